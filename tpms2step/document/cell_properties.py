"""What the cell of a lattice does, or that of a lattice which has not been made."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import FreeCAD
import numpy as np

from ..arrays import Floats
from ..design import values
from ..design.arguments import ARGUMENTS
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..homogenization.record import CellProperties, properties_of
from ..homogenization.unit_cell import unit_cell
from ..translation import tr
from . import bodies
from .lattice import is_lattice
from .materials import material_of
from .request import built_parameters, prepare
from .targets import with_solver

# A point may lie outside the part's box by this share of its diagonal, as on a meshed face.
_OUTSIDE = 2e-3


def cell_properties(lattice: Any = None, *, at: Any = None, **arguments: Any) -> CellProperties:
    """The stiffness, conductivity, permeability and pores of a lattice's cell. No solid is built.

    Args:
        lattice: A lattice made by `make_lattice`. Or give that function's arguments instead.
        at: A point of the part, in global coordinates, where the wall or the cell is graded. By
            default the cell has the start's wall and `cell_size`.
        arguments: Those of `make_lattice`; with a lattice, only another `material`.

    Raises:
        LatticeError: The arguments describe no lattice.
    """
    if isinstance(lattice, str) and "surface" not in arguments:
        lattice, arguments = None, arguments | {"surface": lattice}
    if strays := arguments.keys() - {*ARGUMENTS, "label", "doc"}:
        raise TypeError(f"cell_properties() cannot take {', '.join(sorted(strays))}")
    given = {k: value for k, value in arguments.items() if k in ARGUMENTS and value is not None}
    if lattice is None:
        p, frame = _unbuilt(given), FreeCAD.Placement()
    else:
        p = _of_lattice(lattice, given)
        frame = bodies.container_frame(lattice).multiply(lattice.Placement)
    cell = unit_cell(p, None if at is None else _point_in(p, frame, at))
    return with_solver(properties_of, cell, p.material)


def _unbuilt(given: dict[str, Any]) -> Parameters:
    # The limits on the size of a solid do not concern one cell.
    unlimited: dict[str, Any] = given | {"solid": False, "instanced": False}
    request = prepare(**unlimited)
    if request.parameters.target_density is None:
        return request.parameters
    return request.build().parameters or request.parameters


def _of_lattice(lattice: Any, given: dict[str, Any]) -> Parameters:
    if not bodies.is_object(lattice) or not is_lattice(lattice):
        name = repr(lattice.Label) if bodies.is_object(lattice) else type(lattice).__name__
        raise LatticeError(
            tr(
                "cell_properties takes a lattice made by make_lattice, or that function's "
                "arguments, not {name}.",
                name=name,
            )
        )
    for name in sorted(given.keys() - {"material"}):
        raise LatticeError(
            tr("The lattice has its own {name}. Give a lattice or arguments, not both.", name=name),
            name,
        )
    p = built_parameters(lattice)
    return replace(p, material=material_of(given["material"])) if given else p


def _point_in(p: Parameters, frame: FreeCAD.Placement, at: Any) -> Floats:
    """In the lattice's own coordinates."""
    if len(values.items(at)) != 3:
        raise LatticeError(tr("at must be a point (x, y, z), not {at!r}.", at=at), "at")
    given = FreeCAD.Vector(*values.triple(at, "at", values.length))
    point, low, high = np.array(
        [tuple(frame.inverse().multVec(given)), p.extent.low, p.extent.high]
    )
    nearest = np.clip(point, low, high)
    if np.linalg.norm(point - nearest) > _OUTSIDE * np.linalg.norm(high - low):
        place = ", ".join(f"{value:.6g}" for value in frame.multVec(FreeCAD.Vector(*nearest)))
        raise LatticeError(
            tr(
                "The point lies outside the part. The nearest in its box is ({place}).", place=place
            ),
            "at",
        )
    return nearest
