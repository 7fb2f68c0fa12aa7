"""Walls in round and growing cells, from the documented formulas and `oracle` alone."""

import itertools
import math

import numpy as np
import oracle
import Part
from scipy.spatial import cKDTree

import tpms2step


def tube(inner, outer, height):
    return Part.makeCylinder(outer, height).cut(Part.makeCylinder(inner, height))


def shell_zone(inner, outer, low, high):
    """The part of a hollow ball between two heights."""
    slab = Part.makeBox(4 * outer, 4 * outer, high - low).translated((-2 * outer, -2 * outer, low))
    return Part.makeSphere(outer).cut(Part.makeSphere(inner)).common(slab)


def cylindrical(side, around):
    """A map from cells to mm, and its inverse."""

    def forth(cells):
        flat = side * cells[:, 0] * np.exp(2j * np.pi * cells[:, 1] / around)
        return np.column_stack([flat.real, flat.imag, side * cells[:, 2]])

    def back(points):
        flat = points[:, 0] + 1j * points[:, 1]
        turns = np.angle(flat) / (2 * np.pi)
        return np.column_stack([abs(flat) / side, around * turns, points[:, 2] / side])

    return forth, back


def spherical(side, around):
    pitch = 2 * np.pi / around

    def forth(cells):
        flat = np.exp(1j * pitch * cells[:, 1]) * np.cos(pitch * cells[:, 2])
        return side * cells[:, :1] * np.c_[flat.real, flat.imag, np.sin(pitch * cells[:, 2])]

    def back(points):
        radius = np.linalg.norm(points, axis=1)
        angles = np.arctan2(points[:, 1], points[:, 0]), np.arcsin(points[:, 2] / radius)
        return np.column_stack([radius / side, *np.divide(angles, pitch)])

    return forth, back


def growing(start, end, size, fan=False):
    """Cells whose height runs linearly from `start` to `end` up a block; in a `fan`, all sides."""
    rate, middle = (end - start) / size[2], np.divide(size[:2], 2)

    def widening(z):
        return (1 + fan * rate * z / start)[:, None]

    def forth(cells):
        z = start * (np.exp(rate * cells[:, 2]) - 1) / rate
        return np.column_stack([middle + (start * cells[:, :2] - middle) * widening(z), z])

    def back(points):
        z = points[:, 2]
        across = (middle + (points[:, :2] - middle) / widening(z)) / start
        return np.column_stack([across, np.log(1 + rate * z / start) / rate])

    return forth, back


def spreading(start, end, radius):
    """Cells whose radial side runs from `start` on the z axis to a larger `end`, as r²."""
    rate = math.sqrt(end / start - 1) / radius

    def scaled(points, law):
        r = np.hypot(points[:, 0], points[:, 1]) + 1e-30
        factor = law(rate * r) / (rate * r)
        return np.column_stack([points[:, :2] * factor[:, None], points[:, 2]])

    return lambda cells: scaled(start * cells, np.tan), lambda p: scaled(p, np.arctan) / start


def nearest(name, cell_map, points):
    """The distance of points from the mapped minimal surface and their feet, by Newton's method."""
    forth, back = cell_map
    _, feet, normals = oracle.locate(name, back(points))
    step, stencil = 1e-3, np.array(list(itertools.product((-1, 0, 1), repeat=2)))
    for _ in range(5):
        frame = np.linalg.svd(normals[:, None])[2][:, 1:]
        around = oracle.locate(name, (feet[:, None] + step * stencil @ frame).reshape(-1, 3)).foot
        f = ((forth(around).reshape(-1, 3, 3, 3) - points[:, None, None]) ** 2).sum(axis=-1).T
        slope = np.array([f[1, 2] - f[1, 0], f[2, 1] - f[0, 1]]).T / 2
        mixed = (f[0, 0] + f[2, 2] - f[0, 2] - f[2, 0]) / 4
        bends = [f[1, 2] + f[1, 0] - 2 * f[1, 1], f[2, 1] + f[0, 1] - 2 * f[1, 1]]
        hessian = np.array([[bends[0], mixed], [mixed, bends[1]]]).T
        move = -step * np.linalg.solve(hessian, slope[..., None]).swapaxes(1, 2)
        _, feet, normals = oracle.locate(name, feet + (move.clip(-0.03, 0.03) @ frame)[:, 0])
    return np.linalg.norm(points - forth(feet), axis=1), forth(feet)


def some_points(shape, count=200):
    """A seeded choice of points on a shape's curved faces, edges included."""
    random, faces = np.random.default_rng(0), oracle.curved_faces(shape)
    points = oracle.sample_faces([faces[i] for i in random.permutation(len(faces))[:30]], 5)
    return points[random.permutation(len(points))[:count]]


def across_the_wall(shape, thickness, inside):
    """By how much the wall misses `thickness`, along the inward normals of its own faces.

    Only those normals count whose far end satisfies `inside`, so that the opposite face is there.
    """
    faces = oracle.curved_faces(shape)
    nets = [oracle.Net(face) for face in faces]
    steps = np.linspace(0, 1, 9)
    unit = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    uvs = [net.bounds[:, 0] + unit * np.ptp(net.bounds, axis=1) for net in nets]
    tree = cKDTree(np.concatenate([net(uv) for net, uv in zip(nets, uvs, strict=True)]))
    misses = []
    for number in np.random.default_rng(0).permutation(len(faces))[:60]:
        face = faces[number]
        curve, first, last = face.curveOnSurface(face.Edges[0])
        uv = curve.value(0.3 * first + 0.7 * last)
        near = np.array(face.valueAt(uv.x, uv.y))
        far = near - thickness * np.array(face.normalAt(uv.x, uv.y))
        if not inside(far):
            continue
        gaps = []
        for other, node in zip(*np.divmod(tree.query(far, 6)[1], len(unit)), strict=True):
            net, at = nets[other], uvs[other][node : node + 1]
            for _ in range(3):
                at = net.invert(far[None], at).clip(*net.bounds.T)
            gaps.append(np.linalg.norm(net(at) - far))
        misses.append(min(gaps))
    assert len(misses) >= 10
    return np.array(misses)


def assert_sound(lattice, folder=None):
    """Cut directly, within its tolerance and valid; with a folder to write in, after STEP too."""
    assert lattice.Route == "direct"
    assert 0 < lattice.ErrorBound.Value <= 1e-3 * min(lattice.CellSize)
    shapes = [lattice.Shape]
    if folder is not None:
        shapes.append(Part.read(str(tpms2step.export_step(lattice, folder / "lattice.step"))))
    for shape in shapes:
        assert shape.isValid()
        assert len(shape.Solids) == lattice.SolidCount
        assert all(shell.isClosed() for solid in shape.Solids for shell in solid.Shells)


def in_document(doc, shape):
    feature = doc.addObject("Part::Feature", "Body")
    feature.Shape = shape
    return feature
