"""How quickly the workbench answers, in a real FreeCAD window on a virtual screen.

    /usr/bin/python3 benchmarks/gui.py [--native] [--part FILE] [--only CASE]

Times are the window's processor time; those of stalls and of cancelling are by the clock.
`--native` adds FreeCAD's own mesher on the same shape. `--part` is a STEP file to fill for the
edits without a solid, in place of a plate with holes.
It needs FreeCAD, Xvfb and xdotool.
"""

from __future__ import annotations

import argparse
import os
import runpy
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[1]


def _seconds(action: Callable[[], Any]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


class _Pulse:
    """The longest time for which the window ran no events."""

    def __init__(self, user: Any) -> None:
        self.longest, self._last = 0.0, time.perf_counter()
        self._timer = user.QtCore.QTimer()
        self._timer.timeout.connect(self._beat)
        self._timer.start(5)

    def _beat(self) -> None:
        now = time.perf_counter()
        self.longest, self._last = max(self.longest, now - self._last), now

    def stop(self) -> float:
        self._beat()
        self._timer.stop()
        return self.longest


def preview(user: Any, surface: str, cells: int) -> str:
    """From a step of the density field to the new mesh in the scene, then to the painted frame."""
    panel = user.press("TPMS_Lattice")
    form = panel.form
    form.set_arguments({"surface": surface, "cells": float(cells), "instanced": cells > 10})
    user.wait()
    meshing, painting = [], []
    for _ in range(9):
        meshing.append(_seconds(lambda: (form.density.fields[0].stepBy(1), panel.redraw())))
        painting.append(_seconds(lambda: (panel.view.redraw(), user.wait())))
    return (
        f"{statistics.median(meshing):.3f} s, then {statistics.median(painting):.3f} s to paint "
        f"{user.triangles(panel.overlay.node):,} triangles"
    )


def _with_children(action: Callable[[], Any]) -> float:
    start = sum(os.times()[:4])
    action()
    return sum(os.times()[:4]) - start


def editing(user: Any, path: str | None, skin: float) -> str:
    """From a new wall to the new view and density without a solid, beside a solid of 300 cells.

    `skin` is a share of the larger cell. The edit is made in the panel, and in the property editor.
    """
    import Part

    import tpms2step

    doc = user.App.newDocument()
    body = doc.addObject("Part::Feature", "Body")
    bores = [Part.makeCylinder(6, 20, user.App.Vector(x, 20, 0)) for x in (15, 40, 65)]
    body.Shape = Part.read(path) if path else Part.makeBox(80, 40, 20).cut(bores)
    doc.recompute()
    cell = (body.Shape.Volume / 300) ** (1 / 3)
    arguments = {"body": body, "skin": skin * cell, "drop_fragments": True, "doc": doc}
    solid = _with_children(lambda: tpms2step.make_lattice(cell_size=cell, **arguments))
    doc.removeObject(doc.Objects[-1].Name)
    texts = [f"the solid {solid:.1f} s"]
    for count in (300, 30_000):
        size = cell * (300 / count) ** (1 / 3)
        lattice = tpms2step.make_lattice(cell_size=size, solid=False, **arguments)

        def in_editor(lattice: Any = lattice) -> None:
            lattice.Density += 0.01
            doc.recompute()

        def in_panel() -> None:
            user.panel.form.density.fields[0].stepBy(1)
            user.panel.redraw()

        editor = statistics.median(_with_children(in_editor) for _ in range(5))
        lattice.ViewObject.doubleClicked()
        user.wait()
        panel = statistics.median(_with_children(in_panel) for _ in range(5))
        user.finish("Cancel")
        doc.removeObject(lattice.Name)
        texts.append(f"{count} cells: panel 1/{solid / panel:.0f}, editor 1/{solid / editor:.0f}")
    return "; ".join(texts)


def display(user: Any, cells: int, mode: str) -> str:
    """From showing a built gyroid to its finished drawing."""
    import tpms2step
    from tpms2step.brep.repeats import unplaced

    lattice = tpms2step.make_lattice(cells=cells, instanced=cells > 10)
    view = lattice.ViewObject
    view.Proxy.finish_drawing()
    shape = unplaced(lattice.Shape)
    lattice.Shape = type(shape)()
    view.DisplayMode = mode
    user.Gui.ActiveDocument.ActiveView.viewTrimetric()
    user.wait()
    pulse, start = _Pulse(user), time.process_time()
    lattice.Shape = shape
    user.Gui.ActiveDocument.ActiveView.getCameraNode().viewAll(view.RootNode, _viewport(user))
    user.wait_until(lambda: view.Proxy._drawing.finished, 300)
    total = time.process_time() - start
    return f"{total:.1f} s, longest stall {pulse.stop():.1f} s, {lattice.FaceCount:,} faces"


def _viewport(user: Any) -> Any:
    from pivy import coin

    return coin.SbViewportRegion(*user.Gui.ActiveDocument.ActiveView.getSize())


def cancelling(user: Any) -> str:
    """From pressing Cancel during a build to the panel being back, with the worker gone."""
    doc = user.App.newDocument()
    body = doc.addObject("Part::Torus", "Torus")
    body.Radius1, body.Radius2 = 60, 24
    doc.recompute()
    user.select(body)
    user.press("TPMS_Lattice")
    start, pressed = time.perf_counter(), []

    def press(box: Any) -> None:
        pressed.append(time.perf_counter())
        box.button(box.StandardButton.Cancel).click()

    user.when(lambda: time.perf_counter() > start + 6 and user.progress_box(), press)
    user.button("Ok").click()
    return f"{time.perf_counter() - pressed[0]:.2f} s, {len(user.leftovers())} things left behind"


def version(user: Any) -> str:
    return ".".join(user.App.Version()[:3])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--native", action="store_true")
    parser.add_argument("--part", type=os.path.abspath)
    parser.add_argument("--only")
    options = parser.parse_args()
    Window = runpy.run_path(str(CHECKOUT / "tests" / "gui" / "window.py"))["Window"]

    cases: list[tuple[Any, ...]] = [
        ("version",),
        *(("preview", surface, 5) for surface in ("gyroid", "diamond", "primitive")),
        ("preview", "split_p", 5),
        ("preview", "gyroid", 50),
        *(("editing", options.part, skin) for skin in (0, 0.12)),
        *(("display", cells, "Shaded") for cells in (5, 50)),
        *([("display", 5, "Flat Lines")] if options.native else []),
        ("cancelling",),
    ]
    with Window() as window:
        for case in (each for each in cases if options.only in (None, each[0])):
            result = window.call(Path(__file__).resolve(), *case, timeout=600)
            print(f"{' '.join(map(str, case)):24}{result}", flush=True)
