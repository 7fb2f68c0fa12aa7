"""The files through which the two processes talk: pickles in which shapes travel as BREP."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .staging import Readable, Writable

# It appears once the worker has loaded its libraries.
STARTED = "started"
CALL = "call.pickle"
OUTCOME = "outcome.pickle"
# One JSON list [stage, done] a line.
PROGRESS = "progress.jsonl"
# The two ends may be different versions of Python.
_PROTOCOL = 5


def _shape_from(brep: str) -> Any:
    import Part

    shape = Part.Shape()
    if not brep:
        return shape
    shape.importBrepFromString(brep, False)
    return Part.cast_to_shape(shape)


class _ShapePickler(pickle.Pickler):
    stand_in: Callable[[Any], str]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, (Readable, Writable)):
            return str, (self.stand_in(value),)
        part = sys.modules.get("Part")
        if part and isinstance(value, part.Shape):
            return _shape_from, ("" if value.isNull() else value.exportBrepToString(),)
        return NotImplemented


def write(path: Path, value: Any, stand_in: Callable[[Any], str] = str) -> None:
    """Store `value`, with a `stand_in` for each marked path. The file appears once it is whole."""
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        pickler = _ShapePickler(file, _PROTOCOL)
        pickler.stand_in = stand_in
        pickler.dump(value)
    partial.replace(path)


def read(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)
