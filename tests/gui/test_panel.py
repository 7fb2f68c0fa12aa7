"""The lattice panel, as a user meets it. Tests that take `user` run inside FreeCAD's window."""

import math

import FreeCAD
import Part

import tpms2step


def close(a, b, share=1e-3):
    return math.isclose(a, b, rel_tol=share)


def cylinder(radius=8, height=10):
    doc = FreeCAD.newDocument()
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius, body.Height = radius, height
    doc.recompute()
    return body


def edit(user, lattice):
    assert lattice.ViewObject.doubleClicked()
    user.wait()
    return user.panel.form


def test_an_error_in_the_report_view_is_noticed(user):
    FreeCAD.Console.PrintWarning("only a warning\n")
    FreeCAD.Console.PrintError("an error\n")
    errors = user.take_errors()
    assert "an error" in errors and "warning" not in errors


def test_one_button_and_ok_make_a_lattice_in_one_undo_step(user):
    assert FreeCAD.ActiveDocument is None
    panel = user.press("TPMS_Lattice")
    doc = FreeCAD.ActiveDocument
    assert doc.Objects == [] and user.triangles(panel.overlay.node) > 1000
    user.finish()
    (lattice,) = doc.Objects
    assert not user.Gui.Control.activeDialog()
    assert lattice.Shape.isValid() and close(lattice.Shape.Volume, 0.3 * 20**3, 5e-3)
    assert lattice.State == ["Up-to-date"] and doc.UndoCount == 1
    assert "density 30 %" in user.report().toPlainText()
    doc.undo()
    assert doc.Objects == []
    doc.redo()
    assert user.triangles(doc.Objects[0].ViewObject.RootNode) > 1000


def test_cancel_leaves_nothing(user):
    body = cylinder()
    doc, graph = body.Document, user.Gui.ActiveDocument.ActiveView.getSceneGraph()
    before = graph.getNumChildren(), doc.UndoCount, body.ViewObject.SwitchNode.whichChild.getValue()
    user.select(body)
    user.type(user.press("TPMS_Lattice").form.cell_size, "5")
    assert body.ViewObject.SwitchNode.whichChild.getValue() == -1
    user.finish("Cancel")
    after = graph.getNumChildren(), doc.UndoCount, body.ViewObject.SwitchNode.whichChild.getValue()
    assert after == before and doc.Objects == [body] and body.Visibility


def test_wall_values_follow_each_other(user):
    form = user.press("TPMS_Lattice").form
    # A gyroid wall of 0.0983303 cells gives 30 %, and one of 0.1681824 cells gives 50 %.
    assert form.thickness.fields[0].text() == "0.9833 mm"
    user.type(form.thickness, "1.681824")
    assert [by for by, button in form.wall_buttons.items() if button.isChecked()] == ["thickness"]
    assert form.density.fields[0].text() == "50 %"
    assert [field.text() for field in form.offsets.fields] == ["-0.8409 mm", "0.8409 mm"]
    user.type(form.offsets, "0")
    assert form.density.fields[0].text() == "25 %"
    assert form.figures.values["density"].text() == "25 %"


def test_overall_size_holds_while_the_cell_changes(user):
    panel = user.press("TPMS_Lattice")
    form = panel.form
    user.choose(form.extent_by, "size")
    form.block_size.apart.click()
    user.type(form.block_size, "1.2 cm", index=2)
    user.type(form.cell_size, "8")
    assert form.arguments()["cells"] == (2.5, 2.5, 1.5)
    assert all(map(close, user.drawn_box(panel.overlay.node)[1], (20, 20, 12)))


def test_impossible_input_is_explained_beside_its_field(user):
    form = user.press("TPMS_Lattice").form
    for row, field, text, words, good in (
        ("thickness", form.thickness, "4", "at most 3.57 mm", "3.57"),
        ("density", form.density, "99", "% to 91", "30"),
        ("cell_size", form.cell_size, "0", "0.01 mm to 10000 mm", "10"),
        ("cell_size", form.cell_size, "ten", "Type a number", "10"),
        ("cells", form.cells, "40", "cells each way", "2"),
    ):
        user.type(field, text)
        message = form.rows[row].message
        assert message.isVisible() and words in message.text(), message.text()
        assert not user.button("Ok").isEnabled() and not user.panel.accept()
        user.type(field, good)
        assert not message.isVisible() and user.button("Ok").isEnabled()
    assert FreeCAD.ActiveDocument.Objects == []


