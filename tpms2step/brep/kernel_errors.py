"""Telling a failure of the kernel, which has a fallback, from a mistake of our own."""

from __future__ import annotations

import dis
import re
from collections.abc import Iterator
from contextlib import contextmanager

import FreeCAD

from ..errors import DoubtfulCut

# What FreeCAD's `ValueError` says of a shape that came out empty; 0.20 also names a C++ class.
# NumPy raises the same type, so only the words tell them apart.
_KERNEL_WORDS = re.compile(r"\bnull\b|of box too small|sclassname", re.IGNORECASE)


def _from_compiled_code(error: Exception) -> bool:
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    return (
        last is not None
        and dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] != "RAISE_VARARGS"
    )


def _is_the_kernels(error: Exception) -> bool:
    """Besides its own types, FreeCAD passes some failures on as plain Python errors."""
    if isinstance(error, FreeCAD.Base.FreeCADError):
        return True
    plain = type(error) is RuntimeError or (
        type(error) is ValueError and _KERNEL_WORDS.search(str(error)) is not None
    )
    return plain and _from_compiled_code(error)


@contextmanager
def kernel_failure_as_doubt(message: str) -> Iterator[None]:
    """Raise `DoubtfulCut(message)` if the kernel fails. Every other error passes as it is."""
    try:
        yield
    except Exception as error:
        if _is_the_kernels(error):
            raise DoubtfulCut(message) from error
        raise
