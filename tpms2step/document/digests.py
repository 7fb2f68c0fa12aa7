"""Digests of shapes and meshes, which come through saving and reopening unchanged."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..worker.memory import Memory
from . import bodies

# Where edges and faces are probed, as shares of their parameter ranges: clear of any symmetry.
_ALONG, _ACROSS = 0.381966, 0.707107
# Each object's last description: one recompute asks for it several times.
_described = Memory(16)


def stable_text(value: Any, decimals: int) -> str:
    """`value` with few enough digits to come through saving and reopening unchanged."""
    if isinstance(value, float):
        return repr(round(value, decimals) + 0.0)
    if isinstance(value, tuple):
        return f"({','.join(stable_text(member, decimals) for member in value)})"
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


def description_of(obj: Any, lattice: Any, argument: str) -> Iterator[bytes]:
    if bodies.is_mesh(obj):
        mesh, matrix = bodies.mesh_of(obj, lattice, argument)
        yield stable_text(matrix.A, 7).encode()
        # A binary file is much the quickest way to a large mesh's numbers.
        with tempfile.TemporaryDirectory() as folder:
            mesh.write(str(path := Path(folder, "mesh.ply")))
            yield path.read_bytes()
    else:
        shape = bodies.shape_of(obj, lattice, argument)
        last: dict[str, Any] = _described.get(obj.FullName, dict)
        where = shape.Placement.toMatrix().A, shape.Orientation
        if not (last and last["shape"].isPartner(shape) and last["where"] == where):
            text = "".join(stable_text(probe, 7) for probe in _probes(shape))
            last.update(shape=shape, where=where, text=text.encode())
        yield last["text"]


def digest_of(obj: Any, lattice: Any, argument: str) -> str:
    """The digest of an object's shape or mesh, where it lies in the coordinates of `lattice`."""
    return hashlib.sha256(b"".join(description_of(obj, lattice, argument))).hexdigest()
