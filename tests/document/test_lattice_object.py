import inspect

import FreeCAD
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from steiner import sheet_density

import tpms2step
from tpms2step import LatticeError, make_lattice
from tpms2step.arrays import norm
from tpms2step.document import apply, arguments_of, is_lattice, prepare, request_of, running


@pytest.fixture
def lattice(doc):
    return make_lattice("primitive", 10, 1)


def volume_is(obj, expected):
    return obj.Shape.Volume == pytest.approx(expected, rel=5e-3)


def test_default_wall_is_thirty_percent_and_the_object_is_up_to_date(doc, jobs):
    obj = make_lattice(cells=1)
    assert (obj.TypeId, obj.Document, obj.Label) == ("Part::FeaturePython", doc, "Gyroid")
    assert obj.State == ["Up-to-date"]
    assert volume_is(obj, 300)
    assert obj.Density == 0.3
    assert obj.WallThickness.Value == obj.Thickness.Value == pytest.approx(0.983303)
    assert 0 < obj.ErrorBound.Value <= 0.01
    assert obj.Volume.Value == pytest.approx(300, rel=5e-3)
    assert doc.recompute() == 0
    assert len(jobs) == 1


def test_every_argument_has_a_property_with_a_tooltip(lattice):
    names = set(inspect.signature(make_lattice).parameters) - {"doc", "offsets", "label"}
    for name in (*names, "lower_offset", "upper_offset", "error_bound", "wetted_area"):
        assert lattice.getDocumentationOfProperty(name.title().replace("_", ""))
    for name in ("ErrorBound", "WallThickness", "RelativeDensity", "WettedArea"):
        assert "ReadOnly" in lattice.getEditorMode(name)


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "Schwarz P", "cell_size": ("1 cm", 12, 14), "offsets": (0.2, 0.7)},
        {"region": "skeletal_b", "density": "60%", "origin": (1, 2, 3), "tolerance": 0.02},
        {"region": "surface", "offsets": 0.3, "rotation": (0, 0, 30)},
        {"thickness": 0.8, "end_thickness": 1.2, "grading": "z"},
        {"cells": (1, 1, 2), "thickness": 0.8, "end_cell_size": 12, "grading": "z"},
        {"thickness": 0.8, "end_thickness": 1.2, "field": norm, "field_range": (0, 20)},
    ],
)
def test_properties_describe_the_request_that_was_made(doc, arguments):
    arguments = {"surface": "P", "cells": 1, **arguments}
    asked, stored = (
        prepare(**arguments).parameters,
        request_of(make_lattice(**arguments)).parameters,
    )
    for name, value in vars(asked).items():
        is_number = name in ("offsets", "end_offsets", "rotation")
        assert getattr(stored, name) == (pytest.approx(value, abs=1e-11) if is_number else value)


def test_the_wall_value_edited_last_sets_the_others(doc, lattice):
    lattice.Thickness = 2
    doc.recompute()
    assert lattice.WallBy == "thickness"
    assert lattice.Density == pytest.approx(sheet_density("primitive", -1, 1))
    assert volume_is(lattice, 1000 * lattice.Density)

    lattice.LowerOffset = 0.25
    doc.recompute()
    assert lattice.Thickness.Value == pytest.approx(0.75)
    assert volume_is(lattice, 1000 * sheet_density("primitive", 0.25, 1))

    lattice.Density = 0.1
    lattice.CellSize = (20, 20, 20)
    doc.recompute()
    assert lattice.Thickness.Value == pytest.approx(20 * 0.0427116, rel=1e-5)
    assert volume_is(lattice, 800)


def test_an_expression_holds_the_wall_when_the_cell_changes(doc):
    obj = make_lattice("P", 10, 1, thickness=1)
    obj.WallBy = "density"
    obj.setExpression("Thickness", "1 mm")
    obj.CellSize = (20, 20, 20)
    doc.recompute()
    assert obj.WallThickness.Value == 1


def test_switching_region_keeps_the_density(doc, lattice):
    lattice.Region = "skeletal_a"
    doc.recompute()
    assert volume_is(lattice, 300)
    lattice.UpperOffset = -2
    doc.recompute()
    assert volume_is(lattice, 500 + 1000 * sheet_density("primitive", -2, 0))
    lattice.Region = "surface"
    lattice.LowerOffset = 0
    doc.recompute()
    assert lattice.isValid()
    assert lattice.Shape.Area == pytest.approx(234.5102884, rel=1e-3)


