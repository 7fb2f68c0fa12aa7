"""Closed forms for volume and area per cell, valid between the folding offsets."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from .base import Surface

_Value = TypeVar("_Value", float, Floats)
# Newton's steps end once they are as short as rounding, in cells.
_ROUNDING = 1e-15


def volume_to(surface: Surface, offset: _Value) -> _Value:
    """Signed volume between a surface and an offset, by Steiner's formula."""
    cubic = 2 * math.pi * surface.euler_characteristic / 3
    return surface.area * offset + surface.bending * offset**2 + cubic * offset**3


def area_at(surface: Surface, offset: _Value) -> _Value:
    """Area of an offset surface: the derivative of `volume_to`."""
    square = 2 * math.pi * surface.euler_characteristic
    return surface.area + offset * (2 * surface.bending + square * offset)


def _root(surface: Surface, bending: float, volume: float | Floats) -> Floats:
    """The root of Steiner's cubic, by Newton's method; a folding offset if there is none within."""
    cubic = 2 * math.pi * surface.euler_characteristic / 3
    low, high = surface.folding_offsets
    d = np.zeros(np.shape(volume))
    for _ in range(40):
        excess = d * (surface.area + d * (bending + d * cubic)) - volume
        slope = np.maximum(surface.area + d * (2 * bending + 3 * d * cubic), 1e-9)
        d, before = np.clip(d - excess / slope, low, high), d
        if np.abs(d - before).max(initial=0) < _ROUNDING:
            break
    return d


def offset_for(surface: Surface, volume: float | Floats) -> Floats:
    """The inverse of `volume_to`."""
    return _root(surface, surface.bending, volume)


def half_wall_for(surface: Surface, density: float | Floats) -> Floats:
    """The d for which the sheet from -d to d has that density; the mean curvature cancels."""
    return _root(surface, 0.0, np.divide(density, 2))
