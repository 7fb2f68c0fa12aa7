"""The seam correction for the source quads of a layout, by one sparse factorisation."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.linalg import orth
from scipy.sparse import csr_matrix, identity, kron
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints
from ..surfaces.layout import QuadLayout
from .seams import RANK_CUTOFF, tangent_rule
from .spline import Space, both_ways, turned

# Conditions that meet at a corner are dependent; this much on the diagonal lets them be factorised.
_SHIFT = 1e-11


@cache
def _edge_conditions(space: Space, first: int, last: int) -> Floats:
    """(conditions, 2, 2n), on the last two rows of poles of both nets. They are orthonormal."""
    size, back = space.size, space.from_orthonormal
    ours, theirs = (rows[:, -2 * size :] for rows in tangent_rule(space, first, last))
    rows = orth(np.hstack([ours, -theirs]).T, RANK_CUTOFF).T.reshape(-1, 2, 2 * size)
    on_coefficients = (rows @ np.kron(back[-2:], back)).reshape(len(rows), -1)
    triangle = np.linalg.qr(on_coefficients.T)[1]
    return np.linalg.solve(triangle.T, rows.reshape(len(rows), -1)).reshape(rows.shape)


@cache
def edge_orders(space: Space) -> Ints:
    """(4, n²): the poles of a net in the order in which each edge is edge 0."""
    numbers = np.arange(space.size**2, dtype=float).reshape(space.size, space.size, 1)
    return np.array([turned(numbers, edge).ravel() for edge in range(4)], dtype=int)


class SeamProjector:
    """Projects coefficients (sources, n, n, 3) onto those whose seams obey `tangent_rule`."""

    def __init__(self, layout: QuadLayout, space: Space) -> None:
        self._space, count, group = space, space.size**2, layout.group
        rim, valences = edge_orders(space)[:, -2 * space.size :], layout.tiling.valences
        # Without turns the three coordinates have the same conditions and can share them.
        self._width = 3 if (group.rotations == np.eye(3)).all() else 1
        axes = np.arange(3 // self._width)
        values, columns, sides = [], [], []
        for source, edge in np.ndindex(*layout.joints.shape[:2]):
            motion, other, other_edge, *cell = layout.joints[source, edge]
            if (other, other_edge) < (source, edge):
                continue
            rows = _edge_conditions(space, valences[source, edge - 1], valences[source, edge])
            turn = group.rotations[motion, : len(axes)] if len(axes) == 3 else np.ones((1, 1), int)
            signs = np.column_stack([np.ones(len(axes)), turn.sum(axis=1)])
            poles = np.stack([source * count + rim[edge], other * count + rim[other_edge]])
            picks = np.column_stack([axes, np.abs(turn).argmax(axis=1)])
            values.append(rows[:, None] * signs[..., None])
            columns.append(np.broadcast_to(len(axes) * poles + picks[..., None], values[-1].shape))
            sides.append(np.outer(-rows[:, 1].sum(axis=1), group.quarters[motion] / 4 + cell))
        self._sides = np.concatenate(sides).reshape(-1, self._width)
        starts = np.arange(len(self._sides) + 1) * 4 * space.size
        shape = len(self._sides), len(layout.joints) * count * len(axes)
        entries = np.concatenate(values).ravel(), np.concatenate(columns).ravel(), starts
        self._rows = csr_matrix(entries, shape)
        self._columns = self._rows.T.tocsr()
        inverse = space.from_orthonormal @ space.from_orthonormal
        used = np.isin(np.arange(count), rim)
        metric = csr_matrix(np.kron(inverse, inverse) * np.outer(used, used))
        metric = kron(identity(len(layout.joints)), kron(metric, identity(len(axes)), "csr"), "csr")
        products = self._rows @ metric @ self._columns + _SHIFT * identity(shape[0])
        self._factors = splu(
            products.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )

    def _correction(self, poles: Floats, sides: Floats | float) -> Floats:
        back = self._space.from_orthonormal
        excess = self._rows @ poles.reshape(-1, self._width) - sides
        return both_ways(
            back, back, (self._columns @ self._factors.solve(excess)).reshape(poles.shape)
        )

    def __call__(self, move: Floats) -> Floats:
        back = self._space.from_orthonormal
        return move - self._correction(both_ways(back, back, move), 0.0)

    def joined(self, poles: Floats, passes: int = 1) -> Floats:
        """The nearest poles whose seams hold. Three passes close them to rounding error."""
        back = self._space.from_orthonormal
        for _ in range(passes):
            poles = poles - both_ways(back, back, self._correction(poles, self._sides))
        return poles
