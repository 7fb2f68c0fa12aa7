"""The whole triangles of a layer, in connected patches that lie in the core or outside it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints
from ..arrays.linking import DisjointSets
from ..arrays.ragged import between, groups, spread
from ..errors import DoubtfulCut
from ..meshes.mesh import Mesh
from ..translation import tr
from .layer import LayerMesh

# A tile has about this many nodes: fewer make more tiles, and more make those at the cut dearer.
_NODES_IN_TILE = 30
_TRIANGLES_AT_ONCE = 60_000
_JOINTS_AT_ONCE = 100_000


class Whole(NamedTuple):
    """Some whole triangles, the key of each of their nodes, and each triangle's patch."""

    mesh: Mesh
    nodes: Ints
    patch: Ints


def _tiles(layer: LayerMesh) -> Ints:
    """For each node of the cell, its tile: a few nodes that are connected within the cell."""
    side = max(round((layer.node_count / _NODES_IN_TILE) ** (1 / 3)), 1)
    boxes = np.floor(layer.mesh.cell.points * side)[layer.triangles] + side * layer.steps
    triangle, corner = np.nonzero((boxes == boxes[:, [1, 2, 0]]).all(axis=2))
    ends = (layer.triangles[triangle, (corner + i) % 3] for i in (0, 1))
    return groups(layer.node_count, *ends)


class Patches:
    """Nodes are of one patch if triangles that are not `cut` join them.

    They are labelled by *elements*: a tile is one element unless a cut triangle touches it, and
    then each of its nodes is. So the work away from the cut is by tiles.
    """

    def __init__(self, layer: LayerMesh, cut: Ints, cut_nodes: Ints) -> None:
        self.layer, self._cut = layer, cut
        self._tile = _tiles(layer)
        sizes = np.bincount(self._tile)
        self._tile_count, self._in_tiles = len(sizes), np.argsort(self._tile, kind="stable")
        self._tile_starts = np.cumsum(sizes) - sizes
        self._place = np.empty(layer.node_count, np.int32)
        self._place[self._in_tiles] = spread(sizes)[1]
        self._touched = np.zeros(len(layer.table) * len(sizes), bool)
        self._touched[self._tiles_of(cut_nodes)[0]] = True
        counts = np.where(self._touched.reshape(-1, len(sizes)), sizes.astype(np.int32), 1)
        self._first = np.append(np.int32(0), np.cumsum(counts, dtype=np.int32))
        self._labels = self._flooded()
        self.count = int(self._labels.max()) + 1

    def _tiles_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        slot, node = np.divmod(nodes, self.layer.node_count)
        return slot * self._tile_count + self._tile.take(node), node

    def _elements(self, nodes: Ints) -> Ints:
        tile, node = self._tiles_of(nodes)
        return self._first.take(tile) + self._touched.take(tile) * self._place.take(node)

    def of(self, nodes: Ints) -> Ints:
        return self._labels.take(self._elements(nodes))

    def _cut_in(self, slots: Ints) -> Bools:
        """(slots, triangles)."""
        count = self.layer.triangle_count
        row, cut = between(*(np.searchsorted(self._cut, (slots + i) * count) for i in (0, 1)))
        found = np.zeros((len(slots), count), bool)
        found[row, self._cut[cut] % count] = True
        return found

    def _flooded(self) -> Ints:
        """Triangles on the same tiles are a *joint*. Away from the cut, one stands for all."""
        layer, table = self.layer, self.layer.table
        corners = layer.steps @ table.strides * self._tile_count + self._tile[layer.triangles]
        corners = np.sort(corners, axis=1)
        corners[:, 1] = np.where(corners[:, 1] == corners[:, 2], corners[:, 0], corners[:, 1])
        joints, joint, sizes = np.unique(corners, axis=0, return_inverse=True, return_counts=True)
        members, firsts = np.argsort(joint.ravel(), kind="stable"), np.cumsum(sizes) - sizes
        steps, tiles = np.divmod(joints.T, self._tile_count)
        sets, least = DisjointSets(int(self._first[-1])), joints[:, 0] != joints[:, 2]
        for slots in np.array_split(
            np.arange(len(table), dtype=np.int64), 1 + len(table) * len(joints) // _JOINTS_AT_ONCE
        ):
            around = table.slots(table.addresses[slots, None, None] + steps)
            touched = self._touched.take(around * self._tile_count + tiles).any(axis=1)
            counts = np.where(touched, sizes, least) * (around >= 0).all(axis=1)
            entry, place = spread(counts.ravel())
            row, kind = np.divmod(entry, len(joints))
            triangle = members[firsts[kind] + place]
            whole = (slots[row] * layer.triangle_count + triangle)[
                ~self._cut_in(slots)[row, triangle]
            ]
            a, b, c = self._elements(layer.nodes(whole)).T
            sets.join(np.append(a, a), np.append(b, c))
        return sets.labels()

    def some_nodes(self, patches: Ints) -> Ints:
        """A node of each."""
        one = np.empty(self.count, np.int64)
        one[self._labels] = np.arange(len(self._labels), dtype=np.int32)
        tile = np.searchsorted(self._first, one[patches], "right") - 1
        slot, kind = np.divmod(tile, self._tile_count)
        node = self._in_tiles[self._tile_starts[kind] + one[patches] - self._first[tile]]
        return slot * self.layer.node_count + node

    def in_core(self, nodes: Ints, held: Bools, holds: Callable[[Ints], Bools]) -> Bools:
        """For each patch, given which of the cut `nodes` are `held`. `holds` can tell of any."""
        patch, found = self.of(nodes), np.zeros(self.count, bool)
        found[patch] = held
        if (found[patch] != held).any():
            raise DoubtfulCut(tr("the cut does not divide its surface"))
        unknown = np.flatnonzero(np.bincount(patch, minlength=self.count) == 0)
        found[unknown] = holds(self.some_nodes(unknown))
        return found

    def triangles(self, chosen: Bools) -> Iterator[Whole]:
        """Those of the `chosen` patches, a few cells at a time and slab by slab."""
        layer, table = self.layer, self.layer.table
        corners = layer.steps @ table.strides * layer.node_count + layer.triangles
        used, triangles = np.unique(corners, return_inverse=True)
        (steps, node), triangles = np.divmod(used, layer.node_count), triangles.reshape(-1, 3)
        firsts = self._first[: -1 : self._tile_count]
        slots = np.flatnonzero(np.logical_or.reduceat(chosen[self._labels], firsts))
        count = max(_TRIANGLES_AT_ONCE // layer.triangle_count, 1)
        copies = (triangles + len(used) * np.arange(count)[:, None, None]).reshape(-1, 3)
        for start in range(0, len(slots), count):
            some = slots[start : start + count]
            own = some[:, None] * layer.node_count + np.arange(layer.node_count)
            patch = self.of(own).take(layer.triangles[:, 0], axis=1).ravel()
            kept = np.flatnonzero(chosen.take(patch) & ~self._cut_in(some).ravel())
            if not len(kept):
                continue
            nodes = table.slots(table.addresses[some, None] + steps) * layer.node_count + node
            found, needed = copies.take(kept, 0), np.zeros(nodes.size, bool)
            needed[found] = True
            nodes, found = nodes.ravel()[needed], (np.cumsum(needed) - 1).take(found)
            if nodes.min() < 0:
                raise DoubtfulCut(tr("the cut does not divide its surface"))
            yield Whole(Mesh(layer.points(nodes), found), nodes, patch.take(kept))
