"""From a body and the solids that shape it to distances at points."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import Part

from ..arrays import Floats, Ints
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

# A shape is meshed to this share of its diagonal.
_DEFLECTION = 2e-4
# A faceted skin is 1 to 1.5 skins deep. On real parts its mean depth is 1.16 to 1.2.
FACETED_DEPTH = 1.175


@dataclass(frozen=True)
class _Known:
    """A shape under a `key` that equal shapes share, since each request brings its own copies."""

    key: Extent | int
    shape: Part.Shape | None = field(compare=False)


def implicit_part(
    parameters: Parameters, body: Part.Shape | None = None, zones: ZoneShapes = NO_ZONES
) -> ImplicitPart:
    """The design in its block, or in `body`. All that does not depend on the lattice is kept."""
    p, known = parameters, _Known(parameters.extent, body)
    shaping = tuple(
        tuple(_Known(zlib.crc32(shape.exportBrepToString().encode()), shape) for shape in shapes)
        for shapes in (zones.keep_solid, zones.keep_empty, zones.headers_a, zones.headers_b)
    )
    faces = np.arange(-1, _meshed_body(known)[0].face.max() + 1)
    scale = FACETED_DEPTH if p.skin_method == "faceted" else 1.0
    closed = tuple(map(tuple, (scale * closed_depths(p, faces)).tolist()))
    return ImplicitPart(p, _zones(known, closed, scale * p.skin, shaping))


@lru_cache(maxsize=4)
def _zones(
    body: _Known,
    closed: tuple[tuple[float, ...], ...],
    skin: float,
    shaping: tuple[tuple[_Known, ...], ...],
) -> ImplicitZones:
    """`closed` has a row for each face, after one for faces that have no number."""
    mesh, solid, volume = _meshed_body(body)
    solids = (tuple(_meshed(shape)[0] for shape in shapes) for shapes in shaping)
    return ImplicitZones(mesh, volume, solid, np.array(closed)[mesh.face + 1], skin, *solids)


@lru_cache(maxsize=4)
def _meshed_body(body: _Known) -> tuple[Enclosure, Ints, float]:
    # A cache of its own, which a part with many holes cannot flush.
    if body.shape is not None:
        return _meshed.__wrapped__(body)
    assert isinstance(body.key, Extent)
    return Enclosure(body.key.occupancy.triangles, BOX_FACES), 0 * BOX_FACES, body.key.volume


@lru_cache(maxsize=64)
def _meshed(known: _Known) -> tuple[Enclosure, Ints, float]:
    """A shape's united solids: their mesh, the solid of each triangle, and their volume."""
    assert known.shape is not None
    solids = separate_solids(known.shape)
    corners: list[Floats] = []
    faces: list[Ints] = []
    for solid, numbers in zip(solids, face_numbers(known.shape, solids), strict=True):
        triangles, face = face_triangles(solid, _DEFLECTION * solid.BoundBox.DiagonalLength)
        corners.append(triangles)
        faces.append(numbers[face])
    owner = np.repeat(np.arange(len(solids)), [len(each) for each in faces])
    mesh = Enclosure(np.concatenate(corners), np.concatenate(faces))
    return mesh, owner, sum(solid.Volume for solid in solids)
