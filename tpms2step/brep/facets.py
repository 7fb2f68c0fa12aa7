"""Triangles on the faces of a shape, to draw it and to measure it.

The kernel's mesher takes milliseconds for each spline face. A lattice face is a known square of
parameters, whole or trimmed, so it is triangulated there and evaluated in NumPy instead.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import Part
from scipy.interpolate import BSpline
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..arrays import Bools, Floats, Ints, unit
from ..errors import DoubtfulCut
from ..meshes.shaded import NOTHING, ShadedMesh, grid_corners, shaded
from .sampling import face_triangles

# For the faces that the kernel meshes: the angle between neighbouring segments, in radians.
_ANGLE = 0.35
# A point this close to the edge of the parameter square is on it.
_ON_BORDER = 1e-5


@cache
def _functions(degree: int, knots: tuple[float, ...]) -> BSpline:
    return BSpline(np.array(knots), np.eye(len(knots) - degree - 1), degree)


class Net(NamedTuple):
    """A lattice face's spline, as the shape holds it."""

    functions: BSpline
    poles: Floats

    def at(self, uv: Floats, du: int = 0, dv: int = 0) -> Floats:
        """The surface, or a derivative, at (n, 2) parameters."""
        size = len(self.poles)
        rows = self.functions(uv[:, 0], du) @ self.poles.reshape(size, -1)
        return (self.functions(uv[:, 1], dv)[:, None] @ rows.reshape(-1, size, 3))[:, 0]


def net_of(face: Part.Face) -> Net | None:
    """The net of a curved lattice face; None for any other face."""
    surface = face.Surface
    if not isinstance(surface, Part.BSplineSurface) or surface.bounds() != (-1, 1, -1, 1):
        return None
    knots = tuple(surface.UKnotSequence)
    if knots != tuple(surface.VKnotSequence) or surface.isURational() or surface.isVRational():
        return None
    poles = [[(pole.x, pole.y, pole.z) for pole in row] for row in surface.getPoles()]
    return Net(_functions(surface.UDegree, knots), np.array(poles))


@cache
def square(steps: int) -> tuple[Floats, Ints]:
    """Nodes and triangles of the whole parameter square."""
    t = np.linspace(-1, 1, steps + 1)
    nodes = np.stack(np.meshgrid(t, t, indexing="ij"), axis=-1).reshape(-1, 2)
    return nodes, grid_corners(steps + 1, steps + 1)


def _enclosed(points: Floats, segments: Floats) -> Bools:
    """The even-odd rule, for (n, 2) points and (m, 2, 2) segments in any order."""
    (ax, ay), (bx, by) = segments.transpose(1, 2, 0)
    x, y = points.T[..., None]
    spans = (ay > y) != (by > y)
    on_right = ((bx - ax) * (y - ay) > (by - ay) * (x - ax)) == (by > ay)
    return (spans & on_right).sum(axis=1) % 2 == 1


def _trace(curve: Part.Curve2d, first: float, last: float, count: int) -> Floats:
    points = (curve.value(first + (last - first) * k / (count - 1)) for k in range(count))
    return np.array([(point.x, point.y) for point in points])


def trimmed_square(face: Part.Face, steps: int) -> tuple[Floats, Ints]:
    """Nodes and triangles of the part of the parameter square that a lattice face covers."""
    borders, cuts = [], []
    for edge in face.Edges:
        curve, first, last = face.curveOnSurface(edge)
        rough = _trace(curve, first, last, 4)
        if (np.abs(np.abs(rough.sum(axis=0)) - 4) < _ON_BORDER).any():
            borders.append(rough[[0, -1]])
        else:
            length = np.hypot(*np.diff(rough, axis=0).T).sum()
            cuts.append(_trace(curve, first, last, 3 + math.ceil(0.75 * length * steps)))
    grid, corners = square(steps)
    if not cuts:
        return grid, corners
    lines = borders + cuts
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    # Grid nodes close to a cut would make triangles that cross it.
    clear = cKDTree(np.concatenate(cuts)).query(grid)[0] > 0.8 / steps
    inner = grid[clear & _enclosed(grid * (1 - 10 * _ON_BORDER), segments)]
    nodes = np.unique(np.concatenate([inner, *lines]).round(7), axis=0).clip(-1, 1)
    try:
        corners = Delaunay(nodes).simplices
    except QhullError:
        # A sliver whose nodes are in line has nothing to show.
        return nodes, corners[:0]
    return nodes, corners[_enclosed(nodes[corners].mean(axis=1), segments)]


def net_mesh(face: Part.Face, net: Net, nodes: Floats, corners: Ints) -> ShadedMesh:
    normals = unit(np.cross(net.at(nodes, du=1), net.at(nodes, dv=1)))
    mesh = ShadedMesh(net.at(nodes), normals, corners)
    return mesh.turned_over() if face.Orientation == "Reversed" else mesh


def kernel_mesh(face: Part.Face, deflection: float) -> ShadedMesh:
    """Any face, by the kernel's mesher. One that it cannot mesh is not shown."""
    try:
        return shaded(*face_triangles(face, deflection, _ANGLE))
    except DoubtfulCut:
        return NOTHING


def _rough_cell_size(faces: Sequence[Part.Face]) -> float:
    """A quad measures about half a cell from corner to corner."""
    net = next(filter(None, map(net_of, faces)), None)
    if net is None:
        return max(face.BoundBox.DiagonalLength for face in faces)
    return 2 * math.dist(net.poles[0, 0], net.poles[-1, -1])


def face_meshes(faces: Sequence[Part.Face], steps: int) -> Iterator[ShadedMesh]:
    """A mesh for each face in turn, with `steps` segments along a quad's edge.

    Most lattice faces are translates of a few, and are meshed only once.
    """
    known: dict[Hashable, ShadedMesh] = {}
    cell = _rough_cell_size(faces)
    scale = 1e5 / cell
    for face in faces:
        points = [vertex.Point for vertex in face.Vertexes]
        anchor = face.valueAt(0, 0)
        moves = [(point - anchor) * scale for point in points]
        key = face.Orientation, frozenset([(round(p.x), round(p.y), round(p.z)) for p in moves])
        shift = np.array((anchor.x, anchor.y, anchor.z))
        if (mesh := known.get(key)) is not None:
            yield ShadedMesh(mesh.points + shift, mesh.normals, mesh.triangles)
        elif (net := net_of(face)) is not None:
            mesh = net_mesh(face, net, *trimmed_square(face, steps))
            known[key] = mesh._replace(points=mesh.points - shift)
            yield mesh
        else:
            yield kernel_mesh(face, cell / (12 * steps**2))
