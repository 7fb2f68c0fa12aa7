"""Reading VTK's XML files, `.vtu` and its kin, with their arrays inline or appended.

FreeCAD gives out what it has read of such a file only by writing another, so this serves both.
"""

from __future__ import annotations

import base64
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...arrays import Floats
from ...meshes.io.archives import check_limit, check_size, xml_tree
from ...translation import tr
from .numbers import all_numbers, bytes_of
from .quantities import Quantity
from .vtk_grids import MOST_POINTS, DataSet

SUFFIXES = (".vtu", ".vtp", ".vti", ".vtr", ".vts")
_APPENDED = re.compile(rb"(<AppendedData[^>]{0,100}>)\s*_")
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_CELL_LISTS = ("Cells", "Verts", "Lines", "Polys", "Strips")


def read_vtk_xml(path: Path) -> list[Quantity]:
    """The quantities of all pieces together. Of arrays with one name, the last step counts."""
    file, found = _File(bytes_of(path)), dict[str, list[Quantity]]()
    points = 0
    for grid in file.root:
        for piece in grid.iterfind("Piece"):
            data = file.data_set(grid, piece)
            check_limit(points := points + len(data.points), MOST_POINTS, tr("points"))
            for each in data.quantities():
                found.setdefault(each.name, []).append(each)
    return [
        first._replace(
            points=np.vstack([each.points for each in (first, *others)]),
            values=np.hstack([each.values for each in (first, *others)]),
        )
        if others
        else first
        for first, *others in found.values()
    ]


class _File:
    def __init__(self, data: bytes) -> None:
        self._appended, self._unpacked = memoryview(b""), 0
        # Raw bytes are appended inside the XML, which no parser would take.
        if mark := _APPENDED.search(data):
            self._appended = memoryview(data)[mark.end() : data.rindex(b"</AppendedData")]
            data = data[: mark.end(1)] + b"</AppendedData></VTKFile>"
        if b"<VTKFile" not in data:
            raise ValueError(tr("the file has no header"))
        self.root = xml_tree(io.BytesIO(data[data.index(b"<VTKFile") :].rstrip(b"\x1a")))
        self._is_raw = self.root.find("AppendedData[@encoding='raw']") is not None
        self._counter = self._type(self.root.get("header_type", "UInt32"))
        offsets = {int(each.get("offset", 0)) for each in self.root.iter("DataArray")}
        starts = sorted(offsets)
        self._ends = dict(zip(starts, [*starts[1:], None], strict=False))

    def data_set(self, grid: Element, piece: Element) -> DataSet:
        found = DataSet(on_points=self._named(piece, "PointData"))
        found.on_cells = self._named(piece, "CellData")
        extent = np.array(piece.get("Extent", "").split(), int).reshape(-1, 2)
        if len(extent):
            found.set_shape((extent[:, 1] - extent[:, 0] + 1).tolist())
        if grid.tag == "ImageData":
            origin, steps, turn = (
                all_numbers(grid.get(key, usual).encode())
                for key, usual in (("Origin", "0 0 0"), ("Spacing", "1 1 1"), ("Direction", ""))
            )
            found.set_axes(
                *(steps[k] * np.arange(extent[k, 0], extent[k, 1] + 1) for k in range(3))
            )
            found.points = origin + found.points @ (
                turn.reshape(3, 3).T if len(turn) else np.eye(3)
            )
        elif grid.tag == "RectilinearGrid":
            x, y, z = (self._array(each)[:, 0] for each in piece.iterfind("Coordinates/DataArray"))
            found.set_axes(x, y, z)
        else:
            for each in piece.iterfind("Points/DataArray"):
                found.points = self._array(each).reshape(-1, 3)
        for lists in (self._named(piece, tag) for tag in _CELL_LISTS):
            if len(lists.get("offsets", ())):
                corners, ends = (
                    lists[key].ravel().astype(int) for key in ("connectivity", "offsets")
                )
                found.cells.append((corners, ends))
        return found

    def _named(self, piece: Element, tag: str) -> dict[str, Floats]:
        arrays = {each.get("Name", ""): each for each in piece.iterfind(f"{tag}/DataArray")}
        return {n: self._array(each) for n, each in arrays.items() if each.get("type") != "String"}

    def _type(self, name: str) -> np.dtype[Any]:
        if not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", name.lower()):
            raise KeyError(name)
        is_big = self.root.get("byte_order") == "BigEndian"
        return np.dtype(name.lower()).newbyteorder(">" if is_big else "<")

    def _array(self, array: Element) -> Floats:
        width, form = (
            int(array.get("NumberOfComponents") or 1),
            array.get("format", "ascii").lower(),
        )
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if form == "ascii":
            return all_numbers(text).reshape(-1, width)
        data: bytes | memoryview = text
        if form == "appended":
            start = int(array.attrib["offset"])
            data = self._appended[start : self._ends[start]]
        if form != "appended" or not self._is_raw:
            # The counts and the values may be encoded apart, each with its own padding.
            data = b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", data)))
        return np.frombuffer(self._payload(data), self._type(array.attrib["type"])).reshape(
            -1, width
        )

    def _payload(self, data: bytes | memoryview) -> bytes | memoryview:
        """Plain bytes follow their count. Packed ones follow three counts and each block's size."""
        step, compressor = self._counter.itemsize, self.root.get("compressor")
        first = int(np.frombuffer(data, self._counter, 1)[0])
        if not compressor:
            self._count(first)
            return data[step : step + first]
        if compressor not in _UNPACKERS:
            raise ValueError(tr("{name} is not read, but zlib is", name=compressor))
        _, whole, last, *sizes = np.frombuffer(data, self._counter, 3 + first).tolist()
        self._count(whole * (first - 1) + (last or whole) if first else 0)
        blocks, at = [], step * (3 + first)
        for number, size in enumerate(sizes, 1):
            most = last if last and number == first else whole
            blocks.append(_UNPACKERS[compressor]().decompress(data[at : at + size], max(most, 1)))
            at += size
        return b"".join(blocks)

    def _count(self, size: int) -> None:
        self._unpacked += abs(size)
        check_size(self._unpacked)
