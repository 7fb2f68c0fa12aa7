"""Geometry of the levels of a smooth periodic function."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, dot, norm
from .groups import Group, symmetries

# Points at a time, so that intermediate arrays stay in the processor's cache.
_BATCH = 8192
# No Newton step is longer, in cells.
LONGEST_STEP = 0.05
# The six entries of a symmetric matrix, and where each of its nine finds its value among them.
PAIRS = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
_SYMMETRIC = [4, 5, 6, 5, 7, 8, 6, 8, 9]
ROWS = (1, 4, 10)


class PeriodicFunction(ABC):
    """A function of points in cells, with period 1 along each axis."""

    @abstractmethod
    def _rows(self, points: Floats, order: int) -> Floats:
        """For (n, 3) points, `ROWS[order]` rows: the value, the gradient and the `PAIRS`."""

    def _columns(self, points: Floats, order: int) -> Floats:
        flat = points.reshape(-1, 3)
        table = np.empty((len(flat), ROWS[order]))
        for start in range(0, len(flat), _BATCH):
            table[start : start + _BATCH] = self._rows(flat[start : start + _BATCH], order).T
        return table.reshape(*points.shape[:-1], ROWS[order])

    def values(self, points: Floats) -> Floats:
        return self._columns(points, 0)[..., 0]

    def gradient(self, points: Floats) -> tuple[Floats, Floats]:
        """Values and gradients."""
        table = self._columns(points, 1)
        return table[..., 0], table[..., 1:]

    def hessian(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Values, gradients and second derivatives (..., 3, 3)."""
        table = self._columns(points, 2)
        return table[..., 0], table[..., 1:4], table[..., _SYMMETRIC].reshape(*points.shape, 3)

    @cached_property
    def group(self) -> Group:
        """The turns and shifts that keep the function."""
        return symmetries(self.values)


class Frame(NamedTuple):
    """The level through each point: how far it is above the wanted one, and its shape."""

    height: Floats
    normal: Floats
    shape: Floats

    @property
    def curvatures(self) -> tuple[Floats, Floats]:
        """The least and the greatest principal curvature."""
        mean = np.einsum("...ii", self.shape) / 2
        squares = np.einsum("...ij,...ij", self.shape, self.shape)
        spread = np.sqrt(np.maximum(squares / 2 - mean**2, 0))
        return mean - spread, mean + spread


def slope_of(gradients: Floats) -> Floats:
    """Lengths that are safe to divide by."""
    return np.maximum(norm(gradients), 1e-100)


def frame(function: PeriodicFunction, level: float, points: Floats) -> Frame:
    values, gradients, second = function.hessian(points)
    slope = slope_of(gradients)
    normal = gradients / slope[..., None]
    lean = dot(second, normal[..., None, :])
    lean -= dot(lean, normal)[..., None] / 2 * normal
    part = lean[..., None] * normal[..., None, :]
    shape = (second - part - part.swapaxes(-1, -2)) / slope[..., None, None]
    return Frame((values - level) / slope, normal, shape)


def project(
    function: PeriodicFunction, level: float | Floats, points: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """Newton steps along the gradient: the points, and the normal and length of the last step."""
    for _ in range(steps):
        values, gradients = function.gradient(points)
        slope = slope_of(gradients)
        normal, height = gradients / slope[..., None], (values - level) / slope
        points = points - np.clip(height, -LONGEST_STEP, LONGEST_STEP)[..., None] * normal
    return points, normal, np.abs(height)


def slide(
    function: PeriodicFunction, level: float, points: Floats, feet: Floats, steps: int
) -> Floats:
    """Newton steps that move `feet`, which are near the level, to where `points` are above them."""
    for _ in range(steps):
        here = frame(function, level, feet)
        least, most = here.curvatures
        feet = feet - np.clip(here.height, -LONGEST_STEP, LONGEST_STEP)[..., None] * here.normal
        height = dot(points - feet, here.normal)
        miss = points - feet - height[..., None] * here.normal
        # At a centre of curvature the step would be infinite, and beyond it the wrong way.
        height = height * 0.96 / np.maximum(-np.minimum(height * least, height * most), 0.96)
        step = (1 + height * (least + most))[..., None] * miss
        step -= height[..., None] * dot(here.shape, miss[..., None, :])
        step /= ((1 + height * least) * (1 + height * most))[..., None]
        longest = 1 / (1 / LONGEST_STEP + 3 * np.maximum(most, -least))
        feet = feet + step * (longest / np.maximum(norm(step), longest))[..., None]
    return feet
