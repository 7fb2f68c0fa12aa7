"""Smoothing a field, against the functions that the data were made from."""

import pickle
import re

import numpy as np
import pytest
from mapped import tube

from tpms2step import LatticeError
from tpms2step.brep.body import body_extent
from tpms2step.design.estimates import thickness_range
from tpms2step.design.fields.sources import FieldFunction, SmoothField
from tpms2step.design.validation import parse_parameters

SIZE = np.array([30.0, 20.0, 40.0])
WALL = {"cells": SIZE / 10, "thickness": 0.5, "end_thickness": 1.5}
PROBES = np.random.default_rng(1).uniform(0, SIZE, (3000, 3))


def wave(points):
    return np.sin(points[:, 0] / 8) * np.cos(points[:, 2] / 9)


def table(function, count, low=0.0, high=SIZE):
    points = np.random.default_rng(0).uniform(low, high, (count, 3))
    return np.column_stack([points, function(points)])


def walls(parameters, points=PROBES):
    return 2 * parameters.gradient.half_wall_at(points)


@pytest.mark.parametrize("seed", range(6))
def test_a_linear_field_is_exact_from_any_source(seed):
    random = np.random.default_rng(seed)
    slope = random.normal(size=3) * 10 ** random.uniform(-6, 6)

    def linear(points):
        return (points + 100) @ slope

    corners = np.indices((2, 2, 2)).reshape(3, -1).T * (SIZE + 8) - 4
    source = (
        linear,
        table(linear, 200),
        table(linear, 5000, -20, SIZE + 20),
        (corners, linear(corners)),
        table(linear, 3000).tolist(),
        FieldFunction(linear),
    )[seed]
    p = parse_parameters(field=source, **WALL)
    share = (PROBES @ slope - np.minimum(slope, 0) @ SIZE) / (abs(slope) @ SIZE)
    assert walls(p) == pytest.approx(0.5 + share, abs=1e-10)
    assert p.field_misfit < 1e-10 and not p.warnings


@pytest.mark.parametrize("source", [wave, table(wave, 30_000)], ids=["function", "table"])
def test_a_gentle_field_is_followed_as_closely_as_the_misfit_says(source):
    p = parse_parameters(field=source, **WALL)
    error = abs(walls(p) - (1 + wave(PROBES) / 2)).max()
    assert p.field_range == pytest.approx((-1, 1), abs=0.01)
    assert p.field_misfit / 3 < error < 1.2 * p.field_misfit < 0.02


def test_a_step_is_smoothed_without_overshoot_and_says_so():
    p = parse_parameters(field=lambda points: points[:, 2] > 17, **WALL)
    found = walls(p)
    assert (found.min(), found.max()) == pytest.approx((0.5, 1.5), abs=0.01)
    assert found.min() > 0.499 and found.max() < 1.501
    assert 0.45 < p.field_misfit < 0.7


def test_beyond_its_range_the_wall_stays_at_its_end_value():
    p = parse_parameters(field=lambda points: points[:, 2], field_range=(15, 25), **WALL)
    found, z = walls(p), PROBES[:, 2]
    assert found[z < 5] == pytest.approx(0.5, abs=1e-4)
    assert found[z > 35] == pytest.approx(1.5, abs=1e-4)
    assert abs(found - 0.5 - np.clip((z - 15) / 10, 0, 1)).max() <= p.field_misfit < 0.1


def test_a_peak_beyond_the_range_does_not_thin_the_wall_beside_it():
    rows = table(lambda points: 0 * points[:, 0] + 5, 20_000)
    rows[np.linalg.norm(rows[:, :3] - 10, axis=1).argmin(), 3] = 1e6
    assert walls(parse_parameters(field=rows, field_range=(0, 10), **WALL)) == pytest.approx(
        1, abs=0.02
    )


