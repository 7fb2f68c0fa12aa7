"""The faceted inner face of a skin: few facets, all between 1 and 1.5 skins deep.

A contour of the depth is simplified against the grid's depths. Then the depth of every facet is
bounded from true distances, and one that strays is moved back, or else its collapses are undone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..design.skin import DEEPEST, THICKEST
from ..errors import DoubtfulCut
from ..meshes.crossing import crossings
from ..meshes.inside import inside
from ..meshes.mesh import (
    Mesh,
    area_vectors,
    joined,
    longest_first,
    samples,
    side_lengths,
    total_area,
)
from ..meshes.nearest import Nearest
from ..meshes.occupancy import encloses
from ..meshes.simplify.collapses import Rules
from ..meshes.simplify.decimation import Decimated, simplified
from ..translation import tr
from .depth import Depth
from .skin_facets import LEAST, FacetDepths

# From here on, lengths are in skins.
# The depths that the grid may show on a facet. At a crease it shows too little.
_AIM = (1.07, 1.36)
# How far the surface runs on beyond an open face.
_OVERRUN = 2.5
# A thin core can slip between the grid's nodes, and a facet then passes through its heart. With
# blocks this narrow, no such heart is too deep.
_FINER_PITCH = 0.8
# On a skin of this area, the first attempt samples the faces further apart, and interpolates depths
# where they turn by less than so many radians. If that overlooks a sharp edge, facets fail their
# test. A small skin has so few facets that any others would change a saved part's mass by 1 or 2 %.
_LARGE, _WIDE_SPACING, _SMOOTH = 15_000, 0.5, 0.2
# Blocks that are contoured and simplified at once, which bounds the memory.
_TILE = 60_000
# How far apart the skinned and the open faces are sampled. Only the first gives depths.
_SKINNED_SPACING, _OPEN_SPACING = 0.35, 1.0
# Open triangles are halved down to this size, so that only their parts near the skin are sampled.
_LARGEST_OPEN = 100
# How far a collapse may move the surface: on trust, and if the grid's depths allow it.
_FREE_MOVE, _MOST_MOVE = 0.012, 0.3
# Facets are sampled this far apart against the grid, which is a little less than its step.
_GAUGE_SPACING = 0.45
# A facet stays if a sample, at this spacing, is this near to an open face. So none is lost.
_TRIM_SPACING, _TRIM_REACH = 0.3, 0.4
# A closed piece of core is a crumb if it has less than this volume, and its samples, carried on to
# nearly DEEPEST, find nothing deeper than the last of these.
_CRUMB_VOLUME, _CRUMB_SPACING = 30, 0.2
_CRUMB_PROBE, _CRUMB_DEPTH = DEEPEST - 0.15, DEEPEST - 0.25
# The grid, and a ray through the facets, lie in no plane that a designer would use.
_GRID_SHIFT, _ASKEW = np.array([0.137, 0.291, 0.419]), np.array([1.3e-3, -0.7e-3, 1.9e-3])
# The new corner of a facet, the middle of a side from it, and the centre.
_GLANCE = np.array([[6, 0, 0], [3, 3, 0], [2, 2, 2]]) / 6


@dataclass(frozen=True)
class InnerFace:
    """`mesh` faces out of the core, in mm. It is closed, but where it ends beyond an open face.

    `untrimmed` runs on further there.
    """

    mesh: Mesh
    untrimmed: Mesh
    skin: float
    skin_range: tuple[float, float]

    def holder(self, skinned: Floats) -> Callable[[Floats], bool]:
        """What tells whether a point of the body is in the core, given the `skinned` triangles."""
        closed, facets = Nearest(skinned, _SKINNED_SPACING * self.skin), self.untrimmed.corners

        def holds(point: Floats) -> bool:
            # The way to the skinned faces must leave the core.
            way = (closed.feet(point[None])[0] - point) / self.skin
            if not 1 < norm(way) < DEEPEST:
                return bool(norm(way) > 1)
            way += _ASKEW
            a, b, c = (facets - point).swapaxes(0, 1) / self.skin
            u, v, w = (np.cross(p, q) @ way for p, q in ((b, c), (c, a), (a, b)))
            through = (u * v > 0) & (u * w > 0)
            shares = dot(a, np.cross(b, c))[through] / (u + v + w)[through]
            return bool(((shares > 0) & (shares < 1)).sum() % 2)

        return holds


def inner_face(
    corners: Floats,
    skinned: Bools,
    skin: float,
    progress: Callable[[float], None],
    attempt: int = 0,
) -> InnerFace:
    """The inner face beneath the `skinned` ones of a body's triangles. Each `attempt` differs."""
    shift = (_GRID_SHIFT * (1 + attempt)) % 1
    origin = corners.min(axis=(0, 1)) - (2 * _OVERRUN + shift) * skin
    corners = (corners - origin) / skin
    hasty = not attempt and total_area(corners[skinned]) > _LARGE
    closed = Nearest(corners[skinned], _WIDE_SPACING if hasty else _SKINNED_SPACING)
    opened = None if skinned.all() else Nearest(_near(corners[~skinned], closed), _OPEN_SPACING)

    size, pitch = corners.max() + 2 * _OVERRUN, _FINER_PITCH if attempt else 1.0

    def wanted(points: Floats, within: Bools, reach: float) -> Bools:
        if opened is not None:
            within[~within] = opened.distance(points[~within], 2) < reach
        return within

    def counts(blocks: Ints) -> Bools:
        return wanted(pitch * (blocks + 0.5), encloses(corners / pitch - 0.5, blocks), _OVERRUN)

    depth = Depth(closed, size, pitch, _SMOOTH * hasty, counts, lambda done: progress(0.3 * done))
    rules = Rules(_FREE_MOVE, _MOST_MOVE, partial(_gauge, depth))
    depths = FacetDepths(corners[skinned], closed)

    def faulty(draft: Decimated) -> Ints:
        return draft.mesh.triangles[depths.mended(draft.mesh)[1]].ravel()

    def simple(mesh: Mesh, report: Callable[[float], None]) -> Mesh:
        return depths.mended(simplified(mesh, rules, faulty, report))[0]

    tiles, parts = list(_tiles(depth.blocks, np.arange(len(depth.blocks)))), []
    for number, tile in enumerate(tiles):

        def report(done: float, number: int = number) -> None:
            progress(0.3 + 0.65 * (number + done) / len(tiles))

        if len((part := depth.surface(tile)).triangles):
            parts.append(simple(part, report))
    mesh = joined(parts).welded()
    if len(parts) > 1:
        mesh = simple(mesh, lambda done: progress(0.95))
    whole = mesh = _without_crumbs(mesh, closed)
    if opened is not None and len(mesh.triangles):
        stays = inside(corners, mesh.corners.mean(axis=1))
        points, owner = samples(mesh.corners[~stays], _TRIM_SPACING)
        stays[~stays] = np.bincount(owner, wanted(points, inside(corners, points), _TRIM_REACH)) > 0
        mesh = mesh.only(stays)
    least, most = depths.bounds(mesh.corners)
    if (least < LEAST).any() or (most > THICKEST).any() or len(crossings(mesh)[0]):
        raise DoubtfulCut(tr("the skin did not measure right"))
    thinnest, thickest = depths.depth_range(mesh.corners) if len(least) else (0.0, 0.0)
    return InnerFace(
        Mesh(origin + skin * mesh.points, mesh.triangles),
        Mesh(origin + skin * whole.points, whole.triangles),
        skin,
        (skin * thinnest, skin * thickest),
    )


