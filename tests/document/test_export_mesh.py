import math
import tracemalloc

import mapped
import Mesh
import numpy as np
import oracle
import Part
import pytest
import triangle_checks as checks
from FreeCAD import Placement, Rotation, Vector

from tpms2step import LatticeError, export_mesh, export_step, make_channels, make_lattice
from tpms2step.tessellation.mesher import Mesher


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.stl"


def sound(path):
    """The triangles of a file, which must be closed and clear of each other."""
    corners = checks.read_stl(path)
    assert checks.is_closed(checks.welded(corners))
    assert checks.crossings(path) == 0
    return corners


@pytest.mark.parametrize("surface", oracle.NAMES)
def test_stl_is_watertight_with_the_right_volume_and_place(doc, tmp_path, surface):
    lattice = make_lattice(surface, cells=1)
    lattice.Placement = Placement(Vector(200, 0, 0), Rotation(Vector(1, 0, 0), 30))
    path = export_mesh(lattice, tmp_path / "out.STL")
    assert list(tmp_path.iterdir()) == [path]
    mesh = Mesh.Mesh(str(path))
    assert mesh.isSolid()
    assert not mesh.hasNonManifolds()
    assert mesh.Volume == pytest.approx(300, rel=0.01)
    assert mesh.BoundBox.XMin == pytest.approx(200, abs=0.01)


@pytest.mark.parametrize(
    ("surface", "deflection"), [("gyroid", 0.01), ("diamond", 0.1), ("primitive", 0.03)]
)
def test_triangles_are_within_the_deflection_and_no_finer(doc, path, surface, deflection):
    lattice = make_lattice(surface, cells=1, thickness=1, tolerance=1e-3)
    corners = checks.off_the_sides(sound(export_mesh(lattice, path, deflection)))
    some = np.random.default_rng(1).permutation(corners)[:400]
    errors = checks.errors(some, surface, 10, [-0.5, 0.5])
    assert errors.max() <= deflection + lattice.ErrorBound.Value
    assert np.median(errors) > deflection / 2


def _torus_distance(p):
    return np.hypot(np.hypot(p[..., 0], p[..., 1]) - 5, p[..., 2]) - 1


def _sphere_distance(p):
    return np.linalg.norm(p, axis=-1) - 3


def _cone_distance(p):
    return np.maximum((3 * np.hypot(p[..., 0], p[..., 1]) + 4 * p[..., 2] - 12) / 5, -p[..., 2])


@pytest.mark.parametrize("as_spline", [False, True])
@pytest.mark.parametrize(
    ("shape", "distance", "euler"),
    [
        (Part.makeSphere(3), _sphere_distance, 2),
        (Part.makeTorus(5, 1), _torus_distance, 0),
        (Part.makeCone(4, 0, 3), _cone_distance, 2),
    ],
    ids=["sphere", "torus", "cone"],
)
def test_seams_and_poles_of_other_solids(path, shape, distance, euler, as_spline):
    corners = sound(export_mesh(shape.toNurbs() if as_spline else shape, path, 0.02))
    assert checks.euler_characteristic(checks.welded(corners)) == euler
    assert 0.005 < np.abs(distance(checks.PROBES @ corners)).max() <= 0.02
    assert checks.volume(corners) == pytest.approx(shape.Volume, abs=0.02 * shape.Area)


def test_spring_of_many_turns_needs_no_mending(path, monkeypatch):
    wire = Part.Wire(Part.makeCircle(1, Vector(5, 0, 0), Vector(0, 1, 0)))
    spring = Part.Wire(Part.makeHelix(3, 30, 5)).makePipeShell([wire], True, True)
    monkeypatch.setattr(Mesher, "mend", lambda *_: (True, []))
    corners = sound(export_mesh(spring, path, 0.04))
    # Pappus's rule; and chords that just hold the deflection are √(8 r d) long.
    assert checks.volume(corners) == pytest.approx(100 * math.pi**2, abs=0.04 * spring.Area)
    assert len(corners) < 4 * 2 * spring.Area / (8 * 0.04 * math.sqrt(1 * 6))


def test_straight_edge_that_is_curved_in_its_faces_parameters(path):
    # The saddle z = x y / 20, with x = 10 u + 3 v² and y = 10 v, cut along its straight line x = 6.
    xs, ys = np.array([0, 0, 1, 3]), np.array([0, 10, 20, 30]) / 3
    saddle = Part.BezierSurface()
    saddle.increase(1, 3)
    for row in (0, 1):
        zs = (10 * row * ys + [0, 0, 0, 30]) / 20
        saddle.setPoleRow(row + 1, list(map(Vector, 10.0 * row + xs, ys, zs)))
    solid = saddle.toShape().extrude(Vector(0, 0, 9)).common(Part.makeBox(6, 10, 8))
    points = checks.PROBES @ sound(export_mesh(solid, path, 0.01))
    x, y, z = points[
        (np.abs(points[..., 2] - points[..., :2].prod(axis=2) / 20) < 0.1).all(axis=1)
    ].T
    assert (np.abs(z - x * y / 20) / np.sqrt(1 + (x**2 + y**2) / 400)).max() <= 0.0101
    assert len(points) < 1000


