"""The page for what makes a lattice a part: skin, openings, collars, holes and headers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...design.skin import BLOCK_FACES, face_names
from ...errors import LatticeError
from ..qt import QtCore, QtWidgets, translate
from ..widgets.inputs import FieldRow, ObjectChoice, choices, choose
from ..widgets.notation import Notation
from .base import ArgumentPage, Situation, check_box, is_on, read, those_set

# Choosing faces for a skin begins one of this share of the cell.
_FIRST_SKIN = 0.1
# Choosing faces for a collar begins one that is so many skins thick.
_COLLAR_IN_SKINS = 2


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
        self.collar = FieldRow(lengths, [translate("TPMS2STEP", "The collar's thickness")])
        self.rows["skin"] = self.add(translate("TPMS2STEP", "Skin"), self.skin)
        self.face_lists: dict[str, FaceList] = {}
        self._add_openings()
        self._add_collar()
        self._add_solids()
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
            self.collar.edited,
            self.skin_method.activated,
            self.port_names.textEdited,
            *(choice.edited for choice in self.object_choices.values()),
            self.drop_fragments.clicked,
            self.fill_pockets.clicked,
        )

    def _add_openings(self) -> None:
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
        for name, label in {
            "skin_faces": translate("TPMS2STEP", "Only on"),
            "open_faces": translate("TPMS2STEP", "Open faces"),
            "ports_a": translate("TPMS2STEP", "Ports A"),
            "ports_b": translate("TPMS2STEP", "Ports B"),
        }.items():
            self._add_faces(name, label, getattr(self, name))
        self.port_names = QtWidgets.QLineEdit()
        self.port_names.setPlaceholderText(translate("TPMS2STEP", "Face2=inlet, Face5=outlet"))
        self.port_names.setToolTip(
            translate("TPMS2STEP", "What the ports are called in files for solvers")
        )
        self.rows["port_names"] = self.add(translate("TPMS2STEP", "Port names"), self.port_names)

    def _add_faces(self, name: str, label: str, faces: FaceList) -> None:
        self.face_lists[name], self.rows[name] = faces, self.add(label, faces, faces.pick)
        faces.pick.toggled.connect(lambda on: self._pick_toggled(faces, on))
        faces.textEdited.connect(lambda _: self._faces_changed())

    def _add_collar(self) -> None:
        self.collar_faces = FaceList(
            translate("TPMS2STEP", "None"),
            translate(
                "TPMS2STEP", "Faces with a solid layer of their own, for a bolt or a bearing"
            ),
        )
        self._add_faces("collar_faces", translate("TPMS2STEP", "Collar on"), self.collar_faces)
        self.rows["collar"] = self.add(translate("TPMS2STEP", "Collar"), self.collar)
        self.skin_method = choices(
            {
                "auto": translate("TPMS2STEP", "Automatic"),
                "exact": translate("TPMS2STEP", "Exact offset"),
                "faceted": translate("TPMS2STEP", "Faceted"),
            },
            translate("TPMS2STEP", "The inner face of skins and collars. Any body can have facets"),
        )
        self.rows["skin_method"] = self.add(translate("TPMS2STEP", "Inner face"), self.skin_method)

    def _add_solids(self) -> None:
        self.object_choices: dict[str, ObjectChoice] = {}
        for name, (label, tip) in {
            "keep_solid": (
                translate("TPMS2STEP", "Keep solid"),
                translate("TPMS2STEP", "Whatever of the part lies in these solids stays solid"),
            ),
            "keep_empty": (
                translate("TPMS2STEP", "Keep empty"),
                translate("TPMS2STEP", "These solids are cut out: holes, pockets and clearances"),
            ),
            "headers_a": (
                translate("TPMS2STEP", "Headers A"),
                translate("TPMS2STEP", "Within these solids there is fluid A and no lattice"),
            ),
            "headers_b": (
                translate("TPMS2STEP", "Headers B"),
                translate("TPMS2STEP", "Within these solids there is fluid B and no lattice"),
            ),
        }.items():
            self.object_choices[name] = ObjectChoice(tip)
            self.rows[name] = self.add(label, self.object_choices[name])
        self.keep_solid = self.object_choices["keep_solid"]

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
        if self.collar_faces.words() and not self.collar.fields[0].value:
            self.collar.set_rounded(
                [_COLLAR_IN_SKINS * (self.skin.fields[0].value or self._first_skin)]
            )
        self.changed.emit()

    def _set_faces(self, faces: FaceList, names: Sequence[str]) -> None:
        faces.setText(", ".join(map(self._shown, names)))

    def _shown(self, name: str) -> str:
        sides = {f"Face{k + 1}": side for k, side in enumerate(BLOCK_FACES) if self._is_block}
        return sides.get(name, name)

    def set_part(self, is_block: bool) -> None:
        """Start on another part, whose faces have other names."""
        self._is_block = is_block
        self.drop_fragments.setChecked(not is_block)
        for faces in self.face_lists.values():
            faces.clear()
        self.port_names.clear()

    def load(self, arguments: Mapping[str, Any]) -> None:
        self.skin.set_values([arguments.get("skin", 0.0)])
        for name, faces in self.face_lists.items():
            self._set_faces(faces, arguments.get(name, ()))
        self.collar.set_values([arguments.get("collar", 0.0)])
        choose(self.skin_method, arguments.get("skin_method", "auto"))
        named = dict(arguments.get("port_names", {})).items()
        self.port_names.setText(", ".join(f"{self._shown(face)}={name}" for face, name in named))
        for name, choice in self.object_choices.items():
            choice.set_chosen(arguments.get(name, ()))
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
        is_sheet, collared = situation.region == "sheet", solid and self.collar_faces.words()
        for name in ("ports_a", "ports_b"):
            self._offer(name, skinned and (is_sheet or self.face_lists[name].words()))
        has_ports = skinned and (self.ports_a.words() or self.ports_b.words())
        self._offer("port_names", has_ports or self.port_names.text())
        self._offer("collar_faces", solid)
        self._offer("collar", collared)
        is_set = self.skin_method.currentData() != "auto"
        self._offer("skin_method", (skinned or collared) and (is_set or not self._is_block))
        for name, choice in self.object_choices.items():
            # A header is the way into a channel, and the skin plugs the other one.
            applies = not name.startswith("headers") or choice.chosen or has_ports
            self._offer(name, solid and choice.offered and applies)
        for faces in self.face_lists.values():
            faces.pick.setChecked(faces.pick.isChecked() and faces.isEnabled())
        if not self._pockets_are_set:
            self.fill_pockets.setChecked(skinned)
        self.fill_pockets.setEnabled(solid)
        self.fill_pockets.setVisible(solid)
        self.drop_fragments.setEnabled(not situation.instanced)

    def _offer(self, name: str, applies: Any) -> None:
        self.rows[name].set_visible(bool(applies))
        self.rows[name].set_enabled(bool(applies))

    def arguments(self) -> dict[str, Any]:
        skin = self.skin.isEnabled() and read(self.skin, "skin")[0]
        collar = self.collar.isEnabled() and read(self.collar, "collar")[0]
        method = self.skin_method.isEnabled() and self.skin_method.currentData()
        return those_set(
            skin=skin,
            collar=collar,
            skin_method=method != "auto" and method,
            port_names=self.port_names.text().strip(),
            **{
                name: (collar if faces is self.collar_faces else skin) and faces.words()
                for name, faces in self.face_lists.items()
            },
            **{
                name: each.isEnabled() and each.chosen for name, each in self.object_choices.items()
            },
            fill_pockets=is_on(self.fill_pockets),
            drop_fragments=is_on(self.drop_fragments),
        )
