"""Cores in closed form: a box, trimmed by each skinned face's own surface moved by the skin.

This serves where every skinned face is a bore, a round void, or a plane, cylinder or sphere that
has the whole body behind it: blocks, prisms, rods, tubes, plates with holes, and end plates.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, norm
from ...errors import DoubtfulCut
from ...translation import tr
from ..probes import KERNEL_ERRORS, contains, inner_point
from ..sampling import triangles
from .imprint import InnerSkin
from .skin_measure import MOST_EXACT_FACES, measured

_SURFACES = (Part.Plane, Part.Cylinder, Part.Sphere)


def closed_form(solid: Part.Solid, closed: Bools, skin: float) -> InnerSkin:
    """The exact lining of the `closed` faces."""
    faces = [face for face, wanted in zip(solid.Faces, closed, strict=True) if wanted]
    plain = len(faces) <= MOST_EXACT_FACES and all(isinstance(f.Surface, _SURFACES) for f in faces)
    if not plain:
        raise DoubtfulCut(tr("the skin has no closed form"))
    box = solid.BoundBox
    size = box.DiagonalLength
    corners = triangles(solid, 2e-3 * size).reshape(-1, 3)
    trims = [_trim(face, skin, corners, size) for face in faces]
    box.enlarge(0.1 * size + 3 * skin)
    core = Part.makeBox(box.XLength, box.YLength, box.ZLength, box.getPoint(4))
    holes = []
    try:
        for inside, make in dict(trims).values():
            tool = make()
            if not inside:
                holes.append(tool)
            elif tool is None or not (core := core.common(tool)).Solids:
                return InnerSkin([], lambda point: False, (0.0, 0.0))
        core = core.cut(holes) if holes else core
        if not core.isValid():
            raise DoubtfulCut(tr("the skin has no closed form"))
        solids = core.Solids
        # What is left of the box, and all else that is clear of the body, need not be imprinted.
        inner = [face for face in core.Faces if face.BoundBox.intersect(solid.BoundBox)]
        within = inner if closed.all() else Part.Compound(inner).common(solid).Faces
        skin_range = measured(solid, faces, solids, within, skin)
    except KERNEL_ERRORS as error:
        raise DoubtfulCut(tr("the skin has no closed form")) from error
    return InnerSkin(inner, lambda point: contains(solids, point), skin_range)


def _trim(
    face: Part.Face, skin: float, corners: Floats, size: float
) -> tuple[tuple[float, ...], tuple[bool, Callable[[], Part.Shape | None]]]:
    """A key that faces of one surface share; whether the core is inside the tool; its maker."""
    surface, point = face.Surface, inner_point(face)
    normal = np.array(face.normalAt(*surface.parameter(FreeCAD.Vector(*point.tolist()))))
    slack, reach = 1e-6 * size, 2 * size + 8 * skin

    def key(*numbers: Floats | float) -> tuple[float, ...]:
        return tuple(np.round(np.hstack(numbers), 6).tolist())

    def vector(array: Floats) -> FreeCAD.Vector:
        return FreeCAD.Vector(*array.tolist())

    def require(condition: bool) -> None:
        if not condition:
            raise DoubtfulCut(tr("the skin has no closed form"))

    if isinstance(surface, Part.Plane):
        require(((corners - point) @ normal).max() <= slack)

        def half_space() -> Part.Shape:
            turn = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), vector(-normal))
            block = Part.makeBox(2 * reach, 2 * reach, reach, FreeCAD.Vector(-reach, -reach, skin))
            block.transformShape(FreeCAD.Placement(vector(point), turn).toMatrix(), True)
            return block

        return key(normal, point @ normal), (True, half_space)

    centre = np.array(surface.Center)
    axis = np.array(surface.Axis) if isinstance(surface, Part.Cylinder) else np.zeros(3)
    centre -= (centre @ axis) * axis

    def spokes(points: Floats) -> Floats:
        return points - centre - np.multiply.outer(points @ axis, axis)

    convex = bool(spokes(point) @ normal > 0)
    require(not convex or norm(spokes(corners)).max() <= surface.Radius + slack)
    radius = surface.Radius + (-skin if convex else skin)
    if not axis.any():
        require(convex or math.isclose(face.Area, 4 * math.pi * surface.Radius**2, rel_tol=1e-6))
        return key(centre, radius), (
            convex,
            lambda: Part.makeSphere(radius, vector(centre)) if radius > slack else None,
        )
    ends = np.array([face.valueAt(0, v) for v in face.ParameterRange[2:]]) @ axis
    # A bore's collar ends a skin beyond the bore.
    low, high = np.sort(ends) + np.array([-1, 1]) * (reach if convex else skin)

    def rod() -> Part.Shape | None:
        if radius <= slack:
            return None
        return Part.makeCylinder(radius, high - low, vector(centre + low * axis), vector(axis))

    return key(np.abs(axis), centre, radius, centre + (not convex) * (low + high) * axis), (
        convex,
        rod,
    )
