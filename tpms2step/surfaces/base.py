"""What every surface offers, whatever defines it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..meshes.shaded import ShadedMesh
from .formula import Formula


class Location(NamedTuple):
    """Signed distances (positive on side A), and the nearest points with their normals."""

    height: Floats
    foot: Floats
    normal: Floats


class SurfaceSamples(NamedTuple):
    """Points over one cell, the area that each stands for, and the normal's (3, 3) gradient.

    At offset d an element has the area `areas * (1 + 2 * mean * d + gauss * d²)`.
    """

    points: Floats
    normals: Floats
    areas: Floats
    shape: Floats

    @property
    def mean(self) -> Floats:
        return np.einsum("...ii", self.shape) / 2

    @property
    def gauss(self) -> Floats:
        return 2 * self.mean**2 - np.einsum("...ij,...ji", self.shape, self.shape) / 2


class Surface(ABC):
    """A smooth, triply periodic surface in a cell of side 1. Its normal points to side A."""

    name: str
    minimal = True
    # Whether one quad and its half-turns tile the surface, as the paper's bicubic rule needs.
    regular = False
    formula: Formula | None = None
    level = 0.0

    @property
    @abstractmethod
    def area(self) -> float: ...

    @property
    @abstractmethod
    def euler_characteristic(self) -> int: ...

    @property
    @abstractmethod
    def bending(self) -> float:
        """The integral of the mean curvature, positive where the area grows towards side A."""

    @property
    @abstractmethod
    def side_b(self) -> float:
        """The share of the cell that lies on side B."""

    @property
    @abstractmethod
    def folding_offsets(self) -> tuple[float, float]:
        """The negative and the positive offset at which the surface first folds or meets itself."""

    @property
    def folding_offset(self) -> float:
        return min(map(abs, self.folding_offsets))

    @property
    @abstractmethod
    def quads_per_cell(self) -> int:
        """Exact for a stored layout, otherwise an estimate."""

    @property
    @abstractmethod
    def depths(self) -> tuple[float, float]:
        """The greatest distance of any point from the surface, on side B and on side A."""

    @property
    @abstractmethod
    def samples(self) -> SurfaceSamples: ...

    @abstractmethod
    def check(self) -> None:
        """Refuse a surface that is empty or pinches."""

    @abstractmethod
    def locate(self, points: Floats) -> Location:
        """Locate (n, 3) points: exactly up to 95 % of the folding offset, roughly beyond."""

    @abstractmethod
    def mesh(self, triangles: int) -> ShadedMesh:
        """A mesh of about that many triangles, or of the fewest that show the surface.

        It is one cell's, tiles by translation, and its normals point to side A.
        """

    @abstractmethod
    def _rough_heights(self, points: Floats) -> Floats:
        """Heights at the nodes of `grid_heights`."""

    def grid_heights(self, side: int) -> Floats:
        """The signed distance at the nodes i / `side` of one cell; `side` is a multiple of 4."""
        shape = (side,) * 3
        return self._rough_heights(np.indices(shape).reshape(3, -1).T / side).reshape(shape)


def wrapped(points: Floats) -> Floats:
    """Points moved into the cell [0, 1)³."""
    # A tiny negative number wraps to exactly 1, which a k-d tree refuses; the second pass mends it.
    return points % 1.0 % 1.0


def grid_mesh(points: Floats, normals: Floats) -> ShadedMesh:
    """Grids (quads, n, n, 3) as triangles."""
    number = np.arange(points.size // 3).reshape(points.shape[:-1])
    a, b, c, d = number[:, :-1, :-1], number[:, 1:, :-1], number[:, 1:, 1:], number[:, :-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return ShadedMesh(points.reshape(-1, 3), normals.reshape(-1, 3), triangles)
