"""The result of a cut: faces with shared edges, and the zone on each side of each face."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, norm
from ..arrays.ragged import groups
from ..errors import DoubtfulCut
from ..geometry.precision import KERNEL_TOLERANCE
from ..translation import tr
from .primitives import Curve, Patch, Plane, Verbatim

# The zones into which a lattice divides space.
OUTSIDE, MATERIAL, CHANNEL_A, CHANNEL_B = range(4)
# What a face lies on, if not on a face of the part: the lattice, or the inside of a skin.
LATTICE, INNER = -2, -1

# An edge's number, whether a loop runs along it in its own direction, and its curve in the face's
# parameters. On a plane the kernel finds that curve for itself.
Step = tuple[int, bool, Curve | Verbatim | None]


class Edge(NamedTuple):
    """`curve` under the motion number `place`. An edge of no length has no curve."""

    start: int
    end: int
    curve: Curve | Verbatim | None
    place: int
    first: float
    last: float
    tolerance: float = KERNEL_TOLERANCE


class Face(NamedTuple):
    """Loops run counter-clockwise about the surface's own normal, the outer one first.

    That normal points from the zone `sides[0]` to `sides[1]`, and `flux` is the integral of
    (p - centre) . normal. `origin` is the number of the part's face on which this one lies.
    It is `doubted` unless the cutter has proved it valid, or it repeats one that is doubted.
    """

    surface: Patch | Plane | Verbatim
    place: int
    loops: list[list[Step]]
    sides: tuple[int, int]
    area: float
    flux: float
    origin: int
    doubted: bool


@dataclass
class Model:
    """`places` (n, 3, 4) are motions; the first is none.

    `edge_error` is how far a cut edge may be from the lattice.
    """

    vertices: Floats
    vertex_tolerance: Floats
    places: Floats
    edge_error: float
    edges: list[Edge] = field(default_factory=list)
    faces: list[Face] = field(default_factory=list)

    @cached_property
    def sides(self) -> Ints:
        """(faces, 2). Change it to move a piece of space from one zone to another."""
        return np.array([face.sides for face in self.faces], dtype=int).reshape(-1, 2)

    @cached_property
    def origins(self) -> Ints:
        return np.array([face.origin for face in self.faces], dtype=int)

    @cached_property
    def measures(self) -> Floats:
        """(faces, 2): area and flux."""
        return np.array([(face.area, face.flux) for face in self.faces]).reshape(-1, 2)

    @cached_property
    def _uses(self) -> Ints:
        uses = [
            (number, edge, forward)
            for number, face in enumerate(self.faces)
            for loop in face.loops
            for edge, forward, _ in loop
            if self.edges[edge].curve is not None
        ]
        return np.array(uses, dtype=int).reshape(-1, 3)

    def short_edges(self, length: float) -> int:
        return count_short(self.vertices, ends_of(self.edges), length)

    def volume(self, shell: Ints, zone: int) -> float:
        """What a closed shell of a zone holds; negative if it is that of a void."""
        return float(self.measures[shell, 1] @ np.where(self.sides[shell, 0] == zone, 1, -1)) / 3

    def shells(self, zone: int, closed: bool) -> list[Ints]:
        """The connected sets of faces that bound a zone, after checking that they fit together.

        In a closed shell each edge is used as often in one sense as in the other; in an open one,
        at most once in each.
        """
        behind, ahead = (self.sides == zone).T
        chosen, count = np.flatnonzero(behind != ahead), len(self.faces)
        if not len(chosen):
            return []
        faces, edges, forward = self._uses[(behind != ahead)[self._uses[:, 0]]].T
        senses = 2 * edges + (forward != ahead[faces])
        counts = np.bincount(senses, minlength=2 * len(self.edges)).reshape(-1, 2)
        if np.any(counts[:, 0] != counts[:, 1]) if closed else counts.max() > 1:
            raise DoubtfulCut(tr("the faces do not close up"))
        labels = groups(count + len(self.edges), faces, count + edges)[chosen]
        order = np.argsort(labels, kind="stable")
        return np.split(chosen[order], np.flatnonzero(np.diff(labels[order])) + 1)


def ends_of(edges: list[Edge]) -> Ints:
    return np.array([edge[:2] for edge in edges], dtype=int).reshape(-1, 2)


def count_short(vertices: Floats, ends: Ints, length: float) -> int:
    """How many rows of `ends` name two different vertices that are closer than `length`."""
    start, end = ends.T
    return int(np.sum((start != end) & (norm(vertices[start] - vertices[end]) < length)))


def shifts_as_places(shifts: Floats) -> Floats:
    return np.concatenate([np.tile(np.eye(3), (len(shifts), 1, 1)), shifts[..., None]], axis=2)


def core_of(channel: int) -> int:
    """Where a channel's core comes in (body, core A, core B)."""
    return 1 if channel == CHANNEL_A else 2


def sides_of(channel: int) -> tuple[int, int]:
    """The zones below and above the layer that borders a channel."""
    return (MATERIAL, CHANNEL_A) if channel == CHANNEL_A else (CHANNEL_B, MATERIAL)
