# SPDX-License-Identifier: LGPL-2.1-or-later
"""Gyroid, diamond and Schwarz P lattices as smooth B-spline solids and STEP files, in FreeCAD.

    lattice = tpms2step.make_lattice(surface="gyroid", cell_size=10, cells=2, density=0.3)
    tpms2step.export_step(lattice, "gyroid.step")

Importing the package loads neither FreeCAD nor NumPy; the first use of a function does.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import LatticeError

if TYPE_CHECKING:
    from .document.export import export_mesh, export_step
    from .document.make import make_channels, make_lattice

__version__ = "0.1.0"
__all__ = ["LatticeError", "export_mesh", "export_step", "make_channels", "make_lattice"]

_HOMES = {
    "make_lattice": ".document.make",
    "make_channels": ".document.make",
    "export_step": ".document.export",
    "export_mesh": ".document.export",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .host.loading import load_freecad, require_numerics

    require_numerics()
    load_freecad()
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
