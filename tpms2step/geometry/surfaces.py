"""Every kind of surface that the kernel has, in its own parameters, evaluated in batches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, dot, unit
from .curves import DIFFERENCE, AnyCurve, Curves
from .piecewise import Spline, Splines, by_kind

PLANE, ROUND, EXTRUSION, REVOLUTION, SPLINE, OFFSET = range(6)


class Analytic(NamedTuple):
    """A plane, or a cylinder, cone, sphere or torus. `frame` is the origin and the z, x, y axes.

    With `profile` = (r, a, b, c), a round one is r + a t + c cos t from its axis, at the height
    b t + c sin t.
    """

    kind: int
    frame: Sequence[float]
    profile: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)


class Swept(NamedTuple):
    """A curve moved along, or turned about, an axis. `frame` is a point and that axis."""

    kind: int
    frame: Sequence[float]
    curve: AnyCurve


class OffsetSurface(NamedTuple):
    base: AnySurface
    distance: float


AnySurface = Analytic | Swept | Spline | OffsetSurface


class Surfaces:
    """A numbered list of surfaces. `spans` (n, 2) counts the pieces of each in both directions."""

    def __init__(self, surfaces: Sequence[AnySurface]) -> None:
        kinds = {Spline: SPLINE, OffsetSurface: OFFSET}
        self.kind = np.array(
            [s.kind if isinstance(s, (Analytic, Swept)) else kinds[type(s)] for s in surfaces],
            dtype=int,
        )
        count = len(surfaces)
        self.frames, self._profiles = np.zeros((count, 4, 3)), np.zeros((count, 4))
        self._number, self.spans = np.zeros(count, dtype=int), np.ones((count, 2), dtype=int)
        analytic = [s for s in surfaces if isinstance(s, Analytic)]
        self.frames[self.kind <= ROUND] = np.reshape([s.frame for s in analytic], (-1, 4, 3))
        self._profiles[self.kind <= ROUND] = np.reshape([s.profile for s in analytic], (-1, 4))
        if swept := [s for s in surfaces if isinstance(s, Swept)]:
            rows = np.flatnonzero((self.kind == EXTRUSION) | (self.kind == REVOLUTION))
            self._curves = Curves([s.curve for s in swept])
            self.frames[rows, :2] = np.reshape([s.frame for s in swept], (-1, 2, 3))
            self._number[rows] = np.arange(len(rows))
            self.spans[rows, self.kind[rows] - EXTRUSION] = self._curves.spans
        if splines := [s for s in surfaces if isinstance(s, Spline)]:
            self._splines = Splines(splines)
            self._number[self.kind == SPLINE] = np.arange(len(splines))
            self.spans[self.kind == SPLINE] = self._splines.span_counts
        if offsets := [s for s in surfaces if isinstance(s, OffsetSurface)]:
            self._bases = Surfaces([s.base for s in offsets])
            self._distances = np.array([s.distance for s in offsets])
            self._number[self.kind == OFFSET] = np.arange(len(offsets))
            self.spans[self.kind == OFFSET] = self._bases.spans

    def jet(self, surface: Ints, st: Floats) -> Floats:
        """(n, 3, 3): points, and their derivatives along s and along t."""
        ways = (self._plane, self._round, self._extrusion, self._revolution, self._spline)

        def of_kind(kind: int, rows: Ints | slice) -> Floats:
            return (*ways, self._offset)[kind](surface[rows], st[rows])

        return by_kind(self.kind[surface], of_kind, 3)

    def _plane(self, surface: Ints, st: Floats) -> Floats:
        jet = self.frames[:, [0, 2, 3]].take(surface, axis=0)
        jet[:, 0] += st[:, :1] * jet[:, 1] + st[:, 1:] * jet[:, 2]
        return jet

    def _round(self, surface: Ints, st: Floats) -> Floats:
        frames, (s, t) = self.frames.take(surface, axis=0), st.T
        r, a, b, c = self._profiles.T.take(surface, axis=1)
        cos_s, sin_s = np.cos(s), np.sin(s)
        cos_t, sin_t = (np.cos(t), np.sin(t)) if c.any() else (c, c)
        radius, flare = r + a * t + c * cos_t, a - c * sin_t
        local = [
            *(b * t + c * sin_t, radius * cos_s, radius * sin_s),
            *(0 * t, -radius * sin_s, radius * cos_s),
            *(b + c * cos_t, flare * cos_s, flare * sin_s),
        ]
        jet = np.stack(local, axis=1).reshape(-1, 3, 3) @ frames[:, 1:]
        jet[:, 0] += frames[:, 0]
        return jet

    def _extrusion(self, surface: Ints, st: Floats) -> Floats:
        curve, axis = self._curves.jet(self._number[surface], st[:, 0]), self.frames[surface, 1]
        return np.stack([curve[:, 0] + st[:, 1:] * axis, curve[:, 1], axis], axis=1)

    def _revolution(self, surface: Ints, st: Floats) -> Floats:
        origin, axis = self.frames[surface, 0], self.frames[surface, 1:2]
        curve = self._curves.jet(self._number[surface], st[:, 1])
        curve[:, 0] -= origin
        along, angle = dot(curve, axis)[..., None] * axis, st[:, 0, None, None]
        turned = along + np.cos(angle) * (curve - along) + np.sin(angle) * np.cross(axis, curve)
        spoke = turned[:, 0]
        return np.stack([origin + spoke, np.cross(axis[:, 0], spoke), turned[:, 1]], axis=1)

    def _spline(self, surface: Ints, st: Floats) -> Floats:
        return self._splines.jet(self._number[surface], st)

    def _offset(self, surface: Ints, st: Floats) -> Floats:
        number = self._number[surface]
        steps = DIFFERENCE * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
        jets = np.stack([self._bases.jet(number, st + step) for step in steps], axis=1)
        moves = self._distances[number, None, None] * unit(np.cross(jets[:, :, 1], jets[:, :, 2]))
        rates = (moves[:, 1:3] - moves[:, 3:]) / (2 * DIFFERENCE)
        return jets[:, 0] + np.concatenate([moves[:, :1], rates], axis=1)
