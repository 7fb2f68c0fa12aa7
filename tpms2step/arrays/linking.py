"""Items that are linked to each other: in chains, or in sets that grow a batch at a time."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from . import Ints
from .ragged import groups

# Odd numbers with no pattern in their bits, and no small relation between them modulo 2⁶⁴.
_MIXERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F], np.uint64
).view(np.int64)
# A fuller table has more clashes, and an emptier one falls out of the cache.
_SLOTS_PER_KEY = 3
_ITEMS_AT_ONCE = 200_000


def hashed(*columns: Ints) -> Ints:
    """One key for each row of up to four integers. Two rows share one by a chance of 2⁻⁶⁴."""
    keys = columns[0].astype(np.int64) * _MIXERS[0]
    for column, mixer in zip(columns[1:], _MIXERS[1:], strict=False):
        keys += column.astype(np.int64, copy=False) * mixer
    return keys


def find(keys: Ints, wanted: Ints) -> Ints:
    """Where each of `wanted` is among the `keys`, or -1. It is far quicker than sorting them.

    The keys go into a hash table. Those that lose their slot to another go into the next.
    """
    found, left, asked = np.full(len(wanted), -1), np.arange(len(keys)), np.arange(len(wanted))
    keys, wanted = keys.astype(np.int64, copy=False), wanted.astype(np.int64, copy=False)
    while len(keys) and len(wanted):
        bits = (_SLOTS_PER_KEY * len(keys)).bit_length()
        # An odd factor keeps different keys different, and stirs their high bits.
        keys, wanted = keys * _MIXERS[0], wanted * _MIXERS[0]
        slots, rows = keys >> (64 - bits), np.arange(len(keys), dtype=np.int32)
        table = np.full(1 << bits, -1, np.int32)
        table[slots] = rows
        lost, at = np.flatnonzero(table.take(slots) != rows), table.take(wanted >> (64 - bits))
        hit = keys.take(at) == wanted
        found[asked] = np.where(hit, left.take(at), -1)
        again = np.flatnonzero(~hit & (at >= 0))
        keys, left, wanted, asked = keys[lost], left[lost], wanted[again], asked[again]
    return found


def chains(following: Ints) -> tuple[Ints, Ints]:
    """The items in the order of their chains and rings, and the length of each of those.

    Item i is followed by `following[i]`, or by none if that is -1.
    """
    count = len(following)
    if not count:
        return following, following
    items, linked = np.arange(count), np.flatnonzero(following >= 0)
    chain = groups(count, linked, following[linked])
    sizes = np.bincount(chain)
    last = np.empty(len(sizes), np.int64)
    last[chain] = items
    last[chain[following < 0]] = items[following < 0]
    first, loose = following[last], np.ones(count, bool)
    loose[following[linked]] = False
    first[chain[loose]] = items[loose]
    # Joined end to start they are one path, which SciPy walks in compiled code.
    path = following.astype(np.int32)
    path[last] = np.roll(first, -1)
    graph = csr_matrix((np.ones(count), path, np.arange(count + 1, dtype=np.int32)), (count, count))
    return breadth_first_order(graph, first[0], return_predecessors=False), sizes


class DisjointSets:
    """As `ragged.groups`, for more pairs than memory holds at once."""

    def __init__(self, count: int) -> None:
        self._parent = np.arange(count, dtype=np.int32)

    def _roots(self, items: Ints) -> Ints:
        roots = self._parent.take(items)
        while len(late := np.flatnonzero((above := self._parent.take(roots)) != roots)):
            self._parent[items[late]] = self._parent.take(above[late])
            roots = self._parent.take(items)
        return roots

    def join(self, one: Ints, other: Ints) -> None:
        while len(one):
            one, other = self._roots(one), self._roots(other)
            apart = np.flatnonzero(one != other)
            one, other = one[apart], other[apart]
            higher = np.maximum(one, other)
            self._parent[higher] = np.minimum(one, other)
            self._roots(higher)

    def labels(self) -> Ints:
        """The number of each item's set, from 0."""
        labels, count = np.empty_like(self._parent), 0
        # A root is the lowest of its set, so it has its label before the others ask for it.
        for start in range(0, len(labels), _ITEMS_AT_ONCE):
            items = np.arange(start, min(start + _ITEMS_AT_ONCE, len(labels)))
            roots = self._roots(items)
            new = items[roots == items]
            labels[new], count = count + np.arange(len(new)), count + len(new)
            labels[items] = labels[roots]
        return labels
