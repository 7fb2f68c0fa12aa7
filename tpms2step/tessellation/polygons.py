"""Triangles that fill polygons with holes, and have the polygons' segments among their edges."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..arrays import Floats, Ints, cross2
from ..arrays.ragged import groups

# Qhull is given many polygons at once, each scaled into a unit square, the squares this far apart.
_PITCH = 3.0
# It takes longer for each point the more it is given.
_POINTS_AT_ONCE = 2500
# In such a square, two visits to one node that are this close are a pinch of the loop.
_PINCH = 1e-6


class Polygons(NamedTuple):
    """Points (n, 2), sorted by `face`. The inside is to the left of each point's segment.

    That segment ends at point `following`, which is -1 for a point that is on no loop. `node` is
    the same for points that are one in space.
    """

    points: Floats
    face: Ints
    following: Ints
    node: Ints

    def part(self, start: int, stop: int) -> Polygons:
        face, following = self.face[start:stop], np.maximum(self.following[start:stop] - start, -1)
        return Polygons(self.points[start:stop], face - face[0], following, self.node[start:stop])


class _Blocked(Exception):
    """A segment cannot be had. The arguments are the points that are in its way."""


class _Flipper:
    """A triangulation as the apex of each half-edge, into which segments are forced."""

    def __init__(self, points: Floats, triangles: Ints, segments: Ints) -> None:
        self._points = points.tolist()
        self._fixed = set(map(tuple, segments.tolist()))
        self._apex: dict[tuple[int, int], int] = {}
        self._next: dict[int, int] = {}
        for a, b, c in triangles.tolist():
            self._add(a, b, c)

    def _add(self, a: int, b: int, c: int) -> None:
        self._apex[a, b], self._apex[b, c], self._apex[c, a] = c, a, b
        self._next[a], self._next[b], self._next[c] = b, c, a

    def _side(self, a: int, b: int, c: int) -> float:
        (ax, ay), (bx, by), (cx, cy) = self._points[a], self._points[b], self._points[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    def _crossed(self, a: int, b: int) -> deque[tuple[int, int]]:
        if a not in self._next or b not in self._next:
            raise _Blocked
        first = right = self._next[a]
        while not self._side(a, b, right) <= 0 < self._side(a, b, left := self._apex[a, right]):
            right = self._apex[a, right]
            if right == first:
                raise _Blocked
        edges: deque[tuple[int, int]] = deque()
        while True:
            if (right, left) in self._fixed or (left, right) in self._fixed:
                raise _Blocked(right, left)
            edges.append((right, left))
            if (apex := self._apex[left, right]) == b:
                return edges
            right, left = (right, apex) if self._side(a, b, apex) > 0 else (apex, left)

    def force(self, a: int, b: int) -> None:
        """Flip the edges that cross a segment until none does (Sloan, 1993)."""
        if (a, b) in self._apex:
            return
        try:
            edges, idle = self._crossed(a, b), 0
            while edges:
                p, q = edges.popleft()
                c, d = self._apex[p, q], self._apex[q, p]
                idle += 1
                if self._side(c, p, d) > 0 and self._side(d, q, c) > 0:
                    del self._apex[p, q], self._apex[q, p]
                    self._add(c, p, d)
                    self._add(d, q, c)
                    if self._side(a, b, c) * self._side(a, b, d) >= 0:
                        idle = 0
                        continue
                    p, q = c, d
                edges.append((p, q))
                if idle > 20 * len(edges) ** 2:
                    raise _Blocked
        except KeyError:
            raise _Blocked from None
        if (a, b) not in self._apex:
            raise _Blocked

    def triangles(self) -> Ints:
        found = [(a, b, c) for (a, b), c in self._apex.items() if a < b and a < c]
        return np.array(found, np.int64).reshape(-1, 3)


def _laid_out(polygons: Polygons) -> Floats:
    """Each polygon in a square of its own, and four points round them all."""
    starts = np.flatnonzero(np.diff(polygons.face, prepend=-1))
    low, high = (f.reduceat(polygons.points, starts) for f in (np.minimum, np.maximum))
    size = (high - low).max(axis=1, keepdims=True) + 1e-300
    side = math.ceil(math.sqrt(len(starts)))
    squares = _PITCH * np.column_stack(np.divmod(polygons.face, side))
    frame = _PITCH * (np.array([(0, 0), (1, 0.01), (1.02, 1), (0, 1)]) * (side + 1) - 1)
    return np.vstack(
        [(polygons.points - low[polygons.face]) / size[polygons.face] + squares, frame]
    )


class _HalfEdges:
    """Half-edge 3t + i runs from corner i of triangle t to the next corner."""

    def __init__(self, triangles: Ints, count: int) -> None:
        self.starts, self.ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
        keys = self.starts * count + self.ends
        self._order, self._count = np.argsort(keys), count
        self._keys = keys[self._order]

    def find(self, starts: Ints, ends: Ints) -> Ints:
        """Their numbers, or -1."""
        keys = starts * self._count + ends
        at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._order[at], -1)


def _attempt(polygons: Polygons) -> tuple[Ints, Ints]:
    """Triangles of the sound faces, and rows of two segments that are at odds in the others.

    The second of a row is -1 if no segment is to blame but the whole face.
    """
    points, count = _laid_out(polygons), len(polygons.face)
    near = cKDTree(points[:count]).query_pairs(_PINCH, output_type="ndarray")
    near = near[polygons.node[near[:, 0]] == polygons.node[near[:, 1]]]
    same = np.arange(count)
    np.minimum.at(same, near[:, 1], near[:, 0])
    same = same[same]
    segment = np.flatnonzero((polygons.following >= 0) & (same != same[polygons.following]))
    starts, ends = same[segment], same[polygons.following[segment]]
    used = np.append(np.unique(same), count + np.arange(4))
    triangles = used[Delaunay(points[used]).simplices]
    face = np.append(polygons.face, [-1] * 4)
    halves = _HalfEdges(triangles, len(points))
    left, odds = halves.find(starts, ends), []
    if len(missing := np.flatnonzero(left < 0)):
        nearby = np.isin(face, face[starts[missing]])[triangles].any(axis=1)
        flipper = _Flipper(points, triangles[nearby], np.column_stack([starts, ends]))
        for one in missing.tolist():
            try:
                flipper.force(int(starts[one]), int(ends[one]))
            except _Blocked as blocked:
                others = segment[np.isin(starts, blocked.args) & np.isin(ends, blocked.args)]
                odds.append((segment[one], [*others, segment[one]][0]))
        triangles = np.concatenate([triangles[~nearby], flipper.triangles()])
        halves = _HalfEdges(triangles, len(points))
        left = halves.find(starts, ends)

    twin, right = halves.find(halves.ends, halves.starts), halves.find(ends, starts)
    open_ = twin >= 0
    open_[left[left >= 0]] = open_[right[right >= 0]] = False
    region = groups(len(triangles), np.flatnonzero(open_) // 3, twin[open_] // 3)
    sound = ~np.isin(face[starts], [face[one] for one, _ in odds])
    # Nothing may lie to the right of a segment, unless it is a slit that the loop returns along.
    beyond = np.isin(region, region[right[sound & ~np.isin(right, left)] // 3])
    beyond |= np.isin(region, region[(triangles >= count).any(axis=1)])
    wrong = sound & beyond[left // 3]
    odds += [(one, -1) for one in segment[wrong]]
    sound &= ~np.isin(face[starts], face[starts[wrong]])
    inside = np.isin(region, region[left[sound] // 3])
    return triangles[inside], np.array(odds, np.int64).reshape(-1, 2)


def triangulate(polygons: Polygons) -> tuple[Ints, Ints]:
    """Anticlockwise triangles of the faces whose loops are simple and nested as they should be.

    For the others there are rows of two segments that cross, or of one and -1.
    """
    starts = np.flatnonzero(np.diff(polygons.face, prepend=-1))
    firsts = starts[np.diff(starts // _POINTS_AT_ONCE, prepend=-1) > 0].tolist()
    triangles, odds = [], []
    for start, stop in zip(firsts, [*firsts[1:], len(polygons.face)], strict=True):
        found, faults = _attempt(polygons.part(start, stop))
        triangles.append(found + start)
        odds.append(np.where(faults < 0, -1, faults + start))
    return np.concatenate(triangles), np.concatenate(odds)


def triangulate_anyway(polygon: Polygons) -> Ints:
    """One face whose loops cross, as they may within its tolerance: clip the corners at fault.

    The triangles have the face's border, if it can be done at all.
    """
    points, following = polygon.points, polygon.following.copy()
    clipped: list[tuple[int, int, int]] = []
    alive = np.ones(len(points), bool)
    while len(ring := np.flatnonzero(following >= 0)) > 2:
        kept = np.flatnonzero(alive)
        renumbered = np.append(np.cumsum(alive) - 1, -1)[following[kept]]
        rest = Polygons(points[kept], polygon.face[kept], renumbered, polygon.node[kept])
        triangles, odds = _attempt(rest)
        if not len(odds):
            return np.concatenate([kept[triangles], np.array(clipped, np.int64).reshape(-1, 3)])
        before = np.empty(len(points), np.int64)
        before[following[ring]] = ring
        blamed = kept[odds[0] if odds[0, 1] >= 0 else odds[:, 0]]
        blamed = np.append(blamed, following[blamed])
        sides = points[before[blamed]] - points[blamed], points[following[blamed]] - points[blamed]
        tip = blamed[np.argmin(np.abs(cross2(*sides)))]
        first, last = before[tip], following[tip]
        clipped.append((first, tip, last))
        gone = [first, tip, last] if following[last] == first else [tip]
        following[first] = last
        following[gone], alive[gone] = -1, False
    return np.array(clipped, np.int64).reshape(-1, 3)
