"""The band round a lattice's whole triangles: the part's faces, and the pieces of cut ones."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..arrays.ragged import groups, least_of, matches
from ..cutting.model import CHANNEL_A, LATTICE, MATERIAL, OUTSIDE, core_of
from ..design.parameters import Parameters
from ..errors import DoubtfulCut
from ..implicit.heights import heights
from ..meshes.mesh import Mesh
from ..translation import tr
from .boundary import BoundaryMesh
from .intersection import CutCurves
from .loops import UNKNOWN, Marks, Segments, filled, split

_SEGMENTS_AT_ONCE = 60_000
# A piece of the boundary that no curve crosses is placed by the clearest of so many nodes.
_NODES_ASKED = 16


@dataclass(eq=False)
class Band:
    """Triangles with the `zones` (n, 2) behind and ahead of each, and its `origin` as in a model.

    The `points` are the boundary's, then those of each layer's curves, then each layer's nodes;
    `node_starts` says where the last begin and end. `slants` is as in `CutCurves`, and 1 off them.
    `held` says for each layer which of its nodes are in the core.
    """

    points: Floats
    slants: Floats
    node_starts: Ints
    triangles: Ints
    zones: Ints
    origin: Ints
    held: list[Bools]


_Pieces = tuple[Ints, Ints, Ints]


def _runs(triangle: Ints) -> Iterator[slice]:
    """Batches of sorted segments that leave each triangle's together."""
    starts = np.unique(np.searchsorted(triangle, triangle[::_SEGMENTS_AT_ONCE])).tolist()
    return map(slice, starts, [*starts[1:], len(triangle)])


def _agreed(count: int, items: Ints, truths: Bools) -> tuple[Bools, Bools]:
    """Which of `count` things are said to be true, and which false."""
    said = np.zeros((2, count), bool)
    said[truths.astype(np.int8), items] = True
    if (said[0] & said[1]).any():
        raise DoubtfulCut(tr("the cut does not divide its surface"))
    return said[1], said[0]


def _of_layer(
    points: Floats, curves: CutCurves, first_point: int, first_node: int, channel: int, wanted: bool
) -> tuple[list[_Pieces], Bools]:
    """The pieces of a layer's cut triangles that lie in the core, and which nodes do."""
    pieces: list[_Pieces] = []
    states = np.empty(curves.corners.shape, np.int8)
    for run in _runs(curves.triangle):
        new = np.diff(curves.triangle[run], prepend=-1) != 0
        triangle, ones = np.cumsum(new) - 1, np.ones(len(new), np.int8)
        ends = first_point + np.stack([np.arange(run.start, run.stop), curves.following[run]])
        end, segment = np.nonzero(curves.sides[:, run] < 3)
        marks = Marks(triangle[segment], curves.sides[:, run][end, segment], ends[end, segment])
        segments = Segments(triangle, ends[0], ends[1], MATERIAL * ones, OUTSIDE * ones)
        loops, at_corners = split(points, curves.corners[run][new] + first_node, marks, segments)
        states[run] = at_corners[triangle]
        triangles = filled(loops, (loops.state == MATERIAL) & wanted)[0]
        zones = np.tile(np.array([MATERIAL, channel], np.int8), (len(triangles), 1))
        pieces.append((triangles, zones, np.full(len(triangles), LATTICE, np.int32)))
    return pieces, _agreed(len(curves.nodes), curves.corners, states == MATERIAL)[0]


