"""Solid regions, end plates and pockets.

The primitive cell is mirrored in its middle planes, so each eighth of it has the whole's density.
"""

import math

import bodies
import numpy as np
import oracle
import Part
import pytest
import sweeps
from FreeCAD import Vector
from scipy.stats import qmc

from tpms2step.brep.build import build, build_channels
from tpms2step.brep.zones.shapes import ZoneShapes
from tpms2step.design.validation import parse_parameters

CELL = {"surface": "primitive", "cells": 1, "density": 0.3}
LINED_CELL = {**CELL, "cells": 1.2, "origin": 1, "skin": 1}


def box(low, high):
    return Part.makeBox(*np.subtract(high, low).tolist(), Vector(*low))


@pytest.mark.parametrize(
    ("regions", "eighths"),
    [
        ([((-3, -3, -3), (13, 13, 5))], 4),
        ([((0, 0, 0), (5, 5, 10))], 2),
        ([((-1, -1, -1), (5, 11, 11)), ((-2, -2, -2), (12, 5, 12))], 6),
        ([((20, 0, 0), (30, 10, 10))], 0),
        ([((10, 0, 0), (20, 10, 10))], 0),
        ([((-1, -1, -1), (11, 11, 11))], 8),
    ],
    ids=["crossing", "flush", "overlapping", "apart", "touching", "all"],
)
def test_what_lies_in_a_kept_solid_is_solid(regions, eighths):
    built = build(parse_parameters(**CELL), zones=ZoneShapes([box(*region) for region in regions]))
    expected = 125 * (eighths + 0.3 * (8 - eighths))
    assert sweeps.assert_sound(built) == pytest.approx(expected, rel=1e-3)
    assert (built.figures.route, built.figures.solids) == ("direct", 1)


def rod(x, y, z=-1, height=12):
    return Part.makeCylinder(2, height, Vector(x, y, z))


@pytest.mark.parametrize(
    "regions",
    [
        [box((0, 0, 0), (5, 5, 10)), box((5, 5, 0), (9, 9, 9))],
        [rod(4, 2)],
        [rod(8, 4)],
        [rod(4, 2, 3, 4)],
        [rod(4, -2)],
        [rod(3, 4), rod(7, 4)],
    ],
    ids=["edge", "tangent", "at its seam", "short", "outside", "each other"],
)
def test_kept_solids_may_touch_along_a_line(regions):
    p = parse_parameters(**CELL)
    built = build(p, zones=ZoneShapes(regions))
    points = 10 * qmc.Sobol(3, seed=0).random(1 << 12)
    solid = np.abs(oracle.locate("primitive", points / 10).height) < p.offsets[1] / 10
    solid |= [any(r.isInside(Vector(*point), 1e-7, True) for r in regions) for point in points]
    assert sweeps.assert_sound(built) == pytest.approx(1000 * solid.mean(), abs=8)
    assert built.figures.route == "direct"


def test_a_body_with_a_loose_edge_in_a_face_gets_its_end_plate():
    """The rod lies within the block, and touches a side of it."""
    body = box((0, 0, 0), (10, 10, 12)).fuse(rod(4, 2, 2, 5)).Solids[0]
    assert any(edge.Orientation == "Internal" for face in body.Faces for edge in face.Edges)
    plate = {"skin": 2, "skin_faces": bodies.top_face(body)}
    built = build(sweeps.parameters_for(body, surface="primitive", density=0.3, **plate), body)
    assert sweeps.assert_sound(built) == pytest.approx(200 + 300, rel=1e-3)


def test_an_end_plate_as_thick_as_the_block_leaves_it_solid():
    built = build(parse_parameters(cells=(1, 1, 0.2), skin=2, skin_faces="zmin"))
    assert (built.shape.Volume, built.figures.skin_range) == (pytest.approx(200), (0, 0))


def test_a_kept_solid_under_a_skin_and_the_channels_beside_it():
    wall, *channels = build_channels(
        parse_parameters(**LINED_CELL), zones=ZoneShapes([box((-1, -1, -1), (13, 13, 6))])
    )
    assert sweeps.assert_sound(wall) == pytest.approx(12**3 - 350, rel=1e-3)
    assert [each.shape.Volume for each in channels] == pytest.approx([175, 175], rel=1e-3)


def test_a_kept_solid_within_a_channel_is_a_loose_piece():
    bare = build(parse_parameters(**CELL))
    built = build(parse_parameters(**CELL), zones=ZoneShapes([Part.makeSphere(1, Vector(5, 5, 5))]))
    assert built.figures.volume - bare.figures.volume == pytest.approx(4 / 3 * math.pi, rel=1e-3)
    assert (built.figures.solids, built.figures.fragments) == (2, 1)


def test_skin_faces_give_a_specimen_its_end_plates():
    arguments = {**LINED_CELL, "cells": (1, 1, 1.2), "origin": (0, 0, 1)}
    built = build(parse_parameters(**arguments, skin_faces=["zmin", "zmax"]))
    assert sweeps.assert_sound(built) == pytest.approx(200 + 300, rel=1e-3)
    assert built.figures.skin_range == pytest.approx((1, 1))


def test_a_skin_on_a_bore_is_the_same_as_a_kept_collar():
    body = bodies.bracket()
    bore = next(n for n, f in enumerate(body.Faces, 1) if math.isclose(f.Area, 3 * math.pi * 6))
    skinned = build(sweeps.parameters_for(body, skin=1.2, skin_faces=f"Face{bore}"), body)
    rod = Part.makeCylinder(2.7, 8, Vector(15, 6, -1))
    kept = build(sweeps.parameters_for(body), body, ZoneShapes([rod]))
    assert sweeps.assert_sound(skinned) == pytest.approx(kept.figures.volume, rel=1e-4)
    caps = [skinned.shape.Faces[n - 1].Area for n in skinned.figures.cap_faces[f"Face{bore}"]]
    assert caps == pytest.approx([3 * math.pi * 6])


def test_without_openings_each_channel_keeps_only_its_largest_piece():
    arguments = {"surface": "gyroid", "cells": (1.3, 1.1, 0.9), "skin": 1}
    wall, *channels = build_channels(parse_parameters(**arguments))
    assert wall.figures.cavities > 2
    filled = build(parse_parameters(**arguments, fill_pockets=True))
    hollow = sum(max(solid.Volume for solid in each.shape.Solids) for each in channels)
    assert sweeps.assert_sound(filled) == pytest.approx(13 * 11 * 9 - hollow, rel=1e-3)
    assert filled.figures.cavities == 2


def test_with_an_opening_every_piece_that_misses_it_is_filled():
    arguments = {"surface": "gyroid", "cells": (1.3, 1.1, 0.9), "skin": 1, "open_faces": "zmax"}
    wall, *channels = build_channels(parse_parameters(**arguments))
    pieces = [solid for each in channels for solid in each.shape.Solids]
    shut = [piece for piece in pieces if max(v.Z for v in piece.Vertexes) < 9 - 1e-6]
    assert wall.figures.cavities == len(shut) > 0
    assert "fill_pockets=True" in wall.figures.warnings[0]
    filled = build(parse_parameters(**arguments, fill_pockets=True))
    gain = filled.figures.volume - wall.figures.volume
    assert gain == pytest.approx(sum(piece.Volume for piece in shut), rel=1e-2)
    assert (filled.figures.cavities, len(filled.shape.Shells)) == (0, 1)
    assert filled.shape.isValid()
