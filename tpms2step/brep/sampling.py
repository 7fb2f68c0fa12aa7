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

# A face on any other surface is free-form.
ELEMENTARY = (Part.Plane, Part.Cylinder, Part.Cone, Part.Sphere, Part.Toroid)
# FreeCAD ties the mesher's angle to the deflection in mm. Below this one the angle shrinks too,
# until meshing a small sphere takes minutes, so small shapes are meshed enlarged.
_COARSE_ANGLE_FROM = 0.02
# In radians: so large that only the deflection counts.
_COARSE_ANGLE = 1.0
# The kernel's mesher is quickest on most faces. But on a wall drawn from an outline of more spans
# than this, it makes a hundred times the triangles that are needed: a minute for a cycloid gear.
_MANY_SPANS = 60


def spans_of(face: Part.Face) -> tuple[int, int]:
    """How many spans of a spline a face covers along u and along v; 1 where there is none."""
    surface = face.Surface
    knots: list[list[float]] = [[], []]
    if isinstance(surface, Part.BSplineSurface):
        knots = [surface.getUKnots(), surface.getVKnots()]
    elif isinstance(outline := getattr(surface, "BasisCurve", None), Part.BSplineCurve):
        knots[isinstance(surface, Part.SurfaceOfRevolution)] = outline.getKnots()
    if not any(knots):
        return 1, 1
    u0, u1, v0, v1 = face.ParameterRange
    us, vs = (each[1:-1] for each in knots)
    return 1 + sum(u0 < u < u1 for u in us), 1 + sum(v0 < v < v1 for v in vs)


def _own_mesh(shape: Part.Shape, deflection: float) -> tuple[Floats, Ints] | None:
    """As `face_triangles`, by the package's tessellator, if the kernel's would be slow."""
    if any(min(spans) == 1 and max(spans) > _MANY_SPANS for spans in map(spans_of, shape.Faces)):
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
