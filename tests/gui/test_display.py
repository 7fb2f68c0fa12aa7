"""How lattices are drawn, saved and reopened. These run inside FreeCAD's window."""

import math
import zipfile
from functools import partial

import FreeCAD
import Part

import tpms2step


def own_triangles(user, obj):
    obj.ViewObject.Proxy.finish_drawing()
    return user.triangles(obj.ViewObject.Proxy._drawing.node)


def is_drawn_once(user, obj):
    """Whether the workbench draws the object, and FreeCAD's mesher has not run as well."""
    return 0 < own_triangles(user, obj) == user.triangles(obj.ViewObject.RootNode)


def test_a_click_selects_the_face_under_the_pointer(user):
    lattice = tpms2step.make_lattice("primitive", cells=1)
    view = user.Gui.ActiveDocument.ActiveView
    view.viewIsometric()
    view.fitAll()
    assert lattice.ViewObject.DisplayMode == "Shaded" and is_drawn_once(user, lattice)
    for point in ((5, 5, 6), (7.5, 5, 10)):
        user.Gui.Selection.clearSelection()
        user.click_in_view(point)
        user.wait_until(user.Gui.Selection.getSelection)
        (picked,) = user.Gui.Selection.getSelectionEx()
        assert picked.SubObjects[0].distToShape(Part.Vertex(picked.PickedPoints[0]))[0] < 0.03


def test_drawing_never_hides_the_shape_from_others(user):
    lattice = tpms2step.make_lattice("primitive", cells=1)
    view, doc = lattice.ViewObject, lattice.Document
    for change in (
        lambda: setattr(lattice.Placement, "Base", (1, 2, 3)),
        lambda: setattr(view, "Deviation", 0.3),
        lambda: setattr(view, "AngularDeflection", 20),
        view.hide,
        view.show,
        view.hide,
        lambda: (setattr(lattice, "Density", 0.4), doc.recompute()),
        view.show,
        lambda: setattr(view, "DisplayMode", "Flat Lines"),
        lambda: setattr(view, "DisplayMode", "Shaded"),
    ):
        change()
        assert not Part.getShape(lattice).isNull()
    assert is_drawn_once(user, lattice)


def test_freecad_draws_the_modes_with_edges(user):
    lattice = tpms2step.make_lattice("primitive", cells=1)
    lattice.ViewObject.DisplayMode = "Flat Lines"
    assert own_triangles(user, lattice) == 0 < user.triangles(lattice.ViewObject.RootNode)


def test_a_link_shows_a_hidden_lattice(user):
    lattice = tpms2step.make_lattice("primitive", cells=1)
    link = lattice.Document.addObject("App::Link", "Link")
    link.LinkedObject, lattice.Visibility = lattice, False
    lattice.CellSize = (20, 20, 20)
    lattice.Document.recompute()
    user.wait()
    assert math.dist(user.drawn_box(link.ViewObject.RootNode)[1], (20, 20, 20)) < 0.01


def test_a_reopened_lattice_is_drawn_and_editable_but_not_rebuilt(user):
    from tpms2step.document import running

    shown, hidden = (tpms2step.make_lattice("primitive", cells=1) for _ in range(2))
    shown.ViewObject.ShapeColor, hidden.Visibility = (1.0, 0.0, 0.0), False
    jobs, runner = [], running.runner
    running.runner = lambda job: jobs.append(job) or runner(job)
    try:
        doc = user.reopened(shown.Document)
        assert not doc.mustExecute() and not jobs
    finally:
        running.runner = runner
    shown, hidden = doc.Objects
    assert is_drawn_once(user, shown) and shown.ViewObject.ShapeColor[:3] == (1, 0, 0)
    assert not hidden.Visibility and user.triangles(hidden.ViewObject.RootNode) == 0
    hidden.Visibility = True
    assert is_drawn_once(user, hidden)
    shown.ViewObject.doubleClicked()
    assert user.panel.form.arguments()["surface"] == "primitive"


