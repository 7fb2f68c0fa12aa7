"""How large a lattice's mesh or slices will be, from its parameters alone, and the limits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..design.estimates import thickness_range
from ..design.limits import fewer_cells
from ..design.parameters import Parameters
from ..design.values import at_least, at_most, bisected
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
# A coarser mesh has hardly fewer triangles. Faces that stray by under half the wall cannot meet.
_COARSEST_SHARE, _COARSEST_PER_WALL = 0.02, 0.4
# Advice aims at this share of a limit.
_ROOM = 0.99
# A face has about this many triangles in a cell, times the root of its area and of its total
# curvature, over the deflection. However coarse, a quad has the second number.
_TRIANGLES_BY_CURVATURE, _LEAST_IN_QUAD = 0.6, 8
# Cells that differ are meshed this much more finely.
_UNEVEN = 1.3
# Triangles of the part's own in a square of a cell's side, and those that a segment adds.
_BOUNDARY_TRIANGLES, _TRIANGLES_PER_SEGMENT = 25, 2.5
# A plane cuts the triangles into about this many segments per root of (triangles × area).
_SEGMENTS_IN_PLANE = 1.35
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


def _thinnest(p: Parameters) -> float:
    """The thinner of a sheet's typical walls; endless for any other region."""
    return (min(p.thickness, p.end_thickness) if p.region == "sheet" else 0.0) or math.inf


def default_deflection(p: Parameters) -> float:
    return min(_DEFLECTION_SHARE * min(p.cell_size), _DEFLECTION_PER_WALL * _thinnest(p))


def coarsest_deflection(p: Parameters) -> float:
    """No mesh is made coarser than this, whatever is asked."""
    wall = thickness_range(p, rough=True)[0] if p.region == "sheet" else math.inf
    return min(_COARSEST_SHARE * p.sides[1], _COARSEST_PER_WALL * wall)


def _counts(p: Parameters, deflection: float) -> _Counts:
    side = (p.extent.volume / p.cell_count) ** (1 / 3)
    deflection = min(deflection, _COARSEST_PER_WALL * _thinnest(p))
    share = min(deflection / p.sides[1], _COARSEST_SHARE) / (1 if p.uniform else _UNEVEN)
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


def _excess(p: Parameters, deflection: float, suffix: str) -> float:
    """The mesh's size over the tightest of its limits."""
    counts, low, high = _counts(p, deflection), np.array(p.extent.low), np.array(p.extent.high)
    spans = np.ptp(p.to_cells(box_corners(low, high)) if p.layout is None else p.layout.cells, 0)
    return max(
        counts.triangles / (MOST_SLICED_TRIANGLES if suffix == SLICES else MOST_TRIANGLES),
        counts.segments / MOST_SEGMENTS,
        counts.in_cell / MOST_TRIANGLES_IN_CELL,
        float(np.prod(spans + 1)) / MOST_CELLS_IN_BOX,
    )


def fits_format(p: Parameters, suffix: str) -> bool:
    """Whether a file of that `suffix` is within the limits at the default deflection."""
    return _excess(p, default_deflection(p), suffix) <= 1


def _too_large(p: Parameters, deflection: float, suffix: str) -> LatticeError:
    def fits(other: Parameters) -> bool:
        own = default_deflection(other) if deflection == default_deflection(p) else deflection
        return _excess(other, own, suffix) <= 1

    ways, argument, coarsest = [], "deflection", coarsest_deflection(p)
    if _excess(p, coarsest, suffix) < _ROOM:
        least = bisected(lambda d: _excess(p, d, suffix) < _ROOM, coarsest, deflection)
        ways.append(tr("Use a deflection of at least {least} mm.", least=at_least(least)))
    if suffix != SLICES and _excess(p, deflection, SLICES) <= 1:
        ways.append(tr("Write slices: use a name that ends in .cli, and give a layer."))
    if _counts(p, deflection).in_cell <= MOST_TRIANGLES_IN_CELL:
        advice, argument = fewer_cells(p, fits)
        ways.append(advice)
    message = tr(
        "At a deflection of {deflection:.3g} mm this lattice would have about {count:,.0f} "
        "triangles, and is {excess:.3g} times the largest that can be written. {ways}",
        deflection=deflection,
        count=float(f"{_counts(p, deflection).triangles:.2g}"),
        excess=_excess(p, deflection, suffix),
        ways=tr(" Or: ").join(ways),
    )
    return LatticeError(message, argument)


def check_limits(p: Parameters, deflection: float, suffix: str, layer: float | None = None) -> None:
    """Refuse at once what would exhaust the memory or the disk."""
    if _excess(p, deflection, suffix.lower()) > 1:
        raise _too_large(p, deflection, suffix.lower())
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
