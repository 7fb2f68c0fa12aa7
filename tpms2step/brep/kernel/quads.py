"""Sorting whole quads into those near a body's boundary, which need the kernel, and the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import Part
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, norm
from ...arrays.ragged import groups
from ...cutting.general.cutter import uncut
from ...cutting.model import MATERIAL
from ...errors import HopelessCut
from ...meshes.occupancy import covering
from ...tiling.nets import Layer
from ...translation import tr
from ..io.writing import to_shapes
from ..sampling import triangles

_QUAD_SAMPLES = np.linspace(-1, 1, 9)


class Boundary:
    """Distances to some faces, good to within `error` mm."""

    def __init__(self, faces: Part.Shape, cell: float) -> None:
        cell = min(cell, faces.BoundBox.DiagonalLength)
        deflection, spacing = 0.004 * cell, 0.04 * cell
        self._tree = cKDTree(covering(triangles(faces, deflection), spacing)[0])
        self.error = 1.3 * spacing + 3 * deflection

    def distance(self, points: Floats, limit: float) -> Floats:
        """Distances, with those above `limit` given as `limit`."""
        return np.minimum(self._tree.query(points, distance_upper_bound=limit)[0], limit)


@dataclass(frozen=True)
class WholeQuads:
    """One layer's faces, which share their edges: those `near` the boundary, and those `inner`."""

    near: list[Part.Face]
    inner: list[Part.Face]


def _near(layer: Layer, boundary: Boundary) -> Bools:
    """Which quads may touch the boundary."""
    grids = layer.space.grid(layer.nets, _QUAD_SAMPLES, _QUAD_SAMPLES)
    diagonals = (grids[:, 1:, 1:] - grids[:, :-1, :-1], grids[:, 1:, :-1] - grids[:, :-1, 1:])
    margin = boundary.error + 0.55 * max(norm(diagonal).max() for diagonal in diagonals)
    samples = grids.reshape(len(grids), -1, 3)
    middle = samples[:, samples.shape[1] // 2]
    reach = norm(samples - middle[:, None]).max() + margin
    centres = middle[layer.net] + layer.shifts
    near = boundary.distance(centres, reach) < reach
    close = samples[layer.net[near]] + layer.shifts[near, None]
    near[near] = (boundary.distance(close, margin) < margin).any(axis=1)
    return near


def whole_quads(layer: Layer, boundary: Boundary, most: int) -> WholeQuads:
    """Make faces of the quads near the boundary, at most `most`, and of those that they enclose."""
    near, neighbours = _near(layer, boundary), layer.across // 4
    if near.sum() > most:
        raise HopelessCut(tr("the part is too large for the kernel's Boolean"))
    # Quads that lead to the layer's end without passing near the boundary are outside.
    one, edge = np.nonzero((neighbours >= 0) & ~near[:, None] & ~near[neighbours])
    labels = groups(len(near), one, neighbours[one, edge])
    inner = ~near & ~np.isin(labels, labels[(neighbours < 0).any(axis=1)])
    chosen = np.concatenate([np.flatnonzero(near), np.flatnonzero(inner)])
    if not len(chosen):
        return WholeQuads([], [])
    (shell,), _ = to_shapes(uncut(layer), MATERIAL, [[chosen]], closed=False)
    faces = shell.childShapes()
    return WholeQuads(faces[: near.sum()], faces[near.sum() :])
