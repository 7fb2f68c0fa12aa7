"""How large a lattice's mesh or slices will be, from its parameters alone, and the limits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..design.parameters import Parameters
from ..design.values import at_least, at_most
from ..design.walls.faces import faces_of
from ..errors import LatticeError
from ..tiling.quads import box_corners
from ..translation import tr

SLICES = ".cli"
# An STL file of 5 GB.
MOST_TRIANGLES = 100_000_000
# Slices are streamed, so only the time and the disk limit them: some tens of minutes, and 20 GB.
MOST_SLICED_TRIANGLES = 3_000_000_000
MOST_SLICE_BYTES = 20_000_000_000
MOST_LAYERS = 100_000
# The cut is held in memory, at about 400 bytes a segment.
MOST_SEGMENTS = 15_000_000
# The table of cells takes about 20 bytes for each in the part's box.
MOST_CELLS_IN_BOX = 50_000_000
# One cell's mesh is measured whole.
MOST_TRIANGLES_IN_CELL = 400_000

_DEFLECTION_SHARE = 1 / 200
_DEFLECTION_PER_WALL = 0.25
# A face has about this many triangles in a cell, times the root of its area and of its total
# curvature, over the deflection. However coarse, a quad has the second number.
_TRIANGLES_BY_CURVATURE, _LEAST_IN_QUAD = 0.55, 8
# Cells that differ are meshed this much more finely.
_UNEVEN = 1.3
# Triangles of the part's own in a square of a cell's side, and those that a segment adds.
_BOUNDARY_TRIANGLES, _TRIANGLES_PER_SEGMENT = 25, 2.5
# A plane cuts equilateral triangles into this many segments per root of (triangles × area).
_SEGMENTS_IN_PLANE = 1.15
_BYTES = {".stl": 50.0, ".3mf": 12.0, SLICES: 8.0}
# Seconds on one core: to start, for a segment of the cut, for a node of cells that differ, and
# for each triangle or point that is written.
_START, _PER_SEGMENT, _PER_UNEVEN_TRIANGLE = 0.7, 1.5e-5, 6e-7
_PER_ITEM = {".stl": 3e-7, ".3mf": 2.5e-6, SLICES: 6e-7}
_PER_SLICED_TRIANGLE = 1.5e-7


class Expected(NamedTuple):
    triangles: int
    bytes: int
    seconds: float


class _Counts(NamedTuple):
    """`in_plane` is the number of segments in all planes that are 1 mm apart."""

    in_cell: float
    triangles: float
    segments: float
    in_planes: float


def default_deflection(p: Parameters) -> float:
    wall = min(p.thickness, p.end_thickness) if p.region == "sheet" else math.inf
    return min(_DEFLECTION_SHARE * min(p.cell_size), _DEFLECTION_PER_WALL * (wall or math.inf))


def _counts(p: Parameters, deflection: float) -> _Counts:
    side = (p.extent.volume / p.cell_count) ** (1 / 3)
    share = deflection / p.sides[1] / (1 if p.uniform else _UNEVEN)
    in_cell = in_square = 0.0
    for surface in (face.surface for face in faces_of(p)):
        curvature = 2 * math.pi * max(abs(surface.euler_characteristic), 2)
        count = _TRIANGLES_BY_CURVATURE * math.sqrt(surface.area * curvature) / share
        count = max(count, _LEAST_IN_QUAD * surface.quads_per_cell)
        in_cell += count
        in_square += _SEGMENTS_IN_PLANE * math.sqrt(count * surface.area)
    squares = p.extent.area / side**2
    # The edges of the part's own triangles divide the curves about half as often again.
    segments = 1.5 * in_square * squares
    triangles = in_cell * p.cell_count + _TRIANGLES_PER_SEGMENT * segments
    triangles += _BOUNDARY_TRIANGLES * p.extent.area / p.smallest_cell**2 * (1 + bool(p.skin))
    return _Counts(in_cell, triangles, segments, in_square * p.cell_count * side)


def expected(p: Parameters, deflection: float, suffix: str, layer: float | None = None) -> Expected:
    """For a file of that `suffix`. The time leaves out that of finding a skin."""
    counts, suffix = _counts(p, deflection), suffix.lower()
    items = counts.in_planes / layer if layer else counts.triangles
    seconds = _START + _PER_SEGMENT * counts.segments + _PER_ITEM[suffix] * items
    seconds += counts.triangles * (_PER_SLICED_TRIANGLE if layer else 0)
    seconds += counts.triangles * (0 if p.uniform else _PER_UNEVEN_TRIANGLE)
    return Expected(round(counts.triangles), round(_BYTES[suffix] * items), seconds)


def check_layer(layer: float, height: float) -> None:
    """Refuse a layer that gives a part of that `height` too many slices, or none."""
    if height / layer > MOST_LAYERS:
        message = tr(
            "A layer of {layer:g} mm gives {count:,.0f} slices; the limit is {most:,}. "
            "Use a layer of at least {least} mm.",
            layer=layer,
            count=height / layer,
            most=MOST_LAYERS,
            least=at_least(height / MOST_LAYERS),
        )
    elif layer > height:
        message = tr(
            "A layer of {layer:g} mm is thicker than the part. Use at most {most} mm.",
            layer=layer,
            most=at_most(height),
        )
    else:
        return
    raise LatticeError(message, "layer")


def _excess(counts: _Counts, suffix: str) -> float:
    """By what factor the mesh is too large."""
    most = MOST_SLICED_TRIANGLES if suffix == SLICES else MOST_TRIANGLES
    return max(
        counts.triangles / most,
        (counts.segments / MOST_SEGMENTS) ** 1.5,
        counts.in_cell / MOST_TRIANGLES_IN_CELL,
    )


def _too_large(p: Parameters, deflection: float, suffix: str) -> LatticeError:
    counts = _counts(p, deflection)
    excess, ways = _excess(counts, suffix), []
    coarsest = min(4 * default_deflection(p), _DEFLECTION_PER_WALL * (p.thickness or math.inf))
    steps = deflection * 1.1 ** np.arange(1, math.log(max(coarsest / deflection, 1), 1.1))
    if fitting := next((d for d in steps if _excess(_counts(p, d), suffix) < 0.98), None):
        ways.append(tr("a deflection of at least {least} mm", least=at_least(fitting)))
    if counts.in_cell <= MOST_TRIANGLES_IN_CELL:
        # At the same deflection a larger cell has more triangles, so their count falls slowly.
        size = at_least(min(p.cell_size) * excess ** (2 / 3) * 1.02)
        ways.append(tr("cells of at least {size} mm", size=size))
    if suffix != SLICES and _excess(counts, SLICES) <= 1:
        ways.append(tr("slices (a name that ends in .cli, and a layer)"))
    message = tr(
        "At a deflection of {deflection:g} mm this lattice has about {count:,} triangles, which is "
        "{excess:.2g} times what can be written. Use {ways}.",
        deflection=deflection,
        count=int(float(f"{counts.triangles:.2g}")),
        excess=excess,
        ways=tr(", or ").join(ways),
    )
    return LatticeError(message, "deflection" if fitting else "cell_size")


def check_limits(p: Parameters, deflection: float, suffix: str, layer: float | None = None) -> None:
    """Refuse at once what would exhaust the memory or the disk."""
    suffix, low, high = suffix.lower(), np.array(p.extent.low), np.array(p.extent.high)
    spans = np.ptp(p.to_cells(box_corners(low, high)) if p.layout is None else p.layout.cells, 0)
    if (in_box := float(np.prod(spans + 1))) > MOST_CELLS_IN_BOX:
        message = tr(
            "The part's bounding box spans too many cells. Use cells of at least {size} mm.",
            size=at_least(min(p.cell_size) * (in_box / MOST_CELLS_IN_BOX) ** (1 / 2)),
        )
        raise LatticeError(message, "cell_size")
    if _excess(_counts(p, deflection), suffix) > 1:
        raise _too_large(p, deflection, suffix)
    if layer and (size := expected(p, deflection, suffix, layer).bytes) > MOST_SLICE_BYTES:
        message = tr(
            "Slices at a layer of {layer:g} mm would take about {size:,.0f} GB; the limit is "
            "{most:.0f} GB. Use a layer of at least {least} mm.",
            layer=layer,
            size=size / 1e9,
            most=MOST_SLICE_BYTES / 1e9,
            least=at_least(layer * size / MOST_SLICE_BYTES),
        )
        raise LatticeError(message, "layer")
