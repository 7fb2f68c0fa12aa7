"""Runs inside FreeCAD: what a person at the window can do and see."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

_Widgets = QtGui  # FreeCAD's wrapper keeps the widgets there.
_SETTINGS = "User parameter:BaseApp/Preferences/Mod/TPMS2STEP"


class _Releases(QtCore.QObject):
    seen = False

    def eventFilter(self, _, event):
        self.seen |= event.type() == QtCore.QEvent.MouseButtonRelease
        return False


class User:
    """On leaving, everything is closed, and an error in the Report view fails the test."""

    App, Gui, QtCore, QtGui = FreeCAD, FreeCADGui, QtCore, QtGui

    def __enter__(self):
        self.window = FreeCADGui.getMainWindow()
        screen = _Widgets.QApplication.primaryScreen().geometry()
        self.window.move(0, 0)
        self.window.setFixedSize(screen.size())
        self.window.activateWindow()
        self._scratch = tempfile.TemporaryDirectory(prefix="user-")
        self.folder = Path(self._scratch.name)
        self._timers, self._late_failure, self._clicked_at = [], None, 0.0
        self._seen_panel = None
        self.wait()
        return self

    def __exit__(self, kind, *_):
        for timer in self._timers:
            timer.stop()
        self.take_messages()
        for name in FreeCAD.listDocuments():
            FreeCAD.closeDocument(name)
        self.wait()
        left_open = FreeCADGui.Control.activeDialog()
        FreeCADGui.Control.closeDialog()
        FreeCAD.ParamGet(_SETTINGS).Clear()
        self._scratch.cleanup()
        errors = self.take_errors()
        if self._late_failure:
            raise self._late_failure
        assert not errors, f"The Report view has errors:\n{errors}"
        assert kind or not left_open, "A task panel outlived its document."

    def wait(self):
        """Until the events that are waiting have run, and those that they set off at once."""
        for _ in range(3):
            ran = []
            QtCore.QTimer.singleShot(0, lambda ran=ran: ran.append(True))
            while not ran:
                _Widgets.QApplication.processEvents()
        QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)
        if (panel := self.panel) and panel is not self._seen_panel:
            # Since 1.1 the Tasks view may lie over the 3D view, where a timer shows it.
            self._seen_panel = panel
            self.wait_until(lambda: self.panel is not panel or panel.form.isVisible())

    def wait_until(self, condition, seconds=60):
        """The time only ends a wait that is in vain."""
        end = time.monotonic() + seconds
        self.wait()
        while not condition():
            assert time.monotonic() < end, "It never happened."
            time.sleep(0.01)
            self.wait()

    def when(self, condition, action):
        """Do something once, as soon as `condition` gives a value, also during a blocking call."""

        def poll():
            try:
                if found := condition():
                    timer.stop()
                    action(found)
            except Exception as error:
                timer.stop()
                self._late_failure = error

        timer = QtCore.QTimer()
        timer.timeout.connect(poll)
        timer.start(20)
        self._timers.append(timer)

    def close_lower_docks(self):
        """Close the Report view and the console, which a new profile of 0.20 shows."""
        for name in ("Report view", "Python console"):
            for dock in self.window.findChildren(_Widgets.QDockWidget, name):
                dock.hide()
        self.wait()

    def report(self):
        self.wait()
        return self.window.findChild(_Widgets.QTextEdit, "Report view")

    def take_errors(self):
        """The red text of the Report view, which is then emptied."""
        view, texts = self.report(), []
        block = view.document().begin()
        while block.isValid():
            spans = block.layout().formats()
            if any(span.format.foreground().color().name() == "#ff0000" for span in spans):
                texts.append(block.text())
            block = block.next()
        view.clear()
        return "\n".join(texts).strip()

    def take_messages(self):
        """The texts of the workbench's message boxes, which are then closed."""
        boxes = self.window.findChildren(_Widgets.QMessageBox, "TPMS_Message")
        texts = [box.text() for box in boxes if box.isVisible()]
        for box in boxes:
            box.close()
        self.wait()
        return texts

    def visible(self, kind, name=None):
        found = _Widgets.QApplication.allWidgets()
        matches = (w for w in found if isinstance(w, kind) and name in (None, w.objectName()))
        return next((widget for widget in matches if widget.isVisible()), None)

    def sees_all_of(self, widget):
        """FreeCAD unfolds a panel by a timer, which takes a while on a busy machine."""
        self.close_lower_docks()
        self.wait_until(lambda: widget.visibleRegion().boundingRect().size() == widget.size(), 30)
        return True

    def progress_box(self):
        boxes = self.window.findChildren(_Widgets.QMessageBox, "TPMS_Progress")
        return next((box for box in boxes if box.isVisible()), None)

    def press(self, command):
        FreeCADGui.activateWorkbench("TPMS2STEPWorkbench")
        FreeCADGui.runCommand(command)
        self.wait()
        return self.panel

    @property
    def panel(self):
        module = sys.modules.get("tpms2step.gui.panels.base")
        return module and module.Panel.current

    def button(self, name):
        """OK, Cancel or Close of the open task panel."""
        which = getattr(_Widgets.QDialogButtonBox, name)

        def shown():
            boxes = self.window.findChildren(_Widgets.QDialogButtonBox)
            found = [box.button(which) for box in boxes if box.isVisible() and box.button(which)]
            if not found and self.panel and (dock := self.panel.dock()):
                # PySide finds children by the classes of their wrappers, which may be out of date.
                buttons = dock.findChildren(_Widgets.QPushButton)
                found = [b for b in buttons if b.text().replace("&", "").lower() == name.lower()]
            return next((button for button in found if button.isVisible()), None)

        if shown() is None:
            self.wait_until(shown)
        return shown()

    def finish(self, name="Ok"):
        self.button(name).click()
        self.wait()

    def type(self, widget, text, index=0):
        """Replace a field's text key by key; `index` counts the fields of a row."""
        field = widget.fields[index] if hasattr(widget, "fields") else widget
        assert field.isEnabled()
        field.selectAll()
        for key, letter in [(QtCore.Qt.Key_Delete, ""), *((0, letter) for letter in text)]:
            event = QtGui.QKeyEvent(QtCore.QEvent.KeyPress, key, QtCore.Qt.NoModifier, letter)
            _Widgets.QApplication.sendEvent(field, event)
        self.wait()

    def choose(self, box, key):
        assert box.isEnabled() and box.findData(key) >= 0
        box.setCurrentIndex(box.findData(key))
        box.activated.emit(box.currentIndex())
        self.wait()

    def reopened(self, doc):
        path = str(self.folder / "saved.FCStd")
        doc.saveAs(path)
        FreeCAD.closeDocument(doc.Name)
        doc = FreeCAD.openDocument(path)
        self.wait()
        return doc

    def select(self, *objects):
        FreeCADGui.Selection.clearSelection()
        for obj in objects:
            FreeCADGui.Selection.addSelection(obj)

    def click(self, widget, point=None):
        """A click by the X server, which passes through every event filter as a real one does."""
        at = widget.mapToGlobal(point or widget.rect().center())
        subprocess.run(["xdotool", "mousemove", str(at.x()), str(at.y()), "click", "1"], check=True)

    def click_in_view(self, point):
        """Click where a point of the model is drawn."""
        # Sooner after the last, it would count as a double click.
        pause = 1.5e-3 * _Widgets.QApplication.doubleClickInterval()
        self.wait_until(lambda: time.monotonic() > self._clicked_at + pause)
        view = FreeCADGui.ActiveDocument.ActiveView
        x, y = view.getPointOnScreen(FreeCAD.Vector(point))
        area = self.window.findChild(_Widgets.QMdiArea).activeSubWindow().widget()
        watcher = _Releases()
        targets = [area, *area.findChildren(_Widgets.QWidget)]
        for target in targets:
            target.installEventFilter(watcher)
        try:
            self.click(area, QtCore.QPoint(x, view.getSize()[1] - y))
            self.wait_until(lambda: watcher.seen)
        finally:
            for target in targets:
                target.removeEventFilter(watcher)
        self._clicked_at = time.monotonic()

    def triangles(self, node):
        """How many triangles a Coin node draws."""
        from pivy import coin

        counter = coin.SoCallbackAction()
        count = [0]

        def visit(_, action, shape):
            count[0] += shape.coordIndex.getNum() // 4
            return coin.SoCallbackAction.PRUNE

        counter.addPreCallback(coin.SoIndexedFaceSet.getClassTypeId(), visit, None)
        counter.apply(node)
        return count[0]

    def drawn_box(self, node):
        """The lowest and highest corner of what a Coin node draws."""
        from pivy import coin

        action = coin.SoGetBoundingBoxAction(coin.SbViewportRegion(100, 100))
        action.apply(node)
        box = action.getBoundingBox()
        return box.getMin().getValue(), box.getMax().getValue()

    def workers(self):
        """The processes that this FreeCAD has started."""
        tasks = Path(f"/proc/{os.getpid()}/task").glob("*/children")
        return [int(pid) for task in tasks for pid in task.read_text().split()]

    def leftovers(self):
        return self.workers() + list(Path(tempfile.gettempdir()).glob("tpms2step-*"))

    def screenshot(self, path):
        self.window.repaint()
        if window := FreeCADGui.ActiveDocument:
            window.ActiveView.redraw()
        FreeCADGui.updateGui()
        self.wait()
        _Widgets.QApplication.primaryScreen().grabWindow(0).save(str(path))
