"""One undo step for one action."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def undo_step(doc: Any, title: str) -> Iterator[None]:
    """Record the changes as one step, or take them all back if there is an exception."""
    doc.openTransaction(title)
    try:
        yield
    except BaseException:
        doc.abortTransaction()
        raise
    doc.commitTransaction()
