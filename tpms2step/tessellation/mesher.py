"""A body's faces joined into one mesh, and refined until that is closed and clear of itself."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import least_of, matches
from ..geometry.body import Body
from ..meshes.boxes import overlapping, z_order
from ..meshes.crossing import STRICT, crossings_among, near_pairs
from ..meshes.mesh import Mesh
from .chords import Fineness
from .edge_points import EdgePoints
from .grid import ON_SIDE, Grid, firsts_of
from .patterns import FaceMeshes, Patterns

# Errors are told from corners and centres, which can be this far out.
_AIM = 0.975
# Rounds of halving all segments of a border that is inside out, of halving those that cross, and
# of mending the mesh.
_MOST_DOUBLING = 3
_MOST_UNTANGLING = 8
_MOST_MENDING = 30
# Nothing is split that is shorter than this many times the distance within which points are one.
_SHORTEST = 16
# Where two triangles cross, the sides are split that stray by this share of the furthest.
_BLAMED = 0.3
# Mending may multiply the triangles by this much; a small mesh counts as one of this size.
_MOST_GROWTH, _SMALL_MESH = 20, 1000
# Faces that lie on each other cross the more, the finer they are. Mending stops at this growth.
_RUNAWAY, _MANY_CROSSINGS = 8, 10_000
# One pair of each kind is checked first only if that leaves no more than this share of the faces.
_WORTH_SAMPLING = 0.7
_CHECKED_AT_ONCE = 300_000
_WRITTEN_AT_ONCE = 40_000


class Chunk(NamedTuple):
    """Some triangles. Points with the same `key` are one in all chunks; -1 is for one's own.

    `faces` says what each triangle lies on, or all of them.
    """

    points: Floats
    keys: Ints
    triangles: Ints
    faces: Ints | int


class Rooms(NamedTuple):
    """What a set of faces encloses, where more than two of them may meet at an edge.

    Each column of `signs` (faces, rooms) is one closed room: 1 for a face that looks out of it, -1
    for one that looks in. Faces whose `bits` have none in common may pass through each other.
    """

    signs: Ints
    bits: Ints


class Mesher:
    """The mesh of `body`, in each cell of `grid`. Points within `resolution` become one.

    `stored` gives points as the mesh's file will hold them, placed and rounded. `file` is a scratch
    file that must stay open while the mesh is in use. Without `rooms`, the faces bound solids.
    """

    def __init__(
        self,
        body: Body,
        grid: Grid,
        fineness: Fineness,
        resolution: float,
        stored: Callable[[Floats], Floats],
        file: IO[bytes],
        progress: Callable[[float], None],
        rooms: Rooms | None = None,
    ) -> None:
        ones = np.ones(len(body.face_surface), np.int8)
        self._rooms = Rooms(ones[:, None], ones) if rooms is None else rooms
        self._body, self._grid, self._stored = body, grid, stored
        self._resolution = max(resolution, 2 * ON_SIDE * grid.repeats)
        aim = fineness._replace(deflection=_AIM * fineness.deflection - resolution)
        self._samples = EdgePoints(body, aim, *grid.twin_edges(body))
        self._patterns = Patterns(body, self._samples, aim, file)
        self._faces: Ints = np.arange(len(body.face_surface))
        self._shown = list(grid.shown(body))
        self._remesh(self._faces, {}, progress)

    def _number_nodes(self) -> None:
        """Join the samples that are one point. Each is its node, in the cell that is `_beyond`."""
        body, samples = self._body, self._samples
        self._beyond = self._grid.beyond(samples.points)
        self._points = samples.points - self._beyond * self._grid.steps
        solid = np.zeros(len(body.edge_curve), int)
        if not self._grid.repeats:
            solid[body.topology.edge] = body.face_solid[body.topology.face]
        # A vertex goes into the search once, however many edges end there.
        starts = samples.starts
        ends = np.stack([starts[:-1], starts[1:] - 1], axis=1)
        at_vertex = np.zeros(len(body.vertices), np.int64)
        at_vertex[body.topology.ends] = ends
        node = np.arange(len(samples.t))
        node[ends] = at_vertex[body.topology.ends]
        distinct, node = np.unique(node, return_inverse=True)
        tree = cKDTree(self._points[distinct], balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(self._resolution, output_type="ndarray")
        owners = solid[samples.edge[distinct[pairs]]]
        same = firsts_of(len(distinct), pairs[owners[:, 0] == owners[:, 1]])
        first, self._node = np.unique(same[node], return_inverse=True)
        self._points = self._points[distinct[first]]

    def _remesh(
        self, faces: Ints, seeds: dict[int, Floats], progress: Callable[[float], None]
    ) -> Ints:
        """Returns all the faces that have changed."""
        samples, changed = self._samples, [faces]
        stubborn = np.zeros(len(self._faces), bool)
        for attempt in range(2 * _MOST_UNTANGLING):
            self._number_nodes()
            tangled, odds = self._patterns.make(faces, seeds, stubborn, self._node, progress)
            if not len(tangled):
                break
            # Of two chords from a cusp, only the longer must be halved to change their order.
            lengths = norm(samples.points[odds + 1] - samples.points[odds]) * (odds >= 0)
            blamed = (odds >= 0) & (lengths >= lengths.max(axis=1)[:, None] * (attempt % 2 == 0))
            blamed &= attempt < np.where(odds[:, 1:] < 0, _MOST_DOUBLING, _MOST_UNTANGLING)
            touched = samples.split(odds[blamed], _SHORTEST * self._resolution)
            stubborn[tangled] |= not len(touched)
            faces, progress = np.union1d(tangled, touched), lambda done: None
            changed.append(faces)
        return np.unique(np.concatenate(changed))

    @property
    def triangle_count(self) -> int:
        return sum(int(self._patterns.counts(f).sum()) * len(cells) for f, cells in self._shown)

    @property
    def key_count(self) -> int:
        return len(self._points) * math.prod(np.add(self._grid.kinds.shape, self._grid.repeats))

    def _keys(self, mesh: FaceMeshes, cells: Ints) -> Ints:
        """(cells, ring points): the same number wherever a node occurs in the block."""
        _, ny, nz = np.add(self._grid.kinds.shape, 1)
        strides = np.array([ny * nz, nz, 1], np.int64) * len(self._points)
        sample = mesh.rings.sample
        return self._node[sample] + self._beyond[sample] @ strides + (cells @ strides)[:, None]

    def _proper(self, mesh: FaceMeshes) -> Bools:
        """Which triangles have three distinct corners, on a face that is more than a line."""
        (ring,) = self._keys(mesh, np.zeros((1, 3), int))
        a, b, c = np.append(ring, ~np.arange(len(mesh.inner)))[mesh.triangles.T]
        starts = np.flatnonzero(np.diff(mesh.rings.face, prepend=-1))
        low, high = (f.reduceat(ring, starts)[mesh.rings.face] for f in (np.minimum, np.maximum))
        has_third = np.logical_or.reduceat((ring != low) & (ring != high), starts)
        wide = has_third[np.cumsum(np.diff(mesh.face, prepend=-1) != 0) - 1]
        return (a != b) & (b != c) & (c != a) & wide

    def _located(self, mesh: FaceMeshes, cells: Ints) -> Floats:
        """(cells, nodes, 3). A node comes out the same, to the last bit, from each of its cells."""
        sample, steps = mesh.rings.sample, self._grid.steps
        ring = self._points[self._node[sample]] + (cells[:, None] + self._beyond[sample]) * steps
        return np.concatenate([ring, mesh.inner[:, 2:] + cells[:, None] * steps], axis=1)

    def chunks(self) -> Iterator[Chunk]:
        for faces, cells in self._shown:
            for mesh in self._patterns.meshes(faces):
                proper = self._proper(mesh)
                triangles, face = mesh.triangles[proper], mesh.face[proper]
                count = math.ceil(_WRITTEN_AT_ONCE / (len(triangles) + 1))
                for start in range(0, len(cells), count):
                    some = cells[start : start + count]
                    points = self._located(mesh, some)
                    keys = np.full(points.shape[:2], -1, np.int64)
                    keys[:, : len(mesh.rings.sample)] = self._keys(mesh, some)
                    copies = triangles + points.shape[1] * np.arange(len(some))[:, None, None]
                    rows = points.reshape(-1, 3), keys.ravel(), copies.reshape(-1, 3)
                    yield Chunk(*rows, np.tile(face, len(some)))

    def whole(self) -> tuple[Mesh, Ints]:
        """The mesh of a body that is not repeated, all at once, and the face of each triangle."""
        points, triangles, faces = [self._points], [], []
        count = len(self._points)
        for mesh in self._patterns.meshes(self._faces):
            numbers = np.append(self._node[mesh.rings.sample], count + np.arange(len(mesh.inner)))
            proper, count = self._proper(mesh), count + len(mesh.inner)
            points.append(mesh.inner[:, 2:])
            triangles.append(numbers[mesh.triangles[proper]])
            faces.append(mesh.face[proper])
        return Mesh(np.concatenate(points), np.concatenate(triangles)), np.concatenate(faces)

    def _faulty_edges(self) -> tuple[Ints, bool]:
        """Rows (face, triangle, side) for edges that are used too often; and if there is a gap.

        Edges inside a face are paired by construction, unless they end at a node that the face
        has twice, at a seam or a pole.
        """
        rows, inner_key = [], self.key_count
        for faces, cells in self._grid.shrunk().shown(self._body):
            for mesh in self._patterns.meshes(faces):
                ring, count = self._keys(mesh, cells), len(mesh.inner)
                own = inner_key + np.arange(len(cells) * count).reshape(len(cells), count)
                keys, inner_key = np.hstack([ring, own]), inner_key + own.size
                visits = mesh.rings.face * self.key_count + ring[0]
                _, visit, times = np.unique(visits, return_inverse=True, return_counts=True)
                weight = np.append(np.minimum(times[visit], 2), np.zeros(count)).astype(np.int8)
                weights = weight[mesh.triangles]
                watched = (weights + weights[:, [1, 2, 0]] >= 2) & self._proper(mesh)[:, None]
                triangle, side = np.nonzero(watched)
                face = mesh.face[triangle]
                a, b = (mesh.triangles[triangle, (side + i) % 3] for i in (0, 1))
                border = np.append(mesh.rings.following, np.full(count, -1))
                on_border = (border[a] == b) | (border[b] == a)
                place = np.tile([face, _places(mesh)[triangle], side, on_border], len(cells))
                rows.append(np.vstack([keys[:, a].ravel(), keys[:, b].ravel(), place]))
        table = np.concatenate(rows, axis=1)
        starts, ends = np.unique(table[:2], return_inverse=True)[1].reshape(2, -1)
        keys = np.minimum(starts, ends) * (len(starts) * 2) + np.maximum(starts, ends)
        edge, places = np.unique(keys, return_inverse=True)[1], table[2:].T
        gap, too_often = False, np.zeros(len(edge), bool)
        for signs in self._rooms.signs[places[:, 0]].T:
            gap |= bool(np.bincount(edge, signs * np.sign(ends - starts)).any())
            too_often |= (np.bincount(edge, signs != 0)[edge] > 2) & (signs != 0)
        # One face's giving way is enough, and a new node does more good on a curved one.
        crowded = np.flatnonzero(too_often)
        kinds = self._body.surfaces.kind[self._body.face_surface[places[crowded, 0]]]
        merit = 100 * places[crowded, 3] - kinds
        return places[crowded[least_of(edge[crowded], merit)], :3], gap

    def _neighbours(self, boxes: Floats) -> tuple[Ints, Ints]:
        """A rank for each face that keeps neighbours together, and the pairs whose boxes meet."""
        order = np.argsort(z_order(boxes.mean(axis=1).T), kind="stable")
        pairs = order[
            np.hstack([np.empty((2, 0), int), *overlapping(*boxes[order].transpose(1, 2, 0))])
        ]
        solid = self._body.face_solid
        return np.argsort(order), pairs[:, solid[pairs[0]] == solid[pairs[1]]]

    def _apart(self, face: Ints, pairs: Iterator[tuple[Ints, Ints]]) -> Iterator[tuple[Ints, Ints]]:
        """Those of the pairs of triangles, on these faces, that must not cross."""
        solid, bits = self._body.face_solid[face], self._rooms.bits[face]
        for one, other in pairs:
            kept = (solid[one] == solid[other]) & (bits[one] & bits[other] != 0)
            yield one[kept], other[kept]

    def _crossings(self, faces: Ints, boxes: Floats, rank: Ints) -> tuple[Ints, Floats]:
        """Pairs of rows (face, triangle) for the triangles that cross, and a point of each pair."""
        rows, points = [np.empty((0, 2, 2), np.int64)], [np.empty((0, 3))]
        axis = int(np.argmax(np.ptp(boxes[faces].reshape(-1, 3), axis=0)))
        low, high = boxes[faces, :, axis].T
        slabs = math.ceil(self._patterns.counts(faces).sum() / _CHECKED_AT_ONCE)
        levels = np.linspace(low.min(), high.max(), slabs + 1)
        for start, stop in itertools.pairwise(levels):
            corners, places = [], []
            for mesh in self._patterns.meshes(faces[(low <= stop) & (high >= start)]):
                located = self._located(mesh, np.zeros((1, 3), int))[0]
                along = located[:, axis][mesh.triangles.T]
                kept = self._proper(mesh) & (along.min(0) <= stop) & (along.max(0) >= start)
                corners.append(self._stored(located).take(mesh.triangles[kept], axis=0))
                places.append(np.stack([mesh.face, _places(mesh)])[:, kept])
            if not sum(each.size for each in places):
                continue
            gathered, (face, place) = np.concatenate(corners), np.hstack(places)
            pairs = near_pairs(gathered, facing=True, rank=rank[face])
            found = crossings_among(gathered, self._apart(face, pairs), STRICT)[0]
            # A triangle with two corners in one point pinches the mesh, and is paired with itself.
            pinched = (gathered == gathered[:, [1, 2, 0]]).all(axis=2).any(axis=1)
            found = np.vstack([found, np.argwhere(pinched).repeat(2, axis=1)])
            rows.append(np.stack([face[found], place[found]], axis=2))
            points.append(gathered[found[:, 0], 0])
        return np.concatenate(rows), np.concatenate(points)

    def _unlike(self, pairs: Ints, rank: Ints) -> Ints:
        """Of each set of pairs (2, m) of faces that are copies, the first by `rank`."""
        body, boxes, step = self._body, self._patterns.boxes(), self._resolution
        square = boxes[:, 1] - boxes[:, 0] < step
        pattern = np.where(square.any(axis=1), len(boxes) + self._patterns.of.max(), 0)
        pattern += self._patterns.of
        pairs = np.where(pattern[pairs[0]] > pattern[pairs[1]], pairs[::-1], pairs)
        places, place = body.places[:, :3], body.face_place[pairs]
        turns = np.unique(places[..., :3].round(9).reshape(-1, 9), axis=0, return_inverse=True)[1]
        keys = np.vstack([pattern[pairs], turns.ravel()[place]])
        shifts = places[place[1], :, 3] - places[place[0], :, 3]
        # Where a face only rests on a cap that is square to an axis, any part of that cap will do.
        (low, high), level = boxes[pairs[0]].swapaxes(0, 1), boxes[pairs[1], 0]
        rests = square[pairs[1]] & ((low > level - step) | (high < level + step))
        resting = np.flatnonzero(rests.any(axis=1) & ~square[pairs[0]].any(axis=1))
        keys[1::2, resting] = ~rests[resting].argmax(axis=1)
        shifts[resting] = (rests * (level - places[place[0], :, 3]))[resting]
        keys = np.vstack([keys, np.rint(shifts / step).T])
        order = np.lexsort([rank[pairs[0]], *keys])
        return pairs[:, order[np.diff(keys[:, order], prepend=np.nan).any(axis=0)]]

    def _crossings_near(self, changed: Ints) -> tuple[Ints, Floats]:
        slack = self._body.edge_tolerance.max() + self._resolution
        boxes = self._patterns.boxes() + np.array([[-slack], [slack]])
        rank, pairs = self._neighbours(boxes)
        pairs = np.hstack([pairs[:, np.isin(pairs, changed).any(axis=0)], [changed, changed]])
        faces = np.unique(pairs)
        # Most pairs of faces are copies of others. If those are clear, all are.
        if len(some := np.unique(self._unlike(pairs, rank))) < _WORTH_SAMPLING * len(faces):
            rows, points = self._crossings(some, boxes, rank)
            if not len(rows):
                return rows, points
        return self._crossings(faces, boxes, rank)

    def _sides(self, rows: Ints) -> tuple[FaceMeshes, Ints, Floats, Floats]:
        """For rows (face, triangle, side): their mesh; both ends as nodes, points and (u, v)."""
        mesh = self._patterns.mesh(np.unique(rows[:, 0]))
        triangle = np.searchsorted(mesh.face, rows[:, 0]) + rows[:, 1]
        ends = mesh.triangles[triangle[:, None], (rows[:, 2:] + [0, 1]) % 3]
        uv = np.concatenate([self._patterns.ring_uv(mesh.rings), mesh.inner[:, :2]])
        return mesh, ends, self._located(mesh, np.zeros((1, 3), int))[0][ends], uv[ends]

    def _blamed(self, pairs: Ints) -> Ints:
        """Rows (face, triangle, side): in each pair that crosses, the sides that stray furthest."""
        rows = np.repeat(pairs.reshape(-1, 2), 3, axis=0)
        rows = np.column_stack([rows, np.arange(len(rows)) % 3])
        mesh, ends, points, uv = self._sides(rows)
        jet = self._body.face_jet(rows[:, 0], uv.mean(axis=1))
        normals, middles = np.cross(jet[:, 1], jet[:, 2]), points.mean(axis=1)
        sags = np.abs(dot(jet[:, 0] - middles, normals)) / (norm(normals) + 1e-300)
        border, segments = _on_border(mesh, ends)
        chords = points[border, 1] - points[border, 0]
        aside = np.cross(self._samples.middles(segments) - middles[border], chords)
        sags[border] = norm(aside) / (norm(chords) + 1e-300)
        sags = sags.reshape(-1, 6)
        return rows[(sags > _BLAMED * sags.max(axis=1, keepdims=True)).ravel()]

    def _split(self, rows: Ints) -> Ints:
        """Halve the sides (face, triangle, side). Returns the faces that have changed."""
        mesh, ends, points, uv = self._sides(rows)
        border, segments = _on_border(mesh, ends)
        inside = norm(points[:, 1] - points[:, 0]) > _SHORTEST * self._resolution
        inside[border] = False
        first = np.unique(np.sort(ends[inside], axis=1), axis=0, return_index=True)[1]
        middles, face = uv[inside][first].mean(axis=1), rows[inside, 0][first]
        faces = np.union1d(face, self._samples.split(segments, _SHORTEST * self._resolution))
        if not len(faces):
            return faces
        seeds = {
            one: np.concatenate([self._patterns.inner_uv(one), middles[face == one]])
            for one in faces.tolist()
        }
        return self._remesh(faces, seeds, lambda done: None)

    def mend(self, progress: Callable[[float], None]) -> tuple[bool, Floats]:
        """Returns whether the mesh is closed, and stored points where it still crosses itself."""
        changed, counts = self._faces, []
        budget = _MOST_GROWTH * (int(self._patterns.counts(changed).sum()) + _SMALL_MESH)
        for attempt in range(_MOST_MENDING + 1):
            progress(attempt / (attempt + 2))
            if self._patterns.of.min() < 0:
                return False, np.empty((0, 3))
            crowded, gap = self._faulty_edges()
            if gap:
                return False, np.empty((0, 3))
            crossed, points = self._crossings_near(changed)
            rows = np.concatenate([crowded, self._blamed(crossed)]) if len(crossed) else crowded
            spent = attempt == _MOST_MENDING or self._patterns.counts(self._faces).sum() > budget
            counts.append(len(crossed))
            spent |= counts[-1] > max(_RUNAWAY * counts[0], _MANY_CROSSINGS)
            if not len(rows) or spent or not len(changed := self._split(rows)):
                break
            changed = np.union1d(changed, np.append(crowded[:, 0], crossed[..., 0]))
        return not len(crowded), points


def _places(mesh: FaceMeshes) -> Ints:
    """Each triangle's number within its face."""
    new = np.flatnonzero(np.diff(mesh.face, prepend=-1))
    return np.arange(len(mesh.face)) - np.repeat(new, np.diff(new, append=len(mesh.face)))


def _on_border(mesh: FaceMeshes, ends: Ints) -> tuple[Ints, Ints]:
    """Which of the pairs of nodes are segments of an edge, and those segments."""
    rings, weights = mesh.rings, [len(mesh.rings.face) + len(mesh.inner), 1]
    borders = np.sort([np.arange(len(rings.following)), rings.following], axis=0)
    found, entry = matches(np.sort(ends, axis=1) @ weights, weights @ borders)
    return found, rings.segment[entry]
