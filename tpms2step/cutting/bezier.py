"""The polynomial pieces of which every cut edge is made."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats
from .primitives import SplineCurve

DEGREE = 7
# Where a piece is interpolated. These spread the error evenly, given the two double ends.
NODES = (1 + np.array([-1.0, -0.68, -0.238, 0.238, 0.68, 1.0])) / 2

bernstein = BSpline(np.repeat([0.0, 1.0], DEGREE + 1), np.eye(DEGREE + 1), DEGREE)
_TO_POLES = np.linalg.inv(np.vstack([bernstein(NODES), bernstein([0.0, 1.0], 1)]))
# (2, 8, 8): from a piece's poles to those of its first half, and of its second.
_EVEN = np.linspace(0, 1, DEGREE + 1)
HALVES = np.linalg.inv(bernstein(_EVEN)) @ bernstein(np.stack([_EVEN, 1 + _EVEN]) / 2)


def through(points: Floats, end_rates: Floats) -> Floats:
    """Poles (pieces, 8, c) from values at the nodes and derivatives at both ends."""
    start = points[:, :1]
    return start + _TO_POLES @ np.concatenate([points - start, end_rates], axis=1)


def spline_of(breaks: Floats, poles: Floats) -> SplineCurve:
    """Join pieces into one curve; being C¹, the joints need no poles."""
    inner = poles[:, 1:-1].reshape(-1, poles.shape[-1])
    multiplicities = np.array([DEGREE + 1, *[DEGREE - 1] * (len(poles) - 1), DEGREE + 1])
    ends = poles[0, :1], poles[-1, -1:]
    return SplineCurve(DEGREE, breaks, multiplicities, np.concatenate([ends[0], inner, ends[1]]))
