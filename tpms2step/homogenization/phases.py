"""The solid and the channels of one cell, each as the space between two values of a field."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree

from ..arrays import Floats, Triple, dot, unit
from ..design.walls.offsets import WallRules
from ..surfaces.base import Surface, wrapped
from ..surfaces.catalog import FORMULAS, find_surface
from ..surfaces.formula import Formula, formula_of
from ..surfaces.groups import Group, symmetries
from .orbits import AT_NODES, orbits

CUBE: Triple = (1.0, 1.0, 1.0)
# Enough triangles for the planes at their corners to lie within 1e-4 of a cell of the surface.
_TRIANGLES = 60_000


@dataclass(frozen=True)
class CellField:
    """A periodic function that grows towards side A, in a cell whose shortest side is 1.

    It is the surface's formula if `levels` is set, and else the signed distance from the surface
    in a cell with the sides `measured_in`.
    """

    surface: str
    formula: bool | str
    levels: bool
    measured_in: Triple = CUBE

    @property
    def exact(self) -> Surface:
        return find_surface(self.surface, self.formula)

    def group(self, sides: Triple, either_sign: bool = False) -> Group:
        """The motions that keep the field, or only its size, in a cell with these sides."""
        text = self.formula if isinstance(self.formula, str) else FORMULAS[self.surface]
        return _symmetries(text, self.exact.name, either_sign, sides)

    def nodes(self, n: int) -> Floats:
        """The values at the points i / n of the cell."""
        return _nodes(self, n)

    @property
    def span(self) -> tuple[float, float]:
        """The values between which a face can lie: those of the formula, or unfolded offsets."""
        if self.levels:
            return self._formula.span
        return WallRules(self.exact, "sheet", 1.0, 1.0).offset_range

    @property
    def _formula(self) -> Formula:
        formula = self.exact.formula
        assert formula is not None
        return formula

    def share_below(self, value: float) -> float:
        """The share of the cell in which the field is less, as a lattice's density counts it."""
        if math.isinf(value):
            return float(value > 0)
        if self.levels:
            return float(self._formula.volume_below(value))
        duals = None if self.measured_in == CUBE else np.diag(np.reciprocal(self.measured_in))
        return float(WallRules(self.exact, "skeletal_b", 1.0, 1.0).density((value, value), duals))

    def _at(self, points: Floats) -> Floats:
        if self.levels:
            return self._formula.values(points)
        surface, sides = self.exact, np.array(self.measured_in)
        if self.measured_in == CUBE:
            return surface.locate(points).height
        feet, normals, _ = surface.mesh(_TRIANGLES)
        nearest = periodic_tree(feet, sides).query(points * sides)[1]
        steps = points - feet[nearest]
        return dot((steps - np.rint(steps)) * sides, unit(normals[nearest] / sides))


def periodic_tree(points: Floats, sides: Floats) -> cKDTree:
    """A search tree, in lengths, of points that are given in cells."""
    return cKDTree(wrapped(points) * sides % sides, leafsize=64, boxsize=sides)


@lru_cache(maxsize=32)
def _symmetries(text: str, name: str, either_sign: bool, sides: Triple) -> Group:
    if sides != CUBE:
        group = _symmetries(text, name, either_sign, CUBE)
        return group[(np.abs(group.rotations) @ sides == sides).all(axis=1)]
    values = formula_of(text, name).values
    return symmetries(lambda points: values(points) ** (1 + either_sign), mirrors=True)


@lru_cache(maxsize=8)
def _nodes(field: CellField, n: int) -> Floats:
    group = field.group(field.measured_in)
    numbers = orbits(group, np.ones(len(group), int), AT_NODES, n)[0]
    firsts, orbit = np.unique(numbers.ravel() - 1, return_inverse=True)
    points = np.column_stack(np.unravel_index(firsts, numbers.shape)) / n
    return field._at(points)[orbit].reshape(numbers.shape)


@dataclass(frozen=True)
class CellPhase:
    """Where a field lies between `low` and `high`, in a cell with these `sides`."""

    field: CellField
    low: float = -math.inf
    high: float = math.inf
    sides: Triple = CUBE

    @property
    def group(self) -> Group:
        return self.field.group(self.sides, either_sign=self.low == -self.high)

    def depth(self, values: Floats) -> Floats:
        """How far the field's values lie within the phase; negative outside it."""
        return np.minimum(values - self.low, self.high - values)

    @property
    def share(self) -> float:
        """Of the cell's volume."""
        return self.field.share_below(self.high) - self.field.share_below(self.low)

    @property
    def beyond(self) -> tuple[CellPhase | None, CellPhase | None]:
        """What lies on side A and on side B of the phase, if anything does."""
        return (
            None if math.isinf(self.high) else replace(self, low=self.high, high=math.inf),
            None if math.isinf(self.low) else replace(self, low=-math.inf, high=self.low),
        )

    @property
    def on_side_a(self) -> CellPhase:
        """A phase that reaches over side B, as its copy on side A if the two are congruent."""
        if math.isfinite(self.low):
            return self
        kept, swapped = (self.field.group(self.sides, either) for either in (False, True))
        # Only shifts and inversions, which leave every tensor as it is.
        counts = [
            np.sum(np.abs(np.einsum("gii->g", each.rotations)) == 3) for each in (kept, swapped)
        ]
        return replace(self, low=-self.high, high=math.inf) if counts[1] > counts[0] else self

    def _moved(self, step: float) -> CellPhase:
        """With its faces at that share of the way from the thinnest phase to the thickest."""
        least, most = self.field.span
        if math.isinf(self.high):
            return replace(self, low=most + step * (least - most))
        if math.isinf(self.low):
            return replace(self, high=least + step * (most - least))
        middle = (self.low + self.high) / 2
        half = step * (max if self.field.levels else min)(most - middle, middle - least)
        return replace(self, low=middle - half, high=middle + half)

    @property
    def share_range(self) -> tuple[float, float]:
        """The shares that `with_share` can reach."""
        return self._moved(0.0).share, self._moved(1.0).share

    def with_share(self, share: float) -> CellPhase:
        """The phase made thicker or thinner, as near to that share as it can come."""
        least, most = self.share_range
        if not least < share < most:
            return self._moved(float(share > least))
        return self._moved(brentq(lambda step: self._moved(step).share - share, 0, 1))


def halved(values: Floats) -> Floats:
    """Periodic values (n, n, n) on a grid that is twice as fine, by cubic interpolation."""
    for axis in range(3):
        before, after, beyond = (np.roll(values, -step, axis) for step in (-1, 1, 2))
        middles = (9 * (values + after) - before - beyond) / 16
        shape = [*values.shape[:axis], -1, *values.shape[axis + 1 :]]
        values = np.stack([values, middles], axis + 1).reshape(shape)
    return values
