"""Which `Part` faces share which edges."""

from __future__ import annotations

import numpy as np
import Part

from ..arrays import Bools, Ints
from ..arrays.ragged import groups
from ..errors import Pinch
from ..translation import tr


def _uses(wire: Part.Wire, face: Part.Face) -> list[Part.Edge]:
    """From FreeCAD 1.0 on, only the ordered list has a seam twice; but it may leave out others."""
    edges = wire.Edges
    seams = [edge for edge in edges if edge.isSeam(face)]
    ordered = wire.OrderedEdges if seams else []
    # An edge stays marked as a seam when its face is split.
    return edges + [seam.reversed() for seam in seams if sum(map(seam.isSame, ordered)) > 1]


class Adjacency:
    """Row i: face `face[i]` runs along edge `edge[i]`, in the edge's sense if `forward[i]`.

    A face that closes on itself runs along its seam twice, once in each sense.
    """

    def __init__(self, faces: list[Part.Face]) -> None:
        self.faces = faces
        self.edges: list[Part.Edge] = []
        # Hash codes are only 31 bits wide, so they do collide.
        known: dict[int, list[int]] = {}
        rows = []
        for number, face in enumerate(faces):
            for edge in (edge for wire in face.Wires for edge in _uses(wire, face)):
                if edge.Orientation not in ("Forward", "Reversed"):
                    raise Pinch(tr("the kernel left a cut unfinished"))
                alike = known.setdefault(edge.hashCode(), [])
                index = next((i for i in alike if self.edges[i].isSame(edge)), len(self.edges))
                if index == len(self.edges):
                    alike.append(index)
                    self.edges.append(edge)
                rows.append((number, index, edge.Orientation == "Forward"))
        self.face, self.edge, self.forward = np.array(rows).T

    def edges_of(self, chosen: Bools) -> Bools:
        """Which edges belong to any chosen face."""
        return np.bincount(self.edge[chosen[self.face]], minlength=len(self.edges)) > 0

    def components(self, chosen: Bools, barriers: Bools | None = None) -> Ints:
        """Labels that agree for chosen faces that are joined by edges other than `barriers`."""
        rows = chosen[self.face] if barriers is None else chosen[self.face] & ~barriers[self.edge]
        count = len(self.faces)
        return groups(count + len(self.edges), self.face[rows], count + self.edge[rows])[:count]
