"""Points on the curves in which a layer meets a body's faces. Lengths are in cells.

Curves that cross an edge of the body are found from there. Seeds find the closed ones, and let all
the arcs of a long curve be followed at once.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ...errors import DoubtfulCut
from ...translation import tr
from ..patch_surface import ALONG, OUTWARDS, Neighbourhood, in_terms_of, nearest_side
from .body_samples import Surfels
from .intersection import ST, UV, UV_RATE, Intersection, sideways
from .marching import Points, joined

# The sine of the angle between the normals below which they may be parallel close by.
_NEARLY_PARALLEL = 0.45
# A face that passes closer than this to a layer, and parallel to it, touches it.
_TOUCHING = 1e-8
_DIFFERENCE = 1e-6


def _onto_curve(
    intersection: Intersection, quad: Ints, face: Ints, guess: Floats, way: Floats
) -> Points:
    node, settled = intersection.settle(quad, face, guess, way)
    inside = settled & (np.abs(node[:, UV]).max(axis=1) <= 1)
    return Points(quad, face, node).take(inside)


def _parallel_misfit(intersection: Intersection, quad: Ints, face: Ints, at: Floats) -> Floats:
    """Four numbers that vanish where the normals are parallel and in line; then the height."""
    patch, other = (
        intersection.patches.jet(quad, at[:, UV]),
        intersection.body.face_jet(face, at[:, ST]),
    )
    miss, normal = patch[:, 0] - other[:, 0], unit(cross(other[:, 1], other[:, 2]))
    slopes = dot(patch[:, 1:], normal[:, None])
    return np.column_stack([slopes, in_terms_of(other, miss), dot(miss, normal)])


def _round_extremes(intersection: Intersection, quad: Ints, face: Ints, at: Floats) -> Points:
    """Seeds on the small closed curves, each of which surrounds an extreme of the height."""
    steps, found = np.vstack([np.zeros(4), _DIFFERENCE * np.eye(4)]), []
    for _ in range(8):
        probes = (at[:, None] + steps).reshape(-1, 4)
        values = _parallel_misfit(intersection, np.repeat(quad, 5), np.repeat(face, 5), probes)
        values = np.nan_to_num(values).reshape(-1, 5, 5)
        slopes = (values[:, 1:, :4] - values[:, :1, :4]).swapaxes(1, 2) / _DIFFERENCE
        regular = np.abs(np.linalg.det(slopes)) > 1e-12
        inverse = np.linalg.inv(np.where(regular[:, None, None], slopes, np.eye(4)))
        move = -(inverse @ values[:, 0, :4, None])[..., 0]
        size = norm(move[:, UV])
        done = regular & (size < 1e-5)
        found.append((quad[done], face[done], at[done], values[done, 0, 4], inverse[done, :, :2]))
        at = at + move / np.maximum(1, size / 0.4)[:, None]
        going = regular & ~done & (size < 1.5) & (np.abs(at[:, UV]).max(axis=1) < 1.3)
        quad, face, at = quad[going], face[going], at[going]
    quad, face, at, height, inverse = map(np.concatenate, zip(*found, strict=True))
    # The inverse's top is the inverse Hessian of the height over (u, v).
    radii, axes = np.linalg.eigh((inverse[:, :2] + inverse[:, :2].swapaxes(1, 2)) / 2)
    closed = (radii * height[:, None] < 0).all(axis=1)
    if np.any(closed & (np.abs(height) < _TOUCHING)):
        raise DoubtfulCut(tr("the surface is tangent to the part's boundary"))
    rows, axis = np.repeat(np.flatnonzero(closed), 4), np.tile([0, 0, 1, 1], closed.sum())
    way = axes[rows, :, axis] * np.tile([1, -1], len(rows) // 2)[:, None]
    reach = np.sqrt(-2 * height[rows] / radii[rows, axis])[:, None]
    guess = at[rows] + (inverse[rows] @ (reach * way)[..., None])[..., 0]
    return _onto_curve(intersection, quad[rows], face[rows], guess, way)


def find_seeds(
    intersection: Intersection, near: Neighbourhood, surfels: Surfels, faces: Bools
) -> tuple[Points, Points]:
    """Seeds on seams, each in the quad that its curve enters, and seeds within quads."""
    chosen = np.flatnonzero(faces[surfels.face])
    row, quad, uv = near.nearest(surfels.point[chosen], float(surfels.radius.max()))
    surfels = Surfels(*(column[chosen[row]] for column in surfels))
    uv, height, normal = near.feet(surfels.point, quad, uv)
    sine, guess = norm(cross(normal, surfels.normal)), np.hstack([uv, surfels.st])
    close = np.abs(height) < surfels.radius * (sine + 0.2)
    level = (sine < _NEARLY_PARALLEL) & (np.abs(height) < 0.6 * surfels.radius + 0.02 * near.reach)
    # Of the many surfels round one place where the normals are parallel, a few are enough.
    order = np.flatnonzero(level)[np.argsort(sine[level])]
    patches = np.column_stack([quad[order], surfels.face[order], np.rint(2 * uv[order])])
    best = order[np.unique(patches, axis=0, return_index=True)[1]]
    small = _round_extremes(intersection, quad[best], surfels.face[best], guess[best])

    quad, face, guess = quad[close], surfels.face[close], guess[close]
    heading = intersection.nodes(quad, face, guess[:, UV], guess[:, ST])[:, UV_RATE]
    inner = _onto_curve(intersection, quad, face, guess, sideways(heading))

    outer = inner.take(np.abs(inner.node[:, UV]).max(axis=1) > 0.55)
    side = nearest_side(outer.node[:, UV])
    guess = outer.node[:, :4].copy()
    guess[:, UV] = OUTWARDS[side] + dot(guess[:, UV], ALONG[side])[:, None] * ALONG[side]
    on_seams = _onto_curve(intersection, outer.quad, outer.face, guess, ALONG[side])
    outwards = dot(on_seams.node[:, UV_RATE], OUTWARDS[nearest_side(on_seams.node[:, UV])])
    on_seams = joined(
        [on_seams.take(outwards < -0.02), beyond(intersection, on_seams.take(outwards > 0.02))]
    )
    return on_seams.take(on_seams.quad >= 0), joined([inner, small])


def beyond(intersection: Intersection, points: Points) -> Points:
    """Points on seams, as seen from the other quad; that is -1 where the layer ends."""
    quad, uv = intersection.patches.over(points.quad, points.node[:, UV])
    return Points(quad, points.face, intersection.nodes(quad, points.face, uv, points.node[:, ST]))
