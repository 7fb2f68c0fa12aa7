"""What slicers note in a 3MF project about the role of each volume."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from xml.etree.ElementTree import Element

from .archives import Archive

_PRUSA, _BAMBU = "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
# Cura marks an object that is not printed as a part with one of these.
CURA_HELPERS = {f"cura:{kind}_mesh" for kind in ("infill", "cutting", "support", "anti_overhang")}


class Role(Enum):
    PART = auto()
    NEGATIVE = auto()
    # A modifier, a support, or a volume that blocks or enforces supports.
    HELPER = auto()


_ROLES = {"ModelPart": Role.PART, "normal_part": Role.PART}
_ROLES |= {"NegativeVolume": Role.NEGATIVE, "negative_part": Role.NEGATIVE}


@dataclass
class ObjectNotes:
    """`ranges` divide an object's triangles, and `components` name the objects that it uses."""

    name: str = ""
    ranges: list[tuple[slice, Role]] = field(default_factory=list)
    components: list[tuple[str, Role]] = field(default_factory=list)

    def role_of(self, place: int, number: str) -> Role | None:
        """Of the component at this place, which uses that object. One object may serve twice."""
        notes = (*self.components[place : place + 1], *self.components)
        return next((role for used, role in notes if used == number), None)


def notes_in(archive: Archive) -> dict[str, ObjectNotes]:
    """By the number of each object of the root model: PrusaSlicer's notes, or Bambu Studio's.

    Their descendants, such as SuperSlicer and OrcaSlicer, write the same.
    """
    found: dict[str, ObjectNotes] = {}
    for config in filter(archive.has, (_PRUSA, _BAMBU)):
        for entry in archive.tree(config).iterfind("object"):
            notes = found.setdefault(entry.attrib["id"], ObjectNotes(_keys(entry).get("name", "")))
            notes.ranges = notes.ranges or list(map(_range, entry.iterfind("volume")))
            notes.components += [
                (part.attrib["id"], _ROLES.get(part.get("subtype", "normal_part"), Role.HELPER))
                for part in entry.iterfind("part")
            ]
    return found


def _keys(entry: Element) -> dict[str, str]:
    return {each.get("key", ""): each.get("value", "") for each in entry.iterfind("metadata")}


def _range(volume: Element) -> tuple[slice, Role]:
    keys = _keys(volume)
    kind = keys.get("volume_type", "" if keys.get("modifier") == "1" else "ModelPart")
    triangles = slice(int(volume.attrib["firstid"]), int(volume.attrib["lastid"]) + 1)
    return triangles, _ROLES.get(kind, Role.HELPER)
