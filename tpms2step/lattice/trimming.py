"""One quad, trimmed to the part: its faces as loops of seam pieces and cut edges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats, dot, norm
from ..errors import DoubtfulCut
from ..fitting.spline import turned
from .cut_curves import CutCurve, Path, fit_cut
from .domain import Domain
from .field import Field
from .geometry import Carrier, Curve, Patch, SplineCurve
from .integrals import gauss_rule, green_terms, integrands
from .loops import chain, nest
from .tracing import SEAMS, Point, Scales, ZeroSet, crossings, trace

_ALONG_PIECE = np.arange(6) / 6
# Ends closer than this in (u, v) are one vertex; distinct ones are a hundred times further apart.
_SAME_PLACE = 1e-8
# Two steps of a chain that together are below this share of its length mark a hairpin.
_HAIRPIN = 0.04


@dataclass(frozen=True, eq=False)
class Stretch:
    """A curve on a patch from `first` to `last`: part of seam `seam`, or the whole of `cut`."""

    curve: SplineCurve
    pcurve: Curve
    first: float
    last: float
    seam: int = -1
    cut: CutCurve | None = None

    @cached_property
    def points(self) -> Floats:
        """The start, the middle and the end."""
        return self.curve(np.array([self.first, (self.first + self.last) / 2, self.last]))

    @cached_property
    def ends(self) -> list[Point]:
        return self.pcurve(np.array([self.first, self.last])).tolist()

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points on the curve, and the step along it that each stands for."""
        t, weights = _rule(self.curve.breaks, self.first, self.last)
        return self.curve(t), self.curve(t, 1) * weights[:, None]


def _rule(breaks: Floats, first: float, last: float) -> tuple[Floats, Floats]:
    inner = breaks[(breaks > first) & (breaks < last)]
    return gauss_rule(np.concatenate([[first], inner, [last]]), 8 if len(inner) > 2 else 12)


@dataclass(frozen=True)
class Use:
    """A stretch as part of a loop, and the side of the part that it lies on (-1 for none)."""

    stretch: Stretch
    forward: bool
    side: int


@dataclass(frozen=True, eq=False)
class Piece:
    """A connected part of a patch. Loops run counter-clockwise in (u, v), holes the other way.

    `moments` holds the integrals that `integrands` lists.
    """

    patch: Patch
    loops: list[list[Use]]
    moments: Floats


class _Crossing:
    """Where one surface meets one patch."""

    def __init__(self, field: Field, key: bytes, zeros: ZeroSet) -> None:
        # `zeros` belongs to the field times its sign, so that opposite faces of a block share it.
        self.field, self.key, self.zeros = field, key, zeros


