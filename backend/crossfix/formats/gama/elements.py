"""An XML file as one table of its elements, so that millions of them need little work each in Python."""

import codecs
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from xml.parsers import expat

import numpy as np
import polars as pl

from crossfix.errors import InputError, Notice
from crossfix.formats.source import Source
from crossfix.formats.text import narrowed, read_text

_DEEPEST = 8
_UNDECLARED_ENTITY = re.compile(rb"""=\s*["'][^"'<>&]*&(?!(?:amp|lt|gt|quot|apos);|#)""")


@dataclass(frozen=True)
class Elements:
    rows: pl.DataFrame
    """In the file's order: `key` (the row), `tag`, `line`, `parent` (a row, or -1), and the wanted attributes."""
    matrices: dict[int, list[str]]
    """The text of each cov-mat, in pieces."""
    other_attributes: dict[str, int]
    """Each name that was not wanted, with the first line that has it."""


def read_elements(source: Source, wanted: Collection[str], notices: list[Notice]) -> Elements:
    scanner = _Scanner(source.name, wanted)
    try:
        for chunk in _as_utf8(source, notices):
            scanner.feed(chunk)
        scanner.feed(b"", last=True)
    except expat.ExpatError as error:
        cause = f"the XML is broken at column {error.offset + 1} ({expat.ErrorString(error.code)})"
        remedy = "mend it, or copy the file again if it was cut short"
        raise InputError(cause, remedy, file=source.name, line=error.lineno + scanner.lines_before) from None
    rows = pl.concat(scanner.batches, how="diagonal", rechunk=True)
    depth, numbers = rows["depth"].to_numpy(), np.arange(len(rows))
    parents = np.full(len(rows), -1)
    for level in range(1, min(depth.max(), _DEEPEST) + 1):
        parents = np.where(depth == level, np.maximum.accumulate(np.where(depth == level - 1, numbers, 0)), parents)
    absent = [pl.lit(None, dtype=pl.String).alias(name) for name in wanted if name not in rows]
    rows = rows.drop("depth").with_columns(*absent, key=numbers, parent=parents)
    return Elements(rows, scanner.matrices, scanner.other_attributes)


def _as_utf8(source: Source, notices: list[Notice]) -> Iterator[bytes]:
    """UTF-8 is taken as such whatever is declared, since editors change the encoding and leave the declaration."""
    source = narrowed(source)
    declared = re.search(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", source.head(300))
    for encoding in ("utf-8", *([declared[1].decode().lower().replace("shift_jis", "cp932")] if declared else [])):
        try:
            b"<".decode(encoding)  # only encodings of text in which ASCII is itself
            for _ in codecs.iterdecode(source.chunks(), encoding):
                pass
        except (UnicodeError, LookupError):
            continue
        if encoding == "utf-8":
            return source.chunks()
        return (text.encode(errors="replace") for text in codecs.iterdecode(source.chunks(), encoding))
    return Source.from_bytes(source.name, read_text(source, notices).encode()).chunks()


class _Scanner:
    def __init__(self, name: str, wanted: Collection[str]) -> None:
        self.name, self.wanted = name, wanted
        self.batches: list[pl.DataFrame] = []
        self.matrices: dict[int, list[str]] = {}
        self.other_attributes: dict[str, int] = {}
        self.lines_before = self._count = self._closed_before = 0
        self._begun = self._has_doctype = False
        self._tags: list[str] = []
        self._attributes: list[str] = []
        self._marks: list[int] = []
        self._closed: list[str] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        tags, attributes, marks, closed = self._tags, self._attributes, self._marks, self._closed

        def start(tag: str, own: list[str]) -> None:
            tags.append(tag)
            attributes.extend(own)
            marks.extend((len(attributes), len(closed), parser.CurrentLineNumber))
            if "cov-mat" in tag:
                self._open_matrix()

        parser.ordered_attributes = parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = closed.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.StartDoctypeDeclHandler = self._note_doctype

    def feed(self, chunk: bytes, last: bool = False) -> None:
        if not self._begun:
            body = chunk.lstrip(b"\xef\xbb\xbf \t\r\n")
            self.lines_before += chunk.count(b"\n", 0, len(chunk) - len(body))
            chunk, self._begun = body, bool(body)
        self._parser.Parse(chunk.rstrip(b"\x1a\0"), last)
        # Under a DOCTYPE, expat drops an unknown entity from an attribute without a word.
        if self._has_doctype and _UNDECLARED_ENTITY.search(chunk):
            raise InputError("XML entities are not accepted", "write their values out", file=self.name)
        if self._tags:
            self._flush()

    def _flush(self) -> None:
        ends, closed, lines = np.array(self._marks).reshape(-1, 3).T
        count, lines = len(ends), lines + self.lines_before
        depth = np.arange(self._count, self._count + count) - closed - self._closed_before
        tags = pl.Series(self._tags, dtype=pl.String)
        if any(":" in tag for tag in set(self._tags)):
            tags = tags.str.replace("^.*:", "")
        columns = {"tag": tags, "line": pl.Series(lines, dtype=pl.Int32), "depth": pl.Series(depth)}
        names = pl.Series(self._attributes[::2], dtype=pl.String)
        values = pl.Series([*self._attributes[1::2], None], dtype=pl.String).str.strip_chars().replace("", None)
        owners = np.repeat(np.arange(count), np.diff(ends, prepend=0) // 2)
        for name in names.unique(maintain_order=True):
            if name in self.wanted:
                found, places = (names == name).arg_true().to_numpy(), np.full(count, len(names))
                places[owners[found]] = found
                columns[name] = values.gather(places)
            elif name not in self.other_attributes and len(self.other_attributes) < 100:
                self.other_attributes[name] = int(lines[owners[names.index_of(name)]])
        self.batches.append(pl.DataFrame(columns))
        self._count += count
        self._closed_before += len(self._closed)
        for pending in (self._tags, self._attributes, self._marks, self._closed):
            pending.clear()

    def _open_matrix(self) -> None:
        def close(tag: str) -> None:
            self._closed.append(tag)
            self._parser.CharacterDataHandler, self._parser.EndElementHandler = None, self._closed.append

        self._parser.CharacterDataHandler = self.matrices.setdefault(self._count + len(self._tags) - 1, []).append
        self._parser.EndElementHandler = close

    def _note_doctype(self, *_: object) -> None:
        self._has_doctype = True

    def _refuse_entity(self, *_: object) -> None:
        line = self._parser.CurrentLineNumber + self.lines_before
        raise InputError("XML entities are not accepted", "write their values out", file=self.name, line=line)
