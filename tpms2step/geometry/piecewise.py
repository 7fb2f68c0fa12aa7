"""Many B-splines as one table of polynomials, so that one call evaluates any mix of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..arrays.ragged import spread

# Points at a time, so that their coefficients stay in the processor's cache.
BATCH = 2048
# With so many points in one polynomial, one product of matrices for all is up to four times faster.
_CROWD = 32


class Knots(NamedTuple):
    """One direction of a B-spline, as the kernel describes it."""

    degree: int
    breaks: Floats
    multiplicities: Ints
    periodic: bool = False

    def unwrapped(self) -> Floats:
        flat = np.repeat(self.breaks, self.multiplicities)
        if not self.periodic:
            return flat
        count, extra = len(flat) - self.multiplicities[-1], self.degree + 1 - self.multiplicities[0]
        turns, index = np.divmod(np.arange(-extra, len(flat) + extra), count)
        return flat[index] + turns * (self.breaks[-1] - self.breaks[0])


class Spline(NamedTuple):
    """A curve or a surface. `poles` end in (x, y, z), or in (wx, wy, wz, w) if it is rational."""

    knots: tuple[Knots, ...]
    poles: Floats


def _in_order(parts: list[Floats], rows: Sequence[Ints], shape: tuple[int, ...]) -> Floats:
    """The array whose `rows`, laid end to end, are the `parts`. Taking beats assigning by far."""
    if not shape[0]:
        return np.empty(shape)
    source = np.empty(shape[0], dtype=int)
    source[np.concatenate(rows)] = np.arange(shape[0])
    return np.concatenate(parts).take(source, axis=0)


def by_kind(kinds: Ints, jet: Callable[[int, Ints | slice], Floats], terms: int) -> Floats:
    """(n, terms, 3) from `jet(kind, rows)` for the rows of each kind."""
    present = np.flatnonzero(np.bincount(kinds)).tolist()
    if len(present) == 1:
        return jet(present[0], np.s_[:])
    rows = [np.flatnonzero(kinds == kind) for kind in present]
    return _in_order(list(map(jet, present, rows)), rows, (len(kinds), terms, 3))


def _powers(x: Floats, terms: int) -> Floats:
    """(terms, n)."""
    table = np.empty((terms, len(x)))
    table[0] = 1.0
    for k in range(1, terms):
        np.multiply(table[k - 1], x, out=table[k])
    return table


def _powers_and_rates(x: Floats, terms: int) -> Floats:
    """(n, 2, terms): the powers of x, and their derivatives."""
    table = np.zeros((len(x), 2, terms))
    table[:, 0] = _powers(x, terms).T
    table[:, 1, 1:] = table[:, 0, :-1] * np.arange(1, terms)
    return table


class Polynomials:
    """A table (cells, a, c) of polynomials in x, or (cells, a, b, c) in x and y, with c values."""

    def __init__(self, table: Floats) -> None:
        self._table, self._terms = table, table.shape[1:-1]
        self._matrices: dict[int, Floats] = {}

    def jet(self, cell: Ints, at: Floats) -> Floats:
        """(n, 1 + d, c): values and first derivatives at the points (d, n) of the given cells."""
        shape = len(cell), 1 + len(self._terms), self._table.shape[-1]
        counts = np.bincount(cell)
        crowded = np.flatnonzero(counts >= _CROWD)
        together = counts[cell] >= _CROWD
        rows = np.flatnonzero(~together)
        parts = [self._one_by_one(cell[some], at[:, some]) for some in batches(rows)]
        if len(crowded):
            others = np.flatnonzero(together)
            # Short keys are sorted by their digits, in linear time.
            keys = cell[others].astype(np.min_scalar_type(len(counts)))
            others = others[np.argsort(keys, kind="stable")]
            values = self._by_cell(crowded, counts[crowded], at.take(others, axis=1))
            rows, parts = np.append(rows, others), [*parts, values.T.reshape(-1, *shape[1:])]
        return _in_order(parts, [rows], shape)

    def _one_by_one(self, cell: Ints, at: Floats) -> Floats:
        count, width = len(cell), self._table.shape[-1]
        table = self._table.take(cell, axis=0).reshape(count, self._terms[0], -1)
        half = _powers_and_rates(at[0], self._terms[0]) @ table
        if len(at) == 1:
            return half
        full = _powers_and_rates(at[1], self._terms[1])[:, None] @ half.reshape(count, 2, -1, width)
        return full.reshape(count, 4, width)[:, [0, 2, 1]]

    def _by_cell(self, cells: Ints, counts: Ints, at: Floats) -> Floats:
        """((1 + d) c, n), for points that come cell by cell."""
        values = np.empty(((1 + len(at)) * self._table.shape[-1], at.shape[1]))
        x, *y = map(_powers, at, self._terms)
        stops = np.cumsum(counts).tolist()
        for cell, first, stop in zip(cells.tolist(), [0, *stops], stops, strict=False):
            some = np.s_[:, first:stop]
            half = self._matrix(cell) @ x[some]
            if y:
                half = half.reshape(len(values), -1, stop - first)
                np.einsum("abn,bn->an", half, y[0][some], out=values[some])
            else:
                values[some] = half
        return values

    def _matrix(self, cell: int) -> Floats:
        """From the powers of x to the value and the derivatives, as polynomials in y if need be."""
        if cell not in self._matrices:
            own = self._table[cell].T
            every = np.zeros((1 + len(self._terms), *own.shape))
            every[0], every[1, ..., :-1] = own, own[..., 1:] * np.arange(1, own.shape[-1])
            if len(self._terms) == 2:
                every[2, :, :-1] = own[:, 1:] * np.arange(1, own.shape[1])[:, None]
            self._matrices[cell] = every.reshape(-1, own.shape[-1])
        return self._matrices[cell]


def batches(chosen: Ints) -> Iterator[Ints]:
    for start in range(0, len(chosen), BATCH):
        yield chosen[start : start + BATCH]


class _Spans:
    """One direction of all the splines."""

    def __init__(self, knots: Sequence[Knots]) -> None:
        flats = [each.unwrapped() for each in knots]
        self._flat, sizes = np.concatenate(flats), np.array(list(map(len, flats)))
        self.degree = np.array([each.degree for each in knots])
        spline, place = spread(sizes)
        degree = self.degree[spline]
        proper = (place >= degree) & (place < sizes[spline] - degree - 1)
        self._knot = np.flatnonzero(proper & (np.diff(self._flat, append=0.0) > 0))
        # The first of the poles that act on each span.
        self.pole = (place - degree)[self._knot]
        self.count = np.bincount(spline[self._knot], minlength=len(knots))
        self.first = np.cumsum(self.count) - self.count
        self._starts, stops = self._flat[self._knot], self._flat[self._knot + 1]
        self._low = self._starts[self.first]
        self._length = stops[self.first + self.count - 1] - self._low
        self._periodic = np.array([each.periodic for each in knots])
        self._halves = (stops - self._starts) / 2
        self._keys = self._key(spline[self._knot], self._starts)

    def in_powers(self, spans: Ints, degree: int) -> Floats:
        """(n, terms, poles): the basis functions on spans, in powers of a variable from -1 to 1."""
        spans, same = np.unique(spans, return_inverse=True)
        knots = self._flat[self._knot[spans] + np.arange(1 - degree, degree + 1)[:, None]]
        knots = (knots - self._starts[spans]) / self._halves[spans] - 1
        basis = np.ones((1, 1, len(spans)))
        for k in range(1, degree + 1):
            left, right = knots[degree - k : degree], knots[degree : degree + k]
            lower, basis = basis / (right - left), np.zeros((k + 1, k + 1, len(spans)))
            basis[:-1, :-1] += right * lower
            basis[1:, :-1] -= lower
            basis[:-1, 1:] -= left * lower
            basis[1:, 1:] += lower
        return np.ascontiguousarray(basis.transpose(2, 0, 1))[same]

    def _key(self, spline: Ints, t: Floats) -> Floats:
        # Unlike clipping, these two also turn NaN into a number.
        return 2 * spline + np.fmin(np.fmax((t - self._low[spline]) / self._length[spline], 0), 1)

    def locate(self, spline: Ints, t: Floats) -> tuple[Ints, Floats, Floats]:
        """The span, its variable and that variable's rate. The end spans go on for ever."""
        low = self._low[spline]
        if self._periodic.any():
            t = np.where(self._periodic[spline], low + (t - low) % self._length[spline], t)
        span = np.searchsorted(self._keys, self._key(spline, t), "right") - 1
        rate = 1 / self._halves[span]
        return span - self.first[spline], (t - self._starts[span]) * rate - 1, rate


