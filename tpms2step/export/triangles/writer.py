"""Solids and lattices as closed triangles in an STL or 3MF file, or as slices."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...arrays.linking import hashed
from ...brep.result import Figures
from ...errors import LatticeError
from ...faceted.estimates import MOST_SLICED_TRIANGLES, MOST_TRIANGLES, SLICES, check_limits
from ...progress import Progress, silent
from ...tessellation.mesher import Chunk
from ...threads import one_blas_thread
from ...translation import tr
from ..solver.patches import WALL, Naming, write_patches
from .files import write_3mf, write_stl
from .lattices import FacetedPart, faceted_stream
from .slices import write_cli
from .solids import Solids, SolidVertices, solids_stream, touch
from .stream import MeshStream

_BYTES_IN_MEMORY = 1 << 25
# The share of the whole job at which the meshes are ready, and at which all are sliced.
_MESHED, _SLICED = 0.7, 0.9


class Written(NamedTuple):
    """`figures` has those of each `FacetedPart`, before any scaling, and None for `Solids`."""

    warnings: list[str]
    triangles: int
    layers: int
    figures: list[Figures | None]


def _imbalance(chunk: Chunk) -> int:
    """A sum over the edges as a file holds them. An edge cancels only its reverse."""
    bits = (chunk.points.astype(np.float32) + np.float32(0)).view(np.int32)
    first = hashed(*bits.T)
    # The key is linear in the bits; folding it makes it no longer so.
    first = first ^ (first >> 29)
    a, b, c = first.take(chunk.triangles.T)
    p, q, r = hashed(first ^ (first >> 31)).take(chunk.triangles.T)
    return int((a * (q - r) + b * (r - p) + c * (p - q)).sum())


def _vouched(mesh: MeshStream) -> MeshStream:
    """The mesh, which raises at its end unless it was closed."""

    def chunks() -> Iterator[Chunk]:
        total = 0
        for chunk in mesh.chunks():
            total += _imbalance(chunk)
            yield chunk
        if total % 2**64:
            message = tr(
                "The mesh of '{label}' does not close. Try a slightly different deflection.",
                label=mesh.label,
            )
            raise LatticeError(message, "deflection")

    return mesh._replace(chunks=chunks)


def _by_side(mesh: MeshStream) -> Iterator[tuple[str, Floats]]:
    for points, _, triangles, faces in mesh.chunks():
        distinct, face = np.unique(np.broadcast_to(faces, len(triangles)), return_inverse=True)
        names = [mesh.sides.get(each, WALL) for each in distinct.tolist()]
        for name in dict.fromkeys(names):
            yield name, points[triangles[(np.array(names) == name)[face]]]


@one_blas_thread()
def write_triangles(
    parts: Sequence[Solids | FacetedPart],
    path: Path,
    layer: float | None = None,
    namings: Sequence[Naming] | None = None,
    progress: Progress = silent,
) -> Written:
    """Write STL, 3MF or, with a `layer`, CLI to `path`, whose folder takes scratch files.

    With `namings`, one for each part, the STL is text and has a named solid for each patch.
    """
    suffix = path.suffix.lower()
    sliced, meshes, figures = suffix == SLICES, [], []
    vertices: list[SolidVertices] = []
    for part in parts:
        if isinstance(part, FacetedPart):
            scale = float(np.linalg.norm(np.asarray(part.matrix)[:3, :3], 2))
            check_limits(part.parameters, part.deflection / scale, suffix, layer and layer / scale)
    total = written = layers = 0

    def watched(mesh: MeshStream) -> MeshStream:
        def chunks() -> Iterator[Chunk]:
            nonlocal written
            stage, end = (tr("Slicing"), _SLICED) if sliced else (tr("Writing the mesh"), 1.0)
            for chunk in mesh.chunks():
                progress(stage, _MESHED + (end - _MESHED) * written / total)
                written += len(chunk.triangles)
                yield chunk

        return mesh._replace(chunks=chunks)

    with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=str(path.parent)) as file:
        for number, part in enumerate(parts):

            def report(stage: str, done: float, number: int = number) -> None:
                progress(stage, _MESHED * (number + done) / len(parts))

            if isinstance(part, FacetedPart):
                mesh, found = faceted_stream(part, not sliced, report)
                mesh = mesh if sliced else _vouched(mesh)
            else:
                room = (MOST_SLICED_TRIANGLES if sliced else MOST_TRIANGLES) - total
                (mesh, own), found = solids_stream(part, room, file, report), None
                vertices.append(own)
            meshes.append(mesh)
            figures.append(found)
            total += mesh.triangle_count
        if sliced:
            assert layer is not None

            def writing(done: float) -> None:
                progress(tr("Writing the slices"), _SLICED + (1 - _SLICED) * done)

            layers = write_cli(meshes, path, layer, watched, writing)
        elif namings is not None:
            sides = (_by_side(watched(mesh)) for mesh in meshes)
            write_patches(list(zip(namings, sides, strict=True)), path)
        else:
            (write_3mf if suffix == ".3mf" else write_stl)(list(map(watched, meshes)), path)
    warnings = list(dict.fromkeys(warning for mesh in meshes for warning in mesh.warnings))
    if suffix == ".stl" and namings is None and (touch(vertices) or _one_lattice_twice(parts)):
        warnings.append(
            tr("Each solid is closed, but some touch, and STL cannot keep them apart. 3MF can.")
        )
    return Written(warnings, written, layers, figures)


def _one_lattice_twice(parts: Sequence[Solids | FacetedPart]) -> bool:
    """Whether a wall and its channel are among the parts, in the same place."""
    faceted = [part for part in parts if isinstance(part, FacetedPart)]
    return any(
        one.parameters == other.parameters and np.array_equal(one.matrix, other.matrix)
        for one in faceted
        for other in faceted
        if one.role == "wall" != other.role
    )
