"""A smooth function of space from scattered values: a plane, plus a penalised cubic spline.

The plane is taken out first, so linear data come back exactly whatever the penalty is.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.ndimage import map_coordinates, maximum_filter

from ...arrays import Bools, Floats, Ints

# Rows are averaged in this many bins each way between two knots, and each bin counts once: a
# solver's dense mesh at a fillet then weighs no more than its coarse mesh elsewhere.
_BINS = 3
# Against a weight of 1 for a full box between knots: the penalty on bending, which bridges gaps in
# the data, and a far weaker one on slope, which settles what the data say nothing of.
_BENDING = 3e-4
_TENSION = 1e-6
# The weight that holds a pole at a limit, and the tension along an axis that the data lack.
_PINNED, _RIGID = 1e6, 100.0
# The penalty also flattens data that are smooth, most of all at their rim. Where there are this
# many rows to a pole, so many solves that penalise only the change take most of that back.
_DENSE, _RESTORING = 4, 15
# The knots are spread out until the solve takes at most this many operations.
_MOST_WORK = 2e10
# The penalty is built from dense matrices with a row for each pole along an axis.
_MOST_ALONG = 1000
# A remainder below this share of the data's size is rounding error.
_ROUNDING = 1e-13
# The four cubic B-splines on a span, by rising powers.
_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# The outermost poles are repeated this often, after which the spline is level.
_PAD = 3
# Data that span less than this many knot spacings along an axis do not vary along it.
_FLAT = 1e-6
# A pole is pinned to a limit if this share of the data under it lies beyond that limit.
_MOSTLY = 0.8
# By this share of a range the spline may leave it.
_SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class FieldSpline:
    """`level + slope · (p - low)`, plus a spline whose knots lie `steps` apart from `low` on.

    Beyond its knots the spline levels off smoothly. Without `poles` the function is linear.
    """

    low: Floats
    steps: Floats
    level: float
    slope: Floats
    poles: Floats

    @cached_property
    def _padded(self) -> Floats:
        return np.pad(self.poles, _PAD, mode="edge")

    def __call__(self, points: Floats) -> Floats:
        """Values at (..., 3) points."""
        relative = points - self.low
        values = self.level + relative @ self.slope
        if not self.poles.size:
            return values
        at = (relative.reshape(-1, 3) / self.steps + (1 + _PAD)).T
        rest = map_coordinates(self._padded, at, order=3, prefilter=False, mode="nearest")
        return values + rest.reshape(values.shape)

    def held(self, least: float, greatest: float, points: Floats) -> FieldSpline:
        """This spline, pressed in wherever it leaves a range at `points`."""
        if not self.poles.size:
            return self
        spline, shape = self, np.array(self.poles.shape)
        boxes = _boxes((points - self.low) / self.steps, shape - 3)
        places = np.moveaxis(np.indices(self.poles.shape), 0, -1) - 1
        plane = self.level + places * self.steps @ self.slope
        slack = _SLACK * (greatest - least)
        # A value leaves the range only where a pole does. Move those poles, by ever more.
        for gain in 1.5 ** np.arange(40):
            values, poles = spline(points), spline.poles + plane
            if least - slack <= values.min() and values.max() <= greatest + slack:
                break
            for sign, limit in ((1, greatest), (-1, least)):
                excess, worst = sign * (values - limit), np.zeros(shape)
                np.maximum.at(worst, tuple(boxes[excess > 0].T + 2), excess[excess > 0])
                worst = maximum_filter(worst, 4, mode="constant", origin=-1)
                poles -= sign * np.clip(sign * (poles - limit), 0, gain * worst)
            spline = replace(self, poles=_single(poles - plane))
        return spline


def _single(poles: Floats) -> Floats:
    """Rounded to the single precision in which documents save them."""
    return np.ascontiguousarray(poles, dtype=np.float32).astype(float)


def _knot_counts(size: Floats, spacing: float) -> Ints:
    """The spans each way over a box: about `spacing` long, or as short as can be afforded."""
    while True:
        spans = np.maximum(np.rint(size / spacing), 1)
        few, middle, most = np.sort(spans + 3)
        if few * middle * most * (3 * few * middle) ** 2 <= _MOST_WORK and most < _MOST_ALONG:
            return spans.astype(int)
        spacing *= 1.05


def _boxes(at: Floats, spans: Ints) -> Ints:
    return np.clip(at.astype(int), 0, spans - 1)


def _binned(at: Floats, values: Floats, spans: Ints) -> tuple[Ints, Floats, Floats]:
    """The bins that hold rows: their indices (n, 3), and each one's mean position and values."""
    shape = tuple(spans * _BINS)
    number = np.ravel_multi_index(tuple(_boxes(at * _BINS, spans * _BINS).T), shape)
    counts = np.bincount(number)
    used = np.flatnonzero(counts)
    means = [np.bincount(number, column)[used] / counts[used] for column in (*at.T, values)]
    return np.column_stack(np.unravel_index(used, shape)), np.column_stack(means[:3]), means[3]


