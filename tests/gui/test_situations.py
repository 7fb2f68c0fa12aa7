"""The workbench among FreeCAD's other objects and commands. These run inside its window."""

import math

import FreeCAD
import Mesh

import tpms2step


def cell(**arguments):
    return tpms2step.make_lattice("primitive", **{"cells": 1, **arguments})


def preview_box(user):
    user.wait()
    return user.drawn_box(user.panel.overlay.node)


def test_a_face_of_a_partdesign_feature_means_its_body(user):
    doc = FreeCAD.newDocument()
    holder, body = doc.addObject("App::Part", "Holder"), doc.addObject("PartDesign::Body", "Body")
    holder.addObject(body)
    body.newObject("PartDesign::AdditiveBox", "Box")
    holder.Placement.Base, body.Placement.Base = (0, 0, 50), (20, 0, 0)
    doc.recompute()
    user.Gui.Selection.addSelection(doc.Name, "Holder", "Body.Box.Face1")
    panel = user.press("TPMS_Lattice")
    assert panel.body == body and math.dist(preview_box(user)[0], (20, 0, 50)) < 0.2
    user.finish()
    assert math.dist(user.drawn_box(doc.Lattice.ViewObject.RootNode)[0], (20, 0, 50)) < 0.01


def test_a_link_is_filled_and_a_mesh_offered(user):
    doc = FreeCAD.newDocument()
    box, link = doc.addObject("Part::Box", "Box"), doc.addObject("App::Link", "Link")
    link.LinkedObject, link.Placement.Base = box, (0, 30, 0)
    mesh = doc.addObject("Mesh::Feature", "Scan")
    mesh.Mesh = Mesh.createBox(5, 5, 5)
    doc.recompute()
    user.select(mesh)
    form = user.press("TPMS_Lattice").form
    assert math.dist(preview_box(user)[1], (2.5, 2.5, 2.5)) < 0.2
    assert form.automatic["body_tolerance"].isEnabled()
    user.choose(form.body, "Link")
    assert math.dist(preview_box(user)[0], (0, 30, 0)) < 0.2
    user.finish()
    assert doc.Lattice.Body == link and box.Visibility and not link.Visibility


def test_the_preview_follows_its_body_and_survives_its_deletion(user):
    doc = FreeCAD.newDocument()
    box = doc.addObject("Part::Box", "Box")
    doc.recompute()
    user.select(box)
    form = user.press("TPMS_Lattice").form
    box.Height = 25
    doc.recompute()
    assert math.isclose(preview_box(user)[1][2], 25, abs_tol=0.3)
    doc.removeObject("Box")
    assert math.dist(preview_box(user)[1], (20, 20, 20)) < 0.01 and form.cells.isVisible()


def test_deleting_a_lattice_shows_its_body_again(user):
    doc = FreeCAD.newDocument()
    box = doc.addObject("Part::Box", "Box")
    user.select(cell(body=box))
    assert not box.Visibility
    user.Gui.runCommand("Std_Delete")
    assert doc.Objects == [box] and box.Visibility


def test_the_panel_mends_a_lattice_that_is_in_error(user):
    lattice = cell()
    lattice.Thickness = 9
    lattice.Document.recompute()
    assert "too thick" in user.take_errors()
    lattice.ViewObject.doubleClicked()
    user.wait()
    assert not user.button("Ok").isEnabled()
    user.type(user.panel.form.thickness, "2")
    user.finish()
    assert lattice.State == ["Up-to-date"] and lattice.WallThickness.Value == 2


def test_editing_a_lattice_updates_its_channels_in_the_same_step(user):
    lattice = cell()
    wall, _, _ = tpms2step.make_channels(lattice)
    doc, steps = lattice.Document, lattice.Document.UndoCount
    wall.ViewObject.doubleClicked()
    user.wait()
    assert wall.ViewObject.SwitchNode.whichChild.getValue() == -1
    user.type(user.panel.form.density, "50")
    user.finish()
    assert math.isclose(wall.Shape.Volume, 500, rel_tol=5e-3) and doc.UndoCount == steps + 1
    assert wall.ViewObject.SwitchNode.whichChild.getValue() >= 0


def test_a_copy_and_a_cut_of_a_lattice_are_drawn(user):
    lattice = cell()
    doc = lattice.Document
    copy = doc.copyObject(lattice)
    cut = doc.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = lattice, doc.addObject("Part::Box", "Box")
    cut.Tool.Placement.Base = (-3, -3, 9.5)
    doc.recompute()
    user.wait()
    assert 0 < cut.Shape.Volume < lattice.Shape.Volume
    assert user.triangles(copy.ViewObject.RootNode) > 1000 < user.triangles(cut.ViewObject.RootNode)


def test_transform_mode_is_left_to_freecad(user):
    lattice = cell()
    assert user.Gui.ActiveDocument.setEdit(lattice, 1)
    user.wait()
    assert user.panel is None
    user.Gui.ActiveDocument.resetEdit()


def test_the_legend_does_not_disturb_the_view_of_a_tiny_lattice(user):
    cell(cell_size=0.05)
    user.press("TPMS_Inspect")
    view = user.Gui.ActiveDocument.ActiveView
    view.fitAll()
    user.wait_until(lambda: view.getCameraNode().height.getValue() < 0.2)
    path = user.folder / "view.png"
    user.screenshot(path)
    image, area = user.QtGui.QImage(str(path)), user.window.centralWidget()
    middle = area.mapToGlobal(area.rect().center())
    row = {image.pixel(x, middle.y() - 60) for x in range(middle.x() - 150, middle.x() + 150)}
    # The background is one colour along a row; the map has many.
    assert len(row) > 30
