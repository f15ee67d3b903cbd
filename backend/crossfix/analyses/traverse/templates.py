"""A table to fill in: the example's."""

from crossfix.analyses.traverse.example import example


def table() -> bytes:
    return example().sources[0].read()
