"""The cut edges where a side of the part meets a patch.

All that depends only on the levels over the patch is worked out once and shared by every patch
with the same levels, as the lattice's symmetric copies and a block's opposite faces have.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Floats, dot, norm
from ...errors import DoubtfulCut
from ...translation import tr
from ..primitives import Patch, Plane
from .cut_curves import Path, fit_cut
from .level_function import LevelFunction
from .tracing import Point, Scales, ZeroSet, crossings, trace
from .trimmed_curve import SAME_PLACE, TrimmedCurve

_ALONG_PIECE = np.arange(6) / 6
# Two steps of a chain that together are below this share of its length mark a hairpin.
_HAIRPIN = 0.04


@dataclass(frozen=True)
class Level:
    """A surface's level over a patch. `key` is the same for the level and its negative."""

    patch: Patch
    surface: Plane
    function: LevelFunction
    key: bytes


class Sections:
    """Finds zero sets and fits cut edges, and remembers them."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales
        self._zero_sets: dict[bytes, ZeroSet] = {}
        self._clipped: dict[tuple[object, ...], list[Floats]] = {}
        self._paths: dict[tuple[object, ...], Path] = {}
        self._trimmed: dict[tuple[object, ...], tuple[TrimmedCurve, Path]] = {}

    def level(self, patch: Patch, surface: Plane) -> Level:
        function = LevelFunction.of(surface, patch)
        return Level(patch, surface, function, function.key(self._scales.zero))

    def zeros(self, level: Level) -> ZeroSet:
        """The zero set of the level times its function's sign."""
        if level.key not in self._zero_sets:
            unsigned = LevelFunction(level.function.sign * level.function.coefficients)
            self._zero_sets[level.key] = trace(unsigned, self._scales)
        return self._zero_sets[level.key]

    def edges(self, level: Level, limits: list[Level]) -> list[TrimmedCurve]:
        """The parts of the level's zero set on which all `limits` are negative."""
        key = (level.key, frozenset((limit.key, limit.function.sign) for limit in limits))
        if key not in self._clipped:
            chains = [part for nodes in self.zeros(level).chains for part in _divided(nodes)]
            self._clipped[key] = [part for c in chains for part in self._clip(level, c, limits)]
        return [self._fitted(level, nodes)[0] for nodes in self._clipped[key]]

    def _fitted(self, level: Level, nodes: Floats) -> tuple[TrimmedCurve, Path]:
        key = (level.key, *(round(x, 11) for x in nodes[0].tolist() + nodes[-1].tolist()))
        if (level.patch, key) not in self._trimmed:
            path = self._paths.get(key) or Path.through(level.function, nodes)
            curve, path = fit_cut(
                level.patch,
                level.surface,
                level.function,
                path,
                key in self._paths,
                self._scales.edge,
            )
            self._paths[key] = path
            trimmed = TrimmedCurve(curve, path.curve, 0.0, float(path.breaks[-1]))
            self._trimmed[level.patch, key] = trimmed, path
        return self._trimmed[level.patch, key]

    def _clip(self, level: Level, nodes: Floats, limits: list[Level]) -> list[Floats]:
        whole, path = self._fitted(level, nodes)
        stops = [(0.0, nodes[0]), (whole.last, nodes[-1])]
        for limit in limits:
            low, high = limit.surface.level_range(whole.curve.poles[None])
            if low[0] > self._scales.graze:
                return []
            for t in self._roots(path, limit.function) if high[0] > -self._scales.graze else []:
                stops.append(
                    (t, _common_zero(level.function, limit.function, path.curve(np.array(t))))
                )
        stops.sort(key=lambda stop: stop[0])
        # Old nodes close to a new end would only make needlessly short pieces.
        joints, lengths = path.breaks[1:-1], np.diff(path.breaks)
        room = 0.2 * np.minimum(lengths[:-1], lengths[1:])
        kept = []
        for (first, start), (last, end) in pairwise(stops):
            middle = whole.curve(np.array((first + last) / 2))
            inside = all(limit.surface.level(middle) <= 0 for limit in limits)
            if inside and math.dist(start, end) >= SAME_PLACE:
                inner = (joints > first + room) & (joints < last - room)
                kept.append(np.vstack([start, path.nodes[1:-1][inner], end]))
        return kept

    def _roots(self, path: Path, function: LevelFunction) -> list[float]:
        t = np.append(path.across_pieces(_ALONG_PIECE), path.breaks[-1])
        values, gradients = function.at(path.curve(t))

        def exact(at: float) -> Point:
            jet = function.jet(*path.curve(np.array(at)).tolist())
            du, dv = path.curve(np.array(at), 1).tolist()
            return jet[0][0], jet[1][0] * du + jet[0][1] * dv

        return crossings(t, values, dot(gradients, path.curve(t, 1)), exact, self._scales)


def _divided(nodes: Floats) -> list[Floats]:
    """A chain in parts that make good edges.

    A loop needs two. So does a hairpin: the kernel integrates an edge with one Gauss rule, which
    resolves a sharp turn only at its ends, and would misjudge the volume of a thin wall.
    """
    steps = norm(np.diff(nodes, axis=0))
    along = np.cumsum(steps)[:-1] / steps.sum()
    around = np.where(np.abs(along - 0.5) < 0.45, (steps[:-1] + steps[1:]) / steps.sum(), 1.0)
    if around.min(initial=1.0) < _HAIRPIN:
        split = int(around.argmin()) + 1
    elif np.array_equal(nodes[0], nodes[-1]):
        split = len(nodes) // 2
    else:
        return [nodes]
    return _divided(nodes[: split + 1]) + _divided(nodes[split:])


def _common_zero(one: LevelFunction, other: LevelFunction, start: Floats) -> Floats:
    """Polish a point where both functions vanish, so that both cuts that end there agree on it."""
    u, v = start.tolist()
    for _ in range(3):
        (a, av, _), (au, _, _), _ = one.jet(u, v)
        (b, bv, _), (bu, _, _), _ = other.jet(u, v)
        determinant = au * bv - av * bu
        if abs(determinant) < 1e-6 * math.hypot(au, av) * math.hypot(bu, bv):
            raise DoubtfulCut(tr("an edge of the part is tangent to the surface"))
        u, v = u - (a * bv - b * av) / determinant, v - (b * au - a * bu) / determinant
    return np.array([u, v])
