"""The points into which edges are divided. Both faces of an edge use the same ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import between, matches, spread
from ..geometry.body import Body
from ..geometry.curves import ELLIPSE
from ..geometry.surfaces import PLANE, ROUND
from .chords import MOST_TURN, Fineness, chord_costs, table_at

# In radians, along circles and round surfaces. It keeps small holes round.
_ROUND_TURN = 0.5
# Across a face, a segment may use this share of the deflection; triangles beside it need the rest.
_BORDER_SHARE = 0.95
_PROBES = np.linspace(0, 1, 7)
# The largest distance lies between the probes, and is up to this much more than at them.
_BETWEEN_PROBES = 1.03
# Rounds of spreading the points evenly; in later ones, the segments that stray are halved.
_EVEN_ROUNDS = 6
_MOST_ROUNDS = 30
# Each such round adds this share of points, so that the rounds end.
_SPARE = 0.04
# A straight stretch keeps this weight, lest it shrink to nothing between two bends.
_LEAST_NEED = 0.05


class Rings(NamedTuple):
    """The points round some faces, in the faces' order. Each starts a segment of its `use`.

    `face` counts the given faces, `sample` is the point and `segment` the lower of the segment's
    two samples; `following` is the entry at which the segment ends.
    """

    face: Ints
    use: Ints
    sample: Ints
    segment: Ints
    following: Ints


def _representatives(body: Body) -> tuple[Ints, Ints]:
    """The first edge of each kind, and each edge's kind. Edges of a kind are copies."""
    topology, count = body.topology, len(body.edge_curve)
    surface = body.face_surface[topology.face]
    curved = body.surfaces.kind[surface] != PLANE
    images = (surface * (body.use_pcurve.max(initial=0) + 2) + body.use_pcurve + 1)[curved]
    least, most = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, topology.edge[curved], images)
    np.maximum.at(most, topology.edge[curved], images)
    keys = np.column_stack([body.edge_curve, topology.ranges, least, most, _fewest(body)])
    _, first, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first, kind.ravel()


def _fewest(body: Body) -> Ints:
    """Segments for each edge, so that none returns to its start and no two have the same ends."""
    ends = np.sort(body.topology.ends, axis=1).astype(np.int64)
    keys = ends[:, 0] * len(body.vertices) + ends[:, 1]
    _, same, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.where(ends[:, 0] == ends[:, 1], 3, np.minimum(counts[same], 2))


def _needs(body: Body, edge: Ints, spans: Floats, fineness: Fineness) -> Floats:
    """Into how many pieces each segment, given by its edge and two parameters, should go."""
    deflection = fineness.deflection
    t = spans[:, :1] + (spans[:, 1:] - spans[:, :1]) * _PROBES
    points = body.curve_jet(np.repeat(edge, len(_PROBES)), t.ravel())[:, 0].reshape(*t.shape, 3)
    points = points - points[:, :1]
    chord = points[:, -1:]
    along = np.clip(dot(points, chord) / (dot(chord, chord) + 1e-300), 0, 1)
    sag = _BETWEEN_PROBES * norm(points - along[..., None] * chord).max(axis=1)
    needs = np.maximum(np.sqrt(sag / deflection), norm(chord[:, 0]) / fineness.longest)
    round_ = np.append(body.curves.kind, -1)[body.edge_curve[edge]] == ELLIPSE
    needs = np.maximum(needs, round_ * (spans[:, 1] - spans[:, 0]) / _ROUND_TURN)

    kinds = body.surfaces.kind[body.face_surface[body.topology.face]]
    curved = np.flatnonzero(kinds != PLANE)
    segment, use = matches(edge, body.topology.edge[curved])
    use = curved[use]
    jets = body.use_jet(np.repeat(use, 2), spans[segment].ravel())
    # The face lies to the left.
    sense = np.repeat(np.where(body.topology.forward[use], 1.0, -1.0), 2)[:, None]
    inwards = jets[:, 0] + sense * jets[:, 1, ::-1] * [-1, 1]
    surface = np.repeat(body.face_surface[body.topology.face[use]], 2)
    table = table_at(body.surfaces, surface, jets[:, 0], inwards)
    sag, turn, _ = chord_costs(table[:, ::2], table[:, 1::2], deflection)
    most = np.where(kinds[use] == ROUND, _ROUND_TURN, 0.9 * MOST_TURN)
    across = np.sqrt(np.maximum(sag / _BORDER_SHARE, turn / most**2))
    # No chord tells how far an edge without length goes round its pole.
    angle = np.abs(jets[1::2, 0, 0] - jets[::2, 0, 0]) * (kinds[use] == ROUND)
    np.maximum.at(needs, segment, np.maximum(across, angle / _ROUND_TURN))
    return needs


