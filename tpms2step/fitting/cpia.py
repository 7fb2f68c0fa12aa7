"""Constrained progressive-iterative approximation (Zhao and Zou, arXiv 2405.07946).

Each step moves the poles by the residuals at the samples, then corrects the move so that the seams
stay joined. Two things make it converge in tens of steps where the plain form takes millions: it
works in an orthonormal basis of the spline space, and each move is made conjugate to the last.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, dot
from .spline import Space, both_ways


@dataclass(frozen=True)
class FitSamples:
    """Target points on the grid `t` by `t`, and how much a miss of each one counts.

    The limit minimises the sum of weight * ((r . n)² + sliding² * |r along the surface|²).
    """

    t: Floats
    points: Floats
    normals: Floats
    weights: Floats
    sliding: float

    def pull(self, residuals: Floats) -> Floats:
        across = dot(residuals, self.normals)[..., None] * self.normals
        return self.weights[..., None] * (across + self.sliding**2 * (residuals - across))


def cpia(
    space: Space,
    samples: FitSamples,
    start: Floats,
    keep_seams: Callable[[Floats], Floats],
    settled: float,
    most_steps: int = 400,
) -> tuple[Floats, list[tuple[float, float]]]:
    """Iterate from orthonormal coefficients `start`, whose seams are joined, to the best fit.

    `keep_seams` projects a move onto those that keep the seams joined. The iteration ends when the
    corrected move is shorter than `settled`. Returns the coefficients and, for each step, the
    weighted residual before it and its length.
    """
    basis = space.basis(samples.t) @ space.from_orthonormal
    coefficients = start.copy()
    residuals = samples.points - both_ways(basis, basis, coefficients)
    pulls = samples.pull(residuals)
    direction, last_size = np.zeros_like(start), 1.0
    history = []
    for _ in range(most_steps):
        move = keep_seams(both_ways(basis.T, basis.T, pulls))
        size = float(np.vdot(move, move))
        if size <= settled**2:
            break
        direction = move + size / last_size * direction
        shift = both_ways(basis, basis, direction)
        relief = samples.pull(shift)
        stride = size / np.vdot(shift, relief)
        misfit = max(np.vdot(residuals, pulls), 0.0) / samples.weights.sum()
        history.append((float(np.sqrt(misfit)), float(stride * np.linalg.norm(direction) / 2)))
        coefficients += stride * direction
        residuals -= stride * shift
        pulls -= stride * relief
        last_size = size
    return coefficients, history
