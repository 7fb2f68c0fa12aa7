import math
import re

import FreeCAD
import numpy as np
import oracle
import pytest

from tpms2step import LatticeError
from tpms2step.design import values
from tpms2step.design.validation import parse_parameters


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("G", "gyroid"),
        (" Gyroid ", "gyroid"),
        ("Schwarz P", "primitive"),
        ("schwarz_d", "diamond"),
        ("Schwarz-Diamond", "diamond"),
        ("p", "primitive"),
    ],
)
def test_surfaces_as_people_type_them(text, name):
    assert parse_parameters(text).surface == name


def test_regions_as_other_tools_name_them():
    for alias in ("matrix", "Double", "walled", "SHELL"):
        assert parse_parameters(region=alias).region == "sheet"
    for alias in ("skeletal", "Network", "solid", "ligament"):
        assert parse_parameters(region=alias).region == "skeletal_a"


@pytest.mark.parametrize(
    ("value", "mm"),
    [
        ("1 cm", 10),
        ("0.04 in", 1.016),
        ("1,5 mm", 1.5),
        ("0,125", 0.125),
        ('1/8"', 3.175),
        (" 250 µm ", 0.25),
        ("2.5E-1MM", 0.25),
        (np.float32(2.5), 2.5),
        (FreeCAD.Units.Quantity("2 in"), 50.8),
    ],
)
def test_lengths_as_people_type_them(value, mm):
    assert parse_parameters(cell_size=value).cell_size == pytest.approx((mm, mm, mm))


def test_the_three_ways_to_write_a_rotation_agree_with_freecad():
    turn = FreeCAD.Rotation(30, 20, 10)
    expected = np.array([turn.multVec(FreeCAD.Vector(*row)) for row in np.eye(3)]).T
    for value in (turn, (10, "20 deg", 30), (turn.Axis, math.degrees(turn.Angle))):
        assert parse_parameters(rotation=value).turn == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_density_and_offsets_are_inverse(seed):
    random = np.random.default_rng(seed)
    surface, density = oracle.NAMES[seed % 3], random.uniform(0.1, 0.85)
    region = str(random.choice(["sheet", "skeletal_a", "skeletal_b"]))
    p = parse_parameters(
        surface, random.uniform(1, 9, 3), density=f"{100 * density}%", region=region
    )
    lower, upper = (oracle.volume_to(surface, d / min(p.cell_size)) for d in p.offsets)
    shares = {"sheet": upper - lower, "skeletal_a": 0.5 - upper, "skeletal_b": 0.5 + lower}
    assert shares[region] == pytest.approx(density)


GRADED = {"thickness": 0.5, "end_thickness": 1, "grading": "z"}


@pytest.mark.parametrize(
    ("arguments", "blamed", "words"),
    [
        ({"surface": "honeycomb"}, "surface", "gyroid, diamond, primitive, iwp"),
        ({"surface": None}, "surface", "split_p or lidinoid"),
        ({"cell_size": 0}, "cell_size", "such as 10"),
        ({"cell_size": (10, -1, 10)}, "cell_size", "such as 10"),
        ({"cell_size": math.nan}, "cell_size", "finite length"),
        ({"cell_size": "10 kg"}, "cell_size", "finite length"),
        ({"cell_size": FreeCAD.Units.Quantity("3 kg")}, "cell_size", "finite length"),
        ({"cell_size": "1,000 mm"}, "cell_size", "1.000 or 1000"),
        ({"cell_size": (10, 10)}, "cell_size", "one value or three"),
        ({"cell_size": (1, 1, 500)}, "cell_size", "at most 100 mm"),
        ({"cells": 0}, "cells", "at least"),
        ({"cells": True}, "cells", "finite number"),
        ({"cells": 10**400}, "cells", "finite number"),
        ({"cells": 40}, "cells", "instanced=True"),
        ({"cells": 10, "tolerance": 1e-5}, "cells", "at this tolerance"),
        ({"cells": 51, "instanced": True}, "cells", "at most 50"),
        ({"thickness": 0}, "thickness", "too thin"),
        ({"thickness": 1, "density": 0.3}, "density", "only one"),
        ({"density": 30}, "density", '"30%"'),
        ({"density": 0}, "density", "Use 0.00031 to 0.914"),
        ({"offsets": (1, -1)}, "offsets", "(-1, 1)"),
        ({"offsets": (0, 2)}, "offsets", "fold"),
        ({"offsets": (0.5, 0.5)}, "offsets", "apart"),
        ({"offsets": (0, 0.5), "region": "surface"}, "offsets", "(0.5, 0.5)"),
        ({"tolerance": 0}, "tolerance", "at least 1e-05 mm"),
        ({"instanced": "no"}, "instanced", "True or False"),
        ({"skin": -1}, "skin", "or 0 for none"),
        ({"skin": 10}, "skin", "less than 10 mm"),
        ({"open_faces": "zmax"}, "open_faces", "Add skin"),
        ({"skin": 1, "open_faces": "lid"}, "open_faces", "xmin"),
        ({"grading": "z"}, "grading", "both ends"),
        ({"thickness": 1, "end_thickness": 2}, "grading", "needs a direction"),
        ({"density": 0.3, "end_thickness": 2, "grading": "z"}, "end_thickness", "goes with"),
        ({**GRADED, "instanced": True}, "instanced", "all the same"),
        ({**GRADED, "fit": "bicubic"}, "fit", "identical patches"),
        ({**GRADED, "end_thickness": 0}, "end_thickness", "too thin"),
        ({**GRADED, "cells": (1, 1, 0.04)}, "end_thickness", "cannot run"),
    ],
)
def test_bad_input_names_its_cause_and_a_way_out(arguments, blamed, words):
    with pytest.raises(LatticeError, match=re.escape(words)) as refusal:
        parse_parameters(**arguments)
    assert refusal.value.argument == blamed


@pytest.mark.parametrize("seed", range(12))
def test_the_value_that_a_refusal_offers_is_accepted(seed):
    random = np.random.default_rng(seed)
    base = {"surface": oracle.NAMES[seed % 3], "cell_size": random.uniform(0.1, 50, 3).tolist()}
    graded = {"thickness": 0.02 * max(base["cell_size"]) / 10, "grading": ("x", "radial")[seed % 2]}
    for name, value, others in (
        ("thickness", 100, {}),
        ("tolerance", 1e-9, {}),
        ("cells", 99, {}),
        ("end_thickness", 100, graded),
    ):
        with pytest.raises(LatticeError) as refusal:
            parse_parameters(**base, **others, **{name: value})
        offer = re.search(r"Use at (?:most|least) (\S+)", str(refusal.value))[1]
        parse_parameters(**base, **others, **{name: offer})


def test_limits_are_rounded_towards_what_works():
    assert (values.at_most(3.5765), values.at_least(11.184)) == ("3.57", "11.2")
    assert (values.at_most(0.3), values.at_least(0.3)) == ("0.3", "0.3")
