"""The page for a wall or a cell that changes through the part."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...design import values
from ...design.arguments import GRADINGS
from ...design.parameters import Parameters
from ..qt import plain_label, translate
from ..widgets.inputs import FieldRow, LinkedRow, QuantityField, choices, choose
from ..widgets.notation import COUNT, PERCENT, Notation
from .base import ArgumentPage, Situation, check_box, is_on, read, three
from .source import FieldSource

# The ways to give a wall that have an end value.
_GRADED = ("density", "thickness", "porosity", "modulus")


class GradingPage(ArgumentPage):
    def __init__(self, lengths: Notation) -> None:
        super().__init__(translate("TPMS2STEP", "Grading"))
        self._by, self._end_is_set = "density", False
        directions = {
            "x": translate("TPMS2STEP", "Along x"),
            "y": translate("TPMS2STEP", "Along y"),
            "z": translate("TPMS2STEP", "Along z"),
            "radial": translate("TPMS2STEP", "Radial"),
        }
        self.grading = choices(
            {
                "": translate("TPMS2STEP", "None"),
                **directions,
                "file": translate("TPMS2STEP", "By a table in a file"),
            },
            translate("TPMS2STEP", "Let the wall change from its value on the first page"),
        )
        self.rows["grading"] = self.add(translate("TPMS2STEP", "Grading"), self.grading)
        self.source = FieldSource(self, self.grading)
        self.field_range = FieldRow(
            COUNT,
            [
                translate("TPMS2STEP", "The field's value where the wall is as on the first page"),
                translate("TPMS2STEP", "The field's value where the wall reaches its end value"),
            ],
        )
        self.own_range = check_box(
            translate("TPMS2STEP", "Range"),
            translate("TPMS2STEP", "Give the range yourself; otherwise it is that in the part"),
        )
        self.end_density = FieldRow(PERCENT, [translate("TPMS2STEP", "Density at the far end")], 1)
        self.end_thickness = FieldRow(lengths, [translate("TPMS2STEP", "Thickness at the far end")])
        tip = translate("TPMS2STEP", "Porosity at the far end")
        self.end_porosity = FieldRow(PERCENT, [tip], 1)
        self.end_modulus = QuantityField(translate("TPMS2STEP", "Modulus at the far end"))
        tip = translate("TPMS2STEP", "The cell's side along the grading, at the far end")
        self.end_cell_size = LinkedRow(lengths, tip)
        self.grade_cells = check_box(translate("TPMS2STEP", "End cell size"), tip)
        tip = translate("TPMS2STEP", "The direction in which the cells change")
        self.cell_direction = choices(directions, tip)
        tip = translate("TPMS2STEP", "Scales the wall so that the finished part has this density")
        self.target_density = FieldRow(PERCENT, [tip], 1)
        self.aim = check_box(translate("TPMS2STEP", "Target density"), tip)
        hint = translate("TPMS2STEP", "To grade the wall, give it as a density or a thickness.")

        self.rows["field_range"] = self.add(self.own_range, self.field_range)
        for name, label in {
            "end_density": translate("TPMS2STEP", "End density"),
            "end_thickness": translate("TPMS2STEP", "End thickness"),
            "end_porosity": translate("TPMS2STEP", "End porosity"),
            "end_modulus": translate("TPMS2STEP", "End modulus"),
        }.items():
            self.rows[name] = self.add(label, getattr(self, name))
        self._hint = self.add("", plain_label(hint, wrap=True))
        self.rows["end_cell_size"] = self.add(
            self.grade_cells, self.cell_direction, self.end_cell_size
        )
        self.rows["target_density"] = self.add(self.aim, self.target_density)
        ends = [getattr(self, f"end_{name}") for name in _GRADED]
        for end in ends:
            end.edited.connect(lambda: setattr(self, "_end_is_set", True))
        self.report_changes(
            *(box.activated for box in (self.grading, self.cell_direction)),
            *(box.clicked for box in (self.own_range, self.grade_cells, self.aim)),
            *(row.edited for row in (*ends, self.field_range, self.end_cell_size)),
            self.target_density.edited,
        )

    def load(self, arguments: Mapping[str, Any]) -> None:
        get = arguments.get
        choose(self.grading, get("grading"))
        choose(self.cell_direction, get("grading"))
        self.source.load(arguments)
        self._end_is_set = any(f"end_{name}" in arguments for name in _GRADED)
        for name in _GRADED:
            getattr(self, f"end_{name}").set_values([get(f"end_{name}")])
        self.own_range.setChecked("field_range" in arguments)
        self.field_range.set_values([*get("field_range", ()), None, None][:2])
        self.grade_cells.setChecked("end_cell_size" in arguments)
        self.end_cell_size.set_values(three(get("end_cell_size", 10.0)))
        # One length is for the side along the grading, so three equal ones mean something else.
        self.end_cell_size.set_apart(len(values.items(get("end_cell_size", 10.0))) == 3)
        self.aim.setChecked("target_density" in arguments)
        self.target_density.set_values([get("target_density")])

    def arrange(self, situation: Situation) -> None:
        self.grading.setEnabled(not situation.instanced)
        kind = self.grading.currentData() if self.grading.isEnabled() else ""
        solid = situation.region != "surface"
        has_ends = solid and situation.wall_by in _GRADED
        self._by = situation.wall_by if has_ends else ""
        if self._by == "modulus" and self.end_modulus.value is None:
            self.end_modulus.set_values([situation.wall])
        self.source.arrange(kind)
        for name, applies in {
            "field_range": kind and kind not in GRADINGS,
            **{f"end_{name}": kind and self._by == name for name in _GRADED},
            "end_cell_size": kind,
            "target_density": self._by and (kind or self.aim.isChecked()),
        }.items():
            self.rows[name].set_visible(bool(applies))
            self.rows[name].set_enabled(bool(applies))
        self._hint.set_visible(bool(kind) and solid and not self._by)
        self.cell_direction.setVisible(kind not in GRADINGS and is_on(self.grade_cells))
        self.field_range.setEnabled(is_on(self.own_range))
        self.end_cell_size.setEnabled(is_on(self.grade_cells))
        self.target_density.setEnabled(is_on(self.aim))
        # Until the user gives an end, it follows the start, so a grading begins as a valid one.
        if self._by and not self._end_is_set:
            getattr(self, f"end_{self._by}").set_values([situation.wall])
        if not self.grade_cells.isChecked():
            self.end_cell_size.set_values(situation.cell_size)

    def arguments(self) -> dict[str, Any]:
        kind = self.grading.currentData() if self.grading.isEnabled() else ""
        found: dict[str, Any] = {}
        if is_on(self.aim):
            (found["target_density"],) = read(self.target_density, "target_density")
        if is_on(self.grade_cells):
            sides = read(self.end_cell_size, "end_cell_size")
            found["end_cell_size"] = sides if self.end_cell_size.apart.isChecked() else sides[0]
            found["grading"] = kind if kind in GRADINGS else self.cell_direction.currentData()
        if not (kind and self._by):
            return found
        found |= {"grading": kind} if kind in GRADINGS else self.source.arguments(kind)
        if self._end_is_set or "end_cell_size" not in found or "field" in found:
            name = f"end_{self._by}"
            (found[name],) = read(getattr(self, name), name)
        if is_on(self.own_range):
            found["field_range"] = read(self.field_range, "field_range")
        return found

    def follow(self, p: Parameters) -> None:
        for name in {"density", "thickness"} - {self._by}:
            getattr(self, f"end_{name}").set_rounded([getattr(p, f"end_{name}")])
        if self._by != "porosity":
            self.end_porosity.set_rounded([1 - p.end_density])
        if not self.own_range.isChecked() and p.field_range is not None:
            self.field_range.set_rounded(p.field_range)
        if not self.aim.isChecked():
            self.target_density.set_rounded([(p.density + p.end_density) / 2])
