"""Points on the faces of a `Part` shape."""

from __future__ import annotations

import MeshPart
import numpy as np
import Part

from ..arrays import Floats, Ints, norm
from ..errors import DoubtfulCut
from ..translation import tr

# FreeCAD ties the mesher's angle to the deflection in mm. Below this one the angle shrinks too,
# until meshing a small sphere takes minutes, so small shapes are meshed enlarged.
_COARSE_ANGLE_FROM = 0.02
# In radians: so large that only the deflection counts.
_COARSE_ANGLE = 1.0
_VOXEL_CODE = np.array([1, 1 << 21, 1 << 42])


def triangles(shape: Part.Shape, deflection: float) -> Floats:
    """(n, 3, 3): a mesh within about `deflection` of the faces. The shape itself gains no mesh."""
    own, scale = shape.copy(), max(1.0, _COARSE_ANGLE_FROM / deflection)
    if scale > 1:
        own.scale(scale)
    nodes, facets = own.tessellate(deflection * scale)
    if not facets:
        return np.empty((0, 3, 3))
    return np.array([(node.x, node.y, node.z) for node in nodes])[np.array(facets)] / scale


def spread_over(mesh: Floats, spacing: float) -> Floats:
    """Points on a mesh, such that none of the mesh is further than `spacing` from one."""
    points = [np.empty((0, 3))]
    while len(mesh):
        sides = norm(np.roll(mesh, -1, axis=1) - mesh)
        small = sides.max(axis=1) <= 1.5 * spacing
        points.append(mesh[small].mean(axis=1))
        order = (sides[~small].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(mesh[~small], order[..., None], axis=1).swapaxes(0, 1)
        middle = (a + b) / 2
        mesh = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
        if len(mesh) > 20_000:
            # Slivers split into far more triangles than their area needs; keep one to a voxel.
            corners = np.sort(np.rint(mesh * (4 / spacing)).astype(np.int64) @ _VOXEL_CODE, axis=1)
            mesh = mesh[np.unique(corners, axis=0, return_index=True)[1]]
    return np.concatenate(points)


def face_triangles(shape: Part.Shape, deflection: float) -> tuple[Floats, Ints]:
    """(n, 3, 3): a mesh within about `deflection` of the faces; and the face of each triangle."""
    # The mesher's points are in single precision, so the shape is meshed at the origin.
    own, centre = shape.copy(), shape.BoundBox.Center
    own.translate(-centre)
    mesh = MeshPart.meshFromShape(
        Shape=own, LinearDeflection=deflection, AngularDeflection=_COARSE_ANGLE, Segments=True
    )
    segments = [mesh.getSegment(number) for number in range(mesh.countSegments())]
    if len(segments) != len(own.Faces):
        raise DoubtfulCut(tr("the kernel could not mesh the body"))
    nodes, facets = mesh.Topology
    points = np.array([(node.x, node.y, node.z) for node in nodes]) + np.array(centre)
    face = np.repeat(np.arange(len(segments)), [len(segment) for segment in segments])
    return points[np.array(facets)[[i for segment in segments for i in segment]]], face
