"""Round and growing cells: their maps, their limits, and refusals that name what works."""

import re

import numpy as np
import oracle
import Part
import pytest
from mapped import shell_zone, tube

from tpms2step import LatticeError
from tpms2step.brep.body import body_extent
from tpms2step.design.maps.cell_maps import Straight
from tpms2step.design.validation import parse_parameters
from tpms2step.design.walls.folding import largest_offsets
from tpms2step.surfaces.catalog import find_surface

ROUND = {"coordinates": "cylindrical", "cells_around": 12}
BALL = {"coordinates": "spherical", "cells_around": 16}


def filling(body, **arguments):
    return parse_parameters(**arguments, extent=body_extent(body))


def offered(pattern, refusal):
    return float(re.search(pattern, str(refusal.value))[1])


@pytest.mark.parametrize("seed", range(10))
def test_maps_invert_and_their_duals_are_their_gradients(seed):
    random = np.random.default_rng(seed)
    far = {"origin": (-40, 3, 5), "rotation": (0, 0, 20)}
    arguments = (
        {"coordinates": "cylindrical", "origin": (-40, 0, 0), "rotation": (20, 10, 5)},
        {"coordinates": "spherical", **far},
        {"coordinates": "cylindrical", "grading": "radial", "end_cell_size": 14, **far},
        {"coordinates": "spherical", "grading": "radial", "end_cell_size": 7, **far},
        {"coordinates": "cylindrical", "grading": "z", "end_cell_size": 14, **far},
        {"grading": "y", "end_cell_size": 6, "rotation": (10, 20, 30)},
        {"grading": "x", "end_cell_size": (14, 8, 12), "rotation": (90, 0, 0)},
        {"grading": "radial", "end_cell_size": 14},
        {"grading": "radial", "end_cell_size": 7, "rotation": (30, 0, 0)},
        {"grading": "radial", "end_cell_size": (13, 13, 12)},
    )[seed]
    cell_map = parse_parameters(cells=4, thickness=0.2, **arguments).cell_map
    points = random.uniform(0, 40, (50, 3))
    cells = cell_map.to_cells(points)
    assert cell_map.to_world(cells) == pytest.approx(points)
    steps = [
        cell_map.to_cells(points + d) - cell_map.to_cells(points - d) for d in 1e-4 * np.eye(3)
    ]
    assert cell_map.duals(cells) == pytest.approx(np.stack(steps, axis=-1) / 2e-4, abs=1e-8)
    assert (np.linalg.det(cell_map.duals(cells)) > 0).all()
    for axis in range(3):
        if motion := cell_map.motion(axis, 2):
            assert motion(points) == pytest.approx(cell_map.to_world(cells + 2 * np.eye(3)[axis]))


def test_one_end_size_is_the_side_along_the_grading():
    p = parse_parameters(cells=4, grading="y", end_cell_size=16)
    ends = p.to_cells(np.array([(5.0, 0, 5), (5, 40, 5)]))
    sides = 1 / np.linalg.norm(p.cell_map.duals(ends), axis=-1)
    assert sides == pytest.approx(np.array([(10, 10, 10), (10, 16, 10)]))
    assert parse_parameters(cells=4, grading="y", end_cell_size=p.end_cell_size) == p


def test_cells_at_the_middle_radius_are_as_wide_as_asked():
    assert filling(tube(20, 30, 5), coordinates="cylindrical", cell_size=5).cells_around == 31


