"""The lattice panel's widgets. They need Qt but not FreeCAD.

The form reads as the keyword arguments of `make_lattice`, and has them checked by the same code.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

from scipy.spatial.transform import Rotation

from ..design import values
from ..design.estimates import estimate
from ..design.extent import Extent
from ..design.parameters import Parameters
from ..design.validation import BLOCK_FACES, DEFAULT_TOLERANCE, parse_parameters
from ..design.wall import DEFAULT_DENSITY
from ..errors import LatticeError
from .fields import FieldRow, LinkedRow, NumberField, choices, choose
from .notation import COUNT, DEGREES, MILLIMETRES, PERCENT, Notation, file_size, reworded, whole
from .qt import QtCore, QtGui, QtWidgets, icon_path, plain_label, translate
from .sheet import Figures, Page, Row, warning_label

_PICTURE = QtCore.QSize(48, 48)


class LatticeForm(QtWidgets.QWidget):
    """`parameters` is the validated lattice, or None while `error` says what is wrong."""

    changed = QtCore.Signal()

    def __init__(self, lengths: Notation = MILLIMETRES) -> None:
        super().__init__()
        self.setObjectName("TPMS_LatticeForm")
        self.setWindowTitle(translate("TPMS2STEP", "TPMS lattice"))
        self.setWindowIcon(QtGui.QIcon(icon_path("TPMS_Lattice.svg")))
        self.lengths = lengths
        self.parameters: Parameters | None = None
        self.error: LatticeError | None = None
        # The row in which each argument of make_lattice is given.
        self.rows: dict[str, Row] = {}
        self._body: Extent | LatticeError | None = None
        self._wall_by, self._end_is_set = "density", False
        self.tabs = QtWidgets.QTabWidget()
        self._titles = {
            self._lattice_page(): translate("TPMS2STEP", "Lattice"),
            self._part_page(): translate("TPMS2STEP", "Part"),
            self._advanced_page(): translate("TPMS2STEP", "Advanced"),
        }
        for page, title in self._titles.items():
            self.tabs.addTab(page, title)
        self.tabs.currentChanged.connect(self._place_message)
        self.figures, self.message = _figures(), warning_label()
        self.note = plain_label(wrap=True)
        self.note.hide()
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for widget in (self.tabs, self.message, self.figures, self.note):
            layout.addWidget(widget)
        self._connect()
        self.set_arguments({})

    def _lattice_page(self) -> Page:
        page, lengths = Page(), self.lengths
        self.surfaces = {
            "gyroid": _picture_button("gyroid", translate("TPMS2STEP", "Gyroid")),
            "diamond": _picture_button("diamond", translate("TPMS2STEP", "Diamond")),
            "primitive": _picture_button("primitive", translate("TPMS2STEP", "Schwarz P")),
        }
        self.region = choices(
            {
                "sheet": translate("TPMS2STEP", "Sheet (the wall)"),
                "skeletal_a": translate("TPMS2STEP", "Skeletal, side A"),
                "skeletal_b": translate("TPMS2STEP", "Skeletal, side B"),
                "surface": translate("TPMS2STEP", "Open surface"),
            },
            translate("TPMS2STEP", "What is solid: the wall, or the space on one side of it"),
        )
        self.cell_size = LinkedRow(lengths, translate("TPMS2STEP", "The side of one cell"))
        self.body = choices(
            {"": translate("TPMS2STEP", "Block")},
            translate("TPMS2STEP", "Make a block, or fill one of the document's solids"),
        )
        self.extent_by = choices(
            {"cells": translate("TPMS2STEP", "Cells"), "size": translate("TPMS2STEP", "Size")},
            translate("TPMS2STEP", "Give the block by its cell counts or by its overall size"),
        )
        self.cells = LinkedRow(COUNT, translate("TPMS2STEP", "Cells; fractions are allowed"), 1)
        self.block_size = LinkedRow(lengths, translate("TPMS2STEP", "The block's overall size"))
        self.wall_buttons = {
            "density": QtWidgets.QRadioButton(translate("TPMS2STEP", "Density")),
            "thickness": QtWidgets.QRadioButton(translate("TPMS2STEP", "Thickness")),
            "offsets": QtWidgets.QRadioButton(translate("TPMS2STEP", "Offsets")),
        }
        self.density = FieldRow(PERCENT, [translate("TPMS2STEP", "The solid share of a cell")], 1)
        self.thickness = FieldRow(lengths, [translate("TPMS2STEP", "The wall's thickness")])
        self.offsets = FieldRow(
            lengths,
            [
                translate("TPMS2STEP", "From the minimal surface to the wall's lower face"),
                translate("TPMS2STEP", "From the minimal surface to the wall's upper face"),
            ],
        )
        self.offset = FieldRow(lengths, [translate("TPMS2STEP", "0 is the minimal surface itself")])
        self.grading = choices(
            {
                "": translate("TPMS2STEP", "None"),
                "x": translate("TPMS2STEP", "Along x, to"),
                "y": translate("TPMS2STEP", "Along y, to"),
                "z": translate("TPMS2STEP", "Along z, to"),
                "radial": translate("TPMS2STEP", "Radial, to"),
            },
            translate("TPMS2STEP", "Let the wall change from the value above to an end value"),
        )
        self.grading.setSizeAdjustPolicy(self.grading.SizeAdjustPolicy.AdjustToContents)
        self.end_density = FieldRow(PERCENT, [translate("TPMS2STEP", "Density at the far end")], 1)
        self.end_thickness = FieldRow(lengths, [translate("TPMS2STEP", "Thickness at the far end")])

        self.rows["surface"] = page.add("", *self.surfaces.values())
        self.rows["region"] = page.add(translate("TPMS2STEP", "Region"), self.region)
        self.rows["body"] = page.add(translate("TPMS2STEP", "Fill"), self.body)
        self.rows["cell_size"] = page.add(translate("TPMS2STEP", "Cell size"), self.cell_size)
        self.rows["cells"] = page.add(self.extent_by, self.cells, self.block_size)
        for name, button in self.wall_buttons.items():
            button.setToolTip(translate("TPMS2STEP", "The marked value holds; the others follow"))
            self.rows[name] = page.add(button, getattr(self, name))
        self.rows["offset"] = page.add(translate("TPMS2STEP", "Offset"), self.offset)
        self.rows["grading"] = self.rows["end_density"] = self.rows["end_thickness"] = page.add(
            translate("TPMS2STEP", "Grading"), self.grading, self.end_density, self.end_thickness
        )
        return page

    def _part_page(self) -> Page:
        page, lengths = Page(), self.lengths
        tip = translate("TPMS2STEP", "A solid outer layer inside the part; 0 for none")
        self.skin = FieldRow(lengths, [tip])
        self.open_faces = QtWidgets.QLineEdit()
        self.open_faces.setToolTip(translate("TPMS2STEP", "Faces without skin, for powder or flow"))
        self.open_faces.setPlaceholderText(translate("TPMS2STEP", "None"))
        self.pick = QtWidgets.QToolButton()
        self.pick.setText(translate("TPMS2STEP", "Pick"))
        self.pick.setToolTip(translate("TPMS2STEP", "Click faces in the 3D view to open or close"))
        self.pick.setCheckable(True)
        self.drop_fragments = QtWidgets.QCheckBox(translate("TPMS2STEP", "Drop loose fragments"))
        self.drop_fragments.setToolTip(translate("TPMS2STEP", "Remove crumbs that the cut leaves"))
        tip = translate("TPMS2STEP", "Shifts the lattice within the part along {axis}")
        self.origin = FieldRow(lengths, [tip.format(axis=axis) for axis in "xyz"])
        tip = translate("TPMS2STEP", "Turns the lattice about {axis}; x comes first and z last")
        self.rotation = FieldRow(DEGREES, [tip.format(axis=axis) for axis in "xyz"], 5)

        self.rows["skin"] = page.add(translate("TPMS2STEP", "Skin"), self.skin)
        label = translate("TPMS2STEP", "Open faces")
        self.rows["open_faces"] = page.add(label, self.open_faces, self.pick)
        self.rows["origin"] = page.add(translate("TPMS2STEP", "Origin"), self.origin)
        self.rows["rotation"] = page.add(translate("TPMS2STEP", "Rotation"), self.rotation)
        self.rows["drop_fragments"] = page.add("", self.drop_fragments)
        return page

    def _advanced_page(self) -> Page:
        page = Page()
        tip = translate("TPMS2STEP", "The largest distance from the exact surface")
        self.tolerance = FieldRow(self.lengths, [tip])
        self.automatic = QtWidgets.QCheckBox(translate("TPMS2STEP", "Automatic"))
        self.automatic.setToolTip(translate("TPMS2STEP", "A thousandth of the shortest cell side"))
        self.fit = choices(
            {
                "smooth": translate("TPMS2STEP", "Smooth"),
                "bicubic": translate("TPMS2STEP", "Bicubic"),
            },
            translate("TPMS2STEP", "Smooth has continuous curvature; bicubic has degree 3 by 3"),
        )
        self.instanced = QtWidgets.QCheckBox(translate("TPMS2STEP", "Instanced cells"))
        self.instanced.setToolTip(
            translate("TPMS2STEP", "Place one cell many times, for blocks too large for one solid")
        )
        label = translate("TPMS2STEP", "Tolerance")
        self.rows["tolerance"] = page.add(label, self.tolerance, self.automatic)
        self.rows["fit"] = page.add(translate("TPMS2STEP", "Fit"), self.fit)
        self.rows["instanced"] = page.add("", self.instanced)
        return page

    def _connect(self) -> None:
        for buttons in (self.surfaces, self.wall_buttons):
            one_of = QtWidgets.QButtonGroup(self)
            for button in buttons.values():
                one_of.addButton(button)
        for name, button in self.wall_buttons.items():
            button.clicked.connect(lambda _=False, by=name: self._set_wall_by(by))
            getattr(self, name).edited.connect(lambda by=name: self._set_wall_by(by))
        for end in (self.end_density, self.end_thickness):
            end.edited.connect(self._end_edited)
        rows = (self.cell_size, self.cells, self.block_size, self.offset, self.skin, self.origin)
        boxes = (self.drop_fragments, self.automatic, self.instanced, *self.surfaces.values())
        for signal in (
            *(row.edited for row in (*rows, self.rotation, self.tolerance)),
            *(box.clicked for box in boxes),
            *(box.activated for box in (self.region, self.extent_by, self.grading, self.fit)),
            self.open_faces.textEdited,
        ):
            signal.connect(lambda _=None: self.refresh())

    def _set_wall_by(self, name: str) -> None:
        self._wall_by = name
        self.refresh()

    def _end_edited(self) -> None:
        self._end_is_set = True
        self.refresh()

    def set_arguments(self, arguments: Mapping[str, Any]) -> None:
        """Show the arguments of `make_lattice`, which need not be possible, except for `body`."""
        get = arguments.get
        self.surfaces[get("surface", "gyroid")].setChecked(True)
        choose(self.region, get("region"))
        self.cell_size.set_values(_three(get("cell_size", 10.0)))
        self.cells.set_values(_three(get("cells", 2.0)))
        self._follow_extent("cells")
        self._wall_by = next((name for name in self.wall_buttons if name in arguments), "density")
        self.density.set_values([get("density", DEFAULT_DENSITY)])
        self.thickness.set_values([get("thickness")])
        lower, upper = get("offsets", (0.0, 0.0))
        self.offsets.set_values((lower, upper))
        self.offset.set_values([(lower + upper) / 2])
        if get("region") == "surface":
            self._wall_by = "density"
        choose(self.grading, get("grading"))
        self._end_is_set = "grading" in arguments
        self.end_density.set_values([get("end_density")])
        self.end_thickness.set_values([get("end_thickness")])
        self.skin.set_values([get("skin", 0.0)])
        self._set_open_faces(list(get("open_faces", ())))
        self.drop_fragments.setChecked(get("drop_fragments", False))
        self.origin.set_values(_three(get("origin", 0.0)))
        self.rotation.set_values(_angles(get("rotation")))
        self.automatic.setChecked("tolerance" not in arguments)
        self.tolerance.set_values([get("tolerance")])
        choose(self.fit, get("fit"))
        self.instanced.setChecked(get("instanced", False))
        self.refresh()

    def set_body(self, body: Extent | LatticeError | None) -> None:
        """Take the extent of the body to fill, the reason why it cannot be, or None for a block."""
        self._body = body
        self.refresh()

    def _face_words(self) -> list[str]:
        return re.findall(r"[^,;\s]+", self.open_faces.text())

    def _set_open_faces(self, names: list[str]) -> None:
        sides = {f"Face{k + 1}": side for k, side in enumerate(BLOCK_FACES) if self._body is None}
        self.open_faces.setText(", ".join(sides.get(name, name) for name in names))

    def toggle_open_face(self, name: str) -> None:
        """Open the face, named as in "Face3", or close it again."""
        names = list(self.parameters.open_faces) if self.parameters else []
        self._set_open_faces([n for n in names if n != name] + [name] * (name not in names))
        self.refresh()

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `make_lattice`, without `body` and without idle defaults."""
        size = self._read(self.cell_size, "cell_size")
        found: dict[str, Any] = {
            "surface": next(name for name, button in self.surfaces.items() if button.isChecked()),
            "cell_size": _one_if_equal(size),
        }
        if self._body is None:
            if self.extent_by.currentData() == "size":
                sides = zip(self._read(self.block_size, "cells"), size, strict=True)
                counts = tuple(
                    float(f"{span / side:.14g}") if side else 1.0 for span, side in sides
                )
            else:
                counts = self._read(self.cells, "cells")
            found["cells"] = _one_if_equal(counts)
        region, by = self.region.currentData(), self._wall_by
        if region == "surface":
            found["offsets"] = self._read(self.offset, "offsets") * 2
        else:
            wall = self._read(getattr(self, by), by)
            found[by] = wall if by == "offsets" else wall[0]
        if self.grading.isEnabled() and self.grading.currentData():
            found["grading"] = self.grading.currentData()
            (found[f"end_{by}"],) = self._read(getattr(self, f"end_{by}"), f"end_{by}")
        origin, rotation = self._read(self.origin, "origin"), self._read(self.rotation, "rotation")
        skin = self.skin.isEnabled() and self._read(self.skin, "skin")[0]
        optional = {
            "region": region != "sheet" and region,
            "fit": self.fit.currentData() != "smooth" and self.fit.currentData(),
            "instanced": _is_on(self.instanced),
            "origin": any(origin) and origin,
            "rotation": any(rotation) and rotation,
            "skin": skin,
            "open_faces": skin and self._face_words(),
            "drop_fragments": _is_on(self.drop_fragments),
        }
        if not self.automatic.isChecked():
            (found["tolerance"],) = self._read(self.tolerance, "tolerance")
        return found | {name: value for name, value in optional.items() if value}

    def _read(self, row: FieldRow, argument: str) -> tuple[float, ...]:
        return tuple(_number_in(field, argument) for field in row.fields)

    def refresh(self) -> None:
        """Check the input and bring everything that follows from it up to date."""
        self._arrange()
        self.parameters = error = None
        try:
            if isinstance(self._body, LatticeError):
                raise self._body
            self.parameters = parse_parameters(**self.arguments(), extent=self._body)
        except LatticeError as refusal:
            error = refusal
        self.show_error(error)
        if self.parameters is None:
            self.figures.set_texts()
        else:
            self._follow(self.parameters)
            self._show_figures(self.parameters)
        self.changed.emit()

    def _arrange(self) -> None:
        """Offer only what applies."""
        solid, block = self.region.currentData() != "surface", self._body is None
        by, by_size = self._wall_by, self.extent_by.currentData() == "size"
        self.rows["body"].set_visible(self.body.count() > 1)
        self.rows["cells"].set_visible(block)
        self.cells.setVisible(not by_size)
        self.block_size.setVisible(by_size)
        self.wall_buttons[by].setChecked(True)
        for name in (*self.wall_buttons, "grading"):
            self.rows[name].set_visible(solid)
        self.rows["offset"].set_visible(not solid)
        self.rows["grading"].set_enabled(solid and by != "offsets")
        graded = self.grading.isEnabled() and bool(self.grading.currentData())
        self.end_density.setVisible(graded and by == "density")
        self.end_thickness.setVisible(graded and by == "thickness")
        if graded and not self._end_is_set:
            # Until the user gives an end, it follows the start, so a grading begins as a valid one.
            getattr(self, f"end_{by}").set_values([getattr(self, by).fields[0].value])
        self.rows["skin"].set_enabled(solid)
        skinned = solid and bool(self.skin.fields[0].value)
        self.rows["open_faces"].set_enabled(skinned)
        self.pick.setChecked(self.pick.isChecked() and skinned)
        self.tolerance.setEnabled(not self.automatic.isChecked())
        self.instanced.setEnabled(block)
        self.drop_fragments.setEnabled(not _is_on(self.instanced))

    def _follow_extent(self, given: str) -> None:
        source, target = (self.cells, self.block_size)[:: 1 if given == "cells" else -1]
        pairs = [
            (a.value, b.value) for a, b in zip(source.fields, self.cell_size.fields, strict=True)
        ]
        numbers = [a * b if given == "cells" else a / b for a, b in pairs if a and b]
        if len(numbers) == 3:
            target.set_values(float(f"{number:.14g}") for number in numbers)

    def _follow(self, p: Parameters) -> None:
        self._follow_extent(self.extent_by.currentData())
        if self.automatic.isChecked():
            self.tolerance.fields[0].set_rounded(DEFAULT_TOLERANCE * min(p.cell_size))
        if p.region == "surface":
            return
        for name in (*self.wall_buttons, "end_density", "end_thickness"):
            if name.removeprefix("end_") != p.wall_by and (p.grading or name in self.wall_buttons):
                numbers = values.items(getattr(p, name))
                for field, number in zip(getattr(self, name).fields, numbers, strict=True):
                    field.set_rounded(number)

    def _show_figures(self, p: Parameters) -> None:
        found, lengths = estimate(p), self.lengths

        def span(ends: tuple[float, float]) -> str:
            low, high = (lengths.format(end, 3 if ends[0] == ends[1] else 2) for end in ends)
            return high if low == high else f"{low.split()[0]}–{high}"

        texts = {
            "area": lengths.power(2).format(found.wetted_area, 3),
            "sphere": span(found.sphere),
            "faces": f"≈ {whole(int(float(f'{found.faces:.2g}')))}",
            "file": f"≈ {file_size(found.step_bytes)}",
        }
        if p.region != "surface":
            texts["density"] = PERCENT.format(found.density, 3)
        if p.region == "sheet":
            texts["wall"] = span(found.thickness)
        self.figures.set_texts(**texts)

    def show_error(self, error: LatticeError | None) -> None:
        self.error = error
        self._place_message()

    def _place_message(self) -> None:
        """Explain the error under its field or, if that is out of sight, under the pages."""
        name = (self.error.argument or "") if self.error else ""
        if name == "offsets" and self.region.currentData() == "surface":
            name = "offset"
        faulty = self.rows.get(name)
        text = reworded(self.error, self.lengths) if self.error else ""
        in_sight = faulty is not None and faulty.page is self.tabs.currentWidget()
        for row in self.rows.values():
            row.say(text if row is faulty and in_sight else "")
        self.message.setText(text)
        self.message.setVisible(bool(text) and not in_sight)
        self.figures.setVisible(not text)
        sign = self.style().standardIcon(QtWidgets.QStyle.StandardPixmap.SP_MessageBoxWarning)
        in_use = {self.rows[key].page for key in self.arguments()} if not text else set()
        for index, (page, title) in enumerate(self._titles.items()):
            self.tabs.setTabIcon(index, sign if faulty and faulty.page is page else QtGui.QIcon())
            # A dot tells of settings that are out of sight, such as those from the last time.
            self.tabs.setTabText(index, f"{title} •" if index and page in in_use else title)

    def set_note(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))


