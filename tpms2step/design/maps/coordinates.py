"""Reading `coordinates`, `cells_around` and `end_cell_size`, and refusing cells that collapse."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Triple, norm
from ...errors import LatticeError
from ...translation import tr
from .. import values
from ..parameters import Parameters
from ..values import at_least, at_most, bisected
from ..walls.folding import roomy_radius
from ..walls.offsets import SLACK
from ..walls.setting import read_ends
from .cell_maps import Ramp, Round, Tapered
from .layout import lattice_axes, radii

FEWEST_AROUND, MOST_AROUND = 2, 100_000
# How far a round part must stay from the axis and the poles, in cells: the size of a quad, so that
# none that enters the part can pass through the axis and come out on the other side.
_CLEARANCE = 0.5
# Quads reach this many cells beyond the part, where the cell may change by at most this factor.
_OVERHANG, _MOST_GROWTH = 0.75, 4.0
# Growths that differ by less are the same but for the rounding of typed lengths.
_SAME_GAIN = 1e-9


def read_cells_around(value: Any, p: Parameters) -> int:
    """By default, as many as make a cell at the part's middle radius as wide as it was asked."""
    if p.coordinates == "cartesian":
        if value is not None:
            raise LatticeError(
                tr('cells_around counts cells round an axis. Add coordinates="cylindrical".'),
                "cells_around",
            )
        return 0
    middle = sum(radii(p.extent, np.array(p.origin), p.turn, p.coordinates == "spherical")) / 2
    fitting = min(max(round(2 * math.pi * middle / p.cell_size[1]), FEWEST_AROUND), MOST_AROUND)
    count = fitting if value is None else values.number(value, "cells_around")
    if count != round(count) or not FEWEST_AROUND <= count <= MOST_AROUND:
        raise LatticeError(
            tr(
                "The lattice cannot close on itself with {count:g} cells around. "
                "Use a whole number from {fewest} on, such as {fitting}.",
                count=count,
                fewest=FEWEST_AROUND,
                fitting=fitting,
            ),
            "cells_around",
        )
    return round(count)


def end_sides(value: Any, p: Parameters) -> Triple:
    """The three sides at the end. One length is the side that lies along the grading."""
    if p.grading is None:
        raise LatticeError(
            tr('end_cell_size needs a direction. Add grading="x", "y", "z" or "radial".'), "grading"
        )
    given, growing = values.triple(value, "end_cell_size", values.length), _growing_sides(p)
    size = np.array(p.cell_size)
    if len(values.items(value)) == 1:
        x, y, z = np.where(growing, size / size[growing].min() * given[0], size).tolist()
        return x, y, z
    gains = given / size - 1
    unequal = np.ptp(gains[growing]) > _SAME_GAIN
    if unequal or (p.coordinates != "cartesian" and np.abs(gains[~growing]).max() > _SAME_GAIN):
        raise LatticeError(
            tr(
                "These cells cannot change their sides like that along {grading}. "
                "Give end_cell_size one length, such as {length:g}, for the side along it.",
                grading=p.grading,
                length=np.array(given)[growing][0],
            ),
            "end_cell_size",
        )
    return given


def _growing_sides(p: Parameters) -> Bools:
    """Which sides of the cell lie along the grading."""
    sides = np.zeros(3, dtype=bool)
    if p.coordinates == "cartesian":
        axes = [0, 1] if p.grading == "radial" else ["xyz".index(str(p.grading))]
        sides[lattice_axes(p.turn)[axes]] = True
    elif p.grading == "radial":
        sides[0] = True
    elif p.coordinates == "cylindrical" and abs(p.turn["xyz".index(str(p.grading)), 2]) == 1:
        sides[2] = True
    else:
        raise LatticeError(
            tr(
                "Round cells can grow only along their radius, or along a cylinder's axis. "
                'Use grading="radial".'
            ),
            "grading",
        )
    return sides


