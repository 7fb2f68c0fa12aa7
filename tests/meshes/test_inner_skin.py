"""Faceted inner faces and simplified scans, measured by brute force and by closed forms."""

import numpy as np
import pytest
import triangle_bodies as tb
from scipy.spatial.transform import Rotation
from skin_depths import distances

from tpms2step.implicit import inner_skin
from tpms2step.implicit.inner_skin import inner_face
from tpms2step.implicit.skin_facets import LEAST, MOST, FacetDepths
from tpms2step.meshes.crossing import crossings
from tpms2step.meshes.flats import flat_faces
from tpms2step.meshes.inside import inside
from tpms2step.meshes.mesh import Mesh, cone_volumes, joined
from tpms2step.meshes.nearest import Nearest
from tpms2step.meshes.simplify.scans import within


def quiet(done):
    pass


def points_on(mesh, count=1200):
    random = np.random.default_rng(0)
    corners = mesh.corners[random.integers(len(mesh.triangles), size=count)]
    return np.einsum("nk,nkj->nj", random.dirichlet([0.5] * 3, count), corners)


def assert_closed(mesh):
    start, end = (ends.tolist() for ends in mesh.half_edges)
    assert sorted(zip(start, end, strict=True)) == sorted(set(zip(end, start, strict=True)))
    assert not len(crossings(mesh)[0])


def with_a_void():
    void = tb.ball(2, 3, (6, 6, 6))
    return joined([tb.box((12, 12, 12)), Mesh(void.points, void.triangles[:, ::-1])])


BODIES = {
    "angle": tb.angle,
    "taper": lambda: tb.prism([(0, 0), (25, 3), (0, 7)], 8),
    "neck": lambda: tb.prism([(9, 3), (18, 0), (18, 8), (9, 5.3), (0, 8), (0, 0)], 7),
    "void": with_a_void,
}


@pytest.mark.parametrize("name", BODIES)
def test_the_inner_face_is_closed_and_between_one_and_one_and_a_half_skins_deep(name):
    seed = list(BODIES).index(name)
    random, skin = np.random.default_rng(seed), 10.0 ** (seed - 2)
    points, triangles = BODIES[name]()
    turned = Rotation.from_rotvec(random.normal(size=3)).apply(points + 100)
    corners = Mesh(skin * turned, triangles).corners
    inner = inner_face(corners, np.ones(len(corners), bool), skin, quiet, attempt=seed % 2)
    assert_closed(inner.mesh)
    depths = distances(points_on(inner.mesh), corners)
    assert skin <= inner.skin_range[0] <= depths.min()
    assert depths.max() <= inner.skin_range[1] + 0.02 * skin
    assert max(depths.max(), inner.skin_range[1]) <= 1.5 * skin

    tries = random.uniform(corners.min(axis=(0, 1)), corners.max(axis=(0, 1)), (4000, 3))
    tries = tries[inside(corners, tries)]
    depths, in_core = distances(tries, corners) / skin, inside(inner.mesh.corners, tries)
    assert (depths > 2).sum() > 10
    assert in_core[depths > 2].all()
    assert not in_core[depths < 1].any()
    assert list(map(inner.holder(corners), tries[:100])) == in_core[:100].tolist()


def test_a_large_skin_with_interpolated_depths_keeps_them_and_its_volume(monkeypatch):
    corners = np.concatenate([tb.angle().corners, tb.ball(7, 16, (40, 0, 0)).corners]) * 1.5
    skinned = np.ones(len(corners), bool)
    measured = inner_face(corners, skinned, 1.0, quiet).mesh
    monkeypatch.setattr(inner_skin, "_LARGE", 0)
    hasty = inner_face(corners, skinned, 1.0, quiet).mesh
    assert_closed(hasty)
    depths = distances(points_on(hasty), corners)
    assert 1 <= depths.min() < depths.max() <= 1.5
    one, other = (cone_volumes(mesh.corners).sum() for mesh in (measured, hasty))
    assert one != other and one == pytest.approx(other, rel=0.01)


@pytest.mark.parametrize("depth", [1.0, 1.5])
def test_facets_that_stray_a_little_are_moved_back(depth):
    corners = tb.box((8, 8, 8)).corners
    points, triangles = tb.box((5.6, 5.6, 6.8 - depth))
    core, depths = Mesh(points + 1.2, triangles), FacetDepths(corners, Nearest(corners, 0.35))
    least, most = depths.bounds(core.corners)
    assert least.min() < LEAST or most.max() > MOST
    mesh, failed = depths.mended(core)
    found = distances(points_on(mesh), corners)
    assert not len(failed) and 1.015 < found.min() < found.max() < 1.49


def test_facets_that_cannot_be_set_right_stay_and_are_named():
    corners = tb.box((8, 8, 1.9)).corners
    points, triangles = tb.box((5, 5, 0.1))
    core = Mesh(points + np.array([1.5, 1.5, 0.9]), triangles)
    mesh, failed = FacetDepths(corners, Nearest(corners, 0.35)).mended(core)
    assert np.array_equal(mesh.points, core.points) and len(failed) == len(triangles)


def test_a_plate_thinner_than_two_skins_has_no_core():
    corners = tb.box((10, 10, 1.9)).corners
    assert not len(inner_face(corners, np.ones(12, bool), 1.0, quiet).mesh.triangles)


def test_the_inner_face_runs_out_through_an_open_face():
    corners = tb.angle().corners
    skinned = ~(corners[..., 2] == 9).all(axis=1)
    mesh = inner_face(corners, skinned, 1.0, quiet).mesh
    border = mesh.points[mesh.half_edges[0][mesh.twins() < 0]]
    assert len(border)
    assert not inside(corners, border).any()
    assert distances(points_on(mesh), corners[skinned]).min() >= 1


def test_inside_agrees_with_the_closed_form():
    points = np.random.default_rng(0).uniform(-2, 22, (3000, 3))
    x, y, z = points.T
    expected = (points > 0).all(axis=1) & (z < 9) & (np.maximum(x, y) < 20) & (np.minimum(x, y) < 8)
    assert np.array_equal(inside(tb.angle().corners, points), expected)


def test_a_scan_is_simplified_to_within_the_tolerance_both_ways():
    scan, tolerance = tb.scan(20_000), 0.15
    simple = within(scan, np.arange(len(scan.triangles)), tolerance, quiet)
    assert len(simple.triangles) < len(scan.triangles) / 4
    assert_closed(simple)
    assert distances(points_on(simple), scan.corners).max() <= tolerance
    assert distances(points_on(scan), simple.corners).max() <= tolerance


def test_simplifying_keeps_a_large_flat_face_in_its_plane():
    points, triangles = tb.ball(10, 30)
    dome = Mesh(np.column_stack([points[:, :2], np.maximum(points[:, 2], -7)]), triangles)
    simple = within(dome, flat_faces(dome, 1e-5), 0.05, quiet)
    assert len(simple.triangles) < len(triangles) / 3
    base = simple.corners[(np.abs(simple.corners[..., 2] + 7) < 1e-4).all(axis=1)]
    area = np.linalg.norm(np.cross(base[:, 1] - base[:, 0], base[:, 2] - base[:, 0]), axis=1) / 2
    assert area.sum() == pytest.approx(np.pi * (100 - 49), rel=0.1)
