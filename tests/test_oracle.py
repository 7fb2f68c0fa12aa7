"""The oracle is the yardstick for everything else, so it is held to known values first."""

import FreeCAD
import numpy as np
import oracle
import Part
import pytest

each_surface = pytest.mark.parametrize("name", oracle.NAMES)


@each_surface
def test_quadrature_ends_at_the_tabulated_corner(name):
    row = oracle.TABLE[name]
    points, _ = oracle.surface_at(name, [0, oracle.FLAT])
    assert np.allclose(points, [row.centre, row.corner], rtol=0, atol=1e-10)
    assert len(oracle.copies(name)[0]) == row.quads


@each_surface
def test_points_are_located_up_to_95_percent_of_the_folding_offset(name):
    rng = np.random.default_rng(1)
    tau = rng.uniform(-0.52, 0.52, (3000, 2)) @ (1, 1j)
    tau = np.append(tau[oracle.on_quad(tau)], [0, oracle.FLAT, 0.999j * oracle.FLAT])
    feet, normals = oracle.surface_at(name, tau)
    rotations, shifts = oracle.copies(name)
    copy = rng.integers(len(shifts), size=len(tau))
    feet = np.einsum("nij,nj->ni", rotations[copy], feet) + shifts[copy]
    feet += rng.integers(-3, 4, feet.shape)
    normals = np.einsum("nij,nj->ni", rotations[copy], normals)
    heights = rng.choice([-0.95, -0.4, 0, 0.4, 0.95], len(tau)) * oracle.TABLE[name].fold
    found = oracle.locate(name, feet + heights[:, None] * normals)
    assert np.abs(found.height - heights).max() < 1e-9
    assert np.abs(found.foot - feet).max() < 1e-9
    assert np.abs(found.normal - normals).max() < 1e-8


def test_deviation_is_in_millimetres_for_a_moved_turned_and_stretched_lattice():
    foot, normal = oracle.surface_at("primitive", [0])
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    # The normal at the quad's centre is along z, where this cell is three times as long.
    point = (foot + 0.11 * normal) * (10, 20, 30) @ turn.T + (1, 2, 3)
    measured = oracle.deviations("primitive", point, (10, 20, 30), [-1, 1], (1, 2, 3), turn)
    assert measured == pytest.approx([0.3])


def _strip(start, slope, bend):
    """The graph of z = slope x + bend x² over a unit square from x = `start`."""
    middle = start + 0.5
    heights = [slope * x + bend * x * x for x in (start, middle, start + 1)]
    heights[1] = 2 * heights[1] - (heights[0] + heights[2]) / 2
    poles = [[FreeCAD.Vector(start + i / 2, y, heights[i]) for y in (0, 1)] for i in range(3)]
    surface = Part.BSplineSurface()
    surface.buildFromPolesMultsKnots(poles, [3, 3], [2, 2], [0, 1], [0, 1], False, False, 2, 1)
    return surface.toShape()


@pytest.mark.parametrize(("slope", "bend"), [(0.0, 0.0), (0.01, 0.0), (0.0, 0.35)])
def test_seam_jumps_of_a_known_kink_and_a_known_bend(slope, bend):
    shell = Part.Compound([_strip(-1, 0, 0), _strip(0, slope, bend)])
    shell.sewShape()
    assert oracle.seam_jumps(shell) == pytest.approx((1, 0, np.arctan(slope), 2 * bend), abs=1e-12)


def test_samples_cover_a_trimmed_face_and_stay_out_of_its_hole():
    face = _strip(0, 0, 0).cut(Part.makeCylinder(0.3, 2, FreeCAD.Vector(0.5, 0.5, -1)))
    points = oracle.sample_faces(face, 30)
    assert np.hypot(*(points[:, :2] - 0.5).T).min() > 0.3 - 1e-6
    assert len(points) - 5 * 31 == pytest.approx(900 * (1 - np.pi * 0.09), rel=0.05)
