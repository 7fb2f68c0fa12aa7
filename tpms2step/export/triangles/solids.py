"""Solids as closed triangle meshes, by the tessellator."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import IO, NamedTuple

import numpy as np
import Part
from scipy.spatial import cKDTree

from ...arrays import Floats, Triple
from ...brep.io.reading import read_body
from ...brep.repeats import unplaced
from ...errors import DoubtfulCut, LatticeError
from ...faceted.estimates import MOST_TRIANGLES
from ...geometry.body import Body
from ...geometry.precision import KERNEL_TOLERANCE
from ...progress import Progress
from ...tessellation.chords import Fineness
from ...tessellation.grid import Grid
from ...tessellation.mesher import Chunk, Mesher
from ...translation import tr
from ..instances import cells_of
from .stream import WELD_IN_STEPS, MeshStream, crossing_warning, moved, single_step, too_far

# The distance within which points are one may use up this share of the deflection.
_COARSEST = 0.5
# The share of the work that is done before the mesh is mended.
_MESHED = 0.7


class Solids(NamedTuple):
    """A placed shape. If it is an instanced block, `cell_size` is that of its cells.

    `caps` has the faces, from 1, that lie on each side of its part. Only patches need them.
    """

    label: str
    shape: Part.Shape
    deflection: float
    cell_size: Triple | None = None
    caps: Mapping[str, Sequence[int]] = {}


class SolidVertices(NamedTuple):
    """For telling whether solids touch: the placed vertices, and the solid of each."""

    points: Floats
    solid: Floats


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
    resolution = WELD_IN_STEPS * single_step(moved(corners, matrix))
    if resolution > _COARSEST * part.deflection:
        raise too_far(part.label, resolution / _COARSEST)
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


def solids_stream(
    part: Solids, room: int, file: IO[bytes], report: Progress
) -> tuple[MeshStream, SolidVertices]:
    """`room` is the number of triangles that the file can still take; `file` is for scratch."""
    progress = partial(report, tr("Meshing"))
    progress(0.0)
    matrix = np.reshape(part.shape.Placement.toMatrix().A, (4, 4))
    try:
        body, grid = _read(part)
    except DoubtfulCut:
        raise _gaps(part) from None
    if (pinch := body.pinch()) is not None:
        x, y, z = moved(pinch[None], matrix)[0].tolist()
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

    def stored(points: Floats) -> Floats:
        return moved(points, matrix).astype(np.float32).astype(float)

    mesher = Mesher(
        body,
        grid,
        Fineness(part.deflection),
        resolution,
        stored,
        file,
        lambda done: progress(_MESHED * done),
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
    closed, crossings = mesher.mend(lambda done: progress(_MESHED + (1 - _MESHED) * done))
    if not closed:
        raise _gaps(part)
    solid = np.zeros(len(body.vertices))
    if not grid.repeats:
        solid[body.topology.ends[body.topology.edge]] = body.face_solid[body.topology.face, None]

    def chunks() -> Iterator[Chunk]:
        return (chunk._replace(points=moved(chunk.points, matrix)) for chunk in mesher.chunks())

    warnings = crossing_warning(part.label, crossings)
    sides = {face - 1: side for side, faces in part.caps.items() for face in faces}
    counts = mesher.key_count, mesher.triangle_count
    stream = MeshStream(part.label, chunks, *counts, warnings, sides)
    return stream, SolidVertices(moved(body.vertices, matrix), solid)


def touch(shapes: Sequence[SolidVertices]) -> bool:
    """Whether two solids have a vertex in common."""
    if not shapes:
        return False
    owners = np.concatenate([shape.solid * len(shapes) + n for n, shape in enumerate(shapes)])
    points = np.concatenate([shape.points for shape in shapes]).astype(np.float32)
    pairs = cKDTree(points).query_pairs(KERNEL_TOLERANCE, output_type="ndarray")
    return bool((owners[pairs[:, 0]] != owners[pairs[:, 1]]).any())
