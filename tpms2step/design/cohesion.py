"""Whether a part is thick enough for its cells, and a cell at which its lattice holds together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import dot, norm
from ..meshes.mesh import area_vectors, side_lengths
from ..translation import tr
from .extent import Extent
from .limits import solid_fits
from .parameters import Parameters
from .values import at_most

# Wherever it is cut out, a plate this many cells thick holds together, and so does a rod of this
# radius. That was found on voxels of five surfaces at a density of 25 %.
_HOLDS = {"sheet": 0.5, "skeletal_a": 0.75, "skeletal_b": 0.75}
# A part thinner than this, in cells, holds only slices of a wall.
_TOO_THIN = 0.1
# Shares of the material: fragments that are more than crumbs if dropped, and if they are kept.
_NOTABLE_LOSS, _APART = 0.05, 0.1
# A neck counts if it has this share of the part's area, which so many rays look for.
_NECK, _RAYS = 0.02, 300
# A ray passes over what is closer to its start than this share of the part's mean thickness.
_NEAR = 1e-3


def _mean_thickness(extent: Extent) -> float:
    """The thickness of a plate, or the radius of a rod."""
    return 2 * extent.volume / extent.area


def _neck(extent: Extent) -> float:
    """How far the shorter rays run that go straight in from the part's faces."""
    corners = extent.occupancy.triangles
    vectors = area_vectors(corners)
    areas, chords = np.cumsum(norm(vectors)), []
    centres, radii = corners.mean(axis=1), side_lengths(corners).max(axis=1)
    centres, corners = centres - centres[0], corners - centres[0]
    squares = dot(centres, centres) - radii**2
    for start in np.searchsorted(areas, (np.arange(_RAYS) + 0.5) / _RAYS * areas[-1]):
        way = -vectors[start] / norm(vectors[start])
        origin = centres[start]
        # Only triangles whose balls the ray's line meets.
        along = centres @ way - origin @ way
        near = squares - centres @ (2 * origin) + origin @ origin <= along**2
        a, b, c = (corners[near] - origin).swapaxes(0, 1)
        u, v, w = (np.cross(p, q) @ way for p, q in ((b, c), (c, a), (a, b)))
        hit = (u >= 0) & (v >= 0) & (w >= 0) & (u + v + w > 0)
        lengths = dot(a[hit], np.cross(b[hit], c[hit])) / (u + v + w)[hit]
        chords.append(lengths[lengths > _NEAR * _mean_thickness(extent)].min(initial=np.inf))
    return float(np.sort(chords)[round(_NECK * _RAYS)])


def holding_cell(p: Parameters) -> float:
    """A side at which the lattice holds together, given that it does not at the present one."""
    mean, neck = _mean_thickness(p.extent), _neck(p.extent)
    # A neck may be a rod, whose rays cross its diameter.
    thickness = mean if neck > (1 - _NEAR) * mean else neck / 2
    return min(thickness / _HOLDS[p.region], p.sides[1] / 2)


def _advice(p: Parameters) -> str:
    cell = holding_cell(p)
    scale = cell / p.sides[1]
    words = [tr("Cells of {cell} mm or less would hold together.", cell=at_most(cell))]
    if p.wall_by in ("thickness", "offsets"):
        words.append(tr("Scale the wall with them, by {scale}.", scale=at_most(scale)))
    if not p.fills_body:
        words.append(tr("The same block then has {times} times as many each way.",
                        times=math.ceil(10 / scale) / 10))  # fmt: skip
    elif p.solid and not p.mapped:
        x, y, z = (scale * side for side in p.cell_size)
        if not solid_fits(replace(p, cell_size=(x, y, z), tolerance=scale * p.tolerance)):
            words.append(tr("So many need solid=False."))
    return " ".join(words)


def may_fall_apart(p: Parameters) -> bool:
    """Whether the part is thin enough for that on average, leaving its necks aside."""
    return p.region != "surface" and _mean_thickness(p.extent) < _HOLDS[p.region] * p.sides[1]


def cohesion_warnings(p: Parameters, loose: float, pieces: int | None = None) -> Iterator[str]:
    """`loose` is the share of the material that is in fragments. Only a cut counts the `pieces`."""
    if p.region == "surface":
        return
    thickness = _mean_thickness(p.extent)
    if p.drop_fragments and loose > _NOTABLE_LOSS:
        fault = tr("The dropped fragments held {share:.0%} of the material.", share=loose)
    elif loose > _APART and pieces is None:
        fault = tr("The lattice falls apart, and about {share:.0%} of it is loose.", share=loose)
    elif loose > _APART:
        fault = tr(
            "The lattice falls apart into {count} pieces, and {share:.0%} of it is loose.",
            count=pieces,
            share=loose,
        )
    elif p.fills_body and not p.skin and thickness < _TOO_THIN * p.smallest_cell:
        fault = tr("The part, about {thickness:.2g} mm thick, is too thin for its cells.",
                   thickness=thickness)  # fmt: skip
    else:
        return
    yield f"{fault} {_advice(p)}"
