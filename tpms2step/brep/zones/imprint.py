"""Imprinting inner skins and regions on a body, and sorting the pieces.

The kernel only splits faces here. What lies on each side of a piece is decided by one probe for
each patch of pieces, and is believed only if every space then comes out closed.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...errors import DoubtfulCut, Pinch
from ...meshes.clearance import Clearance
from ...meshes.mesh import Mesh
from ...translation import tr
from ..adjacency import Adjacency
from ..body import outer_box
from ..probes import contains, inner_point
from ..sampling import ELEMENTARY, face_triangles
from .partition import (
    CORE_A,
    CORE_B,
    PART,
    SPACES,
    FaceIndex,
    Partition,
    check,
    check_pinches,
    normal_at,
    patches,
    split,
)

# A probe beside an inner face stands so many skins off it.
_BESIDE = 0.01
# In skins: a facet so far from a mesh of that deflection is clear of the true face.
_NEAR, _NEAR_DEFLECTION = 0.3, 0.03
# Boxes closer than this, in mm, may hold faces that the kernel takes to touch.
_BOX_MARGIN = 1e-3

# Which of SPACES a point is in.
Locator = Callable[[Floats], Bools]


@dataclass(frozen=True)
class InnerSkin:
    """The inner face of a skin. Its `faces` face out of the core, and may run on beyond the body.

    `holds` says whether a point of the body is in the core. `offset` says that the kernel made it.
    A faceted one has its `facets` as a mesh too, in the order of the faces.
    """

    faces: list[Part.Face]
    holds: Callable[[Floats], bool]
    skin_range: tuple[float, float]
    facets: Mesh | None = None
    offset: bool = False

    @property
    def faceted(self) -> bool:
        return self.facets is not None


def skin_key(solid: Part.Solid, closed: Bools, skin: float) -> tuple[bytes, bytes, float]:
    """What tells the inner skin of these faces from any other, in any process."""
    return hashlib.sha256(solid.exportBrepToString().encode()).digest(), closed.tobytes(), skin


# The inner skin, or None for no skin, of each set of cores: of both, or of each alone.
Skins = dict[tuple[int, ...], InnerSkin | None]


@dataclass(frozen=True)
class Region:
    """Within it, what was in space i is in space j if `effect[i, j]`. Its `faces` face out of it.

    `holds` need be right only within the body. `origin` numbers the faces of holes.
    `depth` is the least thickness of a region that is a layer.
    """

    faces: list[Part.Face]
    holds: Callable[[Floats], bool]
    effect: Bools
    origin: Ints | int = -1
    depth: float = np.inf


def skinned(solid: Part.Solid, face_numbers: Ints, closed: Bools, skins: Skins) -> Partition:
    """The solid's faces and those of its inner skins. `closed` is (faces, 2): to A, and to B."""
    faces = solid.Faces
    sheets = {cores: skin for cores, skin in skins.items() if skin and skin.faces}
    for each in sheets.values():
        check_clear(each)
    reached = np.flatnonzero(~closed.all(axis=1))
    images = [[face] for face in faces]
    inner = [skin.faces for skin in sheets.values()]
    if len(reached) and sheets:
        if all(skin.faceted for skin in sheets.values()):
            of_body, inner = _split_by_facets([faces[i] for i in reached], list(sheets.values()))
        else:
            # An exact skin may end on the very edge between an open face and a closed one.
            reached = np.arange(len(faces))
            of_body, *of_tools = split([images, *([sheet] for sheet in inner)])
            inner = [pieces for (pieces,) in of_tools]
        for number, pieces in zip(reached, of_body, strict=True):
            images[number] = pieces

    groups = [*images, *inner]
    group = np.repeat(np.arange(len(groups)), [len(each) for each in groups])
    outer, sheet = group < len(faces), group - len(faces)
    result = Partition(
        [face for each in groups for face in each],
        np.zeros((len(group), 2, len(SPACES)), bool),
        np.append(face_numbers, np.full(len(inner), -1))[group],
    )
    result.sides[:, 0, PART], result.sides[:, 1, PART] = True, ~outer
    for number, cores in enumerate(sheets):
        result.sides[sheet == number, 0] |= np.isin(SPACES, cores)
    if not len(reached):
        return result
    if len(sheets) > 1:
        _unite_coincident(result, sheet > 0, sheets)

    adjacency = Adjacency(result.faces)
    barriers = adjacency.edges_of(outer) & adjacency.edges_of(~outer)
    for cores, skin in skins.items():
        bare = np.isin(group, np.flatnonzero(~closed[:, cores[0] - CORE_A]))
        for patch, point in patches(adjacency, bare, barriers):
            if skin is None or skin.holds(point):
                result.sides[patch, 0] |= np.isin(SPACES, cores)
    for core, *_ in skins:
        for patch, point in patches(adjacency, ~outer & result.bounds[:, core], barriers):
            result.sides[patch] &= contains([solid], point)
    check(adjacency, result, barriers)
    return result.bounding()


