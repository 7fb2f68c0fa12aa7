"""How a text table is written: its encoding, separator, decimal mark and header."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...errors import LatticeError
from ...translation import tr
from .columns import FEWEST_COLUMNS, FEWEST_NAMED, axes_named, is_counter

# In the order in which they are preferred when two split a file equally well.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
COMMENT = re.compile(r"\s*\"?(?:#(?![A-Z/]+[!?0A])|%|//|\*\*|!|\$)+")
# What solvers and spreadsheets write where there is no value.
MISSING = re.compile(r"|[-–—]+|[-+]?(?:nan|inf(?:inity)?)|n/?a|null|none|#[a-z/0]+[!?]?", re.I)
# Marks that can only group thousands. The first two are no-break spaces.
_GROUPING = "\u00a0\u202f '’"
_NUMBER = re.compile(
    rf"[-+−]?(?:(?:[1-9]\d{{0,2}}(?:[.,{_GROUPING}]\d{{3}})+|\d+)(?:[.,]\d+|\.)?|[.,]\d+)"
    r"(?:[eEdD][-+−]?\d+)?"
)
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
# One name of a header that has only spaces between its names, such as "X Location (mm)".
_SPACED_NAME = re.compile(
    r"(?:(?:node|element) (?:number|label)|[^\s(\[]+)(?: (?:location|position|coord\w*)(?![\w.]))?"
    r"(?:\s*[(\[][^)\]]*[)\]])*",
    re.I,
)
# Words that make a line a title, though it has as many words as the rows have cells.
_PROSE = re.compile(r"the|of|at|in|on|for|from|by|with|and|along|under|der|die|das|im|.*\w:", re.I)


@dataclass(frozen=True)
class RowFormat:
    """`start` is the index of the first row among the lines; `width` the cells that a row has."""

    separator: str
    start: int
    width: int
    numeric: tuple[int, ...]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zeros of wide text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if head and even + odd >= len(head) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def encoding_of(head: bytes, name: str) -> str:
    """The encoding of a text file that starts with `head`."""
    if encoding := marked_encoding(head):
        return encoding
    if head.startswith(_WORKBOOKS) or 0 in head:
        raise LatticeError(
            tr("'{name}' is not a text file. Save the table as CSV or .xlsx.", name=name), "field"
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can spoil only a column's name.
        return "cp1252"
    return "utf-8"


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and padding and without empty ones at its end."""
    if '"' in line:
        text = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(cells) if _NUMBER.fullmatch(cell))


def _text_in(cells: Sequence[str]) -> int:
    return sum(not (_NUMBER.fullmatch(cell) or MISSING.fullmatch(cell)) for cell in cells)


def format_of(lines: Sequence[str], name: str) -> tuple[RowFormat, list[str]]:
    """How the rows in a file's first lines are written, and the names of their columns, if any."""
    narrow = _row_format(lines, FEWEST_NAMED)
    if narrow and len(narrow.numeric) < FEWEST_COLUMNS and (names := _header(lines, narrow, name)):
        return narrow, names
    if (layout := _row_format(lines, FEWEST_COLUMNS)) is None:
        raise LatticeError(
            tr(
                "'{name}' has no row of four numbers. Each row needs x, y, z and a value, "
                "parted by commas, semicolons, tabs or spaces. With fewer coordinates, name the "
                "columns in a header such as x,y,value.",
                name=name,
            ),
            "field",
        )
    return layout, _header(lines, layout, name)


def _row_format(lines: Sequence[str], fewest: int) -> RowFormat | None:
    """The way of splitting lines that gives most rows of at least so many numbers."""
    best: tuple[tuple[int, int], str, dict[int, list[str]]] | None = None
    for separator in _SEPARATORS:
        split = (cells_of("" if COMMENT.match(line) else line, separator) for line in lines)
        rows = {i: row for i, row in enumerate(split) if len(_numbers_in(row)) >= fewest}
        flaws = sum(map(_text_in, rows.values()))
        if rows and (best is None or (len(rows), -flaws) > best[0]):
            best = (len(rows), -flaws), separator, rows
    if best is None:
        return None
    _, separator, rows = best
    # Among equally common kinds of row, the later is less likely to be a title.
    kinds = {index: (len(row), _numbers_in(row)) for index, row in reversed(rows.items())}
    ((usual, _),) = Counter(kinds.values()).most_common(1)
    start = min(index for index, kind in kinds.items() if kind == usual)
    # A faulty row at the top is a row, and must not pass for a title.
    for index in reversed(range(start)):
        cells = cells_of(lines[index], separator)
        if cells and not COMMENT.match(lines[index]):
            few = len(_numbers_in(cells)) < min(max(len(usual[1]) - 1, FEWEST_NAMED), 3)
            if few or _text_in(cells) > usual[0] - len(usual[1]) + 1:
                break
            start = index
    # A column that is mostly empty is a column all the same.
    alike = [row for index, row in rows.items() if index >= start and len(row) == usual[0]]
    numeric = {*usual[1]} | {
        column
        for column, cells in enumerate(zip(*alike, strict=True))
        if _numbers_in(cells) and not _text_in(cells)
    }
    return RowFormat(separator, start, usual[0], tuple(sorted(numeric)))


