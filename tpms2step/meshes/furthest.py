"""How far any point of a triangle can be from a mesh."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, dot, norm
from ..arrays.ragged import spread
from .mesh import longest_first
from .nearest import Nearest

# In limits: the side of the first pieces, which settle what is within 0.85, and of the last.
_FIRST, _LAST = 0.75, 0.01
# Pieces that are divided at once, which bounds the memory.
_BATCH = 5000


def furthest(facets: Floats, mesh: Nearest, limit: float) -> Floats:
    """For each facet (n, 3, 3), a distance that none of it exceeds, if that can be within `limit`.

    If not, the distance is beyond the limit too. No point of a piece is further from the mesh
    than the piece's corners are from the foot of its centre. Pieces are divided until that settles
    the matter.
    """
    a, b, c = facets[np.arange(len(facets))[:, None], longest_first(facets)].swapaxes(0, 1)
    foot = a + (dot(c - a, b - a) / (dot(b - a, b - a) + 1e-300))[:, None] * (b - a)
    # Each facet starts as two right triangles, which are quadrilaterals with a side of no length.
    halves = [np.stack([end, end, foot, c], axis=1).reshape(-1, 2, 2, 3) for end in (a, b)]
    found = np.zeros(len(facets))
    waiting = [(np.concatenate(halves), np.tile(np.arange(len(facets)), 2), _FIRST * limit)]
    while waiting:
        pieces, owner, side = waiting.pop()
        pieces, owner = _strips(*_strips(pieces, owner, side), side)
        corners = pieces.reshape(-1, 4, 3)
        centres = np.einsum("nki->ni", corners) / 4
        feet = mesh.feet(centres, 2)
        reached, bound = norm(centres - feet), norm(corners - feet[:, None]).max(axis=1)
        done = (bound <= limit) | (reached > limit) | (side < _LAST * limit)
        np.maximum.at(found, owner[done], np.where(reached > limit, reached, bound)[done])
        left = np.flatnonzero(~done & (found[owner] <= limit))
        for some in np.split(left, np.arange(_BATCH, len(left), _BATCH)) if len(left) else ():
            waiting.append((pieces[some], owner[some], side / 2))
    return found


def _strips(pieces: Floats, owner: Ints, side: float) -> tuple[Floats, Ints]:
    """Quadrilaterals (n, 2, 2, 3) cut across their first direction, which becomes the second."""
    along = pieces[:, 1] - pieces[:, 0]
    counts = np.maximum(np.ceil(norm(along).max(axis=1) / side), 1).astype(int)
    row, place = spread(counts)
    step = (along / counts[:, None, None]).take(row, axis=0)
    start = pieces[:, 0].take(row, axis=0) + place[:, None, None] * step
    return np.stack([start, start + step], axis=2), owner[row]
