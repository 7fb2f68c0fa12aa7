"""Reading mesh files. FreeCAD's own reader has no 3MF before 1.0, and hides a file's faults."""

from __future__ import annotations

import re
import struct
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from ...errors import LatticeError
from ...translation import tr
from ..mesh import Mesh
from .ply import read_ply
from .polygons import check_count, triangulated
from .text import UTF_16_MARKS, plain
from .three_mf import read_3mf

UNITS = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "in": 25.4}
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("colour", "<u2")])
_STL_VERTEX = re.compile(rb"vertex\s+([-+.\dn][^\s]*\s+\S+\s+\S+)")
_DAMAGE = (
    *(ValueError, IndexError, KeyError, OverflowError, EOFError, RuntimeError),
    *(struct.error, zipfile.BadZipFile, zlib.error, ParseError),
)


def read_mesh(path: str | Path, unit: str | None = None) -> Mesh:
    """The facets of a file, in mm. Without a `unit` a 3MF file has its own, and any other mm."""
    path = Path(path)
    if unit is not None and unit.lower() not in UNITS:
        raise LatticeError(tr("Unknown unit {unit!r}. Use m, cm, mm or in.", unit=unit), "body")
    if path.suffix.lower() not in _READERS:
        raise LatticeError(
            tr('"{name}" is not a mesh file. Use STL, OBJ, PLY or 3MF.', name=path.name), "body"
        )
    try:
        (points, triangles), scale = _READERS[path.suffix.lower()](path)
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
            raise ValueError(tr("a facet names a point that is not there"))
    except LatticeError:
        raise
    except OSError as error:
        raise LatticeError(
            tr('Cannot read "{name}": {reason}.', name=path, reason=error.strerror or error), "body"
        ) from None
    except _DAMAGE as error:
        lack = tr("{name} is missing or unknown", name=error)
        raise LatticeError(
            tr(
                'Cannot read "{name}" as {kind}: {reason}. Export it again.',
                name=path.name,
                kind=path.suffix[1:].upper(),
                reason=(lack if isinstance(error, KeyError) else str(error))[:100],
            ),
            "body",
        ) from None
    return Mesh(points.astype(float) * (UNITS[unit.lower()] if unit else scale), triangles)


def _read_stl(path: Path) -> tuple[Mesh, float]:
    with path.open("rb") as file:
        head = file.read(512)
    count = int.from_bytes(head[80:84], "little")
    room = (path.stat().st_size - 84) // _STL_FACET.itemsize
    # A binary file may start with "solid" too, but its count holds a zero byte and text does not.
    if b"\0" in head and (count == room or not head.startswith(UTF_16_MARKS)):
        if count > room:
            raise ValueError(tr("the file is cut short"))
        check_count(count := count or room, path.name)
        facets = np.fromfile(path, _STL_FACET, count, offset=84)
        points = facets["corners"].astype(float).reshape(-1, 3)
    else:
        data = plain(path.read_bytes())
        check_count(count := data.count(b"endloop"), path.name)
        # A solid's name is free text.
        data = re.sub(rb"solid(?:(?!facet\s+normal)[^\n])*", b"", data)
        rows = _STL_VERTEX.findall(data)
        if not rows or len(rows) != 3 * count:
            raise ValueError(tr("the file is cut short, or holds no triangles"))
        parts = (b" ".join(rows[i : i + 100_000]).split() for i in range(0, len(rows), 100_000))
        points = np.concatenate([np.array(part, float) for part in parts]).reshape(-1, 3)
    return Mesh(points, np.arange(len(points)).reshape(-1, 3)), 1.0


def _read_obj(path: Path) -> tuple[Mesh, float]:
    data = plain(path.read_bytes()).replace(b"\\\n", b" ")
    check_count(data.count(b"\nf "), path.name)
    coordinates: list[float] = []
    corners: list[int] = []
    sizes = []
    for line in data.split(b"\n"):
        kind, *words = line.partition(b"#")[0].split() or [b""]
        if kind == b"v":
            coordinates += (float(words[0]), float(words[1]), float(words[2]))
        elif kind == b"f":
            numbers = (int(word.partition(b"/")[0]) for word in words)
            corners += (n - 1 if n >= 0 else len(coordinates) // 3 + n for n in numbers)
            sizes.append(len(words))
    points = np.reshape(coordinates, (-1, 3))
    return triangulated(points, np.array(corners, int), np.array(sizes, int), path.name), 1.0


_READERS = {".stl": _read_stl, ".obj": _read_obj, ".ply": read_ply, ".3mf": read_3mf}
MESH_SUFFIXES = tuple(_READERS)
