"""The attempts at a cut: how each differs from the last, how many are made, and how each ended."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Triple, norm, unit
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..faceted.cut import channels_of
from ..geometry.precision import EDGE_ERROR
from ..implicit.heights import heights
from ..tiling.nets import FIT_SHARE, Layer


class AttemptPlan(NamedTuple):
    """`fit_share` of the tolerance goes to the fit, and the lattice moves by `nudge` cells.

    The body's samples are `spacing` cells apart, which makes the cut take `cost` times as long.
    """

    fit_share: float
    nudge: Triple
    spacing: float
    cost: float


# The directions lie in no plane of symmetry. A shift keeps the lattice periodic, and its volume.
_PLANS = (
    AttemptPlan(FIT_SHARE, (0.0, 0.0, 0.0), 0.07, 1.0),
    AttemptPlan(FIT_SHARE, (0.53e-4, 0.79e-4, 1.13e-4), 0.07, 1.0),
    AttemptPlan(FIT_SHARE, (-1.9e-4, 1.1e-4, -0.7e-4), 0.045, 1.3),
    AttemptPlan(0.4, (1.3e-4, -3.1e-4, 2.2e-4), 0.045, 1.3),
    AttemptPlan(0.4, (-2.9e-4, -1.7e-4, 0.9e-4), 0.03, 2.0),
    AttemptPlan(0.2, (4.1e-4, 1.5e-4, -3.7e-4), 0.03, 2.0),
    AttemptPlan(0.2, (-0.8e-4, -3.9e-4, -4.3e-4), 0.02, 3.5),
)
ALL_ATTEMPTS = len(_PLANS)
# A nudge may take this share of the tolerance that the fit leaves; the cut edges need the rest.
_NUDGE_SHARE = 0.7
# No attempt starts once those that failed have done the work of this many builds.
_MOST_BUILDS = 1.7
# A part with fewer faces may use the work of this many instead, which takes a second or two.
FEW_FACES = 1500
# An attempt ends up to this share of a build after its last report of progress.
_UNREPORTED = 0.2


class Outcome(NamedTuple):
    """How attempt `number`, from 0, of the "flat", "general" or "kernel" `cutter` ended.

    `doubt` is empty for one that made a result.
    """

    cutter: str
    number: int
    doubt: str = ""


@dataclass(frozen=True)
class Attempt:
    """Layers to cut, which are within `bound` mm of their exact surfaces."""

    parameters: Parameters
    number: int
    plan: AttemptPlan
    layers: list[Layer]
    nudge: Floats
    bound: float

    @property
    def channels(self) -> tuple[int, ...]:
        return channels_of(self.parameters)

    def heights(self, blur: float, points: Floats) -> Floats:
        """How far points are above each exact surface; 0 if they could be on either side."""
        above = heights(self.parameters, points)
        return np.where(np.abs(above) > 2 * (self.bound + blur), above, 0.0)


class Effort:
    """The work that failed attempts have done, in builds. It is counted, never timed."""

    def __init__(self, faces: float) -> None:
        self._left = max(_MOST_BUILDS, FEW_FACES / max(faces, 1.0))

    def charge(self, builds: float, done: float) -> None:
        """For an attempt that would have cost `builds`, and had reported the share `done`."""
        self._left -= builds * min(done + _UNREPORTED, 1.0)

    @property
    def is_spent(self) -> bool:
        return self._left <= 0


def attempts(
    p: Parameters, layers: Callable[[float], list[Layer]], count: int
) -> Iterator[Attempt]:
    """The first `count` attempts. `layers` fits the lattice to a share of the tolerance."""
    fitted: list[Layer] = []
    for number, plan in enumerate(_PLANS[:count]):
        try:
            fitted = layers(plan.fit_share)
        except LatticeError:
            # Where no finer fit is to be had, the nudge must make do with what the last one leaves.
            if not fitted:
                raise
        bound = max(layer.bound for layer in fitted)
        nudge = p.turn @ plan.nudge * p.smallest_cell
        if nudge.any():
            most = _NUDGE_SHARE * (p.tolerance - bound - EDGE_ERROR)
            nudge = unit(nudge) * min(float(norm(nudge)), most)
        moved = [layer.moved(nudge) for layer in fitted]
        yield Attempt(p, number, plan, moved, nudge, bound + float(norm(nudge)))
