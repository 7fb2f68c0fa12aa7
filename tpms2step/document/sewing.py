"""Solids from closed shells and loose faces."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import Part
from scipy.spatial import cKDTree

from ..errors import LatticeError
from ..geometry.precision import KERNEL_TOLERANCE
from ..meshes.mending.report import place
from ..translation import tr

# The widths of gap that are tried in turn, as shares of the body's diagonal. Translators leave up
# to some hundredths of a millimetre, and a wider gap is a missing face.
_GAPS = (1e-6, 1e-5, 1e-4, 3e-4)


def sewn(shape: Part.Shape, label: str) -> tuple[Part.Shape, list[str]]:
    """The solids that the faces of `shape` enclose, and what to say of that."""
    size, places = shape.BoundBox.DiagonalLength, [tuple(shape.Faces[0].CenterOfMass)]
    for gap in (0.0, *(share * size for share in _GAPS)):
        with suppress(Part.OCCError):
            joined = _joined(shape, gap)
            if places := _open_places(joined):
                continue
            if gap:
                # Each edge is to have no more tolerance than it needs.
                joined.fixTolerance(KERNEL_TOLERANCE)
                joined.fix(KERNEL_TOLERANCE, KERNEL_TOLERANCE, 2 * gap)
            if (result := _solids(joined, shape)).isValid():
                return result, _remarks(result, shape, gap, label)
    if places:
        message = tr(
            'The body "{label}" has no solid: it is an open shell or a loose face, with {count} '
            "open edges, the first at {place} mm. Add the faces that are missing, or pick a solid.",
            label=label,
            count=len(places),
            place=place(np.array(places[0])),
        )
    else:
        message = tr(
            'The faces of "{label}" close, but make no valid solid. Export it again as a solid.',
            label=label,
        )
    raise LatticeError(message, "body")


def _joined(shape: Part.Shape, gap: float) -> Part.Shape:
    """The faces with their edges sewn across gaps of that width; for 0, only within rounding."""
    copy = shape.copy()
    if not gap:
        if _open_places(copy):
            copy.sewShape()
        return copy
    # `sewShape` takes no tolerance, but making a shell sews to the one that the faces have.
    copy.fixTolerance(gap)
    return Part.cast_to_shape(Part.makeShell(copy.Faces))


def _open_places(shape: Part.Shape) -> list[tuple[float, ...]]:
    """The middle of each edge that has a face on one side only."""
    waiting: dict[int, list[Part.Edge]] = {}
    for face in shape.Faces:
        for edge in face.Edges:
            if not edge.Degenerated and not edge.isSeam(face):
                alike = waiting.setdefault(edge.hashCode(), [])
                others = [other for other in alike if not other.isSame(edge)]
                alike[:] = others if len(others) < len(alike) else [*alike, edge]
    edges = (edge for alike in waiting.values() for edge in alike)
    return [tuple(edge.valueAt(sum(edge.ParameterRange) / 2)) for edge in edges]


def _numbers(faces: list[Part.Face], given: Part.Shape) -> list[int]:
    """For each sewn face, the place of the `given` face that it was made from."""

    def marks(some: list[Part.Face]) -> list[tuple[float, ...]]:
        return [(*face.CenterOfMass, abs(face.Area) ** 0.5) for face in some]

    return cKDTree(marks(given.Faces)).query(marks(faces))[1].tolist()


def _solids(joined: Part.Shape, given: Part.Shape) -> Part.Shape:
    """A shell within the material of others is a void. Faces keep their order where they can."""
    # A face that is closed by itself, such as a sphere, is in no shell.
    lone = [face for face in joined.Faces if not joined.ancestorsOfType(face, Part.Shell)]
    plain = []
    for faces in [*(shell.Faces for shell in joined.Shells), *([face] for face in lone)]:
        numbers = _numbers(faces, given)
        solid = Part.Solid(Part.Shell([faces[i] for i in np.argsort(numbers)]))
        if solid.Volume < 0:
            solid.reverse()
        plain.append((min(numbers), solid))
    solids = [solid for _, solid in sorted(plain, key=lambda each: each[0])]
    round_it = [[other for other in solids if _holds(other, solid)] for solid in solids]
    made = []
    for solid, outer in zip(solids, round_it, strict=True):
        voids = [
            void.Shells[0].reversed()
            for void, others in zip(solids, round_it, strict=True)
            if len(others) == len(outer) + 1 and any(other is solid for other in others)
        ]
        if len(outer) % 2 == 0:
            made.append(Part.Solid(Part.Compound([solid.Shells[0], *voids])))
    return made[0] if len(made) == 1 else Part.Compound(made)


def _holds(outer: Part.Solid, inner: Part.Solid) -> bool:
    return (
        outer.BoundBox.intersect(inner.BoundBox)
        and outer.Volume > inner.Volume
        and outer.isInside(inner.Vertexes[0].Point, KERNEL_TOLERANCE, False)
        and outer.Shells[0].distToShape(inner.Shells[0])[0] > KERNEL_TOLERANCE
    )


def _remarks(result: Part.Shape, given: Part.Shape, gap: float, label: str) -> list[str]:
    remarks = []
    if gap:
        remarks.append(
            tr(
                'The faces of "{label}" were sewn into a solid, across gaps under {gap:.1g} mm.',
                label=label,
                gap=gap,
            )
        )
    if _numbers(result.Faces, given) != list(range(len(given.Faces))):
        remarks.append(
            tr(
                'Sewing has renumbered the faces of "{label}". To pick faces of it, make it a '
                "solid first.",
                label=label,
            )
        )
    return remarks
