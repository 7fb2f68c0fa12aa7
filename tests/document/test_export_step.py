import gzip
import itertools
import math
import re
import zipfile
from collections import Counter

import FreeCAD
import Import
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from step_names import entities, product_names

from tpms2step import LatticeError, export_step, make_lattice
from tpms2step.document import running
from tpms2step.export.step.settings import writer_settings
from tpms2step.export.step.text import quoted
from tpms2step.export.step.zipped import read_shape, unpacked
from tpms2step.meshes.io.archives import reading


@pytest.fixture
def lattice(doc):
    return make_lattice("primitive", cells=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.step"


def centres(shape):
    return sorted(tuple(round(x, 1) + 0.0 for x in solid.CenterOfMass) for solid in shape.Solids)


def header(path):
    return re.search(r"FILE_SCHEMA\(\(\s*'([^']*)'", path.read_text())[1]


def test_solid_comes_back_valid_and_nothing_else_changes(doc, lattice, tmp_path, capfd):
    lattice.Visibility = False
    other = FreeCAD.newDocument("Other")
    documents = list(FreeCAD.listDocuments())
    capfd.readouterr()
    path = export_step(lattice, str(tmp_path / "Gitter ü 'x'.STP"))
    assert capfd.readouterr() == ("", "")
    assert list(tmp_path.iterdir()) == [path]
    assert (list(FreeCAD.listDocuments()), FreeCAD.ActiveDocument) == (documents, other)
    assert (doc.Objects, doc.UndoCount, lattice.State) == ([lattice], 1, ["Up-to-date"])
    back = Part.read(str(path))
    back.check(True)
    assert back.Volume == pytest.approx(300, rel=5e-3)
    assert "INVISIBILITY" not in path.read_text()


def test_open_undo_step_survives_an_export(doc, lattice, path):
    doc.openTransaction("mine")
    lattice.Label = "Before"
    export_step(lattice, path)
    lattice.Label2 = "After"
    doc.abortTransaction()
    assert (lattice.Label, lattice.Label2) == ("Primitive", "")


@pytest.mark.parametrize(
    ("schema", "name"),
    [
        ("AP203", "CONFIG_CONTROL_DESIGN|AP203_CONFIGURATION_CONTROLLED"),
        ("AP214", "AUTOMOTIVE_DESIGN "),
        ("ap242", "AP242_MANAGED"),
    ],
)
def test_schema_is_in_the_header(lattice, path, schema, name):
    export_step(lattice, path, schema)
    assert re.match(name, header(path))
    assert Part.read(str(path)).Volume == pytest.approx(300, rel=5e-3)


def test_ap203_on_a_machine_whose_name_has_no_address(lattice, path, monkeypatch, capfd):
    monkeypatch.setattr("tpms2step.export.step.writer.writes_ap203", lambda: False)
    export_step(lattice, path, "AP203")
    assert header(path).startswith("AP203_CONFIGURATION_CONTROLLED")
    assert "automotive" not in path.read_text().lower()
    assert "edition 2" in "".join(capfd.readouterr())
    assert Part.read(str(path)).Volume == pytest.approx(300, rel=5e-3)


def test_users_settings_are_neither_used_nor_lost(lattice, path, tmp_path):
    def set_writer(schema, unit, curves):
        Part.setStaticValue("write.step.schema", schema)
        Part.setStaticValue("write.step.unit", unit)
        Part.setStaticValue("write.surfacecurve.mode", curves)

    native = tmp_path / "native.step"
    Import.export([lattice], str(native))
    curves = int("PCURVE" in native.read_text())
    set_writer("AP242DIS", "INCH", 0)
    try:
        export_step(lattice, path)
        Import.export([lattice], str(native))
    finally:
        set_writer("AP214IS", "MM", curves)
    for mark, in_ours in (("AUTOMOTIVE", True), ("PCURVE", True), ("INCH", False)):
        assert (mark in path.read_text(), mark in native.read_text()) == (in_ours, not in_ours)


def test_strings_are_encoded_as_the_standard_says():
    assert quoted("it's a\\b") == r"'it''s a\\b'"
    assert quoted("aπé😀") == "'a\\X2\\03C000E9\\X0\\\\X4\\0001F600\\X0\\'"


def test_labels_come_back_as_they_were(doc, path):
    labels = [
        'it\'s "x"',
        "Würfel 格子 π",
        "a\\b \\X2\\",
        "');#1=X('",
        "'A' , 'B'",
        "long ü" * 40,
        "TPMS2STEP_0_",
    ]
    boxes = [doc.addObject("Part::Box", "Box") for _ in labels]
    for box, label in zip(boxes, labels, strict=True):
        box.Label = label
    export_step(boxes, path)
    assert path.read_bytes().isascii()
    assert product_names(path) == [doc.Label, *labels]
    # In Debian's FreeCAD 0.20, the importer that reads names crashes on any file.
    if FreeCAD.Version()[0] != "0":
        back = FreeCAD.newDocument()
        Import.insert(str(path), back.Name, merge=False)
        assert [obj.Label for obj in back.findObjects("Part::Feature")] == labels


def test_placements_of_objects_links_and_containers_are_kept(doc, lattice, path):
    lattice.Placement = Placement(Vector(100, 0, 0), Rotation(90, 0, 0))
    part = doc.addObject("App::Part", "Part")
    part.addObject(lattice)
    part.Placement.Base = Vector(0, 0, 50)
    link = doc.addObject("App::Link", "Link")
    link.LinkedObject = lattice
    link.Placement.Base = Vector(0, 20, 0)
    for objects in (lattice, part):
        assert centres(Part.read(str(export_step(objects, path)))) == [(95, 5, 55)]
    assert centres(Part.read(str(export_step([lattice, link], path)))) == [(5, 25, 5), (95, 5, 55)]


def test_scaled_link_keeps_its_scale(doc, path):
    link = doc.addObject("App::Link", "Link")
    link.LinkedObject = doc.addObject("Part::Box", "Box")
    link.Scale = 2
    link.Placement.Base = Vector(1, 0, 0)
    back = Part.read(str(export_step(link, path)))
    assert (back.Volume, centres(back)) == (pytest.approx(8000), [(11, 10, 10)])


def test_edit_is_recomputed_first_and_an_error_is_refused(lattice, path):
    lattice.Density = 0.5
    assert Part.read(str(export_step(lattice, path))).Volume == pytest.approx(500, rel=5e-3)
    lattice.Density = 5
    with pytest.raises(LatticeError, match=r"'Primitive' is in error.*density 5"):
        export_step(lattice, path)


def test_open_surface_is_exported(doc, path):
    export_step(make_lattice("primitive", cells=1, region="surface"), path)
    assert Part.read(str(path)).Area == pytest.approx(234.5102884, rel=1e-3)


def test_refusals_leave_the_old_file_whole(doc, lattice, path, tmp_path, jobs):
    path.write_text("old")
    (tmp_path / "folder.step").mkdir()
    empty = doc.addObject("Part::Feature", "Empty")
    hollow = doc.addObject("Part::Feature", "Hollow")
    hollow.Shape = Part.Compound([])
    gone = doc.addObject("Part::Box", "Gone")
    doc.removeObject("Gone")
    for arguments, message in (
        (([], path), "nothing to export"),
        (([lattice, empty], path), "'Empty' has an empty shape"),
        ((hollow, path), "'Hollow' has an empty shape"),
        ((None, path), "document object"),
        ((gone, path), "deleted"),
        ((lattice, path, "AP999"), "AP203, AP214 or AP242"),
        ((lattice, None), "file name"),
        ((lattice, tmp_path / "out.txt"), r"\.step, \.stp or \.stp[zZ]"),
        ((lattice, tmp_path / "out.STL"), "export_mesh"),
        ((lattice, tmp_path / "missing" / "out.step"), "folder does not exist"),
        ((lattice, tmp_path / "folder.step"), "is a folder"),
        ((lattice, path / "out.step"), "not a directory"),
        ((lattice, tmp_path / f"{'x' * 300}.step"), "too long"),
    ):
        with pytest.raises(LatticeError, match=message):
            export_step(*arguments)
    assert jobs == []
    assert path.read_text() == "old"
    assert sorted(entry.name for entry in tmp_path.iterdir()) == ["folder.step", "out.step"]


def test_cancelled_export_leaves_the_old_file_whole(lattice, path, tmp_path, monkeypatch):
    def cancel(stage, done):
        if done > 0:
            raise KeyboardInterrupt

    path.write_text("old")
    monkeypatch.setattr(running, "runner", lambda job: job.run_isolated(cancel))
    with pytest.raises(KeyboardInterrupt):
        export_step(lattice, path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_replacing_keeps_a_symbolic_link_and_the_permissions(lattice, path, tmp_path):
    path.touch(mode=0o640)
    link = tmp_path / "link.step"
    link.symlink_to(path)
    export_step(lattice, link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640
    assert path.read_text().startswith("ISO-10303-21;")


@pytest.mark.parametrize("isolated", [False, True])
def test_instanced_block_is_an_assembly_with_every_cell_in_place(doc, path, monkeypatch, isolated):
    lattice = make_lattice("primitive", cells=(3, 2, 2), instanced=True)
    lattice.Placement = Placement(Vector(0, 0, 100), Rotation(90, 0, 0))
    expected = [(-y, x, z) for x, y, z in itertools.product((5, 15, 25), (5, 15), (105, 115))]
    objects = [lattice]
    if isolated:
        monkeypatch.setattr(running, "runner", lambda job: job.run_isolated())
        objects.append(doc.addObject("Part::Box", "Box"))
        expected.append((5, 5, 5))
    export_step(objects, path)
    assert path.read_text().count("MANIFOLD_SOLID_BREP") == len(objects)
    assert centres(Part.read(str(path))) == sorted(expected)


def test_instanced_block_with_part_cells_keeps_its_volume(doc, path):
    counts = (2.5, 2.5, 2.5)
    export_step(make_lattice("primitive", cells=counts, instanced=True), path)
    # The primitive surface has a mirror plane half way through its cell.
    assert Part.read(str(path)).Volume == pytest.approx(300 * math.prod(counts), rel=5e-3)


@pytest.mark.parametrize("schema", ["AP203", "AP214", "AP242"])
def test_largest_instanced_block_makes_a_small_file(doc, path, schema):
    export_step(make_lattice("gyroid", cells=50, instanced=True), path, schema)
    assert path.stat().st_size < 10e6
    uses = re.findall(r"USAGE_OCCURRENCE\([^#]*#(\d+)\s*,\s*#(\d+)", path.read_text())

    def cells_in(product):
        members = Counter(child for parent, child in uses if parent == product)
        return sum(count * cells_in(child) for child, count in members.items()) or 1

    assert max(cells_in(parent) for parent, _ in set(uses)) == 50**3


def numbers_of(shape):
    """The poles of every spline face and edge, and every vertex, in the shape's own order."""
    nets = [face.Surface for face in shape.Faces if face.Surface.TypeId.endswith("SplineSurface")]
    curves = [edge.Curve for edge in shape.Edges if edge.Curve.TypeId.endswith("SplineCurve")]
    points = [pole for net in nets for row in net.getPoles() for pole in row]
    points += [pole for curve in curves for pole in curve.getPoles()]
    return [tuple(point) for point in points + [vertex.Point for vertex in shape.Vertexes]]


def test_file_is_the_writers_own_without_its_repeats(doc, path, tmp_path):
    lattice = make_lattice("gyroid", cells=(2, 1, 1))
    native = tmp_path / "native.step"
    with writer_settings("AP214", tmp_path):
        Import.export([lattice], str(native))
    export_step(lattice, path)
    assert path.stat().st_size < 0.6 * native.stat().st_size
    ours, theirs = entities(path), entities(native)
    assert {n for body in ours.values() for n in re.findall(r"#(\d+)[,)]", body)} <= set(ours)
    points = [body for body in ours.values() if body.startswith("CARTESIAN_POINT")]
    assert len(set(points)) == len(points)
    kinds = [Counter(body.split("(")[0] for body in e.values()) for e in (ours, theirs)]
    topology = "VERTEX_POINT EDGE_CURVE ORIENTED_EDGE EDGE_LOOP FACE_BOUND ADVANCED_FACE"
    for kind in (*topology.split(), "CLOSED_SHELL", "MANIFOLD_SOLID_BREP", "PLANE"):
        assert kinds[0][kind] == kinds[1][kind] > 0
    back = Part.read(str(path))
    back.check(True)
    assert numbers_of(back) == numbers_of(Part.read(str(native)))
    assert max(map(len, path.read_text().splitlines())) < 256


def test_equal_shapes_seams_and_loose_geometry_stay_apart(doc, path):
    line = Part.makeLine((0, 0, 0), (1, 2, 3))
    shapes = [Part.makeTorus(5, 1), Part.makeTorus(5, 1), Part.makeCone(2, 0, 3), line, line.copy()]
    compound = Part.Compound([*shapes, Part.makeSphere(2).toNurbs()])
    back = Part.read(str(export_step(compound, path)))
    assert product_names(path) == ["Shape"]
    assert back.isValid()
    assert (len(back.Solids), len(back.Faces)) == (4, len(compound.Faces))
    assert back.Volume == pytest.approx(compound.Volume, rel=1e-6)
    assert sum(edge.Length == pytest.approx(14**0.5) for edge in back.Edges) == 2


@pytest.mark.parametrize("count", [1, 2])
def test_author_company_and_a_lone_label_are_encoded(doc, path, count):
    author, company = "Jürgen O'Neil \\ 格子" * 9, "'TPMS2STEP_0_');\nENDSEC;\nDATA;\n#1 = 50%"
    boxes = [doc.addObject("Part::Box", "Box") for _ in range(count)]
    boxes[0].Label = "50% #1; it's ü, \\1"
    preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Part/STEP")
    preferences.SetString("Author", author)
    preferences.SetString("Company", company)
    try:
        export_step(boxes, path)
    finally:
        preferences.RemString("Author")
        preferences.RemString("Company")
    assert path.read_bytes().isascii()
    assert f"({quoted(author)}),({quoted(company)})" in path.read_text()
    assert boxes[0].Label in product_names(path)
    assert Part.read(str(path)).Volume == pytest.approx(1000 * count)


def read_step(path):
    with reading(path, "STEP", "body"), unpacked(path, ".step") as plain:
        return read_shape(plain)


def test_stpz_is_the_same_text_in_gzip_and_is_read_back(lattice, path, tmp_path):
    packed = export_step(lattice, tmp_path / "out.stpZ")
    text = export_step(lattice, path).read_bytes()
    assert (
        gzip.decompress(packed.read_bytes()).partition(b"DATA;")[2] == text.partition(b"DATA;")[2]
    )
    assert packed.stat().st_size < len(text) / 3
    with zipfile.ZipFile(tmp_path / "zip.STPZ", "w") as archive:
        archive.write(path, "inner.stp")
    for name in (packed, path, tmp_path / "zip.STPZ"):
        assert read_step(name).Volume == pytest.approx(300, rel=5e-3)
    packed.write_bytes(packed.read_bytes()[:999])
    with pytest.raises(LatticeError, match="Cannot read"):
        read_step(packed)
    packed.write_bytes(gzip.compress(b"no STEP"))
    assert read_step(packed).isNull()
