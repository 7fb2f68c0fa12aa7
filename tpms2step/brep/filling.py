"""Filling one solid: choosing the route, and stepping away from cuts that cannot be vouched for."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import FreeCAD
import numpy as np

from ..arrays import Floats
from ..cutting.flat.assembly import cut_flat
from ..cutting.flat.tracing import Scales
from ..cutting.general.cutter import CoredBody, cut
from ..cutting.model import CHANNEL_A, CHANNEL_B, MATERIAL, Model
from ..design.limits import expected_faces
from ..design.parameters import Parameters
from ..design.values import at_least
from ..errors import DoubtfulCut, HopelessCut, LatticeError
from ..faceted.cut import channels_of
from ..geometry.precision import EDGE_ERROR
from ..progress import Progress
from ..threads import one_blas_thread
from ..tiling.nets import FIT_SHARE, Layer, fit_layers
from ..translation import tr
from .attempts import ALL_ATTEMPTS, FEW_FACES, Attempt, Effort, Outcome, attempts
from .direct import channel_shells, fill_pockets, pieces_of
from .fill_target import FillTarget
from .kernel.boolean import cut_by_kernel
from .result import ChannelShell, Piece

_FLAT_ATTEMPTS = 4
# Where the flat cutter pays, it does about this share of the general one's work.
_FLAT_COST = 0.25
# The flat cutter traces each distinct net on its own, which pays with this many quads to a net.
_COPIES_FOR_FLAT = 4
# The kernel's volume of a body with spline faces is often some percent off, and may be more.
_VOLUME_ERROR = 0.1
# Edges shorter than this, in cells, trouble meshers and other CAD systems. More than a few show
# that a face of the part runs all but through the quads' corners, which a nudge avoids.
_SPECK, _SPECKS_BY_CHANCE = 1e-6, 6
_FITTED, _CUT = 0.1, 0.6


@dataclass(frozen=True)
class Filling:
    """The pieces of each zone, largest first. `remark` says why a direct cut was given up.

    `channels` has the shells of channels A and B, where the cutter followed them. `attempts` tells
    how each attempt ended; the last made this result.
    """

    zones: list[list[Piece]]
    part_volume: float
    error_bound: float
    route: str
    nudge: Floats
    channels: tuple[list[ChannelShell], ...] = ([], [])
    remark: str | None = None
    attempts: tuple[Outcome, ...] = ()


class _LooseEdges(DoubtfulCut):
    """The fit left too little of the tolerance to the edges, so only a finer one is worth a try."""


class _Route(NamedTuple):
    """A cutter, its most attempts, and the cost of one in builds by the general cutter."""

    name: str
    run: Callable[[Attempt], Filling]
    most: int
    cost: float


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
    """The ways to fill one target with the wanted zones, of about so many `faces`.

    `done` is the share of its work that the latest attempt has reported.
    """

    def __init__(
        self, p: Parameters, target: FillTarget, wanted: tuple[int, ...], progress: Progress
    ) -> None:
        self._p, self._target, self._wanted, self._progress = p, target, wanted, progress
        self.faces, self.done = expected_faces(p) * target.volume / p.extent.volume, 0.0
        self._closed = p.region != "surface"
        self._caps = wanted if self._closed else ()
        if self._closed and target.domain is None:
            # The channels tell of pockets and ports, and their volumes complete the part's.
            self._caps = (MATERIAL, *channels_of(p))
        self._cored = cache(self._cored_with)

    def _cored_with(self, spacing: float) -> CoredBody:
        target, to_cells = self._target, _to_cells(self._p, self._target)
        sides, zones, origin = target.division.sides, target.division.zones, target.division.origin
        return CoredBody(target.body, sides, zones, origin, to_cells, spacing, target.core_holds)

    def report(self, stage: str, done: float) -> None:
        self.done = done
        self._progress(stage, done)

    def _cutting(self, done: float) -> None:
        self.report(tr("Cutting"), _FITTED + (_CUT - _FITTED) * done)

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
        cored = self._cored(attempt.plan.spacing)
        # The edges' own gaps, and what drawing them onto their vertices adds.
        blur = float(cored.body.vertex_tolerance.max())
        model = cut(
            cored,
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
            fill_pockets(model, cell, self._target.division)
        volumes = [
            sum(model.volume(shell, zone) for shell in model.shells(zone, closed=True))
            for zone in self._caps
        ]
        _check_volumes(attempt, self._target, volumes)
        whole = sum(volumes) if len(volumes) > len(attempt.channels) else self._target.volume
        unchecked = np.array([face.doubted for face in model.faces], dtype=bool)

        def report(number: int, done: float) -> None:
            share = (number + done) / len(self._wanted)
            self.report(tr("Checking the faces"), _CUT + (1 - _CUT) * share)

        zones = [
            pieces_of(model, zone, self._closed, cell, unchecked, partial(report, number))
            for number, zone in enumerate(self._wanted)
        ]
        followed = self._caps if self._target.domain is None else ()
        channels = tuple(
            channel_shells(model, zone) if zone in followed else []
            for zone in (CHANNEL_A, CHANNEL_B)
        )
        bound = attempt.bound + model.edge_error
        return Filling(zones, whole, bound, "direct", attempt.nudge, channels)

    def kernel(self, attempt: Attempt) -> Filling:
        p = self._p
        if self.faces > FEW_FACES:
            raise HopelessCut(tr("the part is too large for the kernel's Boolean"))
        has_headers = (self._target.division.zones > MATERIAL).any()
        if has_headers or p.ports_a or p.ports_b or (p.skin and p.fill_pockets):
            raise HopelessCut(tr("the kernel's Boolean cannot follow ports and pockets"))
        zones, edge_error = cut_by_kernel(
            self._target.division,
            attempt.layers,
            attempt.channels,
            self._wanted,
            self._closed,
            attempt.heights,
            p.smallest_cell,
            lambda stage, done: self.report(stage, _FITTED + (1 - _FITTED) * done),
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
    own = [_Route("general", routes.general, ALL_ATTEMPTS, 1.0)]
    if target.domain is not None:
        shared = all(len(x.net) >= _COPIES_FOR_FLAT * len(x.nets) for x in layers(FIT_SHARE))
        pays = p.uniform or shared
        flat = _Route("flat", routes.flat, _FLAT_ATTEMPTS, _FLAT_COST if pays else 1.0)
        own.insert(0 if pays else 1, flat)
    effort, outcomes = Effort(routes.faces), list[Outcome]()

    def tried(route: _Route, attempt: Attempt) -> Filling:
        routes.report(tr("Cutting"), _FITTED)
        try:
            # Division by zero and the like mark a degenerate cut, which is to be nudged.
            with np.errstate(all="ignore"):
                filling = route.run(attempt)
            if filling.error_bound > p.tolerance:
                raise _LooseEdges(tr("the cut edges are looser than the tolerance"))
        except DoubtfulCut as doubt:
            outcomes.append(Outcome(route.name, attempt.number, str(doubt)))
            effort.charge(route.cost * attempt.plan.cost, routes.done)
            FreeCAD.Console.PrintLog(f"TPMS2STEP: {outcomes[-1]}\n")
            raise
        for pieces in filling.zones:
            pieces.sort(key=lambda piece: (piece.volume, piece.wetted_area), reverse=True)
        return replace(filling, attempts=(*outcomes, Outcome(route.name, attempt.number)))

    for route in own:
        too_coarse = math.inf
        for attempt in () if effort.is_spent else attempts(p, layers, route.most):
            if attempt.plan.fit_share >= too_coarse:
                continue
            try:
                return tried(route, attempt)
            except DoubtfulCut as doubt:
                if isinstance(doubt, _LooseEdges):
                    too_coarse = attempt.plan.fit_share
                if isinstance(doubt, HopelessCut) or effort.is_spent:
                    break
    own_doubt = outcomes[-1].doubt
    try:
        filling = tried(_Route("kernel", routes.kernel, 1, 0.0), next(attempts(p, layers, 1)))
    except DoubtfulCut as doubt:
        raise _refusal(p, target, "; ".join(dict.fromkeys((own_doubt, str(doubt))))) from None
    remark = tr(
        "The direct cut was given up ({doubt}); the kernel's Boolean was used instead.",
        doubt=own_doubt,
    )
    return replace(filling, remark=remark)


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


def _check_volumes(attempt: Attempt, target: FillTarget, volumes: list[float]) -> None:
    """Compare the volumes of the material and of any channels with all that is known beforehand."""
    p = attempt.parameters
    least = -_VOLUME_ERROR if len(volumes) > len(attempt.channels) else -math.inf

    def make_up(whole: float) -> bool:
        return least <= sum(volumes) / whole - 1 <= _VOLUME_ERROR

    if not (make_up(target.volume) or make_up(target.meshed_volume)):
        raise DoubtfulCut(tr("the volumes do not add up to the part's"))
    whole_cells = p.periodic and all(count.is_integer() for count in p.cells)
    if volumes and whole_cells and target.domain is not None and not p.fills_body:
        # No surface has more than this area in a cell, on both of its faces.
        area = 20 * target.volume / min(p.cell_size)
        allowed = attempt.bound * area + p.density_error * target.volume
        if abs(volumes[0] - p.density * target.volume) > allowed:
            raise DoubtfulCut(tr("the volume differs from the closed form"))
