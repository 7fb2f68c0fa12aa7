"""What the task panels share: a place in the Tasks view and something shown in the 3D view."""

from __future__ import annotations

from typing import Any, ClassVar

import FreeCAD
import FreeCADGui
from pivy import coin

from ..qt import QtCore, QtWidgets
from ..view.legend import Legend
from ..view.scene import Overlay

# The width that the panels need, in heights of a line of text.
_WIDTH = 24
# A view tells nobody of a new size, so a legend asks this often.
_RESIZE_MILLISECONDS = 200


def view_of(doc: Any) -> Any:
    """A 3D view of the document, brought to the front."""
    window = FreeCADGui.getDocument(doc.Name)
    if not hasattr(window.ActiveView, "getSceneGraph"):
        views = window.mdiViewsOfType("Gui::View3DInventor")
        if views:
            FreeCADGui.getMainWindow().setActiveWindow(views[0])
        else:
            FreeCADGui.activateView("Gui::View3DInventor", True)
    return window.ActiveView


class Panel:
    """A task panel that closes itself when its document or its subject goes."""

    current: ClassVar[Panel | None] = None
    buttons = QtWidgets.QDialogButtonBox.StandardButton.Close

    def __init__(self, doc: Any, form: QtWidgets.QWidget, subject: Any = None) -> None:
        self.doc, self.form, self.subject = doc, form, subject
        self.view = view_of(doc)
        self.overlay = Overlay(self.view)
        self.legend: Legend | None = None
        self._resizing = QtCore.QTimer()
        self._resizing.timeout.connect(self._fit_legend)

    def show_with_legend(self, model: coin.SoNode, legend: Legend) -> None:
        """Show a colour map, and keep its key in the view's corner."""
        self.legend = legend
        self.overlay.show(model, legend.node)
        self._resizing.start(_RESIZE_MILLISECONDS)
        self._fit_legend()

    def _fit_legend(self) -> None:
        assert self.legend is not None
        try:
            self.legend.fit_to(*self.view.getSize())
        except (RuntimeError, ReferenceError):
            # The view has been closed.
            self.close_panel()

    def open_panel(self) -> None:
        Panel.current = self
        FreeCAD.addDocumentObserver(self)
        FreeCADGui.Control.showDialog(self)
        QtCore.QTimer.singleShot(0, self._widen_dock)

    def _widen_dock(self) -> None:
        """In a new profile the Tasks view is so narrow that it would cut the form off."""
        window = FreeCADGui.getMainWindow()
        # Since 1.1 it may lie over the 3D view instead, where it is wide enough.
        if Panel.current is self and (dock := self.dock()) and dock.parent() is window:
            width = max(_WIDTH * self.form.fontMetrics().height(), dock.width())
            horizontal = QtCore.Qt.Orientation.Horizontal
            window.resizeDocks([dock], [width], horizontal)

    def dock(self) -> QtWidgets.QDockWidget | None:
        docks = FreeCADGui.getMainWindow().findChildren(QtWidgets.QDockWidget)
        return next((dock for dock in docks if dock.isAncestorOf(self.form)), None)

    def close_panel(self) -> None:
        if Panel.current is self:
            Panel.current = None
            FreeCAD.removeDocumentObserver(self)
            self.tidy_up()
            FreeCADGui.Control.closeDialog()

    def tidy_up(self) -> None:
        self._resizing.stop()
        self.overlay.remove()

    @staticmethod
    def close_current() -> None:
        if Panel.current is not None:
            Panel.current.close_panel()

    def viewport(self) -> coin.SbViewportRegion:
        return coin.SbViewportRegion(*self.view.getSize())

    def zoom_to(self, node: coin.SoNode) -> None:
        """Fit the view at once; FreeCAD's own command glides there and blocks typing meanwhile."""
        camera = self.view.getCameraNode()
        camera.viewAll(node, self.viewport())
        dock, (width, height) = self.dock(), self.view.getSize()
        if dock is None or dock.parent() is FreeCADGui.getMainWindow():
            return
        if hasattr(camera, "height") and width > height:
            # The panel lies over the view's right side: move the model into the middle of the rest.
            pixels = min(dock.width() * dock.devicePixelRatioF(), width - height) / 2
            step = coin.SbVec3f(pixels * camera.height.getValue() / height, 0, 0)
            camera.position = camera.position.getValue() + camera.orientation.getValue().multVec(
                step
            )

    def getStandardButtons(self) -> int:
        # Flags are enumerations under Qt 6, where int() fails.
        return getattr(self.buttons, "value", None) or int(self.buttons)

    def reject(self) -> bool:
        self.close_panel()
        return True

    def slotDeletedDocument(self, doc: Any) -> None:
        if doc == self.doc:
            self.close_panel()

    def slotDeletedObject(self, obj: Any) -> None:
        if obj == self.subject:
            self.close_panel()
