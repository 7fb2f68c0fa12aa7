"""A layer as one surface: evaluated on any mix of its quads, and walked across its seams."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, cross, dot, norm, unit
from ..arrays.ragged import groups
from ..fitting.spline import Space, turned
from ..geometry.body import Topology
from ..geometry.measures import antiderivatives
from ..geometry.piecewise import Polynomials
from ..tiling.nets import Layer
from .primitives import Line, Patch, SplineCurve

# Side k of the square is OUTWARDS[k] + t ALONG[k]. They run counter-clockwise, from t = -1 to 1.
OUTWARDS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
ALONG = np.roll(OUTWARDS, -1, axis=0)
SEAMS = tuple(map(Line, OUTWARDS, ALONG))
# Two quads run along their common seam in opposite senses.
SEAMS_BACKWARDS = tuple(map(Line, OUTWARDS, -ALONG))


def seam_curves(patch: Patch) -> list[SplineCurve]:
    space, sides = patch.space, (turned(patch.poles, k)[-1] for k in range(4))
    return [SplineCurve(space.degree, space.breaks, space.multiplicities, side) for side in sides]


def net_integrals(space: Space, nets: Floats, net: Ints, uv: Floats, rows: int) -> Floats:
    """(n, 2): area, and flux about the mean of the net's poles, integrated along u up to `uv`.

    They are looked up in tables of about so many `rows` and columns.
    """
    centred = nets - nets.mean(axis=(1, 2), keepdims=True)

    def grid_jet(some: Ints, x: Floats, y: Floats) -> Floats:
        orders = ((0, 0, 1), (1, 0, 2), (0, 1, 1))
        grids = [k * space.grid(centred[some], 2 * x - 1, 2 * y - 1, a, b) for a, b, k in orders]
        return np.stack(grids, axis=-2)

    sizes = np.full((len(nets), 2), rows + 2 * space.spans)
    return antiderivatives(grid_jet, sizes, net, (uv + 1) / 2)


def nearest_side(uv: Floats) -> Ints:
    return (uv @ OUTWARDS.T).argmax(axis=1)


class PatchSurface:
    """A *slot* is 4 q + k for side k of quad q."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        to_powers = layer.space.to_powers
        half = np.einsum("jbn,kmnc->kjmbc", to_powers, layer.nets, optimize=True)
        table = np.einsum("iam,kjmbc->kijabc", to_powers, half, optimize=True)
        self._table = Polynomials(np.ascontiguousarray(table).reshape(-1, *table.shape[3:]))

    def jet(self, quad: Ints, uv: Floats) -> Floats:
        """(n, 3, 3): points, and their derivatives along u and along v."""
        result = self.net_jet(self.layer.net[quad], uv)
        result[:, 0] += self.layer.shifts.take(quad, axis=0)
        return result

    def net_jet(self, net: Ints, uv: Floats) -> Floats:
        """As `jet`, on nets before they are shifted."""
        spans, cell, at = self.layer.space.spans, net, uv.T
        if spans > 1:
            scaled = (at + 1) * spans
            span = np.fmin(np.fmax(scaled // 2, 0), spans - 1).astype(int)
            cell, at = (cell * spans + span[0]) * spans + span[1], scaled - 2 * span - 1
        result = self._table.jet(cell, at)
        if spans > 1:
            result[:, 1:] *= spans
        return result

    def over(self, quad: Ints, uv: Floats) -> tuple[Ints, Floats]:
        """Points on or just beyond a side, in the quad across it; -1 where there is none."""
        side = nearest_side(uv)
        other, its_side = np.divmod(self.layer.across[quad, side], 4)
        depth, t = 2 - dot(uv, OUTWARDS[side]), dot(uv, ALONG[side])
        return other, depth[:, None] * OUTWARDS[its_side] - t[:, None] * ALONG[its_side]

    @cached_property
    def seams(self) -> Ints:
        """For each edge, the slot whose sense it has."""
        across = self.layer.across.ravel()
        return np.flatnonzero((across < 0) | (np.arange(len(across)) < across))

    @cached_property
    def topology(self) -> Topology:
        """The quads as faces; use i is slot i."""
        across, seams = self.layer.across.ravel(), self.seams
        slots = np.arange(len(across))
        following = slots - slots % 4 + (slots + 1) % 4
        joined = slots[across >= 0]
        corner = groups(len(slots), joined, following[across[joined]])
        forward = (across < 0) | (slots < across)
        edge = np.searchsorted(seams, np.where(forward, slots, across))
        ends = np.stack([corner[seams], corner[following[seams]]], axis=1)
        ranges = np.tile([-1.0, 1.0], (len(seams), 1))
        return Topology(ends, ranges, slots // 4, edge, forward, following)

    def corners(self) -> Floats:
        """The points that `topology.ends` numbers."""
        layer, topology = self.layer, self.topology
        points = layer.nets[:, [-1, -1, 0, 0], [0, -1, -1, 0]][layer.net] + layer.shifts[:, None]
        result = np.empty((topology.ends.max(initial=-1) + 1, 3))
        result[topology.ends[topology.edge, 1 - topology.forward]] = points.reshape(-1, 3)
        return result


class Neighbourhood:
    """Samples of the quads that pass near some points, about `spacing` apart.

    No point of those quads is further than `reach` from a sample.
    """

    def __init__(self, patches: PatchSurface, points: Floats, spacing: float) -> None:
        self._patches, layer = patches, patches.layer
        few = np.linspace(-1, 1, 5)
        coarse = layer.space.grid(layer.nets, few, few)
        middles = coarse[:, 2, 2]
        radii = 1.1 * norm(coarse - middles[:, None, None]).max(axis=(1, 2))[layer.net] + spacing
        # There are more points than queries, so the tree is one that is quick to build.
        distance = cKDTree(points, 128, compact_nodes=False, balanced_tree=False).query(
            middles[layer.net] + layer.shifts, distance_upper_bound=radii.max(initial=1.0)
        )[0]
        near = np.flatnonzero(distance < radii)
        count = min(max(math.ceil(radii[near].max(initial=0.0) / spacing), 3), 12)
        t = np.linspace(-1, 1, 2 * count + 1)
        nets, net = np.unique(layer.net[near], return_inverse=True)
        grids = layer.space.grid(layer.nets[nets], t, t)
        inner = grids[:, 1::2, 1::2]
        ends = (np.s_[:-1:2], np.s_[2::2])
        self.reach = max(norm(grids[:, a, b] - inner).max(initial=0.0) for a in ends for b in ends)
        self._uv = np.stack(np.meshgrid(t[1::2], t[1::2], indexing="ij"), axis=-1).reshape(-1, 2)
        self._near = near
        samples = inner[net] + layer.shifts[near, None, None]
        self._tree = cKDTree(samples.reshape(-1, 3), balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Floats, within: float, count: int = 1) -> tuple[Ints, Ints, Floats]:
        """For the `count` samples nearest to each point: the point, the quad and (u, v)."""
        distance, sample = self._tree.query(
            points, list(range(1, count + 1)), distance_upper_bound=within + self.reach
        )
        row, rank = np.nonzero(np.isfinite(distance))
        quad, place = np.divmod(sample[row, rank], len(self._uv))
        return row, self._near[quad], self._uv[place]

    def feet(self, points: Floats, quad: Ints, uv: Floats) -> tuple[Floats, Floats, Floats]:
        """Roughly the feet of points on the quads, the heights above them and the normals there."""
        for _ in range(2):
            jet = self._patches.jet(quad, uv)
            miss = points - jet[:, 0]
            uv = uv + np.clip(in_terms_of(jet, miss), -0.3, 0.3)
        normal = unit(cross(jet[:, 1], jet[:, 2]))
        return uv, dot(miss, normal), normal


def in_terms_of(jet: Floats, vector: Floats) -> Floats:
    """(n, 2): the change of parameters that best moves a surface's point by `vector`."""
    one, other = jet[:, 1], jet[:, 2]
    aa, ab, bb = dot(one, one), dot(one, other), dot(other, other)
    ra, rb = dot(vector, one), dot(vector, other)
    return np.stack([bb * ra - ab * rb, aa * rb - ab * ra], axis=1) / (aa * bb - ab * ab)[:, None]
