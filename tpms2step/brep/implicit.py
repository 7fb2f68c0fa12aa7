"""From a body and the solids that shape it to distances at points."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np
import Part

from ..design.extent import Extent
from ..design.parameters import Parameters
from ..design.skin import closed_depths
from ..implicit.part import ImplicitPart
from ..implicit.zones import ImplicitZones
from ..meshes.enclosure import Enclosure
from ..meshes.occupancy import BOX_FACES
from .body import face_numbers, separate_solids
from .sampling import face_triangles
from .zones.shapes import NO_ZONES, ZoneShapes
from .zones.skins import expects_facets

# A shape is meshed to this share of its diagonal.
_DEFLECTION = 2e-4
# A faceted skin is 1 to 1.5 skins deep. On real parts its mean depth is 1.16 to 1.2.
FACETED_DEPTH = 1.175

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class _Keyed(Generic[_Value]):
    """A value that caches know by its `key`, since each request brings copies of its own."""

    key: Hashable
    value: _Value = field(compare=False)


def implicit_part(
    parameters: Parameters, body: Part.Shape | None = None, zones: ZoneShapes = NO_ZONES
) -> ImplicitPart:
    """The design in its block, or in `body`. All that does not depend on the lattice is kept."""
    p = parameters
    mesh = _body_mesh(p.extent, _Keyed(body is None, body))
    shaping = tuple(
        tuple(_solid_mesh(_Keyed(shape.exportBrepToString(), shape)) for shape in shapes)
        for shapes in (zones.keep_solid, zones.keep_empty, zones.headers_a, zones.headers_b)
    )
    layers = closed_depths(p, np.unique(mesh.face)).tobytes(), p.skin, p.skin_method
    return ImplicitPart(p, _zones(mesh, _Keyed(layers, (p, body)), shaping))


@lru_cache(maxsize=4)
def _zones(
    mesh: Enclosure,
    design: _Keyed[tuple[Parameters, Part.Shape | None]],
    shaping: tuple[tuple[Enclosure, ...], ...],
) -> ImplicitZones:
    p, body = design.value
    closed = closed_depths(p, mesh.face)
    scale = FACETED_DEPTH if closed.any() and expects_facets(p, body) else 1.0
    return ImplicitZones(mesh, scale * closed, scale * p.skin, p.skin, *shaping)


@lru_cache(maxsize=4)
def _body_mesh(extent: Extent, body: _Keyed[Part.Shape | None]) -> Enclosure:
    if body.value is None:
        return Enclosure(extent.occupancy.triangles, BOX_FACES)
    return enclosure_of(body.value)


@lru_cache(maxsize=64)
def _solid_mesh(shape: _Keyed[Part.Shape]) -> Enclosure:
    return enclosure_of(shape.value)


def enclosure_of(shape: Part.Shape) -> Enclosure:
    """The mesh of a shape's solids, united where they touch, with the numbers of its own faces."""
    solids, corners, faces = separate_solids(shape), [], []
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        triangles, face = face_triangles(solid, _DEFLECTION * solid.BoundBox.DiagonalLength)
        corners.append(triangles)
        faces.append(numbers[face])
    owner = np.repeat(np.arange(len(solids)), [len(each) for each in faces])
    volume = sum(solid.Volume for solid in solids)
    return Enclosure(np.concatenate(corners), np.concatenate(faces), owner, volume)
