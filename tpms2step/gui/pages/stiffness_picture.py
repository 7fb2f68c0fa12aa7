"""Young's modulus by direction, drawn as a surface round the origin."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, cross, norm, unit
from ...homogenization.elasticity import young_along
from ..qt import QtCore, QtGui, QtWidgets
from ..widgets.notation import digits

# Facets along a side of each face of a cube, through which the directions pass.
_FACETS = 12
_TOWARDS_EYE = unit(np.array([0.8, 0.45, 0.4]))
_RIGHT = unit(cross(np.array([0.0, 0.0, 1.0]), _TOWARDS_EYE))
_VIEW = np.array([_RIGHT, -cross(_TOWARDS_EYE, _RIGHT), _TOWARDS_EYE]).T
_SOFT, _STIFF = np.array([60, 110, 200]), np.array([240, 150, 40])
# The axes reach this much further than the stiffest direction.
_AXES = 1.25


def _directions() -> Floats:
    """(facets, 4, 3)."""
    x, y = np.meshgrid(*[np.tan(np.linspace(-1, 1, _FACETS + 1) * np.pi / 4)] * 2)
    grid = unit(np.stack([x, y, np.ones_like(x)], axis=-1))
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
    faces = [sign * np.roll(quads, k, axis=-1) for k in range(3) for sign in (1, -1)]
    return np.reshape(faces, (-1, 4, 3))


class StiffnessPicture(QtWidgets.QWidget):
    """A sphere means that the lattice is as stiff in every direction."""

    def __init__(self) -> None:
        super().__init__()
        self._stiffness: Floats | None = None
        self._unit = ""

    def set_stiffness(self, stiffness: Floats | None, unit: str = "") -> None:
        self._stiffness, self._unit = stiffness, unit
        self.update()

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        if self._stiffness is None:
            return
        directions = _directions()
        moduli = young_along(self._stiffness, directions)
        least, most = float(moduli.min()), float(moduli.max())
        if not most:
            return
        line = self.fontMetrics().height()
        radius = (min(self.height(), self.width() / 2) - line) / 2 / _AXES
        middle = QtCore.QPointF(self.width() / 3, (self.height() + line / 2) / 2)
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)

        def at(point: Floats) -> QtCore.QPointF:
            return middle + QtCore.QPointF(radius * point[0], radius * point[1])

        quads = directions * moduli[..., None] / most @ _VIEW
        normals = cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
        light = 0.5 + 0.5 * np.abs(normals[:, 2]) / (norm(normals) + 1e-30)
        shares = (moduli.mean(axis=1) - least) / max(most - least, 1e-3 * most)
        colours = (_SOFT + shares[:, None] * (_STIFF - _SOFT)) * light[:, None]
        for facet in np.argsort(quads[..., 2].mean(axis=1)):
            colour = QtGui.QColor(*colours[facet].astype(int).tolist())
            painter.setPen(colour)
            painter.setBrush(colour)
            painter.drawPolygon(QtGui.QPolygonF([at(corner) for corner in quads[facet]]))
        painter.setPen(self.palette().color(self.foregroundRole()))
        reaches = young_along(self._stiffness, np.eye(3)) / most
        for name, axis, reach in zip("xyz", _VIEW, reaches, strict=True):
            end = axis * _AXES / np.hypot(*axis[:2])
            painter.drawLine(at(axis * reach), at(end))
            painter.drawText(at(end) + QtCore.QPointF(3 if end[0] > -0.1 else -line / 2, 4), name)
        for row, (modulus, rgb) in enumerate(((most, _STIFF), (least, _SOFT))):
            left, top = 0.64 * self.width(), middle.y() + (1.3 * row - 1.2) * line
            painter.fillRect(QtCore.QRectF(left, top, line / 2, line), QtGui.QColor(*rgb.tolist()))
            text = f"{digits(modulus, 3)} {self._unit}"
            painter.drawText(QtCore.QPointF(left + 0.8 * line, top + 0.8 * line), text)
        painter.end()
