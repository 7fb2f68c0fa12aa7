"""The field 1 + z on a 10 mm cube of 27 bricks, as solvers and spreadsheets write it."""

import base64
import io
import itertools
import zipfile
import zlib
from functools import partial

import numpy as np

RANGE = (1, 11)
AXIS = np.array([0, 2.5, 7.5, 10])
NODES = np.array(list(itertools.product(AXIS, repeat=3)))[:, ::-1]
FIRSTS = np.array(list(itertools.product(range(3), repeat=3))) @ [16, 4, 1]
BRICKS = FIRSTS[:, None] + [0, 1, 5, 4, 16, 17, 21, 20]
VALUES, CELL_VALUES = 1 + NODES[:, 2], 1 + NODES[BRICKS, 2].mean(axis=1)
# Von Mises stress is √(2² + 3 · 2²) / 4 of the value, whatever the pressure that is added.
TENSORS = np.outer(VALUES, [2, 0, 0, 2, 0, 0]) / 4 - np.outer(NODES[:, 0], [1, 1, 1, 0, 0, 0])
ROWS = np.column_stack([NODES, VALUES])


def lines(rows, form="{:g}", separator=" "):
    return "".join(
        separator.join(map(form.format, row)) + "\n" for row in np.asarray(rows).tolist()
    )


