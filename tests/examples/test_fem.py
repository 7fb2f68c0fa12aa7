"""The examples that use FreeCAD's FEM workbench run, and agree with beam theory and bounds."""

import shutil
from importlib import import_module

import pytest

pytestmark = [
    pytest.mark.usefixtures("doc"),
    # The FEM workbench imports PySide2, which warns once for each of its classes on Python 3.13.
    pytest.mark.filterwarnings("ignore:Type PySide2.* uses PyType_Spec:DeprecationWarning"),
]
needs_solver = pytest.mark.skipif(
    not (shutil.which("gmsh") and shutil.which("ccx")), reason="needs the programs gmsh and ccx"
)


@pytest.fixture
def compression():
    return import_module("examples.compression")


@pytest.mark.further
@needs_solver
def test_cantilever_is_stiffer_when_its_wall_follows_the_stress(tmp_path, compression):
    found = import_module("examples.cantilever").main(tmp_path)
    (beam, solid), (even, uniform), (tuned, graded), (best, optimised) = found.values()
    length, width, height = beam.Length.Value, beam.Width.Value, beam.Height.Value
    # Timoshenko's beam, with a shear factor of 5/6.
    modulus, poisson = compression.MODULUS, compression.POISSON
    bending = 4 * length**3 / (modulus * width * height**3)
    shear = length / (5 / 6 * modulus / (2 + 2 * poisson) * width * height)
    assert solid == pytest.approx(1 / (bending + shear), rel=0.03)
    assert tuned.Shape.Volume == pytest.approx(even.Shape.Volume, rel=5e-3)
    assert 1.5 * uniform < graded < 0.5 * solid
    assert best.Shape.Volume == pytest.approx(even.Shape.Volume, rel=5e-3)
    assert graded < optimised < 0.5 * solid


@pytest.mark.further
@needs_solver
def test_bracket_ends_stiffer_and_printable_at_the_same_mass(tmp_path):
    import Mesh

    lattice, before, after = import_module("examples.optimised_bracket").main(tmp_path)
    assert after.Mass == pytest.approx(before.Mass, rel=0.01)
    assert after.MaxDeflection < 0.7 * before.MaxDeflection and not after.Warnings
    assert lattice.ThicknessRange[0] >= lattice.MinWall.Value
    printed = Mesh.Mesh(str(tmp_path / "bracket.stl"))
    assert printed.isSolid()
    assert printed.Volume * 4430e-9 == pytest.approx(after.Mass, rel=0.02)


def test_hashin_shtrikman_bound_at_the_poisson_ratio_where_it_is_simple(compression):
    bound = compression.hashin_shtrikman
    assert bound(0.3, 100.0, 0.2) == pytest.approx(100 * 0.3 / (2 - 0.3))
    assert bound(1.0, 100.0, 0.3) == pytest.approx(100)


@needs_solver
def test_compression_gives_the_solids_modulus_and_a_lattice_under_the_bound(tmp_path, compression):
    lattice, solid = compression.main(tmp_path)
    assert solid == pytest.approx(compression.MODULUS, rel=1e-4)
    bound = compression.hashin_shtrikman(compression.DENSITY, solid, compression.POISSON)
    # A sheet carries load in its own plane, which keeps it within a small factor of the bound.
    assert bound / 3 < lattice < bound
