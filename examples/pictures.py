"""Draw the examples: `xvfb-run python3 -m examples.pictures [NAME ...]`."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import annular_exchanger, bracket, cantilever, compression, heat_exchanger

# isort: split
import FreeCAD
import FreeCADGui
import Part
from PySide import QtCore, QtGui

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
    return draw_shapes([bracket.main(folder).Shape.copy()], [STEEL], "bracket", 12, 28, 47)


def run_heat_exchanger(folder: Path) -> Draw:
    shapes = apart(heat_exchanger.main(folder), 38)
    return draw_shapes(shapes, [STEEL, HOT, COLD], "heat-exchanger", 25, 65, 68)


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
