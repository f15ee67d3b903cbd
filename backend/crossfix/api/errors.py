"""Every refusal has one shape: {"code": …, "detail": a sentence, "fields": {name: its trouble}}."""

import logging
from typing import Any

from django.core.exceptions import SuspiciousOperation, TooManyFilesSent
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from crossfix import limits
from crossfix.analyses.parameters import ParameterError
from crossfix.archive.submission import KeyReusedError
from crossfix.errors import InputError

logger = logging.getLogger(__name__)


class LengthRequired(exceptions.APIException):
    status_code = 411
    default_code = "length_required"
    default_detail = "A chunked request cannot be read; send it with a Content-Length."


class NotDone(exceptions.APIException):
    status_code = 409
    default_code = "not_done"


class Conflict(exceptions.APIException):
    status_code = 409
    default_code = "conflict"


def handle(error: Exception, context: dict[str, Any]) -> Response:
    fields: dict[str, str] = {}
    if isinstance(error, TooManyFilesSent):
        error = InputError(f"an analysis takes at most {limits.MAX_FILES} files", "zip each receiver's files")
    elif isinstance(error, SuspiciousOperation):
        error = InputError("the request's text is too long, or has too many fields", "send logs as files")
    if isinstance(error, KeyReusedError):
        error = Conflict(str(error), code="key_reused")
    elif isinstance(error, InputError):
        fields = error.problems if isinstance(error, ParameterError) else {}
        error = exceptions.ParseError(str(error), code="invalid")
    elif isinstance(error, exceptions.ValidationError) and isinstance(error.detail, dict):
        fields = {name: _first(detail) for name, detail in error.detail.items()}
        error = exceptions.ParseError(" ".join(f"{name}: {text}" for name, text in fields.items()), code="invalid")
    response = exception_handler(error, context)
    if response is None:
        logger.error("A request to %s failed", context["request"].path, exc_info=error)
        words = "The fault is the server's, and its web log has the details."
        return Response({"code": "server_error", "detail": words, "fields": {}}, status=500)
    detail = response.data["detail"]
    response.data = {"code": detail.code, "detail": str(detail), "fields": fields}
    return response


def _first(detail: Any) -> str:
    while isinstance(detail, list | dict):
        detail = next(iter(detail.values() if isinstance(detail, dict) else detail))
    return str(detail)
