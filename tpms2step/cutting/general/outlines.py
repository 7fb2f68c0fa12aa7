"""Measuring the loops of fragments, on quads and on the faces of a body. In mm."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints, cross, dot, norm
from ...arrays.ragged import between, sums
from ...geometry.body import Body, Topology
from ...geometry.measures import SHARES, WEIGHTS, antiderivatives, round_loops
from ...geometry.precision import LOOSE_EDGE
from ...geometry.surfaces import PLANE
from ..bezier import DEGREE, bernstein
from ..patch_surface import ALONG, OUTWARDS, PatchSurface, net_integrals
from .body_samples import BodySamples
from .fragments import HalfEdges, SubEdges, nest
from .simple_loops import doubted_segments

# Close enough to tell the two faces of the thinnest foil apart.
_DENSE = np.linspace(0, 1, 25)
# Rows and columns in a table of integrals. The fewest give a quad's area to about 1e-5.
_SMALLEST_TABLE, _LARGEST_TABLE = 20, 320
_ENDS_AND_SHARES = np.concatenate([[0.0], SHARES, [1.0]])
# From a segment's poles to its points and rates at those shares, and back.
_JET = np.stack([bernstein(_ENDS_AND_SHARES, n) for n in (0, 1)], axis=1).reshape(-1, DEGREE + 1)
_TO_POLES = np.linalg.pinv(_JET)
# Edges of a face that come closer than this, in cells, are left to the kernel to tell apart.
_CLEARANCE = 1e-5
# The kernel finds the sense of a loop from a coarse polygon, which can cross itself if the loop's
# mean width is below this share of its longest edge; and it loses one narrower than this, in cells.
_THIN, _TINY = 0.01, 1e-4
# The kernel checks one in so many of the faces that the cutter vouches for, against a fault that
# they would all share. Its time grows with the square of a face's edges, so these have few.
_SPOT_CHECKS, _FEW_EDGES = 50, 30


class ParametricFaces(Protocol):
    topology: Topology
    # Places (edge, t) between which an edge is as good as a polynomial.
    joints: tuple[Ints, Floats]
    # The uses of edges about which the kernel has rules of its own.
    unsure: Bools

    def speeds(self, parent: Ints) -> Floats:
        """(n, 2): about how many mm a unit of each parameter is."""

    def along(self, use: Ints, t: Floats) -> Floats:
        """(n, 2, 5): the parent's parameters and the point, and their derivatives."""

    def centres(self, parent: Ints) -> Floats:
        """A point near each parent; on it, if it is flat."""

    def integrals(self, parent: Ints, at: Floats) -> Floats:
        """(n, 2): area, and flux about the centre, integrated along the first parameter."""


