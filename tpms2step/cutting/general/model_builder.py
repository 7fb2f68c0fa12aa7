"""Writing arcs, sub-edges and fragments into a model, with the tolerance that each needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, norm
from ...arrays.ragged import matches
from ...errors import DoubtfulCut
from ...geometry.body import Body
from ...geometry.precision import KERNEL_SAMPLES, KERNEL_TOLERANCE
from ...geometry.surfaces import PLANE
from ...translation import tr
from ..bezier import spline_of
from ..model import Edge, Face, Model, Step, count_short, ends_of, shifts_as_places
from ..patch_surface import SEAMS, SEAMS_BACKWARDS, PatchSurface, seam_curves
from ..primitives import Patch, SplineCurve, Verbatim
from .fragments import HalfEdges, SubEdges
from .intersection import ST, UV, XYZ

_MARGIN, _SLANT = 1.05, 10.0


class Fragments(NamedTuple):
    """Loops, and for each: its parent, its face's outer loop, and that face's other facts."""

    half_edges: HalfEdges
    parent: Ints
    outer: Ints
    measures: Floats
    doubted: Bools
    sides: Ints
    origin: Ints


def _faces(
    half_edges: HalfEdges, steps: list[Step], outer: Ints
) -> Iterator[tuple[int, list[list[Step]]]]:
    """Each face's outer loop by number, and all its loops."""
    starts = np.searchsorted(half_edges.loop, np.arange(len(outer) + 1)).tolist()
    faces: dict[int, list[list[Step]]] = {}
    for loop in np.lexsort((outer != np.arange(len(outer)), outer)).tolist():
        faces.setdefault(int(outer[loop]), []).append(steps[starts[loop] : starts[loop + 1]])
    return iter(faces.items())


def _sub_edge_gaps(body: Body, sub_edges: SubEdges, chosen: Ints) -> Floats:
    """How far sub-edges are from their faces.

    A part's own tolerance often holds only at the samples of its whole edges.
    """
    topology, count = body.topology, KERNEL_SAMPLES
    row, use = matches(sub_edges.edge[chosen], topology.edge)
    # A straight edge of a plane is furthest from it at an end, where its own tolerance holds.
    needed = (body.use_pcurve[use] >= 0) | ~body.is_straight[topology.edge[use]]
    row, use = row[needed], np.repeat(use[needed], count)
    first, last = sub_edges.ranges[chosen[row]].T
    t = (first[:, None] + (last - first)[:, None] * np.linspace(0, 1, count)).ravel()
    on_face = body.face_jet(topology.face[use], body.use_jet(use, t)[:, 0])[:, 0]
    gaps = np.zeros(len(chosen))
    np.maximum.at(
        gaps, np.repeat(row, count), norm(on_face - body.curve_jet(topology.edge[use], t)[:, 0])
    )
    return gaps


