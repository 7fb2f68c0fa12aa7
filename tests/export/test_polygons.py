from collections import Counter

import numpy as np
import pytest

from tpms2step.meshes.boxes import overlapping
from tpms2step.tessellation.polygons import Polygons, triangulate, triangulate_anyway


def polygons_of(*faces):
    """Each face is a list of loops. Equal points are one node."""
    points, face, following = [], [], []
    for number, loops in enumerate(faces):
        for loop in loops:
            following += (len(points) + np.roll(np.arange(len(loop)), -1)).tolist()
            points += list(loop)
            face += [number] * len(loop)
    node = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    return Polygons(np.array(points, float), np.array(face), np.array(following), node)


def border(polygons, triangles):
    edges = Counter((t[i - 1], t[i]) for t in polygons.node[triangles].tolist() for i in range(3))
    assert max(edges.values()) == 1
    return {(a, b) for a, b in edges if (b, a) not in edges}


def segments(polygons):
    return set(zip(polygons.node, polygons.node[polygons.following], strict=True))


def star(random, low, high, count):
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    return random.uniform(low, high, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def test_spiky_polygons_with_holes_are_covered_exactly_once():
    random = np.random.default_rng(0)
    faces = [
        [star(random, 2, 20, count) * [1, squash], star(random, 0.1, 1, 9)[::-1] * [1, squash]]
        for count, squash in zip(random.integers(8, 90, 80), np.geomspace(1, 1e-3, 80), strict=True)
    ]
    polygons = polygons_of(*faces)
    triangles, odds = triangulate(polygons)
    assert len(odds) == 0
    assert border(polygons, triangles) == segments(polygons)
    corners = polygons.points[triangles]
    assert np.linalg.det(corners[:, 1:] - corners[:, :1]).min() > 0


def test_hole_may_touch_the_outline():
    polygons = polygons_of([[(0, 0), (2, 0), (4, 0), (4, 4), (0, 4)], [(2, 0), (1, 1), (3, 1)]])
    triangles, odds = triangulate(polygons)
    corners = polygons.points[triangles]
    assert len(odds) == 0
    assert np.linalg.det(corners[:, 1:] - corners[:, :1]).sum() / 2 == pytest.approx(15)


@pytest.mark.parametrize(
    "loop",
    [
        [(0, 0), (4, 0), (4, 4), (0.1, 3.9), (0.2, 4.1), (0, 3.7)],
        [(0, 0), (4, 0), (4, 4), (1.9, 4), (2.1, 4.1), (2, 3.9), (0, 4)],
        [(0, 0), (1, 0.01), (2, 0.01), (3, 0)],
    ],
    ids=["crossed corner", "curl", "inside out"],
)
def test_tangled_border_is_reported_and_can_still_be_closed(loop):
    square = [(5, 5), (6, 5), (6, 6), (5, 6)]
    both = polygons_of([loop], [square])
    triangles, odds = triangulate(both)
    assert set(both.face[odds[:, 0]]) == {0}
    assert both.face[triangles].tolist() == [[1, 1, 1]] * 2
    alone = polygons_of([loop])
    assert border(alone, triangulate_anyway(alone)) == segments(alone)


@pytest.mark.parametrize("count", [1, 2, 333])
def test_overlapping_boxes_are_those_that_a_plain_search_finds(count):
    random = np.random.default_rng(count)
    low = random.integers(0, 60, (3, count)).astype(float)
    high = low + random.integers(0, 20, (3, count))
    meet = ((low[:, :, None] <= high[:, None]) & (low[:, None] <= high[:, :, None])).all(axis=0)
    found = [pair for pairs in overlapping(low, high) for pair in pairs.T.tolist()]
    assert sorted(found) == np.argwhere(np.triu(meet, 1)).tolist()