@pytest.mark.parametrize(
    ("name", "sides"), [("gyroid", (1, 0.4, 1)), ("primitive", (1, 1, 2.5)), ("diamond", (1, 2, 3))]
)
def test_the_limit_in_a_stretched_cell_is_its_sharpest_radius(name, sides):
    """Curvature by differences of the normal, on the reference surface."""
    random = np.random.default_rng(0)
    _, feet, normals = oracle.locate(name, random.random((6000, 3)))
    moves = []
    for tangent in np.linalg.svd(normals[:, None])[2].swapaxes(0, 1)[1:]:
        _, beside, turned = oracle.locate(name, feet + 1e-4 * tangent)
        up, next_up = (
            n / sides / np.linalg.norm(n / sides, axis=1)[:, None] for n in (normals, turned)
        )
        moves.append([(beside - feet) * sides, next_up - up])
    along, turn = np.array(moves).transpose(1, 2, 3, 0)
    radius = 1 / abs(np.linalg.eigvals(np.linalg.pinv(along) @ turn)).max()
    cell = Straight(np.zeros(3), np.eye(3), np.array(sides, dtype=float))
    assert 0.8 * radius < largest_offsets(find_surface(name), cell, np.zeros((1, 3)))[0] < radius


@pytest.mark.parametrize("wall", [{"thickness": 1.5}, {"density": 0.45}, {"offsets": (0, 0.6)}])
def test_near_the_axis_the_refusal_names_the_radius_that_works(wall):
    for body in (Part.makeCylinder(20, 10), tube(6, 20, 10)):
        with pytest.raises(LatticeError, match="axis") as refusal:
            filling(body, **ROUND, **wall)
        radius = offered(r"at least (\S+) mm from the axis", refusal)
        filling(tube(radius, 20, 10), **ROUND, **wall)
    with pytest.raises(LatticeError, match="too narrow"):
        filling(tube(0.8 * radius, 20, 10), **ROUND, **wall)


def test_a_dome_must_be_opened_at_its_pole_or_turned():
    dome = shell_zone(20, 28, 0, 30)
    with pytest.raises(LatticeError, match="poles") as refusal:
        filling(dome, **BALL, thickness=0.6)
    radius = offered(r"at least (\S+) mm", refusal)
    filling(dome.cut(Part.makeCylinder(radius, 40)), **BALL, thickness=0.6)
    filling(shell_zone(20, 28, 18, 30), **BALL, thickness=0.6, rotation=(0, 90, 0))


@pytest.mark.parametrize(
    ("name", "value", "others"),
    [
        ("thickness", 5, {}),
        ("density", 0.95, {}),
        ("density", 0.02, {"region": "skeletal_a", "surface": "iwp"}),
        ("end_thickness", 3, {"thickness": 0.5, "grading": "radial"}),
        ("end_cell_size", 60, {"thickness": 0.1, "grading": "z"}),
    ],
)
def test_the_value_that_a_refusal_offers_is_accepted(name, value, others):
    body = tube(12, 22, 10)
    with pytest.raises(LatticeError) as refusal:
        filling(body, **ROUND, **others, **{name: value})
    assert refusal.value.argument == name
    offer = offered(r"(?:Use at most|Use at least|than) ([\d.]+)", refusal)
    filling(body, **ROUND, **others, **{name: offer})


@pytest.mark.parametrize(
    ("arguments", "blamed", "words"),
    [
        ({"coordinates": "polar"}, "coordinates", "cylindrical or spherical"),
        ({"cells_around": 8}, "cells_around", 'coordinates="cylindrical"'),
        ({**ROUND, "cells_around": 7.5}, "cells_around", "whole number"),
        ({**ROUND, "instanced": True}, "instanced", "all the same"),
        ({**ROUND, "fit": "bicubic"}, "fit", "identical patches"),
        ({**ROUND, "grading": "x", "end_cell_size": 5}, "grading", "radial"),
        ({**ROUND, "grading": "z", "end_cell_size": (5, 5, 5)}, "end_cell_size", "one length"),
        ({"end_cell_size": 20}, "grading", "needs a direction"),
        ({"end_cell_size": 0, "grading": "z"}, "end_cell_size", "out of range"),
    ],
)
def test_bad_cells_name_their_cause(arguments, blamed, words):
    with pytest.raises(LatticeError, match=re.escape(words)) as refusal:
        parse_parameters(origin=(-20, 0, 0), **arguments)
    assert refusal.value.argument == blamed
