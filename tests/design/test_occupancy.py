import numpy as np
import Part
import pytest
from mapped import tube
from scipy.spatial import cKDTree

from tpms2step.brep.body import body_extent
from tpms2step.meshes.occupancy import box_triangles, covering, nodes_inside


def test_a_box_encloses_the_whole_points_within_it():
    nodes = nodes_inside(box_triangles(np.array([0.5, -1.5, 2.2]), np.array([3.5, 0.5, 6.1])))
    expected = np.indices((3, 2, 4)).reshape(3, -1).T + np.array([1, -1, 3])
    assert sorted(nodes.tolist()) == expected.tolist()


def test_points_in_a_turned_tube_have_its_moments():
    body = tube(8, 10, 30)
    body.rotate((0, 0, 0), (1, 2, 0), 35)
    part = body_extent(body).occupancy
    inverse = np.array(body.Placement.inverse().toMatrix().A).reshape(4, 4)[:3, :3]
    x, y, z = inverse @ part.within.T
    assert np.hypot(x, y).min() > 7.95 and np.hypot(x, y).max() <= 10
    assert (x**2 + y**2).mean() == pytest.approx((64 + 100) / 2, rel=0.005)
    assert z.mean() == pytest.approx(15, rel=0.005)
    assert part.distance_from(np.zeros(3), inverse[:2].T) == pytest.approx(8, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_covering_points_cover_slivers_and_fat_triangles(seed):
    random = np.random.default_rng(seed)
    triangles = random.normal(size=(20, 3, 3)) * 10 ** random.uniform(-2, 1, (20, 1, 3))
    on_them = (random.dirichlet([0.3] * 3, (20, 300)) @ triangles).reshape(-1, 3)
    assert cKDTree(covering(triangles, 0.4)[0]).query(on_them)[0].max() < 0.4


def test_no_ball_that_meets_the_part_is_ruled_out():
    part, random = body_extent(Part.makeSphere(10)).occupancy, np.random.default_rng(0)
    centres, radii = random.uniform(-15, 15, (4000, 3)), random.uniform(0, 3, 4000)
    gaps, near = np.linalg.norm(centres, axis=1) - 10 - radii, part.near(centres, radii)
    assert near[gaps < 0].all() and not near[gaps > 1].any()