def _near(corners: Floats, closed: Nearest) -> Floats:
    """Enough of these triangles, or of their parts, to cover all that is near the skin."""
    kept = [corners[:1]]
    while len(corners):
        size = side_lengths(corners).max(axis=1)
        near = closed.distance(corners.mean(axis=1), 1) < size + 3 * _OVERRUN
        kept.append(corners[near & (size <= _LARGEST_OPEN)])
        corners = _halved(corners[near & (size > _LARGEST_OPEN)])
    return np.concatenate(kept)


def _halved(corners: Floats) -> Floats:
    a, b, c = corners[np.arange(len(corners))[:, None], longest_first(corners)].swapaxes(0, 1)
    return np.concatenate([np.stack([end, (a + b) / 2, c], axis=1) for end in (a, b)])


def _tiles(blocks: Ints, numbers: Ints) -> Iterator[Ints]:
    if len(numbers) <= _TILE:
        yield numbers
        return
    along = blocks[numbers, np.ptp(blocks[numbers], axis=0).argmax()]
    below = along < np.clip(np.median(along), along.min() + 1, along.max())
    yield from _tiles(blocks, numbers[below])
    yield from _tiles(blocks, numbers[~below])


def _gauge(depth: Depth, corners: Floats, closely: bool) -> tuple[Floats, Floats]:
    """How much too shallow and too deep triangles are by the grid. Corner 0 is the new one."""
    values = depth.at((_GLANCE @ corners).reshape(-1, 3)).reshape(-1, len(_GLANCE)).T
    least, most = values.min(axis=0), values.max(axis=0)
    if closely:
        points, owner = samples(corners, _GAUGE_SPACING)
        inner, firsts = depth.at(points), np.flatnonzero(np.diff(owner, prepend=-1))
        least = np.minimum(least, np.minimum.reduceat(inner, firsts))
        most = np.maximum(most, np.maximum.reduceat(inner, firsts))
    return _AIM[0] - least, most - _AIM[1]


def _without_crumbs(mesh: Mesh, closed: Nearest) -> Mesh:
    """Without the small closed pieces of core in which nothing is deep enough to need a lattice."""
    if not len(mesh.triangles):
        return mesh
    pieces, corners = mesh.pieces(), mesh.corners
    vectors = area_vectors(corners)
    volumes = np.bincount(pieces, dot(corners[:, 0], vectors)) / 6
    borders = np.bincount(pieces.repeat(3), mesh.twins() < 0)
    keep = np.ones(len(volumes), bool)
    for piece in np.flatnonzero((borders == 0) & (np.abs(volumes) < _CRUMB_VOLUME)):
        own = corners[pieces == piece]
        points = samples(own, _CRUMB_SPACING)[0]
        feet = closed.feet(points)
        deeper = feet + _CRUMB_PROBE * (points - feet) / norm(points - feet)[:, None]
        keep[piece] = volumes[piece] < 0 or closed.distance(deeper).max() > _CRUMB_DEPTH
    return mesh.only(keep[pieces])
