"""Simulate and Optimise. These run inside FreeCAD's window."""

import FreeCAD

import tpms2step


def beam(size=12):
    """A lattice in a box, and the analysis of the box as a cantilever."""
    from examples.analyses import hold, meshed, push

    box = FreeCAD.newDocument().addObject("Part::Box", "Box")
    box.Length, box.Width, box.Height = 50, 15, 15
    analysis = meshed(box, size)
    hold(analysis, box, ["Face1"])
    push(analysis, box, ["Face2"], (0, 0, -100))
    return tpms2step.make_lattice(cell_size=5, body=box, solid=False), analysis


def console(user):
    return user.window.findChild(user.QtGui.QPlainTextEdit, "Python console").toPlainText()


def test_without_an_analysis_the_panels_say_what_to_do(user):
    tpms2step.make_lattice(cells=1, solid=False)
    for command in ("TPMS_Simulate", "TPMS_Optimise"):
        panel = user.press(command)
        assert "FEM workbench" in panel.advice.text() and not panel.advice.isHidden()
        assert not panel.run.isEnabled()
        user.finish("Close")


def test_simulate_shows_the_figures_and_a_map_and_freecad_plots_the_result(user):
    lattice, analysis = beam()
    panel = user.press("TPMS_Simulate")
    panel.run.click()
    result, texts = panel.result, panel.figures.values
    assert texts["SafetyFactor"].text() == f"{900 / max(result.WallStress):.2g}"
    assert "open face" in panel.message.text()
    assert user.triangles(panel.overlay.node) > 100
    assert "tpms2step.simulate(" in console(user)

    def answer(dialog):
        dialog.findChild(user.QtGui.QLineEdit, "fileNameEdit").setText(str(user.folder / "beam"))
        dialog.accept()

    user.when(lambda: user.QtGui.QApplication.activeModalWidget(), answer)
    panel.save.click()
    assert "TYPE=ANISO" in (user.folder / "beam.inp").read_text()
    analysis.Group[-2].zFree = True
    panel.run.click()
    assert "slide along z" in panel.message.text() and not panel.figures.values
    user.finish("Close")

    user.Gui.activateWorkbench("FemWorkbench")
    assert result.ViewObject.doubleClicked()
    user.wait()
    user.visible(user.QtGui.QRadioButton, "rb_vm_stress").click()
    assert result.Mesh.Visibility
    user.Gui.ActiveDocument.resetEdit()
    lattice.Document.undo()
    assert not lattice.Document.getObject("Simulation")


def test_optimise_can_be_cancelled_and_is_one_undo_step(user):
    lattice, _ = beam()
    doc, signature = lattice.Document, lattice.Signature
    steps, panel = doc.UndoCount, user.press("TPMS_Optimise")
    user.type(panel.density, "25")

    def showing_a_gain():
        box = user.progress_box()
        labels = box.findChildren(user.QtGui.QLabel) if box else []
        return any("Round" in label.text() and "%" in label.text() for label in labels) and box

    user.when(showing_a_gain, lambda box: box.button(box.StandardButton.Cancel).click())
    panel.run.click()
    assert (lattice.Signature, doc.UndoCount) == (signature, steps)
    assert not user.leftovers()
    panel.run.click()
    assert (lattice.FieldFrom, doc.UndoCount) == ("saved", steps + 1)
    assert abs(lattice.RelativeDensity - 0.25) < 1e-3
    assert panel.figures.values["gain"].text().startswith("+")
    assert "target_density=0.25" in console(user)
    user.finish("Close")
    doc.undo()
    assert lattice.Signature == signature
