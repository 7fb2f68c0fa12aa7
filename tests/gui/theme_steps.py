"""The steps of test_theme.py that run inside FreeCAD's window."""

import tpms2step


def use_the_workbench(user):
    form = user.press("TPMS_Lattice").form
    form.gallery.usual.click()
    assert user.sees_all_of(form)
    form.gallery.popup.popup(user.QtCore.QPoint(100, 100))
    user.wait_until(form.gallery.popup.isVisible)
    assert all(button.height() > 56 for button in form.surfaces.values())
    form.gallery.popup.hide()
    user.finish("Cancel")
    assert "QMainWidget" not in user.report().toPlainText()

    lattice = tpms2step.make_lattice("primitive", cells=1)
    assert len({obj.ViewObject.ShapeColor for obj in tpms2step.make_channels(lattice)}) == 3
    lattice.ViewObject.ShapeColor = (1.0, 0.0, 0.0)
    lattice.ViewObject.DisplayMode = "Flat Lines"
    assert lattice.ViewObject.ShapeColor[:3] == (1, 0, 0)
