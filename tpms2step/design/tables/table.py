"""Points and values from a table: an array, or a text file as solvers and spreadsheets write it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from . import dialect
from .columns import FEWEST_COLUMNS, Columns, choices, choose, millimetres
from .dialect import COMMENT, MISSING, cells_of, plain_numbers

MOST_ROWS = 10_000_000
# The layout and the columns are told from this many lines.
_HEAD = 1000
# Lines are converted this many at a time. Only a batch with an odd line is read line by line.
_BATCH = 5000
_LONGEST_LINE = 1 << 20
_STATED_UNIT = re.compile(r"length unit\W+([^\W\d]+)", re.I)


@dataclass(frozen=True)
class FieldTable:
    """Points (n, 3) in mm, their values (n,), and what was left out."""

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
    if rows.ndim != 2 or rows.shape[1] < FEWEST_COLUMNS or not len(rows):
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
    title = title or tr("The table")
    _check_length(len(rows), title)
    columns = choose(list(map(str, names)), dict(enumerate(rows[:_HEAD].T)), column, unit, title)
    return _table(rows[:, [*columns.axes, columns.value]], columns, title, [])


def read_table(path: Path, column: Any = None, unit: Any = None) -> FieldTable:
    """From a text file. `unit` overrides one that the header gives."""
    if unit is not None:
        millimetres(unit)
    title = f"'{path.name}'"
    with _opened(path) as file:
        reader = _Reader(file, path.name)
        columns = choose(reader.names, reader.sample(), column, unit or reader.unit, title)
        wanted, parts = [*columns.axes, columns.value], []
        for rows in reader.batches(wanted):
            parts.append(rows)
            _check_length(sum(map(len, parts)), title)
    return _table(np.concatenate(parts), columns, title, reader.warnings())


def table_columns(path: Path) -> list[str]:
    """What `read_table` takes as the `column` of this file."""
    with _opened(path) as file:
        reader = _Reader(file, path.name)
        return choices(reader.names, reader.sample(), f"'{path.name}'")


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, tr("it is not a plain file"))
        with path.open("rb") as binary:
            encoding = dialect.encoding_of(binary.read(1 << 16), path.name)
        with path.open(encoding=encoding, errors="replace") as file:
            yield file
    except OSError as error:
        raise LatticeError(
            tr("Cannot read '{path}': {reason}.", path=path, reason=error.strerror), "field"
        ) from None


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
    return FieldTable(rows[:, :3] * columns.scale, rows[:, 3].copy(), tuple(warnings))


class _Reader:
    """Converts the lines of a file. `names` and `unit` are what its header says."""

    def __init__(self, file: TextIO, name: str) -> None:
        head = [file.readline(_LONGEST_LINE).rstrip("\n").strip("\ufeff") for _ in range(_HEAD)]
        self._file, self._name = file, name
        self._layout = layout = dialect.layout_of(head, name)
        self.names = dialect.header_of(head, layout, name)
        stated = _STATED_UNIT.search("\n".join(head[: layout.start]))
        self.unit = stated and stated[1]
        numbered = enumerate(self._lines(), layout.start + 1)
        self._decimal = dialect.decimal_mark(numbered, layout, name)
        self._first_rows = head[layout.start :]
        # Each page of a listing repeats these.
        self._above = {line.strip() for line in head[: layout.start]}
        # The first line of text below the rows, such as a total. No row may follow it.
        self._footer: tuple[int, str] | None = None

    def warnings(self) -> list[str]:
        if self._footer is None:
            return []
        return [
            tr(
                "'{name}' was read up to line {line}, which is no row of numbers: {text!r}.",
                name=self._name,
                line=self._footer[0],
                text=self._footer[1],
            )
        ]

    def _lines(self) -> Iterator[str]:
        self._file.seek(0)
        return islice(self._file, self._layout.start, None)

    def sample(self) -> dict[int, Floats]:
        """The numeric columns of the first whole rows."""
        rows = [[self._number(cell) for cell in self._cells(line)] for line in self._first_rows]
        whole = [row for row in rows if len(row) == self._layout.width]
        table = np.array(whole, dtype=float)
        table = table[np.isfinite(table).sum(axis=1) >= 3]
        return {column: table[:, column] for column in self._layout.numeric}

    def batches(self, wanted: list[int]) -> Iterator[Floats]:
        """The `wanted` columns, some rows at a time."""
        remaining, first = self._lines(), self._layout.start + 1
        while lines := list(islice(remaining, _BATCH)):
            if self._footer is not None or (rows := self._all_at_once(lines, wanted)) is None:
                each = (self._row(line, number, wanted) for number, line in enumerate(lines, first))
                rows = np.fromiter(chain.from_iterable(each), float).reshape(-1, len(wanted))
            yield rows
            first += len(lines)

    def _all_at_once(self, lines: list[str], wanted: list[int]) -> Floats | None:
        """The rows, if every line is a whole row or blank."""
        separator, width = self._layout.separator, self._layout.width
        padding = f" \t\n{separator}"
        lines = [bare for line in lines if (bare := line.rstrip(padding))]
        text = "\n".join(lines)
        if '"' in text:
            text = "\n".join("\t".join(self._cells(line)) for line in lines)
        elif separator == " ":
            text = "\n".join("\t".join(line.split()) for line in lines)
        elif separator != "\t":
            text = text.replace("\t", " ").replace(separator, "\t")
        if not text or text.count("\t") != len(lines) * (width - 1):
            return None
        try:
            # The first numeric column is read too: a word there marks a total or a comment.
            return np.loadtxt(
                plain_numbers(text, self._decimal).split("\n"),
                delimiter="\t",
                comments=None,
                usecols=[*wanted, self._layout.numeric[0]],
                ndmin=2,
            )[:, :-1]
        except (ValueError, IndexError):
            return None

    def _cells(self, line: str) -> list[str]:
        return cells_of(line.rstrip("\n"), self._layout.separator)

    def _number(self, cell: str) -> float | None:
        """The number in a cell; NaN if it stands for none, and None if it is other text."""
        try:
            return float(plain_numbers(cell, self._decimal).replace("_", "?"))
        except ValueError:
            return math.nan if MISSING.fullmatch(cell) else None

    def _row(self, line: str, number: int, wanted: list[int]) -> list[float]:
        text, cells, layout = line.strip(" \t\n\ufeff\x1a"), self._cells(line), self._layout
        if not text or not cells or text in self._above or COMMENT.match(text):
            return []
        count = len(cells)
        cells += [""] * (layout.width - count)
        row = [self._number(cells[column]) for column in wanted]
        placed = sum(value is not None and math.isfinite(value) for value in row[:3])
        first = cells[layout.numeric[0]]
        if (self._number(first) is None and re.match(r"[^\W\d]", first)) or not placed:
            self._footer = self._footer or (number, text[:60])
            return []
        if self._footer is not None:
            raise self._fault(
                self._footer[0],
                tr("{text!r} is no row of numbers, yet rows follow it", text=self._footer[1]),
            )
        if count > layout.width or (count < layout.width and not self._ends_empty(line)):
            raise self._fault(
                number,
                tr("it has {count} cells, the others {width}", count=count, width=layout.width),
            )
        for column, value in zip(wanted, row, strict=True):
            if value is None:
                raise self._fault(
                    number,
                    tr(
                        "{cell!r} is not a number written like {example}",
                        cell=cells[column][:30],
                        example=f"1{self._decimal}5",
                    ),
                )
        return [value for value in row if value is not None]

    def _ends_empty(self, line: str) -> bool:
        """Whether a short row has the separators of the cells that it lacks."""
        separator = self._layout.separator
        return separator != " " and line.count(separator) >= self._layout.width - 1

    def _fault(self, line: int, fault: str) -> LatticeError:
        return LatticeError(
            tr(
                "Line {line} of '{name}' cannot be read: {fault}. Mend or remove it.",
                line=line,
                name=self._name,
                fault=fault,
            ),
            "field",
        )
