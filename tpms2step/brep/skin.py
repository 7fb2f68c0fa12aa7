"""Dividing a solid into a skin and the core that the lattice fills."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import FreeCAD
import numpy as np
import Part

from ..arrays import Floats, norm, unit
from ..errors import LatticeError
from ..lattice.geometry import KERNEL_TOLERANCE
from ..lattice.values import at_most
from .sampling import triangles

_ROUNDED, _MITRED = 0, 2
# Points on each boundary at which a skin's thickness is measured.
_PROBES = 24
_KERNEL_ERRORS = (Part.OCCError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Hollow:
    """A solid's `core`, with its faces split into `bare` ones and those `covered` by the skin.

    `skin` holds the skin's other faces. All face outwards and share their common edges.
    """

    core: list[Part.Solid]
    bare: list[Part.Face]
    covered: list[Part.Face]
    skin: list[Part.Face]

    def contains(self, point: Floats) -> bool:
        place = FreeCAD.Vector(*point.tolist())
        return any(solid.isInside(place, KERNEL_TOLERANCE, True) for solid in self.core)


def named_faces(body: Part.Shape, names: tuple[str, ...]) -> list[Part.Face]:
    faces = body.Faces
    for name in names:
        if int(name.removeprefix("Face")) > len(faces):
            raise LatticeError(
                f"The body has no {name}. Use Face1 to Face{len(faces)}.", "open_faces"
            )
    return [faces[int(name.removeprefix("Face")) - 1] for name in names]


def hollowed(solid: Part.Solid, thickness: float, openings: list[Part.Face]) -> Hollow:
    """Line `solid` with a skin, except on the faces that coincide with `openings`."""
    is_open = [_lies_on(face, openings) for face in solid.Faces]
    if thickness == 0 or all(is_open):
        return Hollow([solid], solid.Faces, [], [])
    if hollow := _sound_hollow(solid, thickness, is_open):
        return hollow
    thinner = (float(at_most(thickness / 2**halvings)) for halvings in range(1, 5))
    works = next((t for t in thinner if _sound_hollow(solid, t, is_open)), None)
    advice = (
        f"A skin of {works:g} mm works." if works else "Leave the skin out, or simplify the body."
    )
    raise LatticeError(
        f"The kernel cannot make a {thickness:g} mm skin in this body. A skin must be thinner than "
        "half the body and than its fillets, and an open face must meet its neighbours at an angle. "
        + advice,
        "skin",
    )


def _distance(point: Floats, shape: Part.Shape) -> float:
    return Part.Vertex(*point.tolist()).distToShape(shape)[0]


def _probes(faces: list[Part.Face], count: int) -> Iterator[tuple[Floats, Floats]]:
    """Points exactly on the faces, spread by area, with the outward normals there."""
    areas = np.array([face.Area for face in faces])
    picks = np.searchsorted(np.cumsum(areas), (np.arange(count) + 0.5) / count * areas.sum())
    for number, repeats in zip(*np.unique(picks, return_counts=True), strict=True):
        face = faces[number]
        mesh = triangles(face, 0.002 * face.BoundBox.DiagonalLength)
        sizes = norm(np.cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0]))
        shares = (np.arange(repeats) + 0.5) / repeats * sizes.sum()
        for centre in mesh[np.searchsorted(np.cumsum(sizes), shares)].mean(axis=1):
            u, v = face.Surface.parameter(FreeCAD.Vector(*centre.tolist()))
            yield np.array(face.valueAt(u, v)), unit(np.array(face.normalAt(u, v)))


def _lies_on(face: Part.Face, others: list[Part.Face]) -> bool:
    return bool(others) and all(
        _distance(point, Part.Compound(others)) < 1e-5 for point, _ in _probes([face], 3)
    )


def _sound_hollow(solid: Part.Solid, thickness: float, is_open: list[bool]) -> Hollow | None:
    for join, intersect in ((_ROUNDED, False), (_MITRED, False), (_MITRED, True)):
        with suppress(*_KERNEL_ERRORS):
            # Offsetting may alter its argument, so each attempt gets a fresh one.
            own = solid.copy()
            hollow = _offset(own, thickness, is_open, join, intersect)
            closed = [face for face, bare in zip(solid.Faces, is_open, strict=True) if not bare]
            if hollow and _measures_up(hollow, solid, closed, thickness):
                return hollow
    return None


def _offset(
    solid: Part.Solid, thickness: float, is_open: list[bool], join: int, intersect: bool
) -> Hollow | None:
    if not any(is_open):
        # Each shell is offset alone: the kernel loses a body's voids otherwise.
        outer = solid.OuterShell
        cores = [
            Part.Solid(shell.copy()).makeOffsetShape(
                -thickness if shell.isSame(outer) else thickness,
                KERNEL_TOLERANCE,
                intersect,
                False,
                0,
                join,
            )
            for shell in sorted(solid.Shells, key=lambda shell: not shell.isSame(outer))
        ]
        first, *voids = (Part.Compound([Part.Solid(shell) for shell in c.Shells]) for c in cores)
        core = (first.cut(voids) if voids else first).Solids
        return Hollow(core, [], [face for piece in core for face in piece.Faces], solid.Faces)
    openings = [face for face, bare in zip(solid.Faces, is_open, strict=True) if bare]
    lining = solid.makeThickness(openings, -thickness, KERNEL_TOLERANCE, intersect, False, 0, join)
    if not lining.isValid():
        return None
    pieces, (_, *of_lining) = solid.generalFuse(lining.Solids)
    skin = [piece for images in of_lining for piece in images]
    core = [piece for piece in pieces.Solids if not any(map(piece.isSame, skin))]
    if not pieces.isValid() or abs(pieces.Volume / solid.Volume - 1) > 1e-4:
        return None
    core_faces, skin_faces = ([face for s in solids for face in s.Faces] for solids in (core, skin))
    return Hollow(
        core,
        [face for face in core_faces if not any(map(face.isSame, skin_faces))],
        [face for face in core_faces if any(map(face.isSame, skin_faces))],
        [face for face in skin_faces if not any(map(face.isSame, core_faces))],
    )


def _measures_up(
    hollow: Hollow, solid: Part.Solid, closed: list[Part.Face], thickness: float
) -> bool:
    """The kernel's offsets fail in silence, so measure the skin from both of its sides."""
    if not hollow.covered or not all(
        c.isValid() and 0 < c.Volume < solid.Volume for c in hollow.core
    ):
        return False
    outside = Part.Compound(closed)
    for point, _ in _probes(hollow.covered, _PROBES):
        inside = solid.isInside(FreeCAD.Vector(*point.tolist()), KERNEL_TOLERANCE, True)
        # A mitre in a re-entrant corner is thicker than asked, which does no harm.
        if not inside or not 0.99 * thickness < _distance(point, outside) < 2 * thickness:
            return False
    for point, normal in _probes(closed, _PROBES):
        if hollow.contains(point - 0.5 * thickness * normal):
            return False
        deep = point - 2.2 * thickness * normal
        inside = solid.isInside(FreeCAD.Vector(*deep.tolist()), KERNEL_TOLERANCE, False)
        if inside and _distance(deep, outside) > 2 * thickness and not hollow.contains(deep):
            return False
    return True
