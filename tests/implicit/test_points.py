"""What lies at points, against the exact surface and distances in closed form."""

from dataclasses import replace

import numpy as np
import Part
import pytest
from FreeCAD import Vector

from tpms2step.brep.body import body_extent
from tpms2step.brep.implicit import implicit_part
from tpms2step.brep.zones.shapes import ZoneShapes
from tpms2step.design.validation import parse_parameters
from tpms2step.implicit.heights import distances, heights, table_distances
from tpms2step.implicit.part import Phase
from tpms2step.implicit.zones import Zone


def scattered(low, high, count=4000):
    return np.random.default_rng(0).uniform(low, high, (count, 3))


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "diamond", "rotation": (10, 20, 30), "origin": (1, 2, 3)},
        {"surface": "primitive", "cell_size": (10, 14, 20), "region": "skeletal_b"},
        {"surface": "frd", "density": 0.2},
        {"grading": "z", "density": 0.15, "end_density": 0.6},
        {"grading": "x", "end_cell_size": 13, "thickness": 1},
        {"formula": True, "region": "skeletal_a"},
    ],
)
def test_the_table_gives_the_distances_near_a_face(arguments):
    p, points = parse_parameters(**arguments), scattered(0, 20)
    exact, quick = distances(p, points), table_distances(p, points)
    near, clear = np.abs(exact) < 0.1, np.abs(exact) > 0.02
    assert near.sum() > 100 and np.abs(quick - exact)[near].max() < 0.02
    assert (np.sign(quick) == np.sign(exact))[clear].all()


def test_a_tube_has_its_skin_collar_hole_and_kept_solid():
    tube = Part.makeCylinder(15, 30).cut(Part.makeCylinder(4, 30))
    names = {round(face.Area): f"Face{k + 1}" for k, face in enumerate(tube.Faces)}
    outer, bore = names[round(900 * np.pi)], names[round(240 * np.pi)]
    p = parse_parameters(extent=body_extent(tube), skin=1, skin_faces=outer, skin_method="exact")
    p = replace(p, collar=2.5, collar_faces=(bore,))
    zones = ZoneShapes(
        keep_solid=[Part.makeSphere(5, Vector(0, 12, 15))],
        keep_empty=[Part.makeCylinder(2, 40, Vector(-20, 0, 10), Vector(1, 0, 0))],
    )
    points = scattered((-16, -16, -1), (16, 16, 31))
    x, y, z = points.T
    radius, to_ball = np.hypot(x, y), np.linalg.norm(points - (0, 12, 15), axis=1) - 5
    in_part = np.min([15 - radius, radius - 4, z, 30 - z, np.hypot(y, z - 10) - 2], axis=0)
    in_core = np.min([14 - radius, radius - 6.5, to_ball], axis=0)
    expected = np.select([in_part < 0, in_core < 0], [Zone.OUTSIDE, Zone.SOLID], Zone.LATTICE)
    clear = np.minimum(abs(in_part), abs(in_core)) > 0.03
    assert (implicit_part(p, tube, zones).zone(points) == expected)[clear].all()


def test_ports_and_headers_plug_the_other_channel():
    p = parse_parameters(cells=(3, 2, 2), skin=1.5, ports_a="xmin", ports_b="xmax")
    part = implicit_part(p, None, ZoneShapes(headers_a=[Part.makeBox(6, 20, 20)]))
    points = scattered((0, 0, 0), (30, 20, 20))
    x, (lower, upper) = points[:, 0], heights(p, points)
    skinned = np.abs(points[:, 1:] - 10).max(axis=1) > 8.5
    expected = np.select(
        [skinned, x < 6, (upper > 0) & (x < 28.5), (lower < 0) & (x > 7.5), lower * upper < 0],
        [Phase.SOLID, Phase.CHANNEL_A, Phase.CHANNEL_A, Phase.CHANNEL_B, Phase.WALL],
        Phase.SOLID,
    )
    clear = np.minimum(abs(lower), abs(upper)) > 0.01
    assert (part.phase(points) == expected)[clear].all()
    along = np.array([(x, 10, 10) for x in (3, 7, 15, 29, 31)], float)
    kinds = [Zone.HEADER_A, Zone.PLUG_B, Zone.LATTICE, Zone.PLUG_A, Zone.OUTSIDE]
    assert part.zone(along).tolist() == kinds


def test_a_new_wall_or_cell_keeps_the_work_on_the_body():
    def part(**arguments):
        ball, hole = Part.makeSphere(10), ZoneShapes(keep_empty=[Part.makeBox(3, 3, 30)])
        return implicit_part(parse_parameters(extent=body_extent(ball), **arguments), ball, hole)

    first = part(skin=1)
    assert part(skin=1, density=0.2, cell_size=4).zones is first.zones
    assert part(skin=2).zones is not first.zones and part(skin=2).zones.body is first.zones.body
