"""The zero set of a field over the square [-1, 1]², as chains of points.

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
from .field import Field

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
        zero = min(1e-11 * cell, 0.1 * KERNEL_TOLERANCE) + 2e-14 * reach
        return cls(
            zero,
            min(4e-9 * cell + zero, EDGE_ERROR),
            max(1e-8 * cell, 10 * zero),
            max(1e-6 * cell, 5 * KERNEL_TOLERANCE),
        )


@dataclass(frozen=True)
class ZeroSet:
    """Where a field vanishes.

    `roots[k]` are the crossings strictly inside side k. `flat[k]` is 0 unless the field vanishes
    all along that side, and then the field's sign just inside it. Each chain has the negative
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


def trace(field: Field, scales: Scales) -> ZeroSet:
    """Find every crossing of the square's sides, and follow the zero set between them."""
    values, gradients = field.at(_SEAM_POINTS)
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
            roots[k] = crossings(_ALONG_SEAM, values[k], rates, _along(field, seam), scales)

    ends = [(SEAMS[k](np.array(t)), [k]) for k in range(4) for t in roots[k]]
    ends += [
        (_SEAM_POINTS[k, 0], [k - 1, k])
        for k in range(4)
        if abs(values[k, 0]) <= scales.zero and not flat[k - 1] and not flat[k]
    ]
    entries, exits = [], []
    for place, sides in ends:
        point = float(place[0]), float(place[1])
        outwards = [float(SEAMS[k].point @ _heading(field.jet(*point))[0]) for k in sides]
        if min(map(abs, outwards)) < _SHORTEST_STEP:
            raise DoubtfulCut(tr("a cut runs along an edge"))
        if max(outwards) < 0:
            entries.append(point)
        elif min(outwards) > 0:
            exits.append(point)
    chains = [_follow(field, entry, exits) for entry in entries]
    if exits:
        raise DoubtfulCut(tr("a cut has an end but no start"))
    return ZeroSet(roots, flat, chains + _loops(field, chains, scales))


def _along(field: Field, line: Line) -> Callable[[float], Point]:
    (u, v), (du, dv) = line.point.tolist(), line.direction.tolist()

    def exact(t: float) -> Point:
        jet = field.jet(u + t * du, v + t * dv)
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


def _settle(field: Field, u: float, v: float) -> Point | None:
    """The zero reached from (u, v) by Newton steps along the gradient."""
    for _ in range(8):
        (value, gv, _), (gu, _, _), _ = field.jet(u, v)
        move = value / max(gu * gu + gv * gv, 1e-300)
        u, v = u - move * gu, v - move * gv
        if max(abs(u), abs(v)) > 1.5:
            break
        if abs(move) * math.hypot(gu, gv) < 1e-9:
            return u, v
    return None


def _follow(field: Field, start: Point, exits: list[Point]) -> Floats:
    """March from `start` to one of `exits`, which is then taken off the list."""
    chain = [start]
    (tu, tv), step = _heading(field.jet(*start))

    def continues(point: Point, longest: float) -> bool:
        du, dv = point[0] - chain[-1][0], point[1] - chain[-1][1]
        distance = math.hypot(du, dv)
        if not 0 < distance <= longest or du * tu + dv * tv < 0.92 * distance:
            return False
        (nu, nv), safe = _heading(field.jet(*point))
        return (
            nu * tu + nv * tv > _STRAIGHT_ENOUGH
            and nu * du + nv * dv > 0.92 * distance
            and distance < 2 * safe
        )

    for _ in range(_MOST_STEPS):
        arrivals = [point for point in exits if continues(point, 1.3 * step)]
        if arrivals:
            chain.append(min(arrivals, key=lambda point: math.dist(point, chain[-1])))
            exits.remove(chain[-1])
            return np.array(chain)
        point = _settle(field, chain[-1][0] + step * tu, chain[-1][1] + step * tv)
        if point and max(map(abs, point)) < 1 - 1e-9 and continues(point, 1.15 * step):
            chain.append(point)
            (tu, tv), step = _heading(field.jet(*point))
        elif (step := step / 2) < _SHORTEST_STEP:
            break
    raise DoubtfulCut(tr("a cut could not be followed"))


def _extremes(field: Field) -> list[Point]:
    """The field's local maxima and minima inside the square."""
    rising = field.at(_GRID)[1] > 0
    corners = np.array([rising[:-1, :-1], rising[1:, :-1], rising[:-1, 1:], rising[1:, 1:]])
    turning = (corners.any(axis=0) & ~corners.all(axis=0)).all(axis=-1)
    found: list[Point] = []
    for u, v in ((_GRID[:-1, :-1] + _GRID[1:, 1:])[turning] / 2).tolist():
        for _ in range(12):
            (_, gv, vv), (gu, uv, _), (uu, _, _) = field.jet(u, v)
            determinant = uu * vv - uv * uv
            if determinant <= 0:
                break
            du, dv = (vv * gu - uv * gv) / determinant, (uu * gv - uv * gu) / determinant
            u, v = u - du, v - dv
            if max(abs(u), abs(v)) >= 1:
                break
            if math.hypot(du, dv) < 1e-9:
                found += [] if any(math.dist((u, v), p) < 1e-6 for p in found) else [(u, v)]
                break
    return found


def _passes_through(chain: Floats, point: Point, tangent: Point) -> bool:
    chords = np.diff(chain, axis=0)
    around = norm(chain[:-1] - point) + norm(chain[1:] - point) < 1.05 * norm(chords)
    return bool(np.any(around & (dot(unit(chords), np.array(tangent)) > 0.7)))


def _loops(field: Field, chains: list[Floats], scales: Scales) -> list[Floats]:
    """The closed parts of the zero set; each has an extreme inside it."""
    loops: list[Floats] = []
    for u, v in _extremes(field):
        ray = Line(np.array([u, v]), np.array([1.0 - u, 0.0]))
        t = np.linspace(0, 1, 33)
        values, gradients = field.at(ray(t))
        if abs(values[0]) < scales.graze:
            raise DoubtfulCut(tr("the surface is tangent to the part's boundary"))
        for root in crossings(t, values, gradients @ ray.direction, _along(field, ray), scales):
            start = u + root * (1 - u), v
            tangent, _ = _heading(field.jet(*start))
            if root < 1 and not any(_passes_through(c, start, tangent) for c in chains + loops):
                loops.append(_follow(field, start, [start]))
    return loops
