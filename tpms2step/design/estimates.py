"""What a lattice will be like, from closed forms alone: quick enough to follow typing."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats, norm
from ..surfaces.catalog import Surface
from ..surfaces.distance import deepest_point
from ..surfaces.exact import evaluate
from ..surfaces.measures import area_at
from ..surfaces.symmetry import tiling
from ..surfaces.weierstrass import first_parameters
from .limits import bytes_per_face, expected_faces
from .parameters import Parameters

# A graded wall is averaged over this many points each way.
_SAMPLES = 12


@dataclass(frozen=True)
class Estimates:
    """Figures in mm for the lattice without its skin. They assume whole cells.

    `thickness` and `sphere` are (least, greatest) over a graded part. `sphere` is the diameter of
    the largest sphere that fits a channel; in a stretched cell at least this one does.
    """

    density: float
    thickness: tuple[float, float]
    wetted_area: float
    sphere: tuple[float, float]
    faces: int
    step_bytes: int


def estimate(parameters: Parameters) -> Estimates:
    points = _sample_points(parameters)
    offsets = parameters.face_offsets(parameters.to_cells(points)).ravel()
    layers = len(offsets) // len(points)
    areas = _stretched_area(parameters, offsets)
    thicknesses = parameters.thickness, parameters.end_thickness
    spheres = [_sphere(parameters, ends) for ends in (parameters.offsets, parameters.end_offsets)]
    faces = expected_faces(parameters)
    return Estimates(
        density=float(parameters.local_density(points).mean()),
        thickness=(min(thicknesses), max(thicknesses)),
        wetted_area=float(areas.mean()) * layers * parameters.cell_count,
        sphere=(min(spheres), max(spheres)),
        faces=faces,
        step_bytes=faces * bytes_per_face(parameters),
    )


def _sample_points(parameters: Parameters) -> Floats:
    """Points spread evenly through the part's box, as far as its outermost radius."""
    low, high = np.array(parameters.extent.low), np.array(parameters.extent.high)
    if parameters.gradient is None:
        return low[None]
    shares = (np.indices((_SAMPLES,) * 3).reshape(3, -1).T + 0.5) / _SAMPLES
    within = norm(((shares - 0.5) * (high - low))[:, :2]) <= parameters.extent.radius
    return low + shares[within] * (high - low)


@cache
def _area_elements(surface: Surface) -> tuple[Floats, Floats]:
    """Normals over a cell, and each one's share of the mid-surface's area and of its curvature."""
    t = np.linspace(-1, 1, 25)
    grid = first_parameters(t, t)
    zeta = grid[1::2, 1::2]
    patch = ((grid[2::2, 1::2] - grid[:-2:2, 1::2]).conj() * np.diff(grid[1::2, ::2])).imag
    areas = []
    for offset in (0.0, surface.folding_offset / 2):
        jet = evaluate(surface, zeta, offset)
        areas.append((norm(np.cross(jet.da, jet.db)) * patch).ravel())
    shares = np.array([areas[0], areas[0] - areas[1]])
    normals = jet.normal.reshape(-1, 3) @ tiling(surface).rotations.transpose(0, 2, 1)
    return normals, shares / shares.sum(axis=1, keepdims=True)


def _stretched_area(parameters: Parameters, offsets: Floats) -> Floats:
    """The area per cell of the surfaces at `offsets`, in mm².

    Stretching scales an element of area by a factor that depends only on its normal.
    """
    surface = parameters.exact
    normals, shares = _area_elements(surface)
    factors = math.prod(parameters.cell_size) * norm(normals / parameters.cell_size).mean(axis=0)
    flat, curved = shares @ factors
    return flat * surface.area + curved * (area_at(surface, offsets) - surface.area)


def _sphere(parameters: Parameters, offsets: tuple[float, float]) -> float:
    lower, upper = offsets
    middle = (lower + upper) / 2
    # How far the nearest face has moved towards the deepest point of the wider channel.
    taken = {
        "sheet": min(upper, -lower),
        "skeletal_a": -upper,
        "skeletal_b": lower,
        "surface": -abs(middle),
    }[parameters.region]
    return 2 * (deepest_point(parameters.exact) * min(parameters.cell_size) - taken)
