"""The cell's solvers against closed forms, bounds and published values."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

from tpms2step.homogenization import cache, elasticity, tables
from tpms2step.homogenization.boundary import PhaseBoundary
from tpms2step.homogenization.phases import CellField, CellPhase
from tpms2step.homogenization.solving import solve_channel, solve_solid
from tpms2step.surfaces.catalog import MINIMAL, NAMES

QUICK = (16, 24)
# C11, C12 and C44 at 30 %: Fisher and others, Data in Brief 2023 (ODC-By 1.0).
FISHER = {
    "gyroid": (0.1583, 0.0706, 0.0499),
    "diamond": (0.1749, 0.0654, 0.0463),
    "primitive": (0.1441, 0.0807, 0.0641),
    "iwp": (0.1532, 0.0460, 0.0416),
    "neovius": (0.1850, 0.0594, 0.0401),
    "fks": (0.1614, 0.0653, 0.0464),
    "split_p": (0.1583, 0.0609, 0.0474),
    "lidinoid": (0.1209, 0.0369, 0.0455),
}


def levels(formula):
    return CellField("gyroid", formula, True)


def sheet(field, density):
    return CellPhase(field, 0.0, 0.0).with_share(density)


def tabulated(phase):
    return cache.at_once(cache.solid_figures, phase)


@dataclass(frozen=True)
class FromCentre(CellField):
    """The distance from the cell's centre, which has the primitive's symmetry."""

    def _at(self, points):
        return np.linalg.norm(points - 0.5, axis=-1)


@pytest.mark.parametrize(
    ("share", "permeability"), [(0.064, 0.0761), (0.125, 0.03985), (0.343, 0.00793)]
)
def test_flow_past_spheres_is_that_of_zick_and_homsy(share, permeability):
    radius = (3 * share / (4 * math.pi)) ** (1 / 3)
    found = solve_channel(CellPhase(FromCentre("primitive", True, True), low=radius))
    assert found.permeability == pytest.approx(permeability * np.eye(3), rel=0.015, abs=1e-12)
    assert found.area_per_volume == pytest.approx(4 * math.pi * radius**2, rel=0.01)
    assert found.pore == pytest.approx(math.sqrt(3) - 2 * radius, rel=2e-3)
    assert found.throat == pytest.approx(math.sqrt(2) - 2 * radius, rel=2e-3)


def test_plates_have_their_closed_forms():
    sides, share = (1.5, 1.0, 2.0), 0.3
    plate = CellPhase(levels("cos(x)"), low=math.cos(math.pi * share), sides=sides)
    solid, gap = solve_solid(plate, grids=QUICK), 1.5 * (1 - share)
    for poisson in (0.3, 0.42):
        moduli = elasticity.modulus_under(solid.stiffness_for(poisson), elasticity.STRESSES)
        expected = [0, share, share, share / (2 + 2 * poisson), 0, 0, 0]
        assert moduli == pytest.approx(expected, rel=3e-3)
    assert np.diag(solid.conductivity) == pytest.approx([0, share, share], rel=3e-3)
    assert solid.stress_factors[1:4] * share == pytest.approx([1, 1, math.sqrt(3)], rel=0.01)
    assert PhaseBoundary(plate).thinnest() == pytest.approx(1.5 * share, rel=3e-3)
    slit = solve_channel(plate.beyond[1], grids=QUICK)
    poiseuille = (1 - share) * gap**2 / 12
    assert np.diag(slit.permeability) == pytest.approx([0, poiseuille, poiseuille], rel=0.01)
    assert slit[1:4] == pytest.approx((2 / 1.5, gap, gap), rel=3e-3)


def test_oblique_plates_couple_the_axes():
    plate = CellPhase(levels("cos(x + y)"), low=0.0)
    normal = np.array([1, 1, 0]) / math.sqrt(2)
    in_plane = np.eye(3) - np.outer(normal, normal)
    solid = solve_solid(plate, grids=QUICK)
    assert solid.conductivity == pytest.approx(in_plane / 2, abs=2e-3)
    along = elasticity.young_along(solid.stiffness, np.array([[1, -1, 0], [1, 1, 0]]) / 2**0.5)
    assert along == pytest.approx([0.5, 0], rel=5e-3)
    flow = solve_channel(plate.beyond[1]).permeability
    assert flow == pytest.approx(in_plane / 192, abs=1e-4)


def test_islands_carry_nothing_and_bubbles_pass_nothing():
    islands = CellPhase(CellField("primitive", True, True), low=1.5)
    solid, channel = solve_solid(islands, grids=QUICK), solve_channel(islands)
    assert not solid.stiffness.any() and not solid.conductivity.any()
    assert not channel.permeability.any() and channel.throat == 0
    # The level is nearest to the middle along the diagonals, where 3 cos t = 1.5.
    assert channel.pore == pytest.approx(math.sqrt(3) / 3, rel=3e-3)


def test_rods_that_nearly_touch_carry_only_along_themselves():
    rods = solve_solid(CellPhase(levels("cos(x) + cos(z)"), low=0.02), grids=QUICK)
    assert np.flatnonzero(rods.stiffness).tolist() == [7]
    assert np.flatnonzero(rods.conductivity).tolist() == [4]
    assert rods.conductivity[1, 1] == pytest.approx(0.486, rel=0.01)


def test_symmetry_changes_nothing():
    """A shift by whole voxels keeps the grids' view of the cell, and hides most symmetries."""
    text = "sin(x)*cos(y) + sin(y)*cos(z) + sin(z)*cos(x)"
    shifted = text.replace("x", "x + pi/6").replace("y", "y + pi/3")
    one, other = (CellPhase(levels(each), -0.5, 0.5) for each in (text, shifted))
    assert 10 * len(other.group) < len(one.group)
    grids = (12, 24)
    solids = [solve_solid(each, grids=grids) for each in (one, other)]
    assert solids[1].stiffness == pytest.approx(solids[0].stiffness, abs=5e-5)
    assert solids[1].conductivity == pytest.approx(solids[0].conductivity, abs=5e-5)
    assert solids[1].stress_factors == pytest.approx(solids[0].stress_factors, rel=0.02)
    flows = [solve_channel(each.beyond[0], grids=grids).permeability for each in (one, other)]
    assert flows[1] == pytest.approx(flows[0], abs=3e-6)


