"""Dividing a solid into a skin and the core that the lattice fills.

The kernel's offsets often fail, and sometimes in silence. So several ways are tried, and a core is
used only after its distance from the outside has been measured.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import FreeCAD
import numpy as np
import Part

from ..design.precision import KERNEL_TOLERANCE
from ..design.values import at_most
from ..errors import LatticeError
from .probes import contains, distance, lies_at, probes

# How the kernel joins offset faces (rounded or mitred), and whether it intersects them all.
_STYLES = ((0, False), (2, False), (2, True))
# Points on each boundary at which a skin's thickness is measured.
_PROBES = 24
KERNEL_ERRORS = (Part.OCCError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Hollow:
    """A solid's `core`, with its faces split into `bare` ones and those `covered` by the skin.

    `skin` holds the skin's other faces. All face outwards and share their common edges.
    """

    core: list[Part.Solid]
    bare: list[Part.Face]
    covered: list[Part.Face]
    skin: list[Part.Face]


def named_faces(body: Part.Shape, names: tuple[str, ...]) -> list[Part.Face]:
    faces, numbers = body.Faces, [int(name.removeprefix("Face")) for name in names]
    if max(numbers, default=0) > len(faces):
        raise LatticeError(
            f"The body has no Face{max(numbers)}. Use Face1 to Face{len(faces)}.", "open_faces"
        )
    return [faces[number - 1] for number in numbers]


def hollowed(solid: Part.Solid, thickness: float, openings: list[Part.Face]) -> Hollow:
    """Line `solid` with a skin, except on the faces that coincide with `openings`."""
    is_open = [lies_at(face, openings) for face in solid.Faces]
    if thickness == 0 or all(is_open):
        return Hollow([solid], solid.Faces, [], [])
    if hollow := _any_hollow(solid, thickness, is_open):
        return hollow
    thinner = (float(at_most(thickness / 2**halvings)) for halvings in range(1, 5))
    works = next((t for t in thinner if _any_hollow(solid, t, is_open)), None)
    advice = f"A skin of {works:g} mm works." if works else "Simplify the body, or use skin=0."
    raise LatticeError(
        f"The kernel cannot make a {thickness:g} mm skin in this body. It fails where the body is "
        f"thinner than two skins, or curved more tightly than the skin is thick. {advice}",
        "skin",
    )


def _any_hollow(solid: Part.Solid, thickness: float, is_open: list[bool]) -> Hollow | None:
    for way in _ways(thickness, is_open):
        # Offsetting may alter its argument, and is surer of one that has no placement.
        own = solid.copy()
        own.Placement = FreeCAD.Placement()
        with suppress(*KERNEL_ERRORS):
            if hollow := way(own):
                groups = (hollow.core, hollow.bare, hollow.covered, hollow.skin)
                whole = Part.Compound([Part.Compound(group) for group in groups])
                whole.Placement = solid.Placement
                return Hollow(*(group.childShapes() for group in whole.childShapes()))
    return None


def _ways(thickness: float, is_open: list[bool]) -> Iterator[Callable[[Part.Solid], Hollow | None]]:
    for style in _STYLES if any(is_open) else ():
        yield partial(_by_lining, thickness, is_open, style)
    for sharpen in (False, True):
        for style in _STYLES:
            yield partial(_by_shrinking, thickness, is_open, style, sharpen)


def _faces(solid: Part.Solid, is_open: list[bool], wanted: bool) -> list[Part.Face]:
    return [face for face, bare in zip(solid.Faces, is_open, strict=True) if bare == wanted]


def _by_lining(
    thickness: float, is_open: list[bool], style: tuple[int, bool], solid: Part.Solid
) -> Hollow | None:
    """The kernel's own hollowing, which needs open faces that meet the others at an angle."""
    own, (join, intersect) = solid.copy(), style
    lining = own.makeThickness(
        _faces(own, is_open, True), -thickness, KERNEL_TOLERANCE, intersect, False, 0, join
    )
    hollow = _divided(solid, lining, tool_is_core=False)
    closed = _faces(solid, is_open, False)
    return hollow if hollow and _measures_up(hollow, solid, closed, thickness) else None


