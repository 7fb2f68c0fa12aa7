"""Values on a periodic grid that a cell's symmetries map onto each other.

Under a load that a motion keeps or reverses, the solution is kept or reversed too. So one unknown
stands for its whole orbit, which makes a gyroid's systems 32 times smaller.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..surfaces.groups import Group

# The axes of the six strains and stresses: xx, yy, zz, yz, xz, xy.
VOIGT = np.array([(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)])


class Component(NamedTuple):
    """A scalar (`axis` None) or one part of a vector, `halves` half steps from the grid's nodes."""

    axis: int | None
    halves: tuple[int, ...]


# Called at each step of a solver with the number of the load. It may raise, to cancel.
Tick = Callable[[int], None]
Components = tuple[Component, ...]
AT_NODES: Components = (Component(None, (0, 0, 0)),)
AT_CENTRES: Components = (Component(None, (1, 1, 1)),)


def pulled(
    values: NDArray[Any], components: Components, rotation: Ints, quarters: Ints
) -> NDArray[Any]:
    """For values (components, n, n, n): those at each place's image, turned back.

    A vector's parts come first, in the order x, y, z.
    """
    n, sources, signs = values.shape[-1], np.abs(rotation).argmax(axis=1), rotation.sum(axis=1)
    targets, result = np.argsort(sources), np.empty_like(values)
    for number, (axis, halves) in enumerate(components):
        part = values[number] if axis is None else signs[targets[axis]] * values[targets[axis]]
        for target, (source, sign) in enumerate(zip(sources, signs, strict=True)):
            places = sign * np.arange(n) - (sign < 0) * halves[source] + quarters[target] * n // 4
            part = part.take(places % n, target)
        result[number] = part.transpose(targets)
    return result


def orbits(group: Group, characters: Ints, components: Components, n: int) -> Ints:
    """For each value, the least flat index in its orbit, counted from 1 and signed.

    Motions of character 1 keep the values, those of -1 reverse them, and those of 0 are left out.
    A value that equals its own negative gets 0.
    """
    return _orbits(group, tuple(characters.tolist()), components, n)


@lru_cache(maxsize=32)
def _orbits(group: Group, characters: tuple[int, ...], components: Components, n: int) -> Ints:
    numbers = np.arange(1, len(components) * n**3 + 1, dtype=np.int32).reshape(-1, n, n, n)
    # Shifts first, so that one motion for each rotation is then enough.
    for quarters in group.quarters[np.einsum("gii->g", group.rotations) == 3][1:]:
        numbers = np.minimum(numbers, np.roll(numbers, quarters * n // 4, (1, 2, 3)))
    least, vanishes = numbers, np.zeros(numbers.shape, bool)
    for g in np.unique(group.rotations.reshape(-1, 9), axis=0, return_index=True)[1]:
        if characters[g]:
            image = pulled(numbers, components, group.rotations[g], group.quarters[g])
            image *= characters[g]
            vanishes |= image == -numbers
            least = np.where(np.abs(image) < np.abs(least), image, least)
    return least * ~vanishes


def orbit_sizes(numbers: Ints) -> Ints:
    """By flat index: the size of the orbit that starts there, or 0."""
    return np.bincount(np.abs(numbers).ravel(), minlength=numbers.size + 1)[1:]


def on_strains(rotations: Ints) -> Ints:
    """(motions, 6, 6): how the rotations of a cube permute and reverse the six strains."""
    (i, j), (k, m) = VOIGT.T[:, :, None], VOIGT.T[:, None]
    return rotations[:, i, k] * rotations[:, j, m] + (k != m) * (
        rotations[:, i, m] * rotations[:, j, k]
    )


def solve_loads(
    group: Group, actions: Ints, components: Components, solve: Callable[[int], Floats]
) -> Floats:
    """The solution under each load. `solve(load)` is called only for those that mirror no other.

    `actions` (motions, loads, loads) says how each motion permutes and reverses the loads.
    """
    solutions: list[Floats] = []
    for load in range(actions.shape[1]):
        motions, earlier = np.nonzero(actions[:, :load, load])
        if len(motions):
            g, model = motions[0], earlier[0]
            image = pulled(solutions[model], components, group.rotations[g], group.quarters[g])
            solutions.append(actions[g, model, load] * image)
        else:
            solutions.append(solve(load))
    return np.array(solutions)
