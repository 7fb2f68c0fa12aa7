"""Elastic tensors and tetrahedra against closed forms."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tpms2step.homogenization.elasticity import isotropic
from tpms2step.simulation.elements import Elements, Wedges, scattered
from tpms2step.simulation.tensors import Ply, from_axes, strain_of, strain_turn

CORNERS = np.array([(0, 0, 0), (2, 0, 0), (0.5, 3, 0), (0.3, 0.4, 1.5)], float)
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
TETRAHEDRON = Elements(np.vstack([CORNERS, CORNERS[EDGES,].mean(axis=1)]), np.arange(10)[None])


@pytest.mark.parametrize("seed", range(3))
def test_a_strain_turns_as_its_tensor_does_and_a_solid_not_at_all(seed):
    rng = np.random.default_rng(seed)
    axes, gradient = Rotation.from_rotvec(rng.normal(size=3)).as_matrix(), rng.normal(size=(3, 3))
    turn = strain_turn(axes)
    assert turn @ strain_of(gradient) == pytest.approx(strain_of(axes @ gradient @ axes.T))
    assert from_axes(isotropic(0.27), turn) == pytest.approx(isotropic(0.27))
    assert np.linalg.inv(isotropic(0.27))[0, :2] == pytest.approx([1, -0.27])


def test_layers_add_up_along_them_and_in_series_across():
    stiff, soft, share = Ply.of(isotropic(0.0)), Ply.of(0.1 * isotropic(0.0)), 0.3
    stack = Ply(*(share * a + (1 - share) * b for a, b in zip(stiff, soft, strict=True)))
    along, across = share + 0.1 * (1 - share), 1 / (share + (1 - share) / 0.1)
    expected = np.diag([along, along, across, across / 2, across / 2, along / 2])
    assert stack.stiffness == pytest.approx(expected)
    squeezed = np.eye(6)[None, 2:3]
    assert stiff.strain_within(stack, squeezed) == pytest.approx(across * squeezed)


def test_a_ply_keeps_any_stiffness():
    root = np.random.default_rng(1).normal(size=(6, 6))
    assert Ply.of(root @ root.T).stiffness == pytest.approx(root @ root.T)


def test_a_quadratic_tetrahedron_has_the_strains_of_a_quadratic_field():
    x, y, z = TETRAHEDRON.points.T
    strains = TETRAHEDRON.to_nodes(TETRAHEDRON.strains(np.column_stack([x * z, y * y, x * y])))
    assert strains[0] == pytest.approx(np.column_stack([z, 2 * y, 0 * x, x, x + y, 0 * x]))
    assert TETRAHEDRON.volumes == pytest.approx([2 * 3 * 1.5 / 6])


def test_a_wedge_has_its_volume_and_the_strains_of_bending():
    rise = np.tile([0, 0, 0.2], (10, 1))
    wedge = Wedges.standing_on(TETRAHEDRON.points, TETRAHEDRON.boundary_nodes[:1], rise)
    x, y, z = wedge.points.T
    strains = wedge.to_nodes(wedge.strains(np.column_stack([x * z, y * y, z * z - x * x / 2])))
    expected = np.column_stack([z, 2 * y, 2 * z, 0 * x, 0 * x, 0 * x])[wedge.nodes]
    assert strains == pytest.approx(expected)
    assert (*wedge.volumes, *wedge.least_stretch) == pytest.approx((3 * 0.2, 1))


def test_scattered_places_fill_a_tetrahedron_evenly():
    places = scattered(32, 400, 4)
    # The part that is more than half way to a corner is an eighth of it.
    assert (places > 0.5).mean(axis=(0, 1)) == pytest.approx([1 / 8] * 4, abs=0.005)