def test_an_error_on_another_page_is_still_seen(user):
    form = user.press("TPMS_Lattice").form
    user.choose(form.grading, "z")
    user.choose(form.fit, "bicubic")
    assert form.message.isVisible() and "smooth" in form.message.text()
    assert not form.tabs.tabIcon(3).isNull()


def test_inches_and_decimal_commas_keep_small_values(user):
    locale, units = (
        user.QtCore.QLocale(),
        FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Units"),
    )
    units.SetInt("UserSchema", 3)  # Imperial decimal; since 1.0 a new document takes it over.
    FreeCAD.newDocument()
    user.wait()
    user.QtCore.QLocale.setDefault(user.QtCore.QLocale("de_DE"))
    FreeCAD.Units.setSchema(3)
    try:
        form = user.press("TPMS_Lattice").form
        assert form.cell_size.fields[0].text() == "0,393701 in"
        assert form.arguments()["cell_size"] == 10
        user.type(form.cell_size, "0,125")
        user.type(form.cells, "1")
        user.type(form.thickness, "1")
        assert "0,0444882 in" in form.rows["thickness"].message.text()
        user.type(form.thickness, "0,3 mm")
        form.automatic["tolerance"].click()
        user.type(form.tolerance, "0,00002")
        user.finish()
        lattice = FreeCAD.ActiveDocument.Lattice
        assert lattice.CellSize.x == 3.175 and lattice.Thickness.Value == 0.3
        assert close(lattice.Tolerance.Value, 0.000508, 1e-12)
        assert edit(user, lattice).tolerance.fields[0].text() == "0,00002 in"
    finally:
        user.QtCore.QLocale.setDefault(locale)
        units.SetInt("UserSchema", 0)
        FreeCAD.Units.setSchema(0)


def test_last_values_are_remembered(user):
    form = user.press("TPMS_Lattice").form
    form.surfaces["primitive"].click()
    user.choose(form.region, "skeletal_b")
    user.type(form.cells, "1")
    user.type(form.density, "62.5")
    made = form.arguments()
    user.finish()
    assert close(FreeCAD.ActiveDocument.Lattice.Shape.Volume, 625, 5e-3)
    assert user.press("TPMS_Lattice").form.arguments() == made


def test_double_click_edits_in_one_undo_step(user):
    lattice = tpms2step.make_lattice("primitive", cells=1, thickness=1, rotation=(0, 0, 30))
    lattice.Placement.Base = (100, 0, 0)
    doc, volume = lattice.Document, lattice.Shape.Volume
    doc.recompute()
    steps = doc.UndoCount
    form = edit(user, lattice)
    assert form.arguments()["rotation"] == (0, 0, 30) and form.arguments()["thickness"] == 1
    assert close(user.drawn_box(user.panel.overlay.node)[0][0], 100)
    user.type(form.cell_size, "20")
    user.finish("Cancel")
    assert (lattice.CellSize.x, doc.UndoCount) == (10, steps)
    assert user.Gui.ActiveDocument.getInEdit() is None

    form = edit(user, lattice)
    user.type(form.cell_size, "20")
    user.type(form.thickness, "2")
    user.finish()
    assert close(lattice.Shape.Volume, 8 * volume) and doc.UndoCount == steps + 1
    assert user.Gui.ActiveDocument.getInEdit() is None and doc.Objects == [lattice]
    assert close(user.drawn_box(lattice.ViewObject.RootNode)[1][0], 120)
    doc.undo()
    assert close(lattice.Shape.Volume, volume) and lattice.CellSize.x == 10
    assert close(user.drawn_box(lattice.ViewObject.RootNode)[1][0], 110)
    doc.redo()
    assert close(lattice.Shape.Volume, 8 * volume)


