"""The lattice as a material: its cells' stiffness and wall stress at places in the part."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, norm
from ..design.parameters import Parameters
from ..homogenization.curves import DensityCurves, density_curves
from ..progress import Progress
from .tensors import applied, from_axes, strain_turn

# Cells whose sides are in the same ratios, to this factor, share one solve of a cell. The factor
# grows until there are no more than so many.
_ALIKE, _MOST_SHAPES = 1.25, 5


class Cells:
    """The cells at `points`, in the lattice's coordinates. Stiffness is a share of the solid's."""

    def __init__(self, p: Parameters, points: Floats, poisson: float, progress: Progress) -> None:
        duals = p.cell_map.duals(p.to_cells(points))
        # Fanned cells are a little skew; the nearest right angles serve.
        left, _, right = np.linalg.svd(duals / norm(duals)[..., None])
        self._turn = strain_turn(left @ right)
        self._shapes: list[tuple[Bools, DensityCurves]] = []
        if not p.mapped:
            self._shapes.append(
                (np.ones(len(points), bool), density_curves(p, poisson, None, progress))
            )
            return
        logs = -np.log(norm(duals))
        logs -= logs.mean(axis=1, keepdims=True)
        step = np.log(_ALIKE)
        while len(bins := np.unique(np.rint(logs / step), axis=0)) > _MOST_SHAPES:
            step *= _ALIKE
        for each in bins:
            members = (np.rint(logs / step) == each).all(axis=1)
            # Cubic cells are in the tables.
            x, y, z = np.exp(logs[members].mean(axis=0) * each.any()).round(2).tolist()
            self._shapes.append((members, density_curves(p, poisson, (x, y, z), progress)))

    def stiffness(self, density: Floats) -> Floats:
        own = np.empty((len(density), 6, 6))
        for members, curves in self._shapes:
            own[members] = curves.stiffness(density[members])
        return from_axes(own, self._turn)

    def wall_stress(self, density: Floats, strain: Floats) -> Floats:
        """Von Mises in the wall at (n, k, 6) mean strains, over the solid's modulus."""
        own, found = applied(self._turn, strain), np.empty(strain.shape[:2])
        for members, curves in self._shapes:
            stress = applied(curves.stiffness(density[members]), own[members])
            densities = np.broadcast_to(density[members, None], stress.shape[:2])
            found[members] = curves.wall_stress(densities, stress)
        return found
