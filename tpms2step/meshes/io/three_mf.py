"""Reading 3MF files: the items of the build, with their components and transforms."""

from __future__ import annotations

import zipfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np

from ...arrays import Floats
from ...translation import tr
from ..mesh import Mesh, joined
from .polygons import MOST_FACETS, check_count

_UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "meter": 1e3}
_UNITS |= {"inch": 25.4, "foot": 304.8}
# The part of the archive, the object in it, and the (4, 3) matrix that moves row vectors.
_Use = tuple[str, str, Floats]


@dataclass
class _Object:
    points: array[float] = field(default_factory=lambda: array("d"))
    triangles: array[int] = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)


class _Model:
    """One model part. As the target of the XML parser, it keeps no tree."""

    def __init__(self, part: str) -> None:
        self.part, self.scale = part, 1.0
        self.objects: dict[str, _Object] = {}
        self.build = self._current = _Object()

    def start(self, tag: str, values: dict[str, str]) -> None:
        match tag.rpartition("}")[2]:
            case "vertex":
                self._current.points.extend(float(values[axis]) for axis in "xyz")
            case "triangle":
                self._current.triangles.extend(int(values[v]) for v in ("v1", "v2", "v3"))
            case "model":
                self.scale = _UNITS[values.get("unit", "millimeter")]
            case "object":
                self._current = _Object()
                is_part = "support" not in values.get("type", "")
                self.objects[values["id"]] = self._current if is_part else _Object()
            case "component" | "item" as kind:
                part = next((v for k, v in values.items() if k.endswith("}path")), self.part)
                matrix = np.array(values.get("transform", "1 0 0 0 1 0 0 0 1 0 0 0").split(), float)
                user = self.build if kind == "item" else self._current
                user.uses.append((part, values["objectid"], matrix.reshape(4, 3)))


def read_3mf(path: Path) -> tuple[Mesh, float]:
    """The mesh, and the file's unit in mm."""
    with zipfile.ZipFile(path) as archive:
        names = {name.lower().lstrip("/"): name for name in archive.namelist()}

        @cache
        def model(part: str) -> _Model:
            name = names[unquote(part).lower().lstrip("/")]
            if archive.getinfo(name).file_size > 30 * MOST_FACETS:
                with archive.open(name) as file:
                    chunks = iter(lambda: file.read(1 << 24), b"")
                    check_count(sum(chunk.count(b"triangle ") for chunk in chunks), path.name)
            parser = ElementTree.XMLParser(target=(target := _Model(part)))
            with archive.open(name) as file:
                while chunk := file.read(1 << 20):
                    parser.feed(chunk)
            parser.close()
            return target

        @cache
        def facets(part: str, number: str) -> int:
            own = model(part).objects[number]
            return len(own.triangles) // 3 + sum(facets(*use[:2]) for use in own.uses)

        def placed(own: _Object) -> Iterator[Mesh]:
            mesh = Mesh(np.reshape(own.points, (-1, 3)), np.reshape(own.triangles, (-1, 3)))
            if mesh.triangles.size:
                if not 0 <= mesh.triangles.min() <= mesh.triangles.max() < len(mesh.points):
                    raise ValueError(tr("a facet names a point that is not there"))
                yield mesh
            for part, number, matrix in own.uses:
                step = -1 if np.linalg.det(matrix[:3]) < 0 else 1
                if facets(part, number):
                    for points, triangles in placed(model(part).objects[number]):
                        yield Mesh(points @ matrix[:3] + matrix[3], triangles[:, ::step])

        links = ElementTree.fromstring(archive.read(names["_rels/.rels"]))
        starts = [x.attrib["Target"] for x in links if x.get("Type", "").endswith("/3dmodel")]
        root = model(starts[0])
        check_count(sum(facets(*use[:2]) for use in root.build.uses), path.name)
        return joined(list(placed(root.build))), root.scale
