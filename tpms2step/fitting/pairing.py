"""Quads from coarse triangles, by taking them in pairs."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix, hstack, identity, vstack

from ..arrays import Floats, Ints, dot
from ..surfaces.implicit import project
from ..surfaces.layout import QuadLayout
from ..surfaces.level_set import LevelSet
from .voronoi import Triangulation, Voronoi, side_keys

# The cost, in squared radians, of each edge at a corner beyond the valence that comes free.
_FREE_VALENCE, _CROWDING = 5, 0.6
_MOST_BRANCHES = 80
_EVENING_STEPS = 3
# The solver gives a share that is 0 or 1 to well within this.
_WHOLE = 1e-3


def _looked_up(keys: Ints, wanted: Ints) -> Ints:
    order = np.argsort(keys.ravel())
    place = np.searchsorted(keys.ravel()[order], wanted)
    return np.where(np.isin(wanted, keys), order[np.minimum(place, keys.size - 1)], -1)


def _moved(cells: Voronoi, corners: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """Polygons under every motion of the group."""
    images = cells.images[:, corners]
    places = cells.group.images((cells.points[corners] + steps).reshape(-1, 3))
    return images, np.rint(places.reshape(*images.shape, 3) - cells.points[images]).astype(int)


def _reversed_keys(corners: Ints, steps: Ints) -> Ints:
    """`side_keys` of each side, run the other way."""
    return np.roll(side_keys(corners[:, ::-1], steps[:, ::-1])[:, ::-1], -1, axis=1)


def _angles(cells: Voronoi, corners: Ints) -> Floats:
    """Each triangle's angles in the metric, scaled to make a full turn at every seed."""
    after = cells.distance(corners, np.roll(corners, -1, axis=1))
    before, opposite = np.roll(after, 1, axis=1), np.roll(after, -1, axis=1)
    cosines = (after**2 + before**2 - opposite**2) / (2 * after * before + 1e-30)
    angles = np.arccos(np.clip(cosines, -0.95, 0.95))
    return angles * 2 * np.pi / np.bincount(corners.ravel(), angles.ravel())[corners]


def _whole_solution(choices: int, **problem: object) -> Floats | None:
    """A cheap solution of a linear programme with its first variables 0 or 1, by depth first."""
    bounds = np.zeros((np.size(problem["c"]), 2))  # type: ignore[arg-type]
    bounds[:, 1] = np.inf
    stack = [bounds]
    for _ in range(_MOST_BRANCHES):
        if not stack:
            break
        bounds = stack.pop()
        result = linprog(bounds=bounds, method="highs-ds", **problem)
        if not result.success:
            continue
        shares = result.x[:choices]
        undecided = np.abs(shares - 0.5) < 0.5 - _WHOLE
        if not undecided.any():
            return shares
        branch = np.argmax(undecided * (shares + 1 - 1e-3 * np.asarray(problem["c"])[:choices]))
        for value in (0, 1):
            stack.append(bounds.copy())
            stack[-1][branch] = value
    return None


def paired(
    surface: LevelSet, cells: Voronoi, dual: Triangulation
) -> tuple[QuadLayout, Ints] | None:
    """The layout with the squarest quads, and the seeds at its sources' corners."""
    keys = side_keys(*dual)
    twin = _looked_up(keys, _reversed_keys(*dual)).ravel()
    images = _looked_up(keys, side_keys(*_moved(cells, *dual))).reshape(len(cells.group), -1)
    if images.min() < 0:
        return None
    orbit = images.min(axis=0)
    sides = np.unique(np.minimum(orbit, orbit[twin]))

    def ahead(side: Ints, steps: int) -> Ints:
        return np.add(side // 3 * 3, (side + steps) % 3)

    # Without its side from corner 0 to corner 2, a pair of triangles is the quad of these corners.
    places = np.stack([sides, ahead(twin[sides], 2), ahead(sides, 1), ahead(sides, 2)], axis=1)
    corners, angles = dual.corners.ravel(), _angles(cells, dual.corners).ravel()
    quad_angles = angles[places]
    quad_angles[:, 0] += angles[ahead(twin[sides], 1)]
    quad_angles[:, 2] += angles[twin[sides]]
    costs = ((quad_angles - np.pi / 2) ** 2).sum(axis=1)

    def incidence(rows: Ints, weights: Floats) -> coo_matrix:
        columns = np.tile(np.arange(len(sides)), 2)
        return coo_matrix((weights.ravel(), (rows.ravel(), columns)))

    both = np.stack([sides, twin[sides]])
    triangle = np.unique(orbit.reshape(-1, 3).min(axis=1), return_inverse=True)[1]
    once = incidence(triangle[both // 3], np.ones(both.shape))
    seeds, seed = np.unique(cells.orbit[corners], return_inverse=True)
    order = (cells.images[:, seeds] == seeds).sum(axis=0)
    lost = incidence(seed[both], order[seed[both]].astype(float))
    valence, spare = np.bincount(corners)[seeds], identity(len(seeds))
    shares = _whole_solution(
        len(sides),
        c=np.append(costs, _CROWDING / order),
        A_eq=hstack([once, coo_matrix((once.shape[0], len(seeds)))]),
        b_eq=np.ones(once.shape[0]),
        A_ub=vstack([hstack([lost, 0 * spare]), hstack([-lost, -spare])]),
        b_ub=np.append((valence - 3) // order * order, _FREE_VALENCE - valence),
    )
    if shares is None:
        return None
    sides, places = sides[shares > 0.5], places[shares > 0.5]
    steps = dual.cells.reshape(-1, 3)
    quad_steps = steps[places]
    quad_steps[:, 1] += steps[sides] - steps[ahead(twin[sides], 1)]
    evened = cells.evened(corners[places], quad_steps, _EVENING_STEPS)
    return _layout(surface, cells, *evened), corners[places]


def _layout(surface: LevelSet, cells: Voronoi, corners: Ints, steps: Ints) -> QuadLayout:
    images, image_steps = _moved(cells, corners, steps)
    across = _looked_up(side_keys(images, image_steps), _reversed_keys(corners, steps))
    shifts = np.roll(steps, -1, axis=1) - image_steps.reshape(-1, 3)[across]
    joints = np.concatenate([np.stack(np.unravel_index(across, images.shape), -1), shifts], -1)

    points, normals = cells.points[corners] + steps, cells.normals[corners]
    ends, end_normals = np.roll(points, -1, axis=1), np.roll(normals, -1, axis=1)
    # The middle of the cubic that is tangent to the surface at both ends.
    bulge = dot(points - ends, normals)[..., None] * normals
    bulge += dot(ends - points, end_normals)[..., None] * end_normals
    middles = project(surface.function, surface.level, (points + ends) / 2 + bulge / 8, 4)[0]
    grids = np.empty((len(corners), 3, 3, 3))
    grids[:, [2, 2, 0, 0], [0, 2, 2, 0]], grids[:, [2, 1, 0, 1], [1, 2, 1, 0]] = points, middles
    centres = 2 * middles.mean(axis=1) - points.mean(axis=1)
    grids[:, 1, 1] = project(surface.function, surface.level, centres, 4)[0]
    return QuadLayout(cells.group, joints, grids)
