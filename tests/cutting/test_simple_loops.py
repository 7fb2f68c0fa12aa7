"""The proof that loops are simple, against the crossings of dense polygons."""

import numpy as np
import pytest

from tpms2step.cutting.bezier import bernstein
from tpms2step.cutting.general.simple_loops import doubted_segments

EVEN = np.linspace(0, 1, 8)[:, None]
SQUARE = np.array([0, 1, 1 + 1j, 1j])


def loop_through(corners, bulges=0.0):
    """Bézier poles (8, n) of parabolas from corner to corner."""
    chords = np.roll(corners, -1) - corners
    return corners + chords * (EVEN + 1j * bulges * 4 * EVEN * (1 - EVEN) * 7 / 6)


def is_doubted(*loops):
    loop = np.repeat(np.arange(len(loops)), [each.shape[1] for each in loops])
    return len(doubted_segments(np.hstack(loops), loop, 0 * loop, 1e-5)) > 0


def crosses(poles):
    a = (bernstein(np.linspace(0, 1, 60, endpoint=False)) @ poles).T.ravel()
    b = np.roll(a, -1)
    first, second = (((end[:, None] - a) * (b - a).conj()).imag for end in (a, b))
    parted = first * second < -1e-20
    return bool((parted & parted.T).any())


def test_no_loop_that_crosses_itself_is_proved_and_nearly_all_others_are():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        count = random.integers(3, 7)
        corners = np.exp(2j * np.pi * (np.arange(count) + random.normal(0, 0.5, count)) / count)
        poles = loop_through(corners * random.uniform(0.3, 1, count), random.normal(0, 0.1, count))
        verdicts.append((crosses(poles), is_doubted(poles)))
    crossing, doubted = np.array(verdicts).T
    assert 50 < crossing.sum() < 250
    assert doubted[crossing].all()
    assert doubted[~crossing].mean() < 0.1


@pytest.mark.parametrize(("gap", "doubted"), [(1e-3, False), (1e-6, True), (-1e-3, True)])
def test_a_hole_must_keep_clear_of_the_outer_loop(gap, doubted):
    # The hole's lowest side bulges downwards by a tenth of its length.
    hole = loop_through(0.3 + 0.4 * SQUARE[::-1] + (0.04 + gap) * 1j, np.array([0, 0, 0.1, 0]))
    assert is_doubted(loop_through(SQUARE), hole) == doubted


def test_faces_do_not_disturb_each_other():
    poles, face = np.hstack([loop_through(SQUARE), loop_through(SQUARE + 0.5)]), np.arange(8) // 4
    assert not len(doubted_segments(poles, face, face, 1e-5))


def test_a_gap_at_a_corner_and_a_needle_are_left_to_the_kernel():
    poles = loop_through(SQUARE)
    assert not is_doubted(poles)
    poles[0, 2] += 1e-6
    assert is_doubted(poles)
    assert is_doubted(loop_through(np.array([0, 1, 1 + 0.005j])))
