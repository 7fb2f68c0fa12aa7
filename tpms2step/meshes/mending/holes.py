"""Closing the holes of a mesh with facets between the points of their rims.

The facets are those that bend least against each other and the rim, found by dynamic programming
(Liepa, Filling holes in meshes, 2003). So a hole across a sharp edge gets that edge back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, dot, norm
from ...arrays.ragged import sums
from ..inside import inside
from ..mesh import Mesh, area_vectors, directions

# A hole is small if it is narrower than this share of its shell's diagonal, or if it is just a
# facet or two in one plane with at most this share of the shell's area.
_SMALL = 0.1
# So is any hole with this share of the area: a flat lid on a ball then loses 0.5 % of the volume.
_SMALL_AREA = 0.04
# A shell that needs more than this share of its area again is a sheet, however small each hole is.
_MOST_FILLED = 0.25
# An open piece with less than this share of the mesh's area is a scanner's litter.
_LITTER = 0.01
# The search takes time by the cube of a rim's length, so longer rims are first cut in two.
_LONGEST_RIM = 80
# Rims of one length are searched together, in batches of about this many triples of points.
_BATCH = 1_000_000


class Holes(NamedTuple):
    """The facets that close a mesh, and for each hole its width and a point of its rim.

    `litter` marks the mesh's facets that are to go instead, and `gaping` the holes that are too
    large to close.
    """

    triangles: Ints
    widths: Floats
    places: Floats
    gaping: Bools
    litter: Bools


def holes_of(mesh: Mesh, sides: Ints) -> Holes:
    """The holes of an oriented mesh, in which these half-edges have no twin."""
    start, end = (ends[sides] for ends in mesh.half_edges)
    rims = _rims(mesh.points, end.tolist(), start.tolist())
    rows, lengths = np.concatenate(rims), np.array([len(rim) for rim in rims])
    hole, firsts = np.arange(len(rims)).repeat(lengths), np.array([rim[0] for rim in rims])
    perimeters = np.bincount(hole, norm(mesh.points[start[rows]] - mesh.points[end[rows]]))
    vectors, shell = area_vectors(mesh.corners), mesh.pieces()
    normals = directions(vectors[sides // 3])
    triangles, owner = _filled(mesh.points, [(end[rim], normals[rim]) for rim in rims])

    filling = area_vectors(mesh.points[triangles])
    areas, shell_areas = np.bincount(owner, norm(filling)), np.bincount(shell, norm(vectors))
    # For a round hole this is its diameter, and for a slit twice its width.
    widths = 2 * areas / np.maximum(perimeters, 1e-300)
    home, centres = shell[sides[firsts] // 3], mesh.points[mesh.triangles[:, 0]]
    low, high = (np.full((len(shell_areas), 3), limit) for limit in (np.inf, -np.inf))
    for k in range(3):
        np.minimum.at(low[:, k], shell, centres[:, k])
        np.maximum.at(high[:, k], shell, centres[:, k])
    flat = norm(sums(owner, filling, len(rims))) > 0.999 * areas
    small = widths <= _SMALL * norm(high - low)[home]
    small |= areas <= np.where(flat & (lengths <= 4), _SMALL, _SMALL_AREA) * shell_areas[home]
    small &= (np.bincount(home, areas, len(low)) <= _MOST_FILLED * shell_areas)[home]
    if not small.all():
        # An opening that is sunk in another shell, as at the foot of a peg, is of no account.
        closed = np.bincount(home, ~small, len(low)) == 0
        lids = mesh.points[triangles[~small[owner]]].mean(axis=1)
        others = np.vstack([mesh.triangles[closed[shell]], triangles[closed[home[owner]]]])
        bare = ~inside(mesh.points[others], lids)
        small |= np.bincount(owner[~small[owner]], bare, len(rims)) == 0
    litter = (np.bincount(home, ~small, len(low)) > 0) & (shell_areas < _LITTER * shell_areas.sum())
    kept = ~litter[home]
    places = (mesh.points[start[firsts]] + mesh.points[end[firsts]]) / 2
    return Holes(triangles[kept[owner]], widths[kept], places[kept], ~small[kept], litter[shell])


def _rims(points: Floats, start: list[int], end: list[int]) -> list[list[int]]:
    """The numbers of directed edges, in loops that pass no vertex twice."""
    onward: dict[int, list[int]] = {}
    for side, vertex in enumerate(start):
        onward.setdefault(vertex, []).append(side)
    rims = []
    for vertex in start:
        path: list[int] = []
        place = {vertex: 0}
        while choices := onward[vertex]:
            choice = 0
            if path and len(choices) > 1:
                # Where cracks meet, the other bank of this one is the edge that turns back most.
                ahead = directions(points[[end[side] for side in choices]] - points[vertex])
                choice = int(np.argmax(ahead @ (points[start[path[-1]]] - points[vertex])))
            path.append(choices.pop(choice))
            vertex = end[path[-1]]
            if vertex in place:
                rims.append(path[place[vertex] :])
                del path[place[vertex] :]
                for side in rims[-1][1:]:
                    del place[start[side]]
            else:
                place[vertex] = len(path)
    return rims


def _filled(points: Floats, rims: list[tuple[Ints, Floats]]) -> tuple[Ints, Ints]:
    """Triangles and the rim of each. A rim has its vertices, and the normals beyond its sides."""
    by_length: dict[int, list[tuple[int, Ints, Floats]]] = {}
    waiting = [(number, *rim) for number, rim in enumerate(rims)]
    while waiting:
        number, ring, normals = rim = waiting.pop()
        if len(ring) <= _LONGEST_RIM:
            by_length.setdefault(len(ring), []).append(rim)
            continue
        i, j = _neck(points[ring])
        for half in (np.arange(i, j + 1), np.arange(j, len(ring) + i + 1) % len(ring)):
            waiting.append((number, ring[half], np.vstack([normals[half[:-1]], np.zeros(3)])))
    triangles, owners = [], []
    for length, alike in by_length.items():
        for first in range(0, len(alike), step := 1 + _BATCH // length**3):
            numbers, rings, normals = map(np.array, zip(*alike[first : first + step], strict=True))
            row, corners = _least_bent(points[rings], normals)
            triangles.append(rings[row[:, None], corners])
            owners.append(numbers[row])
    return np.concatenate(triangles), np.concatenate(owners)


def _neck(ring: Floats) -> tuple[int, int]:
    """The two nearest points of a rim that have at least a quarter of it on either side."""
    some = np.arange(0, len(ring), 1 + len(ring) // 1000)
    apart = some - some[:, None]
    lengths = norm(ring[some] - ring[some, None])
    lengths[(4 * apart < len(ring)) | (4 * apart > 3 * len(ring))] = np.inf
    i, j = divmod(int(lengths.argmin()), len(some))
    return int(some[i]), int(some[j])


def _least_bent(rings: Floats, beyond: Floats) -> tuple[Ints, Ints]:
    """For (h, n, 3) rims: each triangle's rim, and its three places in that."""
    count, n = rings.shape[:2]
    lengths = norm(rings[:, :, None] - rings[:, None])
    # For the part of a rim from i to j: the least cost, the apex over that chord, and its normal.
    cost, apex = np.zeros((count, n, n)), np.zeros((count, n, n), int)
    normal = np.zeros((count, n, n, 3))
    normal[:, np.arange(n - 1), np.arange(1, n)] = beyond[:, :-1]
    perimeters = lengths[:, np.arange(n), np.arange(n) - 1].sum(axis=1)[:, None, None] + 1e-300
    row = np.arange(count)[:, None]
    for span in range(2, n):
        first = np.arange(n - span)
        i, j, k = first[:, None], first[:, None] + span, first[:, None] + np.arange(1, span)
        vectors = cross(rings[:, k] - rings[:, i], rings[:, j] - rings[:, i])
        own = directions(vectors)
        # Area keeps the facets taut, and of equally good ones the shorter chords win.
        total = cost[:, i, k] + cost[:, k, j] + norm(vectors) / perimeters + 1e-3 * lengths[:, i, j]
        total += lengths[:, i, k] * (1 - dot(own, normal[:, i, k]))
        total += lengths[:, k, j] * (1 - dot(own, normal[:, k, j]))
        if span == n - 1:
            total += lengths[:, i, j] * (1 - dot(own, beyond[:, None, None, -1]))
        best = total.argmin(axis=2)
        cost[:, first, first + span] = total[row, first, best]
        normal[:, first, first + span] = own[row, first, best]
        apex[:, first, first + span] = first + 1 + best
    found, chords = [], np.array([np.arange(count), np.zeros(count, int), np.full(count, n - 1)])
    while chords.size:
        rim, i, j = chords
        found.append([rim, i, k := apex[rim, i, j], j])
        chords = np.hstack([[rim, i, k], [rim, k, j]])
        chords = chords[:, chords[2] - chords[1] > 1]
    table = np.hstack(found)
    return table[0], table[1:].T
