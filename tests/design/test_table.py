"""Every table here holds the same three rows, written as some program writes them."""

import random

import numpy as np
import pytest

from tpms2step import LatticeError
from tpms2step.design.tables import table
from tpms2step.design.tables.table import read_table, table_columns, table_of

ROWS = np.array([[0, -1.5, 2, 1250.5], [10, 0.25, 2, 7], [20, 3, -4, 0.001]])
PLAIN = "0,-1.5,2,1250.5\n10,0.25,2,7\n20,3,-4,1e-3\n"


@pytest.fixture
def read(tmp_path):
    def call(text, *arguments, encoding="utf-8"):
        path = tmp_path / "field.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_table(path, *arguments)

    return call


def rows_of(found):
    return np.column_stack([found.points, found.values])


FORMS = {
    "plain": PLAIN,
    "title, header and blank rows": f"Run 3, 2 mm, 1, 2\n\nx,y,z,s\n,,,\n{PLAIN},,,\n\n",
    "semicolons": "sep=;\r\nX;Y;Z;S;\r\n0;-1,5;2;1.250,5;\r\n10;0,25;2;7;\r\n20;3;-4;1,0E-03;\r\n",
    "a title of four words": "Stress at the nodes\n" + PLAIN.replace(",", " "),
    "a title that names an axis": "Load in z\nPlate X\n" + PLAIN.replace(",", " "),
    "tabs and old line ends": PLAIN.replace(",", "\t").replace("\n", "\r"),
    "spaces and decimal commas": PLAIN.replace(",", "   ").replace(".", ","),
    "quoted": '"0","−1,5","2","1\u00a0250,5"\n"10","0,25","2","7"\n"20","3","-4","0,001"',
    "node numbers": "7 0 -1.5 2 1250.5\n3 10 .25 2. 7\n9 20 3 -4 1D-3\n",
    "metres in the header": "Node Number\tX Location (m)\tY Location (m)\tZ Location (m)\tS (MPa)\n"
    "1\t0.\t-1.5e-003\t2.e-003\t1250.5\n2\t1.e-002\t2.5e-004\t2.e-003\t7.\n"
    "3\t2.e-002\t3.e-003\t-4.e-003\t1.e-003\n",
    "a row of units": "x;y;z;s\ncm;mm;mm;-\n0;-1,5;2;1250,5\n1;0,25;2;7\n2;3;-4;0,001\n",
    "comments": "% Nodes: 3\n% Length unit: cm\n% x    y    z    solid.mises (N/m^2) @ t=0\n"
    "0 -.15 .2 1250.5\n% half way\n1 .025 .2 7\n2 .3 -.4 .001\n",
    "value first": '"s","Points:0","Points:1","Points:2"\n'
    "1250.5,0,-1.5,2\n7,10,.25,2\n.001,20,3,-4",
    "text columns": "Part Name, Node Label, X, Y, Z, Section, S-Mises\n"
    "P-1, 1, 0, -1.5, 2, a b, 1250.5\nP-1, 2, 10, .25, 2, a b, 7\nP-1, 3, 20, 3, -4, a b, .001\n",
    "pages": "LOAD STEP= 1 SUBSTEP= 1 TIME= 1 CASE= 0\n NODE X Y Z von Mises\n 1 0 -1.5 2 1250.5\n"
    "\n NODE X Y Z von Mises\n 2 10 .25 2 7\n 3 20 3 -4 .001\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_table_as_programs_write_it(read, form):
    found = read(FORMS[form])
    assert rows_of(found) == pytest.approx(ROWS, rel=1e-14)
    assert found.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    text = "x,y,z,Wärme °C,other\n" + PLAIN.replace("\n", ",9\n")
    assert rows_of(read(text, "wärme", encoding=encoding)) == pytest.approx(ROWS)


def test_column_by_name_or_number_and_unit(read, tmp_path):
    text = "node,x (in),y,z,T,von Mises (MPa)\n1,1,2,3,20,5\n2,4,5,6,30,6\n"
    for column in ("von Mises (MPa)", "VON_MISES", "mises", 6, "6"):
        assert read(text, column).values.tolist() == [5, 6]
    assert table_columns(tmp_path / "field.csv") == ["T", "von Mises (MPa)"]
    assert read(text, "t").points[0].tolist() == [25.4, 2, 3]
    assert read(text, "t", "metres").points[0].tolist() == [1000, 2000, 3000]
    for column, message in ((None, r"5 \('T'\), 6"), (2, "does not pick"), ("heat", "'heat'")):
        with pytest.raises(LatticeError, match=message) as caught:
            read(text, column)
        assert caught.value.argument == "field_column"
    with pytest.raises(LatticeError, match="Unknown unit 'kg'"):
        read(text, "t", "kg")


@pytest.mark.parametrize("axes", ["xy", "zx", "yz", "z", "x"])
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", " ,", "\t."])
def test_two_coordinates_or_one(read, axes, separator, mark):
    columns = ["xyz".index(axis) for axis in axes]
    rows = [["p", *(f"{axis.upper()}(cm)" for axis in axes)]]
    rows += [[f"{row[i]:.4f}".replace(".", mark) for i in (3, *columns)] for row in ROWS + 0.5]
    found = read("Run 7 of 1 2 3 4\n" + "".join(separator.join(row) + "\n" for row in rows))
    expected = (ROWS + 0.5) * [*(10 * (axis in axes) for axis in "xyz"), 1]
    assert rows_of(found) == pytest.approx(expected)
    named = dict(zip(("p", *axes), (ROWS + 0.5).T[[3, *columns]], strict=True))
    assert rows_of(table_of(named, unit="cm")) == pytest.approx(expected)


def test_a_third_coordinate_under_another_name_is_remarked_on(read):
    text = "x,y,depth,s\n" + "".join(f"{i % 2},{i % 3},{i // 6},{i}\n" for i in range(18))
    assert "names only x, y, and has several values" in read(text, "s").warnings[0]


def test_gaps_and_a_total_are_left_out_with_a_warning(read):
    found = read(f"{PLAIN}1,1,1,\n2,2,2,#N/A\n3,3,3,NaN\nTotal,9,9,9\n")
    assert rows_of(found) == pytest.approx(ROWS)
    assert "line 7" in found.warnings[0]
    assert "3 of 6" in found.warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x\ty\tz\ts\n0\t0\t0\t5\n1\t0\t0\t1,250\n", "line 3 .* 1,250 could part"),
        ("0;0;0;1.250\n1;0;0;7\n", "line 1 .* 1.250 could part"),
        ("0;0;0;0,5\n1;0;0;2.5\n", "Line 2 .* '2.5' is not a number written like 1,5"),
        ("x,y,z,s\n0,5,1,5,2,5,3,5\n0,7,1,7,2,7,3,7\n", "Line 1 .* names 4 columns"),
        (f"{PLAIN}1,2,3,4,5\n", "Line 4 .* 5 cells"),
        (f"{PLAIN}1,2,3", "Line 4 .* 3 cells"),
        (f"1,2,3,high\n{PLAIN}", "Line 1 .* 'high'"),
        (f"{PLAIN}Second load case\n{PLAIN}", "Line 4 .* yet rows follow"),
        ("x,y,x,t\n" + PLAIN, "one column of numbers each"),
        ("1 0 0 0\n2 5 0 1\n3 0 5 0\n", "no value"),
        ("x,y,z\n1,2,3\n", "no value"),
        ("1,2,3\n4,5,6\n", "no row of four numbers"),
        ("a,b,c,d\n" + PLAIN, r"no coordinates: its columns are 1 \('a'\), .* 4 \('d'\)"),
        ("NODE S1 S2 S3 SEQV\n1 5. 4. 3. 2.\n2 6. 3. 1. 4.\n", "no coordinates.*'SEQV'"),
        ("Node Label  Max. Prin. S2 S3\n1 5. 4. 3. 2.\n2 6. 3. 1. 4.\n", "no coordinates"),
        ("time,force\n1,2\n3,4\n", "no coordinates"),
        pytest.param(PLAIN + "1" * 200_000, "Line 4 .* 100,000 characters", id="long line"),
        ("", "no row of four numbers"),
        (b"PK\x03\x04", "Save the table as CSV"),
    ],
)
def test_what_is_ambiguous_or_faulty_is_refused_by_line(read, text, message):
    with pytest.raises(LatticeError, match=message) as caught:
        read(text)
    assert caught.value.argument == "field"


