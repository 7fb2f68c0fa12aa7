"""The one validated description of a lattice that every way of asking for one builds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats, Triple
from ..surfaces.catalog import SURFACES, Surface
from ..surfaces.measures import volume_to
from .extent import Extent
from .grading import LAWS, Gradient
from .values import NO_ROTATION, Quaternion
from .wall import Offsets, WallRules


@dataclass(frozen=True)
class Parameters:
    """A lattice, in mm. Make one with `validation.parse_parameters`.

    `wall_by` says which of thickness, density and offsets was asked for. `offsets` holds at the
    start of a grading and `end_offsets` at its end; without a grading they are equal.
    """

    surface: str
    cell_size: Triple
    cells: Triple
    region: str
    wall_by: str
    offsets: Offsets
    end_offsets: Offsets
    grading: str | None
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

    @property
    def exact(self) -> Surface:
        return SURFACES[self.surface]

    @property
    def rules(self) -> WallRules:
        return WallRules(self.exact, self.region, min(self.cell_size), max(self.cell_size))

    @property
    def thickness(self) -> float:
        return self.offsets[1] - self.offsets[0]

    @property
    def end_thickness(self) -> float:
        return self.end_offsets[1] - self.end_offsets[0]

    @property
    def density(self) -> float:
        return self.rules.density(self.offsets)

    @property
    def end_density(self) -> float:
        return self.rules.density(self.end_offsets)

    @property
    def gradient(self) -> Gradient | None:
        """How the wall varies; None when it does not, even if a grading was named."""
        if self.grading is None or self.offsets == self.end_offsets:
            return None
        law = LAWS[self.grading](self.extent)
        if self.wall_by == "thickness":
            return Gradient(law, self.rules, "thickness", self.thickness, self.end_thickness)
        return Gradient(law, self.rules, "density", self.density, self.end_density)

    @property
    def periodic(self) -> bool:
        """Whether the lattice repeats exactly along the global axes, with a uniform wall."""
        return self.gradient is None and self.rotation == NO_ROTATION

    @property
    def smallest_cell(self) -> float:
        """The shortest side of any cell in the part, in mm."""
        return min(self.cell_size)

    @property
    def turn(self) -> Floats:
        """The rotation as a matrix."""
        matrix = Rotation.from_quat(self.rotation).as_matrix()
        # Quarter turns come back with rounding noise, which would hide the lattice's symmetry.
        return np.where(np.abs(matrix - np.rint(matrix)) < 1e-14, np.rint(matrix), matrix)

    @property
    def axes(self) -> Floats:
        """The cell's three edges as columns, in mm."""
        return self.turn * self.cell_size

    def to_world(self, points: Floats) -> Floats:
        """From cells to mm."""
        return points @ self.axes.T + self.origin

    def to_cells(self, points: Floats) -> Floats:
        """From mm to cells."""
        return (points - self.origin) @ self.turn / self.cell_size

    def face_offsets(self, mid_points: Floats) -> Floats:
        """Offsets of the region's faces, in cells, over points of the mid-surface, in cells.

        The result has a leading axis with one entry per face: lower and upper for a sheet, one
        for any other region.
        """
        gradient, side = self.gradient, min(self.cell_size)
        if gradient is None:
            offsets = np.divide(self.rules.bounding(self.offsets), side)
            return np.multiply.outer(offsets, np.ones(mid_points.shape[:-1]))
        half = gradient.half_wall_at(self.to_world(mid_points)) / side
        return np.multiply.outer(self.rules.bounding((-1.0, 1.0)), half)

    def local_density(self, points: Floats) -> Floats:
        """The closed-form density of the region at points given in mm."""
        volumes = volume_to(self.exact, self.face_offsets(self.to_cells(points)))
        return {
            "sheet": volumes[-1] - volumes[0],
            "skeletal_a": 0.5 - volumes[0],
            "skeletal_b": 0.5 + volumes[0],
            "surface": 0 * volumes[0],
        }[self.region]

    @property
    def cell_count(self) -> float:
        """The part's volume in cells."""
        return self.extent.volume / math.prod(self.cell_size)
