"""The half-turns, the tiling that they generate, and the supplement's T matrices."""

import numpy as np
import oracle
import pytest
import supplement
from numpy.testing import assert_allclose, assert_array_equal

from tpms2step.surfaces.catalog import SURFACES
from tpms2step.surfaces.distance import locate
from tpms2step.surfaces.exact import evaluate
from tpms2step.surfaces.symmetry import tiling
from tpms2step.surfaces.weierstrass import CORNER

MIDPOINTS = 0.3995117511 * np.exp(0.25j * np.pi) * 1j ** np.arange(4)


@pytest.mark.parametrize("edge", range(4))
def test_half_turn_is_the_tabulated_turn_about_the_edges_middle_normal(surface, row, edge):
    rotation, shift = surface.half_turn(edge)
    points = np.random.default_rng(edge).normal(size=(4, 3))
    assert_allclose(points @ rotation.T + shift, np.transpose(row.half_turns[edge](*points.T)))
    middle = evaluate(surface, MIDPOINTS)
    normal = middle.normal[edge]
    assert_allclose(rotation, 2 * np.outer(normal, normal) - np.eye(3), rtol=0, atol=1e-9)
    assert_allclose(rotation @ middle.point[edge] + shift, middle.point[edge], rtol=0, atol=1e-9)


def test_tiling_has_the_tabulated_quads_and_euler_characteristic(surface, row):
    corners = tiling(surface).place(evaluate(surface, CORNER * 1j ** np.arange(4)).point)
    assert len(corners) == row.quads
    eighths = np.rint(8 * corners).reshape(-1, 3) % 8
    vertices, valences = np.unique(eighths, axis=0, return_counts=True)
    assert set(valences) == {6}
    assert len(vertices) - 2 * row.quads + row.quads == row.euler


def test_neighbours_share_an_edge_and_run_along_it_in_opposite_senses(surface):
    tiles = tiling(surface)
    corners = tiles.place(evaluate(surface, CORNER * 1j ** np.arange(4)).point)
    for ours, theirs in ((0, 1), (1, 0)):
        across = corners[tiles.neighbour, (tiles.neighbour_edge + theirs) % 4]
        assert_allclose(across + tiles.neighbour_cell, np.roll(corners, -ours, axis=1), atol=1e-12)
    back = tiles.neighbour[tiles.neighbour, tiles.neighbour_edge]
    assert_array_equal(back, np.indices(back.shape)[0])


def test_every_copy_keeps_each_side_on_its_side(surface, zeta):
    points = tiling(surface).place(evaluate(surface, zeta[::10], 0.1).point).reshape(-1, 3)
    assert_allclose(oracle.locate(surface.name, points).height, 0.1, rtol=0, atol=1e-9)


@pytest.mark.parametrize("key", supplement.T)
def test_the_supplements_t_matrices_are_symmetries(key, zeta):
    name, origin, axes, sides = supplement.FRAMES[key[1]]
    surface, motion = SURFACES[name], np.array(supplement.T[key])
    points = tiling(surface).place(evaluate(surface, zeta[::10], 0.05).point).reshape(-1, 3)
    theirs = (points - origin) @ np.linalg.inv(axes).T
    moved = (theirs @ motion[:, :3].T + motion[:, 3]) @ axes.T + origin
    assert_allclose(locate(surface, moved).height, 0.05 * sides, rtol=0, atol=1e-12)
