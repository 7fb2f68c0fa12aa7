"""Joining the facets of a file along their edges: duplicates, cracks, T-junctions and fins."""

from __future__ import annotations

from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, dot, norm
from ...arrays.ragged import groups, least_of
from ..mesh import Mesh, area_vectors, whole
from .facets import close_pairs, edge_uses, split_sides

# The two sides of a crack are nearer to each other than this share of their edges' lengths.
_NARROW = 0.25
# Each round halves the vertices that remain on an edge, so this many serve any T-junction.
_HALVINGS = 24
# More pairs of an open edge and a point near it than this mean a heap of facets, not a surface.
_MOST_CANDIDATES = 5_000_000


def patches(twins: Ints) -> Ints:
    """For each facet, the number of the patch that edges with two facets join it to."""
    paired = np.flatnonzero(twins >= 0)
    return groups(len(twins) // 3, paired // 3, twins[paired] // 3)


def distinct(mesh: Mesh) -> tuple[Mesh, int]:
    """Without triangles that repeat a corner or each other; and how many did the latter."""
    mesh = mesh.only(whole(mesh.triangles))
    keys = np.sort(mesh.triangles, axis=1)
    order = np.lexsort(keys.T[::-1])
    first = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    single = Mesh(mesh.points, mesh.triangles[order[first]])
    if not first.all():
        # A wall between two solids, or a flap, is there back to back and should be absent.
        rising = (mesh.triangles < mesh.triangles[:, [1, 2, 0]]).sum(axis=1)[order]
        starts = np.flatnonzero(first)
        doubled = np.minimum.reduceat(rising, starts) < np.maximum.reduceat(rising, starts)
        twins = single.twins()
        patch = patches(twins)
        loose = np.bincount(patch.repeat(3), twins < 0) > 0
        without = single.only(~(loose & (np.bincount(patch, ~doubled) == 0))[patch])
        # But shells that overlap may each need a facet that they have in common.
        choices = [each for each in (without, single, mesh) if len(each.triangles)]
        single = min(choices, key=lambda each: int((edge_uses(each) % 2).sum()))
    return single, len(keys) - len(single.triangles)


def back_to_back(mesh: Mesh, twins: Ints) -> Bools:
    """Facets that cancel in pairs, since they have the same corners in opposite order."""
    across = twins.reshape(-1, 3) // 3
    found = np.zeros(len(across), bool)
    rows = np.flatnonzero((across.min(axis=1) < 0) | (across[:, 0] == across[:, 1]))
    waiting: dict[tuple[int, ...], list[int]] = {}
    for row, (a, b, c) in zip(rows.tolist(), mesh.triangles[rows].tolist(), strict=True):
        if others := waiting.get(min((c, b, a), (b, a, c), (a, c, b))):
            found[[row, others.pop()]] = True
        else:
            waiting.setdefault(min((a, b, c), (b, c, a), (c, a, b)), []).append(row)
    return found


def _open_edges(mesh: Mesh, twins: Ints) -> Ints:
    """(2, n): the ends of the edges that lack a facet."""
    sides = np.flatnonzero(twins < 0)
    return np.stack(mesh.half_edges)[:, sides[edge_uses(mesh, sides) % 2 == 1]]


def across_cracks(mesh: Mesh, twins: Ints, rounding: float, widest: float) -> tuple[Ints, Floats]:
    """(2, n): the points to weld; and the widths of the cracks that are more than `rounding`."""
    ends = _open_edges(mesh, twins)
    reach = np.full(len(mesh.points), widest)
    lengths = norm(mesh.points[ends[0]] - mesh.points[ends[1]])
    np.minimum.at(reach, ends.ravel(), np.tile(_NARROW * lengths, 2))
    pairs = close_pairs(mesh, np.unique(ends), max(rounding, widest))
    widths = norm(mesh.points[pairs[0]] - mesh.points[pairs[1]])
    narrow = widths <= np.maximum(reach[pairs].min(axis=0), rounding)
    return pairs[:, narrow], widths[narrow & (widths > rounding)]


def without_t_junctions(mesh: Mesh, twins: Ints, widest: float) -> tuple[Mesh, Floats]:
    """Split open edges at the open vertices that lie on them; and how far off those lay."""
    on_rim = np.zeros(len(mesh.points), bool)
    on_rim[_open_edges(mesh, twins)] = True
    near = on_rim[mesh.triangles].sum(axis=1) > 1
    part, gaps = Mesh(mesh.points, mesh.triangles[near]), [np.empty(0)]
    for _ in range(_HALVINGS):
        start, end = part.half_edges
        sides = np.flatnonzero((edge_uses(part) % 2 == 1) & on_rim[start] & on_rim[end])
        side, vertex, gap = _junctions(part, sides, widest)
        if not len(side):
            break
        at = np.full(len(start), -1)
        at[side] = vertex
        part = split_sides(part, at)
        gaps.append(gap)
    triangles = np.vstack([mesh.triangles[~near], part.triangles])
    return Mesh(mesh.points, triangles), np.concatenate(gaps)


def _junctions(mesh: Mesh, sides: Ints, widest: float) -> tuple[Ints, Ints, Floats]:
    """Those `sides` on which an end of another lies, the one nearest the middle, and its gap."""
    ends = np.stack(mesh.half_edges)[:, sides]
    rim, (a, b) = np.unique(ends), mesh.points[ends]
    tree, middles, lengths = cKDTree(mesh.points[rim]), (a + b) / 2, norm(b - a)
    counts = tree.query_ball_point(middles, lengths / 2, return_length=True)
    if not 0 < counts.sum() <= _MOST_CANDIDATES:
        return sides[:0], sides[:0], np.empty(0)
    side = np.arange(len(sides)).repeat(counts)
    vertex = rim[np.fromiter(chain(*tree.query_ball_point(middles, lengths / 2)), int)]
    spoke, along = mesh.points[vertex] - middles[side], ((b - a) / lengths[:, None])[side]
    off_middle, gap = np.abs(dot(spoke, along)), norm(np.cross(spoke, along))
    on: Bools = gap < np.minimum(widest, _NARROW * (lengths[side] / 2 - off_middle))
    on &= (mesh.triangles[sides[side] // 3] != vertex[:, None]).all(axis=1)
    best = np.flatnonzero(on)[least_of(side[on], off_middle[on])]
    return sides[side[best]], vertex[best], gap[best]


def fins(mesh: Mesh, twins: Ints) -> Bools:
    """The facets of patches that stand on a surface or divide a solid, and so enclose nothing.

    Such a patch is the smallest at each edge where three meet, and has no other border but a free
    one.
    """
    sides = np.flatnonzero(twins < 0)
    uses = edge_uses(mesh, sides)
    forks = np.flatnonzero((uses > 2) & (uses % 2 == 1))
    if not len(forks):
        return np.zeros(len(mesh.triangles), bool)
    patch = patches(twins)
    areas, owner = np.bincount(patch, norm(area_vectors(mesh.corners))), patch[sides // 3]
    spare = np.zeros(len(sides), bool)
    spare[forks[least_of(mesh.edge_keys()[sides[forks]], areas[owner[forks]])]] = True
    return np.isin(patch, np.setdiff1d(owner[spare], owner[(uses > 2) & ~spare]))
