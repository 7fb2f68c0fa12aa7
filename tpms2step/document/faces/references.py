"""Keeping other objects' references to a lattice's caps, such as a FEM constraint's, in place.

A build numbers all faces anew. A reference to all the caps on a face of the part means that face,
and is given its new caps. Nothing can be said of any other face, edge or vertex, so it is reported.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ...errors import LatticeError
from ...translation import tr
from .. import bodies, properties
from ..watcher import holds_elements
from . import records
from .history import FaceFinder, number_of
from .matching import FaceLost

_USE = "references"


class Reference(NamedTuple):
    """The property `name` of `owner` names all caps on the part's `faces`, and `others` besides."""

    owner: Any
    name: str
    faces: list[str]
    others: list[str]


def _links(owner: Any, name: str) -> list[tuple[Any, Any]]:
    value = getattr(owner, name)
    return value if isinstance(value, list) else [value] if value else []


def references_to(obj: Any) -> list[Reference]:
    found = []
    for owner in dict.fromkeys(obj.InList):
        for name in (name for name in owner.PropertiesList if holds_elements(owner, name)):
            named = {
                e for target, elements in _links(owner, name) if target == obj for e in elements
            }
            if named := named - {""}:
                faces = [face for face, caps in obj.CapFaces.items() if named.issuperset(caps)]
                others = named.difference(*(obj.CapFaces[face] for face in faces))
                found.append(Reference(owner, name, faces, sorted(others)))
    return found


def _body_faces(obj: Any) -> FaceFinder | None:
    lattice = getattr(obj, "Lattice", obj)
    if (body := lattice.Body) is None:
        return None
    if not bodies.is_mesh(body):
        return FaceFinder(body, bodies.shape_of(body, lattice))
    from ..solids import solid_of

    solid = solid_of(body, "body", lattice, properties.arguments_of(lattice), ())
    return FaceFinder(body, solid.shape)


def record(obj: Any) -> None:
    """Note the faces of the body that are referred to. The shape must be up to date with it."""
    faces = [face for reference in references_to(obj) for face in reference.faces]
    with suppress(LatticeError):
        body = _body_faces(obj) if faces else None
        records.store(obj, records.load(obj) | {_USE: body and records.records_of(faces, body)})


def follow(obj: Any, references: Iterable[Reference]) -> Iterator[str]:
    """Give the `references` from before a build their new caps, or warn that they have none."""
    known, body = records.load(obj).get(_USE, {}), _body_faces(obj)

    def caps_on(face: str, together: list[int]) -> list[str]:
        names = [face]
        if body is not None and records.numbered(names):
            try:
                names = body.find(known[face], together) if face in known else []
            except FaceLost:
                names = []
        return [cap for name in names for cap in obj.CapFaces.get(name, ())]

    for reference in references:
        together = [number_of(face) for face in records.numbered(reference.faces)]
        caps = [caps_on(face, together) for face in reference.faces]
        solids = [name for name in reference.others if name.startswith("Solid")]
        if all(caps) and solids == reference.others:
            _set(reference, obj, list(dict.fromkeys(sum(caps, solids))))
        else:
            yield tr(
                "'{label}' refers to faces, edges or vertices that this build has replaced. Choose "
                "its {name} again. Only all the caps on a face of the part can be followed.",
                label=reference.owner.Label,
                name=reference.name,
            )


def _set(reference: Reference, obj: Any, elements: list[str]) -> None:
    owner, name = reference.owner, reference.name
    if isinstance(getattr(owner, name), list):
        others = [link for link in _links(owner, name) if link[0] != obj]
        setattr(owner, name, [*others, (obj, tuple(elements))])
    else:
        setattr(owner, name, (obj, elements))