def test_only_values_in_the_part_count():
    def source(points):
        radius = np.hypot(points[:, 0], points[:, 1])
        return np.where((radius > 9) & (radius < 21), radius, 1e4)

    extent = body_extent(tube(10, 20, 10))
    for field in (source, table(source, 50_000, (-20, -20, 0), (20, 20, 10))):
        p = parse_parameters(field=field, extent=extent, **WALL)
        assert p.field_range == pytest.approx((10, 20), abs=0.5)


def test_a_plane_table_holds_at_every_height():
    def across(points):
        return np.sin(points[:, 0] / 7)

    p = parse_parameters(field=table(across, 800, 0, (30, 20, 0)), field_range=(-1, 1), **WALL)
    assert walls(p) == pytest.approx(1 + across(PROBES) / 2, abs=0.02)


def test_the_saved_field_stands_in_for_its_source():
    p = parse_parameters(field=wave, field_range=(0, 1), **WALL)
    saved = SmoothField.from_text(p.field.to_text())
    assert parse_parameters(field=saved, field_range=(0, 1), **WALL) == p
    assert pickle.loads(pickle.dumps(p)) == p
    # What the range had cut off is still known.
    widened = parse_parameters(field=saved, **WALL)
    assert abs(walls(widened) - (1 + wave(PROBES) / 2)).max() < widened.field_misfit < 0.04
    grown = parse_parameters(field=saved, **{**WALL, "cells": 6})
    assert "outgrown" in grown.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_saved_field_is_refused_or_still_sound(seed):
    text = parse_parameters(field=wave, **{**WALL, "cells": 0.3}).field.to_text()
    random = np.random.default_rng(seed)
    at = random.integers(len(text))
    broken = text[:at] + str(random.choice(["", "e999", '"', "]"])) + text[at + seed % 5 + 1 :]
    try:
        field = SmoothField.from_text(broken)
    except LatticeError as error:
        assert "damaged" in str(error)
    else:
        assert np.isfinite(field.spline(PROBES)).all()


def test_gaps_in_a_table_are_remarked_on():
    rows = table(wave, 2000, 0, SIZE * (1, 1, 0.5))
    rows[:7, 3] = np.nan
    missing, short = parse_parameters(field=rows, **WALL).warnings
    assert "7 of its 2,000" in missing and re.search(r"miss about 4\d% of the part", short)


@pytest.mark.parametrize(
    ("arguments", "blamed", "words"),
    [
        ({"field": table(wave, 500) / (1000, 1000, 1000, 1)}, "field", 'field_unit="m"'),
        ({"field": table(wave, 500) + np.array([500, 0, 0, 0])}, "field", "miss the part"),
        ({"field": np.zeros((5, 3))}, "field", "four numbers"),
        ({"field": lambda points: 7}, "field", "is 7 all through"),
        ({"field": lambda x, y, z: x}, "field", "(n, 3) array"),
        ({"field": lambda points: points}, "field", "returned the shape"),
        ({"field": lambda points: np.log(-1 - points[:, 0])}, "field", "no finite value"),
        ({"field": wave, "field_range": (1, 0)}, "field_range", "Use (0, 1)"),
        ({"field": wave, "field_range": 3}, "field_range", "two different numbers"),
        ({"field": wave, "grading": "z"}, "field", "only one"),
        ({"field": wave, "end_thickness": None}, "field", "both ends"),
        ({"field": wave, "instanced": True}, "instanced", "all the same"),
        ({"field_range": (0, 1), "grading": "z"}, "field_range", "needs a field"),
    ],
)
def test_a_bad_field_names_its_cause(arguments, blamed, words):
    with pytest.raises(LatticeError, match=re.escape(words)) as refusal:
        parse_parameters(**{**WALL, **arguments})
    assert refusal.value.argument == blamed


def test_the_thickness_range_is_what_the_field_reaches():
    p = parse_parameters(field=lambda points: points[:, 2], field_range=(-40, 120), **WALL)
    assert thickness_range(p) == pytest.approx((0.75, 1.0))
