"""Measures that are told from points, against closed forms and built solids."""

import math
from dataclasses import replace

import numpy as np
import Part
import pytest
from FreeCAD import Vector

from tpms2step.brep.body import body_extent
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.weighing import weigh, weigh_channels
from tpms2step.brep.zones.shapes import ZoneShapes
from tpms2step.design.validation import parse_parameters
from tpms2step.design.walls.target import reach_target
from tpms2step.implicit.weighing import sampled_density


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "primitive", "cells": (2, 1, 1)},
        {"formula": True, "cells": 3, "region": "skeletal_a"},
        {"formula": True, "cells": (4, 1, 2), "region": "skeletal_b"},
    ],
)
def test_whole_cells_have_their_own_density(arguments):
    p = parse_parameters(**arguments, density=0.35)
    assert sampled_density(p) == pytest.approx(0.35, rel=2e-3)


def test_a_sampled_part_reaches_its_target_in_one_build():
    wall = {"grading": "x", "density": 0.2, "end_density": 0.4, "target_density": 0.25}
    p = parse_parameters(formula=True, cells=(50, 1.15, 1.15), **wall)

    def builds(sample):
        made = []
        reach_target(p, lambda p: made.append(p) or p, sampled_density, sample=sample)
        return len(made)

    assert builds(sampled_density) == 1 < builds(None)


@pytest.mark.parametrize("cells", [1, 7, 31, 46, (300, 300, 1), (2000, 1, 1)])
@pytest.mark.parametrize("half", [0.01, 0.15])
def test_any_number_of_cells_follows_steiner_formula(cells, half):
    p = parse_parameters("gyroid", 1, cells, thickness=2 * half, solid=False)
    built, area, curvature = weigh(p), 3.091443799, -16 * math.pi
    assert built.shape.isNull()
    volume = 2 * (area * half + curvature * half**3 / 3)
    assert built.figures.volume == pytest.approx(p.cell_count * volume, rel=0.006)
    wetted = 2 * (area + curvature * half**2)
    assert built.figures.wetted_area == pytest.approx(p.cell_count * wetted, rel=0.006)


@pytest.mark.parametrize("surface", ["gyroid", "diamond", "primitive"])
def test_necks_that_are_narrower_than_the_grid_cut_nothing_off(surface):
    block = {"cells": 7, "origin": 2.5, "drop_fragments": True, "solid": False}
    struts = weigh(parse_parameters(surface, region="skeletal_a", density=0.08, **block)).figures
    assert struts.density == pytest.approx(0.08, rel=0.02) and not struts.warnings
    _, *channels = weigh_channels(parse_parameters(surface, density=0.84, **block))
    assert [each.figures.density for each in channels] == pytest.approx([0.08] * 2, rel=0.02)


@pytest.mark.parametrize(
    "wall", [{"region": "surface"}, {"grading": "x", "density": 0.6, "end_density": 0.05}]
)
def test_a_wall_that_is_thinner_than_the_grid_is_not_dropped(wall):
    kept, whole = (
        weigh(parse_parameters(cells=6, drop_fragments=drop, solid=False, **wall)).figures
        for drop in (True, False)
    )
    assert kept.wetted_area == pytest.approx(whole.wetted_area, rel=2e-3) and not kept.warnings


def test_one_of_a_lidinoids_two_networks_is_dropped():
    network = {"region": "skeletal_a", "density": 0.45, "drop_fragments": True}
    figures = weigh(parse_parameters("lidinoid", cells=4, solid=False, **network)).figures
    assert figures.density == pytest.approx(0.45 / 2, rel=0.02)
    assert "dropped fragments held 5" in figures.warnings[0]
    figures = weigh(parse_parameters("lidinoid", cells=12, solid=False, **network)).figures
    assert "keeps only one in the export" in figures.warnings[0]


def assert_alike(weighed, built):
    for name in ("volume", "density", "wetted_area"):
        assert getattr(weighed.figures, name) == pytest.approx(getattr(built.figures, name), 0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        {"cells": (1.3, 0.4, 2.1), "region": "skeletal_a", "drop_fragments": True},
        {"cells": (1.5, 1, 1), "region": "surface"},
        {"cells": (1.3, 1.2, 0.9), "skin": 1.2, "open_faces": "zmax", "fill_pockets": True},
        {"cells": (1.3, 1.2, 0.9), "skin": 1.2, "surface": "primitive", "fill_pockets": True},
    ],
)
def test_a_block_weighs_what_its_solid_does(arguments):
    p = parse_parameters(**arguments)
    assert_alike(weigh(p), build(p))


