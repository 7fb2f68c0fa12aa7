"""The checked solid of an object that is to be filled or kept solid."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import FreeCAD
import numpy as np
import Part

from ..arrays import Floats, Ints
from ..design.arguments import ARGUMENTS
from ..design.extent import Extent
from ..design.validation import read_body_tolerance, read_cell_size
from ..errors import LatticeError
from ..translation import tr
from . import bodies, running
from .memory import Memory
from .signature import digest_of

_SECONDS_PER_FACET = 2e-4
# A lattice, its channels and each edit all ask for the same few meshes.
_of_meshes = Memory(4)


@dataclass(frozen=True)
class CheckedBody:
    """`key` names the object and how it was read; `remarks` say what that did to it."""

    key: tuple[Any, ...]
    shape: Part.Shape
    remarks: tuple[str, ...] = ()

    @cached_property
    def extent(self) -> Extent:
        from ..brep.body import body_extent

        return body_extent(self.shape)


def solid_of(
    obj: Any,
    argument: str,
    lattice: Any,
    arguments: Mapping[str, Any],
    known: Iterable[CheckedBody],
) -> CheckedBody:
    """The solid of `obj` in the coordinates of `lattice`, from among the `known` if it is there."""
    from ..brep.body import check_body

    sizes = _cell_and_tolerance(arguments) if bodies.is_mesh(obj) else ()
    key = (obj.FullName, *sizes)
    for solid in known:
        if solid.key == key:
            return solid
    with blaming(argument):
        if sizes:
            return _of_meshes.get(
                (*key, digest_of(obj, lattice, argument)),
                lambda: solid_of_mesh(*mesh_in(obj, lattice, argument), obj.Label, arguments, key),
            )
        shape = bodies.shape_of(obj, lattice)
        check_body(shape, obj.Label)
    return CheckedBody(key, shape)


@contextmanager
def blaming(argument: str) -> Iterator[None]:
    """What reads a body names that argument in its errors, but serves others too."""
    try:
        yield
    except LatticeError as error:
        if error.argument in (None, "body"):
            error.argument = argument
        raise


def moved(points: Floats, matrix: FreeCAD.Matrix) -> Floats:
    rows = np.reshape(matrix.A, (4, 4))[:3]
    return points @ rows[:, :3].T + rows[:, 3]


def mesh_in(obj: Any, lattice: Any, argument: str) -> tuple[Floats, Ints]:
    """The points and triangles of a mesh object, in the coordinates of `lattice`."""
    from ..brep.mesh_body import mesh_arrays

    mesh, matrix = bodies.mesh_of(obj, lattice, argument)
    points, triangles = mesh_arrays(mesh)
    return moved(points, matrix), triangles if matrix.determinant() > 0 else triangles[:, ::-1]


def solid_of_mesh(
    points: Floats,
    triangles: Ints,
    label: str,
    arguments: Mapping[str, Any],
    key: tuple[Any, ...] = (),
) -> CheckedBody:
    """Mend and simplify a mesh, as the `arguments` of `make_lattice` ask, through the runner."""
    from ..brep.mesh_body import mesh_solid

    given = (points, triangles, label, *_cell_and_tolerance(arguments))
    seconds = _SECONDS_PER_FACET * len(triangles)
    made = running.runner(running.Job(tr("Reading the mesh"), mesh_solid, given, False, seconds))
    return CheckedBody(key, made.shape, tuple(made.warnings))


def _cell_and_tolerance(arguments: Mapping[str, Any]) -> tuple[float, float]:
    size = read_cell_size(arguments.get("cell_size", ARGUMENTS["cell_size"].default))
    return min(size), read_body_tolerance(arguments.get("body_tolerance"), size)


Solid = CheckedBody
