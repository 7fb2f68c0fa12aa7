"""The preview in the 3D view, the section through it, and picking the part's faces on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
from pivy import coin

from ...arrays import Floats
from ...design.skin import among
from ...implicit.part import ImplicitPart
from ...tiling.outline import Section, smooth_faces
from ...tiling.preview import preview, section_preview
from . import colours, scene
from .design import PANEL_COLOURS, design_node, section_node

# The tints of the part's faces, by the argument that lists them.
_TINTS = {
    "open_faces": (1.0, 0.6, 0.1),
    "ports_a": colours.CHANNEL_A,
    "ports_b": (0.1, 0.35, 0.95),
    "skin_faces": (0.2, 0.65, 0.3),
    "collar_faces": (0.55, 0.3, 0.75),
}
_TINT_TRANSPARENCY = 0.65
# What a section cuts away stays as a ghost, so that its faces can still be picked.
_GHOST_TRANSPARENCY = 0.88
# A section keeps this share of the part's length from its ends, and so from the faces there.
_CLEAR_OF_ENDS = 1e-3
# The pointer may move this many pixels during a click; more is a drag that turns the view.
_CLICK_SLACK = 4


class LivePreview:
    """Call `take` with each new design, and then `show` with each place of the section."""

    def __init__(self, overlay: scene.Overlay, view: Any) -> None:
        self._overlay, self._view = overlay, view
        self.part: ImplicitPart | None = None
        self._model = scene.group()
        self._placement = FreeCAD.Placement()
        self._on_pick: Callable[[str], None] | None = None
        self._pressed_at = (0, 0)
        self._events = coin.SoEventCallback()
        self._events.addEventCallback(coin.SoMouseButtonEvent.getClassTypeId(), self._mouse)

    def take(self, part: ImplicitPart, placement: FreeCAD.Placement) -> None:
        self.part, self._placement = part, placement
        self._model = design_node(preview(part), PANEL_COLOURS)

    def towards_viewer(self) -> Floats:
        """In the lattice's own coordinates."""
        return -np.array(self._placement.Rotation.inverted().multVec(self._view.getViewDirection()))

    def show(self, axis: int, share: float) -> None:
        """Draw the design, with this share of its length along an axis cut away."""
        if (part := self.part) is None:
            return
        p, body = part.parameters, part.zones.body
        model, nodes = [scene.material(colours.LATTICE), self._model], []
        if share:
            facing = 1 if self.towards_viewer()[axis] > 0 else -1
            near, far = (body.high[axis], body.low[axis])[::facing]
            place = float(near + (far - near) * min(share, 1 - _CLEAR_OF_ENDS))
            model.insert(0, scene.clipping(-facing * np.eye(3)[axis], -facing * place))
            nodes.append(section_node(section_preview(part, Section(axis, place, facing))))
        if not p.fills_body:
            nodes.append(scene.box_lines(p.extent.low, p.extent.high))
        faces = smooth_faces(body)
        for listed, colour in _TINTS.items():
            own = faces._replace(triangles=faces.triangles[among(body.face, getattr(p, listed))])
            nodes.append(scene.veil(own, colour, _TINT_TRANSPARENCY))
        if share and p.fills_body:
            nodes.append(scene.veil(faces, colours.SOLID, _GHOST_TRANSPARENCY))
        self._overlay.show(self._events, scene.placed(self._placement), scene.group(*model), *nodes)

    def pick_faces(self, on_pick: Callable[[str], None] | None) -> None:
        """Pass the name of each face that is clicked to `on_pick`; None stops that."""
        self._on_pick = on_pick

    def face_at(self, position: tuple[int, int]) -> str | None:
        """The name of the part's face at a pixel of the view, counted from the lower left."""
        if self.part is None:
            return None
        body = self.part.zones.body
        meshes = scene.mesh_node(smooth_faces(body))
        root = scene.group(self._view.getCameraNode(), scene.placed(self._placement), meshes)
        root.ref()
        action = coin.SoRayPickAction(coin.SbViewportRegion(*self._view.getSize()))
        action.setPoint(coin.SbVec2s(*position))
        action.apply(root)
        hit = action.getPickedPoint()
        name = None
        if hit is not None:
            triangle = coin.cast(hit.getDetail(), "SoFaceDetail").getFaceIndex()
            name = f"Face{body.face[triangle] + 1}" if body.face[triangle] >= 0 else None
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