def frd(binary=False):
    """Two steps, of which the first is wrong. Nodes are numbered from 1."""

    def rows(table, kind):
        if binary:
            kinds = [("node", "<i4"), ("values", kind, table.shape[1])]
            return np.array(list(enumerate(table, 1)), kinds).tobytes()
        texts = lines(table, "{:12.5E}", "").splitlines()
        return "".join([*(f" -1{n:10}{t}\n" for n, t in enumerate(texts, 1)), " -3\n"]).encode()

    def block(step, name, components, table):
        head = f"    1PSTEP{step:26}{1:12}{step:12}\n"
        head += f"  100CL  10{step}{step:12.9f}{64:12}{0:22}{step:5}{1 + binary:12}\n"
        head += f" -4  {name:8}{len(components):5}{1:5}\n"
        kind = 4 if name == "STRESS" else 2
        for n, each in enumerate(components, 1):
            tail = "    0    0    1ALL" if each == "ALL" else f"{n:5}    0"
            head += f" -5  {each:8}    1{kind:5}{tail}\n"
        return head.encode() + rows(table, "<f4")

    data = f"    1C\n    2C{64:30}{3 if binary else 1:38}\n".encode() + rows(NODES, "<f8")
    if not binary:
        bricks = enumerate(lines(BRICKS + 1, "{:10}", "").splitlines(), 1)
        text = "".join(f" -1{n:10}    1    0    1\n -2{corners}\n" for n, corners in bricks)
        data += f"    3C{27:30}{1:38}\n{text} -3\n".encode()
    for step, tensors in ((1, TENSORS[::-1]), (2, TENSORS)):
        data += block(step, "DISP", ["D1", "D2", "D3", "ALL"], -NODES / 100)
        data += block(step, "STRESS", ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"], tensors)
    return data + b" 9999\n"


def legacy(binary=False, version=3, grid=False):
    """An optimiser's densities on cells, after another array and beside a vector at the points."""

    def array(values, kind):
        rows = np.reshape(values, (len(values), -1))
        return rows.astype(kind).tobytes() + b"\n" if binary else lines(rows, "{:.9g}").encode()

    parts = [f"# vtk DataFile Version {version}.1\nBricks\n{'BINARY' if binary else 'ASCII'}\n"]
    if grid:
        parts += ["DATASET RECTILINEAR_GRID\nDIMENSIONS 4 4 4\n"]
        parts += [
            x for axis in "XYZ" for x in (f"{axis}_COORDINATES 4 float\n", array(AXIS, ">f4"))
        ]
    else:
        parts += ["DATASET UNSTRUCTURED_GRID\nFIELD FieldData 1\nnote 1 1 string\n"]
        parts += [b"\xc3a b\n" if binary else "a%20b\n", "POINTS 64 double\n", array(NODES, ">f8")]
        if version < 5:
            parts += ["CELLS 27 243\n", array(np.column_stack([[8] * 27, BRICKS]), ">i4")]
        else:
            parts += ["METADATA\nCOMPONENT_NAMES\nx\n\n\nINFORMATION 0\n\n"]
            parts += ["CELLS 28 216\nOFFSETS vtktypeint64\n"]
            parts += [array(8 * np.arange(28), ">i8"), "CONNECTIVITY vtktypeint64\n"]
            parts += [array(BRICKS, ">i8")]
        parts += ["CELL_TYPES 27\n", array([12] * 27, ">i4")]
    parts += ["POINT_DATA 64\nVECTORS displacement float\n", array(NODES * [0.6, 0.8, 0], ">f4")]
    parts += ["CELL_DATA 27\nSCALARS zone int 1\nLOOKUP_TABLE default\n", array(FIRSTS, ">i4")]
    parts += ["SCALARS density float\nLOOKUP_TABLE default\n", array(CELL_VALUES, ">f4")]
    return b"".join(part if isinstance(part, bytes) else part.encode() for part in parts)


def vtu(form="ascii", packed=False):
    """A full tensor at the points."""
    appended = bytearray()

    def array(name, values, kind):
        values = np.reshape(values, (len(values), -1))
        head = f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{values.shape[1]}"'
        if form == "ascii":
            return f'{head} format="ascii">\n{lines(values, "{:.9g}")}</DataArray>\n'
        data = values.astype(kind.lower()).tobytes()
        counts = [len(data)]
        if packed:
            blocks = [zlib.compress(data[i : i + 512]) for i in range(0, len(data), 512)]
            counts, data = [len(blocks), 512, len(data) % 512, *map(len, blocks)], b"".join(blocks)
        pieces = np.array(counts, "<u8").tobytes(), data
        if form == "binary":
            text = b"".join(map(base64.b64encode, pieces)).decode()
            return f'{head} format="binary">{text}</DataArray>\n'
        head += f' format="appended" offset="{len(appended)}"/>\n'
        appended.extend(b"".join(pieces))
        return head

    compressor = 'compressor="vtkZLibDataCompressor"' * packed
    text = (
        f'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" header_type="UInt64" '
        f'{compressor}>\n<UnstructuredGrid><Piece NumberOfPoints="64" NumberOfCells="27">'
        "\n<PointData>"
        + array("Stress", TENSORS[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]], "Float64")
        + array("GlobalNodeId", np.arange(64), "Int32")
        + f"</PointData><Points>{array('Points', NODES, 'Float32')}</Points><Cells>"
        + array("connectivity", BRICKS.ravel(), "Int64")
        + array("offsets", 8 * np.arange(1, 28), "Int64")
        + "</Cells></Piece></UnstructuredGrid>\n"
    )
    tail = b'<AppendedData encoding="raw">\n_%b\n</AppendedData>' % appended if appended else b""
    return text.encode() + tail + b"</VTKFile>\n"


def abaqus():
    """An earlier report, then one with a section for each of two parts."""
    heading = "".join(f"{name:>16}" for name in ("Node Label", "COORD.COOR1", "COORD.COOR2"))
    heading += f"{'COORD.COOR3':>16}{'S.Max. Prin Abs':>16}\n{'':16}{'@Loc 1':>16}\n{'-' * 80}\n"

    def report(*sections):
        text = f"{'*' * 80}\nField Output Report, written Mon Jan 05 10:00:00 2026\n\n"
        text += "   Frame: Increment      1: Step Time =    1.000\n\n"
        for n, rows in enumerate(sections):
            text += f"Field Output reported at nodes for part: PART-{n}-1\n\n{heading}"
            text += lines(np.column_stack([1 + np.arange(len(rows)), rows]), "{:16g}", "")
            text += "\n  Minimum   0.   0.   0.   1.\n      At Node   1   1   1   1\n\n"
        return text

    return (report(ROWS * [1, 1, 1, 7]) + report(ROWS[:40], ROWS[40:])).encode()


