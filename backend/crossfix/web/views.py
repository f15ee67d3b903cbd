"""The pages of the archive and of one analysis."""

from typing import cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from crossfix.analyses.kind import Kind
from crossfix.analyses.registry import KINDS
from crossfix.archive import jobs
from crossfix.archive.labels import Labels
from crossfix.archive.models import Analysis, Member, Status
from crossfix.archive.results import load_result
from crossfix.archive.submission import submit, submit_example
from crossfix.errors import InputError
from crossfix.reports.downloads import downloads
from crossfix.reports.page import parameter_rows, report_context
from crossfix.web.forms import AnalysisForm


@require_safe
def archive(request: HttpRequest) -> HttpResponse:
    search = request.GET.get("search", "")
    found = Analysis.objects.visible_to(request.user).matching(search).select_related("owner")
    page = Paginator(found, 50).get_page(request.GET.get("page"))
    return render(request, "archive.html", {"page": page, "search": search})


def new(request: HttpRequest, name: str = "distance") -> HttpResponse:
    """The page's script sends the form itself and gets JSON back, so that chosen files survive an error."""
    kind = _kind(name)
    form = AnalysisForm(kind, request.POST if request.method == "POST" else None)
    by_script = request.headers.get("Accept") == "application/json"
    if form.is_valid():
        title, private = form.cleaned_data["title"], form.cleaned_data["private"]
        try:
            made = submit(
                cast(Member, request.user),
                kind,
                form.values(),
                request.FILES.getlist("files"),
                Labels(title, private=private),
            )
        except InputError as error:
            form.add_error(None, str(error))
        else:
            address = reverse("analysis", args=[made.pk])
            return JsonResponse({"address": address}) if by_script else redirect(address)
    if by_script:
        return JsonResponse({"errors": form.errors}, status=400)
    return render(
        request, "new.html", {"form": form, "kind": kind, "kinds": KINDS.values()}, status=400 if form.errors else 200
    )


@require_POST
def example(request: HttpRequest, name: str) -> HttpResponse:
    return redirect("analysis", submit_example(cast(Member, request.user), _kind(name)).pk)


@require_safe
def template(request: HttpRequest, name: str, filename: str) -> HttpResponse:
    kind = _kind(name)
    found = next((offered for offered in kind.templates if offered.filename == filename), None)
    if found is None:
        raise Http404
    headers = {"Content-Disposition": f'attachment; filename="{found.filename}"'}
    return HttpResponse(kind.template(found), content_type=found.media_type, headers=headers)


@require_safe
def analysis(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Analysis.objects.visible_to(request.user), pk=pk)
    context = {"analysis": found, "may_change": found.may_be_changed_by(request.user), "files": found.inputs.all()}
    if found.status != Status.DONE:
        return render(request, "job.html", context | {"parameters": parameter_rows(found.parameters)})
    result = load_result(found)
    return render(
        request, "report/page.html", context | report_context(result) | {"downloads": downloads(result, found.title)}
    )


@require_POST
def privacy(request: HttpRequest, pk: int) -> HttpResponse:
    Analysis.objects.filter(pk=_changeable(request, pk).pk).update(private=request.POST.get("private") == "true")
    return redirect("analysis", pk)


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    found = _changeable(request, pk)
    jobs.delete(found)
    messages.info(request, f"“{found.title}” was deleted.")
    return redirect("archive")


def _kind(name: str) -> Kind:
    if name not in KINDS:
        raise Http404
    return KINDS[name]


def _changeable(request: HttpRequest, pk: int) -> Analysis:
    found = get_object_or_404(Analysis.objects.visible_to(request.user), pk=pk)
    if not found.may_be_changed_by(request.user):
        raise PermissionDenied
    return found
