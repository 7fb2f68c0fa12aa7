"""A compound of shifted copies, by way of the kernel's BREP text.

After FreeCAD 1.1, `Part.Compound` names every face, edge and vertex of every member, and giving
the compound to an object copies those names: minutes for a large block. One that is read has none.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import Part

from ...arrays import Triple

_LOCATIONS = re.compile(r"^Locations (\d+)\n(.*?)^(?=Curve2ds )", re.MULTILINE | re.DOTALL)


def shifted_copies(members: Sequence[tuple[Part.Shape, Sequence[Triple]]]) -> Part.Shape:
    """Each of the shapes, which have no placement, at each of its shifts, sharing its data."""
    text = Part.Compound([shape for shape, _ in members]).exportBrepToString()
    # The compound comes last: its flags, then each member's number and location, then a star.
    body, _, root = text.rpartition("*")
    body, _, listed = body.rpartition("\nCo\n")
    flags, *words = listed.split()
    section = _LOCATIONS.search(body)
    assert section is not None
    count, matrices, copies = int(section[1]), [], []
    for number, (_, shifts) in zip(words[::2], members, strict=True):
        for x, y, z in shifts:
            count += 1
            matrices.append(f"1\n1 0 0 {x!r}\n0 1 0 {y!r}\n0 0 1 {z!r}\n")
            copies.append(f"{number} {count}")
    shape = Part.Shape()
    shape.importBrepFromString(
        f"{body[: section.start()]}Locations {count}\n{section[2]}{''.join(matrices)}"
        f"{body[section.end() :]}\nCo\n\n{flags}\n{' '.join(copies)} *{root}",
        False,
    )
    return shape
