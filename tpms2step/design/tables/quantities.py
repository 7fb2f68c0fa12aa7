"""The quantities of a solver's result, and which of them is meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from .columns import listed, matching

_COMPONENTS = {
    2: "X Y",
    3: "X Y Z",
    6: "XX YY ZZ XY YZ ZX",
    9: "XX XY XZ YX YY YZ ZX ZY ZZ",
}
# Arrays that only number or group the points and cells.
_BOOKKEEPING = re.compile(r"vtk.*|gmsh:.*|.*(?:(?:point|cell|node|element|entity)_?|\b)ids?", re.I)
_DENSITY = re.compile(r"(?!.*(?:energy|flux|current)).*(?:densit|dichte)|rho|x_?phys", re.I)
_STRESS = re.compile(r"(?!.*strain)(?=.*mises)|(?:s_?)?eqv$", re.I)
_OTHER_TENSOR = re.compile(r"(?!.*(?:stress|sigma|cauchy)|s\b).* \(von Mises\)$", re.I)


class Quantity(NamedTuple):
    """Values (n,) at points (n, 3). A `minor` one is a component, or a mere number of each."""

    name: str
    points: Floats
    values: Floats
    minor: bool = False


def quantities_in(
    name: str, points: Floats, values: Floats, components: Sequence[str] = ()
) -> Iterator[Quantity]:
    """For an array with a row for each point: its length or von Mises value, and its components."""
    width = values.shape[1]
    if width == 1:
        yield Quantity(name, points, values[:, 0], bool(_BOOKKEEPING.fullmatch(name)))
        return
    if width in (2, 3):
        yield Quantity(f"{name} (length)", points, np.linalg.norm(values.astype(float), axis=1))
    elif width in (6, 9):
        yield Quantity(f"{name} (von Mises)", points, _von_mises(values.astype(float)))
    names = components or _COMPONENTS.get(width, "").split() or range(1, width + 1)
    for part, column in zip(names, values.T, strict=True):
        yield Quantity(f"{name} {part}", points, column, True)


def _von_mises(tensors: Floats) -> Floats:
    if tensors.shape[1] == 9:
        tensors = (tensors[:, [0, 4, 8, 1, 5, 2]] + tensors[:, [0, 4, 8, 3, 7, 6]]) / 2
    normal, shear = tensors[:, :3], tensors[:, 3:]
    differences = normal - np.roll(normal, 1, axis=1)
    return np.sqrt((differences**2).sum(axis=1) / 2 + 3 * (shear**2).sum(axis=1))


def names_of(quantities: Sequence[Quantity]) -> list[str]:
    """What `chosen` takes, with the likeliest first."""
    usual = _usual(quantities, range(len(quantities)))
    order = sorted(range(len(quantities)), key=lambda i: (i not in usual, quantities[i].minor))
    return [quantities[i].name for i in order]


def chosen(quantities: Sequence[Quantity], column: Any, title: str) -> Quantity:
    """The one that `column` names. Without that: the only one, a density, or von Mises stress."""
    if not quantities:
        raise LatticeError(
            tr("{table} holds no values at points or cells. Solve it first.", table=title), "field"
        )
    names, indices = [each.name for each in quantities], list(range(len(quantities)))
    found = indices if column is None else matching(names, indices, column)
    if len(found) == 1 or len(found := _usual(quantities, found)) == 1:
        return quantities[found[0]]
    offered = listed(names, [i for i in indices if not quantities[i].minor] or indices)
    if column is None:
        message = tr(
            "{table} has several values for each point. Give field_column one of {columns}.",
            table=title,
            columns=offered,
        )
    else:
        message = tr(
            "{column!r} does not pick one quantity in {table}. Use one of {columns}.",
            column=column,
            table=title,
            columns=offered,
        )
    raise LatticeError(message, "field_column")


def _usual(quantities: Sequence[Quantity], among: Sequence[int]) -> list[int]:
    names = {i: quantities[i].name for i in among if not quantities[i].minor}
    stresses = [i for i, name in names.items() if _STRESS.match(name)]
    # A solver's own figure goes before that of its tensor, and that before any other tensor's.
    stresses = (
        [i for i in stresses if not names[i].endswith("(von Mises)")]
        or [i for i in stresses if not _OTHER_TENSOR.match(names[i])]
        or stresses
    )
    return [i for i, name in names.items() if _DENSITY.match(name)] + stresses or list(names)
