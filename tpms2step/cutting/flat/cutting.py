"""A whole layer cut to the part. Each distinct quad is trimmed once; the rest are copies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...tiling.nets import Layer
from ..primitives import Patch
from .domain import Domain
from .tracing import Scales
from .trimming import TrimmedPatch, Trimmer

_QUADS_AT_A_TIME = 4096


@dataclass(frozen=True)
class Copies:
    """A piece, and the shifts (n, 3) at which it occurs."""

    piece: TrimmedPatch
    shifts: Floats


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
        copies = []
        for number, members in enumerate(groups.values()):
            progress((done + number / len(groups)) / len(layers))
            first = members[0]
            bounds = np.flatnonzero(crossed[first]).tolist()
            pieces = trimmer.trim(patches[net[first]], shifts[first], bounds)
            copies += [Copies(piece, shifts[members]) for piece in pieces]
        results.append(copies)
    return results