class Splines:
    """Curves, or surfaces, grouped by their degrees."""

    def __init__(self, splines: Sequence[Spline]) -> None:
        self._sides = len(splines[0].knots)
        self._spans = [_Spans([s.knots[side] for s in splines]) for side in range(self._sides)]
        self.span_counts = np.stack([spans.count for spans in self._spans], axis=1)
        shapes = np.array([spline.poles.shape for spline in splines])
        keys = np.column_stack([*(spans.degree for spans in self._spans), shapes[:, -1]])
        kinds, group = np.unique(keys, axis=0, return_inverse=True)
        self._group, self._start = group.ravel(), np.zeros(len(splines), dtype=int)
        self._tables = []
        for number, (*degrees, width) in enumerate(kinds.tolist()):
            members = np.flatnonzero(self._group == number)
            poles = np.concatenate([splines[m].poles.reshape(-1, width) for m in members.tolist()])
            table = self._table(members, degrees, shapes[members, :-1], poles)
            self._tables.append(Polynomials(table))

    def _table(self, members: Ints, degrees: list[int], sizes: Ints, poles: Floats) -> Floats:
        """(cells, terms..., c) for splines of these degrees, whose poles are laid end to end."""
        counts = self.span_counts[members].prod(axis=1)
        self._start[members] = np.cumsum(counts) - counts
        row, cell = spread(counts)
        at, stride = (np.cumsum(sizes.prod(axis=1)) - sizes.prod(axis=1))[row], np.ones_like(row)
        at, matrices = at[:, None], []
        for side in reversed(range(self._sides)):
            spans, spline = self._spans[side], members[row]
            cell, span = np.divmod(cell, spans.count[spline])
            span += spans.first[spline]
            acting = (spans.pole[span, None] + np.arange(degrees[side] + 1)) % sizes[
                row, side, None
            ]
            at = ((acting * stride[:, None])[:, :, None] + at[:, None]).reshape(len(row), -1)
            stride = stride * sizes[row, side]
            matrices.append(spans.in_powers(span, degrees[side]))
        # About each cell's first pole, so that rounding does not grow with the distance from 0.
        origin = poles[at[:, :1]]
        table = matrices[-1] @ (poles[at] - origin).reshape(len(row), degrees[0] + 1, -1)
        table = table.reshape(len(row), *(degree + 1 for degree in degrees), -1)
        if self._sides == 2:
            table = matrices[0][:, None] @ table
        table.reshape(len(row), -1, poles.shape[1])[:, :1] += origin
        return table

    def jet(self, spline: Ints, at: Floats) -> Floats:
        """(n, 1 + d, 3): points and first derivatives at parameters (n, d)."""
        cell, local, rates = np.zeros(len(spline), dtype=int), [], []
        for spans, t in zip(self._spans, at.T, strict=True):
            span, x, rate = spans.locate(spline, t)
            cell = cell * spans.count[spline] + span
            local.append(x)
            rates.append(rate)
        cell += self._start[spline]
        at = np.array(local)

        def of_group(number: int, rows: Ints | slice) -> Floats:
            jet = self._tables[number].jet(cell[rows], at[:, rows])
            if jet.shape[-1] == 3:
                return jet
            plain = jet[..., :3] / jet[:, :1, 3:]
            plain[:, 1:] -= plain[:, :1] * (jet[:, 1:, 3:] / jet[:, :1, 3:])
            return plain

        result = by_kind(self._group[spline], of_group, 1 + self._sides)
        result[:, 1:] *= np.stack(rates, axis=1)[..., None]
        return result
