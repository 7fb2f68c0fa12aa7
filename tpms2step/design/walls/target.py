"""Scaling a wall until the finished part has the density that was asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy.optimize import brentq

from ...errors import LatticeError
from ...translation import tr
from ..parameters import Parameters
from ..values import at_least, at_most, bisected
from .setting import with_wall

# A built density must be within this share of the target.
PRECISION = 2e-3
_MOST_BUILDS = 6
# Whole cells are not all that a part holds, so its density may differ from theirs by this share.
_ROUGH = 0.1
# With fewer cells than this, a second build is as quick as sampling the part.
_FEWEST_SAMPLED = 60
# The wall is scaled by no factor beyond these.
_FACTORS = (1e-4, 1e4)

_Built = TypeVar("_Built")


def _scaled_ends(p: Parameters, factor: float) -> tuple[float, float]:
    """An end that has run to solid stays there."""
    start, end = (min(factor * v, 1.0 if p.wall_by == "density" else np.inf) for v in p.asked)
    return start, end


def _scaled(p: Parameters, factor: float) -> Parameters:
    return with_wall(p, *_scaled_ends(p, factor))


def _mean_density(p: Parameters, factor: float) -> float:
    """Of whole cells, whether or not the scaled wall can be built."""
    wall = replace(p, asked=_scaled_ends(p, factor), densest=None, solid_from=None)
    return float(wall.local_density(p.extent.occupancy.within).mean())


def _nearest(p: Parameters, density: float) -> tuple[float, bool]:
    """The factor at which whole cells come nearest to a density, and whether they reach it."""

    def works(factor: float) -> bool:
        try:
            _scaled(p, factor)
        except LatticeError:
            return False
        return True

    def excess(log: float) -> float:
        return _mean_density(p, float(np.exp(log))) - density

    ends = np.log(_FACTORS)
    low, high = map(excess, ends)
    reached = low * high < 0
    log = brentq(excess, *ends, xtol=1e-6) if reached else ends[int(abs(high) < abs(low))]
    factor = float(np.exp(log))
    if works(factor):
        return factor, reached
    return bisected(works, 1.0, factor, precision=1e-3), False


def _skin_share(p: Parameters) -> float:
    """Roughly how much of the part its skin takes, if that covers all of it."""
    if p.skin_faces or p.open_faces or p.ports_a or p.ports_b:
        return 0.0
    return 1 - max(1 - p.skin * p.extent.area / p.extent.volume / 3, 0.0) ** 3


@lru_cache(maxsize=2)
def first_guess(p: Parameters) -> Parameters:
    """The lattice with its wall scaled as closed forms suggest, if it has a target density."""
    if p.target_density is None:
        return p
    solid = min(_skin_share(p), 0.9 * p.target_density)
    factor, _ = _nearest(p, (p.target_density - solid) / (1 - solid))
    return replace(_scaled(p, factor), target_density=None)


def _refusal(target: float, reached: float) -> LatticeError:
    if reached < target:
        message = tr(
            "This wall cannot be scaled up to a density of {target:g} without folding. Use a "
            "target_density of at most {limit}, or bring the wall's two ends closer together.",
            target=target,
            limit=at_most(reached),
        )
    else:
        message = tr(
            "The part cannot be made as light as {target:g} by scaling this wall. "
            "Use a target_density of at least {limit}.",
            target=target,
            limit=at_least(reached),
        )
    return LatticeError(message, "target_density")


def reach_target(
    p: Parameters,
    build: Callable[[Parameters], _Built],
    density_of: Callable[[_Built], float],
    keeps_solid: bool = False,
    sample: Callable[[Parameters], float] | None = None,
) -> _Built:
    """What `build` makes of `p`, with the wall scaled until its density is the target, if any.

    `build` is called once without a target, and with one usually twice. `keeps_solid` says that the
    part has solid regions of which `p` knows nothing. `sample` foretells the density of a bare
    part, which saves one of the builds where those are slow.
    """
    if (target := p.target_density) is None:
        return build(p)
    scaled = first_guess(p)
    expected = _mean_density(scaled, 1.0)
    if not (keeps_solid or p.skin or p.fill_pockets or scaled.solid_from):
        if abs(expected / target - 1) > _ROUGH:
            raise _refusal(target, expected * (1 + np.sign(expected - target) * _ROUGH / 5))
        if sample and not scaled.uniform and p.cell_count >= _FEWEST_SAMPLED:
            scaled = _scaled(scaled, _nearest(scaled, expected * target / sample(scaled))[0])
            expected = _mean_density(scaled, 1.0)
    before, at_limit = None, False
    for _ in range(_MOST_BUILDS):
        built = build(replace(scaled, target_density=target))
        measured = density_of(built)
        if abs(measured / target - 1) <= PRECISION:
            return built
        if at_limit or measured > 1 - 1e-9:
            break
        # What is not lattice is solid, so the void grows in proportion to that of whole cells.
        slope = (1 - measured) / (1 - expected)
        if before is not None and abs(expected - before[0]) > 1e-9:
            slope = float(
                np.clip((measured - before[1]) / (expected - before[0]), slope / 2, 2 * slope)
            )
        before = expected, measured
        factor, reached = _nearest(scaled, expected + (target - measured) / slope)
        scaled, at_limit = _scaled(scaled, factor), not reached
        expected = _mean_density(scaled, 1.0)
        foreseen = measured + slope * (expected - before[0])
        if at_limit and abs(foreseen / target - 1) > 5 * PRECISION:
            raise _refusal(target, foreseen * (1 + np.sign(foreseen - target) * 5 * PRECISION))
    else:
        raise LatticeError(
            tr(
                "The density did not settle at {target:g}; it was last {measured:.4g}. "
                "Try a finer tolerance, or leave out drop_fragments and fill_pockets.",
                target=target,
                measured=measured,
            ),
            "target_density",
        )
    raise _refusal(target, measured)
