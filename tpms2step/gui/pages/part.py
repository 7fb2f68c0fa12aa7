"""The page for what makes a lattice a part: skin, openings and solid regions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...design.skin import BLOCK_FACES, face_names
from ...errors import LatticeError
from ..qt import QtCore, QtWidgets, translate
from ..widgets.inputs import FieldRow, ObjectChoice
from ..widgets.notation import Notation
from .base import ArgumentPage, Situation, check_box, is_on, read, those_set

# Choosing faces for a skin begins one of this share of the cell.
_FIRST_SKIN = 0.1


class FaceList(QtWidgets.QLineEdit):
    """Names of the part's faces, and a button to `pick` them in the view."""

    def __init__(self, empty: str, tip: str) -> None:
        super().__init__()
        self.setPlaceholderText(empty)
        self.setToolTip(tip)
        self.pick = QtWidgets.QToolButton()
        self.pick.setText(translate("TPMS2STEP", "Pick"))
        self.pick.setToolTip(translate("TPMS2STEP", "Click faces in the 3D view to add or remove"))
        self.pick.setCheckable(True)

    def words(self) -> list[str]:
        return re.findall(r"[^,;\s]+", self.text())


class PartPage(ArgumentPage):
    picking_changed = QtCore.Signal()

    def __init__(self, lengths: Notation) -> None:
        super().__init__(translate("TPMS2STEP", "Part"))
        self._is_block, self._pockets_are_set, self._first_skin = True, False, 1.0
        tip = translate("TPMS2STEP", "A solid outer layer inside the part; 0 for none")
        self.skin = FieldRow(lengths, [tip])
        self.rows["skin"] = self.add(translate("TPMS2STEP", "Skin"), self.skin)
        self._add_face_lists()
        self.keep_solid = ObjectChoice(
            translate("TPMS2STEP", "Whatever of the part lies in these solids stays solid")
        )
        self.rows["keep_solid"] = self.add(translate("TPMS2STEP", "Keep solid"), self.keep_solid)
        self.drop_fragments = check_box(
            translate("TPMS2STEP", "Drop loose fragments"),
            translate("TPMS2STEP", "Remove crumbs that the cut leaves"),
        )
        self.fill_pockets = check_box(
            translate("TPMS2STEP", "Fill pockets"),
            translate("TPMS2STEP", "Make solid what reaches no opening and would trap powder"),
        )
        self.rows["drop_fragments"] = self.rows["fill_pockets"] = self.add(
            "", self.drop_fragments, self.fill_pockets
        )
        self.fill_pockets.clicked.connect(lambda _=False: setattr(self, "_pockets_are_set", True))
        self.report_changes(
            self.skin.edited,
            self.keep_solid.edited,
            self.drop_fragments.clicked,
            self.fill_pockets.clicked,
        )

    def _add_face_lists(self) -> None:
        none = translate("TPMS2STEP", "None")
        self.skin_faces = FaceList(
            translate("TPMS2STEP", "All faces"),
            translate("TPMS2STEP", "The only faces with a skin, such as a bolt's bore or two ends"),
        )
        self.open_faces = FaceList(
            none, translate("TPMS2STEP", "Faces without skin, for powder or flow")
        )
        self.ports_a = FaceList(none, translate("TPMS2STEP", "Faces open to channel A alone"))
        self.ports_b = FaceList(none, translate("TPMS2STEP", "Faces open to channel B alone"))
        self.face_lists: dict[str, FaceList] = {}
        for name, label in {
            "skin_faces": translate("TPMS2STEP", "Only on"),
            "open_faces": translate("TPMS2STEP", "Open faces"),
            "ports_a": translate("TPMS2STEP", "Ports A"),
            "ports_b": translate("TPMS2STEP", "Ports B"),
        }.items():
            faces = self.face_lists[name] = getattr(self, name)
            self.rows[name] = self.add(label, faces, faces.pick)
            faces.pick.toggled.connect(lambda on, chosen=faces: self._pick_toggled(chosen, on))
            faces.textEdited.connect(lambda _: self._faces_changed())

    def _pick_toggled(self, chosen: FaceList, on: bool) -> None:
        for faces in self.face_lists.values():
            if on and faces is not chosen:
                faces.pick.setChecked(False)
        self.picking_changed.emit()

    @property
    def picking(self) -> FaceList | None:
        return next((faces for faces in self.face_lists.values() if faces.pick.isChecked()), None)

    def toggle_face(self, name: str) -> None:
        """Move a face, named as in "Face3", to the list that is being picked, or take it out."""
        for argument, faces in self.face_lists.items():
            try:
                names = face_names(faces.words(), argument, self._is_block)
            except LatticeError:
                continue  # Its text is the user's to mend; the panel shows the error.
            added = [name] if faces is self.picking and name not in names else []
            self._set_faces(faces, [other for other in names if other != name] + added)
        self._faces_changed()

    def _faces_changed(self) -> None:
        if self.skin_faces.words() and not self.skin.fields[0].value:
            self.skin.set_rounded([self._first_skin])
        self.changed.emit()

    def _set_faces(self, faces: FaceList, names: Sequence[str]) -> None:
        sides = {f"Face{k + 1}": side for k, side in enumerate(BLOCK_FACES) if self._is_block}
        faces.setText(", ".join(sides.get(name, name) for name in names))

    def set_part(self, is_block: bool) -> None:
        """Start on another part, whose faces have other names."""
        self._is_block = is_block
        self.drop_fragments.setChecked(not is_block)
        for faces in self.face_lists.values():
            faces.clear()

    def load(self, arguments: Mapping[str, Any]) -> None:
        self.skin.set_values([arguments.get("skin", 0.0)])
        for name, faces in self.face_lists.items():
            self._set_faces(faces, arguments.get(name, ()))
        self.keep_solid.set_chosen(arguments.get("keep_solid", ()))
        self.drop_fragments.setChecked(arguments.get("drop_fragments", False))
        self.fill_pockets.setChecked(arguments.get("fill_pockets", False))
        self._pockets_are_set = bool(arguments.get("skin") or arguments.get("fill_pockets"))

    def arrange(self, situation: Situation) -> None:
        self._first_skin = _FIRST_SKIN * min(side or 10.0 for side in situation.cell_size)
        solid = situation.region != "surface" and not situation.instanced
        skinned = solid and bool(self.skin.fields[0].value)
        self.rows["skin"].set_enabled(solid)
        self.rows["skin_faces"].set_enabled(solid and not (skinned and self.open_faces.words()))
        # Should a script have set both lists, one must stay in reach.
        is_free = self.open_faces.words() or not self.skin_faces.words()
        self.rows["open_faces"].set_enabled(skinned and bool(is_free))
        for name in ("ports_a", "ports_b"):
            offered = skinned and bool(situation.region == "sheet" or self.face_lists[name].words())
            self.rows[name].set_visible(offered)
            self.rows[name].set_enabled(offered)
        for faces in self.face_lists.values():
            faces.pick.setChecked(faces.pick.isChecked() and faces.isEnabled())
        self.rows["keep_solid"].set_visible(solid and bool(self.keep_solid.offered))
        self.rows["keep_solid"].set_enabled(solid)
        if not self._pockets_are_set:
            self.fill_pockets.setChecked(skinned)
        self.fill_pockets.setEnabled(solid)
        self.fill_pockets.setVisible(solid)
        self.drop_fragments.setEnabled(not situation.instanced)

    def arguments(self) -> dict[str, Any]:
        skin = self.skin.isEnabled() and read(self.skin, "skin")[0]
        return those_set(
            skin=skin,
            **{name: skin and faces.words() for name, faces in self.face_lists.items()},
            keep_solid=self.keep_solid.isEnabled() and self.keep_solid.chosen,
            fill_pockets=is_on(self.fill_pockets),
            drop_fragments=is_on(self.drop_fragments),
        )
