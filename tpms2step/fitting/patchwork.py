"""The seam correction for many different nets at once.

The conditions of single seams are nearly dependent where six of them meet, which makes an iteration
on them crawl. Grouped by corner and made orthonormal within each group they say the same, and
conjugate gradients then need a few dozen steps however many quads there are.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import orth

from ..arrays import Floats, Ints
from ..errors import LatticeError
from ..surfaces.catalog import Surface
from ..surfaces.symmetry import tiling
from .seams import RANK_CUTOFF, at_edge, smooth_rule
from .spline import Space, turned

_QUADS_AT_A_CORNER = 6
# Seams are closed to this, in cells: far below the kernel's tolerance even on a 1 m cell.
_CLOSED = 3e-14
_MOST_STEPS = 1000


@dataclass(frozen=True)
class Patchwork:
    """Quads by kind and cell, and the quad across each edge (-1 for none).

    A neighbour may stand for a translated copy of itself, where the wall repeats.
    """

    kind: Ints
    cell: Ints
    neighbours: Ints


def _fans(surface: Surface, work: Patchwork) -> Iterator[tuple[int, Ints]]:
    """Groups of quads round a corner: (seams, rows of 4 * quad + the edge that ends there)."""
    edge = tiling(surface).neighbour_edge[work.kind]
    following = np.where(work.neighbours >= 0, 4 * work.neighbours + (edge - 1) % 4, -1).ravel()
    walk = [np.arange(len(following))]
    for _ in range(_QUADS_AT_A_CORNER):
        walk.append(np.where(walk[-1] >= 0, following[walk[-1]], -1))
    walks = np.stack(walk, axis=1)
    yield _QUADS_AT_A_CORNER, walks[walks.min(axis=1) == walks[:, 0], :_QUADS_AT_A_CORNER]
    open_fans = walks[~np.isin(walks[:, 0], following)]
    for seams in range(1, _QUADS_AT_A_CORNER):
        yield seams, open_fans[(open_fans >= 0).sum(axis=1) == seams + 1, : seams + 1]


@cache
def _fan_conditions(space: Space, seams: int) -> Floats:
    """Orthonormal conditions on the coefficients of a fan's nets, each turned to its seam."""
    ours, theirs = smooth_rule(space)
    one = orth(np.hstack([ours, -at_edge(theirs, space.size, 1)]).T, RANK_CUTOFF).T
    quads = min(seams + 1, _QUADS_AT_A_CORNER)
    rows = np.zeros((seams, len(one), quads, space.size**2))
    for seam in range(seams):
        rows[seam, :, seam], rows[seam, :, (seam + 1) % quads] = np.hsplit(one, 2)
    independent = orth(rows.reshape(seams * len(one), -1).T, RANK_CUTOFF).T
    back = np.kron(space.from_orthonormal, space.from_orthonormal)
    scaled = (independent.reshape(-1, space.size**2) @ back).reshape(independent.shape)
    return np.linalg.qr(scaled.T)[0].T


class SeamCorrector:
    """Projects a move (quads, n, n, 3) onto those that keep every seam smooth."""

    def __init__(self, surface: Surface, space: Space, work: Patchwork) -> None:
        count = space.size**2
        numbers = np.arange(count, dtype=float).reshape(space.size, space.size, 1)
        orders = np.array([turned(numbers, edge).ravel() for edge in range(4)], dtype=int)
        self._groups = [
            (
                (fans[..., None] // 4 * count + orders[fans % 4]).reshape(len(fans), -1),
                _fan_conditions(space, seams),
            )
            for seams, fans in _fans(surface, work)
            if len(fans)
        ]

    def _excess(self, values: Floats) -> Floats:
        """The sum over the fans of the part of `values` that breaks their seams."""
        total = np.zeros_like(values)
        for places, rows in self._groups:
            total += np.bincount(
                places.ravel(), (values[places] @ rows.T @ rows).ravel(), len(values)
            )
        return total

    def _project(self, values: Floats) -> Floats:
        excess = self._excess(values)
        direction, last_size = np.zeros_like(values), 1.0
        for _ in range(_MOST_STEPS):
            if np.abs(excess).max() <= _CLOSED:
                return values
            size = float(np.vdot(excess, excess))
            direction = excess + size / last_size * direction
            relief = self._excess(direction)
            stride = size / np.vdot(direction, relief)
            values, excess, last_size = values - stride * direction, excess - stride * relief, size
        raise LatticeError(
            "The graded wall's seams did not close. Try a finer tolerance.", "tolerance"
        )

    def __call__(self, move: Floats) -> Floats:
        parts = [self._project(move[..., axis].ravel()) for axis in range(3)]
        return np.stack(parts, axis=-1).reshape(move.shape)
