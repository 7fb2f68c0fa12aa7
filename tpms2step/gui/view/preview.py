"""The preview in the 3D view, and picking the part's faces on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
from pivy import coin

from ...brep.facets import kernel_meshes
from ...design.parameters import Parameters
from ...document import Request
from ...meshes.shaded import Triangles, join
from ...tiling.outline import Box, Solid
from ...tiling.preview import preview
from ..selection import is_mesh
from . import scene

_CUT_COLOUR = (0.68, 0.73, 0.78)
# The colour and the transparency of the part's faces, by what they are to the skin.
_VEILS = {
    "skin": ((0.5, 0.53, 0.56), 0.55),
    "open": ((1.0, 0.6, 0.1), 0.7),
    "port_a": ((0.89, 0.36, 0.29), 0.5),
    "port_b": ((0.1, 0.35, 0.95), 0.5),
    "chosen": ((0.2, 0.65, 0.3), 0.15),
}
# A body is meshed to this share of its diagonal.
_DEFLECTION = 1e-3
# The pointer may move this many pixels during a click; more is a drag that turns the view.
_CLICK_SLACK = 4


class LivePreview:
    def __init__(self, overlay: scene.Overlay, view: Any) -> None:
        self._overlay, self._view = overlay, view
        self._body: Solid | None = None
        self._faces: list[Triangles] = []
        # A mesh is simplified to this, and then has other faces.
        self._body_tolerance: float | None = None
        self._placement = FreeCAD.Placement()
        self._on_pick: Callable[[str], None] | None = None
        self._pressed_at = (0, 0)
        self._events = coin.SoEventCallback()
        self._events.addEventCallback(coin.SoMouseButtonEvent.getClassTypeId(), self._mouse)

    def forget_body(self) -> None:
        self._body, self._faces = None, []

    def _take_part(self, request: Request) -> None:
        p = request.parameters
        if request.shape is None:
            box = Box(np.array(p.extent.low), np.array(p.extent.high))
            self._body, self._faces = None, box.faces(max(p.extent.high))
            return
        tolerance = p.body_tolerance if is_mesh(request.body) else None
        if self._body is None or tolerance != self._body_tolerance:
            self._faces = _meshes(request.shape)
            self._body, self._body_tolerance = Solid(self._faces), tolerance

    def show(self, request: Request, placement: FreeCAD.Placement) -> bool:
        """Draw the lattice, and tell whether all of it is shown."""
        self._placement, p = placement, request.parameters
        self._take_part(request)
        found = preview(p, self._body)
        nodes = [self._events, scene.placed(placement), scene.material(scene.LATTICE_COLOUR)]
        nodes.append(scene.mesh_node(found.curved))
        nodes += [scene.material(_CUT_COLOUR, glow=0.25), scene.mesh_node(found.cut)]
        if self._body is None:
            nodes.append(scene.box_lines(p.extent.low, p.extent.high))
        if p.skin or (self._body is not None and not found.complete):
            roles = [_role(f"Face{k + 1}", p) for k in range(len(self._faces))]
            for role in _VEILS:
                faces = (face for face, its in zip(self._faces, roles, strict=True) if its == role)
                nodes.append(scene.veil(join(faces), *_VEILS[role]))
        kept = join(face for shape in request.zones.keep_solid for face in _meshes(shape))
        self._overlay.show(*nodes, scene.veil(kept, *_VEILS["chosen"]))
        return found.complete

    def pick_faces(self, on_pick: Callable[[str], None] | None) -> None:
        """Pass the name of each face that is clicked to `on_pick`; None stops that."""
        self._on_pick = on_pick

    def face_at(self, position: tuple[int, int]) -> str | None:
        """The name of the part's face at a pixel of the view, counted from the lower left."""
        meshes = scene.mesh_node(join(self._faces))
        root = scene.group(self._view.getCameraNode(), scene.placed(self._placement), meshes)
        root.ref()
        action = coin.SoRayPickAction(coin.SbViewportRegion(*self._view.getSize()))
        action.setPoint(coin.SbVec2s(*position))
        action.apply(root)
        hit = action.getPickedPoint()
        name = None
        if hit is not None:
            ends = np.cumsum([len(face.corners) for face in self._faces])
            triangle = coin.cast(hit.getDetail(), "SoFaceDetail").getFaceIndex()
            name = f"Face{np.searchsorted(ends, triangle, side='right') + 1}"
        root.removeAllChildren()
        root.unref()
        return name

    def _mouse(self, _: Any, node: coin.SoEventCallback) -> None:
        event = node.getEvent()
        if self._on_pick is None or event.getButton() != event.BUTTON1:
            return
        position = _pixel(event.getPosition())
        if event.getState() == event.DOWN:
            self._pressed_at = position
            return
        is_click = math.dist(position, self._pressed_at) <= _CLICK_SLACK
        if is_click and (name := self.face_at(position)):
            self._on_pick(name)


def _meshes(shape: Any) -> list[Triangles]:
    return kernel_meshes(shape, _DEFLECTION * shape.BoundBox.DiagonalLength)


def _role(face: str, p: Parameters) -> str | None:
    for role, names in (("port_a", p.ports_a), ("port_b", p.ports_b), ("chosen", p.skin_faces)):
        if face in names:
            return role
    return "open" if face in p.open_faces else None if p.skin_faces else "skin"


def _pixel(position: coin.SbVec2s) -> tuple[int, int]:
    # Not by getValue, which some builds of Pivy cannot call.
    return position[0], position[1]