def test_grading_can_be_switched_on_before_or_after_its_end_is_set(doc, lattice):
    lattice.Grading = "z"
    doc.recompute()
    assert lattice.isValid()
    assert volume_is(lattice, 300)
    lattice.Grading = "none"
    lattice.EndDensity = 0.5
    doc.recompute()
    lattice.Grading = "z"
    doc.recompute()
    assert lattice.Shape.Volume == pytest.approx(400, rel=0.01)


def test_moving_and_renaming_do_not_rebuild(doc, lattice, jobs):
    lattice.Placement = Placement(Vector(100, 0, 0), Rotation(0, 0, 90))
    lattice.Label = "Core"
    doc.recompute()
    assert jobs == []
    assert tuple(lattice.Shape.Solids[0].CenterOfMass) == pytest.approx((105, -5, 5), abs=0.01)
    lattice.Density = 0.2
    doc.recompute()
    assert len(jobs) == 1
    assert tuple(lattice.Shape.Solids[0].CenterOfMass) == pytest.approx((105, -5, 5), abs=0.01)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("Thickness", 9, "would fold"), ("Tolerance", -1, "tolerance"), ("Cells", (0, 1, 1), "cells")],
)
def test_bad_edit_keeps_the_last_good_shape(doc, lattice, capfd, name, value, message):
    good = getattr(lattice, name)
    setattr(lattice, name, value)
    doc.recompute()
    assert "Invalid" in lattice.State
    assert message in lattice.getStatusString()
    assert volume_is(lattice, 300)
    assert "validation.py" not in capfd.readouterr().err
    setattr(lattice, name, good)
    doc.recompute()
    assert lattice.State == ["Up-to-date"]


def test_undo_and_redo_restore_the_wall_without_rebuilding(doc, lattice, jobs):
    assert doc.UndoCount == 1
    doc.openTransaction("edit")
    lattice.Thickness = 2
    doc.recompute()
    doc.commitTransaction()
    jobs.clear()
    doc.undo()
    doc.recompute()
    assert (lattice.WallBy, lattice.Density) == ("density", 0.3)
    assert volume_is(lattice, 300)
    doc.redo()
    doc.recompute()
    assert (lattice.WallBy, lattice.Thickness.Value) == ("thickness", 2)
    doc.undo()
    doc.undo()
    assert doc.Objects == []
    doc.redo()
    doc.recompute()
    assert volume_is(doc.Objects[0], 300)
    assert jobs == []


def test_apply_sets_a_finished_result_and_keeps_the_placement(doc, lattice, jobs):
    lattice.Placement.Base = Vector(0, 0, 7)
    request = prepare(lattice=lattice, **{**arguments_of(lattice), "density": 0.5})
    apply(lattice, request, request.build())
    doc.recompute()
    assert len(jobs) == 1
    assert volume_is(lattice, 500)
    assert lattice.Shape.Placement.Base == Vector(0, 0, 7)


def test_a_copy_is_a_lattice_of_its_own_and_a_link_is_not(doc, lattice):
    copy = doc.copyObject(lattice)
    assert copy.WallBy == "density"
    copy.Density = 0.2
    link = doc.addObject("App::Link", "Link")
    link.LinkedObject = lattice
    doc.recompute()
    assert volume_is(copy, 200)
    assert volume_is(lattice, 300)
    assert [is_lattice(obj) for obj in (copy, link, None)] == [True, False, False]


@pytest.mark.parametrize(
    "arguments",
    [{"thickness": 9}, {"label": 5}, {"label": "a\0"}, {"doc": "none"}, {"body": Part.Shape()}],
)
def test_refusal_leaves_nothing_behind(doc, arguments):
    with pytest.raises(LatticeError) as caught:
        make_lattice(**arguments)
    assert caught.value.argument in arguments
    assert (doc.Objects, doc.UndoCount, FreeCAD.ActiveDocument) == ([], 0, doc)


def test_document_is_made_only_once_the_build_has_succeeded(doc, monkeypatch):
    def interrupt(job):
        raise KeyboardInterrupt

    FreeCAD.closeDocument(doc.Name)
    before = list(FreeCAD.listDocuments())
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "runner", interrupt)
        make_lattice()
    assert list(FreeCAD.listDocuments()) == before
    assert make_lattice("P", cells=1).Document == FreeCAD.ActiveDocument


def test_creation_joins_the_callers_undo_step(doc):
    doc.openTransaction("mine")
    make_lattice("P", cells=1)
    doc.abortTransaction()
    assert doc.Objects == []


def test_public_names():
    assert all(callable(getattr(tpms2step, name)) for name in tpms2step.__all__)
    assert issubclass(LatticeError, ValueError)
