"""A Fourier series with the symmetry of a formula."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Ints
from .groups import symmetries
from .implicit import PAIRS, ROWS, PeriodicFunction

# The order of the derivative along x, y and z in each of a function's rows.
DERIVATIVES = [np.bincount(axes, minlength=3) for axes in (np.empty(0, int), [0], [1], [2], *PAIRS)]
_BATCH = 512
# What rounding leaves of a term that the symmetries cancel.
_CANCELLED = 1e-15


def orbits(model: PeriodicFunction, waves: Ints) -> tuple[Ints, Complexes]:
    """The images of (n, 3) wave vectors under the model's symmetries, and their factors.

    Motions that negate the model count too. Both results have a leading axis for the motions.
    """
    group = symmetries(lambda points: model.values(points) ** 2, mirrors=True)
    probe = np.array([[0.113, 0.057, 0.029]])
    signs = np.sign(model.values(group.images(probe)) * model.values(probe))
    return waves @ group.rotations, signs * 1j ** (group.quarters @ waves.T % 4) / len(group)


class FourierSeries(PeriodicFunction):
    """The real part of the sum of amplitude * exp(2πi wave · p), averaged over the symmetries."""

    def __init__(self, model: PeriodicFunction, waves: Ints, amplitudes: Complexes) -> None:
        images, factors = orbits(model, waves)
        most = int(np.abs(waves).max())
        spectrum = np.zeros((2 * most + 1,) * 3, dtype=complex)
        np.add.at(spectrum, tuple(images.reshape(-1, 3).T + most), (factors * amplitudes).ravel())
        # As products of one cosine or sine for each axis, the sum is three small contractions.
        signed, multiples = np.arange(-most, most + 1), np.arange(most + 1)[:, None]
        same = np.abs(signed) == multiples
        real = np.vstack([same, 1j * np.sign(signed) * same])
        table = np.einsum("ai,bj,ck,ijk->abc", real, real, real, spectrum, optimize=True).real
        used = np.flatnonzero(np.abs(table).max(axis=(1, 2)) > _CANCELLED)
        self._table = table[np.ix_(used, used, used)].reshape(len(used), -1)
        self._sine, multiple = np.divmod(used, most + 1)
        self._rates = 2 * np.pi * multiple

    def _rows(self, points: Floats, order: int) -> Floats:
        rows, count = np.empty((ROWS[order], len(points))), len(self._rates)
        for start in range(0, len(points), _BATCH):
            angles = points[start : start + _BATCH].T[..., None] * self._rates
            angles -= np.pi / 2 * self._sine
            values = np.cos(angles)
            jets = [values, -self._rates * np.sin(angles), -(self._rates**2) * values][: order + 1]
            x, y, z = np.stack(jets, axis=2)
            planes = (x.reshape(-1, count) @ self._table).reshape(len(x), -1, count)
            lines = (planes @ z.swapaxes(1, 2)).reshape(len(x), order + 1, count, order + 1)
            every = y[:, None] @ lines
            for row, (i, j, k) in enumerate(DERIVATIVES[: ROWS[order]]):
                rows[row, start : start + _BATCH] = every[:, i, j, k]
        return rows
