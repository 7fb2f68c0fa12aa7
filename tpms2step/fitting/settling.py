"""Turning a rough layout into one whose quads are fair and meet smoothly.

Nets are pulled to the surface and joined, again and again. The joining is done in a metric that
counts derivatives too; in the plain one it leaves ripples at the corners, and these fold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, dot, norm
from ..surfaces.implicit import project
from ..surfaces.layout import QuadLayout, lobatto
from ..surfaces.level_set import LevelSet
from .projection import SeamProjector
from .spline import Space, both_ways

# The weights of a function and of its first two derivatives in the metric.
_STIFFNESS = (1.0, 0.15, 0.01)
# Along the surface, each net is drawn towards its best fit of this degree.
_FAIR_DEGREE = 3
# A quad is opened wherever its element of area is less than this share of its mean.
_THIN = 0.25
_ROUNDS, _MOST_ROUNDS = 8, 32
# The least `openness` of a quad that is fit for use.
OPEN = 0.04
# A quad whose normal is over 45 degrees from the surface's counts as folded.
_LEAST_ALIGNMENT = 0.7


@dataclass(frozen=True)
class _StiffSpace(Space):
    @cached_property
    def to_orthonormal(self) -> Floats:
        nodes, weights = self.quadrature
        bases = (self.basis(nodes, order) for order in range(3))
        gram = sum(share * b.T * weights @ b for share, b in zip(_STIFFNESS, bases, strict=True))
        values, vectors = np.linalg.eigh(gram)
        return vectors * np.sqrt(values) @ vectors.T


_SPACE = _StiffSpace(6, 1)
_T, _WIDTHS = legendre.leggauss(8)


def _legendre(degree: int, derivative: int = 0) -> Floats:
    """Orthonormal polynomials at the nodes."""
    series = legendre.legder(np.diag(np.sqrt(np.arange(degree + 1) + 0.5)), derivative)
    return legendre.legval(_T, series).T


def _opening(poles: Floats, normals: Floats) -> Floats:
    """A smooth move of each quad that widens it where it is thin or folded."""
    along_u, along_v = _SPACE.grid(poles, _T, _T, du=1), _SPACE.grid(poles, _T, _T, dv=1)
    areas, shares = np.cross(along_u, along_v), np.outer(_WIDTHS, _WIDTHS) / 4
    mean = (norm(areas) * shares).sum(axis=(1, 2), keepdims=True)
    lack = np.maximum(_THIN - dot(areas, normals) / mean, 0)
    pull, values, slopes = (lack * shares / mean)[..., None], _legendre(2), _legendre(2, 1)
    gradient = both_ways(slopes.T, values.T, pull * np.cross(along_v, normals))
    gradient += both_ways(values.T, slopes.T, pull * np.cross(normals, along_u))
    # Twice the step that would be enough for a quad alone, as its neighbours hold it back.
    stride = 2 * (lack**2 * shares).sum(axis=(1, 2)) / ((gradient**2).sum(axis=(1, 2, 3)) + 1e-300)
    move = both_ways(values, values, gradient) * stride[:, None, None, None]
    longest = 0.2 * np.sqrt(mean)
    return move * (longest / np.maximum(longest, norm(move).max((1, 2), keepdims=True)))[..., None]


def openness(surface: LevelSet, layout: QuadLayout) -> Floats:
    """For each source, its least element of area on the surface, as a share of its mean."""
    t = lobatto(11)
    normals = project(surface.function, surface.level, layout.points(t), 2)[1]
    areas = np.cross(layout.points(t, du=1), layout.points(t, dv=1))
    sizes, signed = norm(areas), dot(areas, normals)
    return np.where(signed > _LEAST_ALIGNMENT * sizes, signed, -sizes).min(
        axis=(1, 2)
    ) / sizes.mean(axis=(1, 2))


def settled(surface: LevelSet, layout: QuadLayout, rounds: int = _ROUNDS) -> QuadLayout:
    """The layout after that many rounds, or after more if some of its quads are not yet open."""
    seams, basis, low = SeamProjector(layout, _SPACE), _SPACE.basis(_T), _legendre(_FAIR_DEGREE)
    to_poles, fair = np.linalg.solve(basis.T * _WIDTHS @ basis, basis.T * _WIDTHS), low @ low.T
    poles = seams.joined(both_ways(to_poles, to_poles, layout.points(_T)))
    for done in range(1, max(_MOST_ROUNDS, rounds) + 1):
        points = _SPACE.grid(poles, _T, _T)
        feet, normals, _ = project(surface.function, surface.level, points, 2)
        move = both_ways(fair * _WIDTHS, fair * _WIDTHS, points) - points + _opening(poles, normals)
        if done % 4 == 0:
            move *= 0
        aim = feet + move - dot(move, normals)[..., None] * normals
        poles = seams.joined(both_ways(to_poles, to_poles, aim))
        if done % 4 == 0 and done >= rounds:
            layout = replace(layout, grids=_SPACE.grid(poles, lobatto(7), lobatto(7)))
            if openness(surface, layout).min() >= 2 * OPEN:
                break
    return layout
