"""Arcs as splines in (u, v, s, t, x, y, z) that agree to a given error. Lengths are in cells.

Between two nodes an arc is a quintic in (u, v), corrected along one direction. Each such piece
becomes one polynomial.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, norm, unit
from ...arrays.ragged import spread
from ...errors import DoubtfulCut
from ...geometry.precision import KERNEL_SAMPLES
from ...translation import tr
from ..bezier import DEGREE, INNER_NODES, bernstein, inner_guesses, through
from .arcs import Arcs
from .intersection import GAP, NORMAL, PLACE, RATE, ST, UV, XYZ, arc_length, hermite, sideways

# Where the error peaks between the nodes, and what is allowed for its peaking elsewhere.
_CHECKS = bernstein((1 + np.array([-0.75, -0.555, 0.0, 0.555, 0.75])) / 2)
_SAFETY = 1.4
# On a face that has knots it peaks at one of those, which may lie anywhere along the piece.
_CLOSE_CHECKS = bernstein((1 - np.cos(np.linspace(0, np.pi, 26)[1:-1])) / 2)
_MOST_ROUNDS = 16
_PIECES_AT_A_TIME = 8192
# The kernel integrates an edge with one Gauss rule, which cannot follow more pieces than this.
_MOST_PIECES = 12


class Pieces(NamedTuple):
    """Bézier pieces between nodes `a` and `b`, in order along each arc.

    `error` is how far a piece is from its faces beyond the body's gap, and `stray` how far it is
    from the quad alone.
    """

    arc: Ints
    a: Floats
    b: Floats
    length: Floats
    poles: Floats
    error: Floats
    stray: Floats

    def take(self, rows: Ints | Bools) -> Pieces:
        return Pieces._make(column[rows] for column in self)

    @property
    def gap(self) -> Floats:
        return np.maximum(norm(self.a[:, GAP]), norm(self.b[:, GAP]))

    @property
    def drift(self) -> Floats:
        """The part of the gap that runs along the face."""
        return np.maximum(
            *(norm(cross(node[:, GAP], node[:, NORMAL])) for node in (self.a, self.b))
        )

    def excess(self, error: float) -> Floats:
        # The gap excuses a piece from its face, but not from the lattice.
        allowed = error + 0.2 * self.gap
        return np.maximum(self.error / allowed, self.stray / np.minimum(allowed, 10 * error))


def _joined(parts: list[Pieces]) -> Pieces:
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _between(a: Floats, b: Floats, shares: Floats) -> Floats:
    return a[:, None] + shares[..., None] * (b - a)[:, None]


def _on_knots(arcs: Arcs) -> Bools:
    body = arcs.intersection.body
    return body.surfaces.spans[body.face_surface[arcs.face]].max(axis=1) > 1


def _fit(arcs: Arcs, arc: Ints, a: Floats, b: Floats) -> Pieces:
    if len(arc) > _PIECES_AT_A_TIME:
        half = len(arc) // 2
        return _joined([_fit(arcs, arc[s], a[s], b[s]) for s in (np.s_[:half], np.s_[half:])])
    intersection, quad, face = arcs.intersection, arcs.quad[arc], arcs.face[arc]
    length, count = arc_length(a, b), len(INNER_NODES)
    ends = np.stack([intersection.curve_jet(quad, face, node) for node in (a, b)], axis=1)
    guess = inner_guesses(ends[..., :4], length).reshape(-1, 4)
    way = np.repeat(unit(sideways(b[:, UV] - a[:, UV])), count, axis=0)
    gap = _between(a[:, GAP], b[:, GAP], INNER_NODES).reshape(-1, 3)
    places = intersection.polish(np.repeat(quad, count), np.repeat(face, count), guess, way, gap)
    poles = through(ends, places.reshape(-1, count, 7), length)
    # An arc about as short as the gap changes along it has no direction but that of its chord.
    alone = np.bincount(arc)[arc] == 1
    short = alone & (norm(b[:, XYZ] - a[:, XYZ]) < 10 * norm(b[:, GAP] - a[:, GAP]))
    poles[short] = _between(a[short, PLACE], b[short, PLACE], np.linspace(0, 1, DEGREE + 1))

    def on_quad(rows: Ints, at: Floats) -> Floats:
        return intersection.patches.jet(quad[rows], at[:, UV])[:, 0]

    def on_face(rows: Ints, at: Floats) -> Floats:
        return intersection.body.face_jet(face[rows], at[:, ST])[:, 0]

    rows, knotted = np.arange(len(arc)), _on_knots(arcs)[arc]
    stray, error = _misses(on_quad, rows, poles, _CHECKS), np.empty(len(arc))
    # A face is drawn onto its loose edges, by a gap that is taken to change evenly.
    drawn = poles.copy()
    drawn[..., XYZ] -= _between(a[:, GAP], b[:, GAP], np.linspace(0, 1, DEGREE + 1))
    for some, checks in ((~knotted, _CHECKS), (knotted, _CLOSE_CHECKS)):
        error[some] = _misses(on_face, rows[some], drawn, checks)
    return Pieces(arc, a, b, length, poles, np.maximum(error, stray), stray)


def _misses(
    surface: Callable[[Ints, Floats], Floats], rows: Ints, poles: Floats, checks: Floats
) -> Floats:
    """How far some pieces may be from their images on a surface."""
    at = (checks @ poles[rows]).reshape(-1, 7)
    misses = norm(surface(np.repeat(rows, len(checks)), at) - at[:, XYZ]).reshape(-1, len(checks))
    return np.nan_to_num(_SAFETY * misses.max(axis=1), nan=1.0)


def _nodes_at(arcs: Arcs, pieces: Pieces, share: Floats) -> tuple[Floats, Bools]:
    """New nodes at a share of each piece, and whether they could be found."""
    a, b = pieces.a, pieces.b
    guess = hermite(a, b, pieces.length, share[:, None])[:, 0]
    gap = _between(a[:, GAP], b[:, GAP], share[:, None])[:, 0]
    way = unit(sideways(b[:, UV] - a[:, UV]))
    return arcs.intersection.settle(arcs.quad[pieces.arc], arcs.face[pieces.arc], guess, way, gap)


def _respaced(arcs: Arcs, pieces: Pieces, error: float) -> Pieces:
    """Spread each arc's nodes to even out the error, which falls with the length to the eighth."""
    excess, total = pieces.excess(error), len(arcs.quad)
    turn = norm(pieces.a[:, RATE][:, UV] - pieces.b[:, RATE][:, UV])
    need = np.clip(1.12 * excess ** (1 / (DEGREE + 1)), np.maximum(turn, pieces.length), 8) + 1e-3
    needs, had = np.bincount(pieces.arc, need, total), np.bincount(pieces.arc, minlength=total)
    counts = np.ceil(needs).astype(int)
    redone = np.flatnonzero((np.bincount(pieces.arc, excess > 1, total) > 0) | (counts < had))
    row, place = spread(counts[redone])
    arc, reached = redone[row], np.cumsum(need)
    last = np.cumsum(had)[arc] - 1
    target = reached[last] - needs[arc] * (1 - (place + 1) / counts[arc])
    old = np.minimum(np.searchsorted(reached, target), last)
    ends, inner = pieces.b[last], np.flatnonzero(place + 1 < counts[arc])
    share = 1 - (reached[old] - target) / need[old]
    ends[inner], settled = _nodes_at(arcs, pieces.take(old[inner]), share[inner])
    starts = np.where(
        (place == 0)[:, None], pieces.a[last + 1 - had[arc]], np.roll(ends, 1, axis=0)
    )
    sound = ~np.isin(arc, arc[inner[~settled]])
    new = _fit(arcs, arc[sound], starts[sound], ends[sound])
    # Where that made things worse, as across a crease, the marching's own nodes are better.
    new = new.take(~np.isin(new.arc, new.arc[new.excess(error) > max(100, 1e-5 / error)]))
    both = _joined([pieces.take(~np.isin(pieces.arc, new.arc)), new])
    return both.take(np.argsort(both.arc, kind="stable"))


