"""Sparse Cholesky factorisation on dense fronts, and the entries of the inverse that statistics need."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from crossfix.arrays import Floats, Ints, distinct
from crossfix.errors import InputError
from crossfix.methods.network.ordering import front_tree

MOST_ENTRIES = 400_000_000
"""Of a factor and its largest front together, at 8 bytes each."""


class NotPositiveError(ArithmeticError):
    """The matrix is not positive definite, as far as rounding shows."""


@dataclass(slots=True)
class _Front:
    pivots: slice
    border: Ints
    """The later unknowns that its pivots touch."""
    entries: slice
    """Its part of the pattern."""
    places: Ints
    """Where those entries go in the dense front, counted column by column."""
    children: list[tuple[int, Ints]]
    """Each child, and the rows of this front that its border falls on."""


class Structure:
    """All that depends only on where a symmetric matrix has entries. Unknowns of one node are kept together."""

    def __init__(self, graph: sparse.csr_array, node_of: Ints) -> None:
        self.size = len(node_of)
        node_sizes = np.bincount(node_of)
        nodes, counts, parents = front_tree(graph, float(node_sizes.mean()))
        self.order = np.argsort(np.argsort(nodes)[node_of], kind="stable")
        members = sparse.csr_array((np.ones(self.size, bool), node_of[self.order], np.arange(self.size + 1)))
        pattern = sparse.triu(members @ graph @ members.T, format="csr")
        earlier = np.repeat(np.arange(self.size), np.diff(pattern.indptr))
        self.rows, self.columns = self.order[earlier].astype(np.int32), self.order[pattern.indices].astype(np.int32)

        self.fronts: list[_Front] = []
        ends = np.cumsum(node_sizes[nodes])[np.cumsum(counts) - 1].tolist()
        below: dict[int, list[int]] = {}
        local, stored = np.empty(self.size, dtype=np.intp), 0
        for number, (start, end) in enumerate(pairwise([0, *ends])):
            entries = slice(pattern.indptr[start], pattern.indptr[end])
            children, touched = below.pop(number, []), pattern.indices[entries]
            reached = np.concatenate([touched, *(self.fronts[child].border for child in children)], dtype=np.intp)
            border = distinct(reached[reached >= end])
            span = end - start + len(border)
            stored += span * (end - start)
            if stored + 3 * span**2 > MOST_ENTRIES:
                cause = "the network has too many ties between distant points to be adjusted in memory"
                raise InputError(cause, "adjust it in parts")
            local[start:end], local[border] = np.arange(end - start), np.arange(end - start, span)
            places = (earlier[entries] - start) * span + local[touched]
            falls = [(child, local[self.fronts[child].border]) for child in children]
            self.fronts.append(_Front(slice(start, end), border, entries, places, falls))
            below.setdefault(int(parents[number]), []).append(number)


class Factor:
    """L·Lᵀ = matrix + diag(added), by the multifrontal method of Duff and Reid."""

    def __init__(self, structure: Structure, matrix: sparse.csr_array, added: Floats) -> None:
        self.structure = structure
        values = entries_at(matrix, structure.rows, structure.columns)
        values[structure.rows == structure.columns] += added[structure.order]
        if not np.isfinite(values).all():
            raise NotPositiveError
        self._panels: list[tuple[Floats, Floats]] = []
        updates: dict[int, Floats] = {}
        for number, front in enumerate(structure.fronts):
            size = front.pivots.stop - front.pivots.start
            span = size + len(front.border)
            flat = np.zeros(span * span)
            flat[front.places] = values[front.entries]
            for child, rows in front.children:
                if len(rows):
                    _add_update(flat, span, rows, updates.pop(child))
            dense = flat.reshape(span, span).T
            top, failed = lapack.dpotrf(dense[:size, :size], lower=1, overwrite_a=1)
            if failed:
                raise NotPositiveError
            side = np.empty((0, size))
            if span > size:
                side = blas.dtrsm(1.0, top, dense[size:, :size], side=1, lower=1, trans_a=1)
                updates[number] = blas.dsyrk(-1.0, side, 1.0, dense[size:, size:], lower=1)
            self._panels.append((top, side))

    def solve(self, right: Floats) -> Floats:
        """x with L·Lᵀ·x = right, for a vector or for each column."""
        order = self.structure.order
        work = np.ascontiguousarray(right[order].reshape(len(order), -1))
        steps = list(zip(self.structure.fronts, self._panels, strict=True))
        for front, (top, side) in steps:
            part = work[front.pivots]
            part[:] = blas.dtrsm(1.0, top, part.T, side=1, lower=1, trans_a=1).T
            work[front.border] -= side @ part
        for front, (top, side) in reversed(steps):
            part = work[front.pivots] - side.T @ work.take(front.border, axis=0)
            work[front.pivots] = blas.dtrsm(1.0, top, part.T, side=1, lower=1).T
        solution = np.empty_like(work)
        solution[order] = work
        return solution.reshape(right.shape)

    def selected_inverse(self) -> sparse.csr_array:
        """The inverse Z wherever the structure has an entry, by Takahashi's equations from the last front down.

        With Y = L₂₁·L₁₁⁻¹: Z₂₁ = -Z₂₂·Y and Z₁₁ = (L₁₁·L₁₁ᵀ)⁻¹ - Yᵀ·Z₂₁. Only lower triangles are kept up.
        """
        structure = self.structure
        values = np.empty(len(structure.rows))
        known: dict[int, Floats] = {}
        for number in reversed(range(len(structure.fronts))):
            front, (top, side) = structure.fronts[number], self._panels[number]
            size, span = len(top), len(top) + len(side)
            dense = np.empty((span, span), order="F")
            dense[:size, :size] = lapack.dpotri(top, lower=1)[0]
            corner = known.pop(number, None)
            if span > size:
                ratio = blas.dtrsm(1.0, top, side, side=1, lower=1)
                dense[size:, :size] = cross = blas.dsymm(-1.0, corner, ratio, lower=1)
                dense[:size, :size] -= ratio.T @ cross
                if front.children:
                    dense[size:, size:] = corner
            values[front.entries] = dense.T.ravel()[front.places]
            for child, rows in front.children:
                known[child] = dense.T.take(rows, axis=0).take(rows, axis=1).T
        off = structure.rows != structure.columns
        places = np.r_[structure.rows, structure.columns[off]], np.r_[structure.columns, structure.rows[off]]
        return sparse.csr_array((np.r_[values, values[off]], places), shape=(structure.size, structure.size))


def _add_update(flat: Floats, span: int, rows: Ints, update: Floats) -> None:
    """Add a child's lower triangle to its parent's front: block by block, if its rows lie in few long runs."""
    if len(rows) > 90:
        cuts = [0, *(np.flatnonzero(np.diff(rows) != 1) + 1).tolist(), len(rows)]
        if len(cuts) * 18 < len(rows):
            dense = flat.reshape(span, span).T
            runs = [(slice(a, b), slice(int(rows[a]), int(rows[a]) + b - a)) for a, b in pairwise(cuts)]
            for number, (columns, to_columns) in enumerate(runs):
                for some, to_rows in runs[number:]:
                    block = dense[to_rows, to_columns]
                    block += update[some, columns]
            return
    np.add.at(flat, (rows[:, None] * span + rows).ravel(), update.T.ravel())


def entries_at(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    """matrix[rows[k], columns[k]] for each k, with zero where nothing is stored."""
    if not len(rows):
        return np.empty(0)
    matrix.sum_duplicates()  # sorts each row, so that scipy can bisect it
    return np.asarray(matrix[rows, columns], dtype=float)
