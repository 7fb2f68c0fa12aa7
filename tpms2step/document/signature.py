"""A digest of all that decides a lattice's shape, so that nothing else causes a rebuild."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

# Where edges and faces are probed, as shares of their parameter ranges: clear of any symmetry.
_ALONG, _ACROSS = 0.381966, 0.707107


def _text(value: Any, decimals: int) -> str:
    """`value` with few enough digits to come through saving and reopening unchanged."""
    if isinstance(value, float):
        return repr(round(value, decimals) + 0.0)
    if isinstance(value, tuple):
        return f"({','.join(_text(member, decimals) for member in value)})"
    return str(value)


def _probes(body: Any) -> Iterator[Any]:
    for vertex in body.Vertexes:
        yield tuple(vertex.Point)
    for edge in body.Edges:
        if not edge.Degenerated:
            first, last = edge.ParameterRange
            yield tuple(edge.valueAt(first + _ALONG * (last - first)))
    for face in body.Faces:
        u0, u1, v0, v1 = face.ParameterRange
        yield tuple(face.valueAt(u0 + _ALONG * (u1 - u0), v0 + _ACROSS * (v1 - v0)))
        yield face.Area, face.Orientation
    yield len(body.Solids)


def signature_of(arguments: Mapping[str, Any], body: Any) -> str:
    """The digest of `arguments_of` a lattice and of the shape that it fills, if any."""
    digest = hashlib.sha256()
    for name, value in sorted(arguments.items()):
        if name == "rotation":
            # A matrix, because a quaternion and its negative are the same rotation.
            value = value.toMatrix().A
        if name != "body":
            digest.update(f"{name}={_text(value, 12)};".encode())
    if body is not None:
        for probe in _probes(body):
            digest.update(_text(probe, 7).encode())
    return digest.hexdigest()
