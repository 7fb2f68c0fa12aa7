"""Sound meshes, damaged as real files are. Each way takes a mesh and a random generator."""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import coo_matrix
from scipy.spatial import cKDTree

from tpms2step.meshes.mesh import Mesh, joined


def holes(mesh, random, count=6):
    """Single facets are missing, and so are all those round some vertices."""
    gone = np.isin(mesh.triangles, random.choice(len(mesh.points), count // 2)).any(axis=1)
    gone[random.choice(len(gone), count // 2)] = True
    return Mesh(mesh.points, mesh.triangles[~gone])


def t_junctions(mesh, random, count=12):
    """Some facets are split at points of one side, which their neighbours lack."""
    chosen = random.choice(len(mesh.triangles), count, replace=False)
    a, b, c = mesh.triangles[chosen].T
    shares = np.sort(random.uniform(0.1, 0.9, (2, count, 1)), axis=0)
    points = (1 - shares) * mesh.points[a] + shares * mesh.points[b]
    p, q = len(mesh.points) + np.arange(2 * count).reshape(2, -1)
    pieces = np.hstack([[a, p, c], [p, q, c], [q, b, c]]).T
    kept = np.delete(mesh.triangles, chosen, axis=0)
    return Mesh(np.vstack([mesh.points, *points]), np.vstack([kept, pieces]))


def folds(mesh, random, count=8):
    """Some vertices are dragged past a neighbour, and a little off the surface."""
    points = mesh.points.copy()
    a, b, c = mesh.triangles[random.choice(len(mesh.triangles), count, replace=False)].T
    drag = (points[b] + points[c]) / 2 - points[a]
    noise = 0.05 * np.linalg.norm(drag, axis=1)[:, None] * random.normal(size=(count, 3))
    points[a] += random.uniform(1.3, 2.2, (count, 1)) * drag + noise
    return Mesh(points, mesh.triangles)


def rounding(mesh, random, count=12):
    """Needles are let into some facets, and all is written with six digits, off the origin."""
    chosen = random.choice(len(mesh.triangles), count, replace=False)
    a, b, c = mesh.triangles[chosen].T
    weights = np.column_stack([random.uniform(0.2, 0.8, (count, 2)), np.full(count, 1e-6)])
    inner = np.einsum("nk,nkj->nj", weights / weights.sum(axis=1)[:, None], mesh.corners[chosen])
    p = len(mesh.points) + np.arange(count)
    pieces = np.hstack([[a, b, p], [b, c, p], [c, a, p]]).T
    points = np.char.mod("%.5e", np.vstack([mesh.points, inner]) + 100).astype(float) - 100
    return Mesh(points, np.vstack([np.delete(mesh.triangles, chosen, axis=0), pieces]))


def litter(mesh, random, count=4):
    """Fins stand on some edges, and loose facets float nearby."""
    corners = mesh.corners[random.choice(len(mesh.triangles), count, replace=False)]
    corners[:, 2] += 0.3 * random.normal(size=(count, 3))
    corners[::2] += random.normal(size=3)
    return joined([mesh, Mesh(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))])


def miswired(mesh, random, count=10):
    """Facets have a wrong point nearby as a corner, some as extras; and points run together."""
    near = cKDTree(mesh.points).query(mesh.points, 12)[1]
    triangles, chosen = mesh.triangles.copy(), random.choice(len(mesh.triangles), count)
    triangles[chosen, 0] = near[triangles[chosen, 0], random.integers(1, 12, count)]
    number, gone = np.arange(len(near)), random.choice(len(near), count // 2)
    number[gone] = near[gone, random.integers(4, 12, len(gone))]
    return Mesh(mesh.points, number[np.vstack([triangles, mesh.triangles[chosen[::2]]])])


WAYS = {way.__name__: way for way in (holes, t_junctions, folds, rounding, litter, miswired)}


def blobs(random, size, blur=1.0, share=0.4):
    """Which voxels of a cube are full, as a topology optimiser or a tomograph leaves them."""
    noise = gaussian_filter(random.normal(size=(size,) * 3), blur)
    return noise > np.quantile(noise, 1 - share)


def voxels(full, side=1.0):
    """The faces between full and empty voxels. Those that meet along an edge share it."""
    full, corners = np.pad(full, 1), []
    square = np.array([(1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 0), (1, 1, 1), (1, 0, 1)])
    for axis in range(3):
        step = np.diff(full.astype(int), axis=axis)
        for sense in (1, -1):
            corners.append(np.argwhere(step == -sense)[:, None] + np.roll(square, axis, 1)[::sense])
    points = side * (np.concatenate(corners).reshape(-1, 3) - 1.0)
    return Mesh(points, np.arange(len(points)).reshape(-1, 3)).welded()


def smoothed(mesh, rounds):
    """Each vertex is drawn towards its neighbours, with no care for what it goes through."""
    links = coo_matrix((np.ones(mesh.triangles.size), mesh.half_edges)).tocsr()
    points = mesh.points
    for _ in range(rounds):
        points = (points + links @ points / np.asarray(links.sum(axis=1))) / 2
    return Mesh(points, mesh.triangles)
