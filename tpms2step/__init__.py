# SPDX-License-Identifier: LGPL-2.1-or-later
"""Gyroids and other TPMS lattices as smooth B-spline solids and STEP files, in FreeCAD.

    lattice = tpms2step.make_lattice(surface="gyroid", cell_size=10, cells=2, density=0.3)
    tpms2step.export_step(lattice, "gyroid.step")

Importing the package loads neither FreeCAD nor NumPy; the first use of a function does.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

# This file must stay readable by older Pythons, so that it can say this.
if sys.version_info < (3, 10):  # noqa: UP036
    raise ImportError(
        "TPMS2STEP needs Python 3.10 or later, and this is Python {}.{}. "
        "Install FreeCAD 1.0 or later, which comes with a newer one.".format(*sys.version_info),
        name=__name__,
    )

from .errors import LatticeError

if TYPE_CHECKING:
    from .document.cell_properties import cell_properties
    from .document.export import export_mesh, export_step
    from .document.make import make_channels, make_lattice
    from .document.simulation.optimizing import optimize_wall
    from .document.simulation.simulating import export_analysis, simulate

__version__ = "0.3.0"
__all__ = [
    "LatticeError",
    "cell_properties",
    "export_analysis",
    "export_mesh",
    "export_step",
    "make_channels",
    "make_lattice",
    "optimize_wall",
    "simulate",
]

_HOMES = {
    "make_lattice": ".document.make",
    "make_channels": ".document.make",
    "cell_properties": ".document.cell_properties",
    "export_step": ".document.export",
    "export_mesh": ".document.export",
    "simulate": ".document.simulation.simulating",
    "export_analysis": ".document.simulation.simulating",
    "optimize_wall": ".document.simulation.optimizing",
}


def _join_freecad() -> None:
    """Let a FreeCAD that is loaded restore our objects and, in its window, show them.

    From outside its Mod folders, FreeCAD restores a proxy only if the proxy's module is loaded.
    """
    if freecad := sys.modules.get("FreeCAD"):
        for name in (".document.lattice", ".document.channel"):
            import_module(name, __name__)
        if freecad.GuiUp:
            import_module(".gui.hooks", __name__).install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .host.loading import load_freecad, require_numerics

    load_freecad()
    require_numerics()
    _join_freecad()
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])


_join_freecad()
