"""The zero set of a level function over the square [-1, 1]², as chains of points.

A zero that passes exactly through a corner, or runs exactly along a side, is served as it is: the
surfaces' symmetry makes both common. Anything that is only nearly degenerate raises `DoubtfulCut`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...arrays import Floats, dot, norm, unit
from ...errors import DoubtfulCut
from ...geometry.precision import EDGE_ERROR, KERNEL_TOLERANCE
from ...translation import tr
from ..patch_surface import SEAMS
from ..primitives import Line
from .level_function import LevelFunction

# A net of low degree turns at most once between two of these samples, on a side or in the square.
_ALONG_SEAM = np.linspace(-1, 1, 33)
_SEAM_POINTS = np.array([seam(_ALONG_SEAM) for seam in SEAMS])
_GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 13)] * 2, indexing="ij"), axis=-1)

# A step is at most this share of |gradient| / |Hessian|, the distance to any other branch.
_STRIDE = 0.45
_LONGEST_STEP = 0.8
_SHORTEST_STEP = 1e-5
_MOST_STEPS = 400
# The cosine of the most that a chain may turn in one step.
_STRAIGHT_ENOUGH = 0.8
# The cosine between a step and the tangent at either end: half that turn, and a little more.
_ALONG_TANGENT = 0.92
# A step grows by this much when it is drawn onto the zero set; and by more to reach an exit,
# rather than leave a sliver before it.
_DRAWN_STEP, _LAST_STEP = 1.15, 1.3
# Newton's method has converged once it moves this little, as the next move would be the square.
CONVERGED = 1e-9
# It doubles the digits at each step, so more steps than these mean that it is lost; so does
# straying this far beyond the square's middle. An extreme starts from a coarser guess.
STEPS_TO_A_ZERO, _STEPS_TO_AN_EXTREME, ASTRAY = 8, 12, 1.5
# Two converged extremes this close are one.
_SAME_EXTREME = 1e-6
# A point lies on a step of a chain if the way through it is at most this much longer, which the
# step's own turn explains, and if its tangent is within 45° of the step (the cosine).
_DETOUR, _SAME_WAY = 1.05, 0.7

# `Scales` in cells: well above a level's rounding error; what a cut edge can be fitted to in
# a few pieces; a little more than that; and a length that meshers still tell from none.
_ZERO, _EDGE, _GRAZE, _SHORTEST_EDGE = 1e-11, 4e-9, 1e-8, 1e-6
# What rounding adds to a level, as a share of the distance from the origin.
_ROUNDING = 2e-14

Point = tuple[float, float]


@dataclass(frozen=True)
class Scales:
    """The lengths, in mm, by which the cutter judges coincidence."""

    zero: float  # a level below this is rounding error
    edge: float  # a cut edge is this close to its faces; less than `graze`
    graze: float  # a contact closer than this, but not exact, is doubtful
    shortest: float  # distinct vertices must be at least this far apart

    @classmethod
    def of(cls, cell: float, reach: float) -> Scales:
        zero = min(_ZERO * cell, KERNEL_TOLERANCE / 10) + _ROUNDING * reach
        return cls(
            zero,
            min(_EDGE * cell + zero, EDGE_ERROR),
            max(_GRAZE * cell, 10 * zero),
            max(_SHORTEST_EDGE * cell, 5 * KERNEL_TOLERANCE),
        )


@dataclass(frozen=True)
class ZeroSet:
    """Where a level function vanishes.

    `roots[k]` are the crossings strictly inside side k. `flat[k]` is 0 unless the function vanishes
    all along that side, and then the function's sign just inside it. Each chain has the negative
    values on its left, and is a loop if it ends where it starts.
    """

    roots: list[list[float]]
    flat: list[int]
    chains: list[Floats]


def crossings(
    t: Floats, values: Floats, rates: Floats, exact: Callable[[float], Point], scales: Scales
) -> list[float]:
    """The roots of a function between its samples' ends; `exact` gives its value and rate."""
    places, levels = t.tolist(), values.tolist()
    reach = 2 * np.diff(t) * np.maximum(np.abs(rates[:-1]), np.abs(rates[1:])) + scales.graze
    # A turning point between two samples can hide a pair of roots.
    for i in np.flatnonzero((rates[:-1] * rates[1:] <= 0) & (np.abs(values[:-1]) < reach))[::-1]:
        turn = _root(lambda x: exact(x)[1], places[i], places[i + 1])
        places.insert(i + 1, turn)
        levels.insert(i + 1, exact(turn)[0])
        if abs(levels[i + 1]) < scales.graze:
            raise DoubtfulCut(tr("an edge grazes the part's boundary"))
    for end, inner in ((0, 1), (-1, -2)):
        if abs(levels[end]) <= scales.zero:
            levels[end] = levels[inner]
        elif abs(levels[end]) < scales.graze:
            raise DoubtfulCut(tr("a corner nearly lies on the part's boundary"))
    return [
        _root(lambda x: exact(x)[0], places[i], places[i + 1])
        for i in range(len(places) - 1)
        if (levels[i] < 0) != (levels[i + 1] < 0)
    ]


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:  # the root is at one end, to rounding error
        return low if abs(at_low) < abs(at_high) else high
    return brentq(function, low, high, xtol=1e-15)


