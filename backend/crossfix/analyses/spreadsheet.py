"""Tables as CSV, in which text stays text."""

from collections.abc import Iterator

import polars as pl
import polars.selectors as cs

from crossfix.analyses.result import slices, with_iso_times


def flattened(table: pl.DataFrame) -> pl.DataFrame:
    """Times as ISO 8601, and lists as words with spaces between."""
    joined = cs.list().cast(pl.List(pl.String)).list.join(" ")
    return with_iso_times(table).with_columns(joined)


def csv_chunks(table: pl.DataFrame) -> Iterator[bytes]:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    yield flattened(table.clear()).write_csv().encode()
    for rows in slices(table):
        safe = rows.with_columns(cs.string().str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1"))
        yield flattened(safe).write_csv(include_header=False).encode()
