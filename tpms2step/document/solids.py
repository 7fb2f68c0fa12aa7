"""The checked solid of an object that is to be filled or kept solid."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import Part

from ..design.extent import Extent
from ..errors import LatticeError
from . import bodies


@dataclass(frozen=True)
class Solid:
    """`key` names the object and how it was read; `remarks` say what that did to it."""

    key: tuple[Any, ...]
    shape: Part.Shape
    remarks: tuple[str, ...] = ()

    @cached_property
    def extent(self) -> Extent:
        from ..brep.body import body_extent

        return body_extent(self.shape)


def solid_of(
    obj: Any, argument: str, lattice: Any, arguments: Mapping[str, Any], known: Iterable[Solid]
) -> Solid:
    """The solid of `obj` in the coordinates of `lattice`, from among the `known` if it is there."""
    from ..brep.body import check_body

    key = (obj.FullName,)
    for solid in known:
        if solid.key == key:
            return solid
    try:
        shape = bodies.shape_of(obj, lattice)
        check_body(shape, obj.Label)
    except LatticeError as error:
        error.argument = argument
        raise
    return Solid(key, shape)
