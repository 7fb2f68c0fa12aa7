"""The fitted faces of a lattice, placed in the world."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, unit
from ..design.estimates import thickness_range
from ..design.maps.cell_maps import Motion
from ..design.parameters import Parameters
from ..design.walls.faces import Face, LevelFace, faces_of
from ..design.walls.laws import repeats_under
from ..design.walls.levels import LevelRun
from ..errors import LatticeError
from ..fitting.cell import CellFit, base_fit, fit_cell
from ..fitting.graded import Target, fit_target
from ..fitting.level_family import LevelFamily, level_family
from ..fitting.network import PatchNetwork
from ..fitting.spline import Space
from ..geometry.precision import EDGE_ERROR
from ..surfaces.level_set import level_of
from ..surfaces.tiles import Tiling
from .quads import Near, Quads, box_corners, copies_in_reach, periods_of, wrapped

# The share of the tolerance that the fit may use; the rest is kept for nudging a degenerate cut.
FIT_SHARE = 0.9
# A quad is sampled this many times each way. It can lie this many cells beyond the samples' hull,
# with room for a nudge.
_SAMPLES, _SAMPLE_MARGIN = 7, 0.02
# Between the levels of a family, a quad can lie this many cells beyond their hull.
_BETWEEN_LEVELS = 0.01
# Nets of mapped cells are held to the tolerance up to this many cells outside the part.
_BOUNDED = 0.1


@dataclass(frozen=True, eq=False)
class Layer:
    """One face of the wall in mm: quad i is `nets[net[i]]` moved by `shifts[i]`.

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
    """What the fit must reach, in mm."""
    p = parameters
    tolerance = share * p.tolerance - EDGE_ERROR
    # A level's wall is nowhere so much thinner than on average, which is far quicker to know.
    if p.region != "sheet" or min(p.thickness, p.end_thickness) > 20 * tolerance:
        return tolerance
    # Whatever was asked for, the two faces of a thin wall must stay clear of each other.
    return min(tolerance, thickness_range(p, rough=True)[0] * p.rules.stretch / 4)


def fit_patches(
    parameters: Parameters, share: float = FIT_SHARE, check_in: Callable[[], None] | None = None
) -> tuple[CellFit, ...]:
    """One cell's nets for each face, in cells; of a graded or mapped wall, as at its start."""
    p = parameters
    tolerance, side = fit_tolerance(p, share) / p.sides[1], p.rules.shortest_side
    if p.levels is None:
        faces = [(p.exact, offset / side) for offset in p.rules.bounding(p.offsets)]
    else:
        faces = [
            (level_of(p.level_rules.formula, level), 0.0) for level in p.rules.bounding(p.levels)
        ]
    return tuple(fit_cell(surface, offset, tolerance, p.fit, check_in) for surface, offset in faces)


def fit_layers(
    parameters: Parameters,
    low: Floats,
    high: Floats,
    share: float,
    check_in: Callable[[], None],
    near: Near | None = None,
) -> list[Layer]:
    """The region's faces, in rising order, as far as they can enter the part within the box.

    Quads that `near` rules out are left out. Where cells differ, so are any far from the part.
    """
    p, tests = parameters, [] if near is None else [near]
    if p.uniform:
        fits = fit_patches(p, share, check_in)
        return [_repeated(p, fit, fits, low, high, tests) for fit in fits]
    if p.extent.boundary is not None:
        tests.insert(0, p.extent.occupancy.near)
    tolerance = fit_tolerance(p, share)

    def fitted(target: Target, hulls: Floats, margin: float) -> Layer:
        hulls = hulls.reshape(len(hulls), -1, 3)
        quads = copies_in_reach(p, hulls, margin + _SAMPLE_MARGIN, low, high, *tests)
        return _varying(p, target, quads, tolerance, check_in)

    def layer(face: Face) -> Layer:
        base, target = base_fit(face.surface, check_in), Target(face.surface, face.points)
        if isinstance(face, LevelFace) and face.run is not None:
            target = replace(target, nearby=face.nearby)
            if family := _family(face, face.run):
                # Should a blend of fair quads fold, those that follow the gradient may not.
                with suppress(LatticeError):
                    hulls = family.nets(np.linspace(-1, 1, _SAMPLES))
                    return fitted(_on_family(face, family), hulls, _BETWEEN_LEVELS)
        return fitted(target, *face.envelope(*_samples(base)))

    return [layer(face) for face in faces_of(p)]


def _family(face: LevelFace, run: LevelRun) -> LevelFamily | None:
    ends = run(np.array([0.0, 1.0]))
    return level_family(face.surface, tuple(ends.tolist()), tuple(run.extremes.tolist()))


def _on_family(face: LevelFace, family: LevelFamily) -> Target:
    def points(starts: Floats, moves: Floats) -> Floats:
        return face.cell_map.to_world(family.onto(starts, moves, face.levels))

    return Target(family.surface, points, family.paths, face.nearby)


