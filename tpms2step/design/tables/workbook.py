"""The sheets of an `.xlsx` workbook as text, which is then read like any other table."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from typing import IO

from ...meshes.io.archives import Archive, check_limit, check_size, local_name, walk_xml
from ...translation import tr

# The format's own limits.
_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14
# A cell is two or three elements, so this is a full sheet with ten columns.
_MOST_ELEMENTS = 30_000_000
MOST_SHEETS = 100


class Workbook:
    """A formula counts as the value that was saved with it."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._book = self._targets("", "_rels/.rels", "/officeDocument").popitem()[1]
        folder, name = posixpath.split(self._book)
        links = f"{folder}/_rels/{name}.rels"
        self._sheets = self._targets(folder, links, "/worksheet")
        self._strings: list[str] = []
        for part in self._targets(folder, links, "/sharedStrings").values():
            self._strings = self._shared(part)

    def sheets(self) -> Iterator[tuple[str, str]]:
        """The name and the part of each sheet that is not hidden."""
        sheets = self._archive.tree(self._book).findall("sheets/sheet")
        check_limit(len(sheets), MOST_SHEETS, tr("sheets"))
        for sheet in sheets:
            if sheet.get("state", "visible") == "visible" and sheet.get("id") in self._sheets:
                yield sheet.get("name", ""), self._sheets[sheet.attrib["id"]]

    def has_rows(self, part: str) -> bool:
        with self._archive.member(part) as source:
            return b"</row>" in source.read(1 << 16)

    def write(self, part: str, file: IO[str]) -> None:
        """Each row on the line of its number, with tabs between its cells."""
        row = column = line = written = size = 0
        kind, pieces, is_value = "", list[str](), False

        def start(name: str, values: dict[str, str]) -> None:
            nonlocal row, column, kind, is_value
            tag = local_name(name)
            is_value = tag in ("v", "t")
            if tag == "row":
                row, column = int(values.get("r", row + 1)), 0
                check_limit(row, _MOST_ROWS, tr("rows"))
            elif tag == "c":
                kind, column = values.get("t", ""), _column(values.get("r", "")) or column + 1
                check_limit(column, _MOST_COLUMNS, tr("columns"))
                pieces.clear()

        def end(name: str) -> None:
            nonlocal line, written, size, is_value
            is_value = False
            if pieces and local_name(name) == "c":
                text = "".join(pieces)
                text = re.sub(r'[\s"]+', " ", self._strings[int(text)] if kind == "s" else text)
                written = written if row == line + 1 else 0
                size += file.write("\n" * (row - 1 - line) + "\t" * (column - 1 - written) + text)
                line, written = row - 1, column - 1
                check_size(size)

        def characters(piece: str) -> None:
            if is_value:
                pieces.append(piece)

        with self._archive.member(part) as source:
            walk_xml(source, _MOST_ELEMENTS, start, end, characters)

    def _targets(self, folder: str, links: str, kind: str) -> dict[str, str]:
        return {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            for link in self._archive.tree(links)
            if link.get("Type", "").endswith(kind)
        }

    def _shared(self, part: str) -> list[str]:
        """A string may be in runs of several styles, and have a reading that is not shown."""
        strings: list[str] = []
        pieces: list[str] = []
        path: list[str] = []

        def end(_: str) -> None:
            if path.pop() == "si":
                strings.append("".join(pieces))
                pieces.clear()

        def text(piece: str) -> None:
            if path[-1] == "t" and "rPh" not in path:
                pieces.append(piece)

        with self._archive.member(part) as source:
            walk_xml(source, _MOST_ELEMENTS, lambda n, _: path.append(local_name(n)), end, text)
        return strings


def _column(reference: str) -> int:
    """Of a cell such as "AB7", from 1."""
    number = 0
    for letter in reference.rstrip("0123456789")[:4].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
