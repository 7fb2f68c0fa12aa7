"""The fitted faces of a lattice, placed in the world."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..design.parameters import Parameters
from ..design.precision import EDGE_ERROR
from ..fitting.fit import Fit, fit_offset
from ..fitting.graded import fit_graded
from ..fitting.patchwork import Patchwork
from ..fitting.spline import Space
from ..surfaces.symmetry import tiling
from .quads import Quads, quads_in_reach

# The share of the tolerance that the fit may use; the rest is kept for nudging a degenerate cut.
FIT_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Layer:
    """One offset surface in mm: quad i is `nets[net[i]]` moved by `shifts[i]`.

    `across[i, e]` is 4 j + f if edge e of quad i is edge f of quad j, and -1 if that quad is not
    in the layer. The two run along the same curve, one at t where the other is at -t. Every
    normal, S_u × S_v, points to side A.
    """

    space: Space
    nets: Floats
    net: Ints
    shifts: Floats
    across: Ints
    bound: float

    def moved(self, shift: Floats) -> Layer:
        return replace(self, nets=self.nets + shift)


def fit_tolerance(parameters: Parameters, share: float = FIT_SHARE) -> float:
    """What the fit must reach, in cells, for the tolerance to hold after stretching."""
    p = parameters
    tolerance = (share * p.tolerance - EDGE_ERROR) / max(p.cell_size)
    if p.region != "sheet":
        return tolerance
    # Whatever was asked for, the two faces of a thin wall must stay clear of each other.
    return min(tolerance, min(p.thickness, p.end_thickness) / min(p.cell_size) / 4)


def fit_patches(parameters: Parameters, share: float = FIT_SHARE) -> tuple[Fit, ...]:
    """One fit for each offset at which the region has faces; of a graded wall, for its start."""
    p, tolerance = parameters, fit_tolerance(parameters, share)
    offsets = (offset / min(p.cell_size) for offset in p.rules.bounding(p.offsets))
    return tuple(fit_offset(p.exact, offset, tolerance, p.fit) for offset in offsets)


def fit_layers(
    parameters: Parameters, low: Floats, high: Floats, share: float, check_in: Callable[[], None]
) -> list[Layer]:
    """The region's offset surfaces, in rising order, as far as they can enter the box."""
    p, longest = parameters, max(parameters.cell_size)
    quads = quads_in_reach(p, low, high)
    beside = quads.neighbours(p.exact)
    across = np.where(beside < 0, -1, 4 * beside + tiling(p.exact).neighbour_edge[quads.kind])
    if p.gradient is None:
        tiles, shifts = tiling(p.exact), quads.cell @ p.axes.T
        return [
            Layer(
                fit.space,
                p.to_world(tiles.place(fit.poles)),
                quads.kind,
                shifts,
                across,
                fit.bound * longest,
            )
            for fit in fit_patches(p, share)
        ]
    repeating = np.array([p.gradient.law.constant_along(axis) for axis in p.turn.T])
    keys = np.column_stack([quads.kind, quads.cell * ~repeating])
    keys, net = np.unique(keys, axis=0, return_inverse=True)
    distinct = Quads(keys[:, 0], keys[:, 1:])
    work = Patchwork(distinct.kind, distinct.cell, distinct.neighbours(p.exact, repeating))
    shifts = (quads.cell * repeating) @ p.axes.T

    def layer(face: int) -> Layer:
        tolerance = fit_tolerance(p, share)
        fit = fit_graded(p.exact, work, lambda mid: p.face_offsets(mid)[face], tolerance, check_in)
        nets = p.to_world(fit.poles + distinct.cell[:, None, None])
        return Layer(fit.space, nets, net.ravel(), shifts, across, fit.bound * longest)

    return [layer(face) for face in range(len(p.rules.bounding(p.offsets)))]
