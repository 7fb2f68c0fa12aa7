"""The triangles of each distinct face. They wait in a file, so that memory need not hold them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import IO, NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, norm
from ..arrays.columns import inner
from ..arrays.ragged import between, matches, spread, sums
from ..geometry.body import Body
from ..geometry.surfaces import PLANE
from .chords import ALONG_U, ALONG_V, POINT, Fineness, table_at
from .edge_points import EdgePoints, Rings
from .polygons import Polygons, triangulate, triangulate_anyway
from .refinement import Refinement
from .seeding import first_nodes

# Borders that agree to this many decimals in (u, v) are the same.
_DECIMALS = 9
# Arrays for this many triangles stay in the processor's cache.
_TRIANGLES_AT_ONCE = 40_000
_RING_POINTS_AT_ONCE = 100_000
# A plane with no more segments than this round it has no room for inner nodes.
_FEW_SEGMENTS = 6


def batches(items: Ints, sizes: Ints, most: int) -> Iterator[Ints]:
    """Runs of `items` whose sizes add up to about `most`."""
    if len(items):
        yield from np.split(items, np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // most)) + 1)


class FaceMeshes(NamedTuple):
    """Some faces' triangles, which look outwards; `face` has each one's.

    The first nodes are the entries of `rings`. The others are the rows of `inner`: u, v, x, y, z.
    """

    rings: Rings
    inner: Floats
    triangles: Ints
    face: Ints


class Patterns:
    """Face f has pattern `of[f]`: inner nodes, and triangles on its ring's points and on those."""

    def __init__(
        self, body: Body, samples: EdgePoints, fineness: Fineness, file: IO[bytes]
    ) -> None:
        self._body, self._samples, self._fineness, self._file = body, samples, fineness, file
        self.of = np.full(len(body.face_surface), -1)
        # For each pattern: where it starts in the file, and its counts of nodes and triangles.
        self._index = np.empty((0, 3), np.int64)
        # Its box, in its surface's coordinates.
        self._boxes = np.empty((0, 2, 3))

    def counts(self, faces: Ints) -> Ints:
        """The number of triangles of each face."""
        return self._index[self.of[faces], 2]

    def boxes(self) -> Floats:
        """(faces, 2, 3): a low and a high corner round each face's triangles."""
        boxes, places = self._boxes[self.of], self._body.places[self._body.face_place, :3]
        centre = (places[..., :3] @ boxes.mean(axis=1)[..., None])[..., 0] + places[..., 3]
        half = (np.abs(places[..., :3]) @ np.diff(boxes, axis=1).swapaxes(1, 2))[..., 0] / 2
        return np.stack([centre - half, centre + half], axis=1)

    def _read(self, patterns: Ints) -> tuple[Floats, Ints, Ints]:
        """Their inner nodes and their triangles, and for each where both start."""
        nodes, triangles = [], []
        for start, count, size in self._index[patterns].tolist():
            self._file.seek(start)
            nodes.append(self._file.read(40 * count))
            triangles.append(self._file.read(12 * size))
        counts = self._index[patterns, 1:]
        return (
            np.frombuffer(b"".join(nodes)).reshape(-1, 5),
            np.frombuffer(b"".join(triangles), np.int32).reshape(-1, 3),
            np.cumsum(counts, axis=0) - counts,
        )

    def inner_uv(self, face: int) -> Floats:
        return self._read(self.of[[face]])[0][:, :2] if self.of[face] >= 0 else np.empty((0, 2))

    def mesh(self, faces: Ints) -> FaceMeshes:
        patterns, which = np.unique(self.of[faces], return_inverse=True)
        nodes, triangles, starts = self._read(patterns)
        starts, counts = starts[which], self._index[self.of[faces], 1:]
        rings = self._samples.rings(faces)
        sizes = np.bincount(rings.face, minlength=len(faces))
        owner, rows = between(starts[:, 0], starts[:, 0] + counts[:, 0])
        nodes = nodes[rows]
        places = self._body.places[self._body.face_place[faces], :3]
        if (places[..., :3] != np.eye(3)).any():
            nodes[:, 2:] = (places[owner, :, :3] @ nodes[:, 2:, None])[..., 0]
        nodes[:, 2:] += places[:, :, 3][owner]
        owner, rows = between(starts[:, 1], starts[:, 1] + counts[:, 1])
        triangles = triangles[rows]
        on_ring = np.cumsum(sizes) - sizes
        within = len(rings.face) + np.cumsum(counts[:, 0]) - counts[:, 0] - sizes
        shifts = np.where(triangles < sizes[owner, None], on_ring[owner, None], within[owner, None])
        triangles = triangles + shifts
        turned = self._body.face_reversed[faces] != (np.linalg.det(places[..., :3]) < 0)
        triangles = np.where(turned[owner, None], triangles[:, ::-1], triangles)
        return FaceMeshes(rings, nodes, triangles, faces[owner])

    def meshes(self, faces: Ints) -> Iterator[FaceMeshes]:
        return map(self.mesh, batches(faces, self.counts(faces), _TRIANGLES_AT_ONCE))

    def ring_uv(self, rings: Rings) -> Floats:
        return self._body.use_jet(rings.use, self._samples.t[rings.sample])[:, 0]

    def _originals(self, faces: Ints, seeds: Mapping[int, Floats]) -> Ints:
        """For each face, the first that has the same surface, border and seeds."""
        firsts: dict[tuple[int, bytes, bytes, bytes], int] = {}
        found, sizes = [], self._samples.ring_sizes()
        for some in batches(faces, sizes[faces], _RING_POINTS_AT_ONCE):
            rings = self._samples.rings(some)
            uv = self.ring_uv(rings).round(_DECIMALS) + 0.0
            steps = rings.following - np.arange(len(uv))
            stops = np.cumsum(sizes[some]).tolist()
            surfaces = self._body.face_surface[some].tolist()
            for face, surface, a, b in zip(
                some.tolist(), surfaces, [0, *stops], stops, strict=False
            ):
                sown = seeds[face].round(_DECIMALS).tobytes() if face in seeds else b""
                key = surface, uv[a:b].tobytes(), steps[a:b].tobytes(), sown
                found.append(firsts.setdefault(key, face))
        return np.array(found)

    def make(
        self,
        faces: Ints,
        seeds: Mapping[int, Floats],
        stubborn: Bools,
        node: Ints,
        progress: Callable[[float], None],
    ) -> tuple[Ints, Ints]:
        """Give `faces` new patterns, with `seeds` among their inner nodes.

        `node` numbers the samples that are one point. Returns the faces that are left without
        because their borders cross or are too coarse, which the `stubborn` never are, and the pairs
        of segments at fault. A pair may end in -1.
        """
        original = self._originals(faces, seeds)
        distinct = np.unique(original)
        sizes = self._samples.ring_sizes()[distinct]
        flat = self._body.surfaces.kind[self._body.face_surface[distinct]] == PLANE
        expected = np.where(flat, sizes, sizes + sizes**2 // 6)
        self.of[faces] = -1
        odds: list[Ints] = [np.empty((0, 3), np.int64)]
        for some in batches(distinct, expected, _TRIANGLES_AT_ONCE):
            odds.append(self._make(some, seeds, stubborn[some], node))
            progress(float(expected[distinct <= some[-1]].sum() / expected.sum()))
        self.of[faces] = self.of[original]
        # What is at fault in a face is so in its copies.
        faults = np.concatenate(odds)
        copy, row = matches(original, faults[:, 0])
        failed, copy = np.unique(faces[copy], return_inverse=True)
        rings, places = self._samples.rings(failed), faults[row, 1:]
        segments = rings.segment[np.searchsorted(rings.face, copy[:, None]) + places]
        return faces[self.of[faces] < 0], np.where(places < 0, -1, segments)

    def _make(self, faces: Ints, seeds: Mapping[int, Floats], stubborn: Bools, node: Ints) -> Ints:
        """Returns rows of a face and the two places on its ring that are at fault."""
        body, rings = self._body, self._samples.rings(faces)
        surface, uv = body.face_surface[faces], self.ring_uv(rings)
        sizes = np.bincount(rings.face, minlength=len(faces))
        middle = sums(rings.face, uv, len(faces)) / sizes[:, None]
        sown = [(uv, rings.face)]
        sown += [(seeds[f], np.full(len(seeds[f]), n)) for n, f in enumerate(faces) if f in seeds]
        wide = (sizes > _FEW_SEGMENTS) & np.isfinite(self._fineness.longest)
        bare = ((body.surfaces.kind[surface] != PLANE) | wide) & ~np.isin(faces, list(seeds))
        if bare.any():
            chosen = bare[rings.face]
            borders = uv[chosen], (np.cumsum(bare) - 1)[rings.face[chosen]]
            following = (np.cumsum(chosen) - 1)[rings.following[chosen]]
            first = first_nodes(body.surfaces, surface[bare], *borders, following, self._fineness)
            # A lone triangle has no edge that could be split.
            lone = np.flatnonzero(bare & (sizes == 3))
            sown += [(first[0], np.flatnonzero(bare)[first[1]]), (middle[lone], lone)]
        uv, face = map(np.concatenate, zip(*sown, strict=True))
        order = np.argsort(face, kind="stable")
        face, uv = face[order], uv[order]
        extra = np.full(len(face) - len(rings.face), -1)
        following = np.append(np.argsort(order)[rings.following], extra)[order]
        table = table_at(body.surfaces, surface[face], uv, middle[face])
        speeds = np.sqrt([inner(table[along], table[along]) for along in (ALONG_U, ALONG_V)]).T
        scale = sums(face, speeds, len(faces))
        scale /= norm(scale)[:, None]
        nodes = np.append(node[rings.sample], extra)[order]
        polygons = Polygons(uv * scale[face], face, following, nodes)

        triangles, odds = triangulate(polygons)
        tangled = np.isin(np.arange(len(faces)), face[odds[:, 0]])
        for number in np.flatnonzero(tangled & stubborn).tolist():
            start, stop = np.searchsorted(face, [number, number + 1]).tolist()
            triangles = np.vstack(
                [triangles, start + triangulate_anyway(polygons.part(start, stop))]
            )
        mesh = Refinement(body.surfaces, surface, middle, table, face, triangles, self._fineness)
        coarse = mesh.run((following < 0) & bare[face])
        odds = np.vstack([odds, np.column_stack([coarse, coarse])])
        odds = odds[~stubborn[face[odds[:, 0]]]]
        owner = face[odds[:, 0]]
        made = ~np.isin(np.arange(len(faces)), owner)
        self._keep(faces, made, mesh, np.flatnonzero(following >= 0))
        places = np.where(odds < 0, -1, odds - np.searchsorted(face, owner)[:, None])
        return np.column_stack([faces[owner], places])

    def _keep(self, faces: Ints, made: Bools, mesh: Refinement, ring: Ints) -> None:
        used = np.zeros(len(mesh.face), bool)
        used[mesh.triangles], used[ring] = True, True
        # Each face's ring comes before its other nodes.
        order = np.flatnonzero(used)[np.argsort(mesh.face[used], kind="stable")]
        counts = np.bincount(mesh.face[order], minlength=len(faces))
        number = np.zeros(len(used), np.int32)
        number[order] = spread(counts)[1]
        owner = mesh.face[mesh.triangles[:, 0]]
        triangles = number[mesh.triangles[np.argsort(owner, kind="stable")]]
        rows = np.ascontiguousarray(mesh.table[: POINT.stop, order].T)
        stops, sizes = np.cumsum(counts), np.bincount(mesh.face[ring], minlength=len(faces))
        tops = np.append(0, np.cumsum(np.bincount(owner, minlength=len(faces))))
        index, position = [], self._file.seek(0, 2)
        for a, b, c, d in np.column_stack(
            [stops - counts + sizes, stops, tops[:-1], tops[1:]]
        ).tolist():
            index.append((position, b - a, d - c))
            position += self._file.write(rows[a:b].tobytes() + triangles[c:d].tobytes())
        boxes = [f.reduceat(rows[:, POINT], stops - counts) for f in (np.minimum, np.maximum)]
        self.of[faces[made]] = len(self._index) + np.flatnonzero(made)
        self._index = np.concatenate([self._index, index])
        self._boxes = np.concatenate([self._boxes, np.stack(boxes, axis=1)])
