"""Cut edges: a curve in (u, v) and one in space that agree to within the kernel's tolerance.

Between two nodes of a chain the zero set is a graph over their chord. Each such piece becomes a
polynomial through both ends, both end tangents and four points between, and the pieces are
shortened until they are close enough. Their parameter lengths are chosen to make the curve C¹.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from ...arrays import Floats, dot, norm
from ...errors import DoubtfulCut
from ...translation import tr
from ..bezier import DEGREE, NODES, bernstein, spline_of, through
from ..primitives import Patch, Plane, SplineCurve
from .level_function import LevelFunction

_MOST_PIECES = 300
# Where a piece is checked, between the nodes, and integrated.
_CHECKS = (1 + np.array([-0.93, -0.87, -0.79, -0.56, -0.46, -0.36, -0.11, 0.0])) / 2
_CHECKS = np.concatenate([_CHECKS, 1 - _CHECKS[-2::-1]])

_AT_CHECKS = bernstein(_CHECKS)
# The slope of a cubic over its chord is a * _START + b * _END for end slopes a and b. Its square,
# integrated up to each node, has these coefficients of a², ab and b².
_START, _END = Polynomial([1, -4, 3]), Polynomial([0, -2, 3])
_EXCESS = np.array([term.integ()(NODES) for term in (_START**2, 2 * _START * _END, _END**2)])


def _even_pace(slopes: Floats) -> tuple[Floats, Floats]:
    """Where along its chord each inner node lies, and the pace along the chord at both ends.

    They make the parameter nearly arc length, to second order in the end slopes. The kernel
    integrates a whole edge with one Gauss rule, so a pace that jerks would spoil its volumes.
    """
    excess = (
        np.stack([slopes[:, 0] ** 2, slopes.prod(axis=1), slopes[:, 1] ** 2], axis=1) @ _EXCESS / 2
    )
    mean = excess[:, -1:]
    return NODES[1:-1] * (1 + mean) - excess[:, 1:-1], 1 + mean - slopes**2 / 2


@dataclass(frozen=True, eq=False)
class Path:
    """A part of a zero set: `points` (pieces, 6, 2) on it, and `rates` at each piece's ends."""

    points: Floats
    rates: Floats

    @classmethod
    def through(cls, function: LevelFunction, nodes: Floats) -> Path:
        chords = np.diff(nodes, axis=0)
        across = (chords @ [[0.0, 1.0], [-1.0, 0.0]])[:, None]
        gradients = function.at(nodes)[1]
        gradients = np.stack([gradients[:-1], gradients[1:]], axis=1)
        slopes = -dot(gradients, chords[:, None]) / dot(gradients, across)
        s, paces = _even_pace(slopes)
        heights = s * (1 - s) * (slopes[:, :1] * (1 - s) - slopes[:, 1:] * s)
        inner = nodes[:-1, None] + s[..., None] * chords[:, None] + heights[..., None] * across
        for _ in range(8):
            values, gradients = function.at(inner)
            move = (values / dot(gradients, across))[..., None] * across
            inner = inner - move
            if not np.abs(inner).max() < 1.5 or not np.abs(slopes).max() < 1:
                break
            if np.abs(move).max() < 1e-9:
                points = np.concatenate([nodes[:-1, None], inner, nodes[1:, None]], axis=1)
                return cls(
                    points, (chords[:, None] + slopes[..., None] * across) * paces[..., None]
                )
        raise DoubtfulCut(tr("a cut edge could not be fitted"))

    @cached_property
    def breaks(self) -> Floats:
        speeds = norm(self.rates)
        lengths = speeds[0, 0] * np.cumprod(np.append(1.0, speeds[1:, 0] / speeds[:-1, 1]))
        return np.append(0.0, np.cumsum(lengths))

    @cached_property
    def poles(self) -> Floats:
        return through(self.points, self.rates)

    @cached_property
    def curve(self) -> SplineCurve:
        return spline_of(self.breaks, self.poles)

    def across_pieces(self, s: Floats) -> Floats:
        """Parameters (pieces, len(s)) at the shares `s` of each piece."""
        return self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * s

    def renoded(self, function: LevelFunction, inner: Floats) -> Path:
        """The same path with its inner nodes at the parameters `inner`."""
        nodes = self.curve(inner)
        for _ in range(3):
            values, gradients = function.at(nodes)
            nodes = nodes - (values / dot(gradients, gradients))[:, None] * gradients
        return Path.through(function, np.vstack([self.points[0, 0], nodes, self.points[-1, -1]]))


def fit_cut(
    patch: Patch, surface: Plane, function: LevelFunction, path: Path, spaced: bool, error: float
) -> tuple[SplineCurve, Path]:
    """Refine `path`, on the zero set of the plane's level `function`, until it is within `error`.

    Unless the path is already `spaced`, its nodes are first spread to even out the error.
    """
    while len(path.points) <= _MOST_PIECES:
        points, along_u, along_v = patch.space.jet(patch.poles, path.points)
        ends = np.s_[:, :: len(NODES) - 1]
        rates = along_u[ends] * path.rates[..., :1] + along_v[ends] * path.rates[..., 1:]
        poles = through(points, rates)
        checks = _AT_CHECKS @ poles
        off_patch = norm(checks - patch.space.at(patch.poles, _AT_CHECKS @ path.poles))
        errors = np.maximum(off_patch, np.abs(surface.level(checks))).max(axis=1)
        # The error between the checks is under a fifth more than at them.
        excess = errors / (0.8 * error)
        if excess.max() <= 1 and (spaced or len(excess) == 1):
            return spline_of(path.breaks, poles), path
        if spaced:
            middles = path.across_pieces(np.array([0.5]))[excess > 1, 0]
            inner = np.sort(np.append(path.breaks[1:-1], middles))
        else:
            # The error falls with the eighth power of the length. The floor limits a piece's turn.
            need = np.append(0.0, np.cumsum(np.maximum(1.12 * excess ** (1 / (DEGREE + 1)), 0.5)))
            inner = np.interp(np.linspace(0, need[-1], math.ceil(need[-1]) + 1), need, path.breaks)[
                1:-1
            ]
        path, spaced = path.renoded(function, inner), True
    raise DoubtfulCut(tr("a cut edge would need too many pieces"))
