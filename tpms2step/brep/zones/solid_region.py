"""The region in which a graded wall has run to solid."""

from __future__ import annotations

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, Ints, norm
from ...design.parameters import Parameters
from ...design.walls.laws import Following, Law, Outwards, Radial
from ...meshes.contour import CORNERS, contour
from ...meshes.flats import facets
from ...meshes.inside import inside
from ...meshes.mesh import Mesh
from ...meshes.simplify.collapses import Rules
from ...meshes.simplify.decimation import simplified
from ..io.polyhedra import flat_shape
from .imprint import Region

# A field is contoured on a grid of about this many nodes, at most so many to a cell. Its spline has
# no finer detail, and neither count grows with the number of cells.
_NODES, _NODES_PER_CELL = 400_000, 8
# How far simplifying may move the contour, as a root mean square in steps of the grid.
_DRIFT = 0.02
# The grid lies in no plane that a designer would use.
_SHIFT = np.array([0.137, 0.291, 0.419])


def solid_region(p: Parameters, nudge: float, effect: Bools) -> Region:
    """It is exact for a grading, and has facets for a field. `nudge` enlarges it, in mm."""
    law, (start, end) = p.law, p.asked
    assert law is not None and p.solid_from is not None
    if isinstance(law, Following) and not law.linear:
        mesh = _contoured(p, nudge)
        faces = flat_shape(facets(mesh)).childShapes() if len(mesh.triangles) else []
        return Region(faces, lambda point: bool(inside(mesh.corners, point[None])[0]), effect)
    sense = 1 if end > start else -1
    level = (p.solid_from - start) / (end - start) - sense * nudge * max(law.slopes)
    face = _level_face(p, law, level)
    faces = [] if face is None else [face.reversed() if sense > 0 else face]
    return Region(faces, lambda point: bool(sense * (law.fraction(point) - level) > 0), effect)


def _vector(array: Floats) -> FreeCAD.Vector:
    return FreeCAD.Vector(*array.tolist())


def _level_face(p: Parameters, law: Law, level: float) -> Part.Face | None:
    """Where a plain law has this fraction, facing the way that it rises, if that is in reach."""
    low, high = np.array(p.extent.low), np.array(p.extent.high)
    middle, size = (low + high) / 2, float(norm(high - low))
    if isinstance(law, Radial):
        centre, axis, radius = middle, np.eye(3)[2], law.extent.radius * max(level, 0) ** 0.5
    elif isinstance(law, Outwards):
        centre, axis = np.array(p.origin), p.turn[:, 2]
        radius = law.inner + level * (law.outer - law.inner)
    else:
        here = law.fraction(middle)
        slope = law.fraction(middle + np.eye(3)) - here
        if abs(level - here) >= size * norm(slope):
            return None
        foot = middle + (level - here) * slope / (slope @ slope)
        square = Part.makePlane(2 * size, 2 * size, FreeCAD.Vector(-size, -size, 0))
        turn = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), _vector(slope / norm(slope)))
        square.transformShape(FreeCAD.Placement(_vector(foot), turn).toMatrix(), True)
        return square
    if radius < p.tolerance:
        return None
    if isinstance(law, Outwards) and law.cell_map.spherical:
        return Part.makeSphere(radius, _vector(centre), _vector(axis)).Faces[0]
    base = centre + ((middle - centre) @ axis - size) * axis
    return Part.makeCylinder(radius, 2 * size, _vector(base), _vector(axis)).Faces[0]


def _contoured(p: Parameters, nudge: float) -> Mesh:
    """Closed, and facing outwards. It ends a few steps of the grid beyond the part's box."""
    low, high = np.array(p.extent.low), np.array(p.extent.high)
    step = max(p.smallest_cell / _NODES_PER_CELL, float(np.prod(high - low) / _NODES) ** (1 / 3))
    low = low - (2 + (_SHIFT * (1 + nudge / p.tolerance)) % 1) * step
    counts = np.ceil((high - low) / step).astype(int) + 3
    nodes = np.moveaxis(np.indices(counts - 2), 0, -1) + 1
    # A border of nodes that are not solid closes the contour.
    values = np.pad(p.solid_depth(low + step * nodes) + nudge, 1, constant_values=-step)
    x, y, z = counts - 1
    corners = np.stack([values[i : i + x, j : j + y, k : k + z] for i, j, k in CORNERS], axis=-1)
    cubes: Ints = np.argwhere((corners > 0).any(axis=-1) & (corners <= 0).any(axis=-1))
    mesh = contour(cubes, corners[tuple(cubes.T)])
    if len(mesh.triangles):
        rules = Rules(_DRIFT, _DRIFT)
        mesh = simplified(mesh, rules, lambda _: np.zeros(0, int), lambda _: None)
    return Mesh(low + step * mesh.points, mesh.triangles)
