"""Imprinting the cores' inner faces and the solid regions on a body, and sorting the pieces.

The kernel only splits faces here. What lies on each side of a piece is decided by one probe for
each patch of pieces, and is believed only if every core then comes out closed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...errors import DoubtfulCut, Pinch
from ...translation import tr
from ..adjacency import Adjacency
from ..probes import KERNEL_ERRORS, contains, inner_point

# Faces on these can coincide exactly, because their sizes are the designer's round numbers.
_ELEMENTARY = (Part.Plane, Part.Cylinder, Part.Cone, Part.Sphere, Part.Toroid)


@dataclass(frozen=True)
class InnerSkin:
    """The inner face of a skin. Its `faces` face out of the core, and may run on beyond the body.

    `holds` says whether a point of the body is in the core. `offset` says that the kernel made it.
    """

    faces: list[Part.Face]
    holds: Callable[[Floats], bool]
    skin_range: tuple[float, float]
    faceted: bool = False
    offset: bool = False


@dataclass(frozen=True)
class Walls:
    """Faces that share their edges, with `sides` and `origin` as in a `Division`.

    Here `origin` counts the faces of the solid itself.
    """

    faces: list[Part.Face]
    sides: Bools
    origin: Ints

    def only(self, chosen: Bools) -> Walls:
        faces = [self.faces[i] for i in np.flatnonzero(chosen)]
        return Walls(faces, self.sides[chosen], self.origin[chosen])

    def bounding(self) -> Walls:
        """Without the faces that separate nothing."""
        return self.only((self.sides[:, 0] != self.sides[:, 1]).any(axis=1))


# A lining, or None for no skin, and which of the two cores it bounds.
Lined = tuple[InnerSkin | None, tuple[bool, bool]]


def lined(solid: Part.Solid, closed: Bools, linings: list[Lined]) -> Walls:
    """The solid's faces and those of its linings. `closed` is (faces, 2): to core A, to core B."""
    faces = solid.Faces
    sheets = [(lining, cores) for lining, cores in linings if lining and lining.faces]
    for exact in (lining.faces for lining, _ in sheets if not lining.faceted):
        _check_clear(exact)
    reached = np.flatnonzero(~closed.all(axis=1))
    images = [[face] for face in faces]
    inner = [lining.faces for lining, _ in sheets]
    if len(reached) and sheets:
        tools = [[sheet] for sheet in inner]
        if all(lining.faceted for lining, _ in sheets):
            # Faces of one argument are not tried against each other, and these would cross often.
            tools = [inner]
        else:
            # An exact skin may end on the very edge between an open face and a closed one.
            reached = np.arange(len(faces))
        split, *of_tools = _split([[[faces[i]] for i in reached], *tools])
        for number, pieces in zip(reached, split, strict=True):
            images[number] = pieces
        inner = [pieces for tool in of_tools for pieces in tool]

    groups = [*images, *inner]
    origin = np.repeat([*range(len(faces)), *[-1] * len(inner)], [len(group) for group in groups])
    sheet = np.repeat([*[-1] * len(faces), *range(len(inner))], [len(group) for group in groups])
    walls = Walls(
        [f for group in groups for f in group], np.zeros((len(origin), 2, 3), bool), origin
    )
    outer = origin >= 0
    walls.sides[:, 0, 0], walls.sides[:, 1, 0] = True, ~outer
    for number, (_, cores) in enumerate(sheets):
        walls.sides[sheet == number, 0, 1:] = cores
    if not len(reached):
        return walls
    if len(sheets) > 1:
        _unite_twins(walls, sheet, sheets)

    adjacency = Adjacency(walls.faces)
    barriers = adjacency.edges_of(outer) & adjacency.edges_of(~outer)
    for lining, cores in linings:
        bare = outer & ~closed[origin, cores.index(True)]
        for patch, point in _patches(adjacency, bare, barriers):
            if lining is None or lining.holds(point):
                walls.sides[patch, 0, 1:] |= cores
    for core in (1, 2)[: len(linings)]:
        for patch, point in _patches(adjacency, ~outer & walls.sides[..., core].any(1), barriers):
            walls.sides[patch] &= contains([solid], point)
    _check(adjacency, walls, barriers)
    return walls.bounding()


def _unite_twins(
    walls: Walls, sheet: Ints, sheets: list[tuple[InnerSkin, tuple[bool, bool]]]
) -> None:
    """Where two linings coincide the kernel leaves one face, and that must know both cores."""
    known = _by_hash(walls.faces)
    for number in np.flatnonzero(sheet > 0):
        face = walls.faces[number]
        first = next(i for i in known[face.hashCode()] if walls.faces[i].isSame(face))
        if first != number:
            point = inner_point(face)
            normal = _normal(walls.faces[first], point)
            walls.sides[first, :, 1:], walls.sides[number] = False, False
            for lining, cores in sheets:
                ahead = lining.holds(point + 0.01 * lining.skin_range[0] * normal)
                walls.sides[first, int(ahead), 1:] |= cores


def _by_hash(faces: list[Part.Face]) -> dict[int, list[int]]:
    known: dict[int, list[int]] = {}
    for number, face in enumerate(faces):
        known.setdefault(face.hashCode(), []).append(number)
    return known


