"""Which copies of a cell's pieces, in the endless lattice, can reach into the part."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, norm
from ..design.limits import MOST_QUADS_IN_REACH
from ..design.maps.cell_maps import Round
from ..design.maps.layout import Layout
from ..design.parameters import Parameters
from ..design.values import at_least
from ..errors import LatticeError
from ..surfaces.tiles import Tiling
from ..translation import tr

# Says which balls, given by their centres (n, 3) and radii (n,) in mm, may meet the part.
Near = Callable[[Floats, Floats], Bools]

# The corners of a box, and the middles of its edges and faces, which a map bends.
_LATTICE = np.array(list(itertools.product((0, 0.5, 1), repeat=3)))
_AT_A_TIME = 20_000


@dataclass(frozen=True)
class Quads:
    """Copies of a cell's quads, each given by its kind (see `Tiling`) and its cell."""

    kind: Ints
    cell: Ints

    def __getitem__(self, keep: Bools | Ints | slice) -> Quads:
        return Quads(self.kind[keep], self.cell[keep])

    def __len__(self) -> int:
        return len(self.kind)

    def neighbours(self, tiles: Tiling, periods: Ints) -> Ints:
        """(n, 4): the quad across each edge, or -1.

        Along an axis with a period, cells that many apart are the same; 0 means that none are.
        """
        if not len(self):
            return np.empty((0, 4), dtype=int)
        beyond = self.cell[:, None] + tiles.neighbour_cell[self.kind]
        here, there = (wrapped(cells, periods) for cells in (self.cell, beyond))
        low = np.minimum(here.min(axis=0), there.min(axis=(0, 1)))
        shape = (
            len(tiles.neighbour),
            *np.maximum(here.max(axis=0), there.max(axis=(0, 1))) - low + 1,
        )
        table = np.full(shape, -1, dtype=np.int32)
        table[(self.kind, *(here - low).T)] = np.arange(len(self))
        return table[(tiles.neighbour[self.kind], *np.moveaxis(there - low, -1, 0))]


def box_corners(low: Floats, high: Floats) -> Floats:
    return np.array(list(itertools.product(*zip(low, high, strict=True))))


def wrapped(cells: Ints, periods: Ints) -> Ints:
    return np.where(periods > 0, cells % np.maximum(periods, 1), cells)


def periods_of(p: Parameters) -> Ints:
    """After how many cells the lattice closes on itself along each axis; 0 for never."""
    return np.array([0, p.cells_around, 0])


def _cell_box(layout: Layout) -> tuple[Floats, Floats]:
    """The part's box in mapped cells; along an angle, all but the widest gap in the part."""
    low, high = layout.bounds[0] - layout.slack, layout.bounds[1] + layout.slack
    if isinstance(layout.cell_map, Round):
        angles = np.sort(layout.cells[:, 1])
        angles = np.append(angles, angles[0] + layout.cell_map.around)
        gap, doubt = np.diff(angles).argmax(), 2 * layout.extent.occupancy.spacing / layout.sides[0]
        low[1], high[1] = angles[gap + 1] - doubt, angles[gap] + layout.cell_map.around + doubt
    return low, high


def _candidates(p: Parameters, boxes: tuple[Floats, Floats], low: Floats, high: Floats) -> Quads:
    """The copies whose `boxes` meet the box in cells that holds the part."""
    if p.layout is None:
        corners = p.to_cells(box_corners(low, high))
        least, most = corners.min(axis=0), corners.max(axis=0)
    else:
        least, most = _cell_box(p.layout)
    first, last = np.ceil(least - boxes[1]).astype(int), np.floor(most - boxes[0]).astype(int)
    counts, periods = np.maximum(last - first + 1, 0), periods_of(p)
    counts = np.where(periods > 0, np.minimum(counts, periods), counts)
    if (count := counts.prod(axis=1, dtype=float).sum()) > MOST_QUADS_IN_REACH:
        raise LatticeError(
            tr(
                "The part's bounding box spans too many cells. Use cells of at least {size} mm.",
                size=at_least(min(p.cell_size) * (count / MOST_QUADS_IN_REACH) ** (1 / 2)),
            ),
            "cell_size",
        )
    cells = [np.indices(n).reshape(3, -1).T + start for n, start in zip(counts, first, strict=True)]
    kinds = np.repeat(np.arange(len(cells)), counts.prod(axis=1))
    return Quads(kinds, wrapped(np.concatenate(cells), periods))


def copies_in_reach(
    p: Parameters, hulls: Floats, margin: float, low: Floats, high: Floats, *tests: Near
) -> Quads:
    """Every copy of a piece that may enter the box from `low` to `high`, and passes the tests.

    Each kind of piece lies within `margin` of the hull of its points in `hulls` (kinds, m, 3), all
    in cells. Mapped cells are followed only as far as the part goes.
    """
    boxes = hulls.min(axis=1) - margin, hulls.max(axis=1) + margin
    copies, cell_map = _candidates(p, boxes, low, high), p.cell_map
    if p.mapped:
        outlines = boxes[0][:, None] + _LATTICE * (boxes[1] - boxes[0])[:, None]
    else:
        # A turned lattice's own box is much larger than the part's.
        placed, pad = cell_map.to_world(hulls), margin * norm(p.axes)
        own = np.stack([placed.min(axis=1) - pad, placed.max(axis=1) + pad], axis=1)
        sizes = norm(placed - own.mean(axis=1)[:, None]).max(axis=1) + margin * p.sides[1]

    def reaches(some: Quads) -> Bools:
        if p.mapped:
            points = cell_map.to_world(outlines[some.kind] + some.cell[:, None])
            least, most = points.min(axis=1), points.max(axis=1)
            radii = norm(points - (least + most)[:, None] / 2).max(axis=1)
            # A bent edge strays from its three points by less than this.
            least, most, radii = (
                least - radii[:, None] / 10,
                most + radii[:, None] / 10,
                1.1 * radii,
            )
        else:
            least, most = (own[some.kind] + (some.cell @ p.axes.T)[:, None]).swapaxes(0, 1)
            radii = sizes[some.kind]
        keep = (least <= high).all(axis=1) & (most >= low).all(axis=1)
        for test in tests:
            if keep.any():
                keep[keep] = test((least + most)[keep] / 2, radii[keep])
        return keep

    starts = range(0, len(copies), _AT_A_TIME)
    kept = [reaches(copies[start : start + _AT_A_TIME]) for start in starts]
    return copies[np.concatenate(kept)] if kept else copies