def tecplot(packing="POINT"):
    text = 'TITLE = "A cube"\nVARIABLES = "X"\n"Y" "Z"\n"Wall load"\n'
    for time, rows in ((1, ROWS * [1, 1, 1, 7]), (2, ROWS)):
        size = "NODES=64, ELEMENTS=27, ZONETYPE=FEBRICK" if packing == "BLOCK" else "I=4, J=4, K=4"
        text += f'ZONE T="Step {time}", SOLUTIONTIME={time}\n {size}, DATAPACKING={packing}\n'
        text += (
            lines(rows.T.reshape(-1, 8)) + lines(BRICKS + 1) if packing == "BLOCK" else lines(rows)
        )
    return text.encode()


def xlsx():
    """A sheet of notes, then the table from B3 on, under a title."""
    cells = [(1, "A", 't="inlineStr"', "<is><t>Load case 1</t></is>")]
    cells += [(3, letter, 't="s"', f"<v>{i}</v>") for i, letter in enumerate("BCDE")]
    for n, row in enumerate(ROWS.tolist(), 4):
        cells += [(n, "BCDE"[i], "", f"<f>1+1</f><v>{value}</v>") for i, value in enumerate(row)]

    def sheet(some):
        rows = itertools.groupby(some, lambda cell: cell[0])
        text = "".join(
            f'<row r="{n}">'
            + "".join(f'<c r="{a}{n}" {t}>{v}</c>' for _, a, t, v in own)
            + "</row>"
            for n, own in rows
        )
        return f'<worksheet xmlns="urn:main"><sheetData>{text}</sheetData></worksheet>'

    def links(*targets):
        each = (
            f'<Relationship Id="{to}" Type="urn:/{kind}" Target="{to}"/>' for kind, to in targets
        )
        return f"<Relationships>{''.join(each)}</Relationships>"

    strings = "<si><t>x</t></si><si><t>y</t></si><si><r><t>z </t></r><r><t>(mm)</t></r></si>"
    members = {
        "_rels/.rels": links(("officeDocument", "xl/workbook.xml")),
        "xl/_rels/workbook.xml.rels": links(
            ("worksheet", "a.xml"), ("worksheet", "/xl/b.xml"), ("sharedStrings", "strings.xml")
        ),
        "xl/workbook.xml": '<workbook xmlns:r="urn:r"><sheets><sheet name="Notes" r:id="a.xml"/>'
        '<sheet name="Data" r:id="/xl/b.xml"/></sheets></workbook>',
        "xl/strings.xml": f"<sst>{strings}<si><t>Load</t></si></sst>",
        "xl/a.xml": sheet(cells[:1]),
        "xl/b.xml": sheet(cells),
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return data.getvalue()


TEXTS = {
    "map.csv": lambda: (
        "x,z,load\n" + lines(ROWS[NODES[:, 1] == 0][:, [0, 2, 3]], "{:.2f}", ",")
    ).encode(),
    "job.frd": frd,
    "bricks.vtk": legacy,
    "version 5.vtk": partial(legacy, version=5),
    "grid.vtk": partial(legacy, grid=True),
    "text.vtu": vtu,
    "abaqus.rpt": abaqus,
    "points.dat": tecplot,
    "blocks.tec": partial(tecplot, "BLOCK"),
}
FILES = {
    **TEXTS,
    "binary.FRD": partial(frd, binary=True),
    "binary.vtk": partial(legacy, binary=True),
    "binary 5.vtk": partial(legacy, binary=True, version=5),
    "inline.vtu": partial(vtu, "binary"),
    "packed.vtu": partial(vtu, "binary", packed=True),
    "appended.vtu": partial(vtu, "appended", packed=True),
    "book.xlsx": xlsx,
}
