"""Nets on level sets: their bounds against a second method, and their seams."""

import formulas
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tpms2step import LatticeError
from tpms2step.arrays import dot, norm, unit
from tpms2step.fitting.cell import base_fit, fit_cell
from tpms2step.fitting.graded import Target, fit_target
from tpms2step.fitting.network import PatchNetwork, SeamCorrector
from tpms2step.fitting.projection import SeamProjector
from tpms2step.fitting.spline import space, turned
from tpms2step.surfaces.catalog import NAMES, find_surface
from tpms2step.surfaces.groups import Group
from tpms2step.surfaces.layout import QuadLayout
from tpms2step.surfaces.level_set import level_of
from tpms2step.surfaces.stored import record

TOLERANCE = 9e-4
# Off the grid on which the bound is computed.
T = np.concatenate([[-1], np.sort(np.random.default_rng(8).uniform(-1, 1, 9)), [1]])


def edges(net_space, nets):
    """Points and unit normals (quads, 4, n, 3) along every edge."""
    v, rims = np.linspace(-1, 1, 9), np.stack([turned(nets, edge) for edge in range(4)], axis=1)
    point, along_u, along_v = (
        net_space.grid(rims, np.ones(1), v, *order)[:, :, 0] for order in ((0, 0), (1, 0), (0, 1))
    )
    return point, unit(np.cross(along_u, along_v))


def assert_smooth(fit):
    tiles, (points, normals) = fit.tiling, edges(fit.space, fit.nets)
    across = tiles.neighbour, tiles.neighbour_edge
    beyond = points[across][:, :, ::-1] + tiles.neighbour_cell[:, :, None]
    assert norm(points - beyond).max() < 1e-13
    assert norm(normals - normals[across][:, :, ::-1]).max() < 1e-10


def area(fit):
    t, widths = fit.space.quadrature
    elements = np.cross(fit.space.grid(fit.nets, t, t, du=1), fit.space.grid(fit.nets, t, t, dv=1))
    return (norm(elements) * np.outer(widths, widths)).sum()


def assert_follows(fit, function, level, tolerance=TOLERANCE):
    assert_smooth(fit)
    points = fit.space.grid(fit.nets, T, T)
    assert formulas.distances(function, [level], points).max() <= fit.bound <= tolerance
    normals = np.cross(fit.space.grid(fit.nets, T, T, du=1), fit.space.grid(fit.nets, T, T, dv=1))
    assert dot(unit(normals), unit(formulas.gradients(function, points))).min() > 0.95


@pytest.mark.parametrize("name", formulas.MINIMAL)
def test_fine_nets_have_the_published_area_and_euler_characteristic(name):
    fit, (published, euler, _, _) = fit_cell(find_surface(name), 0.0, 1e-5), formulas.MINIMAL[name]
    assert_smooth(fit)
    assert area(fit) == pytest.approx(published, abs=2e-5)
    assert (1 / fit.tiling.valences).sum() - len(fit.nets) == pytest.approx(euler)


@pytest.mark.parametrize("arguments", [*((name,) for name in NAMES[3:8]), ("primitive", True)])
def test_offsets_keep_their_bound_close_to_folding(arguments):
    surface = find_surface(*arguments)
    offset = 0.95 * surface.folding_offsets[0]
    fit = fit_cell(surface, offset, TOLERANCE)
    assert_smooth(fit)
    heights = surface.locate(fit.space.grid(fit.sources, T, T).reshape(-1, 3)).height
    assert np.abs(heights - offset).max() <= fit.bound <= TOLERANCE


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("frd", "fks")])
def test_stored_layouts_serve_their_levels(name):
    entries, rng = record(name)["levels"], np.random.default_rng(9)
    for entry in rng.choice(entries, 2, replace=False):
        level = rng.uniform(entry["from"], entry["to"])
        surface = level_of(find_surface(name, True).formula, level)
        fit = fit_cell(surface, 0.0, TOLERANCE)
        assert fit.tiling is surface.stored.tiling
        assert_follows(fit, formulas.NAMED[name], level)


@pytest.mark.parametrize("seed", [0, 3, 11, 14, pytest.param(4, marks=pytest.mark.further)])
def test_random_formulas_are_covered_once(seed):
    text, function = formulas.random_formula(seed)
    surface = level_of(find_surface("gyroid", text).formula, 0.2)
    fit = fit_cell(surface, 0.0, TOLERANCE)
    assert_follows(fit, function, 0.2)
    # The coarea formula, from the volume between two levels weighted by the slope.
    points = formulas.qmc.Sobol(3, seed=1).random_base2(18)
    near = points[np.abs(formulas.values(function, points) - 0.2) < 0.03]
    sampled = norm(formulas.gradients(function, near)).sum() / len(points) / 0.06
    assert area(fit) == pytest.approx(sampled, rel=0.025)


@pytest.mark.parametrize(
    ("text", "function", "level"),
    [
        ("cos z", lambda x, y, z: np.cos(z), 0.0),
        ("cos x + cos y", lambda x, y, z: np.cos(x) + np.cos(y), 0.8),
        ("cos x + cos y + cos z", formulas.NAMED["primitive"], 2.9),
        ("cos x + cos y + cos z", formulas.NAMED["primitive"], 0.995),
        (
            "exp(cos x) + tanh(sin y + cos z)",
            lambda x, y, z: np.exp(np.cos(x)) + np.tanh(np.sin(y) + np.cos(z)),
            1.1,
        ),
    ],
    ids=["planes", "tubes", "bubbles", "narrow necks", "not a polynomial"],
)
def test_other_shapes(text, function, level):
    fit = fit_cell(level_of(find_surface("gyroid", text).formula, level), 0.0, TOLERANCE)
    assert_follows(fit, function, level)


