"""The form of a kind, made from its parameters. The parameters do the checking."""

from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.utils.html import format_html

from crossfix.analyses.kind import Kind
from crossfix.analyses.parameters import Description, ParameterError
from crossfix.archive.models import Member


class JoinForm(UserCreationForm):
    class Meta:
        model = Member
        fields = ["username"]
        widgets = {"username": forms.TextInput({"autocomplete": "username"})}
        help_texts = {"username": "Letters, digits and @ . + - _"}


class AnalysisForm(forms.Form):
    title = forms.CharField(max_length=200, required=False, help_text="If empty, it is made from the files' names.")
    private = forms.BooleanField(required=False, help_text="Only you and the administrators can see it.")

    def __init__(self, kind: Kind, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        self.kind = kind
        self.described = kind.parameters.describe()
        for parameter in self.described:
            self.fields[parameter.name] = _field(parameter)

    def values(self) -> dict[str, Any]:
        """What was filled in; an empty field leaves its parameter at the default."""
        return {p.name: value for p in self.described if (value := self.cleaned_data.get(p.name, "")) != ""}

    def clean(self) -> None:
        try:
            self.kind.parameters.parse(self.values())
        except ParameterError as error:
            for name, problem in error.problems.items():
                if name not in self.errors:
                    self.add_error(name if name in self.fields else None, problem[0].upper() + problem[1:] + ".")

    def groups(self) -> list[dict[str, Any]]:
        """The parameters' fields by group. A folded group opens if there is an error in it."""
        found: dict[str, list[forms.BoundField]] = {}
        for parameter in self.described:
            found.setdefault(parameter.group, []).append(self[parameter.name])
        return [
            {"title": title, "fields": fields, "open": any(f.errors for f in fields)} for title, fields in found.items()
        ]


def _field(parameter: Description) -> forms.Field:
    label = f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label
    common: dict[str, Any] = {"label": label, "required": parameter.required}
    # Messages and scripts call a parameter by its name, so the form shows it.
    common["help_text"] = format_html("{} <code>{}</code>", parameter.help, parameter.name)
    if isinstance(parameter.default, bool):
        return forms.BooleanField(initial=parameter.default, **common)
    if parameter.choices:
        blank = [("", "From the file")] if parameter.default is None else []
        return forms.ChoiceField(
            choices=[*blank, *((c, c) for c in parameter.choices)], initial=parameter.default, **common
        )
    initial = f"{parameter.default:g}" if isinstance(parameter.default, float) else parameter.default
    if parameter.lines > 1:
        box = forms.Textarea({"rows": parameter.lines, "spellcheck": "false"})
        return forms.CharField(initial=initial, max_length=200_000, widget=box, **common)
    return forms.CharField(initial=initial, max_length=10_000, **common)
