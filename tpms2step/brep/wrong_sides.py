"""Mending a body in which a spherical face covers the wrong side of its loop.

A loop divides a sphere into two faces. Given a file that is unclear about which it means, FreeCAD
may take the larger one. The solid is then a whole ball more or less than the part, and passes
through itself, but `isValid()` finds nothing wrong.
"""

from __future__ import annotations

import math

import FreeCAD
import numpy as np
import Part

from ..arrays import Floats, cross, norm, unit
from ..errors import DoubtfulCut, LatticeError
from ..meshes.inside import hits_above
from ..translation import tr
from .kernel_errors import kernel_failure_as_doubt
from .sampling import triangles

# The deflection of the mesh that is probed, and how far in front of it, in diagonals of the body.
_DEFLECTION, _CLEARANCE = 1e-3, 1e-7
# The mesh of a sound body may cross itself where walls are thin, but over less than this share.
_CROSSING_BY_CHANCE = 0.01
# The kernel's areas are good to this share of the sphere's.
_AREA_ERROR = 0.01
_AXES_TRIED = 36


def with_right_sides(shape: Part.Shape, label: str) -> tuple[Part.Shape, tuple[str, ...]]:
    """The body with the same face numbers, mended if need be, and a remark if it was."""
    solids, names = shape.Solids, []
    for number, solid in enumerate(solids):
        suspects = [face for face in solid.Faces if _is_most_of_a_sphere(face)]
        if suspects and _buried_share(solid) > _CROSSING_BY_CHANCE:
            solids[number], wrong = _mended(solid, suspects, label)
            names += [f"Face{n}" for n, face in enumerate(shape.Faces, 1) if _among(face, wrong)]
    if not names:
        return shape, ()
    mended = solids[0] if len(solids) == 1 else Part.Compound(solids)
    remark = tr(
        'In the body "{label}", {faces} covered the wrong side of a sphere, so that the body '
        "passed through itself. The other side was taken, which gives {volume:.6g} mm³.",
        label=label,
        faces=", ".join(names),
        volume=mended.Volume,
    )
    return mended, (remark,)


def _among(shape: Part.Shape, others: list[Part.Shape]) -> bool:
    return any(shape.isSame(other) for other in others)


def _whole_area(face: Part.Face) -> float:
    return 4 * math.pi * face.Surface.Radius**2


def _is_most_of_a_sphere(face: Part.Face) -> bool:
    if not isinstance(face.Surface, Part.Sphere) or len(face.Wires) != 1:
        return False
    return face.Area / _whole_area(face) > 0.5 + _AREA_ERROR and bool(_loop_edges(face))


def _loop_edges(face: Part.Face) -> list[Part.Edge]:
    """Without those that only close the face in its parameters."""
    return [edge for edge in face.Edges if not (edge.Degenerated or edge.isSeam(face))]


def _buried_share(solid: Part.Solid) -> float:
    """The share of the boundary in front of which the winding number is not zero."""
    size = solid.BoundBox.DiagonalLength
    mesh = triangles(solid, _DEFLECTION * size)
    normals = cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0])
    mesh, normals = mesh[norm(normals) > 0], normals[norm(normals) > 0]
    # Unequal weights keep the points off the planes of symmetry, where rays would meet edges.
    points = np.array([0.29, 0.34, 0.37]) @ mesh + _CLEARANCE * size * unit(normals)
    point, above = hits_above(mesh, points)
    winding = np.bincount(point, np.sign(normals[above, 2]), len(points))
    return float(np.average(winding != 0, weights=norm(normals)))


def _mended(
    solid: Part.Solid, suspects: list[Part.Face], label: str
) -> tuple[Part.Solid, list[Part.Face]]:
    """The first sound solid that the other side of all suspects, or of one, gives; and those."""
    for wrong in [suspects, *([face] for face in suspects if len(suspects) > 1)]:
        try:
            with kernel_failure_as_doubt(tr("the kernel could not make the face")):
                mended = _with_other_sides(solid, wrong)
                if mended.isValid() and _buried_share(mended) <= _CROSSING_BY_CHANCE:
                    return mended, wrong
        except DoubtfulCut:
            continue
    message = tr(
        'The body "{label}" passes through itself. '
        "Part > Check Geometry, with the Boolean check on, shows where.",
        label=label,
    )
    raise LatticeError(message, "body")


def _with_other_sides(solid: Part.Solid, wrong: list[Part.Face]) -> Part.Solid:
    # The new faces add their curves to the edges, which must not be the user's.
    own = solid.copy()
    pairs = zip(own.Faces, solid.Faces, strict=True)
    swaps = [(face, _other_side(face)) for face, given in pairs if _among(given, wrong)]
    shells = []
    for shell in own.Shells:
        faces = [next((new for old, new in swaps if old.isSame(f)), f) for f in shell.Faces]
        shells.append(Part.Shell(faces))
        if not shells[-1].isClosed():
            raise DoubtfulCut(tr("the kernel's faces do not close up"))
    mended = Part.Solid(Part.Compound(shells))
    if mended.Volume < 0:
        mended.reverse()
    return mended


def _other_side(face: Part.Face) -> Part.Face:
    """The rest of a face's sphere, which runs along the same edges in the same sense."""
    edges, centre = _loop_edges(face), np.array(face.Surface.Center)
    closing = [edge for edge in face.Edges if not _among(edge, edges)]
    middle = unit(centre - np.array(face.CenterOfMass))
    loop = unit(np.array([point for edge in edges for point in edge.discretize(50)]) - centre)
    # With its seam and poles away from the new face, the sphere leaves no doubt about the side.
    frame = (_vector(-middle), FreeCAD.Vector(), _vector(_clearest_axis(middle, loop)))
    sphere = Part.Sphere()
    sphere.Radius = face.Surface.Radius
    sphere.transform(FreeCAD.Placement(_vector(centre), FreeCAD.Rotation(*frame, "XZY")).toMatrix())
    other = Part.Face(sphere, face.Wires[0].removeShape(closing))
    other.fix(*[max(edge.Tolerance for edge in edges)] * 3)
    if abs((other.Area + face.Area) / _whole_area(face) - 1) > _AREA_ERROR:
        raise DoubtfulCut(tr("the kernel could not make the face"))
    return other if any(edge.isEqual(edges[0]) for edge in other.Edges) else other.reversed()


def _clearest_axis(middle: Floats, loop: Floats) -> Floats:
    """Of the directions at right angles to `middle`, the one furthest from those of a loop."""
    first = unit(cross(middle, np.eye(3)[np.abs(middle).argmin()]))
    angles = np.linspace(0, math.pi, _AXES_TRIED, endpoint=False)[:, None]
    axes = np.cos(angles) * first + np.sin(angles) * cross(middle, first)
    return axes[np.abs(axes @ loop.T).max(axis=1).argmin()]


def _vector(array: Floats) -> FreeCAD.Vector:
    return FreeCAD.Vector(*array.tolist())
