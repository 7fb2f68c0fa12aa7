"""Drawing a lattice without FreeCAD's mesher: from its own faces, or else from its design."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import Part
from pivy import coin

from ...brep.facets import face_meshes
from ...brep.repeats import distinct_cells, first_cells, is_instanced, partners, unplaced
from ...implicit.part import Phase
from ...meshes.shaded import ShadedMesh, join
from ...tiling.preview import MATERIAL, preview
from ..qt import QtCore
from . import scene
from .design import design_node, design_of

# The triangles that a shape is given, as far as the steps along a quad's edge allow.
_TRIANGLES = 400_000
_FEWEST_STEPS, _MOST_STEPS = 2, 10
# Of instanced cells, only as many are drawn as have about this many faces in all.
MOST_INSTANCED_FACES = 100_000
# Seconds of meshing before the window runs again: at first, and then between events.
_FIRST_SLICE, _LATER_SLICES = 1.0, 0.05
_SHOWN = {"channel_a": (Phase.CHANNEL_A,), "channel_b": (Phase.CHANNEL_B,)}


def _steps(faces: int) -> int:
    return min(max(round(math.sqrt(_TRIANGLES / 2 / faces)), _FEWEST_STEPS), _MOST_STEPS)


class Drawing:
    """The nodes that show one shape. A large one is finished between the window's events."""

    def __init__(self) -> None:
        self.node = coin.SoSeparator()
        # Whether its triangles stand for no faces that could be selected.
        self.is_faceless = False
        self._timer = QtCore.QTimer()
        self._timer.timeout.connect(lambda: self._work(_LATER_SLICES))
        self._pending: Iterator[ShadedMesh] | None = None
        self._meshes: list[ShadedMesh] = []

    @property
    def finished(self) -> bool:
        return self._pending is None

    def clear(self) -> None:
        self._stop()
        self.is_faceless = False
        self.node.removeAllChildren()

    def draw(self, shape: Part.Shape) -> None:
        """Show a shape, leaving its placement to the view provider."""
        self.clear()
        if shape.isNull():
            return
        shape = unplaced(shape)
        if is_instanced(shape):
            self.is_faceless = True
            self._draw_cells(shape)
        elif faces := shape.Faces:
            self._pending = face_meshes(faces, _steps(len(faces)))
            self._timer.start()
            self._work(_FIRST_SLICE)
            if not self.finished:
                self._publish()

    def draw_design(self, obj: Any) -> None:
        """Show a lattice or channel that has no solid."""
        part = design_of(getattr(obj, "Lattice", obj))
        node = design_node(preview(part, _SHOWN.get(getattr(obj, "Role", ""), MATERIAL)))
        self.clear()
        self.is_faceless = True
        self.node.addChild(node)

    def finish(self) -> None:
        self._work(math.inf)

    def _stop(self) -> None:
        self._timer.stop()
        self._pending, self._meshes = None, []

    def _work(self, seconds: float) -> None:
        if self._pending is None:
            return
        end = time.monotonic() + seconds
        for mesh in self._pending:
            self._meshes.append(mesh)
            if time.monotonic() > end:
                return
        self._publish()
        self._stop()

    def _publish(self) -> None:
        """Show the faces so far, in the node with which Part tells one face from another."""
        self.node.removeAllChildren()
        node = scene.mesh_node(join(self._meshes))
        self.node.addChild(node)
        if last := max(node.getNumChildren() - 1, 0):
            faces = coin.SoType.fromName("SoBrepFaceSet").createInstance()
            node.addChild(faces)
            faces.coordIndex.copyFrom(node.getChild(last).coordIndex)
            counts = [len(mesh.triangles) for mesh in self._meshes]
            faces.getField("partIndex").setValues(0, len(counts), counts)
            node.removeChild(last)

    def _draw_cells(self, shape: Part.Shape) -> None:
        kinds = distinct_cells(shape)
        per_cell = max(len(cell.Faces) for cell, _ in kinds)
        cells = first_cells(shape, MOST_INSTANCED_FACES // per_cell)
        steps = _steps(per_cell * len(cells))
        for members in partners(cells):
            node = scene.mesh_node(join(face_meshes(unplaced(cells[members[0]]).Faces, steps)))
            for index in members:
                self.node.addChild(scene.group(scene.placed(cells[index].Placement), node))
        if len(cells) < sum(count for _, count in kinds):
            self.node.addChild(scene.box_lines(*_block_corners(shape)))


def _block_corners(shape: Part.Shape) -> tuple[list[float], list[float]]:
    """The box of an instanced block, from the vertices of its first and last cell."""
    points = []
    for end in (0, -1):
        cell = shape
        for _ in range(3):
            cell = cell.childShapes()[end] if cell.ShapeType == "Compound" else cell
        points += [tuple(vertex.Point) for vertex in cell.Vertexes]
    return np.min(points, axis=0).tolist(), np.max(points, axis=0).tolist()
