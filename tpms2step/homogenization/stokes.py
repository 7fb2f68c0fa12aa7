"""Creeping flow through a channel, on a staggered grid with the wall at its true distance."""

from __future__ import annotations

import inspect

import numpy as np
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import minres

from ..arrays import Floats, Ints
from ..errors import LatticeError
from ..translation import tr
from .orbits import Component, Tick, orbit_sizes, orbits, solve_loads
from .phases import CellPhase, halved

# Velocities on the voxels' faces, and the pressure at their centres.
_UNKNOWNS = (
    Component(0, (0, 1, 1)),
    Component(1, (1, 0, 1)),
    Component(2, (1, 1, 0)),
    Component(None, (1, 1, 1)),
)
# No wall is nearer to a velocity than this share of a step.
_NEAREST_WALL = 1e-3
# SciPy 1.12 renamed the option.
_STOP = {"rtol" if "rtol" in inspect.signature(minres).parameters else "tol": 1e-6}


def _wall_share(here: Floats, middle: Floats, there: Floats) -> Floats:
    """At what share of a step the parabola through three depths first falls to zero."""
    slope, bend = 4 * middle - 3 * here - there, 2 * (here + there) - 4 * middle
    share = 2 * here / (np.sqrt(np.maximum(slope**2 - 4 * bend * here, 0)) - slope + 1e-300)
    return np.clip(share, _NEAREST_WALL, 1)


def _flow(depths: Floats, numbers: Ints, steps: Floats, load: int, tick: Tick) -> Floats:
    """Velocities and pressure (4, n, n, n) under a unit force. `depths` has half steps."""
    n, sizes = numbers.shape[-1], orbit_sizes(numbers).reshape(numbers.shape)
    firsts, seconds, entries = [], [], []

    def add(rows: Ints, columns: Ints, values: Floats) -> None:
        firsts.append(np.abs(rows))
        seconds.append(np.abs(columns))
        entries.append(np.sign(rows) * np.sign(columns) * values)

    force, units = np.zeros(numbers.size + 1), np.eye(3, dtype=int)[:, :, None]
    for axis, (_, (x, y, z)) in enumerate(_UNKNOWNS[:3]):
        places = np.array(np.nonzero((depths[x::2, y::2, z::2] > 0) & (sizes[axis] > 0)))
        rows, copies = numbers[axis][tuple(places)], sizes[axis][tuple(places)]
        force[rows] = copies * (axis == load)
        for unit, step in zip(units, steps, strict=True):
            for move in (unit, -unit):
                line = [depths[tuple((2 * places + [[x], [y], [z]] + k * move) % (2 * n))]
                        for k in range(3)]  # fmt: skip
                wet = line[2] > 0
                add(rows, rows, copies / step**2 / np.where(wet, 1, _wall_share(*line)))
                add(rows, wet * numbers[axis][tuple((places + move) % n)], -copies / step**2)
        for sign, centres in ((1, places), (-1, (places - units[axis]) % n)):
            pressures, rise = numbers[3][tuple(centres)], sign * copies / steps[axis]
            add(rows, pressures, rise)
            add(pressures, rows, rise)
    used, pairs = np.unique(np.concatenate(firsts + seconds), return_inverse=True)
    shape = (len(used),) * 2
    matrix = coo_matrix((np.concatenate(entries), pairs.reshape(2, -1)), shape).tocsr()
    # The pressure's Schur complement is near the identity, times the size of each orbit.
    weights = np.where(used > 3 * n**3, sizes.ravel()[used - 1], matrix.diagonal())
    scales = 1 / np.sqrt(np.where(used > 0, weights, np.inf))
    table = np.zeros(numbers.size + 1)
    if force.any():
        scaled = diags(scales) @ matrix @ diags(scales)
        found, fault = minres(scaled, scales * force[used], callback=lambda _: tick(load), **_STOP)
        if fault:
            raise LatticeError(tr("The flow in this cell did not settle. Try a thinner wall."))
        table[used] = scales * found
    return np.sign(numbers) * table[np.abs(numbers)]


def permeability(phase: CellPhase, n: int, tick: Tick) -> Floats:
    """(3, 3): the velocity over the whole section, for unit viscosity and pressure gradient."""
    group, depths = phase.group, phase.depth(halved(phase.field.nodes(n)))

    def under(load: int) -> Floats:
        numbers = orbits(group, group.rotations[:, load, load], _UNKNOWNS, n)
        return _flow(depths, numbers, np.array(phase.sides) / n, load, tick)

    means = solve_loads(group, group.rotations, _UNKNOWNS, under)[:, :3].mean(axis=(2, 3, 4))
    return (means + means.T) / 2