def trace(function: LevelFunction, scales: Scales) -> ZeroSet:
    """Find every crossing of the square's sides, and follow the zero set between them."""
    values, gradients = function.at(_SEAM_POINTS)
    roots: list[list[float]] = [[] for _ in SEAMS]
    flat = [0] * len(SEAMS)
    for k, seam in enumerate(SEAMS):
        if np.abs(values[k]).max() <= scales.zero:
            inwards = -gradients[k] @ seam.point
            if inwards.min() * inwards.max() <= 0:
                raise DoubtfulCut(tr("the surface is tangent to the part's boundary along an edge"))
            flat[k] = 1 if inwards[0] > 0 else -1
        else:
            rates = gradients[k] @ seam.direction
            roots[k] = crossings(_ALONG_SEAM, values[k], rates, _along(function, seam), scales)

    ends = [(SEAMS[k](np.array(t)), [k]) for k in range(4) for t in roots[k]]
    ends += [
        (_SEAM_POINTS[k, 0], [k - 1, k])
        for k in range(4)
        if abs(values[k, 0]) <= scales.zero and not flat[k - 1] and not flat[k]
    ]
    entries, exits = [], []
    for place, sides in ends:
        point = float(place[0]), float(place[1])
        outwards = [float(SEAMS[k].point @ _heading(function.jet(*point))[0]) for k in sides]
        if min(map(abs, outwards)) < _SHORTEST_STEP:
            raise DoubtfulCut(tr("a cut runs along an edge"))
        if max(outwards) < 0:
            entries.append(point)
        elif min(outwards) > 0:
            exits.append(point)
    chains = [_follow(function, entry, exits) for entry in entries]
    if exits:
        raise DoubtfulCut(tr("a cut has an end but no start"))
    return ZeroSet(roots, flat, chains + _loops(function, chains, scales))


def _along(function: LevelFunction, line: Line) -> Callable[[float], Point]:
    (u, v), (du, dv) = line.point.tolist(), line.direction.tolist()

    def exact(t: float) -> Point:
        jet = function.jet(u + t * du, v + t * dv)
        return jet[0][0], jet[1][0] * du + jet[0][1] * dv

    return exact


def _heading(jet: list[list[float]]) -> tuple[Point, float]:
    """The zero set's unit tangent, and how far it is safe to step along it."""
    slope = math.hypot(jet[1][0], jet[0][1])
    bend = abs(jet[2][0] + jet[0][2]) / 2 + math.hypot((jet[2][0] - jet[0][2]) / 2, jet[1][1])
    if _STRIDE * slope <= _SHORTEST_STEP * bend:
        raise DoubtfulCut(tr("the surface is tangent to the part's boundary"))
    step = _LONGEST_STEP if _STRIDE * slope > _LONGEST_STEP * bend else _STRIDE * slope / bend
    return (-jet[0][1] / slope, jet[1][0] / slope), step


