"""Crossfix: GPS logs and survey observations in, answers with honest error bars out."""

__version__ = "0.1.0"
