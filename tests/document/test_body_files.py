"""Bodies in IGES, STEP assemblies and FreeCAD documents, and those that need sewing."""

import gzip
import random
import sys
import zipfile

import FreeCAD
import Import
import Mesh
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector

from tpms2step import LatticeError, make_lattice
from tpms2step.cli.sources import object_of
from tpms2step.document.solids import solid_of

BLOCK = Part.makeBox(10, 10, 10).cut(Part.makeCylinder(2, 10, Vector(5, 5, 0)))
TURNED = Placement(Vector(1, 2, 3), Rotation(Vector(1, 0, 1), 30))


def shown(doc, shape, label="Part"):
    obj = doc.addObject("Part::Feature", label)
    obj.Shape = shape
    return obj


def solid(obj):
    return solid_of(obj, "body", None, {}, ())


@pytest.fixture
def read(doc):
    def call(path, name=None):
        obj = object_of(path, "body", doc, {"cell_size": 2}, call.remarks, None, name)
        return solid(obj).shape

    call.remarks = []
    return call


@pytest.fixture
def saved(tmp_path):
    """A document with a PartDesign body in a placed container, a mesh, and links."""
    source = FreeCAD.newDocument("Source")
    holder = source.addObject("App::Part", "Holder")
    body = source.addObject("PartDesign::Body", "Body")
    holder.addObject(body)
    body.newObject("PartDesign::AdditiveBox", "Pad").Length = 7
    holder.Placement, body.Placement.Base, body.Label = TURNED, Vector(5, 0, 0), "Bügel"
    scan = source.addObject("Mesh::Feature", "Scan")
    scan.Mesh, scan.Placement = Mesh.createBox(1, 2, 3), TURNED
    link = source.addObject("App::Link", "Link")
    link.LinkedObject, link.Placement.Base, link.Scale = holder, Vector(0, 50, 0), 2
    source.recompute()

    def save():
        source.saveAs(str(path := tmp_path / "Teil ü.FCStd"))
        return path

    yield source, save
    FreeCAD.closeDocument(source.Name)


def test_loose_faces_with_gaps_are_sewn_in_their_own_order(doc):
    faces = [face.copy() for face in BLOCK.Faces]
    random.Random(0).shuffle(faces)
    faces[2].translate(Vector(1e-4, 1e-4, 1e-4))
    faces[4].reverse()
    result = solid(shown(doc, Part.Compound(faces)))
    assert result.shape.Volume == pytest.approx(BLOCK.Volume, rel=1e-4)
    for face, own in zip(result.shape.Faces, faces, strict=True):
        assert (face.CenterOfMass - own.CenterOfMass).Length < 1e-3
    assert ["across gaps under" in text for text in result.remarks] == [True]


def test_shells_make_solids_and_voids_and_take_a_lattice(doc):
    ball = Part.makeSphere(2, Vector(5, 5, 5))
    shells = [Part.makeBox(10, 10, 10).Shells[0], ball.Faces[0], BLOCK.Shells[0].reversed()]
    shells[2].translate(Vector(20, 0, 0))
    result = solid(shown(doc, Part.Compound(shells)))
    volumes = [piece.Volume for piece in result.shape.Solids]
    assert (volumes, result.remarks) == (pytest.approx([1000 - ball.Volume, BLOCK.Volume]), ())
    lattice = make_lattice("P", 10, density=0.3, body=shown(doc, shells[0]))
    assert lattice.Shape.Volume == pytest.approx(300, rel=1e-3)


def test_faces_that_do_not_close_are_refused_with_a_place(doc):
    with pytest.raises(LatticeError, match=r"4 open edges, the first at \(.*, 10\) mm"):
        solid(shown(doc, Part.Compound(Part.makeBox(10, 10, 10).Faces[:5])))


def test_iges(read, tmp_path):
    BLOCK.exportIges(str(path := tmp_path / "block.igs"))
    assert read(path.rename(tmp_path / "blöck.IGES")).Volume == pytest.approx(BLOCK.Volume)
    Part.Compound([BLOCK, Part.makeBox(1, 2, 3, Vector(20, 0, 0))]).exportIges(str(path))
    assert read(path, "Solid2").Volume == pytest.approx(6)


