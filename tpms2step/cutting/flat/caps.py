"""The faces that close a region where the part's boundary cuts it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Floats, norm
from ...errors import DoubtfulCut
from ...geometry.precision import KERNEL_TOLERANCE
from ...translation import tr
from ..model import OUTSIDE, Edge, Face, Model, Step
from ..primitives import Curve
from .domain import Domain, DomainEdge, Side
from .loops import chain, nest
from .trimmed_curve import TrimmedCurve, gauss_rule


class Border(NamedTuple):
    """An edge of a cap, and the sense in which the cap runs along it, seen from outside."""

    edge: int
    forward: bool
    trimmed: TrimmedCurve | None


def add_caps(
    model: Model,
    domain: Domain,
    zone: int,
    borders: list[list[Border]],
    pieces: dict[DomainEdge, list[int]],
    clearance: Callable[[Floats], Floats],
) -> None:
    """Add a zone's caps, given the lattice's edges on each side and the `pieces` of the part's."""
    seen: set[object] = set()
    for number, (side, cuts) in enumerate(zip(domain.sides, borders, strict=True)):
        surplus = Counter(_ends(model, border)[1] for border in cuts)
        surplus.subtract(_ends(model, border)[0] for border in cuts)
        outline = [
            Border(edge, forward, None)
            for whole, forward in side.outline
            for edge in pieces[whole][:: 1 if forward else -1]
        ]
        edges = cuts + _within_region(model, outline, surplus, clearance)
        support = side.surface.support(domain.centre)
        for loops, area in _faces(model, side, edges):
            steps: list[list[Step]] = [[(b.edge, b.forward, None) for b in loop] for loop in loops]
            kind = _likeness(model, [border for loop in loops for border in loop], area)
            is_new, sides = kind not in seen, (zone, OUTSIDE)
            model.faces.append(
                Face(side.surface, 0, steps, sides, area, support * area, number, is_new)
            )
            seen.add(kind)


def _curve(edge: Edge) -> Curve:
    return cast(Curve, edge.curve)


def _ends(model: Model, border: Border) -> tuple[int, int]:
    edge = model.edges[border.edge]
    return (edge.start, edge.end) if border.forward else (edge.end, edge.start)


def split_edge(model: Model, whole: DomainEdge, ends: list[int], candidates: Floats) -> list[int]:
    """Add an edge of the part, divided at the vertices that lie on it, and return the numbers."""
    points = model.vertices[candidates]
    t = whole.curve.parameter(points)
    on = (norm(whole.curve(t) - points) < KERNEL_TOLERANCE) & (t > 0) & (t < whole.last)
    on &= ~np.isin(candidates, ends)
    inner = sorted(zip(t[on].tolist(), candidates[on].tolist(), strict=True))
    number = len(model.edges)
    for (first, start), (last, end) in pairwise([(0.0, ends[0]), *inner, (whole.last, ends[1])]):
        model.edges.append(Edge(start, end, whole.curve, 0, first, last))
    return list(range(number, len(model.edges)))


def _within_region(
    model: Model,
    outline: list[Border],
    surplus: Counter[int],
    clearance: Callable[[Floats], Floats],
) -> list[Border]:
    """The parts of an outline that caps need: from where a cut arrives to where one leaves."""
    depth = np.cumsum([surplus[_ends(model, border)[0]] for border in outline])
    if np.ptp(depth) == 1 and depth[-1] == 0:
        return [border for border, here in zip(outline, depth, strict=True) if here == depth.max()]
    edges = [model.edges[border.edge] for border in outline]
    room = clearance(np.vstack([_curve(e)(np.linspace(e.first, e.last, 9)) for e in edges]))
    if depth.any() or room.any() == 0 or room.min() < 0 < room.max():
        raise DoubtfulCut(tr("it is unclear which side of the surface an edge of the part is on"))
    return outline if room.max() > 0 else []


def _area(model: Model, side: Side, border: Border) -> float:
    edge = model.edges[border.edge]
    if border.trimmed:
        points, steps = border.trimmed.quadrature
    else:
        t, weights = gauss_rule(np.array([edge.first, edge.last]), 12)
        points, steps = _curve(edge)(t), _curve(edge)(t, 1) * weights[:, None]
    area = float(side.surface.area_terms(points + model.places[edge.place, :, 3], steps).sum())
    return area if border.forward else -area


def _likeness(model: Model, borders: list[Border], area: float) -> object:
    """Equal for flat caps that are moved copies: the same cuts, laid out alike round the middle."""
    ends = model.vertices[np.array([model.edges[border.edge][:2] for border in borders])]
    reach = np.sort(norm(ends - ends.mean(axis=(0, 1))), axis=1).round(7).tolist()
    cuts = [id(b.trimmed.pcurve) if b.trimmed else 0 for b in borders]
    return round(area, 7), *sorted((cut, *far) for cut, far in zip(cuts, reach, strict=True))


def _faces(
    model: Model, side: Side, borders: list[Border]
) -> Iterator[tuple[list[list[Border]], float]]:
    ends = [_ends(model, border) for border in borders]
    loops = [
        [borders[i] for i in loop] for loop in chain([a for a, _ in ends], [b for _, b in ends])
    ]
    areas = [sum(_area(model, side, border) for border in loop) for loop in loops]

    def along(border: Border) -> Floats:
        edge = model.edges[border.edge]
        if border.trimmed:
            return (
                _curve(edge)(border.trimmed.dense(border.forward)) + model.places[edge.place, :, 3]
            )
        t = np.linspace(edge.first, edge.last, 3)
        return _curve(edge)(t if border.forward else t[::-1])[:-1]

    def polygon(loop: int) -> Floats:
        return side.surface.chart(np.vstack([along(border) for border in loops[loop]]))

    for face in nest(areas, polygon):
        area = sum(areas[loop] for loop in face)
        if area <= 0:
            raise DoubtfulCut(tr("a face on the part's boundary has no area"))
        yield [loops[loop] for loop in face], area
