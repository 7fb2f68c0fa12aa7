import math

import numpy as np
import oracle
import Part
import pytest
import sweeps
from scipy.spatial import cKDTree

from tpms2step import LatticeError
from tpms2step.brep import direct, filling
from tpms2step.brep.build import build, build_channels
from tpms2step.design.validation import parse_parameters
from tpms2step.errors import DoubtfulCut


def block(*positional, **arguments):
    return build(parse_parameters(*positional, **arguments))


@pytest.mark.parametrize("seed", [*range(6), *sweeps.further(*range(6, 12))])
def test_awkward_blocks_are_sound(seed):
    sweeps.check_block(sweeps.block_case(seed))


@pytest.mark.parametrize("seed", [0, 2])
def test_ordinary_blocks_need_neither_nudge_nor_kernel(seed):
    figures = sweeps.check_block(sweeps.ordinary_case(seed))
    assert (figures.route, figures.nudge) == ("direct", (0, 0, 0))


@pytest.mark.parametrize("seed", [2, *sweeps.further(8)])
def test_direct_cut_agrees_with_the_plain_boolean(seed):
    assert sweeps.check_against_boolean(sweeps.block_case(seed)).route == "direct"


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "primitive", "cell_size": 1000, "cells": (0.7, 0.6, 0.4)},
        {"surface": "diamond", "cell_size": 0.05, "density": 0.5, "region": "skeletal_b"},
        {"surface": "gyroid", "cell_size": (5, 8, 13), "cells": 0.5, "fit": "bicubic"},
    ],
)
def test_block_passes_the_strict_check_after_step(arguments):
    assert sweeps.check_block({"cells": 1, **arguments}, strict=True).route == "direct"


@pytest.mark.parametrize(
    "arguments",
    [
        {"cells": 2},
        {"surface": "diamond", "cells": (1, 1, 1.3)},
        {"surface": "primitive", "cell_size": (8, 10, 12)},
        {"surface": "primitive", "thickness": 0.5, "end_thickness": 1, "grading": "z"},
    ],
    ids=str,
)
def test_each_kind_of_flat_face_is_checked_but_not_every_copy(monkeypatch, arguments):
    def perimeters(faces):
        return np.array([face.Length for face in faces if isinstance(face.Surface, Part.Plane)])

    checked, to_shapes = [], direct.to_shapes

    def watched(*given):
        shapes, distinct = to_shapes(*given)
        checked.extend(distinct)
        return shapes, distinct

    monkeypatch.setattr(direct, "to_shapes", watched)
    every, kinds = perimeters(block(**arguments).shape.Faces), perimeters(checked)
    assert len(kinds) <= 0.7 * len(every)
    assert np.abs(every[:, None] - kinds).min(axis=1).max() < 1e-4


@pytest.mark.parametrize("surface", oracle.NAMES)
def test_sheet_and_skeletal_regions_add_up_to_the_block(surface):
    arguments = {"cells": (1.1, 0.7, 0.9), "offsets": (-0.3, 0.8)}
    regions = [block(surface, region=r, **arguments) for r in ("sheet", "skeletal_a", "skeletal_b")]
    assert sum(region.shape.Volume for region in regions) == pytest.approx(693, rel=1e-4)
    channels = build_channels(parse_parameters(surface, **arguments))
    assert [c.shape.Volume for c in channels] == pytest.approx([r.shape.Volume for r in regions])


@pytest.mark.parametrize("surface", oracle.NAMES)
def test_surface_that_contains_edges_and_corners_of_the_block_is_cut_exactly(surface):
    built = block(surface, cells=1, density=0.5, region="skeletal_a")
    assert built.figures.nudge == (0, 0, 0)
    assert built.shape.Volume == pytest.approx(500, rel=1e-4)
    assert min(edge.Length for edge in built.shape.Edges) > 0.1


@pytest.mark.parametrize("surface", ["gyroid", "diamond"])
def test_offset_that_touches_the_cell_planes_stays_within_the_bound(surface):
    built = block(surface, cells=1, offsets=(-1.25, 1.25))
    assert built.figures.route == "direct"
    assert built.shape.Volume == pytest.approx(2000 * oracle.volume_to(surface, 1 / 8), rel=2e-4)
    points = oracle.sample_faces(built.shape, 4)
    assert oracle.deviations(surface, points, 10, (-1.25, 1.25)).max() <= built.figures.error_bound


def test_plane_that_is_tangent_to_the_surface_is_nudged_within_the_bound():
    # The plane z = 2.5 touches the mid-surface at the centres of quads.
    built = block("primitive", cells=(1, 1, 0.25), density=0.5, region="skeletal_a")
    sweeps.assert_sound(built)
    assert built.figures.route == "direct"
    assert 0 < math.hypot(*built.figures.nudge) < built.figures.error_bound <= 0.01
    points = oracle.sample_faces(built.shape, 6)
    assert oracle.deviations("primitive", points, 10, [0]).max() <= built.figures.error_bound


