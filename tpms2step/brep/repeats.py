"""Reading a block of instanced cells without visiting every cell.

Such a block is a compound of layers of rows of cells, and equal members share their data.
"""

from __future__ import annotations

import math

import FreeCAD
import Part

_LEVELS = 3


def unplaced(shape: Part.Shape) -> Part.Shape:
    """The same shape without its own placement; nothing is copied."""
    plain = Part.Shape(shape)
    # Since 1.0 a tagged shape names all its faces as soon as one of them is copied.
    plain.Tag = 0
    plain.Placement = FreeCAD.Placement()
    return plain


def is_instanced(shape: Part.Shape) -> bool:
    if shape.isNull() or shape.ShapeType != "Compound":
        return False
    return any(child.ShapeType == "Compound" for child in shape.childShapes()[:1])


def _members(shape: Part.Shape) -> list[Part.Shape]:
    return shape.childShapes() if shape.ShapeType == "Compound" else [shape]


def partners(shapes: list[Part.Shape]) -> list[list[int]]:
    """The shapes' indices, grouped where they differ only in their placement."""
    groups: list[list[int]] = []
    for index, shape in enumerate(shapes):
        group = next((group for group in groups if shape.isPartner(shapes[group[0]])), None)
        if group is None:
            groups.append([index])
        else:
            group.append(index)
    return groups


def distinct_cells(shape: Part.Shape) -> list[tuple[Part.Shape, int]]:
    """One cell of each kind, in its place, and how many there are. Other shapes count as one."""
    kinds = [(shape, 1)]
    for _ in range(_LEVELS if is_instanced(shape) else 0):
        found = [(member, count) for parent, count in kinds for member in _members(parent)]
        groups = partners([member for member, _ in found])
        kinds = [(found[group[0]][0], sum(found[k][1] for k in group)) for group in groups]
    return kinds


def lighten_bounding_box(shape: Part.Shape) -> None:
    """Make the kernel's bounding box of an instanced block some fifteen times quicker.

    FreeCAD's window asks for it at every change. The kernel takes it from a face's triangles if
    there are any, so each kind of cell is given the coarsest mesh there is.
    """
    import MeshPart

    for cell, _ in distinct_cells(shape):
        size = cell.BoundBox.DiagonalLength
        MeshPart.meshFromShape(Shape=cell, LinearDeflection=size, AngularDeflection=math.pi)


def first_cells(shape: Part.Shape, most: int) -> list[Part.Shape]:
    """The placed cells of an instanced block; of a large one, at most `most` from one corner."""
    counts, member = [], shape
    for _ in range(_LEVELS):
        members = _members(member)
        counts.append(len(members))
        member = members[0]
    side = max(counts)
    while side > 1 and min(counts[0], side) * min(counts[1], side) * min(counts[2], side) > most:
        side -= 1
    cells = [shape]
    for _ in range(_LEVELS):
        cells = [member for parent in cells for member in _members(parent)[:side]]
    return cells
