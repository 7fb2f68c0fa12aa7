"""The example scripts run, and what they make is right."""

import math
import runpy
import shutil
from pathlib import Path

import FreeCAD
import numpy as np
import oracle
import Part
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = [
    pytest.mark.usefixtures("doc"),
    # The FEM workbench imports PySide2, which warns once for each of its classes on Python 3.13.
    pytest.mark.filterwarnings("ignore:Type PySide2.* uses PyType_Spec:DeprecationWarning"),
]


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_bracket_is_one_solid_with_a_rim_and_a_lattice_core(tmp_path):
    script = example("bracket")
    bracket = script["main"](tmp_path)
    shape = Part.read(str(tmp_path / "bracket.step"))
    assert shape.isValid()
    (solid,) = shape.Solids
    assert len(solid.Shells) == 1, "a closed cavity would trap powder"

    blank, skin = bracket.Body.Shape, bracket.Skin.Value
    outline = Part.Face(Part.makePolygon([(x, y, 0) for x, y in script["OUTLINE"]]))
    core = script["WIDTH"] * (outline.makeOffset2D(-skin).Area - 3 * math.pi * (2.5 + skin) ** 2)
    density = 2 * oracle.volume_to("gyroid", bracket.Thickness.Value / 2 / bracket.CellSize.x)
    # The core is no whole number of cells, so its density is only near that of a cell.
    assert solid.Volume == pytest.approx(blank.Volume - (1 - density) * core, rel=0.03)
    for x, y in script["HOLES"]:
        assert not solid.isInside(FreeCAD.Vector(x + 2.4, y, 3), 1e-6, True)
        assert solid.isInside(FreeCAD.Vector(x + 2.4 + skin, y, 3), 1e-6, True)


def test_heat_exchanger_has_a_wall_and_two_fluids_that_fill_the_block(tmp_path):
    wall, hot, cold = example("heat_exchanger")["main"](tmp_path)
    path = tmp_path / "heat_exchanger.step"
    assert all(f"PRODUCT('{label}'" in path.read_text() for label in ("Wall", "Hot", "Cold"))
    solids = Part.read(str(path)).Solids
    assert all(solid.isValid() for solid in solids)
    block = math.prod(wall.Lattice.CellSize) * math.prod(wall.Lattice.Cells)
    share = 2 * oracle.volume_to("gyroid", 0.25 / 8)
    expected = block * np.array([share, (1 - share) / 2, (1 - share) / 2])
    assert sorted(solid.Volume for solid in solids) == pytest.approx(expected, rel=2e-3)
    wetted = hot.WettedArea.Value + cold.WettedArea.Value
    assert wall.WettedArea.Value == pytest.approx(wetted, rel=1e-3)


def test_hashin_shtrikman_bound_at_the_poisson_ratio_where_it_is_simple():
    bound = example("compression")["hashin_shtrikman"]
    assert bound(0.3, 100.0, 0.2) == pytest.approx(100 * 0.3 / (2 - 0.3))
    assert bound(1.0, 100.0, 0.3) == pytest.approx(100)


@pytest.mark.skipif(
    not (shutil.which("gmsh") and shutil.which("ccx")), reason="needs the gmsh and ccx programs"
)
def test_compression_gives_the_solids_modulus_and_a_lattice_under_the_bound(tmp_path):
    script = example("compression")
    lattice, solid = script["main"](tmp_path)
    assert solid == pytest.approx(script["MODULUS"], rel=1e-4)
    bound = script["hashin_shtrikman"](script["DENSITY"], solid, script["POISSON"])
    # A sheet carries load in its own plane, which keeps it within a small factor of the bound.
    assert bound / 3 < lattice < bound
