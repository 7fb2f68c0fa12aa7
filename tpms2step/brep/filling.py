"""Filling one solid: choosing the route, and stepping away from cuts that cannot be vouched for."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ..arrays import Floats, norm, unit
from ..cutting.flat.assembly import cut_flat
from ..cutting.flat.tracing import Scales
from ..cutting.general.cutter import Room, cut
from ..cutting.model import CHANNEL_A, CHANNEL_B, MATERIAL, Model
from ..design.parameters import Parameters
from ..design.values import at_least
from ..errors import DoubtfulCut, HopelessCut, LatticeError
from ..geometry.precision import EDGE_ERROR
from ..implicit.heights import heights
from ..progress import Progress
from ..threads import one_blas_thread
from ..tiling.nets import FIT_SHARE, Layer, fit_layers
from ..translation import tr
from .direct import fill_pockets, openings, pieces_of
from .fill_target import FillTarget
from .kernel.boolean import cut_by_kernel
from .result import Piece

# Each attempt: the share of the tolerance for the fit, and how far to move the lattice, in cells.
# The directions lie in no plane of symmetry. A shift keeps the lattice periodic, and its volume.
_ATTEMPTS = (
    (FIT_SHARE, (0.0, 0.0, 0.0)),
    (FIT_SHARE, (0.53e-4, 0.79e-4, 1.13e-4)),
    (FIT_SHARE, (-1.9e-4, 1.1e-4, -0.7e-4)),
    (0.4, (1.3e-4, -3.1e-4, 2.2e-4)),
    (0.4, (-2.9e-4, -1.7e-4, 0.9e-4)),
    (0.2, (4.1e-4, 1.5e-4, -3.7e-4)),
    (0.2, (-0.8e-4, -3.9e-4, -4.3e-4)),
)
_FLAT_ATTEMPTS = _KERNEL_ATTEMPTS = 4
# The flat cutter traces each distinct net on its own, which pays with this many quads to a net.
_COPIES_FOR_FLAT = 4
# How far apart the samples of a body are in the attempts, in cells.
_SPACINGS = (0.07, 0.07, 0.045, 0.045, 0.03, 0.03, 0.02)
# The kernel's volume of a body with spline faces can be some percent off.
_KERNEL_VOLUME_ERROR = 0.1
# Edges shorter than this, in cells, trouble meshers and other CAD systems. More than a few show
# that a face of the part runs all but through the quads' corners, which a nudge avoids.
_SPECK, _SPECKS_BY_CHANCE = 1e-6, 6
_FITTED, _CUT = 0.1, 0.6
# The channel that each of a region's layers borders, in rising order.
_CHANNELS = {
    "sheet": (CHANNEL_B, CHANNEL_A),
    "skeletal_a": (CHANNEL_B,),
    "skeletal_b": (CHANNEL_A,),
    "surface": (CHANNEL_A,),
}


@dataclass(frozen=True)
class Filling:
    """The pieces of each zone, largest first. `remark` says why a direct cut was given up.

    `openings` lists, for channels A and B, the faces of the part that each of its pieces reaches.
    """

    zones: list[list[Piece]]
    part_volume: float
    error_bound: float
    route: str
    nudge: Floats
    openings: tuple[list[set[int]], ...] = ([], [])
    remark: str | None = None


@dataclass(frozen=True)
class Attempt:
    """Layers to cut, which are within `bound` mm of their exact surfaces."""

    parameters: Parameters
    number: int
    layers: list[Layer]
    nudge: Floats
    bound: float

    @property
    def channels(self) -> tuple[int, ...]:
        return _CHANNELS[self.parameters.region]

    def heights(self, blur: float, points: Floats) -> Floats:
        """How far points are above each exact surface; 0 if they could be on either side."""
        above = heights(self.parameters, points)
        return np.where(np.abs(above) > 2 * (self.bound + blur), above, 0.0)


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """A model is a great many small containers, which Python's collector would scan in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _to_cells(p: Parameters, target: FillTarget) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = np.eye(3) / p.smallest_cell if p.mapped else np.linalg.inv(p.axes)
    matrix[:3, 3] = -matrix[:3, :3] @ (target.low + target.high) / 2
    return matrix


