"""Export, Inspect, Show patch and Channels. These run inside FreeCAD's window."""

import gzip
import math

import FreeCAD
import Mesh
import Part

import tpms2step

COMMANDS = [
    f"TPMS_{name}"
    for name in (
        "Lattice",
        "Channels",
        "SelectCaps",
        "Simulate",
        "Optimise",
        "Export",
        "Inspect",
        "Section",
        "ShowPatch",
    )
]


def cell(**arguments):
    return tpms2step.make_lattice("primitive", cells=1, **arguments)


def export(user, path, kind=None):
    def answer(dialog):
        if kind:
            (name,) = (text for text in dialog.nameFilters() if kind in text)
            dialog.selectNameFilter(name)
        dialog.findChild(user.QtGui.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    user.when(lambda: user.QtGui.QApplication.activeModalWidget(), answer)
    user.press("TPMS_ExportStep")
    (message,) = user.take_messages()
    return message


def test_toolbar_and_menu_show_every_command(user):
    user.Gui.activateWorkbench("TPMS2STEPWorkbench")
    bar = user.window.findChild(user.QtGui.QToolBar, "TPMS2STEP")
    user.wait_until(lambda: bar.widgetForAction(bar.actions()[-1]).isVisible())
    assert [action.objectName() for action in bar.actions()] == COMMANDS
    assert all(bar.widgetForAction(action).isVisible() for action in bar.actions())
    (menu,) = (
        m for m in user.window.menuBar().findChildren(user.QtGui.QMenu) if m.title() == "&TPMS"
    )
    assert menu.actions() == bar.actions()
    icons = [action.icon().pixmap(32).toImage() for action in bar.actions()]
    assert len({bytes(icon.constBits()) for icon in icons}) == len(COMMANDS)
    assert all(len(action.toolTip()) > 40 for action in bar.actions())
    active = [name for name in COMMANDS if user.Gui.Command.get(name).isActive()]
    assert active == ["TPMS_Lattice"]


def test_export_writes_the_only_lattice_in_the_chosen_schema(user):
    lattice = cell()
    name = "it's 2.5 część"
    message = export(user, user.folder / name, "AP242")
    path = user.folder / f"{name}.step"
    assert "AP242" in path.read_text(errors="replace")[:2000]
    assert math.isclose(Part.read(str(path)).Volume, 300, rel_tol=5e-3)
    assert f"{float(f'{path.stat().st_size / 1000:.2g}'):g} kB" in message
    assert f"{lattice.ErrorBound.Value:.3g} mm" in message
    console = user.window.findChild(user.QtGui.QPlainTextEdit, "Python console").toPlainText()
    line = console[console.rindex("tpms2step.export_step") :].splitlines()[0]
    path.unlink()
    exec(line, {"App": FreeCAD, "tpms2step": tpms2step})
    assert path.exists() and list(FreeCAD.listDocuments()) == [lattice.Document.Name]


def test_the_extension_chooses_a_mesh(user):
    cell()
    user.select(cell(density=0.5))
    for name in ("part.STL", "part.3mf"):
        assert name in export(user, user.folder / name)
    mesh = Mesh.Mesh(str(user.folder / "part.STL"))
    assert mesh.isSolid() and math.isclose(mesh.Volume, 500, rel_tol=0.02)
    assert (user.folder / "part.3mf").read_bytes()[:2] == b"PK"


def test_compressed_step_and_tetrahedra_are_offered(user):
    cell()
    export(user, user.folder / "part", "stpZ")
    assert gzip.decompress((user.folder / "part.stpZ").read_bytes()).startswith(b"ISO-10303-21;")

    def answer(dialog):
        dialog.edge.automatic.click()
        user.type(dialog.edge.row, "0.2 cm")
        user.choose(dialog.order, 1)
        dialog.accept()

    user.when(lambda: user.visible(user.QtGui.QDialog, "TPMS_ExportDialog"), answer)
    export(user, user.folder / "part", "inp")
    assert "C3D4" in (user.folder / "part.inp").read_text()
    console = user.window.findChild(user.QtGui.QPlainTextEdit, "Python console").toPlainText()
    assert "part.inp', size=2, order=1)" in console


def shown_options(dialog):
    return [name for name, row in dialog.rows.items() if row.field.isVisible()]


def test_the_export_dialog_offers_each_format_its_options_and_foretells_the_size(user):
    lattice = tpms2step.make_lattice(cell_size=2, cells=(6, 6, 2), solid=False)
    seen = {}

    def name_the_file(dialog):
        dialog.findChild(user.QtGui.QLineEdit, "fileNameEdit").setText(str(user.folder / "core"))
        dialog.accept()

    def answer(dialog):
        for suffix in (".step", ".stl", ".msh", ".cli"):
            user.choose(dialog.format, suffix)
            seen[suffix] = shown_options(dialog)
        user.type(dialog.layer, "-1")
        dialog.accept()
        seen["refusal"] = dialog.isVisible() and dialog.refusal.text()
        user.type(dialog.layer, "0.1")
        dialog.accept()
        seen["expected"] = dialog.expected.text()

    user.when(lambda: user.visible(user.QtGui.QDialog, "TPMS_ExportDialog"), answer)
    user.when(lambda: user.visible(user.QtGui.QFileDialog), name_the_file)
    user.press("TPMS_Export")
    assert "core.cli" in user.take_messages()[0] and lattice.Shape.isNull()
    assert "layer=0.04" in seen.pop("refusal")
    number, unit = seen.pop("expected").split()[1:3]
    foretold = float(number) * {"kB,": 1e3, "MB,": 1e6}[unit]
    assert 0.5 < foretold / (user.folder / "core.cli").stat().st_size < 2
    assert seen == {
        ".step": ["schema"],
        ".stl": ["deflection", "patches"],
        ".msh": ["size", "order", "periodic"],
        ".cli": ["layer", "deflection"],
    }
    console = user.window.findChild(user.QtGui.QPlainTextEdit, "Python console").toPlainText()
    assert "core.cli', layer=0.1)" in console


def selected_faces(user):
    (entry,) = user.Gui.Selection.getSelectionEx()
    return entry.Object, set(entry.SubElementNames)


def faces_at(obj, height):
    levels = [{round(v.Z, 6) for v in face.Vertexes} for face in obj.Shape.Faces]
    planar = [isinstance(face.Surface, Part.Plane) for face in obj.Shape.Faces]
    return {f"Face{k + 1}" for k in range(len(levels)) if planar[k] and levels[k] == {height}}


def test_caps_are_selected_from_a_list_or_from_one_of_them(user):
    lattice = tpms2step.make_lattice("primitive", cells=(2, 2, 1))
    bottom, top = faces_at(lattice, 0), faces_at(lattice, 10)
    assert len(top) >= 4
    panel = user.press("TPMS_SelectCaps")
    assert user.sees_all_of(panel.form)
    panel.faces.findItems("zmax", user.QtCore.Qt.MatchExactly)[0].setSelected(True)
    assert selected_faces(user) == (lattice, top)
    user.Gui.Selection.clearSelection()
    user.Gui.Selection.addSelection(lattice, min(bottom))
    user.wait()
    user.finish("Close")
    assert selected_faces(user) == (lattice, bottom)

    user.Gui.Selection.clearSelection()
    user.Gui.Selection.addSelection(lattice, min(top))
    assert user.press("TPMS_SelectCaps") is None
    assert selected_faces(user) == (lattice, top)


def test_a_face_of_the_body_selects_its_caps(user):
    doc = FreeCAD.newDocument()
    cell()
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius = 6
    lattice = tpms2step.make_lattice("primitive", body=body)
    (top,) = faces_at(body, 10)
    user.Gui.Selection.addSelection(body, top)
    user.press("TPMS_SelectCaps")
    assert selected_faces(user) == (lattice, faces_at(lattice, 10))


def test_a_refused_command_says_why(user):
    cell(region="skeletal_a")
    user.press("TPMS_Channels")
    assert "Only a sheet" in user.take_messages()[0]
    cell(region="surface")
    for command in ("TPMS_Inspect", "TPMS_ExportStep"):
        user.press(command)
        assert user.take_messages()[0].startswith("Select")
    doc = FreeCAD.ActiveDocument
    user.select(doc.Objects[1])
    assert "open" in export(user, user.folder / "sheet.stl")
    assert len(doc.Objects) == 2 and not list(user.folder.iterdir())


def test_inspect_maps_the_deviation_and_leaves_no_trace(user):
    lattice = cell()
    lattice.Placement = FreeCAD.Placement(FreeCAD.Vector(50, 0, 0), FreeCAD.Rotation(90, 0, 0))
    doc = lattice.Document
    doc.recompute()
    steps = doc.UndoCount
    panel = user.press("TPMS_Inspect")
    assert 0.3 * lattice.ErrorBound.Value < panel.found.deviation <= lattice.ErrorBound.Value
    texts = [label.text() for label in panel.form.findChildren(user.QtGui.QLabel)]
    assert "Primitive is valid and within its stated bound." in texts
    assert f"{panel.found.deviation:.3g} mm" in texts
    assert user.sees_all_of(panel.form)
    low, high = user.drawn_box(panel.overlay.node.getChild(2))
    assert math.dist(low, (40, 0, 0)) + math.dist(high, (50, 10, 10)) < 0.01
    assert lattice.ViewObject.SwitchNode.whichChild.getValue() == -1
    user.finish("Close")
    assert lattice.ViewObject.SwitchNode.whichChild.getValue() >= 0
    assert doc.UndoCount == steps and not user.leftovers()


def test_show_patch_adds_patches_that_lie_on_the_lattice(user):
    lattice = tpms2step.make_lattice(cells=1)
    doc, steps = lattice.Document, lattice.Document.UndoCount
    panel = user.press("TPMS_ShowPatch")
    from tpms2step.gui.widgets.plot import LogPlot

    assert user.sees_all_of(panel.form)
    residuals = panel.form.findChild(LogPlot).curves[0].values
    assert residuals[-1] < residuals[0] / 10
    user.finish("Close")
    lower, lower_net, upper, _ = doc.Patches.Group
    faces = Part.Compound(lattice.Shape.Faces)
    for patch in (lower, upper):
        assert faces.distToShape(Part.Vertex(patch.Shape.valueAt(0, 0)))[0] < 1e-2
    poles = [pole for row in lower.Shape.Surface.getPoles() for pole in row]
    assert {tuple(p) for p in poles} == {tuple(v.Point) for v in lower_net.Shape.Vertexes}
    assert doc.UndoCount == steps + 1
    doc.undo()
    assert doc.Objects == [lattice] and lattice.Visibility


def test_channels_fill_the_block_and_export_together(user):
    lattice = cell()
    doc, steps = lattice.Document, lattice.Document.UndoCount
    user.press("TPMS_Channels")
    made = doc.Objects[1:]
    assert math.isclose(sum(obj.Shape.Volume for obj in made), 1000, rel_tol=1e-3)
    assert len({obj.ViewObject.ShapeColor for obj in made}) == 3 and not lattice.Visibility
    assert doc.UndoCount == steps + 1 and not doc.mustExecute()
    export(user, user.folder / "core.step")
    assert math.isclose(Part.read(str(user.folder / "core.step")).Volume, 1000, rel_tol=1e-3)
    doc.undo()
    assert doc.Objects == [lattice] and lattice.Visibility