def _settle(function: LevelFunction, u: float, v: float) -> Point | None:
    """The zero reached from (u, v) by Newton steps along the gradient."""
    for _ in range(STEPS_TO_A_ZERO):
        (value, gv, _), (gu, _, _), _ = function.jet(u, v)
        move = value / max(gu * gu + gv * gv, 1e-300)
        u, v = u - move * gu, v - move * gv
        if max(abs(u), abs(v)) > ASTRAY:
            break
        if abs(move) * math.hypot(gu, gv) < CONVERGED:
            return u, v
    return None


def _follow(function: LevelFunction, start: Point, exits: list[Point]) -> Floats:
    """March from `start` to one of `exits`, which is then taken off the list."""
    chain = [start]
    (tu, tv), step = _heading(function.jet(*start))

    def continues(point: Point, longest: float) -> bool:
        du, dv = point[0] - chain[-1][0], point[1] - chain[-1][1]
        distance = math.hypot(du, dv)
        if not 0 < distance <= longest or du * tu + dv * tv < _ALONG_TANGENT * distance:
            return False
        (nu, nv), safe = _heading(function.jet(*point))
        return (
            nu * tu + nv * tv > _STRAIGHT_ENOUGH
            and nu * du + nv * dv > _ALONG_TANGENT * distance
            and distance < 2 * safe
        )

    for _ in range(_MOST_STEPS):
        arrivals = [point for point in exits if continues(point, _LAST_STEP * step)]
        if arrivals:
            chain.append(min(arrivals, key=lambda point: math.dist(point, chain[-1])))
            exits.remove(chain[-1])
            return np.array(chain)
        point = _settle(function, chain[-1][0] + step * tu, chain[-1][1] + step * tv)
        if point and max(map(abs, point)) < 1 - CONVERGED and continues(point, _DRAWN_STEP * step):
            chain.append(point)
            (tu, tv), step = _heading(function.jet(*point))
        elif (step := step / 2) < _SHORTEST_STEP:
            break
    raise DoubtfulCut(tr("a cut could not be followed"))


def _extremes(function: LevelFunction) -> list[Point]:
    """The function's local maxima and minima inside the square."""
    rising = function.at(_GRID)[1] > 0
    corners = np.array([rising[:-1, :-1], rising[1:, :-1], rising[:-1, 1:], rising[1:, 1:]])
    turning = (corners.any(axis=0) & ~corners.all(axis=0)).all(axis=-1)
    found: list[Point] = []
    for u, v in ((_GRID[:-1, :-1] + _GRID[1:, 1:])[turning] / 2).tolist():
        for _ in range(_STEPS_TO_AN_EXTREME):
            (_, gv, vv), (gu, uv, _), (uu, _, _) = function.jet(u, v)
            determinant = uu * vv - uv * uv
            if determinant <= 0:
                break
            du, dv = (vv * gu - uv * gv) / determinant, (uu * gv - uv * gu) / determinant
            u, v = u - du, v - dv
            if max(abs(u), abs(v)) >= 1:
                break
            if math.hypot(du, dv) < CONVERGED:
                found += (
                    [] if any(math.dist((u, v), p) < _SAME_EXTREME for p in found) else [(u, v)]
                )
                break
    return found


def _passes_through(chain: Floats, point: Point, tangent: Point) -> bool:
    chords = np.diff(chain, axis=0)
    around = norm(chain[:-1] - point) + norm(chain[1:] - point) < _DETOUR * norm(chords)
    return bool(np.any(around & (dot(unit(chords), np.array(tangent)) > _SAME_WAY)))


def _loops(function: LevelFunction, chains: list[Floats], scales: Scales) -> list[Floats]:
    """The closed parts of the zero set; each has an extreme inside it."""
    loops: list[Floats] = []
    for u, v in _extremes(function):
        ray = Line(np.array([u, v]), np.array([1.0 - u, 0.0]))
        t = (_ALONG_SEAM + 1) / 2
        values, gradients = function.at(ray(t))
        if abs(values[0]) < scales.graze:
            raise DoubtfulCut(tr("the surface is tangent to the part's boundary"))
        for root in crossings(t, values, gradients @ ray.direction, _along(function, ray), scales):
            start = u + root * (1 - u), v
            tangent, _ = _heading(function.jet(*start))
            if root < 1 and not any(_passes_through(c, start, tangent) for c in chains + loops):
                loops.append(_follow(function, start, [start]))
    return loops