def test_the_panel_goes_with_its_lattice_or_document(user):
    lattice = tpms2step.make_lattice("primitive", cells=1)
    doc = lattice.Document
    edit(user, lattice)
    doc.removeObject(lattice.Name)
    user.wait()
    assert not user.Gui.Control.activeDialog()
    edit(user, tpms2step.make_lattice("primitive", cells=1))
    FreeCAD.closeDocument(doc.Name)
    user.wait()
    assert not user.Gui.Control.activeDialog()


def test_a_selected_solid_is_filled_and_hidden(user):
    body = cylinder()
    body.Placement.Base = (30, 0, 0)
    body.Document.recompute()
    user.select(body)
    panel = user.press("TPMS_Lattice")
    assert panel.form.drop_fragments.isChecked() and not panel.form.cells.isVisible()
    low, high = user.drawn_box(panel.overlay.node)
    assert math.dist(low, (22, -8, 0)) < 0.2 and math.dist(high, (38, 8, 10)) < 0.2
    user.type(panel.form.origin, "1.5", index=2)
    user.type(panel.form.rotation, "20", index=0)
    user.finish()
    lattice = body.Document.Lattice
    assert lattice.Body == body and lattice.DropFragments and len(lattice.Shape.Solids) == 1
    assert lattice.Origin.z == 1.5 and close(lattice.Rotation.Angle, math.radians(20))
    assert not body.Visibility and lattice.ViewObject.claimChildren() == [body]
    assert "loose fragments" in user.report().toPlainText()
    body.Document.undo()
    assert body.Visibility


def test_what_is_no_solid_is_refused_by_name(user):
    doc = FreeCAD.newDocument()
    sheet = doc.addObject("Part::Feature", "Sheet")
    sheet.Shape = Part.makeShell(Part.makeBox(9, 9, 9).Faces[1:])
    sheet.Label = "<b>lid</b>"
    user.select(sheet)
    form = user.press("TPMS_Lattice").form
    assert "<b>lid</b>" in form.rows["body"].message.text() and not user.button("Ok").isEnabled()
    user.choose(form.body, "")
    assert user.button("Ok").isEnabled()


def test_open_faces_are_picked_in_the_view(user):
    body = cylinder(6, 8)
    view = user.Gui.ActiveDocument.ActiveView
    view.viewIsometric()
    view.fitAll()
    user.select(body)
    form = user.press("TPMS_Lattice").form
    form.surfaces["primitive"].click()
    form.tabs.setCurrentIndex(1)
    assert not form.open_faces.pick.isEnabled()
    user.type(form.skin, "1")
    form.open_faces.pick.click()
    side = (4.2, -4.2, 3)
    for point in (side, (0, 0, 8), side):
        user.click_in_view(point)
    (name,) = form.parameters.open_faces
    assert close(body.Shape.getElement(name).CenterOfMass.z, 8)
    user.finish()
    lattice = body.Document.Lattice
    assert lattice.OpenFaces == [name] and lattice.Skin.Value == 1
    assert lattice.Shape.isInside(FreeCAD.Vector(5.5, 0, 4), 1e-6, True)


def test_a_graded_wall_is_built(user):
    form = user.press("TPMS_Lattice").form
    form.surfaces["primitive"].click()
    user.type(form.cells, "1")
    user.type(form.density, "20")
    user.choose(form.grading, "z")
    assert user.button("Ok").isEnabled()
    user.type(form.end_density, "40")
    assert form.figures.values["density"].text() == "30 %"
    user.finish()
    lattice = FreeCAD.ActiveDocument.Lattice
    assert (lattice.Grading, lattice.EndDensity) == ("z", 0.4)
    assert close(lattice.Shape.Volume, 300, 0.01)


def test_an_open_surface_has_one_offset(user):
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "1")
    user.choose(form.region, "surface")
    assert form.offset.isVisible() and not form.density.isVisible()
    user.finish()
    shape = FreeCAD.ActiveDocument.Lattice.Shape
    assert not shape.Solids and close(shape.Area, 309.1443799)


