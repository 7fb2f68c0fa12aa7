"""A `Part` shape as arrays, by way of the kernel's BREP text."""

from __future__ import annotations

import re

import numpy as np
import Part

from ...arrays import Floats
from ...errors import HopelessCut
from ...geometry.body import Body, Topology
from ...geometry.curves import Curves
from ...geometry.precision import KERNEL_TOLERANCE
from ...geometry.surfaces import PLANE, Surfaces
from ...translation import tr
from .reading_geometry import RecordReader

_HEADINGS = re.compile(
    r"^(Locations|Curve2ds|Curves|Polygon3D|Surfaces|Triangulations|TShapes) ", re.MULTILINE
)
# Matrices that agree to this many decimals are one place, however they were arrived at.
_DECIMALS = 9


class _Places:
    """The distinct matrices. `listed[n]` is the one that the text calls location n."""

    def __init__(self, text: str) -> None:
        self.matrices: list[Floats] = []
        self._numbers: dict[bytes, int] = {}
        self._products: dict[tuple[int, int], int] = {}
        self.listed = [self._number(np.eye(4))]
        words = iter(text.split())
        for _ in range(int(next(words))):
            matrix = np.eye(4)
            if next(words) == "1":
                matrix[:3] = np.reshape([float(next(words)) for _ in range(12)], (3, 4))
            else:
                while factor := int(next(words)):
                    base = self.matrices[self.listed[factor]]
                    matrix = np.linalg.matrix_power(base, int(next(words))) @ matrix
            self.listed.append(self._number(matrix))

    def _number(self, matrix: Floats) -> int:
        key = (matrix.round(_DECIMALS) + 0.0).tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self.matrices)
            self.matrices.append(matrix)
        return self._numbers[key]

    def within(self, outer: int, location: str) -> int:
        """The place of something that has a location inside something at the place `outer`."""
        inner = self.listed[int(location)]
        if not (outer and inner):
            return outer or inner
        if (outer, inner) not in self._products:
            product = self.matrices[outer] @ self.matrices[inner]
            self._products[outer, inner] = self._number(product)
        return self._products[outer, inner]


class _Walk:
    """Visits the shapes from the top down, in the kernel's order, and lists each once."""

    def __init__(self, text: str, places: _Places) -> None:
        self._places = places
        *records, top = text.split("\n", 1)[1].split("*")
        # A record is its kind, its geometry, its flags and its members.
        self._records = [re.split(r"\n[01]{7}\r?\n", record.strip() + "\n") for record in records]
        self._records.reverse()
        self._vertex_numbers: dict[tuple[int, int], int] = {}
        self._edge_numbers: dict[tuple[int, int], int] = {}
        self._seen_faces: set[tuple[int, int]] = set()
        self._images: list[dict[tuple[int, int], tuple[int, int]]] = []
        self.vertices: list[tuple[float, ...]] = []
        self.edges: list[tuple[float, ...]] = []
        self.uses: list[tuple[int, ...]] = []
        self.faces: list[tuple[int, ...]] = []
        self._solids = 0
        self._visit(top, 0, False, -1)

    def _members(self, text: str, place: int) -> list[tuple[str, int, int]]:
        words, within = text.split(), self._places.within
        pairs = zip(words[::2], words[1::2], strict=True)
        return [(name[0], int(name[1:]) - 1, within(place, at)) for name, at in pairs]

    def _visit(self, members: str, outer: int, turned: bool, solid: int) -> None:
        for sign, record, place in self._members(members, outer):
            head, inner = self._records[record]
            backwards = turned != (sign == "-")
            if head.startswith("Fa"):
                if sign in "+-" and (record, place) not in self._seen_faces:
                    self._seen_faces.add((record, place))
                    self._face(head, inner, place, backwards, solid)
            elif head.startswith("So"):
                self._solids += 1
                self._visit(inner, place, backwards, self._solids - 1)
            elif head.startswith(("Co", "CS", "Sh")):
                self._visit(inner, place, backwards, solid)

    def _face(self, head: str, wires: str, place: int, backwards: bool, solid: int) -> None:
        _, _, _, number, location, *_ = head.split()
        surface = int(number) - 1, self._places.within(place, location)
        for wire_sign, wire, at in self._members(wires, place):
            if wire_sign not in "+-":
                continue
            steps = [m for m in self._members(self._records[wire][1], at) if m[0] in "+-"]
            first = len(self.uses)
            for step, (sign, record, edge_at) in enumerate(steps, 1):
                edge, forward = self._edge(record, edge_at), sign == wire_sign
                pcurve = self._images[edge].get(surface, (-1, -1))[not forward]
                self.uses.append(
                    (len(self.faces), edge, forward, first + step % len(steps), pcurve)
                )
        self.faces.append((*surface, backwards, solid))

    def _edge(self, record: int, place: int) -> int:
        number = self._edge_numbers.setdefault((record, place), len(self.edges))
        if number < len(self.edges):
            return number
        head, members = self._records[record]
        _, flags, *lines = head.splitlines()
        within, images = self._places.within, {}
        curve, span = (-1, 0), None
        for words in (re.sub(r"[CG][\dN]", " ", line).split() for line in lines):
            if len(words) == 5 and words[0] == "1":
                curve, span = (int(words[1]) - 1, within(place, words[2])), words[3:]
            elif len(words) >= 6 and words[0] in ("2", "3"):
                *pcurves, surface, location = words[1:-2]
                pair = int(pcurves[0]) - 1, int(pcurves[-1]) - 1
                images[int(surface) - 1, within(place, location)] = pair
                span = span or words[-2:]
        ends = {sign: (vertex, at) for sign, vertex, at in self._members(members, place)}
        if span is None or not {"+", "-"} <= ends.keys():
            raise HopelessCut(tr("an edge of the body has no curve or no end"))
        start, end = self._vertex(*ends["+"]), self._vertex(*ends["-"])
        self.edges.append((start, end, *curve, *map(float, span), float(flags.split()[0])))
        self._images.append(images)
        return number

    def _vertex(self, record: int, place: int) -> int:
        number = self._vertex_numbers.setdefault((record, place), len(self.vertices))
        if number == len(self.vertices):
            self.vertices.append((*map(float, self._records[record][0].split()[1:5]), place))
        return number


