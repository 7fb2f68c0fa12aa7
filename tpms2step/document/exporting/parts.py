"""An item in the form that each writer of meshes takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...design.parameters import Parameters
from ...design.port_names import read_port_names
from ...design.skin import BLOCK_FACES, face_number
from ...export.solver.meshing import PlacedShape
from ...export.solver.patches import Naming
from ...export.triangles.lattices import FacetedPart
from ...export.triangles.solids import Solids
from ..request import Request, as_built, request_of
from .items import Item
from .options import Options, Scale
from .solids import closed, is_instanced, open_shape


def design_of(item: Item) -> tuple[Request, Parameters]:
    """The request of an item's lattice, and its parameters with the wall that it has come to."""
    request = request_of(item.lattice)
    return request, replace(as_built(item.lattice, request.parameters), target_density=None)


def triangle_part(item: Item, options: Options, suffix: str) -> Solids | FacetedPart:
    if item.has_solid:
        deflection = options.deflection_for(Scale.of_item(item))
        if item.figures is None and is_instanced(item):
            return Solids(item.label, item.shape, deflection, tuple(item.lattice.CellSize))
        return Solids(item.label, closed(item), deflection, caps=_caps(item))
    request, p = design_of(item)
    if p.region == "surface":
        raise open_shape(item)
    matrix = np.reshape(item.matrix.A, (4, 4))
    deflection = options.faceted_deflection(p, suffix, float(np.linalg.norm(matrix[:3, :3], 2)))
    return FacetedPart(item.label, p, request.shape, request.zones, item.role, matrix, deflection)


def naming_of(item: Item) -> Naming:
    if item.lattice is None:
        return Naming(item.label)
    is_block = item.lattice.Body is None
    names = {
        BLOCK_FACES[face_number(face)] if is_block else face: name
        for face, name in read_port_names(item.lattice.PortNames, is_block)
    }
    return Naming(item.label, names, item.is_fluid)


def _caps(item: Item) -> Mapping[str, Sequence[int]]:
    """For each face of the part, the numbers of the shape's faces on it."""
    if item.figures is not None:
        return item.figures.cap_faces
    if item.source is None:
        return {}
    # An array of links shows the same faces several times over.
    starts = range(0, item.shape.countElement("Face"), item.source.FaceCount)
    return {
        side: [start + face_number(name) + 1 for start in starts for name in names]
        for side, names in item.source.CapFaces.items()
    }


def solver_part(item: Item) -> PlacedShape:
    naming = naming_of(item)
    return PlacedShape(item.label, closed(item), _caps(item), naming.port_names, naming.fluid)
