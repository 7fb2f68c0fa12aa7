"""The array work of the faceted cut, against plain versions."""

import numpy as np
import pytest

from tpms2step.arrays import cross2
from tpms2step.arrays.linking import DisjointSets, chains, find
from tpms2step.arrays.ragged import groups
from tpms2step.faceted.loops import Marks, Segments, filled, split


@pytest.mark.parametrize("seed", range(4))
def test_sets_joined_in_batches_are_the_connected_components(seed):
    one, other = np.random.default_rng(seed).integers(0, 500, (2, 300 + 100 * seed))
    sets = DisjointSets(500)
    for some in np.array_split(np.arange(len(one)), 7):
        sets.join(one[some], other[some])
    assert np.array_equal(sets.labels(), groups(500, one, other))


@pytest.mark.parametrize("seed", range(4))
def test_chains_and_rings_come_out_in_order(seed):
    random = np.random.default_rng(seed)
    following = random.permutation(200)
    following[random.integers(0, 200, 3 * seed)] = -1
    order, sizes = chains(following)
    assert sorted(order) == list(range(200))
    for chain in np.split(order, np.cumsum(sizes)[:-1]):
        assert np.array_equal(following[chain[:-1]], chain[1:])
        assert following[chain[-1]] in (-1, chain[0])


@pytest.mark.parametrize("step", [1, 3 << 40, -7])
def test_keys_are_found_as_by_a_dictionary(step):
    random = np.random.default_rng(0)
    keys, wanted = step * random.permutation(3000)[:2000], step * random.integers(0, 3000, 2500)
    places = {key: place for place, key in enumerate(keys.tolist())}
    assert find(keys, wanted).tolist() == [places.get(key, -1) for key in wanted.tolist()]


@pytest.mark.parametrize("seed", range(6))
def test_a_triangle_with_a_jagged_cut_and_nested_rings_is_filled_exactly(seed):
    """State 1 is above the cut and in a ring below it; state 0 is the rest."""
    random = np.random.default_rng(seed)
    x = np.linspace(3, 0, 6 + 5 * seed)[::-1]
    cut = np.column_stack([x, np.r_[7, random.uniform(5, 6.9, len(x) - 2), 7]])
    turns = np.linspace(0, 2 * np.pi, 7)[:-1]
    ring = np.column_stack([np.cos(turns), np.sin(turns)]) * random.uniform(0.8, 1.2, (6, 1))
    flat = np.vstack([[(0, 0), (10, 0), (0, 10)], cut, 2 + ring, 2 + ring[::-1] / 2])
    line, outer, inner = np.split(np.arange(3, len(flat)), [len(cut), len(cut) + 6])
    start = np.r_[line[:-1], outer, inner]
    end = np.r_[line[1:], np.roll(outer, -1), np.roll(inner, -1)]
    marks = Marks(np.zeros(2, int), np.array([2, 1]), line[[0, -1]])
    segments = Segments(0 * start, start, end, 0 * start + 1, 0 * start)
    loops, states = split(np.pad(flat, [(0, 0), (0, 1)]), np.array([[0, 1, 2]]), marks, segments)
    triangles, loop = filled(loops, np.ones(len(loops.sizes), bool))

    def area(nodes):
        return cross2(flat[nodes], np.roll(flat[nodes], -1, axis=-2)).sum(axis=-1) / 2

    hollow = area(np.append(line, 2)) + area(outer) + area(inner)
    assert states.tolist() == [[0, 0, 1]]
    assert area(triangles).min() > 0
    assert np.bincount(loops.state[loop], area(triangles)) == pytest.approx([50 - hollow, hollow])
