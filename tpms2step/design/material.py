"""What a lattice is made of."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..translation import tr
from . import values

_PSI = 6.894757293168e-3
_MEGAPASCALS = {
    "pa": 1e-6,
    "kpa": 1e-3,
    "gpa": 1e3,
    "psi": _PSI,
    "ksi": 1e3 * _PSI,
    **dict.fromkeys(("mpa", "n/mm2", "n/mm^2", "n/mm²"), 1.0),
}
# The powers of length, mass and time in a pressure. FreeCAD keeps one in kPa.
_PRESSURE = (-1, 1, -2)


@dataclass(frozen=True)
class Material:
    """An isotropic solid. What its source does not state is None.

    `young` and `yield_strength` are in MPa, `density` in kg/m³ and `conductivity` in W/(m K).
    """

    name: str
    young: float | None = None
    poisson: float | None = None
    density: float | None = None
    conductivity: float | None = None
    yield_strength: float | None = None

    def mass(self, volume: float) -> float | None:
        """In kg, of a volume in mm³."""
        return None if self.density is None else self.density * volume * 1e-9


def read_stress(value: Any, name: str) -> float:
    """In MPa, from text with a unit or from a FreeCAD quantity."""
    if hasattr(value, "Unit") and tuple(value.Unit.Signature[:3]) == _PRESSURE:
        value = f"{value.Value!r} kPa"
    return values.with_unit(
        value, name, _MEGAPASCALS, tr('a share such as 0.05, or such as "3 GPa"')
    )
