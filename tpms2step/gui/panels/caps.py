"""Selecting all the small faces that a lattice has on one face of its part."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import FreeCADGui

from ...errors import LatticeError
from .. import selection
from ..messages import report
from ..qt import QtCore, QtGui, QtWidgets, icon_path, plain_label, translate
from ..widgets.notation import whole
from .base import Panel


def select_caps(lattice: Any) -> None:
    """Widen a selection of caps, or of the body's faces, to all caps there; else offer a list."""
    picked = selection.selected_faces()
    subject = _subject(lattice, picked)
    caps = subject.CapFaces
    if not caps:
        raise LatticeError(
            translate(
                "TPMS2STEP",
                "{label} has no list of caps. Instanced cells and open surfaces have none. "
                "If it is from an older version, double-click it and press OK to build it anew.",
            ).format(label=subject.Label)
        )
    ours, of_body = set(picked.get(subject, ())), picked.get(lattice.Body, ())
    if faces := [face for face in caps if face in of_body or not ours.isdisjoint(caps[face])]:
        _select(subject, faces)
    else:
        CapsPanel(lattice, subject).open_panel()


def _subject(lattice: Any, picked: dict[Any, list[str]]) -> Any:
    """The lattice or the one of its channels that is selected, or else shown."""
    family = selection.with_channels(lattice)
    chosen = [obj for obj in family if obj in picked]
    return (chosen or [obj for obj in family if obj.Visibility] or family)[0]


def _select(subject: Any, faces: Iterable[str]) -> None:
    caps, faces = subject.CapFaces, list(faces)
    names = [name for face in faces for name in caps[face]]
    FreeCADGui.Selection.clearSelection()
    if names:
        # A face that is not drawn yet would not be highlighted.
        subject.ViewObject.Proxy.finish_drawing()
        FreeCADGui.Selection.addSelection(subject, names)
        text = translate("TPMS2STEP", "Selected the caps of {label} on {faces}: {count}.")
        report(text.format(count=whole(len(names)), label=subject.Label, faces=", ".join(faces)))


class CapsPanel(Panel):
    """Lists the part's faces. The selection stays when the panel is closed."""

    def __init__(self, lattice: Any, subject: Any) -> None:
        form = QtWidgets.QWidget()
        form.setObjectName("TPMS_CapsForm")
        form.setWindowTitle(translate("TPMS2STEP", "Caps of {}").format(subject.Label))
        form.setWindowIcon(QtGui.QIcon(icon_path("TPMS_SelectCaps.svg")))
        self.faces = QtWidgets.QTreeWidget()
        self.faces.setHeaderLabels(
            [translate("TPMS2STEP", "Face of the part"), translate("TPMS2STEP", "Caps")]
        )
        self.faces.setRootIsDecorated(False)
        self.faces.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.ExtendedSelection)
        self.faces.setMaximumHeight(12 * form.fontMetrics().height())
        for face, names in subject.CapFaces.items():
            self.faces.addTopLevelItem(QtWidgets.QTreeWidgetItem([face, whole(len(names))]))
        self.faces.resizeColumnToContents(0)
        text = translate(
            "TPMS2STEP",
            "Choose faces here, or click one cap in the view. They stay selected after Close.",
        )
        layout = QtWidgets.QVBoxLayout(form)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(plain_label(text, wrap=True))
        layout.addWidget(self.faces)
        super().__init__(lattice.Document, form, subject)
        self._selecting = False
        self.faces.itemSelectionChanged.connect(self._select_listed)

    def open_panel(self) -> None:
        FreeCADGui.Selection.clearSelection()
        super().open_panel()
        FreeCADGui.Selection.addObserver(self)

    def _select_listed(self) -> None:
        self._selecting = True
        try:
            _select(self.subject, (item.text(0) for item in self.faces.selectedItems()))
        finally:
            self._selecting = False

    def addSelection(self, *_: Any) -> None:
        if not self._selecting:
            # An observer must not change the selection that it is being told about.
            QtCore.QTimer.singleShot(0, self._follow_view)

    def _follow_view(self) -> None:
        if Panel.current is not self:
            return
        picked = set(selection.selected_faces().get(self.subject, ()))
        self.faces.blockSignals(True)
        for index, names in enumerate(self.subject.CapFaces.values()):
            self.faces.topLevelItem(index).setSelected(not picked.isdisjoint(names))
        self.faces.blockSignals(False)
        self._select_listed()

    def tidy_up(self) -> None:
        FreeCADGui.Selection.removeObserver(self)
        super().tidy_up()

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if obj == self.subject and name == "Shape":
            self.close_panel()
