"""The quads of one cell and how they join, worked out in integers."""

from __future__ import annotations

from functools import cache

import numpy as np

from .quad import Quad
from .tiles import Tiling


@cache
def tiling(surface: Quad) -> Tiling:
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
