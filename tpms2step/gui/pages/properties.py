"""The page for what the cell does, what it is made of, and designing it by what it should do."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...design.parameters import Parameters
from ...design.walls.target import first_guess
from ...errors import LatticeError
from ...homogenization import cache
from ...homogenization.comparison import compare
from ...homogenization.record import CellProperties, properties_of
from ...homogenization.unit_cell import unit_cell
from ...surfaces.catalog import TITLES
from ..qt import QtCore, QtGui, QtWidgets, translate
from ..widgets.inputs import FieldRow, choices
from ..widgets.notation import PERCENT, Notation, digits
from .background import BackgroundBar
from .base import ArgumentPage, Situation, check_box, is_on, read
from .stiffness_picture import StiffnessPicture

# In mm: what a laser prints in metal powder.
_USUAL_MIN_WALL = 0.3
# The least height of the results, in lines of text. They take whatever more the panel has.
_LINES = 7


class PropertiesPage(ArgumentPage):
    """`asked` gives arguments that are to set the wall or the cell from now on.

    Set `materials` to a function that gives what to offer: values of `material`, by label.
    """

    asked = QtCore.Signal(dict)

    def __init__(self, lengths: Notation) -> None:
        super().__init__(translate("TPMS2STEP", "Properties"))
        self._lengths = lengths
        self.materials: Callable[[], Mapping[str, Any]] | None = None
        self._offered: dict[str, Any] = {}
        self._parameters: Parameters | None = None
        self._unfollowed = QtCore.QTimer(self)
        self._unfollowed.setSingleShot(True)
        self._unfollowed.timeout.connect(self._update)
        self._add_inputs()
        self.figure_list, self.surface_list = _table(2), _table(4)
        self.figure_list.setHeaderHidden(True)
        self.figure_list.setToolTip(
            translate("TPMS2STEP", "Linear figures for many perfect cells, at the wall's start. "
                      "Three values are for x, y and z, or for yz, xz and xy.")
        )  # fmt: skip
        self.stiffness_picture = StiffnessPicture()
        self.stiffness_picture.setToolTip(translate("TPMS2STEP", "Young's modulus by direction"))
        self.surface_list.setToolTip(
            translate("TPMS2STEP", "At this density, in cubic cells. A dash: the wall would fold.")
        )
        self.views = QtWidgets.QTabWidget()
        self.views.setDocumentMode(True)
        self.views.addTab(self.figure_list, translate("TPMS2STEP", "Figures"))
        self.views.addTab(self.stiffness_picture, translate("TPMS2STEP", "Directions"))
        self.views.addTab(self.surface_list, translate("TPMS2STEP", "Surfaces"))
        self.views.setMinimumHeight(_LINES * self.fontMetrics().height())
        ignored = QtWidgets.QSizePolicy.Policy.Ignored
        self.views.setSizePolicy(ignored, ignored)
        self.views.currentChanged.connect(lambda _: self._update())
        self.solving = BackgroundBar()
        self.solving.finished.connect(self._show)
        self.layout().insertWidget(1, self.views, 1)
        self.layout().insertWidget(2, self.solving)

    def _add_inputs(self) -> None:
        tip = translate("TPMS2STEP", "Gives the figures their units, and the lattice a mass")
        self.material = choices({"": translate("TPMS2STEP", "None")}, tip)
        tip = translate("TPMS2STEP", "The printer's limit: a thinner wall or strut is refused")
        self.min_wall = FieldRow(self._lengths, [tip])
        self.limit_wall = check_box(translate("TPMS2STEP", "Least wall"), tip)
        self.goal = choices(
            {
                "modulus": translate("TPMS2STEP", "Modulus"),
                "pore_size": translate("TPMS2STEP", "Pore size"),
                "porosity": translate("TPMS2STEP", "Porosity"),
            },
            translate("TPMS2STEP", "A modulus or a porosity sets the wall, a pore size the cell"),
        )
        self.goal.setSizeAdjustPolicy(self.goal.SizeAdjustPolicy.AdjustToContents)
        self.goal_value, self.set_goal = QtWidgets.QLineEdit(), QtWidgets.QToolButton()
        self.goal_value.setSizePolicy(self.min_wall.fields[0].sizePolicy())
        self.set_goal.setText(translate("TPMS2STEP", "Set"))
        self.set_goal.setToolTip(translate("TPMS2STEP", "Design the lattice to have this value"))
        self.rows["material"] = self.add(translate("TPMS2STEP", "Material"), self.material)
        self.rows["min_wall"] = self.add(self.limit_wall, self.min_wall)
        self._goal_row = self.add(self.goal, self.goal_value, self.set_goal)
        self.report_changes(self.material.activated, self.limit_wall.clicked, self.min_wall.edited)
        for signal in (self.goal.activated, self.goal_value.textChanged):
            signal.connect(lambda _: self._arrange_goal())
        self.set_goal.clicked.connect(lambda _=False: self.asked.emit(self._goal()))
        # Enter would otherwise reach the panel, and make the lattice without the value.
        enter = _EnterKey(self.goal_value, self.set_goal.click)
        self.goal_value.installEventFilter(enter)

    def _goal(self) -> dict[str, Any]:
        name, text = self.goal.currentData(), self.goal_value.text().strip()
        notation = {"pore_size": self._lengths, "porosity": PERCENT}.get(name)
        value = text or None if notation is None else notation.parse(text)
        return {} if value is None else {name: value}

    def _arrange_goal(self) -> None:
        examples = {
            "modulus": "3 GPa" if self.material.currentData() else "5 %",
            "pore_size": self._lengths.format(0.6, 2),
            "porosity": PERCENT.format(0.7),
        }
        self.goal_value.setPlaceholderText(examples[self.goal.currentData()])
        self.set_goal.setEnabled(bool(self._goal()))

    def _offer(self, label: str, value: Any) -> None:
        if label not in self._offered:
            self.material.addItem(label, label)
        self._offered.setdefault(label, value)

    def load(self, arguments: Mapping[str, Any]) -> None:
        material, label = arguments.get("material"), ""
        if material:
            label = material if isinstance(material, str) else material.get("Name", "?")
            self._offer(label, material)
            self._offered[label] = material
        self.material.setCurrentIndex(self.material.findData(label))
        self.limit_wall.setChecked("min_wall" in arguments)
        self.min_wall.set_values([arguments.get("min_wall", _USUAL_MIN_WALL)])

    def arrange(self, situation: Situation) -> None:
        self.limit_wall.setEnabled(situation.region != "surface")
        self.min_wall.setEnabled(is_on(self.limit_wall))
        self._arrange_goal()
        # Figures must not outlive their input. If that is sound, `follow` comes next.
        self._parameters = None
        self._unfollowed.start(0)

    def arguments(self) -> dict[str, Any]:
        label = self.material.currentData()
        found = {"material": self._offered[label]} if label else {}
        if is_on(self.limit_wall):
            (found["min_wall"],) = read(self.min_wall, "min_wall")
        return found

    def follow(self, p: Parameters) -> None:
        self._parameters = p
        self._unfollowed.stop()
        self._update()

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        if self.materials is not None:
            for label, value in self.materials().items():
                self._offer(label, value)
            self.materials = None
        self._update()

    def hideEvent(self, event: QtGui.QHideEvent) -> None:
        self.stop()

    def stop(self) -> None:
        self._unfollowed.stop()
        self.solving.stop()

    def _update(self) -> None:
        if (p := self._parameters) is None or not self.isVisible():
            self.stop()
            self._show(None)
            return
        cell = unit_cell(first_guess(p))
        call: tuple[Any, ...] = properties_of, cell, p.material
        if self.views.currentWidget() is self.surface_list:
            call = compare, cell.solid.share, cell.size, p.region, bool(p.formula), p.material
        try:
            self._show(cache.at_once(*call))
        except cache.Unsolved:
            self._show(None)
            self.solving.start(*call)
        else:
            self.stop()

    def _show(self, found: Any) -> None:
        rows, record = [], found if isinstance(found, CellProperties) else None
        if record is not None:
            point = QtCore.QLocale().decimalPoint()
            named = record.rows(self._lengths.unit, self._lengths.size)
            rows = [(label, text.replace(".", point)) for label, text in named]
        elif isinstance(found, LatticeError):
            rows = [(translate("TPMS2STEP", "Not solved"), str(found))]
        _fill(self.figure_list, rows)
        unit = "MPa" if record and record.material else ""
        self.stiffness_picture.set_stiffness(record.stiffness if record else None, unit)
        self._show_surfaces(found if isinstance(found, dict) else {})

    def _show_surfaces(self, found: Mapping[str, CellProperties | None]) -> None:
        p, lengths, rows = self._parameters, self._lengths, []
        for name, each in found.items():
            figures = [None] * 3 if each is None else _compared(each, lengths.size)
            rows.append([TITLES[name], *("–" if v is None else digits(v, 3) for v in figures)])
        unit = "MPa" if p and p.material else "%"
        sizes = translate("TPMS2STEP", "Pore"), translate("TPMS2STEP", "Throat")
        corner = translate("TPMS2STEP", "Sizes in {unit}").format(unit=lengths.unit)
        self.surface_list.setHeaderLabels([corner, f"E, {unit}", *sizes])
        _fill(self.surface_list, rows)
        if p and p.surface in found and not isinstance(p.formula, str):
            own = self.surface_list.topLevelItem(list(found).index(p.surface))
            bold = QtGui.QFont(self.font())
            bold.setBold(True)
            for column in range(own.columnCount()):
                own.setFont(column, bold)


def _compared(found: CellProperties, size: float) -> list[float | None]:
    """Young's modulus, and the smaller channel's pore and throat in units of `size`."""
    young = found.young and found.young[2] * (1 if found.material else 100)
    pairs = ([each for each in pair if each is not None] for pair in (found.pore, found.throat))
    return [young, *(min(pair) / size if pair else None for pair in pairs)]


class _EnterKey(QtCore.QObject):
    def __init__(self, parent: QtCore.QObject, action: Callable[[], None]) -> None:
        super().__init__(parent)
        self._action = action

    def eventFilter(self, watched: QtCore.QObject, event: QtCore.QEvent) -> bool:
        keys = QtCore.Qt.Key.Key_Return, QtCore.Qt.Key.Key_Enter
        pressed = event.type() == QtCore.QEvent.Type.KeyPress and event.key() in keys
        if pressed:
            self._action()
        return pressed


def _table(columns: int) -> QtWidgets.QTreeWidget:
    table = QtWidgets.QTreeWidget()
    table.setColumnCount(columns)
    table.setRootIsDecorated(False)
    table.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
    table.header().setStretchLastSection(False)
    return table


def _fill(table: QtWidgets.QTreeWidget, rows: Sequence[Sequence[str]]) -> None:
    """Keeps the place to which the user has scrolled."""
    while table.topLevelItemCount() > len(rows):
        table.takeTopLevelItem(len(rows))
    for number, row in enumerate(rows):
        item = table.topLevelItem(number) or QtWidgets.QTreeWidgetItem(table)
        for column, text in enumerate(row):
            item.setText(column, text)
            item.setFont(column, table.font())
