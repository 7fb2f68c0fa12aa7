"""The level of a plane over a patch: a piecewise polynomial in (u, v)."""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np

from ...arrays import Floats
from ..primitives import Patch, Plane


@cache
def _derivative_tables(terms: int, spans: int) -> Floats:
    """(3, terms, terms): from the powers of a span's variable to their 0th to 2nd derivatives."""
    once = np.diag(np.arange(1.0, terms), -1) * spans
    return np.array([np.eye(terms), once, once @ once])


class LevelFunction:
    """`coefficients[i, j, a, b]` multiplies x^a y^b, where x and y span (i, j) from -1 to 1."""

    def __init__(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        self.spans, terms = coefficients.shape[1:3]
        self._exponents = np.arange(terms)
        self._tables = _derivative_tables(terms, self.spans)

    @classmethod
    def of(cls, surface: Plane, patch: Patch) -> LevelFunction:
        to_powers = patch.space.to_powers
        levels = surface.level(patch.poles)
        return cls((to_powers @ levels)[:, None] @ to_powers.transpose(0, 2, 1))

    def jet(self, u: float, v: float) -> list[list[float]]:
        """Derivatives at one point: entry [a][b] is differentiated a times in u and b in v."""
        spans = self.spans
        x, y = (u + 1) * spans, (v + 1) * spans
        i, j = min(max(int(x / 2), 0), spans - 1), min(max(int(y / 2), 0), spans - 1)
        along_u = self._tables @ (x - 2 * i - 1) ** self._exponents
        along_v = self._tables @ (y - 2 * j - 1) ** self._exponents
        return (along_u @ self.coefficients[i, j] @ along_v.T).tolist()

    def at(self, uv: Floats) -> tuple[Floats, Floats]:
        """Values (...) and gradients (..., 2) at points (..., 2)."""
        scaled = (uv.reshape(-1, 2).T + 1) * self.spans
        span = np.minimum(np.maximum(scaled // 2, 0), self.spans - 1)
        powers = np.empty((len(self._exponents), *scaled.shape))
        powers[0], powers[1:] = 1.0, scaled - 2 * span - 1
        along_u, along_v = np.cumprod(powers, axis=0).transpose(1, 2, 0)
        rows = np.stack([along_u, along_u @ self._tables[1].T], axis=1)
        columns = np.stack([along_v, along_v @ self._tables[1].T], axis=2)
        i, j = span.astype(int)
        table = rows @ self.coefficients[i, j] @ columns
        gradients = table.reshape(-1, 4)[:, [2, 1]]
        return table[:, 0, 0].reshape(uv.shape[:-1]), gradients.reshape(uv.shape)

    @cached_property
    def sign(self) -> int:
        """+1 or -1, and opposite for the negated function."""
        flat = self.coefficients.ravel()
        return 1 if flat[np.argmax(np.abs(flat) > 0.37 * np.abs(flat).max())] > 0 else -1

    def key(self, resolution: float) -> bytes:
        """Equal for functions that are the same to about `resolution`, whatever their signs."""
        return np.rint(self.sign * self.coefficients / resolution).astype(np.int64).tobytes()
