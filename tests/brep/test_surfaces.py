"""Solids of the further surfaces and of formulas, as `make_lattice` hands them over."""

import re

import formulas
import numpy as np
import oracle
import Part
import pytest
from mapped import across_the_wall, assert_sound, in_document, some_points

from tpms2step import LatticeError, make_channels, make_lattice

OWN = "cos(x) + cos(y) + cos(z) + 0.5*cos(2*x)"
SOBOL = formulas.qmc.Sobol(3, seed=2).random_base2(17)


def own(x, y, z):
    return np.cos(x) + np.cos(y) + np.cos(z) + 0.5 * np.cos(2 * x)


def steiner(name, offset):
    area, euler, _, _ = formulas.MINIMAL[name]
    return area * offset + 2 * np.pi * euler / 3 * offset**3


def in_cell(point):
    return ((point > 0.01) & (point < 9.99)).all()


def assert_on_levels(lattice, function, levels):
    points = some_points(lattice.Shape, 1000) / 10
    assert 10 * formulas.distances(function, levels, points).max() <= lattice.ErrorBound.Value


@pytest.mark.parametrize("name", formulas.MINIMAL)
def test_a_minimal_sheet_has_a_constant_wall_and_steiners_volume(doc, name, tmp_path):
    lattice = make_lattice(name, 10, 1, thickness=0.8)
    assert_sound(lattice, tmp_path if name == "neovius" else None)
    assert lattice.Volume.Value == pytest.approx(2000 * steiner(name, 0.04), rel=1e-3)
    assert across_the_wall(lattice.Shape, 0.8, in_cell).max() <= 2 * lattice.ErrorBound.Value


@pytest.mark.parametrize("region", ["skeletal_a", "skeletal_b"])
@pytest.mark.parametrize("name", ["iwp", "frd"])
def test_unequal_sides_have_their_published_volumes(doc, name, region):
    lattice = make_lattice(name, 10, 1, thickness=1, region=region)
    assert_sound(lattice)
    larger = formulas.MINIMAL[name][2]
    side = larger if region == "skeletal_a" else 1 - larger
    assert lattice.RelativeDensity == pytest.approx(side - steiner(name, 0.05), abs=1e-3)


def test_an_open_shell_has_the_published_area_and_smooth_seams(doc):
    lattice = make_lattice("Neovius", 10, 1, region="surface", tolerance=1e-3)
    assert lattice.Shape.Area == pytest.approx(100 * formulas.MINIMAL["neovius"][0], rel=1e-4)
    assert oracle.seam_jumps(lattice.Shape, 3).normal < 1e-9


@pytest.mark.parametrize(
    ("name", "density"),
    [("gyroid", 0.05), ("gyroid", 0.5), ("gyroid", 0.95), ("split_p", 0.3), ("lidinoid", 0.4)],
)
def test_a_density_gives_the_sheet_between_its_levels(doc, name, density):
    lattice = make_lattice(name, 10, 1, formula=True, density=density)
    assert_sound(lattice)
    function, (lower, upper) = formulas.NAMED[name], lattice.Levels
    assert lower == -upper
    assert_on_levels(lattice, function, lattice.Levels)
    sampled = formulas.share_between(function, lower, upper)
    assert (density, lattice.RelativeDensity) == pytest.approx((sampled, sampled), rel=5e-3)


@pytest.mark.parametrize(
    ("text", "region", "levels", "between"),
    [
        (OWN, "sheet", (-0.2, 0.3), (-0.2, 0.3)),
        ("COS X + cos Y + Cos Z + 0.5·cos 2x = 0", "skeletal_a", 0.3, (0.3, np.inf)),
        ("cos x + cos y + cos z + cos(x)^2 − 1/2", "skeletal_b", -0.2, (-np.inf, -0.2)),
    ],
)
def test_a_pasted_formula_fills_the_side_that_its_region_names(
    doc, tmp_path, text, region, levels, between
):
    lattice = make_lattice(formula=text, cells=1, levels=levels, region=region)
    assert_sound(lattice, tmp_path if region == "sheet" else None)
    assert_on_levels(lattice, own, np.ravel(levels))
    share = formulas.share_between(own, *between)
    assert lattice.Shape.Volume == pytest.approx(1000 * share, rel=5e-3)


def test_a_thickness_is_a_true_offset_of_a_formulas_zero_level(doc):
    lattice = make_lattice(formula=OWN, cells=1, thickness=0.6)
    assert_sound(lattice)
    assert lattice.ThicknessRange == pytest.approx([0.6, 0.6])
    assert across_the_wall(lattice.Shape, 0.6, in_cell).max() <= 2 * lattice.ErrorBound.Value
    gaps = 10 * formulas.distances(own, [0], some_points(lattice.Shape) / 10)
    # Newton's path to the level bends a little, so it is longer than the normal.
    assert 0.3 - lattice.ErrorBound.Value <= gaps.min() and gaps.max() < 0.32