def _normal_equations(bins: Ints, at: Floats, spans: Ints) -> tuple[Floats, sparse.csr_matrix]:
    """The banded Gram matrix of the splines over the bins, and their values there."""
    shape = spans + 3
    box, slot = np.divmod(bins, _BINS)
    x, y, z = ((at - box).T[..., None] ** np.arange(4)) @ _CUBIC
    basis = np.einsum("ni,nj,nk->nijk", x, y, z).reshape(len(at), 64) / _BINS**1.5
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    reach = np.array(list(itertools.product(range(4), repeat=3))) @ strides
    firsts, which = np.unique(box @ strides, return_inverse=True)
    blocks = np.zeros((len(firsts), _BINS**3, 64))
    blocks[which, slot @ _BINS ** np.arange(3)] = basis
    band = np.zeros((reach[-1] + 1, shape.prod()), order="F")
    for k in range(64):
        products = (blocks[:, None, :, k] @ blocks[:, :, k:])[:, 0]
        band[reach[k:] - reach[k], firsts[:, None] + reach[k]] += products
    columns = (firsts[which, None] + reach).ravel()
    rows = (basis.ravel(), columns, np.arange(len(at) + 1) * 64)
    return band, sparse.csr_matrix(rows, shape=(len(at), shape.prod()))


def _penalty(shape: Ints, steps: Floats, flat: Bools) -> sparse.csr_matrix:
    """The thin-plate energy of the poles, with a little tension.

    Along the axes in which the data are `flat`, the tension is so high that nothing varies.
    """
    scales = steps.max() / steps
    total = sparse.csr_matrix((shape.prod(),) * 2)
    for orders in itertools.product(range(3), repeat=3):
        if sum(orders) in (1, 2):
            tension = _RIGID if flat @ orders else _TENSION
            weight = tension if sum(orders) == 1 else _BENDING * (3 - max(orders))
            x, y, z = (
                sparse.csr_matrix(np.diff(np.eye(count), order, axis=0) * min(scale, 4) ** order)
                for count, order, scale in zip(shape, orders, scales, strict=True)
            )
            differences = sparse.kron(sparse.kron(x, y), z, format="csr")
            total += weight * (differences.T @ differences)
    return total


def smooth(
    points: Floats,
    values: Floats,
    box: tuple[Floats, Floats],
    spacing: float,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> FieldSpline:
    """The spline over `box`, with knots about `spacing` apart, that follows the values.

    Values beyond `limits` count as lying on them, and where most do, the spline is exactly flat.
    """
    low, size = box[0], box[1] - box[0]
    spans = _knot_counts(size, spacing)
    steps = size / spans
    # The longest axis runs slowest, which keeps the matrix's band narrow.
    axes = np.argsort(-spans, kind="stable")
    spans, at = spans[axes], ((points - low) / steps)[:, axes]
    bins, centres, means = _binned(at, np.clip(values, *limits), spans)
    middle, mean = centres.mean(axis=0), float(means.mean())
    rise = np.linalg.lstsq(centres - middle, means - mean, rcond=_FLAT)[0]
    rounding = _ROUNDING * np.abs(means).max() * spans.max()
    rise[np.abs(rise) * spans <= rounding / 10] = 0
    level, back = mean - float(middle @ rise), np.argsort(axes)
    rest = means - level - centres @ rise
    if np.abs(rest).max() <= rounding:
        return FieldSpline(low, steps, level, rise[back] / steps, np.empty((0, 0, 0)))
    band, basis = _normal_equations(bins, centres, spans)
    flat = np.ptp(centres, axis=0) < _FLAT
    # Flat data fill one layer of bins, but stand for all.
    penalty = _penalty(spans + 3, steps[axes], flat) / (_BINS * spans[flat]).prod()
    lower = sparse.tril(penalty, format="coo")
    band[lower.row - lower.col, lower.col] += lower.data
    side = basis.T @ rest / _BINS**1.5
    plane = level + (np.indices(tuple(spans + 3)).reshape(3, -1).T - 1) @ rise
    for limit, beyond in zip(limits, (values < limits[0], values > limits[1]), strict=True):
        if beyond.any():
            pinned = basis.T @ (_binned(at, beyond.astype(float), spans)[2] - _MOSTLY) > 0
            band[0, pinned] += _PINNED
            side[pinned] += _PINNED * (limit - plane[pinned])
    factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False), True
    poles = restored = cho_solve_banded(factor, side, check_finite=False)
    if len(values) >= _DENSE * len(np.unique(basis.indices)) / 4 ** flat.sum():
        for _ in range(_RESTORING):
            restored = cho_solve_banded(factor, side + penalty @ restored, check_finite=False)
        before, after = (np.abs(basis @ x * _BINS**1.5 - rest).max() for x in (poles, restored))
        # Noise and steps gain little, and are better left calm.
        poles = restored if after < before / 2 else poles
    poles = _single(poles.reshape(spans + 3).transpose(back))
    return FieldSpline(low, steps, level, rise[back] / steps, poles)
