import shutil
import zipfile
from pathlib import Path

import FreeCAD
import pytest
from documents import reopened
from FreeCAD import Vector
from processes import ROOT, python, run

from tpms2step import LatticeError, export_step, make_channels, make_lattice
from tpms2step.design.arguments import SURFACES

# A 10 mm Part box, the primitive sheet of density 0.3 that fills it, and that lattice's channels.
FORMAT_1 = Path(__file__).with_name("format_1.FCStd")
# A box with a shallow pocket, whose 1 mm skin has mitres thicker than later formats allow.
FORMAT_1_SKIN = Path(__file__).with_name("format_1_skin.FCStd")
# Four lattices of at most one primitive cell, which between them use what format 2 added.
FORMAT_2 = Path(__file__).with_name("format_2.FCStd")
# A finished part with a hole, a header and a collar, and a block by modulus that has no solid.
FORMAT_3 = Path(__file__).with_name("format_3.FCStd")


def test_reopening_and_moving_do_not_rebuild_but_editing_does(doc, tmp_path, jobs):
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius = 16 / 3
    make_channels(make_lattice("P", 29 / 3, density=1 / 3, body=body, rotation=(10, 20, 30)))
    volume = doc.Lattice.Shape.Volume
    jobs.clear()
    doc = reopened(doc, tmp_path)
    assert doc.recompute() == 0
    doc.Lattice.Placement.Base = Vector(1, 2, 3)
    doc.recompute()
    assert jobs == []
    assert doc.Lattice.WallBy == "density"
    assert doc.Lattice.Shape.Volume == pytest.approx(volume)
    doc.Lattice.Density = 0.2
    doc.recompute()
    assert doc.Wall.Shape.Volume == pytest.approx(doc.Lattice.Shape.Volume)
    assert doc.Lattice.Shape.Volume < 0.7 * volume


def test_formula_set_by_density_stays_so_when_copied_and_reopened(doc, tmp_path, jobs):
    lattice = make_lattice("P", cells=1, formula="cos x\x1f+ cos y + cos z", density=0.25)
    doc.copyObject(lattice)
    doc = reopened(doc, tmp_path)
    for obj in doc.Objects:
        assert (obj.Formula, obj.WallBy) == ("cos x + cos y + cos z", "density")
        obj.touch()
    assert (doc.recompute(), len(jobs)) == (2, 1)
    low, high = doc.Lattice.Levels
    doc.Lattice.Levels = [0, high]
    doc.recompute()
    assert low == pytest.approx(-high)
    assert (doc.Lattice.WallBy, doc.Lattice.Density) == ("levels", pytest.approx(0.125, rel=5e-3))
    doc.Lattice.UseFormula = False
    doc.recompute()
    assert doc.Lattice.isValid()
    assert doc.Lattice.Shape.Volume == pytest.approx(125, rel=0.01)


def test_file_of_format_1_opens_and_can_be_edited(doc):
    old = FreeCAD.openDocument(str(FORMAT_1))
    assert old.Lattice.FormatVersion == 3
    assert old.Lattice.Shape.Volume == pytest.approx(300, rel=5e-3)
    old.Box.Length = 20
    old.Lattice.Density = 0.4
    old.recompute()
    volumes = [obj.Shape.Volume for obj in (old.Lattice, old.Wall, old.ChannelA, old.ChannelB)]
    assert volumes == pytest.approx([800, 800, 600, 600], rel=5e-3)


def test_file_of_format_1_gains_the_new_properties_and_is_not_rebuilt(doc, jobs):
    old = FreeCAD.openDocument(str(FORMAT_1))
    # FreeCAD 1.1 itself asks for every shape in a file from 0.20 to be recomputed.
    assert old.recompute() == 0 or FreeCAD.Version()[0] != "0"
    assert (old.Lattice.Surface, old.Lattice.WallBy) == ("primitive", "density")
    assert old.Lattice.getEnumerationsOfProperty("Surface") == list(SURFACES)
    assert (old.Lattice.KeepSolid, old.ChannelA.CapFaces) == ([], {})
    old.Box.touch()
    assert old.recompute() == 5
    assert jobs == []
    assert all(obj.isValid() for obj in old.Objects)


def test_skin_of_format_1_rebuilds_to_the_same_solid(doc, jobs):
    old = FreeCAD.openDocument(str(FORMAT_1_SKIN))
    lattice, before = old.Lattice, old.Lattice.Shape
    for tolerance in (0.009, 0.008):
        lattice.Tolerance = tolerance
        old.recompute()
        assert lattice.Shape.Volume == pytest.approx(before.Volume, rel=1e-4)
        assert lattice.FaceCount == len(before.Faces)
    assert len(jobs) == 2 and max(lattice.SkinRange) > 1.5
    assert max(make_lattice("P", body=old.Body, skin=1).SkinRange) <= 1.5


