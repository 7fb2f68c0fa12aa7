"""The volume below every level of a function, and the level's area, from one grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Floats

_BINS = 2048
_WIDTHS = 16
# The blur of each node, in steps of the grid. Less would let the grid show through.
_BLUR = 0.6


class Volumes(NamedTuple):
    """Rising levels, the share of the cell below each, and its area."""

    levels: Floats
    below: Floats
    areas: Floats


def tabulate(values: Floats, slopes: Floats, laplacians: Floats) -> Volumes:
    """From a function, the length of its gradient and its Laplacian on an even grid over a cell.

    Each node stands for a Gaussian cloud of points. Over it the function is nearly normal, with a
    width from the slope and a mean moved by the Laplacian, which cancels the blur's leading error.
    """
    blur = _BLUR / len(values)
    means, widths = (values + blur**2 / 2 * laplacians).ravel(), blur * slopes.ravel()
    # Equal steps in variance, so that sharing a node between two widths keeps its own.
    variances = np.linspace(0, widths.max(), _WIDTHS) ** 2
    margin = 4 * widths.max()
    levels, step = np.linspace(means.min() - margin, means.max() + margin, _BINS, retstep=True)
    along, across = (means - levels[0]) / step, np.interp(widths**2, variances, range(_WIDTHS))
    column, row = along.astype(int), np.minimum(across.astype(int), _WIDTHS - 2)
    tables = np.zeros((2, _WIDTHS * _BINS))
    for right, share in enumerate((column + 1 - along, along - column)):
        for up, part in enumerate((row + 1 - across, across - row)):
            place = (row + up) * _BINS + column + right
            for table, weight in zip(tables, (1.0, slopes.ravel()), strict=True):
                table += np.bincount(place, share * part * weight, len(table))
    rows = tables.reshape(2, _WIDTHS, _BINS) / len(means)
    blurred = [
        gaussian_filter1d(rows[:, k], max(np.sqrt(variance) / step, 0.01), mode="constant")
        for k, variance in enumerate(variances)
    ]
    mass, area = np.sum(blurred, axis=0)
    return Volumes(levels, (np.cumsum(mass) - mass / 2) / mass.sum(), area / step)
