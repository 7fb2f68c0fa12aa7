"""Meshes as bodies."""

import damage
import Mesh
import numpy as np
import pytest
import skin_depths
import sweeps
import triangle_bodies as tb
from scipy.spatial.transform import Rotation

from tpms2step import LatticeError, make_lattice
from tpms2step.brep.mesh_body import mesh_solid
from tpms2step.meshes.mesh import joined


def solid(mesh, cell=10, tolerance=0.05):
    return mesh_solid(*mesh, "Part", cell, tolerance)


def feature(doc, corners):
    obj = doc.addObject("Mesh::Feature", "Scan")
    obj.Mesh = Mesh.Mesh(corners.reshape(-1, 3).tolist())
    return obj


@pytest.mark.parametrize("seed", range(4))
def test_coplanar_facets_in_single_precision_become_one_face(seed):
    random = np.random.default_rng(seed)
    points, triangles = tb.box((10, 20, 30), steps=5)
    moved = Rotation.from_rotvec(random.normal(size=3)).apply(points) + random.normal(0, 50, 3)
    shape = solid((moved.astype(np.float32), random.permutation(triangles))).shape
    assert (len(shape.Faces), len(shape.Edges), len(shape.Vertexes)) == (6, 12, 8)
    assert sweeps.through_step(shape).Volume == pytest.approx(6000, rel=1e-5)


def test_voids_and_separate_pieces():
    shells = [tb.box(), tb.box((4, 4, 4), low=(3, 3, 3)), tb.box((5, 5, 5), low=(20, 0, 0))]
    shape = solid(joined(shells)).shape
    assert shape.isValid()
    assert [piece.Volume for piece in shape.Solids] == pytest.approx([1000 - 64, 125])


def test_a_flat_face_that_touches_itself_in_a_point():
    full = np.ones((3, 3, 1), bool)
    full[1, :2] = False
    points, triangles = damage.voxels(full, 5)
    points[np.isin(points[:, 0], (5, 10)) & ~points[:, 1:].any(axis=1)] = (7.5, 0, 0)
    expected = np.linalg.det(points[triangles]).sum() / 6
    # Whether the kernel takes the face whole depends on rounding.
    for seed in range(8):
        moved = Rotation.random(random_state=seed).apply(points) + 20
        shape = solid((moved.astype(np.float32), triangles)).shape
        assert (shape.isValid(), shape.Volume) == (True, pytest.approx(expected, rel=1e-5))


def test_a_dense_mesh_is_simplified_unless_the_tolerance_is_zero():
    scan = tb.scan(5300)
    made = solid(scan, tolerance=0.4)
    assert f"simplified from {len(scan.triangles):,} to" in made.warnings[0]
    assert "to within 0.4 mm" in made.warnings[0]
    assert made.shape.countElement("Face") < 2000
    assert made.shape.Volume == pytest.approx(tb.volume(scan), rel=0.02)
    whole = solid(scan, tolerance=0)
    assert (whole.warnings, whole.shape.Volume) == ((), pytest.approx(tb.volume(scan)))


def test_a_body_far_smaller_than_a_cell_gets_a_hint_about_units():
    with pytest.raises(LatticeError, match=r"--body-unit m.* in metres it would be 40 mm"):
        solid(tb.box((0.04, 0.02, 0.01)))


def test_a_mesh_of_three_whole_cells_has_their_volume_and_reports_its_mending(doc):
    corners = tb.angle(20, 10, 10).corners
    corners[3] = corners[3, ::-1]
    lattice = make_lattice("gyroid", 10, density=0.3, body=feature(doc, corners))
    assert lattice.Route == "direct"
    assert any("flipped facets, now mended: 1" in text for text in lattice.Warnings)
    back = sweeps.through_step(lattice.Shape)
    assert back.isValid()
    assert back.Volume == pytest.approx(900, rel=1e-3)


def test_a_faceted_ball_with_a_skin(doc):
    ball = tb.ball(6, 5)
    lattice = make_lattice("gyroid", 10, body=feature(doc, ball.corners), skin=1, fill_pockets=True)
    assert (lattice.Route, lattice.SolidCount, lattice.Cavities) == ("direct", 1, 2)
    assert sweeps.through_step(lattice.Shape).isValid()
    least, most = skin_depths.depth_range(lattice, ball.corners)
    assert 1 - 1e-5 <= least <= most <= 1.5


@pytest.mark.parametrize("kind", ["scan", "voxels"])
def test_a_mended_mesh_takes_a_valid_lattice(doc, kind):
    random, sound = np.random.default_rng(1), tb.ball(6, 8)
    mesh = sound = sound if kind == "scan" else damage.voxels(damage.blobs(random, 5, 0.6, 0.7), 2)
    for way in ("folds", "rounding", "t_junctions", "holes") if kind == "scan" else ():
        mesh = damage.WAYS[way](mesh, random, 4)
    assert solid(mesh).shape.Volume == pytest.approx(tb.volume(sound), rel=0.005)
    lattice = make_lattice("gyroid", 10, density=0.3, body=feature(doc, mesh.corners))
    assert any("moved by up to" in text for text in lattice.Warnings)
    assert sweeps.through_step(lattice.Shape).isValid()
    assert lattice.RelativeDensity == pytest.approx(0.3, abs=0.04)


def test_an_open_mesh_is_refused_and_nothing_is_added(doc):
    body = feature(doc, tb.angle().corners[4:])
    with pytest.raises(LatticeError, match='"Scan" is not closed: it has 6 open edges') as refusal:
        make_lattice(body=body)
    assert (refusal.value.argument, doc.Objects) == ("body", [body])
