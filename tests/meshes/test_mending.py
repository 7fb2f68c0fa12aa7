"""What is mended in a mesh, and what is refused."""

import re

import damage
import numpy as np
import pytest
import triangle_bodies as tb
from scipy.spatial.transform import Rotation

from tpms2step import LatticeError
from tpms2step.meshes.crossing import crossings
from tpms2step.meshes.inside import inside
from tpms2step.meshes.mending import combined, mended
from tpms2step.meshes.mesh import Mesh, joined
from tpms2step.meshes.nearest import Nearest

BOX = tb.box((10, 20, 30), steps=2)
BONE = tb.scan(3000)


def soup(corners):
    return Mesh(np.reshape(corners, (-1, 3)), np.arange(3 * len(corners)).reshape(-1, 3))


def place_in(refusal):
    return np.array(re.search(r"at \((.*?)\) mm", str(refusal.value))[1].split(","), float)


@pytest.mark.parametrize("seed", range(5))
def test_flipped_duplicate_and_empty_facets_are_counted_and_mended(seed):
    random, corners = np.random.default_rng(seed), BOX.corners
    flipped, twice, empty = np.split(random.permutation(len(corners))[:12], [5, 9])
    corners[flipped] = corners[flipped, ::-1]
    spoilt = np.concatenate([corners, corners[twice], corners[empty][:, [0, 1, 1]]])
    result = mended(soup(random.permutation(spoilt)), "Box")
    assert result.warnings == [
        f'The mesh "Box" had {kind} facets, now mended: {count}.'
        for kind, count in (("flipped", 5), ("duplicate", 4), ("empty", 3))
    ]
    sound = mended(BOX, "Box")
    assert (tb.volume(sound.mesh), sound.warnings) == (pytest.approx(6000), [])
    assert np.array_equal(result.mesh.corners, sound.mesh.corners)


def test_shells_are_turned_to_be_outside_void_and_island():
    nested = joined([tb.box((size,) * 3, low=(-size / 2,) * 3) for size in (10, 6, 2)])
    result = mended(Mesh(nested.points, nested.triangles[:, ::-1]), "Nest")
    assert tb.volume(result.mesh) == pytest.approx(1000 - 216 + 8)
    assert "flipped facets, now mended: 24" in result.warnings[0]


def test_cracks_of_rounding_are_welded():
    noise = np.random.default_rng(0).uniform(-5e-6, 5e-6, BOX.corners.shape)
    result = mended(soup(BOX.corners + noise), "Box")
    assert (len(result.mesh.points), result.warnings) == (len(BOX.points), [])


def test_a_facet_whose_corners_are_in_line_is_flipped_away():
    (a, b, c), *rest = tb.box().corners
    middle = (a + b) / 2
    result = mended(soup([*rest, (a, middle, c), (middle, b, c), (a, b, middle)]), "Box")
    assert tb.volume(result.mesh) == pytest.approx(1000)
    assert "empty facets, now mended: 1" in result.warnings[0]
    corners = result.mesh.corners
    assert np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)).any(axis=1).all()


def sound_volume(result):
    """The volume of a mended mesh, which must be closed, oriented and free of crossings."""
    start, end = result.mesh.half_edges
    assert np.array_equal(start[result.mesh.twins()], end)
    assert not len(crossings(result.mesh)[0])
    return tb.volume(result.mesh)


