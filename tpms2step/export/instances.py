"""Reading a compound whose members are placed copies, without expanding it."""

from __future__ import annotations

from dataclasses import dataclass

import FreeCAD
import numpy as np
import Part

from ..arrays import Floats, Ints, Triple
from ..brep.repeats import is_instanced, partners, unplaced


@dataclass(eq=False)
class Node:
    """A distinct shape, at the identity. One with `members` is an assembly, any other a part."""

    shape: Part.Shape
    members: list[tuple[Node, FreeCAD.Placement]]

    def detached(self) -> Part.Shape:
        """A copy of a part's shape that knows nothing of the compound that it was taken from.

        Otherwise FreeCAD 1.0 names its faces by first listing those of every cell in the compound.
        """
        copy = Part.Shape()
        copy.importBrepFromString(self.shape.exportBrepToString(), False)
        return copy


def tree_of(shape: Part.Shape) -> Node:
    """The distinct shapes in `shape`. Only nested compounds with repeats are an assembly."""
    if not is_instanced(shape):
        return Node(unplaced(shape), [])
    nodes: dict[int, list[Node]] = {}
    repeated = False

    def visit(child: Part.Shape) -> Node:
        nonlocal repeated
        base = unplaced(child)
        # A shape's hash depends on its placement, so the number of children serves as a sieve.
        alike = nodes.setdefault(len(base.childShapes()), [])
        for node in alike:
            if node.shape.isPartner(base):
                repeated = True
                return node
        children = base.childShapes(True, False) if base.ShapeType == "Compound" else []
        members = [(visit(member), member.Placement) for member in children]
        if all(not node.members and placement.isIdentity() for node, placement in members):
            members = []
        alike.append(Node(base, members))
        return alike[-1]

    root = visit(shape)
    return root if repeated else Node(root.shape, [])


def cells_of(block: Part.Shape, cell_size: Triple) -> tuple[list[Part.Shape], Ints]:
    """The distinct cells of an instanced block, and which stands at each (i, j, k); -1 if none."""
    found: list[tuple[Part.Shape, Floats]] = [(unplaced(block), np.zeros((1, 3)))]
    for _ in cell_size:
        members = [(member, at) for parent, at in found for member in parent.childShapes()]
        shapes = [member for member, _ in members]
        places = [at + tuple(member.Placement.Base) for member, at in members]
        found = [
            (unplaced(shapes[group[0]]), np.concatenate([places[k] for k in group]))
            for group in partners(shapes)
        ]
    indices = [np.rint(places / cell_size).astype(int) for _, places in found]
    kinds = np.full(np.concatenate(indices).max(axis=0) + 1, -1)
    for kind, at in enumerate(indices):
        kinds[tuple(at.T)] = kind
    return [Node(cell, []).detached() for cell, _ in found], kinds
