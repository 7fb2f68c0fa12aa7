"""Solids to fill, each a few cells across."""

import math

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


def _blob(periodic):
    curve = Part.BSplineCurve()
    points = [Vector(x, y, 0) for x, y in ((6, 0), (3, 5), (-4, 4), (-6, -1), (-1, -3), (3, -5))]
    curve.interpolate(points if periodic else points[:4], PeriodicFlag=periodic)
    return curve.toShape()


def extrusion():
    return Part.Face(Part.Wire(_blob(True))).extrude(Vector(1, 0, 9))


def vase():
    """A surface of revolution that reaches its axis."""
    profile = Part.BSplineCurve()
    profile.interpolate([Vector(x, 0, z) for x, z in ((5, 0), (7, 4), (4, 9), (0, 12))])
    corners = Part.makePolygon([Vector(0, 0, 12), Vector(), Vector(5, 0, 0)])
    return Part.Face(Part.Wire([profile.toShape(), *corners.Edges])).revolve(
        Vector(), Vector(0, 0, 1), 360
    )


def thickened():
    """A curved plate, one of whose faces is an offset surface."""
    sheet = Part.BezierSurface()
    sheet.increase(2, 2)
    for i in range(3):
        for j in range(3):
            sheet.setPole(i + 1, j + 1, Vector(7 * i, 6 * j, 3 * (i == 1) - 2 * (j == 1)))
    return sheet.toShape().makeOffsetShape(4, 1e-7, fill=True).Solids[0]


def conics():
    """A cone cut along a hyperbola and a parabola."""
    steep = Part.makeBox(20, 30, 30, Vector(4, -15, -5))
    parallel = Part.makeBox(20, 30, 40, Vector(-23, -15, -20))
    parallel.rotate(Vector(), Vector(0, 1, 0), 45)
    parallel.translate(Vector(-4, 0, 0))
    return Part.makeCone(10, 1, 9).cut([steep, parallel])


def nurbs():
    """Rational splines, with corners in their parameters."""
    return Part.makeCylinder(6, 9).toNurbs()


def lobed(lobes):
    """A disc drawn from one spline. Its volume is 10π (25 + ½), which the kernel misses by 10 %."""
    angles = [2 * math.pi * k / 120 for k in range(120)]
    points = [Vector(math.cos(a), math.sin(a), 0) * (5 + math.sin(lobes * a)) for a in angles]
    outline = Part.BSplineCurve()
    outline.interpolate(points, PeriodicFlag=True)
    return Part.Face(Part.Wire(outline.toShape())).extrude(Vector(0, 0, 10))


def crossed_bores():
    """The walls of the two bores touch at a tangent."""
    along_z = Part.makeCylinder(10, 30, Vector(15, 15, 0))
    along_x = Part.makeCylinder(10, 30, Vector(0, 15, 15), Vector(1, 0, 0))
    return Part.makeBox(30, 30, 30).cut(along_z).cut(along_x)


def perforated_plate():
    centres = [Vector(6 + 7 * i, 7 + 8 * j, 0) for i in range(5) for j in range(3)]
    return Part.makeBox(40, 30, 1.5).cut([Part.makeCylinder(1.5, 1.5, at) for at in centres])


ALL = {
    "cylinder": lambda: Part.makeCylinder(7, 12),
    "tube": lambda: Part.makeCylinder(8, 10).cut(Part.makeCylinder(4, 10)),
    "sphere": lambda: Part.makeSphere(8),
    "wedge": wedge,
    "pea": lambda: Part.makeSphere(2, Vector(1, 1, 1)),
    "bracket": bracket,
    "loft": loft,
    "pillow": pillow,
    "capsule": capsule,
    "torus": lambda: Part.makeTorus(7, 3),
    "cone": lambda: Part.makeCone(8, 0, 12),
    "chip": lambda: Part.makeCone(3, 2, 4, Vector(1, 0, -1)),
    "hollow": lambda: Part.makeBox(12, 12, 12).cut(Part.makeSphere(3, Vector(6, 6, 6))),
    "extrusion": extrusion,
    "vase": vase,
    "thickened": thickened,
    "conics": conics,
    "nurbs": nurbs,
}


def top_face(shape):
    heights = [face.CenterOfMass.z for face in shape.Faces]
    return f"Face{heights.index(max(heights)) + 1}"
