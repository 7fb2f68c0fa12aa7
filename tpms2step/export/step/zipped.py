"""Compressed STEP files, `.stpZ`."""

from __future__ import annotations

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...errors import LatticeError
from ...host.streams import muted_stdout
from ...translation import tr

SUFFIX = ".stpz"
_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARK = b"PK\x03\x04"
# Higher levels take several times as long and save a few per cent.
_LEVEL = 3


@contextmanager
def opened_for_writing(path: Path) -> Iterator[Any]:
    """A binary file, which compresses what it is given if the suffix asks for that."""
    with path.open("wb") as file:
        if path.suffix.lower() != SUFFIX:
            yield file
            return
        with gzip.GzipFile("", "wb", _LEVEL, file) as packed:
            yield packed


@contextmanager
def _unpacked(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        mark = file.read(len(_ZIP_MARK))
        file.seek(0)
        if mark.startswith(_GZIP_MARK):
            yield gzip.GzipFile(fileobj=file)
        elif mark == _ZIP_MARK:
            # Some CAD systems write a zip archive under this suffix, and FreeCAD reads that too.
            with zipfile.ZipFile(file) as archive:
                yield archive.open(max(archive.infolist(), key=lambda member: member.file_size))
        else:
            yield file


def read_step(path: Path) -> Part.Shape:
    """The shape in a STEP file, compressed or not; a null shape if FreeCAD finds none."""
    with tempfile.TemporaryDirectory(prefix="tpms2step-") as folder:
        plain = Path(folder) / "part.step"
        try:
            with _unpacked(path) as source, plain.open("wb") as target:
                shutil.copyfileobj(source, target)
        except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as why:
            message = tr(
                "Cannot read '{path}': {reason}. Export the part again, or give a plain STEP file.",
                path=path,
                reason=getattr(why, "strerror", None) or why,
            )
            raise LatticeError(message, "body") from None
        shape = Part.Shape()
        try:
            with muted_stdout():
                shape.read(str(plain))
        except (FreeCAD.Base.FreeCADError, OSError):
            return Part.Shape()
    return shape
