"""The quads of one cell as moved copies of a few, and how they join."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Tiling:
    """The quads that belong to one cell; each is one *kind*.

    They are the images of a few *source* quads under each motion p -> rotations[g] p + shifts[g],
    the first of which is the identity: kind g * sources + s is image g of source s. Across edge e
    of kind k lies kind `neighbour[k, e]`, in the cell `neighbour_cell[k, e]` steps away, with its
    edge `neighbour_edge[k, e]`, which runs the other way.
    """

    rotations: Ints
    shifts: Floats
    neighbour: Ints
    neighbour_edge: Ints
    neighbour_cell: Ints
    # Whole cells by which each kind is then moved, to bring its middle into the cell.
    homing: Ints | None = None

    @property
    def sources(self) -> int:
        return len(self.neighbour) // len(self.rotations)

    @cached_property
    def valences(self) -> Ints:
        """(kinds, 4): how many quads meet at the corner where each edge ends."""
        following = (4 * self.neighbour + (self.neighbour_edge - 1) % 4).ravel()
        count = len(following)
        steps = coo_matrix((np.ones(count), (np.arange(count), following)), (count, count))
        corner = connected_components(steps, directed=False)[1]
        return np.bincount(corner)[corner].reshape(-1, 4)

    def turn(self, vectors: Floats) -> Floats:
        """Copy vectors (..., 3) by every rotation: (motions, ..., 3)."""
        flat = vectors.reshape(-1, 3) @ self.rotations.transpose(0, 2, 1)
        return flat.reshape(len(flat), *vectors.shape)

    def place(self, points: Floats) -> Floats:
        """Copy points (..., 3) by every motion: (motions, ..., 3)."""
        return self.turn(points) + self.shifts.reshape(-1, *[1] * (points.ndim - 1), 3)

    def grids(self, points: Floats) -> Floats:
        """Points (sources, n, m, 3) for every kind: (kinds, n, m, 3)."""
        placed = self.place(points).reshape(-1, *points.shape[-3:])
        return placed if self.homing is None else placed + self.homing[:, None, None]

    def normals(self, normals: Floats) -> Floats:
        """As `grids`, for directions."""
        return self.turn(normals).reshape(-1, *normals.shape[-3:])
