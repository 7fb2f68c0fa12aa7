"""Choosing a cell's mesh by measuring it against the exact face, where that is hardest to follow.

Chords cut corners, so nodes that lie on a face leave a thin wall some percent short. Each node is
therefore lifted off the face until the triangles round it stray equally to both sides.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import sums
from ..design.parameters import Parameters
from ..design.walls.faces import Face, OffsetFace, faces_of, turned
from ..errors import HopelessCut
from ..meshes.crossing import STRICT, crossings_among, near_pairs
from ..meshes.mesh import area_vectors, directions, total_area
from ..translation import tr
from .cell_mesh import STATIONS, PeriodicMesh, mesh_cell
from .estimates import coarsest_deflection

# The share of the deflection that the stations may show. The rest is for the points between them
# and, where cells differ, for the cells that are not measured.
_MEASURED_SHARE = {True: 0.95, False: 0.87}
_MOST_ATTEMPTS = 10
# Lifting widens the errors on a saddle, so the tessellator is first asked for this share.
_FIRST_AIM = 0.8
# Each attempt asks for at least this much less than the last; after a crossing, the second.
_FINER, _AFTER_CROSSING = 0.93, 0.6
# Triangles count as far as this beyond the part's box, in cells. Further out a face may fold.
_BEYOND = 0.05
# Besides the extremes, so many places all over the part are measured.
_OTHER_PLACES = 6
# The offset that guides the nodes stays within this share of the fold, lest its spline has cusps.
_SHORT_OF_FOLDING = 0.6
# In cells: a node's lift follows the wall's height only if that varies by about this much.
_NOTABLE_HEIGHT = 3e-3
# Of a triangle's corners and then the middles of its sides.
_QUARTERS = np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)])


@dataclass(frozen=True, eq=False)
class LiftedMesh:
    """A cell's mesh for one face.

    A node at the height h over its surface is lifted by `lifts[0] + h * lifts[1]`, all in cells,
    but by no more than `most` mm. The triangles zigzag about the face, which has only `area_share`
    of their area.
    """

    face: Face
    cell: PeriodicMesh
    lifts: Floats
    most: float
    area_share: float = 1.0

    def points(self, node: Ints, cells: Ints) -> Floats:
        """In mm, for nodes (n,) of the cells (n, 3)."""
        exact = _Exact.at(self.face, self.cell.points[node] + cells, self.cell.normals[node])
        return self.lifted(node, exact)

    def lifted(self, node: Ints, exact: _Exact) -> Floats:
        lifts = (self.lifts[0][node] + exact.heights * self.lifts[1][node]) * exact.sides
        return exact.points + lifts.clip(-self.most, self.most)[..., None] * exact.ups


class _Exact(NamedTuple):
    """Points of a face, the normals there, and the `sides` of a cell along those, in mm."""

    points: Floats
    ups: Floats
    sides: Floats
    heights: Floats

    @classmethod
    def at(cls, face: Face, cells: Floats, normals: Floats) -> _Exact:
        points, slopes = face.points(cells, normals), turned(normals, face.duals(cells))
        sides = 1 / norm(slopes)
        heights = dot(points - face.cell_map.to_world(cells), slopes)
        return cls(points, slopes * sides[..., None], sides, heights)


class _Trial(NamedTuple):
    """A mesh, its greatest error in mm, and its triangles round each place that was measured."""

    mesh: LiftedMesh
    error: float
    windows: list[Floats]


def _typical_offset(face: Face) -> float:
    """In cells; of a graded face, the furthest."""
    if not isinstance(face, OffsetFace):
        return 0.0
    extremes = face.offset * (np.ones(1) if face.wall is None else face.wall.half_walls())
    offset = float(extremes[np.abs(extremes).argmax()]) / face.side
    return float(np.clip(offset, *np.multiply(face.surface.folding_offsets, _SHORT_OF_FOLDING)))


def _hardest_places(p: Parameters, face: Face, within: Floats) -> Floats:
    """Of the points `within` the part, in cells, those at which wall or cell is extreme."""
    if p.uniform:
        # Two windows of one cell, so that every two neighbours are in one of them.
        return np.array([(0.5, 0.5, 0.5), (0.0, 0.0, 0.0)])
    setting = face.offsets(within) if isinstance(face, OffsetFace) else face.levels(within)
    traits = np.column_stack([setting, norm(face.duals(within))])
    others = np.linspace(0, len(within) - 1, _OTHER_PLACES).astype(int)
    return within[np.unique([*traits.argmin(axis=0), *traits.argmax(axis=0), *others])]


def _copies(cell: PeriodicMesh, offset: float, places: Floats, box: Floats) -> tuple[Ints, Bools]:
    """For each place and triangle, the cell of the nearest copy in the `box`, if it has one."""
    centres = (cell.corners + offset * cell.normals[cell.triangles]).mean(axis=1)
    first, last = np.ceil(box[0] - _BEYOND - centres), np.floor(box[1] + _BEYOND - centres)
    return np.rint(places[:, None] - centres).clip(first, last), (first <= last).all(axis=1)


def _lifts(node: Ints, corners: _Exact, gaps: Floats, count: int) -> Floats:
    """For each node, the line in the height that best makes up its triangles' mean `gaps`."""
    areas = area_vectors(corners.points)
    weights = np.maximum(dot(corners.ups, areas[:, None]), 0) * corners.sides
    lost = np.broadcast_to(dot(gaps, areas)[:, None], weights.shape)

    def total(values: Floats) -> Floats:
        return sums(node.ravel(), values.reshape(-1, 1), count)[:, 0]

    weight = total(weights) + 1e-300
    height, lift = total(weights * corners.heights) / weight, total(lost) / weight
    rise = corners.heights - height[node]
    slope = total(lost * rise) / (total(weights * rise**2) + weight * _NOTABLE_HEIGHT**2)
    return np.stack([lift - slope * height, slope])