def _split_by_facets(
    faces: list[Part.Face], skins: list[InnerSkin]
) -> tuple[list[list[Part.Face]], list[list[Part.Face]]]:
    """The pieces of each face, and of each skin.

    The kernel is given only the facets near the faces: on a thread it takes 50 ms for each.
    """
    depth, whole = skins[0].skin_range[0], Part.Compound(faces)
    reach = _NEAR * depth + whole.getTolerance(1)
    corners, meshed = face_triangles(whole, _NEAR_DEFLECTION * depth)
    if len(np.unique(meshed)) < len(faces):
        raise DoubtfulCut(tr("the kernel could not mesh the body"))
    clearance = Clearance(corners)
    near = [clearance.least(s.facets.corners, reach) < reach for s in skins if s.facets is not None]
    chosen = [list(compress(skin.faces, mask)) for skin, mask in zip(skins, near, strict=True)]
    of_faces = [[face] for face in faces]
    if any(chosen):
        # Faces of one argument are not tried against each other, and these would cross often.
        of_faces, pieces = split([of_faces, [some for some in chosen if some]])
        chosen = [pieces.pop(0) if some else [] for some in chosen]
    rows = zip(skins, near, chosen, strict=True)
    return of_faces, [[*compress(skin.faces, ~mask), *pieces] for skin, mask, pieces in rows]


def _unite_coincident(
    partition: Partition, later: Bools, sheets: dict[tuple[int, ...], InnerSkin]
) -> None:
    """Where two inner skins coincide the kernel leaves one face, and that must know both cores."""
    index, sides = FaceIndex(partition.faces), partition.sides
    for number in np.flatnonzero(later):
        if (first := index.find(partition.faces[number])[0]) != number:
            point = inner_point(partition.faces[first])
            normal = normal_at(partition.faces[first], point)
            sides[first, :, CORE_A:], sides[number] = False, False
            for cores, skin in sheets.items():
                ahead = skin.holds(point + _BESIDE * skin.skin_range[0] * normal)
                sides[first, int(ahead), cores] = True


def skin_locator(solid: Part.Solid, skins: Skins) -> Locator:
    def locate(point: Floats) -> Bools:
        spaces = np.zeros(len(SPACES), bool)
        if contains([solid], point):
            held = [skin is None or skin.holds(point) for skin in skins.values()]
            spaces[[PART, CORE_A, CORE_B]] = True, held[0], held[-1]
        return spaces

    return locate


def region_locator(before: Locator, region: Region) -> Locator:
    def locate(point: Floats) -> Bools:
        spaces = before(point)
        after = spaces @ region.effect
        return after if (after != spaces).any() and region.holds(point) else spaces

    return locate


def imprinted(partition: Partition, region: Region, locate: Locator) -> Partition:
    """The partition once the region has had its effect. `locate` tells how things stood before."""
    affected = (partition.sides @ region.effect != partition.sides).any(axis=(1, 2))
    # The other faces are spared, so that a header leaves no lines on the outside of the part.
    adjacency = Adjacency(partition.faces)
    beside = adjacency.face[adjacency.edges_of(affected)[adjacency.edge]]
    few = np.isin(np.arange(len(affected)), beside) & _near(partition.faces, region.faces)
    if not few.all():
        # This fails if the region crosses from a chosen face onto a spared one.
        with suppress(DoubtfulCut):
            return _imprinted_on(few, partition, affected, region, locate)
    return _imprinted_on(np.ones_like(few), partition, affected, region, locate)


