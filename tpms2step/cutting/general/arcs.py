"""The curves in which a layer meets a body, as arcs that each lie in one quad and one face.

Arcs start where an edge of the body crosses the layer or a seam crosses a face. Every such vertex
must be reached exactly once, so a vertex or a curve that was missed cannot go unnoticed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, dot, norm
from ...arrays.ragged import groups, matches
from ...errors import DoubtfulCut
from ...translation import tr
from ..patch_surface import Neighbourhood, PatchSurface
from .body_samples import BodySamples
from .crossings import Crossings, find_crossings
from .intersection import (
    GAP,
    SPEEDS,
    ST,
    UV,
    UV_RATE,
    XYZ,
    GapField,
    Intersection,
    arc_length,
    hermite,
)
from .marching import Points, Polylines, joined, march
from .seeds import beyond, find_seeds

# Two solutions for one vertex are closer than this in (u, v), if the body has no gap there.
_SAME = 1e-7
_MOST_ROUNDS = 500


class Arcs(NamedTuple):
    """Arc i runs between the vertices `ends[i]` through the nodes for which `arc` is i.

    The first vertices are `crossings`. `uses[i]` gives the use of the body's edge at each end, or
    -1. `on_seam` marks the vertices that lie on a seam.
    """

    quad: Ints
    face: Ints
    ends: Ints
    uses: Ints
    arc: Ints
    node: Floats
    on_seam: Bools
    crossings: Crossings
    intersection: Intersection


def _same_as(points: Points, known: Points) -> Ints:
    """For each point on a seam, the first of `known` that is the same, or -1."""
    places = [np.column_stack([p.node[:, UV], p.quad, p.face]) for p in (points, known)]
    reach = np.minimum(_SAME + 2 * norm(points.node[:, GAP]), 0.01)
    tree = cKDTree(places[1], balanced_tree=False)
    distance, twin = tree.query(places[0], distance_upper_bound=0.01)
    return np.where(distance < reach, twin, -1)


def _distinct(points: Points) -> Points:
    places = np.column_stack([points.node[:, UV], points.quad, points.face])
    i, j = cKDTree(places, balanced_tree=False).query_pairs(0.01, output_type="ndarray").T
    same = norm(places[i] - places[j]) < _SAME + 2 * norm(points.node[i, GAP])
    return points.take(np.unique(groups(len(places), i[same], j[same]), return_index=True)[1])


def _passed(seeds: Points, starts: Points, lines: Polylines) -> Bools:
    """Which seeds lie on the lines."""
    first = np.flatnonzero(np.diff(lines.line) == 0)
    seed, step = matches(seeds.key, starts.key[lines.line[first]])
    start = lines.node[first[step], UV]
    chord = lines.node[first[step] + 1, UV] - start
    share = dot(seeds.node[seed, UV] - start, chord) / dot(chord, chord)
    beside = (share > -0.02) & (share < 1.02)
    at, step = seeds.node[seed[beside]], first[step[beside]]
    a, b = lines.node[step], lines.node[step + 1]
    length = arc_length(a, b)
    on_line = hermite(a, b, length, share[beside, None])[:, 0, UV]
    on = norm(on_line - at[:, UV]) < 0.04 * length + 20 * norm(at[:, GAP])
    on &= dot(at[:, UV_RATE], b[:, UV] - a[:, UV]) > 0
    return np.bincount(seed[beside][on], minlength=len(seeds.quad)) > 0


class _Tracer:
    """Follows arcs from starts, and makes a new start wherever one leaves its quad.

    A start is a vertex as the beginning of an arc. The first `fixed` are on edges of the body.
    """

    def __init__(
        self, intersection: Intersection, entries: Points, exits: Points, seeds: Points
    ) -> None:
        self.intersection, self.exits, self.seeds = intersection, exits, seeds
        self.starts, self.fixed, self.closed = entries, len(entries.quad), list[int]()
        self.done = 0
        # For each round: the lines, and the start that follows each (or -1, at an exit).
        self.rounds: list[tuple[Polylines, Ints]] = []

    def add(self, points: Points) -> Ints:
        """The numbers of starts on seams, among which those that are new are added."""
        if np.any(points.quad < 0):
            raise DoubtfulCut(tr("a cut runs off the end of the lattice"))
        seams = np.s_[self.fixed :]
        new = _distinct(points.take(_same_as(points, self.starts.take(seams)) < 0))
        self.starts = joined([self.starts, new])
        return self.fixed + _same_as(points, self.starts.take(seams))

    def _follow(self, starts: Points, goals: Points) -> tuple[Polylines, Ints]:
        lines = march(self.intersection, starts, goals)
        self.seeds = self.seeds.take(~_passed(self.seeds, starts, lines))
        leaving, successor = lines.goal < 0, np.full(len(lines.goal), -1)
        ends = starts._replace(node=lines.node[lines.last]).take(leaving)
        successor[leaving] = self.add(beyond(self.intersection, ends))
        # Both arcs at a vertex must have the very same point.
        agreed = beyond(self.intersection, self.starts.take(successor[leaving]))
        lines.node[lines.last[leaving]] = agreed.node
        return lines, successor

    def finish_open(self, check_in: Callable[[], None]) -> None:
        while self.done < len(self.starts.quad):
            check_in()
            if len(self.rounds) > _MOST_ROUNDS:
                raise DoubtfulCut(tr("a cut could not be followed"))
            waiting, self.done = self.starts.take(np.s_[self.done :]), len(self.starts.quad)
            self.rounds.append(self._follow(waiting, self.exits))

    def scout(self) -> None:
        """Follow one seed in each quad and face, back to itself or to a seam."""
        first = np.unique(self.seeds.key, return_index=True)[1]
        scouts = self.seeds.take(first)
        self.seeds = self.seeds.take(~np.isin(np.arange(len(self.seeds.quad)), first))
        lines = march(self.intersection, scouts, joined([scouts, self.exits]))
        self.seeds = self.seeds.take(~_passed(self.seeds, scouts, lines))
        back = lines.goal == np.arange(len(first))
        kept = back[lines.line]
        number = self.done + np.arange(back.sum())
        self.starts, self.done = joined([self.starts, scouts.take(back)]), self.done + len(number)
        self.closed += number.tolist()
        line = (np.cumsum(back) - 1)[lines.line[kept]]
        self.rounds.append((Polylines(line, lines.node[kept], np.full(len(number), -1)), number))
        ends = scouts._replace(node=lines.node[lines.last]).take(lines.goal < 0)
        self.add(beyond(self.intersection, ends))


def trace_arcs(
    samples: BodySamples,
    patches: PatchSurface,
    faces: Bools,
    noise: float,
    check_in: Callable[[], None],
) -> Arcs:
    """All arcs on the chosen faces, which must form closed shells."""
    body, topology = samples.body, samples.body.topology
    near = Neighbourhood(
        patches, samples.surfels.point[faces[samples.surfels.face]], samples.spacing
    )
    uses = np.flatnonzero(faces[topology.face])
    edges = np.bincount(topology.edge[uses], minlength=len(topology.ends)) > 0
    crossings = find_crossings(samples, patches, near, edges, noise)
    check_in()

    vertex, use = matches(crossings.edge, topology.edge[uses])
    use, point = uses[use], crossings.point[vertex]
    quad, face, st = (
        crossings.quad[vertex],
        topology.face[use],
        body.use_jet(use, crossings.t[vertex]),
    )
    gaps = point - body.face_jet(face, st[:, 0])[:, 0]
    gap_field = GapField(
        len(faces),
        np.append(face, samples.outline_face),
        np.vstack([point, samples.on_edge]),
        np.vstack([gaps, samples.gap]),
        least=1e-9 + 100 * noise,
    )
    intersection = Intersection(patches, body, gap_field, noise)
    on_edges = Points(quad, face, intersection.nodes(quad, face, crossings.uv[vertex], st[:, 0]))
    # With side A on its left, an arc enters a face where the outline leaves side A.
    enters = crossings.rising[vertex] != topology.forward[use]
    if np.any(np.bincount(face, 2.0 * enters - 1)):
        raise DoubtfulCut(tr("a crossing of an edge of the part was missed"))

    def well_inside(points: Points) -> Points:
        return points.take(
            samples.well_inside(points.face, points.node[:, ST], points.node[:, SPEEDS])
        )

    on_seams, seeds = find_seeds(intersection, near, samples.surfels, faces)
    tracer = _Tracer(intersection, on_edges.take(enters), on_edges.take(~enters), seeds)
    tracer.add(well_inside(_distinct(on_seams)))
    tracer.finish_open(check_in)
    tracer.seeds = well_inside(tracer.seeds)
    while len(tracer.seeds.quad):
        tracer.scout()
        tracer.finish_open(check_in)
    return _gathered(tracer, crossings, vertex, use, enters)


def _gathered(
    tracer: _Tracer, crossings: Crossings, vertex: Ints, use: Ints, enters: Bools
) -> Arcs:
    starts, fixed, count = tracer.starts, tracer.fixed, len(tracer.starts.quad)
    none = np.zeros(0, dtype=int)
    rounds = [(Polylines(none, starts.node[:0], none), none), *tracer.rounds]
    offsets = np.cumsum([0, *(len(lines.goal) for lines, _ in rounds)])
    arc = np.concatenate([lines.line + n for (lines, _), n in zip(rounds, offsets, strict=False)])
    node = np.concatenate([lines.node for lines, _ in rounds])
    # Ends are numbered as the starts are, with the exits in the place of the entries.
    end = np.concatenate([np.where(after < 0, lines.goal, after) for lines, after in rounds])
    if np.any(np.bincount(end, minlength=count) != 1):
        raise DoubtfulCut(tr("the cuts do not join up"))
    others = len(crossings.edge) + np.arange(count - fixed)
    ends = np.stack([np.append(vertex[enters], others), np.append(vertex[~enters], others)[end]], 1)
    inner = np.full(len(others), -1)
    uses = np.stack([np.append(use[enters], inner), np.append(use[~enters], inner)[end]], axis=1)
    on_seam = np.repeat([False, True], [len(crossings.edge), len(others)])
    on_seam[ends[tracer.closed, 0]] = False
    if not np.isfinite(node[:, XYZ]).all():
        raise DoubtfulCut(tr("a cut could not be followed"))
    return Arcs(
        starts.quad, starts.face, ends, uses, arc, node, on_seam, crossings, tracer.intersection
    )
