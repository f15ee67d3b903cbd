from typing import Any, Self

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q

from crossfix.archive.fields import ExactJSONField


class Member(AbstractUser):
    """Someone in the lab. An administrator is one with `is_superuser`."""


class Token(models.Model):
    """Lets a script act as a member. Only the secret's SHA-256 is kept."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)


class Invitation(models.Model):
    """A link that makes one member, and is deleted when it has. Only the secret's SHA-256 is kept."""

    digest = models.CharField(max_length=64, unique=True)
    for_administrator = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)


class Blob(models.Model):
    """The content of an upload or a result table, stored once and never changed."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.BigIntegerField()
    path = models.CharField(max_length=200, help_text="In the default storage.")


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class AnalysisQuerySet(models.QuerySet["Analysis"]):
    def visible_to(self, member: Any) -> Self:
        """The only way in which pages and the API reach analyses."""
        kept = self.filter(deleted_at=None)
        return kept if member.is_superuser else kept.filter(Q(private=False) | Q(owner=member))

    def matching(self, search: str) -> Self:
        found = self
        for word in search.replace("\0", " ").split()[:20]:
            found = found.filter(title__icontains=word)
        return found


class Analysis(models.Model):
    """One run of one kind. The row is the truth about its job; `jobs` makes every change of status."""

    owner = models.ForeignKey(Member, models.PROTECT, related_name="analyses")
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=200)
    parameters = ExactJSONField(help_text="All of them, defaults included.")
    private = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    deleted_at = models.DateTimeField(null=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempt = models.PositiveSmallIntegerField(default=0)
    lease_ends_at = models.DateTimeField(null=True)
    progress = models.FloatField(default=0)
    stage = models.CharField(max_length=200, blank=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    version = models.CharField(max_length=40, blank=True, help_text="Of the Crossfix that ran it.")
    summary = ExactJSONField(null=True)
    warnings = ExactJSONField(default=list)

    objects = AnalysisQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "analyses"
        indexes = [models.Index(fields=["status"], name="unfinished", condition=Q(status__in=["queued", "running"]))]

    @property
    def is_pending(self) -> bool:
        return self.status in (Status.QUEUED, Status.RUNNING)

    def may_be_changed_by(self, member: Any) -> bool:
        return bool(member.is_superuser or member.pk == self.owner_id)


class AnalysisFile(models.Model):
    name = models.CharField(max_length=255)
    position = models.PositiveSmallIntegerField()
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        abstract = True
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["analysis", "position"], name="one_%(class)s_a_position")]


class InputFile(AnalysisFile):
    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="inputs")


class ResultTable(AnalysisFile):
    """Its blob is a Parquet file."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="tables")
