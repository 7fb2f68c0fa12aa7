"""Cores in closed form: a box, trimmed by each skinned face's own surface moved by the skin.

This serves where every skinned face is a bore, a round void, or a plane, cylinder or sphere that
has the whole body behind it: blocks, prisms, rods, tubes, plates with holes, and end plates.
A collar or a plug may also be a slab on any flat face, or a sleeve on any round one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import compress

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, norm
from ...errors import DoubtfulCut
from ...translation import tr
from ..kernel_errors import kernel_failure_as_doubt
from ..probes import contains, inner_point
from ..sampling import triangles
from .imprint import InnerSkin
from .skin_measure import MOST_EXACT_FACES, measured

_SURFACES = (Part.Plane, Part.Cylinder, Part.Sphere)
# A tool that trims the core, and whether the core lies inside it. Faces of one surface share a key.
_Trim = tuple[bool, Callable[[], Part.Shape | None]]
_Key = tuple[float, ...]
# Shares of the body's diagonal: how close its mesh is, and how far that may stick out by rounding.
_DEFLECTION, _SLACK = 2e-3, 1e-6


def _refusal() -> DoubtfulCut:
    return DoubtfulCut(tr("the skin has no closed form"))


def has_closed_form(solid: Part.Solid, closed: Bools) -> bool:
    try:
        _trims(solid, closed, 1.0, False)
    except DoubtfulCut:
        return False
    return True


def closed_form(solid: Part.Solid, closed: Bools, skin: float, local: bool = False) -> InnerSkin:
    """The exact inner skin of the `closed` faces. If `local`, it may use slabs and sleeves."""
    trims, box = _trims(solid, closed, skin, local), solid.BoundBox
    box.enlarge(0.1 * box.DiagonalLength + 3 * skin)
    core = Part.makeBox(box.XLength, box.YLength, box.ZLength, box.getPoint(4))
    holes = []
    with kernel_failure_as_doubt(str(_refusal())):
        for inside, make in trims:
            tool = make()
            if not inside:
                holes.append(tool)
            elif tool is None or not (core := core.common(tool)).Solids:
                return InnerSkin([], lambda point: False, (0.0, 0.0))
        core = core.cut(holes) if holes else core
        if not core.isValid():
            raise _refusal()
        # Slabs round a void leave a core within it.
        solids = [each for each in core.Solids if not local or each.common(solid).Solids]
        # What is left of the box, and all else that is clear of the body, need not be imprinted.
        inner = [f for each in solids for f in each.Faces if f.BoundBox.intersect(solid.BoundBox)]
        within = inner if closed.all() else Part.Compound(inner).common(solid).Faces
        skin_range = measured(solid, list(compress(solid.Faces, closed)), solids, within, skin)
    return InnerSkin(inner, lambda point: contains(solids, point), skin_range)


def _trims(solid: Part.Solid, closed: Bools, skin: float, local: bool) -> list[_Trim]:
    faces = list(compress(solid.Faces, closed))
    if len(faces) > MOST_EXACT_FACES or not all(isinstance(f.Surface, _SURFACES) for f in faces):
        raise _refusal()
    size = solid.BoundBox.DiagonalLength
    corners = triangles(solid, _DEFLECTION * size).reshape(-1, 3)
    return list(dict(_trim(face, skin, corners, size, local) for face in faces).values())


def _slab(face: Part.Face, normal: FreeCAD.Vector, skin: float) -> Part.Shape:
    """All that is within the skin of a flat face, with square edges."""
    wider = face.makeOffset2D(skin)
    wider.translate(-normal * skin)
    return wider.extrude(normal * (2 * skin))


def _trim(
    face: Part.Face, skin: float, corners: Floats, size: float, local: bool
) -> tuple[_Key, _Trim]:
    surface, point = face.Surface, inner_point(face)
    normal = np.array(face.normalAt(*surface.parameter(FreeCAD.Vector(*point.tolist()))))
    slack, reach = _SLACK * size, 2 * size + 8 * skin

    def key(*numbers: Floats | float) -> _Key:
        return tuple(np.round(np.hstack(numbers), 6).tolist())

    def vector(array: Floats) -> FreeCAD.Vector:
        return FreeCAD.Vector(*array.tolist())

    def require(condition: bool) -> None:
        if not condition:
            raise _refusal()

    if isinstance(surface, Part.Plane):
        if ((corners - point) @ normal).max() > slack:
            require(local)
            return key(normal, point), (False, lambda: _slab(face, vector(normal), skin))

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
    encloses = convex and norm(spokes(corners)).max() <= surface.Radius + slack
    require(encloses or not convex or (local and bool(axis.any())))
    radius = surface.Radius + (-skin if convex else skin)
    if not axis.any():
        require(convex or math.isclose(face.Area, 4 * math.pi * surface.Radius**2, rel_tol=1e-6))
        return key(centre, radius), (
            convex,
            lambda: Part.makeSphere(radius, vector(centre)) if radius > slack else None,
        )
    ends = np.array([face.valueAt(0, v) for v in face.ParameterRange[2:]]) @ axis
    # The skin of a bore or a boss ends a skin beyond it.
    low, high = np.sort(ends) + np.array([-1, 1]) * (reach if encloses else skin)

    def rod(radius: float) -> Part.Shape | None:
        if radius <= slack:
            return None
        return Part.makeCylinder(radius, high - low, vector(centre + low * axis), vector(axis))

    def sleeve() -> Part.Shape | None:
        outer, inner = rod(surface.Radius + skin), rod(radius)
        return outer.cut(inner) if outer and inner else outer

    middle = centre + (not encloses) * (low + high) * axis
    make = sleeve if convex and not encloses else partial(rod, radius)
    return key(np.abs(axis), centre, radius, middle), (encloses, make)
