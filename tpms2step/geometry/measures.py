"""Areas and volumes of trimmed faces, by Green's theorem in their parameters."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from ..arrays import Floats, Ints, cross, dot, norm
from ..arrays.ragged import sums
from .piecewise import batches

# A segment of a boundary is integrated at these shares of its length, with these weights.
_nodes, _weights = np.polynomial.legendre.leggauss(5)
SHARES, WEIGHTS = (_nodes + 1) / 2, _weights / 2
# Tables are interpolated by polynomials through this many of their rows and columns.
_STENCIL = 6
_TO_WEIGHTS = np.linalg.inv(np.vander(np.arange(_STENCIL) - 2.5, increasing=True))
_GRID_POINTS_AT_A_TIME = 200_000


@cache
def _cumulative(count: int) -> Floats:
    """From values at equal steps from 0 to 1 to the integrals from 0 up to each."""
    x = np.linspace(0, 1, count)
    return make_interp_spline(x, np.eye(count), k=_STENCIL - 1).antiderivative()(x)


def _stencil(x: Floats, count: int) -> tuple[Ints, Floats]:
    scaled = x * (count - 1)
    first = np.clip(np.floor(scaled).astype(int) - 2, 0, count - _STENCIL)
    powers: Floats = np.vander(scaled - first - 2.5, _STENCIL, increasing=True)
    return first, np.dot(powers, _TO_WEIGHTS)


def _looked_up(tables: Floats, table: Ints, at: Floats) -> Floats:
    _, rows, columns, _ = tables.shape
    # NumPy's stubs allow only one axis at a time.
    windows = sliding_window_view(sliding_window_view(tables, _STENCIL, 1), _STENCIL, 2)
    result = np.empty((len(at), 2))
    for each in batches(np.arange(len(at))):
        (i, down), (j, along) = _stencil(at[each, 0], rows), _stencil(at[each, 1], columns)
        block = windows[table[each], i, j].reshape(len(each), -1, _STENCIL)
        half = (block @ along[..., None]).reshape(len(each), 2, _STENCIL)
        result[each] = (half @ down[..., None])[..., 0]
    return result


def antiderivatives(
    grid_jet: Callable[[Ints, Floats, Floats], Floats], sizes: Ints, surface: Ints, at: Floats
) -> Floats:
    """(n, 2): area and flux per unit of y, integrated along x from 0 to the points `at`.

    Each `surface` lies over the unit square. `grid_jet(surfaces, x, y)` gives their points, from
    the centre that the flux refers to, and their derivatives: (k, len(x), len(y), 3, 3). `sizes`
    says how fine a grid each needs.
    """
    result, used = np.empty((len(at), 2)), np.unique(surface)
    for size in np.unique(sizes[used], axis=0).tolist():
        alike = used[(sizes[used] == size).all(axis=1)]
        count = 1 + len(alike) * size[0] * size[1] // _GRID_POINTS_AT_A_TIME
        for some in np.array_split(alike, min(count, len(alike))):
            jet = np.nan_to_num(grid_jet(some, *(np.linspace(0, 1, n) for n in size)))
            area = cross(jet[..., 1, :], jet[..., 2, :])
            values = np.stack([norm(area), dot(jet[..., 0, :], area)], axis=-1)
            tables = _cumulative(size[0]) @ values.reshape(len(some), size[0], -1)
            rows = np.flatnonzero(np.isin(surface, some))
            table = np.searchsorted(some, surface[rows])
            result[rows] = _looked_up(tables.reshape(values.shape), table, at[rows])
    return result


def round_loops(loop: Ints, places: Floats, steps: Floats, along: Floats, count: int) -> Floats:
    """(count, 6): each loop's area in its parameters, its area, flux and vector area.

    `places` (n, 5) are quadrature points of the loops, in parameters and in space, `steps` what
    each stands for, and `along` the `antiderivatives` there.
    """
    # Measured from a point of its own, a tiny loop loses no digits.
    own, places = np.zeros((count, 7)), np.hstack([places, along])
    own[loop] = places
    places -= own[loop]
    terms = [places[:, [0, 5, 6]] * steps[:, 1:2], cross(places[:, 2:5], steps[:, 2:]) / 2]
    return sums(loop, np.hstack(terms), count)
