"""Rounds of edge collapses, each of many edges whose triangles do not overlap.

The new vertex goes where the planes of the triangles that it stands for meet best (Garland and
Heckbert, Surface simplification using quadric error metrics, 1997).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints, dot, norm
from ...arrays.ragged import between, sums
from ..mesh import Mesh, area_vectors, directions, whole

# A triangle whose height is less than this share of its length is a needle.
NEEDLE = 0.02
# Cosines: how far a collapse may turn a triangle, and how sharp a fold it may make.
_MOST_TURN, _SHARPEST = 0.2, -0.85
# The rounds end when this many together have removed less than this share of the vertices.
_PATIENCE, _LEAST_GAIN = 5, 0.01
# The planes of firm triangles weigh this many times as much as others.
_FIRM = 1e5
# The cost of an edge's squared length, which makes short edges go first where all is flat.
_LENGTH_COST = 2e-5
# A pull back to the edge, against planes of weight 1. It settles what flat planes leave free.
_TETHER = 3e-3
# Costs are multiplied by up to this at random: in strict order, each edge would wait for the next.
_SHUFFLE = 3
# A vertex that strays is drawn back by this many times as much, since its triangles move less.
_OVERSHOOT = 2.5
# Independent edges are picked in this many sweeps; more would find few.
_SWEEPS = 4
# Edges and stars are worked on this many at a time, to stay in the cache.
_EDGE_BATCH, _STAR_BATCH = 30_000, 4000
_ROW, _COLUMN = np.triu_indices(4)
_SQUARE = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])

# For (n, 3, 3) triangles: how far each strays beyond what is allowed, outwards and inwards.
# The second argument asks for a close look and not a glance.
Gauge = Callable[[Floats, bool], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Rules:
    """Limits on the root mean square distance from a new vertex to the planes it stands for.

    Up to `free` a collapse is taken on trust. Up to `most` it is taken if the `gauge` allows it.
    """

    free: float
    most: float
    gauge: Gauge | None = None


class CollapseBatch(NamedTuple):
    """Vertex `gone[i]` joined `kept[i]` at `places[i]`. Its neighbours were `ring[owner == i]`."""

    kept: Ints
    gone: Ints
    places: Floats
    owner: Ints
    ring: Ints


class Planes(NamedTuple):
    """For each vertex, the upper half of its quadric about `centre`, and the area behind that."""

    terms: Floats
    centre: Floats

    @classmethod
    def of(cls, mesh: Mesh, firm: Bools | None) -> Planes:
        """Vertices are held to the planes of the `firm` triangles all but exactly."""
        centre, vectors = mesh.points.mean(axis=0), area_vectors(mesh.corners)
        normals, areas = directions(vectors), norm(vectors) + 1e-300
        rows = np.vstack([normals.T, dot(normals, centre - mesh.points[mesh.triangles[:, 0]])])
        weights = areas if firm is None else np.where(firm, _FIRM * areas, areas)
        terms = np.empty((len(mesh.points), len(_ROW) + 1))
        products = (weights * rows[i] * rows[j] for i, j in zip(_ROW, _COLUMN, strict=True))
        for column, values in enumerate(chain(products, [areas])):
            terms[:, column] = np.bincount(mesh.triangles.ravel(), values.repeat(3), len(terms))
        return cls(terms, centre)


class _Fans:
    """The half-edges that leave each vertex."""

    def __init__(self, mesh: Mesh) -> None:
        self.start, self.end = mesh.half_edges
        count = len(self.start)
        table = csr_matrix(
            (np.ones(count, bool), (self.start, np.arange(count))), (len(mesh.points), count)
        )
        self.first, self.leaving = table.indptr.astype(int), table.indices.astype(int)
        self.neighbours = self.end[self.leaving]

    def around(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        """For each pair of vertices in turn: its number, and the half-edges that leave either."""
        both = np.column_stack([a, b]).ravel()
        row, place = between(self.first[both], self.first[both + 1])
        return row // 2, self.leaving[place]

    def apart(self, a: Ints, b: Ints) -> Ints:
        """Edges of which no two touch one triangle. Earlier ones are preferred."""
        size, left, chosen = len(self.first) - 1, np.arange(len(a)), []
        for _ in range(_SWEEPS):
            best = np.full(size, len(a))
            # Of several writes to one place the last stays, so they are made in reverse.
            best[np.column_stack([a[left], b[left]]).ravel()[::-1]] = np.repeat(left, 2)[::-1]
            left_best = left[(best[a[left]] == left) & (best[b[left]] == left)]
            owner, half = self.around(a[left_best], b[left_best])
            beaten = np.bincount(owner, best[self.end[half]] < left_best[owner], len(left_best)) > 0
            chosen.append(left_best[~beaten])
            taken = np.zeros(size, bool)
            taken[self.end[half[~beaten[owner]]]] = True
            left = left[~(taken[a[left]] | taken[b[left]])]
        return np.concatenate(chosen)


def rounds(mesh: Mesh, planes: Planes, locked: Bools, rules: Rules) -> Iterator[CollapseBatch]:
    """Collapse edges of an oriented manifold mesh until few more will go."""
    names, centre = np.flatnonzero(np.bincount(mesh.triangles.ravel())), planes.centre
    points, triangles = mesh.only()
    points, free = points - centre, ~locked[names]
    quadrics, weights = planes.terms[names, :-1], planes.terms[names, -1]
    random = np.random.default_rng(0)
    # By half-edge: what its collapse would cost, where that is known, and whether it was refused.
    costs, refused = np.full(triangles.size, np.nan), np.zeros(triangles.size, bool)
    gains: list[int] = []
    while len(gains) < _PATIENCE or sum(gains[-_PATIENCE:]) > _LEAST_GAIN * free.sum():
        fans = _Fans(Mesh(points, triangles))
        edges = np.flatnonzero(
            (fans.start < fans.end) & free[fans.start] & free[fans.end] & ~refused
        )
        stale = edges[np.isnan(costs[edges])]
        for some in np.array_split(stale, 1 + len(stale) // _EDGE_BATCH):
            costs[some] = _costs(points, quadrics, weights, fans.start[some], fans.end[some], rules)
        edges = edges[costs[edges] < np.inf]
        if not len(edges):
            return
        # The cheaper half, shuffled a little.
        ranks = costs[edges] * random.uniform(1, _SHUFFLE, len(edges))
        edges = edges[np.argsort(ranks)[: max(len(edges) // 2, free.sum() // 2)]]
        edges = edges[fans.apart(fans.start[edges], fans.end[edges])]
        a, b = fans.start[edges], fans.end[edges]
        places, good = np.empty((len(a), 3)), np.zeros(len(a), bool)
        for some in np.array_split(np.arange(len(a)), 1 + len(a) // _STAR_BATCH):
            both = (quadrics[a[some]] + quadrics[b[some]]) / (weights[a] + weights[b])[some, None]
            star = _Stars(points, fans, a[some], b[some], rules)
            places[some], good[some] = star.settle(both[:, _SQUARE], centre)
        refused[edges[~good]] = True
        a, b, places = a[good], b[good], places[good]
        owner, half = fans.around(a, b)
        gains.append(len(a))
        yield CollapseBatch(names[a], names[b], places + centre, owner, names[fans.end[half]])

        points[a], quadrics[a], weights[a] = (
            places,
            quadrics[a] + quadrics[b],
            weights[a] + weights[b],
        )
        moved, stirred, stays = (np.zeros(len(points), bool) for _ in range(3))
        moved[a], moved[b], stirred[fans.end[half]] = True, True, True
        costs[moved[fans.start] | moved[fans.end]] = np.nan
        refused &= ~(stirred[fans.start] | stirred[fans.end])
        stays[:], stays[b] = True, False
        number = np.cumsum(stays) - 1
        number[b] = number[a]
        triangles = number[triangles]
        alive = whole(triangles)
        triangles, costs, refused = (
            triangles[alive],
            costs[alive.repeat(3)],
            refused[alive.repeat(3)],
        )
        points, quadrics, weights = points[stays], quadrics[stays], weights[stays]
        names, free = names[stays], free[stays]


def _costs(
    points: Floats, quadrics: Floats, weights: Floats, a: Ints, b: Ints, rules: Rules
) -> Floats:
    """The mean square error at the best point of each edge, and a little for its length."""
    xx, xy, xz, xw, yy, yz, yw, zz, zw, ww = (quadrics.take(a, axis=0) + quadrics.take(b, axis=0)).T
    x, y, z = start = points.take(a, axis=0).T
    u, v, w = points.take(b, axis=0).T - start
    gx, gy = xx * x + xy * y + xz * z + xw, xy * x + yy * y + yz * z + yw
    gz = xz * x + yz * y + zz * z + zw
    value = (gx + xw) * x + (gy + yw) * y + (gz + zw) * z + ww
    slope = gx * u + gy * v + gz * w
    bend = u * (xx * u + 2 * (xy * v + xz * w)) + v * (yy * v + 2 * yz * w) + zz * w * w
    share = np.clip(-slope / np.maximum(bend, 1e-200), 0, 1)
    error = (value + share * (2 * slope + share * bend)) / (weights[a] + weights[b])
    # Off the edge the error may well be half as large.
    return np.where(
        error < (2 * rules.most) ** 2, error + _LENGTH_COST * (u * u + v * v + w * w), np.inf
    )


class _Stars:
    """The triangles that remain round edges that are to collapse, grouped by `owner`."""

    def __init__(self, points: Floats, fans: _Fans, a: Ints, b: Ints, rules: Rules) -> None:
        owner, half = fans.around(a, b)
        left, right = fans.end[half], fans.end[half - half % 3 + (half + 1) % 3]
        ends = a[owner], b[owner]
        stays = (left != ends[0]) & (left != ends[1]) & (right != ends[0]) & (right != ends[1])
        self.owner, half, left, right = owner[stays], half[stays], left[stays], right[stays]
        self.count, self.rules, self.ends = len(a), rules, (points[a], points[b])
        self.corners = points.take(np.column_stack([fans.start[half], left, right]), axis=0)
        # The surface stays a manifold if the neighbours form one ring, with none of them twice.
        keys = self.owner * len(points) + left
        order = np.argsort(keys)
        twice = self.owner[order[1:][np.diff(keys[order]) == 0]]
        self.sound = np.bincount(self.owner, minlength=len(a)) > 2
        self.sound[twice] = False
        following = np.searchsorted(keys[order], self.owner * len(points) + right)
        self.next = order[following.clip(max=len(order) - 1)]
        vectors = area_vectors(self.corners)
        self.normals = directions(vectors)
        self.outwards = directions(sums(self.owner, vectors, len(a)))
        self.slimmest = np.full(len(a), NEEDLE)
        slimness = _slimness(self.corners, vectors)
        needles = np.flatnonzero(slimness < NEEDLE)
        np.minimum.at(self.slimmest, self.owner[needles], slimness[needles])

    def settle(self, quadrics: Floats, centre: Floats) -> tuple[Floats, Bools]:
        """A place for each new vertex, and whether it will do."""
        middle = (self.ends[0] + self.ends[1]) / 2
        form, pull = quadrics[:, :3, :3], quadrics[:, :3, 3]

        def best_near(start: Floats, some: Bools) -> Floats:
            slope = np.einsum("nij,nj->ni", form[some], start[some]) + pull[some]
            step = np.linalg.solve(form[some] + _TETHER * np.eye(3), slope[..., None])
            return start[some] - step[..., 0]

        places, good, open_ = middle.copy(), np.zeros(self.count, bool), self.sound.copy()
        for start in (middle, *self.ends):
            if open_.any():
                places[open_] = best_near(start, open_)
                open_ &= ~self._shapely(places, open_)
        error = dot(np.einsum("nij,nj->ni", form, places) + 2 * pull, places) + quadrics[:, 3, 3]
        open_ = self.sound & ~open_ & (error <= self.rules.most**2)
        if (gauge := self.rules.gauge) is None:
            return places, open_
        good = open_ & (error <= self.rules.free**2)
        open_ &= ~good
        for closely in (False, False, True, True):
            if not open_.any():
                break
            rows = open_[self.owner]
            firsts = np.flatnonzero(np.diff(self.owner[rows], prepend=-1))
            out, in_ = (
                np.maximum.reduceat(excess, firsts)
                for excess in gauge(self._moved(places, rows) + centre, closely)
            )
            some = np.flatnonzero(open_)
            fits = (out <= 0) & (in_ <= 0)
            # What strays to one side only may be drawn back, by the room on the other side.
            room = np.minimum(
                _OVERSHOOT * np.maximum(out, in_) + self.rules.free, -np.minimum(out, in_)
            )
            shift = np.where(fits, 0, np.where(out > 0, -room, room))
            places[some] += shift[:, None] * self.outwards[some]
            good[some[fits]] = closely
            open_[some] = np.where(fits, not closely, out + in_ < 0)
            shifted = np.zeros(self.count, bool)
            shifted[some] = ~fits & open_[some]
            open_ &= ~shifted | self._shapely(places, shifted)
        return places, good

    def _moved(self, places: Floats, rows: Bools) -> Floats:
        corners = self.corners[rows]
        corners[:, 0] = places[self.owner[rows]]
        return corners

    def _shapely(self, places: Floats, some: Bools) -> Bools:
        """Which of `some` stars have no triangle that turns over, folds or becomes a needle."""
        rows = some[self.owner]
        corners, owner = self._moved(places, rows), self.owner[rows]
        vectors = area_vectors(corners)
        normals = np.zeros_like(self.normals)
        normals[rows] = new = directions(vectors)
        bad = dot(new, self.normals[rows]) < _MOST_TURN
        bad |= dot(new, normals.take(self.next[rows], axis=0)) < _SHARPEST
        bad |= _slimness(corners, vectors) < self.slimmest[owner]
        return some & (np.bincount(owner[bad], minlength=self.count) == 0)


def _slimness(corners: Floats, vectors: Floats) -> Floats:
    """Height over length."""
    sides = corners[:, [1, 2, 0]] - corners
    a, b, c = dot(sides, sides).T
    return norm(vectors) / (np.maximum(np.maximum(a, b), c) + 1e-300)
