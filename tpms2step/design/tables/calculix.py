"""Reading CalculiX's result files, `.frd`, as text or binary.

FreeCAD's reader knows seven blocks by name and drops the rest, an optimiser's densities among them.
It also reads no binary file, and gives an earlier step of a file that is cut short.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ...translation import tr
from .numbers import all_numbers, bytes_of
from .quantities import Quantity, quantities_in

_EOL = rb"[ \t]*(?:\r\n?|\n)"
# A block's first line ends with its form: 0 and 1 are text, 2 is single and 3 double precision.
_NODES = re.compile(rb"(?<!\S)2C\s+(\d+)[ \t]+([0-3])" + _EOL, re.I)
_RESULT = re.compile(
    rb"100C([^\r\n]{20,80})[ \t]([0-3])%b\s*-4\s+(\S+)[^\r\n]*%b((?:\s*-5[^\r\n]*%b)+)"
    % (_EOL, _EOL, _EOL),
    re.I,
)
_END_OF_BLOCK = re.compile(rb"[\r\n]\s{0,8}-3\b")
_BINARY = {b"2": "<f4", b"3": "<f8"}


def read_frd(path: Path) -> list[Quantity]:
    """Each quantity as its last step has it, at the nodes that it is given for."""
    data = bytes_of(path)
    if not (head := _NODES.search(data)):
        raise ValueError(tr("the file holds no nodes"))
    if not data[-100:].rstrip(b" \t\r\n\x1a").endswith(b"9999"):
        raise ValueError(tr("the file is cut short"))
    numbers, points = _rows(data, head.end(), head[2], head[1], 3)
    order, found = np.argsort(numbers), list[Quantity]()
    last = {block[3].decode("latin-1"): block for block in _RESULT.finditer(data, head.end())}
    for name, block in last.items():
        # The component ALL is the viewer's to work out, and is not in the file.
        words = (line.split() for line in block[4].decode("latin-1").splitlines() if line.strip())
        components = [each[1] for each in words if each[1].upper() != "ALL"]
        nodes, values = _rows(data, block.end(), block[2], block[1][18:30], len(components))
        rows = order[np.searchsorted(numbers[order], nodes)]
        if (numbers[rows] != nodes).any():
            raise ValueError(tr("a value belongs to a node that is not there"))
        found += quantities_in(name, points[rows], values, components)
    return found


def _rows(data: bytes, start: int, form: bytes, count: bytes, width: int) -> tuple[Ints, Floats]:
    """The node numbers and the values of the block whose rows start here."""
    if form in _BINARY:
        row = np.dtype([("node", "<i4"), ("values", _BINARY[form], (width,))])
        rows = np.frombuffer(data, row, int(count), start)
        return rows["node"].astype(int), rows["values"].astype(float)
    if not (end := _END_OF_BLOCK.search(data, start - 1)):
        raise ValueError(tr("the file is cut short"))
    # Columns may touch, but each value has one digit before its point. -2 continues a row.
    text = re.sub(rb"(?=-\d[.,])|(?<!-)(?=\d[.,])", b" ", data[start : end.start()])
    table = all_numbers(re.sub(rb"[\r\n]\s?-2\s", b" ", text)).reshape(-1, 2 + width)
    if (table[:, 0] != -1).any():
        raise ValueError(tr("a row has too many or too few values"))
    return table[:, 1].astype(int), table[:, 2:]
