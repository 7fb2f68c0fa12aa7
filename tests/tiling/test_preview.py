"""The preview mesh encloses the volume that closed forms give."""

import math

import numpy as np
import Part
import pytest

from tpms2step.brep.body import body_extent
from tpms2step.brep.facets import kernel_mesh
from tpms2step.design.validation import parse_parameters
from tpms2step.tiling.outline import Solid
from tpms2step.tiling.preview import CURVED_TRIANGLES, preview


def volume(mesh):
    """By the divergence theorem, about a point from which a missing face would be noticed."""
    centres = mesh.points[mesh.corners].mean(axis=1) + np.array([3.0, 5.0, 7.0])
    return (centres * mesh.area_vectors()).sum() / 3


def filled(shape, **arguments):
    parameters = parse_parameters(**arguments, extent=body_extent(shape))
    return preview(parameters, Solid([kernel_mesh(face, 0.02) for face in shape.Faces]))


@pytest.mark.parametrize("surface", ["gyroid", "diamond", "primitive"])
@pytest.mark.parametrize("region", ["sheet", "skeletal_a", "skeletal_b"])
def test_whole_cells_have_their_density(surface, region):
    size = (5, 8, 6)
    parameters = parse_parameters(surface, size, 2, density=0.35, region=region, origin=(1, 2, 3))
    mesh = preview(parameters).lattice
    assert volume(mesh) == pytest.approx(0.35 * 8 * math.prod(size), rel=0.02)
    facing = (mesh.area_vectors() * mesh.normals[mesh.corners].sum(axis=1)).sum(axis=1)
    assert facing.min() > -1e-9


def test_an_open_surface_has_the_published_area():
    mesh = preview(parse_parameters(cells=1, region="surface")).lattice
    assert np.linalg.norm(mesh.area_vectors(), axis=1).sum() == pytest.approx(309.144, rel=0.01)


def test_a_foil_keeps_its_cut_faces():
    mesh = preview(parse_parameters(cells=1, thickness=0.01)).lattice
    on_top = (mesh.points[mesh.corners][..., 2] == 10).all(axis=1)
    # The top of a gyroid cell cuts two waves, each somewhat longer than the cell.
    assert 0.01 * 20 < mesh.area_vectors()[on_top, 2].sum() < 0.01 * 35


def test_a_gradient_shows_in_the_cut_faces():
    parameters = parse_parameters(cells=(1, 1, 4), density=0.1, end_density=0.5, grading="z")
    mesh = preview(parameters).lattice
    heights = mesh.points[mesh.corners][..., 2]
    bottom, top = (abs(mesh.area_vectors()[(heights == z).all(axis=1), 2].sum()) for z in (0, 40))
    assert volume(mesh) == pytest.approx(0.3 * 4000, rel=0.02)
    assert top / bottom == pytest.approx(5, rel=0.15)


def test_the_three_regions_add_up_to_a_body_with_a_hole():
    tube = Part.makeCylinder(12, 15).cut(Part.makeCylinder(5, 15))
    tube.rotate((0, 0, 0), (1, 2, 0), 25)
    regions = ("sheet", "skeletal_a", "skeletal_b")
    meshes = [filled(tube, thickness=1, region=r, rotation=(10, 0, 30)).lattice for r in regions]
    assert sum(map(volume, meshes)) == pytest.approx(math.pi * (144 - 25) * 15, rel=0.01)
    assert volume(meshes[0]) == pytest.approx(0.305 * tube.Volume, rel=0.05)


def test_a_ball_clips_the_lattice():
    mesh = filled(Part.makeSphere(9)).lattice
    assert np.linalg.norm(mesh.points, axis=1).max() == pytest.approx(9, abs=0.1)


def test_the_skin_leaves_out_the_open_faces():
    skin = preview(parse_parameters(skin=1, open_faces="zmax")).skin
    assert skin.area_vectors().sum(axis=0) == pytest.approx([0, 0, -400], abs=1e-9)


@pytest.mark.parametrize("cells", [50, (300, 300, 1), (10_000, 1, 1)])
def test_a_large_block_shows_a_closed_corner(cells):
    found = preview(parse_parameters("diamond", 5, cells, instanced=True))
    assert not found.complete and len(found.lattice.corners) < 2 * CURVED_TRIANGLES
    box = np.ptp(found.lattice.points, axis=0).prod()
    near_origin = found.lattice._replace(points=found.lattice.points - found.lattice.points[0])
    # Such a preview has only two steps along a quad's edge.
    assert volume(near_origin) == pytest.approx(0.3 * box, rel=0.08)


def test_a_large_body_shows_a_part_of_itself():
    found = filled(Part.makeSphere(50), cell_size=6.5)
    radii = np.linalg.norm(found.lattice.points, axis=1)
    assert not found.complete and radii.max() == pytest.approx(50, abs=0.5)
