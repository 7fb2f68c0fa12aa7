"""A periodic formula in x, y and z, each running over 2π per cell, and its levels."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter

from ..arrays import Floats, dot, norm
from ..errors import LatticeError
from ..translation import tr
from .implicit import LONGEST_STEP, PAIRS, ROWS, PeriodicFunction, slope_of
from .parser import parse
from .volumes import Volumes, tabulate

_GRID = 48
# The most waves per cell, as a root mean square. A finer formula is a smaller cell's.
_FINEST = 6.0
# The radius in cells of the narrowest neck that is built, and of one that a refusal suggests.
_NARROWEST, _COMFORTABLE = 0.004, 0.03
# A critical point that is flat has no such radius; levels keep this share of the span from it.
_LEAST_GAP = 1e-4
# A shorter step, in cells, is all rounding and gives no secant.
_STILL = 1e-12
# A secant is kept within this factor of the tangent; further off, the point was not close.
_MOST_RATE = 4.0
# Values that differ by this share are equal but for the rounding of a long formula.
_ROUNDING = 1e-9
# A critical point has at most this share of the typical slope; at a flat one Newton's steps crawl.
_LEVEL_GROUND = 1e-4


def _refusal(message: str) -> LatticeError:
    return LatticeError(message, "formula")


def _place(point: Floats) -> str:
    return ", ".join(f"{value:.2f}" for value in point % 1.0)


class Formula(PeriodicFunction):
    """Refuses a text that is not a finite, periodic formula. `name` is for messages."""

    def __init__(self, text: str, name: str = "formula") -> None:
        self.text, self.name = text, name
        self._program, value = parse(text)
        first = [self._program.derivative(value, axis) for axis in range(3)]
        second = [self._program.derivative(first[i], j) for i, j in PAIRS]
        self._results = (value, *first, *second)
        self._scales = (2 * math.pi) ** np.repeat([0, 1, 2], [1, 3, 6])
        self._check()

    def __reduce__(self) -> tuple[Any, ...]:
        return formula_of, (self.text, self.name)

    def _run(self, order: int, *coordinates: Floats) -> Floats:
        rows = self._program.run(
            self._results[: ROWS[order]], [2 * math.pi * c for c in coordinates]
        )
        table = np.empty((len(rows), *np.broadcast(*coordinates).shape))
        for number, row in enumerate(rows):
            table[number] = row * self._scales[number]
        return table

    def _rows(self, points: Floats, order: int) -> Floats:
        return self._run(order, *points.T)

    def _check(self) -> None:
        points = np.random.default_rng(0).random((4096, 3))
        points = np.vstack([points, np.indices((8, 8, 8)).reshape(3, -1).T / 8])
        with np.errstate(all="ignore"):
            values, gradients = self.gradient(points)
            wild = ~(np.abs(values) < 1e12)
            steps = self._program.steps
            needed = self._program.needed(self._results[:1])
            for divisor in (steps[step][1] for step in needed if steps[step][0] == "inverse"):
                below = self._program.run((divisor,), [*(2 * math.pi * points.T)])[0]
                if below.min() * below.max() <= 0:
                    wild[np.abs(below).argmin()] = True
            if wild.any():
                raise _refusal(
                    tr(
                        "The formula has no finite value near ({place}) of the cell. Keep divisors "
                        "away from zero, and what is under a root or a logarithm above it.",
                        place=_place(points[wild.argmax()]),
                    )
                )
            spread = values.std()
            if not spread > _ROUNDING * max(np.abs(values).max(), 1e-20):
                raise _refusal(
                    tr("The formula is constant, so it has no surface. Use x, y or z in it.")
                )
            for axis, step in zip("xyz", np.eye(3), strict=True):
                moved = self.values(points[:256] + np.multiply.outer([1, -1, 7], step)[:, None])
                if not np.abs(moved - values[:256]).max() <= _ROUNDING * spread:
                    raise _refusal(
                        tr(
                            "The formula is not periodic: it changes when {axis} grows by 2π, "
                            "which is one cell. Use {axis} only in whole multiples inside sin and "
                            "cos, as in cos(2*{axis}), without a factor of pi.",
                            axis=axis,
                        )
                    )
            waves = math.sqrt(np.mean(norm(gradients[:4096]) ** 2)) / spread / (2 * math.pi)
        if not waves <= _FINEST:
            raise _refusal(
                tr(
                    "The formula has about {waves:.0f} waves to a cell; the limit is {most:.0f}. "
                    "Use smaller multiples of x, y and z, and a smaller cell.",
                    waves=waves,
                    most=_FINEST,
                )
            )

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Nodes over a cell, off its planes of symmetry, and the rows of `_rows` there."""
        axes = np.ix_(*((np.arange(_GRID) + shift) / _GRID for shift in (0.25, 0.37, 0.13)))
        return np.stack(np.broadcast_arrays(*axes), axis=-1), self._run(2, *axes)

    @cached_property
    def _volumes(self) -> Volumes:
        rows = self._grid[1]
        return tabulate(rows[0], np.sqrt((rows[1:4] ** 2).sum(axis=0)), rows[[4, 7, 9]].sum(axis=0))

    @cached_property
    def _critical(self) -> tuple[Floats, Floats, Floats]:
        """Where the gradient vanishes: places, values and greatest second derivatives."""
        nodes, rows = self._grid
        squares = (rows[1:4] ** 2).sum(axis=0)
        # Minima within any plane of the grid too: two close points can share one in space.
        lowest = sum(
            squares == minimum_filter(squares, size, mode="wrap")
            for size in 3 - 2 * np.eye(3, dtype=int)
        )
        near = squares * _GRID**2 < 2 * (rows[4:] ** 2).sum(axis=0)
        points = nodes[(lowest > 0) & near]
        points = points[:: 1 + len(points) // 3000]
        typical = math.sqrt(squares.mean())
        for _ in range(14):
            _, gradients, second = self.hessian(points)
            damping = (1e-2 * norm(gradients) * typical + 1e-9 * typical**2)[:, None, None]
            pull = second @ gradients[..., None]
            step = np.linalg.solve(second @ second + damping * np.eye(3), pull)[..., 0]
            points = points - step / np.maximum(_GRID * norm(step), 1)[:, None]
        values, gradients, second = self.hessian(points)
        found = norm(gradients) < _LEVEL_GROUND * typical
        return points[found], values[found], np.abs(np.linalg.eigvalsh(second[found])).max(axis=1)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the greatest value."""
        values = np.append(self._critical[1], self._grid[1][0])
        return float(values.min()), float(values.max())

    def _gaps(self, radius: float) -> Floats:
        """How far a level must be from each critical value for its neck to have that radius."""
        floor = _LEAST_GAP * (self.span[1] - self.span[0]) * radius / _NARROWEST
        return np.maximum(self._critical[2] * radius**2 / 2, floor)

    def narrowest_neck(self, level: float) -> float:
        """About the least radius, in cells, of a neck or a bubble of that level."""
        _, values, bends = self._critical
        return float(np.sqrt(2 * np.abs(values - level) / np.maximum(bends, 1e-12)).min(initial=1))

    def working_level(self, near: float) -> float:
        """A round level near the given one, but not that one, whose necks are all wide."""
        low, high = self.span
        digits = 2 - math.floor(math.log10((high - low) / 1.5))
        levels = np.round(np.linspace(low, high, 401)[10:-10], digits)
        room = np.abs(levels[:, None] - self._critical[1]) / self._gaps(_COMFORTABLE)
        least = np.minimum(room.min(axis=1, initial=1), np.abs(levels - near) / (high - low) * 50)
        good = levels[least >= min(least.max(), 1)]
        return float(good[np.abs(good - near).argmin()]) + 0.0

    def check_level(self, level: float) -> None:
        """Refuse a level at which there is no surface, or at which it pinches."""
        low, high = self.span
        if not low < level < high:
            raise LatticeError(
                tr(
                    "The formula has no surface at level {level:.4g}: its values run from "
                    "{low:.4g} to {high:.4g}. Level {works:g} works.",
                    level=level,
                    low=low,
                    high=high,
                    works=self.working_level(min(max(level, low), high)),
                ),
                "levels",
            )
        pinched = np.abs(self._critical[1] - level) < self._gaps(_NARROWEST)
        if pinched.any():
            raise self.pinch(level, self._critical[0][pinched.argmax()])

    def pinch(self, level: float, point: Floats) -> LatticeError:
        return LatticeError(
            tr(
                "At level {level:.4g} the formula's surface pinches near ({place}) of the cell. "
                "Level {works:g} works.",
                level=level,
                place=_place(point),
                works=self.working_level(level),
            ),
            "levels",
        )

    def smooth_span(self, level: float) -> tuple[float, float]:
        """The levels that can be reached from this one without passing a pinch."""
        self.check_level(level)
        values, gaps = self._critical[1], self._gaps(_NARROWEST)
        return (
            float((values + gaps)[values < level].max(initial=self.span[0])),
            float((values - gaps)[values > level].min(initial=self.span[1])),
        )

    def volume_below(self, levels: float | Floats) -> Floats:
        """The share of the cell in which the formula is less."""
        return np.interp(levels, self._volumes.levels, self._volumes.below)

    def area_at(self, levels: float | Floats) -> Floats:
        """The area of a level per cell, to about 1 %."""
        return np.interp(levels, self._volumes.levels, self._volumes.areas)

    def level_for(self, volume: float | Floats) -> Floats:
        """The inverse of `volume_below`."""
        return np.interp(volume, self._volumes.below, self._volumes.levels)

    def half_band_for(self, density: float | Floats) -> Floats:
        """The c for which the sheet between the levels -c and c has that density."""
        halves = np.unique(np.abs(np.append(self._volumes.levels, 0.0)))
        return np.interp(density, self.volume_below(halves) - self.volume_below(-halves), halves)

    def march(self, points: Floats, levels: float | Floats | Callable[[Floats], Floats]) -> Floats:
        """Carry points along the gradient to where the formula equals `levels`, or levels(points).

        Every point takes the same steps, so the map is smooth.
        """
        start = self.values(points)
        slopes: float | Floats = 0.0
        if callable(levels):
            here, h = levels(points), 1e-6
            slopes = np.stack([levels(points + h * axis) - here for axis in np.eye(3)], axis=-1) / h
        for share in (0.3, 0.55, 0.75, 0.9, 1, 1, 1, 1):
            values, gradients = self.gradient(points)
            aim = start + share * ((levels(points) if callable(levels) else levels) - start)
            rate = slope_of(gradients) ** 2
            rate = np.maximum(dot(gradients - share * slopes, gradients), 0.1 * rate)
            points = points + ((aim - values) / rate)[..., None] * gradients
        return points

    def nearby(self, points: Floats, levels: Callable[[Floats], Floats]) -> Floats:
        """As `march` for points that are close already, at a fraction of its cost.

        Each moves along its own gradient by three steps of the secant method. `levels` may be slow,
        and is taken to be linear over so short a way.
        """
        values, gradients = self.gradient(points)
        slope = slope_of(gradients)
        normals, here = gradients / slope[..., None], levels(points)
        first = np.clip((values - here) / slope, -LONGEST_STEP, LONGEST_STEP)
        per_move = first / (first**2 + _STILL**2)
        change = (levels(points - first[..., None] * normals) - here) * per_move

        def height(move: Floats) -> Floats:
            return (self.values(points - move[..., None] * normals) - here - change * move) / slope

        # The share of its length by which a step lowers the height: 1 on a flat, constant level.
        rate = np.clip(1 - height(first) * per_move, 1 / _MOST_RATE, _MOST_RATE)
        move = first / rate
        return points - (move + height(move) / rate)[..., None] * normals


@lru_cache(maxsize=16)
def formula_of(text: str, name: str) -> Formula:
    """The one shared instance of a formula, so that what is known of it is computed once."""
    return Formula(text, name)
