"""A light mesh of a lattice, quick enough to follow typing. No spline is fitted for it.

The curved faces are coarse grids on the exact surface, clipped to the part. The cut faces are the
part's own boundary, clipped to where its distance from the surface lies within the wall.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..arrays import Floats, unit
from ..design.parameters import Parameters
from ..surfaces.catalog import Surface
from ..surfaces.distance import locate
from ..surfaces.exact import evaluate
from ..surfaces.symmetry import tiling
from ..surfaces.weierstrass import first_parameters
from .outline import Box, Solid
from .triangles import NOTHING, Triangles, clip, from_grids, join

# About how many triangles the curved faces may take, and the cut faces before they are clipped.
CURVED_TRIANGLES = 150_000
CUT_TRIANGLES = 36_000
# Steps along a quad's edge. A part too large for the fewest is shown only around one corner.
_FEWEST_STEPS, _MOST_STEPS = 2, 8
# A multiple of 4, as the symmetries shift by quarters of a cell.
_TABLE_SIDE = 24
# No point of a quad's faces is further from the quad's centre along any axis, in cells.
_QUAD_REACH = 0.5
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
    part = body or Box(np.array(parameters.extent.low), np.array(parameters.extent.high))
    window = _window(parameters, part)
    seen = window or part
    size = seen.high - seen.low
    cell = math.prod(parameters.cell_size) ** (1 / 3)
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
        is_open = [f"Face{k + 1}" in parameters.open_faces for k in range(len(faces))]
        skin = join(face for face, gap in zip(faces, is_open, strict=True) if not gap)
        cuts.append(_rim(join(itertools.compress(faces, is_open)), skin, parameters.skin))
    return Preview(curved, join(cuts), skin, window is None)


def _window(parameters: Parameters, part: Box | Solid) -> Box | None:
    """The box to which a large part's preview is confined, at the corner nearest the viewer."""
    per_cell = len(_FACES_UP[parameters.region]) * parameters.exact.quads_per_cell
    most_cells = CURVED_TRIANGLES / (2 * _FEWEST_STEPS**2 * per_cell)
    size = part.high - part.low
    pitch = np.abs(parameters.axes).max(axis=1)
    counts = size / pitch
    # Quads reach in from beyond the part, which matters in a part less than a cell thick.
    if np.prod(counts + 0.25) <= 1.2 * most_cells:
        return None
    side = 1
    while np.prod(np.minimum(counts, side + 1) + 0.25) <= most_cells:
        side += 1
    span = np.minimum(size, side * pitch)
    corner = part.nearest(np.array([part.high[0], part.low[1], part.high[2]]))
    low = np.clip(corner - span / 2, part.low, part.high - span)
    return Box(low, low + span)


@cache
def quad_grids(surface: Surface, steps: int) -> tuple[Floats, Floats]:
    """Points and normals of the mid-surface for each quad of a cell: (kinds, n, n, 3) twice."""
    t = np.linspace(-1, 1, steps + 1)
    jet = evaluate(surface, first_parameters(t, t))
    points, normals = jet.point, jet.normal
    for edge in range(4):
        # The grid's edges are only near the quad's; meet each neighbour half way.
        turn, shift = surface.half_turn(edge)
        for grid, move in ((points, shift), (normals, 0.0)):
            row = np.rot90(grid, -edge)[-1]
            row[:] = (row + row[::-1] @ turn.T + move) / 2
    tiles = tiling(surface)
    return tiles.place(points), np.einsum("kij,uvj->kuvi", tiles.rotations, unit(normals))


