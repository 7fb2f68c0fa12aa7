"""The faces that close a region where the part's boundary cuts it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, norm
from ..design.precision import KERNEL_TOLERANCE
from ..errors import DoubtfulCut
from .cut_curves import image_on
from .domain import Domain, Rim, Side
from .geometry import Circle, Plane, Round
from .integrals import gauss_rule
from .loops import chain, nest
from .stretch import Stretch
from .topology import Edge, Face, Model


class Border(NamedTuple):
    """An edge of a cap, and the sense in which the cap runs along it, seen from outside."""

    edge: int
    forward: bool
    stretch: Stretch | None


def add_caps(
    model: Model,
    domain: Domain,
    borders: list[list[Border]],
    rim_ends: dict[Rim, list[int]],
    clearance: Callable[[Floats], Floats],
) -> None:
    """Add the caps on each side, given the lattice's edges there and each rim's two vertices."""
    on_boundary = {v for side in borders for border in side for v in model.edges[border.edge][:2]}
    candidates = np.array(sorted(on_boundary), dtype=int)
    pieces = {rim: _split(model, rim, ends, candidates) for rim, ends in rim_ends.items()}
    seen: set[object] = set()
    for side, cuts in zip(domain.sides, borders, strict=True):
        edges = [Border(edge, forward != side.reversed, stretch) for edge, forward, stretch in cuts]
        surplus = Counter(_ends(model, border)[1] for border in edges)
        surplus.subtract(_ends(model, border)[0] for border in edges)
        for loop in side.outline:
            outline = [
                Border(edge, forward, None)
                for rim, forward in loop
                for edge in pieces[rim][:: 1 if forward else -1]
            ]
            edges += _within_region(model, outline, surplus, clearance)
        _add_faces(model, side, edges, side.surface.support(domain.centre), seen)


def _ends(model: Model, border: Border) -> tuple[int, int]:
    edge = model.edges[border.edge]
    return (edge.start, edge.end) if border.forward else (edge.end, edge.start)


def _split(model: Model, rim: Rim, ends: list[int], candidates: Floats) -> list[int]:
    """Add a rim's edges, divided at the vertices that lie on it, and return their numbers."""
    points = model.vertices[candidates]
    t = rim.curve.parameter(points)
    on = (norm(rim.curve(t) - points) < KERNEL_TOLERANCE) & (t > 0) & (t < rim.last)
    on &= ~np.isin(candidates, ends)
    inner = sorted(zip(t[on].tolist(), candidates[on].tolist(), strict=True))
    number = len(model.edges)
    for (first, start), (last, end) in pairwise([(0.0, ends[0]), *inner, (rim.last, ends[1])]):
        model.edges.append(Edge(start, end, rim.curve, 0, first, last, []))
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
    room = clearance(np.vstack([e.curve(np.linspace(e.first, e.last, 9)) for e in edges]))
    if depth.any() or room.any() == 0 or room.min() < 0 < room.max():
        raise DoubtfulCut("it is unclear which side of the surface an edge of the part is on")
    return outline if room.max() > 0 else []


def _area(model: Model, side: Side, border: Border) -> float:
    edge = model.edges[border.edge]
    if border.stretch:
        points, steps = border.stretch.quadrature
    else:
        t, weights = gauss_rule(np.array([edge.first, edge.last]), 12)
        points, steps = edge.curve(t), edge.curve(t, 1) * weights[:, None]
    area = float(side.surface.area_terms(points + model.places[edge.place], steps).sum())
    return area if border.forward else -area


def _likeness(model: Model, borders: list[Border], area: float) -> object:
    """Equal for flat caps that are moved copies: the same cuts, laid out alike round the middle."""
    ends = model.vertices[np.array([model.edges[border.edge][:2] for border in borders])]
    reach = np.sort(norm(ends - ends.mean(axis=(0, 1))), axis=1).round(7).tolist()
    cuts = [id(b.stretch.pcurve) if b.stretch else 0 for b in borders]
    return round(area, 7), *sorted((cut, *far) for cut, far in zip(cuts, reach, strict=True))


def _add_faces(
    model: Model, side: Side, borders: list[Border], support: float, seen: set[object]
) -> None:
    ends = [_ends(model, border) for border in borders]
    loops = [
        [borders[i] for i in loop] for loop in chain([a for a, _ in ends], [b for _, b in ends])
    ]
    areas = [sum(_area(model, side, border) for border in loop) for loop in loops]

    def along(border: Border) -> Floats:
        edge = model.edges[border.edge]
        if border.stretch:
            return edge.curve(border.stretch.dense(border.forward)) + model.places[edge.place]
        t = np.linspace(edge.first, edge.last, 513 if isinstance(edge.curve, Circle) else 3)
        return edge.curve(t if border.forward else t[::-1])[:-1]

    def polygon(loop: int) -> Floats:
        return side.surface.chart(np.vstack([along(border) for border in loops[loop]]))

    for face in nest(areas, polygon):
        area = sum(areas[loop] for loop in face)
        if area <= 0:
            raise DoubtfulCut("a face on the part's boundary has no area")
        steps = [[(border.edge, border.forward) for border in loops[loop]] for loop in face]
        rim = [border for loop in face for border in loops[loop]]
        kind = _likeness(model, rim, area) if isinstance(side.surface, Plane) else object()
        model.faces.append(
            Face(side.surface, 0, steps, side.reversed, area, support * area, kind not in seen)
        )
        seen.add(kind)
    # The kernel works out curves on planes for itself, but not those on round surfaces.
    if isinstance(side.surface, Round):
        for border in borders:
            edge = model.edges[border.edge]
            breaks = border.stretch.breaks if border.stretch else np.array([edge.first, edge.last])
            image = image_on(side.surface.moved(-model.places[edge.place]), edge.curve, breaks)
            edge.pcurves.append((image, side.surface, 0))
