"""In the STEP file read back: deviation <= ErrorBound <= tolerance, and seams without a jump."""

import math

import FreeCAD
import numpy as np
import oracle
import pytest

pytestmark = pytest.mark.parametrize("name", oracle.NAMES)

# In radians, and in curvature times the cell size.
NORMAL_JUMP, CURVATURE_JUMP = 1e-7, 1e-4


def check(name, lattice, shape, cell_size, offsets, tolerance, **frame):
    points = oracle.sample_faces(shape, 9)
    deviation = oracle.deviations(name, points, cell_size, offsets, **frame).max()
    assert deviation <= lattice.ErrorBound.Value <= tolerance
    jumps, faces = oracle.seam_jumps(shape), oracle.curved_faces(shape)
    assert jumps.seams >= len(faces)
    assert jumps.gap < 1e-7
    assert jumps.normal < NORMAL_JUMP
    assert jumps.curvature * np.max(cell_size) < CURVATURE_JUMP
    assert max(max(face.Surface.UDegree, face.Surface.VDegree) for face in faces) <= 7
    assert shape.isValid()


def both_faces(half):
    return [-half, half]


@pytest.mark.parametrize(("asked", "tolerance"), [(None, 1e-2), (1e-4, 1e-4)])
def test_sheet_at_the_default_tolerance_and_at_1e_5_of_a_cell(name, through_step, asked, tolerance):
    lattice, shape = through_step(name, 10, 1, density=0.3, tolerance=asked)
    check(name, lattice, shape, 10, both_faces(10 * oracle.offset_for(name, 0.15)), tolerance)
    assert shape.Volume == pytest.approx(300, rel=1e-3)


def test_unequal_sides_keep_the_tolerance_after_stretching(name, through_step):
    size = (6, 10, 17)
    lattice, shape = through_step(name, size, (1, 0.7, 0.6), thickness=0.5)
    check(name, lattice, shape, size, both_faces(0.25), 6e-3)


def test_skeletal_region_near_the_folding_offset(name, through_step):
    offset = 0.94 * oracle.TABLE[name].fold * 10
    lattice, shape = through_step(name, 10, 1, offsets=(-offset, offset), region="skeletal_b")
    check(name, lattice, shape, 10, [-offset], 1e-2)


def test_open_mid_surface(name, through_step):
    lattice, shape = through_step(name, 10, (0.9, 0.8, 0.7), region="surface")
    check(name, lattice, shape, 10, [0.0], 1e-2)
    assert not shape.Solids


def test_moved_and_turned_lattice_in_a_cylinder(name, doc, through_step):
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius, body.Height = 4, 6
    turn, origin = FreeCAD.Rotation(FreeCAD.Vector(1, 2, 3), 25), (1.0, -2.0, 0.5)
    lattice, shape = through_step(name, 10, body=body, thickness=0.8, origin=origin, rotation=turn)
    matrix = np.transpose([turn.multVec(FreeCAD.Vector(*axis)) for axis in np.eye(3)])
    check(name, lattice, shape, 10, both_faces(0.4), 1e-2, origin=origin, rotation=matrix)


BLOCK = np.array([8.0, 7.0, 12.0])
LAWS = {
    "x": lambda feet: feet[:, 0] / BLOCK[0],
    "z": lambda feet: feet[:, 2] / BLOCK[2],
    "radial": lambda feet: (
        np.sum((feet - BLOCK / 2)[:, :2] ** 2, axis=1) / math.hypot(*BLOCK[:2] / 2) ** 2
    ),
}


@pytest.mark.parametrize(
    ("grading", "tolerance"),
    [("z", 1e-2), ("radial", 1e-2), pytest.param("z", 5e-4, marks=pytest.mark.further)],
)
def test_wall_graded_by_thickness(name, through_step, grading, tolerance):
    lattice, shape = through_step(
        name, 10, BLOCK / 10, thickness=0.4, end_thickness=1.4, grading=grading, tolerance=tolerance
    )
    law = LAWS[grading]
    check(name, lattice, shape, 10, lambda feet: both_faces((0.4 + law(feet)) / 2), tolerance)


@pytest.mark.parametrize(("grading", "region"), [("x", "sheet"), ("radial", "skeletal_a")])
def test_wall_graded_by_density(name, through_step, grading, region):
    lattice, shape = through_step(
        name, 10, BLOCK / 10, density=0.4, end_density=0.25, grading=grading, region=region
    )

    def offsets(feet):
        density = 0.4 - 0.15 * LAWS[grading](feet)
        if region == "sheet":
            return both_faces(10 * oracle.offset_for(name, density / 2))
        return [10 * oracle.offset_for(name, 0.5 - density)]

    check(name, lattice, shape, 10, offsets, 1e-2)
