"""Solids as closed triangle meshes, in an STL or 3MF file."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import Part
from scipy.spatial import cKDTree

from ...arrays import Floats, Triple
from ...brep.io.reading import read_body
from ...brep.repeats import unplaced
from ...design import values
from ...errors import DoubtfulCut, LatticeError
from ...geometry.body import Body
from ...progress import Progress, silent
from ...tessellation.chords import Fineness
from ...tessellation.grid import Grid
from ...tessellation.mesher import Chunk, Mesher
from ...threads import one_blas_thread
from ...translation import tr
from ..instances import cells_of
from .files import Named, write_3mf, write_stl

# An STL file of 5 GB.
MOST_TRIANGLES = 100_000_000
# Points are one within this many steps of single precision, which mesh files have.
_STEPS = 2
# That distance may use up this share of the deflection.
_COARSEST = 0.5
_BYTES_IN_MEMORY = 1 << 25
# The share of the whole job that each stage ends at.
_MESHED, _MENDED = 0.5, 0.7


class Solids(NamedTuple):
    """A placed shape. If it is an instanced block, `cell_size` is that of its cells."""

    label: str
    shape: Part.Shape
    deflection: float
    cell_size: Triple | None = None


class _Meshed(NamedTuple):
    mesher: Mesher
    matrix: Floats
    # For telling whether solids touch: the vertices, and the solid of each.
    vertices: Floats
    solid: Floats
    warnings: list[str]


def _moved(points: Floats, matrix: Floats) -> Floats:
    """Term by term, so that equal points stay equal whatever array they come in."""
    if np.array_equal(matrix, np.eye(4)):
        return points
    return sum((points[:, i, None] * matrix[:3, i] for i in range(3)), matrix[:3, 3])


def _read(part: Solids) -> tuple[Body, Grid]:
    shape = unplaced(part.shape)
    if part.cell_size is not None:
        cells, kinds = cells_of(shape, part.cell_size)
        body = read_body(Part.Compound(cells))
        face_kind = np.repeat(np.arange(len(cells)), [cell.countElement("Face") for cell in cells])
        return body, Grid(kinds, np.array(part.cell_size), face_kind)
    solids = shape.Solids
    if len(solids) > 1 and sum(s.countElement("Vertex") for s in solids) > shape.countElement(
        "Vertex"
    ):
        shape = Part.Compound([solid.copy() for solid in solids])
    body = read_body(shape)
    return body, Grid.single(body)


def _resolution(part: Solids, body: Body, grid: Grid, matrix: Floats) -> float:
    t = body.topology.ranges @ [[1, 0.75, 0.5, 0.25, 0], [0, 0.25, 0.5, 0.75, 1]]
    points = body.curve_jet(np.repeat(np.arange(len(t)), t.shape[1]), t.ravel())[:, 0]
    low, high = points.min(axis=0), points.max(axis=0) + grid.steps * grid.kinds.shape - grid.steps
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    resolution = _STEPS * float(
        np.spacing(np.abs(_moved(corners, matrix)).max().astype(np.float32))
    )
    if resolution > _COARSEST * part.deflection:
        message = tr(
            "'{label}' lies so far from the origin that a mesh file cannot hold its points finely "
            "enough. Move it nearer, or use a deflection of at least {least} mm.",
            label=part.label,
            least=values.at_least(resolution / _COARSEST),
        )
        raise LatticeError(message, "deflection")
    return resolution


def _gaps(part: Solids) -> LatticeError:
    if part.cell_size is not None:
        message = tr(
            "The cells of '{label}' do not match along their sides, so their mesh has gaps. "
            "Use a whole number of cells, or a slightly different origin or wall.",
            label=part.label,
        )
        return LatticeError(message, "instanced")
    message = tr(
        "The faces of '{label}' leave gaps or meet four at an edge, so its mesh cannot be "
        "watertight. Look at it with Part > Check geometry, or export STEP.",
        label=part.label,
    )
    return LatticeError(message)


def _meshed(part: Solids, room: int, file: IO[bytes], progress: Callable[[float], None]) -> _Meshed:
    """`room` is the number of triangles that the file can still take."""
    matrix = np.reshape(part.shape.Placement.toMatrix().A, (4, 4))
    try:
        body, grid = _read(part)
    except DoubtfulCut:
        raise _gaps(part) from None
    if (pinch := body.pinch()) is not None:
        x, y, z = _moved(pinch[None], matrix)[0].tolist()
        message = tr(
            "The faces of '{label}' meet four at an edge near ({x:.4g}, {y:.4g}, {z:.4g}), so its "
            "mesh cannot be watertight. Give the part some thickness there, or export STEP.",
            label=part.label,
            x=x,
            y=y,
            z=z,
        )
        raise LatticeError(message)
    resolution = _resolution(part, body, grid, matrix)
    share = _MESHED / _MENDED

    def stored(points: Floats) -> Floats:
        return _moved(points, matrix).astype(np.float32).astype(float)

    mesher = Mesher(
        body,
        grid,
        Fineness(part.deflection),
        resolution,
        stored,
        file,
        lambda done: progress(share * done),
    )
    if (count := mesher.triangle_count) > room:
        message = tr(
            "'{label}' has too many cells for a deflection of {deflection:g} mm: {count:,} "
            "triangles, and a file takes {most:,}. Use a deflection of about {coarser:.2g} mm, or "
            "{share:.0%} of the cells.",
            label=part.label,
            deflection=part.deflection,
            count=count,
            most=MOST_TRIANGLES,
            coarser=1.5 * part.deflection * count / max(room, 1),
            share=0.95 * room / count,
        )
        raise LatticeError(message, "deflection")
    closed, crossings = mesher.mend(lambda done: progress(share + (1 - share) * done))
    if not closed:
        raise _gaps(part)
    warnings = []
    if len(crossings):
        x, y, z = crossings[0].tolist()
        message = tr(
            "The mesh of '{label}' crosses itself near ({x:.4g}, {y:.4g}, {z:.4g}), where its "
            "faces touch or overlap within their tolerance. Crossings: {count}.",
            label=part.label,
            x=x,
            y=y,
            z=z,
            count=len(crossings),
        )
        warnings.append(message)
    solid = np.zeros(len(body.vertices))
    if not grid.repeats:
        solid[body.topology.ends[body.topology.edge]] = body.face_solid[body.topology.face, None]
    return _Meshed(mesher, matrix, _moved(body.vertices, matrix), solid, warnings)


def _touch(meshes: Sequence[_Meshed]) -> bool:
    """Whether two solids have a vertex in common."""
    owners = np.concatenate([mesh.solid * len(meshes) + n for n, mesh in enumerate(meshes)])
    points = np.concatenate([mesh.vertices for mesh in meshes]).astype(np.float32)
    pairs = cKDTree(points).query_pairs(1e-7, output_type="ndarray")
    return bool((owners[pairs[:, 0]] != owners[pairs[:, 1]]).any())


@one_blas_thread()
def write_mesh(parts: Sequence[Solids], path: Path, progress: Progress = silent) -> list[str]:
    """Write STL or 3MF to `path`, whose folder takes scratch files. Returns warnings."""
    meshes: list[_Meshed] = []
    total = written = 0

    def meshing(number: int, done: float) -> None:
        progress(tr("Meshing"), _MENDED * (number + done) / len(parts))

    def placed(mesh: _Meshed) -> Iterator[Chunk]:
        nonlocal written
        for chunk in mesh.mesher.chunks():
            progress(tr("Writing the mesh"), _MENDED + (1 - _MENDED) * written / total)
            written += len(chunk.triangles)
            yield chunk._replace(points=_moved(chunk.points, mesh.matrix))

    with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=str(path.parent)) as file:
        for number, part in enumerate(parts):
            meshing(number, 0.0)
            meshes.append(_meshed(part, MOST_TRIANGLES - total, file, partial(meshing, number)))
            total += meshes[-1].mesher.triangle_count
        named = [
            Named(part.label, placed(mesh), mesh.mesher.key_count, mesh.mesher.triangle_count)
            for part, mesh in zip(parts, meshes, strict=True)
        ]
        (write_3mf if path.suffix == ".3mf" else write_stl)(named, path)
    warnings = [warning for mesh in meshes for warning in mesh.warnings]
    if path.suffix != ".3mf" and _touch(meshes):
        warnings.append(
            tr("Each solid is closed, but some touch, and STL cannot keep them apart. 3MF can.")
        )
    return warnings
