"""One cell of a surface as triangles that meet those of the next cell node for node."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, norm, unit
from ..arrays.ragged import groups, spread, sums
from ..fitting.cell import CellFit, base_fit
from ..geometry.piecewise import Knots, Spline
from ..geometry.surfaces import Surfaces
from ..surfaces.base import Surface, wrapped
from ..tessellation.chords import ALONG_U, ALONG_V, MOST_TURN, Fineness, chord_costs, table_at
from ..tessellation.grid import firsts_of
from ..tessellation.polygons import Polygons, triangulate
from ..tessellation.refinement import Refinement
from ..tessellation.seeding import first_nodes

# Barycentric coordinates at which a triangle is compared with its surface. The middles of its
# sides come first: their mean is that of any quadratic over the triangle.
STATIONS = np.array(
    [
        *((2, 2, 0), (0, 2, 2), (2, 0, 2), (4 / 3, 4 / 3, 4 / 3)),
        *itertools.permutations((3, 1, 0)),
        *((2, 1, 1), (1, 2, 1), (1, 1, 2)),
    ]
) / 4  # fmt: skip
# In cells. With no longer sides, a triangle reaches no further than into the next cell.
_LONGEST = 0.3
# Nodes of two quads are one within this distance, in cells. Their nets meet far more closely.
_WELD = 1e-7
_CORNERS = np.array([(1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)], float)


@dataclass(frozen=True, eq=False)
class PeriodicMesh:
    """Nodes on the exact surface in the cell [0, 1)³, with their normals towards side A.

    Corner k of triangle t is node `triangles[t, k]` of the cell that is `steps[t, k]` further on;
    the first corner is in the cell itself. Triangles run anticlockwise seen from side A. `stations`
    and `station_normals` (t, s, 3) lie on the surface over the triangle's `STATIONS`.
    """

    points: Floats
    normals: Floats
    triangles: Ints
    steps: Ints
    stations: Floats
    station_normals: Floats

    @property
    def corners(self) -> Floats:
        return self.points[self.triangles] + self.steps


def _guides(fit: CellFit, offset: float) -> Surfaces:
    """Splines near the offset of each source quad. They only tell where nodes are needed."""
    space, t = fit.space, fit.space.quadrature[0]
    points, along_u, along_v = (space.grid(fit.sources, t, t, *d) for d in ((0, 0), (1, 0), (0, 1)))
    points = points + offset * unit(np.cross(along_u, along_v))
    solver = np.linalg.pinv(space.basis(t))
    poles = np.einsum("iu,sujc->sijc", solver, solver @ points)
    knots = Knots(space.degree, space.breaks, space.multiplicities)
    return Surfaces([Spline((knots, knots), net) for net in poles])


def _borders(counts: Ints) -> tuple[Floats, Floats, Ints]:
    """Both ends of each segment in (u, v), and its edge; edge 4s + e has `counts` equal ones."""
    edge, place = spread(counts)
    first, last = _CORNERS[edge % 4], _CORNERS[edge % 4 + 1]
    start, end = (first + (last - first) * ((place + i) / counts[edge])[:, None] for i in (0, 1))
    return start, end, edge


def _segment_counts(fit: CellFit, guides: Surfaces, fineness: Fineness) -> Ints:
    """For each edge of each source quad. Edges that meet anywhere in the lattice get the same."""
    tiles, edges = fit.tiling, 4 * fit.tiling.sources
    across = 4 * (tiles.neighbour % tiles.sources) + tiles.neighbour_edge
    kind = groups(edges, np.arange(across.size) % edges, across.ravel())
    counts = np.ones(edges, int)
    while True:
        start, end, edge = _borders(counts[kind])
        a, b = (table_at(guides, edge // 4, uv, 0 * uv) for uv in (start, end))
        sag, turn, _ = chord_costs(a, b, fineness.deflection)
        lengths = norm((b - a)[2:5].T) / fineness.longest
        coarse = np.unique(kind[edge[np.max([sag, turn / MOST_TURN**2, lengths], axis=0) > 1]])
        if not len(coarse):
            return counts[kind]
        counts[coarse] += 1


def _source_triangles(fit: CellFit, offset: float, deflection: float) -> tuple[Floats, Ints]:
    """Triangles (t, 3, 2) in the parameters of the source quads, and the source of each."""
    guides, fineness = _guides(fit, offset), Fineness(deflection, _LONGEST)
    sources = np.arange(fit.tiling.sources)
    ring, _, edge = _borders(_segment_counts(fit, guides, fineness))
    face, following = edge // 4, np.arange(1, len(edge) + 1)
    starts = np.searchsorted(face, sources)
    following[np.roll(starts, -1) - 1] = starts
    inner, owner = first_nodes(guides, sources, ring, face, following, fineness)
    order = np.argsort(np.append(face, owner), kind="stable")
    uv, face = np.vstack([ring, inner])[order], np.append(face, owner)[order]
    following = np.append(np.argsort(order)[following], np.full(len(inner), -1))[order]
    table = table_at(guides, face, uv, 0 * uv)
    speeds = np.column_stack([norm(table[along].T) for along in (ALONG_U, ALONG_V)])
    scaled = uv * sums(face, speeds, len(sources))[face]
    triangles, _ = triangulate(Polygons(scaled, face, following, np.arange(len(face))))
    middles = np.zeros((len(sources), 2))
    mesh = Refinement(guides, sources, middles, table, face, triangles, fineness)
    mesh.run(following < 0)
    return mesh.table[:2].T[mesh.triangles], mesh.face[mesh.triangles[:, 0]]


def mesh_cell(
    surface: Surface, offset: float, deflection: float, check_in: Callable[[], None]
) -> PeriodicMesh | None:
    """Triangles that would stray by about `deflection` at that `offset`, both in cells.

    None if they do not close up into the surface, as when nodes pile up at a sharp bend.
    """
    fit = base_fit(surface, check_in)
    tiles, (uv, source) = fit.tiling, _source_triangles(fit, offset, deflection)
    uv = np.vstack([np.eye(3), STATIONS]) @ uv
    near = _guides(fit, 0.0).jet(np.repeat(source, uv.shape[1]), uv.reshape(-1, 2))[:, 0]
    _, feet, normals = surface.locate(near)
    shape = (-1, uv.shape[1], 3)
    near, feet = (tiles.place(points).reshape(shape) for points in (near, feet))
    normals = tiles.turn(normals).reshape(shape)

    corners = near[:, :3].reshape(-1, 3)
    pairs = cKDTree(wrapped(corners), boxsize=1.0).query_pairs(_WELD, output_type="ndarray")
    first, triangles = np.unique(firsts_of(len(corners), pairs), return_inverse=True)
    points, triangles = wrapped(feet[:, :3].reshape(-1, 3)[first]), triangles.reshape(-1, 3)
    if 2 * (len(points) - surface.euler_characteristic) != len(triangles):
        return None
    steps = np.rint(feet[:, :3] - points[triangles]).astype(int)
    return PeriodicMesh(
        points,
        normals[:, :3].reshape(-1, 3)[first],
        triangles,
        steps - steps[:, :1],
        feet[:, 3:] - steps[:, :1],
        normals[:, 3:],
    )
