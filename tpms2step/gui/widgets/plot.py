"""A small plot with a logarithmic axis, for the convergence of the fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..qt import QtCore, QtGui, QtWidgets

_MOST_TICKS = 5


class Curve(NamedTuple):
    name: str
    colour: str
    values: Sequence[float]


class LogPlot(QtWidgets.QWidget):
    """Curves against their step number, with a dotted line before each step in `marks`."""

    def __init__(self, curves: Sequence[Curve], marks: Sequence[int], x_title: str) -> None:
        super().__init__()
        self.curves, self._marks, self._x_title = curves, marks, x_title
        self.setMinimumSize(200, 160)
        powers = [math.log10(v) for curve in curves for v in curve.values if v > 0] or [0.0]
        self._low = math.floor(min(powers))
        self._high = max(math.ceil(max(powers)), self._low + 1)
        self._steps = max(2, *(len(curve.values) for curve in curves))

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        painter, metrics = QtGui.QPainter(self), self.fontMetrics()
        line, align = metrics.height(), QtCore.Qt.AlignmentFlag
        left = metrics.horizontalAdvance("1e-00") + 6
        frame = QtCore.QRectF(self.rect()).adjusted(left, 1.8 * line, -6, -1.4 * line)
        ink, faint = self.palette().color(self.foregroundRole()), QtGui.QColor("#c8c8c8")

        def at(step: float, power: float) -> QtCore.QPointF:
            rise = (max(power, self._low) - self._low) / (self._high - self._low)
            x = frame.left() + frame.width() * step / (self._steps - 1)
            return QtCore.QPointF(x, frame.bottom() - frame.height() * rise)

        painter.fillRect(frame, QtGui.QColor("white"))
        for power in range(
            self._high, self._low - 1, -math.ceil((self._high - self._low) / _MOST_TICKS)
        ):
            painter.setPen(faint)
            painter.drawLine(at(0, power), at(self._steps - 1, power))
            painter.setPen(ink)
            box = QtCore.QRectF(0, at(0, power).y() - line / 2, left - 4, line)
            painter.drawText(box, f"1e{power}", QtGui.QTextOption(align.AlignRight))
        painter.setPen(QtGui.QPen(faint.darker(130), 1, QtCore.Qt.PenStyle.DotLine))
        for step in self._marks:
            painter.drawLine(at(step - 0.5, self._low), at(step - 0.5, self._high))
        painter.setPen(ink)
        painter.drawRect(frame)
        below = QtCore.QRectF(frame.left(), frame.bottom() + 3, frame.width(), line)
        for text, side in (
            ("1", align.AlignLeft),
            (self._x_title, align.AlignHCenter),
            (str(self._steps), align.AlignRight),
        ):
            painter.drawText(below, text, QtGui.QTextOption(side))

        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        x = frame.left()
        for curve in self.curves:
            painter.setPen(QtGui.QPen(QtGui.QColor(curve.colour), 1.8))
            points = [at(k, math.log10(max(v, 1e-300))) for k, v in enumerate(curve.values)]
            painter.drawPolyline(QtGui.QPolygonF(points))
            painter.drawLine(QtCore.QPointF(x, 0.7 * line), QtCore.QPointF(x + 14, 0.7 * line))
            painter.setPen(ink)
            painter.drawText(QtCore.QPointF(x + 18, line), curve.name)
            x += metrics.horizontalAdvance(curve.name) + 30
        painter.end()
