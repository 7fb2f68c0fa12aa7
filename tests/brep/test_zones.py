"""Holes, collars and headers, and the check of an exchanger.

The primitive cell is mirrored in its middle planes, so each eighth of it has the whole's density.
"""

import math

import numpy as np
import Part
import pytest
import skin_depths
import sweeps
import zone_sweep
from FreeCAD import Vector
from zone_sweep import Box, Case, Rod

from tpms2step import LatticeError
from tpms2step.brep.build import build
from tpms2step.brep.fill_target import fill_targets
from tpms2step.brep.sampling import triangles
from tpms2step.brep.zones.shapes import NO_ZONES, ZoneShapes
from tpms2step.design.validation import parse_parameters
from tpms2step.progress import silent

CELL = {"surface": "primitive", "cells": 1, "density": 0.3}
EXCHANGER = {"cells": (2, 1.2, 1.2), "skin": 1, "ports_a": "xmin", "ports_b": "xmax"}


def box(low, high):
    return Box(low, high).shape


def zones(**solids):
    return ZoneShapes(**{name: [each.shape for each in some] for name, some in solids.items()})


def core_volume(body, **arguments):
    (target,) = fill_targets(sweeps.parameters_for(body, **arguments), body, NO_ZONES, silent)
    return target.division.boundary(1).Volume


def test_a_hole_goes_through_skin_boss_and_lattice_and_stays_a_cylinder():
    drilled = zones(
        keep_solid=[Box((4, 4, 3), (9, 9, 6))], keep_empty=[Rod((6, 6, -1), 2, 1.5, 20)]
    )
    built = build(parse_parameters(cells=1.2, skin=1), zones=drilled)
    sweeps.assert_sound(built)
    caps = [built.shape.Faces[n - 1] for n in built.figures.cap_faces["Hole1_Face1"]]
    assert [cap.Surface.Radius for cap in caps] == pytest.approx([1.5] * len(caps))
    # Both skins and the boss line it all round. The lattice between them gets no skin.
    assert 5 < sum(cap.Area for cap in caps) / (3 * math.pi) < 5 + 7 * 0.7
    assert built.figures.volume / built.figures.density == pytest.approx(12**3 - 27 * math.pi)
    written = sweeps.through_step(built.shape).Faces
    assert sum(isinstance(face.Surface, Part.Cylinder) for face in written) == len(caps)


def test_a_pocket_takes_its_share_and_its_faces_are_named():
    built = build(parse_parameters(**CELL), zones=zones(keep_empty=[Box((5, 5, 5), (11, 10, 11))]))
    assert sweeps.assert_sound(built) == pytest.approx(0.3 * 875, rel=1e-3)
    assert [name for name in built.figures.cap_faces if "Hole" in name] == [
        f"Hole1_Face{number}" for number in (1, 3, 5)
    ]


def test_the_halves_that_a_hole_leaves_are_no_fragments():
    p = parse_parameters(**CELL | {"cells": (2, 1, 1)}, drop_fragments=True)
    built = build(p, zones=zones(keep_empty=[Box((10, -1, -1), (15, 11, 11))]))
    assert sorted(solid.Volume for solid in built.shape.Solids) == pytest.approx([150, 300], 1e-3)
    assert built.figures.warnings == ()


def test_holes_that_take_nothing_or_everything():
    p, far = parse_parameters(**CELL), Box((20, 0, 0), (30, 5, 5))
    (warning,) = build(p, zones=zones(keep_empty=[Rod((5, 5, -1), 2, 1, 4), far])).figures.warnings
    assert "number 2 of keep_empty" in warning
    with pytest.raises(LatticeError, match="leave nothing"):
        build(p, zones=zones(keep_empty=[Box((-1, -1, -1), (11, 11, 11))]))


@pytest.mark.parametrize("collar", [0.5, 1, 3])
@pytest.mark.parametrize("skin", [0, 1])
def test_a_collar_has_its_own_thickness(skin, collar):
    body = Part.makeBox(20, 20, 8).cut(Part.makeCylinder(2, 8, Vector(10, 10, 0)))
    bore = next(n for n, f in enumerate(body.Faces, 1) if isinstance(f.Surface, Part.Cylinder))
    expected = ((20 - 2 * skin) ** 2 - math.pi * (2 + collar) ** 2) * (8 - 2 * skin)
    assert core_volume(body, skin=skin, collar=collar, collar_faces=bore) == pytest.approx(expected)


