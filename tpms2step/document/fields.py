"""From what is given as `field` to what the design smooths."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np
import Part

from ..arrays import Triple
from ..design.extent import Extent
from ..design.fields.sources import FieldFunction, Scattered, SmoothField, read_range
from ..design.tables.table import FieldTable, read_table, table_of, table_of_result
from ..errors import LatticeError
from ..progress import Progress
from ..translation import tr
from ..worker import Readable
from ..worker.memory import Memory
from . import bodies, fem, running
from .digests import digest_of
from .saved_field import SavedField
from .solids import moved

_BYTES_READ_PER_SECOND = 4e7
# A source remembers its smoothing, so keeping the last one keeps the panel quick.
_recent = Memory(1)


@dataclass(frozen=True)
class FieldInput:
    """What `parse_parameters` takes as its field, and what is saved beside the smoothed one."""

    field: Any
    record: SavedField
    warnings: tuple[str, ...] = ()

    def saved(self, smooth: SmoothField) -> SavedField:
        return replace(self.record, text=smooth.to_text())


def source_of(
    field: Any, column: Any, unit: Any, limits: Any, cell: Triple, extent: Extent, lattice: Any
) -> FieldInput:
    """Read `field`, for a part of that extent and cell size and the range `limits`."""
    sizes = [round(size, 6) + 0.0 for size in (*cell, *extent.low, *extent.high)]
    made_for = f"{sizes} {read_range(limits)}"
    options = {"column": _text(column, "field_column"), "unit": _text(unit, "field_unit")}
    record = SavedField("", made_for, **options)
    if isinstance(field, SavedField):
        return _restored(field, record)
    if isinstance(field, FreeCAD.DocumentObject):
        return _of_object(field, record, extent, lattice)
    if isinstance(field, (str, os.PathLike)):
        return _of_file(Path(os.path.abspath(os.path.expanduser(field))), record)
    if isinstance(field, Part.Shape):
        raise LatticeError(
            tr("A shape cannot be a field. Add it to the document with Part.show(shape)."), "field"
        )
    if callable(field):
        _refuse_options(record)
        function = FieldFunction(field)
        return FieldInput(function, replace(record, source=function))
    return _of_table(table_of(field, column, unit), record)


def _text(value: Any, argument: str) -> str:
    text = "" if value is None else str(value)
    if not bodies.fits_a_document(text):
        raise LatticeError(
            tr("A document cannot hold the name {name!r}. Use a plainer one.", name=text), argument
        )
    return text


def _refuse_options(record: SavedField) -> None:
    for argument, value in (("field_column", record.column), ("field_unit", record.unit)):
        if value:
            raise LatticeError(
                tr("{name} is for a table or a FEM result. Leave it out.", name=argument), argument
            )


def _of_table(table: FieldTable, record: SavedField) -> FieldInput:
    data = Scattered(table.points, table.values)
    return FieldInput(data, replace(record, source=data), table.warnings)


def _stamp(path: Path) -> str:
    try:
        state = path.stat()
    except OSError:
        return ""
    return f"{state.st_size} {state.st_mtime_ns}"


def _read(path: str, column: Any, unit: Any, progress: Progress) -> FieldTable:
    progress(tr("Reading the table"), 0.0)
    return read_table(Path(path), column, unit)


def _of_file(path: Path, record: SavedField) -> FieldInput:
    record = replace(record, path=_text(path, "field"), stamp=_stamp(path))

    def read() -> FieldInput:
        seconds = path.stat().st_size / _BYTES_READ_PER_SECOND if record.stamp else 0.0
        arguments = (Readable(path), record.column or None, record.unit or None)
        job = running.Job(tr("Reading the field"), _read, arguments, False, seconds)
        return _of_table(running.runner(job), record)

    return _remembered((record.path, record.stamp), record, read)


def _remembered(key: Any, record: SavedField, make: Callable[[], FieldInput]) -> FieldInput:
    source = _recent.get((key, record.column, record.unit), make)
    return replace(source, record=replace(source.record, made_for=record.made_for))


def _restored(saved: SavedField, asked: SavedField) -> FieldInput:
    """The saved field, unless what it was made for has changed and the same source is at hand."""
    if (saved.column, saved.unit) != (asked.column, asked.unit):
        if saved.path:
            return _of_file(Path(saved.path), asked)
        raise LatticeError(
            tr("The document holds only the smoothed field. To read it anew, give it again."),
            "field_column" if saved.column != asked.column else "field_unit",
        )
    if saved.made_for != asked.made_for:
        if saved.source is not None:
            return FieldInput(saved.source, replace(saved, made_for=asked.made_for))
        if saved.path and _stamp(Path(saved.path)) == saved.stamp:
            return _of_file(Path(saved.path), asked)
    return FieldInput(SmoothField.from_text(saved.text), saved)


def _of_object(obj: Any, record: SavedField, extent: Extent, lattice: Any) -> FieldInput:
    digest = digest_of_field(obj, lattice)
    if fem.is_result(obj):
        return _remembered(digest, record, lambda: _of_result(obj, record, lattice))
    _refuse_options(record)

    def measure() -> FieldInput:
        from .distance import distance_to

        return FieldInput(FieldFunction(distance_to(obj, extent, lattice)), record)

    return _remembered((digest, extent), record, measure)


def _of_result(result: Any, record: SavedField, lattice: Any) -> FieldInput:
    options = record.column or None, record.unit or None
    table = table_of_result(fem.quantities_in(result), *options, f"'{result.Label}'")
    points = moved(table.points, bodies.frame_between(result, lattice).toMatrix())
    return _of_table(replace(table, points=points), record)


def digest_of_field(obj: Any, lattice: Any) -> str:
    """A digest of the values or the shape that a linked field has now."""
    if not fem.is_result(obj):
        return digest_of(obj, lattice, "field")
    digest = hashlib.sha256(str(np.round(bodies.frame_between(obj, lattice).Matrix.A, 7)).encode())
    quantities = fem.quantities_in(obj)
    places = zip("xyz", quantities[0].points.T, strict=True)
    for name, column in (*((each.name, each.values) for each in quantities), *places):
        # Saving rounds the nodes.
        digest.update(name.encode() + (np.round(column, 7) + 0.0).tobytes())
    return digest.hexdigest()
