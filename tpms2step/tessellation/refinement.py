"""Refining the triangles of many faces at once, by splitting edges and flipping diagonals."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, cross2
from ..arrays.columns import inner, outer
from ..geometry.surfaces import PLANE, Surfaces
from .chords import (
    MOST_TURN,
    NORMAL,
    POINT,
    UV,
    Fineness,
    chord_costs,
    chord_surprises,
    table_at,
    triangle_errors,
)

# The weight of a triangle's largest angle, against the diagonal's price, in choosing a diagonal.
_SHAPE = 0.5
# That weight for a triangle with two sides on the border. If it is flat, it lies along the edge,
# where the neighbouring face may have the same triangle or pass through it.
_EAR_SHAPE = 3.0
# A flip must gain this much, so that rounding cannot flip an edge to and fro.
_LEAST_GAIN = 1.001
# A triangle whose height is this share of its base has no area.
_FLAT = 1e-9
# Both loops end by themselves long before this, unless a surface is broken.
_MOST_ROUNDS = 200
_MOST_PASSES = 40
# The triangle on a segment of the border is halved so often at most. If it still strays, the
# segment is to blame: more nodes would only pile up beside it.
_MOST_HALVINGS = 6
# Edges shorter than this share of the deflection stay as they are.
_SHORTEST = 0.25
# So many times, edges that stray by less than this are shortened to the slack instead of split.
_DRAWINGS, _FAR, _SLACK = 4, 2.5, 0.9
# An edge that is foretold to stray by this share of the deflection is measured in its middle.
_DOUBTED = 0.8


def _step(half: Ints, by: int) -> Ints:
    """Half-edge 3t + i runs from corner i of triangle t to the next corner."""
    return half + np.array([by, (by + 1) % 3 - 1, (by + 2) % 3 - 2])[half % 3]


class Refinement:
    """Triangles, anticlockwise in (u, v), whose borders stay as they are.

    Node n lies on face `face[n]`, which has the surface `surface[face[n]]`, and `middle` as a point
    well within its parameters.
    """

    def __init__(
        self,
        surfaces: Surfaces,
        surface: Ints,
        middle: Floats,
        table: Floats,
        face: Ints,
        triangles: Ints,
        fineness: Fineness,
    ) -> None:
        self._surfaces, self._surface, self._middle = surfaces, surface, middle
        self.table, self.face = table, face
        self._deflection, self._longest = fineness
        self._start = triangles.astype(np.int64).ravel()
        half = np.arange(len(self._start))
        ends = self._start[_step(half, 1)]
        keys = np.minimum(self._start, ends) * len(face) + np.maximum(self._start, ends)
        order = np.argsort(keys)
        paired = np.flatnonzero(np.diff(keys[order]) == 0)
        self._twin = np.full(len(half), -1)
        self._twin[order[paired]], self._twin[order[paired + 1]] = order[paired + 1], order[paired]
        # For each half-edge: above 1 if it must be split, and what it costs as a diagonal.
        self._need, self._price = np.zeros((2, len(half)))
        self._measure(np.flatnonzero(self._twin > half))
        self._shape = self._shapes(*(self._at(corner) for corner in self.triangles.T))
        self._sound = np.zeros(len(triangles), bool)

    @property
    def triangles(self) -> Ints:
        return self._start.reshape(-1, 3)

    def _at(self, nodes: Ints, rows: int = 14) -> Floats:
        return self.table[:rows].take(nodes, axis=1)

    def _evaluate(self, face: Ints, uv: Floats) -> Floats:
        return table_at(self._surfaces, self._surface[face], uv.T, self._middle[face])

    def _costs(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        sag, turn, price = chord_costs(a, b, self._deflection)
        chord = (b[POINT] - a[POINT]) / self._longest
        return np.maximum(np.maximum(sag, turn / MOST_TURN**2), inner(chord, chord)), price

    def _measure(self, half: Ints) -> None:
        twin = self._twin[half]
        need, price = self._costs(self._at(self._start[half]), self._at(self._start[twin]))
        self._need[half] = self._need[twin] = need
        self._price[half] = self._price[twin] = price

    @staticmethod
    def _shapes(a: Floats, b: Floats, c: Floats) -> Floats:
        """The sine of the largest angle, seen along the surface's normal; tiny if upside down."""
        sides = b[POINT] - a[POINT], c[POINT] - b[POINT], a[POINT] - c[POINT]
        x, y, z = (inner(side, side) for side in sides)
        area = inner(outer(sides[0], sides[1]), a[NORMAL] + b[NORMAL] + c[NORMAL]) / 3
        shorter = np.minimum(np.minimum(x * y, y * z), z * x)
        return np.clip(area / np.sqrt(shorter + 1e-300), 1e-6, 1.0)

    def _winners(self, half: Ints, merit: Floats) -> Bools:
        """Those of the edges that are the best in both their triangles."""
        order = np.argsort(merit)
        sides = np.stack([half, self._twin[half]], axis=1) // 3
        best = np.empty(len(self._shape), np.int64)
        best[sides[order].ravel()] = np.repeat(order, 2)
        return (best[sides] == np.arange(len(half))[:, None]).all(axis=1)

    def _around(self, half: Ints) -> Ints:
        """(4, n): the half-edges round the two triangles, anticlockwise from the first's apex."""
        twin = self._twin[half]
        return np.stack([_step(half, 2), _step(twin, 1), _step(twin, 2), _step(half, 1)])

    def _move(self, old: Ints, new: Ints) -> None:
        """Give half-edges other places, though their twins may be moving too."""
        place = np.append(np.arange(len(self._start)), -1)
        place[old] = new
        twin = place[self._twin[old]]
        for array in (self._start, self._need, self._price):
            array[new] = array[old]
        self._twin[new] = twin
        self._twin[twin[twin >= 0]] = new[twin >= 0]

    def _flip(self, half: Ints) -> None:
        """Flip while that lowers the product of all prices over that of all shapes."""
        for _ in range(_MOST_PASSES):
            twin = self._twin[half]
            half = np.unique(np.minimum(half, twin)[twin >= 0])
            around = self._around(half)
            c, a, d, b = (self.table[UV].take(self._start[side], axis=1) for side in around)
            across, left, right = d - c, a - c, b - c
            least = _FLAT * (across[0] ** 2 + across[1] ** 2)
            convex = left[0] * across[1] - left[1] * across[0] > least
            convex &= across[0] * right[1] - across[1] * right[0] > least
            half, around = half[convex], around[:, convex]
            c, d = self._at(self._start[around[0]]), self._at(self._start[around[2]])
            need, price = self._costs(c, d)
            border = self._twin[around] < 0
            weights = np.where(border & np.roll(border, 1, axis=0), _EAR_SHAPE, _SHAPE)
            before = self._shape[np.stack([half, self._twin[half]]) // 3] ** weights[::2]
            gain = self._price[half] / price / before.prod(axis=0)
            kept = np.flatnonzero(gain > _LEAST_GAIN)
            c, a, d, b = (self._at(self._start[side], 8) for side in around[:, kept])
            shapes = np.stack([self._shapes(c, a, d), self._shapes(d, b, c)])
            gain = gain[kept] * (shapes ** weights[1::2, kept]).prod(axis=0)
            good = gain > _LEAST_GAIN
            if not good.any():
                return
            kept, shapes = kept[good], shapes[:, good]
            won = self._winners(half[kept], gain[good])
            waiting, kept = half[kept[~won]], kept[won]
            pair = np.stack([half[kept], self._twin[half[kept]]]) // 3
            rim = (3 * pair[:, None] + [[0], [1]]).reshape(4, -1)
            self._move(around[:, kept].ravel(), rim.ravel())
            diagonal = 3 * pair + 2
            self._start[diagonal], self._twin[diagonal] = self._start[rim[[2, 0]]], diagonal[::-1]
            self._need[diagonal], self._price[diagonal] = need[kept], price[kept]
            self._shape[pair], self._sound[pair] = shapes[:, won], False
            half = np.concatenate([rim.ravel(), waiting])

    def _split(self, half: Ints) -> Ints:
        """Put a node in the middle of each edge. Returns the half-edges round each."""
        count, twin, around = len(half), self._twin[half], self._around(half)
        face = self.face[self._start[half]]
        uv = (self._at(self._start[half], 2) + self._at(self._start[twin], 2)) / 2
        nodes = len(self.face) + np.arange(count)
        self.table = np.concatenate([self.table, self._evaluate(face, uv)], axis=1)
        self.face = np.append(self.face, face)
        added = len(self._shape) + np.arange(2 * count).reshape(2, -1)
        fan = np.vstack([half // 3, twin // 3, added])
        self._start, self._twin, self._need, self._price = (
            np.append(array, np.zeros(6 * count, array.dtype))
            for array in (self._start, self._twin, self._need, self._price)
        )
        self._shape = np.append(self._shape, np.zeros(2 * count))
        self._sound = np.append(self._sound, np.zeros(2 * count, bool))
        self._move(around.ravel(), 3 * fan.ravel())
        following = np.roll(fan, -1, axis=0)
        self._start[3 * fan + 1], self._start[3 * fan + 2] = self._start[3 * following], nodes
        self._twin[3 * fan + 1], self._twin[3 * following + 2] = 3 * following + 2, 3 * fan + 1
        fan = fan.ravel()
        self._measure(3 * fan + 1)
        self._shape[fan] = self._shapes(*(self._at(corner, 8) for corner in self.triangles[fan].T))
        self._sound[fan] = False
        return 3 * fan

    def _verify_edges(self, half: Ints) -> None:
        half = half[self._need[half] > _DOUBTED]
        half = np.unique(np.minimum(half, self._twin[half]))
        twin = self._twin[half]
        a, b = self._at(self._start[half], 8), self._at(self._start[twin], 8)
        middle = self._evaluate(self.face[self._start[half]], (a[UV] + b[UV]) / 2)
        need = self._need[half] + chord_surprises(a, b, middle) / self._deflection
        self._need[half[need > 1]] = self._need[twin[need > 1]] = need[need > 1]

    def _verify(self) -> None:
        """Measure the triangles that are new, and condemn an edge of each that strays."""
        fresh = np.flatnonzero(~self._sound)
        self._sound[fresh] = True
        face = self.face[self._start[3 * fresh]]
        curved = self._surfaces.kind[self._surface[face]] != PLANE
        fresh, face = fresh[curved], face[curved]
        self._verify_edges((3 * fresh[:, None] + np.arange(3)).ravel())
        corners = [self._at(corner, 8) for corner in self.triangles[fresh].T]
        centre = self._evaluate(face, (corners[0][UV] + corners[1][UV] + corners[2][UV]) / 3)
        errors = triangle_errors(corners, centre) / self._deflection
        bad = np.flatnonzero(errors > 1)
        half = 3 * fresh[bad] + np.arange(3)[:, None]
        sides = [corners[i - 2][POINT][:, bad] - corners[i][POINT][:, bad] for i in range(3)]
        lengths = np.array([inner(side, side) for side in sides])
        free = (self._twin[half] >= 0) & (lengths > (_SHORTEST * self._deflection) ** 2)
        chosen = half[np.argmax(free * lengths, axis=0), np.arange(len(bad))][free.any(axis=0)]
        self._need[chosen] = self._need[self._twin[chosen]] = errors[bad[free.any(axis=0)]]

    def _areas(self, triangles: Ints) -> Floats:
        a, b, c = (self._at(corner, 2) for corner in self.triangles[triangles].T)
        return cross2((b - a).T, (c - a).T)

    def _draw_in(self, free: Bools) -> None:
        """Shorten the edges that stray only a little, by moving their free ends."""
        half = np.flatnonzero((self._need > 1) & (self._need < _FAR) & free[self._start])
        node, other = self._start[half], self._start[self._twin[half]]
        share = (1 - np.sqrt(_SLACK / self._need[half])) / (1 + free[other])
        pulls = share * (self._at(other, 2) - self._at(node, 2))
        moves = np.array([np.bincount(node, pull, len(free)) for pull in pulls])
        moved = np.isin(np.arange(len(free)), node)
        touched = np.flatnonzero(moved[self.triangles].any(axis=1))
        before, start = self._areas(touched), self.table[UV].copy()
        self.table[UV] += moves
        while len(crushed := touched[self._areas(touched) < before - np.abs(before) / 2]):
            stay = self.triangles[crushed]
            self.table[UV, stay], moved[stay] = start[:, stay], False
        self.table[:, moved] = self._evaluate(self.face[moved], self.table[UV, moved])
        half = (3 * touched[:, None] + np.arange(3)).ravel()
        half = half[self._twin[half] > half]
        half = half[moved[self._start[half]] | moved[self._start[self._twin[half]]]]
        self._measure(half)
        self._shape[touched] = self._shapes(*(self._at(c, 8) for c in self.triangles[touched].T))
        self._flip(half[self._need[half] > 1])

    def _in_vain(self, half: Ints, halvings: Ints) -> Bools:
        """Counts the splits of `half` at the nodes that start the border's segments beside them."""
        around = self._around(half)
        side, edge = np.nonzero(self._twin[around] < 0)
        nodes = self._start[around[side, edge]]
        halvings[nodes] += 1
        return np.isin(np.arange(len(half)), edge[halvings[nodes] > _MOST_HALVINGS])

    def run(self, free: Bools) -> Ints:
        """The `free` nodes may move. Returns the nodes that start segments which are too long."""
        halvings = np.zeros(len(free), np.int64)
        self._flip(np.arange(len(self._start)))
        for _ in range(_DRAWINGS):
            self._draw_in(free)
        for _ in range(_MOST_ROUNDS):
            if self._need.max(initial=0.0) <= 1:
                self._verify()
            half = np.flatnonzero(self._need > 1)
            half = half[half < self._twin[half]]
            if not len(half):
                break
            half = half[self._winners(half, self._need[half])]
            vain = self._in_vain(half, halvings)
            self._need[half[vain]] = self._need[self._twin[half[vain]]] = 0
            self._flip(self._split(half[~vain]))
        return np.flatnonzero(halvings > _MOST_HALVINGS)