def _by_shrinking(
    thickness: float, is_open: list[bool], style: tuple[int, bool], sharpen: bool, solid: Part.Solid
) -> Hollow | None:
    """Offset every face inwards, then push the core back out through the open ones."""
    source = solid.copy()
    if sharpen:
        # A fillet smaller than the skin leaves no trace on the core, but the kernel trips over it.
        fillets = [face for face in source.Faces if _is_small_fillet(face, thickness)]
        if not fillets:
            return None
        source = source.defeaturing(fillets).Solids[0]

    def offset(shell: Part.Shell, by: float) -> Part.Shape:
        join, intersect = style
        moved = Part.Solid(shell).makeOffsetShape(by, KERNEL_TOLERANCE, intersect, False, 0, join)
        return Part.Compound([Part.Solid(each) for each in moved.Shells])

    # Each shell is offset alone: the kernel loses a body's voids otherwise.
    voids = [offset(s, thickness) for s in source.Shells if not s.isSame(source.OuterShell)]
    core = offset(source.OuterShell, -thickness)
    core = core.cut(voids) if voids else core
    hollow = Hollow(core.Solids, [], core.Faces, solid.Faces)
    if not _measures_up(hollow, solid, solid.Faces, thickness):
        return None
    if not any(is_open):
        return hollow
    openings = _faces(solid, is_open, True)
    plugs = [_plug(face, thickness) for face in core.Faces if lies_at(face, openings, thickness)]
    if len(plugs) < len(openings):
        return None
    return _divided(solid, core.multiFuse(plugs), tool_is_core=True)


def _is_small_fillet(face: Part.Face, thickness: float) -> bool:
    """Whether the face bulges outwards with a radius of at most `thickness`."""
    ((point, normal),) = probes([face], 1)
    u, v = face.Surface.parameter(FreeCAD.Vector(*point.tolist()))
    outwards = face.Surface.normal(u, v).dot(FreeCAD.Vector(*normal.tolist()))
    return max(-outwards * bend for bend in face.curvatureAt(u, v)) * thickness > 0.99


def _plug(face: Part.Face, thickness: float) -> Part.Shape:
    """The solid from a face of the core to just beyond the body's face above it."""
    reach = 1.1 * thickness
    if face.findPlane() is not None:
        return face.extrude(face.normalAt(0, 0) * reach)
    return Part.Solid(face.makeOffsetShape(reach, KERNEL_TOLERANCE, fill=True).Shells[0])


def _divided(solid: Part.Solid, tool: Part.Shape, tool_is_core: bool) -> Hollow | None:
    """Split the solid by a tool that is either its skin or its core."""
    if not tool.Solids or not tool.isValid():
        return None
    _, (pieces, *of_tool) = solid.generalFuse(tool.Solids)
    in_tool = [any(piece.isSame(s) for images in of_tool for s in images) for piece in pieces]
    core = [piece for piece, flag in zip(pieces, in_tool, strict=True) if flag == tool_is_core]
    skin = [piece for piece, flag in zip(pieces, in_tool, strict=True) if flag != tool_is_core]
    whole = Part.Compound(pieces)
    if not core or not skin or not whole.isValid() or abs(whole.Volume / solid.Volume - 1) > 1e-4:
        return None
    of_core, of_skin = ([face for s in solids for face in s.Faces] for solids in (core, skin))

    def uses(face: Part.Face, faces: list[Part.Face]) -> int:
        return sum(map(face.isSame, faces))

    return Hollow(
        core,
        [face for face in of_core if uses(face, of_core + of_skin) == 1],
        [face for face in of_core if uses(face, of_skin)],
        [face for face in of_skin if uses(face, of_core + of_skin) == 1],
    )


def _measures_up(
    hollow: Hollow, solid: Part.Solid, closed: list[Part.Face], thickness: float
) -> bool:
    """Measure the skin from both of its sides."""
    sound = all(core.isValid() and 0 < core.Volume < solid.Volume for core in hollow.core)
    if not hollow.covered or not sound:
        return False
    outside = Part.Compound(closed)
    for point, _ in probes(hollow.covered, _PROBES):
        # A mitre in a re-entrant corner is thicker than asked, which does no harm.
        if not (0.99 < distance(point, outside) / thickness < 2 and contains([solid], point)):
            return False
    if any(distance(np.array(v.Point), outside) < 0.99 * thickness for v in _corners(hollow)):
        return False
    for point, normal in probes(closed, _PROBES):
        deep = point - 2.2 * thickness * normal
        belongs = contains([solid], deep) and distance(deep, outside) > 2 * thickness
        if contains(hollow.core, point - thickness / 2 * normal) or (
            belongs and not contains(hollow.core, deep)
        ):
            return False
    return True


def _corners(hollow: Hollow) -> list[Part.Vertex]:
    corners = Part.Compound(hollow.covered).Vertexes
    return corners[:: 1 + len(corners) // (2 * _PROBES)]
