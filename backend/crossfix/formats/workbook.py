"""The sheets of an xlsx, xls or ods workbook as text, for the table reader."""

import fastexcel
import polars as pl

from crossfix.errors import InputError
from crossfix.formats.source import Source


def read_sheets(source: Source) -> dict[str, pl.DataFrame]:
    """Every sheet that is not empty, from its first row, with "" for an empty cell."""
    content = source.read()
    try:
        book = fastexcel.read_excel(content)
        sheets = {name: _cells(book, name) for name in book.sheet_names}
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        cause = "is a workbook that is damaged or locked with a password"
        raise InputError(cause, "save it again as xlsx or CSV", file=source.name) from None
    return {name: cells for name, cells in sheets.items() if not cells.is_empty()}


def _cells(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    text, numbers, moments = (
        book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars()
        for kind in ("string", "float", "datetime")
    )
    # The library's own text rounds numbers to nine decimals, so read them as numbers too.
    columns = {}
    for column in text.columns:
        shown = pl.lit(text[column])
        fraction = pl.lit(numbers[column]).cast(pl.String)
        moment = pl.lit(moments[column]).dt.to_string("%Y-%m-%d %H:%M:%S%.f")
        is_number = shown.str.contains(r"^-?\d+\.\d{9}$") | (
            (shown.str.len_bytes() < 16) & (fraction.str.len_bytes() > 15)
        )
        is_moment = shown.str.contains(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$")
        columns[column] = (
            pl.when(is_moment)
            .then(pl.coalesce(moment, shown))
            .when(is_number & shown.str.contains(r"^-?[\d.]+$"))
            .then(pl.coalesce(fraction, shown))
            .otherwise(shown)
        )
    return pl.select(value.alias(name) for name, value in columns.items()).fill_null("")
