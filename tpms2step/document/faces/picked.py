"""Keeping a lattice's open faces, ports and the like on the faces that were picked.

A name such as "Face2" means the body as it is when the name is given. Its record is taken then, and
after each build. Before the next build the names are found again from the records.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import Part

from ...design.arguments import ARGUMENTS
from ...errors import LatticeError
from ...translation import tr
from .. import bodies
from . import records
from .history import FaceFinder, number_of
from .matching import FaceLost

# The argument of each property that names faces of the body.
PROPERTIES = {
    argument.property_name: argument.name
    for argument in ARGUMENTS.values()
    if argument.kind in ("faces", "names")
}
# Beside the records: those of faces that could not be found, and the properties that have been set
# since the last build.
_LOST, _UNBUILT = "lost", "unbuilt"


def record_all(obj: Any, shape: Part.Shape | None, keep_lost: bool = False) -> None:
    """The names mean faces of `shape`, the solid of the lattice's body.

    With `keep_lost`, a face that is lost from an idle property stays so, for when that is in use.
    """
    saved = records.load(obj) | {_UNBUILT: None} | ({} if keep_lost else {_LOST: None})
    body = None if shape is None else FaceFinder(obj.Body, shape)
    for name in PROPERTIES.keys() - (saved.get(_LOST) or ()):
        saved[name] = body and records.records_of(getattr(obj, name), body)
    records.store(obj, dict(sorted(saved.items())))


def record_opened(obj: Any) -> None:
    """For a document that is older than the records."""
    if any(getattr(obj, name) for name in PROPERTIES):
        record_all(obj, _shape_at_hand(obj))


def record_edit(obj: Any, edited: str) -> None:
    """After the user has set one of the `PROPERTIES`, or the body."""
    saved = records.load(obj)
    unbuilt = saved.setdefault(_UNBUILT, [])
    if edited in PROPERTIES and edited not in unbuilt:
        unbuilt.append(edited)
    # Without a shape that is up to date, the names mean that of the next build.
    shape = None if obj.Body is None or bodies.is_out_of_date(obj.Body) else _shape_at_hand(obj)
    body = None if shape is None else FaceFinder(obj.Body, shape)
    for name in PROPERTIES:
        # Names that were given along with a new body are of that one, in whichever order.
        is_new = edited == "Body" and (name in unbuilt or obj.Body is None)
        if name == edited or is_new:
            saved[name] = body and records.records_of(getattr(obj, name), body)
            saved.get(_LOST, {}).pop(name, None)
    records.store(obj, saved)


def _shape_at_hand(obj: Any) -> Part.Shape | None:
    """A mesh has no faces until it has been made a solid."""
    if obj.Body is not None and not bodies.is_mesh(obj.Body):
        with suppress(LatticeError):
            return bodies.shape_of(obj.Body, obj)
    return None


def any_lost(obj: Any) -> bool:
    return _LOST in records.load(obj)


def without_lost(obj: Any, name: str, value: Any) -> Any:
    """The `value` of one of the `PROPERTIES`, less the names that no longer mean a face."""
    saved = records.load(obj)
    lost = saved.get(_LOST, {}).get(name, {}).keys() - saved.get(name, {}).keys()
    if isinstance(value, dict):
        return {face: text for face, text in value.items() if face not in lost}
    return tuple(face for face in value if face not in lost)


def follow(obj: Any, shape: Part.Shape, idle: dict[str, bool]) -> bool:
    """Give the picked faces their names in `shape`, and say whether any has changed.

    Raises:
        LatticeError: A face is lost, from a property that is not `idle`. Its name stays.
    """
    saved, body = records.load(obj), FaceFinder(obj.Body, shape)
    was_lost, lost, errors = saved.get(_LOST, {}), {}, []
    changed = bool(was_lost)
    for name, argument in PROPERTIES.items():
        known = [*saved.get(name, {}).items(), *was_lost.get(name, {}).items()]
        together = [number_of(face) for face, _ in known]
        renamed: dict[str, list[str]] = {}
        missing = {}
        for face, record in known:
            try:
                renamed.setdefault(face, []).extend(body.find(record, together))
            except FaceLost as loss:
                missing[face] = record
                errors += [] if idle.get(name) else [_refusal(obj, face, name, argument, loss)]
        if missing or any(new != [old] for old, new in renamed.items()):
            setattr(obj, name, _renamed(getattr(obj, name), renamed, missing))
            changed = True
        saved[name] = records.records_of((n for new in renamed.values() for n in new), body)
        if missing:
            lost[name] = missing
    records.store(obj, saved | {_LOST: lost})
    if errors:
        raise errors[0]
    return changed


def _renamed(value: Any, renamed: dict[str, list[str]], missing: dict[str, Any]) -> Any:
    def now(given: str) -> list[str]:
        faces = records.numbered([given])
        return [n for f in faces for n in renamed.get(f, [f]) + [f] * (f in missing)] or [given]

    if isinstance(value, dict):
        return {new: text for old, text in value.items() for new in now(old)}
    return list(dict.fromkeys(new for old in value for new in now(old)))


def _refusal(obj: Any, face: str, name: str, argument: str, loss: FaceLost) -> LatticeError:
    words = {"face": face, "body": obj.Body.Label, "name": name}
    if loss.in_doubt:
        message = tr(
            "'{body}' has changed so that it is not clear which face is the {face} of {name}. "
            "Undo that, or pick the faces of {name} again.",
            **words,
        )
    else:
        message = tr(
            "The {face} of {name} is no longer a face of '{body}'. "
            "Undo the change, or pick the faces of {name} again.",
            **words,
        )
    return LatticeError(message, argument)
