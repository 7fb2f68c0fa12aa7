"""The preview in the 3D view, and picking the part's faces on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
import Part
from pivy import coin

from ..brep.facets import kernel_mesh
from ..design.parameters import Parameters
from ..tiling.outline import Box, Solid
from ..tiling.preview import preview
from ..tiling.triangles import Triangles, join
from . import scene

_CUT_COLOUR = (0.68, 0.73, 0.78)
_SKIN_COLOUR, _OPEN_COLOUR = (0.5, 0.53, 0.56), (1.0, 0.6, 0.1)
# A body is meshed to this share of its diagonal.
_DEFLECTION = 1e-3
# The pointer may move this many pixels during a click; more is a drag that turns the view.
_CLICK_SLACK = 4


class LivePreview:
    def __init__(self, overlay: scene.Overlay, view: Any) -> None:
        self._overlay, self._view = overlay, view
        self._body: Solid | None = None
        self._faces: list[Triangles] = []
        self._placement = FreeCAD.Placement()
        self._on_pick: Callable[[str], None] | None = None
        self._pressed_at = (0, 0)
        self._events = coin.SoEventCallback()
        self._events.addEventCallback(coin.SoMouseButtonEvent.getClassTypeId(), self._mouse)

    def set_body(self, shape: Part.Shape | None) -> None:
        self._body = None
        if shape is not None:
            deflection = _DEFLECTION * shape.BoundBox.DiagonalLength
            self._faces = [kernel_mesh(face, deflection) for face in shape.Faces]
            self._body = Solid(self._faces)

    def show(self, parameters: Parameters, placement: FreeCAD.Placement) -> bool:
        """Draw the lattice, and tell whether all of it is shown."""
        self._placement, extent = placement, parameters.extent
        found = preview(parameters, self._body)
        nodes = [self._events, scene.placed(placement), scene.material(scene.LATTICE_COLOUR)]
        nodes.append(scene.mesh_node(found.curved))
        nodes += [scene.material(_CUT_COLOUR, glow=0.25), scene.mesh_node(found.cut)]
        if self._body is None:
            longest = max(extent.high)
            self._faces = Box(np.array(extent.low), np.array(extent.high)).faces(longest)
            nodes.append(scene.box_lines(extent.low, extent.high))
        if parameters.skin or (self._body is not None and not found.complete):
            is_open = [f"Face{k + 1}" in parameters.open_faces for k in range(len(self._faces))]
            for state, colour, clear in ((False, _SKIN_COLOUR, 0.55), (True, _OPEN_COLOUR, 0.7)):
                mesh = join(f for f, gap in zip(self._faces, is_open, strict=True) if gap == state)
                nodes.append(scene.veil(mesh, colour, clear))
        self._overlay.show(*nodes)
        return found.complete

    def pick_faces(self, on_pick: Callable[[str], None] | None) -> None:
        """Pass the name of each face that is clicked to `on_pick`; None stops that."""
        self._on_pick = on_pick

    def face_at(self, position: tuple[int, int]) -> str | None:
        """The name of the part's face at a pixel of the view, counted from the lower left."""
        meshes = scene.group(*map(scene.mesh_node, self._faces))
        root = scene.group(self._view.getCameraNode(), scene.placed(self._placement), meshes)
        root.ref()
        action = coin.SoRayPickAction(coin.SbViewportRegion(*self._view.getSize()))
        action.setPoint(coin.SbVec2s(*position))
        action.apply(root)
        hit = action.getPickedPoint()
        name = None if hit is None else f"Face{hit.getPath().getIndex(2) + 1}"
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


def _pixel(position: coin.SbVec2s) -> tuple[int, int]:
    # Not by getValue, which some builds of Pivy cannot call.
    return position[0], position[1]
