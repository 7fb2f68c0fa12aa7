"""What a body's history says of a face: FreeCAD's stable name, and the operand that it came from.

FreeCAD has stable names from 1.0 on. In any version, a face of a Boolean or a PartDesign body lies
on a face of a primitive or a feature, and that is far easier to find again than the result's.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import FreeCAD
import Part

from ...brep.repeats import unplaced
from .footprints import ShapeFace, ShapeFaces, digest
from .matching import Description, FaceLost


class Operand(NamedTuple):
    """The same faces in their own coordinates, and as they lie in the body's."""

    own: ShapeFaces
    placed: ShapeFaces


class FaceFinder:
    """The faces of a body's `shape` in its own coordinates, so that moving it changes nothing."""

    def __init__(self, obj: Any, shape: Part.Shape) -> None:
        self._obj, self.faces = obj.getLinkedObject(), ShapeFaces(unplaced(shape))

    @cached_property
    def _operands(self) -> dict[str, Operand]:
        if not self._obj.isDerivedFrom("Part::Feature"):
            return {}
        return dict(_operands(self._obj, self._obj.Placement.inverse(), set()))

    @cached_property
    def _stable_names(self) -> dict[str, str]:
        """From each stable name to a name such as "Face2". A script's shape has none that last."""
        if not (self._obj.isDerivedFrom("Part::Feature") and self._obj.OutList):
            return {}
        names = getattr(self._obj.Shape, "ElementMap", {})
        return {stable: name for stable, name in names.items() if name.startswith("Face")}

    @cached_property
    def state(self) -> str:
        return digest([self.faces.state, *(x.placed.state for x in self._operands.values())])

    def record(self, number: int) -> dict[str, Any]:
        """All that will serve to find a face again, as JSON can hold it."""
        face = self.faces.all[number]
        return {
            "state": self.state,
            "face": Description.of(face, self.faces),
            "names": [key for key, name in self._stable_names.items() if name == name_of(face)],
            "sources": [
                (name, sense, Description.of(operand.own.all[source.number], operand.own))
                for name, operand in self._operands.items()
                for source in operand.placed.all
                for sense in (1, -1)
                if source.shares_surface(face, sense) and source.share_under(face.samples) == 1
            ],
        }

    def find(self, record: dict[str, Any], together: Collection[int] = ()) -> list[str]:
        """The present names of a recorded face. Raises `FaceLost`."""
        description = Description.from_json(record["face"])
        if record["state"] == self.state:
            return [name_of(self.faces.all[description.face.number])]
        numbers = {
            number_of(self._stable_names[key])
            for key in self._stable_names.keys() & record["names"]
        }
        named = [face for face in self.faces.all if face.number in numbers]
        derived = self._derived(record["sources"])
        if derived == [] and not named:
            raise FaceLost(in_doubt=False)
        if derived and not all(map((named or derived)[0].shares_surface, derived + named)):
            raise FaceLost(in_doubt=True)
        return list(map(name_of, description.find(self.faces, derived or named, together)))

    def _derived(self, sources: list[Any]) -> list[ShapeFace] | None:
        """The faces that lie on those of the operands; None if no such face is found again."""
        found: list[tuple[ShapeFace, int]] = []
        for name, sense, description in sources:
            if operand := self._operands.get(name):
                try:
                    own = Description.from_json(description).find(operand.own)
                except FaceLost:
                    continue
                found += [(operand.placed.all[face.number], sense) for face in own]
        if not found:
            return None
        return [
            face
            for face in self.faces.all
            if any(
                s.shares_surface(face, sense) and s.share_under(face.samples) for s, sense in found
            )
        ]


def name_of(face: ShapeFace) -> str:
    return f"Face{face.number + 1}"


def number_of(name: str) -> int:
    return int(name.removeprefix("Face")) - 1


def _operands(obj: Any, frame: FreeCAD.Placement, seen: set[str]) -> Iterator[tuple[str, Operand]]:
    """The simplest solids that `obj` is made from. `frame` leads from its container to the body."""
    seen.add(obj.Name)
    inner = frame.multiply(obj.Placement)
    parts = [
        part
        for part in dict.fromkeys(obj.OutList)
        if part.isDerivedFrom("Part::Feature") and _has_solid(part.Shape)
    ]
    if _has_solid(added := getattr(obj, "AddSubShape", Part.Shape())):
        yield obj.Name, _operand(added, inner)
    elif not parts:
        yield obj.Name, _operand(obj.Shape, frame)
    for part in parts:
        if part.Name not in seen:
            # The features of a PartDesign body all lie in its coordinates, not in each other's.
            yield from _operands(
                part, frame if obj.isDerivedFrom("PartDesign::Feature") else inner, seen
            )


def _has_solid(shape: Part.Shape) -> bool:
    return not shape.isNull() and shape.countElement("Solid") > 0


def _operand(shape: Part.Shape, frame: FreeCAD.Placement) -> Operand:
    placed = unplaced(shape)
    placed.Placement = frame.multiply(shape.Placement)
    return Operand(ShapeFaces(unplaced(shape)), ShapeFaces(placed))
