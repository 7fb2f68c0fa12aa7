"""Moving a formula's zero level until its mean curvature vanishes, for make_surfaces.py.

The level is the zeros of a Fourier series with the formula's symmetry. Only the zeros matter, so
the series has coefficients to spare, and converges far faster than one for a given function would.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from tpms2step.arrays import Bools, Complexes, Floats, Ints, norm
from tpms2step.surfaces.formula import Formula
from tpms2step.surfaces.implicit import PeriodicFunction, frame, project
from tpms2step.surfaces.level_set import level_of
from tpms2step.surfaces.series import DERIVATIVES, FourierSeries, orbits
from tpms2step.surfaces.volumes import tabulate

STEPS = 10
# The weight with which the gradient keeps its length, and points that are at least CLEAR cells from
# the level keep their value. Both keep other zeros away.
STEADY, CLEAR = 3.0, 0.06


def basis(model: Formula, most: int) -> tuple[Ints, Complexes]:
    """One wave of each orbit up to that length, with the phase that symmetry leaves it."""
    waves = np.indices((most + 1,) * 3).reshape(3, -1).T
    waves = waves[(waves[:, 0] == waves.max(axis=1)) & ((waves**2).sum(axis=1) <= most**2)]
    images, factors = orbits(model, waves)
    first = np.unique(np.abs(images @ [1, 100, 10_000]).max(axis=0), return_index=True)[1]
    waves, images, factors = waves[first], images[:, first], factors[:, first]
    own, opposite = ((factors * (images == sign * waves).all(-1)).sum(0) for sign in (1, -1))
    keep = np.abs(own) > 1e-9
    return waves[keep], np.sqrt((opposite[keep] / own[keep]).conj() / np.abs(own[keep]))


def design(model: Formula, waves: Ints, phases: Complexes, points: Floats) -> Floats:
    """(points, 10, waves): the value and the derivatives of each term."""
    images, factors = orbits(model, waves)
    every, place = np.unique(images.reshape(-1, 3), axis=0, return_inverse=True)
    term = np.tile(np.arange(len(waves)), len(images))
    sums = csr_matrix(((factors * phases).ravel(), (term, place.ravel())))
    values = np.exp(2j * np.pi * (every @ points.T))
    rates = [((2j * np.pi * every) ** orders).prod(axis=1) for orders in DERIVATIVES]
    return np.stack([(sums.multiply(rate).tocsr() @ values).real.T for rate in rates], axis=1)


def mean_curvature(rows: Any) -> Any:
    gradient, second = rows[:, 1:4], rows[:, [4, 5, 6, 5, 7, 8, 6, 8, 9]].reshape(-1, 3, 3)
    square = (gradient * gradient).sum(axis=1)
    along = np.einsum("ni,nij,nj->n", gradient, second, gradient)
    return (np.einsum("nii->n", second) - along / square) / np.sqrt(square) / 2


def clear_of(model: Formula, points: Floats) -> Bools:
    return np.abs(level_of(model, 0.0).locate(points).height) > CLEAR


def relax(
    model: Formula, start: PeriodicFunction, most: int, points: Floats
) -> tuple[Ints, Complexes]:
    """Damped Gauss-Newton steps on the mean curvature at points that stay on the level."""
    waves, phases = basis(model, most)
    anywhere = np.random.default_rng(0).random((4 * len(waves) + 1000, 3))
    terms = design(model, waves, phases, anywhere)[:, 0]
    usual, now = (np.linalg.lstsq(terms, f.values(anywhere), rcond=None)[0] for f in (model, start))
    clear = clear_of(model, anywhere)
    shares = terms[clear] / (terms[clear] @ usual)[:, None]
    points = points[: 6 * len(waves) + 200]
    lengths = norm(model.gradient(project(model, 0.0, points, 6)[0])[1])
    for _ in range(STEPS):
        series = FourierSeries(model, waves, now * phases)
        points, normals, _ = project(series, 0.0, points, 6)
        terms = design(model, waves, phases, points)
        rows = terms @ now
        curvature, slope = mean_curvature(rows), norm(rows[:, 1:4])
        by_row = np.stack([mean_curvature(rows + 1e-30j * e).imag * 1e30 for e in np.eye(10)], 1)
        # A change of coefficients also moves the level, to where the curvature is different.
        above, below = (frame(series, 0.0, points + h * normals).shape for h in (1e-5, -1e-5))
        moves = -terms[:, 0] / slope[:, None]
        change = np.einsum("nr,nrc->nc", by_row, terms)
        change += np.einsum("nii->n", above - below)[:, None] / 4e-5 * moves
        steepening = np.einsum("ni,nic->nc", normals / slope[:, None], terms[:, 1:4])
        size = np.sqrt(np.mean(curvature**2))
        damping = size * np.sqrt(len(points)) / np.linalg.norm(usual) * (1 + norm(waves / 2))
        steadying = STEADY * size * np.vstack([steepening, shares])
        matrix = np.vstack([change, np.diag(damping), steadying])
        kept = np.append(np.log(lengths / slope), 1 - shares @ now)
        aims = [-curvature, damping * (usual - now), STEADY * size * kept]
        step = np.linalg.lstsq(matrix / size, np.concatenate(aims) / size, rcond=None)[0]
        now = now + step * min(1, 0.01 / np.abs(moves @ step).max())
    return waves, now * phases


def minimal_series(model: Formula, most: int) -> dict[str, Any]:
    """The series up to waves of that length, and how far its zeros are from a longer one's."""
    samples = level_of(model, 0.0).samples
    chances = np.maximum(samples.areas, 0) * (30 + np.abs(samples.gauss))
    picks = np.random.default_rng(0).choice(len(chances), 3000, False, chances / chances.sum())
    points, series, found = samples.points[picks], model, {}
    for length in (most - 3, most, most + 3):
        found[length] = relax(model, series, length, points)
        series = FourierSeries(model, *found[length])
        points = project(series, 0.0, points, 6)[0]
    waves, amplitudes = found[most]
    kept = FourierSeries(model, waves, amplitudes)
    nodes = (np.indices((80,) * 3).transpose(1, 2, 3, 0) + np.array([0.25, 0.37, 0.13])) / 80
    values, gradients, second = kept.hessian(nodes)
    strays = nodes[values * model.values(nodes) < 0]
    assert not clear_of(model, strays).any(), "the series has zeros away from the surface"
    volumes = tabulate(values, norm(gradients), np.einsum("...ii", second))
    return {
        "waves": waves.tolist(),
        "amplitudes": np.column_stack([amplitudes.real, amplitudes.imag]).round(15).tolist(),
        "slack": float(f"{3 * project(kept, 0.0, points, 1)[2].max():.1e}"),
        "side_b": round(float(np.interp(0.0, volumes.levels, volumes.below)), 5),
    }
