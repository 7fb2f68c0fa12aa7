"""How large and how fine a lattice may be. docs/limits.md gives the measurements behind these."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

from ..errors import LatticeError
from .parameters import Parameters
from .values import at_least, at_most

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
# Quads whose centres lie up to this far outside the part still leave a face in it, in cells.
_REACH = 0.28
# The cut faces, and the crumbs at a block's corners.
_OTHER_FACES = 20
# STEP text, in bytes: for one pole, and for the rest of a face with its edges.
_POLE_BYTES = 117
_FACE_BYTES = 6200


def expected_faces(parameters: Parameters) -> int:
    """About how many faces the shape has; of instanced cells, one of each kind."""
    p = parameters
    volume, area = p.cell_count, p.extent.area / math.prod(p.cell_size) ** (2 / 3)
    if not p.fills_body:
        x, y, z = (min(n, 1 + n % 1) if p.instanced else n for n in p.cells)
        volume, area = x * y * z, 2 * (x * y + y * z + z * x)
    layers = len(p.rules.bounding(p.offsets))
    return round(layers * p.exact.quads_per_cell * (volume + _REACH * area)) + _OTHER_FACES


def _poles_per_side(parameters: Parameters) -> int:
    """A rule of thumb for the net that the fitter will choose."""
    digits = math.log10(max(parameters.cell_size) / parameters.tolerance)
    poles = max(6, round(7 * 1.45 ** (digits - 3)))
    if parameters.fit == "bicubic":
        return max(12, 2 * poles - 5)
    return poles if parameters.gradient is None else poles + 2


def bytes_per_face(parameters: Parameters) -> int:
    """About how much STEP text a face takes."""
    return _FACE_BYTES + _POLE_BYTES * _poles_per_side(parameters) ** 2


def finest_tolerance(cell_size: tuple[float, ...], fit: str) -> float:
    return max(FINEST_SHARE[fit] * max(cell_size), FINEST_MM)


def check_size(parameters: Parameters) -> None:
    """Refuse at once what would exhaust the memory or the kernel's precision."""
    most = min(MOST_FACES, round(MOST_STEP_BYTES // bytes_per_face(parameters), -3))
    if parameters.instanced:
        count = math.prod(math.ceil(count) for count in parameters.cells)
        if count > MOST_INSTANCES:
            raise LatticeError(
                f"{count:,.0f} instanced cells are above the limit of {MOST_INSTANCES:,}. "
                f"Use at most {round(MOST_INSTANCES ** (1 / 3))} cells each way.",
                "cells",
            )
    elif (faces := expected_faces(parameters)) > most:
        why = " at this tolerance, fit and grading" if most < MOST_FACES else ""
        opening = f"This lattice would have about {faces:,} faces; the limit{why} is {most:,}. "
        # The boundary's share falls only with the square of the scale, so this is on the safe side.
        scale = math.sqrt(faces / most)
        if parameters.fills_body:
            size = at_least(min(parameters.cell_size) * scale)
            raise LatticeError(
                f"{opening}Use cells of at least {size} mm. "
                "(A plain block can be larger with instanced=True.)",
                "cell_size",
            )
        cubes = (replace(parameters, cells=(n, n, n)) for n in itertools.count(2))
        side = next(cube for cube in cubes if expected_faces(cube) > most).cells[0] - 1
        raise LatticeError(
            f"{opening}Use at most {side} cells each way, or instanced=True, "
            "which places one cell many times.",
            "cells",
        )
    reach = max(map(abs, (*parameters.extent.low, *parameters.extent.high)))
    if reach > FARTHEST:
        raise LatticeError(
            f"The part reaches {reach:g} mm from the origin, too far for the kernel's precision. "
            f"Keep it within {at_most(FARTHEST)} mm.",
            "body" if parameters.fills_body else "cells",
        )