class QuadFaces:
    def __init__(self, patches: PatchSurface) -> None:
        self._patches, self.topology, layer = patches, patches.topology, patches.layer
        edges = np.arange(len(self.topology.ends))
        self.joints: tuple[Ints, Floats] = edges, np.zeros(len(edges))
        self._middles = layer.nets.mean(axis=(1, 2))
        self.unsure = np.zeros(len(self.topology.face), dtype=bool)

    def speeds(self, parent: Ints) -> Floats:
        layer = self._patches.layer
        sides = layer.nets[:, [-1, 0], [0, -1]] - layer.nets[:, :1, 0]
        return norm(sides)[layer.net[parent]] / 2

    def along(self, use: Ints, t: Floats) -> Floats:
        heading = np.where(self.topology.forward[use, None], 1.0, -1.0) * ALONG[use % 4]
        uv = OUTWARDS[use % 4] + t[:, None] * heading
        jet = self._patches.jet(use // 4, uv)
        rate = heading[:, :1] * jet[:, 1] + heading[:, 1:] * jet[:, 2]
        return np.hstack([uv, jet[:, 0], heading, rate]).reshape(-1, 2, 5)

    def centres(self, parent: Ints) -> Floats:
        return self._middles[self._patches.layer.net[parent]] + self._patches.layer.shifts[parent]

    def integrals(self, parent: Ints, at: Floats) -> Floats:
        layer = self._patches.layer
        return net_integrals(layer.space, layer.nets, layer.net[parent], at, _SMALLEST_TABLE)


class BodyFaces:
    def __init__(self, body: Body, samples: BodySamples) -> None:
        self._body, self.topology, self._samples = body, body.topology, samples
        inner = samples.spans[:, 0] > body.topology.ranges[samples.edge, 0]
        self.joints = samples.edge[inner], samples.spans[inner, 0]
        faces = np.arange(len(body.face_surface))
        jets = body.face_jet(faces, samples.boxes.mean(axis=1))
        self._middles, self._speeds = jets[:, 0], norm(jets[:, 1:])
        loose = (body.edge_curve < 0) | (body.edge_tolerance > LOOSE_EDGE)
        self.unsure = loose[body.topology.edge] | body.topology.on_seam

    def speeds(self, parent: Ints) -> Floats:
        return self._speeds[parent]

    def along(self, use: Ints, t: Floats) -> Floats:
        jets = self._body.use_jet(use, t), self._body.edge_jet(self.topology.edge[use], t)
        return np.concatenate(jets, axis=2)

    def centres(self, parent: Ints) -> Floats:
        return self._middles[parent]

    def integrals(self, parent: Ints, at: Floats) -> Floats:
        body, low = self._body, self._samples.boxes[:, 0]
        size = self._samples.boxes[:, 1] - low

        def grid_jet(faces: Ints, x: Floats, y: Floats) -> Floats:
            shares = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
            st = (low[faces, None] + shares * size[faces, None]).reshape(-1, 2)
            jet = body.face_jet(np.repeat(faces, len(shares)), st)
            jet = jet.reshape(len(faces), len(x), len(y), 3, 3)
            jet[..., 0, :] -= self._middles[faces, None, None]
            jet[..., 1, :] *= size[faces, 0, None, None, None]
            return jet

        result = np.zeros((len(at), 2))
        flat = (body.surfaces.kind[body.face_surface] == PLANE)[parent]
        axes = body.face_jet(np.arange(len(low)), low)
        stretch = norm(cross(axes[:, 1], axes[:, 2]))
        result[flat, 0] = (at[flat, 0] - low[parent[flat], 0]) * stretch[parent[flat]]
        need = np.maximum(self._samples.counts, 3 * body.surfaces.spans[body.face_surface])
        doublings = np.ceil(np.log2(np.maximum(need / _SMALLEST_TABLE, 1))).astype(int)
        sizes = np.minimum(_SMALLEST_TABLE << doublings, _LARGEST_TABLE)
        parent, at = parent[~flat], at[~flat]
        result[~flat] = antiderivatives(grid_jet, sizes, parent, (at - low[parent]) / size[parent])
        return result


class Outlines(NamedTuple):
    """What gives half-edges their shape. Arc `arc[i]` has a piece with the `poles[i]` (8, 5).

    It is `unsure[i]` if the kernel might see it otherwise. A `cell` measures so many mm.
    """

    parents: ParametricFaces
    sub_edges: SubEdges
    arc: Ints
    poles: Floats
    unsure: Bools
    cell: float

    def sampled(self, half_edges: HalfEdges, shares: Floats) -> tuple[Ints, Floats]:
        """Smooth segments: the half-edge of each, and (n, shares, 2, 5) as `along` has it."""
        sub_edges, (edge, t) = self.sub_edges, self.parents.joints
        keys = np.unique(np.append(sub_edges.edge + 1j * sub_edges.ranges[:, 0], edge + 1j * t))
        along = np.flatnonzero(half_edges.use >= 0)
        item = half_edges.item[along]
        bounds = sub_edges.edge[item, None] + 1j * sub_edges.ranges[item]
        row, key = between(*np.searchsorted(keys, bounds).T)
        is_last = np.append(np.diff(row) != 0, True)[: len(row)]
        start = keys.imag[key]
        span = np.where(is_last, bounds.imag[row, 1], np.roll(start, -1)) - start
        t = (start[:, None] + span[:, None] * shares).ravel()
        on_edges = self.parents.along(np.repeat(half_edges.use[along[row]], len(shares)), t)
        on_edges = on_edges.reshape(-1, len(shares), 2, 5)
        on_edges[:, :, 1] *= span[:, None, None]

        cut = np.flatnonzero(half_edges.use < 0)
        item = half_edges.item[cut]
        part, piece = between(*(np.searchsorted(self.arc, item, s) for s in ("left", "right")))
        basis = np.stack([bernstein(shares), bernstein(shares, 1)], axis=1)
        on_arcs = np.tensordot(self.poles[piece], basis, (1, 2)).transpose(0, 2, 3, 1)
        half, values = np.append(along[row], cut[part]), np.concatenate([on_edges, on_arcs])
        values[~half_edges.forward[half], :, 1] *= -1
        return half, values

    def faces(
        self, half_edges: HalfEdges, parent: Ints, kind: Ints, centre: Floats
    ) -> tuple[Ints, Floats, Bools]:
        """For loops numbered from 0: the outer loop of each; that face's area, flux and vector
        area; and whether it is in doubt, so that the kernel must check it.

        Loops can share a face only if they are of one `kind`.
        """
        half, values = self.sampled(half_edges, _ENDS_AND_SHARES)
        inner, loop = values[:, 1:-1], np.repeat(half_edges.loop[half], len(SHARES))
        places = inner[:, :, 0].reshape(-1, 5)
        steps = (inner[:, :, 1] * WEIGHTS[:, None]).reshape(-1, 5)
        along = self.parents.integrals(parent[loop], places[:, :2])
        totals = round_loops(loop, places, steps, along, len(parent))
        totals[:, 2] += dot(self.parents.centres(parent) - centre, totals[:, 3:])

        def polygons(chosen: Bools) -> tuple[Ints, Floats]:
            some = half_edges.take(chosen[half_edges.loop])
            half, values = self.sampled(some, _DENSE)
            order = np.argsort(some.loop[half], kind="stable")
            points = values[order, :, 0, :2]
            segments = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
            return np.repeat(some.loop[half[order]], len(_DENSE) - 1), segments

        outer = nest(parent * (kind.max(initial=0) + 1) + kind, totals[:, 0], polygons)
        speeds = self.parents.speeds(parent)
        along_s, along_t = speeds[half_edges.loop[half]].T[..., None, None]
        in_mm = values[..., 0] * along_s + 1j * (values[..., 1] * along_t)
        areas = totals[:, 0] * speeds.prod(axis=1)
        doubted = outer[self._doubted_loops(half_edges, half, in_mm, areas, outer)]
        edges = np.bincount(outer[half_edges.loop])
        small = np.flatnonzero((edges > 0) & (edges <= _FEW_EDGES))
        doubted = np.append(doubted, small[::_SPOT_CHECKS])
        return outer, sums(outer, totals[:, 1:], len(parent)), np.isin(outer, doubted)

    def _doubted_loops(
        self, half_edges: HalfEdges, half: Ints, values: Complexes, areas: Floats, outer: Ints
    ) -> Ints:
        """`values` (segments, shares, 2) are points and rates in the plane of the `areas`."""
        on_edge, forward = half_edges.use >= 0, half_edges.forward[half]
        unsure = np.zeros(len(on_edge), dtype=bool)
        unsure[on_edge] = self.parents.unsure[half_edges.use[on_edge]]
        unsure[~on_edge] = np.isin(half_edges.item[~on_edge], self.arc[self.unsure])

        values = np.where(forward[:, None, None], values, values[:, ::-1])
        order = np.lexsort((np.where(forward, 1, -1) * np.arange(len(half)), half))
        half, values = half[order], values[order]
        start, end = values[:, 0, 0].copy(), values[:, -1, 0].copy()
        values[..., 0] -= start[:, None]
        values = values.reshape(len(half), len(_JET)).T
        poles = _TO_POLES @ values
        unsure[half[~(np.abs(_JET @ poles - values).max(axis=0) < _CLEARANCE * self.cell)]] = True
        poles += start
        poles[0], poles[-1] = start, end
        loop = half_edges.loop[half]
        crossing = doubted_segments(poles, loop, outer[loop], _CLEARANCE * self.cell)

        lengths, longest = np.bincount(half, np.abs(end - start)), np.zeros(len(outer))
        np.maximum.at(longest, half_edges.loop, lengths)
        widths = 2 * np.abs(areas) / np.bincount(half_edges.loop, lengths)
        thin = ~(widths > np.maximum(_THIN * longest, _TINY * self.cell))
        return np.concatenate([half_edges.loop[unsure], loop[crossing], np.flatnonzero(thin)])
