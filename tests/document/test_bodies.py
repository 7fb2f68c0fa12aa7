"""Bodies are boxes of whole cells here: any shift of the lattice then leaves 30 % of the volume."""

import FreeCAD
import Mesh
import Part
import pytest
from documents import reopened
from FreeCAD import Placement, Rotation, Vector

from tpms2step import LatticeError, make_lattice
from tpms2step.document import prepare


def shifted(x, y=0, z=0):
    return Placement(Vector(x, y, z), Rotation())


def fill(body, **arguments):
    return make_lattice("primitive", body=body, **arguments)


def assert_fills(lattice, low, high):
    assert lattice.isValid(), lattice.getStatusString()
    shape = lattice.Shape.copy()
    shape.Placement = lattice.getGlobalPlacement()
    box = FreeCAD.BoundBox()
    for vertex in shape.Vertexes:
        box.add(vertex.Point)
    corners = (box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax)
    assert corners == pytest.approx((*low, *high), abs=0.02)
    assert shape.Volume == pytest.approx(0.3 * box.XLength * box.YLength * box.ZLength, rel=5e-3)


@pytest.fixture
def box(doc):
    return doc.addObject("Part::Box", "Box")


def test_lattice_follows_the_bodys_size_and_placement(doc, box, jobs):
    lattice = fill(box)
    assert_fills(lattice, (0, 0, 0), (10, 10, 10))
    box.Length = 20
    box.Placement = shifted(31, 2, 3)
    doc.recompute()
    assert_fills(lattice, (31, 2, 3), (51, 12, 13))
    jobs.clear()
    box.touch()
    lattice.Placement = shifted(1)
    doc.recompute()
    assert jobs == []


def test_lattice_stays_on_the_global_axes_in_a_turned_body(doc, box):
    box.Placement = Placement(Vector(10, 0, 0), Rotation(90, 0, 0))
    filled = make_lattice("gyroid", body=box, region="skeletal_a").Shape
    # Side A of the gyroid is where sin x cos y + sin y cos z + sin z cos x is positive.
    assert filled.isInside(Vector(1.25, 1.25, 1.25), 1e-6, False)
    assert not filled.isInside(Vector(8.75, 8.75, 8.75), 1e-6, False)


def test_lattice_follows_a_container_from_outside_and_from_inside(doc, box):
    part = doc.addObject("App::Part", "Part")
    part.addObject(box)
    part.Placement = shifted(100)
    lattice = fill(box)
    assert_fills(lattice, (100, 0, 0), (110, 10, 10))
    part.Placement = shifted(0, 50)
    doc.recompute()
    assert_fills(lattice, (0, 50, 0), (10, 60, 10))
    part.addObject(lattice)
    doc.recompute()
    assert_fills(lattice, (0, 50, 0), (10, 60, 10))


@pytest.mark.parametrize("kind", ["body", "feature", "link", "part"])
def test_each_kind_of_object_is_filled_where_it_lies(doc, kind):
    holder = doc.addObject("PartDesign::Body", "Body")
    feature = holder.newObject("PartDesign::AdditiveBox", "Box")
    if kind == "link":
        link = doc.addObject("App::Link", "Link")
        link.LinkedObject = holder
        holder = link
    elif kind == "part":
        part = doc.addObject("App::Part", "Part")
        part.addObject(holder)
        holder = part
    holder.Placement = shifted(20, 30, 40)
    lattice = fill(feature if kind == "feature" else holder)
    assert_fills(lattice, (20, 30, 40), (30, 40, 50))
    feature.Height = 20
    doc.recompute()
    assert_fills(lattice, (20, 30, 40), (30, 40, 60))


