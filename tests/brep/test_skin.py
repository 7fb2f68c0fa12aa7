"""Skins, exact and faceted."""

import math

import bodies
import FreeCAD
import numpy as np
import Part
import pytest
import skin_depths
import sweeps
from processes import python

from tpms2step import LatticeError
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.sampling import face_triangles
from tpms2step.brep.zones import skin_offset
from tpms2step.brep.zones.cores import divide
from tpms2step.brep.zones.shapes import NO_ZONES
from tpms2step.design.validation import parse_parameters
from tpms2step.progress import silent

# A 12 mm block whose core, inside a 1 mm skin, is exactly one 10 mm primitive cell.
LINED_CELL = {"surface": "primitive", "cells": 1.2, "origin": 1, "skin": 1}


def core_of(body, skin, *open_faces, **more):
    """The volume of the core, and its division."""
    p = sweeps.parameters_for(body, skin=skin, open_faces=open_faces, **more)
    (division,) = divide(body.Solids[0], np.arange(len(body.Faces)), p, NO_ZONES, silent)
    core = division.boundary(1)
    return core.Volume if core.Faces else 0, division


def test_closed_skin_is_joined_to_the_lattice_and_its_cavities_are_reported():
    built = build(parse_parameters(**LINED_CELL))
    assert sweeps.assert_sound(built) == pytest.approx(12**3 - 700, rel=1e-4)
    assert (built.figures.solids, built.figures.cavities, len(built.shape.Shells)) == (1, 2, 3)
    assert built.figures.skin_range == pytest.approx((1, 1))
    assert "trap powder" in built.figures.warnings[0]


def test_open_faces_let_both_channels_out():
    arguments = {**LINED_CELL, "cells": (1.2, 1.2, 1), "origin": (1, 1, 0)}
    built = build(parse_parameters(**arguments, open_faces=["zmin", "zmax"]))
    assert sweeps.assert_sound(built) == pytest.approx(1440 - 700, rel=1e-4)
    assert (built.figures.solids, built.figures.cavities, built.figures.warnings) == (1, 0, ())


def test_sphere_with_a_cavity_survives_step():
    body = Part.makeSphere(8)
    arguments = {"cell_size": 12, "density": 0.5, "region": "skeletal_a", "skin": 0.6}
    built = build(sweeps.parameters_for(body, surface="primitive", **arguments), body)
    sweeps.assert_sound(built)
    assert built.figures.cavities == 1


def test_cores_have_their_closed_form_volumes():
    tube, hollow = bodies.ALL["tube"](), bodies.ALL["hollow"]()
    assert core_of(tube, 1)[0] == pytest.approx(math.pi * (7**2 - 5**2) * 8)
    assert core_of(tube, 1, bodies.top_face(tube))[0] == pytest.approx(math.pi * (7**2 - 5**2) * 9)
    assert core_of(hollow, 1)[0] == pytest.approx(10**3 - 4 / 3 * math.pi * 4**3)


def test_skin_thicker_than_the_fillets_with_a_tangent_opening():
    pillow = bodies.pillow()
    assert core_of(pillow, 2)[0] == pytest.approx(10 * 8 * 5)
    assert core_of(pillow, 2, bodies.top_face(pillow))[0] == pytest.approx(10 * 8 * 7)


def test_skin_thinner_than_the_fillets_ends_in_a_rim_round_a_tangent_opening():
    pillow, (x, y, z), radius = bodies.pillow(), (11, 9, 6), 1.5 - 0.6
    rounded = x * y * z + 2 * radius * (x * y + y * z + z * x) + math.pi * radius**2 * (x + y + z)
    expected = rounded + 4 / 3 * math.pi * radius**3 + 0.6 * x * y
    built = build_channels(
        sweeps.parameters_for(pillow, skin=0.6, open_faces=bodies.top_face(pillow)), pillow
    )
    assert all(each.shape.isValid() and each.figures.route == "direct" for each in built)
    assert core_of(pillow, 0.6, bodies.top_face(pillow))[0] == pytest.approx(expected)


def test_moved_cone_is_hollowed_where_it_lies():
    cone = bodies.ALL["cone"]()
    cone.Placement = FreeCAD.Placement(FreeCAD.Vector(5, -9, 3), FreeCAD.Rotation(30, -40, 5))
    volume, division = core_of(cone, 0.6)
    inradius = 8 * 12 / (8 + math.hypot(8, 12))
    assert volume == pytest.approx(cone.Volume * (1 - 0.6 / inradius) ** 3)
    inner = [division.shape.Faces[i] for i in np.flatnonzero(division.origin < 0)]
    assert Part.Compound(inner).distToShape(cone.Shells[0])[0] == pytest.approx(0.6)
    assert division.skin_range == pytest.approx((0.6, 0.6))


