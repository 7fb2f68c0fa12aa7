"""Where the values of a VTK data set lie, in either of its file formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Ints
from ...meshes.io.archives import check_limit
from ...translation import tr
from .quantities import Quantity, quantities_in

MOST_POINTS = 10_000_000
# Counted by their components.
MOST_ARRAYS = 1000


@dataclass
class DataSet:
    """`cells` are lists of corners, with the end of each cell's. A grid has only a `shape`."""

    points: Floats = field(default_factory=lambda: np.empty((0, 3)))
    cells: list[tuple[Ints, Ints]] = field(default_factory=list)
    shape: Sequence[int] = ()
    on_points: dict[str, Floats] = field(default_factory=dict)
    on_cells: dict[str, Floats] = field(default_factory=dict)

    def set_shape(self, shape: Sequence[int]) -> None:
        """The numbers of points along x, y and z; x runs fastest."""
        x, y, z = self.shape = [int(count) for count in shape]
        check_limit(abs(x) * abs(y) * abs(z) + max(self.shape), MOST_POINTS, tr("points"))

    def set_axes(self, x: Floats, y: Floats, z: Floats) -> None:
        self.set_shape((len(x), len(y), len(z)))
        self.points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)

    def quantities(self) -> list[Quantity]:
        """Values on cells count as lying at their centres."""
        check_limit(len(self.points), MOST_POINTS, tr("points"))
        arrays = (*self.on_points.values(), *self.on_cells.values())
        check_limit(sum(values.shape[1] for values in arrays), MOST_ARRAYS, tr("arrays"))
        found: list[Quantity] = []
        # Where node numbers have gaps, a file has points that were never set.
        corners = np.concatenate([np.empty(0, int), *(corners for corners, _ in self.cells)])
        used = np.unique(corners) if len(corners) else np.arange(len(self.points))
        points = self.points[used].astype(float)
        for name, values in self.on_points.items():
            _check_rows(values, len(self.points))
            found += quantities_in(name, points, values[used])
        centres = self._centres() if self.on_cells else points
        for name, values in self.on_cells.items():
            _check_rows(values, len(centres))
            twice = name in self.on_points
            own = quantities_in(f"{name} on cells" if twice else name, centres, values)
            found += (each._replace(minor=each.minor or twice) for each in own)
        return found

    def _centres(self) -> Floats:
        if self.shape:
            grid = self.points.astype(float).reshape(*self.shape[::-1], 3)
            for _ in range(3):
                grid = np.moveaxis((grid[1:] + grid[:-1]) / 2 if len(grid) > 1 else grid, 0, 2)
            return grid.reshape(-1, 3)
        centres = [np.empty((0, 3))]
        for corners, ends in self.cells:
            sizes = np.diff(ends, prepend=0)
            if sizes.min(initial=1) < 1 or ends[-1:].sum() != len(corners):
                raise ValueError(tr("its cells and their corners do not agree"))
            totals = [np.add.reduceat(x[corners], ends - sizes, dtype=float) for x in self.points.T]
            centres.append(np.column_stack(totals) / sizes[:, None])
        return np.concatenate(centres)


def _check_rows(values: Floats, count: int) -> None:
    if len(values) != count:
        raise ValueError(tr("an array has too many or too few values"))