class Trimmer:
    """Trims quads to a domain, and remembers all that two quads might have in common."""

    def __init__(self, domain: Domain, scales: Scales) -> None:
        self._domain, self._scales = domain, scales
        self._zero_sets: dict[bytes, ZeroSet] = {}
        self._paths: dict[tuple[object, ...], Path] = {}
        self._cuts: dict[tuple[object, ...], Stretch] = {}
        self._greens: dict[tuple[object, ...], Floats] = {}
        self._seam_pieces: dict[tuple[Patch, int, float, float], Stretch] = {}
        self._patches: dict[Patch, tuple[list[SplineCurve], Floats]] = {}

    def trim(self, patch: Patch, shift: Floats, bounds: list[int]) -> list[Piece]:
        """The pieces of `patch`, moved by `shift`, inside the domain; only `bounds` can cut it."""
        if patch not in self._patches:
            space = patch.space
            rims = (turned(patch.poles, k)[-1] for k in range(4))
            seams = [SplineCurve(space.degree, space.breaks, space.multiplicities, p) for p in rims]
            self._patches[patch] = seams, integrands(patch, self._domain.centre)
        surfaces = {bound: self._domain.bounds[bound].moved(-shift) for bound in bounds}
        met = {bound: self._crossing(patch, surface) for bound, surface in surfaces.items()}
        uses = self._seam_uses(patch, shift, surfaces, met)
        for number, side in enumerate(self._domain.sides):
            if side.bound not in met or not met[side.bound].zeros.chains:
                continue
            limits = [(surfaces[b], met[b].field) for b in bounds if b != side.bound]
            dividers = [divider.moved(-shift) for divider in side.dividers]
            if any(divider.level(patch.poles).min() > self._scales.graze for divider in dividers):
                continue
            limits += [
                (divider, Field.of(divider, patch))
                for divider in dividers
                if divider.level(patch.poles).max() > -self._scales.graze
            ]
            crossing = met[side.bound]
            for nodes in crossing.zeros.chains:
                stretches = self._cut_uses(patch, surfaces[side.bound], crossing, nodes, limits)
                uses += [Use(stretch, crossing.field.sign > 0, number) for stretch in stretches]
        return self._pieces(patch, uses)

    def _crossing(self, patch: Patch, surface: Carrier) -> _Crossing:
        field = Field.of(surface, patch)
        key = field.key(self._scales.zero)
        if key not in self._zero_sets:
            self._zero_sets[key] = trace(Field(field.sign * field.coefficients), self._scales)
        return _Crossing(field, key, self._zero_sets[key])

    def _seam_uses(
        self, patch: Patch, shift: Floats, surfaces: dict[int, Carrier], met: dict[int, _Crossing]
    ) -> list[Use]:
        uses = []
        for k, seam in enumerate(SEAMS):
            stops = [-1.0]
            for root in sorted(t for crossing in met.values() for t in crossing.zeros.roots[k]):
                stops += [root] if root - stops[-1] > _SAME_PLACE else []
            for first, last in pairwise([*stops, 1.0]):
                key = (patch, k, first, last)
                if key not in self._seam_pieces:
                    self._seam_pieces[key] = Stretch(
                        self._patches[patch][0][k], seam, first, last, k
                    )
                stretch, side = self._seam_pieces[key], -1
                for bound, crossing in met.items():
                    flat = crossing.zeros.flat[k] * crossing.field.sign
                    if flat > 0 or (not flat and surfaces[bound].level(stretch.points[1]) > 0):
                        break
                    if flat:
                        side = self._flat_side(bound)
                else:
                    uses.append(Use(stretch, True, side))
        return uses

    def _flat_side(self, bound: int) -> int:
        sides = [i for i, side in enumerate(self._domain.sides) if side.bound == bound]
        if len(sides) > 1:
            raise DoubtfulCut("an edge of the lattice lies in a round face")
        return sides[0]

    def _fitted(
        self, patch: Patch, surface: Carrier, crossing: _Crossing, nodes: Floats
    ) -> Stretch:
        key = (crossing.key, *np.round(nodes[[0, -1]], 11).ravel().tolist())
        if (patch, key) not in self._cuts:
            path = self._paths.get(key) or Path.through(crossing.field, nodes)
            cut = fit_cut(patch, surface, crossing.field, path, spaced=key in self._paths)
            self._paths[key] = cut.path
            last = float(cut.path.breaks[-1])
            self._cuts[patch, key] = Stretch(cut.curve, cut.path.curve, 0.0, last, cut=cut)
        return self._cuts[patch, key]

    def _cut_uses(
        self,
        patch: Patch,
        surface: Carrier,
        crossing: _Crossing,
        nodes: Floats,
        limits: list[tuple[Carrier, Field]],
    ) -> list[Stretch]:
        """The parts of one chain that lie inside all `limits`."""
        kept = []
        for half in _divided(nodes):
            whole = self._fitted(patch, surface, crossing, half)
            assert whole.cut is not None
            path = whole.cut.path
            stops = [(0.0, half[0]), (whole.last, half[-1])]
            for limit, field in limits:
                for t in self._roots(path, field) if _straddles(limit, whole, self._scales) else []:
                    stops.append((t, _common_zero(crossing.field, field, path.curve(np.array(t)))))
            stops.sort(key=lambda stop: stop[0])
            for (first, start), (last, end) in pairwise(stops):
                middle = whole.curve(np.array((first + last) / 2))
                if math.dist(start, end) < _SAME_PLACE or any(
                    s.level(middle) > 0 for s, _ in limits
                ):
                    continue
                # Old nodes close to a new end would only make needlessly short pieces.
                lengths = np.diff(path.breaks)
                room = 0.2 * np.minimum(lengths[:-1], lengths[1:])
                inner = (path.breaks[1:-1] > first + room) & (path.breaks[1:-1] < last - room)
                part = np.vstack([start, path.points[1:, 0][inner], end])
                kept.append(self._fitted(patch, surface, crossing, part))
        return kept

    def _roots(self, path: Path, field: Field) -> list[float]:
        t = np.append(path.across_pieces(_ALONG_PIECE), path.breaks[-1])
        values, gradients = field.at(path.curve(t))

        def exact(at: float) -> Point:
            jet = field.jet(*path.curve(np.array(at)).tolist())
            du, dv = path.curve(np.array(at), 1).tolist()
            return jet[0][0], jet[1][0] * du + jet[0][1] * dv

        return crossings(t, values, dot(gradients, path.curve(t, 1)), exact, self._scales)

    def _green(self, patch: Patch, stretch: Stretch) -> Floats:
        key = (patch.space, stretch.pcurve, stretch.first, stretch.last)
        if key not in self._greens:
            t, weights = _rule(stretch.curve.breaks, stretch.first, stretch.last)
            dv = stretch.pcurve(t, 1)[:, 1] * weights
            self._greens[key] = green_terms(patch.space, stretch.pcurve(t), dv)
        return self._greens[key]

    def _pieces(self, patch: Patch, uses: list[Use]) -> list[Piece]:
        ends = [use.stretch.ends[:: 1 if use.forward else -1] for use in uses]
        starts = [start for start, _ in ends]

        def vertex(place: Point) -> int:
            return next((i for i, p in enumerate(starts) if math.dist(p, place) < _SAME_PLACE), -1)

        order = chain([vertex(start) for start in starts], [vertex(end) for _, end in ends])
        loops = [[uses[i] for i in loop] for loop in order]
        greens = [
            np.sum(
                [self._green(patch, use.stretch) * (1 if use.forward else -1) for use in loop],
                axis=0,
            )
            for loop in loops
        ]

        def polygon(loop: int) -> Floats:
            return np.vstack([sampled(u.stretch.pcurve, u.stretch, u.forward) for u in loops[loop]])

        table = self._patches[patch][1]
        return [
            Piece(
                patch,
                [loops[i] for i in face],
                np.sum([greens[i] for i in face], axis=0)[:-1] @ table,
            )
            for face in nest([green[-1] for green in greens], polygon)
        ]


