"""What is mended in a mesh, and what is refused."""

import re

import numpy as np
import pytest
import triangle_bodies as tb

from tpms2step import LatticeError
from tpms2step.meshes.crossing import crossings
from tpms2step.meshes.mending import mended
from tpms2step.meshes.mesh import Mesh, joined

BOX = tb.box((10, 20, 30), steps=2)


def soup(corners):
    return Mesh(np.reshape(corners, (-1, 3)), np.arange(3 * len(corners)).reshape(-1, 3))


def place_in(refusal):
    return np.array(re.search(r"first at \((.*?)\) mm", str(refusal.value))[1].split(","), float)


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


def test_an_open_mesh_is_refused_with_the_count_and_a_place():
    with pytest.raises(LatticeError, match="not closed: it has 3 open edges") as refusal:
        mended(Mesh(BOX.points, BOX.triangles[:-1]), "Box")
    hole = BOX.corners[-1]
    assert place_in(refusal).tolist() in ((hole + np.roll(hole, 1, axis=0)) / 2).tolist()


def test_a_crossing_mesh_is_refused_with_the_count_and_a_place():
    both = joined([tb.box(), tb.box(low=(7, 6.5, 5.2))])
    with pytest.raises(LatticeError, match=r"crosses itself: \d+ pairs") as refusal:
        mended(both, "Boxes")
    for centre in ((5, 5, 5), (12, 11.5, 10.2)):
        assert np.abs(place_in(refusal) - centre).max() == pytest.approx(5)


def test_other_refusals():
    for mesh, message in (
        (joined([tb.box(), tb.box(low=(10, 10, 0))]), r"1 edges with .* at \(10, 10, 5\)"),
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
