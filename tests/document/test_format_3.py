"""What format 3 added, as a document holds it and follows it."""

from pathlib import Path

import FreeCAD
import pytest
from documents import reopened
from FreeCAD import Vector

from tpms2step import LatticeError, make_lattice

HERE = Path(__file__).parent
STEEL = {
    "Name": "Steel",
    "YoungsModulus": "200 GPa",
    "PoissonRatio": "0.3",
    "Density": "8000 kg/m^3",
}


def test_porosity_and_density_follow_each_other_and_a_material_gives_a_mass(doc, tmp_path, jobs):
    lattice = make_lattice("P", cells=1, porosity="80%", material=STEEL)
    assert (lattice.WallBy, lattice.Density) == ("porosity", pytest.approx(0.2))
    doc = reopened(doc, tmp_path)
    lattice = doc.Lattice
    assert lattice.Mass.getValueAs("g").Value == pytest.approx(1.6, rel=5e-3)
    lattice.Material = STEEL | {"Density": "4000 kg/m^3"}
    doc.recompute()
    assert lattice.Mass.getValueAs("g").Value == pytest.approx(0.8, rel=5e-3) and len(jobs) == 1
    lattice.Density = 0.4
    doc.recompute()
    assert (lattice.WallBy, lattice.Porosity) == ("density", pytest.approx(0.6))
    lattice.Porosity = 0.7
    doc.recompute()
    assert lattice.Shape.Volume == pytest.approx(300, rel=5e-3)


def test_a_modulus_in_units_follows_the_material_and_a_pore_size_the_wall(doc):
    modulus = FreeCAD.Units.Quantity("10 GPa")
    lattice = make_lattice(modulus=modulus, material=STEEL, pore_size=0.6, solid=False)
    density, cell = lattice.Density, lattice.CellSize.x
    assert density == pytest.approx(make_lattice(modulus=0.05, solid=False).Density)
    lattice.Material = STEEL | {"YoungsModulus": "100 GPa"}
    doc.recompute()
    assert lattice.Density == pytest.approx(make_lattice(modulus=0.1, solid=False).Density)
    assert lattice.CellSize.x > cell and not lattice.MustExecute
    lattice.CellSize = (3, 3, 3)
    doc.recompute()
    assert (lattice.PoreSize.Value, lattice.CellSize.x) == (0, 3)


def test_a_hole_is_followed_and_its_deletion_is_an_error(doc):
    drill, holder = doc.addObject("Part::Cylinder", "Drill"), doc.addObject("App::Part", "Holder")
    drill.Radius, drill.Height, drill.Placement.Base = 4, 30, Vector(5, 5, -5)
    holder.addObject(drill)
    lattice = make_lattice("P", cells=1, keep_empty=drill)
    assert "Hole1_Face1" in lattice.CapFaces and lattice.Shape.Volume < 250
    holder.Placement.Base = Vector(-8, -8, 0)
    doc.recompute()
    assert lattice.Shape.Volume == pytest.approx(300, rel=5e-3)
    doc.removeObject("Drill")
    doc.recompute()
    assert "'Drill', one of KeepEmpty, was deleted" in lattice.getStatusString()
    lattice.KeepEmpty = []
    doc.recompute()
    assert lattice.isValid()


@pytest.mark.parametrize("given", [{"xmin": "in"}, "xmin=in", [("Face1", "in")], ["1 = in"]])
def test_ports_are_named_in_any_usual_way(doc, given):
    assert make_lattice(port_names=given, solid=False).PortNames == {"Face1": "in"}


@pytest.mark.parametrize(
    "given", [{"xmin": "hot in"}, {"xmin": "1st"}, "xmin", "xmin=a, 1=b", {"top": "a"}]
)
def test_a_name_that_solvers_cannot_take_is_refused(doc, given):
    with pytest.raises(LatticeError) as caught:
        make_lattice(port_names=given, solid=False)
    assert caught.value.argument == "port_names"


def test_older_documents_keep_their_solid_and_their_kind_of_skin(doc, jobs):
    offset = FreeCAD.openDocument(str(HERE / "format_1_skin.FCStd")).Lattice
    faceted = FreeCAD.openDocument(str(HERE / "format_2_skin.FCStd")).Lattice
    for lattice, method in ((offset, "exact"), (faceted, "faceted")):
        assert (lattice.Solid, lattice.SkinMethod) == (True, method)
        lattice.touch()
        lattice.Document.recompute()
    assert jobs == []
    volume, (least, most) = faceted.Shape.Volume, faceted.SkinRange
    faceted.Tolerance = 0.02
    faceted.Document.recompute()
    assert faceted.Shape.Volume == pytest.approx(volume, rel=0.01) and len(jobs) == 1
    assert faceted.SkinRange == pytest.approx([least, most], rel=0.05)
