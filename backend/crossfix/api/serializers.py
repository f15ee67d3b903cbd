import json
from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from crossfix.analyses.registry import KINDS
from crossfix.archive.labels import relabel
from crossfix.archive.models import Analysis, InputFile
from crossfix.errors import quoted


class ParametersField(serializers.Field):
    """A JSON object, or in a multipart form its text."""

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        try:
            values = json.loads(data or "{}") if isinstance(data, str) else data
            json.dumps(values, ensure_ascii=False).encode()  # half a surrogate pair cannot be stored
        except (ValueError, RecursionError):
            values = None
        if not isinstance(values, dict):
            raise serializers.ValidationError('Send a JSON object, such as {"stationary": true}.')
        return values


class Strict(serializers.Serializer):
    """Refuses a field that it does not know: a misspelt `private` must not publish an analysis."""

    def to_internal_value(self, data: Any) -> Any:
        known = {*self.fields, "csrfmiddlewaretoken"}
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in known]):
            taken = ", ".join(name for name, field in self.fields.items() if not field.read_only)
            names = (name if name.isidentifier() else quoted(name) for name in unknown)
            raise serializers.ValidationError(dict.fromkeys(names, f"There is no such field; send only {taken}."))
        return super().to_internal_value(data)


class SubmissionSerializer(Strict):
    kind = serializers.ChoiceField(list(KINDS), error_messages={"invalid_choice": f"Choose from {', '.join(KINDS)}."})
    parameters = ParametersField(default=dict)
    title = serializers.CharField(max_length=200, allow_blank=True, default="")
    private = serializers.BooleanField(default=False)
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), default=list)


class InputSerializer(serializers.ModelSerializer[InputFile]):
    size = serializers.IntegerField(source="blob.size")
    sha256 = serializers.CharField(source="blob.sha256")

    class Meta:
        model = InputFile
        fields = ["name", "size", "sha256"]


class AnalysisSerializer(Strict, serializers.ModelSerializer[Analysis]):
    owner = serializers.CharField(source="owner.username", read_only=True)
    inputs = InputSerializer(many=True, read_only=True)
    parameters = serializers.JSONField(read_only=True)
    summary = serializers.JSONField(read_only=True)
    warnings = serializers.JSONField(read_only=True)
    error = serializers.SerializerMethodField()

    class Meta:
        model = Analysis
        read_only_fields = ["id", "kind", "status", "progress", "stage", "created_at", "finished_at"]
        fields = [
            *read_only_fields,
            "title",
            "private",
            "owner",
            "inputs",
            "parameters",
            "summary",
            "warnings",
            "error",
        ]

    def get_error(self, analysis: Analysis) -> str | None:
        return analysis.error or None

    def update(self, instance: Analysis, validated_data: dict[str, Any]) -> Analysis:
        relabel(instance, **validated_data)
        return instance
