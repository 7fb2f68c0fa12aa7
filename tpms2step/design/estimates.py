"""What a lattice will be like, from closed forms alone: quick enough to follow typing."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, dot, norm
from ..surfaces.base import Surface, wrapped
from ..surfaces.formula import Formula
from ..surfaces.level_set import distances_between, level_of
from ..surfaces.measures import area_at
from .limits import bytes_per_face, expected_faces
from .parameters import Parameters
from .walls.faces import Face, LevelFace, cell_mesh, faces_of
from .walls.target import first_guess

# A varying wall is averaged over this many points of the part, each with so many of the surface.
_IN_PART, _ON_SURFACE = 400, 600
# A level's deepest points are sought on a grid with this many nodes each way.
_GRID = 16
# The share of the kernel's own STEP text that an export keeps.
_WRITTEN = 0.5


@dataclass(frozen=True)
class Estimates:
    """Figures in mm for the lattice without its skin. They assume whole cells.

    `thickness` and `sphere` are (least, greatest) over the part. `sphere` is the diameter of the
    largest sphere that fits a channel; in a stretched or curved cell at least this one does.
    """

    density: float
    thickness: tuple[float, float]
    wetted_area: float
    sphere: tuple[float, float]
    faces: int
    step_bytes: int


def estimate(parameters: Parameters) -> Estimates:
    p = first_guess(parameters)
    points = np.array([p.extent.low]) if p.uniform else p.extent.occupancy.within
    spread = points[np.linspace(0, len(points) - 1, min(len(points), _IN_PART)).astype(int)]
    faces = expected_faces(p)
    return Estimates(
        density=float(p.local_density(points).mean()),
        thickness=thickness_range(p, rough=True),
        wetted_area=p.extent.volume * sum(_area_per_volume(f, spread) for f in faces_of(p)),
        sphere=_spheres(p),
        faces=faces,
        step_bytes=round(_WRITTEN * faces * bytes_per_face(p)),
    )


def _elements(face: Face, most: int) -> tuple[Floats, Floats, Floats]:
    """Up to so many elements of the face's surface: normals, shares of the area, and curvatures."""
    if isinstance(face, LevelFace):
        points, normals, corners = cell_mesh(face.surface)
        a, b, c = points[corners.T]
        normals, areas = normals[corners[:, 0]], norm(np.cross(b - a, c - a))
        gauss = np.zeros(len(areas))
    else:
        samples = face.surface.samples
        normals, areas, gauss = samples.normals, samples.areas, samples.gauss
    some = np.random.default_rng(0).permutation(len(areas))[:most]
    return normals[some], areas[some] / areas[some].sum(), gauss[some]


def _area_per_volume(face: Face, points: Floats) -> float:
    """A map scales an element of area by a factor that depends only on its normal."""
    cells, surface = face.cell_map.to_cells(points), face.surface
    normals, shares, gauss = _elements(face, _IN_PART * _ON_SURFACE // len(points))
    rates = norm(normals @ face.duals(cells))
    if isinstance(face, LevelFace):
        assert surface.formula is not None
        return float((rates @ shares * surface.formula.area_at(face.levels(cells))).mean())
    offsets = face.offsets(cells)
    offsets = offsets / face.side if face.layout is None else offsets * (rates @ shares)
    # An offset takes area away where the surface is curved.
    curved = shares * gauss / (shares @ gauss) if surface.minimal else shares
    lost = surface.area - area_at(surface, offsets)
    return float((rates @ shares * surface.area - rates @ curved * lost).mean())


_between_levels = lru_cache(maxsize=16)(distances_between)


def _roughly_between(formula: Formula, lower: float, upper: float) -> tuple[float, float]:
    """As `distances_between`, from a coarse mesh and along the gradient."""
    points = cell_mesh(level_of(formula, lower)).points
    gaps = norm(formula.march(points, upper) - points)
    tree = _tree(level_of(formula, upper))
    gaps = np.minimum(gaps, tree.query(wrapped(points))[0])
    return float(gaps.min()), float(gaps.max())


def _tree(surface: Surface) -> cKDTree:
    return cKDTree(wrapped(cell_mesh(surface).points), boxsize=1.0)


def _rough_depths(surface: Surface) -> tuple[float, float]:
    """As `Surface.depths` of a level, from a coarse mesh and a grid."""
    assert surface.formula is not None
    points, normals, _ = cell_mesh(surface)
    nodes = np.indices((_GRID,) * 3).reshape(3, -1).T / _GRID
    nearest = _tree(surface).query(nodes)[1]
    chords = nodes - points[nearest]
    depths = np.abs(dot(chords - np.rint(chords), normals[nearest]))
    on_a = surface.formula.values(nodes) > surface.level
    return float(depths[~on_a].max(initial=0)), float(depths[on_a].max(initial=0))


def thickness_range(p: Parameters, rough: bool = False) -> tuple[float, float]:
    """The least and the greatest thickness of the wall in the part, in mm.

    A skeletal region counts the wall that has been taken out beside it. In cells that are not
    cubes, these are bounds for any wall that stretches with the cell. A `rough` range between
    levels is good to a few percent, and far quicker.
    """
    wall, (shortest, longest) = p.profile, p.sides
    ends = np.zeros(2) if wall is None else wall.span().clip(0, 1)
    if p.region == "surface" or (p.levels is not None and p.region != "sheet"):
        return 0.0, 0.0
    if p.levels is not None:
        rules = p.level_rules
        pairs = [p.levels] if wall is None else map(rules.for_density, wall.value(ends))
        between = _roughly_between if rough else _between_levels
        ranges = [between(rules.formula, float(a), float(b)) for a, b in pairs]
        return float(np.min(ranges)) * shortest, float(np.max(ranges)) * longest
    if wall is None:
        halves = np.array([p.thickness / 2])
    elif p.layout is not None and wall.by == "density":
        duals = p.layout.cell_map.duals(p.layout.cells)
        halves = wall.half_wall_at(p.extent.occupancy.points, duals)
    else:
        halves = wall.half_wall(ends)
    least, most = 2 * np.maximum([halves.min(), halves.max()], 0)
    return float(least), float(most * p.rules.stretch)


def _spheres(p: Parameters) -> tuple[float, float]:
    """For the wall's two ends, how far the deepest point of the wider channel is from a face."""
    side, radii = p.smallest_cell, []
    for offsets, levels in ((p.offsets, p.levels), (p.end_offsets, p.end_levels)):
        if levels is None:
            shifts, depths = p.rules.bounding(offsets), [p.exact.depths]
        else:
            formula = p.level_rules.formula
            shifts, depths = (
                (0.0,),
                [_rough_depths(level_of(formula, level)) for level in p.rules.bounding(levels)],
            )
        on_b, on_a = depths[0][0] * side + shifts[0], depths[-1][1] * side - shifts[-1]
        radii.append({"skeletal_a": on_b, "skeletal_b": on_a}.get(p.region, max(on_a, on_b)))
    return 2 * max(min(radii), 0.0), 2 * max(max(radii), 0.0)
