"""Writing triangles as STL and as 3MF, a chunk at a time."""

from __future__ import annotations

import re
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO
from xml.sax.saxutils import quoteattr

import numpy as np

from ...arrays.columns import inner, outer
from ..rows import rows_text
from .stream import MeshStream

_STL_HEADER = b"TPMS2STEP, millimetres".ljust(80)
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_OPC = "http://schemas.openxmlformats.org/package/2006"
_MANUFACTURING = "http://schemas.microsoft.com/3dmanufacturing"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PACKAGE_FILES = {
    "[Content_Types].xml": f'<Types xmlns="{_OPC}/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" '
    'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_OPC}/relationships">'
    f'<Relationship Target="/3D/3dmodel.model" Id="rel0" Type="{_MANUFACTURING}/2013/01/3dmodel"/>'
    "</Relationships>",
}
# XML 1.0 has no way to write these, not even as references.
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Some slicers cannot read the zip format's form for large files, so it is used only above this.
_TRIANGLES_IN_PLAIN_ZIP = 15_000_000


def write_stl(meshes: Sequence[MeshStream], path: Path) -> None:
    count = 0
    with path.open("wb") as file:
        file.write(_STL_HEADER + bytes(4))
        for chunk in (chunk for mesh in meshes for chunk in mesh.chunks()):
            records = np.zeros(len(chunk.triangles), _STL_RECORD)
            # Adding zero turns -0.0 into 0.0.
            corners = (chunk.points.astype(np.float32) + np.float32(0)).take(
                chunk.triangles, axis=0
            )
            a, b, c = corners.transpose(1, 2, 0).astype(float, order="C")
            normals = outer(b - a, c - a)
            records["normal"] = (normals / (np.sqrt(inner(normals, normals)) + 1e-300)).T
            records["corners"] = corners
            file.write(records.data)
            count += len(records)
        file.seek(len(_STL_HEADER))
        file.write(count.to_bytes(4, "little"))


def _write_mesh(mesh: MeshStream, model: IO[bytes], scratch: IO[bytes]) -> None:
    """The vertices must all come first, so the triangles wait in `scratch`."""
    # Counted from 1 here, so that memory is taken only for keys that occur.
    known, count = np.zeros(mesh.key_count, np.uint32), 0
    model.write(b"<mesh><vertices>\n")
    for points, keys, triangles, _ in mesh.chunks():
        used = np.zeros(len(keys), bool)
        used[triangles] = True
        shared, own = np.flatnonzero(used & (keys >= 0)), np.flatnonzero(used & (keys < 0))
        unseen = shared[known[keys[shared]] == 0]
        unseen = unseen[np.unique(keys[unseen], return_index=True)[1]]
        new, numbers = np.append(unseen, own), np.zeros(len(keys), np.int64)
        numbers[new] = count + np.arange(len(new))
        known[keys[unseen]], count = numbers[unseen] + 1, count + len(new)
        numbers[shared] = known[keys[shared]] - 1
        for file, form, rows in (
            (model, '<vertex x="%.9g" y="%.9g" z="%.9g"/>\n', points[new].astype(np.float32)),
            (scratch, '<triangle v1="%d" v2="%d" v3="%d"/>\n', numbers[triangles]),
        ):
            file.writelines(text.encode() for text in rows_text(form, rows))
    model.write(b"</vertices><triangles>\n")
    scratch.seek(0)
    shutil.copyfileobj(scratch, model)
    model.write(b"</triangles></mesh>")


def write_3mf(meshes: Sequence[MeshStream], path: Path) -> None:
    """FreeCAD's own 3MF writer drops the names, and rounds distinct points together at 6 digits."""
    large = sum(mesh.triangle_count for mesh in meshes) > _TRIANGLES_IN_PLAIN_ZIP
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as package:
        with package.open("3D/3dmodel.model", "w", force_zip64=large) as model:
            opening = f'<model unit="millimeter" xmlns="{_MANUFACTURING}/core/2015/02"><resources>'
            model.write(f"{_XML}{opening}\n".encode())
            for number, mesh in enumerate(meshes, 1):
                name = quoteattr(_NOT_XML.sub("\N{REPLACEMENT CHARACTER}", mesh.label))
                model.write(f'<object id="{number}" type="model" name={name}>'.encode())
                with path.with_name("triangles.xml").open("w+b") as scratch:
                    _write_mesh(mesh, model, scratch)
                model.write(b"</object>\n")
            items = "".join(f'<item objectid="{number + 1}"/>' for number in range(len(meshes)))
            model.write(f"</resources><build>{items}</build></model>\n".encode())
        for name, text in _PACKAGE_FILES.items():
            package.writestr(name, _XML + text)
