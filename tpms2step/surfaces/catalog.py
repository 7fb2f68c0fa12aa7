"""The three surfaces as data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ellipk

from ..arrays import Complexes, Floats, Ints, Triple
from .weierstrass import CORNER, series

# Turns the Weierstrass frame by 45 degrees about z, onto the cell's axes.
FRAME = np.array([[1, -1, 0], [1, 1, 0], [0, 0, math.sqrt(2)]]) / math.sqrt(2)

# A motion as the images of x, y and z: (signed source axis counted from 1, shift in quarters).
_Motion = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Surface:
    """A triply periodic minimal surface in a cell of side 1, tiled by one curved quad."""

    name: str
    bonnet_angle: float
    centre: Triple
    corner: Triple
    edge_turns: tuple[_Motion, _Motion, _Motion, _Motion]
    area: float
    euler_characteristic: int

    @property
    def quads_per_cell(self) -> int:
        """Six quads meet at each corner, so each adds -1/3 to the Euler characteristic."""
        return -3 * self.euler_characteristic

    @cached_property
    def phase(self) -> complex:
        """The factor of the Weierstrass integral: scale times e^(i theta)."""
        turn = complex(math.cos(self.bonnet_angle), math.sin(self.bonnet_angle))
        integral: Complexes = series(np.array([CORNER + 0j])).integral[0]
        return turn * math.dist(self.corner, self.centre) / math.hypot(*(turn * integral).real)

    @property
    def folding_offset(self) -> float:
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


_X, _Y, _Z = 1, 2, 3
_RATIO = float(ellipk(0.25) / ellipk(0.75))

GYROID = Surface(
    name="gyroid",
    bonnet_angle=math.atan(_RATIO),
    centre=(1 / 2, 1 / 4, 1 / 8),
    corner=(3 / 4, 1 / 4, 1 / 4),
    edge_turns=(
        ((-_X, 5), (-_Z, 1), (-_Y, 1)),
        ((_Z, 1), (-_Y, 1), (_X, -1)),
        ((-_X, 3), (_Z, 1), (_Y, -1)),
        ((-_Z, 3), (-_Y, 3), (-_X, 3)),
    ),
    area=1.5 * (_RATIO + 1 / _RATIO),
    euler_characteristic=-8,
)
DIAMOND = Surface(
    name="diamond",
    bonnet_angle=0.0,
    centre=(1 / 8, 1 / 8, 3 / 8),
    corner=(1 / 4, 1 / 4, 1 / 2),
    edge_turns=(
        ((-_X, 2), (-_Z, 2), (-_Y, 2)),
        ((_Z, -1), (-_Y, 0), (_X, 1)),
        ((-_X, 0), (_Z, -1), (_Y, 1)),
        ((-_Z, 2), (-_Y, 2), (-_X, 2)),
    ),
    area=3 / _RATIO,
    euler_characteristic=-16,
)
PRIMITIVE = Surface(
    name="primitive",
    bonnet_angle=math.pi / 2,
    centre=(1 / 2, 0.0, 1 / 4),
    corner=(3 / 4, -1 / 4, 1 / 4),
    edge_turns=(
        ((-_X, 4), (-_Z, 0), (-_Y, 0)),
        ((_Z, 0), (-_Y, 0), (_X, 0)),
        ((-_X, 4), (_Z, 0), (_Y, 0)),
        ((-_Z, 4), (-_Y, 0), (-_X, 4)),
    ),
    area=3 * _RATIO,
    euler_characteristic=-4,
)

SURFACES = {surface.name: surface for surface in (GYROID, DIAMOND, PRIMITIVE)}
