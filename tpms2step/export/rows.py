"""Tables of numbers as text."""

from __future__ import annotations

from collections.abc import Iterator

from ..arrays import Floats, Ints

_ROWS_AT_ONCE = 10_000


def rows_text(form: str, rows: Floats | Ints) -> Iterator[str]:
    """Each row put into the % format `form`, many rows to a piece."""
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        yield form * len(some) % tuple(some.ravel().tolist())
