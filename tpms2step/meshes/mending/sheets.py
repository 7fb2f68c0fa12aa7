"""Which facets are neighbours where a mesh touches itself, and parting them there."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, dot
from ...arrays.ragged import groups
from ..mesh import Mesh, area_vectors, directions
from .facets import edge_uses, heights, split_sides

# Facets round an edge that are less than this many radians apart lie on each other.
_SAME_ANGLE = 1e-4
# An edge is drawn back by at most this share of the height of its facets, so that none turns over.
_MOST_DENT = 0.1


class Sheets(NamedTuple):
    """A manifold mesh. Each row of `contacts` is two half-edges of an edge that lies on another."""

    mesh: Mesh
    contacts: Ints


def _rings(mesh: Mesh, twins: Ints) -> Iterator[list[tuple[int, bool]]]:
    """For each edge of more than two facets: its half-edges in turn, and if material follows."""
    sides = np.flatnonzero(twins < 0)
    a, b = (ends[sides] for ends in mesh.half_edges)
    keys, opens = mesh.edge_keys()[sides], a > b
    origin = mesh.points[np.minimum(a, b)]
    axis = directions(mesh.points[np.maximum(a, b)] - origin)
    across = directions(np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=1)]))
    spoke = mesh.points[mesh.triangles[sides // 3, (sides + 2) % 3]] - origin
    angle = np.arctan2(dot(spoke, np.cross(axis, across)), dot(spoke, across))
    # Of two facets that lie on each other, one ends a wedge before the other starts the next.
    order = np.lexsort(((angle + _SAME_ANGLE * opens) % (2 * np.pi), keys))
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(rows) > 1:
            yield list(zip(sides[rows].tolist(), opens[rows].tolist(), strict=True))


def overlapping(mesh: Mesh, twins: Ints) -> Ints:
    """Pairs of facets (n, 2) that follow each other round an edge and face the same way."""
    pairs = [
        (one[0] // 3, other[0] // 3)
        for ring in _rings(mesh, twins)
        for one, other in pairwise([*ring, ring[0]])
        if one[1] == other[1]
    ]
    return np.array(pairs, int).reshape(-1, 2)


def paired(mesh: Mesh, twins: Ints, patch: Ints | None = None) -> Ints:
    """`twins`, with those on edges of more than two facets paired across each wedge of material.

    A `patch` that comes to an edge and leaves it again is its own neighbour there.
    """
    result = twins.copy()
    for ring in _rings(mesh, twins):
        if patch is not None:
            for own in {patch[side // 3] for side, _ in ring}:
                _pair_brackets([each for each in ring if patch[each[0] // 3] == own], result)
        _pair_brackets(ring, result)
    return result


def _pair_brackets(ring: list[tuple[int, bool]], twins: Ints) -> None:
    """Pair the free sides that open a wedge with those that close it, as brackets in a circle."""
    waiting: list[int] = []
    for lap in range(2):
        for side, opens in ring:
            if twins[side] >= 0:
                continue
            if opens and not lap:
                waiting.append(side)
            elif not opens and waiting:
                twins[side] = other = waiting.pop()
                twins[other] = side


def sheets_of(mesh: Mesh, twins: Ints, patch: Ints | None = None) -> Sheets:
    """Give each fan of a closed, oriented mesh its own vertex, and each wedge its own edge.

    Nothing moves, and facets keep their numbers.
    """
    touching = twins < 0
    if touching.any():
        twins = paired(mesh, twins, patch)
    following: Ints = np.where(twins % 3 == 2, twins - 2, twins + 1)
    fan = groups(len(twins), np.arange(len(twins)), following)
    vertex = mesh.triangles.ravel()[np.unique(fan, return_index=True)[1]]
    order = np.argsort(vertex, kind="stable")
    mesh = Mesh(mesh.points[vertex[order]], np.argsort(order)[fan].reshape(-1, 3))
    sides = np.flatnonzero(touching & (np.arange(len(twins)) < twins))
    return Sheets(mesh, np.column_stack([sides, twins[sides]]))


def with_own_edges(sheets: Sheets) -> Mesh:
    """Split the edges in contact that still have both ends in common."""
    mesh, contacts = sheets
    if not len(contacts):
        return mesh
    return _split(mesh, contacts[edge_uses(mesh)[contacts[:, 0]] > 2], np.zeros(3))


def parted(sheets: Sheets, gap: float) -> tuple[Mesh, float]:
    """Draw the middle of each edge in contact back into its material; and the furthest it went."""
    mesh, contacts = sheets
    one, other = mesh.points[mesh.triangles[contacts.T // 3]]
    inwards = -directions(directions(area_vectors(one)) + directions(area_vectors(other)))
    depths = np.minimum(gap, _MOST_DENT * np.minimum(heights(one), heights(other)))
    return _split(mesh, contacts, depths[:, None] * inwards), float(depths.max())


def _split(mesh: Mesh, contacts: Ints, shifts: Floats) -> Mesh:
    middles = mesh.points[np.stack(mesh.half_edges)[:, contacts[:, 0]]].mean(axis=0) + shifts
    at = np.full(mesh.triangles.size, -1)
    at[contacts] = len(mesh.points) + np.arange(len(contacts))[:, None]
    return split_sides(Mesh(np.vstack([mesh.points, middles]), mesh.triangles), at)
