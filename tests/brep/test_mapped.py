"""Solids whose walls follow a field, or whose cells are round or grow, from `make_lattice`."""

import re

import mapped
import numpy as np
import oracle
import Part
import pytest
from FreeCAD import Vector
from mapped import across_the_wall, assert_sound, in_document, shell_zone, some_points, tube

from tpms2step import LatticeError, make_channels, make_lattice

WALL = {"thickness": 0.5, "end_thickness": 1.2}
Z_AXIS = Vector(), Vector(0, 0, 1)


def wave(points):
    return np.sin(points[:, 0] / 7) * np.cos(points[:, 2] / 8)


def rows(function):
    points = np.random.default_rng(0).uniform(-2, 22, (40_000, 3))
    return np.column_stack([points, function(points)])


def misses(lattice, share):
    """How far the primitive's faces are from a wall that has gone that share of the way."""

    def offsets(feet):
        half = (0.5 + 0.7 * share(feet)) / 2
        return -half, half

    return oracle.deviations("primitive", some_points(lattice.Shape, 500), 10, offsets)


@pytest.mark.parametrize("source", [wave, rows(wave)], ids=["function", "table"])
def test_the_wall_follows_a_field_within_its_bound_and_misfit(doc, tmp_path, source):
    lattice = make_lattice("P", 10, (1.5, 0.6, 1), field=source, field_range=(-0.2, 1.2), **WALL)
    assert_sound(lattice, tmp_path if source is wave else None)
    assert lattice.FieldMisfit.Value < 0.02
    allowed = lattice.ErrorBound.Value + lattice.FieldMisfit.Value / 2
    assert misses(lattice, lambda feet: (wave(feet) + 0.2) / 1.4).max() <= allowed


def test_a_slanting_linear_field_is_exact_in_a_body(doc):
    slope = np.array([2.0, -1.0, 2.0]) / 3
    body = in_document(doc, Part.makeCone(7, 4, 8))
    lattice = make_lattice("P", body=body, field=lambda p: p @ slope, field_range=(-9, 11), **WALL)
    assert_sound(lattice)
    assert lattice.FieldMisfit.Value < 1e-9
    assert misses(lattice, lambda feet: (feet @ slope + 9) / 20).max() <= lattice.ErrorBound.Value


def test_the_wall_follows_the_distance_to_an_object(doc):
    rod = in_document(doc, Part.makeLine((-5, -50, 0), (-5, 50, 0)))
    lattice = make_lattice("P", 10, (1, 0.6, 1), field=rod, field_range=(4, 19), **WALL)
    assert_sound(lattice)
    found = misses(lattice, lambda feet: (np.hypot(feet[:, 0] + 5, feet[:, 2]) - 4) / 15)
    assert found.max() <= lattice.ErrorBound.Value + lattice.FieldMisfit.Value / 2 < 0.015


@pytest.mark.parametrize(
    "arguments",
    [
        {"field": wave, "target_density": 0.3},
        {"grading": "x", "target_density": 0.45, "skin": 0.6, "open_faces": "zmax"},
    ],
    ids=["field", "skin"],
)
def test_a_target_density_is_reached_by_the_finished_part(doc, arguments):
    lattice = make_lattice("P", 10, (1, 0.6, 1), **WALL, **arguments)
    assert_sound(lattice)
    assert lattice.Shape.Volume == pytest.approx(600 * arguments["target_density"], rel=4e-3)
    least, most = lattice.ThicknessRange
    assert most / least == pytest.approx(1.2 / 0.5, rel=0.02)


def test_a_target_out_of_reach_is_refused_with_one_that_is_built(doc):
    request = {"surface": "P", "cells": (2, 0.5, 0.5), "grading": "x", **WALL}
    with pytest.raises(LatticeError, match="folding") as refusal:
        make_lattice(**request, target_density=0.9)
    offered = float(re.search(r"at most ([\d.]+),", str(refusal.value))[1])
    lattice = make_lattice(**request, target_density=offered)
    assert lattice.RelativeDensity == pytest.approx(offered, rel=2e-3)


