"""The seam correction for many different nets at once.

The conditions of single seams are nearly dependent where they meet, which makes an iteration on
them crawl. Grouped by corner and made orthonormal within each group they say the same, and
conjugate gradients then need a few dozen steps however many quads there are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import orth

from ..arrays import Floats, Ints, norm
from ..errors import LatticeError
from ..surfaces.tiles import Tiling
from ..translation import tr
from .projection import edge_orders
from .seams import RANK_CUTOFF, at_edge, corner_rule, smooth_rule, tangent_rule
from .spline import Space

# Seams are closed to this share of a quad's size: far below the kernel's tolerance on a 1 m cell.
_CLOSED = 6e-14
_MOST_STEPS = 1000
# A pole whose weight in a rule is less than this share of the greatest has it only by rounding.
_NEGLIGIBLE = 1e-9

# A rule of `seams` and its arguments after the space.
_Rule = tuple[Callable[..., tuple[Floats, Floats]], tuple[int, ...]]
# Corners that are one agree to this share of a quad's size; a moved copy's is a cell away.
_SAME_CORNER = 1e-7


@dataclass(frozen=True)
class PatchNetwork:
    """Quads by kind and cell, and the quad across each edge (-1 for none).

    Where the wall repeats, a neighbour stands for a moved copy of itself. `turns` (quads, 4, 3, 3)
    then holds the rotations that carry the neighbours into place, unless there are none.
    """

    kind: Ints
    cell: Ints
    neighbours: Ints
    turns: Floats | None = None


def _fans(tiles: Tiling, network: PatchNetwork, regular: bool) -> Iterator[tuple[_Rule, int, Ints]]:
    """Groups of quads round a corner: (rule, seams, rows of 4 * quad + the edge ending there)."""
    edge, valence = tiles.neighbour_edge[network.kind], tiles.valences[network.kind].ravel()
    following = np.where(
        network.neighbours >= 0, 4 * network.neighbours + (edge - 1) % 4, -1
    ).ravel()
    walk = [np.arange(len(following))]
    for _ in range(valence.max()):
        walk.append(np.where(walk[-1] >= 0, following[walk[-1]], -1))
    walks = np.stack(walk, axis=1)
    closed, opening = walks.min(axis=1) == walks[:, 0], ~np.isin(walks[:, 0], following)
    lengths = (walks >= 0).sum(axis=1)
    for count in np.unique(valence).tolist():
        rule: _Rule = (smooth_rule, ()) if regular else (corner_rule, (count,))
        yield rule, count, walks[closed & (valence == count), :count]
        for quads in range(2, count + 1):
            yield rule, quads - 1, walks[opening & (valence == count) & (lengths == quads), :quads]
    if not regular:
        # Whole seams would make every fan different, so they get groups of their own.
        once = (4 * network.neighbours + edge).ravel() >= walks[:, 0]
        ends = np.stack([np.roll(tiles.valences[network.kind], 1, axis=1).ravel(), valence], axis=1)
        once &= following >= 0
        for pair in np.unique(ends[once], axis=0).tolist():
            yield (tangent_rule, tuple(pair)), 1, walks[once & (ends == pair).all(axis=1), :2]


@cache
def _fan_conditions(space: Space, rule: _Rule, seams: int, quads: int) -> tuple[Floats, Ints]:
    """Conditions on a fan's nets, each turned to its seam, and the few poles that they involve.

    As conditions on the coefficients they are orthonormal.
    """
    ours, theirs = rule[0](space, *rule[1])
    theirs = at_edge(theirs, space.size, 1)
    sizes = np.abs(np.vstack([ours, theirs])).max(axis=0)
    used = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max())
    one = orth(np.hstack([ours[:, used], -theirs[:, used]]).T, RANK_CUTOFF).T
    rows = np.zeros((seams, len(one), quads, len(used)))
    for seam in range(seams):
        rows[seam, :, seam], rows[seam, :, (seam + 1) % quads] = np.hsplit(one, 2)
    independent = orth(rows.reshape(seams * len(one), -1).T, RANK_CUTOFF).T
    back = np.kron(space.from_orthonormal, space.from_orthonormal)[used]
    scaled = (independent.reshape(-1, len(used)) @ back).reshape(len(independent), -1)
    return np.linalg.solve(np.linalg.qr(scaled.T)[1].T, independent), used


class _Group:
    """Fans that share their conditions."""

    def __init__(self, fans: Ints, rows: Floats, used: Ints, turns: Floats | None) -> None:
        self.fans, self.rows, self.used = fans, rows, used
        self.moved, self.turns = np.empty(0, dtype=int), np.empty((0, fans.shape[1], 3, 3))
        if turns is not None:
            steps = [np.broadcast_to(np.eye(3), (len(fans), 3, 3))]
            for edges in fans.T[:-1]:
                steps.append(steps[-1] @ turns.reshape(-1, 3, 3)[edges])
            total = np.stack(steps, axis=1)
            self.moved = np.flatnonzero((total != np.eye(3)).any(axis=(1, 2, 3)))
            self.turns = total[self.moved]

    def excess(self, nets: Floats) -> Floats:
        """The pull of the conditions on poles (3, fans, quads, used). `nets` is overwritten."""
        moved = self.moved
        if len(moved):
            nets[:, moved] = np.einsum("fqij,jfqp->ifqp", self.turns, nets[:, moved])
        flat = nets.reshape(-1, self.rows.shape[1])
        part = (flat @ self.rows.T @ self.rows).reshape(nets.shape)
        if len(moved):
            part[:, moved] = np.einsum("fqji,jfqp->ifqp", self.turns, part[:, moved])
        return part


class SeamCorrector:
    """Projects a move (quads, n, n, 3) onto those that keep every seam smooth."""

    def __init__(self, tiles: Tiling, space: Space, network: PatchNetwork, regular: bool) -> None:
        self._space, count = space, space.size**2
        orders = edge_orders(space)
        self._groups = [
            _Group(fans, *_fan_conditions(space, rule, seams, fans.shape[1]), network.turns)
            for rule, seams, fans in _fans(tiles, network, regular)
            if len(fans)
        ]
        self._places = [
            g.fans[..., None] // 4 * count + orders[:, g.used][g.fans % 4] for g in self._groups
        ]
        self._all = np.concatenate([np.empty(0, dtype=int), *(p.ravel() for p in self._places)])

    def _both_ways(self, matrix: Floats, values: Floats) -> Floats:
        """`both_ways` with a symmetric matrix, on (3, all poles)."""
        size = len(matrix)
        half = (values.reshape(-1, size) @ matrix).reshape(-1, size, size)
        return (matrix @ half).reshape(values.shape)

    def _excess(self, values: Floats, jumps: list[Floats] | None = None) -> Floats:
        """The sum over the fans of the part of `values` (3, all poles) that breaks their seams.

        Both are coefficients. The work between is done on poles, of which a fan needs few.
        """
        back = self._space.from_orthonormal
        poles = self._both_ways(back, values)
        parts, done = np.empty((3, len(self._all))), 0
        for number, (group, places) in enumerate(zip(self._groups, self._places, strict=True)):
            nets = np.take(poles, places, axis=1)
            if jumps is not None:
                nets += jumps[number]
            parts[:, done : done + places.size] = group.excess(nets).reshape(3, -1)
            done += places.size
        pulls: Any = np.stack([np.bincount(self._all, part, values.shape[1]) for part in parts])
        return self._both_ways(back, pulls)

    def _project(self, move: Floats, closed: float, jumps: list[Floats] | None = None) -> Floats:
        values = np.ascontiguousarray(move.reshape(-1, 3).T)
        excess = self._excess(values, jumps)
        direction, last_size = np.zeros_like(values), 1.0
        for _ in range(_MOST_STEPS):
            if max(excess.max(), -excess.min()) <= closed:
                return values.T.reshape(move.shape)
            size = float(np.vdot(excess, excess))
            direction = excess + size / last_size * direction
            relief = self._excess(direction)
            stride = size / np.vdot(direction, relief)
            values, excess, last_size = values - stride * direction, excess - stride * relief, size
        raise LatticeError(
            tr("The graded wall's seams did not close. Try a finer tolerance."), "tolerance"
        )

    def __call__(self, move: Floats) -> Floats:
        return self._project(move, _CLOSED / 2)

    def joined(
        self, coefficients: Floats, origins: Floats, corners: Floats, within: float = 0.0
    ) -> Floats:
        """The nearest nets whose seams are smooth. Each net is relative to its row of `origins`.

        `corners` (quads, 4, 3) is where each edge should end, which tells how far a neighbour that
        stands for a moved copy has been moved. With `within`, the seams are closed only about
        that far; joining that result later gives the same nets, and loses no work.
        """
        extent = float(norm(corners - origins[:, None]).max())
        jumps = []
        for group in self._groups:
            at = corners.reshape(-1, 3)[group.fans]
            # Corners that agree but for rounding must not pass that rounding on to the seams.
            same = norm(at - at[:, :1]) < _SAME_CORNER * extent
            at = np.where(same[..., None], at[:, :1], at)
            jumps.append(np.moveaxis(origins[group.fans // 4] - at, -1, 0)[..., None])
        rounding = float(8 * np.finfo(float).eps * np.abs(corners).max())
        return self._project(coefficients, max(_CLOSED * extent, rounding, within), jumps)
