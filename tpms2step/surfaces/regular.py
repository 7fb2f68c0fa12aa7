"""The gyroid, diamond and primitive surfaces, each tiled by one quad, six at a corner."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.special import ellipk

from ..arrays import Floats, norm, unit
from ..meshes.shaded import ShadedMesh
from .base import Location, Surface, SurfaceSamples, grid_mesh
from .distance import deepest_point, locate
from .exact import evaluate
from .quad import Quad
from .symmetry import tiling
from .weierstrass import first_parameters


class Regular(Quad, Surface):
    """A minimal surface known by its Weierstrass representation."""

    regular = True
    bending = 0.0
    side_b = 0.5

    @property
    def area(self) -> float:
        return self.cell_area

    @property
    def quads_per_cell(self) -> int:
        return self.copies

    @property
    def euler_characteristic(self) -> int:
        """Six quads meet at each corner, so each adds -1/3."""
        return -self.copies // 3

    @property
    def folding_offsets(self) -> tuple[float, float]:
        return -self.least_radius, self.least_radius

    @property
    def depths(self) -> tuple[float, float]:
        return deepest_point(self), deepest_point(self)

    @cached_property
    def samples(self) -> SurfaceSamples:
        t = np.linspace(-1, 1, 25)
        grid = first_parameters(t, t)
        patch = ((grid[2::2, 1::2] - grid[:-2:2, 1::2]).conj() * np.diff(grid[1::2, ::2])).imag
        jet, lifted = (evaluate(self, grid[1::2, 1::2].ravel(), offset) for offset in (0.0, 1.0))
        # The parameters are conformal: the two tangents are orthogonal and of one length.
        stretch = norm(jet.da) ** 2
        shape = (lifted.da - jet.da)[:, :, None] * jet.da[:, None]
        shape += (lifted.db - jet.db)[:, :, None] * jet.db[:, None]
        tiles, areas = tiling(self), np.tile(stretch * patch.ravel(), self.copies)
        turns = tiles.rotations[:, None]
        return SurfaceSamples(
            tiles.place(jet.point).reshape(-1, 3),
            tiles.turn(jet.normal).reshape(-1, 3),
            areas * self.area / areas.sum(),
            (turns @ (shape / stretch[:, None, None]) @ turns.swapaxes(-1, -2)).reshape(-1, 3, 3),
        )

    def check(self) -> None:
        """There is nothing to refuse."""

    def locate(self, points: Floats) -> Location:
        return locate(self, points)

    def mesh(self, triangles: int) -> ShadedMesh:
        t = np.linspace(-1, 1, max(round(math.sqrt(triangles / 2 / self.copies)), 2) + 1)
        points, normals, _, _ = evaluate(self, first_parameters(t, t))
        for edge in range(4):
            # The grid's edges are only near the quad's; meet each neighbour half way.
            turn, shift = self.half_turn(edge)
            for grid, move in ((points, shift), (normals, 0.0)):
                row = np.rot90(grid, -edge)[-1]
                row[:] = (row + row[::-1] @ turn.T + move) / 2
        return grid_mesh(tiling(self).place(points), tiling(self).turn(unit(normals)))

    def _rough_heights(self, points: Floats) -> Floats:
        # The symmetries keep the grid and the heights, so one node of each orbit is enough.
        side = round(len(points) ** (1 / 3))
        tiles, least = tiling(self), np.arange(side**3).reshape((side,) * 3)
        axes = np.ix_(*[np.arange(side)] * 3)
        # The quad is also its own image, by a half-turn about the normal at its centre.
        normal = evaluate(self, np.zeros(1, complex)).normal[0]
        own_turn = np.rint(2 * np.outer(normal, normal) - np.eye(3))
        own = own_turn, self.centre - own_turn @ self.centre
        for turn, shift in (own, *zip(tiles.rotations, tiles.shifts, strict=True)):
            # Each axis of the image runs along one axis of the grid.
            rows = zip(np.abs(turn).argmax(axis=1), turn.sum(axis=1), side * shift, strict=True)
            image = tuple((round(sign) * axes[i] + round(step)) % side for i, sign, step in rows)
            least = np.minimum(least, least[image])
        firsts, orbit = np.unique(least, return_inverse=True)
        return self.locate(points[firsts]).height[orbit.ravel()]


_X, _Y, _Z = 1, 2, 3
_RATIO = float(ellipk(0.25) / ellipk(0.75))

GYROID = Regular(
    name="gyroid",
    bonnet_angle=math.atan(_RATIO),
    centre=(1 / 2, 1 / 4, 1 / 8),
    corner=(3 / 4, 1 / 4, 1 / 4),
    edge_turns=(
        ((-_X, 5), (-_Z, 1), (-_Y, 1)),
        ((_Z, 1), (-_Y, 1), (_X, -1)),
        ((-_X, 3), (_Z, 1), (_Y, -1)),
        ((-_Z, 3), (-_Y, 3), (-_X, 3)),
    ),
    cell_area=1.5 * (_RATIO + 1 / _RATIO),
    copies=24,
)
DIAMOND = Regular(
    name="diamond",
    bonnet_angle=0.0,
    centre=(1 / 8, 1 / 8, 3 / 8),
    corner=(1 / 4, 1 / 4, 1 / 2),
    edge_turns=(
        ((-_X, 2), (-_Z, 2), (-_Y, 2)),
        ((_Z, -1), (-_Y, 0), (_X, 1)),
        ((-_X, 0), (_Z, -1), (_Y, 1)),
        ((-_Z, 2), (-_Y, 2), (-_X, 2)),
    ),
    cell_area=3 / _RATIO,
    copies=48,
)
PRIMITIVE = Regular(
    name="primitive",
    bonnet_angle=math.pi / 2,
    centre=(1 / 2, 0.0, 1 / 4),
    corner=(3 / 4, -1 / 4, 1 / 4),
    edge_turns=(
        ((-_X, 4), (-_Z, 0), (-_Y, 0)),
        ((_Z, 0), (-_Y, 0), (_X, 0)),
        ((-_X, 4), (_Z, 0), (_Y, 0)),
        ((-_Z, 4), (-_Y, 0), (-_X, 4)),
    ),
    cell_area=3 * _RATIO,
    copies=12,
)
