"""The share of a bare part that a lattice will fill, told from points before anything is built."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..design.parameters import Parameters
from ..design.walls.offsets import share_of
from ..meshes.occupancy import nodes_inside
from .heights import distances

# Times the fourth root of the number of cells, so many points tell a density to about 0.1 %.
_POINTS = 45_000
_POINTS_AT_A_TIME = 10_000
# No row of a grid that is turned like this runs along the cells or the faces of a part.
_ASKEW = (0.83, -0.47, 0.31)


def sampled_density(p: Parameters) -> float:
    step = (p.extent.volume / (_POINTS * p.cell_count**0.25)) ** (1 / 3)
    turn, occupancy = Rotation.from_rotvec(_ASKEW).as_matrix(), p.extent.occupancy
    start = occupancy.low - 0.37 * step
    points = start + step * nodes_inside((occupancy.triangles - start) @ turn / step) @ turn.T
    batches = np.array_split(points, 1 + len(points) // _POINTS_AT_A_TIME)
    heights = np.hstack([distances(p, batch) for batch in batches]) / step
    # Blurring a face evens out the grid. Its bias grows with the blur squared, and is taken out.
    narrow, wide = (np.clip(0.5 + heights / blur, 0, 1).mean(axis=1) for blur in (0.5, 1))
    below = 1 - (4 * narrow - wide) / 3
    return float(share_of(p.region, (below[0], below[-1])))
