"""Inspection and the display mesh, against the tests' own oracle and closed forms."""

import numpy as np
import oracle
import Part
import pytest

from tpms2step.brep import inspection
from tpms2step.brep.build import build
from tpms2step.brep.facets import face_meshes
from tpms2step.brep.inspection import deviation_at, inspect
from tpms2step.design.validation import parse_parameters
from tpms2step.design.walls.faces import faces_of


@pytest.fixture(autouse=True)
def fewer_points(monkeypatch):
    monkeypatch.setattr(inspection, "_POINTS", 12_000)


@pytest.mark.parametrize("stretch", [1, 1.4])
def test_the_deviation_is_the_one_that_the_oracle_finds(stretch):
    size = (10, 10 * stretch, 10)
    parameters = parse_parameters("gyroid", size, 1, thickness=1)
    built = build(parameters)
    found = inspect(built.shape, parameters)
    points, ours = found.curved.points[::20], found.deviations[::20]
    theirs = oracle.deviations("gyroid", points, size, (-0.5, 0.5))
    # The oracle measures along the stretched normal, a little longer than the shortest way.
    shortest = 2 * stretch / (1 + stretch**2)
    assert (np.abs(ours) <= np.abs(theirs) + 1e-8).all()
    assert (np.abs(ours) >= shortest * np.abs(theirs) - 1e-8).all()
    assert 0.5 * built.figures.error_bound < found.deviation <= built.figures.error_bound
    assert found.valid and found.closed
    assert found.jumps.gap < 1e-9 and found.jumps.angle < 1e-7 and found.jumps.curvature < 1e-5


@pytest.mark.parametrize("region", ["sheet", "skeletal_a", "skeletal_b"])
def test_a_shape_of_another_wall_is_found_out(region):
    shape = build(parse_parameters("primitive", cells=1, thickness=1.2, region=region)).shape
    found = inspect(shape, parse_parameters("primitive", cells=1, thickness=1, region=region))
    # A thicker wall is more material for a sheet, and less for the space beside it.
    assert found.deviations == pytest.approx(0.1 if region == "sheet" else -0.1, abs=0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "iwp"},
        {"formula": True},
        {"coordinates": "cylindrical", "origin": (-25, 0, 0), "cells_around": 14},
        {"coordinates": "spherical", "origin": (-35, 5, 5), "cells_around": 18},
        {"grading": "z", "end_cell_size": 13},
    ],
    ids=["other surface", "formula", "cylindrical", "spherical", "growing"],
)
def test_points_of_a_thicker_wall_are_half_the_difference_away(arguments):
    thicker, thinner = (parse_parameters(cells=1, thickness=t, **arguments) for t in (1.2, 1))
    cells = thicker.to_cells(np.random.default_rng(1).uniform(2, 8, (200, 3)))
    _, feet, normals = thicker.exact.locate(cells)
    points = np.concatenate([face.points(feet, normals) for face in faces_of(thicker)])
    assert deviation_at(thicker, points) == pytest.approx(0, abs=1e-5)
    assert deviation_at(thinner, points) == pytest.approx(0.1, rel=0.02)


def test_the_distance_from_a_level_is_that_along_an_axis_of_symmetry():
    parameters = parse_parameters("primitive", formula=True, levels=(-0.5, 0.5), cell_size=10)
    # On the diagonal the formula is 3 cos(2πt/10), and the diagonal is normal to every level.
    upper, lower = 10 * np.arccos(np.array([0.5, -0.5]) / 3) / (2 * np.pi)
    points = np.outer([upper - 0.001, lower + 0.001, lower - 0.001], np.ones(3))
    expected = np.array([1, 1, -1]) * 0.001 * np.sqrt(3)
    assert deviation_at(parameters, points) == pytest.approx(expected, rel=5e-3)


def test_the_corner_jumps_of_the_bicubic_rule_are_the_oracles():
    parameters = parse_parameters("primitive", cells=1, fit="bicubic")
    shape = build(parameters).shape
    _, _, normal, _ = oracle.seam_jumps(shape)
    assert inspect(shape, parameters).jumps.angle == pytest.approx(normal, rel=0.2)


def test_a_graded_wall_is_within_its_bound():
    parameters = parse_parameters("primitive", cells=1, thickness=0.5, end_thickness=2, grading="z")
    built = build(parameters)
    found = inspect(built.shape, parameters)
    assert 0.2 * built.figures.error_bound < found.deviation <= built.figures.error_bound
    assert found.jumps.angle < 1e-7


def test_instanced_cells_count_in_full():
    parameters = parse_parameters("primitive", cells=(30, 20, 2.5), instanced=True)
    found = inspect(build(parameters).shape, parameters)
    assert found.volume == pytest.approx(0.3 * 1500 * 1000, rel=5e-3)


def test_an_open_shell_is_not_called_closed():
    parameters = parse_parameters("primitive", cells=1)
    shell = Part.Shell(build(parameters).shape.Faces[1:])
    assert not inspect(shell, parameters).closed


@pytest.mark.parametrize("surface", ["gyroid", "diamond", "primitive"])
def test_each_face_is_drawn_with_its_own_area_and_place(surface):
    shape = build(parse_parameters(surface, cells=(2, 1, 0.7), origin=(1, 2, 0))).shape
    faces = shape.Faces
    enclosed = 0.0
    for face, mesh in zip(faces, face_meshes(faces, 8), strict=True):
        areas, centres = mesh.area_vectors(), mesh.points[mesh.triangles].mean(axis=1)
        sizes = np.linalg.norm(areas, axis=1)
        assert sizes.sum() == pytest.approx(face.Area, rel=0.04, abs=0.01)
        if face.Area > 0.1:
            assert sizes @ centres / sizes.sum() == pytest.approx(
                tuple(face.CenterOfMass), abs=0.15
            )
        enclosed += (areas * centres).sum() / 3
    assert enclosed == pytest.approx(shape.Volume, rel=0.01)
