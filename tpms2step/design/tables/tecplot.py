"""Reading Tecplot's text files: values at the nodes of their zones, by point or by block."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...translation import tr
from .dialect import encoding_of
from .numbers import all_numbers, bytes_of

_VARIABLES = re.compile(r"^[ \t\ufeff]*variables[ \t]*=", re.I | re.M)
_ZONE = re.compile(r"^[ \t]*zone\b", re.I | re.M)
_ROW = re.compile(r"^[ \t]*[-+]?[.,]?\d[^\"=\n]*$", re.M)
_RECORD = re.compile(r"^[ \t]*(?:zone|title|filetype|text|geometry|\w*auxdata)\b", re.I | re.M)
_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,;]+)')
# These settings leave variables out of a zone.
_BORROWING = {"VARSHARELIST", "PASSIVEVARLIST", "D"}
_DECIMAL_COMMA = re.compile(r"\d,\d+(?:e[-+]?\d+)?[ \t;]+[-+]?\d|\d[ \t;]+[-+]?\d+,\d")
_HEAD = 1 << 16


def is_tecplot(head: str) -> bool:
    return bool(_VARIABLES.search(head.replace("\r", "\n")))


def read_tecplot(path: Path) -> tuple[list[str], Floats]:
    """The names of the variables, and the rows of all zones of the last solution time."""
    data = bytes_of(path)
    text = data.decode(encoding_of(data[:_HEAD], path.name), "replace").replace("\r", "\n")
    text = re.sub(r"(?m)^[ \t]*#.*|\x1a", "", _VARIABLES.split(text, 1)[-1])
    ends = (each.start() for each in (_RECORD.search(text), _ROW.search(text)) if each)
    end = min(ends, default=0)
    words = re.findall(r'"([^"]*)"|\'([^\']*)\'|([^\s,;"\']+)', text[:end])
    names = ["".join(word) for word in words]
    zones = [_zone(each, len(names)) for each in _ZONE.split(text[end:]) if _ROW.search(each)]
    if not zones:
        raise ValueError(tr("the file is cut short"))
    last = max(time for time, _ in zones)
    return names, np.vstack([rows for time, rows in zones if time == last])


def _zone(text: str, width: int) -> tuple[float, Floats]:
    first = next(_ROW.finditer(text))
    head = {key.upper(): value.upper() for key, value in _SETTING.findall(text[: first.start()])}
    if "CELLCENTERED" in head.get("VARLOCATION", "") or head.keys() & _BORROWING:
        raise ValueError(tr("only zones that hold every variable at their nodes are read"))
    body = _RECORD.split(text[first.start() :], 1)[0].lower().replace("d", "e")
    # Commas part the numbers, unless something else does and no number has a point.
    is_decimal = "." not in body and _DECIMAL_COMMA.search(body)
    parting = str.maketrans(";" if is_decimal else ",;", " " if is_decimal else "  ")
    values = all_numbers(body.translate(parting).encode())
    nodes, sides = head.get("N", head.get("NODES")), [head[key] for key in "IJK" if key in head]
    packing = head.get("DATAPACKING", head.get("F", ""))
    if nodes or packing.startswith("FE"):
        # The elements' corners follow the values.
        count = int(nodes or sides[0])
        values = values[: count * width]
    else:
        count = math.prod(map(int, sides)) if sides else len(values) // max(width, 1)
    if len(values) != count * width:
        raise ValueError(tr("a zone has too many or too few values"))
    is_row = len(first[0].translate(parting).split()) == width
    by_block = packing.endswith("BLOCK") or (not packing and not is_row)
    rows = values.reshape(width, count).T if by_block else values.reshape(count, width)
    return float(head.get("SOLUTIONTIME", 0)), rows
