"""Reading VTK's legacy files, `.vtk`, as text or binary.

FreeCAD's reader keeps only the first array of scalars, and before 1.0 gives out no values at all.
"""

from __future__ import annotations

import re
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ...arrays import Floats, Ints
from ...translation import tr
from .numbers import bytes_of, numbers_at
from .quantities import Quantity
from .vtk_grids import DataSet

_HEADER = re.compile(rb"[\r\n]\s{0,80}(ascii|binary)\s{1,80}dataset[^\r\n]*", re.I)
_LINE = re.compile(rb"[\s\x1a]*([^\r\n]{0,1000})(?:\r\n?|\n)?")
_ANY_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)")
_TYPES = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "vtkidtype": "i4"}
_TYPES |= {f"unsigned_{name}": kind.replace("i", "u") for name, kind in _TYPES.items()}
_TYPES |= {"float": "f4", "double": "f8"}
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6}
_WIDTHS |= {"global_ids": 1, "pedigree_ids": 1}
# A polygonal data set numbers its cells in this order, whatever the order in the file.
_CELL_LISTS = ("cells", "vertices", "lines", "polygons", "triangle_strips")


def read_vtk(path: Path) -> list[Quantity]:
    file, found = _File(bytes_of(path)), DataSet()
    origin, spacing = np.zeros(3), np.ones(3)
    axes: dict[str, Floats] = {}
    cells: dict[str, tuple[Ints, Ints]] = {}
    arrays: dict[str, Floats] = {}
    count = 0
    while words := file.words():
        match words[0].lower(), *words[1:]:
            case "dimensions", *shape:
                found.set_shape([int(each) for each in shape])
            case "origin", *place:
                origin = numbers_at(" ".join(place).encode(), 0, 3)[0]
            case "spacing" | "aspect_ratio", *steps:
                spacing = numbers_at(" ".join(steps).encode(), 0, 3)[0]
            case "points", size, kind:
                found.points = file.array(int(size), 3, kind)
            case "x_coordinates" | "y_coordinates" | "z_coordinates" as axis, size, kind:
                axes[axis[0]] = file.array(int(size), 1, kind)[:, 0]
            case key, first, second if key in _CELL_LISTS:
                cells[key] = file.cells(int(first), int(second))
            case "cell_types", size:
                file.array(int(size), 1, "int")
            case "point_data" | "cell_data" as key, size:
                arrays, count = (
                    found.on_points if key == "point_data" else found.on_cells,
                    int(size),
                )
            case "field", _, size:
                arrays.update(file.field(int(size), count))
            case _:
                arrays.update(file.attribute(words, count))
    if found.shape and not len(found.points):
        even = (origin[k] + spacing[k] * np.arange(found.shape[k]) for k in range(3))
        found.set_axes(*(axes.get(axis, usual) for axis, usual in zip("xyz", even, strict=True)))
    found.cells = [cells[key] for key in _CELL_LISTS if key in cells]
    return found.quantities()


class _File:
    def __init__(self, data: bytes) -> None:
        if not (header := _HEADER.search(data, 0, 1 << 16)):
            raise ValueError(tr("the file has no header"))
        self._data, self._at, self._is_text = data, header.end(), header[1].lower() == b"ascii"
        # Of the last array, which any names of components are for.
        self._width = 0

    def words(self) -> list[str]:
        """Of the next line that says something."""
        while line := _LINE.match(self._data, self._at):
            self._at = line.end()
            if line[1].strip().lower() != b"metadata":
                return line[1].decode("utf-8", "replace").split()
            if self._comes(b"component_names"):
                self._skip_lines(1 + self._width)
            while self._skip_lines(1):
                pass
        return []

    def _skip_lines(self, count: int) -> bool:
        """Say whether the last one held anything."""
        line = None
        for line in islice(_ANY_LINE.finditer(self._data, self._at), count):
            self._at = line.end()
        return bool(line and line[0].strip())

    def _skip_strings(self, count: int) -> None:
        if self._is_text:
            self._skip_lines(count)
            return
        for _ in range(count):
            # The top two bits of a string's length say how many bytes the length takes.
            size = 8 >> (self._data[self._at] >> 6)
            length = int.from_bytes(self._data[self._at : self._at + size], "big")
            self._at += size + length % (1 << 8 * size - 2)

    def _comes(self, keyword: bytes) -> bool:
        return self._data[self._at : self._at + 100].lstrip().lower().startswith(keyword)

    def array(self, rows: int, width: int, kind: str) -> Floats:
        if not 0 <= rows * width <= len(self._data) or rows < 0:
            raise ValueError(tr("the file is cut short"))
        self._width = width
        if self._is_text:
            values, self._at = numbers_at(self._data, self._at, rows * width)
            return values.reshape(rows, width)
        sized = re.fullmatch(r"vtktype(i|u|f)[a-z]+(8|16|32|64)", kind.lower())
        code = f"{sized[1]}{int(sized[2]) // 8}" if sized else _TYPES[kind.lower()]
        values = np.frombuffer(self._data, f">{code}", rows * width, self._at)
        self._at += values.nbytes
        return values.reshape(rows, width)

    def cells(self, count: int, size: int) -> tuple[Ints, Ints]:
        """All corners, and the end of each cell's."""
        if self._comes(b"offsets"):
            ends = self.array(count, 1, self.words()[1])[1:, 0].astype(int)
            return self.array(size, 1, self.words()[1])[:, 0].astype(int), ends
        # Before version 5 each cell's corners follow their number.
        items, at = self.array(size, 1, "int")[:, 0].astype(int), 0
        if count > size or items.min(initial=0) < 0:
            raise ValueError(tr("its cells and their corners do not agree"))
        heads = np.empty(count, int)
        for cell in range(count):
            heads[cell], at = at, at + 1 + items.item(at)
        return np.delete(items, heads), np.cumsum(items[heads])

    def field(self, arrays: int, count: int) -> dict[str, Floats]:
        """Those of the next `arrays` that have a row for each of `count` points or cells."""
        found = {}
        for _ in range(arrays):
            name, width, rows, kind = self.words()
            if kind.lower() == "string":
                self._skip_strings(int(width) * int(rows))
            elif len(values := self.array(int(rows), int(width), kind)) == count:
                found[unquote(name)] = values
        return found

    def attribute(self, words: list[str], count: int) -> dict[str, Floats]:
        match words[0].lower(), *words[1:]:
            case "scalars", name, kind, *width:
                if self._comes(b"lookup_table"):
                    self.words()
                return {unquote(name): self.array(count, int(width[0]) if width else 1, kind)}
            case key, name, kind if key in _WIDTHS:
                return {unquote(name): self.array(count, _WIDTHS[key], kind)}
            case "texture_coordinates", _, size, kind:
                self.array(count, int(size), kind)
            case "color_scalars", _, size:
                self.array(count, int(size), "unsigned_char")
            case "lookup_table", _, size:
                self.array(int(size), 4, "unsigned_char")
            case _:
                raise KeyError(" ".join(words)[:40])
        return {}