def _samples(fit: CellFit) -> tuple[Floats, Floats]:
    """Points and normals over each kind of quad."""
    t = np.linspace(-1, 1, _SAMPLES)
    points, along_u, along_v = (
        fit.space.grid(fit.nets, t, t, *d) for d in ((0, 0), (1, 0), (0, 1))
    )
    return points, unit(np.cross(along_u, along_v))


def _across(p: Parameters, quads: Quads, tiles: Tiling) -> Ints:
    beside = quads.neighbours(tiles, periods_of(p))
    return np.where(beside < 0, -1, 4 * beside + tiles.neighbour_edge[quads.kind])


def _repeated(
    p: Parameters,
    fit: CellFit,
    fits: tuple[CellFit, ...],
    low: Floats,
    high: Floats,
    tests: list[Near],
) -> Layer:
    alike = [_samples(each)[0] for each in fits if each.tiling is fit.tiling]
    hulls = np.concatenate(alike, axis=1).reshape(len(fit.nets), -1, 3)
    quads = copies_in_reach(p, hulls, _SAMPLE_MARGIN, low, high, *tests)
    across, shifts = _across(p, quads, fit.tiling), quads.cell @ p.axes.T
    return Layer(
        fit.space, p.to_world(fit.nets), quads.kind, shifts, across, fit.bound * p.sides[1]
    )


def _repeats(p: Parameters) -> list[Motion | None]:
    """For each axis of the cell, the motion that carries the wall onto itself, if there is one."""
    law = None if p.gradient is None else p.gradient.law
    motions = [p.cell_map.motion(axis) for axis in range(3)]
    return [m if m and (law is None or repeats_under(law, m, p.extent)) else None for m in motions]


def _turns(p: Parameters, steps: Ints) -> tuple[Floats, Floats]:
    """The rotations and shifts that carry round cells so many steps on."""
    counts, which = np.unique(steps, return_inverse=True)
    motions = [motion for count in counts if (motion := p.cell_map.motion(1, count))]
    turns, shifts = (
        np.array(part)[which.reshape(steps.shape)] for part in zip(*motions, strict=True)
    )
    return turns, shifts


def _varying(
    p: Parameters,
    target: Target,
    quads: Quads,
    tolerance: float,
    check_in: Callable[[], None],
) -> Layer:
    """A net for each quad, but for those that are shifted or turned copies of another."""
    base = base_fit(target.surface)
    tiles, motions = base.tiling, _repeats(p)
    across = _across(p, quads, tiles)
    if not len(quads):
        return Layer(base.space, base.nets[:0], quads.kind, np.empty((0, 3)), across, 0.0)
    periods = np.where([motion is not None for motion in motions], 1, periods_of(p))
    keys = np.column_stack([quads.kind, wrapped(quads.cell, periods)])
    keys, net = np.unique(keys, axis=0, return_inverse=True)
    distinct, net = Quads(keys[:, 0], keys[:, 1:]), net.ravel()
    sectors = bool(p.cells_around and motions[1])
    turns = _turns(p, tiles.neighbour_cell[distinct.kind, :, 1])[0] if sectors else None
    network = PatchNetwork(distinct.kind, distinct.cell, distinct.neighbours(tiles, periods), turns)
    fit = fit_target(target, network, tolerance, check_in, _matters(p, motions))
    nets = fit.poles
    if sectors:
        keys, net = np.unique(np.column_stack([net, quads.cell[:, 1]]), axis=0, return_inverse=True)
        turns, shifts = _turns(p, keys[:, 1])
        nets = nets[keys[:, 0]] @ turns.swapaxes(1, 2)[:, None] + shifts[:, None, None]
        motions[1] = None
    steps = np.array([np.zeros(3) if motion is None else motion.shift for motion in motions])
    return Layer(fit.space, nets, net.ravel(), quads.cell @ steps, across, fit.bound)


def _matters(p: Parameters, motions: list[Motion | None]) -> Callable[[Floats], Bools]:
    """Where the nets must be true: outside the part, a wall may fold without harm."""
    cell_map, varies = p.cell_map, np.array([motion is None for motion in motions])
    if p.layout is None:
        corners = cell_map.to_cells(box_corners(np.array(p.extent.low), np.array(p.extent.high)))
        low, high = corners.min(axis=0) - _BOUNDED, corners.max(axis=0) + _BOUNDED
    else:
        slack = _BOUNDED + p.layout.slack
        low, high = p.layout.bounds[0] - slack, p.layout.bounds[1] + slack

    def matters(points: Floats) -> Bools:
        cells = cell_map.to_cells(points)
        return ((cells >= low) & (cells <= high))[..., varies].all(axis=-1)

    return matters
