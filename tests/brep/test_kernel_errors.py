"""A failure of the kernel leads to a fallback; a mistake of our own must not."""

import numpy as np
import Part
import pytest

from tpms2step import LatticeError
from tpms2step.brep.kernel_errors import kernel_failure_as_doubt
from tpms2step.errors import DoubtfulCut

BOX = Part.makeBox(1, 1, 1)


def throw(error):
    raise error


@pytest.mark.parametrize(
    "call",
    [
        lambda: BOX.cut([Part.Shape()]),
        lambda: BOX.generalFuse([Part.Shape()]),
        lambda: BOX.makeOffsetShape(-0.5, 1e-7).Volume,
        lambda: BOX.distToShape(Part.Compound([])),
        lambda: Part.makeCylinder(-1, 1),
        lambda: Part.makeBox(0, 1, 1),
    ],
)
def test_failures_of_the_kernel_become_doubts(call):
    with pytest.raises(DoubtfulCut, match="it failed"), kernel_failure_as_doubt("it failed"):
        call()


@pytest.mark.parametrize(
    ("call", "kind"),
    [
        (lambda: np.zeros(2) + np.zeros(3), ValueError),
        (lambda: max([]), ValueError),
        (lambda: np.linalg.inv(np.zeros((2, 2))), np.linalg.LinAlgError),
        (lambda: throw(ValueError("a null of our own")), ValueError),
        (lambda: throw(RuntimeError("ours")), RuntimeError),
        (lambda: throw(LatticeError("a refusal")), LatticeError),
    ],
)
def test_our_own_errors_pass(call, kind):
    with pytest.raises(kind), kernel_failure_as_doubt("it failed"):
        call()
