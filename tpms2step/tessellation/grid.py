"""Where the copies of a body's solids stand: in the cells of a block, or just once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import groups
from ..geometry.body import Body
from ..geometry.surfaces import PLANE

# In mm. What lies on a side of a cell does so to the kernel's tolerance, and so does its twin.
ON_SIDE = 4e-7


def firsts_of(count: int, pairs: Ints) -> Ints:
    """For each of `count` items, the first that the rows of `pairs` join it to."""
    labels = groups(count, pairs[:, 0], pairs[:, 1])
    return np.unique(labels, return_index=True)[1][labels]


@dataclass(frozen=True)
class Grid:
    """Cell (i, j, k) holds the faces whose `face_kind` is `kinds[i, j, k]`, so many `steps` on.

    Each kind lies between the origin and `steps`, which are 0 for a body that is not repeated.
    """

    kinds: Ints
    steps: Floats
    face_kind: Ints

    @classmethod
    def single(cls, body: Body) -> Grid:
        return cls(np.zeros((1, 1, 1), int), np.zeros(3), np.zeros(len(body.face_surface), int))

    @property
    def repeats(self) -> bool:
        return bool(self.steps.any())

    def shrunk(self) -> Grid:
        """A small block in which cells meet in all the ways that they do here."""
        ends = (
            np.unique([0, 1 % count, max(count - 2, 0), count - 1]) for count in self.kinds.shape
        )
        return replace(self, kinds=self.kinds[np.ix_(*ends)])

    def beyond(self, points: Floats) -> Bools:
        """Whether coordinates lie on the far side of their cell, the near side of the next."""
        return (np.abs(points - self.steps) < ON_SIDE) & self.repeats

    def _on_sides(self, body: Body) -> tuple[Floats, Bools]:
        """Three points of each edge, and (edges, 2, 3) whether it is on each near and far side."""
        t = body.topology.ranges @ [[1, 0.5, 0], [0, 0.5, 1]]
        jets = body.edge_jet(np.repeat(np.arange(len(t)), 3), t.ravel()).reshape(-1, 3, 2, 3)
        points = jets[:, :, 0]
        return jets, np.stack([np.abs(points) < ON_SIDE, self.beyond(points)], axis=1).all(axis=2)

    def twin_edges(self, body: Body) -> tuple[Ints, Bools]:
        """For each edge, the first that meets it from another cell, and if that runs against it."""
        count = len(body.edge_curve)
        if not self.repeats:
            return np.arange(count), np.zeros(count, bool)
        jets, sides = self._on_sides(body)
        start, middle, end = (jets[:, :, 0] - sides[:, 1:] * self.steps).swapaxes(0, 1)
        edges = np.flatnonzero(sides.any(axis=(1, 2)))
        marks = np.hstack([start + end, np.abs(end - start)])[edges]
        pairs = edges[cKDTree(marks).query_pairs(4 * ON_SIDE, p=np.inf, output_type="ndarray")]
        # Two edges may have the same ends, but then they lie to either side of their chord.
        bulges = middle - (start + end) / 2
        gaps = norm(middle[pairs[:, 0]] - middle[pairs[:, 1]])
        model = firsts_of(count, pairs[gaps < norm(bulges)[pairs].max(axis=1) / 2 + ON_SIDE])
        return model, dot(jets[:, 1, 1], jets[model, 1, 1]) < 0

    def shown(self, body: Body) -> Iterator[tuple[Ints, Ints]]:
        """Faces, and the cells (n, 3) that show just those. Caps between two cells are left out."""
        caps = np.zeros((len(self.face_kind), 2, 3), bool)
        if self.repeats:
            caps[body.surfaces.kind[body.face_surface] == PLANE] = True
            np.logical_and.at(caps, body.topology.face, self._on_sides(body)[1][body.topology.edge])
        cells = np.argwhere(self.kinds >= 0)
        hidden = np.stack([cells > 0, cells < np.subtract(self.kinds.shape, 1)], axis=1)
        kinds = self.kinds[tuple(cells.T)]
        types = 64 * kinds + hidden.reshape(-1, 6) @ (1 << np.arange(6))
        for first in np.unique(types, return_index=True)[1].tolist():
            visible = (self.face_kind == kinds[first]) & ~(caps & hidden[first]).any(axis=(1, 2))
            yield np.flatnonzero(visible), cells[types == types[first]]
