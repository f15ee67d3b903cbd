"""What a release stored still opens, gives the same bytes, and can be run again."""

import hashlib
import json
from pathlib import Path

import polars as pl
import pytest

from crossfix.analyses.registry import KINDS
from crossfix.analyses.result import FORMAT
from crossfix.archive import blobs
from crossfix.archive.models import Analysis, Blob, InputFile, ResultTable, Upload

HERE = Path(__file__).parent
FOLDERS = sorted(path.parent for path in HERE.glob("format-*/*/stored.json"))


def test_every_kind_has_a_stored_result():
    assert {folder.name for folder in FOLDERS if folder.parent.name == f"format-{FORMAT}"} == set(KINDS)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_stored_result_opens_whole(lab, folder):
    stored, owner = json.loads((folder / "stored.json").read_text("utf-8")), lab.members["owner"]
    analysis = Analysis.objects.create(owner=owner, title="old", status="done", **stored["row"])
    for position, file in enumerate(stored["inputs"]):
        blob = Blob.objects.create(sha256=file["sha256"], size=file["size"])
        upload = Upload.objects.create(owner=owner, name=file["name"], blob=blob)
        InputFile.objects.create(analysis=analysis, position=position, name=file["name"], blob=blob, upload=upload)
    for position, name in enumerate(stored["tables"]):
        blob = blobs.store_bytes((folder / f"{name}.parquet").read_bytes())
        ResultTable.objects.create(analysis=analysis, position=position, name=name, blob=blob)

    address, browser = f"/api/v1/analyses/{analysis.pk}/", lab.browser()
    assert hashlib.sha256(browser.get(address + "result/").getvalue()).hexdigest() == stored["result_sha256"]
    for download in browser.get(f"/analyses/{analysis.pk}/").context["downloads"]:
        assert browser.get(address + download.route).status_code == 200
        assert b"".join(download.chunks())
    assert browser.post(address + "rerun/").status_code == 202


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_new_result_has_every_name_that_a_released_one_had(folder):
    stored, kind = json.loads((folder / "stored.json").read_text("utf-8")), KINDS[folder.name]
    result = kind.run(kind.example().sources, stored["row"]["parameters"])
    assert set(stored["row"]["summary"]) <= set(result.summary)
    for name in stored["tables"]:
        assert set(pl.read_parquet_schema(folder / f"{name}.parquet")) <= set(result.tables[name].columns)
