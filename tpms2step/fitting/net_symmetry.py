"""The symmetries that map the quad onto itself, applied to nets.

Imposing them exactly matters later: a seam that should lie in a cell's face then lies in it to
rounding error, and the cutter can treat it as such instead of cutting off a sliver.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..surfaces.exact import evaluate
from ..surfaces.quad import Quad
from ..surfaces.weierstrass import first_parameters


class _Symmetry(NamedTuple):
    quarter_turns: int
    transposed: bool
    matrix: Floats
    keeps_sides: bool

    def image(self, surface: Quad, net: Floats) -> Floats:
        moved = _renumbered(net, self.quarter_turns, self.transposed) - surface.centre
        return moved @ self.matrix + surface.centre


def _renumbered(net: Floats, quarter_turns: int, transposed: bool) -> Floats:
    return np.rot90(net.swapaxes(0, 1) if transposed else net, quarter_turns)


@cache
def _symmetries(surface: Quad) -> list[_Symmetry]:
    """Those of the square's eight symmetries that are motions of the surface; identity first."""
    t = np.linspace(-1, 1, 4)
    jet = evaluate(surface, first_parameters(t, t))
    points, found = jet.point - surface.centre, []
    for transposed in (False, True):
        for turns in range(4):
            moved = _renumbered(points, turns, transposed).reshape(-1, 3)
            matrix = np.rint(np.linalg.lstsq(moved, points.reshape(-1, 3), rcond=None)[0])
            if np.allclose(moved @ matrix, points.reshape(-1, 3), rtol=0, atol=1e-9):
                normals = _renumbered(jet.normal, turns, transposed) @ matrix
                found.append(_Symmetry(turns, transposed, matrix, np.vdot(normals, jet.normal) > 0))
    return found


def symmetrised(surface: Quad, net: Floats, offset: float) -> Floats:
    """The mean of a net's images under the symmetries of its offset surface."""
    group = [each for each in _symmetries(surface) if each.keeps_sides or offset == 0]
    return np.mean([each.image(surface, net) for each in group], axis=0)


def opposite_net(surface: Quad, net: Floats) -> Floats:
    """The net for the negated offset: a quarter turn with a reflection swaps the sides."""
    return _symmetries(surface)[1].image(surface, net)
