"""Slices as Common Layer Interface, read back by a reader that shares no code with the writer."""

import math
import struct

import numpy as np
import oracle
import Part
import pytest
import slice_files
import triangle_checks
from FreeCAD import Vector

from examples import bone_plug
from tpms2step import LatticeError, export_mesh, make_channels, make_lattice


@pytest.fixture
def path(tmp_path):
    return tmp_path / "part.cli"


def assert_well_formed(path):
    header, layers = slice_files.header(path), list(slice_files.layers(path))
    low, high = np.array(header["DIMENSION"][0].split(","), float).reshape(2, 3)
    assert "BINARY" in header
    assert int(header["LAYERS"][0]) == len(layers)
    assert [layers[0][0], layers[-1][0]] == pytest.approx([low[2], high[2]], abs=1e-5)
    assert not layers[0][1]
    for contour in (contour for _, contours in layers for contour in contours):
        assert np.array_equal(contour.points[0], contour.points[-1])
        assert np.diff(contour.points, axis=0).any(axis=1).all()
        assert contour.direction == (contour.area > 0)
        assert ((contour.points > low[:2] - 1e-5) & (contour.points < high[:2] + 1e-5)).all()
    return layers


def test_the_reader_takes_the_short_form_too(path):
    square = struct.pack("<14H", 129, 1, 1, 5, 0, 0, 300, 0, 300, 200, 0, 200, 0, 0)
    head = b"$$HEADERSTART\n$$BINARY\n$$UNITS/00000000.010000\n$$HEADEREND"
    path.write_bytes(head + struct.pack("<4H", 128, 0, 128, 50) + square)
    assert slice_files.volume(path) == pytest.approx(3 * 2 * 0.5)


def test_a_tube_has_an_outer_and_an_inner_contour_in_each_layer(path):
    tube = Part.makeCylinder(5, 2).cut(Part.makeCylinder(3, 2))
    tube.translate(Vector(20, -30, 7))
    layers = assert_well_formed(export_mesh(tube, path, 0.001, layer=0.25))
    assert [z for z, _ in layers] == pytest.approx(np.linspace(7, 9, 9))
    for _, contours in layers[1:]:
        areas = sorted(contour.area for contour in contours)
        assert areas == pytest.approx([-9 * math.pi, 25 * math.pi], rel=1e-3)
        assert contours[0].points.mean(axis=0) == pytest.approx([20, -30], abs=0.1)


def test_planes_through_faces_and_corners_leave_closed_contours(path):
    """The planes are at 0.5, 1.5 and 2.5 mm: on a step, and through the apex of a cone."""
    stepped = Part.makeBox(4, 4, 1.5).fuse(Part.makeBox(2, 2, 3))
    shapes = Part.Compound([stepped, Part.makeCone(1, 0, 2.5, Vector(9, 0, 0))])
    layers = assert_well_formed(export_mesh(shapes, path, 0.001, layer=1))
    areas = [sum(contour.area for contour in contours) for _, contours in layers[1:]]
    assert areas == pytest.approx([16 + 0.64 * math.pi, 16 + 0.16 * math.pi, 4], rel=1e-3)


@pytest.mark.parametrize("kind", [{"solid": False}, {}, {"instanced": True}], ids=str)
def test_a_lattices_slices_lie_on_its_faces_and_add_up_to_its_volume(doc, path, kind):
    lattice = make_lattice(cell_size=5, cells=(2, 1, 1), thickness=0.6, **kind)
    layers = assert_well_formed(export_mesh(lattice, path, 0.025, layer=0.1))
    assert slice_files.volume(path) == pytest.approx(500 * oracle.volume_to("gyroid", 0.06), 5e-3)
    points = np.array(
        [(*xy, z - 0.05) for z, found in layers[::7] for c in found for xy in c.points]
    )
    inner = points[((points > 1e-4) & (points < np.array([10, 5, 5]) - 1e-4)).all(axis=1)]
    assert (
        oracle.deviations("gyroid", inner, 5, (-0.3, 0.3)).max() < 0.025 + lattice.Tolerance.Value
    )


def test_each_object_is_a_part_with_a_label_that_stays_text(doc, path):
    wall, a, b = make_channels(make_lattice(cell_size=5, cells=1, density=0.3, solid=False))
    wall.Label = "Wand ü, $$HEADEREND//"
    export_mesh([wall, a, b], path, layer=0.05)
    assert slice_files.header(path)["LABEL"][0] == "1,Wand __ __HEADEREND__"
    volumes = [slice_files.volume(path, part) for part in (1, 2, 3)]
    assert volumes == pytest.approx([37.5, 43.75, 43.75], rel=5e-3)


@pytest.mark.parametrize(("layer", "words"), [(3, "at most 2 mm"), (1e-6, "at least")])
def test_a_layer_that_does_not_suit_the_part_is_refused(path, layer, words):
    path.write_text("earlier")
    with pytest.raises(LatticeError, match=words):
        export_mesh(Part.makeBox(5, 5, 2), path, layer=layer)
    assert path.read_text() == "earlier"
    assert list(path.parent.iterdir()) == [path]


def test_the_bone_plug_with_larger_cells(doc, tmp_path):
    plug = bone_plug.main(tmp_path, cell=6.25)
    corners = triangle_checks.read_stl(tmp_path / "bone_plug.stl")
    assert triangle_checks.is_closed(triangle_checks.welded(corners))
    volume = triangle_checks.volume(corners)
    assert volume == pytest.approx(0.45 * plug.Body.Shape.Volume, rel=0.01)
    assert slice_files.volume(tmp_path / "bone_plug.cli") == pytest.approx(volume, rel=2e-3)
