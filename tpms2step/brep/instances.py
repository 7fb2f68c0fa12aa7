"""A block as one cell placed many times: cells in rows, rows in layers, layers in the block."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import Part

from ..design.extent import Extent
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..progress import Progress
from ..translation import tr
from .io.copies import shifted_copies
from .result import Built, Figures, cavity_warning


def build_instanced(
    parameters: Parameters, build_cell: Callable[[Parameters], Built | None], progress: Progress
) -> Built:
    """A fractional count adds a shortened cell at the far end, so there are up to eight kinds."""
    p = parameters
    # For each axis: (length in cells, positions) of the whole cells, then of the shortened one.
    runs = []
    for count in p.cells:
        whole = math.floor(count)
        both = [(1.0, range(whole)), (count - whole, range(whole, whole + 1))]
        runs.append([(length, places) for length, places in both if length and places])
    kinds = list(itertools.product(*runs))
    cells: dict[tuple[float, ...], Part.Shape] = {}
    tally = []
    for number, kind in enumerate(kinds):
        progress(tr("Cutting"), number / len(kinds))
        x, y, z = (length for length, _ in kind)
        size = (x * p.cell_size[0], y * p.cell_size[1], z * p.cell_size[2])
        if cell := build_cell(
            replace(p, cells=(x, y, z), extent=Extent.of_block(size), instanced=False)
        ):
            cells[x, y, z] = cell.shape
            tally.append((cell.figures, math.prod(len(places) for _, places in kind)))

    def stack(axis: int, lengths: tuple[float, ...]) -> Part.Shape | None:
        if axis < 0:
            return cells.get(lengths)
        step = np.eye(3)[axis] * p.cell_size[axis]
        members = [
            (shape, [tuple((step * place).tolist()) for place in places])
            for length, places in runs[axis]
            if (shape := stack(axis - 1, (length, *lengths))) is not None
        ]
        return shifted_copies(members) if members else None

    if not tally:
        raise LatticeError(
            tr("The block is so small that no lattice falls inside it. Use cells=1."), "cells"
        )
    return Built(stack(2, ()), _summed(tally, p.extent.volume))


def _summed(tally: list[tuple[Figures, int]], block_volume: float) -> Figures:
    worst = max((figures for figures, _ in tally), key=lambda figures: figures.error_bound)
    volume = sum(figures.volume * count for figures, count in tally)
    cavities = sum(figures.cavities * count for figures, count in tally)
    warnings = (
        cavity_warning(cavities) if text == cavity_warning(figures.cavities) else text
        for figures, _ in tally
        for text in figures.warnings
    )
    return replace(
        worst,
        volume=volume,
        density=volume / block_volume,
        wetted_area=sum(figures.wetted_area * count for figures, count in tally),
        faces=sum(figures.faces * count for figures, count in tally),
        solids=sum(figures.solids * count for figures, count in tally),
        # A cell's loose corners are parts of its neighbours' walls.
        fragments=0,
        cavities=cavities,
        # One cell's numbers say nothing of the block's faces.
        cap_faces={},
        route="kernel" if any(figures.route == "kernel" for figures, _ in tally) else "direct",
        attempts=tuple(each for figures, _ in tally for each in figures.attempts),
        warnings=tuple(dict.fromkeys(warnings)),
    )
