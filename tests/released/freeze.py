"""`python -m tests.released.freeze` stores an example's result for each kind that has none in this format yet."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from crossfix.analyses.registry import KINDS
from crossfix.analyses.result import FORMAT

# Enough of a simulated log to fill every table, and little enough to keep.
_SHORTER = {"end": "2025-06-01T00:12:00Z"}


def main():
    for kind in KINDS.values():
        folder = Path(__file__).parent / f"format-{FORMAT}" / kind.name
        if folder.exists():
            continue
        example = kind.example()
        result = kind.run(
            example.sources, example.parameters | (_SHORTER if "end" in kind.parameters.model_fields else {})
        )
        folder.mkdir(parents=True)
        for name, table in result.tables.items():
            table.write_parquet(folder / f"{name}.parquet")
        stored = {
            "row": {
                "kind": kind.name,
                "version": result.version,
                "parameters": result.parameters,
                "summary": result.summary,
                "warnings": [asdict(warning) for warning in result.warnings],
            },
            "inputs": [asdict(file) for file in result.inputs],
            "tables": list(result.tables),
            "result_sha256": hashlib.sha256(result.to_json()).hexdigest(),
        }
        (folder / "stored.json").write_text(json.dumps(stored, ensure_ascii=False, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