@pytest.mark.parametrize("surface", oracle.NAMES)
def test_thinnest_foil_has_its_volume(surface):
    built = block(surface, cells=1, thickness=0.001)
    assert built.figures.route == "direct"
    assert built.shape.isValid()
    assert built.shape.Volume == pytest.approx(2000 * oracle.volume_to(surface, 5e-5), rel=2e-3)


@pytest.mark.parametrize(
    "arguments",
    [{"surface": name} for name in oracle.NAMES]
    + [{"origin": (1, 2.2, 3.1), "cell_size": (6, 10, 7)}, {"offsets": (0, 1.25)}],
)
def test_opposite_end_faces_are_translates(arguments):
    p = parse_parameters(cells=(2, 1, 1), **arguments)
    edges = [e for f in build(p).shape.Faces if isinstance(f.Surface, Part.Plane) for e in f.Edges]
    points = np.array([[e.valueAt(t) for t in np.linspace(*e.ParameterRange, 5)] for e in edges])
    for axis, size in enumerate(p.extent.high):
        low, high = (
            points[np.abs(points[..., axis] - at).max(axis=1) < 1e-9].reshape(-1, 3)
            for at in (0, size)
        )
        assert len(low) == len(high) > 0
        assert cKDTree(high).query(low + size * np.eye(3)[axis])[0].max() < 1e-9


@pytest.mark.parametrize("surface", oracle.NAMES)
def test_mid_surface_is_an_open_shell_with_the_published_area(surface):
    built = block(surface, cells=1, region="surface")
    area = {"gyroid": 3.091443799, "diamond": 3.837784714, "primitive": 2.345102884}[surface]
    assert built.shape.isValid()
    assert not built.shape.Solids
    assert built.shape.Area == pytest.approx(100 * area, rel=5e-4)
    assert built.figures.wetted_area == pytest.approx(built.shape.Area, rel=1e-4)


def test_corner_crumbs_are_counted_and_can_be_dropped():
    kept, dropped = (block(cells=1, drop_fragments=drop) for drop in (False, True))
    assert (len(kept.shape.Solids), kept.figures.fragments) == (3, 2)
    assert (dropped.shape.ShapeType, dropped.figures.fragments) == ("Solid", 2)
    assert dropped.shape.Volume == pytest.approx(kept.shape.Solids[0].Volume)
    assert dropped.figures.density < kept.figures.density


def test_block_wholly_inside_a_region_is_solid_and_wholly_outside_is_refused():
    assert block("primitive", cells=0.1, region="skeletal_a").shape.Volume == pytest.approx(1)
    with pytest.raises(LatticeError, match=r"no lattice falls inside.*at least 1 cell"):
        block("primitive", cells=0.1)


def test_doubtful_direct_cut_falls_back_to_the_kernel_and_says_so(monkeypatch):
    def doubt(*arguments):
        raise DoubtfulCut("a test doubts it")

    monkeypatch.setattr(filling, "cut_flat", doubt)
    general = block("primitive", cells=1)
    assert (general.figures.route, general.figures.warnings) == ("direct", ())
    assert general.shape.Volume == pytest.approx(300, rel=1e-3)
    monkeypatch.setattr(filling, "cut", doubt)
    built = block("primitive", cells=1)
    assert built.figures.route == "kernel"
    assert "a test doubts it" in built.figures.warnings[0]
    assert built.shape.Volume == pytest.approx(300, rel=1e-3)
    monkeypatch.setattr(filling, "cut_by_kernel", doubt)
    with pytest.raises(LatticeError, match=r"a test doubts it.*Try origin="):
        block("primitive", cells=1)


def test_instanced_cells_hold_what_the_single_solid_does():
    arguments = {"surface": "primitive", "cells": (2.4, 2, 0.7), "origin": (1, 0, 2)}
    whole, cells = block(**arguments), block(instanced=True, **arguments)
    assert cells.shape.Volume == pytest.approx(whole.shape.Volume, rel=1e-4)
    assert tuple(cells.shape.CenterOfGravity) == pytest.approx(
        whole.shape.CenterOfGravity, abs=1e-3
    )
    assert cells.figures.volume == pytest.approx(whole.figures.volume, rel=1e-6)
    assert cells.figures.solids == len(cells.shape.Solids) >= 6


def test_channel_of_closed_bubbles_alone_is_filled_whole():
    arguments = {"formula": "cos x + cos y + cos z", "cells": 1, "levels": (-2, 0)}
    assert block(**arguments).figures.cavities == 1
    (warning,) = block(**{**arguments, "cells": 2}, instanced=True).figures.warnings
    assert "cavities: 8." in warning
    assert block(fill_pockets=True, **arguments).figures.cavities == 0
