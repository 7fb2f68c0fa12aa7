"""A trimmed curve on a patch: the raw material of every lattice edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...arrays import Floats
from ..primitives import Curve, SplineCurve

# Ends closer than this in (u, v) are one vertex; distinct ones are a hundred times further apart.
SAME_PLACE = 1e-8


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def gauss_rule(breaks: Floats, count: int) -> tuple[Floats, Floats]:
    """Nodes and weights with `count` nodes between each two neighbouring breaks."""
    (nodes, weights), lengths = _gauss(count), np.diff(breaks)[:, None]
    return (breaks[:-1, None] + lengths * nodes).ravel(), (lengths * weights).ravel()


@dataclass(frozen=True, eq=False)
class TrimmedCurve:
    """`curve` from `first` to `last`, and its image in (u, v). `seam` is -1 for a cut edge."""

    curve: SplineCurve
    pcurve: Curve
    first: float
    last: float
    seam: int = -1

    @cached_property
    def points(self) -> Floats:
        """The start, the middle and the end."""
        return self.curve(np.array([self.first, (self.first + self.last) / 2, self.last]))

    @cached_property
    def ends(self) -> list[list[float]]:
        """The start and the end in (u, v)."""
        return self.pcurve(np.array([self.first, self.last])).tolist()

    @cached_property
    def breaks(self) -> Floats:
        """The ends, and the knots between them."""
        knots = self.curve.breaks
        inner = knots[(knots > self.first) & (knots < self.last)]
        return np.concatenate([[self.first], inner, [self.last]])

    def rule(self) -> tuple[Floats, Floats]:
        """Nodes and weights for an integral along the curve."""
        return gauss_rule(self.breaks, 8 if len(self.breaks) > 4 else 12)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points on the curve, and the step along it that each stands for."""
        t, weights = self.rule()
        return self.curve(t), self.curve(t, 1) * weights[:, None]

    def dense(self, forward: bool) -> Floats:
        """Parameters, without the last, close enough to tell a foil's two faces apart."""
        pieces = len(self.breaks) - 1
        t = np.interp(np.linspace(0, pieces, 65 + 24 * pieces), range(pieces + 1), self.breaks)
        return (t if forward else t[::-1])[:-1]
