"""Reading mesh files and judging their triangles, without any of the package's code."""

import math
import zipfile
from xml.etree import ElementTree

import FreeCAD
import Mesh
import numpy as np
import oracle

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_CORE = "{http://schemas.microsoft.com/3dmanufacturing/core/2015/02}"
# Barycentric coordinates in sixths, but for the corners.
PROBES = np.array([(i, j, 6 - i - j) for i in range(6) for j in range(min(6, 7 - i)) if i + j]) / 6


def read_stl(path):
    """(triangles, corner, axis)."""
    records = np.fromfile(path, _RECORD, offset=84)
    assert len(records) == np.fromfile(path, "<u4", 1, offset=80)[0]
    return records["corners"].astype(float)


def read_3mf(path):
    """Points and triangles by the name of each object."""
    with zipfile.ZipFile(path) as package:
        model = ElementTree.fromstring(package.read("3D/3dmodel.model"))
    assert model.get("unit") == "millimeter"
    return {
        obj.get("name"): (
            np.array([[float(v.get(a)) for a in "xyz"] for v in obj.iter(f"{_CORE}vertex")]),
            np.array([[int(t.get(f"v{i}")) for i in "123"] for t in obj.iter(f"{_CORE}triangle")]),
        )
        for obj in model.iter(f"{_CORE}object")
    }


def welded(corners):
    """Triangles as indices, with equal corners joined as a slicer joins them."""
    rows = np.ascontiguousarray(corners.reshape(-1, 3), np.float32).view("V12").ravel()
    return np.unique(rows, return_inverse=True)[1].reshape(-1, 3).astype(np.int64)


def is_closed(triangles):
    """Whether every edge is used exactly twice, in opposite senses."""
    starts, ends, count = triangles.ravel(), triangles[:, [1, 2, 0]].ravel(), triangles.max() + 1
    forward, backward = np.sort(starts * count + ends), np.sort(ends * count + starts)
    return np.array_equal(forward, backward) and np.diff(forward).all() and (starts != ends).all()


def euler_characteristic(triangles):
    return len(np.unique(triangles)) - len(triangles) // 2


def volume(corners):
    return np.linalg.det(corners - corners[0, 0]).sum() / 6


def crossings(path):
    """The pairs of triangles in an STL file that cross, by FreeCAD's own test.

    That works in single precision and takes any product of a height and an area under 1e-6 for
    zero, and so sees crossings between small triangles that do not touch. It is given the mesh much
    enlarged, and each pair that it names is confirmed in double precision.
    """
    mesh, matrix = Mesh.Mesh(str(path)), FreeCAD.Matrix()
    matrix.scale(*[2.0 ** round(math.log2(20_000 / mesh.BoundBox.DiagonalLength))] * 3)
    mesh.transform(matrix)
    corners = read_stl(path)
    pairs = [corners[list(found[:2])] for found in mesh.getSelfIntersections()]
    return sum(_pierces(one, other) or _pierces(other, one) for one, other in pairs)


def _pierces(one, other):
    for start, end in zip(one, np.roll(one, 1, axis=0), strict=True):
        system = np.transpose([end - start, other[0] - other[1], other[0] - other[2]])
        if np.linalg.det(system):
            along, u, v = np.linalg.solve(system, other[0] - start)
            if min(along, 1 - along, u, v, 1 - u - v) >= 0:
                return True
    return False


def off_the_sides(corners):
    """The triangles of a block that are not caps."""
    return corners[(np.ptp(corners, axis=1) > 1e-5).all(axis=1)]


def errors(corners, surface, cell_size, offsets):
    """Each triangle's greatest distance from the exact faces of a lattice."""
    points = (PROBES @ corners).reshape(-1, 3)
    return (
        oracle.deviations(surface, points, cell_size, offsets).reshape(len(corners), -1).max(axis=1)
    )


def distances_to_faces(corners, shape, count):
    """By the kernel, from `shape`'s faces to the middles of `count` triangles and of their sides.

    The triangles are a seeded choice that favours the large, which stray furthest.
    """
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    chosen = corners[
        np.random.default_rng(0).choice(len(corners), count, p=longest / longest.sum())
    ]
    faces = shape.Faces
    boxes = [face.BoundBox for face in faces]
    low = np.array([(box.XMin, box.YMin, box.ZMin) for box in boxes])
    high = np.array([(box.XMax, box.YMax, box.ZMax) for box in boxes])
    found = []
    for triangle in chosen:
        gaps = np.maximum(low - triangle.min(axis=0), triangle.max(axis=0) - high).max(axis=1)
        nets = [faces[i].Surface for i in np.flatnonzero(gaps < 1e-2)]
        # Its face is the one that its corners lie on; at a tangent there may be several.
        off = np.array([_distance(net, triangle) for net in nets])
        own = [nets[i] for i in np.flatnonzero(off <= off.min() + 1e-5)]
        middles = [*(triangle + np.roll(triangle, 1, axis=0)) / 2, triangle.mean(axis=0)]
        found.append(min(_distance(net, middles) for net in own))
    return np.array(found)


def _distance(surface, points):
    vectors = [FreeCAD.Vector(*point) for point in points]
    return max(surface.value(*surface.parameter(v)).distanceToPoint(v) for v in vectors)