MAPS = {
    "ring": (
        tube(8, 14, 6),
        {"coordinates": "cylindrical", "cells_around": 6},
        mapped.cylindrical(10, 6),
    ),
    "cup": (
        shell_zone(12, 17, -3, 4),
        {"coordinates": "spherical", "cells_around": 8},
        mapped.spherical(10, 8),
    ),
    "growing": (
        None,
        {"cells": (1, 0.6, 2.5), "grading": "z", "end_cell_size": 15},
        mapped.growing(10, 15, (10, 6, 25)),
    ),
    "spreading": (
        Part.makeCylinder(12, 4),
        {"grading": "radial", "end_cell_size": 13},
        mapped.spreading(10, 13, 12),
    ),
}


@pytest.mark.parametrize("case", MAPS)
def test_a_mapped_wall_keeps_its_thickness_and_its_smooth_seams(doc, tmp_path, case):
    shape, arguments, cell_map = MAPS[case]
    lattice = make_lattice("P", body=shape and in_document(doc, shape), thickness=0.8, **arguments)
    assert_sound(lattice, tmp_path if case in ("ring", "growing") else None)
    gaps = mapped.nearest("primitive", cell_map, some_points(lattice.Shape, 100))[0]
    assert abs(gaps - 0.4).max() <= lattice.ErrorBound.Value
    jumps = oracle.seam_jumps(oracle.curved_faces(lattice.Shape)[:80], 3)
    assert jumps.gap < 1e-7 and jumps.normal < 1e-7


def test_a_ring_closes_and_keeps_its_two_channels_apart(doc):
    ring = in_document(doc, tube(8, 18, 10))
    lattice = make_lattice("P", body=ring, thickness=0.8, coordinates="cylindrical", cells_around=6)
    parts = make_channels(lattice)
    assert sum(part.Volume.Value for part in parts) == pytest.approx(ring.Shape.Volume, rel=1e-4)
    # A seam would show as flat faces that stand upright, or as sectors that differ.
    flat = [face.Surface for face in lattice.Shape.Faces if isinstance(face.Surface, Part.Plane)]
    assert flat and all(abs(plane.Axis.z) == pytest.approx(1) for plane in flat)
    for part in parts:
        assert part.Shape.isValid()
        points = np.array([vertex.Point for vertex in part.Shape.Vertexes])
        assert abs(points[:, :2].mean(axis=0)).max() < 0.5


@pytest.mark.parametrize("region", ["sheet", "skeletal_a"])
def test_whole_round_cells_have_the_density_that_was_asked_for(doc, region):
    sector = in_document(doc, tube(10, 20, 10).common(Part.makeCylinder(30, 10, *Z_AXIS, 40)))
    cells = {"coordinates": "cylindrical", "cells_around": 9}
    lattice = make_lattice("P", body=sector, density=0.3, region=region, **cells)
    assert lattice.Shape.Volume / sector.Shape.Volume == pytest.approx(0.3, rel=0.02)


def test_another_minimal_surface_keeps_its_wall_round_an_axis(doc):
    cells = {"coordinates": "cylindrical", "cells_around": 12, "origin": (-15, 0, 0)}
    lattice = make_lattice("neovius", 10, 0.7, thickness=0.5, **cells)
    assert_sound(lattice)
    found = across_the_wall(lattice.Shape, 0.5, lambda point: abs(point - 3.5).max() < 3.49)
    assert found.max() <= 2 * lattice.ErrorBound.Value


def test_a_field_drives_the_wall_of_round_cells_under_a_skin(doc):
    cells = {"coordinates": "cylindrical", "cells_around": 12, "origin": (-15, 0, 0)}
    field = {"field": lambda points: points[:, 2], "skin": 0.5, "open_faces": "zmax"}
    lattice = make_lattice("P", 10, 1, **cells, **field, **WALL)
    assert_sound(lattice)
    points = some_points(lattice.Shape, 100) + np.array([15, 0, 0])
    gaps, feet = mapped.nearest("primitive", mapped.cylindrical(10, 12), points)
    assert abs(gaps - (0.5 + 0.07 * feet[:, 2]) / 2).max() <= lattice.ErrorBound.Value
