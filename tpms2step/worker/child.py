"""The worker's side: load FreeCAD, make the call, store how it went."""

from __future__ import annotations

import json
import os
import sys
import threading
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import LatticeError
from ..host.loading import load_freecad, require_numerics
from ..translation import tr
from . import transport
from .memory import SHARED


def _end_with(parent: int) -> None:
    """For Windows. A thread that read a pipe instead would block the loading of NumPy's DLLs."""
    windows = import_module("_winapi")
    handle = windows.OpenProcess(windows.SYNCHRONIZE, False, parent)
    windows.WaitForSingleObject(handle, windows.INFINITE)
    os._exit(1)


def _call(folder: Path) -> Any:
    try:
        load_freecad()
        require_numerics()
        import_module("scipy.linalg")
    except ImportError as error:
        raise LatticeError(str(error)) from None
    import Part

    (folder / transport.STARTED).touch()
    with (folder / transport.PROGRESS).open("a", buffering=1) as log:

        def progress(stage: str, done: float) -> None:
            log.write(json.dumps([stage, float(done)]) + "\n")

        try:
            function, arguments, SHARED.results = transport.read(folder / transport.CALL)
            return function(*arguments, progress=progress)
        except MemoryError:
            raise LatticeError(
                tr("The memory ran out. Use fewer or larger cells, or instanced=True.")
            ) from None
        except Part.OCCError as error:
            raise LatticeError(
                tr(
                    "The geometry kernel failed ({error}). "
                    "Try a slightly different origin, cell size or wall.",
                    error=error,
                )
            ) from None


def serve(folder: Path, parent: int) -> None:
    """Do the job that waits in `folder`, and end the process."""
    if sys.platform == "win32":
        # Elsewhere a guard process does this, and can do it in the middle of a kernel call too.
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()

    def store(result: Any, error: Exception | None) -> None:
        transport.write(folder / transport.OUTCOME, (result, error, SHARED.results))

    try:
        store(_call(folder), None)
    except LatticeError as error:
        store(None, LatticeError(str(error), error.argument))
    except OSError as error:
        # The caller words it: only there is it known which of the user's files this was for.
        store(None, OSError(error.errno, error.strerror or str(error)))
    except Exception:
        store(None, RuntimeError(f"In the worker:\n{traceback.format_exc()}"))
    # An orderly exit would free every shape in turn, and save preferences over the user's.
    os._exit(0)
