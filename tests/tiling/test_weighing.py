"""Densities that are told from points, against closed forms."""

import pytest

from tpms2step.design.validation import parse_parameters
from tpms2step.design.walls.target import reach_target
from tpms2step.implicit.weighing import sampled_density


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "primitive", "cells": (2, 1, 1)},
        {"formula": True, "cells": 3, "region": "skeletal_a"},
        {"formula": True, "cells": (4, 1, 2), "region": "skeletal_b"},
    ],
)
def test_whole_cells_have_their_own_density(arguments):
    p = parse_parameters(**arguments, density=0.35)
    assert sampled_density(p) == pytest.approx(0.35, rel=2e-3)


def test_a_sampled_part_reaches_its_target_in_one_build():
    wall = {"grading": "x", "density": 0.2, "end_density": 0.4, "target_density": 0.25}
    p = parse_parameters(formula=True, cells=(50, 1.15, 1.15), **wall)

    def builds(sample):
        made = []
        reach_target(p, lambda p: made.append(p) or p, sampled_density, sample=sample)
        return len(made)

    assert builds(sampled_density) == 1 < builds(None)
