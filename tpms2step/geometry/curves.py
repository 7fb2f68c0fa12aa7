"""Every kind of curve that the kernel has, evaluated in batches. Plane curves have z = 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, unit
from .piecewise import Spline, Splines, by_kind

LINE, ELLIPSE, PARABOLA, HYPERBOLA, SPLINE, OFFSET = range(6)
# The step in a parameter by which an offset's direction is differentiated.
DIFFERENCE = 1e-6


class Conic(NamedTuple):
    """`frame` holds a point and two axes, which are scaled by the radii."""

    kind: int
    frame: Sequence[float]


class OffsetCurve(NamedTuple):
    """`base`, moved by `distance` along its tangent × `axis`."""

    base: AnyCurve
    distance: float
    axis: Sequence[float]


AnyCurve = Conic | Spline | OffsetCurve


def _conic_terms(kind: int, t: Floats) -> tuple[Floats, ...]:
    """The factors of the two axes, and their derivatives."""
    if kind == LINE:
        return t, 0 * t, 1 + 0 * t, 0 * t
    if kind == PARABOLA:
        return t * t, t, 2 * t, 1 + 0 * t
    if kind == ELLIPSE:
        cosine, sine = np.cos(t), np.sin(t)
        return cosine, sine, -sine, cosine
    return np.cosh(t), np.sinh(t), np.sinh(t), np.cosh(t)


class Curves:
    """A numbered list of curves. `spans` counts the pieces of each."""

    def __init__(self, curves: Sequence[AnyCurve]) -> None:
        kinds = {Spline: SPLINE, OffsetCurve: OFFSET}
        self.kind = np.array(
            [c.kind if isinstance(c, Conic) else kinds[type(c)] for c in curves], dtype=int
        )
        self._frames = np.zeros((len(curves), 3, 3))
        conics = [c.frame for c in curves if isinstance(c, Conic)]
        self._frames[self.kind < SPLINE] = np.reshape(conics, (-1, 3, 3))
        self._number = np.zeros(len(curves), dtype=int)
        self.spans = np.ones(len(curves), dtype=int)
        if splines := [c for c in curves if isinstance(c, Spline)]:
            self._splines = Splines(splines)
            self._number[self.kind == SPLINE] = np.arange(len(splines))
            self.spans[self.kind == SPLINE] = self._splines.span_counts[:, 0]
        if offsets := [c for c in curves if isinstance(c, OffsetCurve)]:
            self._bases = Curves([c.base for c in offsets])
            self._offsets = np.array([(c.distance, *c.axis) for c in offsets])
            self._number[self.kind == OFFSET] = np.arange(len(offsets))
            self.spans[self.kind == OFFSET] = self._bases.spans

    def jet(self, curve: Ints, t: Floats) -> Floats:
        """(n, 2, 3): points and derivatives."""

        def of_kind(kind: int, rows: Ints | slice) -> Floats:
            which, at = curve[rows], t[rows]
            if kind == SPLINE:
                return self._splines.jet(self._number[which], at[:, None])
            if kind == OFFSET:
                return self._offset_jet(self._number[which], at)
            frames = self._frames.take(which, axis=0)
            jet = np.stack(_conic_terms(kind, at), axis=1).reshape(-1, 2, 2) @ frames[:, 1:]
            jet[:, 0] += frames[:, 0]
            return jet

        return by_kind(self.kind[curve], of_kind, 2)

    def _offset_jet(self, number: Ints, t: Floats) -> Floats:
        distance, axis = self._offsets[number, :1], self._offsets[number, 1:]
        jets = [self._bases.jet(number, t + step) for step in (0, -DIFFERENCE, DIFFERENCE)]
        here, before, after = (distance * unit(np.cross(jet[:, 1], axis)) for jet in jets)
        return jets[0] + np.stack([here, (after - before) / (2 * DIFFERENCE)], axis=1)
