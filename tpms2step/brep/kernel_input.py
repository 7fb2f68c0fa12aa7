"""Sorting whole quads into those near a body's boundary, which need the kernel, and the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import Part
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, norm
from ..cutting.assembly import assemble
from ..cutting.cutting import Copies
from ..cutting.domain import Domain
from ..cutting.geometry import Patch
from ..cutting.topology import groups
from ..cutting.tracing import Scales
from ..cutting.trimming import Trimmer
from ..tiling.nets import Layer
from .probes import contains
from .sampling import spread_over, triangles
from .skin import Hollow
from .text import to_shapes

_QUAD_SAMPLES = np.linspace(-1, 1, 9)


class Boundary:
    """Distances to a core's faces, good to within `slack` mm."""

    def __init__(self, hollow: Hollow, cell: float) -> None:
        faces = Part.Compound(hollow.bare + hollow.covered)
        cell = min(cell, faces.BoundBox.DiagonalLength)
        deflection, spacing = 0.004 * cell, 0.04 * cell
        self._tree = cKDTree(spread_over(triangles(faces, deflection), spacing))
        self.slack = 1.3 * spacing + 3 * deflection

    def distance(self, points: Floats, limit: float) -> Floats:
        """Distances, with those above `limit` given as `limit`."""
        return np.minimum(self._tree.query(points, distance_upper_bound=limit)[0], limit)


@dataclass(frozen=True)
class WholeQuads:
    """One layer's faces, which share their edges: those `near` the boundary, and those `inner`."""

    near: list[Part.Face]
    inner: list[Part.Face]


def _near(layer: Layer, boundary: Boundary) -> tuple[Bools, Floats]:
    """Which quads may touch the boundary, and each quad's centre."""
    grids = layer.space.grid(layer.nets, _QUAD_SAMPLES, _QUAD_SAMPLES)
    diagonals = (grids[:, 1:, 1:] - grids[:, :-1, :-1], grids[:, 1:, :-1] - grids[:, :-1, 1:])
    margin = boundary.slack + 0.55 * max(norm(diagonal).max() for diagonal in diagonals)
    samples = grids.reshape(len(grids), -1, 3)
    middle = samples[:, samples.shape[1] // 2]
    reach = norm(samples - middle[:, None]).max() + margin
    centres = middle[layer.net] + layer.shifts
    near = boundary.distance(centres, reach) < reach
    close = samples[layer.net[near]] + layer.shifts[near, None]
    near[near] = (boundary.distance(close, margin) < margin).any(axis=1)
    return near, centres


def whole_quads(
    layer: Layer, neighbours: Ints, hollow: Hollow, boundary: Boundary, scales: Scales
) -> WholeQuads:
    """Make faces of the quads near or inside the core."""
    near, centres = _near(layer, boundary)
    # Quads that are joined without passing near the boundary lie on the same side of it.
    one, edge = np.nonzero((neighbours >= 0) & ~near[:, None] & ~near[neighbours])
    labels = groups(len(near), one, neighbours[one, edge])
    far_labels, first = np.unique(labels[~near], return_index=True)
    inside = [contains(hollow.core, centre) for centre in centres[~near][first]]
    inner = np.isin(labels, far_labels[np.array(inside, dtype=bool)])
    if not (near | inner).any():
        return WholeQuads([], [])

    nowhere = Domain([], [], centres[0])
    trimmer, copies = Trimmer(nowhere, scales), []
    patches = [Patch(layer.space, poles) for poles in layer.nets]
    for chosen in (near, inner):
        nets, shifts = layer.net[chosen], layer.shifts[chosen]
        for net in np.unique(nets):
            (piece,) = trimmer.trim(patches[net], np.zeros(3), [])
            copies.append(Copies(piece, shifts[nets == net]))
    model = assemble([(copies, False)], nowhere, scales, None)
    (shell,), _ = to_shapes(model, [list(range(len(model.faces)))], solid=False)
    faces = shell.childShapes()
    return WholeQuads(faces[: near.sum()], faces[near.sum() :])
