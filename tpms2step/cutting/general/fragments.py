"""Faces divided by arcs into loops, and loops gathered into faces with holes.

The same serves the faces of a body and the quads of a layer; either is a fragment's *parent*. A
half-edge is one direction of an arc, or one use of a sub-edge, with its fragment on its left.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...arrays.ragged import groups, least_of, matches, spread
from ...arrays.rays import crossed
from ...errors import DoubtfulCut
from ...geometry.body import Topology
from ...translation import tr

# Points of a hole that vote on which loop surrounds it.
_VOTERS = 7


class SubEdges(NamedTuple):
    """The parts of edges between split points, in order. Split i ends sub-edge `before[i]`."""

    edge: Ints
    ends: Ints
    ranges: Floats
    before: Ints


def sub_edges_of(
    topology: Topology, first_vertex: int, edge: Ints, t: Floats, vertex: Ints
) -> SubEdges:
    """Divide edges at split points, each given by its edge, its parameter and its vertex."""
    order = np.lexsort((t, edge))
    before = np.empty(len(edge), dtype=int)
    before[order] = edge[order] + np.arange(len(edge))
    whole, _ = spread(1 + np.bincount(edge, minlength=len(topology.ends)))
    ends, ranges = topology.ends[whole] + first_vertex, topology.ranges[whole]
    ends[before, 1] = ends[before + 1, 0] = vertex
    ranges[before, 1] = ranges[before + 1, 0] = t
    return SubEdges(whole, ends, ranges, before)


class Cuts(NamedTuple):
    """Arcs as one family of parents sees them.

    Where an end lies on an edge, `uses` has the use and `splits` the split point; else -1. An arc
    has the side that is called *marked* on its left, or on its right if `flipped`.
    """

    parent: Ints
    ends: Ints
    uses: Ints
    splits: Ints
    flipped: Bools


class HalfEdges(NamedTuple):
    """Loop by loop, in order. `item` is a sub-edge, or an arc if `use` is -1."""

    loop: Ints
    use: Ints
    item: Ints
    forward: Bools
    marked: Bools

    def take(self, rows: Ints | Bools) -> HalfEdges:
        return HalfEdges._make(column[rows] for column in self)


def _in_order(following: Ints) -> tuple[Ints, Ints]:
    """The cycles of a permutation: its items cycle by cycle, and the cycle of each of those."""
    items = np.arange(len(following))
    loop = groups(len(items), items, following)
    heads = np.unique(loop, return_index=True)[1]
    # Each round doubles how far every item looks ahead, until all see the end of their cycle.
    last = following == heads[loop]
    ahead, steps = np.where(last, items, following), 1 - last.astype(int)
    while not last[ahead].all():
        ahead, steps = ahead[ahead], steps + steps[ahead]
    order = np.lexsort((-steps, loop))
    return order, loop[order]


def _touching_uses(topology: Topology) -> Ints:
    """(n, 2): uses that start at the vertex where a hole touches another loop of its parent."""
    uses, start = np.arange(len(topology.face)), topology.ends[topology.edge, 1 - topology.forward]
    corner = topology.face.astype(np.int64) << 32 | start
    (i, j), wire = matches(corner, corner), groups(len(uses), uses, topology.following)
    return np.column_stack([i, j])[wire[i] < wire[j]]


def _unpinch(following: Ints, pinches: Ints) -> None:
    """Make two loops of any that has both half-edges of a pair, which start at one point."""
    for one, other in pinches.tolist():
        loop = [one]
        while (ahead := int(following[loop[-1]])) != one:
            loop.append(ahead)
        if other in loop:
            following[[loop[loop.index(other) - 1], loop[-1]]] = one, other


def loops_of(topology: Topology, sub_edges: SubEdges, cuts: Cuts) -> tuple[HalfEdges, Ints]:
    """The loops of all fragments, and the parent of each."""
    counts = np.bincount(sub_edges.edge, minlength=len(topology.ends))
    lowest, count = (np.cumsum(counts) - counts)[topology.edge], counts[topology.edge]
    use, place = spread(count)
    base, total = np.cumsum(count) - count, len(use)
    item = lowest[use] + np.where(topology.forward[use], place, count[use] - 1 - place)
    onward = np.where(place + 1 < count[use], np.arange(total) + 1, base[topology.following[use]])

    # Each half-edge leaves by a port and arrives at one. A sub-edge leaves by its own number. An
    # arc leaves an edge by the port `total` above that of the sub-edge that goes on there.
    on_edge = cuts.uses >= 0
    met, rank = cuts.uses[on_edge], sub_edges.before[cuts.splits[on_edge]]
    rank = rank - lowest[met]
    goes_on = np.zeros_like(cuts.ends)
    goes_on[on_edge] = base[met] + np.where(topology.forward[met], rank + 1, count[met] - 1 - rank)
    leaves, arrives = [np.arange(total)], [onward + total * np.isin(onward, goes_on[on_edge])]
    arcs = np.arange(len(cuts.parent))
    for marked in (True, False):
        start = (cuts.flipped == marked).astype(int)
        inner = 2 * total + 2 * cuts.ends + marked
        leaves.append(np.where(on_edge, total + goes_on, inner)[arcs, start])
        arrives.append(np.where(on_edge, goes_on, inner)[arcs, 1 - start])
    out, into = np.concatenate(leaves), np.concatenate(arrives)
    by_leaving, by_arriving = np.argsort(out), np.argsort(into)
    # Two arcs leave a vertex on an edge along which the body touches itself.
    twice = np.flatnonzero(np.diff(ports := out[by_leaving]) == 0)
    if not np.array_equal(ports, into[by_arriving]) or np.any(ports[twice] < 2 * total):
        raise DoubtfulCut(tr("the edges of a face do not form simple loops"))
    following = np.empty_like(out)
    following[by_arriving] = by_leaving
    _unpinch(
        following, np.vstack([base[_touching_uses(topology)], by_leaving[twice[:, None] + [0, 1]]])
    )
    order, loop = _in_order(following)
    columns = (
        np.append(use, np.full(2 * len(arcs), -1)),
        np.concatenate([item, arcs, arcs]),
        np.concatenate([topology.forward[use], ~cuts.flipped, cuts.flipped]),
        np.repeat([False, True, False], [total, len(arcs), len(arcs)]),
    )
    parent = np.zeros(loop.max(initial=-1) + 1, dtype=int)
    parent[loop] = np.concatenate([topology.face[use], cuts.parent, cuts.parent])[order]
    return HalfEdges(loop, *(column[order] for column in columns)), parent


def flood(half_edges: HalfEdges, among: Bools, voters: Ints, votes: Bools) -> tuple[Ints, Ints]:
    """Spread what some loops are, 1 or 0, to all `among` them that they join by a sub-edge.

    Returns that for each loop, with -1 where nothing is known, and the family of each loop.
    """
    rows = (half_edges.use >= 0) & among[half_edges.loop]
    loops, items = len(among), half_edges.item[rows]
    family = groups(loops + items.max(initial=0) + 1, half_edges.loop[rows], loops + items)[:loops]
    verdict = np.full(family.max(initial=0) + 1, -1)
    verdict[family[voters]] = votes
    if np.any(verdict[family[voters]] != votes):
        raise DoubtfulCut(tr("the cuts do not divide a face"))
    return verdict[family], family


def nest(parent: Ints, areas: Floats, polygons: Callable[[Bools], tuple[Ints, Floats]]) -> Ints:
    """For each loop, the outer loop of its face. Only loops with the same `parent` can share one.

    `polygons` gives the chosen loops as segments (n, 2, 2), each with its loop, in rising order.
    """
    loops, is_hole = np.arange(len(parent)), areas <= 0
    parent = np.unique(parent, return_inverse=True)[1]
    outers = np.bincount(parent, ~is_hole)
    any_outer = np.full(len(outers), -1)
    any_outer[parent[~is_hole]] = loops[~is_hole]
    outer = np.where(is_hole, any_outer[parent], loops)
    unclear = ((outers > 1) & (np.bincount(parent, is_hole) > 0))[parent]
    if unclear.any():
        owner, segments = polygons(unclear)
        holes = np.flatnonzero(unclear & is_hole)
        first, stop = np.searchsorted(owner, holes), np.searchsorted(owner, holes, "right")
        picks = first[:, None] + (stop - first)[:, None] * np.arange(_VOTERS) // _VOTERS
        voter, walls = np.repeat(holes, _VOTERS), np.flatnonzero(~is_hole[owner])
        points = segments[picks.ravel()].mean(axis=1)
        point, wall = crossed(points, parent[voter], segments[walls], parent[owner[walls]])
        pairs, hits = np.unique(point * len(loops) + owner[walls[wall]], return_counts=True)
        point, around = np.divmod(pairs[hits % 2 == 1], len(loops))
        pairs, votes = np.unique(voter[point] * len(loops) + around, return_counts=True)
        hole, around = np.divmod(pairs[votes > _VOTERS / 2], len(loops))
        fits = areas[around] > -areas[hole]
        hole, around = hole[fits], around[fits]
        smallest = least_of(hole, areas[around])
        outer[holes] = -1
        outer[hole[smallest]] = around[smallest]
    if np.any(outer < 0):
        raise DoubtfulCut(tr("a hole lies in no face"))
    return outer