def _curved_faces(parameters: Parameters, part: Box | Solid, window: Box | None) -> list[Triangles]:
    seen, faces_up = window or part, _FACES_UP[parameters.region]
    box_corners = np.array(list(itertools.product(*zip(seen.low, seen.high, strict=True))))
    reached = parameters.to_cells(box_corners)
    first, last = np.floor(reached.min(axis=0) - _QUAD_REACH), reached.max(axis=0) + _QUAD_REACH
    cells = np.stack(np.meshgrid(*map(np.arange, first, last)), axis=-1).reshape(-1, 3)

    # Keep the quads whose boxes meet the part's, judged on a coarse grid at the widest offset.
    coarse, normals = quad_grids(parameters.exact, 4)
    widest = np.abs([parameters.offsets, parameters.end_offsets]).max() / min(parameters.cell_size)
    both = np.concatenate([coarse + widest * normals, coarse - widest * normals], axis=1)
    world = parameters.to_world(both.reshape(len(both), -1, 3))
    moves = (cells @ parameters.axes.T)[:, None]
    meets = (moves + world.max(axis=1) > seen.low) & (moves + world.min(axis=1) < seen.high)
    cell, kind = np.nonzero(meets.all(axis=-1))

    affordable = math.sqrt(CURVED_TRIANGLES / (2 * len(faces_up) * max(len(kind), 1)))
    steps = min(max(int(affordable + 0.25), _FEWEST_STEPS), _MOST_STEPS)
    middles, normals = quad_grids(parameters.exact, steps)
    world_normals = unit(normals / parameters.cell_size @ parameters.turn.T)[kind]
    middles, normals = middles[kind] + cells[cell, None, None], normals[kind]
    meshes = []
    for offset, up in zip(parameters.face_offsets(middles), faces_up, strict=True):
        points = parameters.to_world((middles + offset[..., None] * normals).reshape(-1, 3))
        depths = np.concatenate([limit.depths(points) for limit in (part, window) if limit])
        depths = depths.reshape(len(depths), len(kind), (steps + 1) ** 2)
        points = points.reshape(middles.shape)
        inside = depths >= 0
        whole = inside.all(axis=0).all(axis=1)
        cut = inside.any(axis=2).all(axis=0) & ~whole
        fields = depths[:, cut].reshape(len(depths), -1)
        for mesh in (
            from_grids(points[whole], world_normals[whole]),
            clip(from_grids(points[cut], world_normals[cut]), fields),
        ):
            meshes.append(mesh if up else mesh.turned_over())
    return meshes


@cache
def _height_table(surface: Surface) -> tuple[Floats, Floats]:
    """The signed distance from the surface and the normal there, on a grid over one cell."""
    shape, tiles = (_TABLE_SIDE,) * 3, tiling(surface)
    nodes = np.indices(shape).reshape(3, -1).T
    # The symmetries keep the grid and the heights, so one node of each orbit is enough.
    images = np.rint(tiles.place(nodes / _TABLE_SIDE) * _TABLE_SIDE).astype(int)
    numbers = np.ravel_multi_index(tuple(np.moveaxis(images, -1, 0)), shape, mode="wrap")
    firsts, orbit = np.unique(numbers.min(axis=0), return_inverse=True)
    heights = locate(surface, nodes[firsts] / _TABLE_SIDE).height[orbit].reshape(shape)
    rises = [np.roll(heights, -1, axis) - np.roll(heights, 1, axis) for axis in range(3)]
    return np.pad(heights, (0, 1), mode="wrap"), np.stack(rises, axis=-1) * _TABLE_SIDE / 2


def _cut_faces(parameters: Parameters, boundary: Triangles, limit: Box | Solid | None) -> Triangles:
    heights, normals = _height_table(parameters.exact)
    points = parameters.to_cells(boundary.points)
    at = (points - np.floor(points)).T * _TABLE_SIDE
    height = map_coordinates(heights, at, order=1, mode="nearest")
    if parameters.gradient is not None:
        points = points - height[:, None] * normals[tuple(np.rint(at).astype(int) % _TABLE_SIDE)]
    signs = np.where(_FACES_UP[parameters.region], 1.0, -1.0)[:, None]
    fields = signs * (parameters.face_offsets(points) - height)
    if limit is not None:
        fields = np.concatenate([fields, limit.depths(boundary.points)])
    return clip(boundary, fields)


def _rim(open_faces: Triangles, closed_faces: Triangles, skin: float) -> Triangles:
    """The band of the open faces in which the skin of the closed ones ends."""
    if not len(open_faces.points) or not len(closed_faces.points):
        return NOTHING
    tree = cKDTree(closed_faces.points, balanced_tree=False)
    longest = np.ptp(open_faces.points[open_faces.corners], axis=1).max()
    reach = skin + 2 * longest
    distance = np.minimum(tree.query(open_faces.points, distance_upper_bound=reach)[0], reach)
    return clip(open_faces, skin - distance[None])
