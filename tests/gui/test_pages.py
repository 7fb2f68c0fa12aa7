"""Surfaces, skins and fields through the lattice panel. These run inside FreeCAD's window."""

import math

import FreeCAD
import Mesh
import Part
from FreeCAD import Vector


def start(user, body=None, surface="primitive"):
    user.select(*filter(None, [body]))
    form = user.press("TPMS_Lattice").form
    if body is None:
        user.type(form.cells, "1")
    form.surfaces[surface].click()
    return form


def made(user):
    form = user.panel.form
    assert form.error is None, form.error
    user.finish()
    assert user.panel is None, form.error
    return FreeCAD.ActiveDocument.Lattice


def reopened(user, lattice):
    """The form of a lattice, which must describe it as it is."""
    signature = lattice.Signature
    lattice.ViewObject.doubleClicked()
    user.wait()
    request = user.panel._request
    from tpms2step.document import request_of

    assert request.parameters == request_of(lattice).parameters and lattice.Signature == signature
    return user.panel.form


def feature(name, shape):
    obj = (FreeCAD.ActiveDocument or FreeCAD.newDocument()).addObject("Part::Feature", name)
    obj.Shape = shape
    obj.Document.recompute()
    return obj


def look_from_above(user):
    view = user.Gui.ActiveDocument.ActiveView
    view.setCameraOrientation(FreeCAD.Rotation(0, 0, 35).Q)
    view.fitAll()
    user.wait()


def test_a_new_panel_offers_only_what_applies(user):
    form = user.press("TPMS_Lattice").form
    offered = {name for name, row in form.rows.items() if not row.field.isHidden()}
    assert offered == {
        *("surface", "region", "cell_size", "cells", "density", "thickness", "offsets"),
        *("skin", "skin_faces", "open_faces", "drop_fragments", "fill_pockets", "grading"),
        *("origin", "rotation", "coordinates", "tolerance", "fit", "instanced"),
        *("collar_faces", "material", "min_wall"),
    }
    assert form.no_solid.isHidden()
    assert all(name in form.region.toolTip() for name in ("matrix", "walled", "network"))


def test_every_argument_has_a_row(user):
    from tpms2step.design.arguments import ARGUMENTS

    # The box for `solid` is under the pages.
    assert {*user.press("TPMS_Lattice").form.rows, "solid"} == set(ARGUMENTS)


def test_the_form_loses_nothing_of_what_a_script_gave(user):
    from tpms2step.document import prepare
    from tpms2step.gui.panels.form import LatticeForm

    load = feature("Load", Part.Vertex(5, 5, -30))
    form = LatticeForm(validate=lambda **arguments: prepare(**arguments).parameters)
    form.source.offer([], [load])
    field = {"field": load, "thickness": 1, "end_thickness": 0.7}
    for arguments in (
        {"formula": True, "levels": (-0.2, 0.5)},
        {"formula": True, "offsets": (0.1, 0.6)},
        {"formula": True, "region": "skeletal_b", "levels": -0.3},
        {"formula": True, "region": "surface", "levels": 0.4},
        {"formula": True, "region": "surface", "offsets": (0.4, 0.4)},
        {"surface": "split_p", "thickness": 0.3},
        {"density": 0.2, "target_density": 0.25},
        {"grading": "x", "end_cell_size": 12},
        {"grading": "x", "end_cell_size": (12, 12, 12), "density": 0.2, "end_density": 0.3},
        {"grading": "y", "end_cell_size": 12, "region": "surface", "offsets": (0, 0)},
        {"grading": "z", "end_cell_size": 12, "offsets": (0, 0.5)},
        {**field, "field_range": (35, 40), "grading": "y", "end_cell_size": 12},
        {"coordinates": "cylindrical", "origin": (-30, 0, 0), "cells_around": 20},
        {"skin": 1, "skin_faces": ["Face5", "Face6"]},
        {"skin": 1, "ports_a": ["Face1"], "ports_b": ["Face2"], "open_faces": ["Face3"]},
        {"skin": 1, "region": "skeletal_b", "ports_a": ["Face1"]},
        {"fill_pockets": True, "drop_fragments": True, "tolerance": 0.002, "fit": "bicubic"},
    ):
        form.set_arguments(arguments)
        assert form.parameters == prepare(**arguments).parameters, (arguments, form.error)


