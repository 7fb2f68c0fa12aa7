"""From a body and the solids that shape it to distances at points."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np
import Part

from ..arrays import Floats
from ..design.extent import Extent
from ..design.parameters import Parameters
from ..design.skin import closed_depths
from ..implicit.part import ImplicitPart
from ..implicit.zones import ImplicitZones
from ..meshes.enclosure import Enclosure
from ..meshes.occupancy import BOX_FACES
from .body import WEIGHING_DEFLECTION, face_numbers, separate_solids
from .sampling import face_triangles
from .skin_depth import Run, mean_depths
from .volumes import measures
from .zones.shapes import NO_ZONES, ZoneShapes

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class _Keyed(Generic[_Value]):
    """A value that caches know by its `key`, since each request brings copies of its own."""

    key: Hashable
    value: _Value = field(compare=False)


_Layers = _Keyed[tuple[Parameters, "Part.Shape | None", "Run | None"]]


def implicit_part(
    parameters: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    run: Run | None = None,
) -> ImplicitPart:
    """The design in its block, or in `body`. All that does not depend on the lattice is kept.

    A faceted skin has its usual depth or, given a way to `run` that slow work, its measured one.
    """
    p = parameters
    mesh = _body_mesh(p.extent, _Keyed(body is None, body))
    shaping = tuple(
        tuple(_solid_mesh(_Keyed(shape.exportBrepToString(), shape)) for shape in shapes)
        for shapes in (zones.keep_solid, zones.keep_empty, zones.headers_a, zones.headers_b)
    )
    closed = closed_depths(p, np.unique(mesh.face)).tobytes()
    layers = _Keyed((closed, p.skin, p.skin_method, run is None), (p, body, run))
    return ImplicitPart(p, _zones(mesh, layers, shaping))


@lru_cache(maxsize=4)
def _zones(
    mesh: Enclosure, layers: _Layers, shaping: tuple[tuple[Enclosure, ...], ...]
) -> ImplicitZones:
    return ImplicitZones(mesh, *_mean_depths(mesh, layers), layers.value[0].skin, *shaping)


@lru_cache(maxsize=8)
def _mean_depths(mesh: Enclosure, layers: _Layers) -> tuple[Floats, float]:
    """Kept apart from the zones, so that moving a hole does not measure the skin again."""
    p, body, run = layers.value
    return mean_depths(p, body, mesh, run)


@lru_cache(maxsize=4)
def _body_mesh(extent: Extent, body: _Keyed[Part.Shape | None]) -> Enclosure:
    if body.value is None:
        return Enclosure(extent.occupancy.triangles, BOX_FACES)
    if extent.boundary is not None and extent.face is not None:
        return Enclosure(extent.boundary, extent.face, volume=extent.volume)
    return enclosure_of(body.value)


@lru_cache(maxsize=64)
def _solid_mesh(shape: _Keyed[Part.Shape]) -> Enclosure:
    return enclosure_of(shape.value)


def enclosure_of(shape: Part.Shape) -> Enclosure:
    """The mesh of a shape's solids, united where they touch, with the numbers of its own faces."""
    solids, corners, faces, volume = separate_solids(shape), [], [], 0.0
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        deflection = WEIGHING_DEFLECTION * solid.BoundBox.DiagonalLength
        triangles, face = face_triangles(solid, deflection)
        volume += measures(solid, triangles, deflection)[0]
        corners.append(triangles)
        faces.append(numbers[face])
    owner = np.repeat(np.arange(len(solids)), [len(each) for each in faces])
    return Enclosure(np.concatenate(corners), np.concatenate(faces), owner, volume)
