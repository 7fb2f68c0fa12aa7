"""The task panel that shows a lattice as measured afresh."""

from __future__ import annotations

from typing import Any

import FreeCADGui

from ...brep.inspection import Inspection, inspect
from ...brep.repeats import is_instanced, unplaced
from ...document import bodies, running
from ...document.request import built_parameters
from ..qt import QtGui, QtWidgets, icon_path, plain_label, translate
from ..selection import with_channels
from ..view import scene
from ..view.legend import Legend, colours_of
from ..widgets.notation import PERCENT, Notation, digits, whole
from ..widgets.sheet import FigureTable
from ..widgets.units import user_lengths
from .base import Panel
from .findings import further_findings

_CUT_FACE_COLOUR = (0.7, 0.7, 0.7)


class InspectPanel(Panel):
    def __init__(self, lattice: Any) -> None:
        parameters, shape = built_parameters(lattice), unplaced(lattice.Shape)
        title = translate("TPMS2STEP", "Measuring the lattice")
        job = running.Job(title, inspect, (shape, parameters), needs_kernel=True, seconds=5.0)
        self.found: Inspection = running.runner(job)
        lengths = user_lengths()
        form = _form(lattice, self.found, parameters.tolerance, lengths)
        super().__init__(lattice.Document, form, lattice)

        scale = self.found.deviation or 1.0
        labels = [lengths.format(scale * share, 2) for share in (1, 0.5, 0, -0.5, -1)]
        # A plus sign makes plain which side has too much material.
        labels = ["+" * (index < 2) + label for index, label in enumerate(labels)]
        placement = bodies.container_frame(lattice).multiply(lattice.Placement)
        model = scene.group(
            scene.placed(placement),
            scene.mesh_node(self.found.curved, colours_of(self.found.deviations / scale)),
            # A skin would hide the map.
            scene.material(_CUT_FACE_COLOUR, 0.7 if parameters.skin else 0.0),
            scene.mesh_node(self.found.other),
        )
        FreeCADGui.Selection.clearSelection()
        self.overlay.cover(*with_channels(lattice))
        self.show_with_legend(model, Legend(translate("TPMS2STEP", "Deviation"), labels))
        if parameters.instanced:
            self.zoom_to(model)

    def slotChangedObject(self, obj: Any, name: str) -> None:
        # The measurements would be of a shape that is no longer there.
        if obj == self.subject and name in ("Shape", "Placement"):
            self.close_panel()


def _form(
    lattice: Any, found: Inspection, tolerance: float, lengths: Notation
) -> QtWidgets.QWidget:
    yes, no = translate("TPMS2STEP", "yes"), translate("TPMS2STEP", "no")
    bound = lattice.ErrorBound.Value
    groups = {
        translate("TPMS2STEP", "Distance from the exact surface"): {
            "deviation": (translate("TPMS2STEP", "Measured"), lengths.format(found.deviation, 3)),
            "bound": (translate("TPMS2STEP", "Stated bound"), lengths.format(bound, 3)),
            "tolerance": (translate("TPMS2STEP", "Tolerance"), lengths.format(tolerance, 3)),
            "samples": (translate("TPMS2STEP", "Points measured"), whole(found.samples)),
        },
        translate("TPMS2STEP", "Largest jumps across {} seams").format(whole(found.seams)): {
            "gap": (translate("TPMS2STEP", "Position"), lengths.format(found.jumps.gap, 2)),
            "angle": (translate("TPMS2STEP", "Normal"), f"{digits(found.jumps.angle, 2)} rad"),
            "curvature": (
                translate("TPMS2STEP", "Curvature"),
                f"{digits(found.jumps.curvature * lengths.size, 2)} / {lengths.unit}",
            ),
        },
        translate("TPMS2STEP", "Shape"): {
            "volume": (translate("TPMS2STEP", "Volume"), lengths.power(3).format(found.volume, 5)),
            "area": (translate("TPMS2STEP", "Area"), lengths.power(2).format(found.area, 5)),
            "valid": (translate("TPMS2STEP", "Valid"), yes if found.valid else no),
            "closed": (translate("TPMS2STEP", "Closed"), yes if found.closed else no),
        },
        translate("TPMS2STEP", "As built"): {
            "density": (
                translate("TPMS2STEP", "Density reached"),
                PERCENT.format(lattice.RelativeDensity, 3),
            ),
            "pieces": (
                translate("TPMS2STEP", "Fragments, cavities"),
                f"{lattice.Fragments}, {lattice.Cavities}",
            ),
            **{caption: (caption, text) for caption, text in further_findings(lattice).items()},
        },
    }
    form = QtWidgets.QWidget()
    form.setObjectName("TPMS_InspectForm")
    form.setWindowTitle(translate("TPMS2STEP", "Inspect"))
    form.setWindowIcon(QtGui.QIcon(icon_path("TPMS_Inspect.svg")))
    layout = QtWidgets.QVBoxLayout(form)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    verdict = translate("TPMS2STEP", "{} is valid and within its stated bound.")
    if not found.valid:
        verdict = translate("TPMS2STEP", "{} is NOT a valid shape.")
    elif found.deviation > bound:
        verdict = translate("TPMS2STEP", "{} is NOT within its stated bound.")
    text = verdict.format(lattice.Label)
    if is_instanced(lattice.Shape):
        text += " " + translate("TPMS2STEP", "One cell of each kind was measured.")
    layout.addWidget(plain_label(text, wrap=True))
    tabs, pages = QtWidgets.QTabWidget(), []
    for name in (translate("TPMS2STEP", "Accuracy"), translate("TPMS2STEP", "Solid")):
        page = QtWidgets.QWidget()
        pages.append(QtWidgets.QVBoxLayout(page))
        pages[-1].setContentsMargins(4, 4, 4, 2)
        pages[-1].setSpacing(2)
        tabs.addTab(page, name)
    layout.addWidget(tabs)
    for index, (title, rows) in enumerate(groups.items()):
        figures = FigureTable({key: (caption, "") for key, (caption, _) in rows.items()})
        figures.set_texts(**{key: value for key, (_, value) in rows.items()})
        figures.layout().setColumnStretch(0, 1)
        figures.layout().setContentsMargins(12, 0, 4, 2)
        for value in figures.values.values():
            value.setWordWrap(True)
        pages[index // 2].addWidget(plain_label(title))
        pages[index // 2].addWidget(figures)
    for page in pages:
        page.addStretch()
    return form
