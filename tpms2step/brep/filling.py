"""Filling one solid: choosing the route, and stepping away from cuts that cannot be vouched for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..arrays import Floats, norm, unit
from ..cutting.domain import Domain
from ..cutting.tracing import Scales
from ..design.parameters import Parameters
from ..design.precision import EDGE_ERROR
from ..design.values import NO_ROTATION, at_least
from ..errors import DoubtfulCut, LatticeError
from ..threads import one_blas_thread
from ..tiling.nets import FIT_SHARE, Layer, fit_layers
from ..tiling.quads import quads_in_reach
from ..tiling.regions import Region, regions_of
from .direct import cut_directly
from .kernel import cut_by_kernel
from .result import Lump, Progress
from .skin import Hollow

# Each attempt: the share of the tolerance for the fit, and how far to move the lattice, in cells.
# The directions lie in no plane of symmetry. A shift keeps the lattice periodic, and its volume.
_ATTEMPTS = (
    (FIT_SHARE, (0.0, 0.0, 0.0)),
    (FIT_SHARE, (0.53e-4, 0.79e-4, 1.13e-4)),
    (FIT_SHARE, (-1.9e-4, 1.1e-4, -0.7e-4)),
    (0.4, (1.3e-4, -3.1e-4, 2.2e-4)),
    (0.4, (-2.9e-4, -1.7e-4, 0.9e-4)),
)
_FIT_STAGE = 0.1


@dataclass(frozen=True)
class Mould:
    """One solid to fill, within the box `low` to `high`.

    `domain` describes it for the direct cutter, if that can serve it. `hollow` makes what the
    kernel route needs, which can be slow.
    """

    low: Floats
    high: Floats
    volume: float
    domain: Domain | None
    hollow: Callable[[], Hollow]


@dataclass(frozen=True)
class Filling:
    """The lumps of each region, largest first. `remark` says why a direct cut was given up."""

    regions: list[list[Lump]]
    error_bound: float
    route: str
    nudge: Floats
    remark: str | None = None


Cutter = Callable[[list[Layer], list[Region]], list[list[Lump]]]


@one_blas_thread()
def fill(parameters: Parameters, mould: Mould, channels: bool, progress: Progress) -> Filling:
    """Fill the mould with the lattice's region and, if asked, with both channels."""
    p = parameters
    quads = quads_in_reach(p, mould.low, mould.high)
    reach = max(*np.abs(np.hstack([mould.low, mould.high, p.origin])), *p.cell_size)
    scales = Scales.of(min(p.cell_size), float(reach))

    @cache
    def layers(share: float) -> list[Layer]:
        return fit_layers(p, mould.low, mould.high, share, lambda: progress("Fitting", 0.0))

    def report(stage: str, done: float) -> None:
        progress(stage, _FIT_STAGE + (1 - _FIT_STAGE) * done)

    progress("Fitting", 0.0)
    remark = None
    if (domain := mould.domain) is not None:
        try:
            return _first_sound(
                p,
                mould,
                channels,
                layers,
                "direct",
                lambda nets, regions: cut_directly(nets, regions, domain, scales, report),
            )
        except DoubtfulCut as doubt:
            remark = (
                f"The direct cut was given up ({doubt}); the kernel's Boolean was used instead."
            )
    hollow, neighbours = mould.hollow(), quads.neighbours(p.exact)
    try:
        filling = _first_sound(
            p,
            mould,
            channels,
            layers,
            "kernel",
            lambda nets, regions: cut_by_kernel(nets, neighbours, regions, hollow, scales, report),
        )
    except DoubtfulCut as doubt:
        side = min(p.cell_size)
        raise LatticeError(
            f"The lattice could not be cut to this part, even after nudging it: {doubt}. "
            f"Try origin=({side / 10:g}, {side / 20:g}, {side / 25:g}), a slightly different wall "
            f"or cell size, or a tolerance of {at_least(3 * p.tolerance)} mm."
        ) from doubt
    return replace(filling, remark=remark)


def _first_sound(
    p: Parameters,
    mould: Mould,
    channels: bool,
    layers: Callable[[float], list[Layer]],
    route: str,
    cut: Cutter,
) -> Filling:
    """The result of the first attempt that passes every check."""
    doubt = DoubtfulCut("no attempt was made")
    for share, direction in _ATTEMPTS:
        try:
            fitted = layers(share)
        except LatticeError:
            if share == FIT_SHARE:
                raise
            break
        bound = max(layer.bound for layer in fitted)
        nudge = p.turn @ direction * min(p.cell_size)
        if nudge.any():
            nudge = unit(nudge) * min(float(norm(nudge)), 0.7 * (p.tolerance - bound - EDGE_ERROR))
        bound += float(norm(nudge))
        try:
            regions = cut([layer.moved(nudge) for layer in fitted], regions_of(p, bound, channels))
            bound += max([EDGE_ERROR, *(lump.edge_error for lumps in regions for lump in lumps)])
            if bound > p.tolerance:
                raise DoubtfulCut("the kernel's edges are looser than the tolerance")
            _check_volume(p, mould, regions, bound)
        except DoubtfulCut as latest:
            doubt = latest
            continue
        for lumps in regions:
            lumps.sort(key=lambda lump: (lump.volume, lump.wetted_area), reverse=True)
        return Filling(regions, bound, route, nudge)
    raise doubt


def _check_volume(p: Parameters, mould: Mould, regions: list[list[Lump]], bound: float) -> None:
    """Compare the volume with all that is known of it beforehand."""
    volumes = [sum(lump.volume for lump in lumps) for lumps in regions]
    excess = sum(volumes) / mould.volume - 1
    if excess > 1e-3 or (len(regions) > 1 and excess < -1e-3):
        raise DoubtfulCut("the volumes do not add up to the part's")
    whole_cells = all(count.is_integer() for count in p.cells) and p.rotation == NO_ROTATION
    if whole_cells and not (p.fills_body or p.gradient or p.skin):
        expected = p.local_density(np.zeros(3)) * mould.volume
        if abs(volumes[0] - expected) > bound * sum(lump.wetted_area for lump in regions[0]):
            raise DoubtfulCut("the volume differs from the closed form")
