"""The preview mesh encloses the volume that closed forms give."""

import math

import numpy as np
import Part
import pytest
from FreeCAD import Vector

from tpms2step.brep.body import body_extent
from tpms2step.brep.implicit import implicit_part
from tpms2step.brep.zones.shapes import NO_ZONES, ZoneShapes
from tpms2step.design.validation import parse_parameters
from tpms2step.implicit.part import Phase
from tpms2step.implicit.weighing import Weighing
from tpms2step.meshes.shaded import join
from tpms2step.tiling.outline import CUT_TRIANGLES, Section
from tpms2step.tiling.painting import TEXELS
from tpms2step.tiling.preview import preview, section_preview


def volume(mesh):
    """By the divergence theorem, about a point from which a missing face would be noticed."""
    centres = mesh.points[mesh.triangles].mean(axis=1) + np.array([3.0, 5.0, 7.0])
    return (centres * mesh.area_vectors()).sum() / 3


def design(shape=None, zones=NO_ZONES, **arguments):
    extent = None if shape is None else body_extent(shape)
    return implicit_part(parse_parameters(**arguments, extent=extent, solid=False), shape, zones)


def filled(shape, **arguments):
    return preview(design(shape, **arguments))


def area(meshes):
    return np.linalg.norm(join(meshes).area_vectors(), axis=1).sum()


@pytest.mark.parametrize("surface", ["gyroid", "diamond", "primitive"])
@pytest.mark.parametrize("region", ["sheet", "skeletal_a", "skeletal_b"])
def test_whole_cells_have_their_density(surface, region):
    size = (5, 8, 6)
    parameters = parse_parameters(surface, size, 2, density=0.35, region=region, origin=(1, 2, 3))
    mesh = preview(implicit_part(parameters)).mesh
    assert volume(mesh) == pytest.approx(0.35 * 8 * math.prod(size), rel=0.02)
    facing = (mesh.area_vectors() * mesh.normals[mesh.triangles].sum(axis=1)).sum(axis=1)
    assert facing.min() > -1e-9


def test_an_open_surface_has_the_published_area():
    mesh = preview(design(cells=1, region="surface")).mesh
    assert np.linalg.norm(mesh.area_vectors(), axis=1).sum() == pytest.approx(309.144, rel=0.01)


def test_a_foil_keeps_its_cut_faces():
    mesh = preview(design(cells=1, thickness=0.01)).mesh
    on_top = (mesh.points[mesh.triangles][..., 2] == 10).all(axis=1)
    # The top of a gyroid cell cuts two waves, each somewhat longer than the cell.
    assert 0.01 * 20 < mesh.area_vectors()[on_top, 2].sum() < 0.01 * 35


def test_a_gradient_shows_in_the_cut_faces():
    parameters = parse_parameters(cells=(1, 1, 4), density=0.1, end_density=0.5, grading="z")
    mesh = preview(implicit_part(parameters)).mesh
    heights = mesh.points[mesh.triangles][..., 2]
    bottom, top = (abs(mesh.area_vectors()[(heights == z).all(axis=1), 2].sum()) for z in (0, 40))
    assert volume(mesh) == pytest.approx(0.3 * 4000, rel=0.02)
    assert top / bottom == pytest.approx(5, rel=0.15)


def test_the_three_regions_add_up_to_a_body_with_a_hole():
    tube = Part.makeCylinder(12, 15).cut(Part.makeCylinder(5, 15))
    tube.rotate((0, 0, 0), (1, 2, 0), 25)
    regions = ("sheet", "skeletal_a", "skeletal_b")
    meshes = [filled(tube, thickness=1, region=r, rotation=(10, 0, 30)).mesh for r in regions]
    assert sum(map(volume, meshes)) == pytest.approx(math.pi * (144 - 25) * 15, rel=0.01)
    assert volume(meshes[0]) == pytest.approx(0.305 * tube.Volume, rel=0.05)


def test_a_ball_clips_the_lattice():
    mesh = filled(Part.makeSphere(9)).mesh
    assert np.linalg.norm(mesh.points, axis=1).max() == pytest.approx(9, abs=0.1)


def test_wall_and_channels_of_a_finished_part_have_their_weighed_volumes():
    zones = ZoneShapes(
        keep_solid=[Part.makeCylinder(5, 20, Vector(20, 10, 0))],
        keep_empty=[Part.makeCylinder(3, 20, Vector(20, 10, 0))],
        headers_a=[Part.makeBox(6, 20, 20)],
    )
    part = design(None, zones, cells=(3, 2, 2), skin=1.2, ports_a="xmin", ports_b="xmax")
    weighed = Weighing(part)
    assert volume(preview(part).mesh) == pytest.approx(weighed.volume, rel=0.02)
    for channel, expected in zip(
        (Phase.CHANNEL_A, Phase.CHANNEL_B), weighed.channel_volumes, strict=True
    ):
        assert volume(preview(part, [channel]).mesh) == pytest.approx(expected, rel=0.03)


def test_a_section_tells_skin_wall_and_channels_apart():
    ball = Part.makeSphere(15)
    part = design(ball, skin=0.1, skin_method="exact", cell_size=7, origin=(1, 2, 3))
    cut = section_preview(part, Section(2, 0.0, 1)).cut
    assert area(cut[Phase.SOLID]) == pytest.approx(math.pi * (15**2 - 14.9**2), rel=0.02)
    assert sum(map(area, cut.values())) == pytest.approx(math.pi * 15**2, rel=0.003)
    for phase in (Phase.WALL, Phase.CHANNEL_A, Phase.CHANNEL_B):
        mesh = join(cut[phase])
        sizes = mesh.area_vectors()[:, 2]
        is_right = part.phase(mesh.points[mesh.triangles].mean(axis=1)) == phase
        assert sizes[is_right].sum() > 0.99 * sizes.sum() > 100


@pytest.mark.parametrize(
    "arguments",
    [
        {"cells": 46, "rotation": (10, 20, 30)},
        {"cells": (300, 300, 1), "surface": "primitive", "region": "skeletal_b"},
        {"cells": 20, "grading": "x", "density": 0.1, "end_density": 0.7},
        {"cells": 20, "formula": True, "region": "skeletal_a"},
        {"shape": "tube", "coordinates": "cylindrical", "cell_size": 2},
    ],
)
def test_many_cells_are_painted_where_they_lie(arguments):
    if "shape" in arguments:
        arguments = arguments | {"shape": Part.makeCylinder(30, 30).cut(Part.makeCylinder(15, 30))}
    part = design(**arguments)
    found, agree = preview(part), []
    meshes = [painting.mesh for painting in found.paintings]
    assert not found.curved and len(join(meshes).triangles) < 3 * CUT_TRIANGLES
    assert area(meshes) == pytest.approx(part.parameters.extent.area, rel=1e-3)
    for painting in found.paintings:
        mesh = painting.mesh
        x, y, z = (painting.cells[mesh.triangles].mean(axis=1) % 1 % 1 * TEXELS).astype(int).T
        shown = painting.image(np.eye(3))[z, y, x].argmax(axis=1)
        behind = (mesh.points - 1e-3 * mesh.normals)[mesh.triangles].mean(axis=1)
        phases = np.array([Phase.CHANNEL_A, Phase.WALL, Phase.CHANNEL_B])
        agree += (part.phase(behind) == phases[shown]).tolist()
    assert np.mean(agree) > 0.93
