"""The files through which the two processes talk: pickles in which shapes travel as BREP."""

from __future__ import annotations

import pickle
import sys
from pathlib import Path
from typing import Any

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
    def reducer_override(self, value: Any) -> Any:
        part = sys.modules.get("Part")
        if part and isinstance(value, part.Shape):
            return _shape_from, ("" if value.isNull() else value.exportBrepToString(),)
        return NotImplemented


def write(path: Path, value: Any) -> None:
    """Store `value`. The file appears only once it is whole."""
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        _ShapePickler(file, _PROTOCOL).dump(value)
    partial.replace(path)


def read(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)
