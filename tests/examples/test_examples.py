"""The examples that make parts run, and what they make is right."""

import itertools
import math
import shutil

import FreeCAD
import numpy as np
import oracle
import Part
import pytest
import triangle_checks
from scipy.spatial import cKDTree

from examples import annular_exchanger, bracket, counterflow_exchanger, heat_exchanger
from tpms2step import export_mesh, make_channels
from tpms2step.meshes.io.files import read_mesh


def distance_between(first, second):
    """The least distance between the two shapes' vertices."""
    first, second = ([tuple(v.Point) for v in obj.Shape.Vertexes] for obj in (first, second))
    return cKDTree(first).query(second)[0].min()


def test_bracket_is_one_solid_with_collars_and_drilled_bosses(doc, tmp_path):
    made = bracket.main(tmp_path)
    shape = Part.read(str(tmp_path / "bracket.step"))
    assert shape.isValid()
    (solid,) = shape.Solids
    assert len(solid.Shells) == 1, "a closed cavity would trap powder"

    width, collar = bracket.WIDTH, bracket.COLLAR
    rings = [(at, bracket.BOLT_RADIUS, bracket.BOSS_RADIUS) for at in bracket.BOLTS]
    rings.append((bracket.BEARING, bracket.BEARING_RADIUS, bracket.BEARING_RADIUS + collar))
    outline = Part.Face(Part.makePolygon([(x, y, 0) for x, y in bracket.OUTLINE]))
    kept = [Part.makeCylinder(outer, width, FreeCAD.Vector(*at, 0)) for at, _, outer in rings]
    within = outline.makeOffset2D(-made.Skin.Value).extrude(FreeCAD.Vector(0, 0, width))
    core = within.cut([*kept, Part.makeBox(100, collar, width)]).Volume
    drilled = width * (outline.Area - math.pi * sum(inner**2 for _, inner, _ in rings))
    density = 2 * oracle.volume_to("gyroid", made.Thickness.Value / 2 / made.CellSize.x)
    # The core is no whole number of cells, so its density is only near that of a cell.
    assert solid.Volume == pytest.approx(drilled - (1 - density) * core, rel=0.04)
    for (at, inner, outer), turn in itertools.product(rings, range(4)):
        centre, ray = FreeCAD.Vector(*at, 3), FreeCAD.Vector(math.cos(turn), math.sin(turn), 0)
        assert not solid.isInside(centre + ray * (inner - 0.1), 1e-6, True)
        assert solid.isInside(centre + ray * (outer - 0.1), 1e-6, True)
    hole = [made.Shape.getElement(name) for name in made.CapFaces["Hole2_Face1"]]
    assert sum(face.Area for face in hole) == pytest.approx(2 * math.pi * rings[1][1] * width)


BORE = math.pi * counterflow_exchanger.BORE_RADIUS**2


def test_counterflow_exchanger_is_a_closed_mesh_with_clear_stubs(doc, tmp_path):
    made = counterflow_exchanger.main(tmp_path)
    assert made.Body.Shape.Volume / made.CellSize.x**3 == pytest.approx(900, rel=0.05)
    mesh = read_mesh(tmp_path / "counterflow_exchanger.3mf")
    assert triangle_checks.is_closed(mesh.triangles.astype(np.int64))
    # With no pocket and no loose piece, the wall has one boundary.
    assert mesh.pieces().max() == 0
    fluids = made.Fluids.values()
    whole = triangle_checks.volume(mesh.corners) + sum(fluid["volume"] for fluid in fluids)
    assert whole == pytest.approx(made.Body.Shape.Volume, rel=0.02)
    assert [a for f in fluids for a in f["open_areas"].values()] == pytest.approx([BORE] * 4, 0.01)
    x, y, z = mesh.points.T
    in_stubs = (x < 0) | (x > counterflow_exchanger.LENGTH)
    radii = np.hypot(*(np.array([y, z])[:, in_stubs] - counterflow_exchanger.WIDTH / 2))
    assert radii.min() == pytest.approx(counterflow_exchanger.BORE_RADIUS, abs=0.06)


@pytest.mark.further
def test_a_short_counterflow_exchanger_as_solids(doc, monkeypatch):
    monkeypatch.setattr(counterflow_exchanger, "CELL", 12.0)
    made = counterflow_exchanger.design(50, 18, solid=True)
    wall, hot, cold = make_channels(made)
    solids = [obj.Shape for obj in (wall, hot, cold)]
    assert all(solid.ShapeType == "Solid" and solid.isValid() for solid in solids)
    assert sum(solid.Volume for solid in solids) == pytest.approx(made.Body.Shape.Volume, rel=1e-3)
    for fluid in (hot, cold):
        ports = [[fluid.Shape.getElement(n) for n in caps] for caps in fluid.CapFaces.values()]
        assert [sum(face.Area for face in caps) for caps in ports] == pytest.approx([BORE] * 2)
    assert distance_between(hot, cold) > 0.95 * made.LeastWall.Value > 0.5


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