def test_a_recorded_macro_replays(user):
    def start_recording(dialog):
        dialog.findChild(user.QtGui.QLineEdit, "lineEditPath").setText("recorded")
        dialog.findChild(user.QtGui.QPushButton, "buttonStart").click()

    FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Macro").SetString(
        "MacroPath", str(user.folder)
    )
    body = cylinder()
    user.select(body)
    user.when(user.QtGui.QApplication.activeModalWidget, start_recording)
    user.Gui.runCommand("Std_DlgMacroRecord")
    user.press("TPMS_Lattice").form.surfaces["primitive"].click()
    user.finish()
    lattice = body.Document.Lattice
    form = edit(user, lattice)
    user.type(form.thickness, "0.7")
    user.type(form.rotation, "15", index=2)
    user.finish()
    user.press("TPMS_ShowPatch")
    user.finish("Close")
    has_stop = "Std_MacroStopRecord" in user.Gui.listCommands()
    user.Gui.runCommand("Std_MacroStopRecord" if has_stop else "Std_DlgMacroRecord")
    macro = (user.folder / "recorded.FCMacro").read_text()

    again = cylinder().Document
    exec(macro, {"App": FreeCAD, "Gui": user.Gui})
    assert not user.Gui.Control.activeDialog(), macro
    assert [obj.Name for obj in again.Objects] == [obj.Name for obj in body.Document.Objects]
    assert again.Lattice.Signature == lattice.Signature, macro


def test_every_page_fits_the_screen(user):
    user.select(cylinder())
    form = user.press("TPMS_Lattice").form
    user.close_lower_docks()
    user.choose(form.body, "")
    user.choose(form.grading, "radial")
    form.cell_size.apart.click()
    form.gallery.usual.click()
    user.type(form.skin, "1")
    assert user.window.width() <= 1366 and user.window.height() <= 768
    for wall in ("30", "99"):
        user.type(form.density, wall)
        for page in range(form.tabs.count()):
            form.tabs.setCurrentIndex(page)
            assert user.sees_all_of(form)


def test_all_text_of_the_form_is_translatable(user):
    class Bracketing(user.QtCore.QTranslator):
        def translate(self, context, text, *_):
            return f"[{text}]" if context == "TPMS2STEP" else text

    from tpms2step.gui.panels.form import LatticeForm

    translator, widgets = Bracketing(), user.QtGui
    user.QtCore.QCoreApplication.installTranslator(translator)
    try:
        form = LatticeForm()
        form.refresh()
    finally:
        user.QtCore.QCoreApplication.removeTranslator(translator)
    kinds = widgets.QLabel, widgets.QAbstractButton
    every = [w for top in (form, form.gallery.popup) for w in top.findChildren(widgets.QWidget)]
    texts = [w.text() for w in every if isinstance(w, kinds)] + [w.toolTip() for w in every]
    texts += [b.itemText(k) for b in form.findChildren(widgets.QComboBox) for k in range(b.count())]
    figures = {label.text() for label in form.figures.values.values()}
    assert len(texts) > 160
    symbols = {"", "xyz", "mm", "cm", "m", "in"}
    plain = {text for text in texts if not text.startswith("[")} - figures
    assert plain == symbols, plain


def test_the_cores_messages_follow_freecads_language(user):
    from tpms2step import translation

    (user.folder / "TPMS2STEP_de.ts").write_text(
        "<TS><context><name>TPMS2STEP</name><message><source>Use {n}.</source>"
        "<translation>Nimm {n}.</translation></message></context></TS>"
    )
    before, translation.CATALOGUES = translation.CATALOGUES, user.folder
    user.Gui.setLocale("German")
    try:
        assert translation.tr("Use {n}.", n=3) == "Nimm 3."
    finally:
        translation.CATALOGUES = before
        user.Gui.setLocale("English")
    assert translation.tr("Use {n}.", n=3) == "Use 3."
