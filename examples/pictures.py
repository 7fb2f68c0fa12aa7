"""Run the examples and draw their pictures: `xvfb-run python3 -m examples.pictures`."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import bracket, compression, heat_exchanger

# isort: split
import FreeCAD
import FreeCADGui
import Part
from PySide import QtCore, QtGui

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
STEEL, HOT, COLD = (0.74, 0.77, 0.82), (0.9, 0.38, 0.25), (0.27, 0.55, 0.88)
SIZE = (840, 520)


def show(doc: Any, shape: Part.Shape, colour: tuple[float, float, float]) -> None:
    part = doc.addObject("Part::Feature")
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


def main(folder: Path) -> None:
    lightened = bracket.main(folder).Shape.copy()
    core = [part.Shape.copy() for part in heat_exchanger.main(folder)]
    analysis = compression.set_up(compression.blocks()[0])
    compression.modulus_of(analysis, folder / "compression")
    (result,) = [obj for obj in analysis.Group if obj.isDerivedFrom("Fem::FemResultObject")]
    mesh, nodes, stresses = result.Mesh.FemMesh.copy(), result.NodeNumbers, result.vonMises
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)

    preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences")
    preferences.GetGroup("General").SetString("AutoloadModule", "PartWorkbench")
    preferences.GetGroup("View").SetString("SavePicture", "FramebufferObject")
    preferences.GetGroup("View").SetBool("CornerCoordSystem", False)
    FreeCADGui.showMainWindow()
    show(FreeCAD.newDocument(), lightened, STEEL)
    save("bracket", 12, 28, 47)

    doc = FreeCAD.newDocument()
    for shape, colour, place in zip(core, (STEEL, HOT, COLD), (0, -35, 35), strict=True):
        show(doc, shape.translated(FreeCAD.Vector(place, 0, 0)), colour)
    save("heat-exchanger", 25, 65, 62)

    solved = FreeCAD.newDocument().addObject("Fem::FemMeshObject")
    solved.FemMesh = mesh
    solved.ViewObject.DisplayMode = "Faces & Wireframe"
    solved.ViewObject.setNodeColorByScalars(nodes, stresses)
    print(f"Von Mises stress runs from {min(stresses):.0f} to {max(stresses):.0f} MPa.")
    save("compression", 28, 68, 31)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
    # Leave without FreeCAD's shutdown, so that it does not save the preferences set above.
    sys.stdout.flush()
    os._exit(0)
