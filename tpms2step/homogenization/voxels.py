"""Periodic problems in a cell's solid, by trilinear voxels that are integrated over it alone.

The error falls with the square of the step, also in walls that are thinner than a voxel.
"""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.sparse import coo_matrix, csr_matrix, diags
from scipy.sparse.linalg import cg

from ..arrays import Floats, Ints
from ..errors import LatticeError
from ..translation import tr
from .orbits import AT_CENTRES, Components, Tick, orbit_sizes, orbits, solve_loads
from .phases import CellPhase

# Each voxel is weighed in this many small boxes along a side.
_BOXES = 4
# A voxel with less solid than this share carries nothing, and would spoil the conditioning.
_LEAST_FILL = 1e-3
# The residual, over the load, at which to stop. Energies are off by about its square.
_RESIDUAL = 1e-3
_VOXELS_AT_ONCE = 2048
_GAUSS = (1 + np.polynomial.legendre.leggauss(3)[0]) / 2
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T


def _lagrange(nodes: Floats) -> list[Polynomial]:
    vanishing = [Polynomial.fromroots(np.delete(nodes, k)) for k in range(len(nodes))]
    return [each / each(node) for each, node in zip(vanishing, nodes, strict=True)]


def _products(nodes: Floats, places: Floats) -> Floats:
    """(4, places³, nodes³): from a grid of values to their polynomial and its gradient."""
    plain, slope = (np.array([p.deriv(k)(places) for p in _lagrange(nodes)]).T for k in (0, 1))
    factors = [[slope if axis == row - 1 else plain for axis in range(3)] for row in range(4)]
    return np.array([reduce(np.kron, each) for each in factors])


_EDGES = np.linspace(0, 1, _BOXES + 1)
_TO_BOXES = _products(np.arange(-1.0, 3.0), (_EDGES[1:] + _EDGES[:-1]) / 2)
# Energies are quadratic along each axis, so weights on 27 points integrate any boxes exactly.
_TO_WEIGHTS = reduce(np.kron, [np.diff([p.integ()(_EDGES) for p in _lagrange(_GAUSS)]).T] * 3)
_GRADIENTS = _products(np.arange(2.0), _GAUSS)[1:]


class Voxels(NamedTuple):
    """One voxel with solid from each orbit of the motions that keep all three axes.

    `places` are flat indices, `copies` the sizes of the orbits, and `weights` (voxels, 27) those
    of each voxel's Gauss points, as shares of the cell.
    """

    phase: CellPhase
    n: int
    places: Ints
    copies: Ints
    weights: Floats

    @property
    def volumes(self) -> Floats:
        """The share of the cell that is solid in each orbit."""
        return self.copies * self.weights.sum(axis=1)


def _around(places: Ints, steps: Ints, n: int) -> Ints:
    """(places, steps): the flat indices of the nodes at these steps from voxels' first corners."""
    nodes = np.array(np.unravel_index(places, (n,) * 3))[:, :, None] + steps.T[:, None]
    return np.ravel_multi_index(tuple(nodes), (n,) * 3, mode="wrap")


def _keeps_axes(rotations: Ints) -> Ints:
    return np.abs(np.einsum("gii->gi", rotations)).prod(axis=1)


def voxels_of(phase: CellPhase, n: int) -> Voxels:
    group, values = phase.group, phase.field.nodes(n)
    copies = orbit_sizes(orbits(group, _keeps_axes(group.rotations), AT_CENTRES, n))
    near = (maximum_filter(values, 4, mode="wrap", origin=-1) > phase.low) & (
        minimum_filter(values, 4, mode="wrap", origin=-1) < phase.high
    )
    places = np.flatnonzero(near.ravel() & (copies > 0))
    stencil = np.indices((4, 4, 4)).reshape(3, -1).T - 1
    at_boxes = values.ravel()[_around(places, stencil, n)] @ _TO_BOXES.swapaxes(1, 2)
    widths = np.sqrt((at_boxes[1:] ** 2).sum(axis=0)) / _BOXES + 1e-30
    below_high, below_low = (
        np.clip(0.5 + (bound - at_boxes[0]) / widths, 0, 1) for bound in (phase.high, phase.low)
    )
    fills = below_high - below_low
    # Where all of the wall is thin, so is the least that counts.
    full = fills.mean(axis=1) > _LEAST_FILL * fills.mean(axis=1).max(initial=0)
    return Voxels(phase, n, places[full], copies[places[full]], fills[full] @ _TO_WEIGHTS / n**3)


class Problem(NamedTuple):
    """A linear field problem with `loads` measures of the gradient, such as the six strains.

    `measures` (loads, components, 3) takes them from the gradients of the unknowns, `actions` is as
    for `solve_loads`, and `laws` (laws, loads, loads) are the solid's constitutive matrix, followed
    by any changes of it whose effect is wanted.
    """

    components: Components
    measures: Floats
    actions: Ints
    laws: Floats


