"""The paper's rule in the STEP file read back."""

import numpy as np
import oracle
import pytest

# The paper's cell sizes and tolerances; its offsets are (0, 0.1).
SETTINGS = {"gyroid": (2, 0.005), "diamond": (4, 0.01), "primitive": (2, 0.01)}

pytestmark = pytest.mark.parametrize("name", oracle.NAMES)


def test_the_papers_setting(name, through_step):
    size, tolerance = SETTINGS[name]
    lattice, shape = through_step(
        name, size, 1, offsets=(0, 0.1), tolerance=tolerance, fit="bicubic"
    )
    deviation = oracle.deviations(name, oracle.sample_faces(shape, 9), size, [0, 0.1]).max()
    assert deviation <= lattice.ErrorBound.Value <= tolerance
    degrees = {(face.Surface.UDegree, face.Surface.VDegree) for face in oracle.curved_faces(shape)}
    assert degrees == {(3, 3)}
    assert oracle.seam_jumps(shape).gap < 1e-9
    assert shape.isValid()
    assert all(solid.isClosed() or solid.Shells[0].isClosed() for solid in shape.Solids)
    assert shape.Volume == pytest.approx(size**3 * oracle.volume_to(name, 0.1 / size), rel=2e-3)


def _across(side):
    """Where a seam's points lie along its quad's edge, and the derivatives into the quad there."""
    place = (2 * side.uv - side.net.bounds.sum(axis=1)) / np.ptp(side.net.bounds, axis=1)
    axis = np.abs(place).min(axis=0).argmax()
    orders = np.eye(2, dtype=int)[axis]
    first = -np.sign(place[0, axis]) * side.net(side.uv, *orders)
    return np.abs(place[:, 1 - axis]), first, side.net(side.uv, *2 * orders)


def test_derivatives_match_where_the_stencils_reach(name, through_step):
    _, shape = through_step(name, 10, 0.6, offsets=(0, 0.5), fit="bicubic")
    reached, beyond = [[], []], []
    for one, other in oracle.seams(shape, count=25):
        spans = len(one.net.poles) - 3
        (place, first, second), (_, their_first, their_second) = _across(one), _across(other)
        jumps = np.linalg.norm([first + their_first, second - their_second], axis=-1)
        for found, jump, short in zip(reached, jumps, (2, 3), strict=True):
            found.extend(jump[place <= 1 - 2 * short / spans])
        beyond.extend(jumps[0, place > 1 - 2 / spans])
    assert min(map(len, reached)) > 100
    assert max(reached[0]) < 1e-8
    assert max(reached[1]) < 1e-7
    # Towards the corners the rule leaves a jump, and the same measurement sees it.
    assert max(beyond) > 1e-4
