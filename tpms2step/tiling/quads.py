"""Which quads of the endless lattice can reach into the part."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Bools, Floats, Ints, norm
from ..design.limits import MOST_QUADS_IN_REACH
from ..design.parameters import Parameters
from ..design.values import at_least
from ..errors import LatticeError
from ..surfaces.catalog import Surface
from ..surfaces.exact import evaluate
from ..surfaces.symmetry import tiling
from ..surfaces.weierstrass import first_parameters

# In cells: how far a quad can lie beyond the hull of its outline samples, with room for a nudge.
_SAMPLE_MARGIN = 0.02


@dataclass(frozen=True)
class Quads:
    """Copies of the quad, each given by its kind (see `Tiling`) and its cell."""

    kind: Ints
    cell: Ints

    def __getitem__(self, keep: Bools | Ints) -> Quads:
        return Quads(self.kind[keep], self.cell[keep])

    def __len__(self) -> int:
        return len(self.kind)

    def neighbours(self, surface: Surface, repeating: Bools | None = None) -> Ints:
        """(n, 4): the quad across each edge, or -1. Cells along `repeating` axes count as one."""
        tiles = tiling(surface)
        counted = np.ones(3, dtype=int) if repeating is None else 1 - repeating
        low = self.cell.min(axis=0) - 1
        table = np.full((len(tiles.shifts), *(self.cell.max(axis=0) - low + 2)), -1, dtype=np.int32)
        table[(self.kind, *(self.cell - low).T)] = np.arange(len(self))
        across = self.cell[:, None] + tiles.neighbour_cell[self.kind] * counted - low
        return table[(tiles.neighbour[self.kind], *np.moveaxis(across, -1, 0))]


@cache
def _outlines(surface: Surface) -> Floats:
    """(kinds, samples, 3): each kind's boundary, whose hull holds it, as it is minimal."""
    t, ends = np.linspace(-1, 1, 7), np.array([-1.0, 1.0])
    zeta = np.append(first_parameters(t, ends), first_parameters(ends, t[1:-1]))
    return tiling(surface).place(evaluate(surface, zeta).point)


def quads_in_reach(parameters: Parameters, low: Floats, high: Floats) -> Quads:
    """Every quad whose faces might enter the box from `low` to `high`, in mm."""
    p, outlines = parameters, _outlines(parameters.exact)
    if p.gradient is None:
        reach = max(map(abs, p.offsets if p.region == "sheet" else p.rules.bounding(p.offsets)))
    else:
        reach = p.gradient.largest_offset()
    margin = reach / min(p.cell_size) + _SAMPLE_MARGIN
    corners = p.to_cells(np.array(list(itertools.product(*zip(low, high, strict=True)))))
    first = np.ceil(corners.min(axis=0) - margin - outlines.max(axis=1)).astype(int)
    last = np.floor(corners.max(axis=0) + margin - outlines.min(axis=1)).astype(int)
    counts = np.maximum(last - first + 1, 0)
    if (count := counts.prod(axis=1, dtype=float).sum()) > MOST_QUADS_IN_REACH:
        size = at_least(min(p.cell_size) * (count / MOST_QUADS_IN_REACH) ** (1 / 2))
        raise LatticeError(
            f"The part's bounding box spans too many cells. Use cells of at least {size} mm.",
            "cell_size",
        )
    cells = [np.indices(n).reshape(3, -1).T + start for n, start in zip(counts, first, strict=True)]
    quads = Quads(np.repeat(np.arange(len(cells)), counts.prod(axis=1)), np.concatenate(cells))

    # A turned lattice's own box is much larger than the part's.
    placed, shifts = p.to_world(outlines), quads.cell @ p.axes.T
    pad = margin * norm(p.axes)
    keep = np.all(placed.min(axis=1)[quads.kind] + shifts <= high + pad, axis=1)
    keep &= np.all(placed.max(axis=1)[quads.kind] + shifts >= low - pad, axis=1)
    if p.gradient is not None:
        law = p.gradient.law
        fraction = law.fraction(placed[quads.kind] + shifts[:, None])
        least, most = law.span((margin + 5 * _SAMPLE_MARGIN) * max(p.cell_size))
        keep &= (fraction.min(axis=1) <= most) & (fraction.max(axis=1) >= least)
    return quads[keep]
