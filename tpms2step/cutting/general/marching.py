"""Following many curves in step, each within one quad and one face. Lengths are in cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, cross2, dot, norm, unit
from ...arrays.ragged import least_of, matches
from ...errors import DoubtfulCut
from ...translation import tr
from .intersection import (
    GAP,
    NORMAL,
    SKEW,
    SPEEDS,
    ST,
    ST_RATE,
    UV,
    UV_RATE,
    XYZ,
    XYZ_RATE,
    Intersection,
    sideways,
)

# Steps, in (u, v). One below _CORNER may turn sharply, as where a face has a crease.
_LONGEST, _CORNER, _SHORTEST = 0.6, 1e-5, 1e-8
_MOST_ROUNDS = 600
# The first step over the longest; what a sound step and an unsound one do to the next. These
# differ from each other's inverse, so that a step that failed is not tried again.
_FIRST, _GROWTH, _SHRINKING = 0.7, 1.5, 0.45
# A step stretches by this much to end on a seam, rather than leave a sliver before it. What it
# finds may be a little further off still, since it is corrected sideways.
_TO_A_SEAM, _REACH = 1.2, 1.3
# A goal in view but not reached is approached by this share of the way, so it is never passed.
_APPROACH = 0.55

# Within one step the curve turns by at most 32°, and the face by 37° (the cosines). A cubic
# then follows the curve closely enough to start Newton's method anywhere along it.
_CURVE_TURN, _FACE_TURN = 0.85, 0.8
# On an arc of a circle the chord has the mean of the two headings. This much skew, as a share of
# the step, suggests a jump to another branch; it is also allowed for in finding where u or v peaks.
_CHORD_SKEW = 0.05
# How far (s, t) may be from where its rates lead, as a share of the step. Further off, the node
# lies on another turn of a closed surface, or across a pole.
_FACE_STRAY = 0.12
# The cross product of the normals may change by this share of its length in a step.
_SKEW_CHANGE = 0.7
# At a crease it may do anything but reverse, which would mean that the curve turned back.
_REVERSED = -0.9
# A goal is in view within 27° of the heading (the sine), if it heads within 60° of the same way
# (the cosine), and misfits on the face by less than so many times what a step may.
_VIEW, _SAME_WAY, _SAME_TURN = 0.45, 0.5, 4
# A gap bends the curve by its change over the sine between the normals, taken as at least this,
# lest a near tangency excuse everything; and rounding bends it this far.
_LEAST_SINE, _ROUNDING = 0.05, 1e-9


class Points(NamedTuple):
    """Nodes, each with the quad and the face that it belongs to."""

    quad: Ints
    face: Ints
    node: Floats

    def take(self, rows: Ints | Bools | slice) -> Points:
        return Points(self.quad[rows], self.face[rows], self.node[rows])

    @property
    def key(self) -> Ints:
        return self.quad.astype(np.int64) << 32 | self.face


def joined(parts: list[Points]) -> Points:
    return Points(*map(np.concatenate, zip(*parts, strict=True)))


class Polylines(NamedTuple):
    """`node[i]` is on line `line[i]`, in order. A line ends at `goal`, or if -1 on a seam."""

    line: Ints
    node: Floats
    goal: Ints

    @property
    def last(self) -> Ints:
        return np.searchsorted(self.line, np.arange(len(self.goal)), "right") - 1


def _leeway(a: Floats, b: Floats) -> Floats:
    """How far, in (u, v), a change of gap between two nodes may bend the curve."""
    change = norm(a[:, GAP] - b[:, GAP])
    return (
        2 * change / (norm(a[:, XYZ_RATE]) * np.maximum(norm(a[:, SKEW]), _LEAST_SINE)) + _ROUNDING
    )


def _face_misfit(a: Floats, b: Floats) -> Floats:
    """How far (s, t) is from where the rates lead, over what may be allowed."""
    length = norm(b[:, UV] - a[:, UV])[:, None]
    stray = b[:, ST] - a[:, ST] - length * (a[:, ST_RATE] + b[:, ST_RATE]) / 2
    allowed = (_FACE_STRAY * length[:, 0] + 2 * _leeway(a, b)) * norm(a[:, XYZ_RATE])
    return norm(stray * np.maximum(a[:, SPEEDS], b[:, SPEEDS])) / allowed


def _continues(a: Floats, b: Floats) -> Bools:
    """Whether one plain stretch of curve leads from node a to node b, inside the quad."""
    chord, leeway = b[:, UV] - a[:, UV], _leeway(a, b)
    length, first, second = norm(chord), a[:, UV_RATE], b[:, UV_RATE]
    mean = unit(first + second)
    plain = (dot(first, second) > _CURVE_TURN) & (dot(a[:, NORMAL], b[:, NORMAL]) > _FACE_TURN)
    plain &= (np.abs(cross2(chord, mean)) < _CHORD_SKEW * length + leeway) & (
        _face_misfit(a, b) < 1
    )
    # The skew vanishes where two branches meet, so its change limits a step near another one.
    skews = a[:, SKEW], b[:, SKEW]
    plain &= norm(skews[0] - skews[1]) < _SKEW_CHANGE * np.minimum(*map(norm, skews))
    # Where u or v turns back, the curve must not slip out of the quad and in again.
    turn = first - second
    peaks = (x[:, UV] + length[:, None] * x[:, UV_RATE] ** 2 / (2 * turn) for x in (a, b))
    peak = np.maximum(*(np.sign(first) * each for each in peaks))
    doubtful = (first * second < 0) & (peak + _CHORD_SKEW * length[:, None] * np.abs(turn) > 1)
    corner = (length < _CORNER) & (dot(*skews) > _REVERSED * norm(skews[0]) * norm(skews[1]))
    return ((plain & ~doubtful.any(axis=1)) | corner) & (dot(chord, mean) > 0)


def _ahead(here: Floats, step: Floats, i: Ints, goals: Floats) -> tuple[Ints, Floats, Bools]:
    """Of pairs of walker `i` and a goal, each walker's next: the pair, how far, and if reached."""
    a = here[i]
    chord, leeway = goals[:, UV] - a[:, UV], _leeway(a, goals)
    length, heading = norm(chord), a[:, UV_RATE]
    same_turn = _face_misfit(a, goals) < _SAME_TURN
    in_view = (length < _REACH * step[i]) & (length > 0) & same_turn & (dot(chord, heading) > 0)
    in_view &= np.abs(cross2(chord, heading)) < _VIEW * length + leeway
    in_view &= dot(heading, goals[:, UV_RATE]) > _SAME_WAY
    # Within the body's own gaps there is no telling ahead from behind.
    touching = same_turn & (norm(goals[:, XYZ] - a[:, XYZ]) < 2 * norm(goals[:, GAP] - a[:, GAP]))
    seen = np.flatnonzero(in_view | touching)
    pair = seen[least_of(i[seen], length[seen])]
    return pair, length[pair], touching[pair] | _continues(a[pair], goals[pair])


