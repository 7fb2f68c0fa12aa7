"""Which of many boxes overlap, by a tree that halves them in their given order."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..arrays.columns import inner

# In radians. A solid's mesh crosses itself where two sheets that face each other come too close,
# so triangles whose normals are nearer than this need no test.
_LEAST_ANGLE = 1.2
_PAIRS_AT_ONCE = 1 << 13
_BITS = 12


def z_order(points: Floats, rank: Ints | None = None) -> Ints:
    """Keys that keep neighbours together within each `rank`, for (3, n) points."""
    points = points - points.min(axis=1, keepdims=True)
    cells = (points * (((1 << _BITS) - 1) / (points.max() + 1e-300))).astype(np.int64)
    spaced = sum((np.arange(1 << _BITS) >> bit & 1) << 3 * bit for bit in range(_BITS))
    x, y, z = np.take(spaced, cells)
    return x | y << 1 | z << 2 | (0 if rank is None else rank.astype(np.int64) << 3 * _BITS)


def _joined(level: Floats) -> Floats:
    """Boxes, and balls round the normals, for each two of those of the level below."""
    a, b = level[:, ::2], level[:, 1::2]
    rows = [np.minimum(a[:3], b[:3]), np.maximum(a[3:6], b[3:6])]
    if len(level) > 6:
        apart = b[6:9] - a[6:9]
        gap = np.sqrt(inner(apart, apart)) + 1e-20
        share = np.clip((gap + b[9] - a[9]) / (2 * gap), 0, 1)
        radius = np.maximum(a[9] + share * gap, b[9] + (1 - share) * gap)
        rows += [a[6:9] + share * apart, radius[None]]
    return np.concatenate(rows)


def box_tree(leaves: Floats) -> tuple[list[Floats], list[int]]:
    """The levels from the `leaves` up to one box, each padded to pairs; and their true lengths."""
    levels, counts = [leaves.astype(np.float32)], [leaves.shape[1]]
    while counts[-1] > 1:
        if counts[-1] % 2:
            levels[-1] = np.concatenate([levels[-1], levels[-1][:, -1:]], axis=1)
        levels.append(_joined(levels[-1]))
        counts.append(levels[-1].shape[1])
    return levels, counts


def _test_of(level: Floats) -> Callable[[Ints, Ints], tuple[Ints, Ints]]:
    """A function that keeps those pairs of a level's boxes that may hold a crossing."""
    # Eight numbers to a row, so that a pair's comparisons are read as one integer.
    lows, highs = np.zeros((2, level.shape[1], 8), np.float32)
    lows[:, :3], lows[:, 3:6] = level[:3].T, -level[3:6].T
    highs[:, :3], highs[:, 3:6] = level[3:6].T, -level[:3].T
    balls = np.ascontiguousarray(level[6:].T)

    def test(one: Ints, other: Ints) -> tuple[Ints, Ints]:
        apart = lows.take(one, axis=0) > highs.take(other, axis=0)
        kept = np.flatnonzero(apart.view(np.uint64).ravel() == 0)
        one, other = one.take(kept), other.take(kept)
        if not balls.size:
            return one, other
        a, b = balls.take(one, axis=0), balls.take(other, axis=0)
        turn = (b - a).T
        spread = np.sqrt(inner(turn, turn)) + a[:, 3] + b[:, 3]
        kept = np.flatnonzero(spread > 2 * math.sin(_LEAST_ANGLE / 2))
        return one.take(kept), other.take(kept)

    return test


def overlapping(low: Floats, high: Floats, normals: Floats | None = None) -> Iterator[Ints]:
    """Pairs (2, m) of the boxes (3, n) that overlap, if their normals differ enough.

    It is quick if boxes that follow each other lie near each other.
    """
    rows = [low, high] if normals is None else [low, high, normals, 0 * low[:1]]
    levels, counts = box_tree(np.concatenate(rows))
    tests = [_test_of(level) for level in levels]
    root: Ints = np.zeros(1, np.int64)
    waiting = [(len(levels) - 1, root, root)]
    while waiting:
        depth, one, other = waiting.pop()
        one, other = tests[depth](one, other)
        kept = (one < other + bool(depth)) & (other < counts[depth])
        one, other = one[kept], other[kept]
        if depth == 0:
            yield np.stack([one, other])
            continue
        for start in range(0, len(one), _PAIRS_AT_ONCE):
            a, b = (2 * side[start : start + _PAIRS_AT_ONCE] for side in (one, other))
            waiting.append((depth - 1, np.r_[a, a, a + 1, a + 1], np.r_[b, b + 1, b, b + 1]))
