"""A light mesh of a lattice, quick enough to follow typing. No spline is fitted for it.

The curved faces are a coarse mesh of one cell, carried onto the exact faces and clipped to the
part. The cut faces are the part's own boundary, clipped to where it lies within the wall.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..arrays import Floats, norm, unit
from ..design.parameters import Parameters
from ..design.walls.faces import Face, LevelFace, cell_mesh, faces_of, turned
from ..design.walls.target import first_guess
from ..meshes.shaded import NOTHING, Triangles, clip, join
from ..surfaces.base import TABLE_SIDE, Surface
from .outline import Box, Solid
from .quads import box_corners, copies_in_reach

# About how many triangles the curved faces may take, and the cut faces before they are clipped.
CURVED_TRIANGLES = 150_000
CUT_TRIANGLES = 36_000
# The most triangles for one face in one cell. A part too large for a surface's coarsest mesh is
# shown only around one corner.
_MOST_PER_CELL = 4000
# A cell's mesh is cut into this many pieces each way; only those that reach the part are placed.
_PIECES = 3
# For each face of a region, whether the region lies below it.
_FACES_UP = {
    "sheet": (False, True),
    "skeletal_a": (False,),
    "skeletal_b": (True,),
    "surface": (True,),
}


@dataclass(frozen=True)
class Preview:
    """The lattice and its skin, in mm. Unless `complete`, only a corner of the part is filled."""

    curved: Triangles
    cut: Triangles
    skin: Triangles
    complete: bool

    @property
    def lattice(self) -> Triangles:
        return join([self.curved, self.cut])


def preview(parameters: Parameters, body: Solid | None = None) -> Preview:
    """Mesh the lattice in its block, or in `body`."""
    parameters = first_guess(parameters)
    part = body or Box(np.array(parameters.extent.low), np.array(parameters.extent.high))
    window = _window(parameters, part)
    seen = window or part
    size = seen.high - seen.low
    cell = (parameters.extent.volume / parameters.cell_count) ** (1 / 3)
    area = 2 * float(size @ np.roll(size, 1)) if window else parameters.extent.area
    spacing = max(min(cell, size.max()) / 32, math.sqrt(2 * area / CUT_TRIANGLES))
    faces = part.faces(spacing, window)
    curved = join(_curved_faces(parameters, part, window))
    cuts, skin = [], NOTHING
    if parameters.region != "surface":
        # Drawn a hair larger, so that the part's faces in the window's own planes are kept.
        frame = window and Box(window.low - 1e-3 * spacing, window.high + 1e-3 * spacing)
        cuts.append(_cut_faces(parameters, join(faces), frame))
        if frame:
            cuts.append(_cut_faces(parameters, join(frame.faces(spacing)), part))
    if parameters.skin:
        is_open = [is_bare(parameters, f"Face{k + 1}") for k in range(len(faces))]
        skin = join(face for face, gap in zip(faces, is_open, strict=True) if not gap)
        cuts.append(_rim(join(itertools.compress(faces, is_open)), skin, parameters.skin))
    return Preview(curved, join(cuts), skin, window is None)


def is_bare(p: Parameters, face: str) -> bool:
    """Whether the lattice shows at a face of a skinned part."""
    skinned = face in p.skin_faces if p.skin_faces else face not in p.open_faces
    return not skinned or face in (*p.ports_a, *p.ports_b)


def _counts(p: Parameters, size: Floats) -> Floats:
    """About how many cells span a box each way."""
    if p.mapped:
        return size * (p.cell_count / p.extent.volume) ** (1 / 3)
    return size / np.abs(p.axes).max(axis=1)


def _window(parameters: Parameters, part: Box | Solid) -> Box | None:
    """The box to which a large part's preview is confined, at the corner nearest the viewer."""
    fewest = sum(len(cell_mesh(face.surface).triangles) for face in faces_of(parameters))
    most_cells, size = CURVED_TRIANGLES / fewest, part.high - part.low
    counts = _counts(parameters, size)
    # Quads reach in from beyond the part, which matters in a part less than a cell thick.
    if np.prod(counts + 0.25) <= 1.2 * most_cells:
        return None
    side = 1
    while np.prod(np.minimum(counts, side + 1) + 0.25) <= most_cells:
        side += 1
    span = size * np.minimum(1, side / counts)
    corner = part.nearest(np.array([part.high[0], part.low[1], part.high[2]]))
    low = np.clip(corner - span / 2, part.low, part.high - span)
    return Box(low, low + span)


