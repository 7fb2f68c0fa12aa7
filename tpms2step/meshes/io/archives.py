"""Zip archives and XML within stated limits, and the message for a file that cannot be read."""

from __future__ import annotations

import lzma
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import LatticeError
from ...translation import tr

# The most that is read of a file, or unpacked from it. The largest mesh that is served takes half
# of this as text, and a STEP file of this size has far more faces than can be filled.
MOST_BYTES = 500_000_000
# XML of these formats is under ten elements deep.
MOST_DEPTH = 64
# A tree takes some hundred bytes for each element.
_MOST_IN_TREE = 2_000_000
# The parser holds a whole tag, and looks at it again with each chunk.
_CHUNK, _LONGEST_TAG = 1 << 20, 1 << 24
_DAMAGE = (
    *(ValueError, LookupError, OverflowError, EOFError, RuntimeError),
    *(struct.error, zipfile.BadZipFile, zlib.error, lzma.LZMAError, expat.ExpatError),
)


@contextmanager
def reading(path: Path, kind: str, argument: str) -> Iterator[None]:
    """Refuse a file that is too large, and turn what a reader trips over into a message."""
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, tr("it is not a plain file"))
        check_size(path.stat().st_size)
        yield
    except LatticeError:
        raise
    except OSError as error:
        reason = error.strerror or str(error)
        raise LatticeError(
            tr('Cannot read "{name}": {reason}.', name=path, reason=reason), argument
        ) from None
    except BeyondLimit as error:
        raise LatticeError(
            tr('"{name}" is too large: {reason}. Export less.', name=path.name, reason=error),
            argument,
        ) from None
    except _DAMAGE as error:
        reason = str(error)
        if isinstance(error, KeyError):
            reason = tr("{name} is missing or unknown", name=error)
        elif isinstance(error, (IndexError, OverflowError, struct.error)):
            reason = tr("it is damaged")
        raise LatticeError(
            tr(
                'Cannot read "{name}" as {kind}: {reason}. Export it again.',
                name=path.name,
                kind=kind,
                reason=reason[:100],
            ),
            argument,
        ) from None


class BeyondLimit(Exception):
    """A file holds too much of something. `reading` adds its name."""


def check_limit(count: int, most: int, things: str) -> None:
    if count > most:
        raise BeyondLimit(tr("it holds more than {most:,} {things}", most=most, things=things))


def check_size(size: int) -> None:
    check_limit(-(-size // 10**6), MOST_BYTES // 10**6, tr("MB of data"))


class Archive(zipfile.ZipFile):
    """A zip file whose members are named in any letter case, with or without a first slash."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._members = {_key(info.filename): info for info in self.infolist()}
        self._opened: dict[str, int] = {}

    def has(self, name: str) -> bool:
        return _key(name) in self._members

    def size(self, name: str) -> int:
        return self._members[_key(name)].file_size

    def member(self, name: str) -> IO[bytes]:
        info = self._members[_key(name)]
        # Only these two are never unpacked beyond the size that they state.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(tr("it is not compressed as an ordinary zip file is"))
        self._opened[info.filename] = info.file_size
        check_size(sum(self._opened.values()))
        return self.open(info)

    def tree(self, name: str) -> Element:
        with self.member(name) as file:
            return xml_tree(file)


def _key(name: str) -> str:
    return unquote(name).lower().replace("\\", "/").lstrip("/")


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def walk_xml(
    file: IO[bytes],
    most: int,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object] | None = None,
    text: Callable[[str], object] | None = None,
    prefixes: dict[str, str] | None = None,
) -> None:
    """Report at `most` so many elements, named "namespace}name", and fill in the `prefixes`."""
    depth = count = fed = 0

    def started(name: str, values: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MOST_DEPTH or count > most:
            check_limit(depth, MOST_DEPTH, tr("levels of XML"))
            check_limit(count, most, tr("XML elements"))
        start(name, values)

    def ended(name: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(name)

    def refuse(*_: object) -> None:
        raise ValueError(tr("its XML declares entities"))

    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartElementHandler, parser.EndElementHandler = started, ended
    parser.CharacterDataHandler, parser.buffer_text = text, True
    parser.EntityDeclHandler = refuse
    if prefixes is not None:
        parser.StartNamespaceDeclHandler = prefixes.setdefault
    while chunk := file.read(_CHUNK):
        parser.Parse(chunk, False)
        fed += len(chunk)
        check_limit(fed - parser.CurrentByteIndex, _LONGEST_TAG, tr("bytes in one XML tag"))
    parser.Parse(b"", True)


def xml_tree(file: IO[bytes]) -> Element:
    """The root element. Tags and attributes are named without their namespaces."""
    builder = TreeBuilder()

    def start(name: str, values: dict[str, str]) -> None:
        builder.start(local_name(name), {local_name(key): value for key, value in values.items()})

    walk_xml(file, _MOST_IN_TREE, start, lambda name: builder.end(local_name(name)), builder.data)
    return builder.close()
