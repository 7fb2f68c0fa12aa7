"""A whole layer cut to the part. Each distinct quad is trimmed once; the rest are copies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...arrays.ragged import spread
from ...geometry.measures import round_loops
from ...tiling.nets import Layer
from ..patch_surface import PatchSurface, net_integrals
from ..primitives import Patch
from .domain import Domain
from .tracing import Scales
from .trimming import TrimmedPatch, Trimmer

_QUADS_AT_A_TIME = 4096
# There are few nets here, so their tables of integrals can be good to about 1e-7.
_TABLE_ROWS = 40


@dataclass(frozen=True)
class Copies:
    """A piece, the shifts (n, 3) at which it occurs, its area, and its flux at each of them."""

    piece: TrimmedPatch
    shifts: Floats
    area: float
    fluxes: Floats


def _classify(layer: Layer, domain: Domain, scales: Scales) -> tuple[Floats, Floats]:
    """Which quads lie outside the domain, and which of its bounds may cut each one."""
    hulls = layer.nets.reshape(len(layer.nets), -1, 3)
    outside = np.zeros(len(layer.net), dtype=bool)
    crossed = np.zeros((len(layer.net), len(domain.bounds)), dtype=bool)
    for start in range(0, len(layer.net), _QUADS_AT_A_TIME):
        batch = slice(start, start + _QUADS_AT_A_TIME)
        placed = hulls[layer.net[batch]] + layer.shifts[batch, None]
        for number, bound in enumerate(domain.bounds):
            low, high = bound.level_range(placed)
            outside[batch] |= low > scales.graze
            crossed[batch, number] = high > -scales.graze
    return outside, crossed


def _measured(
    layer: Layer, found: list[tuple[TrimmedPatch, int, Floats]], centre: Floats
) -> list[Copies]:
    """The copies of pieces, each given with the number of its net and its shifts."""
    pieces, nets, _ = zip(*found, strict=True)
    piece, _ = spread(np.array([len(each.quadrature) for each in pieces]))
    uv, steps = np.hsplit(np.concatenate([each.quadrature for each in pieces]), 2)
    net = np.array(nets)[piece]
    jet = PatchSurface(layer).net_jet(net, uv)
    steps = np.hstack([steps, steps[:, :1] * jet[:, 1] + steps[:, 1:] * jet[:, 2]])
    along = net_integrals(layer.space, layer.nets, net, uv, _TABLE_ROWS)
    totals = round_loops(piece, np.hstack([uv, jet[:, 0]]), steps, along, len(pieces))
    middles = layer.nets.mean(axis=(1, 2)) - centre
    return [
        Copies(each, shifts, float(total[1]), total[2] + (middles[number] + shifts) @ total[3:])
        for (each, number, shifts), total in zip(found, totals, strict=True)
    ]


def cut_layers(
    layers: list[Layer], domain: Domain, scales: Scales, progress: Callable[[float], None]
) -> list[list[Copies]]:
    """For each layer, the pieces inside the domain. `progress` is told the share that is done."""
    trimmer, results = Trimmer(domain, scales), []
    for done, layer in enumerate(layers):
        outside, crossed = _classify(layer, domain, scales)
        net, shifts, crossed = layer.net[~outside], layer.shifts[~outside], crossed[~outside]
        # Quads are alike when they share a net and the surfaces that cut them lie alike.
        felt = [b.felt(shifts) * crossed[:, [i]] / scales.zero for i, b in enumerate(domain.bounds)]
        keys = np.rint(np.column_stack([net, crossed, *felt])).astype(np.int64)
        groups: dict[bytes, list[int]] = {}
        for quad, key in enumerate(keys):
            groups.setdefault(key.tobytes(), []).append(quad)
        patches = [Patch(layer.space, poles) for poles in layer.nets]
        found: list[tuple[TrimmedPatch, int, Floats]] = []
        for number, members in enumerate(groups.values()):
            progress((done + number / len(groups)) / len(layers))
            first = members[0]
            bounds = np.flatnonzero(crossed[first]).tolist()
            pieces = trimmer.trim(patches[net[first]], shifts[first], bounds)
            found += [(piece, net[first], shifts[members]) for piece in pieces]
        results.append(_measured(layer, found, domain.centre) if found else [])
    return results
