"""First inner nodes for curved faces: staggered rows, spaced by the curvature.

Halving edges alone would leave many triangles much smaller than they need be.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..arrays.columns import inner, outer
from ..arrays.ragged import between
from ..geometry.surfaces import Surfaces
from .chords import ALONG_U, ALONG_V, MOST_TURN, NORMAL, POINT, Fineness, table_at

# The curvature is probed in this many steps each way across a face's box.
_STEPS = 5
# Along a row and from row to row, as shares of the length at which a chord strays too far.
_SPACING = np.array([1.05, 0.81])
# In those steps, how far nodes keep from the border.
_CLEARANCE = 0.45
# On a dome the middle of a triangle strays further than its sides.
_DOME = 4 / 3
# Rows aim at this share of the longest side, which leaves room for the ragged ones at the border.
_OF_LONGEST = 0.8
# The mean of this power is nearer to a row's greatest need than to its average.
_POWER = 4
# A step whose chord is less than this share of its path winds, and is judged by this share of it.
_WINDING, _SHORT_STEP = 0.5, 1e-3


def _changes(surfaces: Surfaces, surface: Ints, uv: Floats) -> tuple[Floats, Floats, Floats]:
    """The table at each face's grid of probes, and its changes in a step along u and along v."""
    middle = uv.mean(axis=(1, 2))

    def table_of(faces: Ints, at: Floats) -> Floats:
        face = np.repeat(faces, at.shape[1] * at.shape[2])
        table = table_at(surfaces, surface[face], at.reshape(-1, 2), middle[face])
        return table.reshape(-1, *at.shape[:3])

    table, changes = table_of(np.arange(len(uv)), uv), []
    for axis, along in enumerate((ALONG_U, ALONG_V)):
        change, step = np.diff(table, axis=axis + 2), np.diff(uv, axis=axis + 1)
        starts = np.delete(table, -1, axis=axis + 2)
        paths = inner(starts[along], starts[along]) * step[..., axis] ** 2
        chords = inner(change[POINT], change[POINT])
        # Along a spring or a thread, probes that are whole turns apart would see no bend.
        wound = np.flatnonzero(chords.sum(axis=(1, 2)) < _WINDING**2 * paths.sum(axis=(1, 2)))
        if len(wound):
            near = np.delete(uv[wound], -1, axis=axis + 1) + _SHORT_STEP * step[wound]
            change[:, wound] = (table_of(wound, near) - starts[:, wound]) / _SHORT_STEP
        changes.append(change)
    return table, changes[0], changes[1]


def _steps(
    surfaces: Surfaces, surface: Ints, low: Floats, high: Floats, fineness: Fineness
) -> Floats:
    """(faces, 2, _STEPS): how many steps of the lattice of nodes each step of the probes takes."""
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, _STEPS + 1)] * 2, indexing="ij"), axis=-1)
    uv = low[:, None, None] + shares * (high - low)[:, None, None]
    table, along_u, along_v = _changes(surfaces, surface, uv)
    turning = outer(along_u[NORMAL, ..., 1:], along_v[NORMAL, :, 1:])
    dome = inner(turning, table[NORMAL, :, 1:, 1:]).sum(axis=(1, 2)) > 1e-6
    steps = []
    for change in (along_u, along_v.swapaxes(2, 3)):
        twist, length = (inner(change[rows], change[rows]) for rows in (NORMAL, POINT))
        roll = (
            np.sqrt(twist * length)
            / (8 * fineness.deflection)
            * np.where(dome, _DOME, 1)[:, None, None]
        )
        needs = np.maximum(roll, np.minimum(twist / MOST_TURN**2, 10 * roll))
        needs = np.maximum(needs, length / (_OF_LONGEST * fineness.longest) ** 2)
        steps.append((needs**_POWER).mean(axis=2) ** (0.5 / _POWER))
    return np.stack(steps, axis=1) / _SPACING[:, None] + 1e-3


def first_nodes(
    surfaces: Surfaces, surface: Ints, uv: Floats, face: Ints, following: Ints, fineness: Fineness
) -> tuple[Floats, Ints]:
    """Parameters within the borders `uv`, and the `face` of each."""
    starts = np.flatnonzero(np.diff(face, prepend=-1))
    low, high = np.minimum.reduceat(uv, starts), np.maximum.reduceat(uv, starts)
    steps = _steps(surfaces, surface, low, high, fineness)
    counts = np.ceil(steps.sum(axis=2) - 0.2).clip(1)
    # The faces lie in a diagonal row, both as shares of their boxes and on the lattice of nodes.
    origins = np.cumsum(counts + counts % 2 + 2, axis=0) - counts - counts % 2
    marks = np.insert(np.cumsum(steps, axis=2) / steps.sum(axis=2, keepdims=True), 0, 0, axis=2)
    marks = (origins[..., None] + marks * counts[..., None]).swapaxes(0, 1).reshape(2, -1)
    shares = (2 * np.arange(len(low))[:, None] + np.linspace(0, 1, _STEPS + 1)).ravel()
    size = high - low + 1e-300
    given = 2 * face + ((uv - low[face]) / size[face]).T
    x, y = (np.interp(given[i], shares, marks[i]) for i in range(2))

    ends = np.ceil(np.sort([y, y[following]], axis=0)).astype(np.int64)
    segment, row = between(ends[0], ends[1])
    to = following[segment]
    at = x[segment] + (x[to] - x[segment]) * (row - y[segment]) / (y[to] - y[segment])
    order = np.lexsort((at, row))
    row, owner = row[order][::2], face[segment[order][::2]]
    stretches = np.ceil(at[order].reshape(-1, 2) - row[:, None] % 2 / 2).astype(np.int64)
    which, column = between(stretches[:, 0], stretches[:, 1])
    nodes, owner = np.column_stack([column + row[which] % 2 / 2, row[which]]), owner[which]

    border = np.column_stack([x, y])
    pieces = np.ceil(3 * np.abs(border[following] - border).max(axis=1)).astype(np.int64)
    segment, place = between(0 * pieces, pieces)
    share = (place / pieces[segment])[:, None]
    border = border[segment] * (1 - share) + border[following[segment]] * share
    tree = cKDTree(border, balanced_tree=False, compact_nodes=False)
    clear = np.isinf(tree.query(nodes, distance_upper_bound=_CLEARANCE)[0])
    nodes, owner = nodes[clear], owner[clear]
    found = np.column_stack([np.interp(nodes[:, i], marks[i], shares) for i in range(2)])
    return low[owner] + (found - 2 * owner[:, None]) * size[owner], owner
