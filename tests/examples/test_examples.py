"""The example scripts run, and what they make is right."""

import itertools
import math
import runpy
import shutil
from pathlib import Path

import FreeCAD
import numpy as np
import oracle
import Part
import pytest
from scipy.spatial import cKDTree

from tpms2step import export_mesh

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = [
    pytest.mark.usefixtures("doc"),
    # The FEM workbench imports PySide2, which warns once for each of its classes on Python 3.13.
    pytest.mark.filterwarnings("ignore:Type PySide2.* uses PyType_Spec:DeprecationWarning"),
]


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs the programs {missing}")


def distance_between(first, second):
    """The least distance between the two shapes' vertices."""
    first, second = ([tuple(v.Point) for v in obj.Shape.Vertexes] for obj in (first, second))
    return cKDTree(first).query(second)[0].min()


def test_bracket_is_one_solid_with_a_rim_and_solid_bosses(tmp_path):
    script = example("bracket")
    bracket = script["main"](tmp_path)
    shape = Part.read(str(tmp_path / "bracket.step"))
    assert shape.isValid()
    (solid,) = shape.Solids
    assert len(solid.Shells) == 1, "a closed cavity would trap powder"

    blank, skin, boss = bracket.Body.Shape, bracket.Skin.Value, script["BOSS_RADIUS"]
    outline = Part.Face(Part.makePolygon([(x, y, 0) for x, y in script["OUTLINE"]]))
    core = script["WIDTH"] * (outline.makeOffset2D(-skin).Area - 3 * math.pi * boss**2)
    density = 2 * oracle.volume_to("gyroid", bracket.Thickness.Value / 2 / bracket.CellSize.x)
    # The core is no whole number of cells, so its density is only near that of a cell.
    assert solid.Volume == pytest.approx(blank.Volume - (1 - density) * core, rel=0.04)
    for (x, y), turn in itertools.product(script["HOLES"], range(6)):
        centre, ray = FreeCAD.Vector(x, y, 3), FreeCAD.Vector(math.cos(turn), math.sin(turn), 0)
        assert not solid.isInside(centre + ray * 2.4, 1e-6, True)
        assert solid.isInside(centre + ray * (boss - 0.1), 1e-6, True)


def test_cross_flow_exchanger_keeps_its_fluids_apart_and_fills_the_block(tmp_path):
    wall, hot, cold = example("heat_exchanger")["main"](tmp_path)
    path = tmp_path / "heat_exchanger.step"
    assert all(f"PRODUCT('{label}'" in path.read_text() for label in ("Wall", "Hot", "Cold"))
    solids = Part.read(str(path)).Solids
    assert len(solids) == 3
    assert all(solid.isValid() for solid in solids)
    assert sum(solid.Volume for solid in solids) == pytest.approx(24**3, rel=1e-3)
    # Fluids that shared a face would share its corners.
    assert distance_between(hot, cold) > 0.49
    for fluid, axis in ((hot, 0), (cold, 1)):
        assert len(fluid.Shape.Solids) == 1
        corners = np.array([tuple(vertex.Point) for vertex in fluid.Shape.Vertexes])
        gaps = np.where(np.arange(3) == axis, 0, 1)
        assert corners.min(axis=0) == pytest.approx(gaps, abs=0.01)
        assert corners.max(axis=0) == pytest.approx(24 - gaps, abs=0.01)
    assert wall.JoinedPorts == ["A: xmin, xmax", "B: ymin, ymax"]
    wetted = hot.WettedArea.Value + cold.WettedArea.Value
    assert wall.WettedArea.Value == pytest.approx(wetted, rel=1e-3)


@pytest.mark.further
@needs("gmsh")
def test_cross_flow_exchanger_is_meshed_conformally(tmp_path):
    import Fem

    parts = example("heat_exchanger")["main"](tmp_path)
    mesh = Fem.read(str(export_mesh(parts, tmp_path / "core.inp", size=2, order=1)))
    tetrahedra = np.array([mesh.getElementNodes(number) for number in mesh.Volumes])
    sides = np.sort(tetrahedra[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    triangles, uses = np.unique(sides, axis=0, return_counts=True)
    assert uses.max() == 2
    # Where two solids' meshes did not match, unshared triangles would lie inside the block.
    nodes = mesh.Nodes
    a, b, c = np.array([[tuple(nodes[n]) for n in row] for row in triangles[uses == 1].T.tolist()])
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(6 * 24**2)


def test_annular_exchanger_has_an_axial_and_a_radial_fluid(tmp_path):
    script = example("annular_exchanger")
    wall, axial, radial = script["main"](tmp_path)
    solids = Part.read(str(tmp_path / "annular_exchanger.step")).Solids
    assert len(solids) == 3
    assert all(solid.isValid() for solid in solids)
    inner, outer, height = (script[name] for name in ("INNER", "OUTER", "HEIGHT"))
    ring = math.pi * (outer**2 - inner**2) * height
    assert sum(solid.Volume for solid in solids) == pytest.approx(ring, rel=1e-3)
    assert wall.Route == "direct"
    assert distance_between(axial, radial) > 0.95 * script["WALL"]
    for fluid, (across, along) in ((axial, (1, 0)), (radial, (0, 1))):
        x, y, z = np.array([tuple(vertex.Point) for vertex in fluid.Shape.Vertexes]).T
        reach = (np.hypot(x, y).min(), np.hypot(x, y).max(), z.min(), z.max())
        expected = (inner + across, outer - across, along, height - along)
        assert reach == pytest.approx(expected, abs=0.02)


@pytest.mark.further
@needs("gmsh", "ccx")
def test_cantilever_is_stiffer_when_its_wall_follows_the_stress(tmp_path):
    found = example("cantilever")["main"](tmp_path)
    (beam, solid), (even, uniform), (tuned, graded) = found.values()
    length, width, height = beam.Length.Value, beam.Width.Value, beam.Height.Value
    # Timoshenko's beam, with a shear factor of 5/6.
    modulus, poisson = (example("compression")[name] for name in ("MODULUS", "POISSON"))
    bending = 4 * length**3 / (modulus * width * height**3)
    shear = length / (5 / 6 * modulus / (2 + 2 * poisson) * width * height)
    assert solid == pytest.approx(1 / (bending + shear), rel=0.03)
    assert tuned.Shape.Volume == pytest.approx(even.Shape.Volume, rel=5e-3)
    assert 1.1 * uniform < graded < 0.5 * solid


def test_hashin_shtrikman_bound_at_the_poisson_ratio_where_it_is_simple():
    bound = example("compression")["hashin_shtrikman"]
    assert bound(0.3, 100.0, 0.2) == pytest.approx(100 * 0.3 / (2 - 0.3))
    assert bound(1.0, 100.0, 0.3) == pytest.approx(100)


@needs("gmsh", "ccx")
def test_compression_gives_the_solids_modulus_and_a_lattice_under_the_bound(tmp_path):
    script = example("compression")
    lattice, solid = script["main"](tmp_path)
    assert solid == pytest.approx(script["MODULUS"], rel=1e-4)
    bound = script["hashin_shtrikman"](script["DENSITY"], solid, script["POISSON"])
    # A sheet carries load in its own plane, which keeps it within a small factor of the bound.
    assert bound / 3 < lattice < bound
