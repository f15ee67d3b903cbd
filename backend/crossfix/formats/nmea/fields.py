"""Finding sentences in a block of bytes and reading one field of many sentences at once."""

from dataclasses import dataclass

import numpy as np

from crossfix.arrays import Bools, Bytes, Floats, Ints

_COMMA, _DOLLAR, _STAR, _LF, _CR = b",$*\n\r"
_PADDING = b"\n" * 80
_MAX_DIGITS = 18
_POWERS = 10.0 ** np.arange(_MAX_DIGITS + 2)

_HEX = np.full(256, -256, dtype=np.int16)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
_STOPS = np.ones(256, dtype=bool)  # bytes that end a sentence's fields
_STOPS[32:127] = False
_STOPS[list(b'$*!"')] = True
_LINE_ENDS = np.zeros(256, dtype=bool)
_LINE_ENDS[list(b'\r\n"\t\x1a')] = True


def type_code(name: str) -> int:
    return int.from_bytes(name.encode())


class Block:
    """Whole lines of a log, with the position of every sentence and comma in them."""

    def __init__(self, content: bytes) -> None:
        self.data: Bytes = np.frombuffer(content + _PADDING, dtype=np.uint8)
        data = self.data
        self.commas = np.append(np.flatnonzero(data == _COMMA), len(content))
        marks = np.flatnonzero(data[: len(content) + 1] - np.uint8(43) > 83)  # below "+" or above "~"
        kinds = data[marks]
        line_end = _LF if b"\n" in content else _CR
        self.line_ends = marks[(kinds == line_end) | (marks == len(content))]
        stops = marks[_STOPS[kinds]]
        opening = np.flatnonzero(data[stops] == _DOLLAR)
        self.other_openings = marks[kinds == ord("!")]
        self.starts, self.ends = stops[opening], stops[opening + 1]
        self.lines = np.searchsorted(self.line_ends, self.starts)

        letter = [data[self.starts + k].astype(np.int32) for k in range(1, 7)]
        # A "P" opens a maker's own sentence, such as Garmin's PGRMC.
        standard = (letter[5] == _COMMA) & (letter[0] != ord("P")) & (self.ends > self.starts + 6)
        self.talkers = letter[0] << 8 | letter[1]
        self.types = np.where(standard, letter[2] << 16 | letter[3] << 8 | letter[4], 0)

        self.has_checksum = data[self.ends] == _STAR
        stated = _HEX[data[self.ends + 1]] * 16 + _HEX[data[self.ends + 2]]
        bounds = np.column_stack([self.starts, self.ends]).ravel()
        computed = np.bitwise_xor.reduceat(data, bounds)[::2] ^ _DOLLAR if len(bounds) else stated
        self.checksum_holds = stated == computed
        self.ends_cleanly = self.has_checksum | _LINE_ENDS[data[self.ends]]

    def line_starts(self) -> Ints:
        return np.r_[0, self.line_ends[:-1] + 1]

    def excerpts(self, starts: Ints, ends: Ints) -> Bytes:
        """The bytes of each span as a NUL-padded row."""
        width = int((ends - starts).max(initial=0))
        windows = np.lib.stride_tricks.sliding_window_view(self.data, width)
        return windows[starts] * (np.arange(width) < (ends - starts)[:, None])


@dataclass(frozen=True)
class Numbers:
    value: Floats
    """NaN where the field is empty or is not a number."""
    bad: Bools
    """Not empty, and not a number."""
    width: Ints
    whole_digits: Ints
    last: Bytes


class Fields:
    """The fields of chosen sentences of a block, numbered from 1."""

    def __init__(self, block: Block, rows: Ints) -> None:
        self.data, self.commas = block.data, block.commas
        self.ends = block.ends[rows]
        self.first = np.searchsorted(self.commas, block.starts[rows])
        self.count = np.searchsorted(self.commas, self.ends) - self.first

    def span(self, field: int | Ints) -> tuple[Ints, Ints]:
        """Where the field starts, and its width: 0 if the sentence stops before it."""
        starts = np.minimum(self.commas.take(self.first + (field - 1), mode="clip") + 1, self.ends)
        ends = np.minimum(self.commas.take(self.first + field, mode="clip"), self.ends)
        return starts, np.maximum(ends - starts, 0)

    def letter(self, field: int) -> Bytes:
        """The field's one character in upper case; 0 if it is empty, "?" if it is longer."""
        starts, width = self.span(field)
        found = self.data[starts]
        found = np.where(found >= ord("a"), found - 32, found)
        return np.where(width == 1, found, (width > 1) * ord("?")).astype(np.uint8)

    def holds_any(self, field: int, letters: bytes) -> Bools:
        starts, width = self.span(field)
        found = np.zeros(len(starts), dtype=bool)
        for column in range(min(int(width.max(initial=0)), 12)):
            found |= (column < width) & np.isin(self.data[starts + column], list(letters))
        return found

    def number(self, field: int | Ints) -> Numbers:
        """Read a decimal number, one character position of all the sentences at a time."""
        starts, full_width = self.span(field)
        width = np.minimum(full_width, _MAX_DIGITS + 1).astype(np.uint8)
        mantissa = np.zeros(len(starts), dtype=np.int64)
        digits, decimals, points, blanks = np.zeros((4, len(starts)), dtype=np.uint8)
        for column in range(int(width.max(initial=0))):
            found = self.data[column:].take(starts)
            inside = width > column
            digit = found - np.uint8(48)
            is_digit = (digit < 10) & inside
            mantissa *= is_digit * np.uint8(9) + np.uint8(1)
            mantissa += digit * is_digit
            digits += is_digit
            decimals += is_digit & (points > 0)
            points += (found == ord(".")) & inside
            blanks += (found == ord(" ")) & inside & (digits == 0)
        sign = self.data[starts + blanks]
        signed = ((sign == ord("-")) | (sign == ord("+"))) & (blanks < width)
        valid = (digits + points + blanks + signed == full_width) & (points < 2) & (digits > 0)
        valid &= digits <= _MAX_DIGITS
        value = np.where(valid, mantissa / _POWERS[decimals], np.nan)
        np.negative(value, out=value, where=signed & (sign == ord("-")))
        last = self.data[starts + full_width - 1]
        return Numbers(
            value, ~valid & (blanks < full_width), full_width, (digits - decimals).astype(np.int8), last
        )
