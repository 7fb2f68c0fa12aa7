"""Lattices as objects of a FreeCAD document, and their export.

The names below are what the workbench builds on. They load on first use, because FreeCAD imports
this package whenever it opens a document with a lattice, and that must not cost NumPy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .channel import is_channel
    from .lattice import is_lattice
    from .make import create
    from .properties import arguments_of
    from .request import Request, apply, prepare, request_of

__all__ = [
    "Request",
    "apply",
    "arguments_of",
    "create",
    "is_channel",
    "is_lattice",
    "prepare",
    "request_of",
]

_HOMES = {
    "is_channel": ".channel",
    "is_lattice": ".lattice",
    "create": ".make",
    "arguments_of": ".properties",
    **dict.fromkeys(("Request", "apply", "prepare", "request_of"), ".request"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
