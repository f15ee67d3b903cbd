"""Limits on input, in one place. docs/operations.md lists them."""

import os

MEGABYTE = 1_000_000
MAX_FILES = 100
MAX_ARCHIVE_MEMBERS = 20_000


def max_unpacked_bytes() -> int:
    """The most that one compressed file may unpack to."""
    return int(os.environ.get("CROSSFIX_MAX_UNPACKED_MB", "2000")) * MEGABYTE
