"""The rows of a table in a text file, as solvers and spreadsheets write it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import IO

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from . import dialect
from .dialect import COMMENT, MISSING, cells_of, plain_numbers

# The layout and the columns are told from this many lines.
HEAD = 1000
# Lines are converted this many at a time. Only a batch with an odd line is read line by line.
_BATCH = 5000
_LONGEST_LINE = 100_000
_STATED_UNIT = re.compile(r"length unit\W+([^\W\d]+)", re.I)
# Abaqus adds each report to the end of its file. A report has a section for each part, with words
# and totals between them, and a heading for each set of variables.
_REPORT = re.compile(r"\s*field\s+output\s+report\b", re.I)
_HEADING = re.compile(r"\W*(?:node|element)\s+label", re.I)


class TextTable:
    """Converts the lines of a file. `names` and `unit` are what its header says."""

    def __init__(self, file: IO[str], name: str) -> None:
        self._file, self._name, self._skipped = file, name, 0
        self._is_report = any(map(_REPORT.match, islice(self._lines(0), HEAD)))
        if self._is_report:
            self._skipped = max(n for n, line in enumerate(self._lines(0)) if _REPORT.match(line))
        head = [line.rstrip("\n").strip("\ufeff") for line in islice(self._lines(0), HEAD)]
        self._check_lengths(head, self._skipped + 1)
        layout, self.names = dialect.format_of(head, name)
        self._layout, self._first = layout, self._skipped + layout.start + 1
        stated = _STATED_UNIT.search("\n".join(head[: layout.start]))
        self.unit = stated and stated[1]
        numbered = enumerate(self._lines(layout.start), self._first)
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

    def _lines(self, start: int) -> Iterator[str]:
        self._file.seek(0)
        lines = iter(partial(self._file.readline, _LONGEST_LINE), "")
        return islice(lines, self._skipped + start, None)

    def _check_lengths(self, lines: list[str], first: int) -> None:
        lengths = list(map(len, lines))
        if _LONGEST_LINE in lengths:
            fault = tr("it has {count:,} characters or more", count=_LONGEST_LINE)
            raise self._fault(first + lengths.index(_LONGEST_LINE), fault)

    def sample(self) -> dict[int, Floats]:
        """The numeric columns of the first whole rows."""
        rows = [[self._number(cell) for cell in self._cells(line)] for line in self._first_rows]
        whole = [row for row in rows if len(row) == self._layout.width]
        table = np.array(whole, dtype=float)
        table = table[np.isfinite(table).sum(axis=1) >= min(len(self._layout.numeric), 3)]
        return {column: table[:, column] for column in self._layout.numeric}

    def batches(self, wanted: list[int]) -> Iterator[Floats]:
        """The `wanted` columns, some rows at a time."""
        remaining, first = self._lines(self._layout.start), self._first
        while lines := list(islice(remaining, _BATCH)):
            self._check_lengths(lines, first)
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
        placed = sum(value is not None and math.isfinite(value) for value in row[:-1])
        first = cells[layout.numeric[0]]
        if (self._number(first) is None and re.match(r"[^\W\d]", first)) or not placed:
            if not self._is_report or _HEADING.match(text):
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
