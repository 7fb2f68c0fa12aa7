"""Simplifying a dense mesh to within a distance of what it was."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints, norm
from ..mesh import Mesh, area_vectors, samples
from ..nearest import Nearest
from .collapses import Rules
from .decimation import Decimated, simplified

# Shares of the tolerance: the root mean square error at which collapses stop, and what a sample
# may show. The rest is for what lies between the samples.
_MEAN_ERROR, _SAMPLED = 0.3, 0.9
# A flat face with this share of the whole area is meant to be flat, and stays so.
_LARGE_FLAT = 2e-3
# Samples are this many tolerances apart, or further if there would be more than so many.
_SPACING, _MOST_SAMPLES = 3, 600_000
# The triangles tried for a point's distance: one clears most points, and more clear the rest.
_TRIES = (1, 6, 48)


def within(mesh: Mesh, face: Ints, tolerance: float, progress: Callable[[float], None]) -> Mesh:
    """Fewer triangles, measured against the old ones in both directions.

    `face` numbers the flat faces of `mesh`.
    """
    corners = mesh.corners
    areas = norm(area_vectors(corners)) / 2
    spacing = max(_SPACING * tolerance, float(np.sqrt(areas.sum() / _MOST_SAMPLES)))
    original, limit = Nearest(corners, spacing), _SAMPLED * tolerance
    # The old surface is sampled at its vertices, and inside those triangles that are large.
    large = np.flatnonzero(areas > spacing**2)
    inner, owner = samples(corners[large], spacing)
    marks = np.vstack([mesh.points, inner])
    anchors = np.append(np.arange(len(mesh.points)), mesh.triangles[large[owner], 0])
    del corners

    def faulty(draft: Decimated) -> Ints:
        fresh = draft.mesh.triangles[draft.fresh]
        points, owner = samples(draft.mesh.points[fresh], spacing)
        vertices = np.unique(fresh)
        new = Nearest(draft.mesh.corners, 2 * spacing)
        changed = marks[np.isin(draft.heir[anchors], vertices)]
        lost = changed[_beyond(new, changed, limit)]
        return np.concatenate(
            [
                vertices[_beyond(original, draft.mesh.points[vertices], limit)],
                fresh[owner[_beyond(original, points, limit)]].ravel(),
                draft.mesh.triangles[new.triangles_near(lost)].ravel(),
            ]
        )

    firm = (np.bincount(face, areas) > _LARGE_FLAT * areas.sum())[face]
    error = _MEAN_ERROR * tolerance
    return simplified(mesh, Rules(error, error), faulty, progress, firm)


def _beyond(surface: Nearest, points: Floats, limit: float) -> Bools:
    """Which points are further than `limit`. Only those that seem to be are looked at closely."""
    far = np.ones(len(points), bool)
    for tries in _TRIES:
        far[far] = surface.distance(points[far], tries) > limit
    return far
