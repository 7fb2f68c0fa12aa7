"""Closed forms for volume and area per cell."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from .catalog import Surface

_Value = TypeVar("_Value", float, Floats)


def volume_to(surface: Surface, offset: _Value) -> _Value:
    """Signed volume between the minimal surface and an offset, by Steiner's formula.

    The quadratic term is absent because the mean curvature is zero.
    """
    return surface.area * offset + 2 * math.pi * surface.euler_characteristic / 3 * offset**3


def area_at(surface: Surface, offset: _Value) -> _Value:
    """Area of an offset surface: the derivative of `volume_to`."""
    return surface.area + 2 * math.pi * surface.euler_characteristic * offset**2


def offset_for(surface: Surface, volume: float | Floats) -> Floats:
    """The inverse of `volume_to`, by the trigonometric solution of the cubic."""
    peak = math.sqrt(surface.area / (-2 * math.pi * surface.euler_characteristic))
    return 2 * peak * np.sin(np.arcsin(np.asarray(volume) / volume_to(surface, peak)) / 3)
