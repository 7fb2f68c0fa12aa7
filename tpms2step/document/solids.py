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
from ..meshes.mesh import Mesh
from ..translation import tr
from ..worker.memory import Memory
from . import bodies, running
from .digests import digest_of

_SECONDS_PER_FACET = 2e-4
# A lattice, its channels and each edit all ask for the same few bodies. Meshes are large.
_of_meshes, _of_shapes = Memory(4), Memory(32)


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

    @cached_property
    def _quick_extent(self) -> Extent:
        from ..brep.body import quick_extent

        return quick_extent(self.shape)

    def extent_for(self, arguments: Mapping[str, Any]) -> Extent:
        """Only walls and cells that vary are laid out by the body's mesh, and need the fine one."""
        ways = (arguments.get(name) for name in ("grading", "field", "coordinates"))
        is_even = all(
            x is None or (isinstance(x, str) and x in ("none", "cartesian")) for x in ways
        )
        return self._quick_extent if is_even else self.extent


def solid_of(
    obj: Any,
    argument: str,
    lattice: Any,
    arguments: Mapping[str, Any],
    known: Iterable[CheckedBody],
) -> CheckedBody:
    """The solid of `obj` in the coordinates of `lattice`, from among the `known` if it is there."""
    sizes = _cell_and_tolerance(arguments) if bodies.is_mesh(obj) else ()
    key = (obj.FullName, *sizes)
    for solid in known:
        if solid.key == key:
            return solid
    with blaming(argument):
        state = (*key, obj.Label, digest_of(obj, lattice, argument))
        if sizes:
            return _of_meshes.get(
                state,
                lambda: solid_of_mesh(*mesh_in(obj, lattice, argument), obj.Label, arguments, key),
            )
        return _of_shapes.get(
            state, lambda: _checked(bodies.shape_of(obj, lattice), obj.Label, key)
        )


def _checked(shape: Part.Shape, label: str, key: tuple[Any, ...]) -> CheckedBody:
    from ..brep.body import check_body
    from ..brep.wrong_sides import with_right_sides
    from .sewing import sewn

    shape, remarks = sewn(shape, label) if shape.Faces and not shape.Solids else (shape, [])
    check_body(shape, label)
    shape, turned = with_right_sides(shape, label)
    return CheckedBody(key, shape, (*remarks, *turned))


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


def moved_mesh(mesh: Mesh, matrix: FreeCAD.Matrix) -> Mesh:
    step = 1 if matrix.determinant() > 0 else -1
    return Mesh(moved(mesh.points, matrix), mesh.triangles[:, ::step])


def mesh_in(obj: Any, lattice: Any, argument: str) -> Mesh:
    """The points and triangles of a mesh object, in the coordinates of `lattice`."""
    from ..brep.mesh_body import mesh_arrays

    mesh, matrix = bodies.mesh_of(obj, lattice, argument)
    return moved_mesh(mesh_arrays(mesh, obj.Label), matrix)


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