@pytest.mark.parametrize("name", MINIMAL)
def test_thin_minimal_sheets_reach_their_limits(name):
    found = tabulated(sheet(CellField(name, False, False), 0.02))
    assert found.stiffness[:3, :3].mean() == pytest.approx(2 * 0.02 / (9 * 0.7), rel=0.015)
    assert found.conductivity[0, 0] == pytest.approx(2 * 0.02 / 3, rel=0.015)


@pytest.mark.parametrize("name", NAMES)
def test_no_row_exceeds_the_bounds_of_hashin_and_shtrikman(name):
    bulk, shear = 1 / 1.2, 1 / 2.6
    solids = [rows for key, rows in tables._tables(name).items() if key.endswith("solid")]
    assert len(solids) >= 4
    for density, *row in np.concatenate(solids):
        found = tables.SOLIDS.figures_of(np.array(row))
        c11, c12, c44 = found.stiffness[[0, 0, 3], [0, 1, 3]]
        most = 4 * shear * bulk * density / (4 * shear + 3 * bulk * (1 - density))
        assert (c11 + 2 * c12) / 3 <= most * (1 + found.stiffness_error)
        # For a cubic cell the bound holds for the mean of the two shear moduli.
        most = (
            shear * density / (1 + (1 - density) * 6 * (bulk + 2 * shear) / (9 * bulk + 8 * shear))
        )
        assert (c11 - c12 + 3 * c44) / 5 <= most * (1 + found.stiffness_error)
        most = 2 * density / (3 - density)
        assert found.conductivity[0, 0] <= most * (1 + found.conductivity_error)


@pytest.mark.parametrize("name", FISHER)
def test_sheets_agree_with_fisher(name):
    found = tabulated(sheet(CellField(name, True, True), 0.3)).stiffness[[0, 0, 3], [0, 1, 3]]
    assert found == pytest.approx(FISHER[name], rel=0.1 if name == "lidinoid" else 0.06)


@pytest.mark.parametrize("seed", range(3))
def test_tables_hold_what_the_solvers_give(seed):
    rng = np.random.default_rng(seed)
    name = NAMES[3 * seed + rng.integers(3)]
    field = CellField(name, True, True)
    for phase, form, solve in (
        (CellPhase(field, 0.0, 0.0), tables.SOLIDS, solve_solid),
        (CellPhase(field, high=0.0), tables.CHANNELS, solve_channel),
    ):
        rows = tables.rows_for(phase, form)
        share, *row = rows[rng.integers(3, len(rows) - 1)]
        found = form.row_of(solve(phase.with_share(share), grids=tables.GRIDS))
        assert found[: form.judged] == pytest.approx(row[: form.judged], rel=2e-3)


def test_interpolation_is_as_good_as_it_says():
    phase = CellPhase(CellField("diamond", False, False), low=0.0).with_share(0.215)
    found, solved = tabulated(phase), solve_solid(phase, grids=tables.GRIDS)
    assert found.stiffness == pytest.approx(solved.stiffness, rel=found.stiffness_error)
    assert found.stiffness_rate == pytest.approx(solved.stiffness_rate, rel=0.03, abs=1e-4)
    assert found.stress_factors == pytest.approx(solved.stress_factors, rel=0.1)
