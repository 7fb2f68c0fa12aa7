"""Evenly spread points inside a solid, found from its mesh alone."""

import numpy as np
from scipy.spatial.transform import Rotation
from triangle_checks import volume

# The grid of points is turned so that it lines up with no face and no lattice.
_TURN = Rotation.from_rotvec([0.4, 0.9, 0.25]).as_matrix()


def fine_mesh(shape, share=2e-4):
    """(n, 3, 3): the kernel's triangles, within that share of the diagonal."""
    own = shape.copy()
    # FreeCAD ties the angle between triangles to the deflection in mm, so that must not be small.
    scale = 0.025 / (share * own.BoundBox.DiagonalLength)
    own.scale(scale)
    nodes, facets = own.tessellate(0.025)
    return np.array([tuple(node) for node in nodes])[np.array(facets)] / scale


def points_inside(mesh, count):
    """About `count` points of a cubic grid that lie in a closed mesh."""
    step = (volume(mesh) / count) ** (1 / 3)
    grid = mesh @ _TURN / step
    corner = np.floor(grid.min(axis=(0, 1))) - 1
    grid -= corner
    low = np.ceil(grid[..., :2].min(axis=1)).astype(int)
    size = np.ceil(grid[..., :2].max(axis=1)).astype(int) - low
    # Every pair of a triangle and a column of the grid within its bounds.
    counts = size.prod(axis=1)
    which = np.repeat(np.arange(len(mesh)), counts)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    column = low[which] + np.stack(np.divmod(place, size[which, 1]), axis=1)
    x, y = np.moveaxis(grid[which, :, :2] - column[:, None], 2, 0)
    weights = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
    hit = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
    total = weights[hit].sum(axis=1)
    z = (weights[hit] * grid[which[hit], :, 2]).sum(axis=1) / total
    entries = np.zeros(np.ceil(grid.max(axis=(0, 1))).astype(int) + 1, dtype=np.int8)
    np.add.at(entries, (*column[hit].T, np.ceil(z).astype(int)), -np.sign(total).astype(np.int8))
    inside = (entries.cumsum(axis=2) > 0) & (entries.sum(axis=2, keepdims=True) == 0)
    return (np.argwhere(inside) + corner) * step @ _TURN.T
