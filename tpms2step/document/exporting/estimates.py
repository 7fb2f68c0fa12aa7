"""Roughly how large an export will be and how long it will take, before it starts.

The times are those of one core of an ordinary machine. They decide nothing but what is shown.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...brep.skin_depth import skin_seconds
from ...design.estimates import estimate
from ...design.limits import expected_faces
from ...export import files
from ...faceted.estimates import Expected, expected
from .items import Item
from .options import Options, Scale, tetrahedra_in, volume_and_area
from .parts import design_of
from .solids import check_solid

_STEP_SECONDS_PER_FACE = 1.2e-3
_ASSEMBLY_SECONDS = 1.0
_MESH_SECONDS_PER_FACE = 1e-3
_SOLVER_SECONDS_PER_FACE = 0.02
_SECONDS_PER_TETRAHEDRON = 6e-5
# For shapes that are not lattices: the STEP text of a face, and its triangles in STL.
_STEP_BYTES_PER_FACE, _MESH_BYTES_PER_FACE = 4e3, 1e4
# Each placed cell of an instanced block, and an element of order 1 and 2 with its share of nodes.
_BYTES_PER_INSTANCE, _BYTES_PER_TETRAHEDRON = 17, {1: 55, 2: 190}
_ZIPPED_SHARE = 0.25
# The size of a facet in text STL over that in binary.
_TEXT_TO_BINARY = 4


def _solid(item: Item, may_instance: bool = False) -> tuple[int, float]:
    """The number of its faces, and the time to build them if they are not there yet."""
    if item.has_solid:
        return item.face_count, 0.0
    request, p = design_of(item)
    check_solid(p, may_instance)
    return expected_faces(p), request.solid_seconds


def _faceted(item: Item, suffix: str, options: Options) -> Expected:
    p = design_of(item)[1]
    if item.has_solid:
        deflection = options.deflection_for(Scale.of_item(item))
    else:
        deflection = options.faceted_deflection(p, suffix)
    return expected(p, deflection, suffix, options.layer_for(suffix))


def _tetrahedra(items: Sequence[Item], suffix: str, options: Options) -> tuple[float, int]:
    """Their number and their order."""
    settings = options.settings_for(items, suffix)
    return tetrahedra_in(*volume_and_area(items), settings.size), settings.order


def expected_seconds(items: Sequence[Item], suffix: str, options: Options) -> float:
    """Raises `LatticeError` for what the export would refuse at once."""

    def step(item: Item) -> float:
        faces, building = _solid(item, may_instance=True)
        is_assembly = item.lattice is not None and item.lattice.Instanced
        return building + (_ASSEMBLY_SECONDS if is_assembly else _STEP_SECONDS_PER_FACE * faces)

    def mesh(item: Item) -> float:
        if item.has_solid:
            return _MESH_SECONDS_PER_FACE * item.face_count
        request, p = design_of(item)
        return _faceted(item, suffix, options).seconds + skin_seconds(p, request.shape)

    if suffix in files.STEP_SUFFIXES:
        return sum(map(step, items))
    if options.are_for_solver(suffix):
        solids = sum(s + _SOLVER_SECONDS_PER_FACE * faces for faces, s in map(_solid, items))
        return solids + _SECONDS_PER_TETRAHEDRON * _tetrahedra(items, suffix, options)[0]
    return sum(map(mesh, items))


def expected_bytes(items: Sequence[Item], suffix: str, options: Options) -> float:
    def step(item: Item) -> float:
        if item.lattice is None:
            return _STEP_BYTES_PER_FACE * item.face_count
        p = design_of(item)[1]
        return estimate(p).step_bytes + _BYTES_PER_INSTANCE * p.cell_count * p.instanced

    if suffix in files.STEP_SUFFIXES:
        return sum(map(step, items)) * (_ZIPPED_SHARE if suffix == ".stpz" else 1.0)
    if options.are_for_solver(suffix):
        count, order = _tetrahedra(items, suffix, options)
        return count * _BYTES_PER_TETRAHEDRON[order]
    return (_TEXT_TO_BINARY if options.has_patches(suffix) else 1) * sum(
        _MESH_BYTES_PER_FACE * item.face_count
        if item.lattice is None
        else _faceted(item, suffix, options).bytes
        for item in items
    )
