"""One quad, trimmed to the part: its faces as loops of seam pieces and cut edges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..patch_surface import SEAMS, seam_curves
from ..primitives import Patch
from .domain import Domain
from .loops import chain, nest
from .sections import Level, Sections
from .tracing import Scales
from .trimmed_curve import SAME_PLACE, TrimmedCurve


class Use(NamedTuple):
    """A trimmed curve as part of a loop, and the side of the part that it lies on (-1 for none)."""

    trimmed: TrimmedCurve
    forward: bool
    side: int


@dataclass(frozen=True, eq=False)
class TrimmedPatch:
    """A connected part of a patch. Loops run counter-clockwise in (u, v), holes the other way.

    `quadrature` (n, 4) has points of the loops in (u, v), and the step that each stands for.
    """

    patch: Patch
    loops: list[list[Use]]
    quadrature: Floats


class Trimmer:
    """Trims quads to a domain, and remembers all that two quads might have in common."""

    def __init__(self, domain: Domain, scales: Scales) -> None:
        self._domain, self._sections = domain, Sections(scales)
        self._quadratures: dict[tuple[object, ...], Floats] = {}
        self._seam_pieces: dict[tuple[Patch, int, float, float], TrimmedCurve] = {}
        self._seam_curves = cache(seam_curves)

    def trim(self, patch: Patch, shift: Floats, bounds: list[int]) -> list[TrimmedPatch]:
        """The pieces of `patch`, moved by `shift`, inside the domain; only `bounds` can cut it."""
        levels = {
            b: self._sections.level(patch, self._domain.sides[b].surface.moved(-shift))
            for b in bounds
        }
        return self._pieces(patch, self._seam_uses(patch, levels) + self._cut_uses(levels))

    def _seam_uses(self, patch: Patch, levels: dict[int, Level]) -> list[Use]:
        zeros = {bound: self._sections.zeros(level) for bound, level in levels.items()}
        uses = []
        for k, curve in enumerate(self._seam_curves(patch)):
            stops = [-1.0]
            for root in sorted(t for each in zeros.values() for t in each.roots[k]):
                stops += [root] if root - stops[-1] > SAME_PLACE else []
            for first, last in pairwise([*stops, 1.0]):
                key = (patch, k, first, last)
                if key not in self._seam_pieces:
                    self._seam_pieces[key] = TrimmedCurve(curve, SEAMS[k], first, last, k)
                trimmed, side = self._seam_pieces[key], -1
                for bound, level in levels.items():
                    # A seam that lies in a side belongs to the quad that leaves it inwards.
                    flat = zeros[bound].flat[k] * level.function.sign
                    if flat > 0 or (not flat and level.surface.level(trimmed.points[1]) > 0):
                        break
                    if flat:
                        side = bound
                else:
                    uses.append(Use(trimmed, True, side))
        return uses

    def _cut_uses(self, levels: dict[int, Level]) -> list[Use]:
        uses = []
        for side, level in levels.items():
            if self._sections.zeros(level).chains:
                edges = self._sections.edges(level, [x for x in levels.values() if x is not level])
                uses += [Use(edge, level.function.sign > 0, side) for edge in edges]
        return uses

    def _quadrature(self, use: Use) -> Floats:
        trimmed = use.trimmed
        key = (trimmed.pcurve, trimmed.first, trimmed.last, len(trimmed.breaks), use.forward)
        if key not in self._quadratures:
            t, weights = trimmed.rule()
            steps = trimmed.pcurve(t, 1) * (weights if use.forward else -weights)[:, None]
            self._quadratures[key] = np.hstack([trimmed.pcurve(t), steps])
        return self._quadratures[key]

    def _pieces(self, patch: Patch, uses: list[Use]) -> list[TrimmedPatch]:
        ends = [use.trimmed.ends[:: 1 if use.forward else -1] for use in uses]
        starts = [start for start, _ in ends]

        def vertex(place: list[float]) -> int:
            return next((i for i, p in enumerate(starts) if math.dist(p, place) < SAME_PLACE), -1)

        order = chain([vertex(start) for start in starts], [vertex(end) for _, end in ends])
        loops = [[uses[i] for i in loop] for loop in order]
        rules = [np.concatenate([self._quadrature(use) for use in loop]) for loop in loops]
        areas = [float((rule[:, 0] - rule[0, 0]) @ rule[:, 3]) for rule in rules]

        def polygon(loop: int) -> Floats:
            return np.vstack([s.pcurve(s.dense(forward)) for s, forward, _ in loops[loop]])

        return [
            TrimmedPatch(patch, [loops[i] for i in face], np.concatenate([rules[i] for i in face]))
            for face in nest(areas, polygon)
        ]
