"""Plane sections of meshes, as a binary file of the Common Layer Interface (CLI 2.0).

Each chunk of triangles is cut by all its planes at once, and its segments are chained. Those
strands wait in a scratch file until their layer is joined up and written, so memory holds
one chunk or a few layers at a time.
"""

from __future__ import annotations

import math
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...arrays.linking import chains, find, hashed
from ...arrays.ragged import between, spread
from ...errors import LatticeError
from ...faceted.estimates import check_layer
from ...tessellation.mesher import Chunk
from ...tessellation.patterns import batches
from ...translation import tr
from .stream import MeshStream

# The long forms of the commands, with coordinates in single precision.
_LAYER, _POLYLINE = 127, 130
_LAYER_RECORD = np.dtype([("command", "<u2"), ("z", "<f4")])
_POLYLINE_RECORD = np.dtype(
    [("command", "<u2"), ("part", "<i4"), ("direction", "<i4"), ("count", "<i4")]
)
# The keys of the edges at which a strand starts and ends, and its count of points.
_STRAND = np.dtype([("start", "<i8"), ("end", "<i8"), ("size", "<i8")])
_SEGMENTS_AT_ONCE = 200_000
# The header is ASCII, in which these would start a command, a comment or another parameter.
_NOT_IN_LABEL = re.compile(r'[^ -~]|[$/,"]')


class _Planes(NamedTuple):
    """Layer k lies between `bottom` + k × `layer` and the next, and is cut in its middle."""

    bottom: float
    layer: float
    number: int


def _strands(
    chunk: Chunk, names: Ints, planes: _Planes
) -> Iterator[tuple[Ints, NDArray[Any], Floats]]:
    """In batches and sorted by layer: each strand's layer, its record, and all their points.

    A node counts as above a plane that it lies in, so a plane enters and leaves by one edge each.
    """
    levels = (chunk.points[:, 2] - planes.bottom) / planes.layer - 0.5
    above = np.floor(levels).astype(np.int64).clip(-1, planes.number - 1) + 1
    corners = above.take(chunk.triangles.T)
    low, high = corners.min(axis=0), corners.max(axis=0)
    cut = np.flatnonzero(high > low)
    for some in batches(cut, (high - low)[cut], _SEGMENTS_AT_ONCE):
        row, layer = between(low[some], high[some])
        triangle = some.take(row)
        a, b, c = corners.take(triangle, axis=1) > layer
        # With the material on its left, a segment runs from the falling side to the rising one.
        falling, rising = (b & ~c) + 2 * (c & ~a), (~b & c) + 2 * (~c & a)
        nodes, first = chunk.triangles.ravel(), 3 * triangle
        top, foot = nodes.take(first + falling), nodes.take(first + (falling + 1) % 3)
        start = hashed(names.take(foot), names.take(top), layer)
        end = hashed(*(names.take(nodes.take(first + (rising + i) % 3)) for i in (0, 1)), layer)
        order, sizes = chains(find(start, end))
        stops = np.cumsum(sizes)
        ranked = np.argsort(layer[order[stops - 1]], kind="stable")
        strands = np.empty(len(sizes), _STRAND)
        strands["start"], strands["end"] = start[order[stops - sizes]], end[order[stops - 1]]
        strands["size"], layers = sizes, layer[order[stops - 1]]
        order = order.take(between((stops - sizes)[ranked], stops[ranked])[1])
        top, foot = top.take(order), foot.take(order)
        share = (layer.take(order) - levels.take(foot)) / (levels.take(top) - levels.take(foot))
        xy = np.ascontiguousarray(chunk.points[:, :2])
        points = xy.take(foot, 0) + share[:, None] * (xy.take(top, 0) - xy.take(foot, 0))
        yield layers[ranked], strands[ranked], points.astype("<f4")


