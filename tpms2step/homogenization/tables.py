"""The figures of the named surfaces in cubic cells. scripts/make_cell_tables.py makes them."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from .phases import CUBE, CellPhase
from .solving import ChannelFigures, SolidFigures

FOLDER = Path(__file__).parent / "data"
# The two grids on which the rows were solved.
GRIDS = (32, 48)
# Where interpolation may be off by more than this share, the cell is solved instead.
LARGEST_ERROR = 0.01
# A throat may always be off by this share of a cell.
_THROAT_ERROR = 0.002
# A cubic stiffness is a sum of these, which resist swelling, squeezing along axes, and shear.
_SWELLING = np.pad(np.full((3, 3), 1 / 3), (0, 3))
_MODES = np.array(
    [_SWELLING, np.diag([1.0, 1, 1, 0, 0, 0]) - _SWELLING, np.diag([0, 0, 0, 1, 1, 1])]
)


def _solid_row(figures: SolidFigures) -> list[float]:
    moduli, rates = (np.tensordot(_MODES, each) / [1, 2, 3] for each in figures[:2])
    factors, errors = figures.stress_factors[[0, 3, 6]], figures[4:]
    return [*moduli, figures.conductivity[0, 0], *factors, *rates / (moduli + 1e-30), *errors]


def _solid_of(row: Floats) -> SolidFigures:
    stiffness, rate = (np.tensordot(each, _MODES, 1) for each in (row[:3], row[:3] * row[7:10]))
    factors = np.repeat(row[4:7], [3, 3, 1])
    return SolidFigures(stiffness, rate, row[3] * np.eye(3), factors, *row[10:].tolist())


class FigureColumns(NamedTuple):
    """How figures are kept as a row.

    Each column is interpolated as the power of it that is nearest to a straight line, 0 being the
    logarithm. The first `judged` columns decide whether that is accurate, and the last `errors`
    hold the solver's own.
    """

    name: str
    row_of: Callable[[Any], list[float]]
    figures_of: Callable[[Floats], Any]
    powers: tuple[float, ...]
    judged: int
    errors: int


SOLIDS = FigureColumns("solid", _solid_row, _solid_of, (0,) * 7 + (1,) * 3, 4, 2)
CHANNELS = FigureColumns(
    "channel",
    lambda figures: [figures.permeability[0, 0], *figures[1:]],
    lambda row: ChannelFigures(row[0] * np.eye(3), *row[1:].tolist()),
    (1 / 3, 1, 1, 1),
    4,
    1,
)


def key_of(phase: CellPhase, form: FigureColumns) -> str | None:
    """The name of the table that would hold a phase, in its surface's file."""
    field = phase.field
    if isinstance(field.formula, str) or phase.sides != CUBE:
        return None
    if phase.low == -phase.high:
        region = "sheet"
    elif math.isfinite(phase.high - phase.low):
        return None
    else:
        region = "a" if math.isinf(phase.on_side_a.high) else "b"
    surface = "formula" if field.formula else "minimal"
    return f"{surface} {'levels' if field.levels else 'offsets'} {region} {form.name}"


@cache
def _tables(surface: str) -> dict[str | None, Floats]:
    path = FOLDER / f"{surface}.json"
    found = json.loads(path.read_text()) if path.exists() else {}
    return {key: np.array(rows) for key, rows in found.items()}


def rows_for(phase: CellPhase, form: FigureColumns) -> Floats | None:
    """Rows that start with the share of the cell, for this phase made thinner and thicker."""
    return _tables(phase.field.surface).get(key_of(phase, form))


def _polynomial_through(rows: Floats, share: float, powers: Floats) -> Floats:
    """Not a number in a column that vanishes in some rows only, as where a neck closes."""
    places, values = rows[:, 0], rows[:, 1 : 1 + len(powers)]
    if not powers.all():
        places, share = np.log(places), math.log(share)
    weights = np.linalg.inv(np.vander(places - share))[-1]
    logs, held = powers == 0, np.where(powers == 1, values, np.maximum(values, 1e-300))
    exponents = np.where(logs, 1, powers)
    mixed = weights @ np.where(logs, np.log(np.abs(held) + 1e-300), held**exponents)
    found = np.where(logs, np.exp(np.minimum(mixed, 700)), mixed ** np.rint(1 / exponents))
    return np.where(values.all(axis=0), found, np.where(values.any(axis=0), np.nan, 0))


def interpolated(rows: Floats, share: float, form: FigureColumns) -> tuple[Floats, Floats]:
    """The row at a share by the cubic through its neighbours, and its judged columns' errors.

    Those are the shares by which quartics differ.
    """
    after, powers = int(np.searchsorted(rows[:, 0], share)), np.array(form.powers)

    def through(first: int, count: int) -> Floats:
        first = min(max(first, 0), len(rows) - count)
        return _polynomial_through(rows[first : first + count], share, powers)

    row = through(after - 2, 4)
    others = np.array([through(after - 3, 5), through(after - 2, 5)])
    gaps = (np.abs(others - row) / (np.abs(row) + 1e-300))[:, : form.judged]
    # One quartic may reach past a closed neck, and the other then judges alone.
    errors = np.nan_to_num(np.fmax(*gaps), nan=np.inf)
    own = [np.interp(share, rows[:, 0], column) for column in rows.T[-form.errors :]]
    return np.append(np.nan_to_num(row), own), errors


def look_up(phase: CellPhase, form: FigureColumns) -> Any:
    """A phase's figures, or None if no table holds them well."""
    rows = rows_for(phase, form)
    # The ends of a table are often the limits of a wall, but for rounding.
    if rows is None or not rows[0, 0] - 1e-5 <= (share := phase.share) <= rows[-1, 0] + 1e-5:
        return None
    row, errors = interpolated(rows, share, form)
    allowed = np.full(form.judged, LARGEST_ERROR)
    if form is CHANNELS:
        # Through a narrow throat a solve would be no better: its own error is larger.
        allowed = np.maximum(allowed, [row[-1], 0, 0, _THROAT_ERROR / (row[3] + 1e-30)])
    if not (errors <= allowed).all():
        return None
    row[-form.errors :] += errors[: 1 if form is CHANNELS else None].max()
    return form.figures_of(row)
