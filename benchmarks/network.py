"""`analyze network --json` on jittered grids, beside one SuperLU factorisation of the largest normal matrix."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy import sparse

from benchmarks.measure import ANALYZE, Command, Cost, compare
from crossfix.analyses.kind import Findings
from crossfix.analyses.network import Parameters
from crossfix.analyses.network.naming import Names
from crossfix.analyses.network.prepare import network_of
from crossfix.formats.source import Source
from crossfix.formats.survey.files import read_survey
from crossfix.methods.network.equations import Equations
from crossfix.methods.network.normal import normal_matrix
from crossfix.methods.network.weights import Weights
from crossfix.simulate.networks import corners, grid

_SMALL, _LARGE = 50, 317
_ROUGH_M = 0.05
_FACTORISE = """
import sys, time
from scipy import sparse
from scipy.sparse.linalg import splu
matrix = sparse.load_npz(sys.argv[1]).tocsc()
start = time.process_time()
splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
print(time.process_time() - start)
"""


def _inputs(folder: Path, side: int) -> dict[str, list[Path]]:
    network, fixed = grid(side), corners(side)
    contents = {
        "fixed corners": [network.gama_xml(fixed, _ROUGH_M)],
        "free": [network.gama_xml(fixed, _ROUGH_M, free=True)],
        "no approximate coordinates": [network.gama_xml(fixed)],
        "from CSV tables": [network.points_csv(fixed, _ROUGH_M), network.observations_csv()],
    }
    found: dict[str, list[Path]] = {}
    for name, files in contents.items():
        for number, content in enumerate(files):
            (path := folder / f"{side} {name} {number}").write_bytes(content)
            found.setdefault(f"{side**2:,} points, {name}", []).append(path)
    return found


def _baseline_s(xml: Path) -> float:
    """The CPU time of the factorisation alone."""
    survey = read_survey([Source.from_path(xml)], None, "deg", [])
    network = network_of(survey, Parameters.parse({}), Names(survey), Findings())
    equations = Equations(network.observations, network.unknown)
    design = equations.design(equations.state_at(network.given_m))
    saved = xml.with_suffix(".npz")
    sparse.save_npz(saved, normal_matrix(design, Weights(network.observations).matrix), compressed=False)
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output([sys.executable, "-c", _FACTORISE, saved], env=one_thread))


def main() -> None:
    with TemporaryDirectory() as folder:
        small, large = (_inputs(Path(folder), side) for side in (_SMALL, _LARGE))
        baseline_s = _baseline_s(next(iter(large.values()))[0])
        print(f"{'one splu factorisation':45} {baseline_s:7.2f} s of CPU")
        costs: dict[str, Cost] = {}
        for inputs, rounds in ((small, 7), (large, 1)):
            commands: dict[str, Command] = {n: [*ANALYZE, "network", *files, "--json"] for n, files in inputs.items()}
            costs |= compare(commands, rounds)
    for name, cost in costs.items():
        print(f"{name} over the factorisation: {cost.cpu_s / baseline_s:.3f}")


if __name__ == "__main__":
    main()
