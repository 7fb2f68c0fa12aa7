"""Levels of formulas, and the relaxed minimal surfaces, against closed forms and sampling."""

import re

import formulas
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tpms2step import LatticeError
from tpms2step.arrays import dot, norm
from tpms2step.surfaces.catalog import NAMES, find_surface
from tpms2step.surfaces.formula import Formula
from tpms2step.surfaces.level_set import distances_between, level_of
from tpms2step.surfaces.measures import half_wall_for, offset_for, volume_to

PRIMITIVE = "cos x + cos y + cos z"


@pytest.mark.parametrize("name", formulas.MINIMAL)
def test_minimal_surfaces_match_the_table(name):
    surface, (area, euler, larger, fold) = find_surface(name), formulas.MINIMAL[name]
    assert surface.minimal
    assert surface.area == pytest.approx(area, abs=1e-5)
    assert surface.euler_characteristic == euler
    assert 1 - surface.side_b == pytest.approx(larger, abs=6e-4)
    assert surface.folding_offsets == pytest.approx((-fold, fold), abs=1e-3)
    assert surface.quads_per_cell <= 200
    samples = surface.samples
    assert samples.areas @ samples.gauss == pytest.approx(2 * np.pi * euler, rel=1e-5)


@pytest.mark.parametrize("name", formulas.MINIMAL)
def test_mean_curvature_vanishes_by_differences_of_the_distance(name):
    surface, h = find_surface(name), 2e-4
    feet = surface.locate(np.random.default_rng(5).random((60, 3))).foot
    around = feet[:, None] + h * np.vstack([np.eye(3), -np.eye(3)])
    laplacian = surface.locate(around.reshape(-1, 3)).height.reshape(-1, 6).sum(axis=1) / h**2
    assert np.abs(laplacian).max() < 1e-3


@pytest.mark.parametrize("name", formulas.MINIMAL)
def test_side_a_is_where_the_usual_formula_is_positive(name):
    points = np.random.default_rng(6).random((500, 3))
    surface = find_surface(name)
    heights = surface.locate(points).height
    # The series has no zeros but the surface.
    assert (heights * surface.function.values(points) > 0).all()
    clear = np.abs(heights) > 0.05
    assert clear.sum() > 100
    assert (heights * formulas.values(formulas.NAMED[name], points) > 0)[clear].all()


@pytest.mark.parametrize("arguments", [("frd",), ("split_p",), ("gyroid", PRIMITIVE + " = 0.4")])
def test_points_on_normals_are_located_exactly(arguments):
    surface, rng = find_surface(*arguments), np.random.default_rng(7)
    _, feet, normals = surface.locate(rng.uniform(-2, 2, (400, 3)))
    heights = 0.95 * rng.uniform(*surface.folding_offsets, len(feet))
    found = surface.locate(feet + heights[:, None] * normals)
    assert_allclose(found.height, heights, atol=1e-10)
    # The search ends at steps of 1e-6, which change the height only to second order.
    assert_allclose(found.foot, feet, atol=2e-6)


def test_steiner_formula_with_mean_curvature_agrees_with_sampling():
    surface = find_surface("gyroid", PRIMITIVE + " = 0.5")
    points = formulas.qmc.Sobol(3, seed=1).random_base2(15)
    heights = surface.locate(points).height
    for offset in 0.8 * np.array(surface.folding_offsets):
        volume = volume_to(surface, offset)
        assert surface.side_b + volume == pytest.approx(np.mean(heights < offset), abs=2e-3)
        assert offset_for(surface, volume) == pytest.approx(offset)
    assert np.mean(np.abs(heights) < half_wall_for(surface, 0.2)) == pytest.approx(0.2, abs=2e-3)


