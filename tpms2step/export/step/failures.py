"""Finding out why the kernel's writer failed, which it does not say."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import FreeCAD
import Part

from ...errors import LatticeError
from ...translation import tr

END = b"END-ISO-10303-21;"
# More than the writer buffers at a time, and than a file system keeps spare in a file's last block.
_TRIAL_BYTES = 1 << 20


@contextmanager
def written_whole(path: Path) -> Iterator[None]:
    """Surrounds a call that writes a STEP file, and raises unless all of that file is there.

    The writer may raise an error without a cause, or leave a short file in silence. Writing on at
    the end of that file then meets the same obstacle, such as a full disk, as an `OSError`.
    """
    try:
        yield
        if _is_whole(path):
            return
        failure = tr("its file is incomplete")
    except (Part.OCCError, FreeCAD.Base.FreeCADError, OSError, RuntimeError) as error:
        failure = str(error)
    with path.open("ab") as file:
        # Random bytes, which no file system can compress away.
        file.write(os.urandom(_TRIAL_BYTES))
        file.flush()
        os.fsync(file.fileno())
    message = tr(
        "FreeCAD's STEP writer failed: {why}. Check the objects with Part > Check Geometry, and "
        "that the disk has room.",
        why=failure.rstrip("."),
    )
    raise LatticeError(message)


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2 * len(END), 0))
        return file.read().rstrip().endswith(END)
