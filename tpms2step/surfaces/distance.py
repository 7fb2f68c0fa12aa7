"""Where any point in space lies relative to the gyroid, diamond or primitive surface."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..arrays import Complexes, Floats, dot, norm
from .base import Location, wrapped
from .exact import evaluate, foot_points
from .quad import Quad
from .symmetry import tiling
from .weierstrass import first_parameters

_SAMPLES_PER_EDGE = 24


@cache
def _samples(surface: Quad) -> tuple[cKDTree, Complexes, Floats]:
    grid = np.linspace(-1, 1, 2 * _SAMPLES_PER_EDGE + 1)[1::2]
    zeta = first_parameters(grid, grid).ravel()
    points = tiling(surface).place(evaluate(surface, zeta).point).reshape(-1, 3)
    return cKDTree(wrapped(points), boxsize=1.0), zeta, points


def locate(surface: Quad, points: Floats) -> Location:
    """Locate (n, 3) points, given in cells.

    Exact to rounding up to 95 % of the folding offset; further out the nearest point need not be
    unique, and the height is good to about a thousandth of a cell.
    """
    tree, zetas, samples = _samples(surface)
    nearest = tree.query(wrapped(points))[1]
    kind, sample = np.divmod(nearest, len(zetas))
    tiles = tiling(surface)
    rotation = tiles.rotations[kind].astype(float)
    shift = tiles.shifts[kind] + np.rint(points - samples[nearest])
    local = np.einsum("nji,nj->ni", rotation, points - shift)
    zeta, reach = zetas[sample], 0.96 * surface.least_radius
    jet = evaluate(surface, zeta)
    for _ in range(3):
        # On the offset surface through the point itself, Gauss-Newton is Newton's method.
        height = dot(local - jet.point, jet.normal)
        offset = np.clip(height, -reach, reach)
        moved, _ = foot_points(surface, local, zeta, offset, steps=2)
        trial = evaluate(surface, moved)
        zeta = np.where(norm(local - trial.point) <= norm(local - jet.point), moved, zeta)
        jet = evaluate(surface, zeta)
    miss = local - jet.point
    return Location(
        np.copysign(norm(miss), dot(miss, jet.normal)),
        np.einsum("nij,nj->ni", rotation, jet.point) + shift,
        np.einsum("nij,nj->ni", rotation, jet.normal),
    )


@cache
def deepest_point(surface: Quad) -> float:
    """The greatest distance of any point from the surface, the same on both sides."""
    axis = np.arange(8) / 8
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    tree = _samples(surface)[0]
    start = grid[np.argmax(tree.query(grid)[0])]
    best = minimize(lambda p: -tree.query(wrapped(p))[0], start, method="Nelder-Mead").x
    return float(abs(locate(surface, best[None]).height[0]))