class _Spool:
    """The strands of one mesh, by layer, in a file."""

    def __init__(self, mesh: MeshStream, planes: _Planes, file: IO[bytes]) -> None:
        self._file, self.label = file, mesh.label
        self._blocks: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        unnamed, position = mesh.key_count, file.seek(0, 2)
        for chunk in mesh.chunks():
            names = np.where(chunk.keys < 0, unnamed + np.arange(len(chunk.keys)), chunk.keys)
            unnamed += len(names)
            for layers, strands, points in _strands(chunk, names, planes):
                firsts = np.append(np.flatnonzero(np.diff(layers, prepend=-1)), len(layers))
                stops = np.append(0, np.cumsum(strands["size"]))[firsts].tolist()
                for i, (a, b) in enumerate(zip(firsts.tolist(), firsts[1:].tolist(), strict=False)):
                    c, d = stops[i : i + 2]
                    self._blocks[int(layers[a])].append((position, b - a, d - c))
                    position += file.write(strands[a:b].tobytes() + points[c:d].tobytes())

    def contours(self, layer: int) -> tuple[Floats, Ints]:
        """The points of a layer's closed contours, and how many each has."""
        records, pairs = [], []
        for position, strand_count, point_count in self._blocks.pop(layer, []):
            self._file.seek(position)
            records.append(self._file.read(strand_count * _STRAND.itemsize))
            pairs.append(self._file.read(8 * point_count))
        strands: NDArray[Any] = np.frombuffer(b"".join(records), _STRAND)
        following = find(strands["start"], strands["end"])
        if not np.array_equal(np.sort(following), np.arange(len(following))):
            raise LatticeError(tr("A slice of '{label}' does not close.", label=self.label))
        (order, counts), stops = chains(following), np.cumsum(strands["size"])
        strand, rows = between((stops - strands["size"])[order], stops[order])
        points = np.frombuffer(b"".join(pairs), "<f4").reshape(-1, 2).take(rows, 0)
        return points, np.bincount(spread(counts)[0][strand])


def _polylines(points: Floats, sizes: Ints, part: int) -> Iterator[bytes]:
    """The commands for contours. Those that rounding leaves without area are left out."""
    starts, contour = np.cumsum(sizes) - sizes, spread(sizes)[0]
    x, y = (points - points[starts].take(contour, 0).astype(float)).T
    areas = np.bincount(contour, x * np.roll(y, -1) - y * np.roll(x, -1))
    following, packed = np.arange(1, len(points) + 1), points.view("<i8")[:, 0]
    following[starts + sizes - 1] = starts
    kept = (packed != packed.take(following)) & (areas != 0).take(contour)
    packed, sizes = packed[kept], np.bincount(contour[kept], minlength=len(sizes))[areas != 0]
    heads = np.zeros(len(sizes), _POLYLINE_RECORD)
    heads["command"], heads["part"], heads["count"] = _POLYLINE, part, sizes + 1
    heads["direction"] = areas[areas != 0] > 0
    head_bytes, point_bytes, size, start = heads.tobytes(), packed.tobytes(), heads.itemsize, 0
    for number, stop in enumerate((8 * np.cumsum(sizes)).tolist()):
        head = head_bytes[number * size : (number + 1) * size]
        yield head + point_bytes[start:stop] + point_bytes[start : start + 8]
        start = stop


def _box(mesh: MeshStream) -> Floats:
    if mesh.box is not None:
        return mesh.box
    ends = [f(chunk.points, axis=0) for chunk in mesh.chunks() for f in (np.min, np.max)]
    return np.array([np.min(ends, axis=0), np.max(ends, axis=0)])


def _header(labels: Sequence[str], box: Floats, layers: int) -> bytes:
    lines = [
        *("$$HEADERSTART", "$$BINARY", "$$UNITS/1.000000", "$$VERSION/200"),
        *(f"$$LABEL/{n},{_NOT_IN_LABEL.sub('_', label)}" for n, label in enumerate(labels, 1)),
        "$$DIMENSION/" + ",".join(f"{value:.6f}" for value in box.ravel()),
        *(f"$$LAYERS/{layers}", "$$HEADEREND"),
    ]
    return "\n".join(lines).encode("ascii")


def write_cli(
    meshes: Sequence[MeshStream],
    path: Path,
    layer: float,
    watched: Callable[[MeshStream], MeshStream],
    progress: Callable[[float], None],
) -> int:
    """Returns the count of layers. The meshes are read as `watched`; `progress` is for the rest."""
    boxes = np.array([_box(mesh) for mesh in meshes])
    box = np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
    bottom, top = box[:, 2].tolist()
    check_layer(layer, top - bottom)
    planes = _Planes(bottom, layer, math.floor((top - bottom) / layer + 0.5))
    box[1, 2] = bottom + planes.number * layer
    with tempfile.TemporaryFile(dir=path.parent) as scratch, path.open("wb") as file:
        spools = [_Spool(watched(mesh), planes, scratch) for mesh in meshes]
        # A layer's height is that of its top, so an empty one marks the bottom of the first.
        file.write(_header([mesh.label for mesh in meshes], box, planes.number + 1))
        for number in range(planes.number + 1):
            progress(number / (planes.number + 1))
            file.write(np.array((_LAYER, bottom + number * layer), _LAYER_RECORD).tobytes())
            for part, spool in enumerate(spools, 1):
                points, sizes = spool.contours(number - 1)
                if len(sizes):
                    file.writelines(_polylines(points, sizes, part))
    return planes.number
