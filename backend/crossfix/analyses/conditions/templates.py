"""A table to fill in, with a made-up triangle that adjusts as it is."""

_TABLE = b"""\
type,expression,value,sd
observation,A,36-52-14,3
observation,B,53-07-45,3
observation,C,90-00-05,3
observation,a,30.002,0.002
observation,b,39.999,0.002
condition,A+B+C,180-00-00,
condition,a/sin(A)-b/sin(B),0,
"""


def table() -> bytes:
    return _TABLE
