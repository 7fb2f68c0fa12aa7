"""A mesh of tetrahedra: joining and pairing its nodes, and making sure of its elements."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, dot

# The corners between which nodes 4 to 9 lie, in gmsh's order.
EDGES = np.array([(0, 1), (1, 2), (0, 2), (0, 3), (2, 3), (1, 3)])
# A curved element's Jacobian must stay above this share of the straight one's.
_LEAST_JACOBIAN = 0.05
_CELLS_AT_ONCE = 20_000


def _determinants(rows: Floats) -> Floats:
    return dot(rows[..., 0, :], np.cross(rows[..., 1, :], rows[..., 2, :]))


@cache
def _jacobian_rule() -> tuple[Floats, Floats]:
    """Shape functions' gradients at 20 points, and from a cubic's values there to its poles."""
    powers = np.array([p for p in itertools.product(range(4), repeat=4) if sum(p) == 3])
    at = powers / 3
    weights = [6 / math.prod(map(math.factorial, power)) for power in powers.tolist()]
    bernstein = (at[:, None] ** powers).prod(axis=2) * weights
    rates = np.zeros((len(at), 4, 10))
    rates[:, range(4), range(4)] = 4 * at - 1
    for node, (a, b) in enumerate(EDGES.tolist(), 4):
        rates[:, a, node], rates[:, b, node] = 4 * at[:, b], 4 * at[:, a]
    return (rates[:, 1:] - rates[:, :1]).reshape(-1, 10), np.linalg.inv(bernstein)


@dataclass
class Tetrahedra:
    """`cells` have 4 or 10 nodes, and each lies in a `solid`, as each triangle on a `face`."""

    points: Floats
    cells: Ints
    solid: Ints
    triangles: Ints
    face: Ints

    def volumes(self) -> Floats:
        """Those of the straight elements."""
        return _determinants(self.points[self.cells[:, 1:4]] - self.points[self.cells[:, :1]]) / 6

    def nodes_on(self, faces: Ints) -> Ints:
        return np.unique(self.triangles[np.isin(self.face, faces)])

    def partners(self, faces: Ints, shift: Floats, reach: float) -> Ints | None:
        """Rows (node, its copy) for rows (face, its copy); None unless they match one to one."""
        order = np.argsort(self.face, kind="stable")
        starts = np.searchsorted(self.face[order], [faces, faces + 1])
        found = [np.empty((0, 2), np.int64)]
        for spans in starts.transpose(1, 2, 0).tolist():
            models, copies = (np.unique(self.triangles[order[a:b]]) for a, b in spans)
            gaps, nearest = cKDTree(self.points[models] + shift).query(self.points[copies])
            if not len(set(nearest)) == len(models) == len(copies) or gaps.max() > reach:
                return None
            found.append(np.column_stack([models[nearest], copies]))
        return np.unique(np.concatenate(found), axis=0)

    def renumber(self, same: Ints) -> Ints:
        """Replace each node by its entry in `same`, and drop the unused. Returns the numbering."""
        used = np.unique(same[self.cells])
        numbers = np.searchsorted(used, same)
        self.points = self.points[used]
        self.cells, self.triangles = numbers[self.cells], numbers[self.triangles]
        return numbers

    def _tangled(self, cells: Ints) -> Bools:
        """The Jacobian is a cubic, and is no less than the least of its Bézier poles."""
        gradients, to_poles = _jacobian_rule()
        points = self.points[cells] - self.points[cells[:, :1]]
        poles = _determinants((gradients @ points).reshape(len(cells), -1, 3, 3)) @ to_poles.T
        return poles.min(axis=1) < _LEAST_JACOBIAN * _determinants(points[:, 1:4])

    def untangle(self, family: Ints) -> int:
        """Straighten the curved elements that fold, and say how many nodes that moved.

        Nodes with the same entry in `family` are periodic copies, and move together.
        """
        ends = np.repeat(np.arange(len(self.points))[:, None], 2, axis=1)
        ends[self.cells[:, 4:]] = self.cells[:, EDGES]
        straight = self.points[ends].mean(axis=1)
        scale = np.abs(self.points[ends[:, 0]] - straight).max(axis=1)
        pulls = np.zeros(len(self.points), int)
        curved = np.abs(self.points - straight).max(axis=1) > 1e-6 * scale
        changed = curved
        while len(suspects := self.cells[changed[self.cells[:, 4:]].any(axis=1)]):
            batches = np.array_split(suspects, math.ceil(len(suspects) / _CELLS_AT_ONCE))
            nodes = np.concatenate([batch[self._tangled(batch), 4:] for batch in batches])
            changed = np.isin(family, family[nodes[curved[nodes]]])
            pulls += changed
            # Half of the way twice, and then all of it.
            self.points[changed] = (self.points[changed] + straight[changed]) / 2
            done = changed & (pulls > 2)
            self.points[done], curved = straight[done], curved & ~done
        return int(np.count_nonzero(pulls))