def test_late_rows_decide_the_decimal_mark_and_are_counted_rightly(read, monkeypatch):
    early = "1\t2\t3\t1,250\n" * 12_000
    assert read(early + "1\t2\t3\t0,5\n").values[0] == 1.25
    assert read(early + "1\t2\t3\t0.5\n").values[0] == 1250
    with pytest.raises(LatticeError, match="Line 12003 "):
        read(early + "1\t2\t3\t0,5\n\n1\t2\t3\tx\n")
    monkeypatch.setattr(table, "MOST_ROWS", 12_000)
    with pytest.raises(LatticeError, match="more than 12,000 rows"):
        read(early + "1\t2\t3\t0,5\n")


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_come_back_and_damage_is_never_a_crash(read, seed):
    pick = random.Random(seed)
    rows = np.random.default_rng(seed).normal(0, 10.0 ** pick.randint(0, 4), (30, 4)).round(4)
    separator = pick.choice([",", ", ", ";", "\t", " ", "   "])
    mark, form = "." if "," in separator else pick.choice(".,"), pick.choice([".4f", "+.12e"])
    lines = [["x", "y", "z", "v"]] * pick.randint(0, 1)
    lines += [[format(value, form).replace(".", mark) for value in row] for row in rows]
    if pick.random() < 0.5:
        lines = [["id" if "x" in line else str(i), *line] for i, line in enumerate(lines)]
    text = "".join(separator.join(line) + pick.choice(["\n", "\r\n", "\n\n"]) for line in lines)
    assert rows_of(read(text)) == pytest.approx(rows, rel=1e-12)
    damaged = list(text)
    for _ in range(pick.choice([1, 5, 200])):
        damaged[pick.randrange(len(damaged))] = pick.choice('\n\t ;,."#e-x1')
    try:
        assert np.isfinite(rows_of(read("".join(damaged)))).all()
    except LatticeError as error:
        assert "field.csv" in str(error)


def test_arrays():
    named = np.rec.fromarrays(ROWS.T[::-1], names="s,z,y,x")
    numbered = np.column_stack([[4, 5, 6], ROWS])
    for data in (ROWS, ROWS.tolist(), (ROWS[:, :3], ROWS[:, 3]), named, numbered):
        assert rows_of(table_of(data)) == pytest.approx(ROWS)
    found = table_of(np.column_stack([ROWS / 7, [1, 2, 3]]), 5, "cm")
    assert (found.points[1, 0], found.values[2]) == pytest.approx((100 / 7, 3))
    for data in (5, ROWS[:, :3], [[1, 2], [3]], {"x": 1}, np.empty((0, 4))):
        with pytest.raises(LatticeError, match="field must be"):
            table_of(data)
