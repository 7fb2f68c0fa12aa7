"""Lattices cut as triangles, against closed forms, the exact surface and the solid."""

import re

import bodies
import faceted_sweep
import mapped
import numpy as np
import oracle
import Part
import pytest
import triangle_checks
import zone_sweep
from faceted_sweep import assert_sound, write
from FreeCAD import Vector
from scipy.spatial.transform import Rotation
from sweeps import further, parameters_for

from tpms2step import LatticeError
from tpms2step.brep.zones.shapes import ZoneShapes
from tpms2step.faceted import estimates
from tpms2step.faceted.shells import FacetedCut

BALLS = {"formula": "cos x + cos y + cos z", "cell_size": 10, "cells": 2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "part.stl"


def volume_of(path):
    return triangle_checks.volume(assert_sound(path))


@pytest.mark.parametrize("share", [0.01, 0.002])
@pytest.mark.parametrize(
    ("surface", "wall"), [("gyroid", 0.3), ("gyroid", 3.5), ("diamond", 1), ("primitive", 2)]
)
def test_a_cell_is_within_the_deflection_and_has_steiners_volume(path, surface, wall, share):
    p = parameters_for(surface=surface, cell_size=10, cells=1, thickness=wall)
    (figures,) = write(path, p, share=share).figures
    corners = assert_sound(path)
    curved = triangle_checks.off_the_sides(corners)
    curved = curved[:: 1 + len(curved) // 600]
    assert triangle_checks.errors(curved, surface, 10, (-wall / 2, wall / 2)).max() <= 10 * share
    expected = 2000 * oracle.volume_to(surface, wall / 20)
    assert triangle_checks.volume(corners) == pytest.approx(expected, rel=0.2 * share)
    assert figures.volume == pytest.approx(expected, rel=0.2 * share)
    cell = oracle.TABLE[surface]
    area = 200 * (cell.area + 2 * np.pi * cell.euler * (wall / 20) ** 2)
    assert figures.wetted_area == pytest.approx(area, rel=0.2 * share)


def test_the_parts_edges_and_corners_stay_sharp(path):
    write(path, parameters_for(cell_size=10, cells=(1, 1.5, 0.7), density=0.3, skin=1))
    points = assert_sound(path).reshape(-1, 3)
    assert points.min(axis=0).tolist() == [0, 0, 0]
    assert points.max(axis=0).tolist() == [10, 15, 7]
    for corner in np.indices((2, 2, 2)).reshape(3, -1).T * (10, 15, 7):
        assert (points == corner).all(axis=1).any()


@pytest.mark.parametrize("seed", [2, 3, 8, 12, 16, *further(4, 5, 9, 10, 13, 21)])
def test_any_options_in_any_body_match_the_solid(seed):
    body = list(bodies.ALL.values())[seed % len(bodies.ALL)]()
    extent = parameters_for(body).extent
    arguments, zones, role = faceted_sweep.case(seed, body, extent, cells=(1.5, 4))
    faceted_sweep.check(parameters_for(body, **arguments), body, zones, role)


@pytest.mark.parametrize("seed", [0, 1, *further(2, 3, 4, 6)])
def test_holes_headers_and_collars_follow_their_definitions(path, seed):
    case = zone_sweep.case(seed)
    p, body, zones = case.request()
    volumes = []
    for role in faceted_sweep.ROLES:
        write(path, p, body, zones, role)
        volumes.append(volume_of(path))
    part = body.cut(zones.keep_empty) if zones.keep_empty else body
    assert sum(volumes) == pytest.approx(part.Volume, rel=3e-3)
    assert volumes == pytest.approx(case.sampled(p), abs=5e-3 * body.Volume)


@pytest.mark.parametrize(
    ("body", "arguments"),
    [
        (mapped.tube(6, 14, 5), {"coordinates": "cylindrical", "cells_around": 5}),
        (mapped.shell_zone(12, 17, -3, 3), {"coordinates": "spherical"}),
        (Part.makeBox(8, 8, 24), {"grading": "z", "end_density": 1}),
    ],
    ids=["closed ring", "sphere", "up to solid"],
)
def test_cells_that_close_on_themselves_and_walls_that_run_to_solid(body, arguments):
    p = parameters_for(body, cell_size=8, density=0.25, **arguments)
    faceted_sweep.check(p, body, against_solid=False)


def test_each_channel_joins_its_own_ports(path):
    sides = {"ports_a": ["xmin", "xmax"], "ports_b": ["ymin", "ymax"]}
    (figures,) = write(path, parameters_for(cell_size=10, cells=2, skin=1, **sides)).figures
    assert (figures.ports_a, figures.ports_b) == ((("xmin", "xmax"),), (("ymin", "ymax"),))
    assert figures.volume == pytest.approx(volume_of(path))


def test_under_a_closed_skin_the_largest_piece_of_each_channel_stays_empty(path):
    arguments = {"cell_size": 10, "cells": 2, "thickness": 1, "skin": 1}
    (bare,) = write(path, parameters_for(**arguments)).figures
    (filled,) = write(path, parameters_for(**arguments, fill_pockets=True)).figures
    assert bare.cavities > filled.cavities == 2
    assert bare.volume < filled.volume == pytest.approx(volume_of(path), rel=1e-6)


def test_bubbles_are_cavities_unless_filled(path):
    """One whole bubble is in the middle of the block; seven more are in pieces at its sides."""
    (bare,) = write(path, parameters_for(**BALLS, levels=2, region="skeletal_b")).figures
    p = parameters_for(**BALLS, levels=2, region="skeletal_b", fill_pockets=True)
    (filled,) = write(path, p).figures
    assert (bare.cavities, filled.cavities) == (1, 0)
    assert 8000 - volume_of(path) == pytest.approx(7 / 8 * (8000 - bare.volume), rel=1e-3)


def test_a_dropped_fragment_takes_its_cavity_with_it(path):
    hollow = {**BALLS, "levels": (1.5, 2), "origin": (5, 5, 5)}
    (every,) = write(path, parameters_for(**hollow)).figures
    (one,) = write(path, parameters_for(**hollow, drop_fragments=True)).figures
    assert (every.solids, every.cavities, one.solids, one.fragments, one.cavities) == (
        8,
        8,
        1,
        7,
        1,
    )
    assert volume_of(path) == pytest.approx(every.volume / 8, rel=1e-3)
    assert triangle_checks.euler_characteristic(triangle_checks.welded(assert_sound(path))) == 4


def test_bodies_smaller_than_a_triangle(path):
    arguments = {"cell_size": 10, "density": 0.3}
    in_wall, in_channel = (Part.makeSphere(0.2, Vector(x, y, 1.25)) for x, y in [(5, 2.5), (1, 1)])
    write(path, parameters_for(in_wall, **arguments), in_wall)
    assert volume_of(path) == pytest.approx(in_wall.Volume, rel=0.05)
    with pytest.raises(LatticeError, match="no lattice falls inside"):
        write(path, parameters_for(in_channel, **arguments), in_channel)
    # It passes through the triangles without touching their sides.
    needle = Part.makeCylinder(0.03, 20, Vector(1, 2, 3))
    (figures,) = write(path, parameters_for(needle, **arguments), needle, share=0.002).figures
    axis = np.linspace((0.1, 0.2, 0.3), (0.1, 0.2, 2.3), 4000)
    held = np.abs(oracle.locate("gyroid", axis).height) < oracle.offset_for("gyroid", 0.15)
    assert figures.solids == np.count_nonzero(np.diff(held, prepend=False) & held)
    assert volume_of(path) == pytest.approx(held.mean() * needle.Volume, rel=0.06)


def test_a_part_that_is_all_kept_solid_has_no_channel(path):
    p, zones = parameters_for(cells=1, cell_size=10), ZoneShapes([Part.makeSphere(30)])
    write(path, p, zones=zones)
    assert volume_of(path) == pytest.approx(1000)
    with pytest.raises(LatticeError, match="is empty"):
        write(path, p, zones=zones, role="channel_a")


@pytest.mark.parametrize("factor", [1, -2])
def test_far_from_the_origin_it_is_sound_until_it_is_refused(path, factor):
    """At this distance, single precision has only a hundred steps or so in the deflection."""
    body, matrix = bodies.ALL["capsule"](), np.eye(4)
    p = parameters_for(body, cell_size=4, density=0.3)
    matrix[:3, :3] = factor * Rotation.from_rotvec([0.3, 0.2, 1]).as_matrix()
    matrix[:3, 3] = 3000
    (figures,) = write(path, p, body, matrix=matrix).figures
    assert volume_of(path) == pytest.approx(figures.volume * abs(factor) ** 3, rel=1e-4)
    matrix[:3, 3] = 30_000
    with pytest.raises(LatticeError, match="so far from the origin"):
        write(path, p, body, matrix=matrix)


def test_faces_that_lie_on_each_other_are_refused(path):
    ball, p = Part.makeSphere(5), parameters_for(Part.makeSphere(5), cell_size=10)
    turned = ball.rotated(Vector(), Vector(1, 2, 3), 40)
    hollow = Part.Solid(Part.Compound([ball.Shells[0], turned.Shells[0].reversed()]))
    with pytest.raises(LatticeError, match="lie on each other"):
        write(path, p, hollow)


def test_3mf_joins_each_node_once(tmp_path):
    body = Part.Compound([Part.makeBox(9, 9, 9), Part.makeSphere(5, Vector(20, 0, 0))])
    p, path = parameters_for(body, cell_size=6, density=0.3), tmp_path / "part.3mf"
    written = write(path, p, body)
    points, triangles = triangle_checks.read_3mf(path)["Part"]
    assert len(triangles) == written.triangles
    assert triangle_checks.is_closed(triangles)
    assert len(np.unique(points, axis=0)) == len(points)
    assert triangle_checks.volume(points[triangles]) == pytest.approx(written.figures[0].volume)


def test_a_mesh_with_a_gap_is_not_handed_over(path, monkeypatch):
    whole = FacetedCut.outward_band

    def torn(*arguments):
        return ((triangles[1:], rows[1:]) for triangles, rows in whole(*arguments))

    monkeypatch.setattr(FacetedCut, "outward_band", torn)
    with pytest.raises(LatticeError, match="does not close"):
        write(path, parameters_for(cells=1))
    with pytest.raises(LatticeError, match="does not close"):
        write(path.with_suffix(".cli"), parameters_for(cells=1, skin=1), layer=0.01)


@pytest.mark.parametrize("surface", ["gyroid", "primitive", "iwp"])
@pytest.mark.parametrize(("suffix", "layer"), [(".stl", None), (".3mf", None), (".cli", 0.2)])
def test_the_expected_size_is_near_the_files(path, surface, suffix, layer):
    p, path = parameters_for(surface=surface, cells=2, cell_size=10), path.with_suffix(suffix)
    write(path, p, layer=layer)
    assert 0.6 < estimates.expected(p, 0.1, suffix, layer).bytes / path.stat().st_size < 1.6


def advised(error, pattern):
    return float(re.search(pattern, str(error.value))[1])


def test_what_is_past_the_limits_is_refused_with_values_that_fit():
    body = Part.makeCylinder(25, 25)

    def plug(cell):
        return parameters_for(body, cell_size=cell, density=0.3, solid=False)

    with pytest.raises(LatticeError, match=r"\.cli") as error:
        estimates.check_limits(plug(1), 0.005, ".stl")
    estimates.check_limits(plug(1), advised(error, r"deflection of at least ([\d.]+)"), ".stl")
    larger = plug(advised(error, r"cells of at least ([\d.]+)"))
    estimates.check_limits(larger, estimates.default_deflection(larger), ".stl")
    estimates.check_limits(plug(1), 0.005, ".cli", 0.04)
    with pytest.raises(LatticeError, match="GB") as error:
        estimates.check_limits(plug(1), 0.005, ".cli", 0.001)
    estimates.check_limits(plug(1), 0.005, ".cli", advised(error, r"at least ([\d.]+)"))
    with pytest.raises(LatticeError, match="deflection of at least"):
        estimates.check_limits(parameters_for(cells=1), 1e-6, ".stl")
