"""The one curved quad that tiles the gyroid, the diamond or the primitive surface."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Floats, Ints, Triple
from .weierstrass import CORNER, series

# Turns the Weierstrass frame by 45 degrees about z, onto the cell's axes.
FRAME = np.array([[1, -1, 0], [1, 1, 0], [0, 0, math.sqrt(2)]]) / math.sqrt(2)

# A motion as the images of x, y and z: (signed source axis counted from 1, shift in quarters).
_Motion = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Quad:
    """Its place in a cell of side 1, and the half-turns that carry it onto its neighbours."""

    name: str
    bonnet_angle: float
    centre: Triple
    corner: Triple
    edge_turns: tuple[_Motion, _Motion, _Motion, _Motion]
    cell_area: float
    copies: int

    @cached_property
    def phase(self) -> complex:
        """The factor of the Weierstrass integral: scale times e^(i theta)."""
        turn = complex(math.cos(self.bonnet_angle), math.sin(self.bonnet_angle))
        integral: Complexes = series(np.array([CORNER + 0j])).integral[0]
        return turn * math.dist(self.corner, self.centre) / math.hypot(*(turn * integral).real)

    @property
    def least_radius(self) -> float:
        """The smallest radius of curvature, where an offset surface first folds."""
        return abs(self.phase) / 2

    @cached_property
    def half_turns(self) -> Ints:
        """(4, 4, 4): each edge's half-turn as a homogeneous matrix with shifts in quarters."""
        turns = np.zeros((4, 4, 4), dtype=int)
        turns[:, 3, 3] = 1
        for turn, motion in zip(turns, self.edge_turns, strict=True):
            for row, (source, shift) in enumerate(motion):
                turn[row, abs(source) - 1] = np.sign(source)
                turn[row, 3] = shift
        return turns

    def half_turn(self, edge: int) -> tuple[Floats, Floats]:
        """The rotation and the shift, in cells, that carry the quad across an edge."""
        return self.half_turns[edge, :3, :3].astype(float), self.half_turns[edge, :3, 3] / 4
