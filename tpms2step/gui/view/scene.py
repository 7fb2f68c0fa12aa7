"""Coin nodes from arrays, and things shown in a 3D view without touching the document."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Sequence
from typing import Any

import FreeCAD
import numpy as np
from numpy.typing import NDArray
from pivy import coin

from ...arrays import Floats
from ...meshes.shaded import ShadedMesh
from .colours import Colour

# It shows against a light and a dark background.
_OUTLINE = (0.4, 0.4, 0.4)


def _word(text: str) -> bytes:
    return struct.pack(">i", len(text)) + text.encode() + b"\0" * (-len(text) % 4)


def _record(node: str, field: str, values: NDArray[Any], dtype: str, *sizes: int) -> bytes:
    """A node with one field, in Inventor's binary format. An image needs its `sizes`."""
    counts = np.array(sizes or [len(values)], ">i4").tobytes()
    head = _word(node) + struct.pack(">ii", 0, 1) + _word(field) + counts
    return head + values.astype(dtype).tobytes() + struct.pack(">i", 0)


def _read(records: list[bytes]) -> coin.SoSeparator:
    """Coin reads arrays as a binary file, ten times faster than Pivy converts lists."""
    data, source = b"".join([b"#Inventor V2.1 binary  \n", *records]), coin.SoInput()
    source.setBuffer(data)
    return coin.SoDB.readAll(source)


def painted_node(mesh: ShadedMesh, places: Floats, image: NDArray[np.uint8]) -> coin.SoSeparator:
    """A mesh in a solid texture, (z, y, x, 3), which repeats. Its points lie at `places` in it."""
    texture = _record("Texture3", "images", image, "u1", *image.shape[2::-1], 3)
    node = _read([texture, _record("TextureCoordinate3", "point", places, ">f4")])
    node.addChild(mesh_node(mesh))
    return node


def mesh_node(mesh: ShadedMesh, colours: Floats | None = None) -> coin.SoSeparator:
    """A separator whose last child draws the mesh. `colours` has one RGB row for each point."""
    if not len(mesh.triangles):
        return coin.SoSeparator()
    indices = np.full((len(mesh.triangles), 4), -1, dtype=np.int32)
    indices[:, :3] = mesh.triangles
    records = [
        _record("Coordinate3", "point", mesh.points, ">f4"),
        _record("Normal", "vector", mesh.normals, ">f4"),
    ]
    if colours is not None:
        records.append(_record("BaseColor", "rgb", colours, ">f4"))
    records.append(_record("IndexedFaceSet", "coordIndex", indices.ravel(), ">i4"))
    node = _read(records)
    bindings = [coin.SoNormalBinding()] + ([] if colours is None else [coin.SoMaterialBinding()])
    for binding in bindings:
        binding.value = binding.PER_VERTEX_INDEXED
        node.insertChild(binding, 0)
    return node


def group(*children: coin.SoNode) -> coin.SoSeparator:
    separator = coin.SoSeparator()
    for child in children:
        separator.addChild(child)
    return separator


def material(colour: Colour, transparency: float = 0.0, glow: float = 0.0) -> coin.SoMaterial:
    node = coin.SoMaterial()
    node.diffuseColor = colour
    node.emissiveColor = tuple(glow * channel for channel in colour)
    node.transparency = transparency
    return node


def two_sided() -> coin.SoShapeHints:
    hints = coin.SoShapeHints()
    hints.vertexOrdering = hints.COUNTERCLOCKWISE
    return hints


def unlit() -> coin.SoLightModel:
    model = coin.SoLightModel()
    model.model = model.BASE_COLOR
    return model


def unpickable() -> coin.SoPickStyle:
    style = coin.SoPickStyle()
    style.style = style.UNPICKABLE
    return style


def placed(placement: FreeCAD.Placement) -> coin.SoTransform:
    node = coin.SoTransform()
    node.translation = tuple(placement.Base)
    node.rotation = placement.Rotation.Q
    return node


def clipping(normal: Floats, distance: float) -> coin.SoClipPlane:
    """What follows it is drawn only where its position along `normal` is beyond `distance`."""
    node = coin.SoClipPlane()
    node.plane = coin.SbPlane(coin.SbVec3f(*normal.tolist()), distance)
    return node


def box_lines(low: Sequence[float], high: Sequence[float]) -> coin.SoSeparator:
    """The twelve edges of a box."""
    points, lines = coin.SoCoordinate3(), coin.SoIndexedLineSet()
    points.point.setValues(0, 8, list(itertools.product(*zip(low, high, strict=True))))
    ends = [(k, k | bit, -1) for k in range(8) for bit in (1, 2, 4) if not k & bit]
    lines.coordIndex.setValues(0, 36, list(itertools.chain(*ends)))
    return group(unpickable(), unlit(), material(_OUTLINE), points, lines)


def veil(mesh: ShadedMesh, colour: Colour, transparency: float) -> coin.SoSeparator:
    """A translucent sheet, drawn just in front of whatever lies in the same place."""
    offset, hints = coin.SoPolygonOffset(), two_sided()
    offset.factor, offset.units = -2, -2
    hints.shapeType = hints.SOLID
    return group(offset, hints, material(colour, transparency, 0.4), mesh_node(mesh))


class Overlay:
    """A node shown in a 3D view in place of some objects, until `remove` is called."""

    def __init__(self, view: Any) -> None:
        self.node = group(unpickable(), two_sided())
        self._root = view.getSceneGraph()
        # The view may be closed before the overlay is removed.
        self._root.ref()
        self._root.addChild(self.node)
        self._covered: list[tuple[Any, int]] = []

    def show(self, *nodes: coin.SoNode) -> None:
        while self.node.getNumChildren() > 2:
            self.node.removeChild(2)
        for node in nodes:
            self.node.addChild(node)

    def cover(self, *objects: Any) -> None:
        """Stop drawing these objects, and no others. Their Visibility stays as it is."""
        for obj, mode in self._covered:
            try:
                view_object = obj.ViewObject
            except (NameError, ReferenceError, RuntimeError):
                continue  # Its document has been closed.
            if view_object is not None and view_object.Visibility:
                view_object.SwitchNode.whichChild = mode
        self._covered = []
        for obj in objects:
            switch = obj.ViewObject.SwitchNode
            if switch.whichChild.getValue() >= 0:
                self._covered.append((obj, switch.whichChild.getValue()))
                switch.whichChild = coin.SO_SWITCH_NONE

    def remove(self) -> None:
        if self._root is not None:
            self.cover()
            self._root.removeChild(self.node)
            self._root.unref()
            self._root = None
