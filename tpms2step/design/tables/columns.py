"""Which columns of a table are x, y, z and the value, and in what unit its points are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from .. import values

# Without names for its columns a table needs x, y, z and a value; with them, one of each.
FEWEST_COLUMNS, FEWEST_NAMED = 4, 2
_PLACE = (
    r"(?:node|nodal|points?|global|cell|cent(?:roid|er|re)s?|loc(?:ation)?|pos(?:ition)?|"
    r"[ck]oord[a-z]*)"
)
# As in "x", "X Location", "coord_x", ParaView's "Points:0" and Abaqus's "COORD.COOR1".
_AXES = [
    re.compile(rf"{_PLACE}*{letter}{_PLACE}*|points{index}|(?:coord)?coor{index + 1}")
    for index, letter in enumerate("xyz")
]
_COUNTER = re.compile(
    r"(?:node|knoten|point|elem(?:ent)?|row)?(?:number|nummer|label|index|id|no|nr)?|[ne]id"
)
_MOST_LISTED = 40
_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in )?([^)\]]+?)\s*[)\]]|(?:[_/]| in | )([µμumc]?m|in))")


@dataclass(frozen=True)
class Columns:
    """Indices into a row, and the length in mm of one unit of each coordinate.

    `directions` says which of x, y and z each of `axes` is.
    """

    axes: tuple[int, ...]
    directions: tuple[int, ...]
    value: int
    scale: tuple[float, ...]


def _parted(name: str) -> tuple[str, str]:
    """A column's name as bare letters and digits, and its unit."""
    match = _UNIT.fullmatch(name.strip().casefold())
    word, unit = (match[1], match[2] or match[3]) if match else (name.casefold(), "")
    return _bare(word), unit


def _bare(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _named_axes(names: Sequence[str]) -> list[list[int]]:
    words = [_parted(name)[0] for name in names]
    return [[i for i, word in enumerate(words) if axis.fullmatch(word)] for axis in _AXES]


def axes_named(names: Sequence[str]) -> int:
    """For how many of x, y and z a header has a name."""
    return sum(map(bool, _named_axes(names)))


def is_counter(name: str) -> bool:
    """Whether a column of this name numbers the rows."""
    return bool(_COUNTER.fullmatch(_parted(name)[0]))


def choose(
    names: Sequence[str], sample: dict[int, Floats], column: Any, unit: Any, table: str
) -> Columns:
    """The columns to read. `sample` holds the first rows of each numeric column, by its index."""
    axes, others, counters = _roles(names, sample, table)
    value = _value(names, others, counters, column, table)
    units = [unit or (names and _parted(names[index])[1]) or "mm" for index in axes.values()]
    return Columns(tuple(axes.values()), tuple(axes), value, tuple(map(millimetres, units)))


def choices(names: Sequence[str], sample: dict[int, Floats], table: str) -> list[str]:
    """For each column of values, what `choose` takes to pick it."""
    _, others, counters = _roles(names, sample, table)
    return [(names[i] if names else "") or str(i + 1) for i in others if i not in counters]


def _roles(
    names: Sequence[str], sample: dict[int, Floats], table: str
) -> tuple[dict[int, int], list[int], list[int]]:
    """The column of each direction, the other numeric ones, and those that only number the rows."""
    named = {axis: found for axis, found in enumerate(_named_axes(names)) if found}
    numeric, columns = list(sample), listed(names, range(len(names)))
    counters = [i for i in numeric if names and is_counter(names[i])]
    if any(names) and not named:
        raise LatticeError(
            tr(
                "{table} has no coordinates: its columns are {columns}. Export it with the "
                "positions of its points, in columns named x, y and z.",
                table=table,
                columns=columns,
            ),
            "field",
        )
    if any(len(found) != 1 or found[0] not in sample for found in named.values()):
        raise LatticeError(
            tr(
                "{table} must have one column of numbers each for x, y and z, but its columns "
                "are {columns}. Name each once, and keep units out of the cells.",
                table=table,
                columns=columns,
            ),
            "field",
        )
    if _counts_rows(sample[numeric[0]]) and (
        len(numeric) > FEWEST_COLUMNS or _is_bare_mesh(names, list(sample.values()))
    ):
        counters.append(numeric[0])
    axes = {axis: found[0] for axis, found in named.items()}
    axes = axes or dict(enumerate([index for index in numeric if index not in counters][:3]))
    return axes, [index for index in numeric if index not in axes.values()], counters


def _counts_rows(column: Floats) -> bool:
    """Whether a column can be one of node numbers: whole, not negative, and all different."""
    known = column[np.isfinite(column)]
    return bool(np.all(known == np.abs(np.rint(known)))) and len(np.unique(known)) == len(known)


def _is_bare_mesh(names: Sequence[str], columns: Sequence[Floats]) -> bool:
    """Whether four nameless columns are nodes 1, 2, 3 ... and their coordinates, with no value."""
    counted = np.array_equal(columns[0], np.arange(len(columns[0])) + 1)
    return not names and counted and all(np.ptp(column) > 0 for column in columns)


def _value(
    names: Sequence[str], others: list[int], counters: list[int], column: Any, table: str
) -> int:
    candidates = [index for index in others if index not in counters]
    if column is None:
        if len(candidates) == 1:
            return candidates[0]
        if not candidates:
            raise LatticeError(
                tr("{table} has coordinates, but no value. Add one.", table=table),
                "field",
            )
        raise LatticeError(
            tr(
                "{table} has several values for each point. Give field_column one of {columns}.",
                table=table,
                columns=listed(names, candidates),
            ),
            "field_column",
        )
    if len(found := matching(names, others, column)) == 1:
        return found[0]
    raise LatticeError(
        tr(
            "{column!r} does not pick one column of values in {table}. Use one of {columns}; "
            "numbers count all columns, from 1.",
            column=column,
            table=table,
            columns=listed(names, candidates or others),
        ),
        "field_column",
    )


def matching(names: Sequence[str], indices: list[int], column: Any) -> list[int]:
    """The columns that a name or number may mean; a whole name wins over a part of one."""
    if isinstance(column, bool) or not isinstance(column, (str, Integral)):
        return []
    text, named = str(column).strip(), {i: names[i] for i in indices if names}
    key = _bare(text)
    exact = [i for i, name in named.items() if name == column]
    if text.isdecimal():
        return exact or [index for index in indices if str(index + 1) == text]
    return (
        exact
        or [i for i, name in named.items() if key in (_bare(name), _parted(name)[0])]
        or [i for i, name in named.items() if len(key) > 2 and key in _bare(name)]
    )


def listed(names: Sequence[str], indices: Sequence[int]) -> str:
    some = (f"{i + 1} ({names[i]!r})" if names else str(i + 1) for i in indices[:_MOST_LISTED])
    return ", ".join(some) + (", …" if len(indices) > _MOST_LISTED else "")


def millimetres(unit: Any) -> float:
    """The length of a unit such as "m" or "in"."""
    spelt = re.fullmatch(r"(?:(m)illi|(c)enti)?met(?:er|re)s?", str(unit).strip().lower())
    word = f"{spelt[1] or spelt[2] or ''}m" if spelt else unit
    try:
        if isinstance(word, str) and word.strip():
            return values.length(f"1 {word}", "field_unit")
    except LatticeError:
        pass
    raise LatticeError(
        tr("Unknown unit {unit!r} for the points. Give field_unit m, cm, mm, um or in.", unit=unit),
        "field_unit",
    )
