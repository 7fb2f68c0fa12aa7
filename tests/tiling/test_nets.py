"""Fitted faces in round, growing and graded cells, against their definitions."""

import formulas
import mapped
import numpy as np
import pytest
from mapped import shell_zone, tube

from tpms2step.brep.body import body_extent
from tpms2step.design.validation import parse_parameters
from tpms2step.design.walls.faces import faces_of
from tpms2step.implicit.heights import distances, heights
from tpms2step.tiling.nets import FIT_SHARE, fit_layers

GRID = np.linspace(-1, 1, 5)


def fitted(body=None, near=None, **arguments):
    p = parse_parameters(**arguments, extent=body and body_extent(body))
    low, high = np.array(p.extent.low), np.array(p.extent.high)
    return p, fit_layers(p, low, high, FIT_SHARE, lambda: None, near)


def grids(layer, du=0, dv=0):
    points = layer.space.grid(layer.nets, GRID, GRID, du, dv)[layer.net]
    return points + layer.shifts[:, None, None] * (du + dv == 0)


def in_part(p, points):
    flat = points.reshape(-1, 3)
    return (p.extent.occupancy.depth(flat) > 0).reshape(points.shape[:-1])


def assert_smooth_and_whole(p, layer):
    """Seams close with one tangent plane, and the layer ends nowhere inside the part."""
    normals = np.cross(grids(layer, du=1), grids(layer, dv=1))
    both = np.concatenate([grids(layer), normals / np.linalg.norm(normals, axis=-1)[..., None]], -1)
    edges = np.stack([np.rot90(both, -e, axes=(1, 2))[:, -1] for e in range(4)], 1).reshape(
        -1, 5, 6
    )
    across = layer.across.ravel()
    jumps = edges[across >= 0] - edges[across[across >= 0], ::-1]
    assert abs(jumps[..., :3]).max() < 1e-9
    assert abs(jumps[in_part(p, edges[across >= 0, :, :3])]).max() < 1e-8
    assert not in_part(p, edges[across < 0, :, :3]).any()


def chosen(p, layer, count=80):
    points = grids(layer)[in_part(p, grids(layer))]
    return points[np.random.default_rng(0).permutation(len(points))[:count]]


