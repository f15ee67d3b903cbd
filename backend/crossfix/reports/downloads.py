"""Every file that a result offers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from crossfix.analyses.registry import get_kind
from crossfix.analyses.result import Result
from crossfix.analyses.spreadsheet import csv_chunks
from crossfix.reports.offline import offline_report


@dataclass(frozen=True)
class Download:
    route: str
    """Below the analysis's own address in the API."""
    filename: str
    label: str
    media_type: str
    chunks: Callable[[], Iterable[bytes]]


def downloads(result: Result, title: str) -> list[Download]:
    """Nothing is read or drawn until a download's `chunks` is called."""

    def report() -> Iterable[bytes]:
        return [offline_report(result, title)]

    def table(name: str) -> Iterable[bytes]:
        return csv_chunks(result.tables[name])

    kind = get_kind(result.kind)
    return [
        Download("report/", "report.html", "Report, offline HTML", "text/html; charset=utf-8", report),
        Download("result/", "result.json", "Result, JSON", "application/json", result.json_chunks),
        *(
            Download(f"exports/{e.filename}", e.filename, e.label, e.media_type, partial(kind.export, e, result))
            for e in kind.exports
        ),
        *(
            Download(
                f"tables/{name}.csv",
                f"{name}.csv",
                f"Table {name}, CSV",
                "text/csv; charset=utf-8",
                partial(table, name),
            )
            for name in result.tables
        ),
    ]
