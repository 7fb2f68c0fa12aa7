"""A boundary representation in plain arrays and tuples, and the welding that builds it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, norm
from ..design.precision import KERNEL_TOLERANCE
from ..errors import DoubtfulCut
from .geometry import Carrier, Curve, Patch

# An edge's number, and whether a loop runs along it in its own direction.
Step = tuple[int, bool]
# An edge in the parameters of a surface, that surface, and the number of its shift.
Image = tuple[Curve, Patch | Carrier, int]


class Edge(NamedTuple):
    """`curve`, moved by shift number `place`."""

    start: int
    end: int
    curve: Curve
    place: int
    first: float
    last: float
    pcurves: list[Image]


class Face(NamedTuple):
    """Loops run counter-clockwise about the surface's own normal, the outer one first.

    `flux` is the integral of (p - centre) . outward normal, three times the face's share of the
    volume. `original` is false for a face that repeats an earlier one.
    """

    surface: Patch | Carrier
    place: int
    loops: list[list[Step]]
    reversed: bool
    area: float
    flux: float
    original: bool


@dataclass
class Model:
    """Faces with shared edges and vertices. `places[0]` is no shift."""

    vertices: Floats
    places: Floats
    edges: list[Edge] = field(default_factory=list)
    faces: list[Face] = field(default_factory=list)

    def shells(self, closed: bool) -> list[list[int]]:
        """The connected sets of faces, after checking that they fit together.

        In a closed shell each edge is used once in each sense; in an open one, at most once.
        """
        uses = [
            (number, edge, forward != face.reversed)
            for number, face in enumerate(self.faces)
            for loop in face.loops
            for edge, forward in loop
        ]
        if not uses:
            return []
        faces, edges, senses = np.array(uses).T
        counts = np.bincount(2 * edges + senses, minlength=2 * len(self.edges)).reshape(-1, 2)
        if counts.max() > 1 or (closed and np.any(counts[:, 0] != counts[:, 1])):
            raise DoubtfulCut("the faces do not close up")
        labels = groups(len(self.faces) + len(self.edges), faces, len(self.faces) + edges)
        order = np.argsort(labels[: len(self.faces)], kind="stable")
        return [s.tolist() for s in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)]


def groups(count: int, one: Ints, other: Ints) -> Ints:
    """Label `count` items so that those joined, directly or not, by the given pairs agree."""
    links = coo_matrix((np.ones(len(one), dtype=bool), (one, other)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def weld(points: Floats, apart: float) -> tuple[Ints, Ints]:
    """Number points so that coincident ones agree; also return the first point of each number.

    Points must either coincide, well within the kernel's tolerance, or lie `apart` from each
    other, so no decision is a close call.
    """
    one, other = cKDTree(points, balanced_tree=False).query_pairs(apart, output_type="ndarray").T
    if norm(points[one] - points[other]).max(initial=0.0) > min(0.8 * KERNEL_TOLERANCE, apart / 20):
        raise DoubtfulCut("the cut leaves an edge that is too short")
    labels = groups(len(points), one, other)
    return labels, np.unique(labels, return_index=True)[1]
