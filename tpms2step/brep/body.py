"""The body to be filled: whether it is fit for it, how large it is, and its separate solids."""

from __future__ import annotations

from operator import attrgetter

import numpy as np
import Part

from ..arrays import Floats, Ints, norm
from ..design.extent import Extent
from ..errors import DoubtfulCut, LatticeError
from ..translation import tr
from .probes import distance, probes
from .sampling import face_triangles, triangles
from .volumes import measures, meshed_volume

# The mesh that measures a body is this close to it, as a share of its diagonal.
_MEASURING_DEFLECTION = 3e-4
# And the one that weighs and shows it, whose angles are not limited.
WEIGHING_DEFLECTION = 2e-4
# A point this close to a face, in mm, lies on it.
_ON_FACE = 1e-4
# The kernel pads a box by its tolerance; boxes this close, in mm, are taken to agree or to touch.
_BOX_PADDING = 1e-6
# A union with less than this share of its largest member's volume has lost a part.
_NO_LOSS = 0.999
_ELEMENTS = ("Solid", "Face", "Edge", "Vertex")


def check_body(shape: Part.Shape, label: str) -> None:
    """Refuse, by name, a shape that is not one or more valid, closed solids."""
    if shape.isNull() or not shape.Vertexes:
        message = tr('The body "{label}" has no solid: it is empty. Pick a solid.', label=label)
    elif not shape.Faces:
        message = tr(
            'The body "{label}" has no solid, only edges or points. '
            "Pad or extrude it, or pick a solid.",
            label=label,
        )
    elif not shape.Solids or not all(
        shell.isClosed() for solid in shape.Solids for shell in solid.Shells
    ):
        message = tr(
            'The body "{label}" is not closed: its shell has gaps. '
            "Mend them, or pick a closed solid.",
            label=label,
        )
    elif not all(solid.isValid() for solid in shape.Solids):
        message = tr(
            'The body "{label}" is not a valid solid. Part > Check Geometry shows what to mend.',
            label=label,
        )
    elif min(solid.Volume for solid in shape.Solids) <= 0:
        message = tr(
            'The body "{label}" is inside out. Turn it with Part > Reverse shapes.', label=label
        )
    else:
        return
    raise LatticeError(message, "body")


def outer_box(solid: Part.Solid) -> tuple[Floats, Floats]:
    """The corners of a box that is sure to hold a solid without a mesh, but may be larger."""
    return _corners(solid.BoundBox)


def _corners(box: Part.BoundBox) -> tuple[Floats, Floats]:
    return np.array([box.XMin, box.YMin, box.ZMin]), np.array([box.XMax, box.YMax, box.ZMax])


def quick_extent(shape: Part.Shape) -> Extent:
    """As `body_extent`, with the same box, for a lattice that is alike everywhere.

    Its boundary is the mesh that weighs the body, which on fillets has a tenth of the triangles.
    """
    if len(shape.Solids) > 1 or shape.countElement("Face") != shape.Solids[0].countElement("Face"):
        return body_extent(shape)
    solid = shape.Solids[0].copy()
    deflection = WEIGHING_DEFLECTION * solid.BoundBox.DiagonalLength
    try:
        boundary, face = face_triangles(solid, deflection)
    except DoubtfulCut:
        return body_extent(shape)
    vertices = np.array([vertex.Point for vertex in solid.Vertexes])
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    for each in solid.Faces:
        # The exact box takes long, and only a face that reaches beyond the others needs it.
        for measure in (lambda face: face.BoundBox, lambda face: face.optimalBoundingBox(False)):
            below, above = _corners(measure(each))
            beyond = below < low - _BOX_PADDING, above > high + _BOX_PADDING
            if not np.any(beyond):
                break
        low, high = np.where(beyond, (below, above), (low, high))
    nodes = np.vstack([boundary.reshape(-1, 3), vertices])
    gaps = np.abs([nodes.min(axis=0) - low, nodes.max(axis=0) - high])
    if gaps.max() > 1.5 * _MEASURING_DEFLECTION * norm(high - low):
        fine = body_extent(shape)
        low, high = np.array([fine.low, fine.high])
    return _extent(low, high, nodes, measures(solid, boundary, deflection), boundary, face)


