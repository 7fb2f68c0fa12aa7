"""Reading PLY files, as text or in either byte order."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...translation import tr
from ..mesh import Mesh
from .polygons import check_count, triangulated
from .text import plain

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}


class _Property(NamedTuple):
    """`counter` is the type of the length, if this is a list."""

    name: str
    kind: np.dtype[Any]
    counter: np.dtype[Any] | None


def read_ply(path: Path) -> Mesh:
    with path.open("rb") as file:
        head = file.read(1 << 20)
    is_binary = re.search(rb"[\r\n]\s*format\s+binary", head, re.IGNORECASE)
    head = head if is_binary else plain(head)
    # In a binary file the next byte may well look like the end of a line.
    ending = re.match(rb"(?:\xef\xbb\xbf)?\s*ply[ \t]*(\r\n|\n|\r)", head, re.IGNORECASE)
    end = ending and re.search(rb"[\r\n][ \t]*end_header[ \t]*" + ending[1], head, re.IGNORECASE)
    if not end:
        raise ValueError(tr("the file has no header"))
    order, elements = _header(head[: end.start()].decode("latin-1"))
    check_count(elements.get("face", (0, []))[0], path.name)
    data = (path.read_bytes() if is_binary else plain(path.read_bytes()))[end.end() :]
    if not order:
        # As doubles, the numbers of a text file are read like those of a binary one.
        data = np.array(data.split(), float).tobytes()
    tables, offset = {}, 0
    for name, (count, properties) in elements.items():
        tables[name], offset = _table(data, offset, count, properties)
    if "vertex" not in tables or "face" not in tables:
        raise ValueError(tr("the file holds no facets"))
    points = np.column_stack([tables["vertex"][axis][0] for axis in "xyz"]).astype(float)
    corners, sizes = tables["face"].get("vertex_index") or tables["face"]["vertex_indices"]
    return triangulated(points, corners.astype(int), sizes, path.name)


def _header(text: str) -> tuple[str, dict[str, tuple[int, list[_Property]]]]:
    """The byte order, which is empty for text, and each element's count and properties."""
    order, properties = "", list[_Property]()
    elements: dict[str, tuple[int, list[_Property]]] = {}

    def kind(name: str) -> np.dtype[Any]:
        if not order:
            return np.dtype(float)
        if not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", name) and name not in _TYPES:
            raise ValueError(tr("unknown type {name}", name=name))
        return np.dtype(_TYPES.get(name, name)).newbyteorder("<" if order == "<" else ">")

    for line in re.split(r"[\r\n]", text):
        match line.lower().split():
            case ["format", form, *_]:
                order = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}[form]
            case ["element", name, count]:
                elements[name] = (int(count), properties := [])
            case ["property", "list", counter, item, name]:
                properties.append(_Property(name, kind(item), kind(counter)))
            case ["property", item, name]:
                properties.append(_Property(name, kind(item), None))
    return order, elements


def _table(
    data: bytes, offset: int, count: int, properties: list[_Property]
) -> tuple[dict[str, tuple[Any, Any]], int]:
    """Each property's values and its number of them in each row; and where the element ends.

    Rows are read in runs that have the same lengths of lists.
    """
    found: dict[str, tuple[list[Any], list[Any]]]
    found = {p.name: ([np.empty(0)], [np.empty(0, int)]) for p in properties}
    stride = count
    while count > 0 and properties:
        fields: list[Any] = []
        for name, kind, counter in properties:
            size = 1
            if counter is not None:
                at = offset + np.dtype(fields).itemsize
                size = int(np.frombuffer(data, counter, 1, at)[0])
                fields.append((f"{name} size", counter))
            fields.append((name, kind, (size,)))
        layout = np.dtype(fields)
        room = min(count, stride, (len(data) - offset) // layout.itemsize)
        if room < 1:
            raise ValueError(tr("the file is cut short"))
        rows = np.frombuffer(data, layout, room, offset)
        for name in (f"{p.name} size" for p in properties if p.counter is not None):
            rows = rows[: np.append(rows[name] != rows[name][0], True).argmax()]
        for name, (values, sizes) in found.items():
            values.append(rows[name].ravel())
            sizes.append(np.full(len(rows), rows[name].shape[1]))
        offset, count, stride = offset + rows.nbytes, count - len(rows), 4 * len(rows) + 16
    return {name: (np.concatenate(v), np.concatenate(s)) for name, (v, s) in found.items()}, offset
