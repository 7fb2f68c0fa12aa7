import math
import re

import bodies
import FreeCAD
import Part
import pytest
import sweeps

from tpms2step import LatticeError
from tpms2step.brep.build import build
from tpms2step.brep.skin import hollowed, named_faces
from tpms2step.design.validation import parse_parameters

# A 12 mm block whose core, inside a 1 mm skin, is exactly one 10 mm primitive cell.
LINED_CELL = {"surface": "primitive", "cells": 1.2, "origin": 1, "skin": 1}


def core_volume(body, thickness, *open_faces):
    hollow = hollowed(body.Solids[0], thickness, named_faces(body, open_faces))
    return sum(solid.Volume for solid in hollow.core)


def test_closed_skin_is_joined_to_the_lattice_and_its_cavities_are_reported():
    built = build(parse_parameters(**LINED_CELL))
    sweeps.assert_sound(built)
    assert built.shape.Volume == pytest.approx(12**3 - 700, rel=1e-4)
    assert (built.figures.solids, built.figures.cavities, len(built.shape.Shells)) == (1, 2, 3)
    assert "trap powder" in built.figures.warnings[0]


def test_open_faces_let_both_channels_out():
    arguments = {**LINED_CELL, "cells": (1.2, 1.2, 1), "origin": (1, 1, 0)}
    built = build(parse_parameters(**arguments, open_faces=["zmin", "zmax"]))
    sweeps.assert_sound(built)
    assert built.shape.Volume == pytest.approx(1440 - 700, rel=1e-4)
    assert (built.figures.solids, built.figures.cavities, built.figures.warnings) == (1, 0, ())


def test_sphere_with_a_cavity_survives_step():
    body = Part.makeSphere(8)
    arguments = {"cell_size": 12, "density": 0.5, "region": "skeletal_a", "skin": 0.6}
    built = build(sweeps.parameters_for(body, surface="primitive", **arguments), body)
    sweeps.assert_sound(built)
    assert built.figures.cavities == 1


def test_cores_have_their_closed_form_volumes():
    tube = bodies.ALL["tube"]()
    assert core_volume(tube, 1) == pytest.approx(math.pi * (7**2 - 5**2) * 8)
    assert core_volume(tube, 1, bodies.top_face(tube)) == pytest.approx(math.pi * (7**2 - 5**2) * 9)
    assert core_volume(bodies.ALL["hollow"](), 1) == pytest.approx(10**3 - 4 / 3 * math.pi * 4**3)


def test_skin_thicker_than_the_fillets_with_a_tangent_opening():
    pillow = bodies.pillow()
    assert core_volume(pillow, 2) == pytest.approx(10 * 8 * 5)
    assert core_volume(pillow, 2, bodies.top_face(pillow)) == pytest.approx(10 * 8 * 7)


def test_moved_cone_is_hollowed_where_it_lies():
    cone = bodies.ALL["cone"]()
    cone.Placement = FreeCAD.Placement(FreeCAD.Vector(5, -9, 3), FreeCAD.Rotation(30, -40, 5))
    (core,) = hollowed(cone, 0.6, []).core
    inradius = 8 * 12 / (8 + math.hypot(8, 12))
    assert core.Volume == pytest.approx(cone.Volume * (1 - 0.6 / inradius) ** 3)
    assert core.Shells[0].distToShape(cone.Shells[0])[0] == pytest.approx(0.6)


def test_impossible_skin_is_refused_with_one_that_works():
    tube = bodies.ALL["tube"]()
    with pytest.raises(LatticeError, match=r"cannot make a 3 mm skin") as refusal:
        core_volume(tube, 3)
    works = float(re.search(r"A skin of (\S+) mm works", str(refusal.value))[1])
    assert core_volume(tube, works) > 0
    with pytest.raises(LatticeError, match=r"no Face9\. Use Face1 to Face4"):
        core_volume(tube, 1, "Face9")
