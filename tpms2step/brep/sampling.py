"""Points on the faces of a `Part` shape."""

from __future__ import annotations

import io
from contextlib import suppress

import MeshPart
import numpy as np
import Part

from ..arrays import Floats, Ints
from ..errors import DoubtfulCut
from ..geometry.precision import KERNEL_TOLERANCE
from ..tessellation.chords import Fineness
from ..tessellation.grid import Grid
from ..tessellation.mesher import Mesher
from ..translation import tr
from .io.reading import read_body

# FreeCAD ties the mesher's angle to the deflection in mm. Below this one the angle shrinks too,
# until meshing a small sphere takes minutes, so small shapes are meshed enlarged.
_COARSE_ANGLE_FROM = 0.02
# In radians: so large that only the deflection counts.
_COARSE_ANGLE = 1.0
# The kernel's mesher is quickest on most faces. But on a wall drawn from an outline of more spans
# than this, it makes a hundred times the triangles that are needed: a minute for a cycloid gear.
_MANY_SPANS = 60


def _is_long_wall(face: Part.Face) -> bool:
    surface, (u0, u1, v0, v1) = face.Surface, face.ParameterRange
    ways = []
    if isinstance(surface, Part.SurfaceOfExtrusion):
        if isinstance(outline := surface.BasisCurve, Part.BSplineCurve):
            ways = [(outline.getKnots(), u0, u1)]
    elif isinstance(surface, Part.BSplineSurface) and min(surface.NbUKnots, surface.NbVKnots) == 2:
        ways = [(surface.getUKnots(), u0, u1), (surface.getVKnots(), v0, v1)]
    return any(np.ptp(np.searchsorted(knots, ends)) > _MANY_SPANS for knots, *ends in ways)


def _own_mesh(shape: Part.Shape, deflection: float) -> tuple[Floats, Ints] | None:
    """As `face_triangles`, by the package's tessellator, if the kernel's would be slow."""
    if any(map(_is_long_wall, shape.Faces)):
        with suppress(DoubtfulCut):
            body = read_body(shape)
            settings = Fineness(deflection), KERNEL_TOLERANCE, lambda points: points, io.BytesIO()
            mesh, face = Mesher(body, Grid.single(body), *settings, lambda done: None).whole()
            return mesh.corners, face
    return None


def triangles(shape: Part.Shape, deflection: float) -> Floats:
    """(n, 3, 3): a mesh within about `deflection` of the faces. The shape itself gains no mesh.

    Its points are on the faces in double precision, as probes and bounding boxes need. Those of
    `face_triangles` are in single precision, but only that call tells faces apart.
    """
    if found := _own_mesh(shape, deflection):
        return found[0]
    own, scale = shape.copy(), max(1.0, _COARSE_ANGLE_FROM / deflection)
    if scale > 1:
        own.scale(scale)
    nodes, facets = own.tessellate(deflection * scale)
    if not facets:
        return np.empty((0, 3, 3))
    return np.array([(node.x, node.y, node.z) for node in nodes])[np.array(facets)] / scale


def face_triangles(
    shape: Part.Shape, deflection: float, angle: float = _COARSE_ANGLE
) -> tuple[Floats, Ints]:
    """(n, 3, 3): a mesh within about `deflection` of the faces; and the face of each triangle."""
    if found := _own_mesh(shape, deflection):
        return found
    # The mesher's points are in single precision, so the shape is meshed at the origin.
    own, centre = shape.copy(), shape.BoundBox.Center
    own.translate(-centre)
    mesh = MeshPart.meshFromShape(
        Shape=own, LinearDeflection=deflection, AngularDeflection=angle, Segments=True
    )
    segments = [mesh.getSegment(number) for number in range(mesh.countSegments())]
    if len(segments) != len(own.Faces):
        raise DoubtfulCut(tr("the kernel could not mesh the body"))
    nodes, facets = mesh.Topology
    if not facets:
        return np.empty((0, 3, 3)), np.empty(0, int)
    points = np.array([(node.x, node.y, node.z) for node in nodes]) + np.array(centre)
    face = np.repeat(np.arange(len(segments)), [len(segment) for segment in segments])
    return points[np.array(facets)[[i for segment in segments for i in segment]]], face
