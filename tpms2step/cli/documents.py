"""The bodies in a FreeCAD document, read as an archive.

FreeCAD imports the Python modules that a document names when it opens one. Here only the saved
shapes, meshes and placements are read, so nothing in the file runs and nothing is recomputed.
"""

from __future__ import annotations

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element

import FreeCAD
import numpy as np
import Part

from ..document.solids import moved_mesh
from ..errors import LatticeError
from ..meshes.io.archives import Archive, check_limit, reading
from ..meshes.io.choosing import index_of, listed, numbered
from ..meshes.io.polygons import check_corners, check_count
from ..meshes.mesh import Mesh
from ..translation import tr

MOST_NESTING = 32
MOST_PIECES = 10_000
_MESH_MARK = struct.pack("<II", 0xA0B0C0D0, 0x010000)
# The mark is followed by 256 bytes of text, and the counts of points and facets.
_MESH_HEAD = struct.Struct("<264xII")
# The objects that a feature names so are its material, and the window hides them.
_CONSUMED = ("Base", "Tool", "Shapes", "Links", "Source", "BaseFeature", "Objects", "Sections")


def read_document(path: Path, name: str | None, remarks: list[str]) -> list[Part.Shape | Mesh]:
    """The shapes and meshes of the body with that label or name, or else of the only one shown."""
    with reading(path, tr("a FreeCAD document"), "body"), Archive(path) as archive:
        document = _Document(archive, path.name)
        body = document.only_body() if name is None else document.named(name)
        if body in document.stale:
            remarks.append(
                tr(
                    "'{label}' was out of date or in error when \"{file}\" was saved. "
                    "Its last shape is used.",
                    label=document.labels[body],
                    file=path.name,
                )
            )
        return document.geometry(body)


