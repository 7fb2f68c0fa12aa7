"""How thick a wall curved or growing cells can bear: narrowing a cell sharpens its surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints, dot, norm, unit
from ...errors import LatticeError
from ...surfaces.base import Surface
from ...translation import tr
from ..maps.cell_maps import CellMap, Round
from ..maps.layout import Layout
from ..parameters import Parameters
from ..values import at_least, at_most, bisected
from .grading import Gradient
from .offsets import FOLD_MARGIN, SLACK

# Curvature is computed at about this many points of the surface, in this many cells of the part,
# which are picked from this many.
_ON_SURFACE, _WORST, _PROBES = 600, 12, 4000
# About the angle between the normals of those points.
_TILT = 0.1


@lru_cache(maxsize=16)
def _frames(surface: Surface) -> tuple[Floats, Floats, Floats]:
    """Normals (n, 3), two tangents (2, n, 3), and the second fundamental form in these (3, n).

    The points are drawn mostly from where the surface is sharp.
    """
    samples = surface.samples
    sharpest = np.argsort(-(samples.shape**2).sum(axis=(1, 2)))
    picked = np.random.default_rng(0).random(_ON_SURFACE) ** 2 * len(sharpest)
    chosen = sharpest[picked.astype(int)]
    normals, shape = samples.normals[chosen], samples.shape[chosen]
    u = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    v = np.cross(normals, u)
    form = [np.einsum("ni,nij,nj->n", a, shape, b) for a, b in ((u, u), (u, v), (v, v))]
    return normals, np.array([u, v]), np.array(form)


def _sharpest(surface: Surface, edges: Floats, duals: Floats, directions: Floats) -> Floats:
    """The greatest curvature of the surface under each linear map.

    A strong squeeze makes sharp ridges where the normal is square to it, and a strong stretch sharp
    tips where the normal lies along it. So that no sample misses them, each is tilted that way.
    """
    normals, tangents, (uu, uv, vv) = _frames(surface)
    short, long = directions[:, None, :, 0], directions[:, None, :, 2]
    tilts = np.array(
        [
            -dot(normals, short)[..., None] * short,
            np.copysign(1, dot(normals, long))[..., None] * long - normals,
        ]
    )
    normals = unit(normals + tilts / np.maximum(norm(tilts) / _TILT, 1)[..., None])
    u, v = ((t - dot(t, normals)[..., None] * normals) @ edges.swapaxes(1, 2) for t in tangents)
    e, f, g = dot(u, u), dot(u, v), dot(v, v)
    area = e * g - f * f
    mean, gauss = (e * vv - 2 * f * uv + g * uu) / (2 * area), (uu * vv - uv * uv) / area
    curvatures = np.abs(mean) + np.sqrt(np.maximum(mean**2 - gauss, 0))
    return (curvatures / norm(normals @ duals)).max(axis=(0, 2))


def largest_offsets(surface: Surface, cell_map: CellMap, cells: Floats) -> Floats:
    """How far a wall's face may lie from the mapped surface in the cells at (n, 3), in mm."""
    duals = cell_map.duals(cells)
    edges = np.linalg.inv(duals)
    squares, directions = np.linalg.eigh(edges.swapaxes(1, 2) @ edges)
    # The map itself bends all that it carries, a cylinder's by one over the radius.
    step = 1e-4
    changes = [(cell_map.duals(cells + step * axis) - duals) / step for axis in np.eye(3)]
    bends = [np.linalg.norm(edges @ change, 2, axis=(1, 2)) for change in changes]
    bend = (np.transpose(bends) / norm(edges.swapaxes(1, 2))).max(axis=1)
    gap = surface.folding_offset * np.sqrt(squares[:, 0])
    return FOLD_MARGIN * np.minimum(1 / (_sharpest(surface, edges, duals, directions) + bend), gap)


def _narrowness(duals: Floats) -> Floats:
    """Roughly by how much a cell sharpens the surface."""
    rates = norm(duals)
    return rates.max(axis=-1) ** 2 / rates.min(axis=-1)