def test_small_holes_stay_round_and_a_mirror_image_looks_outwards(path):
    plate = Part.makeBox(100, 100, 2).cut(Part.makeCylinder(0.1, 2, Vector(30, 40, 0)))
    corners = sound(export_mesh(plate.mirror(Vector(), Vector(1, 0, 0)), path))
    hole = 20_000 - checks.volume(corners)
    assert hole == pytest.approx(2 * math.pi * 0.1**2, rel=0.05)


def test_thin_shell_is_refined_until_its_two_faces_are_clear(path, monkeypatch):
    inner = Part.makeSphere(2.98, Vector(), Vector(1, 2, 3))
    shell = Part.makeSphere(3).cut(inner)
    assert checks.volume(sound(export_mesh(shell, path, 0.1))) > 0
    monkeypatch.setattr(Mesher, "mend", lambda *_: (True, []))
    assert checks.crossings(export_mesh(shell, path, 0.1)) > 0


def test_crossings_are_mended_in_every_copy_of_a_face(doc, path, monkeypatch):
    lattice = make_lattice("primitive", cells=3, thickness=0.05, origin=(1, 2, 3))
    sound(export_mesh(lattice, path, 0.1))
    monkeypatch.setattr(Mesher, "mend", lambda *_: (True, []))
    assert checks.crossings(export_mesh(lattice, path, 0.1)) > 0


def test_solid_that_really_crosses_itself_gets_a_warning(path, capfd):
    shells = [Part.makeBox(2, 2, 2, Vector(x, 0.9 * x, 0.8 * x)).Shells[0] for x in (0, 1)]
    export_mesh(Part.Solid(Part.Compound(shells)), path)
    assert "crosses itself near" in "".join(capfd.readouterr())


@pytest.mark.further
def test_graded_cylinder_does_not_cross_itself(doc, path):
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius, body.Height = 5, 4
    lattice = make_lattice(cell_size=2, body=body, density=0.5, end_density=0.2, grading="radial")
    corners = sound(export_mesh(lattice, path))
    assert checks.volume(corners) == pytest.approx(lattice.Volume.Value, rel=5e-3)


@pytest.mark.parametrize("seed", range(3))
def test_lattice_in_a_round_body_at_a_coarse_deflection(doc, path, seed, capfd):
    random = np.random.default_rng(seed)
    body = doc.addObject("Part::Feature", "Body")
    body.Shape = [Part.makeSphere(6), Part.makeCylinder(6, 8)][seed % 2]
    place = {"origin": random.uniform(0, 10, 3), "rotation": random.uniform(0, 90, 3)}
    lattice = make_lattice(oracle.NAMES[seed], body=body, density=0.15, **place)
    capfd.readouterr()
    corners = sound(export_mesh(lattice, path, 0.2))
    assert capfd.readouterr() == ("", "")
    assert checks.volume(corners) == pytest.approx(lattice.Volume.Value, rel=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "fks", "cells": (1, 0.5, 0.5)},
        {"formula": "cos x + cos y + cos z + 0.5 sin x sin y", "cells": 1},
        {"body": lambda: Part.makeTorus(5, 3), "thickness": 1, "skin": 0.8},
        {"body": lambda: mapped.tube(8, 12, 3), "coordinates": "cylindrical", "thickness": 1},
        {"cells": (0.6, 0.6, 1.5), "end_cell_size": 16, "grading": "z", "thickness": 1},
    ],
    ids=["fks", "formula", "skin in a torus", "cylindrical", "growing"],
)
def test_other_lattices_give_sound_meshes_and_step_files(doc, path, tmp_path, arguments):
    if "body" in arguments:
        body = doc.addObject("Part::Feature", "Body")
        body.Shape = arguments["body"]()
        arguments = {**arguments, "body": body}
    lattice = make_lattice(**arguments)
    corners = sound(export_mesh(lattice, path, 0.01))
    assert 0.005 < checks.distances_to_faces(corners, lattice.Shape, 60).max() <= 0.01
    assert checks.volume(corners) == pytest.approx(lattice.Volume.Value, rel=0.01)
    back = Part.read(str(export_step(lattice, tmp_path / "out.step")))
    assert back.isValid()
    assert (len(back.Faces), len(back.Solids)) == (lattice.FaceCount, lattice.SolidCount)


def test_faces_that_are_specks_are_avoided_and_else_still_meshed(doc, path, monkeypatch):
    """The sides of this half ring run within a hair of the corners of the I-WP's quads."""
    ring = Part.makeCylinder(25, 5, Vector(), Vector(0, 0, 1), 180).cut(Part.makeCylinder(20, 5))
    cells = {"coordinates": "cylindrical", "cells_around": 6, "thickness": 0.625}

    def specks():
        lattice = make_lattice("iwp", body=mapped.in_document(doc, ring), **cells)
        return lattice, sum(edge.Length < 1e-5 for edge in lattice.Shape.Edges)

    assert specks()[1] <= 6
    monkeypatch.setattr("tpms2step.brep.filling._SPECKS_BY_CHANCE", math.inf)
    lattice, count = specks()
    assert count > 20
    assert checks.is_closed(checks.welded(checks.read_stl(export_mesh(lattice, path))))


