"""The pages that are open to everyone."""

from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from crossfix.archive import health
from crossfix.archive.members import open_invitations
from crossfix.web.forms import JoinForm


@login_not_required
@never_cache
@transaction.atomic
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = open_invitations(secret).select_for_update().first()
    if invitation is None:
        return render(request, "accounts/spent.html", status=404)
    form = JoinForm(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/join.html", {"form": form})
    form.instance.is_superuser = invitation.for_administrator
    login(request, form.save())
    invitation.delete()
    return redirect("archive")


@login_not_required
@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    checks = health.checks()
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)