def _picture_button(surface: str, text: str) -> QtWidgets.QToolButton:
    button = QtWidgets.QToolButton()
    button.setText(text)
    button.setIcon(QtGui.QIcon(icon_path(f"{surface}.png")))
    button.setIconSize(_PICTURE)
    button.setToolButtonStyle(QtCore.Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
    button.setCheckable(True)
    button.setAutoExclusive(True)
    return button


def _figures() -> Figures:
    return Figures(
        {
            "density": (
                translate("TPMS2STEP", "Density"),
                translate("TPMS2STEP", "The solid share of whole cells, without any skin"),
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


def _is_on(box: QtWidgets.QCheckBox) -> bool:
    return box.isEnabled() and box.isChecked()


def _number_in(field: NumberField, argument: str) -> float:
    if field.value is None:
        text = translate("TPMS2STEP", "Type a number, with or without a unit.")
        raise LatticeError(text, argument)
    return field.value


def _three(value: Any) -> list[float]:
    members = values.items(value)
    return members * (3 // len(members))


def _one_if_equal(numbers: tuple[float, ...]) -> Any:
    return numbers[0] if len(set(numbers)) == 1 else numbers


def _angles(rotation: Any) -> list[float]:
    """Degrees about x, y and z for any rotation that `make_lattice` takes."""
    with warnings.catch_warnings():
        # At a quarter turn about y the angles are not unique, and any of them will do.
        warnings.simplefilter("ignore")
        angles = Rotation.from_quat(values.rotation(rotation, "")).as_euler("xyz", degrees=True)
    return [round(float(angle), 10) + 0.0 for angle in angles]