@lru_cache(maxsize=2)
def _probes(layout: Layout) -> tuple[Floats, Floats]:
    """Points of the part with outward directions: some of all, and the narrowest of its corners."""
    part, random = layout.extent.occupancy, np.random.default_rng(0)
    points, normals = part.boundary
    narrow = _narrowness(layout.cell_map.duals(layout.cell_map.to_cells(points)))
    on = np.append(random.integers(len(points), size=_PROBES // 2), np.argsort(-narrow)[:100])
    within = part.within[random.integers(len(part.within), size=_PROBES // 2)]
    return np.vstack([points[on], within]), np.vstack([normals[on], 0 * within])


def _half_walls(p: Parameters, wall: Gradient | None, cells: Floats, points: Floats) -> Floats:
    assert p.layout is not None
    if wall is None:
        return np.full(len(cells), max(map(abs, p.rules.bounding(p.offsets))))
    return np.abs(wall.half_wall_at(points, p.layout.cell_map.duals(cells)))


def _worst(scores: Floats, kinds: Floats) -> Ints:
    """The highest scores of all, and the highest within each of several ranges of `kinds`."""
    order = np.argsort(-scores)
    ranges = ((kinds - kinds.min()) / (np.ptp(kinds) + 1e-12) * _WORST).astype(int)
    return np.append(order[:_WORST], order[np.unique(ranges[order], return_index=True)[1]])


def _load(p: Parameters, wall: Gradient | None) -> tuple[float, Floats]:
    """The wall's greatest share of what its cell can bear, and where that is, in mm."""
    assert p.layout is not None
    cell_map, (points, normals) = p.layout.cell_map, _probes(p.layout)
    # A face inside the part may belong to a point of the mid-surface one offset outside it.
    halves = _half_walls(p, wall, cell_map.to_cells(points), points)
    feet = points + np.minimum(halves, p.exact.folding_offset * p.smallest_cell)[:, None] * normals
    cells = cell_map.to_cells(feet)
    halves, narrow = _half_walls(p, wall, cells, feet), _narrowness(cell_map.duals(cells))
    worst = _worst(halves * narrow, np.log(narrow))
    loads = halves[worst] / largest_offsets(p.exact, cell_map, cells[worst])
    return float(loads.max()), points[worst[loads.argmax()]]


def roomy_radius(p: Parameters, ends: tuple[float, float] | None) -> float | None:
    """From which distance to the axis on round cells bear the wall, if they do from any on."""
    assert p.layout is not None
    cell_map, (inner, outer) = p.layout.cell_map, p.layout.radii
    if not isinstance(cell_map, Round) or p.by_levels or p.region == "surface":
        return None
    walls = [None] if ends is None else [Gradient(None, p.rules, p.wall_by, v, v) for v in ends]
    shells = np.linspace(max(inner, outer / 10), outer, 4) if cell_map.spherical else [np.inf]
    needed = 0.0
    for shell in shells:
        far = min(shell, max(outer, 3 * p.cell_size[0] / cell_map.pitch))
        gaps = np.geomspace(far / 50, far, 100)
        heights = np.sqrt(np.abs(shell**2 - gaps**2)) if cell_map.spherical else 0 * gaps
        points = np.column_stack([gaps, 0 * gaps, heights]) @ p.turn.T + p.origin
        cells = cell_map.to_cells(points)
        halves = np.max([_half_walls(p, wall, cells, points) for wall in walls], axis=0)
        bears = halves <= largest_offsets(p.exact, cell_map, cells)
        if not bears.any():
            return None
        needed = max(needed, float(gaps[bears][0] + halves[bears][0]))
    return needed


def folds(p: Parameters) -> bool:
    return _load(p, p.profile)[0] > SLACK


def check_folding(p: Parameters) -> None:
    """Refuse a wall whose faces would fold in some cell, naming a wall and a radius that work."""
    wall = p.profile
    load, place = _load(p, wall)
    if load <= SLACK:
        return
    x, y, z = (f"{value + 0.0:.3g}" for value in np.round(place, 6))
    advice, name = _thinner(p, wall)
    sentences = [
        tr("At ({x}, {y}, {z}) mm the cell is too narrow for its wall, whose faces would fold.",
           x=x, y=y, z=z),
        advice,
    ]  # fmt: skip
    radius = roomy_radius(p, None if wall is None else (wall.start, wall.end))
    if radius is not None and norm((place - p.origin) @ p.turn[:, :2]) < radius:
        sentences.append(
            tr(
                "Or use fewer cells around; with {around}, keep the part at least {radius} mm from "
                "the axis.",
                around=p.cells_around,
                radius=at_least(radius),
            )
        )
    elif p.coordinates != "cartesian":
        sentences.append(tr("Or choose cells_around so that the cells are more nearly cubes."))
    else:
        sentences.append(tr("Or choose end_cell_size so that the cells are more nearly cubes."))
    raise LatticeError(" ".join([*sentences, p.rules.past_folding()]), name)


def _largest_share(load: Callable[[float], float]) -> float:
    return 0.999 * bisected(lambda share: load(share) <= 1, 0.0, 1.0, precision=1e-3)


def _thinner(p: Parameters, wall: Gradient | None) -> tuple[str, str]:
    """The nearest wall that the cells bear, as a sentence, and the argument to change."""
    if wall is None:
        size = max(map(abs, p.rules.bounding(p.offsets)))
        share = _largest_share(lambda s: _load(replace(p, offsets=(-s * size, s * size)), None)[0])
        return tr(
            "Use offsets within {limit} mm either way.", limit=at_most(share * size)
        ), "offsets"
    bare = 0.0 if wall.by == "thickness" else p.rules.density((0.0, 0.0))

    ends = np.array([wall.start, wall.end])
    thick = int(np.abs(ends - bare).argmax())

    def towards(safe: float) -> Gradient:
        """The wall nearest to the one that was asked for, on the way to an even one."""

        def trial(share: float) -> Gradient:
            start, end = safe + share * (ends - safe)
            return replace(wall, start=start, end=end)

        return trial(_largest_share(lambda share: _load(p, trial(share))[0]))

    thin = float(ends[1 - thick])
    if wall.law is None or _load(p, replace(wall, start=thin, end=thin))[0] < 0.99:
        nearest = towards(bare if wall.law is None else thin)
        name, value = ((wall.by, nearest.start), (f"end_{wall.by}", nearest.end))[thick]
        return wall.limit(name, value, falling=ends[thick] < bare), name
    nearest = towards(bare)
    start, end = ((at_least if v < bare else at_most)(v) for v in (nearest.start, nearest.end))
    advice = tr("Use {by}={start} and end_{by}={end}.", by=wall.by, start=start, end=end)
    return advice, wall.by
