"""Walls of formulas and of surfaces with unequal sides, against counting points."""

import re

import numpy as np
import pytest
from scipy.stats import qmc

from tpms2step import LatticeError
from tpms2step.design.estimates import estimate, thickness_range
from tpms2step.design.validation import parse_parameters
from tpms2step.implicit.heights import heights

CELL = qmc.Sobol(3, seed=0).random_base2(16)
OWN = "cos(x) + cos(y) + cos(z) + 0.5*cos(2*x)"


def own(cells):
    x, y, z = 2 * np.pi * cells.T
    return np.cos(x) + np.cos(y) + np.cos(z) + 0.5 * np.cos(2 * x)


@pytest.mark.parametrize(
    ("text", "name"),
    [("I-WP", "iwp"), ("Schoen F-RD", "frd"), ("Fischer-Koch S", "fks"), ("Split P", "split_p")],
)
def test_surfaces_as_people_type_them(text, name):
    p = parse_parameters(text)
    assert (p.surface, p.minimal) == (name, name != "split_p")


@pytest.mark.parametrize("region", ["sheet", "skeletal_a", "skeletal_b"])
def test_a_density_finds_its_levels(region):
    p = parse_parameters(formula=OWN, density=0.23, region=region)
    (lower, upper), values = p.levels, own(CELL)
    inside = {
        "sheet": abs(values) < upper,
        "skeletal_a": values > upper,
        "skeletal_b": values < lower,
    }
    assert inside[region].mean() == pytest.approx(0.23, rel=0.01)
    assert lower == (-upper if region == "sheet" else upper)
    again = parse_parameters(formula=OWN, levels=p.levels, region=region)
    assert again.density == pytest.approx(0.23, rel=1e-4)


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "iwp", "region": "skeletal_a", "density": 0.25},
        {"surface": "iwp", "region": "skeletal_b", "density": 0.6},
        {"formula": OWN, "thickness": 0.6},
        {"formula": OWN, "offsets": 0.3, "region": "skeletal_b"},
    ],
    ids=str,
)
def test_a_region_holds_its_density_of_points(arguments):
    p = parse_parameters(**arguments)
    above = heights(p, 10 * CELL[: 2**14]) > 0
    inside = {"sheet": above[0] & ~above[-1], "skeletal_a": above[0], "skeletal_b": ~above[0]}
    assert inside[p.region].mean() == pytest.approx(p.density, abs=0.005)


def test_plane_levels_have_their_known_thickness_area_and_gap():
    p = parse_parameters(formula="cos x", levels=(-0.5, 0.5))
    found = estimate(p)
    assert thickness_range(p) == pytest.approx((10 / 6, 10 / 6), rel=1e-3)
    assert found.thickness == pytest.approx((10 / 6, 10 / 6), rel=0.02)
    assert found.density == pytest.approx(1 / 3, rel=0.005)
    assert found.wetted_area == pytest.approx(8 * 400, rel=0.02)
    assert found.sphere[0] == pytest.approx(10 / 3, rel=0.05)


def test_a_wall_too_thick_for_an_offset_is_pointed_to_levels():
    with pytest.raises(LatticeError, match="formula=True"):
        parse_parameters(cell_size=1, thickness=0.5)
    assert thickness_range(parse_parameters(cell_size=1, formula=True, density=0.95))[1] > 0.37


@pytest.mark.parametrize(
    ("name", "value", "pattern", "others"),
    [
        ("density", 1.5, r"Density (\S+) works", {}),
        ("density", 0, r"Density (\S+) works", {}),
        ("levels", 1, r"Level (\S+) works", {"region": "skeletal_a"}),
        ("end_density", 0.8, r"than (\S+)\.$", {"density": 0.2, "grading": "z"}),
    ],
)
def test_the_value_that_a_refusal_offers_is_accepted(name, value, pattern, others):
    with pytest.raises(LatticeError) as refusal:
        parse_parameters("P", formula=True, **others, **{name: value})
    assert refusal.value.argument == name
    offer = re.search(pattern, str(refusal.value))[1]
    parse_parameters("P", formula=True, **others, **{name: offer})


@pytest.mark.parametrize(
    ("arguments", "blamed", "words"),
    [
        ({"levels": (0, 1)}, "levels", "formula=True"),
        ({"formula": True, "levels": 0.3}, "levels", "(-0.3, 0.3)"),
        ({"formula": True, "levels": (0.3, 0.1)}, "levels", "(0.1, 0.3)"),
        ({"formula": True, "levels": (0.3, 0.3)}, "levels", "apart"),
        ({"formula": True, "levels": (0, 1), "thickness": 1}, "levels", "only one"),
        ({"formula": True, "levels": (0, 1), "target_density": 0.3}, "target_density", "instead"),
        ({"formula": 3}, "formula", "text such as"),
        ({"formula": "cos x + 3"}, "density", "Give levels"),
        ({"formula": "cos x + cos y + cos z + 1", "thickness": 1}, "formula", "pinches"),
        ({"surface": "frd", "fit": "bicubic"}, "fit", 'fit="smooth"'),
    ],
)
def test_a_bad_wall_names_its_cause(arguments, blamed, words):
    with pytest.raises(LatticeError, match=re.escape(words)) as refusal:
        parse_parameters(**arguments)
    assert refusal.value.argument == blamed
