"""Points on the faces of a `Part` shape."""

from __future__ import annotations

import numpy as np
import Part

from ..arrays import Floats, norm


def triangles(shape: Part.Shape, deflection: float) -> Floats:
    """(n, 3, 3): a mesh within about `deflection` of the faces. The shape itself gains no mesh."""
    nodes, facets = shape.copy().tessellate(deflection)
    if not facets:
        return np.empty((0, 3, 3))
    return np.array([(node.x, node.y, node.z) for node in nodes])[np.array(facets)]


def spread_over(mesh: Floats, spacing: float) -> Floats:
    """Points on a mesh, such that none of the mesh is further than `spacing` from one."""
    points = [np.empty((0, 3))]
    while len(mesh):
        sides = norm(np.roll(mesh, -1, axis=1) - mesh)
        small = sides.max(axis=1) <= 1.5 * spacing
        points.append(mesh[small].mean(axis=1))
        order = (sides[~small].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(mesh[~small], order[..., None], axis=1).swapaxes(0, 1)
        middle = (a + b) / 2
        mesh = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
        if len(mesh) > 20_000:
            # Slivers split into far more triangles than their area needs; keep one to a voxel.
            corners = np.sort(np.rint(mesh * (4 / spacing)).astype(np.int64) @ _VOXEL_CODE, axis=1)
            mesh = mesh[np.unique(corners, axis=0, return_index=True)[1]]
    return np.concatenate(points)


_VOXEL_CODE = np.array([1, 1 << 21, 1 << 42])
