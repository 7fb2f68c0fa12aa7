"""Many B-splines as one table of polynomials, so that one call evaluates any mix of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats, Ints

# Points at a time, so that their coefficients stay in the processor's cache.
BATCH = 2048


class Knots(NamedTuple):
    """One direction of a B-spline, as the kernel describes it."""

    degree: int
    breaks: Floats
    multiplicities: Ints
    periodic: bool = False

    def _unwrapped(self) -> Floats:
        flat = np.repeat(self.breaks, self.multiplicities)
        if not self.periodic:
            return flat
        count, extra = len(flat) - self.multiplicities[-1], self.degree + 1 - self.multiplicities[0]
        turns, index = np.divmod(np.arange(-extra, len(flat) + extra), count)
        return flat[index] + turns * (self.breaks[-1] - self.breaks[0])

    def in_powers(self, poles: Floats) -> tuple[Floats, Floats]:
        """The spans' ends, and (spans, degree + 1, ...) in powers of a variable from -1 to 1."""
        knots, degree = self._unwrapped(), self.degree
        wrapped = poles[np.arange(len(knots) - degree - 1) % len(poles)]
        spline = BSpline.construct_fast(knots, np.ascontiguousarray(wrapped), degree)
        ends = np.unique(knots[degree : len(knots) - degree])
        halves = np.diff(ends) / 2
        scale = halves.reshape(-1, *[1] * (poles.ndim - 1))
        terms = [
            spline(ends[:-1] + halves, k) * (scale**k / math.factorial(k))
            for k in range(degree + 1)
        ]
        return ends, np.stack(terms, axis=1)


class Spline(NamedTuple):
    """A curve or a surface. `poles` end in (x, y, z), or in (wx, wy, wz, w) if it is rational."""

    knots: tuple[Knots, ...]
    poles: Floats


def powers(x: Floats, terms: int) -> Floats:
    """(n, 2, terms): the powers of x, and their derivatives."""
    table = np.zeros((2, terms, len(x)))
    table[0, 0] = 1.0
    for k in range(1, terms):
        np.multiply(table[0, k - 1], x, out=table[0, k])
    table[1, 1:] = table[0, :-1] * np.arange(1, terms)[:, None]
    return np.ascontiguousarray(table.transpose(2, 0, 1))


def patch_jet(coefficients: Floats, x: Floats, y: Floats) -> Floats:
    """(n, 3, c): value and both derivatives of the polynomials (n, a, b, c) at (x, y)."""
    count, rows, columns, width = coefficients.shape
    half = powers(x, rows) @ coefficients.reshape(count, rows, columns * width)
    full = powers(y, columns)[:, None] @ half.reshape(count, 2, columns, width)
    return full.reshape(count, 4, width)[:, [0, 2, 1]]


def batches(chosen: Ints) -> Iterator[Ints]:
    for start in range(0, len(chosen), BATCH):
        yield chosen[start : start + BATCH]


class _Spans:
    """One direction of all the splines."""

    def __init__(self, ends: list[Floats], periodic: list[bool]) -> None:
        self.count = np.array([len(each) - 1 for each in ends])
        self._first = np.cumsum(self.count) - self.count
        self._low, self._length = np.array([(each[0], each[-1] - each[0]) for each in ends]).T
        self._periodic = np.array(periodic)
        self._starts = np.concatenate([each[:-1] for each in ends])
        self._halves = np.concatenate([np.diff(each) for each in ends]) / 2
        self._keys = self._key(np.repeat(np.arange(len(ends)), self.count), self._starts)

    def _key(self, spline: Ints, t: Floats) -> Floats:
        return 2 * spline + np.clip((t - self._low[spline]) / self._length[spline], 0, 1)

    def locate(self, spline: Ints, t: Floats) -> tuple[Ints, Floats, Floats]:
        """The span, its variable and that variable's rate. The end spans go on for ever."""
        low = self._low[spline]
        t = np.where(self._periodic[spline], low + (t - low) % self._length[spline], t)
        span = np.searchsorted(self._keys, self._key(spline, np.nan_to_num(t)), "right") - 1
        rate = 1 / self._halves[span]
        return span - self._first[spline], (t - self._starts[span]) * rate - 1, rate


class Splines:
    """Curves, or surfaces, grouped by their degrees."""

    def __init__(self, splines: Sequence[Spline]) -> None:
        self._sides = len(splines[0].knots)
        ends: list[list[Floats]] = [[] for _ in range(self._sides)]
        tables: dict[tuple[int, ...], list[Floats]] = {}
        sizes: dict[tuple[int, ...], int] = {}
        rows = []
        for knots, poles in splines:
            for side in reversed(range(self._sides)):
                # Each pass puts (spans, terms) in front of those of the later direction.
                at = 2 * (self._sides - 1 - side) + side
                breaks, poles = knots[side].in_powers(np.moveaxis(poles, at, 0))
                ends[side].append(breaks)
            if self._sides == 2:
                poles = poles.swapaxes(1, 2)
            shape = poles.shape[self._sides :]
            tables.setdefault(shape, []).append(poles.reshape(-1, *shape))
            rows.append((list(tables).index(shape), sizes.get(shape, 0)))
            sizes[shape] = rows[-1][1] + len(tables[shape][-1])
        self._group, self._start = np.array(rows).T
        self._tables = [np.concatenate(table) for table in tables.values()]
        self._spans = [
            _Spans(ends[side], [spline.knots[side].periodic for spline in splines])
            for side in range(self._sides)
        ]
        self.span_counts = np.stack([spans.count for spans in self._spans], axis=1)

    def jet(self, spline: Ints, at: Floats) -> Floats:
        """(n, 1 + d, 3): points and first derivatives at parameters (n, d)."""
        cell, local, rates = np.zeros(len(spline), dtype=int), [], []
        for spans, t in zip(self._spans, at.T, strict=True):
            span, x, rate = spans.locate(spline, t)
            cell = cell * spans.count[spline] + span
            local.append(x)
            rates.append(rate)
        cell += self._start[spline]
        result, group = np.empty((len(spline), 1 + self._sides, 3)), self._group[spline]
        for number in np.unique(group):
            for rows in batches(np.flatnonzero(group == number)):
                table = self._tables[number][cell[rows]]
                if self._sides == 1:
                    jet = powers(local[0][rows], table.shape[1]) @ table
                else:
                    jet = patch_jet(table, local[0][rows], local[1][rows])
                if jet.shape[-1] == 4:
                    jet = jet / jet[:, :1, 3:]
                    jet[:, 1:, :3] -= jet[:, :1, :3] * jet[:, 1:, 3:]
                result[rows] = jet[..., :3]
        result[:, 1:] *= np.stack(rates, axis=1)[..., None]
        return result
