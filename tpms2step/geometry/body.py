"""Faces, edges and vertices as arrays, with the geometry that they lie on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..arrays import Bools, Floats, Ints, cross2, dot, norm
from ..arrays.ragged import groups, matches
from ..errors import DoubtfulCut
from ..translation import tr
from .curves import LINE, Curves
from .surfaces import Surfaces

# An edge is drawn onto its vertex over this many times the gap between them.
_GENTLY = 30


@dataclass(frozen=True, eq=False)
class Topology:
    """How edges bound faces. A *use* is one face's passage along one edge.

    Edge e runs from vertex `ends[e, 0]` at parameter `ranges[e, 0]` to `ends[e, 1]`. Use i takes
    `face[i]` along `edge[i]`, in the edge's sense if `forward[i]`, with the face on its left in the
    surface's own parameters; use `following[i]` comes next in its loop.
    """

    ends: Ints
    ranges: Floats
    face: Ints
    edge: Ints
    forward: Bools
    following: Ints

    @cached_property
    def on_seam(self) -> Bools:
        """The uses of an edge along which their face closes on itself."""
        keys = self.face.astype(np.int64) * len(self.ends) + self.edge
        _, pair, times = np.unique(keys, return_inverse=True, return_counts=True)
        return times[pair] > 1


@dataclass(frozen=True, eq=False)
class Body:
    """Any set of faces that share their edges.

    Geometry is shared too: an edge is curve `edge_curve` (-1 if it has no length) under the matrix
    `places[edge_place]`, and a face likewise. `places[0]` is the identity. A use on a plane may
    have -1 for its `use_pcurve`. `face_reversed` says that a face looks against S_s × S_t.
    `face_solid` numbers the solid that a face belongs to, or is -1. `forms` holds the kernel's text
    for each curve, pcurve and surface, to write them back unchanged.
    """

    vertices: Floats
    vertex_tolerance: Floats
    topology: Topology
    edge_curve: Ints
    edge_place: Ints
    edge_tolerance: Floats
    use_pcurve: Ints
    face_surface: Ints
    face_place: Ints
    face_reversed: Bools
    face_solid: Ints
    places: Floats
    curves: Curves
    pcurves: Curves
    surfaces: Surfaces
    forms: tuple[list[str], list[str], list[str]]

    @cached_property
    def is_straight(self) -> Bools:
        """For each edge."""
        return np.append(self.curves.kind == LINE, False)[self.edge_curve]

    def mapped(self, matrix: Floats) -> Body:
        """The image under a homogeneous matrix, with the same parameters."""
        vertices = self.vertices @ matrix[:3, :3].T + matrix[:3, 3]
        return replace(self, vertices=vertices, places=matrix @ self.places)

    def pinch(self) -> Floats | None:
        """A point of an edge at which more than two faces meet, if there is one."""
        edge = np.flatnonzero(np.bincount(self.topology.edge) > 2)[:1]
        middles = self.curve_jet(edge, self.topology.ranges[edge].mean(axis=1))[:, 0]
        return middles[0] if len(edge) else None

    def _placed(self, jet: Floats, place: Ints) -> Floats:
        if len(self.places) == 1:
            jet = (jet.reshape(-1, 3) @ self.places[0, :3, :3].T.copy()).reshape(jet.shape)
        else:
            jet = jet @ self.places[:, :3, :3].swapaxes(1, 2).take(place, axis=0)
        jet[:, 0] += self.places[:, :3, 3].take(place, axis=0)
        return jet

    def face_jet(self, face: Ints, st: Floats) -> Floats:
        """(n, 3, 3): points of faces, and their derivatives along s and along t."""
        return self._placed(self.surfaces.jet(self.face_surface[face], st), self.face_place[face])

    def curve_jet(self, edge: Ints, t: Floats) -> Floats:
        """(n, 2, 3): points and derivatives of the edges' own curves."""
        jet, real = np.zeros((len(edge), 2, 3)), self.edge_curve[edge] >= 0
        jet[~real, 0] = self.vertices[self.topology.ends[edge[~real], 0]]
        edge = edge[real]
        jet[real] = self._placed(
            self.curves.jet(self.edge_curve[edge], t[real]), self.edge_place[edge]
        )
        return jet

    @cached_property
    def _end_gaps(self) -> tuple[Floats, Floats]:
        """From each curve's ends to their vertices, and over what range each gap is made up."""
        edges = np.repeat(np.arange(len(self.edge_curve)), 2)
        jets = self.curve_jet(edges, self.topology.ranges.ravel()).reshape(-1, 2, 2, 3)
        gaps = self.vertices[self.topology.ends] - jets[:, :, 0]
        ranges = _GENTLY * norm(gaps) / (norm(jets[:, :, 1]) + 1e-300)
        whole = np.diff(self.topology.ranges)
        return gaps, np.clip(ranges, 1e-4 * whole, whole)

    def edge_jet(self, edge: Ints, t: Floats) -> Floats:
        """As `curve_jet`, but drawn onto the vertices at both ends, so that edges meet exactly."""
        jet, (gaps, ranges) = self.curve_jet(edge, t), self._end_gaps
        inwards = np.array([1.0, -1.0]) / ranges[edge]
        left = np.clip(1 - (t[:, None] - self.topology.ranges[edge]) * inwards, 0, 2)
        return jet + np.stack([left**2, -2 * left * inwards * (left < 2)], axis=1) @ gaps[edge]

    @cached_property
    def _inverses(self) -> Floats:
        return np.linalg.inv(self.places)

    def use_jet(self, use: Ints, t: Floats) -> Floats:
        """(n, 2, 2): points and derivatives of edges in their faces' parameters."""
        jet, drawn = np.empty((len(use), 2, 2)), self.use_pcurve[use] >= 0
        jet[drawn] = self.pcurves.jet(self.use_pcurve[use[drawn]], t[drawn])[..., :2]
        face = self.topology.face[use[~drawn]]
        back = self._inverses[self.face_place[face]]
        frames = self.surfaces.frames[self.face_surface[face]]
        local = self.curve_jet(self.topology.edge[use[~drawn]], t[~drawn])
        local = local @ back[:, :3, :3].swapaxes(1, 2)
        local[:, 0] += back[:, :3, 3] - frames[:, 0]
        jet[~drawn] = local @ frames[:, 2:].swapaxes(1, 2)
        return jet

    def with_loops_in_order(self) -> Body:
        """With `following` found anew, given only that it stays within each loop.

        The kernel lists a loop's edges in any order. A loop may pass a vertex twice, on both sides
        of a seam or where it is pinched, so the nearest start in (s, t) decides.
        """
        topology, uses = self.topology, np.arange(len(self.use_pcurve))
        sides = np.stack([~topology.forward, topology.forward], axis=1).astype(int)
        vertex = np.take_along_axis(topology.ends[topology.edge], sides, axis=1)
        t = np.take_along_axis(topology.ranges[topology.edge], sides, axis=1)
        jets = self.use_jet(np.repeat(uses, 2), t.ravel()).reshape(-1, 2, 2, 2)
        loop = groups(len(uses), uses, topology.following).astype(np.int64)
        corner = loop[:, None] * len(self.vertices) + vertex
        i, j = matches(corner[:, 1], corner[:, 0])
        st = jets[:, :, 0]
        size = np.zeros(len(uses))
        np.maximum.at(size, loop[i], norm(st[i, 1] - st[j, 0]))
        np.maximum.at(size, loop, norm(st[:, 1] - st[:, 0]))
        gaps = norm(st[i, 1] - st[j, 0]) / (size[loop[i]] + 1e-300)
        # At a pinch the listed order holds, or else the sharpest turn to the left.
        sense = np.where(topology.forward, 1.0, -1.0)[:, None]
        come, go = (sense * jets[:, 1, 1])[i], (sense * jets[:, 0, 1])[j]
        turn = np.arctan2(cross2(come, go), dot(come, go))
        cost = gaps + 1e-3 * (np.pi - turn + 2 * np.pi * (j != topology.following[i]) + 1)
        # Whole numbers, on which the matching cannot be kept going by rounding.
        costs = csr_matrix((np.rint(1e6 * cost), (i, j)), shape=(len(uses),) * 2)
        try:
            following = min_weight_full_bipartite_matching(costs)[1]
        except ValueError:
            raise DoubtfulCut(tr("a loop of the body is not closed")) from None
        return replace(self, topology=replace(topology, following=following))