def test_the_gallery_previews_every_surface_and_says_what_it_is(user):
    from tpms2step.design.arguments import SURFACES

    form, pictures, meshes = start(user), set(), set()
    for name in SURFACES:
        form.surfaces[name].click()
        user.wait()
        assert form.parameters.surface == name, form.error
        is_formula = name in ("split_p", "lidinoid")
        assert ("formula" in form.gallery.text()) == is_formula == form.formula.isVisible()
        pictures.add(bytes(form.gallery.icon().pixmap(32).toImage().constBits()))
        meshes.add(user.triangles(user.panel.overlay.node))
    assert len(pictures) == len(meshes) == len(SURFACES)


def test_the_preview_follows_a_typed_formula_and_levels_set_its_wall(user):
    form = start(user, surface="formula")
    before = user.triangles(user.panel.overlay.node)
    user.type(form.formula, "cos x + cos y + cos(z/2)")
    user.wait_until(lambda: form.error)
    assert form.rows["formula"].message.isVisible()
    user.type(form.formula, "cos x + cos y + cos z")
    user.wait_until(lambda: form.parameters)
    assert user.triangles(user.panel.overlay.node) not in (0, before)
    user.choose(form.region, "skeletal_a")
    user.type(form.level, "0")
    # The formula changes its sign under a shift by half a cell.
    assert form.density.fields[0].text() == "50 %"
    lattice = made(user)
    assert math.isclose(lattice.Shape.Volume, 500, rel_tol=5e-3)
    assert reopened(user, lattice).formula.text() == "cos x + cos y + cos z"
    user.finish("Cancel")
    found = user.press("TPMS_Inspect").found
    assert 0 < found.deviation <= lattice.ErrorBound.Value
    user.finish("Close")
    user.press("TPMS_ShowPatch")
    patch = FreeCAD.ActiveDocument.Patch.Shape.valueAt(0, 0)
    assert abs(sum(math.cos(2 * math.pi * x / 10) for x in patch)) < 0.02


def test_picking_a_bore_keeps_it_solid(user):
    bore = Part.makeCylinder(4, 6, Vector(10, 10, 0))
    body = feature("Plate", Part.makeBox(20, 20, 6).cut(bore))
    form = start(user, body)
    look_from_above(user)
    form.tabs.setCurrentWidget(form.part_page)
    form.skin_faces.pick.click()
    user.click_in_view((10, 14, 4))
    assert form.parameters.skin == 1 and form.fill_pockets.isChecked()
    user.type(form.skin, "1.5")
    lattice = made(user)
    (name,) = lattice.SkinFaces
    assert isinstance(body.Shape.getElement(name).Surface, Part.Cylinder)
    ring = [Vector(10 + 5.4 * math.cos(k), 10 + 5.4 * math.sin(k), 0.5 + k) for k in range(6)]
    assert all(lattice.Shape.isInside(point, 1e-6, True) for point in ring)
    assert "Skin 1.5" in user.report().toPlainText()
    assert reopened(user, lattice).skin_faces.text() == name


def test_ports_are_picked_and_reported(user):
    form = start(user, surface="gyroid")
    user.type(form.cells, "2")
    form.tabs.setCurrentWidget(form.part_page)
    assert not form.ports_a.isVisible()
    user.type(form.skin, "1")
    user.type(form.ports_a, "xmin, xmax, zmax")
    user.type(form.ports_b, "zmin")
    look_from_above(user)
    form.ports_b.pick.click()
    user.click_in_view((10, 10, 20))
    assert (form.ports_a.text(), form.ports_b.text()) == ("xmin, xmax", "zmin, zmax")
    lattice = made(user)
    assert lattice.FillPockets
    assert "A: xmin, xmax; B: zmin, zmax" in user.report().toPlainText()
    reopened(user, lattice)


