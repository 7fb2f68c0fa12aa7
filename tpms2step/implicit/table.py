"""The distance to a periodic surface, looked up in a table of one cell."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from ..arrays import Floats, dot, unit
from ..surfaces.base import Location, Surface

# Nodes along a side of the cell. A step along the tangent from the nearest one is off by at most
# 3e-4 of a cell on the gyroid, and the table takes 6 MB.
_SIDE = 72
# The distance is measured at so many. With 24, a thick wall's area would be off by 1 to 3 %.
_MEASURED = 48


@lru_cache(maxsize=4)
def _table(surface: Surface) -> Floats:
    """Rows of the height and its gradient, by a periodic spline through measured heights."""
    heights = surface.grid_heights(_MEASURED)
    unit_values = np.eye(_MEASURED)[np.arange(_MEASURED + 1) % _MEASURED]
    basis = CubicSpline(np.linspace(0, 1, _MEASURED + 1), unit_values, bc_type="periodic")
    table = np.empty((_SIDE**3, 4), np.float32)
    for column, orders in enumerate(np.eye(4, dtype=int)[:, 1:]):
        values = heights
        for order in orders:
            values = np.tensordot(values, basis(np.arange(_SIDE) / _SIDE, order), (0, 1))
        table[:, column] = values.ravel()
    return table


def table_locate(surface: Surface, cells: Floats) -> Location:
    """As `Surface.locate`: the heights to about 5e-4 of a cell, and the normals to 0.05 rad."""
    nodes = np.rint(cells * _SIDE)
    i, j, k = (nodes - _SIDE * np.floor((nodes + 0.5) / _SIDE)).astype(np.int32).T
    rows = _table(surface).take((i * _SIDE + j) * _SIDE + k, axis=0).astype(float)
    height = rows[:, 0] + dot(rows[:, 1:], cells - nodes / _SIDE)
    # Midway between two sheets the gradient vanishes, and any normal will do.
    normal = unit(rows[:, 1:] + 1e-9)
    return Location(height, cells - height[:, None] * normal, normal)