def _header(lines: Sequence[str], layout: RowFormat, name: str) -> list[str]:
    """The columns' names, each with the unit from the row below it; none without a header."""
    # East Asian headers have their own, wider brackets and letters.
    above = [
        _splits(line.translate(_NARROW), lines[layout.start], layout)
        for line in lines[: layout.start]
    ]
    for test in (_names_all_axes, _names_an_axis):
        below: list[str] = []
        for index, splits in reversed(list(enumerate(above))):
            fitting = [names for names in splits if len(names) == layout.width]
            if named := next(filter(test, fitting), None):
                units = [unit.strip("()[]") for unit in below] or [""] * layout.width
                return [
                    word if MISSING.fullmatch(unit) or unit.startswith("@") else f"{word} ({unit})"
                    for word, unit in zip(named, units, strict=True)
                ]
            for named in filter(test, splits):
                if axes_named(named) > 1 or axes_named(named[:1]):
                    return _fitted(named, layout, index + 1, name)
            if not below and len(splits[0]) == layout.width and not _numbers_in(splits[0]):
                below = splits[0]
    return _header_without_axes(above, layout)


def _names_all_axes(names: Sequence[str]) -> bool:
    return axes_named(names) == 3


def _names_an_axis(names: Sequence[str]) -> bool:
    return _are_names(names) and axes_named(names) > 0


def _are_names(names: Sequence[str]) -> bool:
    return not _numbers_in(names) and not any(map(_PROSE.fullmatch, names))


def _header_without_axes(above: list[list[list[str]]], layout: RowFormat) -> list[str]:
    """A line with a name for each column, or several names of which the first numbers the rows."""
    found: list[str] = []
    for splits in reversed(above):
        for names in filter(_are_names, splits[:2] if layout.separator == " " else splits[:1]):
            worded = sum(bool(re.search(r"^[^@]*[^\W\d]", each)) for each in names)
            if worded > FEWEST_NAMED and names[0] and is_counter(names[0]):
                return names + [""] * (layout.width - len(names))
            if len(names) == layout.width and worded >= len(layout.numeric) - 1:
                found = found or names
    return found


def _splits(line: str, row: str, layout: RowFormat) -> list[list[str]]:
    """The ways to read a line as names. Programs do not always write it as they write the rows."""
    bare = line[comment.end() :] if (comment := COMMENT.match(line)) else line
    if line.count('"') > bare.count('"'):
        bare = line
    splits = [cells_of(bare, separator) for separator in (layout.separator, *_SEPARATORS)]
    if layout.separator == " " and '"' not in bare:
        splits[:1] = [re.split(r"\s{2,}|\t", bare.strip()), _SPACED_NAME.findall(bare)]
        # In a report each name ends where its numbers do, and may fill its column.
        ends = [cell.end() for cell in re.finditer(r"\S+", row)][:-1]
        if bare == line and all(re.fullmatch(r"\S\s", line[end - 1 : end + 1]) for end in ends):
            splits.insert(2, [line[a:b].strip() for a, b in pairwise([0, *ends, len(line)])])
    return splits


def _fitted(names: list[str], layout: RowFormat, line: int, name: str) -> list[str]:
    """A header with more or fewer names than there are columns."""
    last = layout.width - 1
    if len(names) > layout.width and axes_named(names[:last]) == axes_named(names):
        # Either the last name has spaces in it, or the last columns are empty.
        return [*names[:last], " ".join(names[last:]) if layout.separator == " " else names[last]]
    raise LatticeError(
        tr(
            "Line {line} of '{name}' names {names} columns, but the rows have {cells}. Name every "
            "column, and if the numbers have decimal commas, part them with semicolons.",
            line=line,
            name=name,
            names=len(names),
            cells=layout.width,
        ),
        "field",
    )


def decimal_mark(rows: Iterable[tuple[int, str]], layout: RowFormat, name: str) -> str:
    """The decimal mark, from the first number that shows it; `rows` are numbered lines."""
    usual, other = ",." if layout.separator == ";" else ".,"
    doubt = None
    for number, line in rows:
        quoted = '"' in line
        if ("." not in line and "," not in line) or COMMENT.match(line):
            continue
        if layout.separator == "," and not quoted and "." not in line:
            continue
        cells = cells_of(line, layout.separator)
        for cell in (cells[column] for column in _numbers_in(cells) if column in layout.numeric):
            marks = [mark for mark in cell if mark in ".,"]
            if _EITHER_WAY.fullmatch(cell):
                doubt = doubt or ((number, cell) if other in cell else None)
            elif marks:
                # A mark that occurs twice groups thousands.
                return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    if doubt is not None:
        raise LatticeError(
            tr(
                "In line {line} of '{name}', the mark in {cell} could part decimals or thousands, "
                "and no other number tells which. Write it as {decimal} or as {whole}.",
                line=doubt[0],
                name=name,
                cell=doubt[1],
                decimal=f"{doubt[1]}0",
                whole=doubt[1].replace(other, ""),
            ),
            "field",
        )
    return usual


def plain_numbers(text: str, decimal: str) -> str:
    """Tab-separated text with its numbers as Python writes them. What is no number stays none."""
    other = ".,".replace(decimal, "")
    marks = "".join(mark for mark in other + _GROUPING if mark in text)
    if marks:
        grouped = rf"(?<![\w.,])[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+(?![\d{other}])"
        text = re.sub(grouped, lambda found: re.sub(r"\D", "", found[0]), text)
    if decimal == ",":
        text = text.replace(".", "?").replace(",", ".")
    text = text.replace("−", "-")
    return _FORTRAN.sub("e", text) if "d" in text or "D" in text else text
