"""Flat faces as a `Part` shape, with no sewing."""

from __future__ import annotations

import numpy as np
import Part

from ...arrays import Ints, cross, dot, norm, unit
from ...cutting.model import INNER, MATERIAL, OUTSIDE, Edge, Face, Model, Step
from ...cutting.primitives import Line, Plane
from ...geometry.precision import KERNEL_TOLERANCE
from ...meshes.flats import Polyhedron
from .writing import to_compounds

# An edge's tolerance over its distance from its faces.
_MARGIN = 1.5


def flat_shape(flats: Polyhedron, solids: list[list[Ints]] | None = None) -> Part.Shape:
    """A compound of `solids`, each a list of shells of face numbers; or else of all the faces.

    A vertex or edge has the tolerance that it needs to lie on its faces.
    """
    model, every = _model(flats), np.arange(len(flats.origins))
    if solids:
        return to_compounds(model, MATERIAL, solids, closed=True)[0]
    return to_compounds(model, MATERIAL, [[every]], closed=False, marked=every >= 0)[1]


def _model(flats: Polyhedron) -> Model:
    points, start, end = flats.points, flats.start, flats.end
    keys = np.minimum(start, end).astype(np.int64) * len(points) + np.maximum(start, end)
    keys, edge = np.unique(keys, return_inverse=True)
    low, high = np.divmod(keys, len(points))
    off = dot(points[np.stack([start, end])] - flats.origins[flats.face], flats.normals[flats.face])
    of_edges, of_vertices = (np.full(len(x), KERNEL_TOLERANCE) for x in (keys, points))
    np.maximum.at(of_edges, edge, _MARGIN * np.abs(off).max(axis=0))
    np.maximum.at(of_vertices, np.append(low, high), np.tile(of_edges, 2))
    model = Model(points, of_vertices, np.eye(4)[None, :3], 0.0)

    chords = points[high] - points[low]
    columns = (column.tolist() for column in (low, high, norm(chords), of_edges))
    lines = map(Line, points[low], unit(chords))
    for line, a, b, length, tolerance in zip(lines, *columns, strict=True):
        model.edges.append(Edge(a, b, line, 0, 0.0, length, tolerance))

    loops: list[dict[int, list[Step]]] = [{} for _ in flats.origins]
    columns = (column.tolist() for column in (flats.face, flats.loop, edge, start < end))
    for face, loop, number, forward in zip(*columns, strict=True):
        loops[face].setdefault(loop, []).append((number, forward, None))
    across = unit(cross(flats.normals, np.eye(3)[np.abs(flats.normals).argmin(axis=1)]))
    frames = np.stack([across, cross(flats.normals, across), flats.normals], axis=1)
    for plane, own in zip(map(Plane, flats.origins, frames), loops, strict=True):
        outline = list(own.values())
        model.faces.append(Face(plane, 0, outline, (MATERIAL, OUTSIDE), 0.0, 0.0, INNER, False))
    return model
