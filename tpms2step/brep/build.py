"""From validated parameters to a checked shape and its figures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import Part

from ..design.parameters import Parameters
from ..design.skin import check_channels
from ..design.walls.target import reach_target
from ..implicit.weighing import sampled_density
from ..progress import Progress, silent
from .fill_target import FillTarget, fill_targets
from .filling import Filling, fill
from .instances import build_instanced
from .result import Built
from .summary import figures_of, kept_pieces
from .zones.shapes import NO_ZONES, ZoneShapes, has_zones

# The share of the work that finding the cores is expected to take, if there is a skin.
_CORES = 0.35

_Result = TypeVar("_Result")


def build(
    parameters: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    progress: Progress = silent,
) -> Built:
    """The lattice in its block, or in `body`, a shape that has passed `check_body`."""
    if parameters.instanced:
        return reach_target(
            parameters,
            lambda p: replace(build_instanced(p, build_cell, progress), parameters=p),
            lambda built: built.figures.density,
        )
    return _build(parameters, body, zones, False, progress)[0]


def build_cell(parameters: Parameters) -> Built | None:
    """A block that may hold no material at all, as a sliver of a cell can."""
    targets = fill_targets(parameters, None, NO_ZONES, silent)
    filling = fill(parameters, targets[0], False, silent)
    return _gathered(parameters, targets, [filling], 0) if filling.zones[0] else None


def build_channels(
    parameters: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    progress: Progress = silent,
) -> tuple[Built, Built, Built]:
    """The wall and the channels on sides A and B, from one cut, so that their faces match."""
    check_channels(parameters)
    wall, side_a, side_b = _build(parameters, body, zones, True, progress)
    return wall, side_a, side_b


def needs_kernel(parameters: Parameters, body: Part.Shape | None, zones: ZoneShapes) -> bool:
    """Whether the build is expected to call slow Booleans, which nothing can interrupt."""
    return has_zones(parameters, zones) or (body is not None and len(body.Solids) > 1)


def cut_to_target(
    p: Parameters,
    body: Part.Shape | None,
    zones: ZoneShapes,
    progress: Progress,
    cut: Callable[[Parameters, list[FillTarget], Progress], _Result],
    density_of: Callable[[_Result], float],
) -> _Result:
    """What `cut` makes of the part's solids, with the wall scaled to any target density."""
    start = _CORES if has_zones(p, zones) else 0.0
    # Where a wall runs to solid, scaling it moves the cores.
    known: dict[tuple[float, float] | None, list[FillTarget]] = {}

    def attempt(p: Parameters) -> _Result:
        key = None if p.solid_from is None else p.asked
        if key not in known:
            known[key] = fill_targets(p, body, zones, lambda s, done: progress(s, start * done))
        return cut(p, known[key], lambda stage, done: progress(stage, start + (1 - start) * done))

    return reach_target(p, attempt, density_of, has_zones(p, zones), sampled_density)


def _build(
    p: Parameters,
    body: Part.Shape | None,
    zones: ZoneShapes,
    channels: bool,
    progress: Progress,
) -> list[Built]:
    def filled(p: Parameters, targets: list[FillTarget], progress: Progress) -> list[Built]:
        def report(number: int, stage: str, done: float) -> None:
            progress(stage, (number + done) / len(targets))

        fillings = [
            fill(p, target, channels, partial(report, i)) for i, target in enumerate(targets)
        ]
        return [_gathered(p, targets, fillings, zone) for zone in range(3 if channels else 1)]

    return cut_to_target(p, body, zones, progress, filled, lambda built: built[0].figures.density)


def _gathered(
    p: Parameters, targets: list[FillTarget], fillings: list[Filling], zone: int
) -> Built:
    figures = figures_of(p, targets, fillings, zone)
    shapes = [piece.shape for piece in kept_pieces(p, fillings, zone)]
    return Built(shapes[0] if len(shapes) == 1 else Part.Compound(shapes), figures, p)
