"""Draw the examples: `xvfb-run python3 -m examples.pictures [NAME ...]`."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import (
    annular_exchanger,
    bracket,
    cantilever,
    compression,
    counterflow_exchanger,
    heat_exchanger,
)

# isort: split
import FreeCAD
import FreeCADGui
import Mesh
import numpy as np
import Part
from PySide import QtCore, QtGui

from tpms2step.brep.implicit import implicit_part
from tpms2step.document.request import request_of
from tpms2step.implicit.part import Phase
from tpms2step.meshes.io.files import read_mesh

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
STEEL, HOT, COLD = (0.74, 0.77, 0.82), (0.9, 0.38, 0.25), (0.27, 0.55, 0.88)
SIZE = (840, 520)
# Each example is run without a window, and gives a function that draws it in one.
Draw = Callable[[], None]


def show(shape: Part.Shape, colour: tuple[float, float, float]) -> None:
    part = FreeCAD.ActiveDocument.addObject("Part::Feature")
    view = part.ViewObject
    view.ShapeColor, view.DisplayMode, view.Deviation = colour, "Shaded", 0.05
    part.Shape = shape


def save(name: str, turn: float, tilt: float, height: float) -> None:
    """Look from that direction at `height` mm of the scene, and write the picture."""
    view = FreeCADGui.ActiveDocument.ActiveView
    view.setAnimationEnabled(False)
    view.setCameraOrientation(FreeCAD.Rotation(turn, 0, tilt).Q)
    FreeCADGui.updateGui()
    view.fitAll()
    view.getCameraNode().height = height
    path = str(IMAGES / f"example-{name}.png")
    view.saveImage(path, 2 * SIZE[0], 2 * SIZE[1], "White")
    # Painting onto a new image smooths it, and leaves out the notes that FreeCAD stores in it.
    picture = QtGui.QImage(*SIZE, QtGui.QImage.Format_RGB32)
    modes = QtCore.Qt.KeepAspectRatio, QtCore.Qt.SmoothTransformation
    painter = QtGui.QPainter(picture)
    painter.drawImage(0, 0, QtGui.QImage(path).scaled(*SIZE, *modes))
    painter.end()
    picture.save(path)


def draw_shapes(shapes: list[Part.Shape], colours: list[Any], *view: Any) -> Draw:
    def draw() -> None:
        for shape, colour in zip(shapes, colours, strict=True):
            show(shape, colour)
        save(*view)

    return draw


def apart(parts: tuple[Any, ...], step: float) -> list[Part.Shape]:
    """The wall between its two fluids."""
    places = (0, -step, step)
    return [p.Shape.translated(FreeCAD.Vector(x, 0, 0)) for p, x in zip(parts, places, strict=True)]


def run_bracket(folder: Path) -> Draw:
    return draw_shapes([bracket.main(folder).Shape.copy()], [STEEL], "bracket", 12, 28, 60)


def run_heat_exchanger(folder: Path) -> Draw:
    shapes = apart(heat_exchanger.main(folder), 38)
    return draw_shapes(shapes, [STEEL, HOT, COLD], "heat-exchanger", 25, 65, 68)


def section(lattice: Any, y: float, pixel: float) -> dict[Any, np.ndarray]:
    """For each colour, triangles that paint what lies in the plane at `y`."""
    request = request_of(lattice)
    p = request.parameters
    x, z = (np.arange(p.extent.low[i] - pixel, p.extent.high[i] + pixel, pixel) for i in (0, 2))
    points = np.stack(np.broadcast_arrays(x, y, z[:, None]), axis=-1)
    part = implicit_part(p, request.shape, request.zones)
    phases = part.phase(points.reshape(-1, 3) + pixel / 100).reshape(len(z), -1)
    paints = {STEEL: (Phase.SOLID, Phase.WALL), HOT: Phase.CHANNEL_A, COLD: Phase.CHANNEL_B}
    painted = {}
    for colour, shown in paints.items():
        runs = np.diff(np.isin(phases, shown), axis=1, prepend=False, append=False)
        row, column = np.nonzero(runs)
        a, b = points[row, column.clip(max=len(x) - 1)].reshape(-1, 2, 3).swapaxes(0, 1)
        up = np.array([0, 0, pixel])
        painted[colour] = np.stack([a, b, b + up, a, b + up, a + up], axis=1).reshape(-1, 3, 3)
    return painted


def run_counterflow_exchanger(folder: Path) -> Draw:
    """The far half of the written mesh, behind a section through the stubs."""
    middle = counterflow_exchanger.WIDTH / 2
    painted = section(counterflow_exchanger.main(folder), middle, 0.06)
    corners = read_mesh(folder / "counterflow_exchanger.3mf").corners
    behind = corners[corners[..., 1].max(axis=1) > middle]
    behind[..., 1] = np.maximum(behind[..., 1], middle + 0.05)

    def draw() -> None:
        for colour, triangles in (*painted.items(), (STEEL, behind)):
            part = FreeCAD.ActiveDocument.addObject("Mesh::Feature")
            part.Mesh = Mesh.Mesh(triangles.reshape(-1, 3).tolist())
            part.ViewObject.ShapeColor = colour
        save("counterflow-exchanger", 18, 72, 82)

    return draw


def run_annular_exchanger(folder: Path) -> Draw:
    shapes = apart(annular_exchanger.main(folder), 44)
    return draw_shapes(shapes, [STEEL, HOT, COLD], "annular-exchanger", 8, 55, 83)


def run_cantilever(folder: Path) -> Draw:
    found = cantilever.main(folder)
    below = found["uniform"][0].Shape.translated(FreeCAD.Vector(0, 0, -25))
    return draw_shapes(
        [found["graded"][0].Shape.copy(), below], [HOT, STEEL], "cantilever", -20, 76, 58
    )


def run_compression(folder: Path) -> Draw:
    analysis = compression.set_up(compression.blocks()[0])
    compression.modulus_of(analysis, folder / "compression")
    (result,) = [obj for obj in analysis.Group if obj.isDerivedFrom("Fem::FemResultObject")]
    mesh, nodes, stresses = result.Mesh.FemMesh.copy(), result.NodeNumbers, result.vonMises

    def draw() -> None:
        solved = FreeCAD.ActiveDocument.addObject("Fem::FemMeshObject")
        solved.FemMesh = mesh
        solved.ViewObject.DisplayMode = "Faces & Wireframe"
        solved.ViewObject.setNodeColorByScalars(nodes, stresses)
        save("compression", 28, 68, 31)

    return draw


EXAMPLES = {
    "bracket": run_bracket,
    "heat_exchanger": run_heat_exchanger,
    "counterflow_exchanger": run_counterflow_exchanger,
    "annular_exchanger": run_annular_exchanger,
    "cantilever": run_cantilever,
    "compression": run_compression,
}


def main(folder: Path, names: list[str]) -> None:
    drawings = [EXAMPLES[name](folder) for name in names or EXAMPLES]
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)
    preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences")
    preferences.GetGroup("General").SetString("AutoloadModule", "PartWorkbench")
    preferences.GetGroup("View").SetString("SavePicture", "FramebufferObject")
    preferences.GetGroup("View").SetBool("CornerCoordSystem", False)
    FreeCADGui.showMainWindow()
    for draw in drawings:
        FreeCAD.newDocument()
        draw()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])
    # Leave without FreeCAD's shutdown, so that it does not save the preferences set above.
    sys.stdout.flush()
    os._exit(0)