def read_body(shape: Part.Shape) -> Body:
    """The faces of a shape, in the order of `shape.Faces`."""
    parts = _HEADINGS.split(shape.exportBrepToString())
    text = dict(zip(parts[1::2], parts[2::2], strict=True))
    places = _Places(text["Locations"])
    walk = _Walk(text["TShapes"], places)
    curves, curve_forms = RecordReader(text["Curves"]).read(RecordReader.curve)
    pcurves, pcurve_forms = RecordReader(text["Curve2ds"], 2).read(RecordReader.curve)
    surfaces, surface_forms = RecordReader(text["Surfaces"]).read(RecordReader.surface)
    matrices, table = np.array(places.matrices), Surfaces(surfaces)
    vertices, edges = np.reshape(walk.vertices, (-1, 5)), np.reshape(walk.edges, (-1, 7))
    moves = matrices[vertices[:, 4].astype(int), :3]
    face, edge, forward, following, pcurve = np.array(walk.uses, dtype=int).reshape(-1, 5).T
    surface, face_place, backwards, solid = np.array(walk.faces, dtype=int).reshape(-1, 4).T
    curve, edge_place = edges[:, 2:4].astype(int).T
    flat = table.kind[surface[face]] == PLANE
    if np.any((pcurve < 0) & ~flat):
        raise HopelessCut(tr("an edge of the body has no curve on its face"))
    return Body(
        vertices=(moves[..., :3] @ vertices[:, 1:4, None])[..., 0] + moves[..., 3],
        vertex_tolerance=vertices[:, 0],
        topology=Topology(
            edges[:, :2].astype(int), edges[:, 4:6], face, edge, forward > 0, following
        ),
        edge_curve=curve,
        edge_place=edge_place,
        edge_tolerance=np.maximum(edges[:, 6], KERNEL_TOLERANCE),
        # On a plane the edge's own curve says it all, and is never looser.
        use_pcurve=np.where(flat & (curve[edge] >= 0), -1, pcurve),
        face_surface=surface,
        face_place=face_place,
        face_reversed=backwards > 0,
        face_solid=solid,
        places=matrices,
        curves=Curves(curves),
        pcurves=Curves(pcurves),
        surfaces=table,
        forms=(curve_forms, pcurve_forms, surface_forms),
    ).with_loops_in_order()
