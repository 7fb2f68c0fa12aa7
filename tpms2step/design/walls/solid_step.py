"""Where a wall that is held at its densest steps up to solid, so that the part keeps its mass."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...translation import tr
from .laws import Law, held_density

# Shares of the mass: the step leaves its usual place to come within the first, and more than the
# second is warned of.
_AIM, _PROMISE = 0.005, 0.02
# Densities that agree to so many decimals are a plateau, through which no step can run.
_DECIMALS = 4
# The step to solid from a wall that is held below this density is more than a user expects.
_HIGH_STEP = 0.8


def _asked(law: Law, ends: tuple[float, float], points: Floats) -> Floats:
    start, end = ends
    return np.sort(np.round(start + (end - start) * law.fraction(points), _DECIMALS))


def _excess(asked: Floats, densest: float, steps: Floats) -> Floats:
    """By what share the part is too heavy with each of the steps. `asked` is sorted."""
    walls = np.append(0, np.cumsum(held_density(asked, densest)))
    below = np.searchsorted(asked, steps)
    return (walls[below] + len(asked) - below) / asked.sum() - 1


def solid_from(law: Law, ends: tuple[float, float], densest: float, points: Floats) -> float | None:
    """The asked density from which the part is solid, if any of it is. `points` fill the part.

    Halfway from `densest` to 1 keeps the mass of an even run, and is kept where it nearly does.
    """
    asked, halfway = _asked(law, ends, points), (densest + 1) / 2
    levels = np.unique(np.append(asked[asked > densest], (densest, 1.0)))
    steps = np.append(halfway, (levels[1:] + levels[:-1]) / 2)
    excess = np.maximum(np.abs(_excess(asked, densest, steps)), _AIM)
    step = float(steps[np.lexsort((np.abs(steps - halfway), excess))[0]])
    reached = max(ends[0] + (ends[1] - ends[0]) * fraction for fraction in law.span(0.0))
    return step if step < reached else None


def step_warnings(
    law: Law, ends: tuple[float, float], densest: float, step: float | None, points: Floats
) -> Iterator[str]:
    if densest < _HIGH_STEP:
        yield tr(
            "This wall can be no denser than {densest:.2g}. Where more is asked for it stays at "
            "that, and then steps up to solid, so that the part keeps its mass.",
            densest=densest,
        )
    steps = np.array([np.inf if step is None else step])
    if abs(excess := float(_excess(_asked(law, ends, points), densest, steps)[0])) > _PROMISE:
        yield tr(
            "Much of the part is asked for one density between {densest:.3g} and 1, which no wall "
            "has. The mass differs from what was asked by {excess:+.1%}. Let the density run to 1.",
            densest=densest,
            excess=excess,
        )
