#!/usr/bin/env python3
"""Crossfix's commands, from a checkout. The installed package offers the same as `crossfix`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent / "backend"))
    from crossfix.cli import main

    main()
