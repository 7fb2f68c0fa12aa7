"""How large and how fine a lattice may be. docs/limits.md gives the measurements behind these."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ..arrays import Triple
from ..errors import LatticeError
from ..translation import tr
from .extent import Extent
from .parameters import Parameters
from .values import at_least, at_most, bisected
from .walls.faces import faces_of

MOST_FACES = 120_000
# FreeCAD's writer needs about seven times its file in memory, so large nets allow fewer faces.
MOST_STEP_BYTES = 1_500_000_000
MOST_INSTANCES = 125_000
# Without a solid. Exports have their own limits.
MOST_CELLS = 2_000_000
# A slender or turned part has far more quads in its bounding box than it has faces.
MOST_QUADS_IN_REACH = 5_000_000
SMALLEST_CELL = 0.01
LARGEST_CELL = 10_000.0
# Doubles resolve the kernel's 1e-7 mm with room to spare only this far from the origin, in mm.
FARTHEST = 100_000.0
LARGEST_STRETCH = 100.0
# The thinnest block, in cells.
FEWEST_CELLS = 0.01
# The default tolerance, as a share of the shortest cell side.
DEFAULT_TOLERANCE = 1e-3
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
# Advice is found to this share, and from this count on is given in whole cells.
_PRECISION, _WHOLE_FROM = 1e-3, 10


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


def _most_faces(p: Parameters) -> int:
    return min(MOST_FACES, round(MOST_STEP_BYTES // bytes_per_face(p), -3))


def solid_fits(p: Parameters) -> bool:
    """Whether the solid is within the limits, whether or not it is asked for."""
    if p.instanced:
        return _instances(p) <= MOST_INSTANCES
    return expected_faces(p) <= _most_faces(p)


def _instances(p: Parameters) -> int:
    return math.prod(math.ceil(count) for count in p.cells)


def check_size(parameters: Parameters) -> None:
    """Refuse at once what would exhaust the memory."""
    p = parameters
    if not p.solid:
        if p.cell_count > MOST_CELLS:
            advice, name = fewer_cells(p, lambda other: other.cell_count <= MOST_CELLS)
            message = tr(
                "This lattice would have about {count:,.0f} cells; the limit is {most:,}. {advice}",
                count=p.cell_count,
                most=MOST_CELLS,
                advice=advice,
            )
            raise LatticeError(message, name)
    elif not solid_fits(p):
        message, name = solid_refusal(p)
        if p.region != "surface" and p.cell_count <= MOST_CELLS:
            message += " " + tr("Or use solid=False: showing, weighing and printing need no solid.")
        raise LatticeError(message, name)


def solid_refusal(p: Parameters, may_instance: bool = True) -> tuple[str, str]:
    """Why the solid is too large and what would fit, and the argument to change."""
    if p.instanced:
        message = tr(
            "{count:,.0f} instanced cells are above the limit of {most:,}. "
            "Use at most {side} cells each way.",
            count=_instances(p),
            most=MOST_INSTANCES,
            side=round(MOST_INSTANCES ** (1 / 3)),
        )
        return message, "cells"
    (advice, name), most = fewer_cells(p, solid_fits), _most_faces(p)
    if may_instance and _could_be_instanced(p):
        advice += " " + tr("Or use instanced=True, which places one cell many times.")
    message = tr(
        "This lattice would have about {faces:,} faces; the limit{why} is {most:,}. {advice}",
        faces=expected_faces(p),
        why=tr(" at this tolerance, fit and grading") if most < MOST_FACES else "",
        most=most,
        advice=advice,
    )
    return message, name


def _could_be_instanced(p: Parameters) -> bool:
    is_plain = not (p.fills_body or p.skin or p.collar or p.grading or p.drop_fragments)
    return is_plain and p.periodic and _instances(p) <= MOST_INSTANCES


def _coarser(p: Parameters, scale: float) -> Parameters:
    """The same part with cells so many times as large."""

    def larger(size: Triple) -> Triple:
        return size[0] * scale, size[1] * scale, size[2] * scale

    shortest = min(*p.cell_size, *(p.end_cell_size or ()))
    by_default = math.isclose(p.tolerance, DEFAULT_TOLERANCE * shortest)
    return replace(
        p,
        cell_size=larger(p.cell_size),
        end_cell_size=p.end_cell_size and larger(p.end_cell_size),
        cells_around=p.cells_around and max(int(p.cells_around / scale), 2),
        tolerance=p.tolerance * scale if by_default else p.tolerance,
    )


def _shorter(p: Parameters, most: float) -> Parameters:
    """The block with no more than so many cells each way."""
    x, y, z = (min(count, most) for count in p.cells)
    size = x * p.cell_size[0], y * p.cell_size[1], z * p.cell_size[2]
    return replace(p, cells=(x, y, z), extent=Extent.of_block(size))


def fewer_cells(p: Parameters, fits: Callable[[Parameters], bool]) -> tuple[str, str]:
    """The least change after which a lattice `fits`, in words, and the argument to change."""
    if not p.fills_body:
        side = bisected(lambda n: fits(_shorter(p, n)), FEWEST_CELLS, max(p.cells))
        count = math.floor(side) if side >= _WHOLE_FROM else at_most(side)
        return tr("Use at most {side} cells each way.", side=count), "cells"
    enough = 2.0
    while not fits(_coarser(p, enough)) and enough * min(p.cell_size) < LARGEST_CELL:
        enough *= 2
    scale = bisected(lambda factor: fits(_coarser(p, factor)), enough, enough / 2, _PRECISION)
    size = at_least(min(p.cell_size) * scale)
    if len({*p.cell_size, *(p.end_cell_size or ())}) > 1:
        advice = tr("Make every cell size {scale} times as large.", scale=at_least(scale))
    else:
        advice = tr("Use cells of at least {size} mm.", size=size)
    if p.cells_around:
        advice += " " + tr("Use at most {around} around.", around=_coarser(p, scale).cells_around)
    return advice, "cell_size"
