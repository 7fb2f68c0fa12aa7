"""Reading mesh files. FreeCAD's own reader has no 3MF before 1.0, and hides a file's faults."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import LatticeError
from ...translation import tr
from ..mending import combined
from ..mesh import Mesh, cone_volumes, joined
from .archives import reading
from .choosing import index_of, numbered
from .ply import read_ply
from .polygons import check_count, triangulated
from .slicers import Role
from .text import UTF_16_MARKS, plain
from .three_mf import BuildItem, read_3mf

UNITS = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "in": 25.4}
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("colour", "<u2")])
_STL_VERTEX = re.compile(rb"vertex\s+([-+.\dn][^\s]*\s+\S+\s+\S+)")


def read_mesh(
    path: str | Path,
    unit: str | None = None,
    name: str | None = None,
    remarks: list[str] | None = None,
) -> Mesh:
    """The facets of a file, in mm. Without a `unit` a 3MF file has its own, and any other mm.

    `name` chooses one item of a 3MF file, and `remarks` is told what was left out or united.
    """
    path, remarks = Path(path), [] if remarks is None else remarks
    suffix = path.suffix.lower()
    if unit is not None and unit.lower() not in UNITS:
        raise LatticeError(tr("Unknown unit {unit!r}. Use m, cm, mm or in.", unit=unit), "body")
    if suffix not in MESH_SUFFIXES:
        raise LatticeError(
            tr('"{name}" is not a mesh file. Use STL, OBJ, PLY or 3MF.', name=path.name), "body"
        )
    with reading(path, suffix[1:].upper(), "body"), np.errstate(all="ignore"):
        if suffix in _READERS:
            items, scale = [BuildItem(path.stem, [(_READERS[suffix](path), Role.PART)])], 1.0
        else:
            items, scale = read_3mf(path)
    if name is not None:
        items = [items[index_of(name, numbered([item.name for item in items]), path.name)]]
    return _built(items, UNITS[unit.lower()] if unit else scale, path.name, remarks)


def _built(items: list[BuildItem], scale: float, label: str, remarks: list[str]) -> Mesh:
    """What a slicer would print: each item's parts, less its negative volumes."""
    parts, helpers = [], 0
    for item in items:
        own, cutters, others = (
            [Mesh(m.points * scale, m.triangles) for m, kind in item.volumes if kind is role]
            for role in (Role.PART, Role.NEGATIVE, Role.HELPER)
        )
        helpers += len(others)
        if own and cutters:
            mesh, _, warnings = combined(own, cutters, label)
            own = [mesh]
            text = tr(
                'Negative volumes in "{file}" were cut away: {n}.', file=label, n=len(cutters)
            )
            remarks += (*warnings, text)
        parts += own
    if helpers:
        text = tr(
            'Modifiers, supports and other volumes in "{file}" that are not printed as a part '
            "were left out: {n}.",
            file=label,
            n=helpers,
        )
        if not parts:
            raise LatticeError(tr("{text} Nothing else is in it.", text=text), "body")
        remarks.append(text)
    # Objects that are open or face inwards make a solid only together with the others.
    if _boxes_meet(parts) and all(cone_volumes(part.corners).sum() > 0 for part in parts):
        with suppress(LatticeError):
            mesh, _, warnings = combined(parts, [], label)
            remarks += warnings
            return mesh
    return joined(parts)


def _boxes_meet(parts: list[Mesh]) -> bool:
    if len(parts) < 2:
        return False
    low, high = (np.array([end(part.points, axis=0) for part in parts]) for end in (np.min, np.max))
    return any(((low[:i] <= high[i]) & (high[:i] >= low[i])).all(1).any() for i in range(len(low)))


def _read_stl(path: Path) -> Mesh:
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
    return Mesh(points, np.arange(len(points)).reshape(-1, 3))


def _read_obj(path: Path) -> Mesh:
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
    return triangulated(points, np.array(corners, int), np.array(sizes, int), path.name)


_READERS = {".stl": _read_stl, ".obj": _read_obj, ".ply": read_ply}
MESH_SUFFIXES = (*_READERS, ".3mf")
