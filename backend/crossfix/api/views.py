from typing import cast

from django.db.models import QuerySet
from django.http import HttpResponseBase, StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header
from rest_framework import mixins, permissions, status, viewsets
from rest_framework.exceptions import NotFound
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from crossfix.analyses.registry import KINDS
from crossfix.api.errors import LengthRequired, NotDone
from crossfix.api.serializers import AnalysisSerializer, SubmissionSerializer
from crossfix.archive import blobs, jobs
from crossfix.archive.labels import Labels
from crossfix.archive.models import Analysis, Member, Status
from crossfix.archive.results import load_result
from crossfix.archive.submission import submit
from crossfix.reports.downloads import downloads
from crossfix.reports.offline import content_security_policy


class OwnerChanges(permissions.IsAuthenticated):
    message = "Only the owner or an administrator can change an analysis."

    def has_object_permission(self, request: Request, view: APIView, obj: Analysis) -> bool:
        return request.method in permissions.SAFE_METHODS or obj.may_be_changed_by(request.user)


class NewestFirst(CursorPagination):
    ordering = "-id"
    page_size = 50


class Analyses(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.UpdateModelMixin,
    mixins.DestroyModelMixin,
    viewsets.GenericViewSet[Analysis],
):
    serializer_class = AnalysisSerializer
    pagination_class = NewestFirst
    permission_classes = [OwnerChanges]

    def initial(self, request: Request, *args: object, **kwargs: object) -> None:
        super().initial(request, *args, **kwargs)
        # Django would take the body for empty.
        if "Transfer-Encoding" in request.headers and request.method in ("POST", "PATCH"):
            raise LengthRequired

    def get_queryset(self) -> QuerySet[Analysis]:
        found = Analysis.objects.visible_to(self.request.user)
        if self.action == "list":
            found = found.matching(self.request.query_params.get("search", ""))
        return found.select_related("owner").prefetch_related("inputs__blob")

    def create(self, request: Request) -> Response:
        form = SubmissionSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        sent = form.validated_data
        owner = cast(Member, request.user)
        analysis = submit(
            owner,
            KINDS[sent["kind"]],
            sent["parameters"],
            sent["files"],
            Labels(sent["title"], private=sent["private"]),
        )
        location = reverse("api-analysis", args=[analysis.pk])
        return Response(AnalysisSerializer(analysis).data, status.HTTP_202_ACCEPTED, headers={"Location": location})

    def perform_destroy(self, instance: Analysis) -> None:
        jobs.delete(instance)

    def download(self, request: Request, pk: int, route: str) -> HttpResponseBase:
        analysis = self.get_object()
        if analysis.status != Status.DONE:
            raise NotDone(f"The analysis is {analysis.status}, so it has no result. {analysis.error}".strip())
        offered = {found.route.rstrip("/"): found for found in downloads(load_result(analysis), analysis.title)}
        if (found := offered.get(route.rstrip("/"))) is None:
            raise NotFound(f"This analysis offers {', '.join(download.route for download in offered.values())}.")
        response = StreamingHttpResponse(found.chunks(), content_type=found.media_type)
        response["Content-Disposition"] = str(content_disposition_header(False, f"crossfix-{pk}-{found.filename}"))
        if found.route == "report/":
            response["Content-Security-Policy"] = content_security_policy()
        return response

    def input_file(self, request: Request, pk: int, number: int) -> HttpResponseBase:
        inputs = list(self.get_object().inputs.all())
        if not 1 <= number <= len(inputs):
            raise NotFound(f"This analysis has {len(inputs)} inputs, numbered from 1.")
        file = inputs[number - 1]
        headers = {
            "Content-Length": str(file.blob.size),
            "Content-Disposition": str(content_disposition_header(True, file.name)),
        }
        chunks = blobs.as_source(file.name, file.blob).chunks()
        return StreamingHttpResponse(chunks, content_type="application/octet-stream", headers=headers)


class Unknown(APIView):
    def initial(self, request: Request, *args: object, **kwargs: object) -> None:
        super().initial(request, *args, **kwargs)
        raise NotFound("There is no such route. Those of analyses end in a slash, as /api/v1/analyses/ does.")
