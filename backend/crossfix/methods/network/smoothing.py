"""A cheap improvement of rough coordinates, which in a large network saves a whole factorisation."""

import numpy as np
from scipy import sparse

from crossfix.methods.network.equations import Equations, State

_SWEEPS = 14
_FITTING = 10
"""The mean square of misfits, in standard deviations, below which a start is good."""


def smoothed(equations: Equations, state: State) -> State:
    """A few conjugate-gradient steps on AᵀPA·x = -AᵀP·v, preconditioned by its diagonal (Hestenes and Stiefel).

    They remove the errors that differ from point to point, which are those that turn the sights. Correlations are
    ignored. The state is returned as it was if it fits already, or if this does not make it fit.
    """
    sd = equations.observations.sd
    misfits = equations.residuals(state) / sd
    if not misfits @ misfits > _FITTING * len(sd):
        return state
    design = equations.design(state)
    design.data /= np.repeat(sd, np.diff(design.indptr))
    squares = sparse.csr_array((design.data**2, design.indices, design.indptr), shape=design.shape)
    diagonal = equations.stiffness(squares.T @ np.ones(len(sd)))
    inverse = 1 / np.where(diagonal > 0, diagonal, np.inf)
    step, pull = np.zeros(equations.size), -(design.T @ misfits)
    heading, size = inverse * pull, pull @ (inverse * pull)
    for _ in range(_SWEEPS):
        effect = design @ heading
        if not (curvature := effect @ effect) > 0 or not size > 1e-6:
            break
        step += size / curvature * heading
        pull -= size / curvature * (design.T @ effect)
        size, previous = pull @ (inverse * pull), size
        heading = inverse * pull + size / previous * heading
    moved = equations.moved(state, step)
    misfits = equations.residuals(moved) / sd
    return moved if misfits @ misfits < _FITTING * len(sd) else state
