"""Cores by the kernel's offsets."""

from __future__ import annotations

import Part

from ..arrays import Bools
from ..errors import DoubtfulCut
from ..translation import tr
from .cores_imprint import Lining
from .probes import contains
from .skin import _any_hollow


def kernel_offset(solid: Part.Solid, closed: Bools, skin: float) -> Lining:
    hollow = _any_hollow(solid, skin, (~closed).tolist())
    if hollow is None:
        raise DoubtfulCut(tr("the kernel could not offset the body"))
    return Lining(hollow.covered, lambda point: contains(hollow.core, point), (skin, skin))
