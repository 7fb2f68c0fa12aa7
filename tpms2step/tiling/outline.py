"""The faces on which a preview's lattice ends: those of the part and its zones, and a section.

What does not depend on the lattice is kept, so that an edit of the wall finds it ready.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates

from ..arrays import Bools, Floats
from ..implicit.part import ImplicitPart
from ..implicit.zones import ImplicitZones, ZoneDepths
from ..meshes.contour import CORNERS, contour
from ..meshes.enclosure import Enclosure, FixedPoints
from ..meshes.mesh import total_area
from ..meshes.occupancy import nodes_inside
from ..meshes.shaded import (
    NOTHING,
    ShadedMesh,
    clip,
    from_grids,
    join,
    refine,
    shaded,
    with_normals,
)

# About how many triangles the body's faces are divided into, and a section.
CUT_TRIANGLES = 50_000
# The table of depths has about so many nodes, and no more than so many along a side.
_VOXELS, _MOST_ALONG = 150_000, 300
# It starts so many voxels before the body: no row of nodes lies in a flat face, or meets an edge.
_MARGIN = np.array([1.4713, 1.4691, 1.4727])
# Depths are needed up to so many spacings from a face, to say where it crosses a triangle.
_REACH = 2.5
# A solid is often flush with a face of the part. It is sought this share of a spacing behind it.
_BEHIND = 0.3


class Section(NamedTuple):
    """The plane across a global `axis`, at `place` mm, seen from the side that `facing` (±1) names.

    All that lies on that side is cut away.
    """

    axis: int
    place: float
    facing: int


class CutFace(NamedTuple):
    """A mesh within the part, and the depths at its points."""

    mesh: ShadedMesh
    depths: ZoneDepths


def spacing_on(body: Enclosure) -> float:
    return math.sqrt(2 * total_area(body.corners) / CUT_TRIANGLES)


@lru_cache(maxsize=64)
def smooth_faces(solid: Enclosure) -> ShadedMesh:
    return shaded(solid.corners, solid.face)


def _plane(low: Floats, high: Floats, spacing: float, section: Section) -> ShadedMesh:
    u, v = (section.axis + 1) % 3, (section.axis + 2) % 3
    across, along = (
        np.linspace(low[k], high[k], math.ceil((high[k] - low[k]) / spacing) + 1) for k in (u, v)
    )
    points = np.empty((1, len(across), len(along), 3))
    points[..., u], points[..., v], points[..., section.axis] = (
        across[:, None],
        along,
        section.place,
    )
    face = from_grids(points, np.zeros_like(points) + np.eye(3)[section.axis])
    return face if section.facing > 0 else face.turned_over()


@lru_cache(maxsize=64)
def _divided(solid: Enclosure, body: Enclosure, is_block: bool) -> tuple[ShadedMesh, FixedPoints]:
    """The faces of the body, or of a hole in it, in small triangles that face out of the part."""
    spacing, ends = spacing_on(body), {-1: body.low, 1: body.high}
    if solid is not body:
        mesh = refine(smooth_faces(solid), 2 * spacing, (body.low, body.high)).turned_over()
    elif is_block:
        sides = (Section(axis, ends[way][axis], way) for axis in range(3) for way in ends)
        mesh = join(_plane(body.low, body.high, spacing, side) for side in sides)
    else:
        mesh = refine(smooth_faces(solid), 2 * spacing)
    return mesh, FixedPoints(mesh.points, -_BEHIND * spacing * mesh.normals)


def outer_faces(part: ImplicitPart) -> list[CutFace]:
    """The body's faces, and then those of each hole."""
    body, faces = part.zones.body, []
    reach = _REACH * spacing_on(body)
    for solid in (body, *part.zones.holes):
        mesh, points = _divided(solid, body, not part.parameters.fills_body)
        faces.append(CutFace(mesh, part.depths(points, reach, reach if solid is body else None)))
    return faces


@lru_cache(maxsize=2)
def _section_points(body: Enclosure, section: Section) -> tuple[ShadedMesh, FixedPoints, float]:
    sides = np.delete(body.high - body.low, section.axis)
    spacing = math.sqrt(2 * sides.prod() / CUT_TRIANGLES)
    mesh = _plane(body.low, body.high, spacing, section)
    return mesh, FixedPoints(mesh.points), _REACH * spacing