def _halved(arcs: Arcs, pieces: Pieces, chosen: Ints) -> Pieces:
    middle, settled = _nodes_at(arcs, pieces.take(chosen), np.full(len(chosen), 0.5))
    chosen, middle = chosen[settled], middle[settled]
    ends = np.stack([pieces.a[chosen], middle, pieces.b[chosen]], axis=1)
    a, b = (ends[:, s].reshape(-1, ends.shape[-1]) for s in (np.s_[:2], np.s_[1:]))
    halves = _fit(arcs, np.repeat(pieces.arc[chosen], 2), a, b)
    row, _ = spread(1 + np.bincount(chosen, minlength=len(pieces.arc)))
    result, new = pieces.take(row), np.isin(row, chosen)
    for column, values in zip(result, halves, strict=True):
        column[new] = values
    return result


def fit_arcs(arcs: Arcs, error: float, check_in: Callable[[], None]) -> tuple[Arcs, Pieces]:
    """The arcs' pieces, and the arcs again, with those divided that would make poor edges."""
    first = np.flatnonzero(np.diff(arcs.arc) == 0)
    pieces = _fit(arcs, arcs.arc[first], arcs.node[first], arcs.node[first + 1])
    check_in()
    pieces = _respaced(arcs, pieces, error)
    for _ in range(_MOST_ROUNDS):
        check_in()
        loose = (pieces.excess(error) > 1) & (pieces.length > 1e-5 + 20 * pieces.gap)
        if not loose.any() or len(loose) > 50 * len(first):
            break
        pieces = _halved(arcs, pieces, np.flatnonzero(loose))
    if not np.all(pieces.error < 1e-5 + 2 * pieces.gap):
        raise DoubtfulCut(tr("a cut edge could not be fitted"))
    arcs, pieces = _divided(arcs, pieces)
    return arcs, _as_the_kernel_sees(arcs, pieces)


