"""A triangle mesh as a body: mended, simplified if it is dense, and made a solid of flat faces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import Part

from ..arrays import Floats, Ints, norm
from ..errors import LatticeError
from ..meshes.flats import flat_faces, outlined
from ..meshes.io.polygons import check_count
from ..meshes.mending import mended, parents
from ..meshes.mending.report import place
from ..meshes.mesh import Mesh
from ..meshes.simplify.scans import within
from ..progress import Progress, silent
from ..threads import one_blas_thread
from ..translation import tr
from .io.polyhedra import flat_shape

# A mesh with more flat faces than this is dense.
DENSE = 5000
# More faces than this would take the kernel minutes and gigabytes.
MOST_FACES = 200_000
# A mesh whose diagonal is less than this share of a cell was probably not drawn in mm.
_TINY = 0.2
# Leaving one face in facets puts vertices back on its neighbours, which may then fail in turn.
_UNMERGINGS = 3


@dataclass(frozen=True)
class MeshBody:
    """A valid solid, or a compound of several, and the triangles that it was made from.

    Triangle i lies on `shape.Faces[face_of_triangle[i]]`.
    """

    shape: Part.Shape
    warnings: tuple[str, ...]
    points: Floats
    triangles: Ints
    face_of_triangle: Ints


def mesh_arrays(mesh: Any, label: str = "Mesh") -> Mesh:
    """The points and triangles of one of FreeCAD's meshes, where its placement puts them."""
    check_count(mesh.CountFacets, label)
    nodes, facets = mesh.Topology
    points = np.reshape([(node.x, node.y, node.z) for node in nodes], (-1, 3))
    return Mesh(points, np.array(facets, int).reshape(-1, 3))


@one_blas_thread()
def mesh_solid(
    points: Floats,
    triangles: Ints,
    label: str,
    cell: float,
    tolerance: float,
    progress: Progress = silent,
) -> MeshBody:
    """The body that a mesh encloses. A dense one is simplified to within `tolerance`, if not 0."""
    check_count(len(triangles), label)
    progress(tr("Checking the mesh"), 0.0)
    mesh, precision, warnings = mended(
        Mesh(np.asarray(points, float), np.asarray(triangles)), label
    )
    _check_size(mesh, label, cell)
    progress(tr("Checking the mesh"), 0.25)
    face, before = flat_faces(mesh, precision), len(mesh.triangles)
    if face.max() >= DENSE and tolerance > precision:
        stage = tr("Simplifying the mesh")
        mesh = within(mesh, face, tolerance, lambda done: progress(stage, 0.3 + 0.6 * done))
        face = flat_faces(mesh, precision)
    if len(mesh.triangles) < before:
        warnings.append(
            tr(
                'The mesh "{label}" was simplified from {before:,} to {after:,} facets, '
                "to within {tolerance:g} mm (body_tolerance).",
                label=label,
                before=before,
                after=len(mesh.triangles),
                tolerance=tolerance,
            )
        )
    if face.max() >= MOST_FACES:
        raise LatticeError(
            tr(
                'The mesh "{label}" has {count:,} faces at a body_tolerance of {tolerance:g} mm, '
                "and the limit is {most:,}. Try {larger:.2g} mm.",
                label=label,
                count=int(face.max()) + 1,
                tolerance=tolerance,
                most=MOST_FACES,
                larger=max(4 * tolerance, cell / 200),
            ),
            "body_tolerance",
        )
    progress(tr("Making a solid of the mesh"), 0.9)
    shape, face = _valid_solids(mesh, face, precision, label)
    return MeshBody(shape, tuple(warnings), mesh.points, mesh.triangles, face)


def _check_size(mesh: Mesh, label: str, cell: float) -> None:
    sides = np.ptp(mesh.points, axis=0)
    if norm(sides) >= _TINY * cell:
        return
    raise LatticeError(
        tr(
            'The mesh "{label}" is only {size:.3g} mm long, far less than one {cell:g} mm cell. '
            "If its unit is not mm, use --body-unit m, cm or in, or scale it with Meshes > Scale: "
            "in metres it would be {metres:.4g} mm long. Otherwise use a cell of {size:.2g} mm "
            "or less.",
            label=label,
            size=sides.max(),
            cell=cell,
            metres=1000 * sides.max(),
        ),
        "body",
    )


def _valid_solids(mesh: Mesh, face: Ints, precision: float, label: str) -> tuple[Part.Shape, Ints]:
    """As `_solids`. A face that the kernel rejects, say for touching itself, is left in facets."""
    for _ in range(_UNMERGINGS):
        shape, face = _solids(mesh, face, precision)
        if shape.isValid():
            return shape, face
        faulty = [number for number, each in enumerate(shape.Faces) if not each.isValid()]
        loose = np.isin(face, faulty)
        if loose.sum() == len(faulty):
            break
        face = np.where(loose, face.max() + 1 + np.arange(len(face)), face)
        face = np.unique(face, return_inverse=True)[1]
    raise LatticeError(
        tr(
            'The mesh "{label}" does not make a valid solid near {place} mm: it has facets '
            "too narrow for the kernel. Remesh it there, or export it again.",
            label=label,
            place=place(mesh.corners[loose.argmax(), 0]),
        ),
        "body",
    )


def _solids(mesh: Mesh, face: Ints, precision: float) -> tuple[Part.Shape, Ints]:
    """The shape, and for each triangle the number of its face in that."""
    shell = mesh.pieces()
    parent, shell_of_face = parents(mesh, shell), shell[np.unique(face, return_index=True)[1]]
    shells = np.split(
        np.argsort(shell_of_face, kind="stable"), np.cumsum(np.bincount(shell_of_face))[:-1]
    )
    solids = [
        [shells[outer], *(shells[void] for void in np.flatnonzero(parent == outer))]
        for outer in np.flatnonzero(parent < 0)
    ]
    shape = flat_shape(outlined(mesh, face, precision), solids)
    number = np.argsort(np.concatenate([faces for solid in solids for faces in solid]))
    return (shape.Solids[0] if len(solids) == 1 else shape), number[face]