def section_face(part: ImplicitPart, section: Section) -> CutFace:
    mesh, points, reach = _section_points(part.zones.body, section)
    return CutFace(mesh, part.depths(points, reach, None if part.parameters.fills_body else reach))


@lru_cache(maxsize=2)
def _voxels(body: Enclosure) -> tuple[Floats, float, tuple[int, ...], FixedPoints]:
    size = body.high - body.low
    side = max(float(np.prod(size) / _VOXELS) ** (1 / 3), float(size.max()) / _MOST_ALONG)
    start, shape = body.low - _MARGIN * side, tuple(np.ceil(size / side).astype(int) + 4)
    return start, side, shape, FixedPoints(start + side * np.indices(shape).reshape(3, -1).T)


class DepthTable:
    """A part's depths on a grid of voxels, for the many points that move with each edit."""

    def __init__(self, part: ImplicitPart) -> None:
        self._part = part
        self._start, self.side, shape, nodes = _voxels(part.zones.body)
        reach, body = 2 * self.side, part.zones.body
        if part.parameters.fills_body:
            signs = np.full(shape, -1.0)
            signs[tuple(nodes_inside((body.corners - self._start) / self.side).T)] = 1
            in_body = signs.ravel() * nodes.distance(body, reach, np.ones(len(body.corners), bool))
        else:
            in_body = np.minimum(nodes.points - body.low, body.high - nodes.points).min(axis=1)
        depths = part.depths(nodes, reach, in_body)
        self._depths = ZoneDepths(*(values.reshape(shape) for values in depths))
        self._boundaries: dict[str, ShadedMesh] = {}

    @cached_property
    def _gaps(self) -> Floats:
        """In voxels, to the nearest node of a voxel that the body may enter."""
        return distance_transform_edt(self._depths.body < -self.side)

    def near(self, centres: Floats, radii: Floats) -> Bools:
        """Which balls may meet the body."""
        gaps = map_coordinates(self._gaps, self._places(centres), order=0, mode="nearest")
        return gaps * self.side <= radii + self.side

    def _places(self, points: Floats) -> Floats:
        return (points - self._start).T / self.side

    def at(self, points: Floats, name: str) -> Floats:
        """One of the `ZoneDepths`, roughly."""
        table = getattr(self._depths, name)
        if table.min() == table.max():
            return np.full(len(points), table.flat[0])
        return map_coordinates(table, self._places(points), order=1, mode="nearest")

    def within_part(self, points: Floats) -> list[Floats]:
        """Fields that are all positive within the part. Those of a block keep its edges sharp."""
        body, holes = self._part.zones.body, -self.at(points, "holes")
        if self._part.parameters.fills_body:
            return [holes, self.at(points, "body")]
        return [holes, *(points - body.low).T, *(body.high - points).T]

    def boundary(self, name: str) -> ShadedMesh:
        """Where a core's or a header's depth is zero within the part, facing out of that region."""
        if name not in self._boundaries:
            self._boundaries[name] = self._contour(name)
        return self._boundaries[name]

    def _contour(self, name: str) -> ShadedMesh:
        table = getattr(self._depths, name)
        views = [table[i:, j:, k:][tuple(slice(n - 1) for n in table.shape)] for i, j, k in CORNERS]
        inside = sum((view > 0).view(np.uint8) for view in views)
        cubes = np.argwhere((inside > 0) & (inside < len(CORNERS)))
        if not len(cubes):
            return NOTHING
        found = contour(cubes, np.stack([view[tuple(cubes.T)] for view in views], axis=1))
        mesh = with_normals(self._start + self.side * found.points, found.triangles)
        mesh = refine(mesh, 2 * spacing_on(self._part.zones.body))
        # Where a solid is flush with a face of the part, there is no lattice beside it.
        beside = _BEHIND * self.side * mesh.normals * (-1 if name.startswith("core") else 1)
        fields = np.minimum(self.within_part(mesh.points), self.within_part(mesh.points + beside))
        return clip(mesh, fields)


_tables: dict[ImplicitZones, DepthTable] = {}


def depth_table(part: ImplicitPart) -> DepthTable:
    """The last one is kept, unless a wall that runs to solid has a say in it."""
    if part.parameters.solid_from is not None:
        return DepthTable(part)
    if part.zones not in _tables:
        _tables.clear()
        _tables[part.zones] = DepthTable(part)
    return _tables[part.zones]