class _BoundaryCut:
    """The boundary's triangles, divided by the curves of all layers.

    By channel, `layers` has each segment's triangle, the side it starts on, and its follower.
    """

    def __init__(
        self,
        boundary: BoundaryMesh,
        layers: dict[int, tuple[Ints, Ints, Ints]],
        followed: Collection[int],
    ) -> None:
        self._boundary, self._channels, self._followed = boundary, list(layers), list(followed)
        mesh, marks, segments = boundary.mesh, [], []
        first, edges = len(mesh.points), mesh.edge_keys()
        for channel, (triangle, side, following) in layers.items():
            on_edge = np.flatnonzero(side >= 3)
            # Every triangle at an edge takes its points, also one that is not cut itself.
            point, half = matches(edges[3 * triangle[on_edge] + side[on_edge] - 3], edges)
            marks.append(np.array([half // 3, half % 3, first + on_edge[point]], np.int32))
            outwards = boundary.outwards(channel)[triangle] > 0
            hands = np.where(outwards, channel, MATERIAL), np.where(outwards, MATERIAL, channel)
            ends = first + np.arange(len(triangle)), first + following
            segments.append(np.array([triangle, *ends, *hands], np.int32))
            first += len(triangle)
        self._marks, self._segments = (
            (rows := np.hstack([np.empty((size, 0), np.int32), *each]))[:, np.argsort(rows[0])]
            for size, each in ((3, marks), (5, segments))
        )
        self.is_cut = np.bincount(self._segments[0], minlength=len(mesh.triangles)) > 0
        # The state at each corner: MATERIAL in the wall, or a channel.
        self.states = np.full(mesh.triangles.shape, MATERIAL, np.int8)

    def pieces(self, points: Floats, chosen: Ints) -> _Pieces:
        """Of the `chosen` triangles, in rising order. An uncut one must have its `states`."""
        tables = []
        for table in (self._marks, self._segments):
            rows = table[:, slice(*np.searchsorted(table[0], [chosen[0], chosen[-1] + 1]))]
            at = np.searchsorted(chosen, rows[0])
            tables.append(np.vstack([at, rows[1:]])[:, chosen[at] == rows[0]])
        corners = self._boundary.mesh.triangles[chosen]
        loops, states = split(points, corners, Marks(*tables[0]), Segments(*tables[1]))
        self.states[chosen] = np.where(states == UNKNOWN, self.states[chosen], states)
        own = chosen[loops.triangle]
        state = np.where(loops.state == UNKNOWN, self.states[own, 0], loops.state)
        face = self._boundary.face[own]
        zones = self._boundary.zones[face].astype(np.int8)
        for channel in self._channels:
            hollow = self._boundary.sides[face, :, core_of(channel)] & (state == channel)[:, None]
            zones[hollow] = channel
        wanted = (zones[:, 0] != zones[:, 1]) & np.isin(zones, self._followed).any(axis=1)
        triangles, loop = filled(loops._replace(state=state), wanted)
        return triangles, zones[loop], self._boundary.origin[face[loop]].astype(np.int32)

    def batches(self, chosen: Bools) -> Iterator[Ints]:
        triangles = np.flatnonzero(chosen)
        weights = np.bincount(self._segments[0], minlength=len(chosen))[triangles] + 1
        owners = np.repeat(np.arange(len(triangles)), weights)
        return (triangles[owners[run.start] : owners[run.stop - 1] + 1] for run in _runs(owners))

    def spread_states(self, p: Parameters, channel: int) -> None:
        """From the cut triangles round a channel's core to the others."""
        mesh, bounds = self._boundary.mesh, self._boundary.outwards(channel) != 0
        cut, uncut = bounds & self.is_cut, np.flatnonzero(bounds & ~self.is_cut)
        piece = groups(len(mesh.points), *Mesh(mesh.points, mesh.triangles[uncut]).half_edges)
        hollow, solid = _agreed(len(piece), piece[mesh.triangles[cut]], self.states[cut] == channel)
        nodes = np.unique(mesh.triangles[uncut])
        if len(nodes := nodes[~(hollow | solid)[piece[nodes]]]):
            nodes = nodes[np.argsort(piece[nodes], kind="stable")]
            strides = 1 + np.bincount(piece[nodes])[piece[nodes]] // _NODES_ASKED
            nodes = nodes[np.arange(len(nodes)) % strides == 0]
            above = heights(p, mesh.points[nodes])
            found = above[-1] if channel == CHANNEL_A else -above[0]
            clearest = least_of(piece[nodes], -np.abs(found))
            hollow[piece[nodes[clearest]]] = found[clearest] > 0
        self.states[uncut[hollow[piece[mesh.triangles[uncut, 0]]]]] = channel


def band_of(
    p: Parameters,
    boundary: BoundaryMesh,
    layers: dict[int, CutCurves],
    followed: Collection[int],
    progress: Callable[[float], None],
) -> Band:
    """The triangles that bound any of the `followed` zones.

    `layers` has the curves by their channels. It is emptied on the way, as they take much memory.
    """
    tables = [boundary.mesh.points, *(curves.points for curves in layers.values())]
    tables += [curves.node_points for curves in layers.values()]
    points, starts = np.concatenate(tables), np.cumsum([len(table) for table in tables])
    del tables
    slants, node_starts = np.ones(len(points), np.float32), starts[len(layers) :]
    pieces, held, on_boundary, channels = [], [], {}, list(layers)
    for number, channel in enumerate(channels):
        progress(number / (len(channels) + 2))
        slants[starts[number] : starts[number + 1]] = layers[channel].slants
        wanted = MATERIAL in followed or channel in followed
        firsts = starts[number], node_starts[number]
        own, nodes_held = _of_layer(points, layers[channel], *firsts, channel, wanted)
        pieces += own
        held.append(nodes_held)
        curves = layers.pop(channel)
        on_boundary[channel] = curves.boundary_triangle, curves.sides[0], curves.following
        del curves
    cut = _BoundaryCut(boundary, on_boundary, followed)
    on_boundary.clear()
    for chosen in cut.batches(cut.is_cut):
        progress((len(channels) + 2 * chosen[0] / len(cut.is_cut)) / (len(channels) + 2))
        pieces.append(cut.pieces(points, chosen))
    for channel in channels:
        cut.spread_states(p, channel)
    pieces += [cut.pieces(points, chosen) for chosen in cut.batches(~cut.is_cut)]
    del cut
    triangles, zones, origin = map(np.concatenate, zip(*pieces, strict=True))
    return Band(points, slants, node_starts, triangles, zones, origin, held)
