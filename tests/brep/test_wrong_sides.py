"""Bodies in which a spherical face covers the wrong side of its loop, as FreeCAD may read them."""

import math

import bodies
import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError
from tpms2step.brep.build import build
from tpms2step.brep.wrong_sides import with_right_sides


def spherical(shape, radius):
    return [f for f in shape.Faces if getattr(f.Surface, "Radius", 0) == radius]


def sewn(faces):
    shell = Part.Compound(faces)
    shell.sewShape()
    solid = Part.Solid(shell.Shells[0])
    assert solid.isValid()
    return solid if solid.Volume > 0 else solid.reversed().Solids[0]


def misread(part, other_side):
    (right,) = spherical(part, 10)
    return sewn([other_side if face.isSame(right) else face for face in part.Faces])


def wedge(radius, angle):
    return Part.makeSphere(radius, Vector(), Vector(0, 0, 1), -90, 90, angle)


def three_quarters():
    """The rest of the sphere of `wedge(10, 90)`, from pole to pole."""
    return spherical(wedge(10, 270), 10)[0].rotated(Vector(), Vector(0, 0, 1), 90)


def misread_peg():
    """A rod with a round end, which is longer than the end's sphere is wide."""
    rod = Part.makeCylinder(6, 28, Vector(0, 0, -20))
    latitude = math.degrees(math.asin(0.8))
    end, rest = (
        Part.makeSphere(10, Vector(), Vector(0, 0, 1), *span, 360)
        for span in ((latitude, 90), (-90, latitude))
    )
    side, _, bottom = rod.Faces
    return sewn([side, bottom, *spherical(end, 10)]), spherical(rest, 10)[0]


def test_the_other_side_is_taken_and_filled_at_the_first_attempt():
    part, other_side = misread_peg()
    body = misread(part, other_side)
    volume = math.pi * 6**2 * 28 + math.pi * 2**2 * (3 * 10 - 2) / 3
    assert body.Volume == pytest.approx(4 / 3 * math.pi * 10**3 - volume)
    before = body.exportBrepToString()
    mended, (remark,) = with_right_sides(body, "Peg")
    assert body.exportBrepToString() == before
    assert mended.Volume == pytest.approx(volume, rel=1e-5)
    assert [type(f.Surface) for f in mended.Faces] == [type(f.Surface) for f in body.Faces]
    assert '"Peg", Face3 covered the wrong side' in remark
    figures = build(sweeps.parameters_for(mended, cell_size=14), mended).figures
    assert (figures.route, figures.nudge) == ("direct", (0, 0, 0))
    assert figures.volume / figures.density == pytest.approx(volume, rel=1e-5)


def test_a_face_from_pole_to_pole():
    """A wedge of a ball with a pin on a flat side. Only the pin shows which side is meant."""
    pin = Part.makeCylinder(1, 14, Vector(5, 0, 0), Vector(0, -1, 0))
    part = wedge(10, 90).fuse(pin)
    mended, remarks = with_right_sides(misread(part, three_quarters()), "Wedge")
    assert len(remarks) == 1
    assert mended.Volume == pytest.approx(math.pi * (1000 / 3 + 14), rel=1e-4)


@pytest.mark.parametrize(
    "body",
    [
        Part.makeSphere(8),
        wedge(10, 270),
        Part.makeSphere(8).fuse(Part.makeCylinder(2, 12)),
        Part.makeBox(20, 20, 16, Vector(-10, -10, -10)).cut(Part.makeSphere(8)),
        bodies.ALL["hollow"](),
    ],
    ids=["ball", "wedge", "ball on a stick", "socket", "void"],
)
def test_sound_bodies_stay_as_they_are(body):
    same, remarks = with_right_sides(body, "Body")
    assert (same is body, remarks) == (True, ())


def test_a_body_that_passes_through_itself_either_way_is_refused():
    pins = [
        Part.makeCylinder(1, 14, Vector(5, 0, 0), Vector(0, -1, 0)),
        Part.makeCylinder(1, 30, Vector(0, 5, 0), Vector(1, 0, 0)),
    ]
    part = wedge(10, 90).fuse(pins[0])
    side = next(f for f in part.Faces if f.normalAt(0, 0).isEqual(Vector(-1, 0, 0), 1e-9))
    wall, end, mouth = pins[1].Faces
    part = sewn([*(f for f in part.Faces if not f.isSame(side)), side.cut(mouth), wall, end])
    with pytest.raises(LatticeError, match='"Wedge" passes through itself'):
        with_right_sides(misread(part, three_quarters()), "Wedge")