def kept_solid(
    walls: Walls, regions: list[Part.Solid], where: Callable[[Floats], list[bool]]
) -> Walls:
    """The walls with `regions`, solids that lie apart, taken out of both cores.

    `where` says whether a point is in the body, in core A and in core B as they were.
    """
    boundaries = [face for region in regions for face in region.Faces]
    of_walls, of_boundaries = _split(
        [[[face] for face in group] for group in (walls.faces, boundaries)]
    )
    parent = np.repeat(np.arange(len(of_walls)), [len(pieces) for pieces in of_walls])
    faces = [piece for pieces in of_walls for piece in pieces]
    sides, flush = walls.sides[parent], np.zeros(len(parent), bool)
    known = _by_hash(faces)
    for boundary, pieces in zip(boundaries, of_boundaries, strict=True):
        for piece in pieces:
            twins = [i for i in known.get(piece.hashCode(), []) if faces[i].isSame(piece)]
            faces += [] if twins else [piece]
            for twin in twins:
                # The kernel keeps one face of two that coincide, whichever way it looks.
                point, wall = inner_point(piece), walls.faces[parent[twin]]
                if _normal(faces[twin], point) @ _normal(wall, point) < 0:
                    faces[twin] = faces[twin].reversed()
                sides[twin, int(_normal(boundary, point) @ _normal(wall, point) < 0), 1:] = False
                flush[twin] = True

    added = len(faces) - len(parent)
    result = Walls(
        faces,
        np.concatenate([sides, np.zeros((added, 2, 3), bool)]),
        np.append(walls.origin[parent], np.full(added, -1)),
    )
    new, flush = np.arange(len(faces)) >= len(parent), np.append(flush, np.zeros(added, bool))
    adjacency = Adjacency(faces)
    barriers = adjacency.edges_of(new | flush) & adjacency.edges_of(~new)
    for patch, point in _patches(adjacency, ~new & ~flush, barriers):
        result.sides[patch, :, 1:] &= not contains(regions, point)
    for patch, point in _patches(adjacency, new, barriers):
        in_body, *in_cores = where(point)
        if in_body:
            result.sides[patch] = [[True, False, False], [True, *in_cores]]
    _check(adjacency, result, barriers)
    return result.bounding()


def _split(arguments: list[list[list[Part.Face]]]) -> list[list[list[Part.Face]]]:
    """Split each argument by the others. Its faces come in groups, and so do their pieces."""
    first, *others = (Part.Compound([Part.Compound(g) for g in groups]) for groups in arguments)
    try:
        result = first.generalFuse(others)[0].childShapes()
    except KERNEL_ERRORS as error:
        raise DoubtfulCut(tr("the kernel could not split the body's faces")) from error
    pieces = [[group.Faces for group in argument.childShapes()] for argument in result]
    if [len(groups) for groups in pieces] != [len(groups) for groups in arguments]:
        raise DoubtfulCut(tr("the kernel could not split the body's faces"))
    return pieces


def _patches(adjacency: Adjacency, chosen: Bools, barriers: Bools) -> Iterator[tuple[Ints, Floats]]:
    """The chosen faces in patches that end at the barriers, each with a point well inside it."""
    labels = adjacency.components(chosen, barriers)
    for label in np.unique(labels[chosen]):
        patch = np.flatnonzero(chosen & (labels == label))
        some = (adjacency.faces[i] for i in patch[:: 1 + len(patch) // 16])
        yield patch, inner_point(max(some, key=lambda face: face.Area))


def _normal(face: Part.Face, point: Floats) -> Floats:
    return np.array(face.normalAt(*face.Surface.parameter(FreeCAD.Vector(*point.tolist()))))


def _check(adjacency: Adjacency, walls: Walls, cuts: Bools) -> None:
    """The body and each core must be closed, and the faces along the cuts valid."""
    _check_pinches(adjacency, (walls.sides[:, 0] != walls.sides[:, 1]).T[1:], walls.origin < 0)
    outwards = walls.sides[:, 0].astype(int) - walls.sides[:, 1]
    bounding = [walls.faces[i] for i in np.flatnonzero(outwards.any(axis=1))]
    if Part.Compound(bounding).countElement("Face") != len(bounding):
        raise DoubtfulCut(tr("a core's face lies on a face of the body"))
    for sign in outwards.T:
        uses = sign[adjacency.face] * np.where(adjacency.forward, 1, -1)
        loose = np.bincount(adjacency.edge, uses) != 0
        for row in np.flatnonzero(loose[adjacency.edge] & (uses != 0)):
            edge = adjacency.edges[adjacency.edge[row]]
            if not (edge.Degenerated or edge.isSeam(walls.faces[adjacency.face[row]])):
                raise DoubtfulCut(tr("a core did not close"))
    touched = np.unique(adjacency.face[cuts[adjacency.edge]])
    if not all(walls.faces[i].isValid() for i in touched if outwards[i].any()):
        raise DoubtfulCut(tr("a face that the core splits is not valid"))


def _check_pinches(adjacency: Adjacency, cores: Bools, inner: Bools) -> None:
    """Of the faces that a row of `cores` marks, only two may meet at an edge of an `inner` face."""
    passes = adjacency.passes() * adjacency.edges_of(inner)[adjacency.edge]
    for bounds in cores:
        if np.bincount(adjacency.edge, passes * bounds[adjacency.face]).max() > 2:
            raise Pinch(tr("two faces only touch along a line"))


def _check_clear(faces: list[Part.Face]) -> None:
    """Where the body is exactly two skins thick, a lining touches itself or lies on itself."""
    every = np.ones(len(faces), dtype=bool)
    _check_pinches(Adjacency(faces), every[None], every)
    if len(simple := [face for face in faces if isinstance(face.Surface, _ELEMENTARY)]) > 1:
        # A copy, because the kernel may raise the tolerances of what it is given.
        before = Part.Compound(simple).copy()
        pieces = [p for (of,) in _split([[[face]] for face in before.Faces]) for p in of]
        counts = {
            (shape.countElement("Face"), shape.countElement("Edge"))
            for shape in (before, Part.Compound(pieces))
        }
        if len(pieces) != len(simple) or len(counts) > 1:
            raise Pinch(tr("the skin's inner face touches itself"))
