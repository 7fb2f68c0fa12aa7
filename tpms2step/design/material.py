"""What a lattice is made of."""

from __future__ import annotations

from dataclasses import dataclass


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
