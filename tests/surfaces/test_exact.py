"""The exact surfaces against their reference values, quadrature, differences and the supplement."""

import math

import numpy as np
import oracle
import pytest
import supplement
from numpy.testing import assert_allclose

from tpms2step.surfaces.catalog import GYROID
from tpms2step.surfaces.exact import evaluate, foot_points, second_derivatives
from tpms2step.surfaces.weierstrass import CORNER, series

FOLDS = {"gyroid": 0.18824, "diamond": 0.14830, "primitive": 0.23186}


def test_reference_values(surface, row):
    assert math.degrees(GYROID.bonnet_angle) == pytest.approx(38.014774, abs=1e-6)
    assert surface.phase == pytest.approx(row.scale * np.exp(1j * row.angle), abs=1e-10)
    assert surface.folding_offset == pytest.approx(FOLDS[surface.name], abs=5e-6)
    assert surface.area == pytest.approx(row.area, abs=1e-9)
    assert (surface.quads_per_cell, surface.euler_characteristic) == (row.quads, row.euler)
    points = evaluate(surface, np.array([0, CORNER, 0.3 + 0.1j])).point
    assert_allclose(points, [row.centre, row.corner, row.sample], rtol=0, atol=1e-10)


def test_series_solves_its_differential_equation(zeta):
    tau, slope, _ = series(zeta)
    assert_allclose(slope**2, tau**8 - 14 * tau**4 + 1, rtol=0, atol=1e-13)
    z = 0.2 + 0.1j
    start = z - 1.4 * z**5 + 1.6888888889 * z**9 - 2.2160683761 * z**13
    assert series(np.array([z])).tau[0] == pytest.approx(start, abs=1e-10)


def test_corners_are_the_flat_points_and_midpoints_lie_on_the_arcs():
    assert abs(CORNER - 0.6792230863) < 1e-10
    turns = 1j ** np.arange(4)
    assert_allclose(series(CORNER * turns).tau, oracle.FLAT * turns, rtol=0, atol=1e-14)
    eighth = np.exp(0.25j * np.pi)
    middle = series(np.array([0.3995117511 * eighth])).tau[0]
    assert abs(middle + eighth) == pytest.approx(math.sqrt(2), abs=1e-10)


@pytest.mark.parametrize("offset", [0.0, -0.07, 0.14])
def test_series_agrees_with_quadrature_in_tau(surface, zeta, offset):
    points, normals = oracle.surface_at(surface.name, series(zeta).tau)
    jet = evaluate(surface, zeta, offset)
    assert_allclose(jet.point, points + offset * normals, rtol=0, atol=1e-10)
    assert_allclose(jet.normal, normals, rtol=0, atol=1e-13)


@pytest.mark.parametrize("offset", [0.0, -0.07, 0.14])
def test_derivatives_agree_with_differences(surface, zeta, offset):
    def rate(field, direction, h=1e-5):
        ahead, behind = (evaluate(surface, zeta + s * h * direction, offset) for s in (1, -1))
        return (getattr(ahead, field) - getattr(behind, field)) / (2 * h)

    jet = evaluate(surface, zeta, offset)
    aa, ab, bb = second_derivatives(surface, zeta, offset)
    assert_allclose([jet.da, jet.db], [rate("point", 1), rate("point", 1j)], rtol=0, atol=1e-8)
    differences = [rate("da", 1), rate("da", 1j), rate("db", 1), rate("db", 1j)]
    assert_allclose([aa, ab, ab, bb], differences, rtol=0, atol=1e-7)


def test_derivatives_agree_with_the_supplement(surface, row, zeta):
    zeta = 0.9 * zeta  # The supplement's formulas are singular at the corners.
    tau, slope, _ = series(zeta)
    # The chain rule, for a step along Re tau.
    z1 = (1 / slope)[:, None]
    z2 = (-(4 * tau**7 - 28 * tau**3) / slope**3)[:, None]

    def along_tau(offset):
        jet, (aa, ab, bb) = (
            evaluate(surface, zeta, offset),
            second_derivatives(surface, zeta, offset),
        )
        second = z1.real**2 * aa + 2 * z1.real * z1.imag * ab + z1.imag**2 * bb
        second += z2.real * jet.da + z2.imag * jet.db
        return np.array([z1.real * jet.da + z1.imag * jet.db, second]) @ oracle.Q

    value, first, _ = (row.scale * np.exp(1j * row.angle) * part.T for part in supplement.phi(tau))
    assert_allclose(along_tau(0.0), [value.real, first.real], rtol=0, atol=1e-8)
    normal = (along_tau(0.1)[1] - along_tau(0.0)[1]) / 0.1
    assert_allclose(normal, supplement.normal_second_derivative(tau).T, rtol=0, atol=1e-9)


def test_surface_is_minimal_and_folds_at_its_least_radius_of_curvature(surface, zeta):
    zeta = np.append(zeta, 0)
    jet = evaluate(surface, zeta)
    aa, ab, bb = (np.sum(d * jet.normal, axis=-1) for d in second_derivatives(surface, zeta))
    assert np.abs(aa + bb).max() < 1e-13
    radii = np.sum(jet.da**2, axis=-1) / np.hypot(aa, ab)
    assert radii.min() == pytest.approx(surface.folding_offset, abs=1e-12)


def _formula(name, points):
    (sx, sy, sz), (cx, cy, cz) = np.sin(2 * np.pi * points.T), np.cos(2 * np.pi * points.T)
    return {
        "gyroid": sx * cy + sy * cz + sz * cx,
        "diamond": sx * sy * sz + sx * cy * cz + cx * sy * cz + cx * cy * sz,
        "primitive": cx + cy + cz,
    }[name]


def test_usual_formula_is_close_and_positive_on_side_a(surface, zeta):
    reach = {"gyroid": 0.0014, "diamond": 0.0008, "primitive": 0.013}[surface.name]
    assert _formula(surface.name, evaluate(surface, zeta, reach).point).min() > 0
    assert _formula(surface.name, evaluate(surface, zeta, -reach).point).max() < 0


def test_foot_points_return_to_where_a_normal_left_the_surface(surface, zeta):
    jet = evaluate(surface, zeta, 0.05)
    found, _ = foot_points(surface, jet.point + 1e-3 * jet.normal, 0.95 * zeta, 0.05, steps=8)
    assert_allclose(found, zeta, rtol=0, atol=1e-11)


def test_the_grid_of_heights_is_the_same_with_and_without_its_symmetry(surface):
    nodes = np.indices((12, 12, 12)).reshape(3, -1).T
    assert_allclose(surface.grid_heights(12).ravel(), surface.locate(nodes / 12).height, atol=1e-3)
