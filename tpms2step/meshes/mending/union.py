"""The outside of a closed mesh that passes through itself.

Facets are divided where they cross, and the pieces with nothing on their outer side are kept: the
winding number there is 0 (Zhou, Grinspun, Zorin and Jacobson, Mesh arrangements for solid geometry,
2016). All is decided on a copy that is swollen a little and at random. That leaves no ties, and
joins shells that only touch. The pieces then go back onto the facets as they were.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Bools, Floats, Ints, cross, cross2, dot, norm
from ...arrays.ragged import least_of, matches, sums
from ..crossing import near_pairs
from ..inside import hits_above
from ..mesh import Mesh, area_vectors, directions
from .facets import around
from .subdivision import SpecialPosition, divided
from .welding import patches

# The random part of each vertex's move, beside the part along its normal.
_JITTER = 0.2
# What is taken away swells this many times as much, so that it breaks through a flush face.
_CARVING = 4.0
# A new point goes back by at most this many swellings. More means that its facets are parallel.
_MOST_RETURN = 50.0
# Planes that are within this many radians of parallel do not fix a point between them.
_PARALLEL = 0.02
# Only the facets that cross are put in general position, so rays must run askew to the others.
_FRAME = Rotation.from_rotvec([0.317, -0.229, 0.131]).as_matrix()


class Outside(NamedTuple):
    """`new` are the vertices of the facets that were divided.

    `inverted` are the corners of the facets that were dropped for being inside out. They
    are closed surfaces. What lies in a carved shell is not among them.
    """

    mesh: Mesh
    new: Ints
    inverted: Floats


class _Cuts(NamedTuple):
    """Facets `pairs[i]` meet in the segment between the vertices `ends[i]`.

    `weights[i, h, e]` are the barycentric coordinates of end e in facet `pairs[i, h]`. The new
    vertices follow the mesh's own: each is a row of `piercings`, an edge's ends and a facet.
    """

    pairs: Ints
    ends: Ints
    weights: Floats
    piercings: Ints


def outside(mesh: Mesh, crossed: Ints, swelling: float, seed: int, carved: Bools) -> Outside:
    """Resolve a manifold mesh whose `crossed` facets cross. The `carved` ones face inwards.

    It raises `SpecialPosition` in the rare case that another seed is needed.
    """
    margin = 4 * _CARVING * swelling
    near, searched = np.zeros(len(mesh.triangles), bool), 0
    swollen, cuts = mesh, _cuts(mesh, np.flatnonzero(near))
    # A curve may run on through facets that only touched. If it does so twice, look everywhere.
    while (wanted := around(mesh, mesh.points[mesh.triangles[crossed]], margin) & ~near).any():
        near, searched = near | wanted | (searched > 1), searched + 1
        swollen = _swollen(mesh, near, np.where(carved, -_CARVING, 1) * swelling, seed)
        cuts = _cuts(swollen, np.flatnonzero(near))
        crossed = np.unique(cuts.pairs)
    pieces, parent, triples = _divided(swollen, cuts)
    winding = _winding_outside(swollen, pieces, parent)
    kept = winding == 0
    if (Mesh(pieces.points, pieces.triangles[kept]).twins() < 0).any():
        raise SpecialPosition
    points = _returned(mesh, pieces.points, cuts.piercings, triples, _MOST_RETURN * swelling)
    new = np.unique(pieces.triangles[kept & np.isin(parent, cuts.pairs)])
    inverted = points[pieces.triangles[(winding < 0) & ~carved.any()]]
    return Outside(Mesh(points, pieces.triangles[kept]), new, inverted)


def _swollen(mesh: Mesh, chosen: Bools, amounts: Floats, seed: int) -> Mesh:
    """With the vertices of the `chosen` facets moved outwards, by about their `amounts`."""
    triangles, random = mesh.triangles[chosen], np.random.default_rng(seed)
    corners, count = mesh.points[triangles], len(mesh.points)
    sides = directions(corners[:, [1, 2, 0]] - corners)
    angles = np.arccos(np.clip(-dot(sides, sides[:, [2, 0, 1]]), -1, 1))
    weighted = angles[..., None] * directions(area_vectors(corners))[:, None]
    normals = directions(sums(triangles.ravel(), weighted.reshape(-1, 3), count))
    amount = np.zeros((count, 1))
    amount[triangles] = amounts[chosen, None, None]
    moves = normals * random.uniform(1, 2, (count, 1)) + _JITTER * random.uniform(-1, 1, (count, 3))
    return Mesh(mesh.points + amount * moves, mesh.triangles)


def _cuts(mesh: Mesh, facets: Ints) -> _Cuts:
    """Where these facets, which are in general position, meet each other."""
    found = [np.empty((0, 2), int)]
    if len(facets) > 1:
        corners = mesh.points[mesh.triangles[facets]]
        normals = area_vectors(corners)
        for one, other in near_pairs(corners):
            for _ in range(2):
                over = dot(corners[one] - corners[other, :1], normals[other, None])
                over[_shared(mesh.triangles[facets[one]], mesh.triangles[facets[other]])] = 0
                astride = (over.min(axis=1) < 0) & (over.max(axis=1) > 0)
                one, other = other[astride], one[astride]
            found.append(np.sort(facets[np.column_stack([one, other])], axis=1))
    pairs = np.concatenate(found)
    # A segment's ends are where a side of either facet goes through the other, or a shared corner.
    hit, weights = np.zeros((len(pairs), 9), bool), np.zeros((len(pairs), 9, 2, 3))
    keys = np.zeros((len(pairs), 9, 3), int)
    for h in range(2):
        own, others = mesh.triangles[pairs[:, h]], mesh.triangles[pairs[:, 1 - h]]
        shared = _shared(own, others)
        for k, after in enumerate((1, 2, 0)):
            slot, edge = 3 * h + k, np.sort(own[:, [k, after]], axis=1)
            through, share, weights[:, slot, 1 - h] = _piercing(mesh.points, edge, others)
            hit[:, slot] = through & ~shared[:, k] & ~shared[:, after]
            keys[:, slot] = np.column_stack([edge, pairs[:, 1 - h]])
            weights[:, slot, h, k] = np.where(own[:, k] < own[:, after], 1 - share, share)
            weights[:, slot, h, after] = np.where(own[:, k] < own[:, after], share, 1 - share)
    first, second = mesh.triangles[pairs.T]
    hit[:, 6:] = _shared(first, second) & hit.any(axis=1)[:, None]
    weights[:, 6:, 0], weights[:, 6:, 1] = np.eye(3), first[:, :, None] == second[:, None]
    if not np.isin(hit.sum(axis=1), (0, 2)).all():
        raise SpecialPosition
    piercings, number = np.unique(keys[:, :6][hit[:, :6]], axis=0, return_inverse=True)
    vertices = np.hstack([np.zeros((len(pairs), 6), int), first])
    vertices[:, :6][hit[:, :6]] = len(mesh.points) + number.ravel()
    ends, places = vertices[hit].reshape(-1, 2), weights[hit].reshape(-1, 2, 2, 3).swapaxes(1, 2)
    return _Cuts(pairs[hit.any(axis=1)], ends, places, piercings)


def _shared(triangles: Ints, others: Ints) -> Bools:
    """Which corners of each triangle are also corners of the other."""
    return (triangles[:, :, None] == others[:, None]).any(axis=2)


def _piercing(points: Floats, edges: Ints, triangles: Ints) -> tuple[Bools, Floats, Floats]:
    """Whether each edge goes through its triangle; how far along it does; and where in that."""
    (start, end), corners = points[edges.T], points[triangles]
    normals, spokes = area_vectors(corners), corners - start[:, None]
    before, after = dot(start - corners[:, 0], normals), dot(end - corners[:, 0], normals)
    volumes = dot(cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]]), (end - start)[:, None])
    through = (before * after < 0) & ((volumes > 0).all(axis=1) | (volumes < 0).all(axis=1))
    with np.errstate(all="ignore"):
        return through, before / (before - after), volumes / volumes.sum(axis=1)[:, None]


def _triple_points(cuts: _Cuts, count: int) -> tuple[Ints, Floats]:
    """Where three facets p < q < r meet: the segments pq, pr and qr, and how far along each."""
    keys = cuts.pairs[:, 0].astype(np.int64) * count + cuts.pairs[:, 1]
    pq, qr = matches(cuts.pairs[:, 1], cuts.pairs[:, 0])
    row, pr = matches(cuts.pairs[pq, 0].astype(np.int64) * count + cuts.pairs[qr, 1], keys)
    segments = np.column_stack([pq[row], pr, qr[row]])
    ends = np.sort(cuts.ends[segments].reshape(-1, 6), axis=1)
    pq, pr, qr = segments[np.diff(ends, axis=1).all(axis=1)].T

    def shares(one: Floats, other: Floats) -> tuple[Floats, Floats]:
        u, v, w = one[:, 1] - one[:, 0], other[:, 1] - other[:, 0], other[:, 0] - one[:, 0]
        with np.errstate(all="ignore"):
            return cross2(w, v) / cross2(u, v), cross2(w, u) / cross2(u, v)

    in_p = shares(cuts.weights[pq, 0], cuts.weights[pr, 0])
    along = np.column_stack([*in_p, shares(cuts.weights[pq, 1], cuts.weights[qr, 0])[1]])
    within = ((along > 0) & (along < 1)).all(axis=1)
    return np.column_stack([pq, pr, qr])[within], along[within]


def _divided(mesh: Mesh, cuts: _Cuts) -> tuple[Mesh, Ints, Ints]:
    """The pieces of all facets, the facet of each, and the three facets at each last new vertex."""
    segments, along = _triple_points(cuts, len(mesh.triangles))
    first = len(mesh.points) + len(cuts.piercings)
    stops = [[(0.0, start), (1.0, end)] for start, end in cuts.ends.tolist()]
    for (row, k), segment in np.ndenumerate(segments):
        stops[segment].append((float(along[row, k]), first + row))
    weights: dict[int, dict[int, list[float]]] = {}
    edges: dict[int, list[tuple[int, int]]] = {}
    for pair, places, marks in zip(cuts.pairs.tolist(), cuts.weights.tolist(), stops, strict=True):
        marks.sort()
        for facet, (start, end) in zip(pair, places, strict=True):
            edges.setdefault(facet, []).extend(pairwise(vertex for _, vertex in marks))
            for share, vertex in marks:
                place = [(1 - share) * a + share * b for a, b in zip(start, end, strict=True)]
                weights.setdefault(facet, {})[vertex] = place

    points = np.vstack([mesh.points, np.empty((first + len(segments) - len(mesh.points), 3))])
    uncut = np.flatnonzero(~np.isin(np.arange(len(mesh.triangles)), cuts.pairs))
    triangles, parent = [mesh.triangles[uncut]], [uncut]
    for facet, own in weights.items():
        a, b, c = corners = mesh.points[mesh.triangles[facet]]
        points[list(own)] = np.array(list(own.values())) @ corners
        base = float(norm(b - a))
        shape = base, float((c - a) @ (b - a)) / base, float(norm(cross(b - a, c - a))) / base
        triangles.append(
            np.array(divided(mesh.triangles[facet].tolist(), shape, own, edges[facet]))
        )
        parent.append(np.full(len(triangles[-1]), facet))
    triples = np.column_stack([cuts.pairs[segments[:, 0]], cuts.pairs[segments[:, 1], 1]])
    return Mesh(points, np.concatenate(triangles)), np.concatenate(parent), triples


def _winding_outside(mesh: Mesh, pieces: Mesh, parent: Ints) -> Ints:
    """The winding number of `mesh` just outside each piece: one ray serves a patch between cuts."""
    patch, corners = patches(pieces.twins()), pieces.corners
    probes = least_of(patch, -norm(area_vectors(corners)))
    turned = (mesh.points @ _FRAME)[mesh.triangles]
    probe, facet = hits_above(turned, corners[probes].mean(axis=1) @ _FRAME)
    others = facet != parent[probes[probe]]
    signs = np.sign(area_vectors(turned[facet[others]])[:, 2])
    above = np.bincount(probe[others], signs, len(probes)).astype(int)
    return (above - (area_vectors(turned[parent[probes]])[:, 2] < 0))[patch]


def _returned(mesh: Mesh, points: Floats, piercings: Ints, triples: Ints, reach: float) -> Floats:
    """The swollen `points`, back on the edges and facets of `mesh` that they are to lie on."""
    pierced, met = np.split(points[len(mesh.points) :], [len(piercings)])
    start, end = mesh.points[piercings[:, :2].T]
    corners = mesh.points[mesh.triangles[piercings[:, 2]]]
    normals, length = directions(area_vectors(corners)), norm(end - start)
    along = directions(end - start)
    distance = dot(pierced - start, along)
    with np.errstate(all="ignore"):
        exact = dot(corners[:, 0] - start, normals) / dot(along, normals)
    distance = np.where(np.abs(exact - distance) < reach, exact, distance).clip(0, length)

    corners = mesh.points[mesh.triangles[triples]]
    normals = directions(area_vectors(corners.reshape(-1, 3, 3))).reshape(-1, 3, 3)
    misses = dot(corners[:, :, 0] - met[:, None], normals)
    met = met + (np.linalg.pinv(normals, _PARALLEL) @ misses[..., None])[..., 0]
    return np.vstack([mesh.points, start + distance[:, None] * along, met])