@lru_cache(maxsize=16)
def _pieces(surface: Surface, triangles: int) -> list[Triangles]:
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
        pieces.append(Triangles(moved, normals[used], numbers.reshape(-1, 3)))
    return pieces


def _curved_faces(parameters: Parameters, part: Box | Solid, window: Box | None) -> list[Triangles]:
    p, seen, faces = parameters, window or part, faces_of(parameters)
    each = CURVED_TRIANGLES / len(faces) / np.prod(_counts(p, seen.high - seen.low) + 0.25)
    # In steps, so that a mesh serves for many keystrokes.
    triangles = min(round(2 ** (math.floor(2 * math.log2(each)) / 2)), _MOST_PER_CELL)
    meshes = []
    for face, up in zip(faces, _FACES_UP[p.region], strict=True):
        mesh = _placed(p, face, _pieces(face.surface, triangles), seen)
        depths = [limit.depths(mesh.points) for limit in (part, window) if limit]
        mesh = clip(mesh, np.concatenate(depths))
        meshes.append(mesh if up else mesh.turned_over())
    return meshes


def _placed(p: Parameters, face: Face, pieces: list[Triangles], seen: Box | Solid) -> Triangles:
    """The face's triangles, as far as they can enter the box of what is seen."""
    hulls, margin = face.envelope(*join(pieces)[:2])
    each = np.split(hulls, np.cumsum([len(piece.points) for piece in pieces[:-1]]))
    boxes = np.array([box_corners(h.min(axis=(0, 1)), h.max(axis=(0, 1))) for h in each])
    copies, meshes = copies_in_reach(p, boxes, margin, seen.low, seen.high), []
    for kind, (points, normals, corners) in enumerate(pieces):
        cells = copies.cell[copies.kind == kind]
        starts = len(points) * np.arange(len(cells))[:, None, None]
        meshes.append(
            Triangles(
                (points + cells[:, None]).reshape(-1, 3),
                np.tile(normals, (len(cells), 1)),
                (corners + starts).reshape(-1, 3),
            )
        )
    cells, normals, corners = join(meshes)
    return Triangles(face.points(cells, normals), unit(turned(normals, face.duals(cells))), corners)


def _rough_height(face: Face, cells: Floats) -> Floats:
    """Zero on the face and positive on its side A, at points in cells."""
    if isinstance(face, LevelFace):
        assert face.surface.formula is not None
        return face.surface.formula.values(cells) - face.levels(cells)
    heights, slopes = face.surface.height_table
    at = (cells - np.floor(cells)).T * TABLE_SIDE
    height = map_coordinates(np.pad(heights, (0, 1), mode="wrap"), at, order=1, mode="nearest")
    if face.wall is None and face.layout is None:
        return height * face.side - face.offset
    slope = slopes[tuple(np.rint(at).astype(int) % TABLE_SIDE)]
    offsets = face.offsets(cells - height[:, None] * slope)
    if face.layout is None:
        return height * face.side - offsets
    return height / norm(turned(unit(slope + 1e-9), face.duals(cells))) - offsets


def _cut_faces(parameters: Parameters, boundary: Triangles, limit: Box | Solid | None) -> Triangles:
    cells, signs = parameters.to_cells(boundary.points), _FACES_UP[parameters.region]
    fields = [
        _rough_height(face, cells) * (-1 if up else 1)
        for face, up in zip(faces_of(parameters), signs, strict=True)
    ]
    if limit is not None:
        fields.extend(limit.depths(boundary.points))
    return clip(boundary, np.array(fields))


def _rim(open_faces: Triangles, closed_faces: Triangles, skin: float) -> Triangles:
    """The band of the open faces in which the skin of the closed ones ends."""
    if not len(open_faces.points) or not len(closed_faces.points):
        return NOTHING
    tree = cKDTree(closed_faces.points, balanced_tree=False)
    longest = np.ptp(open_faces.points[open_faces.corners], axis=1).max()
    reach = skin + 2 * longest
    distance = np.minimum(tree.query(open_faces.points, distance_upper_bound=reach)[0], reach)
    return clip(open_faces, skin - distance[None])
