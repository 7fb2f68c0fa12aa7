import math

import bodies
import FreeCAD
import numpy as np
import oracle
import Part
import plain_boolean
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError
from tpms2step.brep.body import body_extent, check_body, quick_extent
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.recognition import convex_domain


def filled(body, **arguments):
    return build(sweeps.parameters_for(body, **arguments), body)


EVERYWHERE = ("cylinder", "sphere", "wedge", "pea", "bracket", "loft", "chip")


@pytest.mark.parametrize(
    "name", [*EVERYWHERE, *sweeps.further(*(name for name in bodies.ALL if name not in EVERYWHERE))]
)
def test_wall_and_channels_make_up_the_body(name):
    body, arguments = sweeps.body_case(list(bodies.ALL).index(name))
    assert sweeps.check_body(body, arguments).route == "direct"


@pytest.mark.parametrize("name", ["tube", "chip"])
def test_fill_agrees_with_the_plain_boolean(name):
    body = bodies.ALL[name]()
    p = sweeps.parameters_for(body, surface="primitive", origin=(1, 2, 3), rotation=(10, 20, 30))
    built, theirs = build(p, body), plain_boolean.plain_solids(p, body)
    assert built.figures.solids == len(theirs)
    assert built.shape.Volume == pytest.approx(sum(solid.Volume for solid in theirs), rel=1e-4)
    assert built.shape.Area == pytest.approx(sum(solid.Area for solid in theirs), rel=1e-4)


@pytest.mark.parametrize("name", ["pea", "chip"])
def test_round_bodies_pass_the_strict_check_after_step(name):
    sweeps.assert_sound(filled(bodies.ALL[name](), cell_size=14), strict=True)


def test_thin_rod_through_one_quad_leaves_closed_cuts():
    # The primitive surface crosses the line x = 5, y = 0 at z = 2.5, in the middle of a quad.
    rod = Part.makeCylinder(0.4, 3, Vector(5, 0, 1))
    built = filled(rod, surface="primitive", thickness=1)
    assert (built.figures.route, built.figures.solids) == ("direct", 1)
    assert built.shape.isValid()
    assert built.shape.Volume == pytest.approx(math.pi * 0.4**2, rel=0.02)


def test_bore_through_one_quad_leaves_a_hole_in_its_face():
    outer = Part.makeCylinder(6, 3, Vector(5, 0, 1))
    tube = outer.cut(Part.makeCylinder(0.4, 3, Vector(5, 0, 1)))
    whole, bored = (filled(body, surface="primitive", thickness=1) for body in (outer, tube))
    sweeps.assert_sound(bored)
    assert sum(len(face.Wires) == 2 for face in oracle.curved_faces(bored.shape)) == 2
    assert whole.figures.volume - bored.figures.volume == pytest.approx(0.16 * math.pi, rel=0.02)


def test_each_separate_solid_keeps_its_main_piece():
    body = Part.Compound([Part.makeBox(10, 10, 10, Vector(x, 0, 0)) for x in (0, 5000)])
    built = filled(body, drop_fragments=True)
    assert (built.figures.solids, built.figures.fragments) == (2, 4)
    assert built.figures.density == pytest.approx(0.3, abs=1e-3)


def test_overlapping_solids_are_filled_once():
    body = Part.Compound([Part.makeBox(6, 10, 10, Vector(x, 0, 0)) for x in (0, 4)])
    assert filled(body).shape.Volume == pytest.approx(300, rel=1e-3)


def test_channel_that_misses_a_small_body_is_empty_and_says_so():
    body = Part.makeSphere(0.9, Vector(5, 0, 1.8))
    wall, *channels = build_channels(sweeps.parameters_for(body, surface="primitive"), body)
    empty, other = sorted(channels, key=lambda channel: channel.figures.solids)
    assert not empty.shape.Faces
    assert "too small to hold any channel" in empty.figures.warnings[0]
    assert wall.shape.Volume + other.shape.Volume == pytest.approx(body.Volume, rel=1e-4)


def test_only_convex_polyhedra_take_the_flat_cutter():
    box = Part.makeBox(8, 8, 8)
    others = [
        Part.makeCylinder(5, 8),
        box.cut(Part.makeBox(4, 4, 8)),
        box.cut(Part.makeBox(2, 2, 2, Vector(3, 3, 3))),
        box.cut(Part.makeCylinder(1, 8, Vector(4, 4, 0))),
    ]
    assert [convex_domain(shape.Solids[0]) for shape in others] == [None] * len(others)
    for shape in (box, bodies.wedge()):
        shape.Placement = FreeCAD.Placement(Vector(3, -40, 5), FreeCAD.Rotation(10, 20, 30))
        assert convex_domain(sweeps.through_step(shape).Solids[0]) is not None


def test_extent_is_tight_on_free_form_and_round_bodies():
    ball = body_extent(Part.makeSphere(8, Vector(1, 2, 3)))
    assert (*ball.low, *ball.high, ball.radius) == pytest.approx((-7, -6, -5, 9, 10, 11, 8))
    slice_ = body_extent(bodies.loft().common(Part.makeBox(30, 30, 4, Vector(-15, -15, 3))))
    assert np.array([slice_.low, slice_.high])[:, 2] == pytest.approx((3, 7), abs=1e-4)


@pytest.mark.parametrize(
    "body",
    [
        lambda: Part.makeSphere(8, Vector(1, 2, 3)),
        lambda: Part.makeTorus(9, 2, Vector(500, 0, 0), Vector(1, 2, 3)),
        lambda: bodies.loft().common(Part.makeBox(30, 30, 4, Vector(-15, -15, 3))),
        lambda: Part.Compound([Part.makeBox(1, 2, 3), Part.makeSphere(1, Vector(5, 0, 0))]),
    ],
)
def test_an_even_lattice_has_the_same_box_as_a_graded_one(body):
    quick, fine = quick_extent(body()), body_extent(body())
    assert (*quick.low, *quick.high) == pytest.approx((*fine.low, *fine.high), abs=1e-6)
    assert (quick.volume, quick.area) == pytest.approx((fine.volume, fine.area))


def test_unsound_bodies_are_refused_by_name():
    box = Part.makeBox(5, 5, 5)
    faults = {
        "only edges": box.Wires[0],
        "has gaps": Part.Shell(box.Faces[:5]),
        "not closed": Part.Solid(Part.Shell(box.Faces[:5])),
        "inside out": box.reversed(),
        "empty": Part.Compound([]),
    }
    for fault, shape in faults.items():
        with pytest.raises(LatticeError, match=f'"Hub".*{fault}'):
            check_body(shape, "Hub")