def test_a_name_chooses_a_part_of_an_assembly(doc, read, tmp_path):
    holder = doc.addObject("App::Part", "Holder")
    pin = shown(doc, Part.makeCylinder(1, 5, Vector(20, 0, 0)), "Pin")
    holder.addObjects([shown(doc, BLOCK, "Block"), pin])
    holder.Placement = TURNED
    (root := doc.addObject("App::Part", "Root")).addObject(holder)
    Import.export([root], str(path := tmp_path / "assembly.step"), keepPlacement=True)
    assert len(read(path).Solids) == 2
    assert "--body-name chooses one: 'Block', 'Pin'" in read.remarks[0]
    centre = read(path, "Pin").Solids[0].CenterOfMass
    assert (centre - TURNED.multVec(Vector(20, 0, 2.5))).Length < 1e-6
    with pytest.raises(LatticeError, match="no body named 'Bolt'") as refusal:
        read(path, "Bolt")
    assert refusal.value.argument == "body_name"


def test_a_document_s_bodies_are_where_freecad_shows_them(saved, read):
    source, save = saved
    path = save()
    with pytest.raises(LatticeError, match=r"3 bodies.*'Bügel', 'Scan', 'Link'"):
        read(path)
    ways = {"bügel": ("Holder", "Body."), "Pad": ("Holder", "Body.Pad."), "Link": ("Link", "")}
    for name, (root, way) in ways.items():
        expected, found = Part.getShape(source.getObject(root), way).Solids[0], read(path, name)
        assert found.Volume == pytest.approx(expected.Volume)
        assert (found.Solids[0].CenterOfMass - expected.CenterOfMass).Length < 1e-6
    source.Holder.Visibility = source.Link.Visibility = False
    found = read(save())
    assert (found.Volume, (found.Solids[0].CenterOfMass - TURNED.Base).Length) == pytest.approx(
        (6, 0)
    )


def test_a_script_s_document_gives_its_result_and_runs_nothing(doc, read, tmp_path, monkeypatch):
    cut = doc.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = doc.addObject("Part::Box"), shown(doc, Part.makeBox(1, 1, 20))
    (tmp_path / "own_feature.py").write_text("class Feature: pass")
    monkeypatch.syspath_prepend(tmp_path)
    doc.addObject("Part::FeaturePython").Proxy = __import__("own_feature").Feature()
    doc.recompute()
    doc.saveCopy(str(path := tmp_path / "cut.FCStd"))
    del sys.modules["own_feature"]
    before = path.read_bytes(), sorted(tmp_path.iterdir())
    assert read(path).Volume == pytest.approx(990)
    assert "own_feature" not in sys.modules
    assert (path.read_bytes(), sorted(tmp_path.iterdir())) == before


def test_a_damaged_document_gives_a_body_or_a_refusal(saved, read, tmp_path):
    with zipfile.ZipFile(path := saved[1]()) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    pick, whole, refusals = random.Random(0), path.read_bytes(), 0
    for trial in range(60):
        name = pick.choice(["Document.xml", "MeshKernel.bms"])
        data = bytearray(members[name] if trial % 3 else whole)
        data[pick.randrange(len(data))] = pick.choice(b"09x")
        data = bytes(data[: pick.randrange(len(data)) if trial % 5 == 0 else None])
        with zipfile.ZipFile(path, "w") as archive:
            for member, content in (members | {name: data}).items():
                archive.writestr(member, content)
        if not trial % 3:
            path.write_bytes(data)
        try:
            assert read(path, pick.choice(["Scan", "Link"])).Volume > 0
        except LatticeError:
            refusals += 1
    assert 10 < refusals < 60


@pytest.mark.parametrize("packing", ["gzip", "zip"])
def test_a_compressed_file_is_not_unpacked_past_the_limit(read, tmp_path, monkeypatch, packing):
    monkeypatch.setattr("tpms2step.meshes.io.archives.MOST_BYTES", 2_000_000)
    (path := tmp_path / "part.stpZ").write_bytes(gzip.compress(bytes(3_000_000)))
    if packing == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("part.step", bytes(3_000_000))
    with pytest.raises(LatticeError, match=r'"part.stpZ" is too large: .* more than 2 MB'):
        read(path)
