"""How large and how fine a lattice may be. docs/limits.md gives the measurements behind these."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

from ..errors import LatticeError
from ..translation import tr
from .parameters import Parameters
from .values import at_least, at_most
from .walls.faces import faces_of

MOST_FACES = 120_000
# FreeCAD's writer needs about seven times its file in memory, so large nets allow fewer faces.
MOST_STEP_BYTES = 1_500_000_000
MOST_INSTANCES = 125_000
# A slender or turned part has far more quads in its bounding box than it has faces.
MOST_QUADS_IN_REACH = 5_000_000
SMALLEST_CELL = 0.01
LARGEST_CELL = 10_000.0
# Doubles resolve the kernel's 1e-7 mm with room to spare only this far from the origin, in mm.
FARTHEST = 100_000.0
LARGEST_STRETCH = 100.0
# The thinnest block, in cells.
FEWEST_CELLS = 0.01
# The finest tolerance: as a share of the longest cell side, and in mm (three kernel tolerances).
FINEST_SHARE = {"smooth": 1e-6, "bicubic": 1e-5}
FINEST_MM = 3e-7
# Quads whose centres lie up to this far outside the part still leave a face in it, in cells. Where
# a cell has more than a few quads, they are smaller and reach less far.
_REACH, _FEW_QUADS = 0.28, 48
# The cut faces, and the crumbs at a block's corners.
_OTHER_FACES = 20
# STEP text, in bytes: for one pole, and for the rest of a face with its edges.
_POLE_BYTES = 117
_FACE_BYTES = 6200


def expected_faces(parameters: Parameters) -> int:
    """About how many faces the shape has; of instanced cells, one of each kind."""
    p = parameters
    volume = p.cell_count
    area = p.extent.area * (volume / p.extent.volume) ** (2 / 3)
    if not p.fills_body and not p.mapped:
        x, y, z = (min(n, 1 + n % 1) if p.instanced else n for n in p.cells)
        volume, area = x * y * z, 2 * (x * y + y * z + z * x)
    counts = [face.surface.quads_per_cell for face in faces_of(p)]
    faces = sum(
        n * (volume + _REACH * (_FEW_QUADS / max(n, _FEW_QUADS)) ** 0.5 * area) for n in counts
    )
    return round(faces) + _OTHER_FACES


def _poles_per_side(parameters: Parameters) -> int:
    """A rule of thumb for the net that the fitter will choose."""
    digits = math.log10(max(parameters.cell_size) / parameters.tolerance)
    poles = max(6, round(7 * 1.45 ** (digits - 3)))
    if parameters.fit == "bicubic":
        return max(12, 2 * poles - 5)
    return poles if parameters.uniform else poles + 2


def bytes_per_face(parameters: Parameters) -> int:
    """About how much STEP text the kernel writes for a face."""
    return _FACE_BYTES + _POLE_BYTES * _poles_per_side(parameters) ** 2


def finest_tolerance(cell_size: tuple[float, ...], fit: str) -> float:
    return max(FINEST_SHARE[fit] * max(cell_size), FINEST_MM)


def check_position(parameters: Parameters) -> None:
    """Refuse a part that lies too far out for the kernel's precision."""
    reach = max(map(abs, (*parameters.extent.low, *parameters.extent.high)))
    if reach > FARTHEST:
        raise LatticeError(
            tr(
                "The part reaches {reach:g} mm from the origin, too far for the kernel's "
                "precision. Keep it within {most} mm.",
                reach=reach,
                most=at_most(FARTHEST),
            ),
            "body" if parameters.fills_body else "cells",
        )


def check_size(parameters: Parameters) -> None:
    """Refuse at once what would exhaust the memory."""
    p = parameters
    most = min(MOST_FACES, round(MOST_STEP_BYTES // bytes_per_face(p), -3))
    if p.instanced:
        if (count := math.prod(math.ceil(count) for count in p.cells)) > MOST_INSTANCES:
            raise LatticeError(
                tr(
                    "{count:,.0f} instanced cells are above the limit of {most:,}. "
                    "Use at most {side} cells each way.",
                    count=count,
                    most=MOST_INSTANCES,
                    side=round(MOST_INSTANCES ** (1 / 3)),
                ),
                "cells",
            )
    elif p.solid and (faces := expected_faces(p)) > most:
        advice, name = _fewer_faces(p, faces, most)
        raise LatticeError(
            tr(
                "This lattice would have about {faces:,} faces; the limit{why} is {most:,}. "
                "{advice}",
                faces=faces,
                why=tr(" at this tolerance, fit and grading") if most < MOST_FACES else "",
                most=most,
                advice=advice,
            ),
            name,
        )


def _fewer_faces(p: Parameters, faces: int, most: int) -> tuple[str, str]:
    """How to come within the limit, and the argument to change."""
    # The boundary's share falls only with the square of the scale, so this is on the safe side.
    scale = math.sqrt(faces / most)
    size = at_least(min(p.cell_size) * scale)
    if p.coordinates != "cartesian":
        around = max(int(p.cells_around / scale), 2)
        advice = tr(
            "Use cells of at least {size} mm, and at most {around} around.",
            size=size,
            around=around,
        )
        return advice, "cell_size"
    if p.mapped:
        return tr(
            "Make the cells at both ends {scale} times as large.", scale=at_least(scale)
        ), "cell_size"
    if p.fills_body:
        advice = tr(
            "Use cells of at least {size} mm. (A plain block can be larger with instanced=True.)",
            size=size,
        )
        return advice, "cell_size"
    cubes = (replace(p, cells=(n, n, n)) for n in itertools.count(2))
    side = next(cube for cube in cubes if expected_faces(cube) > most).cells[0] - 1
    advice = tr(
        "Use at most {side} cells each way, or instanced=True, which places one cell many times.",
        side=side,
    )
    return advice, "cells"
