"""What a lattice will be like, from closed forms alone: quick enough to follow typing."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, norm
from ..surfaces.formula import Formula
from .faces import Face, LevelFace, faces_of
from .limits import bytes_per_face, expected_faces
from .parameters import Parameters
from .target import first_guess

# A varying wall is averaged over this many points of the part, each with so many of the surface.
_IN_PART, _ON_SURFACE = 400, 600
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
        thickness=thickness_range(p),
        wetted_area=p.extent.volume * sum(_area_per_volume(f, spread) for f in faces_of(p)),
        sphere=_spheres(p),
        faces=faces,
        step_bytes=round(_WRITTEN * faces * bytes_per_face(p)),
    )


def _area_per_volume(face: Face, points: Floats) -> float:
    """A map scales an element of area by a factor that depends only on its normal."""
    cells, samples = face.cell_map.to_cells(points), face.surface.samples
    duals = face.duals(cells)
    count = len(samples.areas) if len(points) == 1 else _ON_SURFACE
    some = np.random.default_rng(0).permutation(len(samples.areas))[:count]
    areas = samples.areas[some] * face.surface.area / samples.areas[some].sum()
    rates = norm(samples.normals[some] @ duals)
    if isinstance(face, LevelFace):
        assert face.surface.formula is not None
        area_at = face.surface.formula.area_at
        return float(
            (rates @ areas * area_at(face.levels(cells)) / area_at(face.surface.level)).mean()
        )
    offsets = face.offsets(cells)[:, None]
    offsets = offsets / face.side if face.layout is None else offsets * rates.mean(axis=1)[:, None]
    gauss = samples.gauss[some]
    gauss = gauss * 2 * np.pi * face.surface.euler_characteristic / (areas @ gauss or 1.0)
    growth = 1 + 2 * face.surface.bending / face.surface.area * offsets + gauss * offsets**2
    return float((rates * growth @ areas).mean())


_between_levels = lru_cache(maxsize=16)(Formula.thickness_range)


def thickness_range(p: Parameters) -> tuple[float, float]:
    """The least and the greatest thickness of the wall in the part, in mm.

    A skeletal region counts the wall that has been taken out beside it. In cells that are not
    cubes, these are bounds for any wall that stretches with the cell.
    """
    wall, (shortest, longest) = p.profile, p.sides
    ends = np.zeros(2) if wall is None else wall.span().clip(0, 1)
    if p.region == "surface" or (p.levels is not None and p.region != "sheet"):
        return 0.0, 0.0
    if p.levels is not None:
        rules = p.level_rules
        pairs = [p.levels] if wall is None else map(rules.for_density, wall.value(ends))
        ranges = [_between_levels(rules.formula, float(a), float(b)) for a, b in pairs]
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
            at = p.level_rules.formula.at
            shifts, depths = (0.0,), [at(level).depths for level in p.rules.bounding(levels)]
        on_b, on_a = depths[0][0] * side + shifts[0], depths[-1][1] * side - shifts[-1]
        radii.append({"skeletal_a": on_b, "skeletal_b": on_a}.get(p.region, max(on_a, on_b)))
    return 2 * max(min(radii), 0.0), 2 * max(max(radii), 0.0)
