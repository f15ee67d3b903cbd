"""The ways to narrow the archive, for the page and the API alike."""

import datetime as dt
from typing import Any

import django_filters as filters
from django.db.models import Count, Max, Min, QuerySet

from crossfix.archive.labels import tidy_tags
from crossfix.archive.models import Analysis, AnalysisQuerySet, Status


class AnalysisFilter(filters.FilterSet):
    search = filters.CharFilter(
        method="_search", help_text="Every word must be in the title, cruise, tags, notes or a file's name."
    )
    kind = filters.CharFilter()
    member = filters.CharFilter("owner__username")
    status = filters.ChoiceFilter(choices=Status.choices)
    cruise = filters.CharFilter()
    tag = filters.CharFilter(method="_tag")
    data_from = filters.DateFilter(method="_from", help_text="Its data end on or after this day, in UTC.")
    data_to = filters.DateFilter(method="_to", help_text="Its data start on or before this day.")

    class Meta:
        model = Analysis
        fields: list[str] = []

    def _search(self, found: AnalysisQuerySet, name: str, text: str) -> AnalysisQuerySet:
        return found.matching(text)

    def _tag(self, found: AnalysisQuerySet, name: str, tag: str) -> AnalysisQuerySet:
        return found.filter(tags__contains=tidy_tags([tag[:50]]))

    def _from(self, found: AnalysisQuerySet, name: str, day: dt.date) -> AnalysisQuerySet:
        return found.filter(data_end__gte=dt.datetime.combine(day, dt.time.min, dt.UTC))

    def _to(self, found: AnalysisQuerySet, name: str, day: dt.date) -> AnalysisQuerySet:
        return found.filter(data_start__lte=dt.datetime.combine(day, dt.time.max, dt.UTC))


def cruises(member: Any) -> QuerySet[Any]:
    """Each that has an analysis which the member can read, the most recently used first."""
    named = Analysis.objects.visible_to(member).exclude(cruise="").values("cruise")
    return named.annotate(count=Count("id"), start=Min("data_start"), end=Max("data_end"), latest=Max("id")).order_by(
        "-latest"
    )


def recent_cruises(member: Any) -> list[str]:
    """To offer in a form, without reading the whole archive."""
    return [
        name
        for name in dict.fromkeys(Analysis.objects.visible_to(member).values_list("cruise", flat=True)[:300])
        if name
    ]
