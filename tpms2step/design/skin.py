"""Skins, open faces and ports: reading the names of faces, and what cannot go together."""

from __future__ import annotations

import re
from typing import Any

from ..errors import LatticeError
from ..translation import tr
from . import values
from .parameters import Parameters
from .values import at_least, at_most
from .wall import SLACK

# A block's faces, in the order in which a Part box numbers them.
BLOCK_FACES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")


def face_names(value: Any, name: str, block: bool) -> tuple[str, ...]:
    """The faces that argument `name` lists, each once and as "FaceN"."""
    names = []
    for member in [] if value is None else values.items(value):
        for word in re.split(r"[,;\s]+", str(member).strip().lower()):
            key = word.replace("_", "").replace("-", "", word.find("-") > 0)
            if block and key in BLOCK_FACES:
                key = str(BLOCK_FACES.index(key) + 1)
            match = re.fullmatch(r"(?:face)?([1-9]\d*)", key)
            if word and (not match or (block and int(match[1]) > len(BLOCK_FACES))):
                known = ", ".join(BLOCK_FACES) if block else tr('names such as "Face1"')
                raise LatticeError(
                    tr("Unknown face {face!r}. Use {known}.", face=member, known=known), name
                )
            if match:
                names.append(f"Face{match[1]}")
    return tuple(dict.fromkeys(names))


def check_skin(p: Parameters) -> None:
    """Refuse a skin that cannot be made."""
    thinnest = min(high - low for low, high in zip(p.extent.low, p.extent.high, strict=True))
    if p.skin and p.instanced:
        raise LatticeError(
            tr(
                "Instanced cells are all the same, so they cannot have a skin. Use instanced=False."
            ),
            "instanced",
        )
    if p.skin and p.region == "surface":
        raise LatticeError(
            tr('An open surface cannot carry a solid skin. Use region="sheet" or skin=0.'), "skin"
        )
    if p.skin and p.skin < p.tolerance / SLACK:
        raise LatticeError(
            tr(
                "A skin of {skin:g} mm is too thin. "
                "Use at least the tolerance, {least} mm, or 0 for none.",
                skin=p.skin,
                least=at_least(p.tolerance),
            ),
            "skin",
        )
    if p.skin >= thinnest / 2 and not p.open_faces:
        raise LatticeError(
            tr(
                "A {skin:g} mm skin leaves no room for a lattice in a part {thinnest:g} mm thick. "
                "Use less than {most} mm.",
                skin=p.skin,
                thinnest=thinnest,
                most=at_most(thinnest / 2),
            ),
            "skin",
        )
    if p.open_faces and not p.skin:
        raise LatticeError(
            tr(
                "open_faces names gaps in a skin, but there is none. "
                "Add skin=1, say, or leave it out."
            ),
            "open_faces",
        )
