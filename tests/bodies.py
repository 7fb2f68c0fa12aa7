"""Solids to fill, each a few cells across."""

import Part
from FreeCAD import Vector


def bracket():
    plate = Part.makeBox(20, 12, 6)
    plate = plate.makeFillet(2, [edge for edge in plate.Edges if abs(edge.tangentAt(0).z) > 0.9])
    holes = [Part.makeCylinder(radius, 6, Vector(x, 6, 0)) for radius, x in ((2, 5), (1.5, 15))]
    return plate.cut(holes)


def loft():
    sections = ((0, 0, 7, 5), (2, 6, 6, 5.5), (0, 12, 6.5, 4))
    ellipses = [Part.Ellipse(Vector(x, 0, z), long, short) for x, z, long, short in sections]
    return Part.makeLoft([Part.Wire(ellipse.toShape()) for ellipse in ellipses], True)


def pillow():
    box = Part.makeBox(14, 12, 9)
    return box.makeFillet(1.5, box.Edges)


def capsule():
    ends = [Part.makeSphere(5, Vector(0, 0, z)) for z in (0, 6)]
    return Part.makeCylinder(5, 6).fuse(ends)


def wedge():
    corners = [Vector(0, 0, 0), Vector(15, 0, 0), Vector(3, 12, 0), Vector(0, 0, 0)]
    return Part.Face(Part.makePolygon(corners)).extrude(Vector(1, 2, 9))


# The bodies that the direct cutter serves, and those that go through the kernel.
SIMPLE = {
    "cylinder": lambda: Part.makeCylinder(7, 12),
    "tube": lambda: Part.makeCylinder(8, 10).cut(Part.makeCylinder(4, 10)),
    "sphere": lambda: Part.makeSphere(8),
    "wedge": wedge,
    "pea": lambda: Part.makeSphere(2, Vector(1, 1, 1)),
}
GENERAL = {
    "bracket": bracket,
    "loft": loft,
    "pillow": pillow,
    "capsule": capsule,
    "torus": lambda: Part.makeTorus(7, 3),
    "cone": lambda: Part.makeCone(8, 0, 12),
    "chip": lambda: Part.makeCone(3, 2, 4, Vector(1, 0, -1)),
    "hollow": lambda: Part.makeBox(12, 12, 12).cut(Part.makeSphere(3, Vector(6, 6, 6))),
}
ALL = {**SIMPLE, **GENERAL}


def top_face(shape):
    heights = [face.CenterOfMass.z for face in shape.Faces]
    return f"Face{heights.index(max(heights)) + 1}"
