"""One face of the wall as triangles in all the cells of a part. No more than one cell is stored."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..arrays.ragged import matches
from ..cutting.model import CHANNEL_A
from ..design.parameters import Parameters
from .accuracy import LiftedMesh
from .cells import CellTable


class LayerMesh:
    """Triangles that look out of the wall into its `channel`, all moved by `shift`.

    Node n of the cell in slot s has the key s × `node_count` + n, and triangles likewise.
    """

    def __init__(
        self, p: Parameters, mesh: LiftedMesh, channel: int, table: CellTable, shift: Floats
    ) -> None:
        self.mesh, self.channel, self.table, self._shift = mesh, channel, table, shift
        cell, order = mesh.cell, [0, 1, 2] if channel == CHANNEL_A else [0, 2, 1]
        self.triangles, self.steps = cell.triangles[:, order], cell.steps[:, order]
        self.node_count, self.triangle_count = len(cell.points), len(cell.triangles)
        self._address_steps = self.steps @ table.strides
        self._repeated = None
        if p.uniform:
            points = mesh.points(np.arange(self.node_count), np.zeros(3, int)) + shift
            self._repeated = points, table.cells @ p.axes.T
        self._moved, self._moves = np.empty(0, np.int64), np.empty((0, 3))
        self._has_moves = np.zeros(len(table), bool)

    def nodes(self, triangles: Ints) -> Ints:
        """(n, 3): the keys of the corners; negative in a cell that has no slot."""
        slot, triangle = np.divmod(triangles, self.triangle_count)
        addresses = self.table.addresses.take(slot)[:, None] + self._address_steps.take(triangle, 0)
        return self.table.slots(addresses) * self.node_count + self.triangles.take(triangle, 0)

    def triangles_at(self, nodes: Ints) -> Ints:
        slot, node = np.divmod(nodes, self.node_count)
        row, corner = matches(node, self.triangles.ravel())
        owner = self.table.slots(self.table.addresses[slot[row]] - self._address_steps.flat[corner])
        return np.unique((owner * self.triangle_count + corner // 3)[owner >= 0])

    def feet(self, nodes: Ints) -> Floats:
        """The points of the surface on which nodes stand, in cells."""
        slot, node = np.divmod(nodes, self.node_count)
        return self.mesh.cell.points[node] + self.table.cells[slot]

    def points(self, nodes: Ints) -> Floats:
        """(n, 3), for keys that differ. See `corners` for those that repeat."""
        slot, node = np.divmod(nodes, self.node_count)
        if self._repeated is None:
            points = self.mesh.points(node, self.table.cells.take(slot, 0)) + self._shift
        else:
            points = self._repeated[0].take(node, 0)
            points += self._repeated[1].take(slot, 0)
        if len(rows := np.flatnonzero(self._has_moves.take(slot))):
            at = np.searchsorted(self._moved, nodes[rows]).clip(max=len(self._moved) - 1)
            moved = self._moved[at] == nodes[rows]
            points[rows[moved]] += self._moves[at[moved]]
        return points

    def corners(self, nodes: Ints) -> Floats:
        """(n, 3, 3), for the `nodes` (n, 3) of triangles."""
        if self._repeated is not None:
            return self.points(nodes.ravel()).reshape(-1, 3, 3)
        distinct, which = np.unique(nodes, return_inverse=True)
        return self.points(distinct).take(which.ravel(), 0).reshape(-1, 3, 3)

    def move(self, nodes: Ints, moves: Floats) -> None:
        """Set nodes off their places by `moves`, instead of by any earlier ones."""
        self._moved, first = np.unique(np.append(nodes, self._moved), return_index=True)
        self._moves = np.vstack([moves, self._moves])[first]
        self._has_moves[nodes // self.node_count] = True
