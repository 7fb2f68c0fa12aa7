"""A skin measured on the finished solid, by brute force and with none of the code that made it."""

import numpy as np
import Part
from scipy.spatial import cKDTree


def distances(points, triangles):
    """From each point to the nearest of (n, 3, 3) triangles."""
    centres = triangles.mean(axis=1)
    radii = np.linalg.norm(triangles - centres[:, None], axis=2).max(axis=1)
    ceilings = cKDTree(np.vstack([centres, *triangles.swapaxes(0, 1)])).query(points)[0]
    low, high = triangles.min(axis=1), triangles.max(axis=1)
    found = []
    for point, ceiling in zip(points, ceilings * (1 + 1e-9), strict=True):
        near = np.flatnonzero(np.abs(centres[:, 0] - point[0]) <= radii + ceiling)
        gaps = np.maximum(np.maximum(low[near] - point, point - high[near]), 0)
        found.append(_to_origin(triangles[near[(gaps**2).sum(axis=1) <= ceiling**2]] - point))
    return np.array(found)


def _to_origin(corners):
    sides = np.roll(corners, -1, axis=1) - corners
    shares = -(corners * sides).sum(axis=2) / np.maximum((sides**2).sum(axis=2), 1e-300)
    to_sides = np.linalg.norm(corners + shares.clip(0, 1)[..., None] * sides, axis=2).min()
    normals = np.cross(sides[:, 0], sides[:, 1])
    over = ((np.cross(corners, sides) * normals[:, None]).sum(axis=2) > 0).all(axis=1)
    heights = (corners[over, 0] * normals[over]).sum(axis=1) / np.linalg.norm(normals[over], axis=1)
    return min(to_sides, np.abs(heights).min(initial=np.inf))


def is_quad(face):
    surface = face.Surface
    return isinstance(surface, Part.BSplineSurface) and surface.bounds() == (-1, 1, -1, 1)


def inner_points(shape, caps, most=3000):
    """Seeded points on the faces that are neither lattice nor among the numbers in `caps`."""
    faces = [f for n, f in enumerate(shape.Faces, 1) if n not in caps and not is_quad(f)]
    random, points = np.random.default_rng(0), []
    for number in random.permutation(len(faces))[: most // 3]:
        face = faces[number]
        points += [vertex.Point for vertex in face.Vertexes[:2]]
        low_u, high_u, low_v, high_v = face.ParameterRange
        for u, v in random.uniform((low_u, low_v), (high_u, high_v), (4, 2)).tolist():
            if face.isPartOfDomain(u, v):
                points.append(face.valueAt(u, v))
    return np.array(points)


def depth_range(lattice, triangles):
    """The least and greatest distance from a lattice's inner skin faces to the triangles."""
    caps = {int(name[4:]) for names in lattice.CapFaces.values() for name in names}
    depths = distances(inner_points(lattice.Shape, caps), triangles)
    return float(depths.min()), float(depths.max())
