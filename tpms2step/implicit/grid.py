"""Points that stand for equal shares of a body, and how they hang together."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Bools, Floats, Ints, norm
from ..arrays.ragged import groups
from ..meshes.enclosure import Enclosure, FixedPoints
from ..meshes.occupancy import nodes_inside

# So many points tell a density to about 0.1 % of itself, and to 0.3 % where cells outnumber them.
POINTS = 200_000
# No row of a grid that is turned like one of these runs along the cells or the faces of a part.
TURNS = Rotation.from_rotvec(
    [(0.83, -0.47, 0.31), (-0.29, 0.67, 1.13), (1.21, 0.37, -0.59), (-0.71, -0.97, 0.43)]
).as_matrix()
# Two pieces run through each other if the smaller has this share of the larger's size, and their
# centres are within this share of its spread.
_TWIN_SIZE, _TWIN_PLACE = 0.5, 0.2
_STRIDES = np.array([1 << 42, 1 << 21, 1])


def step_in(volume: float) -> float:
    return (volume / POINTS) ** (1 / 3)


class BodyGrid(FixedPoints):
    """The nodes of a cubic grid within a body. `solid` numbers the solid that each lies in."""

    def __init__(self, body: Enclosure, turn: Floats) -> None:
        self.step = step_in(body.volume)
        start = body.low - 0.37 * self.step
        corners = (body.corners - start) @ turn / self.step
        parts = [nodes_inside(corners[body.solid == number]) for number in np.unique(body.solid)]
        self.solid = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self._nodes = np.concatenate(parts)
        super().__init__(start + self.step * self._nodes @ turn.T)

    @cached_property
    def _neighbours(self) -> tuple[Ints, Ints]:
        keys = (self._nodes - self._nodes.min(axis=0)) @ _STRIDES
        order = np.argsort(keys)
        ranked = np.append(keys[order], -1)
        wanted = (keys + _STRIDES[:, None]).ravel()
        place = np.searchsorted(ranked[:-1], wanted)
        found = np.flatnonzero(ranked[place] == wanted)
        return found % len(keys), order[place[found]]

    def grown(self, chosen: Bools) -> Bools:
        """The chosen nodes and their neighbours."""
        one, other = self._neighbours
        found = chosen.copy()
        found[one[chosen[other]]] = found[other[chosen[one]]] = True
        return found

    def pieces(self, chosen: Bools) -> Ints:
        """Labels that agree for the chosen nodes which hang together."""
        one, other = self._neighbours
        joined = chosen[one] & chosen[other]
        return groups(len(chosen), one[joined], other[joined])

    def bridged_pieces(self, chosen: Bools, bridges: Bools) -> Ints:
        """As `pieces`, with necks that are too narrow for the grid made up by the `bridges`.

        Two networks that run through each other, as in a Lidinoid, stay apart however close they
        come: of their many necks, one would have shown.
        """
        labels, plain = self.pieces(chosen | bridges), self.pieces(chosen)
        sizes = np.bincount(plain, chosen)
        ranked = np.argsort(-sizes)
        if len(sizes) > 1 and sizes[ranked[1]] > _TWIN_SIZE * sizes[ranked[0]]:
            one, other = (chosen & (plain == label) for label in ranked[:2])
            apart = norm(self.points[one].mean(axis=0) - self.points[other].mean(axis=0))
            if apart < _TWIN_PLACE * norm(self.points[one].std(axis=0)):
                labels[other] = labels.max() + 1
        return labels

    def in_largest(self, chosen: Bools, labels: Ints) -> Bools:
        """The chosen nodes that belong to the largest piece within their solid."""
        found = np.zeros(len(chosen), bool)
        for solid in range(self.solid.max() + 1):
            if (own := chosen & (self.solid == solid)).any():
                found |= own & (labels == np.bincount(labels[own]).argmax())
        return found


@lru_cache(maxsize=4)
def body_grid(body: Enclosure, turn: int) -> BodyGrid:
    """The grid with that one of the `TURNS`. It is kept, since no wall changes it."""
    return BodyGrid(body, TURNS[turn])
