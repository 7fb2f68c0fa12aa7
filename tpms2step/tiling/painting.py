"""A lattice as a picture on the faces that cut it: as light for a million cells as for one.

One cell is a block of texels that repeats through space, and each point of a face has its place in
cells. Where the wall varies, the triangles are sorted into a few steps of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..design.parameters import Parameters
from ..design.walls.faces import Face, LevelFace, faces_of
from ..implicit.part import Phase
from ..implicit.table import table_locate
from ..meshes.shaded import ShadedMesh
from ..surfaces.base import Surface
from ..surfaces.formula import Formula
from .quads import periods_of

# Texels along a side of the cell; a power of two, which every graphics driver takes as it is.
TEXELS = 64
_WALL_STEPS = 12
_SHADES = 256

# What lies behind a face on side A of the wall, within it, and on side B; None for a gap.
Backing = tuple[Phase | None, Phase | None, Phase | None]


@dataclass(frozen=True)
class Painting:
    """Triangles, the place in `cells` of each of their points, and the texels of one cell.

    A texel is a row of `shares`: how much of it lies on side A, within the wall, and on side B.
    """

    mesh: ShadedMesh
    cells: Floats
    backing: Backing
    texels: NDArray[np.uint8]
    shares: Floats

    def image(self, colours: Floats) -> NDArray[np.uint8]:
        """(z, y, x, 3): the cell in these three RGB colours, whose channels run from 0 to 1."""
        return np.rint(255 * self.shares @ colours).astype(np.uint8).take(self.texels, axis=0)


@lru_cache(maxsize=4)
def _cell(source: Surface | Formula) -> tuple[NDArray[np.uint8], Floats, float]:
    """Texels that stand for heights or a formula's values, those, and their rise in one texel."""
    cells = (np.indices((TEXELS,) * 3)[::-1].reshape(3, -1).T + 0.5) / TEXELS
    found = source.values(cells) if isinstance(source, Formula) else table_locate(source, cells)[0]
    found = found.reshape((TEXELS,) * 3)
    texels = np.rint((found - found.min()) / np.ptp(found) * (_SHADES - 1)).astype(np.uint8)
    rise = 2 * float(np.abs(np.diff(found)).mean())
    return texels, np.linspace(found.min(), found.max(), _SHADES), rise


def _level(face: Face, cells: Floats) -> Floats:
    """Where a face lies at these places, as `_cell` measures."""
    if isinstance(face, LevelFace):
        return face.levels(cells)
    if face.layout is None:
        return face.offsets(cells) / face.side
    duals = face.duals(cells)
    return face.offsets(cells, duals) * np.sqrt((duals**2).sum(axis=(1, 2)) / 3)


def painted(p: Parameters, mesh: ShadedMesh, backing: Backing) -> list[Painting]:
    if not len(mesh.triangles):
        return []
    faces, cells = faces_of(p), p.to_cells(mesh.points)
    source = faces[0].surface.formula if isinstance(faces[0], LevelFace) else faces[0].surface
    texels, values, rise = _cell(source)
    cells = cells[mesh.triangles]
    if (period := periods_of(p)).any():
        # A triangle across the seam of round cells must not run back through all of them.
        cells -= period * np.rint((cells - cells[:, :1]) / np.maximum(period, 1))
    levels = np.array([_level(face, cells[:, 0]) for face in faces])
    # A step of less than a quarter of a texel would not be seen.
    stride = max(float(np.ptp(levels[-1])) / (_WALL_STEPS - 1), rise / 4)
    steps, paintings = np.rint((levels[-1] - levels[-1].min()) / stride), []
    for step in np.unique(steps):
        own = steps == step
        lower, upper = levels[:, own].mean(axis=1)[[0, -1]]
        # A wall thinner than a texel is drawn as wide as one, or it would vanish.
        widening = max(rise - (upper - lower), 0) / 2 * (p.region in ("sheet", "surface"))
        on_a = np.clip(0.5 + (values - upper - widening) / rise, 0, 1) * (p.region != "skeletal_a")
        on_b = np.clip(0.5 + (lower - widening - values) / rise, 0, 1) * (p.region != "skeletal_b")
        corners = mesh.triangles[own].ravel()
        loose = ShadedMesh(
            mesh.points[corners], mesh.normals[corners], np.arange(len(corners)).reshape(-1, 3)
        )
        shares = np.column_stack([on_a, np.maximum(1 - on_a - on_b, 0), on_b])
        paintings.append(Painting(loose, cells[own].reshape(-1, 3), backing, texels, shares))
    return paintings
