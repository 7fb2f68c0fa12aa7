"""A surface on which a smooth periodic function has one value."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, dot, norm
from ..errors import LatticeError
from ..meshes.shaded import ShadedMesh
from ..translation import tr
from .base import Location, Surface, SurfaceSamples, grid_mesh, wrapped
from .formula import Formula
from .implicit import Frame, PeriodicFunction, frame, project, slide
from .layout import QuadLayout
from .marching import LevelMesh, Unresolved, march
from .stored import stored_layout

# Samples of a surface with a stored layout, and those that the nearest-point search holds.
_SAMPLES = 12_000
# Nodes along a side of the grid from which the search for the deepest point starts.
_SEARCH_SIDE = 24
# Newton's last step is longer than this, in cells, only at a crease or a pinch.
_CREASED = 1e-5
# After a step this short, in cells, the next would change a distance only by rounding.
_CONVERGED = 1e-6
# A scattered point that is further than this from its level, in cells, did not find it.
_ON_LEVEL = 1e-7
# Points lower than this share of a touching ball's radius are the touched point's own neighbours.
_LEAST_RISE = 0.1
# That ball has its size once a round leaves it this share of its radius.
_SHRUNK = 0.999
# A point stands for its place if it misses the level by less than this share of their scatter.
_WELL_WITHIN = 1e-2


class LevelSet(Surface):
    """A level of a formula or, without one, a minimal surface as the zeros of a Fourier series."""

    # How far the level may be from the surface that it stands for.
    slack = 0.0

    def __init__(
        self,
        name: str,
        function: PeriodicFunction,
        level: float = 0.0,
        formula: Formula | None = None,
    ) -> None:
        self.name, self.function, self.level, self.formula = name, function, level, formula
        self.minimal = formula is None
        # A function with the same symmetry that is quick to evaluate.
        self.model = function

    def __reduce__(self) -> tuple[Any, ...]:
        assert self.formula is not None
        return level_of, (self.formula, self.level)

    def check(self) -> None:
        if self.formula is not None:
            self.formula.check_level(self.level)

    def too_sharp(self, point: Floats) -> LatticeError:
        """The refusal for a surface that no smooth quads follow near a point."""
        assert self.formula is not None
        return LatticeError(
            tr(
                "At level {level:.4g} the formula's surface pinches or has a crease near "
                "({place}) of the cell. Try level {other:g}, or a smoother formula.",
                level=self.level,
                place=", ".join(f"{value:.2f}" for value in point % 1.0),
                other=self.formula.working_level(self.level),
            ),
            "levels",
        )

    @cached_property
    def stored(self) -> QuadLayout | None:
        """The layout that the package holds for this surface, or for a level close to it."""
        self.check()
        return stored_layout(self.name, self.level, self.formula)

    @cached_property
    def torus(self) -> LevelMesh:
        self.check()
        try:
            return march(self.function, self.level)
        except Unresolved as error:
            raise self.too_sharp(error.point) from None

    def _elements(self, near: Floats, areas: Floats) -> SurfaceSamples:
        """Samples under points `near` the surface, which have the given vector areas."""
        feet = project(self.function, self.level, near, 3)[0]
        feet = slide(self.function, self.level, near, feet, 1)
        feet, _, miss = project(self.function, self.level, feet, 2)
        if not miss.max() < _CREASED:
            raise self.too_sharp(near[np.argmax(~(miss < _CREASED))])
        _, normals, shape = frame(self.function, self.level, feet)
        found, height = SurfaceSamples(feet, normals, areas, shape), dot(near - feet, normals)
        growth = 1 + 2 * found.mean * height + found.gauss * height**2
        return found._replace(areas=dot(areas, normals) / growth)

    def _over_triangles(self, corners: Floats) -> SurfaceSamples:
        middles = corners.mean(axis=1)
        spokes = corners - middles[:, None]
        found = self._elements(middles, np.cross(spokes[:, 0], spokes[:, 1]) * 1.5)
        # The surface tilts and drops away from a triangle's middle, which the one sample misses.
        tilts = spokes @ found.shape
        lost = (tilts**2).sum(axis=(1, 2)) / 2 + found.mean * (tilts * spokes).sum(axis=(1, 2))
        return found._replace(areas=found.areas * (1 - lost / 12))

    @cached_property
    def samples(self) -> SurfaceSamples:
        layout = self.stored
        if layout is None:
            return self._over_triangles(self.torus.corners)
        t, widths = np.polynomial.legendre.leggauss(math.ceil(math.sqrt(_SAMPLES / layout.quads)))
        areas = np.cross(layout.points(t, du=1), layout.points(t, dv=1))
        areas *= np.outer(widths, widths)[..., None]
        own = self._elements(layout.points(t).reshape(-1, 3), areas.reshape(-1, 3))
        tiles, turns = layout.tiling, layout.group.rotations[:, None].astype(float)
        return SurfaceSamples(
            wrapped(tiles.place(own.points)).reshape(-1, 3),
            tiles.turn(own.normals).reshape(-1, 3),
            np.tile(own.areas, len(turns)),
            (turns @ own.shape @ turns.swapaxes(-1, -2)).reshape(-1, 3, 3),
        )

    @property
    def _distinct(self) -> slice:
        """Samples of which the others are copies, or enough of them to stand for the rest."""
        count = len(self.samples.areas)
        if self.stored is None:
            return slice(None, None, 1 + count // 4000)
        return slice(count // len(self.stored.group))

    @cached_property
    def area(self) -> float:
        return float(self.samples.areas.sum())

    @cached_property
    def bending(self) -> float:
        return 0.0 if self.minimal else float(self.samples.areas @ self.samples.mean)

    @cached_property
    def euler_characteristic(self) -> int:
        if self.stored is None:
            return len(self.torus.points) - len(self.torus.triangles) // 2
        return round((1 / self.stored.tiling.valences).sum()) - self.stored.quads

    @property
    def side_b(self) -> float:
        assert self.formula is not None
        return float(self.formula.volume_below(self.level))

    @cached_property
    def quads_per_cell(self) -> int:
        if self.stored is not None:
            return self.stored.quads
        assert self.formula is not None
        area = float(self.formula.area_at(self.level))
        return round(20 + 8 * area**2)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(wrapped(self.samples.points), boxsize=1.0, balanced_tree=False)

    def _nearest(self, points: Floats, **options: float) -> tuple[Floats, Floats]:
        """For each point the nearest sample, in the cell that is nearest, and its normal."""
        nearest = self._tree.query(wrapped(points), **options)[1]
        feet = self.samples.points[nearest]
        return feet + np.rint(points - feet), self.samples.normals[nearest]

    @cached_property
    def folding_offsets(self) -> tuple[float, float]:
        points, normals = self.samples.points[self._distinct], self.samples.normals[self._distinct]
        least, most = Frame(np.zeros(0), self.samples.normals, self.samples.shape).curvatures
        reaches = []
        for side, curvature in ((-1, most), (1, -least)):
            radius = 1 / max(self._sharpest(side, curvature), 2.0)
            # Shrink a ball that touches each point until it holds no other part of the surface.
            for _ in range(8):
                chords = self._nearest(points + side * radius * normals)[0] - points
                rise = np.maximum(side * dot(chords, normals), 1e-12)
                smallest = (dot(chords, chords) / (2 * rise))[rise > _LEAST_RISE * radius].min(
                    initial=1
                )
                if smallest > _SHRUNK * radius:
                    break
                radius = float(smallest)
            reaches.append(side * radius)
        return reaches[0], reaches[1]

    def _sharpest(self, side: int, curvature: Floats) -> float:
        """The greatest curvature towards a side, sought around the samples that have the most."""
        points, rng = self.samples.points, np.random.default_rng(0)
        best = float(curvature.max())
        for spread in 0.2 / 3 ** np.arange(4) / max(best, 2.0):
            points = np.repeat(points[np.argsort(curvature)[-8:]], 16, axis=0)
            points = points + spread * rng.normal(size=points.shape)
            points, _, miss = project(self.function, self.level, points, 4)
            points = points[miss < _WELL_WITHIN * spread]
            curvature = -side * frame(self.function, self.level, points).curvatures[side < 0]
            best = max(best, float(curvature.max(initial=0)))
        return best

    @cached_property
    def depths(self) -> tuple[float, float]:
        heights, rng = self.grid_heights(_SEARCH_SIDE), np.random.default_rng(0)
        found = []
        for side in (-1, 1):
            best = np.array(np.unravel_index((side * heights).argmax(), heights.shape)) / len(
                heights
            )
            for spread in 0.02 / 2 ** np.arange(5):
                points = np.vstack([best, best + spread * rng.normal(size=(30, 3))])
                best = points[(side * self._rough_heights(points)).argmax()]
            found.append(abs(float(self.locate(best[None]).height[0])))
        return found[0], found[1]

    def _rough_heights(self, points: Floats) -> Floats:
        feet, normals = self._nearest(points, eps=0.05)
        return dot(points - feet, normals)

    def locate(self, points: Floats) -> Location:
        start = self._nearest(points)[0]
        feet, busy = start.copy(), np.arange(len(points))
        for _ in range(8):
            before = feet[busy]
            feet[busy] = slide(self.function, self.level, points[busy], before, 1)
            busy = busy[norm(feet[busy] - before) > _CONVERGED]
        feet[busy] = project(self.function, self.level, feet[busy], 3)[0]
        lost = norm(points - feet) > norm(points - start) + 1e-9
        feet, normals, _ = project(
            self.function, self.level, np.where(lost[:, None], start, feet), 1
        )
        return Location(
            np.copysign(norm(points - feet), dot(points - feet, normals)), feet, normals
        )

    def mesh(self, triangles: int) -> ShadedMesh:
        layout = self.stored
        if layout is not None:
            t = np.linspace(-1, 1, max(round(math.sqrt(triangles / 2 / layout.quads)), 2) + 1)
            points, normals, _ = project(self.function, self.level, layout.points(t), 3)
            return grid_mesh(layout.tiling.grids(points), layout.tiling.normals(normals))
        return self._clustered(march(self.function, self.level, adaptive=False), triangles)

    def _clustered(self, torus: LevelMesh, triangles: int) -> ShadedMesh:
        """The mesh with the points that share a small box and face the same way made one."""
        points, normals, _ = project(self.function, self.level, torus.points, 2)
        boxes = max(round(16 * math.sqrt(3 * triangles / max(len(torus.triangles), 1))), 6)
        place = np.floor(points * boxes + 0.5).astype(int) % boxes
        key = place @ [1, boxes, boxes**2]
        _, first, cluster = np.unique(key, return_index=True, return_inverse=True)
        opposed = dot(normals, normals[first[cluster]]) < 0
        _, first, cluster = np.unique(2 * key + opposed, return_index=True, return_inverse=True)
        steps = points - points[first[cluster]]
        mean = np.stack([np.bincount(cluster, axis) for axis in (steps - np.rint(steps)).T], axis=1)
        points = points[first] + mean / np.bincount(cluster)[:, None]
        points, normals, _ = project(self.function, self.level, points, 2)
        corners = cluster[torus.triangles]
        corners = corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]
        # A point is repeated for each cell in which a triangle needs it.
        cells = -np.rint(points[corners] - points[corners[:, :1]]).astype(int)
        used, numbers = np.unique(corners * 27 + (cells + 1) @ [9, 3, 1], return_inverse=True)
        cells = np.column_stack(np.unravel_index(used % 27, (3, 3, 3))) - 1
        return ShadedMesh(points[used // 27] + cells, normals[used // 27], numbers.reshape(-1, 3))


def level_of(formula: Formula, level: float) -> LevelSet:
    """The surface on which the formula has that value. Side A is where it is greater."""
    return _shared_level(formula, float(level) + 0.0)


@lru_cache(maxsize=64)
def _shared_level(formula: Formula, level: float) -> LevelSet:
    return LevelSet(formula.name, formula, level, formula)


def distances_between(formula: Formula, lower: float, upper: float) -> tuple[float, float]:
    """The least and the greatest distance from a point of one level to the other level."""
    least, most = math.inf, 0.0
    for here, there in ((lower, upper), (upper, lower)):
        points, other = level_of(formula, here).samples.points, level_of(formula, there)
        points = points[:: 1 + len(points) // 3000]
        for spread in (0.02, 0.006, 0.002, 0.0):
            gaps = np.abs(other.locate(points).height)
            least, most = min(least, gaps.min()), max(most, gaps.max())
            order = np.argsort(gaps)
            best = np.repeat(points[[*order[:6], *order[-6:]]], 20, axis=0)
            best += spread * np.random.default_rng(0).normal(size=best.shape)
            points, _, miss = project(formula, here, best, 5)
            points = points[miss < _ON_LEVEL]
    return float(least), float(most)
