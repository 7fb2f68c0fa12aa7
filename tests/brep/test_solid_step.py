"""Graded walls that run to solid."""

import numpy as np
import oracle
import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError
from tpms2step.brep.build import build
from tpms2step.design.validation import parse_parameters

RUN = {"grading": "x", "density": 0.3, "end_density": 1}


def test_the_density_follows_the_request_up_to_the_densest_wall():
    p = parse_parameters(cells=(7, 1, 1), **RUN)
    densest = 2 * oracle.volume_to("gyroid", 0.95 * sweeps.FOLDING["gyroid"])
    asked = np.array([0.3, 0.5, 0.89, 0.95, 0.96, 1])
    points = np.outer((asked - 0.3) * 100, [1, 0, 0])
    assert p.local_density(points) == pytest.approx([0.3, 0.5, 0.89, densest, 1, 1], abs=3e-4)


@pytest.mark.parametrize(
    ("arguments", "mean"),
    [
        ({"cells": (3, 1, 1), **RUN}, 0.65),
        (RUN | {"surface": "primitive", "cells": 1, "density": 0.88, "end_density": 0.92}, 0.9),
        # The mean square of the radius in a square is a third of that of its corners.
        ({"cells": (2, 2, 1), "grading": "radial", "density": 1, "end_density": 0.4}, 0.8),
        ({"cells": (2, 1, 1), "field": lambda p: (p[:, 0] + p[:, 1]) ** 2, "field_range": (0, 900),
          "density": 0.3, "end_density": 1}, 0.3 + 0.7 * (225 + 500 / 12) / 900),
        (RUN | {"cells": (2, 1, 1), "grading": None, "field": lambda p: p @ [1, 1, 0]}, 0.65),
        (RUN | {"cells": 1, "grading": None, "field": lambda p: 1 + 0 * p[:, 0],
                "field_range": (0, 1)}, 1),
        ({"cells": (3, 1, 1), **RUN, "target_density": 0.7}, 0.7),
    ],
    ids=["along x", "all beyond the densest wall", "radial", "field", "linear", "flat", "target"],
)  # fmt: skip
def test_the_part_has_the_mean_density_that_was_asked_for(arguments, mean):
    p = parse_parameters(**arguments)
    built = build(p)
    assert built.shape.isValid() and built.figures.route == "direct"
    assert built.shape.Volume / p.extent.volume == pytest.approx(mean, rel=0.02)
    points = np.random.default_rng(0).random((20_000, 3)) * p.extent.high
    solid = points[built.parameters.solid_depth(points) > 0.05][:5].tolist()
    assert solid and all(built.shape.Solids[0].isInside(Vector(*x), 1e-6, True) for x in solid)


def test_pockets_that_the_step_closes_are_counted_and_can_be_filled():
    """The lattice lies within two balls, and all round those is solid. Each holds both channels."""

    def field(points):
        x, y, z = points.T
        return (y - 8) ** 2 + (z - 8) ** 2 + 40 * np.sin(np.pi * (x - 8) / 20) ** 2

    arguments = {"surface": "primitive", "cells": (3.6, 1.6, 1.6), "density": 0.3, "end_density": 1}
    arguments |= {"field": field, "field_range": (0, 30)}
    built = build(parse_parameters(**arguments))
    assert built.figures.cavities == len(built.shape.Shells) - 1 >= 4
    assert "fill_pockets=True" in built.figures.warnings[-1]
    assert build(parse_parameters(**arguments, fill_pockets=True)).figures.cavities == 2


def test_round_cells_are_held_at_what_they_bear_and_say_so():
    tube = Part.makeCylinder(16, 8).cut(Part.makeCylinder(8, 8))
    arguments = RUN | {"grading": "radial", "coordinates": "cylindrical", "cell_size": 8}
    p = sweeps.parameters_for(tube, **arguments)
    # The mean radius of the ring is 112/9.
    mean = 0.3 + 0.7 * (112 / 9 - 8) / 8
    assert p.local_density(p.extent.occupancy.within).mean() == pytest.approx(mean, rel=0.01)
    assert "steps up to solid" in p.warnings[0]


@pytest.mark.parametrize(
    ("change", "argument"),
    [
        ({"end_density": 1.2}, "end_density"),
        ({"density": 0}, "density"),
        ({"density": 1}, "density"),
    ],
)
def test_what_is_no_run_to_solid_is_still_refused(change, argument):
    with pytest.raises(LatticeError) as refusal:
        parse_parameters(**RUN | change)
    assert refusal.value.argument == argument
