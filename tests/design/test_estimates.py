"""The live figures against geometry and against what is then built and written."""

import math

import pytest

import tpms2step
from tpms2step.design.estimates import estimate
from tpms2step.design.validation import parse_parameters


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "gyroid"},
        {"surface": "diamond", "cells": 1, "region": "skeletal_a", "cell_size": (5, 12, 8)},
        {"surface": "primitive", "cells": 2, "tolerance": 2e-4, "density": 0.6},
        {"surface": "primitive", "thickness": 0.4, "end_thickness": 1.6, "grading": "z"},
        {"surface": "gyroid", "cells": 6, "instanced": True},
    ],
    ids=str,
)
def test_estimates_agree_with_the_built_lattice(doc, tmp_path, arguments):
    found = estimate(parse_parameters(**arguments))
    lattice = tpms2step.make_lattice(**arguments)
    assert found.density == pytest.approx(lattice.RelativeDensity, rel=0.01)
    assert found.wetted_area == pytest.approx(lattice.WettedArea.Value, rel=0.01)
    faces = lattice.FaceCount / (6**3 if lattice.Instanced else 1)
    assert found.faces == pytest.approx(faces, rel=0.25)
    size = tpms2step.export_step(lattice, tmp_path / "lattice.step").stat().st_size
    assert 1 / 1.6 < found.step_bytes / size < 1.6


def test_the_sphere_in_a_primitive_cell_touches_its_eight_flat_points():
    # They lie at (±1/4, ±1/4, ±1/4) from the middle of the channel.
    radius = 10 * math.sqrt(3) / 4
    for arguments, expected in (
        ({"thickness": 1}, radius - 0.5),
        ({"offsets": (0, 1)}, radius),
        ({"offsets": 1, "region": "skeletal_a"}, radius + 1),
        ({"offsets": 1, "region": "skeletal_b"}, radius - 1),
    ):
        sphere = estimate(parse_parameters("primitive", **arguments)).sphere
        assert sphere == pytest.approx((2 * expected, 2 * expected), rel=0.005)


def test_a_graded_wall_gives_ranges():
    found = estimate(parse_parameters(thickness=1.5, end_thickness=0.5, grading="x"))
    assert found.thickness == (0.5, 1.5)
    assert found.sphere[1] - found.sphere[0] == pytest.approx(1.0)