def test_body_can_be_set_and_cleared_in_the_editor(doc, box):
    box.Placement = shifted(50)
    lattice = make_lattice("primitive", cells=1)
    lattice.Body = box
    doc.recompute()
    assert_fills(lattice, (50, 0, 0), (60, 10, 10))
    assert "Hidden" in lattice.getEditorMode("Cells")
    lattice.Body = None
    doc.recompute()
    assert_fills(lattice, (0, 0, 0), (10, 10, 10))


def test_deleting_the_body_is_an_error_and_not_a_block(doc, box):
    lattice = fill(box)
    doc.openTransaction("delete")
    doc.removeObject("Box")
    doc.recompute()
    doc.commitTransaction()
    assert "'Box' was deleted" in lattice.getStatusString()
    assert lattice.Shape.Volume == pytest.approx(300, rel=5e-3)
    doc.undo()
    doc.recompute()
    assert_fills(lattice, (0, 0, 0), (10, 10, 10))


def test_mesh_is_followed_and_mended_once_with_a_warning(doc, jobs, tmp_path):
    facets = [facet.Points for facet in Mesh.createBox(10, 10, 10).Facets]
    scan = doc.addObject("Mesh::Feature", "Scan")
    scan.Mesh = Mesh.Mesh([facets[0][::-1], *facets[1:]])
    scan.Placement = shifted(5, 6, 7)
    lattice = fill(scan)
    assert_fills(lattice, (0, 1, 2), (10, 11, 12))
    assert len(lattice.Warnings) == 1
    assert len(lattice.CapFaces) == 6
    lattice.Origin = (1, 1, 1)
    doc.recompute()
    assert jobs == ["Reading the mesh", "Building the lattice", "Building the lattice"]
    doc = reopened(doc, tmp_path)
    doc.Scan.touch()
    doc.recompute()
    assert len(jobs) == 3
    doc.Scan.Placement = shifted(25, 5, 5)
    doc.recompute()
    assert_fills(doc.Lattice, (20, 0, 0), (30, 10, 10))


def test_what_is_not_a_solid_is_refused_by_name(doc):
    mesh = doc.addObject("Mesh::Feature", "Scan")
    mesh.Mesh = Mesh.createBox(10, 10, 10)
    mesh.Mesh = Mesh.Mesh([facet.Points for facet in mesh.Mesh.Facets[2:]])
    shell = doc.addObject("Part::Feature", "Cup")
    shell.Shape = Part.Shell(Part.makeBox(10, 10, 10).Faces[:5])
    broken = doc.addObject("Part::Cut", "Broken")
    note = doc.addObject("App::Annotation", "Note")
    for obj, reason in (
        (mesh, "open|closed"),
        (shell, "open"),
        (broken, "error"),
        (note, "no shape"),
    ):
        with pytest.raises(LatticeError, match=f"{obj.Label}.*({reason})") as caught:
            fill(obj)
        assert caught.value.argument == "body"
    assert len(doc.Objects) == 4


def test_body_decides_the_document_and_another_is_refused(doc, box):
    other = FreeCAD.newDocument("Other")
    with pytest.raises(LatticeError, match="'Box' is in document"):
        fill(box, doc=other)
    assert fill(box).Document == doc


def test_body_made_from_the_lattice_is_refused(doc):
    lattice = make_lattice("primitive", cells=1)
    compound = doc.addObject("Part::Compound", "Compound")
    compound.Links = [lattice]
    with pytest.raises(LatticeError, match="made from it"):
        prepare(body=compound, lattice=lattice)
    doc.recompute()
    lattice.Body = compound
    doc.recompute()
    assert "made from it" in lattice.getStatusString()
    assert lattice.Shape.Volume == pytest.approx(300, rel=5e-3)


def test_warnings_of_a_build_in_the_worker_reach_the_console(doc, capfd):
    lattice = make_lattice("primitive", cells=1, skin=1)
    assert lattice.Shape.isValid()
    assert lattice.Shape.Volume > 1000 - 8**3
    assert lattice.Cavities > 0
    assert lattice.Warnings[0] in "".join(capfd.readouterr())