def test_a_document_made_without_a_window_shows_its_lattice(user):
    doc = FreeCAD.newDocument()
    body = doc.addObject("Part::Box", "Box")
    tpms2step.make_lattice("primitive", body=body)
    body.Visibility = True
    full, bare = user.folder / "full.FCStd", user.folder / "bare.FCStd"
    doc.saveAs(str(full))
    with zipfile.ZipFile(full) as source, zipfile.ZipFile(bare, "w") as target:
        for name in source.namelist():
            if name == "Document.xml" or name.endswith((".brp", ".txt")):
                target.writestr(name, source.read(name))
    doc = FreeCAD.openDocument(str(bare))
    user.wait()
    assert doc.Lattice.Visibility and not doc.Box.ViewObject.Visibility
    assert is_drawn_once(user, doc.Lattice) and not doc.mustExecute()


def test_instanced_cells_are_all_drawn_where_they_lie(user):
    lattice = tpms2step.make_lattice("primitive", cells=(3, 2, 1.5), instanced=True)
    low, high = user.drawn_box(lattice.ViewObject.RootNode)
    assert math.dist(low, (0, 0, 0)) + math.dist(high, (30, 20, 15)) < 0.01
    assert (
        is_drawn_once(user, lattice)
        and lattice.ViewObject.Proxy._drawing.node.getNumChildren() == 12
    )


def test_a_huge_instanced_block_is_drawn_within_bounds(user):
    form = user.press("TPMS_Lattice").form
    form.instanced.click()
    user.type(form.cells, "50")
    assert user.triangles(user.panel.overlay.node) < 300_000
    assert math.dist(user.drawn_box(user.panel.overlay.node)[1], (500, 500, 500)) < 0.01
    user.finish()
    lattice = FreeCAD.ActiveDocument.Lattice
    lattice.Placement.Base, lattice.ViewObject.ShapeColor = (0, 0, -10), (1.0, 0.0, 0.0)
    lattice.Document.recompute()
    lattice = user.reopened(lattice.Document).Lattice
    assert lattice.ViewObject.Proxy._material.diffuseColor[0].getValue() == (1, 0, 0)
    assert math.isclose(lattice.Volume.Value, 0.3 * 500**3, rel_tol=5e-3)
    assert is_drawn_once(user, lattice) and own_triangles(user, lattice) < 2_000_000
    assert math.dist(user.drawn_box(lattice.ViewObject.RootNode)[1], (500, 500, 490)) < 0.01
    view = user.Gui.ActiveDocument.ActiveView
    view.viewTrimetric()
    view.fitAll()
    user.click_in_view((21, 2, 33))
    user.wait_until(user.Gui.Selection.getSelection)
    (picked,) = user.Gui.Selection.getSelectionEx()
    assert picked.Object == lattice and not picked.SubElementNames
    lattice.ViewObject.doubleClicked()
    user.wait()
    user.type(user.panel.form.density, "40")
    user.finish()
    assert math.isclose(lattice.Volume.Value, 0.4 * 500**3, rel_tol=5e-3)
    lattice.Document.undo()
    user.wait()
    assert math.isclose(lattice.Volume.Value, 0.3 * 500**3, rel_tol=5e-3)
    assert math.isclose(user.press("TPMS_Inspect").found.volume, 0.3 * 500**3, rel_tol=5e-3)


def test_the_status_bar_measures_all_but_instanced_blocks(user):
    def shows(number):
        labels = user.window.statusBar().findChildren(user.QtGui.QLabel)
        return any(label.text().startswith("Area") and number in label.text() for label in labels)

    block = tpms2step.make_lattice("primitive", cells=50, instanced=True)
    doc, selection = block.Document, user.Gui.Selection
    box, group = doc.addObject("Part::Box", "Box"), doc.addObject("App::Part", "Group")
    box.Length, box.Width, box.Height = 3, 7, 11
    group.addObject(block)
    doc.recompute()
    measures = int(FreeCAD.Version()[0]) >= 1
    for path in ((block.Name, ""), (group.Name, f"{block.Name}.")):
        selection.addSelection(box, "Face1")
        user.wait_until(lambda: shows("77") == measures)
        selection.clearSelection()
        selection.addSelection(doc.Name, *path)
        selection.addSelection(box, "Face6")
        # Nothing is to happen. Timers fire in order, so FreeCAD's has had its turn before this one.
        fired = []
        user.QtCore.QTimer.singleShot(300, partial(fired.append, True))
        user.wait_until(partial(len, fired))
        assert not shows("") and block in selection.getSelection()
        selection.removeSelection(doc.Name, *path)
        user.wait_until(lambda: shows("21") == measures)
        selection.clearSelection()
