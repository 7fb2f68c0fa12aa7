"""Reading a compound whose members are placed copies, without expanding it."""

from __future__ import annotations

from dataclasses import dataclass

import FreeCAD
import Part

from ..brep.repeats import is_instanced, unplaced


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
