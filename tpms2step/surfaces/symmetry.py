"""The quads of one cell and how they join, worked out in integers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from .catalog import Surface


@dataclass(frozen=True, eq=False)
class Tiling:
    """The copies of the quad whose centres lie in the cell [0, 1)³; each is one *kind*.

    Kind k is the image of the quad under p -> rotations[k] p + shifts[k]. Across its edge e lies
    kind `neighbour[k, e]`, in the cell `neighbour_cell[k, e]` steps away, with its edge
    `neighbour_edge[k, e]`, which runs the other way.
    """

    rotations: Ints
    shifts: Floats
    neighbour: Ints
    neighbour_edge: Ints
    neighbour_cell: Ints

    def place(self, points: Floats) -> Floats:
        """Copy points of the quad to every kind: (..., 3) -> (kinds, ..., 3)."""
        flat = points.reshape(-1, 3) @ self.rotations.transpose(0, 2, 1) + self.shifts[:, None]
        return flat.reshape(len(flat), *points.shape)


@cache
def tiling(surface: Surface) -> Tiling:
    """Walk across edges by half-turns until every quad of the cell has been met."""
    centre = np.rint(np.multiply(surface.centre, 8)).astype(int)
    motions = [np.eye(4, dtype=int)]
    kinds = {tuple(centre): 0}
    links = []
    for motion in motions:
        for edge, turn in enumerate(surface.half_turns):
            image = motion @ turn
            cell, eighths = np.divmod(image[:3, :3] @ centre + 2 * image[:3, 3], 8)
            image[:3, 3] -= 4 * cell
            kind = kinds.setdefault(tuple(eighths), len(motions))
            if kind == len(motions):
                motions.append(image)
            # The quad is its own image under a half-turn about its centre normal, so a second
            # route may arrive with the edges numbered from the opposite side.
            flipped = not np.array_equal(motions[kind], image)
            links.append((kind, (edge + 2 * flipped) % 4, *cell))
    stack, table = np.array(motions), np.array(links).reshape(-1, 4, 5)
    return Tiling(
        stack[:, :3, :3], stack[:, :3, 3] / 4, table[..., 0], table[..., 1], table[..., 2:]
    )
