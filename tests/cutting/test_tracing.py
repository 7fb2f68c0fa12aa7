"""Zero sets of fields whose answer is known: lines, circles and hyperbolas."""

import numpy as np
import pytest

from tpms2step.cutting.flat.assembly import weld
from tpms2step.cutting.flat.level_function import LevelFunction
from tpms2step.cutting.flat.loops import chain, nest
from tpms2step.cutting.flat.tracing import Scales, trace
from tpms2step.errors import DoubtfulCut


def zeros(one=0.0, u=0.0, v=0.0, uu=0.0, uv=0.0, vv=0.0):
    coefficients = np.array([[one, v, vv], [u, uv, 0], [uu, 0, 0]])
    return trace(LevelFunction(coefficients[None, None]), Scales.of(1.0, 1.0))


@pytest.mark.parametrize("radius", [0.003, 0.1, 0.6])
def test_circle_is_one_loop_round_its_negative_inside(radius):
    (loop,) = zeros(0.3**2 + 0.1**2 - radius**2, u=-0.6, v=0.2, uu=1, vv=1).chains
    spokes = (loop - (0.3, -0.1)) @ (1, 1j)
    assert np.abs(spokes) == pytest.approx(radius)
    assert np.angle(spokes[1:] / spokes[:-1]).sum() == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("gap", [1e-6, -1e-6, 0.2])
def test_branches_of_a_narrow_hyperbola_are_kept_apart(gap):
    one, other = zeros(-gap, uu=1, vv=-3).chains
    axis = int(gap < 0)
    assert (np.outer(one[:, axis], other[:, axis]) < 0).all()


def test_zero_through_corners_or_along_a_side_is_exact():
    (diagonal,) = zeros(u=1, v=-1).chains
    assert diagonal[[0, -1]].tolist() == [[-1, -1], [1, 1]]
    assert zeros(2, u=1, v=1).chains == []
    along_side = zeros(-1, u=1)
    assert (abs(along_side.flat[0]), along_side.flat[1:], along_side.chains) == (1, [0, 0, 0], [])


@pytest.mark.parametrize(
    "terms",
    [
        {"uu": 1, "vv": -3},
        {"uu": 1, "vv": 1},
        {"one": -1, "u": 1, "vv": 1},
        {"one": 2 - 1e-9, "u": 1, "v": 1},
    ],
    ids=["saddle", "touching point", "tangent to a side", "nearly a corner"],
)
def test_degenerate_contact_is_doubted(terms):
    with pytest.raises(DoubtfulCut):
        zeros(**terms)


def test_holes_go_to_the_smallest_face_round_them():
    square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    sizes = [4, 3, 2, 1]
    assert nest([64, -36, 16, -4], lambda loop: sizes[loop] * square) == [[2, 3], [0, 1]]


def test_open_chains_and_near_misses_are_doubted():
    assert chain("bca", "cab") == [[0, 1, 2]]
    with pytest.raises(DoubtfulCut):
        chain("ab", "bc")
    with pytest.raises(DoubtfulCut):
        weld(np.array([[0, 0, 0], [1e-6, 0, 0]]), apart=1e-5)
