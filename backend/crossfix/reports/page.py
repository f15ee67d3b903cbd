"""What the report's template is given, as text that is ready to show."""

import json
from dataclasses import dataclass
from typing import Any

import polars as pl

from crossfix.analyses.registry import get_kind
from crossfix.analyses.result import Result
from crossfix.analyses.spreadsheet import flattened
from crossfix.errors import counted

_ROWS_SHOWN = 100


@dataclass(frozen=True)
class TableView:
    name: str
    size: str
    headers: list[str]
    rows: list[list[str]]


def report_context(result: Result) -> dict[str, Any]:
    report = get_kind(result.kind).report(result)
    return {
        "report": report,
        "plots": [{"data": figure.traces, "layout": figure.layout} for figure in report.figures],
        "warnings": [warning.message for warning in result.warnings],
        "tables": [_table_view(name, table) for name, table in result.tables.items() if len(table)],
        "parameters": parameter_rows(result.parameters),
        "inputs": [(file.name, counted(file.size, "byte"), file.sha256) for file in result.inputs],
        "version": result.version,
    }


def parameter_rows(parameters: dict[str, Any]) -> list[tuple[str, str]]:
    return [(name, json.dumps(value, ensure_ascii=False)) for name, value in parameters.items() if value is not None]


def _table_view(name: str, table: pl.DataFrame) -> TableView:
    shown = flattened(table.head(_ROWS_SHOWN))
    size = counted(len(table), "row") + (f", the first {_ROWS_SHOWN} shown" if len(table) > _ROWS_SHOWN else "")
    rows = [[_cell(column, value) for column, value in row.items()] for row in shown.iter_rows(named=True)]
    return TableView(name, size, shown.columns, rows)


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if column.endswith(("lat_deg", "lon_deg")):
        return f"{value:.8f}"
    return f"{value:.4f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.4g}"