def _near(faces: list[Part.Face], others: list[Part.Face]) -> Bools:
    """Which faces' boxes meet the box of one of the others."""
    low, high = np.array([outer_box(face) for face in faces]).swapaxes(0, 1)
    near = np.zeros(len(faces), bool)
    for other_low, other_high in map(outer_box, others):
        near |= ((low < other_high + _BOX_MARGIN) & (high > other_low - _BOX_MARGIN)).all(axis=1)
    return near


def _imprinted_on(
    chosen: Bools, partition: Partition, affected: Bools, region: Region, locate: Locator
) -> Partition:
    images, of_region = [[face] for face in partition.faces], [[face] for face in region.faces]
    if chosen.any() and region.faces:
        numbers = np.flatnonzero(chosen)
        of_chosen, of_region = split([[images[i] for i in numbers], of_region])
        for number, pieces in zip(numbers, of_chosen, strict=True):
            images[number] = pieces
    parent = np.repeat(np.arange(len(images)), [len(pieces) for pieces in images])
    faces = [piece for pieces in images for piece in pieces]
    sides, origin = partition.sides[parent], partition.origin[parent].tolist()
    index, flush = FaceIndex(faces), np.zeros(len(parent), bool)
    sources = np.broadcast_to(region.origin, len(region.faces)).tolist()
    for face, source, pieces in zip(region.faces, sources, of_region, strict=True):
        for piece in pieces:
            if not (coincident := index.find(piece)):
                faces.append(piece)
                origin.append(source)
            for number in coincident:
                point = inner_point(piece)
                normal = normal_at(partition.faces[parent[number]], point)
                if normal_at(faces[number], point) @ normal < 0:
                    faces[number] = faces[number].reversed()
                if origin[number] < 0:
                    sides[number] |= locate(point) & ~partition.bounds[parent[number]]
                    origin[number] = source
                within = int(normal_at(face, point) @ normal < 0)
                sides[number, within] = sides[number, within] @ region.effect
                flush[number] = True

    added = (0, len(faces) - len(parent))
    result = Partition(faces, np.pad(sides, (added, (0, 0), (0, 0))), np.array(origin))
    new, flush = np.arange(len(faces)) >= len(parent), np.pad(flush, added)
    adjacency = Adjacency(faces)
    barriers = adjacency.edges_of(new | flush) & adjacency.edges_of(~new)
    for patch, point in patches(adjacency, np.pad(affected[parent], added) & ~flush, barriers):
        if region.holds(point):
            result.sides[patch] = result.sides[patch] @ region.effect
    for patch, point in patches(adjacency, new, barriers):
        before = locate(point)
        result.sides[patch] = before @ region.effect, before
    result.sides[..., CORE_A:] &= result.bounds[:, None, CORE_A:]
    check(adjacency, result, barriers)
    return result.bounding()


def check_clear(skin: InnerSkin) -> None:
    """Where the body is exactly two skins thick, an exact inner skin touches or lies on itself."""
    if skin.faceted or not skin.faces:
        return
    adjacency = Adjacency(skin.faces)
    every = np.ones(len(skin.faces), dtype=bool)
    check_pinches(adjacency, every[None], adjacency.edges_of(every))
    # Such faces can coincide exactly, because their sizes are the designer's round numbers.
    if len(simple := [face for face in skin.faces if isinstance(face.Surface, ELEMENTARY)]) > 1:
        # A copy, because the kernel may raise the tolerances of what it is given.
        before = Part.Compound(simple).copy()
        pieces = [p for (of,) in split([[[face]] for face in before.Faces]) for p in of]
        counts = {
            (shape.countElement("Face"), shape.countElement("Edge"))
            for shape in (before, Part.Compound(pieces))
        }
        if len(pieces) != len(simple) or len(counts) > 1:
            raise Pinch(tr("the skin's inner face touches itself"))
