"""How deep skins and collars are on average. A faceted one is 1 to 1.5 times as deep as asked."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
import Part

from ..arrays import Bools, Floats, Ints, dot, norm
from ..design.parameters import Parameters
from ..design.skin import DEEPEST, among, closed_depths, closed_faces
from ..errors import DoubtfulCut
from ..implicit.grid import body_grid
from ..meshes.enclosure import Enclosure
from ..meshes.mesh import area_vectors, total_area
from ..meshes.nearest import Nearest
from ..progress import Progress, silent
from ..translation import tr
from .body import face_numbers, separate_solids
from .sampling import face_triangles
from .zones.skin_closed_form import has_closed_form
from .zones.skins import expects_facets, skin_variants

# In skins. On real parts a faceted skin's mean depth is 1.15 to 1.21, and on a torus 1.23.
_USUAL_DEPTH = 1.175
# Of a body with more faces, the kernel's offset seldom succeeds, though it may be tried.
_FEW_FACES = 12
# A body with no more faces than a box is taken to be as simple.
_BOX_FACES = 6
# The largest skinned area, in skins squared, that is made just to be measured. A larger one would
# take long, and is so small a share of its part that the usual depth serves.
_MOST_AREA = 60_000
_SECONDS_PER_AREA = 2e-4
# An exact inner face is meshed to this share of the skin.
_DEFLECTION = 0.005

# Makes a slow call, given a title, the function, its arguments and about how many seconds it takes.
Run = Callable[[str, Callable[..., Any], tuple[Any, ...], float], Any]
_Use = Literal["skin", "collar"]


def run_here(_: str, function: Callable[..., Any], arguments: tuple[Any, ...], __: float) -> Any:
    return function(*arguments, progress=silent)


def mean_depths(
    p: Parameters, body: Part.Shape | None, mesh: Enclosure, run: Run | None
) -> tuple[Floats, float]:
    """`closed` and `skin` of `ImplicitZones`: as usual or, given a way to `run` that, measured."""
    shape = Part.makeBox(*p.extent.high) if body is None else body
    closed, skin = closed_depths(p, mesh.face), p.skin
    collared = among(mesh.face, p.collar_faces) & (p.collar != p.skin)
    # Of the two channels' skins, one is measured just as the cut will need it, and so made once.
    skinned = max(closed_faces(p, mesh.face).T, key=np.count_nonzero)
    layers: dict[_Use, tuple[Bools, Bools]] = {
        "skin": (closed.any(axis=1) & ~collared, skinned),
        "collar": (collared, collared),
    }
    for use, (chosen, made) in layers.items():
        faces = np.unique(mesh.face[made])
        if not chosen.any():
            continue
        is_plain = _is_plain(p, shape, faces)
        # A closed form on only some faces is given up where the body widens behind them.
        if is_plain and (made.all() or shape.countElement("Face") <= _BOX_FACES):
            continue
        is_exact = is_plain or (use == "collar" and _may_be_slabs(p, shape, faces))
        scale = run and _measured(p, shape, mesh, made, use, run)
        scale = scale or (_USUAL_DEPTH if not is_exact and _is_faceted(p, body) else 1.0)
        closed[chosen] *= scale
        skin *= scale if use == "skin" else 1
    return closed, skin


def _is_faceted(p: Parameters, body: Part.Shape | None) -> bool:
    """Whether a layer that has no closed form is likely to be."""
    is_intricate = body is not None and body.countElement("Face") > _FEW_FACES
    return (p.skin_method == "auto" and is_intricate) or expects_facets(p, body)


def skin_seconds(p: Parameters, body: Part.Shape | None) -> float:
    """About how long a faceted skin takes that was too large to be made for the weighing."""
    if not p.skin or p.extent.area <= _MOST_AREA * p.skin**2:
        return 0.0
    shape = Part.makeBox(*p.extent.high) if body is None else body
    faces = np.arange(shape.countElement("Face"))
    faces = faces[closed_depths(p, faces).any(axis=1)]
    if _is_plain(p, shape, faces) or not _is_faceted(p, body):
        return 0.0
    return _SECONDS_PER_AREA * p.extent.area / p.skin**2


def _may_be_slabs(p: Parameters, shape: Part.Shape, faces: Ints) -> bool:
    """Whether a collar is first tried as slabs and sleeves, which mostly succeeds."""
    own, kinds = shape.Faces, (Part.Plane, Part.Cylinder)
    return p.skin_method != "faceted" and all(isinstance(own[n].Surface, kinds) for n in faces)


def _is_plain(p: Parameters, shape: Part.Shape, faces: Ints) -> bool:
    """Whether the layer has a closed form, and so is just as deep as was asked."""
    if p.skin_method == "faceted":
        return False
    solids = separate_solids(shape)
    pairs = zip(solids, face_numbers(shape, solids), strict=True)
    return all(has_closed_form(solid, np.isin(numbers, faces)) for solid, numbers in pairs)


def _measured(
    p: Parameters, shape: Part.Shape, mesh: Enclosure, chosen: Bools, use: _Use, run: Run
) -> float | None:
    """The depth of the even layer that is as heavy as the real one, over the depth asked for."""
    depth = getattr(p, use)
    area = total_area(mesh.corners[chosen]) / depth**2
    if area > _MOST_AREA:
        return None
    arguments = p, shape, np.unique(mesh.face[chosen]), use
    inner = run(tr("Measuring the skin"), _inner_face, arguments, _SECONDS_PER_AREA * area)
    if inner is None:
        return None
    # An exact layer stops short where its face runs at a tangent into an open one.
    (facets, is_exact), grid = inner, body_grid(mesh, 0)
    surely_solid = 0 if is_exact else 1
    depths = grid.distance(mesh, 1.01 * DEEPEST * depth, chosen) / depth
    doubtful = (depths > surely_solid) & (depths < DEEPEST)
    if not doubtful.any():
        return None
    if not len(facets):
        return DEEPEST
    points = grid.points[doubtful]
    # A closed form's plane runs across the whole body, however small its face is.
    spacing = max(depth, (total_area(facets) / _MOST_AREA) ** 0.5) / 2
    feet, nearest = Nearest(facets, spacing).nearest(points, 8)
    is_behind = dot(points - feet, area_vectors(facets[nearest])) < 0
    in_core = is_behind & (norm(points - feet) < (DEEPEST - surely_solid) * depth)
    return float(np.quantile(depths[doubtful], 1 - in_core.mean()))


def _inner_face(
    p: Parameters, shape: Part.Shape, faces: Ints, use: _Use, progress: Progress
) -> tuple[Floats, bool] | None:
    """The one that a build tries first: its triangles, out of the core, and whether it is exact."""
    is_exact = True
    solids, found, depth = separate_solids(shape), [np.empty((0, 3, 3))], getattr(p, use)
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        if not (closed := np.isin(numbers, faces)).any():
            continue
        for make in skin_variants(solid, closed, depth, p, progress, use):
            with suppress(DoubtfulCut):
                if (inner := make()).facets is not None:
                    found.append(inner.facets.corners)
                    is_exact = False
                elif inner.faces:
                    found.append(face_triangles(Part.Compound(inner.faces), _DEFLECTION * depth)[0])
                break
        else:
            return None
    return np.concatenate(found), is_exact
