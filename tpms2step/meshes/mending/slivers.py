"""Removing facets that have no width, and folds that have no depth.

Every step keeps each edge's facets balanced, and two facets that come to lie back to back cancel.
So the mesh stays closed whatever is collapsed, though it may come to touch itself.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from functools import cache

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Ints, Triple
from ..mesh import Mesh

Facet = tuple[int, int, int]
# Neighbours whose normals have a cosine below this are folded onto each other.
_FOLDED = -0.9
# An edge up to this many tolerances long is collapsed whatever that does to the facets round it.
_SHORT = 2.0
# A longer one only if their area grows by less than this share of a sliver's: none may turn over.
_SLACK = 0.01
# Splits make new facets to look at. This many looks for each facet at the start end any chase.
_LOOKS = 60


def without_slivers(mesh: Mesh, vertices: Ints, tolerance: float) -> tuple[Mesh, Ints, float]:
    """Mend the facets round `vertices` that are thinner than `tolerance`.

    Return the mesh, the triangles that are new in it, and how far the surface has moved.
    """
    editor = _Editor(mesh, tolerance)
    editor.mend(vertices.tolist())
    own = np.array(list(editor.facets.elements()), int).reshape(-1, 3)
    new = np.array(sorted(editor.made & editor.facets.keys()), int).reshape(-1, 3)
    triangles = np.vstack([mesh.triangles[~editor.loaded], own])
    points = np.vstack([mesh.points, np.reshape(editor.added, (-1, 3))])
    return Mesh(points, triangles), new, max(editor.drift.values(), default=0.0)


def _facet(a: int, b: int, c: int) -> Facet:
    return min((a, b, c), (b, c, a), (c, a, b))


def _turns(facet: Facet) -> tuple[Facet, Facet, Facet]:
    a, b, c = facet
    return (a, b, c), (b, c, a), (c, a, b)


def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class _Editor:
    """The facets that have been looked at so far, which are few beside those of a dense mesh."""

    def __init__(self, mesh: Mesh, tolerance: float) -> None:
        (self._points, self._triangles), self._tolerance = mesh, tolerance
        size = mesh.triangles.size
        self._table = csr_matrix(
            (np.ones(size, bool), (mesh.triangles.ravel(), np.arange(size) // 3)),
            (len(mesh.points), size // 3),
        )
        self._point = cache(self._place)
        self._measures = cache(self._measure)
        self._fans: dict[int, set[Facet]] = {}
        self._complete: set[int] = set()
        self._tried: set[Facet] = set()
        self._queue: deque[Facet] = deque()
        self.loaded = np.zeros(len(mesh.triangles), bool)
        self.facets: Counter[Facet] = Counter()
        self.made: set[Facet] = set()
        self.added: list[Triple] = []
        self.drift: dict[int, float] = {}

    def mend(self, vertices: list[int]) -> None:
        self._queue.extend(dict.fromkeys(f for vertex in vertices for f in self._fan(vertex)))
        for _ in range(_LOOKS * len(self._queue)):
            if not self._queue:
                break
            if (facet := self._queue.popleft()) in self.facets:
                self._mend(facet)

    def _mend(self, facet: Facet) -> None:
        height = self._measures(facet)[2]
        if height < self._tolerance:
            if not self._collapse(facet):
                a, b, c = max(_turns(facet), key=lambda turn: self._length(*turn[:2]))
                if self._first_try(a, b, c):
                    self._note((c,), height)
                    self._split(a, b, c)
            return
        for a, b, c in _turns(facet):
            for other in self._on_edge(a, b):
                folded = _dot(self._measures(facet)[0], self._measures(other)[0]) < _FOLDED
                d = sum(other) - a - b
                if folded and other == _facet(b, a, d):
                    depth = min(self._rise(facet, d), self._rise(other, c))
                    if depth < self._tolerance:
                        self._note((a, b, c, d), depth)
                        if not self._collapse(facet) and not self._collapse(other):
                            self._unfold(a, b, c, d)
                        return

    def _collapse(self, facet: Facet) -> bool:
        """Move a corner onto another, if that leaves the surface where it is."""
        options = []
        for gone in facet:
            planes = [f for f in self._fan(gone) if self._measures(f)[2] >= self._tolerance]
            for kept in set(facet) - {gone}:
                length = self._length(gone, kept)
                shift = max((self._rise(f, kept) for f in planes), default=0.0)
                short = length < _SHORT * self._tolerance
                if short or shift < self._tolerance:
                    # Of equal choices the later vertex goes: the earlier are the file's own.
                    options.append((round(shift / self._tolerance, 3), length, -gone, kept, short))
        for shift, length, gone, kept, short in sorted(options):
            old = self._fan(-gone)
            new = [_facet(*(kept if v == -gone else v for v in f)) for f in old]
            if short or self._area(new) <= self._area(old) + _SLACK * self._tolerance * length:
                self._note((kept,), shift * self._tolerance + self.drift.get(-gone, 0.0))
                self._replace(old, new)
                return True
        return False

    def _split(self, a: int, b: int, c: int) -> None:
        """Split all facets on an edge at a vertex that lies on it, which ends any one between."""
        old = self._on_edge(a, b)
        halves = [_facet(*(c if v == end else v for v in f)) for f in old for end in (a, b)]
        self._replace(old, halves)

    def _unfold(self, a: int, b: int, c: int, d: int) -> None:
        """Take away what the facets abc and bad cover twice."""
        if not self._first_try(a, b, c):
            return
        # The tangents of the angles at a and b are compared as products, of heights and distances.
        along, base = self._spoke(a, b), self._length(a, b) ** 2
        x, u = _dot(self._spoke(a, c), along) / base, _dot(self._spoke(a, d), along) / base
        y, v = self._measures(_facet(a, b, c))[1], self._measures(_facet(b, a, d))[1]
        at_a, at_b = x * v - u * y, (1 - x) * v - (1 - u) * y
        if at_a * at_b >= 0:
            self._replace([_facet(a, b, c), _facet(b, a, d)], [_facet(c, a, d), _facet(b, c, d)])
            return
        # Neither holds the other, so a side of each crosses one of the other.
        start, end, share = (a, b, v / (at_a + y)) if at_a > 0 else (b, a, v / (at_b + y))
        (p, q, r), (i, j, k) = self._point(start), self._spoke(start, c)
        vertex = len(self._points) + len(self.added)
        self.added.append((p + share * i, q + share * j, r + share * k))
        self._complete.add(vertex)
        self._split(start, c, vertex)
        self._split(end, d, vertex)

    def _first_try(self, a: int, b: int, c: int) -> bool:
        """A step that has been taken before is part of a circle."""
        step = min(a, b), max(a, b), c
        first = step not in self._tried
        self._tried.add(step)
        return first

    def _note(self, vertices: tuple[int, ...], distance: float) -> None:
        for vertex in vertices:
            self.drift[vertex] = max(self.drift.get(vertex, 0.0), distance)

    def _replace(self, old: list[Facet], new: list[Facet]) -> None:
        for facet in old:
            self._remove(facet)
        # A new facet must meet the one that it cancels.
        for vertex in {facet[0] for facet in new} - self._complete:
            self._fan(vertex)
        for facet in new:
            self._add(facet)
        self.made.update(new)
        self._queue.extend(new)

    def _add(self, facet: Facet) -> None:
        a, b, c = facet
        if (a, c, b) in self.facets:
            self._remove((a, c, b))
        elif len({a, b, c}) == 3:
            self.facets[facet] += 1
            for vertex in facet:
                self._fans.setdefault(vertex, set()).add(facet)

    def _remove(self, facet: Facet) -> None:
        self.facets[facet] -= 1
        if not self.facets[facet]:
            del self.facets[facet]
            for vertex in facet:
                self._fans[vertex].discard(facet)

    def _fan(self, vertex: int) -> list[Facet]:
        """The facets round a vertex, each as often as it is there."""
        if vertex not in self._complete:
            self._complete.add(vertex)
            rows = self._table.indices[slice(*self._table.indptr[vertex : vertex + 2])]
            rows = rows[~self.loaded[rows]]
            self.loaded[rows] = True
            for corners in self._triangles[rows].tolist():
                self._add(_facet(*corners))
        return [f for f in sorted(self._fans.get(vertex, ())) for _ in range(self.facets[f])]

    def _on_edge(self, a: int, b: int) -> list[Facet]:
        return [facet for facet in self._fan(a) if b in facet]

    def _place(self, vertex: int) -> Triple:
        if vertex >= len(self._points):
            return self.added[vertex - len(self._points)]
        x, y, z = self._points[vertex].tolist()
        return x, y, z

    def _length(self, a: int, b: int) -> float:
        return math.dist(self._point(a), self._point(b))

    def _spoke(self, a: int, b: int) -> Triple:
        (x, y, z), (u, v, w) = self._point(a), self._point(b)
        return u - x, v - y, w - z

    def _rise(self, facet: Facet, vertex: int) -> float:
        return abs(_dot(self._measures(facet)[0], self._spoke(facet[0], vertex)))

    def _area(self, facets: list[Facet]) -> float:
        return sum(self._measures(facet)[1] for facet in facets)

    def _measure(self, facet: Facet) -> tuple[Triple, float, float]:
        """The unit normal, twice the area, and the height over the longest side."""
        a, b, c = facet
        (x, y, z), (u, v, w) = self._spoke(a, b), self._spoke(a, c)
        vector = y * w - z * v, z * u - x * w, x * v - y * u
        area = math.hypot(*vector) + 1e-300
        longest = max(math.hypot(x, y, z), math.hypot(u, v, w), self._length(b, c), 1e-150)
        return (vector[0] / area, vector[1] / area, vector[2] / area), area, area / longest
