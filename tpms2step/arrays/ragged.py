"""Rows of unequal length, kept as flat arrays."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from . import Floats, Ints


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For rows of these lengths laid end to end: each item's row, and its place in the row."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


def between(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < stop[i]."""
    row, place = spread(stop - first)
    return row, first[row] + place


def matches(keys: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with keys[i] == others[j], in the order of i."""
    order = np.argsort(others, kind="stable")
    ranked = others[order]
    i, j = between(np.searchsorted(ranked, keys), np.searchsorted(ranked, keys, "right"))
    return i, order[j]


def least_of(row: Ints, values: Floats) -> Ints:
    """The index of the least value in each row that occurs, in the order of the rows."""
    order = np.lexsort((values, row))
    return order[np.diff(row[order], prepend=-1) != 0]


def sums(row: Ints, values: Floats, count: int) -> Floats:
    """The sum of `values` (n, c) in each of `count` rows."""
    return np.stack([np.bincount(row, column, count) for column in values.T], axis=1).astype(float)


def groups(count: int, one: Ints, other: Ints) -> Ints:
    """Label `count` items so that those joined, directly or not, by the given pairs agree."""
    links = coo_matrix((np.ones(len(one), dtype=bool), (one, other)), shape=(count, count))
    return connected_components(links, directed=False)[1]
