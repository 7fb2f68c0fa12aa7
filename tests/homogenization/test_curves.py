"""A cell's stiffness and wall stress over all densities."""

import numpy as np
import pytest

from tpms2step.design.validation import parse_parameters
from tpms2step.homogenization.curves import density_curves
from tpms2step.homogenization.record import properties_of
from tpms2step.homogenization.unit_cell import unit_cell


@pytest.mark.parametrize("region", ["sheet", "skeletal_b"])
def test_curves_are_smooth_and_pass_through_the_cell(region):
    p = parse_parameters("diamond", region=region, density=0.31)
    curves, own = density_curves(p), properties_of(unit_cell(p))
    assert curves.stiffness(np.array(0.31)) == pytest.approx(own.stiffness, rel=0.01, abs=1e-12)
    densities = np.random.default_rng(0).uniform(0.005, 0.995, 200)
    rise = (curves.stiffness(densities + 1e-6) - curves.stiffness(densities - 1e-6)) / 2e-6
    assert curves.stiffness_slope(densities) == pytest.approx(rise, rel=1e-4, abs=1e-7)
    assert np.linalg.eigvalsh(rise).min() > 0
    pull = np.array([0, 0, 2.0, 0, 0, 0])
    assert curves.wall_stress(np.array(0.31), pull) == pytest.approx(
        2 * own.stress_factor[0], rel=0.02
    )


def test_a_density_of_one_is_the_solid():
    curves, one = density_curves(parse_parameters(), poisson=0.25), np.array(1.0)
    assert curves.stiffness(one)[[0, 0, 3], [0, 1, 3]] == pytest.approx([1.2, 0.4, 0.4])
    xx, yy, zz, *shears = stress = np.array([3.0, -1, 2, 0.5, 1, -2])
    mises = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * np.dot(shears, shears)
    assert curves.wall_stress(one, stress) == pytest.approx(np.sqrt(mises))