class _Routes:
    """The ways to fill one target with the wanted zones."""

    def __init__(
        self, p: Parameters, target: FillTarget, wanted: tuple[int, ...], progress: Progress
    ) -> None:
        self._p, self._target, self._wanted, self._progress = p, target, wanted, progress
        self._closed = p.region != "surface"
        self._caps = wanted if self._closed else ()
        if self._closed and target.domain is None:
            # The channels tell of pockets and ports, and their volumes complete the part's.
            self._caps = (MATERIAL, *_CHANNELS[p.region])
        self._room = cache(self._room_with)

    def _room_with(self, spacing: float) -> Room:
        target, to_cells = self._target, _to_cells(self._p, self._target)
        sides, origin = target.division.sides, target.division.origin
        return Room(target.body, sides, origin, to_cells, spacing, target.core_holds)

    def _cutting(self, done: float) -> None:
        self._progress(tr("Cutting"), _FITTED + (_CUT - _FITTED) * done)

    def flat(self, attempt: Attempt) -> Filling:
        p, target = self._p, self._target
        assert target.domain is not None
        reach = max(*np.abs(np.hstack([target.low, target.high, p.origin])), *p.cell_size)
        model = cut_flat(
            target.domain,
            Scales.of(p.smallest_cell, float(reach)),
            attempt.layers,
            attempt.channels,
            self._caps,
            partial(attempt.heights, 0.0),
            self._cutting,
        )
        on_sides = model.origins >= 0
        model.origins[on_sides] = target.division.origin[model.origins[on_sides]]
        return self._solids(attempt, model)

    def general(self, attempt: Attempt) -> Filling:
        room = self._room(_SPACINGS[attempt.number])
        # The edges' own slack, and what drawing them onto their vertices adds.
        blur = float(room.body.vertex_tolerance.max())
        model = cut(
            room,
            attempt.layers,
            attempt.channels,
            self._caps,
            partial(attempt.heights, blur),
            self._p.tolerance - attempt.bound,
            self._cutting,
        )
        speck = _SPECK * self._p.smallest_cell
        can_nudge = attempt.number == 0 and self._p.tolerance - attempt.bound > 30 * speck
        if can_nudge and model.short_edges(speck) > _SPECKS_BY_CHANCE:
            raise DoubtfulCut(tr("the cut leaves an edge that is too short"))
        return self._solids(attempt, model)

    def _solids(self, attempt: Attempt, model: Model) -> Filling:
        p, cell = self._p, self._p.sides[1]
        if p.fill_pockets and self._closed and self._target.domain is None:
            fill_pockets(model, cell, self._target.division.sides)
        volumes = [
            sum(model.volume(shell, zone) for shell in model.shells(zone, closed=True))
            for zone in self._caps
        ]
        _check_volumes(attempt, self._target, volumes)
        whole = sum(volumes) if len(volumes) > len(attempt.channels) else self._target.volume
        unchecked = np.array([face.original for face in model.faces], dtype=bool)

        def report(number: int, done: float) -> None:
            share = (number + done) / len(self._wanted)
            self._progress(tr("Checking the faces"), _CUT + (1 - _CUT) * share)

        zones = [
            pieces_of(model, zone, self._closed, cell, unchecked, partial(report, number))
            for number, zone in enumerate(self._wanted)
        ]
        has_ports = p.ports_a or p.ports_b
        reached = tuple(openings(model, z) if has_ports else [] for z in (CHANNEL_A, CHANNEL_B))
        bound = attempt.bound + model.edge_error
        return Filling(zones, whole, bound, "direct", attempt.nudge, reached)

    def kernel(self, attempt: Attempt) -> Filling:
        p = self._p
        if p.skin and (p.fill_pockets or p.ports_a or p.ports_b):
            raise HopelessCut(tr("the kernel's Boolean cannot follow ports and pockets"))
        zones, edge_error = cut_by_kernel(
            self._target.division,
            attempt.layers,
            attempt.channels,
            self._wanted,
            self._closed,
            attempt.heights,
            p.smallest_cell,
            lambda stage, done: self._progress(stage, _FITTED + (1 - _FITTED) * done),
        )
        if self._closed:
            _check_volumes(attempt, self._target, [sum(x.volume for x in zone) for zone in zones])
        bound = attempt.bound + max(edge_error, EDGE_ERROR)
        return Filling(zones, self._target.volume, bound, "kernel", attempt.nudge)