def test_an_offset_that_the_kernel_makes_a_little_thin_is_made_deeper():
    vase = bodies.vase()
    _, division = core_of(vase, 0.6)
    points = skin_depths.inner_points(division.shape, np.flatnonzero(division.origin >= 0) + 1)
    depths = [Part.Vertex(*point).distToShape(vase.Shells[0])[0] for point in points.tolist()]
    assert min(*depths, *division.skin_range) >= 0.6
    assert max(*depths, *division.skin_range) <= 1.5 * 0.6


def test_steps_lower_than_the_skin_leave_it_exact():
    boss = Part.makeBox(10, 10, 0.6, FreeCAD.Vector(5, 5, 15))
    volume, division = core_of(Part.makeBox(30, 20, 15).fuse(boss).removeSplitter(), 1)
    assert division.skin_range == pytest.approx((1, math.sqrt(2)))
    assert volume == pytest.approx(28 * 18 * 13 + 8**2 * 0.6)


def cut_from_box(*tools):
    return Part.makeBox(12, 10, 6).cut(tools)


def bore(x, y, z=-1):
    return Part.makeCylinder(1, 9, FreeCAD.Vector(x, y, z))


TWO_SKINS_THICK = {
    "bore by a wall": lambda: cut_from_box(bore(6, 3)),
    "bore with its seam by a wall": lambda: cut_from_box(bore(9, 5)),
    "two bores": lambda: cut_from_box(bore(4, 5), bore(8, 5)),
    "floor": lambda: cut_from_box(Part.makeBox(3, 2, 9, FreeCAD.Vector(4.5, 4, 2))),
}


@pytest.mark.parametrize("name", TWO_SKINS_THICK)
def test_a_body_that_is_exactly_two_skins_thick_somewhere(name):
    body = TWO_SKINS_THICK[name]()
    built = build(sweeps.parameters_for(body, surface="primitive", skin=1), body)
    least, most = built.figures.skin_range
    assert built.figures.route == "direct" and built.shape.isValid()
    assert 1 < least <= most < (1.01 if "bore" in name else 1.5)


def test_fillets_whose_radius_is_the_skin():
    box = Part.makeBox(12, 10, 6)
    body = box.makeFillet(1, box.Edges)
    assert core_of(body, 1)[0] == pytest.approx(10 * 8 * 4)
    least, most = core_of(body, 1, bodies.top_face(body))[1].skin_range
    assert 1 <= least <= most <= 1.5


def test_a_body_too_thin_for_a_core_is_solid_and_says_so():
    tube = bodies.ALL["tube"]()
    built = build(sweeps.parameters_for(tube, skin=3), tube)
    assert sweeps.assert_sound(built) == pytest.approx(math.pi * (8**2 - 4**2) * 10)
    assert "no room for a lattice, and is left solid" in built.figures.warnings[0]


def test_an_open_face_that_the_skin_beside_it_covers_is_warned_of():
    box = Part.makeBox(10, 10, 10)
    body = box.makeChamfer(0.3, box.Edges[:1])
    chamfer = f"Face{np.argmin([face.Area for face in body.Faces]) + 1}"
    (warning,) = core_of(body, 1, chamfer, bodies.top_face(body))[1].warnings
    assert warning.startswith(f"Nothing opens at {chamfer}:")


def test_a_face_that_the_body_lacks_is_refused():
    tube = bodies.ALL["tube"]()
    with pytest.raises(LatticeError, match=r"no Face9\. Use Face1 to Face4"):
        build(sweeps.parameters_for(tube, skin=1, open_faces="Face9"), tube)


@pytest.mark.parametrize("opened", [False, True], ids=["closed", "open"])
def test_a_body_with_a_thin_fin_gets_a_faceted_skin_and_keeps_its_faces(opened):
    fin = Part.makeBox(8, 0.8, 5, FreeCAD.Vector(3, -0.4, 1))
    body = Part.makeCylinder(5, 8).fuse(fin).removeSplitter()
    open_faces = [bodies.top_face(body)] * opened
    built = build(sweeps.parameters_for(body, skin=1, open_faces=open_faces), body)
    sweeps.assert_sound(built)
    figures = built.figures
    assert (figures.route, figures.solids) == ("direct", 1)
    for number, face in enumerate(body.Faces, 1):
        caps = [built.shape.Faces[n - 1] for n in figures.cap_faces[f"Face{number}"]]
        assert {cap.Surface.TypeId for cap in caps} == {face.Surface.TypeId}
        if f"Face{number}" not in open_faces:
            assert [cap.Area for cap in caps] == pytest.approx([face.Area])

    corners, face = face_triangles(body, 0.001)
    skinned = corners[[f"Face{number + 1}" not in open_faces for number in face]]
    caps = {number for numbers in figures.cap_faces.values() for number in numbers}
    depths = skin_depths.distances(skin_depths.inner_points(built.shape, caps), skinned)
    assert 1 <= figures.skin_range[0] <= depths.min() < depths.max() <= 1.5
    assert depths.max() - 0.03 <= figures.skin_range[1] <= 1.5