def check_clearance(p: Parameters, start: Any, end: Any) -> None:
    """Refuse a part that comes too near the axis of its round cells.

    `start` and `end` are the wall as it was given, for which a radius is then advised.
    """
    assert p.layout is not None
    cell_map, inner = p.layout.cell_map, p.layout.radii[0]
    assert isinstance(cell_map, Round)
    gap = p.extent.occupancy.distance_from(cell_map.origin, p.turn[:, :2])
    needed = _CLEARANCE * p.cell_size[0]
    clear = inner * SLACK >= needed
    if cell_map.spherical:
        polar = math.pi / 2 - _CLEARANCE * cell_map.rise
        clear &= gap > 0 and np.abs(p.layout.cells[:, 2]).max() * cell_map.rise <= polar
        needed = max(needed, p.layout.radii[1] * math.cos(max(polar, 0)))
    if clear:
        return
    if p.wall_by == "offsets":
        size = max((abs(values.length(d, "offsets")) for d in values.items(start)), default=0.0)
        p = replace(p, offsets=(-size, size))
    radius = at_least(max(needed, roomy_radius(p, read_ends(p.wall_by, start, end)) or 0.0))
    if cell_map.spherical:
        message = tr(
            "The part comes within {gap:.3g} mm of the axis through the poles, where spherical "
            "cells shrink to nothing. With {around} cells around, keep it at least {radius} mm "
            "from that axis: open it there, or turn the poles away with rotation.",
            gap=gap,
            around=p.cells_around,
            radius=radius,
        )
    else:
        message = tr(
            "The part comes within {gap:.3g} mm of the axis, where cylindrical cells shrink to "
            "nothing. With {around} cells around, keep it at least {radius} mm from the axis: "
            "give it a bore, or place the axis with origin and rotation.",
            gap=inner,
            around=p.cells_around,
            radius=radius,
        )
    raise LatticeError(message, "coordinates")


def _too_steep(ramp: Ramp, side: float, gains: Floats, ends: Floats) -> bool:
    """Whether cells would swell or shrink out of all proportion just beyond `ends`, in mm."""
    beyond = ramp.real(ramp.nominal(ends) + _OVERHANG * side * np.sign(ends - ends[::-1]))
    shares = ramp.share(np.array([ends, np.maximum(beyond, 0) if ramp.power > 1 else beyond]))
    at_end, further = 1 + shares[..., None] * np.append(gains, ramp.gain)
    return bool((further > _MOST_GROWTH * at_end).any() or (further < at_end / _MOST_GROWTH).any())


def check_growth(p: Parameters) -> None:
    """Refuse cells that change their size too fast for the length of the part."""
    assert p.layout is not None and p.end_cell_size is not None
    cell_map, growing = p.layout.cell_map, _growing_sides(p)
    if isinstance(cell_map, Tapered):
        ramp, gains = cell_map.ramp, cell_map.gains
    else:
        assert isinstance(cell_map, Round)
        ramp, gains = cell_map.radial if growing[0] else cell_map.axial, np.zeros(0)
    ends, side = ramp.start + np.array([0.0, ramp.length]), max(np.array(p.cell_size)[growing])

    def works(share: float) -> bool:
        return not _too_steep(replace(ramp, gain=share * ramp.gain), side, share * gains, ends)

    if works(1.0):
        return
    change = np.subtract(p.end_cell_size, p.cell_size)
    sides = p.cell_size + 0.99 * bisected(works, 0.0, 1.0) * change
    texts = [(at_most if up > 0 else at_least)(new) for new, up in zip(sides, change, strict=True)]
    advice = f"({', '.join(texts)})" if norm(change[~growing]) else texts[int(growing.argmax())]
    raise LatticeError(
        tr(
            "The cells cannot change their size that fast within {length:.3g} mm. "
            "Use an end_cell_size no further from cell_size than {advice} mm, or smaller cells.",
            length=abs(ramp.length),
            advice=advice,
        ),
        "end_cell_size",
    )
