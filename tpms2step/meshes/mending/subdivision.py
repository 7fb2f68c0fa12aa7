"""Dividing one triangle along segments: a constrained Delaunay triangulation.

Points are whole numbers in the triangle's own coordinates, so every test of a side is exact however
thin the pieces are. Segments are recovered by flips (Sloan, A fast algorithm for generating
constrained Delaunay triangulations, 1993).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

Edge = tuple[int, int]
# Barycentric coordinates add up to this, which keeps all the digits of a double.
_WHOLE = 1 << 53
# An edge is flipped only if the angles opposite it exceed a half turn by this, so flips end.
_MARGIN = 1e-6


class SpecialPosition(Exception):
    """Rounding has put points in line or out of order. Another perturbation will not."""


def divided(
    corners: Sequence[int],
    shape: tuple[float, float, float],
    weights: Mapping[int, Sequence[float]],
    segments: Iterable[Edge],
) -> list[tuple[int, int, int]]:
    """Triangles that cover one with these `corners` and have the `segments` as edges.

    `weights` has the barycentric coordinates of each point, with an exact 0 for one on a side.
    In the triangle's plane its corners are at (0, 0), (u, 0) and (v, w), and `shape` is (u, v, w).
    """
    whole = {point: _whole(shares) for point, shares in weights.items() if point not in corners}
    plane = _Triangulation(corners, shape, whole)
    for k in range(3):
        side = sorted((w[(k + 1) % 3], point) for point, w in whole.items() if not w[k - 1])
        if any(one[0] == other[0] for one, other in pairwise(side)):
            raise SpecialPosition
        for before, point in pairwise([corners[k], *(point for _, point in side)]):
            plane.split_side(before, corners[(k + 1) % 3], point)
    last = corners[0]
    for point in (point for point, w in whole.items() if all(w)):
        plane.insert(point, last)
        last = point
    for start, end in segments:
        plane.force(start, end)
    return plane.triangles()


def _whole(shares: Sequence[float]) -> list[int]:
    numbers = [max(1, int(share * _WHOLE)) if share else 0 for share in shares]
    numbers[numbers.index(max(numbers))] += _WHOLE - sum(numbers)
    return numbers


class _Triangulation:
    """`_apex[a][b]` is the third corner of the triangle to the left of the edge from a to b."""

    def __init__(
        self, corners: Sequence[int], shape: Sequence[float], whole: Mapping[int, Sequence[int]]
    ) -> None:
        self._at = dict(zip(corners, ((0, 0), (_WHOLE, 0), (0, _WHOLE)), strict=True))
        self._at |= {point: (w[1], w[2]) for point, w in whole.items()}
        self._shape = shape
        self._apex: dict[int, dict[int, int]] = {point: {} for point in self._at}
        self._fixed: set[Edge] = set()
        self._set(*corners)

    def triangles(self) -> list[tuple[int, int, int]]:
        return [(a, b, c) for a, fan in self._apex.items() for b, c in fan.items() if b > a < c]

    def split_side(self, a: int, b: int, point: int) -> None:
        c = self._apex[a].pop(b)
        self._set(a, point, c)
        self._set(point, b, c)
        self._improve([(c, a), (b, c)])

    def insert(self, point: int, near: int) -> None:
        """Walk from the vertex `near` to the triangle that holds `point`, and split that."""
        a, b = near, next(iter(self._apex[near]))
        for _ in range(8 * len(self._at)):
            c = self._apex[a][b]
            sides = [(b, c), (c, a), (a, b)]
            turns = [self._turn(*side, point) for side in sides]
            if min(turns) == 0:
                break
            if min(turns) > 0:
                for side in sides:
                    self._set(*side, point)
                self._improve(sides)
                return
            b, a = sides[turns.index(min(turns))]
        raise SpecialPosition

    def force(self, start: int, end: int) -> None:
        """Flip the edges that cross a segment until it is an edge itself, and keep it so."""
        waiting, made, idle = deque(self._crossed(start, end)), [], 0
        while waiting:
            a, b = waiting.popleft()
            if (a, b) in self._fixed or idle > len(waiting):
                raise SpecialPosition
            if not self._is_convex(a, b):
                waiting.append((a, b))
                idle += 1
                continue
            (c, d), idle = self._flip(a, b), 0
            if self._turn(start, end, c) * self._turn(start, end, d) < 0:
                waiting.append((c, d))
            else:
                made.append((c, d))
        self._fixed |= {(start, end), (end, start)}
        self._improve(made)

    def _crossed(self, start: int, end: int) -> list[Edge]:
        if end in self._apex[start] or start in self._apex[end]:
            return []
        for right, left in self._apex[start].items():
            if self._turn(start, end, right) < 0 < self._turn(start, end, left):
                edges = [(right, left)]
                while (ahead := self._apex[left][right]) != end:
                    if not (turn := self._turn(start, end, ahead)):
                        raise SpecialPosition
                    right, left = (right, ahead) if turn > 0 else (ahead, left)
                    edges.append((right, left))
                return edges
        raise SpecialPosition

    def _improve(self, edges: list[Edge]) -> None:
        for _ in range(len(self._at) ** 2):
            if not edges:
                break
            a, b = edges.pop()
            if b in self._apex[a] and a in self._apex[b] and (a, b) not in self._fixed:
                c, d = self._apex[a][b], self._apex[b][a]
                opposite = self._angle(c, a, b) + self._angle(d, b, a)
                if opposite > math.pi + _MARGIN and self._is_convex(a, b):
                    self._flip(a, b)
                    edges += [(a, d), (d, b), (b, c), (c, a)]

    def _is_convex(self, a: int, b: int) -> bool:
        c, d = self._apex[a][b], self._apex[b][a]
        return self._turn(c, a, d) > 0 and self._turn(d, b, c) > 0

    def _flip(self, a: int, b: int) -> Edge:
        c, d = self._apex[a].pop(b), self._apex[b].pop(a)
        self._set(c, a, d)
        self._set(d, b, c)
        return c, d

    def _set(self, a: int, b: int, c: int) -> None:
        self._apex[a][b], self._apex[b][c], self._apex[c][a] = c, a, b

    def _turn(self, a: int, b: int, c: int) -> int:
        (x, y), (p, q), (r, s) = self._at[a], self._at[b], self._at[c]
        return (p - x) * (s - y) - (q - y) * (r - x)

    def _angle(self, at: int, a: int, b: int) -> float:
        (x, y), (p, q), (r, s), (u, v, w) = self._at[at], self._at[a], self._at[b], self._shape
        along = ((p - x) * u + (q - y) * v) * ((r - x) * u + (s - y) * v)
        return math.atan2(self._turn(at, a, b) * u * w, along + (q - y) * (s - y) * w * w)
