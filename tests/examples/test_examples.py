"""The examples that make parts run, and what they make is right."""

import itertools
import math
import shutil

import FreeCAD
import numpy as np
import oracle
import Part
import pytest
from scipy.spatial import cKDTree

from examples import annular_exchanger, bracket, heat_exchanger
from tpms2step import export_mesh


def distance_between(first, second):
    """The least distance between the two shapes' vertices."""
    first, second = ([tuple(v.Point) for v in obj.Shape.Vertexes] for obj in (first, second))
    return cKDTree(first).query(second)[0].min()


def test_bracket_is_one_solid_with_a_rim_and_solid_bosses(doc, tmp_path):
    made = bracket.main(tmp_path)
    shape = Part.read(str(tmp_path / "bracket.step"))
    assert shape.isValid()
    (solid,) = shape.Solids
    assert len(solid.Shells) == 1, "a closed cavity would trap powder"

    blank, skin, boss = made.Body.Shape, made.Skin.Value, bracket.BOSS_RADIUS
    outline = Part.Face(Part.makePolygon([(x, y, 0) for x, y in bracket.OUTLINE]))
    core = bracket.WIDTH * (outline.makeOffset2D(-skin).Area - 3 * math.pi * boss**2)
    density = 2 * oracle.volume_to("gyroid", made.Thickness.Value / 2 / made.CellSize.x)
    # The core is no whole number of cells, so its density is only near that of a cell.
    assert solid.Volume == pytest.approx(blank.Volume - (1 - density) * core, rel=0.04)
    for (x, y), turn in itertools.product(bracket.HOLES, range(6)):
        centre, ray = FreeCAD.Vector(x, y, 3), FreeCAD.Vector(math.cos(turn), math.sin(turn), 0)
        assert not solid.isInside(centre + ray * 2.4, 1e-6, True)
        assert solid.isInside(centre + ray * (boss - 0.1), 1e-6, True)


@pytest.fixture(scope="module")
def cross_flow(tmp_path_factory):
    """The wall, both fluids, and their STEP file."""
    folder = tmp_path_factory.mktemp("cross_flow")
    wall, hot, cold = heat_exchanger.main(folder)
    yield wall, hot, cold, folder / "heat_exchanger.step"
    FreeCAD.closeDocument(wall.Document.Name)


def test_cross_flow_exchanger_keeps_its_fluids_apart_and_fills_the_block(cross_flow):
    wall, hot, cold, path = cross_flow
    assert all(f"PRODUCT('{label}'" in path.read_text() for label in ("Wall", "Hot", "Cold"))
    solids = [obj.Shape for obj in (wall, hot, cold)]
    assert all(solid.ShapeType == "Solid" and solid.isValid() for solid in solids)
    assert sum(solid.Volume for solid in solids) == pytest.approx(24**3, rel=1e-3)
    # Fluids that shared a face would share its corners.
    assert distance_between(hot, cold) > 0.49
    for fluid, axis in ((hot, 0), (cold, 1)):
        corners = np.array([tuple(vertex.Point) for vertex in fluid.Shape.Vertexes])
        gaps = np.where(np.arange(3) == axis, 0, 1)
        assert corners.min(axis=0) == pytest.approx(gaps, abs=0.01)
        assert corners.max(axis=0) == pytest.approx(24 - gaps, abs=0.01)
    assert wall.JoinedPorts == ["A: xmin, xmax", "B: ymin, ymax"]
    wetted = hot.WettedArea.Value + cold.WettedArea.Value
    assert wall.WettedArea.Value == pytest.approx(wetted, rel=1e-3)


@pytest.mark.further
@pytest.mark.skipif(not shutil.which("gmsh"), reason="needs the program gmsh")
def test_cross_flow_exchanger_is_meshed_conformally(cross_flow, tmp_path):
    import Fem

    mesh = Fem.read(str(export_mesh(cross_flow[:3], tmp_path / "core.inp", size=2, order=1)))
    tetrahedra = np.array([mesh.getElementNodes(number) for number in mesh.Volumes])
    sides = np.sort(tetrahedra[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    triangles, uses = np.unique(sides, axis=0, return_counts=True)
    assert uses.max() == 2
    # Where two solids' meshes did not match, unshared triangles would lie inside the block.
    nodes = mesh.Nodes
    a, b, c = np.array([[tuple(nodes[n]) for n in row] for row in triangles[uses == 1].T.tolist()])
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(6 * 24**2)


def test_annular_exchanger_has_an_axial_and_a_radial_fluid(doc, tmp_path):
    wall, axial, radial = annular_exchanger.main(tmp_path)
    assert (tmp_path / "annular_exchanger.step").read_text().count("MANIFOLD_SOLID_BREP") == 3
    solids = [obj.Shape for obj in (wall, axial, radial)]
    assert all(solid.ShapeType == "Solid" and solid.isValid() for solid in solids)
    inner, outer, height = (
        annular_exchanger.INNER,
        annular_exchanger.OUTER,
        annular_exchanger.HEIGHT,
    )
    ring = math.pi * (outer**2 - inner**2) * height
    assert sum(obj.Volume.Value for obj in (wall, axial, radial)) == pytest.approx(ring, rel=1e-3)
    assert wall.Route == "direct"
    assert distance_between(axial, radial) > 0.95 * annular_exchanger.WALL
    for fluid, (across, along) in ((axial, (1, 0)), (radial, (0, 1))):
        x, y, z = np.array([tuple(vertex.Point) for vertex in fluid.Shape.Vertexes]).T
        reach = (np.hypot(x, y).min(), np.hypot(x, y).max(), z.min(), z.max())
        expected = (inner + across, outer - across, along, height - along)
        assert reach == pytest.approx(expected, abs=0.02)
