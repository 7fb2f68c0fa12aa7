"""The project's targets, each as a measured value against a limit."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from cases import FIT, MEMORY_CAP_MB, OURS, PLAIN, REFUSAL, Result

# From this size on, a block should be built faster than it can be written.
LARGE_BLOCK_FACES = 3000
# How much the cost of a face, or of a cell, may grow with eight or ten times the cells.
LINEAR = 1.3


@dataclass(frozen=True)
class Target:
    """`value` is NaN when a case that it needs failed, and only a lower bound if `open_ended`."""

    what: str
    value: float
    limit: float
    unit: str = "×"
    at_least: bool = False
    open_ended: bool = False

    @property
    def met(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit


def _sum(result: Result, *keys: str) -> float:
    return sum(result.figures.get(key, math.nan) for key in keys)


def _faster(ours: Result, other: Result, limit: float, *stages: str) -> Target:
    seconds = other.case.limit if other.timed_out else _sum(other, *stages)
    what = f"{ours.case.name}: {' and '.join(stages)} faster than {other.case.tool}"
    return Target(what, seconds / _sum(ours, *stages), limit, "×", True, other.timed_out)


def _holds(what: str, truth: float) -> Target:
    return Target(what, truth, 1, "yes or no", at_least=True)


def _alone(result: Result) -> Iterator[Target]:
    case, name = result.case, result.case.name
    if case.tool == FIT:
        yield Target(f"{name}: first fit of a process", _sum(result, "fit"), 0.1, "s")
    if case.tool == REFUSAL:
        what = f"{name}: refused under a cap of {MEMORY_CAP_MB} MB"
        yield Target(what, _sum(result, "refusal"), 1, "s")
        yield _holds(f"{name}: the refusal names `solid=False`", _sum(result, "points_to_no_solid"))
    if case.tool != OURS:
        return
    memory = _sum(result, "build_mb")
    per_write = _sum(result, "build") / _sum(result, "native")
    if case.group == "cell":
        yield Target(f"{name}: build and export", _sum(result, "build", "export"), 15, "s")
        yield Target(f"{name}: memory", _sum(result, "total_mb"), 500, "MB")
    if case.group == "blocks" and (result.failure or _sum(result, "faces") >= LARGE_BLOCK_FACES):
        yield Target(f"{name}: build over native write", per_write, 1)
    if case.group == "growth":
        yield Target(f"{name}: build over native write", per_write, 0.5)
    if case.validate:
        yield _holds(f"{name}: valid", _sum(result, "valid"))
        yield Target(f"{name}: outside the main solid", 100 * _sum(result, "loose_share"), 0.1, "%")
        yield Target(f"{name}: memory to build", memory, 1000, "MB")
    if case.instanced and case.cells == 20:
        yield Target(f"{name}: file", _sum(result, "file_mb"), 10, "MB")
    elif case.instanced:
        yield _holds(f"{name}: builds and exports", _sum(result, "file_mb") > 0)
    if case.group in ("bodies", "parts") or (case.graded and case.cells == 5):
        yield Target(f"{name}: build over native write", per_write, 3)
        yield Target(f"{name}: memory to build", memory, 1000, "MB")
        yield _holds(f"{name}: direct route", 1 - _sum(result, "kernel"))


def _growth(small: Result, large: Result) -> Iterator[Target]:
    graded = large.case.graded
    count = (large.case.cells / small.case.cells) ** 3
    if not graded:
        count = _sum(large, "faces") / _sum(small, "faces")
    what = f"{large.case.name}: {{}} per {'cell' if graded else 'face'}, over the smaller's"
    memory = [_sum(each, "build_mb") - _sum(each, "idle_mb") for each in (small, large)]
    time = _sum(large, "build") / _sum(small, "build")
    yield Target(what.format("build time"), time / count, LINEAR)
    yield Target(what.format("added memory"), memory[1] / memory[0] / count, LINEAR)


def targets_of(results: list[Result]) -> Iterator[Target]:
    """Every target whose cases were run."""
    for result in results:
        yield from _alone(result)
        case = result.case
        for other in results if case.tool == OURS else []:
            if (other.case.name, other.case.tool) == (case.name, PLAIN):
                yield _faster(result, other, 2 if case.body else 20, "build")
            alike = (other.case.group, other.case.surface) == (case.group, case.surface)
            blocks = alike and (other.case.cells, case.cells) == (5, 10)
            if blocks or (
                other.case.part == case.part and case.part and other.case.cells < case.cells
            ):
                yield from _growth(other, result)
    if parts := [result for result in results if result.case.group == "parts"]:
        ratios = [_sum(result, "build") / _sum(result, "native") for result in parts]
        yield Target("parts: median build over native write", statistics.median(ratios), 2)