def _as_the_kernel_sees(arcs: Arcs, pieces: Pieces) -> Pieces:
    """Between close knots an error can peak so narrowly that only the kernel's samples hit it."""
    arc = np.flatnonzero(_on_knots(arcs))
    first, stop = (np.searchsorted(pieces.arc, arc, side)[:, None] for side in ("left", "right"))
    reached = np.append(0, np.cumsum(pieces.length))
    t = reached[first] + (reached[stop] - reached[first]) * np.linspace(0, 1, KERNEL_SAMPLES)
    piece = np.clip(np.searchsorted(reached, t) - 1, first, stop - 1).ravel()
    shares = (t.ravel() - reached[piece]) / pieces.length[piece]
    at = (bernstein(shares)[:, None] @ pieces.poles[piece])[:, 0]
    on_face = arcs.intersection.body.face_jet(arcs.face[pieces.arc[piece]], at[:, ST])[:, 0]
    error = pieces.error.copy()
    np.maximum.at(error, piece, 1.05 * (norm(on_face - at[:, XYZ]) - pieces.gap[piece]))
    return pieces._replace(error=error)


def _divided(arcs: Arcs, pieces: Pieces) -> tuple[Arcs, Pieces]:
    """An arc that is closed, or of many pieces, becomes several."""
    counts = np.bincount(pieces.arc, minlength=len(arcs.quad))
    parts = np.maximum(-(-counts // _MOST_PIECES), 1 + (arcs.ends[:, 0] == arcs.ends[:, 1]))
    if np.any(parts > counts):
        raise DoubtfulCut(tr("a cut edge could not be fitted"))
    old, part = spread(parts)
    ends, uses = arcs.ends[old], arcs.uses[old]
    later = np.flatnonzero(part > 0)
    ends[later, 0] = ends[later - 1, 1] = len(arcs.on_seam) + np.arange(len(later))
    uses[later, 0] = uses[later - 1, 1] = -1
    was, place = spread(counts)
    arc = (np.cumsum(parts) - parts)[was] + place * parts[was] // counts[was]
    on_seam = np.append(arcs.on_seam, np.zeros(len(later), dtype=bool))
    divided = arcs._replace(
        quad=arcs.quad[old], face=arcs.face[old], ends=ends, uses=uses, on_seam=on_seam
    )
    return divided, pieces._replace(arc=arc)
