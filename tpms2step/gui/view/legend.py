"""The colours of a deviation map, and their key in a corner of the 3D view."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pivy import coin

from ...arrays import Floats
from ...meshes.shaded import ShadedMesh, from_grids
from . import scene

# Blue through near-white to red, which colour-blind eyes tell apart too.
_STOPS = np.array(
    [
        (0.13, 0.30, 0.70),
        (0.45, 0.68, 0.92),
        (0.96, 0.96, 0.94),
        (0.98, 0.62, 0.40),
        (0.75, 0.10, 0.12),
    ]
)
# The key's layout in pixels, from the view's upper left corner.
_MARGIN, _PAD, _BAR_WIDTH, _BAR_HEIGHT, _FONT = 12, 10, 18, 200, 13


def colours_of(shares: Floats) -> Floats:
    """RGB rows for values from -1 to 1."""
    at = np.linspace(-1, 1, len(_STOPS))
    return np.stack([np.interp(shares, at, channel) for channel in _STOPS.T], axis=-1)


def _strip(left: float, right: float, heights: Floats, depth: float) -> ShadedMesh:
    points = np.array([[[(x, y, depth) for x in (left, right)] for y in heights]])
    return from_grids(points, np.zeros_like(points) + np.eye(3)[2])


def _text(x: float, y: float, text: str) -> coin.SoSeparator:
    move, node = coin.SoTranslation(), coin.SoText2()
    move.translation = (x, y, 0.0)
    node.string = text
    return scene.group(move, node)


class Legend:
    """A colour bar with `labels` from top to bottom, of a fixed size on the screen."""

    def __init__(self, title: str, labels: Sequence[str]) -> None:
        self._camera = coin.SoOrthographicCamera()
        self._camera.viewportMapping = self._camera.LEAVE_ALONE
        self._camera.nearDistance, self._camera.farDistance = 0.5, 2.0
        left, top = _MARGIN + _PAD, -(_MARGIN + 2 * _PAD + _FONT + 4)
        text_left = left + _BAR_WIDTH + 6
        letter = 0.62 * _FONT
        right = max(text_left + letter * max(map(len, labels)), left + letter * len(title)) + _PAD
        card = _strip(_MARGIN, right, np.array([-_MARGIN, top - _BAR_HEIGHT - 1.5 * _PAD]), -0.2)
        bar = _strip(left, left + _BAR_WIDTH, top - np.linspace(0, _BAR_HEIGHT, len(_STOPS)), -0.1)
        font = coin.SoFont()
        font.name, font.size = "Helvetica,Arial,Sans", _FONT
        heights = top - np.linspace(0, _BAR_HEIGHT, len(labels)) - 0.35 * _FONT
        front = coin.SoAnnotation()
        for child in (
            self._camera,
            scene.unlit(),
            scene.material((1.0, 1.0, 1.0)),
            scene.mesh_node(card),
            scene.mesh_node(bar, np.repeat(_STOPS[::-1], 2, axis=0)),
            scene.material((0.0, 0.0, 0.0)),
            font,
            _text(left, -(_MARGIN + _PAD + 0.8 * _FONT), title),
            *(_text(text_left, y, label) for y, label in zip(heights, labels, strict=True)),
        ):
            front.addChild(child)
        # Fitting the view must not take the key for a part of the model.
        self.node = coin.SoType.fromName("SoSkipBoundingGroup").createInstance()
        self.node.addChild(front)

    def fit_to(self, width: int, height: int) -> None:
        """Make one unit one pixel in a view of this size."""
        if (self._camera.height.getValue(), self._camera.position.getValue()[0]) != (
            height,
            width / 2,
        ):
            self._camera.height = height
            self._camera.aspectRatio = width / max(height, 1)
            self._camera.position = (width / 2, -height / 2, 1.0)
