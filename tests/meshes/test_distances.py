"""Distances between triangles and the nodes in a mesh, against closed forms and dense samples."""

import numpy as np
import pytest
import triangle_bodies as tb
from scipy.spatial.transform import Rotation
from skin_depths import distances

from tpms2step.meshes.clearance import Clearance, triangle_distances
from tpms2step.meshes.furthest import furthest
from tpms2step.meshes.inside import inside
from tpms2step.meshes.nearest import Nearest
from tpms2step.meshes.occupancy import encloses

FLOOR = [(0, 0, 0), (10, 0, 0), (0, 10, 0)]
STEPS = 12
GRID = np.array([(i, j, STEPS - i - j) for i in range(STEPS + 1) for j in range(STEPS + 1 - i)])


def sampled(facets, corners):
    """The distances of a grid on each facet, and how far any point of it is from that grid."""
    found = distances((GRID / STEPS @ facets).reshape(-1, 3), corners).reshape(len(facets), -1)
    return found, np.linalg.norm(facets - np.roll(facets, 1, 1), axis=2).max(axis=1) / STEPS


def scattered(seed, count=60):
    random = np.random.default_rng(seed)
    return random.uniform(-1, 12, (count, 1, 3)) + random.normal(size=(count, 3, 3))


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ([(2, 2, 3), (2, 3, 9), (3, 2, 9)], 3),  # a corner over the face
        ([(5, -2, -4), (5, -2, 4), (5, -9, 0)], 2),  # side across side
        ([(2, 2, -7), (2, 2, 7), (2.1, 2, 7)], 0),  # a needle through the middle
        ([(2, 2, 1), (2, 2, -7), (2.1, 2, 7)], 0),
        ([(-3, -4, 0), (-9, -4, 0), (-3, -9, 0)], 5),  # in the same plane
        ([(1, 1, 2), (2, 1, 2), (1, 2, 2)], 2),  # parallel
        ([(1, 1, 2)] * 3, 2),  # no area
    ],
)
def test_the_distance_between_two_triangles(other, expected):
    pair = np.array([FLOOR, other], float)
    assert triangle_distances(pair, pair[::-1]) == pytest.approx([expected] * 2, abs=1e-12)


@pytest.mark.parametrize("body", [tb.angle, lambda: tb.ball(5, 8, (5, 5, 5))])
def test_the_clearance_is_the_least_distance_of_any_point(body):
    corners, facets, limit = body().corners, scattered(1), 1.5
    least = Clearance(corners).least(facets, limit)
    found, step = sampled(facets, corners)
    assert (least <= found.min(axis=1) + 1e-9).all()
    assert (least >= np.minimum(found.min(axis=1) - step, limit)).all()
    every = triangle_distances(
        facets.repeat(len(corners), 0), np.tile(corners, (len(facets), 1, 1))
    )
    assert least == pytest.approx(every.reshape(len(facets), -1).min(axis=1).clip(max=limit))
    assert (least == 0).any() and (least == limit).any() and ((least > 0) & (least < limit)).any()


def test_no_point_is_further_than_the_furthest():
    corners, facets, limit = tb.angle().corners, scattered(2), 2.0
    most = furthest(facets, Nearest(corners, 0.3), limit)
    found, step = sampled(facets, corners)
    allowed, reached = most <= limit, found.max(axis=1)
    assert (reached[allowed] <= most[allowed] + 1e-9).all()
    assert allowed[reached + step < limit].all()
    assert 10 < allowed.sum() < len(facets) - 10


def test_the_middle_of_a_facet_can_be_its_furthest_point():
    plates = np.array([FLOOR, np.add(FLOOR, (0, 0, 3))], float)
    across = np.array([[(1, 1, 0.2), (3, 1, 0.2), (2, 2, 2.9)]])
    assert furthest(across, Nearest(plates, 0.3), 1.45) > 1.45
    assert 1.5 <= furthest(across, Nearest(plates, 0.3), 1.55) <= 1.55


def test_enclosed_nodes_are_those_inside_even_with_a_facet_missing():
    turn = Rotation.from_rotvec([0.3, -0.2, 0.5]).as_matrix()
    nodes = np.indices((24, 24, 24)).reshape(3, -1).T
    corners = tb.ball(9, 12).corners @ turn + 11.37
    expected = inside(corners, nodes.astype(float))
    assert expected.sum() == pytest.approx(4 / 3 * np.pi * 9**3, rel=0.05)
    assert np.array_equal(encloses(corners, nodes), expected)
    assert np.array_equal(encloses(corners[:, ::-1], nodes), expected)
    assert np.array_equal(encloses(np.delete(corners, 40, axis=0), nodes), expected)