def test_a_mesh_is_filled_around_a_solid_that_is_kept(user):
    boss = feature("Boss", Part.makeCylinder(2, 20, Vector(0, 0, -10)))
    scan = boss.Document.addObject("Mesh::Feature", "Scan")
    scan.Mesh = Mesh.createBox(10, 10, 10)
    form = start(user, scan)
    (tick,) = form.keep_solid.popup.actions()
    tick.trigger()
    lattice = made(user)
    assert lattice.Body == scan and lattice.KeepSolid == [boss]
    assert all(lattice.Shape.isInside(Vector(1, 1, z), 1e-6, True) for z in (-4, -2, 0, 2, 4))
    form = reopened(user, lattice)
    boss.Document.removeObject("Boss")
    assert "keep_solid" not in form.arguments()


def test_a_table_drives_the_wall_and_outlives_its_file(user):
    grid = [(x, y, z) for x in range(0, 11, 2) for y in range(0, 11, 2) for z in range(0, 11, 2)]
    path = user.folder / "loads.csv"
    path.write_text("x,y,z,heat,stress\n" + "".join(f"{x},{y},{z},1,{7 * z}\n" for x, y, z in grid))
    form = start(user)
    user.type(form.density, "20")
    user.choose(form.grading, "file")
    assert "Choose a file" in str(form.error)
    user.type(form.source.file, str(path))
    form.source.file.editingFinished.emit()
    user.choose(form.source.column, "stress")
    assert [round(field.value) for field in form.field_range.fields] == [0, 70]
    user.type(form.end_density, "40")
    lattice = made(user)
    assert math.isclose(lattice.Shape.Volume, 300, rel_tol=0.01)
    assert lattice.Shape.Solids[0].CenterOfMass.z > 5.2
    path.unlink()
    form = reopened(user, lattice)
    form.aim.click()
    user.type(form.target_density, "35")
    assert math.isclose(made(user).Shape.Volume, 350, rel_tol=0.01)
    assert user.press("TPMS_Inspect").found.deviation <= lattice.ErrorBound.Value
    user.finish("Close")
    assert "field" not in user.press("TPMS_Lattice").form.arguments()


def test_the_distance_to_an_object_drives_the_wall(user):
    load = feature("Load", Part.Vertex(5, 5, -30))
    form = start(user)
    user.choose(form.grading, "distance")
    user.type(form.end_density, "15")
    assert [round(field.value) for field in form.field_range.fields] == [30, 41]
    lattice = made(user)
    assert lattice.Field == load and lattice.Shape.Solids[0].CenterOfMass.z < 4.8
    assert reopened(user, lattice).source.object.currentText() == "Load"


def test_a_fem_result_is_offered_with_its_quantities(user):
    import Fem
    import ObjectsFem

    doc, mesh = FreeCAD.newDocument(), Fem.FemMesh()
    nodes = [(x, y, z) for x in (0, 5, 10) for y in (0, 5, 10) for z in (0, 5, 10)]
    result = ObjectsFem.makeResultMechanical(doc)
    result.NodeNumbers = [mesh.addNode(*node) for node in nodes]
    result.Mesh = ObjectsFem.makeMeshResult(doc)
    result.Mesh.FemMesh = mesh
    result.vonMises, result.Temperature = [2 * n[2] for n in nodes], [300 + n[0] for n in nodes]
    form = start(user)
    user.choose(form.grading, "result")
    user.type(form.end_density, "40")
    assert [round(field.value) for field in form.field_range.fields] == [0, 20]
    user.choose(form.source.column, "Temperature")
    assert [round(field.value) for field in form.field_range.fields] == [300, 310]


def test_cells_wrap_round_a_tube_and_grow_along_a_block(user):
    tube = feature("Tube", Part.makeCylinder(16, 4).cut(Part.makeCylinder(10, 4)))
    form = start(user, tube)
    user.choose(form.coordinates, "cylindrical")
    assert form.cells_around.fields[0].value == round(2 * math.pi * 13 / 10)
    form.automatic["cells_around"].click()
    user.type(form.cells_around, "6")
    lattice = made(user)
    assert (lattice.Coordinates, lattice.CellsAround) == ("cylindrical", 6)
    assert 0 < user.press("TPMS_Inspect").found.deviation <= lattice.ErrorBound.Value
    user.finish("Close")

    form = start(user)
    user.choose(form.grading, "z")
    form.grade_cells.click()
    user.type(form.end_cell_size, "13")
    assert form.parameters.end_cell_size == (10, 10, 13) and "end_density" not in form.arguments()
