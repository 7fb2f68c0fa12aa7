"""A lattice with solid=False: it follows its body, saves small, and is built for an export."""

import re

import FreeCAD
import Mesh
import Part
import pytest
from documents import reopened
from FreeCAD import Vector

from tpms2step import LatticeError, export_mesh, export_step, make_channels, make_lattice


def test_it_follows_its_body_saves_small_and_gets_its_solid_when_asked(doc, tmp_path, jobs):
    box = doc.addObject("Part::Box", "Box")
    box.Length = box.Width = box.Height = 400
    lattice = make_lattice("P", body=box, solid=False)
    make_channels(lattice)
    assert lattice.Shape.isNull() and jobs == []
    assert lattice.Volume.Value == pytest.approx(0.3 * 400**3, rel=0.01)
    doc = reopened(doc, tmp_path)
    assert (tmp_path / "saved.FCStd").stat().st_size < 30_000
    assert doc.recompute() == 0 and not doc.Lattice.Solid
    doc.Lattice.Solid = True
    doc.recompute()
    assert "solid=False" in doc.Lattice.getStatusString()
    doc.Lattice.Solid = False
    doc.Box.Length = doc.Box.Width = doc.Box.Height = 10
    doc.recompute()
    parts = doc.Lattice, doc.Wall, doc.ChannelA, doc.ChannelB
    assert [x.Volume.Value for x in parts] == pytest.approx([300, 300, 350, 350], rel=0.01)
    doc.Lattice.Solid = True
    doc.recompute()
    assert [x.Shape.Volume for x in parts] == pytest.approx([300, 300, 350, 350], rel=0.01)
    doc.Lattice.Solid = False
    doc.recompute()
    assert all(x.Shape.isNull() and x.isValid() for x in parts)


def test_every_export_puts_it_where_it_is_shown_and_leaves_it_without_a_solid(doc, tmp_path):
    lattice = make_lattice("P", cells=1, solid=False)
    holder = doc.addObject("App::Part", "Holder")
    holder.addObject(lattice)
    holder.Placement.Base, lattice.Placement.Base = Vector(100, 0, 0), Vector(0, 20, 0)
    link = doc.addObject("App::Link", "Link")
    link.LinkedObject, link.Scale = lattice, 2
    link.Placement = FreeCAD.Placement(Vector(0, 0, 7), FreeCAD.Rotation(90, 0, 0))
    for obj, volume, centre in ((holder, 300, (105, 25, 5)), (link, 2400, (-10, 10, 17))):
        (solid,) = Part.read(str(export_step(obj, tmp_path / "part.step"))).Solids
        mesh = Mesh.Mesh(str(export_mesh(obj, tmp_path / "part.stl")))
        assert [solid.Volume, mesh.Volume] == pytest.approx([volume] * 2, rel=0.01)
        assert [*solid.CenterOfMass, *mesh.BoundBox.Center] == pytest.approx(centre * 2, abs=0.02)
    assert lattice.Shape.isNull()


def test_channels_are_built_for_an_export_by_one_cut(doc, tmp_path, jobs):
    parts = make_channels(make_lattice("P", cells=1, solid=False))
    solids = Part.read(str(export_step(parts, tmp_path / "core.step"))).Solids
    assert sum(solid.Volume for solid in solids) == pytest.approx(1000, rel=2e-3)
    assert len(jobs) == 2


@pytest.mark.parametrize(
    ("cell", "formats"), [(0.4, [".stl", ".3mf", ".cli"]), (0.2, [".cli"]), (0.065, [])]
)
def test_a_solid_that_is_too_large_is_refused_with_what_would_work(doc, tmp_path, cell, formats):
    ball = doc.addObject("Part::Sphere", "Ball")
    lattice = make_lattice(cell_size=cell, body=ball, solid=False)
    for export, name in ((export_step, "part.step"), (export_mesh, "part.inp")):
        with pytest.raises(LatticeError, match=r"cells of at least [\d.]+ mm") as caught:
            export(lattice, tmp_path / name)
        assert re.findall(r"\.(?:stl|3mf|cli)", str(caught.value)) == formats
    for suffix in {".stl", ".3mf", ".cli"} - set(formats):
        with pytest.raises(LatticeError, match="the largest that can be written"):
            export_mesh(lattice, tmp_path / f"part{suffix}", layer=1 if suffix == ".cli" else None)
    assert not list(tmp_path.iterdir())


def test_instancing_is_advised_only_for_the_format_that_can_hold_it(doc, tmp_path):
    lattice = make_lattice(cells=20, solid=False)
    for export, name in ((export_step, "part.step"), (export_mesh, "part.msh")):
        with pytest.raises(LatticeError, match="13 cells each way") as caught:
            export(lattice, tmp_path / name)
        assert ("instanced=True" in str(caught.value)) == (export is export_step)


def test_what_holds_it_is_not_exported_with_the_lattice_left_out(doc, tmp_path):
    compound = doc.addObject("Part::Compound", "Compound")
    holder, link = doc.addObject("App::Part", "Holder"), doc.addObject("App::Link", "Link")
    holder.addObjects([make_lattice(solid=False), doc.addObject("Part::Box", "Box")])
    link.LinkedObject = holder
    compound.Links = [make_lattice(solid=False), doc.addObject("Part::Box", "Other")]
    for obj in (link, compound):
        with pytest.raises(LatticeError, match="has no solid"):
            export_step(obj, tmp_path / "part.step")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("part.cli", {}, "such as layer=0.04"),
        ("part.cli", {"layer": 0}, "such as layer=0.04"),
        ("part.stl", {"layer": 0.04}, "ends in .cli"),
        ("part.stl", {"deflection": -1}, "above 0"),
    ],
)
def test_options_that_do_not_fit_the_format_are_refused(doc, tmp_path, name, options, words):
    with pytest.raises(LatticeError, match=words):
        export_mesh(make_lattice(solid=False), tmp_path / name, **options)