def test_3mf_keeps_touching_parts_apart_by_name_and_stl_warns(doc, tmp_path, path, capfd):
    parts = make_channels(make_lattice("primitive", cells=1, label='<"ü" & co>'))
    meshes = checks.read_3mf(export_mesh(parts, tmp_path / "out.3mf", "0.02 mm"))
    assert list(meshes) == [obj.Label for obj in parts]
    assert all(checks.is_closed(triangles) for _, triangles in meshes.values())
    volumes = [checks.volume(points[triangles]) for points, triangles in meshes.values()]
    assert volumes == pytest.approx([300, 350, 350], rel=0.02)
    export_mesh(parts[0], path, 0.1)
    assert "touch" not in "".join(capfd.readouterr())
    export_mesh(parts, path, 0.1)
    assert "touch" in "".join(capfd.readouterr())


def test_solids_that_share_a_face_are_each_closed(tmp_path):
    boxes = Part.makeBox(1, 1, 1).generalFuse([Part.makeBox(1, 1, 1, Vector(1, 0, 0))])[0]
    ((points, triangles),) = checks.read_3mf(export_mesh(boxes, tmp_path / "out.3mf")).values()
    assert checks.is_closed(triangles)
    assert (len(points), checks.volume(points[triangles])) == (16, pytest.approx(2))


def test_3mf_is_well_formed_whatever_the_label(doc, tmp_path):
    box = doc.addObject("Part::Box", "Box")
    box.Label = "a\x01b\x1f\tc\n\ufffe格"
    names = list(checks.read_3mf(export_mesh(box, tmp_path / "out.3mf")))
    assert names == ["a\ufffdb\ufffd\tc\n\ufffd格"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "primitive", "cells": (5, 1, 2)},
        {
            "surface": "gyroid",
            "cells": (2.3, 2, 0.6),
            "cell_size": (8, 10, 11),
            "origin": (1, 2, 3),
        },
        {"surface": "diamond", "cells": (2, 1.5, 1), "region": "skeletal_a"},
    ],
    ids=["whole", "shortened", "skeletal"],
)
def test_instanced_cells_become_the_mesh_of_one_solid(doc, tmp_path, path, jobs, arguments):
    lattice, whole = (make_lattice(**arguments, instanced=flag) for flag in (True, False))
    lattice.Placement = Placement(Vector(7, 8, 9), Rotation(10, 20, 30))
    jobs.clear()
    corners = sound(export_mesh(lattice, path, 0.05))
    assert len(jobs) == 1
    assert checks.volume(corners) == pytest.approx(whole.Volume.Value, rel=0.02)
    ((points, triangles),) = checks.read_3mf(
        export_mesh(lattice, tmp_path / "a.3mf", 0.05)
    ).values()
    assert checks.is_closed(triangles)
    assert np.array_equal(points[triangles].astype(np.float32), corners)
    expected = checks.welded(checks.read_stl(export_mesh(whole, path, 0.05)))
    assert checks.euler_characteristic(triangles) == checks.euler_characteristic(expected)


def test_memory_does_not_follow_the_triangles_but_there_is_a_limit(doc, path):
    lattice = make_lattice("primitive", cells=12, instanced=True)
    tracemalloc.start()
    try:
        export_mesh(lattice, path, 0.1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 3
    assert checks.volume(checks.read_stl(path)) == pytest.approx(300 * 12**3, rel=0.03)
    lattice.Cells = (50, 50, 50)
    with pytest.raises(LatticeError, match=r"too many cells.*100,000,000"):
        export_mesh(lattice, path)


def test_checks_find_a_hole_and_a_flipped_triangle():
    faces = np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])
    assert checks.is_closed(faces)
    assert not checks.is_closed(faces[1:])
    assert not checks.is_closed(np.array([(0, 1, 2), *faces[1:]]))


def test_what_cannot_be_watertight_is_refused(doc, tmp_path, path):
    path.write_text("old")
    box = Part.makeBox(1, 1, 1)
    for arguments, message in (
        ((make_lattice("primitive", cells=1, region="surface"), path), "is open"),
        ((make_lattice("primitive", region="surface", instanced=True), path), "is open"),
        ((Part.Solid(Part.Shell(box.Faces[:5])), path), "gaps"),
        ((box.translated(Vector(1e6, 0, 0)), path), "far from the origin"),
        ((box, path, 0), "at least"),
        ((box, path, "fine"), "deflection must be"),
        ((box, tmp_path / "out.step"), "export_step"),
    ):
        with pytest.raises(LatticeError, match=message):
            export_mesh(*arguments)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
