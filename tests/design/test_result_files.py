"""Solvers' results, reports and workbooks, which all hold the field 1 + z."""

import io
import random
import re
import zipfile

import numpy as np
import pytest
import result_files as rf

from tpms2step import LatticeError
from tpms2step.design.tables.table import read_table, table_columns

RESAVED = {
    "windows": lambda data: data.replace(b"\n", b"\r\n"),
    "old mac": lambda data: data.replace(b"\n", b"\r"),
    "byte-order mark": lambda data: b"\xef\xbb\xbf" + data,
    "utf-16": lambda data: data.decode().encode("utf-16"),
    "capitals": bytes.upper,
    "small letters": bytes.lower,
    "tabs": lambda data: re.sub(rb"(?<=\d) +(?=[-\d])", b"\t", data),
    "title": lambda data: b"Bracket, load case 2\n\n" + data,
    "no last line end": bytes.rstrip,
}


@pytest.fixture
def read(tmp_path):
    def call(name, data=None, *options):
        (path := tmp_path / name).write_bytes(rf.FILES[name]() if data is None else data)
        return read_table(path, *options)

    return call


def assert_is_the_field(table):
    assert len(table.values) in (16, 27, 64)
    assert table.values == pytest.approx(1 + table.points[:, 2], rel=1e-5)
    assert (table.points[:, 0].mean(), table.warnings) == (pytest.approx(5), ())


@pytest.mark.parametrize("name", rf.FILES)
def test_each_format_gives_the_field_of_its_last_step(read, name):
    assert_is_the_field(read(name))


@pytest.mark.parametrize("name", rf.TEXTS)
def test_text_as_other_programs_save_it(read, name):
    for how, resave in RESAVED.items():
        # In XML the case of a name matters.
        if not (name.endswith(".vtu") and how in ("capitals", "small letters")):
            assert_is_the_field(read(name, resave(rf.TEXTS[name]())))


def test_a_column_picks_a_quantity_or_a_component(read, tmp_path):
    lengths = np.linalg.norm(rf.NODES, axis=1) / 100
    assert read("job.frd", None, "disp").values == pytest.approx(lengths)
    assert read("job.frd", None, "SXY").values == pytest.approx(rf.VALUES / 2)
    assert read("text.vtu", None, "stress yy").values == pytest.approx(-rf.NODES[:, 0])
    assert read("job.frd", None, "mises", "m").points == pytest.approx(1000 * rf.NODES)
    assert read("bricks.vtk", None, "zone").values.tolist() == rf.FIRSTS.tolist()
    assert table_columns(tmp_path / "job.frd")[:2] == ["STRESS (von Mises)", "DISP (length)"]
    with pytest.raises(LatticeError, match=r"several values.*'displacement \(length\)'.*'zone'"):
        read("bricks.vtk", rf.legacy().replace(b"density", b"heat"))


def test_freecad_s_reader_finds_the_same_in_calculix_s_file(read, tmp_path):
    from feminout.importCcxFrdResults import read_frd_result
    from femresult.resulttools import calculate_von_mises

    table, other = read("job.frd"), read_frd_result(str(tmp_path / "job.frd"))
    assert table.points.tolist() == [list(node) for node in other["Nodes"].values()]
    stresses = other["Results"][-1]["stress"].values()
    assert table.values == pytest.approx([calculate_von_mises(each) for each in stresses])


def test_a_workbook_that_another_library_wrote(read):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for sheet, scale in ((book.active, 1), (book.create_sheet("Twice"), 2)):
        for row in [["X", "Y", "Z", "Wärme"], *(rf.ROWS * [1, 1, 1, scale]).tolist()]:
            sheet.append(row)
    book.save(data := io.BytesIO())
    table = read("book.xlsx", data.getvalue(), "wärme")
    assert np.array_equal(np.column_stack([table.points, table.values]), rf.ROWS)
    assert table.warnings == ("Of 'book.xlsx', only sheet 'Sheet' was read.",)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("job.frd", b" 9999\n", b"", "cut short"),
        ("bricks.vtk", b"POINTS 64", b"POINTS 6400000000", "cut short"),
        ("grid.vtk", b"DIMENSIONS 4 4 4", b"DIMENSIONS 900 900 900", "10,000,000 points"),
        ("packed.vtu", b"vtkZLib", b"vtkLZ4", "vtkLZ4DataCompressor is not read"),
        ("appended.vtu", (512).to_bytes(8, "little"), bytes([0, 0, 0, 64, 0, 0, 0, 0]), "500 MB"),
        ("text.vtu", b"<PointData>", b"<a>" * 70, "64 levels of XML"),
        ("points.dat", b"K=4", b"K=5", "too many or too few"),
        ("blocks.tec", b"ZONETYPE", b"VARLOCATION=([4]=CELLCENTERED) ZONETYPE", "at their nodes"),
        ("points.dat", b'"X"\n"Y" "Z"', b"a b c", "no coordinates"),
    ],
)
def test_what_is_too_large_or_not_served_is_refused(read, name, old, new, message):
    with pytest.raises(LatticeError, match=message) as refusal:
        read(name, rf.FILES[name]().replace(old, new))
    assert refusal.value.argument == "field"


def damaged(data, pick):
    if pick.random() < 0.25:
        return data[: pick.randrange(len(data))]
    data = bytearray(data)
    for _ in range(pick.choice([1, 1, 4])):
        # Most of what can go wrong is in the lines of words.
        at = pick.choice(
            [pick.randrange(len(data)), *(m.end() for m in re.finditer(rb"[A-Z=] ?", data))]
        )
        data[at : at + pick.randrange(3)] = pick.choice(
            [pick.randbytes(1), b"-", b"0", b"99", b"\n", b""]
        )
    return bytes(data)


@pytest.mark.parametrize("name", rf.FILES)
def test_damage_gives_a_table_or_a_refusal_and_nothing_else(read, name, trials=30):
    pick, refusals = random.Random(name), 0
    for _ in range(trials):
        data = rf.FILES[name]()
        if name.endswith(".xlsx") and pick.random() < 0.8:
            with (
                zipfile.ZipFile(io.BytesIO(data)) as old,
                zipfile.ZipFile(new := io.BytesIO(), "w") as out,
            ):
                victim = pick.choice(old.namelist())
                for each in old.namelist():
                    out.writestr(
                        each, damaged(old.read(each), pick) if each == victim else old.read(each)
                    )
            data = new.getvalue()
        else:
            data = damaged(data, pick)
        try:
            table = read(name, data)
            assert np.isfinite(table.values).all() and table.points.shape == (len(table.values), 3)
        except LatticeError as error:
            refusals += 1
            assert name in str(error)
    assert refusals