def _curved_area(corners: Floats, middles: Floats) -> float:
    """That of a face, extrapolated from triangles on it and their quarters."""
    quarters = np.hstack([corners, middles])[:, _QUARTERS].reshape(-1, 3, 3)
    return (4 * total_area(quarters) - total_area(corners)) / 3


def _trial(face: Face, cell: PeriodicMesh, places: Floats, box: Floats, most: float) -> _Trial:
    cells, counted = _copies(cell, _typical_offset(face), places, box)
    triangle = np.tile(np.flatnonzero(counted), len(places))
    cells, node = cells[:, counted].reshape(-1, 1, 3), cell.triangles[triangle]
    if not len(triangle):
        return _Trial(LiftedMesh(face, cell, np.zeros((2, len(cell.points))), most), 0.0, [])
    corners = _Exact.at(
        face, cell.points[node] + (cells + cell.steps[triangle]), cell.normals[node]
    )
    stations = _Exact.at(face, cell.stations[triangle] + cells, cell.station_normals[triangle])
    gaps = (stations.points[:, :3] - STATIONS[:3] @ corners.points).mean(axis=1)
    mesh = LiftedMesh(face, cell, _lifts(node, corners, gaps, len(cell.points)), most)
    lifted = mesh.lifted(node, corners)
    misses = stations.points - STATIONS @ lifted
    # The surface's normal misjudges a steep grading, and the triangle's own misjudges a sliver.
    errors = [dot(misses, stations.ups), dot(misses, directions(area_vectors(lifted))[:, None])]
    error = max(np.abs(errors).max(), norm(lifted - corners.points).max())
    share = _curved_area(corners.points, stations.points[:, :3]) / total_area(lifted)
    return _Trial(replace(mesh, area_share=share), float(error), np.split(lifted, len(places)))


def _crosses(windows: list[Floats]) -> bool:
    return any(len(crossings_among(w, near_pairs(w, facing=True), STRICT)[0]) for w in windows)


def lifted_meshes(
    p: Parameters, deflection: float, within: Floats, check_in: Callable[[], None]
) -> list[LiftedMesh]:
    """A mesh for each face, in rising order. `within` has points all over the part, in cells."""
    deflection = min(deflection, coarsest_deflection(p))
    allowed, meshes = _MEASURED_SHARE[p.uniform] * deflection, []
    box = np.array([within.min(axis=0), within.max(axis=0)])
    endless = np.array([p.uniform, p.uniform or p.cells_around > 0, p.uniform])
    box[:, endless] = [[-np.inf], [np.inf]]
    for face in faces_of(p):
        places, aim = _hardest_places(p, face, within), _FIRST_AIM * allowed / p.sides[1]
        for _ in range(_MOST_ATTEMPTS):
            check_in()
            cell = mesh_cell(face.surface, _typical_offset(face), aim, check_in)
            if cell is None:
                aim *= _FINER
                continue
            trial = _trial(face, cell, places, box, allowed)
            if trial.error > allowed:
                aim *= np.clip(allowed / trial.error, _AFTER_CROSSING, _FINER)
            elif not trial.error >= 0 or _crosses(trial.windows):
                aim *= _AFTER_CROSSING
            else:
                meshes.append(trial.mesh)
                break
        else:
            raise HopelessCut(tr("a face of the wall is too close to folding"))
    return meshes
