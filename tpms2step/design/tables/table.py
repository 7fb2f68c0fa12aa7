"""Points and values from an array, a table in a file, or a solver's result."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...meshes.io.archives import Archive, reading
from ...translation import tr
from . import dialect, vtk_xml
from .calculix import read_frd
from .columns import FEWEST_COLUMNS, FEWEST_NAMED, Columns, choices, choose, millimetres
from .quantities import Quantity, chosen, names_of
from .tecplot import is_tecplot, read_tecplot
from .text import HEAD, TextTable
from .vtk_legacy import read_vtk
from .workbook import Workbook

MOST_ROWS = 10_000_000
_RESULTS: dict[str, Callable[[Path], list[Quantity]]] = {".frd": read_frd, ".vtk": read_vtk}
_RESULTS |= dict.fromkeys(vtk_xml.SUFFIXES, vtk_xml.read_vtk_xml)
_WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".xyz", ".rpt", ".tec", *_WORKBOOKS, *_RESULTS)


@dataclass(frozen=True)
class FieldTable:
    """Points (n, 3) in mm, their values (n,), and what was left out.

    A coordinate that the table lacks is 0 throughout.
    """

    points: Floats
    values: Floats
    warnings: tuple[str, ...] = ()


def table_of(data: Any, column: Any = None, unit: Any = None, title: str = "") -> FieldTable:
    """From rows of x, y, z and values, named columns, or (points, values); `title` names them."""
    names = getattr(getattr(data, "dtype", None), "names", None) or ()
    names = list(data.keys()) if hasattr(data, "keys") else names
    try:
        if len(names):
            data = np.column_stack([data[name] for name in names])
        elif isinstance(data, (tuple, list)) and len(data) == 2 and np.ndim(data[0]) == 2:
            data, names = np.column_stack(data), ()
        rows = np.asarray(data, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    fewest = FEWEST_NAMED if len(names) else FEWEST_COLUMNS
    if rows.ndim != 2 or rows.shape[1] < fewest or not len(rows):
        raise LatticeError(
            tr(
                "field must be a function of points, rows of x, y, z and a value, the name of a "
                "file with such rows, a FEM result or a document object, not {what}.",
                what=tr("an array of shape {shape}", shape=rows.shape)
                if rows.ndim > 1
                else type(data).__name__,
            ),
            "field",
        )
    return _of_rows(list(map(str, names)), rows, column, unit, title or tr("The table"))


def table_of_result(
    quantities: Sequence[Quantity], column: Any, unit: Any, title: str
) -> FieldTable:
    """From the quantity of a solver's result that `column` names, or else the usual one."""
    _, points, values, _ = chosen(quantities, column, title)
    return _of_rows([*"xyz", "value"], np.column_stack([points, values]), None, unit, title)


def read_table(path: Path, column: Any = None, unit: Any = None) -> FieldTable:
    """From a file. `unit` overrides one that the header gives."""
    if unit is not None:
        millimetres(unit)
    title = f"'{path.name}'"
    with _opened(path) as (source, warnings):
        if isinstance(source, list):
            return table_of_result(source, column, unit, title)
        if isinstance(source, tuple):
            return _of_rows(*source, column, unit, title)
        columns = choose(source.names, source.sample(), column, unit or source.unit, title)
        wanted, parts = [*columns.axes, columns.value], []
        for rows in source.batches(wanted):
            parts.append(rows)
            _check_length(sum(map(len, parts)), title)
        return _table(np.concatenate(parts), columns, title, warnings + source.warnings())


def table_columns(path: Path) -> list[str]:
    """What `read_table` takes as the `column` of this file."""
    with _opened(path) as (source, _):
        if isinstance(source, list):
            return names_of(source)
        if isinstance(source, tuple):
            return choices(source[0], _sample(source[1]), f"'{path.name}'")
        return choices(source.names, source.sample(), f"'{path.name}'")


