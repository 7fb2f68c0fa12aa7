"""Skins, open faces and ports: reading the names of faces, and what cannot go together."""

from __future__ import annotations

import re
from itertools import combinations
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import LatticeError
from ..translation import tr
from . import values
from .parameters import Parameters
from .values import at_least, at_most
from .walls.offsets import SLACK

# A block's faces, in the order in which a Part box numbers them.
BLOCK_FACES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")
# In skins: the inner face is nowhere further from the skinned faces than THICKEST, and all that is
# deeper than DEEPEST is lattice.
THICKEST, DEEPEST = 1.5, 2.0
# Face n of hole k, both from 0, has the number (k + 1) * HOLE_STRIDE + n. No body has so many.
HOLE_STRIDE = 1 << 20
# The skin that a refusal suggests, as a share of the cell.
_USUAL_SKIN = 0.1
_FACE_LISTS = ("open_faces", "skin_faces", "ports_a", "ports_b")


def face_name(p: Parameters, number: int) -> str:
    """What the user calls a face of the part, which is numbered from 0."""
    hole, face = divmod(number, HOLE_STRIDE)
    if hole:
        return f"Hole{hole}_Face{face + 1}"
    return f"Face{number + 1}" if p.fills_body else BLOCK_FACES[number]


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


def face_number(name: str) -> int:
    """The number, from 0, of a face of the body that is named "FaceN"."""
    return int(name.removeprefix("Face")) - 1


def among(face_numbers: Ints, names: tuple[str, ...]) -> Bools:
    return np.isin(face_numbers, [face_number(name) for name in names])


def closed_faces(p: Parameters, face_numbers: Ints) -> Bools:
    """(faces, 2): whether each of these faces of the body, from 0, is skinned for A and for B."""
    skinned = among(face_numbers, p.skin_faces or p.open_faces) == bool(p.skin_faces)
    # A skin may run on beneath a thicker collar.
    collared = among(face_numbers, p.collar_faces)
    skinned = np.where(collared & (p.collar <= p.skin), p.collar == p.skin, skinned)
    ports = np.column_stack([among(face_numbers, p.ports_a), among(face_numbers, p.ports_b)])
    return (skinned[:, None] | ports[:, ::-1]) & ~ports & (p.skin > 0)


def closed_depths(p: Parameters, face_numbers: Ints) -> Floats:
    """(faces, 2): to what depth, in mm, skin or collar closes each face to A and to B."""
    collars = p.collar * among(face_numbers, p.collar_faces)[:, None]
    return np.where(collars > 0, collars, p.skin * closed_faces(p, face_numbers))


def check_face_names(p: Parameters, count: int) -> None:
    """Refuse the name of a face that a body of `count` faces does not have."""
    for argument in (*_FACE_LISTS, "collar_faces"):
        for name in getattr(p, argument):
            if face_number(name) >= count:
                raise LatticeError(
                    tr("The body has no {name}. Use Face1 to Face{count}.", name=name, count=count),
                    argument,
                )


def _usual_skin(p: Parameters, times: float = 1.0) -> str:
    return at_least(max(times * _USUAL_SKIN * min(p.cell_size), p.tolerance))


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
    if p.skin >= thinnest / 2 and not (p.fills_body or any(getattr(p, n) for n in _FACE_LISTS)):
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
                "Add skin={skin}, say, or leave it out.",
                skin=_usual_skin(p),
            ),
            "open_faces",
        )
    for argument in _FACE_LISTS:
        if getattr(p, argument) and not p.skin:
            raise LatticeError(
                tr(
                    "{argument} needs a skin, but there is none. "
                    "Add skin={skin}, say, or leave it out.",
                    skin=_usual_skin(p),
                    argument=argument,
                ),
                argument,
            )
    _check_faces(p)
    _check_collar(p)


def _check_collar(p: Parameters) -> None:
    if not (p.collar or p.collar_faces):
        return
    if not p.collar:
        message = tr(
            "collar_faces needs the collar's thickness. Add collar={collar}, say.",
            collar=_usual_skin(p, 2),
        )
        raise LatticeError(message, "collar")
    if p.collar < p.tolerance / SLACK:
        raise LatticeError(
            tr(
                "A collar of {collar:g} mm is too thin. Use at least the tolerance, {least} mm.",
                collar=p.collar,
                least=at_least(p.tolerance),
            ),
            "collar",
        )
    if not p.collar_faces:
        message = tr("A collar needs faces to lie on. Name collar_faces, or leave it out.")
        raise LatticeError(message, "collar_faces")
    if p.instanced:
        message = tr(
            "Instanced cells are all the same, so they cannot have a collar. Use instanced=False."
        )
        raise LatticeError(message, "instanced")
    if p.region == "surface":
        message = tr('An open surface cannot carry a solid collar. Use region="sheet".')
        raise LatticeError(message, "collar")
    for argument in ("open_faces", "ports_a", "ports_b"):
        for name in (name for name in p.collar_faces if name in getattr(p, argument)):
            raise LatticeError(
                tr(
                    "{face} is in both {argument} and collar_faces. "
                    "Name it once: a collar closes a face to both channels.",
                    face=face_name(p, face_number(name)),
                    argument=argument,
                ),
                "collar_faces",
            )


def check_headers(p: Parameters, has_a: bool, has_b: bool) -> None:
    """Refuse headers, of channel A and of channel B, that this lattice cannot have."""
    for side, other, has in (("a", "b", has_a), ("b", "a", has_b)):
        if has and p.region == f"skeletal_{side}":
            raise _solid_side(p, f"headers_{side}", f"headers_{other}")
        if has and not p.skin:
            raise LatticeError(
                tr(
                    "{argument} needs a skin, which is as thick as the wall round a header. "
                    "Add skin={skin}, say.",
                    skin=_usual_skin(p),
                    argument=f"headers_{side}",
                ),
                f"headers_{side}",
            )


def check_channels(p: Parameters) -> None:
    """Refuse to hand out the channels of a lattice that has no two."""
    if p.region != "sheet":
        raise LatticeError(tr('Only a sheet has two channels. Use region="sheet".'), "region")
    if p.instanced:
        raise LatticeError(tr("Channels need one whole block. Use instanced=False."), "instanced")


def _check_faces(p: Parameters) -> None:
    if p.open_faces and p.skin_faces:
        raise LatticeError(
            tr(
                "skin_faces leaves all other faces open, so open_faces has nothing to add. "
                "Use one of the two."
            ),
            "skin_faces",
        )
    for first, second in combinations(_FACE_LISTS, 2):
        for name in getattr(p, first):
            if name in getattr(p, second):
                raise LatticeError(
                    tr(
                        "{face} is in both {first} and {second}. Name it once: "
                        "a port is open to one channel, and an open face to both.",
                        face=face_name(p, face_number(name)),
                        first=first,
                        second=second,
                    ),
                    second,
                )
    for side, other in ("ab", "ba"):
        if p.region == f"skeletal_{side}" and getattr(p, f"ports_{side}"):
            raise _solid_side(p, f"ports_{side}", f"ports_{other}")


def _solid_side(p: Parameters, argument: str, other: str) -> LatticeError:
    """A skeletal lattice is one side filled in, which leaves only the other as a channel."""
    message = tr(
        'A {region} lattice is solid on that side. Use {other}, or region="sheet".',
        region=p.region,
        other=other,
    )
    return LatticeError(message, argument)
