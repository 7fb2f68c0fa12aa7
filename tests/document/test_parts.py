"""Solid regions, caps and ports as properties, on one primitive cell of 30 % density."""

import pytest
from documents import reopened
from FreeCAD import Vector

from tpms2step import LatticeError, make_channels, make_lattice


def volume_is(obj, expected):
    assert obj.isValid(), obj.getStatusString()
    return obj.Shape.Volume == pytest.approx(expected, rel=5e-3)


@pytest.fixture
def slab(doc):
    """It covers the lower half of the cell, whose halves mirror each other."""
    box = doc.addObject("Part::Box", "Slab")
    box.Length, box.Width, box.Height = 30, 30, 15
    box.Placement.Base = Vector(-10, -10, -10)
    return box


def test_lattice_follows_a_kept_solid_and_its_container(doc, slab, jobs):
    holder = doc.addObject("App::Part", "Holder")
    holder.addObject(slab)
    lattice = make_lattice("P", cells=(1, 1, 2), keep_solid=slab)
    assert lattice.KeepSolid == [slab]
    assert volume_is(lattice, 500 + 450)
    slab.touch()
    doc.recompute()
    assert len(jobs) == 1
    holder.Placement.Base = Vector(0, 0, 5)
    doc.recompute()
    assert volume_is(lattice, 1000 + 300)


def test_deleting_a_kept_solid_is_an_error_until_the_user_decides(doc, slab, jobs):
    lattice = make_lattice("P", cells=1, keep_solid=[slab])
    doc.openTransaction("delete")
    doc.removeObject("Slab")
    doc.recompute()
    doc.commitTransaction()
    assert "'Slab', which was kept solid, was deleted" in lattice.getStatusString()
    assert lattice.Shape.Volume == pytest.approx(650, rel=5e-3)
    doc.undo()
    doc.recompute()
    assert volume_is(lattice, 650)
    assert len(jobs) == 1
    doc.removeObject("Slab")
    lattice.KeepSolid = []
    doc.recompute()
    assert volume_is(lattice, 300)


def test_what_cannot_be_kept_solid_is_refused(doc, slab):
    plane = doc.addObject("Part::Plane", "Plane")
    for arguments, message in (
        ({"keep_solid": [slab, plane]}, "Plane.* no solid"),
        ({"keep_solid": "Slab"}, "must be a document object"),
        ({"keep_solid": slab, "instanced": True}, "instanced=False"),
        ({"keep_solid": slab, "region": "surface"}, "open surface"),
    ):
        with pytest.raises(LatticeError, match=message) as caught:
            make_lattice(**arguments)
        assert caught.value.argument == "keep_solid"


def test_caps_name_the_faces_on_each_side_after_undo_and_reopening(doc, tmp_path):
    lattice = make_lattice("P", cells=1)
    make_channels(lattice)
    doc.openTransaction("edit")
    lattice.Cells = (2, 1, 1)
    doc.recompute()
    doc.commitTransaction()
    doc.undo()
    before = lattice.CapFaces
    doc = reopened(doc, tmp_path)
    assert doc.Lattice.CapFaces == before
    area = 0
    for obj in (doc.Wall, doc.ChannelA, doc.ChannelB):
        assert isinstance(obj.CapFaces["zmax"], list)
        faces = [obj.Shape.getElement(name) for name in obj.CapFaces["zmax"]]
        assert [face.CenterOfMass.z for face in faces] == pytest.approx([10] * len(faces))
        area += sum(face.Area for face in faces)
    assert area == pytest.approx(100, rel=1e-3)


def test_ports_are_reported_and_are_idle_without_a_skin(doc):
    ports = {"ports_a": ["xmin", "xmax"], "ports_b": "zmin zmax"}
    lattice = make_lattice("P", cells=2, skin=1, fill_pockets=True, **ports)
    wall, a, b = make_channels(lattice)
    assert lattice.JoinedPorts == wall.JoinedPorts == ["A: xmin, xmax", "B: zmin, zmax"]
    assert (a.JoinedPorts, b.JoinedPorts) == (["A: xmin, xmax"], ["B: zmin, zmax"])
    assert lattice.SkinRange == pytest.approx([1, 1])
    lattice.Skin, lattice.FillPockets = 0, False
    lattice.recompute()
    assert volume_is(lattice, 2400)
    assert "Hidden" in lattice.getEditorMode("PortsA")
