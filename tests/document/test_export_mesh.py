import zipfile
from collections import Counter
from xml.etree import ElementTree

import Mesh
import numpy as np
import Part
import pytest
from FreeCAD import Vector

from tpms2step import LatticeError, export_mesh, make_channels, make_lattice
from tpms2step.export.mesh import is_watertight, weld

CORE = "{http://schemas.microsoft.com/3dmanufacturing/core/2015/02}"


def read_3mf(path):
    """The volume of each named object, every one of which must be closed."""
    with zipfile.ZipFile(path) as package:
        model = ElementTree.fromstring(package.read("3D/3dmodel.model"))
    assert model.get("unit") == "millimeter"
    volumes = {}
    for obj in model.iter(f"{CORE}object"):
        points = np.array([[float(v.get(a)) for a in "xyz"] for v in obj.iter(f"{CORE}vertex")])
        faces = [[int(t.get(f"v{i}")) for i in "123"] for t in obj.iter(f"{CORE}triangle")]
        edges = Counter((face[i - 1], face[i]) for face in faces for i in range(3))
        assert all(count == edges[b, a] == 1 for (a, b), count in edges.items())
        volumes[obj.get("name")] = np.linalg.det(points[faces]).sum() / 6
    return volumes


@pytest.mark.parametrize("surface", ["gyroid", "diamond", "primitive"])
def test_stl_is_watertight_with_the_right_volume_and_place(doc, tmp_path, surface):
    lattice = make_lattice(surface, cells=1)
    lattice.Placement.Base = Vector(200, 0, 0)
    path = export_mesh(lattice, tmp_path / "out.STL")
    assert list(tmp_path.iterdir()) == [path]
    mesh = Mesh.Mesh(str(path))
    assert mesh.isSolid()
    assert not mesh.hasNonManifolds()
    assert mesh.Volume == pytest.approx(300, rel=0.01)
    assert mesh.BoundBox.XMin == pytest.approx(200, abs=0.01)


def test_3mf_keeps_touching_parts_apart_by_name_and_stl_warns(doc, tmp_path, capfd):
    parts = make_channels(make_lattice("primitive", cells=1, label='<"ü" & co>'))
    volumes = read_3mf(export_mesh(parts, tmp_path / "out.3mf", "0.02 mm"))
    assert list(volumes) == [obj.Label for obj in parts]
    assert list(volumes.values()) == pytest.approx([300, 350, 350], rel=0.02)
    export_mesh(parts, tmp_path / "out.stl", 0.1)
    assert "touch" in "".join(capfd.readouterr())


def test_instanced_cells_become_one_closed_mesh(doc, tmp_path):
    lattice = make_lattice("primitive", cells=(2, 1, 1), instanced=True)
    mesh = Mesh.Mesh(str(export_mesh(lattice, tmp_path / "out.stl")))
    assert mesh.isSolid()
    assert not mesh.hasNonManifolds()
    assert mesh.Volume == pytest.approx(600, rel=0.01)
    lattice.Cells = (50, 50, 50)
    with pytest.raises(LatticeError, match="too many cells"):
        export_mesh(lattice, tmp_path / "out.stl")


def test_check_finds_a_hole_and_a_flipped_triangle():
    points = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], np.float32)
    faces = [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)]
    assert is_watertight(weld(points[faces]))
    assert not is_watertight(weld(points[faces[1:]]))
    assert not is_watertight(weld(points[[(0, 1, 2), *faces[1:]]]))


def test_what_cannot_be_watertight_is_refused(doc, tmp_path):
    path = tmp_path / "out.stl"
    path.write_text("old")
    box = Part.makeBox(1, 1, 1)
    for arguments, message in (
        ((make_lattice("primitive", cells=1, region="surface"), path), "is open"),
        ((Part.Solid(Part.Shell(box.Faces[:5])), path), "gaps"),
        ((box, path, 0), "at least"),
        ((box, path, "fine"), "deflection must be"),
        ((box, tmp_path / "out.step"), "export_step"),
    ):
        with pytest.raises(LatticeError, match=message):
            export_mesh(*arguments)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
