"""A refusal's advice works, and is near the best value: 10 % back from it is refused again."""

import math
import random
import re

import pytest

from tpms2step import LatticeError
from tpms2step.design.extent import Extent
from tpms2step.design.validation import parse_parameters

NUMBER = r"(\d[\d.]*\d(?:e[-+]?\d+)?|\d)"
SURFACES = ("gyroid", "diamond", "primitive")


def ball(radius):
    low, high = (-radius,) * 3, (radius,) * 3
    return Extent(low, high, radius, 4 / 3 * math.pi * radius**3, 4 * math.pi * radius**2)


def refusal(**arguments):
    with pytest.raises(LatticeError) as caught:
        parse_parameters(**arguments)
    return str(caught.value)


def requests(chance):
    """Arguments that are refused, and for each the one to change and the words before its limit."""
    cell, far = chance.uniform(1, 30), chance.uniform(1.5, 30)
    any_cell = {"surface": chance.choice(SURFACES), "cell_size": cell}
    fine = chance.choice([{}, {"fit": "bicubic"}, {"tolerance": 1e-4 * cell}])
    body = {**any_cell, "extent": ball(10 * cell * far)}
    graded = {"grading": "x", "density": 0.2, "end_density": 0.4}
    yield body | fine, "cell_size", "cells of at least"
    yield body | graded, "cell_size", "cells of at least"
    yield {**any_cell, "extent": ball(55 * cell * 1.5), "solid": False}, "cell_size", "at least"
    yield any_cell | fine | {"cells": 15 * far**0.5}, "cells", "at most"
    yield any_cell | {"cells": 130 + far, "solid": False}, "cells", "at most"
    yield any_cell | {"cells": 51 + far, "instanced": True}, "cells", "at most"
    yield any_cell | {"thickness": cell * far / 2}, "thickness", "at most"
    yield any_cell | {"thickness": cell * far / 2}, "cell_size", "cell of at least"
    yield any_cell | {"thickness": cell * 1e-7}, "thickness", "at least"
    yield any_cell | {"density": 0.995}, "density", r"\d to"
    yield any_cell | {"tolerance": 1e-7 * cell / far}, "tolerance", "at least"
    yield any_cell | {"skin": 1e-3 * cell / far}, "skin", "the tolerance,"
    yield any_cell | {"skin": cell * far}, "skin", "(?:less than|at most)"


@pytest.mark.parametrize("seed", range(8))
def test_the_value_that_a_refusal_names_is_accepted_and_is_near_the_limit(seed):
    for arguments, name, words in requests(random.Random(seed)):
        message = refusal(**arguments)
        found = re.search(f"{words} {NUMBER}( ?%)?", message)
        assert found, message
        value = float(found[1]) / (100 if found[2] else 1)
        parse_parameters(**arguments | {name: value})
        refusal(**arguments | {name: value * (1.1 if arguments[name] > value else 0.9)})


def test_the_advice_for_a_body_does_not_depend_on_how_far_off_the_request_is():
    messages = (refusal(cell_size=cell, extent=ball(40)) for cell in (0.1, 1))
    far, near = (float(re.search(f"at least {NUMBER}", message)[1]) for message in messages)
    assert far == pytest.approx(near, rel=0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        {"cells": 20},
        {"cells": 60},
        {"cells": 200},
        {"cells": 20, "skin": 1},
        {"cells": 20, "rotation": (0, 0, 10)},
        {"cells": 20, "grading": "x", "density": 0.2, "end_density": 0.4},
        {"cell_size": 1, "extent": ball(40)},
    ],
)
def test_a_hint_names_an_argument_if_and_only_if_it_helps(arguments):
    message = refusal(**arguments)
    for hint, change in (
        ("instanced=True", {"instanced": True}),
        ("solid=False", {"solid": False}),
    ):
        try:
            helps = bool(parse_parameters(**arguments | change))
        except LatticeError:
            helps = False
        assert (hint in message) == helps
