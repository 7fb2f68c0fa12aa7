"""Faces that share their edges, what lies on each side of each, and the checks that this holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...errors import DoubtfulCut, Pinch
from ...translation import tr
from ..adjacency import Adjacency
from ..kernel_errors import kernel_failure_as_doubt
from ..probes import inner_point

# What a point may be in. A header is not part of its channel's core, where the lattice is cut.
SPACES = PART, CORE_A, CORE_B, HEADER_A, HEADER_B = range(5)
# A patch is probed on the largest of about so many of its faces.
_CANDIDATES = 16
# Shares of a face's parameters: a point off every plane of symmetry, and four round it.
_ROUND_THE_MIDDLE = (
    np.array([0.473, 0.531]) + np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]) / 10
)


@dataclass(frozen=True)
class Partition:
    """`sides` is (faces, 2, 5): whether the space behind and ahead of a face is in each of SPACES.

    An inner face speaks only of the spaces that it bounds, and of the part. `origin` is the number
    of the part's face that a face lies on, or -1.
    """

    faces: list[Part.Face]
    sides: Bools
    origin: Ints

    @property
    def bounds(self) -> Bools:
        """(faces, 5): which spaces each face bounds."""
        return self.sides[:, 0] != self.sides[:, 1]

    def only(self, chosen: Bools) -> Partition:
        faces = [self.faces[i] for i in np.flatnonzero(chosen)]
        return Partition(faces, self.sides[chosen], self.origin[chosen])

    def bounding(self) -> Partition:
        """Without the faces that separate nothing."""
        return self.only(self.bounds.any(axis=1))


def split(arguments: list[list[list[Part.Face]]]) -> list[list[list[Part.Face]]]:
    """Split each argument by the others. Its faces come in groups, and so do their pieces."""
    first, *others = (Part.Compound([Part.Compound(g) for g in groups]) for groups in arguments)
    failure = tr("the kernel could not split the body's faces")
    with kernel_failure_as_doubt(failure):
        result = first.generalFuse(others)[0].childShapes()
    pieces = [[group.Faces for group in argument.childShapes()] for argument in result]
    if [len(groups) for groups in pieces] != [len(groups) for groups in arguments]:
        raise DoubtfulCut(failure)
    return pieces


class FaceIndex:
    """Finds a face in a list. Of two faces that coincide the kernel keeps one, for both."""

    def __init__(self, faces: list[Part.Face]) -> None:
        self._faces = faces
        self._by_hash: dict[int, list[int]] = {}
        for number, face in enumerate(faces):
            self._by_hash.setdefault(face.hashCode(), []).append(number)

    def find(self, face: Part.Face) -> list[int]:
        return [i for i in self._by_hash.get(face.hashCode(), []) if self._faces[i].isSame(face)]


def patches(adjacency: Adjacency, chosen: Bools, barriers: Bools) -> Iterator[tuple[Ints, Floats]]:
    """The chosen faces in patches that end at the barriers, each with a point well inside it."""
    labels = adjacency.components(chosen, barriers)
    for label in np.unique(labels[chosen]):
        patch = np.flatnonzero(chosen & (labels == label))
        some = (adjacency.faces[i] for i in patch[:: 1 + len(patch) // _CANDIDATES])
        yield patch, _probe(max(some, key=lambda face: face.Area))


def _probe(face: Part.Face) -> Floats:
    """As `inner_point`, but with no mesh where the face holds the middle of its parameters."""
    low, high = np.reshape(face.ParameterRange, (2, 2)).T
    middle, *around = (low + (high - low) * _ROUND_THE_MIDDLE).tolist()
    if len(face.Wires) == 1 and all(face.isPartOfDomain(*uv) for uv in (middle, *around)):
        return np.array(face.valueAt(*middle))
    return inner_point(face)


def normal_at(face: Part.Face, point: Floats) -> Floats:
    return np.array(face.normalAt(*face.Surface.parameter(FreeCAD.Vector(*point.tolist()))))


def place(point: FreeCAD.Vector) -> str:
    return "({:.4g}, {:.4g}, {:.4g})".format(*(np.round(point, 6) + 0.0))


def _middle(edge: Part.Edge) -> str:
    return place(edge.valueAt((edge.FirstParameter + edge.LastParameter) / 2))


def check(adjacency: Adjacency, partition: Partition, cuts: Bools) -> None:
    """Every space must be closed and nowhere pinched, and the faces along the `cuts` valid."""
    sides, faces = partition.sides, partition.faces
    # What a channel has no access to must not be pinched either.
    barred = sides[..., [PART]] & ~sides[..., [CORE_A, CORE_B]] & ~sides[..., [HEADER_A, HEADER_B]]
    spaces = np.concatenate([sides, barred], axis=2)
    made = cuts | adjacency.edges_of(partition.origin < 0)
    check_pinches(adjacency, (spaces[:, 0] != spaces[:, 1]).T, made)
    outwards = sides[:, 0].astype(int) - sides[:, 1]
    bounding = partition.bounding().faces
    if Part.Compound(bounding).countElement("Face") != len(bounding):
        raise DoubtfulCut(tr("a core's face lies on a face of the body"))
    for sign in outwards.T:
        uses = sign[adjacency.face] * np.where(adjacency.forward, 1, -1)
        for number in np.flatnonzero(np.bincount(adjacency.edge, uses)):
            if not (edge := adjacency.edges[number]).Degenerated:
                raise DoubtfulCut(tr("a core did not close near {place}", place=_middle(edge)))
    for number in np.unique(adjacency.face[cuts[adjacency.edge]]):
        if outwards[number].any() and not faces[number].isValid():
            near = place(faces[number].Vertexes[0].Point)
            raise DoubtfulCut(tr("a split face is not valid near {place}", place=near))


def check_pinches(adjacency: Adjacency, spaces: Bools, edges: Bools) -> None:
    """Of the faces that a row of `spaces` marks, only two may meet at one of the `edges`."""
    for bounds in spaces:
        counts = np.bincount(adjacency.edge, bounds[adjacency.face]) * edges
        if counts.max() > 2:
            near = _middle(adjacency.edges[counts.argmax()])
            raise Pinch(tr("two faces only touch, along a line through {place}", place=near))
