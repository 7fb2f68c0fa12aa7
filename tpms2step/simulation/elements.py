"""CalculiX's tetrahedra of 4 or 10 nodes and wedges of 15, as far as reading them needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Bools, Floats, Ints, cross
from .tensors import strain_of

_EDGES = np.array([(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)])
# The sides P1 to P4: three corners, anticlockwise seen from inside, and the nodes between them.
_SIDES = np.array([(0, 1, 2, 4, 5, 6), (0, 3, 1, 7, 8, 4), (1, 3, 2, 8, 9, 5), (2, 3, 0, 9, 7, 6)])
_IN_TETRAHEDRON = np.vstack([np.eye(4), np.eye(4)[_EDGES].mean(axis=1)])
IN_TRIANGLE = _IN_TETRAHEDRON[_SIDES[0], :3]
_COLUMNS = np.array([(k % 3, k) for k in (3, 4, 5, 12, 13, 14)] + [(6, 9), (7, 10), (8, 11)])
# Generators of rank-1 lattices in the square and the cube, which suit 8, 16 and 32 points.
_STRIDES = {3: np.array([1, 7]), 4: np.array([1, 5, 11])}


def scattered(count: int, members: int, corners: int) -> Floats:
    """(members, count, corners): even places in a tetrahedron or a triangle, shifted in each.

    The shifts keep the errors of neighbours from adding up.
    """
    shifts = np.random.default_rng(0).random((members, 1, corners - 1))
    cube = (np.arange(count)[:, None] * _STRIDES[corners] / count + shifts) % 1
    return np.diff(np.sort(cube, axis=-1), prepend=0, append=1)


def _quadratic(places: Floats, edges: Ints) -> Floats:
    between = 4 * places[..., edges[:, 0]] * places[..., edges[:, 1]]
    return np.concatenate([places * (2 * places - 1), between], axis=-1)


@dataclass(frozen=True, eq=False)
class _Elements:
    """`nodes` (n, k) are rows of `points`. A place in an element has four coordinates."""

    points: Floats
    nodes: Ints

    # Gauss points of equal weight, the three directions, and the volume of the element's places.
    gauss: ClassVar[Floats]
    _steps: ClassVar[Floats]
    _room: ClassVar[float]

    def __len__(self) -> int:
        return len(self.nodes)

    def _weights(self, places: Floats) -> Floats:
        raise NotImplementedError

    def _slopes(self, places: Floats) -> Floats:
        """(..., 3, nodes). Central differences are exact for a quadratic."""
        places = places[..., None, :]
        return (self._weights(places + self._steps) - self._weights(places - self._steps)) / 2

    def at(self, places: Floats) -> Floats:
        """The points at (k, 4) or (n, k, 4) places."""
        return self._weights(places) @ self.points[self.nodes]

    def tangents(self, places: Floats) -> Floats:
        """(n, k, 3, 3): as rows, the derivatives of position in the three directions."""
        return self._slopes(places) @ self.points[self.nodes][:, None]

    @cached_property
    def gauss_volumes(self) -> Floats:
        return np.linalg.det(self.tangents(self.gauss)) * (self._room / len(self.gauss))

    @cached_property
    def volumes(self) -> Floats:
        return self.gauss_volumes.sum(axis=1)

    @cached_property
    def _inverse_tangents(self) -> Floats:
        return np.linalg.inv(self.tangents(self.gauss))

    def strains(self, moves: Floats) -> Floats:
        """(n, Gauss points, 6), from the displacements of all points."""
        changes = self._slopes(self.gauss) @ moves[self.nodes][:, None]
        return strain_of(self._inverse_tangents @ changes)

    def nodal_mean(self, values: Floats, weights: Floats) -> Floats:
        """(points, m): the mean of the elements' (n, nodes, m) values at each; 0 without weight."""
        nodes, count = self.nodes.ravel(), len(self.points)
        shares = np.broadcast_to(weights, self.nodes.shape).ravel()
        columns = values.reshape(len(nodes), values.shape[-1]).T
        sums = np.column_stack([np.bincount(nodes, shares * each, count) for each in columns])
        totals = np.bincount(nodes, shares, count)
        return sums / np.where(totals > 0, totals, 1)[:, None]


def _in_wedge(places: Floats, heights: Floats) -> Floats:
    return np.array([(*place, height) for height in heights for place in places])


