"""Dividing triangles along the segments that lie in them, and filling the loops with triangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross2, dot
from ..arrays.linking import chains, find
from ..arrays.ragged import between, least_of, spread
from ..errors import DoubtfulCut
from ..meshes.mesh import area_vectors, directions
from ..tessellation.polygons import Polygons, triangulate
from ..translation import tr

# The state of a loop in a triangle that holds no segment.
UNKNOWN = -1
# The tables of one batch of polygons have about this many entries, and stay in the cache.
_TABLE_ENTRIES = 200_000
# The cost of a triangle that is upside down.
_BARRED = 1e30


class Marks(NamedTuple):
    """Vertices on the sides of triangles. Side k runs from corner k to the next."""

    triangle: Ints
    side: Ints
    vertex: Ints


class Segments(NamedTuple):
    """From vertex `start` to `end` within a triangle, with a state on each hand."""

    triangle: Ints
    start: Ints
    end: Ints
    left: Ints
    right: Ints


class Loops(NamedTuple):
    """Each has `sizes` vertices in a row, at `uv` in its triangle's plane, and one `state`.

    What it bounds is on its left, so a `hole` runs clockwise.
    """

    vertex: Ints
    uv: Floats
    sizes: Ints
    triangle: Ints
    state: Ints
    hole: Bools


def _linked(
    points: Floats, corners: Ints, marks: Marks, segments: Segments
) -> tuple[Ints, Ints, Ints]:
    """The triangle, first vertex and follower of each half-edge.

    Those along the triangles' sides come first, then the segments, then the segments reversed.
    """
    start = points[corners[marks.triangle, marks.side]]
    along = points[corners[marks.triangle, (marks.side + 1) % 3]] - start
    share = (dot(points[marks.vertex] - start, along) / dot(along, along)).clip(0, 1)
    side = np.append(np.arange(corners.size), 3 * marks.triangle + marks.side)
    # The corner comes before the marks on its side. Complex numbers sort by their real part first.
    order = np.argsort(side + 1j * np.append(np.full(corners.size, -1.0), share))
    triangle, vertex = side[order] // 3, np.append(corners, marks.vertex)[order]
    firsts = np.searchsorted(triangle, np.arange(len(corners) + 1))
    rim, count = len(order), len(segments.start)
    following, before = np.arange(1, rim + 2 * count + 1), np.arange(-1, rim - 1)
    following[firsts[1:] - 1], before[firsts[:-1]] = firsts[:-1], firsts[1:] - 1

    owners = segments.triangle.astype(np.int64) * len(points)
    starts, ends = (owners + v for v in (segments.start, segments.end))
    visits = triangle.astype(np.int64) * len(points) + vertex
    forward, backward = rim + np.arange(count), rim + count + np.arange(count)
    entry, leaving = find(visits, np.append(starts, ends)).reshape(2, -1)
    enters, within = entry >= 0, np.flatnonzero(leaving < 0)
    onward = find(starts, ends[within])
    following[forward], following[backward] = leaving, entry
    following[forward[within]], following[backward[onward]] = forward[onward], backward[within]
    following[before[entry[enters]]] = forward[enters]
    following[before[leaving[leaving >= 0]]] = backward[leaving >= 0]
    if following.min() < 0 or np.bincount(following).max() > 1:
        raise DoubtfulCut(tr("a curve of the cut does not close"))
    triangles = np.concatenate([triangle, segments.triangle, segments.triangle])
    return triangles, np.concatenate([vertex, segments.start, segments.end]), following


def split(points: Floats, corners: Ints, marks: Marks, segments: Segments) -> tuple[Loops, Ints]:
    """The loops into which triangles fall, and the state (n, 3) at each of their `corners`."""
    triangle, vertex, following = _linked(points, corners, marks, segments)
    rim = len(vertex) - 2 * len(segments.start)
    states = np.concatenate([np.full(rim, UNKNOWN), segments.left, segments.right])
    order, sizes = chains(following)
    triangle, vertex, starts = triangle[order], vertex[order], np.cumsum(sizes) - sizes
    state, loop = np.maximum.reduceat(states[order], starts), spread(sizes)[0]
    if ((states[order] != state[loop]) & (order >= rim)).any():
        raise DoubtfulCut(tr("two curves of the cut cross"))

    planes = points[corners]
    along = directions(planes[:, 1] - planes[:, 0])
    frames = np.stack([along, np.cross(directions(area_vectors(planes)), along)], axis=1)
    spokes = points.take(vertex, 0) - points[vertex[starts]].take(loop, 0)
    uv, own = dot(spokes[:, None], frames.take(triangle, 0)), triangle[starts]
    # Each loop starts at the origin, so its last side adds no area.
    areas = np.add.reduceat(cross2(uv, np.roll(uv, -1, axis=0)), starts)
    uv += dot((points[vertex[starts]] - planes[own, 0])[:, None], frames[own]).take(loop, 0)
    hole = (np.minimum.reduceat(order, starts) >= rim) & (areas < 0)
    # A rim that no segment reaches has the state that surrounds its largest hole.
    around, holes = np.full(len(corners), UNKNOWN), np.flatnonzero(hole)
    largest = holes[least_of(own[holes], areas[holes])]
    around[own[largest]] = state[largest]
    state = np.where(state == UNKNOWN, around[own], state)

    at_corners = np.empty(corners.shape, np.int8)
    entry, corner = np.nonzero(corners.take(triangle, 0) == vertex[:, None])
    at_corners[triangle[entry], corner] = state[loop[entry]]
    return Loops(vertex, uv, sizes, own, state, hole), at_corners


def _best_apexes(x: Floats, y: Floats) -> Ints:
    """For polygons (vertex, polygon): the apex [i, j] on each chord of the best triangulation.

    That has the least sum of perimeter over area, by dynamic programming. Triangles that all run
    anticlockwise fill a simple polygon exactly, so no chord is tested against the border.
    """
    count = len(x)
    x, y = x - x[0], y - y[0]
    areas = x[:, None] * y - y[:, None] * x
    lengths = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    costs, apexes = np.zeros(areas.shape), np.zeros(areas.shape, np.int16)
    for span in range(2, count):
        i = np.arange(count - span)[:, None]
        j, k = i + span, i + np.arange(1, span)
        area = areas[i, k] + areas[k, j] - areas[i, j]
        perimeter = lengths[i, k] + lengths[k, j] + lengths[i, j]
        cost = perimeter / np.maximum(area, perimeter / _BARRED) + costs[i, k] + costs[k, j]
        costs[i[:, 0], j[:, 0]], apexes[i[:, 0], j[:, 0]] = (
            cost.min(axis=1),
            cost.argmin(axis=1) + i + 1,
        )
    return apexes


def _simple(loops: Loops, chosen: Ints, starts: Ints) -> list[Ints]:
    """Triangles of the entries of loops that have no holes."""
    found, sizes = [], loops.sizes[chosen]
    for size in np.unique(sizes).tolist():
        alike = starts[chosen[sizes == size]]
        for firsts in np.array_split(alike, 1 + len(alike) * size**2 // _TABLE_ENTRIES):
            apexes = _best_apexes(*(axis[firsts + np.arange(size)[:, None]] for axis in loops.uv.T))
            polygon = np.arange(len(firsts))
            i, j = 0 * polygon, 0 * polygon + size - 1
            while len(polygon):
                k = apexes[i, j, polygon]
                found.append(np.column_stack([i, k, j]) + firsts[polygon, None])
                i, j, polygon = np.append(i, k), np.append(k, j), np.tile(polygon, 2)
                i, j, polygon = (each[j - i > 1] for each in (i, j, polygon))
    return found


def _with_holes(loops: Loops, chosen: Ints, starts: Ints, face: Ints) -> Ints:
    """As `_simple`, for loops that make up each `face` together."""
    order = np.argsort(face, kind="stable")
    chosen, face = chosen[order], np.unique(face[order], return_inverse=True)[1]
    loop, entries = between(starts[chosen], starts[chosen] + loops.sizes[chosen])
    following, stops = np.arange(1, len(entries) + 1), np.cumsum(loops.sizes[chosen])
    following[stops - 1] = stops - loops.sizes[chosen]
    triangles, odds = triangulate(Polygons(loops.uv[entries], face[loop], following, entries))
    if len(odds):
        raise DoubtfulCut(tr("two curves of the cut cross"))
    return entries[triangles]


def filled(loops: Loops, wanted: Bools) -> tuple[Ints, Ints]:
    """Triangles of vertices that fill the `wanted` loops, and the loop of each."""
    starts, chosen = np.cumsum(loops.sizes) - loops.sizes, np.flatnonzero(wanted)
    face = (loops.triangle * (loops.state.max(initial=0) + 1) + loops.state)[chosen]
    holed = np.isin(face, face[loops.hole[chosen]])
    found = [np.empty((0, 3), np.int64), *_simple(loops, chosen[~holed], starts)]
    if holed.any():
        found.append(_with_holes(loops, chosen[holed], starts, face[holed]))
    entries = np.concatenate(found)
    return loops.vertex[entries].astype(np.int32), spread(loops.sizes)[0][entries[:, 0]]
