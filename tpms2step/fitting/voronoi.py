"""Coarse triangles on a level set: the dual of geodesic Voronoi cells on its fine mesh.

Seeds come in whole orbits of a group of turns, and every point that a turn keeps is a seed. The
group then moves every triangle and every edge, so any choice made for one holds for its images.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Ints, dot, norm
from ..surfaces.base import wrapped
from ..surfaces.groups import Group
from ..surfaces.implicit import frame, project
from ..surfaces.level_set import LevelSet
from ..surfaces.marching import KEY_SIDE, Unresolved

# Seeds are about one unit apart. That is this far in cells, or this turn of the normal in radians,
_LENGTH, _TURN = 0.42, 1.5
# or, near a tight bend, this many of its radii plus this share of the distance from it.
_RADII, _GROWTH = 2.5, 1.0
MOST_SEEDS = 1500


class Triangulation(NamedTuple):
    """`corners` (n, 3) are points of the fine mesh that lie `cells` (n, 3, 3) whole cells away."""

    corners: Ints
    cells: Ints


def _apart(steps: Floats) -> Floats:
    return steps - np.rint(steps)


class Voronoi:
    """`images[g, i]` is the point of the mesh to which motion g of `group` carries point i."""

    def __init__(self, surface: LevelSet, group: Group | None = None) -> None:
        torus = surface.torus
        self.triangles, count = torus.triangles, len(torus.points)
        self.points = wrapped(project(surface.function, surface.level, torus.points, 3)[0])
        here = frame(surface.function, surface.level, self.points)
        self.normals, (least, most) = here.normal, here.curvatures
        sides = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)]).reshape(2, -1)
        self.edges = sides[:, sides[0] < sides[1]]
        chords = norm(_apart(self.points[self.edges[0]] - self.points[self.edges[1]])) + 1e-9
        own = np.minimum(_RADII / np.maximum(np.maximum(most, -least), 1e-9), _LENGTH)
        self.sizes = self._graded(own, _GROWTH * chords)
        turns = norm(self.normals[self.edges[0]] - self.normals[self.edges[1]]) / _TURN
        lengths = np.hypot(chords / self.sizes[self.edges].mean(axis=0), turns)
        a, b, c = (self._embedded(self.triangles[:, k], self.triangles[:, 0]) for k in range(3))
        areas = np.sqrt(
            np.maximum(dot(b - a, b - a) * dot(c - a, c - a) - dot(b - a, c - a) ** 2, 0)
        )
        self.areas = np.bincount(self.triangles.ravel(), np.repeat(areas / 6, 3), count) + 1e-12
        for self.group in [group] if group else surface.function.group.subgroups():
            self.images = self._images(torus.keys)
            self.cones = np.flatnonzero((self.images[1:] == np.arange(count)).any(axis=0))
            if self.images.min() >= 0 and (group or len(self.cones) <= self.areas.sum()):
                break
        self.orbit = self.images.min(axis=0)
        # The same length for every image of an edge, and no ties between different ones.
        jitter = 1 + 1e-3 * np.random.default_rng(0).random(count)[self.orbit]
        lengths *= jitter[self.edges].mean(axis=0)
        self.graph = self._graph(self.edges, lengths, count)
        self.firsts, self._number = np.unique(self.orbit, return_inverse=True)
        ends = np.sort(self._number[self.edges], axis=0)
        once = np.unique(ends[0] * count + ends[1], return_index=True)[1]
        self._quotient = self._graph(ends[:, once], lengths[once], len(self.firsts))

    @staticmethod
    def _graph(edges: Ints, lengths: Floats, count: int) -> csr_matrix:
        both = np.hstack([edges, edges[::-1]]).astype(np.int32)
        return csr_matrix((np.tile(lengths, 2), tuple(both)), (count, count))

    def _graded(self, sizes: Floats, growths: Floats) -> Floats:
        """The greatest sizes, none above its own, that grow by no more than that along edges."""
        count = len(sizes)
        edges = np.hstack([self.edges, [np.full(count, count), np.arange(count)]])
        graph = self._graph(edges, np.append(growths, sizes), count + 1)
        return dijkstra(graph, indices=count)[:count]

    def _images(self, keys: Ints) -> Ints:
        """-1 where the mesh lacks an image, which rounding can cause."""
        digits = np.array([1, KEY_SIDE, KEY_SIDE**2], dtype=np.int64)
        own = keys @ digits
        order = np.argsort(own)
        moved = np.rint(self.group.images(keys / KEY_SIDE) * KEY_SIDE).astype(np.int64)
        wanted = (moved & (KEY_SIDE - 1)) @ digits
        found = order[np.minimum(np.searchsorted(own[order], wanted), len(own) - 1)]
        return np.where(own[found] == wanted, found, -1)

    def _embedded(self, points: Ints, around: Ints) -> Floats:
        """Six coordinates in which nearby points are as far apart as the metric says."""
        sizes = (self.sizes[points] + self.sizes[around])[..., None] / 2
        steps = _apart(self.points[points] - self.points[around]) / sizes
        return np.concatenate([steps, self.normals[points] / _TURN], axis=-1)

    def distance(self, first: Ints, last: Ints) -> Floats:
        """The chord in the metric."""
        return norm(self._embedded(first, last) - self._embedded(last, last))

    def whole(self, seeds: Ints) -> Ints:
        return np.unique(self.images[:, seeds])

    def spread(self, radius: float, rng: np.random.Generator) -> Ints:
        """Seeds, each at the point farthest from the others, until none is beyond `radius`."""
        seeds = np.unique(self._number[self.cones]).tolist() or [rng.integers(len(self.firsts))]
        distances = dijkstra(self._quotient, indices=seeds, min_only=True)
        while distances.max() > radius:
            far = np.flatnonzero(distances >= max(0.9 * distances.max(), radius))
            seeds.append(rng.choice(far))
            if len(seeds) * len(self.group) > MOST_SEEDS + len(self.cones) * 4:
                raise Unresolved(self.points[self.sizes.argmin()])
            reach = dijkstra(self._quotient, indices=seeds[-1], limit=distances.max())
            distances = np.minimum(distances, reach)
        return self.whole(self.firsts[seeds])

    def cells(self, seeds: Ints) -> tuple[Ints, Floats]:
        """For each point its nearest seed, and how far that is."""
        distances, _, owner = dijkstra(
            self.graph, indices=seeds, min_only=True, return_predecessors=True
        )
        return owner, distances

    def relaxed(self, seeds: Ints, steps: int) -> Ints:
        """Lloyd's steps: each seed that no turn keeps moves to the middle of its cell."""
        for _ in range(steps):
            owner = self.cells(seeds)[0]
            inside = np.flatnonzero((self.orbit[owner] == owner) & ~np.isin(owner, self.cones))
            if not len(inside):
                break
            cell = np.unique(owner[inside], return_inverse=True)[1]
            places, weights = self._embedded(inside, owner[inside]), self.areas[inside]
            middles = np.stack([np.bincount(cell, weights * axis) for axis in places.T], axis=1)
            misses = norm(places - (middles / np.bincount(cell, weights)[:, None])[cell])
            nearest = inside[_least_of_each(cell, misses)]
            seeds, before = self.whole(np.append(nearest, self.cones)), seeds
            if np.array_equal(seeds, before):
                break
        return seeds

    def evened(self, corners: Ints, cells: Ints, steps: int) -> tuple[Ints, Ints]:
        """Source quads with each corner moved, within its cell, towards its neighbours' middle."""
        everywhere = self.images[:, corners].reshape(-1, 4)
        owner = self.cells(np.unique(everywhere))[0]
        inside = np.flatnonzero((self.orbit[owner] == owner) & ~np.isin(owner, self.cones))
        if not len(inside):
            return corners, cells
        seeds, cell = np.unique(owner[inside], return_inverse=True)
        now = np.arange(len(self.points))
        quad, corner = np.nonzero(np.isin(everywhere, seeds))
        whose = np.searchsorted(seeds, everywhere[quad, corner])
        for _ in range(steps):
            here = now[everywhere[quad, corner]]
            pulls = [
                weight * self._embedded(now[everywhere[quad, (corner + k) % 4]], here)
                for k, weight in enumerate((0.5, 0.35, 0.15))
            ]
            totals = [np.bincount(whose, axis) for axis in np.sum(pulls, axis=0).T]
            middles = np.stack(totals, axis=1) / np.bincount(whose)[:, None]
            misses = norm(self._embedded(inside, now[seeds][cell]) - middles[cell])
            now[self.images[:, seeds]] = self.images[:, inside[_least_of_each(cell, misses)]]
        moves = np.rint(self.points[corners] - self.points[now[corners]]).astype(int)
        return now[corners], cells + moves

    def with_more(self, seeds: Ints, crowded: Ints) -> Ints:
        """One more seed at the far end of the cell of each crowded seed, unless two are close."""
        owner, distances = self.cells(seeds)
        inside = np.flatnonzero(np.isin(owner, self.orbit[crowded]))
        added = np.empty(0, dtype=int)
        for point in inside[_least_of_each(owner[inside], -distances[inside])]:
            if (self.distance(added, np.full(len(added), point)) > distances[point] / 2).all():
                added = np.append(added, self.images[:, point])
        more = np.union1d(seeds, added)
        if not len(seeds) < len(more) <= MOST_SEEDS:
            raise Unresolved(self.points[crowded[0]])
        return more

    def dual(self, seeds: Ints) -> tuple[Triangulation, Ints]:
        """The triangles, and the seeds whose cells keep them from being a mesh of the surface."""
        owner, count = self.cells(seeds)[0], len(self.points)
        ends, corners = owner[self.edges], owner[self.triangles]
        differ = (corners != np.roll(corners, 1, axis=1)).sum(axis=1)
        # A cell is a disc if its Euler characteristic is 1.
        euler = np.bincount(owner, minlength=count)
        euler -= np.bincount(ends[0, ends[0] == ends[1]], minlength=count)
        euler += np.bincount(corners[differ == 0, 0], minlength=count)
        corners, where = corners[differ == 3], self.points[self.triangles[differ == 3, :1]]
        cells = np.rint(where - self.points[corners]).astype(int)
        dual = Triangulation(corners, cells - cells[:, :1])
        keys = side_keys(dual.corners, dual.cells)
        _, side, uses = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
        back = side_keys(dual.corners[:, ::-1], dual.cells[:, ::-1])
        faulty = corners.ravel()[(uses[side] > 1) | ~np.isin(keys.ravel(), back)]
        valence = np.bincount(corners.ravel(), minlength=count)
        return dual, np.union1d(faulty, seeds[(euler[seeds] != 1) | (valence[seeds] < 3)])


def side_keys(corners: Ints, cells: Ints) -> Ints:
    """A number for each polygon's side from corner k to the next, the same in every cell."""
    step = (np.roll(cells, -1, axis=-2) - cells + 4) @ [1, 9, 81]
    return (corners.astype(np.int64) << 24 | np.roll(corners, -1, axis=-1)) << 10 | step


def _least_of_each(groups: Ints, values: Floats) -> Ints:
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]
