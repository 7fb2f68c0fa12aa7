"""Keeping OpenBLAS to one thread.

Our matrices are too small to gain from more, and on a busy machine its threads spin while waiting
for each other, which can turn a fit of a tenth of a second into one of many seconds.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any


@cache
def _controls() -> tuple[Any, Any] | None:
    """The getter and setter in the library that NumPy is linked to, if it is OpenBLAS."""
    for name in ("openblas_{}", "openblas_{}64_", "scipy_openblas_{}", "scipy_openblas_{}64_"):
        with suppress(AttributeError, ImportError, OSError):
            library = ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__)
            return library[name.format("get_num_threads")], library[name.format("set_num_threads")]
    return None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the threads for a while; where that cannot be done, do nothing."""
    get_count, set_count = _controls() or (int, int)
    before = get_count()
    set_count(1)
    try:
        yield
    finally:
        set_count(before)
