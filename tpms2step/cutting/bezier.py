"""The polynomial pieces of which every cut edge is made.

A piece has the point, rate and acceleration of the exact curve at both ends, so that pieces join
C², and passes through two more of its points. The parameter is about the length in (u, v).
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats, cross2, dot, norm
from .primitives import SplineCurve

DEGREE = 7
# Where a piece is interpolated between its ends. These spread the error evenly.
INNER_NODES = (1 + np.array([-0.277, 0.277])) / 2
# The step in the parameter by which rates are differentiated, to about its square.
RATE_STEP = 1e-5


def _bernstein(degree: int) -> BSpline:
    return BSpline(np.repeat([0.0, 1.0], degree + 1), np.eye(degree + 1), degree)


def _at_ends(basis: BSpline) -> Floats:
    return np.array([basis(end, order) for end in (0.0, 1.0) for order in range(3)])


bernstein = _bernstein(DEGREE)
_TO_POLES = np.linalg.inv(np.vstack([_at_ends(bernstein), bernstein(INNER_NODES)]))
_QUINTIC = _bernstein(5)(INNER_NODES) @ np.linalg.inv(_at_ends(_bernstein(5)))
# (2, 8, 8): from a piece's poles to those of its first half, and of its second.
_EVEN = np.linspace(0, 1, DEGREE + 1)
HALVES = np.linalg.inv(bernstein(_EVEN)) @ bernstein(np.stack([_EVEN, 1 + _EVEN]) / 2)


def length_between(chord: Floats, first: Floats, second: Floats) -> Floats:
    """About the length of a plane curve with this chord, and these unit tangents at its ends."""
    a, b = (np.arctan2(cross2(chord, each), dot(chord, each)) for each in (first, second))
    return norm(chord) * (1 + (2 * a * a - a * b + 2 * b * b) / 30)


def _conditions(ends: Floats, lengths: Floats) -> Floats:
    """(pieces, 6, c): for a parameter from 0 to 1, and from the start, to lose no digits."""
    scaled = ends * lengths[:, None, None, None] ** np.arange(3)[:, None]
    scaled[:, :, 0] -= ends[:, :1, 0]
    return scaled.reshape(len(ends), 6, ends.shape[-1])


def inner_guesses(ends: Floats, lengths: Floats) -> Floats:
    """(pieces, 2, c): the inner nodes of the quintics that have only the `ends`."""
    return ends[:, :1, 0] + _QUINTIC @ _conditions(ends, lengths)


def through(ends: Floats, inner: Floats, lengths: Floats) -> Floats:
    """Poles (pieces, 8, c). `ends` (pieces, 2, 3, c) has points, rates and accelerations."""
    start = ends[:, :1, 0]
    poles = start + _TO_POLES @ np.hstack([_conditions(ends, lengths), inner - start])
    poles[:, ::DEGREE] = ends[:, :, 0]
    return poles


def spline_of(breaks: Floats, poles: Floats) -> SplineCurve:
    """Join pieces into one curve. Being C², a joint needs one pole in the place of three."""
    multiplicities = np.array([DEGREE + 1, *[DEGREE - 2] * (len(poles) - 1), DEGREE + 1])
    if len(poles) == 1:
        return SplineCurve(DEGREE, breaks, multiplicities, poles[0])
    lengths = breaks[1:] - breaks[:-1]
    before, after = lengths[:-1, None], lengths[1:, None]
    # The pole between the third from the end of one piece and the third of the next, which both
    # give. This mean of the two leans on the longer piece, which need not be extrapolated far.
    last, first = poles[:-1, -2], poles[1:, 1]
    legs = before * after * (last - poles[:-1, -3] + first - poles[1:, 2])
    middle = (before**2 * last + after**2 * first + legs) / (before**2 + after**2)
    own = poles[:, 2:-1].copy()
    own[:-1, -1] = middle
    joined = np.concatenate([poles[0, :2], own.reshape(-1, poles.shape[-1]), poles[-1, -1:]])
    return SplineCurve(DEGREE, breaks, multiplicities, joined)
