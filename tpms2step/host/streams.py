"""Keeping the kernel's chatter off the process's standard output."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDOUT = 1


def _flush() -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


@contextmanager
def muted_stdout() -> Iterator[None]:
    """Discard what C++ code prints, which `contextlib.redirect_stdout` cannot reach."""
    _flush()
    try:
        saved = os.dup(_STDOUT)
    except OSError:  # A windowed program may have no standard output.
        yield
        return
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), _STDOUT)
        yield
    finally:
        _flush()
        os.dup2(saved, _STDOUT)
        os.close(saved)
