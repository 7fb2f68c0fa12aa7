"""The task panel that adds a lattice's patches and shows how their fit converged."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
import numpy as np
import Part

from ...design.parameters import Parameters
from ...document.request import built_parameters
from ...fitting.cell import CellFit
from ..echo import echo_call
from ..patch import add_patches, fits_of
from ..qt import QtGui, QtWidgets, icon_path, plain_label, translate
from ..selection import with_channels
from ..transactions import undo_step
from ..view import scene
from ..widgets.notation import Notation, digits
from ..widgets.plot import Curve, LogPlot
from ..widgets.sheet import FigureTable
from ..widgets.units import user_lengths
from .base import Panel


class PatchPanel(Panel):
    def __init__(self, lattice: Any) -> None:
        parameters = built_parameters(lattice)
        fits = fits_of(parameters)
        with undo_step(lattice.Document, translate("TPMS2STEP", "Show patch")):
            group = add_patches(lattice, fits)
            lattice.Visibility = False
        echo_call("tpms2step.gui.patch.add_patches", lattice)

        form = QtWidgets.QWidget()
        form.setObjectName("TPMS_PatchForm")
        form.setWindowTitle(translate("TPMS2STEP", "Fitted patch"))
        form.setWindowIcon(QtGui.QIcon(icon_path("TPMS_ShowPatch.svg")))
        layout, tabs = QtWidgets.QVBoxLayout(form), QtWidgets.QTabWidget()
        layout.setContentsMargins(0, 0, 0, 0)
        levels = parameters.levels and parameters.rules.bounding(parameters.levels)
        for index, (fit, patch) in enumerate(zip(fits, group.Group[::2], strict=True)):
            page = _page(fit, parameters, levels[index] if levels else None, user_lengths())
            tabs.addTab(page, patch.Label)
        layout.addWidget(tabs)
        text = translate("TPMS2STEP", "The lattice is hidden; select it and press Space to see it.")
        if not parameters.uniform:
            text += " " + translate("TPMS2STEP", "This is a plain cell's patch, at the start.")
        layout.addWidget(plain_label(text, wrap=True))
        super().__init__(lattice.Document, form, group)
        FreeCADGui.Selection.clearSelection()
        self.overlay.cover(*with_channels(lattice))

    def open_panel(self) -> None:
        super().open_panel()
        *_, patch, net = self.subject.Group
        self._look_at(patch.Shape, net.Shape.BoundBox)

    def _look_at(self, patch: Part.Face, box: FreeCAD.BoundBox) -> None:
        """Face the patch, a little from the side so that its saddle shows."""
        facing = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), patch.normalAt(0, 0))
        self.view.getCameraNode().orientation = facing.multiply(FreeCAD.Rotation(20, 0, 35)).Q
        self.zoom_to(
            scene.box_lines((box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax))
        )


def _page(fit: CellFit, p: Parameters, level: float | None, lengths: Notation) -> QtWidgets.QWidget:
    rounds, residuals, steps = fit.history.T
    scale = p.sides[1] / lengths.size
    in_unit = f" ({lengths.unit})"
    curves = [
        Curve(
            translate("TPMS2STEP", "Residual") + in_unit, "#c0392b", (residuals * scale).tolist()
        ),
        Curve(translate("TPMS2STEP", "Move") + in_unit, "#2a6fbb", (steps * scale).tolist()),
    ]
    marks = (np.flatnonzero(np.diff(rounds)) + 1).tolist()
    offset = translate("TPMS2STEP", "Offset")
    figures = FigureTable(
        {
            "offset": (offset if level is None else translate("TPMS2STEP", "Level"), ""),
            "degree": (translate("TPMS2STEP", "Degree"), ""),
            "poles": (translate("TPMS2STEP", "Poles"), ""),
            "bound": (translate("TPMS2STEP", "Bound"), ""),
        },
        columns=2,
    )
    figures.set_texts(
        offset=lengths.format(fit.offset * p.rules.shortest_side, 4)
        if level is None
        else digits(level, 4),
        degree=f"{fit.space.degree} × {fit.space.degree}",
        poles=f"{fit.space.size} × {fit.space.size}",
        bound=lengths.format(fit.bound * p.sides[1], 3),
    )
    page = QtWidgets.QWidget()
    layout = QtWidgets.QVBoxLayout(page)
    layout.setContentsMargins(4, 4, 4, 4)
    layout.addWidget(figures)
    plot = LogPlot(curves, marks, translate("TPMS2STEP", "CPIA step"))
    plot.setToolTip(translate("TPMS2STEP", "At each dotted line the samples are matched anew"))
    layout.addWidget(plot)
    return page