class ModelBuilder:
    """A model in the making. Its first vertices are the body's, and its first edges the arcs."""

    def __init__(self, body: Body | None, centre: Floats) -> None:
        self.centre, self.edge_error = centre, 0.0
        self._vertices, self._tolerances = (
            ([body.vertices], [body.vertex_tolerance]) if body else ([], [])
        )
        self._places = [body.places[:, :3] if body else np.eye(4)[None, :3]]
        self._edges: list[Edge] = []
        self._faces: list[Face] = []
        self._images: list[Callable[[slice], SplineCurve]] = []
        # The edges that cutting made, and vertices that must reach further than their edges do.
        self._new: list[Ints] = []
        self._reaches: list[tuple[Ints, Floats]] = []

    def add_vertices(self, points: Floats) -> int:
        self._vertices.append(points)
        self._tolerances.append(np.zeros(len(points)))
        return sum(map(len, self._vertices[:-1]))

    def add_arcs(
        self, ends: Ints, arc: Ints, lengths: Floats, poles: Floats, deviation: Floats
    ) -> tuple[int, int]:
        """Add arcs from their pieces, and return the numbers of their first vertex and edge."""
        starts = np.searchsorted(arc, np.arange(len(ends) + 1))
        points = np.empty((ends.max(initial=-1) + 1, 3))
        points[ends[:, 1]] = poles[starts[1:] - 1, -1, XYZ]
        points[ends[:, 0]] = poles[starts[:-1], 0, XYZ]
        vertex, edge = self.add_vertices(points), len(self._edges)
        tolerance = np.full(len(ends), KERNEL_TOLERANCE)
        np.maximum.at(tolerance, arc, deviation)
        # The kernel takes parameters 1e-9 apart for equal, so these are in mm, not in (u, v).
        chords = norm(poles[:, -1, XYZ] - poles[:, 0, XYZ])
        scale = np.maximum(np.bincount(arc, chords) / np.bincount(arc, lengths), 1.0)
        lengths = lengths * scale[arc]
        rows = zip(starts, starts[1:], (ends + vertex).tolist(), tolerance.tolist(), strict=False)
        for first, stop, (start, end), within in rows:
            breaks = np.zeros(stop - first + 1)
            lengths[first:stop].cumsum(out=breaks[1:])
            image = spline_of(breaks, poles[first:stop]).part
            self._images.append(image)
            self._edges.append(Edge(start, end, image(XYZ), 0, 0.0, float(breaks[-1]), within))
        self._new.append(np.arange(edge, len(self._edges)))
        return vertex, edge

    def _numbered(
        self, sub_edges: SubEdges, half_edges: HalfEdges, first_arc: int
    ) -> tuple[Ints, Ints]:
        """The sub-edges in use, which must be added next, and the edge of each half-edge."""
        on_edge = half_edges.use >= 0
        used, rank = np.unique(half_edges.item[on_edge], return_inverse=True)
        edge = half_edges.item + first_arc
        edge[on_edge] = len(self._edges) + rank
        divided = np.bincount(sub_edges.edge)[sub_edges.edge[used]] > 1
        self._new.append(len(self._edges) + np.flatnonzero(divided))
        return used, edge

    def add_quads(
        self, patches: PatchSurface, sub_edges: SubEdges, first_arc: int, fragments: Fragments
    ) -> None:
        half_edges, quad, outer, measures, doubted, sides, origin = fragments
        layer = patches.layer
        order = np.lexsort(layer.shifts.T[::-1])
        is_new = np.diff(layer.shifts[order], axis=0, prepend=np.nan).any(axis=1)
        shifts, place = layer.shifts[order[is_new]], np.empty_like(order)
        place[order] = np.cumsum(is_new) - 1
        place = (place + sum(map(len, self._places))) * layer.shifts.any(axis=1)
        self._places.append(shifts_as_places(shifts))
        patch = cache(lambda net: Patch(layer.space, layer.nets[net]))
        curves = cache(lambda net: seam_curves(patch(net)))
        used, edge = self._numbered(sub_edges, half_edges, first_arc)
        owner, side = np.divmod(patches.seams[sub_edges.edge[used]], 4)
        rows: tuple[np.ndarray, ...]
        rows = (sub_edges.ends[used], layer.net[owner], side, place[owner], sub_edges.ranges[used])
        for (start, end), net, k, at, (first, last) in zip(
            *(r.tolist() for r in rows), strict=True
        ):
            self._edges.append(Edge(start, end, curves(net)[k], at, first, last))
        rows = (edge, half_edges.forward, half_edges.use)
        lines = SEAMS_BACKWARDS, SEAMS
        steps: list[Step] = [
            (e, forward, self._images[e](UV) if use < 0 else lines[forward][use % 4])
            for e, forward, use in zip(*(row.tolist() for row in rows), strict=True)
        ]
        rows = (layer.net[quad], place[quad], sides, measures[:, :2], origin, doubted)
        facts = list(zip(*(row.tolist() for row in rows), strict=True))
        for loop, loops in _faces(half_edges, steps, outer):
            net, at, (behind, ahead), (area, flux), source, doubt = facts[loop]
            self._faces.append(
                Face(patch(net), at, loops, (behind, ahead), area, flux, source, doubt)
            )

    def _add_sub_edges(self, body: Body, sub_edges: SubEdges, used: Ints) -> None:
        whole, ranges = sub_edges.edge[used], sub_edges.ranges[used]
        gaps = _MARGIN * _sub_edge_gaps(body, sub_edges, used)
        tolerance = np.maximum(body.edge_tolerance[whole], gaps)
        ends = sub_edges.ends[used].ravel()
        on_curve = body.curve_jet(np.repeat(whole, 2), ranges.ravel())[:, 0]
        reach = norm(np.concatenate(self._vertices)[ends] - on_curve)
        # An arc that ends beside the curve may cross it at a slant, and the vertex must hold that.
        # It must also reach the edge's image on each face.
        new = np.maximum(_SLANT * reach, reach + np.repeat(gaps, 2))
        self._reaches.append((ends, np.where(ends < len(body.vertices), _MARGIN * reach, new)))
        curve = cache(lambda number: None if number < 0 else Verbatim(body.forms[0][number]))
        rows = (
            ends.reshape(-1, 2),
            body.edge_curve[whole],
            body.edge_place[whole],
            ranges,
            tolerance,
        )
        for (start, end), number, at, (first, last), within in zip(
            *(row.tolist() for row in rows), strict=True
        ):
            self._edges.append(Edge(start, end, curve(number), at, first, last, within))

    def add_caps(self, body: Body, sub_edges: SubEdges, fragments: Fragments) -> None:
        half_edges, face, outer, measures, doubted, sides, origin = fragments
        used, edge = self._numbered(sub_edges, half_edges, 0)
        self._add_sub_edges(body, sub_edges, used)
        pcurve = cache(lambda number: None if number < 0 else Verbatim(body.forms[1][number]))
        flat = body.surfaces.kind[body.face_surface[face[half_edges.loop]]] == PLANE
        drawn = np.where(half_edges.use < 0, -1, body.use_pcurve[half_edges.use])
        rows: tuple[np.ndarray, ...] = (
            edge,
            half_edges.forward,
            (half_edges.use < 0) & ~flat,
            drawn,
        )
        steps: list[Step] = [
            (e, forward, self._images[e](ST) if on_arc else pcurve(number))
            for e, forward, on_arc, number in zip(*(row.tolist() for row in rows), strict=True)
        ]
        # An edge has one curve on a surface, or two if one face closes on itself there. So two
        # caps that meet along the seam of their face each need a surface of their own.
        on_seam = (half_edges.use >= 0) & body.topology.on_seam[half_edges.use]
        loops = np.arange(len(outer))
        own = np.where(np.bincount(outer[half_edges.loop], on_seam, len(outer)) > 0, loops, -1)
        surface = cache(lambda face, _: Verbatim(body.forms[2][body.face_surface[face]]))
        rows = (face, own, body.face_place[face], sides, measures[:, :2], origin, doubted)
        facts = list(zip(*(row.tolist() for row in rows), strict=True))
        for loop, outline in _faces(half_edges, steps, outer):
            number, copy, at, (behind, ahead), (area, flux), source, doubt = facts[loop]
            self._faces.append(
                Face(surface(number, copy), at, outline, (behind, ahead), area, flux, source, doubt)
            )

    def finished(self, shortest: float) -> Model:
        vertices = np.concatenate(self._vertices)
        reaches = np.maximum(np.concatenate(self._tolerances), KERNEL_TOLERANCE)
        ends = ends_of(self._edges)
        np.maximum.at(reaches, ends.ravel(), np.repeat([edge.tolerance for edge in self._edges], 2))
        for vertex, reach in self._reaches:
            np.maximum.at(reaches, vertex, reach)
        if count_short(vertices, ends[np.concatenate(self._new)], shortest):
            raise DoubtfulCut(tr("the cut leaves an edge that is too short"))
        places = np.concatenate(self._places)
        return Model(vertices, reaches, places, self.edge_error, self._edges, self._faces)