def test_a_crease_is_refused():
    with pytest.raises(LatticeError, match="crease"):
        fit_cell(find_surface("gyroid", "abs(cos x) + abs(cos y) + cos z - 0.9"), 0.0, TOLERANCE)


def test_the_bicubic_rule_is_refused_where_it_does_not_apply():
    with pytest.raises(LatticeError, match='Use fit="smooth"'):
        fit_cell(find_surface("iwp"), 0.0, TOLERANCE, "bicubic")


def test_seams_in_a_mirror_plane_lie_in_it_exactly():
    fit = fit_cell(find_surface("neovius", True), 0.02, TOLERANCE)
    points = edges(fit.space, fit.nets)[0]
    misses = np.abs(points - np.rint(2 * points) / 2).max(axis=2)
    assert (misses < 1e-3).sum() >= len(points)
    assert misses[misses < 1e-3].max() < 1e-14


def test_the_direct_and_the_iterative_seam_correction_agree():
    tiles, net_space = find_surface("neovius").stored.tiling, space(6, 1)
    count = len(tiles.neighbour)
    joints = np.dstack(
        [0 * tiles.neighbour, tiles.neighbour, tiles.neighbour_edge, tiles.neighbour_cell]
    )
    alone = Group(np.eye(3, dtype=int)[None], np.zeros((1, 3), dtype=int))
    direct = SeamProjector(QuadLayout(alone, joints, np.zeros((count, 3, 3, 3))), net_space)
    work = PatchNetwork(np.arange(count), np.zeros((count, 3), dtype=int), tiles.neighbour)
    move = np.random.default_rng(10).normal(scale=0.01, size=(count, 7, 7, 3))
    corrected = SeamCorrector(tiles, net_space, work, regular=False)(move)
    assert_allclose(direct(move), corrected, atol=1e-8)
    assert 0.3 < np.linalg.norm(corrected) / np.linalg.norm(move) < 0.9


def _one_cell(surface, repeating):
    """A cell's quads, joined to their own copies along the axes that repeat."""
    tiles = base_fit(surface).tiling
    joined = ~(tiles.neighbour_cell * ~np.array(repeating)).any(axis=-1)
    cells = np.zeros((len(joined), 3), dtype=int)
    return tiles, PatchNetwork(np.arange(len(joined)), cells, np.where(joined, tiles.neighbour, -1))


@pytest.mark.parametrize("name", ["gyroid", "neovius", "split_p"])
def test_a_graded_wall_keeps_its_bound_and_its_seams(name):
    surface = find_surface(name)
    tiles, work = _one_cell(surface, (True, True, False))

    def offset(points):
        return 0.01 + 0.02 * points[..., 2]

    fit = fit_target(
        Target(surface, lambda x, n: x + offset(x)[..., None] * n), work, TOLERANCE, int
    )
    found = surface.locate(fit.space.grid(fit.poles, T, T).reshape(-1, 3))
    assert np.abs(found.height - offset(found.foot)).max() <= fit.bound <= TOLERANCE
    (points, normals), across = edges(fit.space, fit.poles), (work.neighbours, tiles.neighbour_edge)
    gaps = points - points[across][:, :, ::-1] - tiles.neighbour_cell[:, :, None]
    assert norm(gaps)[work.neighbours >= 0].max() < 1e-11
    assert norm(normals - normals[across][:, :, ::-1])[work.neighbours >= 0].max() < 1e-8


@pytest.mark.parametrize("name", ["primitive", "iwp"])
def test_a_sector_joins_its_own_turned_copy(name):
    surface, angle = find_surface(name), 2 * np.pi / 20
    tiles, work = _one_cell(surface, (False, True, True))
    steps = tiles.neighbour_cell
    turns = Rotation.from_rotvec(steps.reshape(-1, 3)[:, 1:2] * [0, 0, angle]).as_matrix()
    work = PatchNetwork(work.kind, work.cell, work.neighbours, turns.reshape(-1, 4, 3, 3))

    def wrapped(points, _):
        x, y, z = np.moveaxis(points, -1, 0)
        return np.stack([(3 + x) * np.cos(angle * y), (3 + x) * np.sin(angle * y), z], axis=-1)

    fit = fit_target(Target(surface, wrapped), work, TOLERANCE, int)
    (points, normals), across = edges(fit.space, fit.poles), (work.neighbours, tiles.neighbour_edge)
    back = work.turns.swapaxes(-1, -2)
    gaps = points - points[across][:, :, ::-1] @ back - steps[:, :, None] * [0, 0, 1]
    assert norm(gaps)[work.neighbours >= 0].max() < 1e-11
    assert norm(normals - normals[across][:, :, ::-1] @ back)[work.neighbours >= 0].max() < 1e-8
    x, y, z = fit.space.grid(fit.poles, T, T).reshape(-1, 3).T
    unwrapped = np.column_stack([np.hypot(x, y) - 3, np.arctan2(y, x) / angle, z])
    assert np.abs(surface.locate(unwrapped).height).max() < 1.1 * fit.bound
