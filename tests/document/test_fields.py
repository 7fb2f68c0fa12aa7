"""The field here is mostly z, on one primitive cell: that must give the wall of `grading="z"`."""

import itertools

import Mesh
import numpy as np
import ObjectsFem
import Part
import pytest
import result_files
from documents import reopened
from FreeCAD import Placement, Rotation, Vector

from tpms2step import LatticeError, make_lattice
from tpms2step.design.extent import Extent
from tpms2step.document import apply, arguments_of, prepare
from tpms2step.document.distance import distance_to

WALL = {"surface": "P", "cells": 1, "thickness": 0.6, "end_thickness": 1.6}
NODES = np.array(list(itertools.product(np.linspace(0, 10, 5), repeat=3)))
PROBES = np.random.default_rng(0).uniform(0, 10, (50, 3))


def thickness_at_probes(lattice=None, **arguments):
    given = {**WALL, **arguments} if lattice is None else arguments_of(lattice)
    return 2 * prepare(lattice=lattice, **given).parameters.gradient.half_wall_at(PROBES)


def along(axis):
    return pytest.approx(0.6 + PROBES[:, axis] / 10, abs=1e-5)


@pytest.fixture
def table(tmp_path):
    """In metres, with z and x as its two values."""
    path = tmp_path / "stress ü.csv"
    rows = np.column_stack([NODES / 1000, NODES[:, 2], NODES[:, 0]])
    np.savetxt(path, rows, delimiter=";", header="x;y;z;up;along", comments="")
    return path


@pytest.fixture
def result(doc):
    """Von Mises stress z and temperature x, at nodes numbered backwards and with gaps."""
    import Fem

    mesh, numbers = Fem.FemMesh(), [2 * (len(NODES) - i) for i in range(len(NODES))]
    for point, number in zip(NODES.tolist(), numbers, strict=True):
        mesh.addNode(*point, number)
    for corner in itertools.product(range(4), repeat=3):
        first = corner[0] * 25 + corner[1] * 5 + corner[2]
        mesh.addVolume([numbers[first + step] for step in (0, 25, 30, 5, 1, 26, 31, 6)])
    result = ObjectsFem.makeResultMechanical(doc, "Result")
    result.Mesh = ObjectsFem.makeMeshResult(doc)
    result.Mesh.FemMesh = mesh
    result.NodeNumbers = numbers
    result.vonMises, result.Temperature = NODES[:, 2].tolist(), NODES[:, 0].tolist()
    return result


def test_function_is_saved_as_its_spline_and_equals_a_grading(doc, tmp_path, jobs):
    lattice = make_lattice(**WALL, field=lambda points: points[:, 2])
    graded = make_lattice(**WALL, grading="z")
    assert lattice.Shape.Volume == pytest.approx(graded.Shape.Volume, rel=1e-5)
    assert lattice.FieldMisfit.Value < 1e-6
    assert lattice.ThicknessRange == pytest.approx([0.6, 1.6], abs=0.01)
    jobs.clear()
    doc = reopened(doc, tmp_path)
    doc.Lattice.touch()
    doc.recompute()
    assert jobs == []
    doc.Lattice.EndThickness = doc.Lattice001.EndThickness = 2
    doc.recompute()
    assert doc.Lattice.Shape.Volume == pytest.approx(doc.Lattice001.Shape.Volume, rel=1e-5)
    doc.Lattice.FieldFrom = "none"
    doc.recompute()
    assert doc.Lattice.ThicknessRange == pytest.approx([0.6, 0.6])


def test_function_serves_a_part_that_grows(doc):
    lattice = make_lattice(**WALL, field=lambda points: points[:, 2] ** 2)
    lattice.Cells = (1, 1, 2)
    assert thickness_at_probes(lattice) == pytest.approx(0.6 + PROBES[:, 2] ** 2 / 400, abs=0.03)


