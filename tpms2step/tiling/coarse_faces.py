"""A lattice's curved faces as a coarse mesh of one cell, carried onto the exact faces."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ..arrays import unit
from ..design.parameters import Parameters
from ..design.walls.faces import Face, cell_mesh, faces_of, turned
from ..meshes.shaded import ShadedMesh, join
from ..surfaces.base import Surface
from .quads import Near, box_corners, copies_in_reach

# About how many triangles the curved faces take. A surface's coarsest mesh may take twice that.
CURVED_TRIANGLES = 150_000
# The most triangles for one face in one cell.
_MOST_PER_CELL = 4000
# A cell's mesh is cut into this many pieces each way; only those that reach the part are placed.
_PIECES = 3
# Those pieces reach this far beyond the part, in cells, on average.
_BEYOND = 0.125


def _cells_in_reach(p: Parameters) -> float:
    area = p.extent.area * (p.cell_count / p.extent.volume) ** (2 / 3)
    return p.cell_count + _BEYOND * area


def can_be_meshed(p: Parameters) -> bool:
    """Whether the cells are few enough for a mesh that is light to draw."""
    fewest = sum(len(cell_mesh(face.surface).triangles) for face in faces_of(p))
    return fewest * _cells_in_reach(p) <= 2 * CURVED_TRIANGLES


@lru_cache(maxsize=16)
def _pieces(surface: Surface, triangles: int) -> list[ShadedMesh]:
    points, normals, corners = cell_mesh(surface, triangles)
    centres = points[corners].mean(axis=1)
    cells, boxes = np.divmod(np.floor(centres * _PIECES).astype(int), _PIECES)
    # Each triangle goes to the cell that holds it, and so takes its own copies of shared points.
    homes = (cells - cells.min()) @ 100 ** np.arange(3)
    pieces = []
    for box in np.unique(boxes, axis=0):
        here = np.flatnonzero((boxes == box).all(axis=1))
        keys = corners[here] + len(points) * homes[here, None]
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        used = corners[here].ravel()[first]
        moved = points[used] - cells[here[first // 3]]
        pieces.append(ShadedMesh(moved, normals[used], numbers.reshape(-1, 3)))
    return pieces


def placed_face(p: Parameters, face: Face, near: Near) -> ShadedMesh:
    """The face's triangles, as far as they can enter the part. They face side A."""
    share = CURVED_TRIANGLES / len(faces_of(p)) / _cells_in_reach(p)
    # In steps, so that a mesh serves for many keystrokes.
    triangles = min(round(2 ** (math.floor(2 * math.log2(share)) / 2)), _MOST_PER_CELL)
    pieces = _pieces(face.surface, triangles)
    hulls, margin = face.envelope(*join(pieces)[:2])
    each = np.split(hulls, np.cumsum([len(piece.points) for piece in pieces[:-1]]))
    boxes = np.array([box_corners(h.min(axis=(0, 1)), h.max(axis=(0, 1))) for h in each])
    part, meshes = p.extent.occupancy, []
    copies = copies_in_reach(p, boxes, margin, part.low, part.high, near)
    for kind, (points, normals, corners) in enumerate(pieces):
        cells = copies.cell[copies.kind == kind]
        starts = len(points) * np.arange(len(cells))[:, None, None]
        meshes.append(
            ShadedMesh(
                (points + cells[:, None]).reshape(-1, 3),
                np.tile(normals, (len(cells), 1)),
                (corners + starts).reshape(-1, 3),
            )
        )
    cells, normals, corners = join(meshes)
    return ShadedMesh(
        face.points(cells, normals), unit(turned(normals, face.duals(cells))), corners
    )
