"""The page for how the cells lie in the part, and for accuracy."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from scipy.spatial.transform import Rotation

from ...design import values
from ...design.parameters import Parameters
from ..qt import translate
from ..widgets.inputs import FieldRow, choices, choose
from ..widgets.notation import COUNT, DEGREES, Notation
from .base import ArgumentPage, Situation, check_box, is_on, read, those_set, three


class AdvancedPage(ArgumentPage):
    def __init__(self, lengths: Notation) -> None:
        super().__init__(translate("TPMS2STEP", "Advanced"))
        tip = translate("TPMS2STEP", "Shifts the lattice within the part along {axis}")
        self.origin = FieldRow(lengths, [tip.format(axis=axis) for axis in "xyz"])
        tip = translate("TPMS2STEP", "Turns the lattice about {axis}; x comes first and z last")
        self.rotation = FieldRow(DEGREES, [tip.format(axis=axis) for axis in "xyz"], 5)
        self.coordinates = choices(
            {
                "cartesian": translate("TPMS2STEP", "Cartesian"),
                "cylindrical": translate("TPMS2STEP", "Cylindrical"),
                "spherical": translate("TPMS2STEP", "Spherical"),
            },
            translate("TPMS2STEP", "Wrap the cells round the z axis, as placed and turned above"),
        )
        self.cells_around = FieldRow(COUNT, [translate("TPMS2STEP", "Cells in a full turn")], 1)
        self.tolerance = FieldRow(
            lengths, [translate("TPMS2STEP", "The largest distance from the exact surface")]
        )
        self.body_tolerance = FieldRow(
            lengths, [translate("TPMS2STEP", "How far a dense mesh may move as it is simplified")]
        )
        self.fit = choices(
            {
                "smooth": translate("TPMS2STEP", "Smooth"),
                "bicubic": translate("TPMS2STEP", "Bicubic"),
            },
            translate("TPMS2STEP", "Smooth has continuous curvature; bicubic has degree 3 by 3"),
        )
        self.instanced = check_box(
            translate("TPMS2STEP", "Instanced cells"),
            translate("TPMS2STEP", "Place one cell many times, for blocks too large for one solid"),
        )
        self.rows["origin"] = self.add(translate("TPMS2STEP", "Origin"), self.origin)
        self.rows["rotation"] = self.add(translate("TPMS2STEP", "Rotation"), self.rotation)
        self.rows["coordinates"] = self.add(translate("TPMS2STEP", "Coordinates"), self.coordinates)
        self._add_automatic_rows()
        self.rows["fit"] = self.rows["instanced"] = self.add(
            translate("TPMS2STEP", "Fit"), self.fit, self.instanced
        )
        self.report_changes(
            *(row.edited for row in (self.origin, self.rotation)),
            *(box.activated for box in (self.coordinates, self.fit)),
            self.instanced.clicked,
        )

    def _add_automatic_rows(self) -> None:
        self.automatic = {}
        for name, (label, tip) in {
            "cells_around": (
                translate("TPMS2STEP", "Cells around"),
                translate("TPMS2STEP", "As many as have their own width at the middle radius"),
            ),
            "body_tolerance": (
                translate("TPMS2STEP", "Simplify by"),
                translate("TPMS2STEP", "1/200 of the shortest cell side"),
            ),
            "tolerance": (
                translate("TPMS2STEP", "Tolerance"),
                translate("TPMS2STEP", "A thousandth of the shortest cell side"),
            ),
        }.items():
            box = self.automatic[name] = check_box(translate("TPMS2STEP", "Automatic"), tip)
            self.rows[name] = self.add(label, getattr(self, name), box)
            self.report_changes(box.clicked, getattr(self, name).edited)

    def load(self, arguments: Mapping[str, Any]) -> None:
        get = arguments.get
        self.origin.set_values(three(get("origin", 0.0)))
        self.rotation.set_values(_angles(get("rotation")))
        choose(self.coordinates, get("coordinates"))
        for name, box in self.automatic.items():
            box.setChecked(name not in arguments)
            getattr(self, name).set_values([get(name)])
        choose(self.fit, get("fit"))
        self.instanced.setChecked(get("instanced", False))

    def arrange(self, situation: Situation) -> None:
        for name, applies in {
            "cells_around": self.coordinates.currentData() != "cartesian",
            "body_tolerance": situation.part == "mesh",
        }.items():
            self.rows[name].set_visible(applies)
            self.rows[name].set_enabled(applies)
        for name, box in self.automatic.items():
            getattr(self, name).setEnabled(not box.isChecked())
        self.instanced.setEnabled(situation.part == "block")

    def arguments(self) -> dict[str, Any]:
        origin, rotation = read(self.origin, "origin"), read(self.rotation, "rotation")
        given = [name for name in self.automatic if getattr(self, name).isEnabled()]
        return those_set(
            fit=self.fit.currentIndex() and self.fit.currentData(),
            instanced=is_on(self.instanced),
            origin=any(origin) and origin,
            rotation=any(rotation) and rotation,
            coordinates=self.coordinates.currentIndex() and self.coordinates.currentData(),
        ) | {name: read(getattr(self, name), name)[0] for name in given}

    def follow(self, p: Parameters) -> None:
        for name, box in self.automatic.items():
            if box.isChecked():
                getattr(self, name).set_rounded([getattr(p, name)])


def _angles(rotation: Any) -> list[float]:
    """Degrees about x, y and z for any rotation that `make_lattice` takes."""
    with warnings.catch_warnings():
        # At a quarter turn about y the angles are not unique, and any of them will do.
        warnings.simplefilter("ignore")
        angles = Rotation.from_quat(values.rotation(rotation, "")).as_euler("xyz", degrees=True)
    return [round(float(angle), 10) + 0.0 for angle in angles]