@one_blas_thread()
@_without_cycle_collection()
def fill(parameters: Parameters, target: FillTarget, channels: bool, progress: Progress) -> Filling:
    """Fill the target with the lattice's region and, if asked, with both channels."""
    p = parameters
    routes = _Routes(p, target, (MATERIAL, CHANNEL_A, CHANNEL_B)[: 3 if channels else 1], progress)

    @cache
    def layers(share: float) -> list[Layer]:
        return fit_layers(p, target.low, target.high, share, lambda: progress(tr("Fitting"), 0.0))

    progress(tr("Fitting"), 0.0)
    own = [(routes.general, len(_ATTEMPTS))]
    if target.domain is not None:
        shared = all(len(x.net) >= _COPIES_FOR_FLAT * len(x.nets) for x in layers(FIT_SHARE))
        own.insert(0 if p.uniform or shared else 1, (routes.flat, _FLAT_ATTEMPTS))
    doubts: list[str] = []
    for route, count in (*own, (routes.kernel, _KERNEL_ATTEMPTS)):
        own_doubt = doubts[-1] if doubts else None
        for attempt in _attempts(p, layers, count):
            try:
                # Division by zero and the like mark a degenerate cut, which is to be nudged.
                with np.errstate(all="ignore"):
                    filling = route(attempt)
                if filling.error_bound > p.tolerance:
                    raise DoubtfulCut(tr("the cut edges are looser than the tolerance"))
            except DoubtfulCut as doubt:
                doubts.append(str(doubt))
                if isinstance(doubt, HopelessCut):
                    break
                continue
            for pieces in filling.zones:
                pieces.sort(key=lambda piece: (piece.volume, piece.wetted_area), reverse=True)
            if filling.route == "direct":
                return filling
            remark = tr(
                "The direct cut was given up ({doubt}); the kernel's Boolean was used instead.",
                doubt=own_doubt,
            )
            return replace(filling, remark=remark)
    raise _refusal(p, target, "; ".join(dict.fromkeys(filter(None, (own_doubt, doubts[-1])))))


def _refusal(p: Parameters, target: FillTarget, doubt: str) -> LatticeError:
    with suppress(DoubtfulCut):
        if (target.division.origin >= 0).all() and (pinch := target.body.pinch()) is not None:
            x, y, z = pinch.tolist()
            message = tr(
                "The lattice could not be cut to this part, which touches itself near "
                "({x:.4g}, {y:.4g}, {z:.4g}). Give it some thickness there, or a gap.",
                x=x,
                y=y,
                z=z,
            )
            return LatticeError(message, "body")
    side = min(p.cell_size)
    return LatticeError(
        tr(
            "The lattice could not be cut to this part, even after nudging it: {doubt}. "
            "Try origin=({x:g}, {y:g}, {z:g}), a slightly different wall or cell size, "
            "or a tolerance of {tolerance} mm.",
            doubt=doubt,
            x=side / 10,
            y=side / 20,
            z=side / 25,
            tolerance=at_least(3 * p.tolerance),
        )
    )


def _attempts(
    p: Parameters, layers: Callable[[float], list[Layer]], count: int
) -> Iterator[Attempt]:
    fitted: list[Layer] = []
    for number, (share, direction) in enumerate(_ATTEMPTS[:count]):
        try:
            fitted = layers(share)
        except LatticeError:
            # Where no finer fit is to be had, the nudge must make do with what the last one leaves.
            if not fitted:
                raise
        bound = max(layer.bound for layer in fitted)
        nudge = p.turn @ direction * p.smallest_cell
        if nudge.any():
            nudge = unit(nudge) * min(float(norm(nudge)), 0.7 * (p.tolerance - bound - EDGE_ERROR))
        moved = [layer.moved(nudge) for layer in fitted]
        yield Attempt(p, number, moved, nudge, bound + float(norm(nudge)))


def _check_volumes(attempt: Attempt, target: FillTarget, volumes: list[float]) -> None:
    """Compare the volumes of the material and of any channels with all that is known beforehand."""
    p = attempt.parameters
    excess = sum(volumes) / target.volume - 1
    if excess > _KERNEL_VOLUME_ERROR or (
        len(volumes) > len(attempt.channels) and excess < -_KERNEL_VOLUME_ERROR
    ):
        raise DoubtfulCut(tr("the volumes do not add up to the part's"))
    whole_cells = p.periodic and all(count.is_integer() for count in p.cells)
    if volumes and whole_cells and target.domain is not None and not p.fills_body:
        # No surface has more than this area in a cell, on both of its faces.
        area = 20 * target.volume / min(p.cell_size)
        allowed = attempt.bound * area + p.density_error * target.volume
        if abs(volumes[0] - p.density * target.volume) > allowed:
            raise DoubtfulCut(tr("the volume differs from the closed form"))