def test_parallel_planes_have_their_closed_forms():
    formula = Formula("cos z")
    planes = level_of(formula, 0.5)
    assert (planes.area, planes.euler_characteristic) == (pytest.approx(2), 0)
    assert planes.side_b == pytest.approx(2 / 3, abs=3e-4)
    # Flat sheets never fold, but they meet half way.
    assert planes.folding_offsets == pytest.approx((-1 / 3, 1 / 6), abs=1e-3)
    assert planes.depths == pytest.approx((1 / 3, 1 / 6), abs=2e-3)
    assert distances_between(formula, -0.5, 0.5) == pytest.approx((1 / 6, 1 / 6))


def test_thickness_is_least_where_the_formula_is_steepest():
    # Along the diagonal the primitive's formula is 3 cos t, and along an axis cos t.
    least, most = distances_between(Formula(PRIMITIVE), -0.3, 0.3)
    assert least == pytest.approx(np.sqrt(3) * np.arcsin(0.1) / np.pi, rel=1e-4)
    assert most == pytest.approx(np.arcsin(0.3) / np.pi, rel=2e-3)


@pytest.mark.parametrize(
    ("level", "euler"), [(0.0, -4), (0.99, -4), (1.01, 2), (-2.9, 2), (-1.005, 2)]
)
def test_topology_changes_exactly_at_the_critical_values(level, euler):
    assert level_of(Formula(PRIMITIVE), level).euler_characteristic == euler


@pytest.mark.parametrize("name", ["gyroid", "neovius", "lidinoid"])
def test_densities_agree_with_sampling(name):
    formula = find_surface(name, True).formula
    for density in (0.05, 0.4, 0.9):
        half = formula.half_band_for(density)
        sampled = formulas.share_between(formulas.NAMED[name], -half, half)
        assert sampled == pytest.approx(density, rel=5e-3)
    sampled = formulas.share_between(formulas.NAMED[name], -np.inf, formula.level_for(0.15))
    assert sampled == pytest.approx(0.15, rel=5e-3)


@pytest.mark.parametrize(
    ("text", "level", "cause"),
    [
        (PRIMITIVE, 3.5, "no surface at level 3.5: its values run from -3 to 3"),
        (PRIMITIVE + " + 4", 0, "no surface"),
        (PRIMITIVE, 1, "pinches"),
        (PRIMITIVE, 2.99999, "pinches"),
        ("sin x cos y + sin y cos z + sin z cos x", 2**0.5, "pinches"),
        ("cos x + cos y", 0, "pinches"),
        ("cos x cos y cos z", 0, "pinches"),
    ],
)
def test_refused_levels_come_with_one_that_works(text, level, cause):
    formula = Formula(text)
    with pytest.raises(LatticeError, match=cause) as refusal:
        level_of(formula, level).check()
    works = float(re.search(r"Level (\S+) works", str(refusal.value))[1])
    assert level_of(formula, works).folding_offset > 0.005


def test_a_smooth_range_of_levels_ends_at_the_critical_values():
    formula = Formula(PRIMITIVE)
    assert formula.smooth_span(0.2) == pytest.approx((-1, 1), abs=2e-3)
    assert formula.smooth_span(1.5) == pytest.approx((1, 3), abs=2e-3)


def test_marching_reaches_levels_that_vary():
    formula = find_surface("gyroid", True).formula

    def levels(points):
        return 1.2 * points[..., 2] - 0.6

    moved = formula.march(level_of(formula, 0).samples.points[::7], levels)
    assert_allclose(formulas.values(formulas.NAMED["gyroid"], moved), levels(moved), atol=1e-7)


@pytest.mark.parametrize("arguments", [*((name,) for name in NAMES), ("gyroid", PRIMITIVE)])
def test_meshes_cover_the_surface_and_face_side_a(arguments):
    surface = find_surface(*arguments)
    points, normals, triangles = surface.mesh(6000)
    a, b, c = points[triangles.T]
    areas = np.cross(b - a, c - a) / 2
    assert dot(areas, normals[triangles[:, 0]]).sum() > 0.9 * norm(areas).sum()
    assert norm(areas).sum() == pytest.approx(surface.area, rel=0.04)
    assert np.abs(surface.locate(points[::10]).height).max() < 2e-3
