"""A density on a grid, blurred so that a wall can follow it, and its means in elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage, sparse

from ..arrays import Floats, Ints
from ..design.parameters import Parameters
from .model import PartModel

# The blur's standard deviation is at least these shares of a cell and of an element. That spreads
# a value over about one of either, and keeps neighbouring elements from forming a chequerboard.
_OF_CELL, _OF_ELEMENT = 0.25, 0.35
_VOXELS_IN_BLUR = 1.5
_MOST_VOXELS = 1e6


class DensityGrid:
    """The unknowns are the values of the voxels; those without lattice have no say."""

    def __init__(self, p: Parameters, models: Sequence[PartModel]) -> None:
        low, high = np.array(p.extent.low), np.array(p.extent.high)
        sizes = (
            float(np.average(each.mesh.sizes, weights=each.lattice_volumes)) for each in models
        )
        blur = max(_OF_CELL * p.smallest_cell, _OF_ELEMENT * max(sizes))
        self._step = max(blur / _VOXELS_IN_BLUR, float(np.cbrt(np.prod(high - low) / _MOST_VOXELS)))
        self.shape = tuple(np.ceil((high - low) / self._step).astype(int) + 1)
        self._low = (low + high - self._step * (np.array(self.shape) - 1)) / 2
        self._blur = blur / self._step
        self._means, self._weights = [], np.zeros(self.shape)
        for model in models:
            samples = model.contents.samples
            voxels = self._voxels(samples.points)
            shares = samples.volume / model.lattice_volumes[samples.element]
            size = len(model.mesh), self._weights.size
            self._means.append(sparse.csr_matrix((shares, (samples.element, voxels)), size))
            self._weights += np.bincount(voxels, samples.volume, size[1]).reshape(self.shape)
        self._cover = self._blurred(self._weights)
        self._covered = self._cover > 0
        self._cover[~self._covered] = 1

    def _voxels(self, points: Floats) -> Ints:
        places = np.rint((points - self._low) / self._step).astype(int)
        return np.ravel_multi_index(tuple(places.T), self.shape, mode="clip")

    def _blurred(self, values: Floats) -> Floats:
        return ndimage.gaussian_filter(values, self._blur, mode="constant")

    def smoothed(self, values: Floats) -> Floats:
        """The weighted mean round each voxel."""
        return self._blurred(self._weights * values) / self._cover

    def in_elements(self, values: Floats, model: int) -> Floats:
        return self._means[model] @ self.smoothed(values).ravel()

    def slopes(self, by_element: Floats, model: int) -> Floats:
        """From a sum's derivatives by `in_elements` to those by the voxels' values."""
        spread = (self._means[model].T @ by_element).reshape(self.shape)
        return self._weights * self._blurred(spread / self._cover)

    def function(self, values: Floats) -> Callable[[Floats], Floats]:
        """The smoothed values at any points; beyond the lattice they go on level."""
        nearest = ndimage.distance_transform_edt(~self._covered, None, False, True)
        table = self.smoothed(values)[tuple(nearest)]

        def at(points: Floats) -> Floats:
            places = ((points - self._low) / self._step).T
            return ndimage.map_coordinates(table, places, order=1, mode="nearest")

        return at
