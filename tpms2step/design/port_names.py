"""Reading the names that ports and other faces go by in files for solvers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ..errors import LatticeError
from ..translation import tr
from . import values
from .skin import face_names

# What OpenFOAM, Abaqus and CalculiX all take for a name, with room for a solid's name before it.
_LONGEST = 40
_NAME = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST - 1}}}")


def _pairs(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    pairs = []
    for member in values.items(value):
        is_text = isinstance(member, str)
        for entry in filter(str.strip, re.split("[,;]", member)) if is_text else [member]:
            pair = [word.strip() for word in entry.split("=")] if is_text else values.items(entry)
            if len(pair) != 2:
                message = tr(
                    'port_names gives each face a name, as in {{"Face2": "inlet"}} or '
                    "Face2=inlet, not {value!r}.",
                    value=entry,
                )
                raise LatticeError(message, "port_names")
            pairs.append((pair[0], pair[1]))
    return pairs


def read_port_names(value: Any, block: bool) -> tuple[tuple[str, str], ...]:
    """Pairs of a face, as "FaceN", and its name, from a dict, from pairs or from "Face2=inlet"."""
    named: dict[str, str] = {}
    for faces, name in [] if value is None else _pairs(value):
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            message = tr(
                "Solvers cannot take the name {name!r}. Use a letter and then letters, digits or "
                "underscores, {most} in all, such as hot_in.",
                name=name,
                most=_LONGEST,
            )
            raise LatticeError(message, "port_names")
        for face in face_names(faces, "port_names", block):
            if named.setdefault(face, name) != name:
                message = tr(
                    "{face} is named both {one} and {other}. Give it one name.",
                    face=faces,
                    one=named[face],
                    other=name,
                )
                raise LatticeError(message, "port_names")
    return tuple(sorted(named.items()))
