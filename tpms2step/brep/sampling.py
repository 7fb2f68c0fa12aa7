"""Points on the faces of a `Part` shape."""

from __future__ import annotations

import MeshPart
import numpy as np
import Part

from ..arrays import Floats, Ints
from ..errors import DoubtfulCut
from ..translation import tr

# FreeCAD ties the mesher's angle to the deflection in mm. Below this one the angle shrinks too,
# until meshing a small sphere takes minutes, so small shapes are meshed enlarged.
_COARSE_ANGLE_FROM = 0.02
# In radians: so large that only the deflection counts.
_COARSE_ANGLE = 1.0


def triangles(shape: Part.Shape, deflection: float) -> Floats:
    """(n, 3, 3): a mesh within about `deflection` of the faces. The shape itself gains no mesh.

    Its points are on the faces in double precision, as probes and bounding boxes need. Those of
    `face_triangles` are in single precision, but only that call tells faces apart.
    """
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
