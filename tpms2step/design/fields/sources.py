"""Fields that drive a wall: their sources, and the smoothed form that a document saves."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, norm
from ...errors import LatticeError
from ...meshes.occupancy import Occupancy
from ...threads import one_blas_thread
from ...translation import tr
from .. import values
from ..extent import Extent
from .rows import Rows, function_rows, table_rows
from .spline import FieldSpline, smooth

Range = tuple[float, float]
# The spacing of the knots, in cells: that of the quads, which is as fine as a wall can follow.
_KNOT_SPACING = 0.5
# Values that agree to this share of their size are the same.
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class SmoothField:
    """A field as a wall follows it in one part, in the data's own unit.

    `spline` stays within `limits` in the part, and strays by at most `misfit` from the data, cut
    off at those limits. `free` follows the data as they are, within `free_misfit`; it serves if the
    limits or the part change when the source is gone. `own_range` is that of the data in the part.
    """

    spline: FieldSpline
    limits: Range
    misfit: float
    free: FieldSpline
    free_misfit: float
    own_range: Range
    part: tuple[float, ...]
    warnings: tuple[str, ...]

    @cached_property
    def _text(self) -> str:
        splines = {"spline": _packed(self.spline), "free": _packed(self.free)}
        numbers = ("limits", "misfit", "free_misfit", "own_range", "part", "warnings")
        return json.dumps(splines | {name: getattr(self, name) for name in numbers})

    def to_text(self) -> str:
        """All of it in ASCII, from which `from_text` makes the very same field."""
        return self._text

    @classmethod
    def from_text(cls, text: str) -> SmoothField:
        try:
            saved = json.loads(text)
            (low, high), (least, greatest) = (_finite(saved[k], 2) for k in ("limits", "own_range"))
            misfit, free_misfit = _finite([saved["misfit"], saved["free_misfit"]], 2)
            return cls(
                _unpacked(saved["spline"]),
                (low, high),
                misfit,
                _unpacked(saved["free"]),
                free_misfit,
                (least, greatest),
                tuple(_finite(saved["part"], 7)),
                tuple(map(str, saved["warnings"])),
            )
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise LatticeError(
                tr("The saved field is damaged. Give its table, result or function again."), "field"
            ) from error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SmoothField) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def smoothed(self, extent: Extent, cell: float, limits: Range | None) -> SmoothField:
        """This field itself, unless the part or the limits have changed."""
        wanted, size = limits or self.own_range, math.dist(extent.low, extent.high)
        if np.allclose(self.part, _measures(extent), rtol=1e-6, atol=1e-6 * size) and np.allclose(
            self.limits, wanted, rtol=_SAME, atol=_SAME * (wanted[1] - wanted[0])
        ):
            return self
        part = extent.occupancy
        rows = function_rows(self.free, part)
        own = _own_range(self.own_range, rows.values, self.free_misfit)
        field = _limited(rows, self.free, self.free_misfit, own, extent, cell, limits)
        known = (
            self.free.low,
            self.free.low + self.free.steps * (np.array(self.free.poles.shape) - 3),
        )
        beyond = norm(part.points - np.clip(part.points, *known)).max() > cell
        warning = tr("The part has outgrown the saved field. Give the field's source again.")
        return replace(
            field,
            misfit=field.misfit + self.free_misfit,
            warnings=(warning,) if beyond and self.free.poles.size else (),
        )


def _packed(spline: FieldSpline) -> dict[str, Any]:
    return {
        "plane": [*spline.low, *spline.steps, spline.level, *spline.slope],
        "shape": spline.poles.shape,
        "poles": base64.b64encode(spline.poles.astype("<f4").tobytes()).decode(),
    }


def _unpacked(saved: dict[str, Any]) -> FieldSpline:
    low, steps, (level,), slope = np.split(np.array(_finite(saved["plane"], 10)), [3, 6, 7])
    poles = np.frombuffer(base64.b64decode(saved["poles"], validate=True), dtype="<f4")
    poles = poles.reshape(saved["shape"]).astype(float)
    if poles.ndim != 3 or 0 < min(poles.shape) < 4 or steps.min() <= 0:
        raise ValueError
    _finite(poles.ravel(), poles.size)
    return FieldSpline(low, steps, float(level), slope, poles)


def _finite(numbers: Any, count: int) -> list[float]:
    array = np.array(numbers, dtype=float).reshape(count)
    if not np.isfinite(array).all():
        raise ValueError
    return array.tolist()


def _measures(extent: Extent) -> tuple[float, ...]:
    return *extent.low, *extent.high, extent.volume ** (1 / 3)


class FieldData:
    """Data for a field. It remembers its last smoothing, so keep it to change other arguments."""

    _last: tuple[tuple[Extent, float, Range | None], SmoothField] | None = None

    def rows(self, part: Occupancy, spacing: float) -> Rows:
        raise NotImplementedError

    @one_blas_thread()
    def smoothed(self, extent: Extent, cell: float, limits: Range | None) -> SmoothField:
        """The field for a part with cells of about `cell` mm; `limits` default to its own range."""
        if self._last is None or self._last[0] != (extent, cell, limits):
            part = extent.occupancy
            rows = self.rows(part, _KNOT_SPACING * cell)
            free = _fitted(rows, part, cell, (-np.inf, np.inf))
            misfit = _misfit(rows, free, (-np.inf, np.inf))
            seen = free(part.points)
            data = rows.values[: rows.inside] if rows.inside else seen
            own = _own_range((data.min(), data.max()), seen, misfit)
            field = _limited(rows, free, misfit, own, extent, cell, limits)
            self._last = (extent, cell, limits), field
        return self._last[1]


class Scattered(FieldData):
    """Values (n,) at points (n, 3), in mm."""

    def __init__(self, points: Any, values: Any) -> None:
        try:
            self.points = np.asarray(points, dtype=float)
            self.values = np.asarray(values, dtype=float).reshape(len(self.points))
            if self.points.shape != (len(self.values), 3):
                raise ValueError
        except (TypeError, ValueError) as error:
            raise LatticeError(
                tr("A field's table needs rows of four numbers: x, y, z and a value."), "field"
            ) from error

    def rows(self, part: Occupancy, spacing: float) -> Rows:
        return table_rows(self.points, self.values, part, spacing)


class FieldFunction(FieldData):
    """A function from (n, 3) points, in mm, to their n values."""

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self.function = function

    def rows(self, part: Occupancy, spacing: float) -> Rows:
        return function_rows(self.function, part)


def source_of(value: Any) -> FieldData | SmoothField:
    """A field from a function, a pair (points, values), or an array of rows."""
    if isinstance(value, (FieldData, SmoothField)):
        return value
    if callable(value):
        return FieldFunction(value)
    if isinstance(value, tuple) and len(value) == 2:
        return Scattered(*value)
    try:
        table = np.asarray(value, dtype=float)
        return Scattered(table[:, :3], table[:, 3:])
    except (TypeError, ValueError, IndexError) as error:
        raise LatticeError(
            tr("field must be a function of points, or rows of four numbers: x, y, z and a value."),
            "field",
        ) from error


def read_range(value: Any) -> Range | None:
    """The argument `field_range`."""
    if value is None:
        return None
    ends = [values.number(member, "field_range") for member in values.items(value)]
    if len(ends) != 2 or ends[0] == ends[1]:
        raise LatticeError(
            tr("field_range takes two different numbers, (low, high), such as (0, 100)."),
            "field_range",
        )
    low, high = ends
    if low > high:
        raise LatticeError(
            tr(
                "field_range must rise. Use ({high:g}, {low:g}), and swap the wall's two ends.",
                low=low,
                high=high,
            ),
            "field_range",
        )
    return low, high


def _fitted(rows: Rows, part: Occupancy, cell: float, limits: Range) -> FieldSpline:
    outer = np.vstack([part.low, part.high, rows.points[rows.inside :]])
    box = outer.min(axis=0), outer.max(axis=0)
    return smooth(rows.points, rows.values, box, _KNOT_SPACING * cell, limits)


def _misfit(rows: Rows, spline: FieldSpline, limits: Range) -> float:
    count = rows.inside or len(rows.values)
    fitted, data = spline(rows.points[:count]), rows.values[:count]
    return float(np.abs(np.clip(fitted, *limits) - np.clip(data, *limits)).max())


def _own_range(data: Range, smoothed: Floats, misfit: float) -> Range:
    """The data's range, as far as the smoothed values in the part bear it out.

    Rows seldom lie on the part's very extremes, and some lie a little beyond them.
    """
    ends = np.array([smoothed.min(), smoothed.max()])
    low, high = np.clip(data, ends - misfit, ends + misfit).tolist()
    return low, high


def _limited(
    rows: Rows,
    free: FieldSpline,
    free_misfit: float,
    own: Range,
    extent: Extent,
    cell: float,
    limits: Range | None,
) -> SmoothField:
    if limits is None and own[1] - own[0] <= _SAME * max(map(abs, own)):
        raise LatticeError(
            tr(
                "The field is {value:g} all through the part, so it has no range of its own. "
                "Give a field that varies, or a field_range such as ({low:g}, {high:g}).",
                value=own[0],
                low=own[0] - max(abs(own[0]), 1),
                high=own[0] + max(abs(own[0]), 1),
            ),
            "field",
        )
    low, high = limits or own
    slack, part = _SAME * (high - low), extent.occupancy
    cut = low if own[0] < low - slack else -np.inf, high if own[1] > high + slack else np.inf
    spline = _fitted(rows, part, cell, cut) if np.isfinite(cut).any() else free
    spline = spline.held(low, high, part.points)
    warnings = rows.warnings
    if own[1] < low or own[0] > high:
        warning = tr(
            "In the part the field runs from {least:g} to {greatest:g}, wholly outside "
            "field_range, so the wall does not vary.",
            least=own[0],
            greatest=own[1],
        )
        warnings += (warning,)
    misfit = _misfit(rows, spline, (low, high))
    return SmoothField(
        spline, (low, high), misfit, free, free_misfit, own, _measures(extent), warnings
    )