def test_a_collar_on_a_step_is_exact():
    body = box((0, 0, 0), (20, 10, 5)).fuse(box((0, 0, 0), (8, 10, 12))).removeSplitter()
    tread = next(n for n, f in enumerate(body.Faces, 1) if math.isclose(f.CenterOfMass.z, 5))
    solid = body.Volume - core_volume(body, collar=2, collar_faces=tread)
    # It runs on into the riser, by as much as it is thick.
    assert solid == pytest.approx(10 * (12 * 2 + 2 * 4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"collar": 2}, "Name collar_faces"),
        ({"collar_faces": "zmin"}, "Add collar=2"),
        ({"collar": -1, "collar_faces": "zmin"}, "at least the tolerance"),
        ({"collar": 2, "collar_faces": "zmin", "skin": 1, "ports_a": "zmin"}, "zmin is in both"),
        ({"collar": 2, "collar_faces": "zmin", "instanced": True}, "instanced=False"),
    ],
)
def test_collars_that_are_refused(arguments, message):
    with pytest.raises(LatticeError, match=message):
        parse_parameters(**arguments)


def test_headers_open_their_whole_ports_and_keep_the_fluids_apart():
    arguments = {"thickness": 1.2, "skin": 1, "ports_a": [1], "ports_b": [2]}
    headers = {"headers_a": [Box((0, 0, 0), (3, 12, 12))], "headers_b": [Rod((16, 6, 6), 0, 4, 9)]}
    wall, a, b = zone_sweep.check(Case(Box((0, 0, 0), (20, 12, 12)), arguments, headers))
    fluids = wall.figures.fluids
    assert fluids["A"].open_areas == {"Face1": pytest.approx(100)}
    assert fluids["B"].open_areas["Face2"] > 16 * math.pi
    for name, channel in (("A", a), ("B", b)):
        fluid, shape = fluids[name], channel.shape
        assert (fluid.volume, fluid.pieces) == (
            pytest.approx(shape.Volume, 1e-3),
            len(shape.Solids),
        )
        assert fluid.wetted_area + sum(fluid.open_areas.values()) == pytest.approx(shape.Area, 1e-3)
    corners = np.array([vertex.Point for vertex in a.shape.Vertexes])
    gap = skin_depths.distances(corners, triangles(b.shape, 0.005)).min()
    assert wall.figures.least_wall == pytest.approx(1) == pytest.approx(gap, abs=0.01)


@pytest.mark.parametrize(
    ("start", "message"),
    [(4, r"overlap near \(4.5, 6, 6\)"), (5.5, r"only 0.5 mm apart near \(5.25, ")],
)
def test_headers_that_meet_are_refused_with_the_place(start, message):
    a, b = Box((0, 0, 0), (5, 12, 12)), Box((start, 0, 0), (20, 12, 12))
    with pytest.raises(LatticeError, match=message):
        build(parse_parameters(**EXCHANGER), zones=zones(headers_a=[a], headers_b=[b]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({}, "headers_a needs a skin"), ({"skin": 1, "region": "skeletal_a"}, "Use headers_b")],
)
def test_headers_that_the_lattice_cannot_have(arguments, message):
    with pytest.raises(LatticeError, match=message):
        build(parse_parameters(**arguments), zones=zones(headers_a=[Box((0, 0, 0), (5, 5, 5))]))


def test_a_hole_through_both_fluids_is_a_leak_until_it_is_sleeved():
    p, hole = parse_parameters(**EXCHANGER), [Rod((10, 6, -1), 2, 1.5, 14)]
    with pytest.raises(LatticeError, match="leak into each other through number 1 of keep_empty"):
        build(p, zones=zones(keep_empty=hole))
    sleeved = build(p, zones=zones(keep_empty=hole, keep_solid=[Rod((10, 6, -1), 2, 2.5, 14)]))
    assert [list(each.open_areas) for each in sleeved.figures.fluids.values()] == [
        ["xmin"],
        ["xmax"],
    ]


def test_two_holes_that_meet_join_the_fluids_that_each_opens():
    """Each runs from a header into a solid wall, where they meet."""
    headers = {
        "headers_a": [Box((0, 0, 0), (6, 12, 12))],
        "headers_b": [Box((14, 0, 0), (20, 12, 12))],
    }
    holes = [Rod((3, 6, 6), 0, 1, 8), Rod((10, 6, 6), 0, 2, 7)]
    given = zones(**headers, keep_solid=[Box((6, -1, -1), (14, 13, 13))], keep_empty=holes)
    with pytest.raises(LatticeError, match=r"through number 1 \+ 2 of keep_empty"):
        build(parse_parameters(**EXCHANGER), zones=given)


@pytest.mark.parametrize("seed", [1, 2, *sweeps.further(4, 9)])
def test_seeded_parts_agree_with_their_definition(seed):
    zone_sweep.check(zone_sweep.case(seed))
