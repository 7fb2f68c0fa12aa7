"""Make the pictures of docs/simulation.md, in a real FreeCAD window.

    /usr/bin/python3 scripts/simulation_pictures.py

It needs FreeCAD 1.1, Xvfb, gmsh and CalculiX.
"""

from __future__ import annotations

import runpy
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[1]


def tutorial(user: Any) -> None:
    from examples.optimised_bracket import set_up

    shared = runpy.run_path(str(CHECKOUT / "scripts" / "screenshots.py"))
    shared["_tidy"](user)
    lattice, analysis = set_up()
    lattice.Body.Visibility = lattice.Visibility = False
    user.Gui.activateWorkbench("FemWorkbench")
    for member in analysis.Group:
        member.Visibility = True
    lattice.Document.recompute()
    shared["_look"](user)
    shared["_shoot"](user, "simulation-analysis")

    for member in analysis.Group:
        member.Visibility = False
    lattice.Visibility = True
    user.wait_until(lambda: lattice.ViewObject.isVisible())
    for command, name in (
        ("TPMS_Simulate", "simulation-stress"),
        ("TPMS_Optimise", "simulation-density"),
    ):
        user.press(command).run.click()
        shared["_shoot"](user, name)
        user.finish("Close")
    shared["_shoot"](user, "simulation-optimised")


if __name__ == "__main__":
    with runpy.run_path(str(CHECKOUT / "tests" / "gui" / "window.py"))["Window"]() as window:
        window.call(Path(__file__).resolve(), "tutorial", timeout=900)
