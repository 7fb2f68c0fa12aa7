"""The checked solid of an object that is to be filled or kept solid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import Part

from ..brep.body import check_body
from ..errors import LatticeError
from . import bodies


def solid_of(
    obj: Any, argument: str, lattice: Any, arguments: Mapping[str, Any]
) -> tuple[Part.Shape, tuple[str, ...]]:
    """The shape of `obj` in the coordinates of `lattice`, and what was done to make it a solid."""
    try:
        shape = bodies.shape_of(obj, lattice)
        check_body(shape, obj.Label)
    except LatticeError as error:
        error.argument = argument
        raise
    return shape, ()
