"""The task panels that simulate a part and that optimise its wall."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui
import numpy as np

from ...arrays import Floats
from ...document import bodies
from ...document.request import built_parameters
from ...document.simulation.analysis import analyses_for, is_static
from ...document.simulation.optimizing import optimize_wall, usual_range
from ...document.simulation.results import elements_of
from ...document.simulation.simulating import export_analysis, simulate
from ...errors import LatticeError
from ...meshes.shaded import ShadedMesh, refine, with_normals
from ..echo import echo_call
from ..messages import Cancelled, report
from ..qt import QtGui, QtWidgets, icon_path, plain_label, translate
from ..selection import selected, with_channels
from ..view import scene
from ..view.legend import Legend, colours_of
from ..widgets.inputs import FieldRow, ObjectChoice, choices
from ..widgets.notation import PERCENT, digits, reworded
from ..widgets.sheet import FigureTable, Page, warning_label
from ..widgets.units import user_lengths
from .base import Panel

# A quadratic triangle as four flat ones, and a flat one as itself, turned to face outwards.
_QUARTERS = {6: [(0, 5, 3), (1, 3, 4), (2, 4, 5), (3, 5, 4)], 3: [(0, 2, 1)]}
# The map of densities has about so many triangles.
_MAP_TRIANGLES = 20_000
_LISTED_FREQUENCIES = 4


class _AnalysisPanel(Panel):
    """A page of inputs, what the last run found, and a map in the 3D view."""

    def __init__(self, lattice: Any, name: str, title: str, has_analyses: bool) -> None:
        form = QtWidgets.QWidget()
        form.setObjectName(f"{name}Form")
        form.setWindowTitle(title)
        form.setWindowIcon(QtGui.QIcon(icon_path(f"{name}.svg")))
        super().__init__(lattice.Document, form, lattice)
        self.lengths, self._busy = user_lengths(), False
        self.page, self.message = Page(), warning_label()
        self.figures = FigureTable({})
        self.advice = plain_label(
            translate(
                "TPMS2STEP",
                "First set up an analysis of the plain body in the FEM workbench: a material, a "
                "mesh, supports and loads. Then come back here.",
            ),
            wrap=True,
        )
        layout = QtWidgets.QVBoxLayout(form)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.advice, self.page, self.figures, self.message):
            layout.addWidget(widget)
        self.advice.setVisible(not has_analyses)
        self.page.setEnabled(has_analyses)

    def _button(self, text: str, tip: str, work: Callable[[], None]) -> QtWidgets.QPushButton:
        button = QtWidgets.QPushButton(text)
        button.setToolTip(tip)
        button.clicked.connect(lambda: self._attempt(work))
        return button

    def _attempt(self, work: Callable[[], None]) -> None:
        if self._busy:
            return
        self._busy = True
        try:
            work()
        except Cancelled as error:
            report(str(error))
        except LatticeError as error:
            is_share = error.argument == "target_density"
            self._show_figures({}, [reworded(error, self.lengths) if is_share else str(error)])
            self.overlay.cover()
            self.overlay.show()
        finally:
            self._busy = False

    def _show_figures(self, rows: dict[str, tuple[str, str]], warnings: Sequence[str]) -> None:
        """`rows` maps a key to its caption and its text."""
        figures = FigureTable({key: (caption, "") for key, (caption, _) in rows.items()})
        figures.set_texts(**{key: text for key, (_, text) in rows.items()})
        self.form.layout().replaceWidget(self.figures, figures)
        self.figures.deleteLater()
        self.figures = figures
        self.message.setText("\n\n".join(warnings))
        self.message.setVisible(bool(warnings))

    def _show_map(
        self,
        title: str,
        surface: ShadedMesh,
        values: Floats,
        limits: Sequence[float],
        text_of: Callable[[float], str],
        placement: FreeCAD.Placement,
    ) -> None:
        low, high = limits
        colours = colours_of(2 * (values - low) / (high - low or 1) - 1)
        legend = Legend(title, [text_of(value) for value in np.linspace(high, low, 5)])
        meshes = self.doc.findObjects("Fem::FemMeshObject")
        body = [] if self.subject.Body is None else [self.subject.Body]
        twins = [each for mesh in meshes for each in mesh.OutList if hasattr(each, "Shape")]
        FreeCADGui.Selection.clearSelection()
        self.overlay.cover(*with_channels(self.subject), *body, *meshes, *twins)
        model = scene.group(scene.placed(placement), scene.mesh_node(surface, colours))
        self.show_with_legend(model, legend)
        self.zoom_to(model)


def _faceted(corners: Floats) -> ShadedMesh:
    """(n, 3, 3) triangles, each with points of its own, so that edges stay sharp."""
    return with_normals(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))


def _first_chosen(analyses: list[Any]) -> list[Any]:
    """The selected analyses, or else the first."""
    return [each for each in analyses if each in selected()] or analyses[:1]


class SimulatePanel(_AnalysisPanel):
    def __init__(self, lattice: Any) -> None:
        analyses = analyses_for(lattice)
        super().__init__(
            lattice, "TPMS_Simulate", translate("TPMS2STEP", "Simulate"), bool(analyses)
        )
        self.result: Any = None
        self.analysis = choices(
            {each.Name: each.Label for each in analyses},
            translate("TPMS2STEP", "An analysis of the plain body, static or for frequencies"),
        )
        for each in _first_chosen(analyses):
            self.analysis.setCurrentIndex(analyses.index(each))
        self.run = self._button(
            translate("TPMS2STEP", "Simulate"),
            translate("TPMS2STEP", "Solve with the lattice in the body, and add the result"),
            self._simulate,
        )
        self.save = self._button(
            translate("TPMS2STEP", "Save .inp…"),
            translate("TPMS2STEP", "Write the same model for Abaqus or CalculiX"),
            self._save,
        )
        self.page.add(translate("TPMS2STEP", "Analysis"), self.analysis)
        self.page.add("", self.run, self.save)

    def _chosen(self) -> Any:
        return self.doc.getObject(self.analysis.currentData())

    def _simulate(self) -> None:
        self.result = result = simulate(self.subject, self._chosen())
        echo_call("tpms2step.simulate", self.subject, self._chosen())
        self._show_figures(self._rows(result), result.Warnings)
        mesh = elements_of(result)
        nodes = mesh.boundary_nodes[:, _QUARTERS[mesh.boundary_nodes.shape[1]]].reshape(-1, 3)
        if hasattr(result, "WallStress"):
            title, values = translate("TPMS2STEP", "Wall stress"), np.array(result.WallStress)
            unit = " MPa"
        else:
            title, values = (
                translate("TPMS2STEP", "First mode"),
                np.array(result.DisplacementLengths),
            )
            values, unit = values / values.max(), ""
        self._show_map(
            title,
            _faceted(mesh.points[nodes]),
            values[nodes.ravel()],
            (0, values.max()),
            lambda value: digits(value, 3) + unit,
            FreeCAD.Placement(),
        )

    def _rows(self, result: Any) -> dict[str, tuple[str, str]]:
        def stress(value: float) -> str:
            return f"{digits(value, 3)} MPa"

        def frequencies(values: list[float]) -> str:
            return "\n".join(f"{digits(each, 4)} Hz" for each in values[:_LISTED_FREQUENCIES])

        def mass(value: float) -> str:
            return f"{digits(value, 3)} kg" if value >= 1 else f"{digits(1000 * value, 3)} g"

        rows: dict[str, tuple[str, Callable[[Any], str]]] = {
            "MaxDeflection": (
                translate("TPMS2STEP", "Deflection"),
                lambda value: self.lengths.format(value, 3),
            ),
            "MaxWallStress": (translate("TPMS2STEP", "Wall stress"), stress),
            "MaxLatticeStress": (translate("TPMS2STEP", "In the lattice alone"), stress),
            "SafetyFactor": (translate("TPMS2STEP", "Factor of safety"), lambda v: digits(v, 2)),
            "Frequencies": (translate("TPMS2STEP", "Frequencies"), frequencies),
            "Mass": (translate("TPMS2STEP", "Mass"), mass),
        }
        return {
            name: (caption, text_of(getattr(result, name)))
            for name, (caption, text_of) in rows.items()
            if hasattr(result, name)
        }

    def _save(self) -> None:
        dialog = QtWidgets.QFileDialog(self.form, translate("TPMS2STEP", "Save the model"))
        dialog.setAcceptMode(dialog.AcceptMode.AcceptSave)
        dialog.setNameFilter("Abaqus / CalculiX (*.inp)")
        dialog.setDefaultSuffix("inp")
        dialog.selectFile(str(Path(self.doc.FileName).parent / f"{self.subject.Name}.inp"))
        if dialog.exec_():
            path = export_analysis(self.subject, self._chosen(), dialog.selectedFiles()[0])
            echo_call("tpms2step.export_analysis", self.subject, self._chosen(), str(path))
            report(translate("TPMS2STEP", "Wrote {}.").format(path))


class OptimisePanel(_AnalysisPanel):
    def __init__(self, lattice: Any) -> None:
        analyses = list(filter(is_static, analyses_for(lattice)))
        title = translate("TPMS2STEP", "Optimise the wall")
        super().__init__(lattice, "TPMS_Optimise", title, bool(analyses))
        self.analyses = ObjectChoice(
            translate("TPMS2STEP", "Static analyses of the plain body; each counts alike")
        )
        self.analyses.offer(analyses)
        self.analyses.set_chosen(_first_chosen(analyses))
        self.density = FieldRow(
            PERCENT, [translate("TPMS2STEP", "The whole part's, with its skin: its mass")], 1
        )
        self.density.set_rounded([lattice.RelativeDensity])
        tips = (
            translate("TPMS2STEP", "The least density of the lattice"),
            translate("TPMS2STEP", "The greatest density of the lattice"),
        )
        self.limits = FieldRow(PERCENT, tips, 1)
        self.limits.set_rounded(usual_range(built_parameters(lattice), lattice.RelativeDensity))
        self.run = self._button(
            translate("TPMS2STEP", "Optimise"),
            translate("TPMS2STEP", "Find the stiffest wall and give it to the lattice"),
            self._optimise,
        )
        self.page.add(translate("TPMS2STEP", "Load cases"), self.analyses)
        self.page.add(translate("TPMS2STEP", "Part's density"), self.density)
        self.page.add(translate("TPMS2STEP", "Lattice from, to"), self.limits)
        self.page.add("", self.run)

    def _optimise(self) -> None:
        target, low, high = (field.value for field in (*self.density.fields, *self.limits.fields))
        if None in (target, low, high) or not self.analyses.chosen:
            raise LatticeError(
                translate("TPMS2STEP", "Choose a load case and give three densities.")
            )
        lattice, arguments = self.subject, {"target_density": target, "density_range": (low, high)}
        found = optimize_wall(lattice, self.analyses.chosen, **arguments)
        echo_call("tpms2step.optimize_wall", lattice, self.analyses.chosen, **arguments)
        cases = zip(
            self.analyses.chosen, found.stiffness_before, found.stiffness_after, strict=True
        )
        densities = (
            PERCENT.format(each, 3) for each in (found.density_before, found.density_after)
        )
        rows = {
            "gain": (
                translate("TPMS2STEP", "Stiffness"),
                "+" * (found.gain > 0) + PERCENT.format(found.gain, 2),
            ),
            **{
                f"of {analysis.Name}": (analysis.Label, f"{digits(a, 3)} → {digits(b, 3)} N/mm")
                for analysis, a, b in cases
            },
            "density": (translate("TPMS2STEP", "Part's density"), " → ".join(densities)),
        }
        self._show_figures(rows, found.warnings)
        p = built_parameters(lattice)
        longest = 2 * math.sqrt(p.extent.area / _MAP_TRIANGLES)
        surface = refine(_faceted(p.extent.occupancy.triangles), longest)
        self._show_map(
            translate("TPMS2STEP", "Density"),
            surface,
            p.local_density(surface.points),
            found.density_range,
            lambda value: PERCENT.format(value, 2),
            bodies.container_frame(lattice).multiply(lattice.Placement),
        )
