"""A surface divided into curved quads, held as a few source quads and a group of motions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval, chebvander

from ..arrays import Floats, Ints
from .groups import Group
from .tiles import Tiling


def lobatto(count: int) -> Floats:
    """The parameters of a layout's grids."""
    return -np.cos(np.linspace(0, np.pi, count))


@dataclass(frozen=True, eq=False)
class QuadLayout:
    """`grids` (sources, m, m, 3) holds points of the surface over `lobatto(m)` each way.

    `joints[s, e]` is (g, j, f, x, y, z): across edge e of source s lies edge f of source j, moved
    by motion g and then by (x, y, z) cells. Edge 0 is at u = 1, and edges run anticlockwise.
    """

    group: Group
    joints: Ints
    grids: Floats

    @property
    def quads(self) -> int:
        return len(self.group) * len(self.grids)

    def points(self, t: Floats, du: int = 0, dv: int = 0) -> Floats:
        """The polynomials through the grids, or a derivative, over t by t."""
        count = self.grids.shape[1]
        series = np.linalg.inv(chebvander(lobatto(count), count - 1))
        along_u, along_v = (chebval(t, chebder(series, order)).T for order in (du, dv))
        return np.einsum("ui,sivc->suvc", along_u, along_v @ self.grids)

    @cached_property
    def tiling(self) -> Tiling:
        group, sources = self.group, len(self.grids)
        motion, source, edge, cell = *np.moveaxis(self.joints[..., :3], -1, 0), self.joints[..., 3:]
        both = group.products[:, motion]
        quarters = np.einsum("hij,sej->hsei", group.rotations, group.quarters[motion] + 4 * cell)
        quarters += group.quarters[:, None, None] - group.quarters[both]
        middles = group.images(self.points(np.zeros(1))[:, 0, 0])
        homing = -np.floor(middles + 1e-6).astype(int).reshape(-1, 3)
        neighbour = (both * sources + source).reshape(-1, 4)
        return Tiling(
            group.rotations,
            group.quarters / 4,
            neighbour,
            np.tile(edge, (len(group), 1)),
            quarters.reshape(-1, 4, 3) // 4 + homing[:, None] - homing[neighbour],
            homing,
        )