class Wedges(_Elements):
    """A place is barycentric in the base, and has a height from 0 to 1."""

    gauss = _in_wedge(1 / 6 + np.eye(3) / 2, 0.5 + np.array([-1, 1]) / 12**0.5)
    _steps = np.array([(-1, 1, 0, 0), (-1, 0, 1, 0), (0, 0, 0, 1)])
    _room = 1 / 2
    _places = np.vstack(
        [
            _in_wedge(IN_TRIANGLE[:3], np.array([0, 1])),
            _in_wedge(IN_TRIANGLE[3:], np.array([0, 1])),
            _in_wedge(IN_TRIANGLE[:3], np.array([0.5])),
        ]
    )

    @classmethod
    def standing_on(cls, points: Floats, bases: Ints, offsets: Floats) -> Wedges:
        """On triangles of six nodes, each of which is carried along its row of `offsets`.

        Neighbours share their new points, which follow the given ones.
        """
        feet, tops = np.unique(bases.ravel(), return_inverse=True)
        corners, middles = np.unique(bases[:, :3].ravel(), return_inverse=True)
        tops, middles = tops.reshape(-1, 6) + len(points), middles.reshape(-1, 3) + len(points)
        columns = bases[:, :3], tops[:, :3], bases[:, 3:], tops[:, 3:], middles + len(feet)
        added = points[feet] + offsets[feet], points[corners] + offsets[corners] / 2
        return cls(np.vstack([points, *added]), np.hstack(columns))

    def _weights(self, places: Floats) -> Floats:
        flat, height = _quadratic(places[..., :3], _EDGES[:3]), places[..., 3:]
        bulge = 4 * height * (1 - height) * places[..., :3]
        corners = [share * flat[..., :3] - bulge / 2 for share in (1 - height, height)]
        between = [share * flat[..., 3:] for share in (1 - height, height)]
        return np.concatenate([*corners, *between, bulge], axis=-1)

    def to_nodes(self, values: Floats) -> Floats:
        """From (n, 6, m) values at the Gauss points to the nodes, linearly each way."""
        nodes, gauss = (
            np.hstack([each[:, :3], each[:, :3] * each[:, 3:]])
            for each in (self._places, self.gauss)
        )
        return nodes @ np.linalg.inv(gauss) @ values

    @property
    def columns(self) -> Ints:
        """Rows of a node of the base and a node above it."""
        return self.nodes[:, _COLUMNS].reshape(-1, 2)

    @property
    def least_stretch(self) -> Floats:
        """The least volume at any node over the mean one; not above 0 in a wedge that folds."""
        at_nodes = np.linalg.det(self.tangents(self._places)) * self._room
        return at_nodes.min(axis=1) / np.maximum(np.abs(self.volumes), 1e-300)


class Elements(_Elements):
    """Tetrahedra. A place is barycentric."""

    gauss = (5 - 5**0.5) / 20 + np.eye(4) / 5**0.5
    _steps = np.eye(4)[1:] - np.eye(4)[0]
    _room = 1 / 6

    @property
    def quadratic(self) -> bool:
        return self.nodes.shape[1] == len(_IN_TETRAHEDRON)

    def _weights(self, places: Floats) -> Floats:
        return _quadratic(places, _EDGES) if self.quadratic else places

    def only(self, which: Ints | Bools) -> Elements:
        return Elements(self.points, self.nodes[which])

    @cached_property
    def centres(self) -> Floats:
        return self.at(np.full((1, 4), 0.25))[:, 0]

    @cached_property
    def sizes(self) -> Floats:
        """The edge of the regular tetrahedron of the same volume."""
        return np.cbrt(self.volumes * 6 * 2**0.5)

    def to_nodes(self, values: Floats) -> Floats:
        """From (n, 4, m) values at the Gauss points to the nodes, linearly."""
        return _IN_TETRAHEDRON[: self.nodes.shape[1]] @ np.linalg.inv(self.gauss) @ values

    @cached_property
    def boundary(self) -> tuple[Ints, Ints]:
        """The element, and the side from 0, of each triangle that only one element has."""
        corners = np.sort(self.nodes[:, _SIDES[:, :3]].reshape(-1, 3), axis=1)
        order = np.lexsort(corners.T)
        differs = np.diff(corners[order], axis=0, prepend=-1, append=-1).any(axis=1)
        return np.divmod(np.sort(order[differs[:-1] & differs[1:]]), 4)

    @cached_property
    def boundary_nodes(self) -> Ints:
        """(m, 3 or 6), anticlockwise seen from inside."""
        element, side = self.boundary
        return self.nodes[element[:, None], _SIDES[side, : 6 if self.quadratic else 3]]

    def on_boundary(self, places: Floats) -> tuple[Floats, Floats]:
        """Points at (k, 3) or (m, k, 3) places in the boundary triangles, and inward normals.

        A normal is as long as the triangle would be large, were it stretched all over as there.
        """
        # Elements whose first side is the triangle. Their other nodes have no weight on it.
        nodes = np.zeros((len(self.boundary_nodes), self.nodes.shape[1]), int)
        nodes[:, _SIDES[0, : self.boundary_nodes.shape[1]]] = self.boundary_nodes
        bases = Elements(self.points, nodes)
        places = np.concatenate([places, np.zeros_like(places[..., :1])], axis=-1)
        tangents = bases.tangents(places)
        return bases.at(places), cross(tangents[..., 0, :], tangents[..., 1, :]) / 2