def test_file_of_format_2_opens_whole_and_rebuilds_to_the_same_solids(doc, jobs):
    old = FreeCAD.openDocument(str(FORMAT_2))
    lattices = ported, loaded, own, wrapped = old.findObjects("Part::FeaturePython")
    assert (ported.Body, ported.KeepSolid, ported.FillPockets) == (old.Box, [old.Boss], True)
    assert (ported.PortsA, ported.JoinedPorts) == (["Face1", "Face2"], ["A: Face1, Face2"])
    top = [ported.Shape.getElement(name) for name in ported.CapFaces["Face6"]]
    assert sum(face.Area for face in top) == pytest.approx(100)
    assert (loaded.FieldFrom, loaded.TargetDensity) == ("saved", 0.3)
    assert (own.Formula, own.WallBy, own.Levels) == ("cos x + cos y + cos z", "levels", [-0.5, 0.5])
    assert (wrapped.Coordinates, wrapped.CellsAround) == ("cylindrical", 20)
    volumes = [obj.Shape.Volume for obj in lattices]
    for obj in lattices:
        obj.touch()
    assert old.recompute() >= 4 and jobs == []
    for obj in lattices:
        obj.Tolerance = 0.02
    old.recompute()
    assert len(jobs) == 4 and all(obj.isValid() for obj in lattices)
    assert [obj.Shape.Volume for obj in lattices] == pytest.approx(volumes, rel=0.01)
    assert loaded.Shape.Volume == pytest.approx(0.3 * 250, rel=5e-3)
    assert loaded.Shape.Solids[0].CenterOfMass.z > 5.2


def test_opening_costs_no_numpy():
    code = (
        "import sys; from tpms2step.host.loading import load_freecad; load_freecad()\n"
        "import FreeCAD; doc = FreeCAD.openDocument(sys.argv[1])\n"
        "print('|', type(doc.Lattice.Proxy).__name__, 'numpy' in sys.modules, '|')"
    )
    assert "| Lattice False |" in python(code, FORMAT_1)


def test_add_on_in_the_mod_folder_restores_the_object_unasked(tmp_path):
    shutil.copytree(ROOT / "tpms2step", tmp_path / "Mod" / "TPMS2STEP" / "tpms2step")
    script = tmp_path / "edit.py"
    script.write_text(
        f"import FreeCAD; doc = FreeCAD.openDocument({str(FORMAT_1)!r})\n"
        "doc.Lattice.Density = 0.4; doc.Lattice.recompute()\n"
        "print('volume', round(doc.Lattice.Shape.Volume, -1))\n"
    )
    result = run("freecadcmd", script, FREECAD_USER_HOME=tmp_path, PYTHONPATH=None)
    assert "volume 400.0" in result.stdout, result.stderr


def test_newer_format_keeps_its_shape_and_refuses_edits(doc, tmp_path):
    make_lattice("P", cells=1).FormatVersion = 4
    doc = reopened(doc, tmp_path)
    doc.Lattice.Density = 0.5
    doc.recompute()
    assert "newer TPMS2STEP" in doc.Lattice.getStatusString()
    assert doc.Lattice.Shape.Volume == pytest.approx(300, rel=5e-3)
    with pytest.raises(LatticeError, match="newer TPMS2STEP"):
        export_step(doc.Lattice, tmp_path / "out.step")


def test_largest_instanced_block_is_saved_as_one_cell(doc, tmp_path):
    make_lattice("P", cells=50, instanced=True)
    doc = reopened(doc, tmp_path)
    assert (tmp_path / "saved.FCStd").stat().st_size < 1e6
    with zipfile.ZipFile(tmp_path / "saved.FCStd") as saved:
        assert b"Gui::ViewProviderLinkPython" in saved.read("Document.xml")
    doc.Lattice.Density = 0.2
    doc.recompute()
    assert doc.Lattice.Volume.Value == pytest.approx(0.2 * 500**3, rel=5e-3)
    shape = doc.Lattice.Shape
    for _ in range(3):
        assert len(shape.childShapes()) == 50
        shape = shape.childShapes()[-1]
    assert tuple(shape.Solids[0].CenterOfMass) == pytest.approx((495, 495, 495), abs=0.01)


def test_file_of_format_3_opens_whole_and_rebuilds_to_the_same_parts(doc, jobs):
    old = FreeCAD.openDocument(str(FORMAT_3))
    lattices = finished, weighed = old.findObjects("Part::FeaturePython")
    assert (finished.KeepEmpty, finished.HeadersA) == ([old.Drill], [old.Header])
    assert (finished.WallBy, finished.PortNames) == ("porosity", {"Face1": "inlet"})
    # The port is open all over, but for the skin on three sides and the collar on one.
    assert finished.Fluids["A"]["open_areas"]["Face1"] == pytest.approx(8 * 7)
    assert finished.Mass.getValueAs("g").Value == pytest.approx(
        8e-3 * finished.Shape.Volume, rel=1e-3
    )
    assert (weighed.Solid, weighed.Modulus, weighed.PoreSize.Value) == (False, "10 GPa", 0.6)
    volumes = [obj.Volume.Value for obj in lattices]
    for obj in lattices:
        obj.touch()
    assert old.recompute() >= 2 and jobs == []
    for obj in lattices:
        obj.Tolerance = 0.002
    old.recompute()
    assert len(jobs) == 1 and all(obj.isValid() for obj in lattices)
    assert [obj.Volume.Value for obj in lattices] == pytest.approx(volumes, rel=0.01)
