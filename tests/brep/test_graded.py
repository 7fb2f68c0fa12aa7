import re

import numpy as np
import oracle
import Part
import pytest
import sweeps

from tpms2step import LatticeError
from tpms2step.brep.build import build
from tpms2step.design.validation import parse_parameters
from tpms2step.tiling.nets import FIT_SHARE, fit_layers


@pytest.mark.parametrize("surface", ["gyroid", "primitive", *sweeps.further("diamond")])
def test_volume_is_the_integral_of_the_local_closed_form(surface):
    arguments = {"cells": (1, 1, 3), "thickness": 0.4, "end_thickness": 1.6, "grading": "z"}
    built = build(parse_parameters(surface, **arguments))
    sweeps.assert_sound(built)
    walls = 0.04 + 0.12 * (np.arange(100) + 0.5) / 100
    assert built.figures.density == pytest.approx(
        2 * oracle.volume_to(surface, walls / 2).mean(), rel=0.01
    )


@pytest.mark.parametrize("region", ["sheet", "skeletal_a", "skeletal_b"])
def test_local_density_runs_linearly(region):
    arguments = {"cells": (3, 1, 1), "density": 0.25, "end_density": 0.7, "grading": "x"}
    shape = build(parse_parameters("primitive", region=region, **arguments)).shape
    assert shape.isValid()
    assert shape.Volume == pytest.approx(3000 * 0.475, rel=0.01)
    # The centre of mass of a linear density: L (a + 2b) / (3 (a + b)).
    assert shape.CenterOfGravity.x == pytest.approx(30 * 1.65 / 2.85, rel=0.02)


def test_radial_density_in_a_cylinder_averages_its_two_ends():
    body = Part.makeCylinder(15, 5)
    arguments = {"cell_size": 5, "density": 0.2, "end_density": 0.5, "grading": "radial"}
    built = build(sweeps.parameters_for(body, surface="primitive", **arguments), body)
    assert built.shape.isValid()
    assert built.figures.density == pytest.approx(0.35, rel=0.03)


def test_equal_ends_give_the_ungraded_solid():
    even = {"cells": 1, "thickness": 1}
    graded = build(parse_parameters(end_thickness=1, grading="radial", **even))
    assert graded.figures == build(parse_parameters(**even)).figures


def test_quads_at_one_height_share_a_net():
    def nets(width):
        cells = (width, width, 2)
        p = parse_parameters("P", cells=cells, thickness=0.5, end_thickness=1, grading="z")
        return fit_layers(p, np.zeros(3), np.array(p.extent.high), FIT_SHARE, lambda: None)[0].nets

    assert np.array_equal(nets(1), nets(6))


@pytest.mark.further
def test_reported_request_is_refused_with_the_thickest_wall_that_builds():
    reported = {"surface": "primitive", "cell_size": 4, "thickness": 0.1, "grading": "z"}
    with pytest.raises(LatticeError, match="fold") as refusal:
        parse_parameters(cells=10, end_thickness=7, **reported)
    thickest = float(re.search(r"at most (\S+) mm for end_thickness", str(refusal.value))[1])
    # A little under 95 % of the wall that folds, since the gradient goes on to the boundary.
    assert 0.97 < thickest / (0.95 * 4 * 0.4637109873) < 1
    for end in (1.5, thickest):
        sweeps.assert_sound(
            build(parse_parameters(cells=(1, 1, 10), end_thickness=end, **reported))
        )


@pytest.mark.further
def test_wall_that_would_vanish_outside_the_part_is_sound_inside_it():
    arguments = {"cells": 1, "thickness": 0.05, "end_thickness": 2.5, "grading": "y"}
    built = build(parse_parameters(**arguments))
    sweeps.assert_sound(built, strict=True)