def test_a_faceted_skin_is_weighed_at_its_mean_depth():
    body = Part.makeTorus(12, 6)
    p = parse_parameters(extent=body_extent(body), skin=1.2, skin_method="faceted")
    assert_alike(weigh(p, body), build(p, body))


@pytest.mark.parametrize("rounding", ["makeFillet", "makeChamfer"])
@pytest.mark.parametrize(("layer", "faces"), [("collar", "collar_faces"), ("skin", "open_faces")])
def test_a_layer_on_some_faces_is_weighed_as_it_is_made(rounding, layer, faces):
    box = Part.makeBox(20, 12, 8)
    body = getattr(box, rounding)(3, box.Edges)
    top = int(np.argmax([face.CenterOfMass.z for face in body.Faces])) + 1
    p = parse_parameters(extent=body_extent(body), cell_size=12, **{layer: 1.5, faces: [top]})
    assert_alike(weigh(p, body), build(p, body))


def test_an_exchanger_has_the_channels_of_its_solid():
    p = parse_parameters(cells=(2, 1.5, 1), skin=1, ports_a="xmin xmax", ports_b="ymin ymax")
    for weighed, built in zip(weigh_channels(p), build_channels(p), strict=True):
        assert_alike(weighed, built)


def test_a_hole_is_no_part_of_the_volume_and_a_header_is_open_over_its_port():
    p = parse_parameters(cells=(3, 2, 2), skin=1, ports_a="xmin", ports_b="xmax")
    hole = Part.makeBox(30, 0.5, 20)
    whole = ZoneShapes(keep_empty=[hole], headers_a=[Part.makeBox(40, 30, 30, Vector(-5, -5, -5))])
    figures = weigh(p, None, whole).figures
    assert figures.volume / figures.density == pytest.approx(30 * 19.5 * 20, rel=2e-3)
    fluid = figures.fluids["A"]
    assert fluid.volume == pytest.approx(29 * 18 * 18, rel=2e-3)
    assert fluid.wetted_area == pytest.approx(4 * 29 * 18 + 18 * 18, rel=0.02)
    assert fluid.open_areas == {"xmin": pytest.approx(18 * 18, rel=0.01)}


def test_the_narrow_ends_of_a_fluid_are_no_pieces_of_their_own():
    rod = Part.makeCylinder
    stubs = [rod(3, 20, Vector(0, 0, z), Vector(x, 0, 0)) for x, z in ((1, 10), (-1, 30))]
    casing = rod(12, 40).fuse([rod(4, 56, Vector(0, 0, -8)), *stubs]).removeSplitter()
    zones = ZoneShapes(
        headers_a=[rod(20, 12, Vector(0, 0, z)) for z in (-9, 37)],
        headers_b=[Part.makeBox(15, 30, 8, Vector(x, -15, z)) for x, z in ((8, 6), (-23, 26))],
    )
    p = parse_parameters(
        cell_size=6, thickness=0.6, skin=1, fill_pockets=True, extent=body_extent(casing)
    )
    # With no opening, filling the pockets leaves each channel its largest piece alone.
    assert [fluid.pieces for fluid in weigh(p, casing, zones).figures.fluids.values()] == [1, 1]


def test_a_target_density_counts_the_skin():
    built = weigh(parse_parameters(cells=(2, 1, 1), skin=0.6, target_density=0.45))
    assert built.figures.density == pytest.approx(0.45, rel=2e-3)
    assert_alike(built, build(replace(built.parameters, target_density=None)))


def test_a_thin_part_of_many_cells_warns_that_its_fragments_are_not_seen():
    def warnings(cells):
        return weigh(
            parse_parameters(cells=cells, drop_fragments=True, solid=False)
        ).figures.warnings

    assert "fragments" in warnings((80, 80, 0.3))[0]
    assert not warnings((8, 8, 0.3)) and not warnings(20)
