"""The symmetries of a periodic function, in integers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints

_SIGNED = [
    np.eye(3, dtype=int)[list(order)] * np.array(signs)
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
]
_CUBE = np.array(_SIGNED)
# A symmetry keeps the values to this share, which is rounding. One that is only close is none.
_KEPT = 1e-11


@dataclass(frozen=True, eq=False)
class Group:
    """Motions p -> rotations[g] p + quarters[g] / 4, up to whole cells. The identity is first."""

    rotations: Ints
    quarters: Ints

    def __len__(self) -> int:
        return len(self.rotations)

    def __getitem__(self, keep: Bools) -> Group:
        return Group(self.rotations[keep], self.quarters[keep])

    def images(self, points: Floats) -> Floats:
        """(motions, n, 3)."""
        return points @ self.rotations.transpose(0, 2, 1) + self.quarters[:, None] / 4

    @cached_property
    def products(self) -> Ints:
        """`products[h, g]` is motion g followed by motion h."""

        def key(rotations: Ints, quarters: Ints) -> Ints:
            return ((rotations @ [1, 2, 3] + 3) * 4 + quarters % 4) @ [1, 28, 28**2]

        own = key(self.rotations, self.quarters)
        moved = self.quarters @ self.rotations.transpose(0, 2, 1) + self.quarters[:, None]
        both, order = key(self.rotations[:, None] @ self.rotations, moved), np.argsort(own)
        return order[np.searchsorted(own[order], both)]

    def subgroups(self) -> Iterator[Group]:
        """The group itself and ever smaller ones, down to the identity alone."""
        trace = np.einsum("gii->g", self.rotations)
        diagonal = np.abs(np.einsum("gii->gi", self.rotations)).sum(axis=1)
        cyclic = (self.rotations >= 0).all(axis=(1, 2))
        tests = [
            np.ones(len(self), bool),
            diagonal != 1,
            self.rotations[:, 2, 2] != 0,
            diagonal == 3,
            cyclic,
            trace == 3,
            np.arange(len(self)) == 0,
        ]
        distinct = {test.tobytes(): test for test in tests}.values()
        return (self[test] for test in sorted(distinct, key=lambda test: -test.sum()))


def symmetries(function: Callable[[Floats], Floats], mirrors: bool = False) -> Group:
    """The cube's turns, with shifts by quarters of a cell, that keep a function's values."""
    turns = _CUBE if mirrors else _CUBE[np.linalg.det(_CUBE) > 0]
    shifts = np.indices((4, 4, 4)).reshape(3, -1).T
    group = Group(np.repeat(turns, len(shifts), axis=0), np.tile(shifts, (len(turns), 1)))
    points = np.random.default_rng(0).random((64, 3))
    values = function(points)
    for count in (1, len(points)):
        misses = np.abs(function(group.images(points[:count])) - values[:count]).max(axis=1)
        group = group[misses <= _KEPT * np.abs(values).max()]
    return group