def test_file_is_read_only_when_asked_and_is_not_needed_afterwards(doc, table, tmp_path):
    lattice = make_lattice(**WALL, field=table, field_column="up", field_unit="m")
    assert (lattice.FieldFrom, lattice.FieldFile) == ("file", str(table))
    assert thickness_at_probes(lattice) == along(2)
    lattice.FieldColumn = "along"
    doc.recompute()
    assert thickness_at_probes(lattice) == along(0)

    table.write_text(table.read_text().replace("up;along", "along;up "))
    assert thickness_at_probes(lattice) == along(0)
    lattice.FieldFrom = "file"
    doc.recompute()
    assert thickness_at_probes(lattice) == along(2)

    table.unlink()
    doc = reopened(doc, tmp_path)
    doc.Lattice.Surface = "gyroid"
    doc.recompute()
    assert doc.Lattice.isValid()
    doc.Lattice.FieldColumn = "up"
    doc.recompute()
    assert "Cannot read" in doc.Lattice.getStatusString()
    doc.Lattice.FieldColumn = "along"
    assert thickness_at_probes(doc.Lattice) == along(2)


def test_rows_that_were_left_out_are_a_warning_and_the_panels_round_trip_keeps_the_field(doc):
    rows = np.column_stack([NODES, NODES[:, 2]])
    rows[7, 3] = np.nan
    lattice = make_lattice(**WALL, field=rows)
    assert "1 of 125" in lattice.Warnings[0]
    request = prepare(lattice=lattice, **arguments_of(lattice))
    apply(lattice, request, request.build())
    assert thickness_at_probes(lattice) == along(2)


def test_fem_result_gives_von_mises_stress_unless_asked_otherwise(doc, result):
    analysis = ObjectsFem.makeAnalysis(doc)
    with pytest.raises(LatticeError, match="holds 0 results"):
        prepare(**WALL, field=analysis)
    analysis.addObject(result)
    assert thickness_at_probes(field=analysis) == along(2)
    assert thickness_at_probes(field=result, field_column="temperature") == along(0)
    with pytest.raises(LatticeError, match=r"'Temperature'.*'vonMises'"):
        prepare(**WALL, field=result, field_column="strain")


def test_a_map_of_two_coordinates_holds_along_the_third(doc):
    x, z = np.random.default_rng(0).uniform(-5, 15, (2, 4000))
    bump = {"z": z, "x": x, "pressure": np.exp(-((x - 5) ** 2 + (z - 5) ** 2) / 60)}
    found = thickness_at_probes(field=bump, field_range=(0, 1))
    expected = np.exp(-((PROBES[:, [0, 2]] - 5) ** 2).sum(axis=1) / 60)
    assert found == pytest.approx(0.6 + expected, abs=0.01)
    assert thickness_at_probes(field={"y": [-10, 30], "t": [1, 2]}) == along(1)


def test_fem_pipeline(doc, result, tmp_path, monkeypatch):
    (folder := tmp_path / "first.last").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    # A pipeline takes a result's values to be in the order of the node numbers, as solvers' are.
    for name in ("NodeNumbers", "vonMises", "Temperature"):
        setattr(result, name, getattr(result, name)[::-1])
    pipeline = doc.addObject("Fem::FemPostPipeline", "Pipeline")
    pipeline.load(result)
    if hasattr(pipeline, "writeVTK"):
        assert thickness_at_probes(field=pipeline, field_range=(0, 10e6)) == along(2)
    else:
        with pytest.raises(LatticeError, match="Choose the analysis's result object"):
            prepare(**WALL, field=pipeline)


def test_a_pipeline_made_from_the_solver_s_file_holds_a_tensor_in_mpa(doc, tmp_path):
    import Fem

    if not hasattr(Fem, "frdToVTK"):
        pytest.skip("FreeCAD before 1.1 makes pipelines only from result objects")
    (path := tmp_path / "job.frd").write_bytes(result_files.frd())
    Fem.frdToVTK(str(path))
    pipeline = doc.addObject("Fem::FemPostPipeline", "Pipeline")
    pipeline.read(str(next(tmp_path.glob("*.vtm"))))
    assert thickness_at_probes(field=pipeline, field_range=result_files.RANGE) == along(2)


@pytest.mark.parametrize("name", result_files.FILES)
def test_the_same_field_in_each_format_gives_the_same_wall(doc, tmp_path, name):
    (path := tmp_path / name).write_bytes(result_files.FILES[name]())
    assert thickness_at_probes(field=path, field_range=result_files.RANGE) == along(2)