@contextmanager
def _opened(
    path: Path,
) -> Iterator[tuple[list[Quantity] | tuple[list[str], Floats] | TextTable, list[str]]]:
    """A result's quantities, names with their rows, or text still to be read; and warnings."""
    suffix = path.suffix.lower()
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, tr("it is not a plain file"))
        with path.open("rb") as binary:
            head = binary.read(1 << 16)
        if suffix in _RESULTS:
            with reading(path, suffix[1:].upper(), "field"), np.errstate(all="ignore"):
                quantities = _RESULTS[suffix](path)
            yield quantities, []
        elif suffix in _WORKBOOKS:
            with _sheet(path) as found:
                yield found
        elif is_tecplot(head.decode(encoding := dialect.encoding_of(head, path.name), "replace")):
            with reading(path, "Tecplot", "field"):
                named = read_tecplot(path)
            yield named, []
        else:
            with path.open(encoding=encoding, errors="replace") as file:
                yield TextTable(file, path.name), []
    except OSError as error:
        raise LatticeError(
            tr("Cannot read '{path}': {reason}.", path=path, reason=error.strerror), "field"
        ) from None


@contextmanager
def _sheet(path: Path) -> Iterator[tuple[TextTable, list[str]]]:
    """The first sheet that holds a table of points. If none does, the first sheet says why."""
    faults: list[LatticeError] = []
    with reading(path, "XLSX", "field"), Archive(path) as archive:
        book = Workbook(archive)
        sheets = list(book.sheets())
        for name, part in sheets:
            with tempfile.TemporaryFile("w+", encoding="utf-8") as file:
                book.write(part, file)
                try:
                    text = TextTable(file, path.name)
                    choices(text.names, text.sample(), f"'{path.name}'")
                except LatticeError as error:
                    faults.append(error)
                    continue
                warning = tr(
                    "Of '{file}', only sheet {name!r} was read.", file=path.name, name=name
                )
                yield text, [warning] * any(book.has_rows(p) for _, p in sheets[len(faults) + 1 :])
                return
        raise faults[0] if faults else ValueError(tr("the file has no sheet"))


def _sample(rows: Floats) -> dict[int, Floats]:
    return dict(enumerate(rows[:HEAD].T))


def _of_rows(names: list[str], rows: Floats, column: Any, unit: Any, title: str) -> FieldTable:
    _check_length(len(rows), title)
    columns = choose(names, _sample(rows), column, unit, title)
    return _table(rows[:, [*columns.axes, columns.value]], columns, title, [])


def _check_length(rows: int, title: str) -> None:
    if rows > MOST_ROWS:
        raise LatticeError(
            tr(
                "{table} has more than {limit:,} rows. Leave some out: a few for each cell do.",
                table=title,
                limit=MOST_ROWS,
            ),
            "field",
        )


def _table(rows: Floats, columns: Columns, title: str, warnings: list[str]) -> FieldTable:
    known = np.isfinite(rows).all(axis=1)
    if not known.any():
        raise LatticeError(tr("{table} has no row with a value.", table=title), "field")
    if not known.all():
        rows = rows[known]
        warnings.append(
            tr(
                "{table} has rows that lack a number; {count:,} of {total:,} were left out.",
                table=title,
                count=len(known) - len(rows),
                total=len(known),
            )
        )
    points = np.zeros((len(rows), 3))
    points[:, columns.directions] = rows[:, :-1] * columns.scale
    if len(columns.axes) < 3 and _has_layers(rows):
        warnings.append(
            tr(
                "{table} names only {axes}, and has several values at the same place. Their mean "
                "is used. If another column is a coordinate, name it x, y or z.",
                table=title,
                axes=", ".join("xyz"[axis] for axis in columns.directions),
            )
        )
    return FieldTable(points, rows[:, -1].copy(), tuple(warnings))


def _has_layers(rows: Floats) -> bool:
    """Whether most rows share their place with another of a different value."""
    steps = np.diff(rows[np.lexsort(rows.T[::-1])], axis=0) != 0
    return bool(3 * (steps[:, -1] & ~steps[:, :-1].any(axis=1)).sum() > len(rows))
