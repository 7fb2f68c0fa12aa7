"""The length unit that the user has chosen in FreeCAD."""

from __future__ import annotations

import math

import FreeCAD

from ...errors import LatticeError
from .notation import MILLIMETRES, Notation

_UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "ft": 304.8, "in": 25.4}
# FreeCAD picks a unit by size; the panel keeps to the one for a typical cell, given here in mm.
_TYPICAL = 12.0


def _read(text: str) -> float:
    """A length in any unit, or a sum or product that FreeCAD can work out."""
    try:
        return MILLIMETRES.read_other(text)
    except LatticeError:
        # FreeCAD's parser would settle a doubtful comma in silence.
        if "," in text:
            raise
    try:
        quantity = FreeCAD.Units.parseQuantity(text)
    except Exception as error:  # The type differs from version to version.
        raise ValueError(text) from error
    if quantity.Unit != FreeCAD.Units.Length:
        raise ValueError(text)
    return quantity.Value


def user_lengths() -> Notation:
    _, size, _ = FreeCAD.Units.Quantity(_TYPICAL, FreeCAD.Units.Length).getUserPreferred()
    # Feet with fractions of inches have no single unit; inches are the nearest.
    unit = next((name for name, value in _UNITS.items() if math.isclose(size, value)), "in")
    return Notation(unit, _UNITS[unit], _read)
