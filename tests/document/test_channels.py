import Part
import pytest
from FreeCAD import Vector
from step_names import product_names

from tpms2step import LatticeError, export_step, make_channels, make_lattice
from tpms2step.document import is_channel


def volumes(objects):
    return [obj.Shape.Volume for obj in objects]


def test_channels_follow_the_lattice_with_one_cut(doc, jobs):
    lattice = make_lattice("primitive", cells=1, label="Core")
    parts = make_channels(lattice)
    assert [obj.Label for obj in parts] == ["Core wall", "Core channel A", "Core channel B"]
    assert all(map(is_channel, parts))
    assert volumes(parts) == pytest.approx([300, 350, 350], rel=5e-3)
    assert (doc.UndoCount, doc.recompute()) == (2, 0)

    jobs.clear()
    lattice.Density = 0.5
    doc.recompute()
    assert jobs == ["Building the lattice", "Building the channels"]
    assert volumes(parts) == pytest.approx([500, 250, 250], rel=5e-3)

    jobs.clear()
    lattice.Placement.Base = Vector(0, 0, 30)
    doc.recompute()
    part = doc.addObject("App::Part", "Part")
    part.addObject(lattice)
    part.Placement.Base = Vector(5, 0, 0)
    doc.recompute()
    assert jobs == []
    assert [obj.Shape.Placement.Base for obj in parts] == [Vector(5, 0, 30)] * 3


def test_channels_export_as_three_labelled_solids(doc, tmp_path):
    parts = make_channels(make_lattice("primitive", cells=1, label="Core"))
    path = export_step(parts, tmp_path / "core.step")
    assert {obj.Label for obj in parts} <= set(product_names(path))
    solids = Part.read(str(path)).Solids
    assert [solid.Volume for solid in solids] == pytest.approx(volumes(parts), rel=1e-4)


def test_only_a_sheet_has_channels(doc, jobs):
    lattice = make_lattice("primitive", cells=1)
    parts = make_channels(lattice)
    lattice.Region = "skeletal_a"
    jobs.clear()
    doc.recompute()
    assert jobs.count("Building the channels") == 1
    assert all("Only a sheet" in obj.getStatusString() for obj in parts)
    assert volumes(parts) == pytest.approx([300, 350, 350], rel=5e-3)
    for wrong in (lattice, parts[0], None):
        with pytest.raises(LatticeError):
            make_channels(wrong)
    assert len(doc.Objects) == 4
