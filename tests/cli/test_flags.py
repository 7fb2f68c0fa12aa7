"""Ports, formulas, fields, wrapped cells and solver meshes, from the flag to the file."""

import json
import math
import shlex
import shutil
from pathlib import Path

import Mesh
import numpy as np
import Part
import pytest
from FreeCAD import Vector


@pytest.fixture
def report(command):
    def call(line):
        status, out, error = command(*shlex.split(line))
        assert status == 0, error
        return json.loads(out) if "--json" in line else out

    return call


def corners_of(shape):
    return np.array([tuple(vertex.Point) for vertex in shape.Vertexes])


def test_ports_keep_the_channels_apart_and_are_reported(report):
    ports = "--skin 1 --ports-a xmin xmax --ports-b ymin --ports-b ymax --fill-pockets"
    text = report(f"G --cells 1.5 {ports} --channels -o core.step")
    for line in ("channel A joins xmin, xmax", "channel B joins ymin, ymax", "skin         1 mm"):
        assert line in text
    solids = Part.read("core.step").Solids
    assert sum(solid.Volume for solid in solids) == pytest.approx(15**3, rel=1e-3)
    spans = sorted(np.ptp(corners_of(solid), axis=0).round(2).tolist() for solid in solids)
    assert spans == [[13, 15, 13], [15, 13, 13], [15, 15, 15]]


def test_end_plates_on_another_surface_by_its_other_names(report):
    facts = report("I-WP --cells 1 --region matrix --skin 1 --skin-faces zmin 6 --json -o o.step")
    assert (facts["surface"], facts["region"]) == ("iwp", "sheet")
    assert facts["skin_faces"] == ["Face5", "Face6"]
    faces = Part.read("o.step").Faces
    for side in ("zmin", "zmax"):
        plate = sum(faces[int(name[4:]) - 1].Area for name in facts["cap_faces"][side])
        assert plate == pytest.approx(100)


def test_own_formula_between_levels(report):
    formula = '"-cos x − cos y - cos z = 0"'
    text = report(f"--formula {formula} --levels -0.4 0.4 --cells 1 -o o.stl")
    assert "at levels -0.4 to 0.4" in text
    waves = np.cos(np.random.default_rng(1).uniform(0, 2 * np.pi, (1_000_000, 3))).sum(axis=1)
    assert Mesh.Mesh("o.stl").Volume == pytest.approx(1000 * np.mean(abs(waves) < 0.4), rel=0.015)


def test_distance_to_a_shape_in_a_file_over_a_given_range(report):
    Part.makePlane(90, 90, Vector(-40, -40, -5)).exportBrep("floor.brep")
    wall = "--thickness 0.5 --end-thickness 2.5"
    facts = report(f"P --cells 1 {wall} --field floor.brep --field-range 0 20 --json -o o.step")
    assert facts["thickness_range"] == pytest.approx([1, 2], abs=0.01)
    assert facts["field_misfit"] < 0.01


def test_cells_wrap_round_a_tube(report):
    Part.makeCylinder(16, 5).cut(Part.makeCylinder(10, 5)).exportStep("tube.step")
    words = "--coordinates cylindrical --cells-around 5 --thickness 1"
    assert "5 cells around" in report(f"P --body tube.step {words} -o o.step")
    shape = Part.read("o.step")
    assert shape.isValid()
    turned = shape.rotated(Vector(), Vector(0, 0, 1), 72)
    points = [Vector(13 * math.cos(k / 9), 13 * math.sin(k / 9), 1.3) for k in range(12)]
    inside = [shape.isInside(point, 1e-6, True) for point in points]
    assert inside == [turned.isInside(point, 1e-6, True) for point in points]
    assert set(inside) == {True, False}


def test_cells_grow_along_a_block(report):
    facts = report("P --cells 1 --thickness 1 --grading z --end-cell-size 14 --json -o o.step")
    assert facts["end_cell_size"] == [10, 10, 14]
    assert facts["thickness_range"] == pytest.approx([1, 1], rel=0.02)
    assert Part.read("o.step").Volume == pytest.approx(facts["volume"], rel=5e-3)


def test_scan_is_simplified_within_its_tolerance(report):
    Mesh.createSphere(6, 80).write("ball.ply")
    facts = report("P --body ball.ply --body-tolerance 0.1 --json -o o.stl")
    assert any("simplified" in text for text in facts["warnings"])
    radii = np.linalg.norm([tuple(point) for point in Mesh.Mesh("o.stl").Topology[0]], axis=1)
    assert radii.max() == pytest.approx(6, abs=0.1)


@pytest.mark.skipif(not shutil.which("gmsh"), reason="needs the program gmsh")
def test_tetrahedra_for_a_solver(report):
    report("P --cells 1 --size 2.5mm --order 1 --periodic -o cell.inp")
    text = Path("cell.inp").read_text()
    assert "C3D4" in text and "C3D10" not in text and "zmax" in text.lower()
