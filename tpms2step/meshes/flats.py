"""Merging the coplanar triangles of a mesh into flat faces with straight edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import groups, least_of, sums
from .mesh import Mesh, area_vectors, directions

# A patch that is not flat as a whole gives up one flat face in each of so many rounds.
_PEELS = 40
# Neighbours may be in one face if they are level within this many precisions: each corner is off
# by one, and a plane through three of them by more.
_LEVEL = 4


class Polyhedron(NamedTuple):
    """Flat faces, each with an outer loop and any holes, in a list of sides.

    Side i runs from point `start[i]` to point `end[i]`, with its face on the left. The sides of a
    loop follow each other, and so do the loops of a face, the outer one first.
    """

    points: Floats
    start: Ints
    end: Ints
    loop: Ints
    face: Ints
    origins: Floats
    normals: Floats


def facets(mesh: Mesh) -> Polyhedron:
    """Every triangle as a face of its own."""
    corners, face = mesh.corners, np.arange(mesh.triangles.size) // 3
    normals = directions(area_vectors(corners))
    return Polyhedron(mesh.points, *mesh.half_edges, face, face, corners[:, 0], normals)


def flat_faces(mesh: Mesh, precision: float) -> Ints:
    """Number the faces of a closed mesh: patches of triangles within `precision` of one plane.

    They are numbered in the order of their first triangles.
    """
    corners, twins = mesh.corners, mesh.twins()
    vectors = area_vectors(corners)
    normals, areas = directions(vectors), norm(vectors)
    half = np.flatnonzero(np.arange(len(twins)) < twins)
    # The smaller triangle is held against the plane of the larger, which is the better known.
    half = np.where(areas[half // 3] < areas[twins[half] // 3], half, twins[half])
    one, other = half // 3, twins[half] // 3
    rise = dot(corners[one, (half + 2) % 3] - corners[other, 0], normals[other])
    level = (np.abs(rise) <= _LEVEL * precision) & (dot(normals[one], normals[other]) > 0)
    one, other = one[level], other[level]
    face, left = np.arange(len(areas)), np.unique(np.append(one, other))
    one, other = np.searchsorted(left, one), np.searchsorted(left, other)
    for _ in range(_PEELS):
        if not len(one):
            break
        patch = groups(len(left), one, other)
        some = corners[left]
        seeds = least_of(patch, -areas[left])
        taken = _within(some, patch, np.ones(len(left), bool), precision)
        bent = (np.bincount(patch, ~taken) > 0)[patch]
        # Of a bent patch, take what is in the plane of its largest triangle and joined to it.
        grown = np.arange(len(left)) == seeds[patch]
        for _ in range(3 * bent.any()):
            near = _within(some, patch, grown, precision)
            links = near[one] & near[other]
            piece = groups(len(left), one[links], other[links])
            grown = piece == piece[seeds[patch]]
        taken = grown | ~bent
        flat = (np.bincount(patch, taken & ~_within(some, patch, taken, precision)) == 0)[patch]
        face[left[taken & flat]] = left[seeds[patch]][taken & flat]
        links, number = ~taken[one] & ~taken[other], np.cumsum(~taken) - 1
        left, one, other = left[~taken], number[one[links]], number[other[links]]
    _, first, face = np.unique(face, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[face]


def _planes(corners: Floats, face: Ints, count: int) -> tuple[Floats, Floats]:
    """A point and the normal of each face."""
    vectors = area_vectors(corners)
    areas = norm(vectors)[:, None] + 1e-300
    origins = sums(face, areas * corners.mean(axis=1), count) / sums(face, areas, count)
    return origins, directions(sums(face, vectors, count))


def _within(corners: Floats, patch: Ints, basis: Bools, precision: float) -> Bools:
    """Which triangles lie in the plane of the `basis` triangles of their patch."""
    origins, normals = _planes(corners[basis], patch[basis], int(patch.max()) + 1)
    heights = dot(corners - origins[patch, None], normals[patch, None])
    return np.abs(heights).max(axis=1) <= precision


def outlined(mesh: Mesh, face: Ints, precision: float) -> Polyhedron:
    """The faces of a closed mesh, without the vertices that lie inside a face or along an edge."""
    twins, (start, end) = mesh.twins(), mesh.half_edges
    origins, normals = _planes(mesh.corners, face, int(face.max()) + 1)
    sides = np.flatnonzero(face.repeat(3) != face[twins // 3])
    sides = sides[np.argsort(face[sides // 3], kind="stable")]
    between_two = (np.bincount(start[sides], minlength=len(mesh.points)) == 2).tolist()
    firsts = np.flatnonzero(np.diff(face[sides // 3], prepend=-1, append=-1)).tolist()
    pairs = list(zip(start[sides].tolist(), end[sides].tolist(), strict=True))
    loops, owners = [], []
    for number in range(len(origins)):
        found = _loops(pairs[firsts[number] : firsts[number + 1]])
        if len(found) > 1:
            rings = [mesh.points[loop] - origins[number] for loop in found]
            turns = [
                np.cross(r, np.roll(r, -1, axis=0)).sum(axis=0) @ normals[number] for r in rings
            ]
            found.insert(0, found.pop(int(np.argmax(turns))))
        loops += found
        owners += [number] * len(found)
    for loop in loops:
        _keep_bends(loop, between_two, mesh.points, precision)
    loops = [[vertex for vertex in loop if not between_two[vertex]] for loop in loops]
    loop_of = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    return Polyhedron(
        mesh.points,
        np.array([vertex for loop in loops for vertex in loop]),
        np.array([vertex for loop in loops for vertex in loop[1:] + loop[:1]]),
        loop_of,
        np.array(owners)[loop_of],
        origins,
        normals,
    )


def _loops(sides: list[tuple[int, int]]) -> list[list[int]]:
    """The sides of a face as loops, none of which passes a vertex twice."""
    onward: dict[int, list[int]] = {}
    for start, end in sides:
        onward.setdefault(start, []).append(end)
    loops = []
    for start, _ in sides:
        path, place = [start], {start: 0}
        while onward[path[-1]]:
            vertex = onward[path[-1]].pop()
            if vertex in place:
                loops.append(path[place[vertex] :])
                for passed in loops[-1][1:]:
                    del place[passed]
                del path[place[vertex] + 1 :]
            else:
                place[vertex] = len(path)
                path.append(vertex)
    return loops


def _keep_bends(loop: list[int], spare: list[bool], points: Floats, precision: float) -> None:
    """Strike from the `spare` vertices those that the loop needs in order to keep its shape."""
    corners = [place for place, vertex in enumerate(loop) if not spare[vertex]]
    if len(corners) == len(loop):
        return
    runs = list(zip(corners, [*corners[1:], *corners[:1]], strict=True)) or [(0, 0)]
    while runs:
        first, last = runs.pop()
        spare[loop[first]] = False
        inner = loop[first + 1 : last] if first < last else loop[first + 1 :] + loop[:last]
        if inner:
            spokes = points[inner] - points[loop[first]]
            along = directions(points[loop[last]] - points[loop[first]])
            strays = norm(spokes - np.outer(spokes @ along, along))
            if strays.max() > precision or len(inner) == len(loop) - 2:
                bend = (first + 1 + int(strays.argmax())) % len(loop)
                runs += [(first, bend), (bend, last)]
