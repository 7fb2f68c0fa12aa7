"""Compressed STEP files, `.stpZ`."""

from __future__ import annotations

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...host.streams import muted_stdout
from ...meshes.io.archives import Archive, check_size

SUFFIX = ".stpz"
_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARK = b"PK\x03\x04"
# Higher levels take several times as long and save a few per cent.
_LEVEL = 3
_CHUNK = 1 << 22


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
def _contents(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        mark = file.read(len(_ZIP_MARK))
        file.seek(0)
        if mark.startswith(_GZIP_MARK):
            yield gzip.GzipFile(fileobj=file)
        elif mark == _ZIP_MARK:
            # Some CAD systems write a zip archive under this suffix, and FreeCAD reads that too.
            with Archive(path) as archive:
                yield archive.member(max(archive.namelist(), key=archive.size))
        else:
            yield file


@contextmanager
def unpacked(path: Path, suffix: str) -> Iterator[Path]:
    """A plain copy of a file that may be compressed, under a name that the kernel can open."""
    # Nothing in a gzip file can be trusted to give its size, so count before filling the disk.
    with _contents(path) as source:
        while source.read(_CHUNK):
            check_size(source.tell())
    with tempfile.TemporaryDirectory(prefix="tpms2step-") as folder:
        plain = Path(folder, f"part{suffix}")
        with _contents(path) as source, plain.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield plain


def read_shape(plain: Path) -> Part.Shape:
    """The shape in a STEP, IGES or BREP file; a null shape if FreeCAD finds none."""
    shape = Part.Shape()
    with suppress(FreeCAD.Base.FreeCADError, OSError, RuntimeError), muted_stdout():
        shape.read(str(plain))
    return shape
