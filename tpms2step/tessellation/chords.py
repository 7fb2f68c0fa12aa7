"""How far straight lines and flat triangles stray from a surface, told from their corners.

A set of points is a table with a column for each and the rows named below.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..arrays.columns import inner, outer
from ..geometry.surfaces import Surfaces

UV, POINT, NORMAL, ALONG_U, ALONG_V = np.s_[:2], np.s_[2:5], np.s_[5:8], np.s_[8:11], np.s_[11:]
# In radians: the most that a surface may turn along a chord, however coarse the deflection.
MOST_TURN = 1.0
# Bends that stray by less than this share of the deflection are not held to that.
_SLIGHT = 0.1
# At a pole the normal is taken this far away, in parameters.
_ASIDE = 1e-5
# The weight of a chord's length, against its error, in choosing between two diagonals.
_ISOTROPY = 0.15
_TINY = 1e-300


class Fineness(NamedTuple):
    """How far triangles may stray from their surface, and how long their sides may be."""

    deflection: float
    longest: float = math.inf


def table_at(surfaces: Surfaces, surface: Ints, uv: Floats, middle: Floats) -> Floats:
    """The table for (n, 2) parameters. Each row of `middle` lies on the face's side of a pole."""
    table = np.empty((14, len(uv)))
    jet = surfaces.jet(surface, uv).reshape(-1, 9).T
    table[UV], table[POINT], table[8:] = uv.T, jet[:3], jet[3:]
    normal = outer(table[ALONG_U], table[ALONG_V])
    poles = np.flatnonzero(inner(normal, normal) < 1e-16 * (table[8:] ** 2).sum(axis=0) ** 2)
    if len(poles):
        aside = surfaces.jet(surface[poles], uv[poles] + _ASIDE * (middle[poles] - uv[poles]))
        normal[:, poles] = outer(aside[:, 1].T, aside[:, 2].T)
    table[NORMAL] = normal / np.sqrt(inner(normal, normal) + _TINY)
    return table


def chord_costs(a: Floats, b: Floats, deflection: float) -> tuple[Floats, Floats, Floats]:
    """A chord's error as a share of the deflection, its turn squared, and its price as a diagonal.

    All grow with the square of its length. The error is that of the cubic that has the surface's
    slopes at both ends. The turn includes that of the parameter line, which tells a chord round a
    whole period from a short one.
    """
    chord, (du, dv) = b[POINT] - a[POINT], b[UV] - a[UV]
    leaving, arriving = inner(a[NORMAL], chord), inner(b[NORMAL], chord)
    even, odd = np.abs(leaving - arriving) / 2, np.abs(leaving + arriving) / 2
    sag = np.maximum(even / 4, np.maximum(0.2275 * even + 0.068 * odd, 0.166 * even + 0.096 * odd))
    length = inner(chord, chord)
    misses = [end[ALONG_U] * du + end[ALONG_V] * dv - chord for end in (a, b)]
    miss = (inner(misses[0], misses[0]) + inner(misses[1], misses[1])) / 2
    change = b[NORMAL] - a[NORMAL]
    twist = inner(change, change)
    roll = np.sqrt(twist * length) / 8
    turn = np.maximum(twist, 4 * miss / (length + miss + _TINY))
    turn = np.minimum(turn, np.maximum(roll, np.sqrt(miss) / 4) / (_SLIGHT * deflection))
    price = (sag + _ISOTROPY * roll) / deflection + turn / 4 + 1e-8 * length / deflection**2
    return sag / deflection, turn, price + _TINY


def chord_surprises(a: Floats, b: Floats, middle: Floats) -> Floats:
    """How much further from chords their surface's `middle` lies than their ends foretell."""
    foretold = inner(b[NORMAL] - a[NORMAL], b[POINT] - a[POINT]) / 8
    measured = inner(middle[NORMAL], middle[POINT] - (a[POINT] + b[POINT]) / 2)
    return np.maximum(np.abs(measured) - np.abs(foretold), 0)


def _cubic_basis() -> tuple[Floats, Floats]:
    """At points all over a triangle: the Bézier functions next to its corners, and the middle."""
    at = np.array([p for p in itertools.product(range(9), repeat=3) if sum(p) == 8]) / 8
    at = np.vstack([at[at.min(axis=1) > 0], np.full(3, 1 / 3)])
    pairs = [(i, (i + step) % 3) for step in (1, 2) for i in range(3)]
    return np.stack([3 * at[:, i] ** 2 * at[:, j] for i, j in pairs], 1), 6 * at.prod(axis=1)


_BESIDE_CORNERS, _IN_MIDDLE = _cubic_basis()


def triangle_errors(corners: list[Floats], centre: Floats) -> Floats:
    """The greatest distance from the inside of triangles to the surface.

    The distance is taken for a cubic, with the surface's slopes at the corners and its measured
    value at the centre. Whatever that value differs from the corners' forecast is added as doubt.
    """
    poles = np.array(
        [
            inner(corners[i][NORMAL], corners[i][POINT] - corners[(i + step) % 3][POINT]) / 3
            for step in (1, 2)
            for i in range(3)
        ]
    )
    mean = (corners[0][POINT] + corners[1][POINT] + corners[2][POINT]) / 3
    measured, total = inner(centre[NORMAL], centre[POINT] - mean), poles.sum(axis=0)
    heights = _BESIDE_CORNERS @ poles + _IN_MIDDLE[:, None] * (4.5 * measured - total / 2)
    return np.abs(heights).max(axis=0) + np.abs(measured - total / 6)
