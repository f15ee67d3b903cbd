"""Accepting an analysis, from the page or the API."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction

from crossfix.analyses.kind import Kind
from crossfix.archive import blobs, broker
from crossfix.archive.models import Analysis, InputFile, Member


def submit(
    owner: Member,
    kind: Kind,
    values: Mapping[str, Any],
    files: Sequence["File[Any]"],
    title: str = "",
    private: bool = False,
) -> Analysis:
    """Check what can be checked without reading the files, keep them, and queue the job."""
    parameters = kind.parameters.parse(values).model_dump(mode="json")
    kind.check_file_count(len(files))
    names = [file.name or "file" for file in files]
    stored = [blobs.store(file) for file in files]
    title = title.strip() or f"{kind.title}: {', '.join(names)}".removesuffix(": ")
    with transaction.atomic():
        analysis = Analysis.objects.create(
            owner=owner, kind=kind.name, title=title[:200], parameters=parameters, private=private
        )
        InputFile.objects.bulk_create(
            InputFile(analysis=analysis, position=position, name=name, blob=blob)
            for position, (name, blob) in enumerate(zip(names, stored, strict=True))
        )
        transaction.on_commit(partial(broker.ring, analysis.pk))
    return analysis


def submit_example(owner: Member, kind: Kind) -> Analysis:
    example = kind.example()
    files = [ContentFile(source.read(), source.name) for source in example.sources]
    return submit(owner, kind, example.parameters, files, example.title)
