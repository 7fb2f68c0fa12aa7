"""Reading 3MF files: the items of the build, with their components, transforms and roles."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from ..mesh import Mesh
from .archives import Archive, check_limit, local_name, walk_xml
from .polygons import MOST_FACETS, check_corners, check_count
from .slicers import CURA_HELPERS, ObjectNotes, Role, notes_in

MOST_NESTING = 32
MOST_VOLUMES = 10_000
_UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "meter": 1e3}
_UNITS |= {"inch": 25.4, "foot": 304.8}
# Production's parts are read. Colours and sets of triangles do not change a shape.
_SERVED_EXTENSIONS = ("core", "production", "material", "trianglesets")
_SCHEMA = re.compile(r"https?://[^/]+/3dmanufacturing/(\w+)/[\d/]+")
# A facet has at most three vertices of its own.
_MOST_ELEMENTS = 4 * MOST_FACETS + 10 * MOST_VOLUMES
# A part with fewer bytes than this for each facet of the limit cannot be over that.
_BYTES_PER_FACET = 30


class BuildItem(NamedTuple):
    """The volumes of one item, where the build puts them, in the file's unit."""

    name: str
    volumes: list[tuple[Mesh, Role]]


class _Use(NamedTuple):
    """A part of the archive, an object in it, and the (4, 3) matrix that moves row vectors."""

    part: str
    number: str
    matrix: Floats
    printable: bool


@dataclass
class _Object:
    name: str = ""
    role: Role = Role.PART
    points: array[float] = field(default_factory=lambda: array("d"))
    triangles: array[int] = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)


class _Model:
    """One model part, read without a tree. Elements of other namespaces are passed over."""

    def __init__(self, archive: Archive, part: str, label: str) -> None:
        self.part, self.label, self.scale = part, label, 1.0
        self.objects: dict[str, _Object] = {}
        self.build = self._current = _Object()
        self._core, self._asked, self._prefixes = "", False, dict[str, str]()
        if archive.size(part) > _BYTES_PER_FACET * MOST_FACETS:
            with archive.member(part) as file:
                chunks = iter(lambda: file.read(1 << 24), b"")
                check_count(sum(chunk.count(b"triangle ") for chunk in chunks), label)
        with archive.member(part) as file:
            walk_xml(file, _MOST_ELEMENTS, self._start, None, self._text, self._prefixes)

    def _start(self, tag: str, values: dict[str, str]) -> None:
        space, _, kind = tag.rpartition("}")
        self._asked = False
        if kind == "model" and not self.objects:
            self._core, self.scale = space, _UNITS[values.get("unit", "millimeter").strip()]
            for prefix in values.get("requiredextensions", "").split():
                self._require(self._prefixes.get(prefix, prefix))
        match kind if space == self._core else "":
            case "vertex":
                self._current.points.extend(float(values[axis]) for axis in "xyz")
            case "triangle":
                self._current.triangles.extend(int(values[v]) for v in ("v1", "v2", "v3"))
            case "object":
                role = Role.PART if values.get("type", "model").strip() == "model" else Role.HELPER
                self._current = _Object(values.get("name", ""), role)
                self.objects[values["id"].strip()] = self._current
            case "build":
                self._current = self.build
            case "metadata":
                self._asked = values.get("name") in CURA_HELPERS
            case "component" | "item":
                values = {local_name(key): value.strip() for key, value in values.items()}
                matrix = np.array(values.get("transform", "1 0 0 0 1 0 0 0 1 0 0 0").split(), float)
                used = values.get("path", self.part), values["objectid"], matrix.reshape(4, 3)
                self._current.uses.append(_Use(*used, values.get("printable") != "0"))
                check_limit(len(self._current.uses), MOST_VOLUMES, tr("volumes"))

    def _text(self, text: str) -> None:
        if self._asked and text.strip().lower() in ("true", "1"):
            self._current.role = Role.HELPER

    def _require(self, namespace: str) -> None:
        name = known[1] if (known := _SCHEMA.fullmatch(namespace)) else namespace[:100]
        if name not in _SERVED_EXTENSIONS:
            raise LatticeError(
                tr(
                    '"{label}" needs the 3MF extension "{name}", which is not read. '
                    "Export it as a plain mesh, in 3MF or STL.",
                    label=self.label,
                    name=name,
                ),
                "body",
            )


def read_3mf(path: Path) -> tuple[list[BuildItem], float]:
    """The items of the build, and the file's unit in mm."""
    with Archive(path) as archive:
        model = cache(lambda part: _Model(archive, part, path.name))
        links = archive.tree("_rels/.rels")
        starts = [x.attrib["Target"] for x in links if x.get("Type", "").endswith("/3dmodel")]
        if not starts:
            raise ValueError(tr("the file holds no model"))
        root, notes = model(starts[0]), notes_in(archive)

        @cache
        def counts(part: str, number: str, depth: int) -> tuple[int, int]:
            """The facets and the objects that an object stands for."""
            check_limit(depth, MOST_NESTING, tr("levels of components"))
            own = model(part).objects[number]
            inner = [counts(use.part, use.number, depth + 1) for use in own.uses]
            return len(own.triangles) // 3 + sum(n for n, _ in inner), 1 + sum(n for _, n in inner)

        def noted(use: _Use) -> ObjectNotes:
            return notes.get(use.number, ObjectNotes()) if use.part == root.part else ObjectNotes()

        def volumes(use: _Use, role: Role | None) -> Iterator[tuple[Mesh, Role]]:
            own, note = model(use.part).objects[use.number], noted(use)
            role = Role.HELPER if not use.printable else role or own.role
            whole = Mesh(np.reshape(own.points, (-1, 3)), np.reshape(own.triangles, (-1, 3)))
            check_corners(whole)
            check_limit(len(note.ranges), MOST_VOLUMES, tr("volumes"))
            found = [(whole.only(run), kind) for run, kind in note.ranges or [(slice(None), role)]]
            for place, inner in enumerate(own.uses):
                found += volumes(inner, note.role_of(place, inner.number))
            step = -1 if np.linalg.det(use.matrix[:3]) < 0 else 1
            for (points, triangles), kind in found:
                if len(triangles):
                    moved = Mesh(points @ use.matrix[:3] + use.matrix[3], triangles[:, ::step])
                    yield moved, kind if role is Role.PART else role

        sizes = [counts(use.part, use.number, 1) for use in root.build.uses]
        check_count(sum(facets for facets, _ in sizes), path.name)
        check_limit(sum(objects for _, objects in sizes), MOST_VOLUMES, tr("volumes"))
        names = [noted(u).name or model(u.part).objects[u.number].name for u in root.build.uses]
        found = [list(volumes(use, None)) for use in root.build.uses]
        return list(map(BuildItem, names, found)), root.scale
