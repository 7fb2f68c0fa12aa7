"""The curves and surfaces in the kernel's BREP text."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...arrays import Floats
from ...geometry import curves, surfaces
from ...geometry.curves import AnyCurve, Conic, OffsetCurve
from ...geometry.piecewise import Knots, Spline
from ...geometry.surfaces import Analytic, AnySurface, OffsetSurface, Swept

_Item = TypeVar("_Item")


class RecordReader:
    """One section of the text: a count, and that many records."""

    def __init__(self, text: str, dimension: int = 3) -> None:
        self._words, self._dimension, self._at = text.split(), dimension, 1
        self._numbers = list(map(float, self._words))

    def read(self, one: Callable[[RecordReader], _Item]) -> tuple[list[_Item], list[str]]:
        """Each record as an object, and as text."""
        items, forms = [], []
        for _ in range(int(self._numbers[0])):
            start = self._at
            items.append(one(self))
            forms.append(" ".join(self._words[start : self._at]))
        return items, forms

    def _take(self, count: int) -> list[float]:
        self._at += count
        return self._numbers[self._at - count : self._at]

    def _whole(self, count: int) -> list[int]:
        return list(map(int, self._take(count)))

    def _vector(self) -> list[float]:
        return self._take(self._dimension) + [0.0] * (3 - self._dimension)

    def _poles(self, rational: bool, *counts: int) -> Floats:
        width = self._dimension + rational
        given = np.reshape(self._take(math.prod(counts) * width), (*counts, width))
        poles = np.zeros((*counts, 3 + rational))
        poles[..., : self._dimension] = given[..., : self._dimension]
        if rational:
            poles[..., 3] = 1.0
            poles *= given[..., -1:]
        return poles

    def _knots(self, degree: int, count: int, periodic: int) -> Knots:
        pairs = self._take(2 * count)
        return Knots(degree, np.array(pairs[::2]), np.array(pairs[1::2], dtype=int), bool(periodic))

    def _bezier(self, rational: bool, *degrees: int) -> Spline:
        knots = (Knots(d, np.array([0.0, 1.0]), np.array([d + 1, d + 1])) for d in degrees)
        return Spline(tuple(knots), self._poles(rational, *(d + 1 for d in degrees)))

    def _conic(self, code: int) -> Conic:
        centre = self._vector()
        self._take(3 * (self._dimension == 3))
        x, y = self._vector(), self._vector()
        radii = self._take(2 if code in (3, 5) else 1)
        a, b = (0.25 / radii[0], 1.0) if code == 4 else (radii[0], radii[-1])
        kind = {4: curves.PARABOLA, 5: curves.HYPERBOLA}.get(code, curves.ELLIPSE)
        return Conic(kind, centre + [a * each for each in x] + [b * each for each in y])

    def curve(self) -> AnyCurve:
        code = int(self._take(1)[0])
        if code == 1:
            return Conic(curves.LINE, self._vector() + self._vector() + [0.0] * 3)
        if code <= 5:
            return self._conic(code)
        if code == 6:
            rational, degree = self._whole(2)
            return self._bezier(bool(rational), degree)
        if code == 7:
            rational, periodic, degree, size, breaks = self._whole(5)
            poles = self._poles(bool(rational), size)
            return Spline((self._knots(degree, breaks, periodic),), poles)
        if code == 8:
            self._take(2)
            return self.curve()
        (distance,) = self._take(1)
        axis = self._take(3) if self._dimension == 3 else [0.0, 0.0, 1.0]
        return OffsetCurve(self.curve(), distance, axis)

    def _round(self, code: int) -> Analytic:
        frame, radius = self._take(12), self._take(1)[0]
        if code == 4:
            return Analytic(surfaces.ROUND, frame, (0.0, 0.0, 0.0, radius))
        if code == 5:
            return Analytic(surfaces.ROUND, frame, (radius, 0.0, 0.0, self._take(1)[0]))
        angle = self._take(1)[0] if code == 3 else 0.0
        return Analytic(surfaces.ROUND, frame, (radius, math.sin(angle), math.cos(angle), 0.0))

    def surface(self) -> AnySurface:
        code = int(self._take(1)[0])
        if code == 1:
            return Analytic(surfaces.PLANE, self._take(12))
        if code <= 5:
            return self._round(code)
        if code == 6:
            return Swept(surfaces.EXTRUSION, [0.0] * 3 + self._take(3), self.curve())
        if code == 7:
            return Swept(surfaces.REVOLUTION, self._take(6), self.curve())
        if code == 8:
            return self._bezier(any(self._take(2)), *self._whole(2))
        if code == 9:
            rational = any(self._take(2))
            periodic, degrees, sizes, breaks = (self._whole(2) for _ in range(4))
            poles = self._poles(rational, *sizes)
            return Spline(tuple(map(self._knots, degrees, breaks, periodic)), poles)
        if code == 10:
            self._take(4)
            return self.surface()
        (distance,) = self._take(1)
        return OffsetSurface(self.surface(), distance)