def _divide(body: Body, edges: Ints, fineness: Fineness) -> tuple[Ints, Floats]:
    """Parameters, with both ends, and for each the index in `edges`; sorted by that."""
    spans = np.append(body.curves.spans, 8)[body.edge_curve[edges]]
    counts = np.maximum(_fewest(body)[edges], spans // 8)
    row, place = spread(counts + 1)
    first, last = body.topology.ranges[edges[row]].T
    t = first + (last - first) * (place / counts[row])
    done = []
    for attempt in range(_MOST_ROUNDS):
        lower = np.flatnonzero(row[1:] == row[:-1])
        needs = _needs(body, edges[row[lower]], t[lower[:, None] + [0, 1]], fineness)
        going = np.isin(row, row[lower[needs > 1]])
        done.append((row[~going], t[~going]))
        needs, row, t = needs[going[lower]], row[going], t[going]
        if not len(row):
            break
        lower = np.flatnonzero(row[1:] == row[:-1])
        if attempt >= _EVEN_ROUNDS:
            long = lower[needs > 1]
            row, t = (
                np.insert(row, long + 1, row[long]),
                np.insert(t, long + 1, (t[long] + t[long + 1]) / 2),
            )
            continue
        steps = np.ones(len(row))
        steps[lower + 1] = np.maximum(needs, _LEAST_NEED)
        total = np.cumsum(steps)
        starts = np.flatnonzero(np.diff(row, prepend=-1))
        stops = np.append(starts[1:], len(row)) - 1
        lengths = total[stops] - total[starts]
        counts = np.ceil(lengths * (1 + _SPARE * (attempt + 0.5))).astype(int)
        counts = np.maximum(counts, stops - starts)
        which, place = spread(counts + 1)
        spaced = np.interp(total[starts][which] + lengths[which] * place / counts[which], total, t)
        spaced[place == 0], spaced[place == counts[which]] = t[starts], t[stops]
        row, t = row[starts][which], spaced
    row, t = map(np.concatenate, zip(*done, (row, t), strict=True))
    order = np.argsort(row, kind="stable")
    return row[order], t[order]


class EdgePoints:
    """Edge e has the parameters `t[starts[e] : starts[e + 1]]`, which include both its ends.

    An edge whose `model` is another has that one's points, moved, in reverse if it is `turned`.
    """

    def __init__(self, body: Body, fineness: Fineness, model: Ints, turned: Bools) -> None:
        self._body, self._model, self._turned = body, model, turned
        first, kind = _representatives(body)
        row, t = _divide(body, first, fineness)
        self.edge, sample = matches(kind, row)
        self.t = t[sample]
        self._uses = np.searchsorted(body.topology.face, np.arange(len(body.face_surface) + 1))
        self.points = body.edge_jet(self.edge, self.t)[:, 0]
        self._copy_models()

    @property
    def starts(self) -> Ints:
        return np.searchsorted(self.edge, np.arange(len(self._model) + 1))

    def _copy_models(self) -> None:
        body, starts = self._body, self.starts
        if np.array_equal(self._model, np.arange(len(self._model))):
            return
        counts = np.diff(starts)[self._model]
        edge, place = spread(counts)
        model, turned = self._model[edge], self._turned[edge]
        source = starts[model] + np.where(turned, counts[edge] - 1 - place, place)
        (first, last), ranges = body.topology.ranges[edge].T, body.topology.ranges[model]
        share = (self.t[source] - ranges[:, 0]) / (ranges[:, 1] - ranges[:, 0])
        t = first + (last - first) * np.where(turned, 1 - share, share)
        ends = body.vertices[body.topology.ends].mean(axis=1)
        self.edge, self.points = edge, self.points[source] + ends[edge] - ends[model]
        for _ in range(3):
            at, rate = body.edge_jet(edge, t).swapaxes(0, 1)
            t = np.clip(t + dot(self.points - at, rate) / (dot(rate, rate) + 1e-300), first, last)
        self.t = t

    def middles(self, segments: Ints) -> Floats:
        t = (self.t[segments] + self.t[segments + 1]) / 2
        return self._body.edge_jet(self.edge[segments], t)[:, 0]

    def split(self, segments: Ints, shortest: float) -> Ints:
        """Halve the segments that are longer than `shortest`. Returns the faces that changes."""
        segments = segments[norm(self.points[segments + 1] - self.points[segments]) > shortest]
        starts, edge = self.starts, self.edge[segments]
        place = np.where(
            self._turned[edge], starts[edge + 1] - 2 - segments, segments - starts[edge]
        )
        segments = np.unique(starts[self._model[edge]] + place)
        edge, t = self.edge[segments], (self.t[segments] + self.t[segments + 1]) / 2
        self.edge, self.t = (
            np.insert(self.edge, segments + 1, edge),
            np.insert(self.t, segments + 1, t),
        )
        self.points = np.insert(self.points, segments + 1, self._body.edge_jet(edge, t)[:, 0], 0)
        self._copy_models()
        topology = self._body.topology
        return np.unique(topology.face[np.isin(self._model[topology.edge], edge)])

    def ring_sizes(self) -> Ints:
        topology = self._body.topology
        counts = np.diff(self.starts)[topology.edge] - 1
        return np.bincount(topology.face, counts, len(self._uses) - 1).astype(np.int64)

    def rings(self, faces: Ints) -> Rings:
        topology, starts = self._body.topology, self.starts
        face, uses = between(self._uses[faces], self._uses[faces + 1])
        edge, forward = topology.edge[uses], topology.forward[uses]
        counts = starts[edge + 1] - starts[edge] - 1
        row, place = spread(counts)
        sample = np.where(
            forward[row], starts[edge][row] + place, starts[edge + 1][row] - 1 - place
        )
        firsts = np.cumsum(counts) - counts
        following = np.arange(1, len(row) + 1)
        following[firsts + counts - 1] = firsts[
            np.arange(len(uses)) + topology.following[uses] - uses
        ]
        return Rings(face[row], uses[row], sample, sample - ~forward[row], following)
