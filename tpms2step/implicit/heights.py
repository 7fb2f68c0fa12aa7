"""How far points lie above the exact faces of a lattice, towards side A."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, dot, norm, unit
from ..design.parameters import Parameters
from ..design.walls.faces import LevelFace, OffsetFace, faces_of, turned
from .table import table_locate

# The search for a foot in mapped cells ends when it is off by less than this share of the point's
# distance from a face, or by less than this share of a cell.
_ROUGHLY, _EXACTLY = 0.1, 1e-7
_MOST_STEPS = 30
# The step of difference quotients, in cells.
_STEP = 1e-6


def heights(parameters: Parameters, points: Floats) -> Floats:
    """(faces, n): how far (n, 3) points lie above each face, in mm.

    The sign is right; the size may be less than the true distance, but not much more.
    """
    return _measured(parameters, points, precise=False)


def distances(parameters: Parameters, points: Floats) -> Floats:
    """As `heights`, but exact to first order in the distance, in any cell and any wall."""
    return _measured(parameters, points, precise=True)


def table_distances(parameters: Parameters, points: Floats) -> Floats:
    """As `distances`, from a table: to about a thousandth of a cell, and many times as fast.

    Only the sign is sure further than a twentieth of a cell from a face.
    """
    faces, cells = faces_of(parameters), parameters.to_cells(points)
    first = faces[0]
    if isinstance(first, LevelFace):
        levels = (face for face in faces if isinstance(face, LevelFace))
        return np.array([_above_level(face, cells, bounded=False) for face in levels])
    height, feet, normals = table_locate(first.surface, cells)
    duals = first.duals(feet)
    # The height is that above the tangent plane. Offsets in straight cells stretch with them.
    crowding = norm(turned(normals, duals))
    stretch = 1 / (first.side * crowding) if first.layout is None else 1.0
    factors = np.array([[face.offset] for face in faces])
    if (wall := first.wall) is None:
        return height / crowding - factors * stretch
    above = height / crowding - factors * stretch * first.offsets(feet, duals) / first.offset
    if wall.law is None:
        return above
    places, step = first.cell_map.to_world(feet), _STEP * first.side
    here, up = wall.half_wall_at(places), unit(turned(normals, duals))
    slope = (
        np.stack([wall.half_wall_at(places + step * way) - here for way in np.eye(3)], -1) / step
    )
    return above / np.sqrt(1 + dot(slope, slope) - dot(slope, up) ** 2)


def _measured(p: Parameters, points: Floats, precise: bool) -> Floats:
    faces, cells = faces_of(p), p.to_cells(points)
    offset_faces = [face for face in faces if isinstance(face, OffsetFace)]
    if not offset_faces:
        return np.array([_above_level(f, cells) for f in faces if isinstance(f, LevelFace)])
    first = offset_faces[0]
    height, feet, normals = first.surface.locate(cells)
    if first.layout is None:
        height = height * first.side
    else:
        height, feet, normals = _true_feet(offset_faces, points, height, feet, normals)
    above = np.array([height - face.offsets(feet) for face in offset_faces])
    return above / [_rate(face, feet, normals) for face in offset_faces] if precise else above


def _rate(face: OffsetFace, feet: Floats, normals: Floats) -> Floats:
    """By how much a height above the face grows per mm."""
    here, duals = face.offsets(feet), face.duals(feet)
    slope = np.stack([face.offsets(feet + _STEP * axis) - here for axis in np.eye(3)], -1) / _STEP
    if face.layout is None:
        return norm(turned(normals * (face.side + dot(slope, normals))[:, None] - slope, duals))
    up, slope = unit(turned(normals, duals)), turned(slope, duals)
    return norm(up * (1 + dot(slope, up))[:, None] - slope)


def _above_level(face: LevelFace, cells: Floats, bounded: bool = True) -> Floats:
    """Unless `bounded`, it is smooth across the face, but far too large where the level is flat."""
    formula = face.surface.formula
    assert formula is not None
    values, gradients = formula.gradient(cells)
    levels = face.levels(cells)
    if face.run is not None:
        rises = [face.levels(cells + _STEP * axis) - levels for axis in np.eye(3)]
        gradients = gradients - np.stack(rises, axis=-1) / _STEP
    duals, excess = face.duals(cells), values - levels
    slopes = turned(gradients, duals)
    if not bounded:
        return excess / np.maximum(norm(slopes), 1e-100)
    # Where the gradient vanishes, the bending of the formula's waves sets the distance instead.
    bending = (2 * np.pi) ** 2 * np.ptp(formula.span) * (duals**2).sum(axis=(1, 2)) / 6
    return excess / np.sqrt(dot(slopes, slopes) + bending * np.abs(excess) + 1e-300)


def _true_feet(
    faces: list[OffsetFace], points: Floats, height: Floats, feet: Floats, normals: Floats
) -> tuple[Floats, Floats, Floats]:
    """Slide the feet that are nearest in cells to those that are nearest in mm.

    Each step's length comes from how the last one changed the miss (Barzilai and Borwein).
    """
    face, sides = faces[0], np.sign(height)
    assert face.layout is not None
    floor = _EXACTLY * face.layout.sides[0]

    def judged(rows: Floats, at: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
        """The distance, the miss along the surface, and that in cells."""
        duals, miss = face.duals(at), rows - face.cell_map.to_world(at)
        up = unit(turned(up, duals))
        along = miss - dot(miss, up)[:, None] * up
        return norm(miss), along, (duals @ along[..., None])[..., 0]

    feet, normals = feet.copy(), normals.copy()
    gaps, along, moves = judged(points, feet, normals)
    strides, rows = np.ones(len(points)), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        slack = norm(along[rows])
        level = sides[rows] * np.sqrt(np.maximum(gaps[rows] ** 2 - slack**2, 0))
        nearest = np.min([np.abs(level - each.offsets(feet[rows])) for each in faces], axis=0)
        rows = rows[(slack > _ROUGHLY * nearest + floor) & (strides[rows] > 1e-3)]
        if not len(rows):
            break
        step = strides[rows, None] * moves[rows]
        step /= np.maximum(norm(step) / face.surface.folding_offset, 1)[:, None]
        _, new_feet, new_normals = face.surface.locate(feet[rows] + step)
        new_gaps, new_along, new_moves = judged(points[rows], new_feet, new_normals)
        moved = face.cell_map.to_world(new_feet) - face.cell_map.to_world(feet[rows])
        relief = np.maximum(dot(moved, along[rows] - new_along), 1e-300)
        better = new_gaps <= gaps[rows] + 1e-6 * floor
        strides[rows] = np.where(
            better, np.clip(dot(moved, moved) / relief, 0.1, 20), strides[rows] / 3
        )
        for old, new in (
            (feet, new_feet),
            (normals, new_normals),
            (gaps, new_gaps),
            (along, new_along),
            (moves, new_moves),
        ):
            old[rows[better]] = new[better]
    return sides * np.sqrt(np.maximum(gaps**2 - dot(along, along), 0)), feet, normals
