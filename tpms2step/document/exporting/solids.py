"""The solids that an export writes. Those that a lattice does not hold are built for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import FreeCAD
import Part

from ...brep.repeats import unplaced
from ...brep.result import Built
from ...design.limits import solid_fits, solid_refusal
from ...design.parameters import Parameters
from ...errors import LatticeError
from ...faceted.estimates import SLICES, fits_format
from ...translation import tr
from .. import properties
from ..feature import warn
from ..request import Request, prepare
from ..schema import ROLES
from .items import Item


def check_solid(p: Parameters, may_instance: bool) -> None:
    """Refuse a format that needs the solid of a lattice for which that is too large.

    Only STEP can hold instanced cells.
    """
    if solid_fits(p):
        return
    reason, argument = solid_refusal(p, may_instance)
    message = tr("This format needs a solid. {reason}", reason=reason)
    if p.region != "surface" and fits_format(p, ".stl"):
        message += " " + tr("As it is, the lattice can be written as .stl, .3mf or .cli.")
    elif p.region != "surface" and fits_format(p, SLICES):
        message += " " + tr("As it is, the lattice can be written as slices, in a .cli file.")
    raise LatticeError(message, argument)


def _request(item: Item, **changes: Any) -> Request:
    arguments: dict[str, Any] = properties.arguments_of(item.lattice) | changes | {"solid": False}
    request = prepare(lattice=item.lattice, **arguments)
    check_solid(request.parameters, "instanced" not in changes)
    return replace(request, parameters=replace(request.parameters, solid=True))


def with_solids(items: Sequence[Item], anew: Sequence[Item] = (), **changes: Any) -> list[Item]:
    """The items, each with a solid. The document stays as it is.

    Those without one, and those among `anew`, are built with these `changes` of their arguments.
    """
    wanted = [item for item in items if not item.has_solid or any(item is x for x in anew)]
    # All are checked before any is built, and one cut serves a lattice and its channels.
    requests = {item.lattice: _request(item, **changes) for item in wanted}
    results: dict[Any, Sequence[Built]] = {}
    for lattice, request in requests.items():
        channels = any(item.lattice == lattice != item.source for item in wanted)
        results[lattice] = request.build_channels() if channels else [request.build()]

    def built_for(item: Item) -> Item:
        built = results[item.lattice][ROLES.index(item.role)]
        for warning in built.figures.warnings:
            if warning not in item.source.Warnings:
                warn(f"{item.label}: {warning}")
        return replace(item, shape=_placed(built.shape, item.matrix), figures=built.figures)

    made = [built_for(item) if any(item is x for x in wanted) else item for item in items]
    return [item for item in made if item.face_count] or made


def _placed(shape: Part.Shape, matrix: FreeCAD.Matrix) -> Part.Shape:
    placed, placement = unplaced(shape), FreeCAD.Placement(matrix)
    if max(abs(a - b) for a, b in zip(placement.toMatrix().A, matrix.A, strict=True)) < 1e-9:
        placed.Placement = placement
        return placed
    return placed.transformed(matrix, checkScale=True)


def is_instanced(item: Item) -> bool:
    """Whether the item is an instanced block, which must then be fit to be meshed."""
    if not (item.lattice and item.lattice.Instanced):
        return False
    if item.lattice.Region == "surface":
        raise open_shape(item)
    if item.is_repeated_or_scaled:
        message = tr(
            "'{label}' repeats or scales an instanced lattice, which has no watertight mesh. "
            "Switch the lattice's Instanced off.",
            label=item.label,
        )
        raise LatticeError(message)
    return True


def closed(item: Item) -> Part.Shape:
    shape, solids = item.shape, item.shape.Solids
    if not solids or sum(s.countElement("Face") for s in solids) < shape.countElement("Face"):
        raise open_shape(item)
    return shape


def open_shape(item: Item) -> LatticeError:
    message = tr(
        "'{label}' is open, so its mesh cannot be watertight. "
        'Use a solid (region "sheet"), or STEP.',
        label=item.label,
    )
    return LatticeError(message)
