"""Steiner's formulas, and distances from the surface."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

from tpms2step.surfaces.catalog import PRIMITIVE
from tpms2step.surfaces.distance import deepest_point, locate
from tpms2step.surfaces.measures import area_at, offset_for, volume_to

WALLS = {
    "gyroid": (0.0323934, 0.0983303, 0.1681824),
    "diamond": (0.0260955, 0.0792569, 0.1357435),
    "primitive": (0.0427116, 0.1298830, 0.2231319),
}
DENSEST = {"gyroid": 0.940, "diamond": 0.920, "primitive": 0.879}


def test_walls_for_10_30_and_50_percent_and_the_densest_sheet(surface):
    walls = 2 * offset_for(surface, np.array([0.1, 0.3, 0.5]) / 2)
    assert_allclose(walls, WALLS[surface.name], rtol=0, atol=6e-8)
    densest = 2 * volume_to(surface, surface.folding_offset)
    assert densest == pytest.approx(DENSEST[surface.name], abs=5e-4)


def test_volume_is_the_share_of_points_below_the_offset(surface):
    points = qmc.Sobol(3, seed=3).random_base2(14)
    heights = oracle.locate(surface.name, points).height
    offsets = np.array([-0.9, -0.3, 0.0, 0.5, 0.9]) * surface.folding_offset
    shares = (heights[:, None] < offsets).mean(axis=0)
    assert_allclose(shares, 0.5 + volume_to(surface, offsets), rtol=0, atol=5e-3)


@pytest.mark.parametrize("share", [0.0, -0.5, 0.95])
def test_area_is_the_integral_over_the_offset_surface(surface, row, share):
    """In tau the area element of an offset is scale² (1 + |tau|²)² / |R| - 4 d² / (1 + |tau|²)²."""
    offset = share * row.fold
    nodes, weights = np.polynomial.legendre.leggauss(200)
    x, w = (nodes + 1) / 2, weights / 2
    # An eighth of the quad in polar coordinates, with the nodes drawn towards the flat point.
    angle, angle_weights = np.pi / 4 * x**3, np.pi / 4 * 3 * x**2 * w
    cosine = np.cos(angle - np.pi / 4)
    rim = (np.sqrt(cosine**2 + 1) - cosine)[:, None]
    radius, radius_weights = rim * (1 - x**3), rim * 3 * x**2 * w
    tau, weight = radius * np.exp(1j * angle)[:, None], (1 + radius**2) ** 2
    element = row.scale**2 * weight / np.abs(tau**8 - 14 * tau**4 + 1) - 4 * offset**2 / weight
    area = 8 * row.quads * angle_weights @ (element * radius * radius_weights).sum(axis=1)
    assert area_at(surface, offset) == pytest.approx(area, rel=1e-7)


def test_area_is_the_rate_of_volume_and_offset_for_is_its_inverse(surface):
    offsets = np.random.default_rng(4).uniform(-1, 1, 200) * surface.folding_offset
    assert_allclose(offset_for(surface, volume_to(surface, offsets)), offsets, rtol=0, atol=1e-14)
    rate = (volume_to(surface, offsets + 1e-6) - volume_to(surface, offsets - 1e-6)) / 2e-6
    assert_allclose(area_at(surface, offsets), rate, rtol=1e-8)


def test_points_are_located_as_the_oracle_locates_them(surface):
    points = np.random.default_rng(5).uniform(-3, 3, (3000, 3))
    ours, theirs = locate(surface, points), oracle.locate(surface.name, points)
    near = np.abs(theirs.height) <= 0.95 * surface.folding_offset
    # Near a centre of curvature the foot moves twenty times as far as the point does.
    for one, other, limit in zip(ours, theirs, (1e-9, 2e-8, 1e-7), strict=True):
        assert_allclose(one[near], other[near], rtol=0, atol=limit)
    assert_allclose(ours.height, theirs.height, rtol=0, atol=2e-3)
    assert np.abs(theirs.height).max() <= deepest_point(surface) + 1e-3


def test_deepest_point_of_the_primitive_is_half_a_diagonal_from_a_flat_point():
    assert deepest_point(PRIMITIVE) == pytest.approx(np.sqrt(3) / 4, abs=1e-3)