def sampled(curve: Curve, stretch: Stretch, forward: bool) -> Floats:
    """Points along a stretch, close enough to tell the two faces of the thinnest wall apart."""
    t = np.linspace(stretch.first, stretch.last, 65)
    if stretch.cut:
        t = np.append(stretch.cut.path.across_pieces(np.arange(32) / 32), stretch.last)
    return curve(t if forward else t[::-1])[:-1]


def _divided(nodes: Floats) -> list[Floats]:
    """A chain in parts that make good edges.

    A loop needs two. So does a hairpin: the kernel integrates an edge with one Gauss rule, which
    resolves a sharp turn only at its ends, and would misjudge the volume of a thin wall.
    """
    steps = norm(np.diff(nodes, axis=0))
    along = np.cumsum(steps)[:-1] / steps.sum()
    around = np.where(np.abs(along - 0.5) < 0.45, (steps[:-1] + steps[1:]) / steps.sum(), 1.0)
    if around.min(initial=1.0) < _HAIRPIN:
        split = int(around.argmin()) + 1
    elif np.array_equal(nodes[0], nodes[-1]):
        split = len(nodes) // 2
    else:
        return [nodes]
    return _divided(nodes[: split + 1]) + _divided(nodes[split:])


def _straddles(limit: Carrier, stretch: Stretch, scales: Scales) -> bool:
    low, high = limit.level_range(stretch.curve.poles[None])
    return bool(low[0] < scales.graze and high[0] > -scales.graze)


def _common_zero(one: Field, other: Field, start: Floats) -> Floats:
    """Polish a point where both fields vanish, so that both cuts that end there agree on it."""
    u, v = start.tolist()
    for _ in range(3):
        (a, av, _), (au, _, _), _ = one.jet(u, v)
        (b, bv, _), (bu, _, _), _ = other.jet(u, v)
        determinant = au * bv - av * bu
        if abs(determinant) < 1e-6 * math.hypot(au, av) * math.hypot(bu, bv):
            raise DoubtfulCut("an edge of the part is tangent to the surface")
        u, v = u - (a * bv - b * av) / determinant, v - (b * au - a * bu) / determinant
    return np.array([u, v])
