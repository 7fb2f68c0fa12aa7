"""The smoothed field as a lattice saves it. Opening a document imports this: no NumPy."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, fields
from pathlib import PureWindowsPath
from typing import Any

from ..errors import LatticeError
from ..translation import tr


@dataclass(frozen=True)
class SavedField:
    """A smoothed field, which `prepare` takes as `field` in place of its source.

    `text` is the spline, and `made_for` describes the part, cell and range that it is for.
    `path`, `stamp`, `column` and `unit` say which file was read, in what state, and how. `source`
    is the function or table itself, which lasts only until the document is closed.
    """

    text: str
    made_for: str = ""
    path: str = ""
    stamp: str = ""
    column: str = ""
    unit: str = ""
    source: Any = field(default=None, compare=False, repr=False)

    @property
    def label(self) -> str:
        # A Windows path knows both kinds of slash.
        return PureWindowsPath(self.path).name or tr("the saved field")

    def __str__(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


_SAVED = [each.name for each in fields(SavedField) if each.compare]


def _saved(obj: Any) -> SavedField:
    try:
        data = json.loads(obj.FieldData)
        saved = SavedField(**{name: str(data[name]) for name in _SAVED})
    except (ValueError, KeyError, TypeError):
        raise LatticeError(
            tr("The lattice has no saved field. Set its Field or its FieldFile."), "field"
        ) from None
    remembered = obj.Proxy.field
    return remembered if remembered == saved else saved


def field_of(obj: Any) -> Any:
    """The `field` argument of a lattice: an object, a file still to be read, or a `SavedField`."""
    if obj.FieldFrom == "none":
        return None
    if obj.FieldFrom == "object" and obj.Field is not None:
        return obj.Field
    if obj.FieldFrom == "file" and obj.FieldFile and obj.FieldFile != obj.FieldFileRead:
        return obj.FieldFile
    return _saved(obj)


def store_field(obj: Any, saved: SavedField | None) -> None:
    """Keep the field that a lattice was built from."""
    obj.Proxy.field = saved
    if saved is not None:
        obj.FieldData = json.dumps({name: getattr(saved, name) for name in _SAVED})
        obj.FieldFileRead = saved.path
        if saved.path:
            obj.FieldFile = saved.path