class _Document:
    """Objects are known by their internal names."""

    def __init__(self, archive: Archive, label: str) -> None:
        self._archive, self._label = archive, label
        root = archive.tree("Document.xml")
        self._values = _values_in(root, "ObjectData/Object")
        self._has_view = archive.has("GuiDocument.xml")
        self._views = {}
        if self._has_view and not all("Visibility" in own for own in self._values.values()):
            # Before 0.19 only the window knew what is shown.
            self._views = _values_in(archive.tree("GuiDocument.xml"), "*/ViewProvider")
        entries = {entry.attrib["name"]: entry for entry in root.iterfind("Objects/Object")}
        self.stale = {n for n, each in entries.items() if {"Touched", "Invalid"} & {*each.keys()}}
        self._types = {name: entry.get("type", "") for name, entry in entries.items()}
        labels = numbered([self._text(name, "Label") or name for name in self._values])
        self.labels = dict(zip(self._values, labels, strict=True))
        # A plain folder only sorts objects, and a container's own list names all that it places.
        self._holder = {
            member: name
            for name in sorted(self._values, key=lambda name: "Placement" in self._values[name])
            for member in self._links(name, "Group")
        }
        self._shapes: dict[str, Part.Shape] = {}
        self._visits = 0

    def named(self, name: str) -> str:
        if name in self._values and name not in self.labels.values():
            return name
        chosen = [each for each, label in self.labels.items() if label == name]
        bodies = chosen or [each for each in self._values if self._is_body(each, "Face")]
        return bodies[index_of(name, [self.labels[each] for each in bodies], self._label)]

    def only_body(self) -> str:
        used = {
            member
            for name in self._values
            for key in _CONSUMED
            for member in self._links(name, key)
            if self._file(name, "Shape")
        }
        own = [name for name in self._values if self._stands_alone(name)]
        shown = [name for name in own if self._is_shown(name)]
        # A script leaves all objects visible, also those that it has made others from.
        shown = shown if self._has_view else [name for name in shown if name not in used]
        unused = [name for name in own if name not in used]
        for element, names in (("Solid", shown), ("Solid", unused), ("Face", shown)):
            bodies = [name for name in names if self._is_body(name, element)]
            if len(bodies) == 1:
                return bodies[0]
            if bodies:
                raise LatticeError(
                    tr(
                        '"{file}" has {count} bodies. Choose one with --body-name: {names}.',
                        file=self._label,
                        count=len(bodies),
                        names=listed([self.labels[name] for name in bodies]),
                    ),
                    "body",
                )
        raise LatticeError(
            tr('"{file}" holds no solid and no mesh. Save it with one.', file=self._label), "body"
        )

    def geometry(self, name: str) -> list[Part.Shape | Mesh]:
        """In global coordinates."""
        frame, self._visits = FreeCAD.Matrix(), 0
        for holder in self._holders(name):
            frame = self._placement(holder).multiply(frame)
        found: list[Part.Shape | Mesh] = []
        for piece, matrix in self._pieces(name, frame.multiply(self._placement(name)), 1):
            if self._file(piece, "Mesh"):
                found.append(moved_mesh(self._mesh(piece), matrix))
            elif not self._shape(piece).isNull():
                found.append(_moved_shape(self._shape(piece), matrix))
        # A container also shows its sketches and datums, which are no part of the material.
        return [each for each in found if isinstance(each, Mesh) or each.Solids] or found

    def _stands_alone(self, name: str) -> bool:
        """Whether an object is neither a container, nor a step in a body, nor a lattice."""
        return not (
            (self._links(name, "Group") and not self._file(name, "Shape"))
            or self._types.get(name) == "App::LinkElement"
            or any(self._file(holder, "Shape") for holder in self._holders(name))
            or self._text(name, "Proxy", "module").startswith("tpms2step.")
        )

    def _is_body(self, name: str, element: str) -> bool:
        if self._text(name, "LinkedObject", "file"):
            return True
        self._visits = 0
        return any(
            self._file(piece, "Mesh") or self._count(piece, element)
            for piece, _ in self._pieces(name, FreeCAD.Matrix(), 1)
        )

    def _count(self, name: str, element: str) -> int:
        shape = self._shape(name)
        is_datum = self._types.get(name, "").endswith(("::Plane", "::CoordinateSystem"))
        return 0 if shape.isNull() or is_datum else shape.countElement(element)

    def _pieces(
        self, name: str, matrix: FreeCAD.Matrix, depth: int
    ) -> Iterator[tuple[str, FreeCAD.Matrix]]:
        """What an object shows, when `matrix` takes the place of its own placement."""
        self._visits += 1
        check_limit(depth, MOST_NESTING, tr("levels of links and containers"))
        check_limit(self._visits, MOST_PIECES, tr("pieces in one body"))
        members = self._links(name, "ElementList") or self._links(name, "Group")
        if self._file(name, "Shape") or self._file(name, "Mesh"):
            yield name, matrix
        elif members:
            for member in members:
                # What is in a folder of a container is listed by both.
                in_folder = any(member in self._links(other, "Group") for other in members)
                if self._is_visible(member) and not in_folder:
                    inner = matrix.multiply(self._placement(member))
                    yield from self._pieces(member, inner, depth + 1)
        elif target := self._link_target(name):
            if self._text(name, "LinkTransform") == "true":
                matrix = matrix.multiply(self._placement(target))
            yield from self._pieces(target, matrix, depth + 1)

    def _link_target(self, name: str) -> str:
        link = self._values[name].get("LinkedObject", Element("none"))
        is_array = self._text(name, "ElementCount") not in ("", "0")
        if link.get("file") or link.get("sub") or len(link) or is_array:
            raise LatticeError(
                tr(
                    "'{label}' in \"{file}\" is a link to another file, to a piece of an object, "
                    "or an array of links. Export it as STEP, or make a simple copy of it there.",
                    label=self.labels[name],
                    file=self._label,
                ),
                "body",
            )
        return link.get("name", "")

    def _holders(self, name: str) -> list[str]:
        found: list[str] = []
        while name := self._holder.get(name, ""):
            found.append(name)
            check_limit(len(found), MOST_NESTING, tr("levels of links and containers"))
        return found

    def _is_visible(self, name: str) -> bool:
        value = self._values[name].get("Visibility", self._views.get(name, {}).get("Visibility"))
        return value is None or value.get("value") == "true"

    def _is_shown(self, name: str) -> bool:
        return all(map(self._is_visible, (name, *self._holders(name))))

    def _text(self, name: str, key: str, attribute: str = "value") -> str:
        value = self._values[name].get(key)
        return "" if value is None else value.get(attribute, "")

    def _links(self, name: str, key: str) -> list[str]:
        value = self._values[name].get(key, Element("none"))
        names = (link.get("value", "") for link in value.iter() if link.tag in ("Link", "LinkSub"))
        return [each for each in names if each in self._values]

    def _file(self, name: str, key: str) -> str:
        file = self._text(name, key, "file")
        return file if file and self._archive.has(file) and self._archive.size(file) else ""

    def _placement(self, name: str) -> FreeCAD.Matrix:
        matrix, own = FreeCAD.Matrix(), self._values[name]
        if "LinkedObject" in own and "ScaleVector" in own:
            matrix.scale(*(float(own["ScaleVector"].attrib[f"value{axis}"]) for axis in "XYZ"))
        if "Placement" in own:
            at = own["Placement"].attrib
            base = FreeCAD.Vector(*(float(at[f"P{axis}"]) for axis in "xyz"))
            rotation = FreeCAD.Rotation(*(float(at[f"Q{k}"]) for k in range(4)))
            matrix = FreeCAD.Placement(base, rotation).toMatrix().multiply(matrix)
        return matrix

    def _shape(self, name: str) -> Part.Shape:
        if name not in self._shapes:
            shape = self._shapes[name] = Part.Shape()
            file = self._file(name, "Shape")
            with tempfile.TemporaryDirectory() as folder, self._archive.member(file) as source:
                with (copy := Path(folder, "shape")).open("wb") as target:
                    shutil.copyfileobj(source, target)
                with suppress(FreeCAD.Base.FreeCADError):
                    (shape.importBinary if file.endswith(".bin") else shape.importBrep)(str(copy))
        return self._shapes[name]

    def _mesh(self, name: str) -> Mesh:
        with self._archive.member(self._file(name, "Mesh")) as file:
            head = file.read(_MESH_HEAD.size)
            if not head.startswith(_MESH_MARK):
                raise ValueError(tr("a mesh is saved in an unknown form"))
            count, facets = _MESH_HEAD.unpack(head)
            check_count(facets, self.labels[name])
            points = np.frombuffer(file.read(12 * count), "<f4").reshape(count, 3)
            # Each facet has its three corners, then its three neighbours.
            rows = np.frombuffer(file.read(24 * facets), "<u4").reshape(facets, 6)
        check_corners(mesh := Mesh(points.astype(float), rows[:, :3].astype(int)))
        return mesh


def _values_in(root: Element, path: str) -> dict[str, dict[str, Element]]:
    """For each object, the element that holds the value of each of its properties."""
    return {
        entry.attrib["name"]: {
            each.attrib["name"]: each[0]
            for each in entry.iterfind("Properties/Property")
            if len(each)
        }
        for entry in root.iterfind(path)
    }


def _moved_shape(saved: Part.Shape, matrix: FreeCAD.Matrix) -> Part.Shape:
    shape = saved.copy()
    shape.Placement = FreeCAD.Placement()
    shape.transformShape(matrix, False, True)
    return shape