def _stride(intersection: Intersection, at: Points, step: Floats) -> tuple[Floats, Bools, Bools]:
    """One step from each node: where it leads, whether it is sound, and whether it is on a seam."""
    here, rows = at.node, np.arange(len(step))
    heading = here[:, UV_RATE]
    room = np.abs((np.copysign(1, heading) - here[:, UV]) / heading)
    axis = np.nan_to_num(room, nan=np.inf).argmin(axis=1)
    leaves = room[rows, axis] < _TO_A_SEAM * step
    length = np.where(leaves, room[rows, axis], step)[:, None]
    guess = here[:, :4] + length * np.hstack([heading, here[:, ST_RATE]])
    outwards = np.copysign(1, heading[rows, axis])
    guess[rows[leaves], axis[leaves]] = outwards[leaves]
    way = np.where(leaves[:, None], np.eye(2)[1 - axis], sideways(heading))
    node, sound = intersection.settle(at.quad, at.face, guess, way)
    sound &= (np.abs(node[:, UV]).max(axis=1) <= 1) & _continues(here, node)
    sound &= norm(node[:, UV] - here[:, UV]) < _REACH * step
    sound &= ~leaves | (node[:, UV_RATE][rows, axis] * outwards > 0)
    return node, sound, leaves


def march(intersection: Intersection, starts: Points, goals: Points) -> Polylines:
    """Follow each start until it reaches one of `goals` or a side of its quad."""
    count = len(starts.quad)
    here, step = starts.node.copy(), np.full(count, _FIRST * _LONGEST)
    goal, walking = np.full(count, -1), np.ones(count, dtype=bool)
    lines, nodes = [np.arange(count)], [starts.node]
    i, j = matches(starts.key, goals.key)
    for _ in range(_MOST_ROUNDS):
        i, j = i[walking[i]], j[walking[i]]
        pair, distance, reached = _ahead(here, step, i, goals.node[j])
        arrived = i[pair[reached]]
        goal[arrived], walking[arrived] = j[pair[reached]], False
        lines.append(arrived)
        nodes.append(goals.node[goal[arrived]])
        step[i[pair]] = np.minimum(step[i[pair]], _APPROACH * distance)
        rows = np.flatnonzero(walking)
        if not len(rows):
            line = np.concatenate(lines)
            order = np.argsort(line, kind="stable")
            return Polylines(line[order], np.concatenate(nodes)[order], goal)
        if step[rows].min() < _SHORTEST:
            break
        at = Points(starts.quad[rows], starts.face[rows], here[rows])
        node, sound, leaves = _stride(intersection, at, step[rows])
        lines.append(rows[sound])
        nodes.append(node[sound])
        here[rows[sound]], walking[rows[sound & leaves]] = node[sound], False
        step[rows] = np.where(
            sound, np.minimum(_GROWTH * step[rows], _LONGEST), _SHRINKING * step[rows]
        )
    raise DoubtfulCut(tr("a cut could not be followed"))
