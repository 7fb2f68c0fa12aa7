"""Where the channels are open to the outside."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, norm
from ..meshes.enclosure import Enclosure
from ..meshes.mesh import area_vectors, directions
from .part import ImplicitPart, Phase

# Points on all open faces of one solid. They are shared by the root of each face's area, so that
# a small port is not left to a handful.
_POINTS = 30_000
# They lie this share of the body's diagonal within the part.
_WITHIN = 1e-5
# Steps whose multiples fill a square evenly: the inverse powers of the plastic number.
_STEPS = np.array([0.7548776662, 0.5698402910])


def open_areas(part: ImplicitPart, mesh: Enclosure) -> dict[int, Floats]:
    """For the faces of the body or of a hole, by number: the areas open to channels A and B."""
    zones = part.zones
    is_body = mesh is zones.body
    is_open = (zones.closed == 0).any(axis=1) if is_body else np.ones(len(mesh.face), bool)
    if not is_open.any():
        return {}
    corners, (faces, face) = mesh.corners[is_open], np.unique(mesh.face[is_open], False, True)
    normals = area_vectors(corners)
    areas = norm(normals) / 2
    roots = np.sqrt(np.maximum(np.bincount(face, areas), 1e-300))
    ends, order = np.cumsum(areas / roots[face]), np.arange(_POINTS) + 0.5
    chosen = np.searchsorted(ends, order / _POINTS * ends[-1])
    u, v = (order[:, None] * _STEPS % 1).T
    weights = np.column_stack([1 - np.sqrt(u), np.sqrt(u) * (1 - v), np.sqrt(u) * v])
    inwards = _WITHIN * norm(zones.body.high - zones.body.low) * (-1 if is_body else 1)
    points = (weights[:, None] @ corners[chosen])[:, 0] + inwards * directions(normals[chosen])
    phase, face = part.phase(points), face[chosen]
    counts = [np.bincount(face, phase == c, len(faces)) for c in (Phase.CHANNEL_A, Phase.CHANNEL_B)]
    return dict(zip(faces.tolist(), np.transpose(counts * roots) * ends[-1] / _POINTS, strict=True))
