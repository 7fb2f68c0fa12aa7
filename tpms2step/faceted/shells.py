"""The closed shells of a cut, and the pieces, cavities and pockets that they make."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..arrays.columns import inner, outer
from ..arrays.linking import DisjointSets
from ..arrays.ragged import least_of
from ..cutting.model import LATTICE, MATERIAL, OUTSIDE
from ..meshes.inside import surrounding
from ..meshes.mesh import Mesh
from ..tessellation.mesher import Chunk
from .band import Band
from .patches import Patches

_TRIANGLES_AT_ONCE = 50_000


def _measures(mesh: Mesh, centre: Floats) -> Floats:
    """(2, n): each triangle's share of the volume that a closed mesh holds, and its area."""
    points = np.ascontiguousarray((mesh.points - centre).T)
    a, b, c = (points.take(corner, axis=1) for corner in mesh.triangles.T)
    areas = outer(b - a, c - a)
    return np.stack([inner(a, areas) / 6, np.sqrt(inner(areas, areas)) / 2])


def _loose(points: Floats, triangles: Ints) -> Mesh:
    """The triangles, each with corners of its own."""
    return Mesh(points.take(triangles.ravel(), 0), np.arange(triangles.size).reshape(-1, 3))


def _batches(chosen: Bools) -> Iterator[Ints]:
    for start in range(0, len(chosen), _TRIANGLES_AT_ONCE):
        if len(rows := np.flatnonzero(chosen[start : start + _TRIANGLES_AT_ONCE])):
            yield start + rows


@dataclass(eq=False)
class WholeTriangles:
    """A layer's `patches`, and which are `present`. `at_cut` has the patch of each cut node.

    `measures` (3, patches) are their shares of the volume, their areas and their counts.
    """

    patches: Patches
    present: Bools
    at_cut: Ints
    node_keys: Ints
    measures: Floats

    @classmethod
    def measured(
        cls,
        patches: Patches,
        present: Bools,
        nodes: Ints,
        centre: Floats,
        progress: Callable[[float], None],
    ) -> WholeTriangles:
        layer, measures = patches.layer, np.zeros((3, patches.count))
        for whole in patches.triangles(present):
            progress(whole.nodes[0] / layer.node_count / len(layer.table))
            first = whole.patch.min()
            for total, values in zip(measures, (*_measures(whole.mesh, centre), None), strict=True):
                sums = np.bincount(whole.patch - first, values)
                total[first : first + len(sums)] += sums
        return cls(patches, present, patches.of(nodes), nodes, measures)


class ZoneShells(NamedTuple):
    """One zone's shells: that of each triangle of the band and of each layer's patches, or -1.

    Each has a `volume`, which is negative round a void, a `wetted` area of lattice, a count of
    `triangles` and a `point`.
    """

    zone: int
    of_band: Ints
    of_patches: list[Ints]
    volume: Floats
    wetted: Floats
    triangles: Floats
    point: Floats


