"""The distance to a document object, as a function of points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import Part
from scipy.spatial import cKDTree

from ..arrays import Floats, norm
from ..brep.sampling import triangles
from ..design.extent import Extent
from ..errors import LatticeError
from ..meshes.inside import inside
from ..meshes.nearest import Nearest
from ..translation import tr
from . import bodies
from .solids import mesh_in

Distance = Callable[[Floats], Floats]
# Faces and edges are followed this closely, as a share of the part's or the object's diagonal.
_DEFLECTION = 3e-4
# The samples that find the nearest triangle are this share of the object's diagonal apart.
_SEARCH_SPACING = 1e-2
# Whether a solid holds the part is judged at this many points, and to this many deflections.
_OUTLINE_POINTS, _HOLDING = 2000, 3
# The kernel's datum lines and planes reach 1e100 mm.
_ENDLESS = 1e50
_GROUPED_IN = {"Face": "Shell", "Edge": "Wire"}


def distance_to(obj: Any, part: Extent, lattice: Any) -> Distance:
    """It is 0 inside a solid; but a solid that holds the whole `part` gives the depth in it."""
    size = math.dist(part.low, part.high)
    if bodies.is_mesh(obj):
        points, corners = mesh_in(obj, lattice, "field")
        mesh, is_closed = points[corners], obj.getLinkedObject().Mesh.isSolid()
        return _to_faces(mesh, [mesh] if is_closed else [], part)
    shape = Part.cast_to_shape(bodies.shape_of(obj, lattice, "field"))
    if shape.BoundBox.isValid() and shape.BoundBox.DiagonalLength > _ENDLESS:
        return _to_datum(shape, obj.Label)
    if not shape.Vertexes:
        raise LatticeError(
            tr("'{label}' is empty, so there is no distance to it.", label=obj.Label), "field"
        )
    deflection = _DEFLECTION * max(size, shape.BoundBox.DiagonalLength)
    measures = []
    if shape.Faces:
        solids = [triangles(solid, deflection) for solid in shape.Solids]
        loose = [triangles(face, deflection) for face in _loose(shape, "Face")]
        measures.append(_to_faces(np.concatenate(solids + loose), solids, part))
    beads = [vertex.Point for vertex in _loose(shape, "Vertex")]
    for edge in _loose(shape, "Edge"):
        beads += edge.discretize(2 + int(edge.Length / deflection))
    if beads:
        tree = cKDTree([tuple(bead) for bead in beads])
        measures.append(lambda points: tree.query(points)[0])
    return lambda points: np.min([measure(points) for measure in measures], axis=0)


def _loose(shape: Part.Shape, kind: str) -> list[Part.Shape]:
    """The faces that bound no solid, the edges that bound no face, or the lone vertices."""
    if shape.ShapeType == kind:
        return [shape]
    if shape.ShapeType in ("Compound", _GROUPED_IN.get(kind)):
        return [member for child in shape.childShapes() for member in _loose(child, kind)]
    return []


def _to_datum(shape: Part.Shape, label: str) -> Distance:
    plane = shape.Surface if shape.ShapeType == "Face" else None
    line = shape.Curve if shape.ShapeType == "Edge" else None
    if isinstance(plane, Part.Plane):
        return lambda points: np.abs((points - tuple(plane.Position)) @ tuple(plane.Axis))
    if isinstance(line, Part.Line):
        return lambda points: norm(np.cross(points - tuple(line.Location), tuple(line.Direction)))
    raise LatticeError(
        tr("'{label}' has no end. Choose one datum, or a finite object.", label=label), "field"
    )


def _to_faces(mesh: Floats, solids: list[Floats], part: Extent) -> Distance:
    size = float(norm(np.ptp(mesh.reshape(-1, 3), axis=0)))
    nearest = Nearest(mesh, _SEARCH_SPACING * size)

    def signed(points: Floats) -> Floats:
        within = np.zeros(len(points), dtype=bool)
        for solid in solids:
            within |= inside(solid, points)
        return np.where(within, -1, 1) * nearest.distance(points)

    if part.boundary is None:
        outline = np.array(list(itertools.product(*zip(part.low, part.high, strict=True))))
    else:
        outline = part.boundary[:: 1 + len(part.boundary) // _OUTLINE_POINTS, 0]
    if solids and signed(outline).max() < _HOLDING * _DEFLECTION * size:
        return lambda points: -signed(points)
    return lambda points: np.maximum(signed(points), 0)
