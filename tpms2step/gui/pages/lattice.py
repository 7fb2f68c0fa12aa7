"""The first page: surface, cells and wall."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...design import values
from ...design.parameters import Parameters
from ...design.validation import REGION_ALIASES
from ...design.walls.offsets import DEFAULT_DENSITY
from ..qt import QtWidgets, translate
from ..widgets.inputs import FieldRow, LinkedRow, QuantityField, choices, choose
from ..widgets.notation import COUNT, PERCENT, Notation
from ..widgets.sheet import side_by_side
from .base import ArgumentPage, Situation, check_box, one_if_equal, read, those_set, three
from .gallery import Gallery

# These have a row only in a lattice that a script or the Properties page has given them.
_ON_REQUEST = ("pore_size", "porosity", "modulus")


class LatticePage(ArgumentPage):
    def __init__(self, lengths: Notation) -> None:
        super().__init__(translate("TPMS2STEP", "Lattice"))
        self.wall_by, self._is_block, self._is_offset = "density", True, False
        self.gallery = Gallery()
        self.surfaces, self.formula = self.gallery.buttons, self.gallery.text_field
        self.region = _regions()
        self.cell_size = LinkedRow(lengths, translate("TPMS2STEP", "The side of one cell"))
        self.body = choices(
            {"": translate("TPMS2STEP", "Block")},
            translate("TPMS2STEP", "Make a block, or fill one of the document's solids or meshes"),
        )
        self.extent_by = choices(
            {"cells": translate("TPMS2STEP", "Cells"), "size": translate("TPMS2STEP", "Size")},
            translate("TPMS2STEP", "Give the block by its cell counts or by its overall size"),
        )
        self.cells = LinkedRow(COUNT, translate("TPMS2STEP", "Cells; fractions are allowed"), 1)
        self.block_size = LinkedRow(lengths, translate("TPMS2STEP", "The block's overall size"))
        self.rows["surface"] = self.rows["region"] = self.add("", self.gallery, self.region)
        self.rows["formula"] = self.add("", self.formula)
        self.rows["body"] = self.add(translate("TPMS2STEP", "Fill"), self.body)
        self.rows["cell_size"] = self.add(translate("TPMS2STEP", "Cell size"), self.cell_size)
        tip = translate("TPMS2STEP", "Scales the cell until a sphere of this size fits the pores")
        self.by_pore = check_box(translate("TPMS2STEP", "Pore ⌀"), tip)
        self.pore_size = FieldRow(lengths, [tip])
        self.rows["pore_size"] = self.add(self.by_pore, self.pore_size)
        self.rows["cells"] = self.add(self.extent_by, self.cells, self.block_size)
        self._add_wall(lengths)
        self.report_changes(
            self.gallery.changed,
            self.by_pore.clicked,
            self.pore_size.edited,
            *(row.edited for row in (self.cell_size, self.cells, self.block_size, self.offset)),
            *(box.activated for box in (self.region, self.extent_by)),
        )

    def _add_wall(self, lengths: Notation) -> None:
        self.wall_buttons = {
            "density": QtWidgets.QRadioButton(translate("TPMS2STEP", "Density")),
            "thickness": QtWidgets.QRadioButton(translate("TPMS2STEP", "Thickness")),
            "offsets": QtWidgets.QRadioButton(translate("TPMS2STEP", "Offsets")),
            "levels": QtWidgets.QRadioButton(translate("TPMS2STEP", "Levels")),
            "porosity": QtWidgets.QRadioButton(translate("TPMS2STEP", "Porosity")),
            "modulus": QtWidgets.QRadioButton(translate("TPMS2STEP", "Modulus")),
        }
        self.porosity = FieldRow(PERCENT, [translate("TPMS2STEP", "The void share of a cell")], 1)
        self.modulus = QuantityField(
            translate("TPMS2STEP", "Young's modulus: a share of the solid's, or such as 3 GPa")
        )
        self.density = FieldRow(PERCENT, [translate("TPMS2STEP", "The solid share of a cell")], 1)
        self.thickness = FieldRow(lengths, [translate("TPMS2STEP", "The wall's thickness")])
        self.offsets = FieldRow(
            lengths,
            [
                translate("TPMS2STEP", "From the minimal surface to the wall's lower face"),
                translate("TPMS2STEP", "From the minimal surface to the wall's upper face"),
            ],
        )
        self.levels = FieldRow(
            COUNT,
            [
                translate("TPMS2STEP", "The formula's value on the wall's lower face"),
                translate("TPMS2STEP", "The formula's value on the wall's upper face"),
            ],
            0.05,
        )
        self.level = FieldRow(COUNT, [translate("TPMS2STEP", "The formula's value there")], 0.05)
        self.offset = FieldRow(lengths, [translate("TPMS2STEP", "0 is the minimal surface itself")])
        one_of = QtWidgets.QButtonGroup(self)
        for name, button in self.wall_buttons.items():
            one_of.addButton(button)
            button.setToolTip(translate("TPMS2STEP", "The marked value holds; the others follow"))
            rows = [self.levels, self.level] if name == "levels" else [getattr(self, name)]
            self.rows[name] = self.add(button, side_by_side(*rows))
            for signal in (button.clicked, *(row.edited for row in rows)):
                signal.connect(lambda _=False, by=name: self._set_wall_by(by))
        self._offsets_row = self.rows["offsets"]
        self._offset_row = self.add(translate("TPMS2STEP", "Offset"), self.offset)

    def _set_wall_by(self, name: str) -> None:
        self.wall_by = name
        self.changed.emit()

    def aim_at(self, arguments: Mapping[str, Any]) -> None:
        """Let a pore size set the cell from now on, or a porosity or a modulus the wall."""
        for name, value in arguments.items():
            self._requested.add(name)
            getattr(self, name).set_values([value])
            if name == "pore_size":
                self.by_pore.setChecked(True)
            else:
                self.wall_by = name
        self.changed.emit()

    def situation(self, part: str, instanced: bool) -> Situation:
        self.gallery.arrange()
        region, is_formula = self.region.currentData(), self.gallery.is_formula
        if self.wall_by == "levels" and not is_formula:
            self.wall_by = "density"
        wall = getattr(self, self.wall_by).fields[0].value
        sides = [field.value for field in self.cell_size.fields]
        return Situation(part, region, self.wall_by, wall, sides, instanced and part == "block")

    def load(self, arguments: Mapping[str, Any]) -> None:
        get = arguments.get
        self.gallery.load(arguments)
        choose(self.region, get("region"))
        self.cell_size.set_values(three(get("cell_size", 10.0)))
        self.cells.set_values(three(get("cells", 2.0)))
        self._follow_extent("cells")
        self.wall_by = next((name for name in self.wall_buttons if name in arguments), "density")
        self.density.set_values([get("density", DEFAULT_DENSITY)])
        for name in ("thickness", *_ON_REQUEST):
            getattr(self, name).set_values([get(name)])
        self._requested = {name for name in _ON_REQUEST if name in arguments}
        self.by_pore.setChecked("pore_size" in arguments)
        lower, upper = get("offsets", (0.0, 0.0))
        self.offsets.set_values((lower, upper))
        self.offset.set_values([(lower + upper) / 2])
        self._show_levels(values.items(get("levels") or 0.0), rounded=False)
        # An open surface of a formula is one of its levels, unless a script has offset it.
        self._is_offset = get("region") == "surface" and lower + upper != 0
        if get("region") == "surface":
            self.wall_by = "density"

    def _show_levels(self, levels: list[float], rounded: bool) -> None:
        only = levels[-1 if self.region.currentData() == "skeletal_a" else 0]
        fields = *self.levels.fields, *self.level.fields
        for field, level in zip(fields, (levels[0], levels[-1], only), strict=True):
            (field.set_rounded if rounded else field.set_value)(level)

    def arrange(self, situation: Situation) -> None:
        solid, is_formula = situation.region != "surface", self.gallery.is_formula
        for name in _ON_REQUEST:
            self.rows[name].set_visible(name in self._requested and (solid or name == "pore_size"))
        by_pore = self.by_pore.isChecked()
        self.pore_size.setEnabled(by_pore)
        # The cell then follows, so a block cannot be given by its size.
        self.cell_size.setEnabled(not by_pore)
        self.extent_by.setEnabled(not by_pore)
        if by_pore:
            choose(self.extent_by, "cells")
        by_size, self._is_block = self.extent_by.currentData() == "size", situation.part == "block"
        self.rows["formula"].set_visible(is_formula)
        self.rows["body"].set_visible(self.body.count() > 1)
        self.rows["cells"].set_visible(self._is_block)
        self.cells.setVisible(not by_size)
        self.block_size.setVisible(by_size)
        self.wall_buttons[self._by()].setChecked(True)
        self.rows["density"].set_visible(solid)
        self.rows["thickness"].set_visible(solid)
        self._offsets_row.set_visible(solid and (not is_formula or self.wall_by == "offsets"))
        self._offset_row.set_visible(not solid and self._by() == "offsets")
        self.rows["offsets"] = self._offsets_row if solid else self._offset_row
        self.rows["levels"].set_visible(is_formula and (solid or self._by() == "levels"))
        self.levels.setVisible(situation.region == "sheet")
        self.level.setVisible(situation.region != "sheet")

    def _by(self) -> str:
        """The argument that sets the wall, or places an open surface."""
        if self.region.currentData() != "surface":
            return self.wall_by
        return "levels" if self.gallery.is_formula and not self._is_offset else "offsets"

    def arguments(self) -> dict[str, Any]:
        size = read(self.cell_size, "cell_size")
        found = {**self.gallery.arguments(), "cell_size": one_if_equal(size)}
        if self._is_block:
            found["cells"] = one_if_equal(self._counts(size))
        if self.by_pore.isChecked():
            (found["pore_size"],) = read(self.pore_size, "pore_size")
        region, by = self.region.currentData(), self._by()
        if by == "levels" and region != "sheet":
            (found[by],) = read(self.level, by)
        elif region == "surface":
            found[by] = read(self.offset, by) * 2
        else:
            wall = read(getattr(self, by), by)
            found[by] = wall if len(wall) == 2 else wall[0]
        return found | those_set(region=region != "sheet" and region)

    def _counts(self, size: tuple[float, ...]) -> tuple[float, ...]:
        if self.extent_by.currentData() == "cells":
            return read(self.cells, "cells")
        sides = zip(read(self.block_size, "cells"), size, strict=True)
        return tuple(float(f"{span / side:.14g}") if side else 1.0 for span, side in sides)

    def _follow_extent(self, given: str) -> None:
        source, target = (self.cells, self.block_size)[:: 1 if given == "cells" else -1]
        pairs = [
            (a.value, b.value) for a, b in zip(source.fields, self.cell_size.fields, strict=True)
        ]
        numbers = [a * b if given == "cells" else a / b for a, b in pairs if a and b]
        if len(numbers) == 3:
            target.set_values(float(f"{number:.14g}") for number in numbers)

    def follow(self, p: Parameters) -> None:
        if self.by_pore.isChecked():
            self.cell_size.set_values(p.cell_size)
        self._follow_extent(self.extent_by.currentData())
        if p.region == "surface":
            return
        for name in {"density", "thickness", "offsets"} - {self.wall_by}:
            getattr(self, name).set_rounded(values.items(getattr(p, name)))
        if self.wall_by != "porosity":
            self.porosity.set_rounded([1 - p.density])
        if self.wall_by != "modulus":
            self.modulus.clear()
        if p.wall_by != "levels" and p.levels:
            self._show_levels(list(p.levels), rounded=True)


def _regions() -> QtWidgets.QComboBox:
    tip = translate(
        "TPMS2STEP",
        "What is solid: the wall, or the space on one side of it.\n"
        "Sheet is also called {sheet}.\nSkeletal is also called {skeletal}.",
    )
    return choices(
        {
            "sheet": translate("TPMS2STEP", "Sheet (the wall)"),
            "skeletal_a": translate("TPMS2STEP", "Skeletal, side A"),
            "skeletal_b": translate("TPMS2STEP", "Skeletal, side B"),
            "surface": translate("TPMS2STEP", "Open surface"),
        },
        tip.format(
            sheet=", ".join(REGION_ALIASES["sheet"]),
            skeletal=", ".join(name for name in REGION_ALIASES["skeletal_a"] if name != "skeletal"),
        ),
    )
