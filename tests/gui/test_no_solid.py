"""Designing, showing and cutting through lattices that have no solid, in FreeCAD's window."""

import math

import FreeCAD

import tpms2step


def pixels(user):
    """Red, green and blue of a grid of pixels round the middle of the 3D view."""
    view, path = user.Gui.ActiveDocument.ActiveView, user.folder / "view.png"
    user.screenshot(path)
    area = user.window.findChild(user.QtGui.QMdiArea).activeSubWindow().widget()
    image, (width, height) = user.QtGui.QImage(str(path)), view.getSize()
    middle = area.mapToGlobal(user.QtCore.QPoint(width // 2, height // 2))
    steps = range(-90, 90, 3)
    return [
        image.pixelColor(middle.x() + i, middle.y() + j).getRgb()[:3] for i in steps for j in steps
    ]


def shares(colours):
    """Of red, of blue, and of light grey."""
    red = sum(r > b + 45 for r, _, b in colours)
    blue = sum(b > r + 45 for r, _, b in colours)
    return [count / len(colours) for count in (red, blue, len(colours) - red - blue)]


def drawn(user, obj):
    return user.triangles(obj.ViewObject.RootNode)


def test_the_panel_states_the_density_with_the_skin_and_opens_a_section(user):
    form = user.press("TPMS_Lattice").form
    form.set_arguments({"cells": (2, 1, 1), "density": 0.25})
    user.wait()
    assert form.figures.values["density"].text() == "25 %"
    assert form.section.share == 0 and not form.no_solid.isVisible()
    user.type(form.skin, "1")
    stated = float(form.figures.values["density"].text().split()[0]) / 100
    assert form.section.share == 0.5
    user.finish()
    assert math.isclose(FreeCAD.ActiveDocument.Lattice.RelativeDensity, stated, rel_tol=0.005)
    assert stated > 0.5


def test_a_slow_solid_can_be_left_until_export(user):
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "10")
    assert form.no_solid.isVisible() and "saves" in form.no_solid.text()
    user.type(form.cells, "46")
    assert form.no_solid.isVisible() and not user.button("Ok").isEnabled()
    assert math.dist(user.drawn_box(user.panel.overlay.node)[1], (460, 460, 460)) < 0.01
    form.no_solid.click()
    user.finish()
    lattice = FreeCAD.ActiveDocument.Lattice
    assert not lattice.Solid and lattice.Shape.isNull() and 1000 < drawn(user, lattice) < 100_000
    assert math.isclose(lattice.Volume.Value, 0.3 * 460**3, rel_tol=0.01)
    lattice.ViewObject.doubleClicked()
    assert user.panel.form.no_solid.isChecked()


def test_a_design_is_drawn_through_edits_undo_and_reopening(user):
    doc = FreeCAD.newDocument()
    body = doc.addObject("Part::Box", "Box")
    lattice = tpms2step.make_lattice("primitive", body=body, solid=False)
    _, channel, _ = tpms2step.make_channels(lattice)

    def reaches(obj, length):
        user.wait_until(lambda: drawn(user, obj) > 1000)
        user.wait_until(lambda: abs(user.drawn_box(obj.ViewObject.RootNode)[1][0] - length) < 0.3)

    doc.openTransaction("Longer")
    body.Length = 20
    doc.recompute()
    doc.commitTransaction()
    for step, length in ((user.wait, 20), (doc.undo, 10), (doc.redo, 20)):
        step()
        reaches(lattice, length)
        reaches(channel, length)
    doc.recompute()
    doc = user.reopened(doc)
    lattice = doc.Lattice
    reaches(lattice, 20)
    reaches(doc.ChannelA, 20)
    assert not doc.mustExecute()
    counts = [drawn(user, lattice)]
    lattice.ViewObject.DisplayMode = "Flat Lines"
    assert drawn(user, lattice) == counts[0]
    for is_solid in (True, False):
        lattice.Solid = is_solid
        doc.recompute()
        counts.append(drawn(user, lattice))
    assert counts[0] == counts[2] != counts[1] > 0


def test_a_section_shows_wall_and_channels_in_their_shares(user):
    from tpms2step.gui.panels.section import SectionPanel

    for cells, solid in ((1, True), (40, False)):
        doc = FreeCAD.newDocument()
        lattice = tpms2step.make_lattice(cells=cells, density=0.4, solid=solid, doc=doc)
        view = user.Gui.ActiveDocument.ActiveView
        view.viewTop()
        view.fitAll()
        if not solid:
            view.getCameraNode().height = 100
        panel = SectionPanel(lattice)
        panel.open_panel()
        assert (panel.section.axis, panel.section.share) == (2, 0.5)
        red, blue, grey = shares(pixels(user))
        assert red > 0.1 and blue > 0.1 and grey > 0.2, (red, blue, grey)
        if not solid:
            assert math.dist((red, blue, grey), (0.3, 0.3, 0.4)) < 0.1, (red, blue, grey)
        panel.section.slider.setValue(0)
        assert shares(pixels(user))[0] == 0
        user.finish("Close")
        assert lattice.ViewObject.SwitchNode.whichChild.getValue() >= 0


def test_a_design_by_its_properties_comes_through_an_edit(user):
    from tpms2step.document import arguments_of

    steel = {"Name": "Steel", "YoungsModulus": "200 GPa", "PoissonRatio": "0.3"}
    for arguments in (
        {"porosity": 0.7, "end_porosity": 0.5, "grading": "z", "pore_size": 2, "min_wall": 0.1},
        {"modulus": "20 GPa", "end_modulus": "30 GPa", "grading": "x", "material": steel},
        {"modulus": 0.1, "cell_size": 5},
    ):
        lattice = tpms2step.make_lattice(solid=False, **arguments)
        before = arguments_of(lattice)
        lattice.ViewObject.doubleClicked()
        rows = [user.panel.form.rows[name] for name in arguments]
        assert all(row.field.isVisibleTo(row.page) for row in rows)
        user.type(user.panel.form.origin, "1")
        user.finish()
        after = arguments_of(lattice)
        assert after.pop("origin") != before.pop("origin")
        assert math.dist(after.pop("cell_size"), before.pop("cell_size")) < 1e-9
        assert after == before
