"""The plain widgets under PySide6, in a process without FreeCAD."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest
from gui.window import CHECKOUT

SCRIPT = """
import sys
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tpms2step.gui.panels.form import LatticeForm
from tpms2step.gui.widgets.plot import Curve, LogPlot

application = QApplication([])
form = LatticeForm()
form.refresh()
form.show()
QTest.mouseClick(form.surfaces["diamond"], Qt.MouseButton.LeftButton)
field = form.thickness.fields[0]
field.selectAll()
QTest.keyClicks(field, "1.357435")
assert form.density.fields[0].text() == "50 %"
QTest.keyClick(form.cell_size.fields[0], Qt.Key.Key_Down)
assert form.parameters.cell_size == (9.9, 9.9, 9.9)
QTest.keyClicks(field, "?")
assert form.parameters is None and form.rows["thickness"].message.isVisible()
assert not form.grab().isNull()
assert not LogPlot([Curve("a", "red", [1, 0.1, 0])], [1], "step").grab().isNull()
assert not {"FreeCAD", "PySide2"} & set(sys.modules)
"""


@pytest.mark.skipif(not find_spec("PySide6"), reason="PySide6 is not installed")
def test_the_form_and_the_plot_work_under_pyside6():
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "LC_ALL": "C.UTF-8"}
    command = [sys.executable, "-c", SCRIPT]
    result = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
