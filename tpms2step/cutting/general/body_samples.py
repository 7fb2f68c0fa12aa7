"""Samples of a body's edges and faces, from which every search starts. Lengths are in cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ...arrays.ragged import matches, spread
from ...arrays.rays import crossed
from ...geometry.body import Body
from ...geometry.surfaces import PLANE

# The most that a segment of an edge may sag, and the most that an edge or a face may turn between
# two samples, in radians.
_SAG = 5e-4
_TURN = 0.3
_PROBES = np.linspace(0, 1, 9)
_MOST_SURFELS_A_SIDE = 4000
_SURFELS_AT_A_TIME = 500_000


class Surfels(NamedTuple):
    """Points of faces, with their natural normals. Each stands for a disc of its `radius`."""

    face: Ints
    st: Floats
    point: Floats
    normal: Floats
    radius: Floats


def _angles(a: Floats, b: Floats) -> Floats:
    return np.nan_to_num(np.arctan2(norm(cross(a, b)), dot(a, b)))


class BodySamples:
    """Segment i of the edges is edge `edge[i]` over `spans[i]`, and no longer than `spacing`.

    The faces' outlines are those segments once for each use: `outline` in (s, t), on face
    `outline_face`. `on_edge` has the point of the edge at the start of each, and `gap` how far that
    lies off the face. `boxes` are the outlines' least and greatest (s, t).
    """

    def __init__(self, body: Body, spacing: float) -> None:
        self.body, self.spacing = body, spacing
        topology, faces = body.topology, len(body.face_surface)
        self.edge, self.spans = np.arange(len(topology.ends)), topology.ranges
        self._divide(self._first_counts())
        for attempt in range(5):
            counts, sag = self._measure()
            if counts.max() == 1 or attempt == 4:
                break
            self._divide(counts)
        self._margin = np.full(faces, 1e-6)
        np.maximum.at(self._margin, self.outline_face, 2 * sag + 2 * norm(self.gap))
        self.boxes = np.tile([[np.inf], [-np.inf]], (faces, 1, 2))
        np.minimum.at(self.boxes[:, 0], self.outline_face, self.outline.min(axis=1))
        np.maximum.at(self.boxes[:, 1], self.outline_face, self.outline.max(axis=1))
        self.counts = self._grid_counts()
        self.surfels = Surfels(
            *map(np.concatenate, zip(self._edge_surfels, *self._inner(), strict=True))
        )

    def _first_counts(self) -> Ints:
        body, curve = self.body, self.body.edge_curve
        spans = np.append(body.curves.spans, 1)[curve]
        return np.where(body.is_straight, 1, np.clip(spans, 4, 200))

    def _divide(self, counts: Ints) -> None:
        row, place = spread(counts)
        shares = (place[:, None] + np.arange(2)) / counts[row, None]
        first, last = self.spans[row, :1], self.spans[row, 1:]
        self.edge, self.spans = self.edge[row], first * (1 - shares) + last * shares

    def _measure(self) -> tuple[Ints, Floats]:
        """Into how many parts each segment must still go, and how far each of an outline sags."""
        body, topology = self.body, self.body.topology
        t = np.column_stack([self.spans, self.spans.mean(axis=1)])
        jets = body.edge_jet(np.repeat(self.edge, 3), t.ravel()).reshape(-1, 3, 2, 3)
        self.ends, self.rates = jets[:, :2, 0], jets[:, :2, 1]
        self.lengths = norm(jets[:, :2, 0] - jets[:, 2:, 0]).sum(axis=1)
        turns = _angles(jets[:, :2, 1], jets[:, 2:, 1]).sum(axis=1)
        # A corner within an edge does not go away, however short the segment.
        need = np.maximum(self.lengths / self.spacing, turns / _TURN * (self.lengths > 1e-4))

        use, segment = matches(topology.edge, self.edge)
        st = body.use_jet(np.repeat(use, 3), t[segment].ravel())[:, 0].reshape(-1, 3, 2)
        self.outline, self.outline_face = st[:, :2], topology.face[use]
        jet = body.face_jet(self.outline_face, st[:, 0])
        speeds = np.maximum(
            norm(jet[:, 1:]), norm(body.face_jet(topology.face[use], st[:, 2])[:, 1:])
        )
        sag = norm((st[:, :2].mean(axis=1) - st[:, 2]) * speeds)
        np.maximum.at(need, segment, np.sqrt(sag / _SAG))
        self.on_edge = self.ends[segment, 0]
        self.gap = self.on_edge - jet[:, 0]
        normal, radius = np.nan_to_num(unit(cross(jet[:, 1], jet[:, 2]))), self.lengths[segment]
        self._edge_surfels = Surfels(self.outline_face, st[:, 0], jet[:, 0], normal, 0.7 * radius)
        return np.where(need > 1.2, np.ceil(need), 1).astype(int), sag

    def _grid_counts(self) -> Ints:
        """(faces, 2): how many surfels each face needs along s and t."""
        body, low, size = self.body, self.boxes[:, 0], np.diff(self.boxes, axis=1)[:, 0]
        counts = np.empty(size.shape)
        flat = body.surfaces.kind[body.face_surface] == PLANE
        speeds = norm(body.face_jet(np.flatnonzero(flat), low[flat])[:, 1:])
        counts[flat] = size[flat] * speeds / self.spacing
        curved, count = np.flatnonzero(~flat), len(_PROBES)
        shares = np.stack(np.meshgrid(_PROBES, _PROBES, indexing="ij"), axis=-1)
        st = low[curved, None, None] + (0.01 + 0.98 * shares) * size[curved, None, None]
        jets = body.face_jet(np.repeat(curved, count**2), st.reshape(-1, 2))
        jets = jets.reshape(-1, count, count, 3, 3)
        speeds = np.nan_to_num(norm(jets[..., 1:, :])).max(axis=(1, 2), initial=0.0)
        normals = cross(jets[..., 1, :], jets[..., 2, :])
        turns = [
            _angles(n[:, 1:], n[:, :-1]).max(axis=(1, 2), initial=0.0) * (count - 1)
            for n in (normals, normals.swapaxes(1, 2))
        ]
        counts[curved] = np.maximum.reduce(
            [
                size[curved] * speeds / self.spacing,
                np.transpose(turns) / (1.5 * _TURN),
                body.surfaces.spans[body.face_surface[curved]] / 2,
            ]
        )
        return np.clip(np.ceil(counts), 1, _MOST_SURFELS_A_SIDE).astype(int)

    def _inner(self) -> list[Surfels]:
        counts = self.counts
        steps, totals = np.diff(self.boxes, axis=1)[:, 0] / counts, counts.prod(axis=1)
        batch, found = np.cumsum(totals) // _SURFELS_AT_A_TIME, []
        for faces in np.split(np.arange(len(totals)), np.flatnonzero(np.diff(batch)) + 1):
            row, place = spread(totals[faces])
            face = faces[row]
            index = np.stack(np.divmod(place, counts[face, 1]), axis=1)
            st = self.boxes[face, 0] + (index + 0.5) * steps[face]
            inside = self._inside(face, st)
            face, st = face[inside], st[inside]
            jet = self.body.face_jet(face, st)
            radius = norm(norm(jet[:, 1:]) * steps[face]) / 2
            normal = np.nan_to_num(unit(cross(jet[:, 1], jet[:, 2])))
            found.append(Surfels(face, st, jet[:, 0], normal, radius))
        return found

    def _inside(self, face: Ints, st: Floats) -> Bools:
        # Two rays, because one may slip through the gap that a loose vertex leaves in an outline.
        odd = [
            np.bincount(
                crossed(st[:, way], face, self.outline[..., way], self.outline_face)[0],
                minlength=len(face),
            )
            % 2
            for way in (np.s_[:], np.s_[::-1])
        ]
        return (odd[0] & odd[1]) > 0

    def well_inside(self, face: Ints, st: Floats, speeds: Floats) -> Bools:
        """Whether points lie in their faces by more than the outlines can be wrong."""
        steps = self._margin[face, None] / speeds
        around = st[:, None] + steps[:, None] * [[1, 0.9], [-0.8, 1], [-1, -0.7], [0.6, -1]]
        return self._inside(np.repeat(face, 4), around.reshape(-1, 2)).reshape(-1, 4).all(axis=1)
