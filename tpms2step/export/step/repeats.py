"""Repeating a sub-assembly in a STEP file without the writer's seeing it.

The writer visits every face of every instance, which takes minutes for 50 × 50 × 50 cells although
the file holds only one row and one layer. So it is given each row and layer once, with a single
cell in the place of every repeat, and those places are pointed at the row or layer afterwards.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from ...errors import LatticeError
from ...translation import tr
from .text import STAND_IN


def _entity(body: bytes) -> re.Pattern[bytes]:
    """A pattern for an entity, whose line may be broken wherever `body` has a space."""
    return re.compile(rb"\n#(?P<id>\d+) = " + body.replace(b" ", rb"\s*"))


# An instance names its child twice: the product in its usage, and the shape in a relationship.
_USAGE = _entity(
    rb"NEXT_ASSEMBLY_USAGE_OCCURRENCE\( '[^']*' , %s , '' , #\d+ , #(?P<child>\d+)" % STAND_IN
)
_RELATIONSHIP = _entity(rb"\( REPRESENTATION_RELATIONSHIP\( '' , '' , #(?P<child>\d+)")
# These two lead from the one to the other.
_PLACING = _entity(rb"PRODUCT_DEFINITION_SHAPE\( '[^']*' , '[^']*' , #(?P<usage>\d+)")
_JOINT = _entity(rb"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION\( #(?P<link>\d+) , #(?P<placing>\d+)")


def repeat_assemblies(path: Path, repeats: Mapping[int, int]) -> None:
    """Give each instance in `repeats` the child of its model; both go by their name numbers."""
    text = path.read_bytes()
    usages = {int(match["name"]): match for match in _USAGE.finditer(text)}
    placings = {match["usage"]: match["id"] for match in _PLACING.finditer(text)}
    links = {match["placing"]: match["link"] for match in _JOINT.finditer(text)}
    relationships = {match["id"]: match for match in _RELATIONSHIP.finditer(text)}

    def mentions(name: int) -> tuple[re.Match[bytes], re.Match[bytes]]:
        return usages[name], relationships[links[placings[usages[name]["id"]]]]

    try:
        edits = sorted(
            (old.span("child"), new["child"])
            for repeat, model in repeats.items()
            for old, new in zip(mentions(repeat), mentions(model), strict=True)
        )
    except KeyError:
        raise LatticeError(
            tr("This FreeCAD writes STEP assemblies in an unknown form. Use instanced=False.")
        ) from None
    with path.open("wb") as file:
        position = 0
        for (start, end), child in edits:
            file.write(text[position:start] + child)
            position = end
        file.write(text[position:])