def test_an_offset_that_runs_out_of_time_is_an_error_and_not_another_skin(monkeypatch):
    monkeypatch.setattr(skin_offset, "PATIENCE", 0.0)
    with pytest.raises(LatticeError, match=r'had not ended .* Use skin_method="faceted"'):
        core_of(bodies.vase(), 0.6)


def test_a_faceted_skin_is_made_again_only_when_it_would_differ():
    def core_and_work(body, skin, *open_faces, **more):
        p = sweeps.parameters_for(
            body, skin=skin, open_faces=open_faces, skin_method="faceted", **more
        )
        reports = []
        numbers = np.arange(len(body.Faces))
        (division,) = divide(body, numbers, p, NO_ZONES, lambda _, done: reports.append(done))
        return division.boundary(1).Volume, any(0 < done < 0.9 for done in reports)

    volume, worked = core_and_work(Part.makeBox(8, 7, 5), 1)
    assert worked
    assert core_and_work(Part.makeBox(8, 7, 5), 1, density=0.4, cell_size=4) == (volume, False)
    for other in ((Part.makeBox(8, 7, 5.5), 1), (Part.makeBox(8, 7, 5), 0.9)):
        larger, worked = core_and_work(*other)
        assert worked and larger > volume
    opened = core_and_work(Part.makeBox(8, 7, 5), 1, 6)
    assert opened[1] and opened[0] > volume
    assert core_and_work(Part.makeBox(8, 7, 5), 1, 6) == (opened[0], False)


def test_the_method_decides_the_kind_of_skin():
    box = Part.makeBox(8, 7, 6)
    assert core_of(box, 1, skin_method="exact")[0] == pytest.approx(6 * 5 * 4)
    least, most = core_of(box, 1, skin_method="faceted")[1].skin_range
    assert 1 < least < most <= 1.5
    fin = Part.makeCylinder(5, 8).fuse(Part.makeBox(8, 0.8, 5, FreeCAD.Vector(3, -0.4, 1)))
    with pytest.raises(LatticeError, match=r'cannot have an exact skin.* skin_method="auto"'):
        core_of(fin.removeSplitter(), 1, skin_method="exact")


def test_the_kernel_is_spared_an_offset_that_would_cross_itself_in_ripples():
    # The curve r = 5 + sin 6φ has a radius of 6/7 at its tips, and of 1/2 between them.
    disc = bodies.lobed(6)
    ring = Part.makeCylinder(12, 10).cut(disc).Solids[0]
    for body, radius in ((disc, 6 / 7), (ring, 1 / 2)):
        closed = np.ones(len(body.Faces), bool)
        suits = [skin_offset.suits_offset(body, closed, share * radius) for share in (0.8, 1.25)]
        assert suits == [True, False]


@pytest.mark.parametrize("name", ["pillow", *sweeps.further("bracket", "conics")])
def test_two_processes_give_the_same_faces_in_the_same_order(name):
    script = (
        "import sys; from tpms2step.host.loading import load_freecad; load_freecad()\n"
        "import bodies, sweeps; from tpms2step.brep.build import build\n"
        "body = bodies.ALL[sys.argv[1]]()\n"
        "p = sweeps.parameters_for(body, skin=0.6, open_faces=bodies.top_face(body))\n"
        "for face in build(p, body).shape.Faces:\n"
        "    print(sorted([round(x, 5) + 0 for x in v.Point] for v in face.Vertexes))"
    )
    first, second = (python(script, name).splitlines() for _ in range(2))
    assert first == second and len(first) > 50


def test_open_faces_that_meet_keep_no_bar_along_their_edge():
    tall = Part.makeBox(8, 10, 12)
    body = Part.makeBox(20, 10, 5).fuse(tall).removeSplitter()
    others = [f"Face{n}" for n, f in enumerate(body.Faces, 1) if not math.isclose(f.Area, 120)]
    skinned = body.Volume - core_of(body, 1, *others)[0]
    # The tread and the back are skinned.
    assert 240 < skinned < 1.5 * 240 + 60