CASES = {
    "tube": (
        tube(8, 20, 10),
        {"coordinates": "cylindrical", "cells_around": 7, "thickness": 1},
        mapped.cylindrical(10, 7),
    ),
    "half a tube, across the angle's ends": (
        tube(20, 30, 5).common(tube(1, 25, 5).translated((-30, 0, 0))),
        {"surface": "diamond", "coordinates": "cylindrical", "cells_around": 16, "thickness": 0.8},
        mapped.cylindrical(10, 16),
    ),
    "two cells around": (
        tube(5, 9, 5),
        {"surface": "primitive", "coordinates": "cylindrical", "cells_around": 2, "thickness": 0.5},
        mapped.cylindrical(10, 2),
    ),
    "cup": (
        shell_zone(20, 26, -14, 3),
        {"surface": "primitive", "coordinates": "spherical", "cells_around": 12, "thickness": 1},
        mapped.spherical(10, 12),
    ),
    "growing": (
        None,
        {"cells": (2, 1, 3), "grading": "z", "end_cell_size": 17, "thickness": 1.2},
        mapped.growing(10, 17, (20, 10, 30)),
    ),
    "fan": (
        None,
        {
            "surface": "primitive",
            "cells": (1, 1, 2),
            "grading": "z",
            "end_cell_size": (7, 7, 7),
            "thickness": 1,
        },
        mapped.growing(10, 7, (10, 10, 20), fan=True),
    ),
    "spreading": (
        tube(0.5, 17, 2),
        {"surface": "primitive", "grading": "radial", "end_cell_size": 15, "thickness": 1},
        mapped.spreading(10, 15, 17),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_mapped_walls_have_their_thickness_along_the_true_normal(case):
    body, arguments, cell_map = CASES[case]
    p, layers = fitted(body, **arguments)
    for face, layer in enumerate(layers):
        assert_smooth_and_whole(p, layer)
        points = chosen(p, layer)
        errors = mapped.nearest(p.surface, cell_map, points)[0] - arguments["thickness"] / 2
        assert abs(errors).max() <= layer.bound <= p.tolerance
        assert distances(p, points)[face] == pytest.approx(
            errors * (2 * face - 1), abs=0.1 * layer.bound
        )


def test_heights_have_the_right_sign_in_narrow_cells():
    body, arguments, cell_map = CASES["tube"]
    p = parse_parameters(**arguments, extent=body_extent(body))
    points = p.extent.occupancy.within[::40]
    lower, upper = heights(p, points)
    close = np.minimum(abs(lower), abs(upper)) < 0.15
    true = mapped.nearest("gyroid", cell_map, points[close])[0] - 0.5
    assert np.maximum(upper, -lower)[close] == pytest.approx(true, rel=0.05, abs=1e-5)


def test_a_ring_closes_on_itself_when_its_sectors_differ():
    wall = {"thickness": 0.5, "end_thickness": 1.2, "grading": "x", "region": "skeletal_a"}
    cells = {"surface": "primitive", "coordinates": "cylindrical", "cells_around": 8}
    p, (layer,) = fitted(tube(10, 16, 5), **cells, **wall)
    assert_smooth_and_whole(p, layer)
    gaps, feet = mapped.nearest("primitive", mapped.cylindrical(10, 8), chosen(p, layer))
    assert abs(gaps - (0.5 + 0.7 * (feet[:, 0] + 16) / 32) / 2).max() <= layer.bound


def test_a_longer_tube_needs_no_more_nets():
    counts = []
    for height in (10, 40):
        cells = {"surface": "primitive", "coordinates": "cylindrical", "region": "surface"}
        layer = fitted(tube(10, 20, height), **cells)[1][0]
        counts.append((len(layer.nets), len(layer.net)))
    assert counts[0][0] == counts[1][0] and counts[1][1] > 2 * counts[0][1]


def test_a_linear_field_gives_the_nets_of_a_grading():
    wall = {"surface": "primitive", "cells": (2, 1, 2), "density": 0.2, "end_density": 0.4}
    _, graded = fitted(grading="z", **wall)
    _, driven = fitted(field=lambda points: 3 * points[:, 2] - 7, **wall)
    for one, other in zip(graded, driven, strict=True):
        assert other.nets == pytest.approx(one.nets, abs=1e-10)
        assert np.array_equal(one.net, other.net)


def test_graded_levels_hold_the_local_density():
    """The share of cos x + cos y + cos z below a level, by counting, at each point's height."""
    wall = {"density": 0.3, "end_density": 0.6, "grading": "z", "region": "skeletal_b"}
    p, (layer,) = fitted(surface="P", formula=True, cells=(1, 1, 3), **wall)
    assert_smooth_and_whole(p, layer)
    points = chosen(p, layer, 300)
    everywhere = np.cos(np.random.default_rng(0).uniform(0, np.pi, (400_000, 3))).sum(axis=1)
    shares = np.searchsorted(np.sort(everywhere), np.cos(points * np.pi / 5).sum(axis=1)) / 400_000
    assert shares == pytest.approx(0.3 + 0.01 * points[:, 2], abs=0.004)


@pytest.mark.parametrize(
    ("name", "densities", "region"),
    [("neovius", (0.35, 0.425), "skeletal_b"), ("gyroid", (0.1, 0.5), "skeletal_a")],
)
def test_a_level_that_varies_up_to_a_narrow_neck_has_small_nets(name, densities, region):
    """The distance is found by plain Newton steps, with differences for the level's own slope."""
    p, (layer,) = fitted(
        surface=name,
        formula=True,
        cells=(1, 1, 0.5),
        region=region,
        density=densities[0],
        end_density=densities[1],
        field=lambda points: np.sum((points - (3, 4, 2)) ** 2, axis=1),
    )
    assert_smooth_and_whole(p, layer)
    assert layer.space.spans == 1
    (face,) = faces_of(p)

    def excess(cells):
        return formulas.values(formulas.NAMED[name], cells) - face.levels(cells)

    t = np.random.default_rng(0).uniform(-1, 1, 9)
    points = layer.space.grid(layer.nets, t, t).reshape(-1, 3)
    feet = starts = points[in_part(p, points)] / 10
    for _ in range(4):
        slopes = np.stack([excess(feet + h) - excess(feet - h) for h in 1e-6 * np.eye(3)], 1) / 2e-6
        feet = feet - slopes * (excess(feet) / np.sum(slopes**2, axis=1))[:, None]
    assert 10 * np.linalg.norm(feet - starts, axis=1).max() <= layer.bound < 0.01


def test_a_level_too_near_its_pinch_for_fair_quads_is_still_fitted():
    wall = {"density": 0.56, "end_density": 0.7065, "grading": "z", "region": "skeletal_b"}
    p, (layer,) = fitted(surface="split_p", cells=(0.4, 0.4, 1), **wall)
    assert_smooth_and_whole(p, layer)
    assert np.abs(distances(p, chosen(p, layer, 300))).min(axis=0).max() <= layer.bound < 0.01


def test_quads_that_a_filter_rules_out_are_left_out():
    def near(centres, radii):
        return np.linalg.norm(centres - 20, axis=1) <= 6 + radii

    (_, (whole,)), (_, (few,)) = (fitted(near=n, cells=4, region="surface") for n in (None, near))
    inside = [(np.linalg.norm(grids(layer) - 20, axis=-1) < 6).sum() for layer in (whole, few)]
    assert inside[0] == inside[1] > 0 and len(few.net) < len(whole.net) / 8
