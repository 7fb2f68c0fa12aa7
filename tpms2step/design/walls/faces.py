"""The exact faces of a lattice: the definition against which nets are fitted and bounded.

Each face stands on a periodic surface, whose points and normals are given in cells.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Floats, unit
from ...meshes.shaded import ShadedMesh
from ...surfaces.base import Surface
from ...surfaces.level_set import level_of
from ..maps.cell_maps import CellMap
from ..maps.layout import Layout
from ..parameters import Parameters
from .grading import Gradient
from .levels import LevelRun, level_runs
from .offsets import bounding


@lru_cache(maxsize=16)
def cell_mesh(surface: Surface, triangles: int = 0) -> ShadedMesh:
    """One cell in about that many triangles; by default, in the fewest that show it."""
    return surface.mesh(triangles)


def turned(normals: Floats, duals: Floats) -> Floats:
    """The gradient in the world, per mm, of what has the gradient `normals` in cells."""
    return np.einsum("...i,...ij->...j", normals, duals)


@dataclass(frozen=True, eq=False)
class OffsetFace:
    """A face at `offset` mm from the surface; with a `wall`, at `offset` times its half.

    In straight cells it is the face in a cubic cell of side `side`, stretched. In those of a
    `layout` it is offset after mapping, along the mapped surface's own normal.
    """

    surface: Surface
    cell_map: CellMap
    layout: Layout | None
    side: float
    offset: float
    wall: Gradient | None

    def duals(self, cells: Floats) -> Floats:
        return (self.layout or self.cell_map).duals(cells)

    def offsets(self, cells: Floats, duals: Floats | None = None) -> Floats:
        """In mm, over points of the surface. Pass their `duals` if they are known."""
        if self.wall is None:
            return np.full(cells.shape[:-1], self.offset)
        if self.layout is None or self.wall.by == "thickness":
            duals = None
        elif duals is None:
            duals = self.layout.duals(cells)
        return self.offset * self.wall.half_wall_at(self.cell_map.to_world(cells), duals)

    def points(self, cells: Floats, normals: Floats) -> Floats:
        """The face's points, in mm."""
        if self.layout is None:
            steps = self.offsets(cells)[..., None] / self.side
            return self.cell_map.to_world(cells + steps * normals)
        duals = self.layout.duals(cells)
        steps = self.offsets(cells, duals)[..., None] * unit(turned(normals, duals))
        return self.cell_map.to_world(cells) + steps

    def envelope(self, cells: Floats, normals: Floats) -> tuple[Floats, float]:
        """Points (..., k, 3) and a margin, in cells, whose hull holds the face in the part."""
        if self.wall is None:
            extremes = np.array([self.offset])
        else:
            extremes = self.offset * self.wall.half_walls()
        if self.layout is None:
            return cells[..., None, :] + extremes[:, None] / self.side * normals[..., None, :], 0.0
        # A density's offset shrinks with the cell, and no offset that passes as unfolded is larger.
        side = self.side if self.wall and self.wall.by == "density" else self.layout.sides[0]
        fold = max(map(abs, self.surface.folding_offsets))
        return cells[..., None, :], min(1.3 * float(np.abs(extremes).max()) / side, fold)


@dataclass(frozen=True, eq=False)
class LevelFace:
    """A level of a formula: that of `surface` or, with a `wall`, that of `run` at each point."""

    surface: Surface
    cell_map: CellMap
    layout: Layout | None
    wall: Gradient | None = None
    run: LevelRun | None = None
    offset = 0.0

    def duals(self, cells: Floats) -> Floats:
        return (self.layout or self.cell_map).duals(cells)

    def levels(self, cells: Floats) -> Floats:
        if self.wall is None or self.run is None:
            return np.full(cells.shape[:-1], self.surface.level)
        return self.run(self.wall.fraction(self.cell_map.to_world(cells)))

    def points(self, cells: Floats, normals: Floats) -> Floats:
        """The face's points, in mm."""
        assert self.surface.formula is not None
        if self.run is not None:
            cells = self.surface.formula.march(cells, self.levels)
        return self.cell_map.to_world(cells)

    def nearby(self, points: Floats) -> Floats:
        """A point of the face for each point, in mm, that is close to it already."""
        assert self.surface.formula is not None
        cells = self.surface.formula.nearby(self.cell_map.to_cells(points), self.levels)
        return self.cell_map.to_world(cells)

    def envelope(self, cells: Floats, normals: Floats) -> tuple[Floats, float]:
        """Points (..., k, 3) and a margin, in cells, whose hull holds the face in the part."""
        assert self.surface.formula is not None
        levels = [] if self.run is None else self.run(np.array([0.0, 1.0])).tolist()
        moved = [self.surface.formula.march(cells, level) for level in levels]
        return np.stack([cells, *moved], axis=-2), 0.01 * len(moved)


Face = OffsetFace | LevelFace


def faces_of(p: Parameters) -> list[Face]:
    """The region's faces, in rising order: two for a sheet, one for any other region."""
    cell_map, layout, rules = p.cell_map, p.layout, p.rules
    if p.levels is None:
        wall = p.profile if p.mapped and p.wall_by == "density" else p.gradient
        offsets = rules.bounding(p.offsets if wall is None else (-1.0, 1.0))
        return [
            OffsetFace(p.exact, cell_map, layout, rules.shortest_side, d, wall) for d in offsets
        ]
    formula = p.level_rules.formula
    if p.gradient is None:
        return [
            LevelFace(level_of(formula, level), cell_map, layout)
            for level in bounding(p.region, p.levels)
        ]
    return [
        LevelFace(level_of(formula, float(run(np.array(0.5)))), cell_map, layout, p.gradient, run)
        for run in level_runs(p.level_rules, p.gradient.start, p.gradient.end)
    ]
