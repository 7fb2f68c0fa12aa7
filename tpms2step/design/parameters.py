"""The one validated description of a lattice that every way of asking for one builds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Triple
from ..surfaces.base import Surface
from ..surfaces.catalog import MINIMAL, find_surface
from .extent import Extent
from .fields.sources import Range, SmoothField
from .maps.cell_maps import CellMap, Round, Straight
from .maps.layout import Layout, layout_of
from .material import Material
from .values import NO_ROTATION, Quaternion, turn_matrix
from .walls.grading import Gradient
from .walls.laws import AlongAxis, Held, Law, Outwards, Radial, following
from .walls.levels import LevelRules, Levels
from .walls.offsets import Offsets, WallRules
from .walls.solid_step import step_warnings

# A share of the cell: ten times what the tables of the named formulas are off by.
_TABLE_ERROR = 5e-3
# Per mm: stands in for the slope of a field that is constant.
_LEAST_SLOPE = 1e-9


@dataclass(frozen=True)
class Parameters:
    """A lattice, in mm. Make one with `validation.parse_parameters`.

    `wall_by` says which of thickness, density, offsets and levels was asked for, and `asked` holds
    a thickness or density at the start and the end of a grading or field. `offsets` and `levels`
    hold at the start, `end_offsets` and `end_levels` at the end; in an even wall they are equal.
    Where the wall lies between levels, or its density is kept in cells of varying shape, the
    offsets are only typical ones. `former_skin` is how many skins thick a saved skin's mitres are.
    `port_names` pairs a face with its name. A graded wall that is asked to be denser than it can
    be is held at `densest`, and the part is solid wherever `solid_from` or more is asked for.
    """

    surface: str
    formula: bool | str
    cell_size: Triple
    cells: Triple
    region: str
    wall_by: str
    grading: str | None
    coordinates: str
    tolerance: float
    fit: str
    instanced: bool
    origin: Triple
    rotation: Quaternion
    skin: float
    open_faces: tuple[str, ...]
    skin_faces: tuple[str, ...]
    ports_a: tuple[str, ...]
    ports_b: tuple[str, ...]
    fill_pockets: bool
    body_tolerance: float
    drop_fragments: bool
    fills_body: bool
    extent: Extent
    target_density: float | None = None
    solid: bool = True
    skin_method: str = "auto"
    collar: float = 0.0
    collar_faces: tuple[str, ...] = ()
    port_names: tuple[tuple[str, str], ...] = ()
    material: Material | None = None
    min_wall: float = 0.0
    former_skin: float = 0.0
    cells_around: int = 0
    end_cell_size: Triple | None = None
    field: SmoothField | None = None
    asked: tuple[float, float] = (0.0, 0.0)
    offsets: Offsets = (0.0, 0.0)
    end_offsets: Offsets = (0.0, 0.0)
    levels: Levels | None = None
    end_levels: Levels | None = None
    densest: float | None = None
    solid_from: float | None = None

    @property
    def exact(self) -> Surface:
        """The minimal surface, or the formula's level zero."""
        return find_surface(self.surface, self.formula)

    @property
    def minimal(self) -> bool:
        return self.surface in MINIMAL and not self.formula

    @property
    def by_levels(self) -> bool:
        """Whether the faces are levels of a formula, rather than offsets of a surface."""
        return not self.minimal and self.wall_by in ("levels", "density")

    @property
    def mapped(self) -> bool:
        """Whether the cells differ in shape. Offsets are then taken after mapping, in mm."""
        grows = self.end_cell_size is not None and len({*self.cell_size, *self.end_cell_size}) > 1
        return grows or self.coordinates != "cartesian"

    @property
    def layout(self) -> Layout | None:
        if not self.mapped:
            return None
        return layout_of(
            self.extent,
            self.origin,
            self.rotation,
            self.cell_size,
            self.coordinates,
            self.cells_around,
            self.grading if self.end_cell_size else None,
            self.end_cell_size,
        )

    @property
    def cell_map(self) -> CellMap:
        if (layout := self.layout) is not None:
            return layout.cell_map
        return Straight(np.array(self.origin), self.turn, np.array(self.cell_size))

    @property
    def sides(self) -> tuple[float, float]:
        """The shortest and the longest side of any cell in the part."""
        layout = self.layout
        return (min(self.cell_size), max(self.cell_size)) if layout is None else layout.sides

    @property
    def smallest_cell(self) -> float:
        return self.sides[0]

    @property
    def rules(self) -> WallRules:
        if (layout := self.layout) is None:
            return WallRules(self.exact, self.region, *self.sides)
        return WallRules(self.exact, self.region, layout.typical_side, layout.sides[1], mapped=True)

    @property
    def level_rules(self) -> LevelRules:
        rules = self.rules
        assert rules.surface.formula is not None
        return LevelRules(rules.surface.formula, self.region, rules.shortest_side)

    @property
    def thickness(self) -> float:
        return self.offsets[1] - self.offsets[0]

    @property
    def end_thickness(self) -> float:
        return self.end_offsets[1] - self.end_offsets[0]

    @property
    def density(self) -> float:
        return self._density(self.asked[0], self.offsets)

    @property
    def end_density(self) -> float:
        return self._density(self.asked[1], self.end_offsets)

    @property
    def density_error(self) -> float:
        """By how much `density` may miss a whole cell's, where it comes from a table of volumes."""
        return 0.0 if self.exact.regular else _TABLE_ERROR

    def _density(self, asked: float, offsets: Offsets) -> float:
        if self.wall_by == "density":
            return asked
        if self.levels is not None:
            return float(self.level_rules.density(self.levels))
        return float(self.rules.density(offsets))

    @property
    def law(self) -> Law | None:
        """Where the wall has its start and its end value, if it has a field or a grading."""
        if self.field is not None:
            return following(self.field, self.extent)
        if self.grading != "radial":
            return AlongAxis("xyz".index(self.grading), self.extent) if self.grading else None
        layout = self.layout
        if layout is not None and isinstance(layout.cell_map, Round):
            return Outwards(layout.cell_map, *layout.radii)
        return Radial(self.extent)

    @property
    def profile(self) -> Gradient | None:
        """The thickness or density through the part; None for a wall by offsets or levels."""
        if self.wall_by not in ("thickness", "density") or self.region == "surface":
            return None
        start, end = self.asked
        if self.densest is not None and (law := self.law) is not None:
            held = Held(law, self.asked, self.densest)
            return Gradient(held, self.rules, self.wall_by, *held.ends)
        return Gradient(None if start == end else self.law, self.rules, self.wall_by, start, end)

    @property
    def gradient(self) -> Gradient | None:
        """How the wall varies; None when it does not, even if a grading was named."""
        return None if self.asked[0] == self.asked[1] else self.profile

    @property
    def uniform(self) -> bool:
        """Whether every cell is a shifted copy of every other."""
        return self.asked[0] == self.asked[1] and not self.mapped

    @property
    def periodic(self) -> bool:
        """Whether the lattice repeats exactly along the global axes, with a uniform wall."""
        return self.uniform and self.rotation == NO_ROTATION

    @property
    def field_range(self) -> Range | None:
        return None if self.field is None else self.field.limits

    @property
    def field_misfit(self) -> float:
        """The most by which smoothing the field has changed the wall's thickness, in mm."""
        if self.field is None or (wall := self.gradient) is None:
            return 0.0
        share = min(self.field.misfit / (self.field.limits[1] - self.field.limits[0]), 1.0)
        steps = np.linspace(0, 1 - share, 9) + np.array([[0.0], [share]])
        if not self.by_levels:
            return 2 * float(np.abs(np.diff(wall.half_wall(steps), axis=0)).max())
        rules = self.level_rules
        offsets = [[rules.offsets(rules.for_density(d)) for d in row] for row in wall.value(steps)]
        return 2 * float(np.abs(np.diff(offsets, axis=0)).max())

    @property
    def warnings(self) -> tuple[str, ...]:
        found = () if self.field is None else self.field.warnings
        if self.densest is None or (law := self.law) is None:
            return found
        within = self.extent.occupancy.within
        return (*found, *step_warnings(law, self.asked, self.densest, self.solid_from, within))

    @property
    def turn(self) -> Floats:
        """The rotation as a matrix."""
        return turn_matrix(self.rotation)

    @property
    def axes(self) -> Floats:
        """The three edges of a straight cell as columns, in mm."""
        return self.turn * self.cell_size

    def to_world(self, points: Floats) -> Floats:
        """From cells to mm."""
        return self.cell_map.to_world(points)

    def to_cells(self, points: Floats) -> Floats:
        """From mm to cells."""
        return self.cell_map.to_cells(points)

    def solid_depth(self, points: Floats) -> Floats:
        """How far, at least, points lie within where a graded wall has run to solid, in mm."""
        if self.solid_from is None or (law := self.law) is None:
            return np.full(points.shape[:-1], -np.inf)
        start, end = self.asked
        excess = start + (end - start) * law.fraction(points) - self.solid_from
        return excess / (abs(end - start) * max(*law.slopes, _LEAST_SLOPE))

    def local_density(self, points: Floats) -> Floats:
        """The closed-form density of the region at points given in mm."""
        wall, ones = self.profile, np.ones(points.shape[:-1])
        if self.region == "surface" or self.wall_by == "levels":
            return ones * (self.region != "surface") * self.density
        if wall is not None and wall.by == "density":
            return np.where(self.solid_depth(points) > 0, 1.0, wall.value(wall.fraction(points)))
        duals = self.cell_map.duals(self.to_cells(points)) if self.mapped else None
        if wall is None:
            return self.rules.density((ones * self.offsets[0], ones * self.offsets[1]), duals)
        half = wall.half_wall_at(points)
        return self.rules.density((-half, half), duals)

    @property
    def cell_count(self) -> float:
        """The part's volume in cells."""
        layout = self.layout
        return (
            self.extent.volume / math.prod(self.cell_size) if layout is None else layout.cell_count
        )