def body_extent(shape: Part.Shape) -> Extent:
    """Measure the solids of a checked body."""
    solids = Part.Compound(shape.Solids)
    low, high = _corners(solids.optimalBoundingBox(False))
    deflection = _MEASURING_DEFLECTION * float(norm(high - low))
    boundary = triangles(solids, deflection)
    nodes = np.vstack([boundary.reshape(-1, 3), *(v.Point for v in solids.Vertexes)])
    # The kernel's box is exact for most faces but loose for trimmed splines, and the mesh tells.
    # It is also padded by the kernel's tolerance.
    for side, seen in ((low, nodes.min(axis=0)), (high, nodes.max(axis=0))):
        gap = np.abs(side - seen)
        np.copyto(side, seen, where=(gap > 3 * deflection) | (gap < _BOX_PADDING))
    return _extent(low, high, nodes, measures(solids, boundary, deflection), boundary)


def _extent(
    low: Floats,
    high: Floats,
    nodes: Floats,
    volume_and_area: tuple[float, float],
    boundary: Floats,
    face: Ints | None = None,
) -> Extent:
    radius = max(norm(nodes[:, :2] - (low + high)[:2] / 2).max(), *(high - low)[:2] / 2)
    return Extent(
        tuple(low.tolist()), tuple(high.tolist()), float(radius), *volume_and_area, boundary, face
    )


def separate_solids(shape: Part.Shape) -> list[Part.Solid]:
    """Private copies of the body's solids, without meshes. Any that touch or overlap are united."""
    plain = Part.Compound(shape.Solids).copy()
    if getattr(plain, "ElementMapSize", 0):
        # Going through text sheds FreeCAD's element names, which slow every later operation.
        text, plain = plain.exportBrepToString(), Part.Shape()
        plain.importBrepFromString(text, False)
    solids = plain.Solids
    boxes = [solid.BoundBox for solid in solids]
    for box in boxes:
        box.enlarge(_BOX_PADDING)
    if not any(box.intersect(other) for i, box in enumerate(boxes) for other in boxes[:i]):
        return solids
    try:
        united = solids[0].fuse(solids[1:])
        if all(united.countElement(kind) == plain.countElement(kind) for kind in _ELEMENTS):
            # Only their boxes met. The kernel's result may list faces in another order.
            return solids
        if len(united.Solids) < len(solids):
            refined = united.copy().removeSplitter()
            united = refined if refined.isValid() else united
        if united.isValid() and any(
            volume(united) >= _NO_LOSS * max(map(volume, solids))
            for volume in (attrgetter("Volume"), meshed_volume)
        ):
            return united.Solids
    except Part.OCCError:
        pass
    raise LatticeError(
        tr("The body's solids touch, and the kernel cannot unite them. Fill them one at a time."),
        "body",
    )


def face_numbers(shape: Part.Shape, solids: list[Part.Solid]) -> list[Ints]:
    """For each of `separate_solids(shape)`, the face of `shape`, from 0, that each face lies on."""
    counts = [solid.countElement("Face") for solid in solids]
    own = [solid.countElement("Face") for solid in shape.Solids]
    if counts == own and sum(own) == shape.countElement("Face"):
        return np.split(np.arange(sum(own)), np.cumsum(own)[:-1])
    faces = shape.Faces
    low, high = np.array([_corners(face.BoundBox) for face in faces]).swapaxes(0, 1)

    def number(face: Part.Face) -> int:
        ((point, _),) = probes([face], 1)
        near = np.flatnonzero(np.all((low - _ON_FACE < point) & (point < high + _ON_FACE), axis=1))
        return next((int(n) for n in near if distance(point, faces[n]) < _ON_FACE), -1)

    return [np.array([number(face) for face in solid.Faces]) for solid in solids]