class Solution(NamedTuple):
    """The cell's matrix for each law, and (voxels, measures, loads) the means over each voxel."""

    matrices: Floats
    means: Floats


class _System:
    """The equations for the loads that have these characters."""

    def __init__(self, voxels: Voxels, problem: Problem, characters: Ints, at_points: Floats):
        group, n = voxels.phase.group, voxels.n
        copies = orbit_sizes(orbits(group, np.abs(characters), AT_CENTRES, n))[voxels.places]
        self.weights = (copies[:, None] * voxels.weights)[copies > 0]
        self.numbers = orbits(group, characters, problem.components, n)
        own = _at_corners(self.numbers, voxels.places[copies > 0])
        self.used, rows = np.unique(np.abs(own).ravel(), return_inverse=True)
        self.rows, self.signs = rows.reshape(own.shape).astype(np.int32), np.sign(own)
        self.forces = at_points.swapaxes(1, 2) @ problem.laws[0]
        matrix = self._assembled((self.forces @ at_points).reshape(len(at_points), -1))
        self.scales = 1 / np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), np.inf))
        self.matrix = diags(self.scales) @ matrix @ diags(self.scales)

    def _assembled(self, at_points: Floats) -> csr_matrix:
        width, count = self.rows.shape[1], len(self.used)
        entries = (self.weights @ at_points).reshape(-1, width, width)
        entries *= self.signs[:, :, None]
        entries *= self.signs[:, None]
        places = np.repeat(self.rows, width, axis=1).ravel(), np.tile(self.rows, width).ravel()
        return coo_matrix((entries.ravel(), places), (count, count)).tocsr()

    def solve(self, load: int, tick: Tick) -> Floats:
        """The periodic part of the unknowns, (components, n, n, n)."""
        pushes = self.signs * (self.weights @ self.forces[:, :, load])
        force = -self.scales * np.bincount(self.rows.ravel(), pushes.ravel(), len(self.used))
        # In a plate or a prism the pushes cancel, and their rounding is no load.
        floor = 1e-9 * np.linalg.norm(self.scales[self.rows] * pushes)
        enough = max(_RESIDUAL * np.linalg.norm(force), floor)
        found, fault = cg(self.matrix, force, atol=enough, callback=lambda _: tick(load))
        if fault:
            raise LatticeError(tr("The equations of this cell did not settle. Try a thicker wall."))
        table = np.zeros(self.numbers.size + 1)
        table[self.used] = self.scales * found
        return np.sign(self.numbers) * table[np.abs(self.numbers)]


def _at_corners(values: NDArray[Any], places: Ints) -> NDArray[Any]:
    """From (..., components, n, n, n) to (..., voxels, components * 8)."""
    flat = values.reshape(*values.shape[:-3], -1)[..., _around(places, _CORNERS, values.shape[-1])]
    return flat.swapaxes(-3, -2).reshape(*values.shape[:-4], len(places), 8 * values.shape[-4])


def solve(voxels: Voxels, problem: Problem, tick: Tick) -> Solution:
    group, loads = voxels.phase.group, len(problem.measures)
    gradients = _GRADIENTS * voxels.n / np.array(voxels.phase.sides)[:, None, None]
    at_points = np.einsum("mca,aqk->qmck", problem.measures, gradients).reshape(27, loads, -1)
    characters = np.einsum("gii->ig", problem.actions)
    systems: dict[bytes, _System] = {}

    def under(load: int) -> Floats:
        if (key := characters[load].tobytes()) not in systems:
            systems.clear()
            systems[key] = _System(voxels, problem, characters[load], at_points)
        return systems[key].solve(load, tick)

    solutions = solve_loads(group, problem.actions, problem.components, under)
    products, means = np.zeros((loads**2,) * 2), np.empty((len(voxels.places), loads, loads))
    for start in range(0, len(voxels.places), _VOXELS_AT_ONCE):
        batch = slice(start, start + _VOXELS_AT_ONCE)
        own = _at_corners(solutions, voxels.places[batch]) @ at_points.reshape(27 * loads, -1).T
        local = own.reshape(loads, -1, 27, loads).transpose(1, 2, 3, 0) + np.eye(loads)
        weighted = local * voxels.weights[batch, :, None, None]
        means[batch] = weighted.sum(axis=1) / voxels.weights[batch].sum(axis=1)[:, None, None]
        weighted *= voxels.copies[batch, None, None, None]
        products += weighted.reshape(-1, loads**2).T @ local.reshape(-1, loads**2)
    matrices = np.einsum("aibj,lab->lij", products.reshape((loads,) * 4), problem.laws)
    # Between loads that a motion treats differently, a voxel's copies cancel it.
    own_signs = characters[:, _keeps_axes(group.rotations) > 0]
    return Solution(matrices * (own_signs[:, None] == own_signs).all(axis=2), means)
