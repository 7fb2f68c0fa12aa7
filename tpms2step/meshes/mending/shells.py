"""Which way facets and shells face, and which shells lie in which."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...arrays.ragged import groups, spread
from ..crossing import crossings
from ..inside import surrounding
from ..mesh import Mesh, cone_volumes
from .facets import around

# A shell that crosses another lies in it if this share of so many of its facets do.
_MOSTLY, _PROBES = 0.7, 32


def disagreeing(mesh: Mesh, twins: Ints) -> tuple[Bools, Bools]:
    """The facets that face against most of their patch; and those of patches with only one side."""
    count, start = len(mesh.triangles), mesh.triangles.ravel()
    sides = np.flatnonzero(twins >= 0)
    opposed = start[sides] == start[twins[sides]]
    if not opposed.any():
        return np.zeros(count, bool), np.zeros(count, bool)
    # Each triangle is there twice, as it is and turned, and is linked to the neighbours that agree.
    one, other = sides // 3, twins[sides] // 3 + count * opposed
    labels = groups(
        2 * count, np.append(one, one + count), np.append(other, (other + count) % (2 * count))
    )
    own, turned = labels[:count], labels[count:]
    votes = np.bincount(own, minlength=labels.max() + 1)
    outvoted = np.where(votes[own] == votes[turned], own > turned, votes[own] < votes[turned])
    return outvoted, own == turned


def _nesting(mesh: Mesh, shell: Ints, probes: Ints) -> tuple[Ints, Ints]:
    """Each pair of an inner and an outer shell, judged by so many facets of each."""
    count, corners, sizes = len(probes), mesh.corners, np.bincount(shell)
    if count == 1:
        return shell[:0], shell[:0]
    owner, place = spread(probes)
    ranks = (np.cumsum(sizes) - sizes)[owner] + place * sizes[owner] // probes[owner]
    point, triangle = surrounding(corners, corners[np.argsort(shell, kind="stable")[ranks]].mean(1))
    pairs, hits = np.unique(point * count + shell[triangle], return_counts=True)
    point, outer = np.divmod(pairs[hits % 2 == 1], count)
    pairs, votes = np.unique(owner[point] * count + outer, return_counts=True)
    inner, outer = np.divmod(pairs, count)
    within = (inner != outer) & (votes > _MOSTLY * probes[inner])
    return inner[within], outer[within]


def parents(mesh: Mesh, shell: Ints) -> Ints:
    """For each shell, the one in whose solid it is a void; -1 if it is a solid's outside."""
    parent = np.full(int(shell.max()) + 1, -1)
    inner, outer = _nesting(mesh, shell, np.ones(len(parent), int))
    depth = np.bincount(inner, minlength=len(parent))
    direct = (depth[inner] % 2 == 1) & (depth[outer] == depth[inner] - 1)
    parent[inner[direct]] = outer[direct]
    return parent


def crossing_when_nudged(mesh: Mesh, shell: Ints, nudge: float) -> Ints:
    """Pairs of facets that cross when their shells are nudged: this finds edge on edge too."""
    if not shell.any():
        return np.empty((0, 2), int)
    lesser = mesh.points[mesh.triangles[shell != np.bincount(shell).argmax()]]
    near = np.flatnonzero(around(mesh, lesser, nudge))
    points = mesh.points.copy()
    shifts = np.random.default_rng(0).uniform(-nudge, nudge, (shell.max() + 1, 1, 3))
    points[mesh.triangles[near]] += shifts[shell[near]]
    pairs = near[crossings(Mesh(points, mesh.triangles[near]))[0]]
    return pairs[shell[pairs[:, 0]] != shell[pairs[:, 1]]]


def inside_out(mesh: Mesh, shell: Ints, crossed: Ints) -> Bools:
    """The facets of the shells that face the wrong way, given the pairs of facets that cross.

    A shell in the material of others is a void. But if it crosses one it may as well be a part that
    overlaps them, so it is a void only if it also faces against the largest of those round it.
    """
    volumes = np.bincount(shell, cone_volumes(mesh.corners))
    crosses = np.zeros(len(volumes), bool)
    crosses[shell[crossed[shell[crossed[:, 0]] != shell[crossed[:, 1]]]]] = True
    inner, outer = _nesting(mesh, shell, np.where(crosses, _PROBES, 1))
    sizes, sign = np.abs(volumes), np.ones(len(volumes), int)
    round_it: dict[int, list[int]] = {}
    for one, other in zip(inner.tolist(), outer.tolist(), strict=True):
        if sizes[one] < sizes[other]:
            round_it.setdefault(one, []).append(other)
    for one in sorted(round_it, key=lambda each: -sizes[each]):
        others = round_it[one]
        opposed = volumes[one] * volumes[others[sizes[others].argmax()]] < 0
        if sign[others].sum() > 0 and (opposed or not crosses[one]):
            sign[one] = -1
    return ((volumes < 0) != (sign < 0))[shell]
