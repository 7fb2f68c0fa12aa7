"""The lattice panel's form: its pages, figures and messages. It needs Qt but not FreeCAD.

The form reads as the keyword arguments of `make_lattice`, and has them checked by the same code.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ...design.estimates import estimate
from ...design.parameters import Parameters
from ...design.validation import parse_parameters
from ...errors import LatticeError
from ..pages.advanced import AdvancedPage
from ..pages.base import ArgumentPage, check_box
from ..pages.grading import GradingPage
from ..pages.lattice import LatticePage
from ..pages.part import PartPage
from ..pages.properties import PropertiesPage
from ..qt import QtCore, QtGui, QtWidgets, icon_path, plain_label, translate
from ..widgets.notation import MILLIMETRES, PERCENT, Notation, duration, file_size, reworded, whole
from ..widgets.section import SectionSlider
from ..widgets.sheet import FigureTable, Row, warning_label

# A solid that takes longer than this, in seconds, is worth leaving until export.
_WORTH_LEAVING = 4.0


class LatticeForm(QtWidgets.QWidget):
    """`parameters` is what `validate` makes of the input, or None while `error` says why not.

    If only the solid is too large, there is still a design to show: `has_design` says so.
    """

    changed = QtCore.Signal()

    def __init__(
        self,
        lengths: Notation = MILLIMETRES,
        validate: Callable[..., Parameters] = parse_parameters,
    ) -> None:
        super().__init__()
        self.setObjectName("TPMS_LatticeForm")
        self.setWindowTitle(translate("TPMS2STEP", "TPMS lattice"))
        self.setWindowIcon(QtGui.QIcon(icon_path("TPMS_Lattice.svg")))
        self.lengths, self._validate = lengths, validate
        self.parameters: Parameters | None = None
        self.error: LatticeError | None = None
        self.has_design = False
        self._part = "block"
        self.lattice_page, self.part_page = LatticePage(lengths), PartPage(lengths)
        self.grading_page, self.advanced_page = GradingPage(lengths), AdvancedPage(lengths)
        self.properties_page = PropertiesPage(lengths)
        self.properties_page.asked.connect(self.lattice_page.aim_at)
        self.pages: tuple[ArgumentPage, ...] = (
            self.lattice_page,
            self.part_page,
            self.grading_page,
            self.advanced_page,
            self.properties_page,
        )
        self.tabs = QtWidgets.QTabWidget()
        # Five tabs of the usual width would not fit a narrow Tasks view.
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 3px 5px; }")
        self.tabs.setUsesScrollButtons(False)
        for page in self.pages:
            self.tabs.addTab(page, page.title)
            page.changed.connect(self.refresh)
            page.load({})
        self.tabs.currentChanged.connect(self._place_message)
        self.figures, self.message = _figures(), warning_label()
        self.figures.set_texts()
        self.note = plain_label(wrap=True)
        self.note.hide()
        self.section = SectionSlider()
        self.no_solid = check_box(
            "",
            translate(
                "TPMS2STEP",
                "The part is shown, weighed and written as a mesh or as slices without a solid.\n"
                "STEP and tetrahedra build one when you export them.",
            ),
        )
        self.no_solid.hide()
        self.no_solid.clicked.connect(lambda _=False: self.refresh())
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for widget in (
            self.tabs,
            self.message,
            self.figures,
            self.section,
            self.no_solid,
            self.note,
        ):
            layout.addWidget(widget)

    def __getattr__(self, name: str) -> Any:
        """A field is found by its name, whichever page it is on."""
        for page in vars(self).get("pages", ()):
            if name in vars(page):
                return vars(page)[name]
        raise AttributeError(name)

    @property
    def rows(self) -> dict[str, Row]:
        """The row in which each argument is given."""
        return {name: row for page in self.pages for name, row in page.rows.items()}

    def set_arguments(self, arguments: Mapping[str, Any]) -> None:
        """Show the arguments of `make_lattice`, which need not be possible, except for `body`."""
        for page in self.pages:
            page.load(arguments)
        self.no_solid.setChecked(not arguments.get("solid", True))
        self.refresh()

    def set_part(self, kind: str) -> None:
        """Turn to another part: a block, a solid or a mesh. Call `refresh` afterwards."""
        self._part = kind
        self.part_page.set_part(kind == "block")

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `make_lattice`, without `body` and without idle defaults."""
        found = {name: value for page in self.pages for name, value in page.arguments().items()}
        return found | ({"solid": False} if self.no_solid.isChecked() else {})

    def refresh(self) -> None:
        """Check the input and bring everything that follows from it up to date."""
        instanced = self.advanced_page.instanced.isChecked()
        situation = self.lattice_page.situation(self._part, instanced)
        for page in self.pages:
            page.arrange(situation)
        try:
            parameters = self._validate(**self.arguments())
            for page in self.pages:
                page.follow(parameters)
            self._show_figures(parameters)
        except LatticeError as error:
            self.parameters, self.has_design = None, self._serves_without_solid(error)
            self.figures.set_texts()
            self.show_error(error)
        else:
            self.parameters, self.has_design = parameters, True
            self.show_error(None)
        self.changed.emit()

    def _serves_without_solid(self, error: LatticeError) -> bool:
        if self.no_solid.isChecked() or error.argument not in ("cells", "cell_size", "tolerance"):
            return False
        try:
            self._validate(**self.arguments(), solid=False)
        except LatticeError:
            return False
        return True

    def offer_no_solid(self, seconds: float | None) -> None:
        """Say how long the solid would take; None if it is too large."""
        if seconds is None:
            text = translate("TPMS2STEP", "Do without a solid (too many cells for one)")
        else:
            text = translate("TPMS2STEP", "Leave the solid until export (saves {})")
            text = text.format(duration(seconds))
        self.no_solid.setText(text)
        is_slow = seconds is None or seconds > _WORTH_LEAVING
        self.no_solid.setVisible(is_slow or self.no_solid.isChecked())

    def show_weight(self, density: float, wetted_area: float) -> None:
        """Show the figures of the whole part, which the form alone cannot know."""
        self.figures.values["density"].setText(PERCENT.format(density, 3) if density else "–")
        self.figures.values["area"].setText(self.lengths.power(2).format(wetted_area, 3))

    def _show_figures(self, p: Parameters) -> None:
        found, lengths = estimate(p), self.lengths
        texts = {
            # These stand until `show_weight` is called, or they would flicker.
            **{name: self.figures.values[name].text() for name in ("density", "area")},
            "sphere": lengths.span(found.sphere, 2),
            "faces": f"≈ {whole(int(float(f'{found.faces:.2g}')))}",
            "file": f"≈ {file_size(found.step_bytes)}",
        }
        if p.region == "sheet":
            texts["wall"] = lengths.span(found.thickness)
        self.figures.set_texts(**texts)

    def show_error(self, error: LatticeError | None) -> None:
        self.error = error
        self._place_message()

    def _place_message(self) -> None:
        """Explain the error under its field or, if that is out of sight, under the pages."""
        faulty = self.rows.get(self.error.argument or "") if self.error else None
        text = reworded(self.error, self.lengths) if self.error else ""
        in_sight = faulty is not None and faulty.page is self.tabs.currentWidget()
        sign = self.style().standardIcon(QtWidgets.QStyle.StandardPixmap.SP_MessageBoxWarning)
        for index, page in enumerate(self.pages):
            for row in page.all_rows:
                row.say(text if row is faulty and in_sight else "")
            self.tabs.setTabIcon(index, sign if faulty and faulty.page is page else QtGui.QIcon())
            # A dot tells of settings that are out of sight, such as those from the last time.
            in_use = index and self.parameters and not text and page.arguments()
            self.tabs.setTabText(index, f"{page.title} •" if in_use else page.title)
        self.message.setText(text)
        self.message.setVisible(bool(text) and not in_sight)
        self.figures.setVisible(not text)
        self.section.setVisible(self.has_design)

    def set_note(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))


def _figures() -> FigureTable:
    return FigureTable(
        {
            "density": (
                translate("TPMS2STEP", "Density"),
                translate("TPMS2STEP", "The solid share of the whole part, with its skin"),
            ),
            "area": (
                translate("TPMS2STEP", "Area"),
                translate("TPMS2STEP", "The wetted area: that of the curved faces"),
            ),
            "wall": (
                translate("TPMS2STEP", "Wall"),
                translate("TPMS2STEP", "The wall's thickness; a stretched cell's is at least this"),
            ),
            "faces": (
                translate("TPMS2STEP", "Faces"),
                translate("TPMS2STEP", "The expected number of faces; if instanced, of one cell"),
            ),
            "sphere": (
                translate("TPMS2STEP", "Pore ⌀"),
                translate("TPMS2STEP", "The diameter of the largest sphere that fits a channel"),
            ),
            "file": (
                translate("TPMS2STEP", "STEP"),
                translate("TPMS2STEP", "The expected size of the STEP file"),
            ),
        },
        columns=2,
    )