@pytest.mark.parametrize(
    ("text", "function", "level", "solids"),
    [
        ("cos z", lambda x, y, z: np.cos(z), 0.5, 2),
        ("cos x + cos y + cos z", formulas.NAMED["primitive"], 2, 8),
    ],
    ids=["plates", "beads"],
)
def test_a_formula_need_not_be_connected(doc, text, function, level, solids):
    lattice = make_lattice(formula=text, cells=1, levels=level, region="skeletal_a")
    assert_sound(lattice)
    assert lattice.SolidCount == solids
    share = formulas.share_between(function, level, np.inf)
    assert lattice.RelativeDensity == pytest.approx(share, rel=5e-3)


def test_a_tolerance_may_be_finer_than_the_table_of_densities(doc):
    wall = {"formula": True, "levels": 2.5, "region": "skeletal_b"}
    lattice = make_lattice("P", 10, 1, **wall, tolerance=2e-5)
    assert_sound(lattice)
    assert lattice.ErrorBound.Value <= 2e-5
    assert_on_levels(lattice, formulas.NAMED["primitive"], [2.5])


def test_closed_bubbles_are_cavities_unless_they_are_filled(doc):
    bubble = {"formula": "cos x + cos y + cos z", "cells": (1.5, 1, 1), "levels": (-2, 0)}
    hollow, filled = (make_lattice(**bubble, fill_pockets=fill) for fill in (False, True))
    assert_sound(hollow)
    assert_sound(filled)
    assert (hollow.Cavities, filled.Cavities) == (1, 0)
    share = formulas.share_between(formulas.NAMED["primitive"], -2, 0)
    assert hollow.RelativeDensity == pytest.approx(share, rel=3e-3)
    assert filled.Volume.Value - hollow.Volume.Value == pytest.approx(500 - 1000 * share, rel=5e-3)


def test_a_formula_fills_a_curved_body(doc):
    ball = in_document(doc, Part.makeSphere(7).cut(Part.makeTorus(7, 2)))
    lattice = make_lattice(formula=OWN, body=ball, levels=(-0.2, 0.3))
    assert_sound(lattice)
    x, y, z = (points := 14 * SOBOL - 7).T
    in_body = (x**2 + y**2 + z**2 < 49) & (np.hypot(np.hypot(x, y) - 7, z) > 2)
    in_wall = abs(formulas.values(own, points / 10) - 0.05) < 0.25
    assert lattice.Volume.Value == pytest.approx(14**3 * np.mean(in_body & in_wall), rel=0.01)


def test_ports_and_channels_of_a_formula_under_a_skin(doc):
    ports = {"ports_a": ["xmin", "xmax"], "ports_b": ["zmax"]}
    lattice = make_lattice("P", 10, 1, formula=True, levels=(-0.3, 0.4), skin=0.8, **ports)
    wall, side_a, side_b = make_channels(lattice)
    assert all(part.Shape.isValid() and part.Route == "direct" for part in (wall, side_a, side_b))
    points, values = 10 * SOBOL, formulas.values(formulas.NAMED["primitive"], SOBOL)
    clear_x, clear_y, clear_z = (abs(points - 5) < 4.2).T
    in_a = (values > 0.4) & clear_y & clear_z
    in_b = (values < -0.3) & clear_x & clear_y & (points[:, 2] > 0.8)
    volumes = [part.Volume.Value / 1000 for part in (wall, side_a, side_b)]
    assert volumes == pytest.approx([np.mean(~in_a & ~in_b), in_a.mean(), in_b.mean()], abs=2e-3)


def test_instanced_cells_add_up_to_the_block(doc):
    cells, whole = (
        make_lattice("I-WP", 10, (2, 1, 0.5), thickness=0.8, instanced=instanced)
        for instanced in (True, False)
    )
    assert cells.Shape.isValid() and len(cells.Shape.Solids) == 2 * whole.SolidCount
    assert cells.Volume.Value == pytest.approx(whole.Volume.Value, rel=1e-5)


def test_instanced_cells_count_every_cavity_and_name_no_caps(doc):
    cells = make_lattice("P", 10, (3, 2, 1), formula=True, levels=(-2, 0), instanced=True)
    assert cells.Cavities == len(cells.Shape.Shells) - len(cells.Shape.Solids) == 6
    assert not cells.CapFaces


def test_a_graded_density_moves_the_levels(doc):
    wall = {"density": 0.2, "end_density": 0.4, "grading": "z"}
    lattice = make_lattice("P", 10, (0.5, 0.5, 2), formula=True, **wall)
    assert_sound(lattice)
    function, points = formulas.NAMED["primitive"], some_points(lattice.Shape) / 10
    sizes = np.sort(abs(formulas.values(function, SOBOL)))
    shares = np.searchsorted(sizes, abs(formulas.values(function, points))) / len(sizes)
    assert shares == pytest.approx(0.2 + 0.1 * points[:, 2], abs=4e-3)


def test_the_level_that_a_refusal_offers_is_built(doc):
    request = {"formula": "cos x + cos y + cos z", "cells": 1, "region": "skeletal_b"}
    with pytest.raises(LatticeError, match="pinches") as refusal:
        make_lattice(**request, levels=1)
    assert not doc.Objects
    offered = re.search(r"Level (\S+) works", str(refusal.value))[1]
    assert_sound(make_lattice(**request, levels=offered))