def moved_in(warning):
    return float(re.search(r"moved by up to (\S+) mm", warning)[1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", [*damage.WAYS, "all"])
def test_damage_is_mended_and_the_sound_surface_stays(way, seed):
    random, mesh = np.random.default_rng(seed), BONE
    for name in ("folds", "rounding", "t_junctions", "holes", "litter") if way == "all" else [way]:
        mesh = damage.WAYS[name](mesh, random)
    result = mended(soup(mesh.corners), "Bone")
    assert sound_volume(result) == pytest.approx(tb.volume(BONE), rel=0.005)
    assert result.warnings or way == "rounding"
    own = set(map(tuple, result.mesh.points.tolist()))
    assert np.mean([tuple(point) in own for point in mesh.points.tolist()]) > 0.95


def test_a_fold_is_reported_with_no_less_than_the_surface_moved():
    mesh = damage.folds(BONE, np.random.default_rng(0))
    result = mended(mesh, "Bone")
    distances = Nearest(mesh.corners, 0.5).distance(result.mesh.corners.mean(axis=1), 32)
    assert distances.max() <= moved_in(result.warnings[0]) < 1.5


@pytest.mark.parametrize("seed", range(12))
def test_boxes_on_a_grid_are_united_whatever_they_have_in_common(seed):
    random, boxes, full = np.random.default_rng(seed), [], np.zeros((8, 8, 8), bool)
    for _ in range(random.integers(2, 5)):
        low, size = random.integers(0, 4, 3), 2 * random.integers(1, 3, 3)
        full[tuple(map(slice, low, low + size))] = True
        boxes.append(tb.box(size, random.choice([1, 2]), low))
    points, triangles = joined(boxes)
    if seed % 2:
        points = (Rotation.random(random_state=seed).apply(points) + 5).astype("f4").astype(float)
    assert sound_volume(mended(Mesh(points, triangles), "Boxes")) == pytest.approx(full.sum(), 2e-4)


def test_shells_that_overlap_are_their_union_though_one_is_inside_out():
    other = tb.box(low=(9.9, 1, 1))
    result = mended(joined([tb.box(), Mesh(other.points, other.triangles[:, ::-1])]), "Cubes")
    assert sound_volume(result) == pytest.approx(2000 - 0.1 * 9 * 9, rel=1e-12)
    assert result.warnings[1].endswith("The surface has not moved.")


def test_three_balls_meet_in_points_and_a_void_stays():
    balls = [tb.ball(10, 5, centre) for centre in ((0, 0, 0), (7, 1, 0), (3, 6, 1))]
    void = tb.ball(1, 2, (-7, 0, 0))
    result = mended(joined([*balls, void]), "Balls")
    points = np.random.default_rng(0).uniform(-10, 17, (20_000, 3))
    expected = np.any([inside(ball.corners, points) for ball in balls], axis=0)
    assert sound_volume(result) > 0
    assert np.array_equal(
        inside(result.mesh.corners, points), expected ^ inside(void.corners, points)
    )


def test_parts_are_united_and_cutters_go_through_flush_faces():
    parts = [tb.box(), tb.box((2, 2, 2), low=(1, 1, 1)), tb.box(low=(5, 0, 0))]
    cutters = [tb.box((2, 2, 10), low=(6, 4, 0)), tb.box((2, 2, 20), low=(7, 5, -5))]
    result = combined(parts, [*cutters, tb.box(low=(50, 0, 0))], "Project")
    assert sound_volume(result) == pytest.approx(1500 - 70, rel=1e-9)
    assert sound_volume(
        combined([tb.box()], [tb.box(low=(2, -1, -1))], "Project")
    ) == pytest.approx(352)


@pytest.mark.parametrize("seed", range(3))
def test_voxels_that_meet_along_edges_are_parted(seed):
    full = damage.blobs(np.random.default_rng(seed), 10, 0.8)
    result = mended(damage.voxels(full), "Voxels")
    assert sound_volume(result) == pytest.approx(full.sum(), rel=2e-4)
    assert (result.mesh.welded().twins() >= 0).all()
    assert 0 < moved_in(result.warnings[0]) < 0.002


def test_points_snapped_to_a_grid_leave_flaps_that_are_removed():
    snapped = Mesh(np.round(BONE.points / 2.5) * 2.5, BONE.triangles)
    assert sound_volume(mended(snapped, "Bone")) == pytest.approx(tb.volume(snapped), rel=0.002)


def test_a_hole_across_an_edge_gets_the_edge_back():
    box = tb.box(steps=12)
    near = np.linalg.norm(box.corners.mean(axis=1) - (10, 5, 10), axis=1) < 0.9
    result = mended(Mesh(box.points, box.triangles[~near]), "Box")
    assert sound_volume(result) == pytest.approx(1000)
    assert "had holes up to" in result.warnings[0]


def test_faces_that_were_meshed_apart_are_stitched_and_a_partition_goes():
    fine, coarse = tb.box(steps=3).corners, tb.box(steps=2).corners
    top = (fine[..., 2] == 10).all(axis=1), (coarse[..., 2] == 10).all(axis=1)
    result = mended(soup(np.vstack([fine[top[0]], coarse[~top[1]]])), "Box")
    assert (sound_volume(result), "T-junctions" in result.warnings[0]) == (
        pytest.approx(1000),
        True,
    )
    result = mended(soup(np.vstack([coarse, coarse[top[1]] - (0, 0, 5)])), "Box")
    assert (sound_volume(result), "stray" in result.warnings[0]) == (pytest.approx(1000), True)


def test_a_peg_may_be_open_where_it_is_sunk_in_the_part():
    peg = tb.box((4, 4, 4), low=(3, 3, 9))
    peg = peg.only(peg.corners[..., 2].max(axis=1) > 9)
    assert sound_volume(mended(joined([tb.box(), peg]), "Peg")) == pytest.approx(1048)


@pytest.mark.parametrize("kept", ["sheet", "bowl", "open box"])
def test_a_mesh_with_no_clear_inside_is_refused_with_a_place_on_its_rim(kept):
    mesh = BOX if kept != "bowl" else tb.ball(10, 6)
    heights = mesh.corners[..., 2].mean(axis=1)
    mesh = mesh.only({"sheet": heights == 0, "bowl": heights < 0, "open box": heights < 30}[kept])
    with pytest.raises(LatticeError, match=r"not closed: it has \d+ open edges") as refusal:
        mended(mesh, "Part")
    assert place_in(refusal)[2] == pytest.approx(mesh.points[:, 2].max(), abs=1e-6)


def test_other_refusals():
    points, triangles = tb.ball(10, 5)
    twisted = points * np.column_stack([points[:, 2] / 10 + 0.13, np.ones((len(points), 2))])
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)[:, None]
    reach, rise = 5 + np.cos(turn / 2) * [1, -1], np.sin(turn / 2) * [1, -1]
    band = np.stack([reach * np.cos(turn), reach * np.sin(turn), rise], axis=2).reshape(-1, 3)
    strip = np.array([*range(24), 1, 0])[np.arange(24)[:, None] + [0, 1, 2]]
    strip[::2] = strip[::2, ::-1]
    for mesh, message in (
        (Mesh(band, strip), "has only one side"),
        (Mesh(twisted, triangles), r"part at \(.*\) mm is inside out"),
        (Mesh(BOX.points + np.array([np.nan, 0, 0]), BOX.triangles), "not numbers"),
        (Mesh(0 * BOX.points, BOX.triangles), "no facets with an area"),
    ):
        with pytest.raises(LatticeError, match=message):
            mended(mesh, "Part")


def test_crossings_are_the_pairs_in_which_a_side_pierces_the_other():
    random = np.random.default_rng(0)
    corners = random.uniform(0, 8, (150, 1, 3)) + random.normal(size=(150, 3, 3))
    expected = set()
    for i, (a, b, c) in enumerate(corners):
        for start, end in zip(
            corners.swapaxes(0, 1), np.roll(corners, 1, 1).swapaxes(0, 1), strict=True
        ):
            others = np.flatnonzero(np.arange(len(corners)) != i)
            columns = np.broadcast_arrays(b - a, c - a, (start - end)[others])
            u, v, t = np.linalg.solve(np.stack(columns, 2), (start - a)[others, :, None])[..., 0].T
            hits = others[(u > 0) & (v > 0) & (u + v < 1) & (t > 0) & (t < 1)]
            expected |= {(min(i, j), max(i, j)) for j in hits.tolist()}
    assert len(expected) > 30
    assert set(map(tuple, crossings(soup(corners))[0].tolist())) == expected
