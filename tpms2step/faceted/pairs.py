"""Which triangles of a layer can meet each triangle of a core, looked up in one cell's bins."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, norm
from ..arrays.ragged import between, spread
from ..design.parameters import Parameters
from ..errors import HopelessCut
from ..meshes.mesh import area_vectors, directions
from ..tessellation.patterns import batches
from ..translation import tr
from .cells import nearest_turn
from .layer import LayerMesh

# Bins to a cell's side. A column along z is one run of the table, so those cost nothing.
_BINS = np.array([10, 10, 40])
_CANDIDATES_AT_ONCE = 150_000
# A map bends a triangle by less than this many times what the middles of its sides show.
_BULGE = 1.5
# In cells: covers the single precision of the tables.
_ROUNDING = 1e-5


class _Bins:
    """The boxes of a layer's triangles whose centres lie in one cell or in the 26 around it."""

    def __init__(self, layer: LayerMesh, slack: float) -> None:
        cell = layer.mesh.cell
        hulls, margin = layer.mesh.face.envelope(cell.points, cell.normals)
        hulls = (hulls[cell.triangles] + cell.steps[:, :, None]).reshape(len(cell.steps), -1, 3)
        low, high = hulls.min(axis=1), hulls.max(axis=1)
        halves, centres = (high - low) / 2 + margin + slack + _ROUNDING, (low + high) / 2
        around = np.array(list(itertools.product((-1, 0, 1), repeat=3)))[:, None]
        steps = (around - np.floor(centres).astype(int)).reshape(-1, 3)
        triangle = np.tile(np.arange(len(centres)), len(around))
        centres = centres[triangle] + steps
        keys = np.ravel_multi_index(tuple(self.holding(centres).T), tuple(3 * _BINS))
        order = np.argsort(keys, kind="stable")
        self.starts = np.searchsorted(keys[order], np.arange(27 * _BINS.prod() + 1))
        self.triangle, self.step = triangle[order], steps[order] @ layer.table.strides
        self.boxes = np.vstack([centres[order].T, halves[self.triangle].T]).astype(np.float32)
        self.reach = halves.max(axis=0)

    @staticmethod
    def holding(points: Floats) -> Ints:
        return np.floor((points + 1) * _BINS).astype(int).clip(0, 3 * _BINS - 1)

    def entries(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """For boxes from the bin `first` to `last`: how many entries each holds, and those."""
        wide, deep = (last - first + 1)[:, :2].T
        box, place = spread(wide * deep)
        x, y = np.divmod(place, deep[box])
        column = ((first[box, 0] + x) * 3 * _BINS[1] + first[box, 1] + y) * 3 * _BINS[2]
        start, stop = self.starts[column + first[box, 2]], self.starts[column + last[box, 2] + 1]
        return np.bincount(box, stop - start).astype(int), between(start, stop)[1]


def _in_cells(p: Parameters, corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Each triangle's centre in cells, its corners from there, and how far it bulges from those."""
    centres = p.to_cells(corners.mean(axis=1))
    spokes = nearest_turn(p, p.to_cells(corners) - centres[:, None])
    if not p.mapped:
        return centres, spokes, np.zeros(len(corners))
    middles = p.to_cells((corners + corners[:, [1, 2, 0]]) / 2) - centres[:, None]
    bulges = norm(nearest_turn(p, middles) - (spokes + spokes[:, [1, 2, 0]]) / 2)
    return centres, spokes, _BULGE * bulges.max(axis=1)


def candidates(
    p: Parameters, layer: LayerMesh, corners: Floats, slack: float
) -> Iterator[tuple[Ints, Ints]]:
    """In batches, pairs of a layer's triangle and a row of `corners`, in the order of the rows.

    They include all that come within `slack` mm of each other.
    """
    bins = _Bins(layer, (slack + layer.mesh.most) / p.smallest_cell)
    centres, spokes, bulges = _in_cells(p, corners)
    address = layer.table.address(layer.table.holding(centres))
    spokes += (centres - np.floor(centres))[:, None]
    low, high = spokes.min(axis=1) - bulges[:, None], spokes.max(axis=1) + bulges[:, None]
    if (low - bins.reach).min() < -1 or (high + bins.reach).max() > 2:
        raise HopelessCut(tr("a triangle of the part spans more than a cell"))
    first, last = bins.holding(low - bins.reach), bins.holding(high + bins.reach)
    normals = directions(area_vectors(spokes))
    planes = np.vstack([normals.T, np.einsum("ni,ni->n", normals, spokes[:, 0]), bulges])
    planes, boxes = planes.astype(np.float32), np.hstack([low + high, high - low]).T / 2
    boxes = boxes.astype(np.float32, order="C")
    expected = (last - first + 1).prod(axis=1) * layer.triangle_count // _BINS.prod() + 1
    for rows in batches(np.arange(len(corners)), expected, _CANDIDATES_AT_ONCE):
        counts, entry = bins.entries(first[rows], last[rows])
        box, plane = bins.boxes.take(entry, axis=1), np.repeat(planes[:, rows], counts, axis=1)
        height = np.abs((box[:3] * plane[:3]).sum(axis=0) - plane[3])
        kept = np.flatnonzero(height <= (box[3:] * np.abs(plane[:3])).sum(axis=0) + plane[4])
        row, entry = np.repeat(rows, counts).take(kept), entry.take(kept)
        box, own = box.take(kept, axis=1), boxes.take(row, axis=1)
        kept = np.flatnonzero((np.abs(box[:3] - own[:3]) <= box[3:] + own[3:]).all(axis=0))
        row, entry = row.take(kept), entry.take(kept)
        slot = layer.table.slots(address.take(row) + bins.step.take(entry))
        yield (slot * layer.triangle_count + bins.triangle.take(entry))[slot >= 0], row[slot >= 0]
