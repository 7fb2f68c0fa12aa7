"""Exact point queries on `Part` shapes."""

from __future__ import annotations

from collections.abc import Iterator

import FreeCAD
import numpy as np
import Part

from ..arrays import Floats, norm, unit
from ..errors import DoubtfulCut
from ..geometry.precision import KERNEL_TOLERANCE
from ..translation import tr
from .sampling import triangles


def distance(point: Floats, shape: Part.Shape) -> float:
    return Part.Vertex(*point.tolist()).distToShape(shape)[0]


def contains(solids: list[Part.Solid], point: Floats) -> bool:
    place = FreeCAD.Vector(*point.tolist())
    return any(solid.isInside(place, KERNEL_TOLERANCE, True) for solid in solids)


def inner_point(face: Part.Face) -> Floats:
    """A point exactly on the face and well clear of its edges."""
    for share in (5e-3, 2e-4):
        mesh = triangles(face, share * face.BoundBox.DiagonalLength)
        sides = np.roll(mesh, 1, axis=1) - mesh
        widths = norm(np.cross(sides[:, 0], sides[:, 1])) / norm(sides).sum(axis=1)
        for centre in mesh[np.argsort(-widths)[:3]].mean(axis=1):
            u, v = face.Surface.parameter(FreeCAD.Vector(*centre.tolist()))
            point = face.valueAt(u, v)
            if face.isInside(point, KERNEL_TOLERANCE, True):
                return np.array(point)
    raise DoubtfulCut(tr("a face is too narrow to probe"))


def probes(faces: list[Part.Face], count: int) -> Iterator[tuple[Floats, Floats]]:
    """Points exactly on the faces, spread by area, with the outward normals there."""
    areas = np.array([face.Area for face in faces])
    picks = np.searchsorted(np.cumsum(areas), (np.arange(count) + 0.5) / count * areas.sum())
    for number, repeats in zip(*np.unique(picks, return_counts=True), strict=True):
        face = faces[number]
        mesh = triangles(face, 0.002 * face.BoundBox.DiagonalLength)
        if not len(mesh):
            raise DoubtfulCut(tr("a face is too narrow to probe"))
        sizes = norm(np.cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0]))
        shares = (np.arange(repeats) + 0.5) / repeats * sizes.sum()
        for centre in mesh[np.searchsorted(np.cumsum(sizes), shares)].mean(axis=1):
            u, v = face.Surface.parameter(FreeCAD.Vector(*centre.tolist()))
            yield np.array(face.valueAt(u, v)), unit(np.array(face.normalAt(u, v)))


def lies_at(face: Part.Face, others: list[Part.Face], depth: float = 0.0) -> bool:
    """Whether `face`, moved outwards by `depth`, lies on `others`."""
    return bool(others) and all(
        distance(point + depth * normal, Part.Compound(others)) < 1e-5 + 0.01 * depth
        for point, normal in probes([face], 3)
    )