class FacetedCut:
    """A part's band and the whole triangles of its layers. Volumes are taken about `centre`."""

    def __init__(self, band: Band, layers: list[WholeTriangles], centre: Floats) -> None:
        self.band, self.layers, self._centre = band, layers, centre
        counts = [len(each.patches.layer.table) * each.patches.layer.node_count for each in layers]
        self._first_keys = band.node_starts[0] + np.cumsum([0, *counts])
        self.key_count = int(self._first_keys[-1])

    def _bounding(self, zone: int) -> tuple[Bools, list[Bools]]:
        behind, ahead = (side == zone for side in self.band.zones.T)
        wetting = [zone in (MATERIAL, each.patches.layer.channel) for each in self.layers]
        return behind != ahead, [x.present & w for x, w in zip(self.layers, wetting, strict=True)]

    def shells(self, zone: int) -> ZoneShells:
        band, (in_band, in_layers) = self.band, self._bounding(zone)
        starts = len(band.points) + np.cumsum([0, *(len(chosen) for chosen in in_layers)])
        sets, patches = DisjointSets(starts[-1]), [np.flatnonzero(chosen) for chosen in in_layers]
        for rows in _batches(in_band):
            a, b, c = band.triangles[rows].T
            sets.join(np.append(a, a), np.append(b, c))
        for number, (layer, chosen) in enumerate(zip(self.layers, in_layers, strict=True)):
            for nodes in _batches(chosen[layer.at_cut]):
                sets.join(band.node_starts[number] + nodes, starts[number] + layer.at_cut[nodes])
        labels = sets.labels()
        of_band = np.full(len(in_band), -1, np.int32)
        of_patches = np.split(labels, starts)[1:-1]
        used = np.zeros(len(labels), bool)
        for rows in _batches(in_band):
            of_band[rows] = labels[band.triangles[rows, 0]]
            used[of_band[rows]] = True
        for shell, some in zip(of_patches, patches, strict=True):
            used[shell[some]] = True
        numbers, count = np.cumsum(used, dtype=np.int32) - 1, int(used.sum())
        of_patches = [
            np.where(c, numbers[s], -1) for s, c in zip(of_patches, in_layers, strict=True)
        ]

        totals, point = np.zeros((3, count)), np.zeros((count, 3))
        for layer, shell, some in zip(self.layers, of_patches, patches, strict=True):
            signs = np.array([[1 if zone == MATERIAL else -1], [1], [1]])
            totals += [np.bincount(shell[some], x, count) for x in signs * layer.measures[:, some]]
            point[shell[some]] = layer.patches.layer.points(layer.patches.some_nodes(some))
        for rows in _batches(in_band):
            of_band[rows] = numbers[of_band[rows]]
            mesh = _loose(band.points, band.triangles[rows])
            volumes, areas = _measures(mesh, self._centre)
            volumes[band.zones[rows, 0] != zone] *= -1
            measures = volumes, areas * (band.origin[rows] == LATTICE), None
            totals += [np.bincount(of_band[rows], x, count) for x in measures]
            point[of_band[rows]] = mesh.points[::3]
        volume, wetted, triangles = totals
        if self.layers:
            wetted *= np.mean([layer.patches.layer.mesh.area_share for layer in self.layers])
        return ZoneShells(zone, of_band, of_patches, volume, wetted, triangles, point)

    def areas(self, shells: ZoneShells) -> list[dict[int, float]]:
        """For each shell, its area by origin."""
        band, found = (
            self.band,
            [{LATTICE: area} if area else {} for area in shells.wetted.tolist()],
        )
        for rows in _batches((shells.of_band >= 0) & (band.origin != LATTICE)):
            areas = _measures(_loose(band.points, band.triangles[rows]), self._centre)[1]
            keys, which = np.unique(
                shells.of_band[rows] + 1j * band.origin[rows], return_inverse=True
            )
            for key, area in zip(keys.tolist(), np.bincount(which, areas).tolist(), strict=True):
                own, origin = found[int(key.real)], int(key.imag)
                own[origin] = own.get(origin, 0.0) + area
        return found

    def outward_band(self, shells: ZoneShells, chosen: Bools) -> Iterator[tuple[Ints, Ints]]:
        """In batches: the band's triangles in the `chosen` shells, looking out, and their rows."""
        for rows in _batches(shells.of_band >= 0):
            if len(rows := rows[chosen[shells.of_band[rows]]]):
                triangles, behind = self.band.triangles[rows], self.band.zones[rows, :1]
                yield np.where(behind == shells.zone, triangles, triangles[:, ::-1]), rows

    def band_chunks(self, shells: ZoneShells, chosen: Bools, points: Floats) -> Iterator[Chunk]:
        """As `outward_band`, by their origins and on `points` that stand in for the band's own."""
        nodes = (self._first_keys[i] + layer.node_keys for i, layer in enumerate(self.layers))
        keys = np.concatenate([np.arange(self.band.node_starts[0]), *nodes])
        for corners, rows in self.outward_band(shells, chosen):
            used, triangles = np.unique(corners, return_inverse=True)
            yield Chunk(points[used], keys[used], triangles.reshape(-1, 3), self.band.origin[rows])

    def whole_chunks(self, shells: ZoneShells, chosen: Bools) -> Iterator[tuple[Chunk, Ints]]:
        """The whole triangles of the `chosen` shells, looking out of the zone, and their shells."""
        order = slice(None, None, 1 if shells.zone == MATERIAL else -1)
        for layer, shell, first in zip(
            self.layers, shells.of_patches, self._first_keys, strict=False
        ):
            for mesh, nodes, patch in layer.patches.triangles(np.append(chosen, False)[shell]):
                chunk = Chunk(mesh.points, first + nodes, mesh.triangles[:, order], LATTICE)
                yield chunk, shell.take(patch)

    def _meshes(self, shells: ZoneShells, chosen: Bools) -> Iterator[tuple[Floats, Ints]]:
        for triangles, rows in self.outward_band(shells, chosen):
            yield self.band.points[triangles], shells.of_band[rows]
        for chunk, shell in self.whole_chunks(shells, chosen):
            yield chunk.points[chunk.triangles], shell

    def pieces(self, shells: ZoneShells) -> Ints:
        """For each shell, the outer shell of its piece: itself, or the smallest round it."""
        volume, outer_shell = shells.volume, np.arange(len(shells.volume))
        if not len(voids := np.flatnonzero(volume < 0)):
            return outer_shell
        # The largest needs no test, which would mean another pass over nearly all triangles.
        outer_shell[voids], tested = volume.argmax(), volume > -volume[voids].max()
        tested[volume.argmax()] = False
        hits = [np.empty(0, np.int64)]
        for corners, shell in self._meshes(shells, tested):
            void, triangle = surrounding(corners, shells.point[voids])
            hits.append(voids[void] * len(volume) + shell[triangle])
        keys, counts = np.unique(np.concatenate(hits), return_counts=True)
        void, host = np.divmod(keys[counts % 2 == 1], len(volume))
        void, host = (each[volume[host] > -volume[void]] for each in (void, host))
        smallest = least_of(void, volume[host])
        outer_shell[void[smallest]] = host[smallest]
        return outer_shell

    def fill_pockets(self, channel: int, sealed: bool) -> None:
        """Make solid a channel's pieces that reach no opening. If `sealed`, the largest stays."""
        shells, zones = self.shells(channel), self.band.zones
        piece, closed = self.pieces(shells), np.ones(len(shells.volume), bool)
        closed[piece[shells.of_band[(shells.of_band >= 0) & (zones == OUTSIDE).any(axis=1)]]] = (
            False
        )
        if sealed and len(closed):
            closed[shells.volume.argmax()] = False
        filled = np.append(closed[piece], False)
        zones[filled[shells.of_band, None] & (zones == channel)] = MATERIAL
        for layer, shell in zip(self.layers, shells.of_patches, strict=True):
            layer.present &= ~filled[shell]