def test_lattice_follows_a_result_and_keeps_its_wall_when_that_is_deleted(doc, result, jobs):
    lattice = make_lattice(**WALL, field=result)
    result.touch()
    doc.recompute()
    assert len(jobs) == 1
    result.vonMises = NODES[:, 1].tolist()
    doc.recompute()
    assert len(jobs) == 2
    doc.openTransaction("delete")
    doc.removeObject("Result")
    doc.recompute()
    doc.commitTransaction()
    assert (lattice.isValid(), lattice.FieldFrom) == (True, "saved")
    assert thickness_at_probes(lattice) == along(1)
    doc.undo()
    assert (lattice.Field, lattice.FieldFrom) == (doc.Result, "object")


def test_lattice_follows_the_distance_to_an_object_in_a_container(doc):
    floor = doc.addObject("Part::Plane", "Floor")
    floor.Length = floor.Width = 100
    floor.Placement.Base = Vector(-50, -50, -30)
    holder = doc.addObject("App::Part", "Holder")
    holder.addObject(floor)
    lattice = make_lattice(**WALL, field=floor)
    assert lattice.Shape.Solids[0].CenterOfMass.z > 5.5
    assert thickness_at_probes(lattice) == along(2)
    holder.Placement = Placement(Vector(), Rotation(Vector(0, 1, 0), 90))
    doc.recompute()
    assert lattice.Shape.Solids[0].CenterOfMass.x > 5.5


def test_distances_in_closed_form(doc):
    def shown(shape):
        obj = doc.addObject("Part::Feature")
        obj.Shape = shape
        return obj

    mesh, link = doc.addObject("Mesh::Feature"), doc.addObject("App::Link")
    mesh.Mesh, link.LinkedObject = Mesh.createBox(4, 4, 4), mesh
    mesh.Placement.Base, link.Placement.Base = Vector(5, 5, 5), Vector(3, 3, 3)
    axis, plane = doc.addObject("PartDesign::Line"), doc.addObject("PartDesign::Plane")
    plane.Placement.Base = Vector(0, 0, 4)
    radius, centred = np.hypot(*PROBES.T[:2]), PROBES - 5

    def length(vectors):
        return np.linalg.norm(vectors, axis=1)

    cases = [
        (shown(Part.Vertex(5, 5, 5)), length(centred)),
        (shown(Part.makeCircle(6)), np.hypot(radius - 6, PROBES[:, 2])),
        (shown(Part.makeSphere(4, Vector(5, 5, 5))), np.maximum(length(centred) - 4, 0)),
        (
            shown(Part.Compound([Part.Wire(Part.makeCircle(6)), Part.Vertex(5, 5, 5)])),
            np.minimum(np.hypot(radius - 6, PROBES[:, 2]), length(centred)),
        ),
        (shown(Part.makeSphere(4, Vector(5, 5, 5)).Shells[0]), abs(length(centred) - 4)),
        (mesh, length(np.maximum(abs(centred) - 2, 0))),
        (link, length(np.maximum(abs(PROBES - 3) - 2, 0))),
        (axis, radius),
        (plane, abs(PROBES[:, 2] - 4)),
        # A solid that holds the whole part gives the depth below its surface.
        (shown(Part.makeBox(10, 10, 10)), 5 - abs(centred).max(axis=1)),
    ]
    doc.recompute()
    for obj, expected in cases:
        distance = distance_to(obj, Extent.of_block((10.0, 10.0, 10.0)), None)
        assert distance(PROBES) == pytest.approx(expected, abs=0.02), obj.Name


@pytest.mark.parametrize(
    ("arguments", "argument", "message"),
    [
        ({"field": "nowhere.csv"}, "field", "Cannot read"),
        ({"field": 5}, "field", "field must be"),
        ({"field": Part.Vertex()}, "field", "Part.show"),
        ({"field": np.column_stack([NODES + 500, NODES[:, 0]])}, "field", "miss"),
        ({"field": np.sum, "field_unit": "m"}, "field_unit", "for a table"),
        ({"grading": "z", "field_column": 4}, "field_column", "needs a field"),
    ],
)
def test_refusals(doc, arguments, argument, message):
    with pytest.raises(LatticeError, match=message) as caught:
        make_lattice(**WALL, **arguments)
    assert (caught.value.argument, doc.Objects) == (argument, [])
