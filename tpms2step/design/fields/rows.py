"""The rows of a field's data that bear on a part, and what to say if they miss it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, norm
from ...errors import LatticeError
from ...meshes.occupancy import Occupancy
from ...translation import tr

# The rough depth of a point on a sharp corner of the part can be this low, in voxels.
_ON_BOUNDARY = -0.75
# Points written with four digits may lie this far outside the part's box, as a share of its size.
_ROUNDED = 1e-3
# Data that span less of the part than the first share are refused; below the second, remarked on.
_LEAST_COVERED, _WELL_COVERED = 0.05, 0.9
# Searches for near rows use at most this many rows, and this many points of the part.
_SEARCHED, _PROBES = 50_000, 3000
# Data that span less than this share of their size along an axis do not vary along it.
_FLAT = 1e-9
# A point between the rows of a grid needs the corners of its box.
_CORNERS = 8
# Values beyond this would not survive single precision.
_LARGEST_VALUE = 1e30


class Rows(NamedTuple):
    """Points (n, 3) in mm with their values. The first `inside` of them lie in the part."""

    points: Floats
    values: Floats
    inside: int
    warnings: tuple[str, ...]


def _usable(points: Floats, values: Floats) -> tuple[Floats, Floats, tuple[str, ...]]:
    usable = np.isfinite(points.sum(axis=1)) & (np.abs(values) < _LARGEST_VALUE)
    if not usable.any():
        raise LatticeError(tr("The field has no finite value. Give it at least two."), "field")
    if usable.all():
        return points, values, ()
    warning = tr(
        "The field has no finite value at {count:,} of its {total:,} points. They were left out.",
        count=int((~usable).sum()),
        total=len(usable),
    )
    return points[usable], values[usable], (warning,)


def function_rows(function: Callable[[Floats], Floats], part: Occupancy) -> Rows:
    """A function's values over and through the part."""
    example = tr("It must take an (n, 3) array and return n numbers, as lambda p: p[:, 2] does.")
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(part.points.copy()), dtype=float)
    except LatticeError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise LatticeError(
            tr("The field's function failed ({cause}). {example}", cause=cause, example=example),
            "field",
        ) from error
    if values.ndim == 0:
        values = np.full(len(part.points), values)
    if values.size != len(part.points):
        raise LatticeError(
            tr(
                "The field's function returned the shape {shape} for {count} points. {example}",
                shape=values.shape,
                count=len(part.points),
                example=example,
            ),
            "field",
        )
    points, values, warnings = _usable(part.points, values.ravel())
    return Rows(points, values, len(values), warnings)


def table_rows(points: Floats, values: Floats, part: Occupancy, spacing: float) -> Rows:
    """The rows in the part and, where those are more than `spacing` apart, the nearest outside."""
    points, values, warnings = _usable(points, values)
    warnings += _coverage(points, part)
    probes, flat = _thinned(part.points, _PROBES), _flat_axes(points)
    if flat.any():
        # The part is judged by its shadow on the data, which are moved to its middle.
        middle = (part.low + part.high) / 2
        points, probes = np.where(flat, middle, points), np.where(flat, middle, probes)
    inside = _in_part(points, part, flat)
    chosen = np.flatnonzero(inside)
    count = len(chosen)
    if not inside.all():
        if count:
            tree = cKDTree(_thinned(points[chosen], _SEARCHED), balanced_tree=False)
            probes = probes[tree.query(probes)[0] > spacing]
        outside = np.flatnonzero(~inside)
        if len(probes):
            chosen = np.append(chosen, outside[_nearest(points[outside], probes, part, count)])
    return Rows(points[chosen], values[chosen], count, warnings)


def _thinned(rows: Floats, most: int) -> Floats:
    if len(rows) <= most:
        return rows
    return rows[np.random.default_rng(0).integers(len(rows), size=most)]


def _flat_axes(points: Floats) -> Bools:
    """Data in one plane or along one line hold for all that lies square to it."""
    sizes = np.array([np.ptp(column) for column in points.T])
    return sizes < _FLAT * sizes.max()


def _in_part(points: Floats, part: Occupancy, flat: Bools) -> Bools:
    slack = _ROUNDED * (part.high - part.low).max()
    inside = np.ones(len(points), dtype=bool)
    for column, low, high in zip(points.T, part.low, part.high, strict=True):
        inside &= (column >= low - slack) & (column <= high + slack)
    if flat.any():
        shadow = cKDTree(np.unique(part.points[:, ~flat], axis=0))
        inside[inside] = shadow.query(points[inside][:, ~flat])[0] < part.voxel
    else:
        inside[inside] = part.depth(points[inside]) > _ON_BOUNDARY * part.voxel
    return inside


def _nearest(points: Floats, probes: Floats, part: Occupancy, inside: int) -> Bools:
    """Which of the points outside the part are the corners of a coarse grid round the probes."""
    gaps = norm(points - np.clip(points, part.low, part.high))
    size = float(norm(part.high - part.low))
    if not inside and gaps.min() > size:
        raise _missed(points, part)
    near = np.flatnonzero(gaps <= 2 * size)
    near = near[np.argsort(gaps[near])[:_SEARCHED]]
    chosen = np.zeros(len(points), dtype=bool)
    if len(near):
        tree = cKDTree(points[near], balanced_tree=False)
        chosen[near[tree.query(probes, min(_CORNERS, len(near)))[1]]] = True
    return chosen


def _span(low: Floats, high: Floats) -> str:
    start, end = (", ".join(f"{value + 0.0:.4g}" for value in corner) for corner in (low, high))
    return tr("({start}) to ({end}) mm", start=start, end=end)


def _missed(points: Floats, part: Occupancy) -> LatticeError:
    low, high = points.min(axis=0), points.max(axis=0)
    ratio = norm(part.high - part.low) / max(float(norm(high - low)), 1e-300)
    units = {"m": 1000.0, "in": 25.4, "cm": 10.0}
    unit = min(units, key=lambda name: abs(np.log(ratio / units[name])))
    if 1 / 3 < ratio / units[unit] < 3:
        remedy = tr('If they were in {unit}, use field_unit="{unit}".', unit=unit)
    else:
        remedy = tr("Give them in the part's own coordinates, with their unit as field_unit.")
    return LatticeError(
        tr(
            "The field's points miss the part: they span {data}, and the part {part}. {remedy}",
            data=_span(low, high),
            part=_span(part.low, part.high),
            remedy=remedy,
        ),
        "field",
    )


def _coverage(points: Floats, part: Occupancy) -> tuple[str, ...]:
    """Refuse data that span next to none of the part, and remark on those that leave some out."""
    low, high = (np.array([end(column) for column in points.T]) for end in (np.min, np.max))
    flat = _flat_axes(points)
    gap = (high - low) / len(points) ** (1 / max(3 - flat.sum(), 1))
    reach = np.where(flat, np.inf, gap if gap.any() else part.high - part.low)
    covered = ((part.within >= low - reach) & (part.within <= high + reach)).all(axis=1).mean()
    if covered < _LEAST_COVERED:
        raise _missed(points, part)
    if covered > _WELL_COVERED:
        return ()
    warning = tr(
        "The field's points span {data} and miss about {share:.0%} of the part. "
        "The wall there continues their trend.",
        data=_span(low, high),
        share=1 - covered,
    )
    return (warning,)
