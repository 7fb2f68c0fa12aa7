"""Proving that the loops of faces are simple and clear of each other, with room to spare.

That is most of what the kernel's check of a face costs. Here all faces are done at once, on the
control polygons of their edges in the plane of their parameters, scaled to about mm. A face that
is not proved is only *in doubt*, and is left to the kernel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints
from ...arrays.ragged import between
from ...geometry.precision import KERNEL_TOLERANCE
from ..bezier import HALVES

# Edges must part at this angle at least, in radians, for the kernel not to find them overlapping.
_LEAST_OPENING = 0.02
# Each halving quarters how far a segment may be from its chord.
_MOST_HALVINGS = 6
_SEGMENTS_AT_A_TIME = 8192


class _Hulls(NamedTuple):
    """Segments lie within `sag` of their chords, and head within `spread` radians of those."""

    start: Complexes
    end: Complexes
    heading: Complexes
    length: Floats
    sag: Floats
    spread: Floats


def _hulls(poles: Complexes) -> _Hulls:
    start, end = poles[0], poles[-1]
    length = np.abs(end - start)
    heading = (end - start) / length
    local = (poles - start) * heading.conj()
    spread = np.abs(np.angle(np.diff(local, axis=0))).max(axis=0)
    return _Hulls(start, end, heading, length, np.abs(local.imag).max(axis=0), spread)


def _beside(hulls: _Hulls, i: Ints, j: Ints, clearance: float) -> Bools:
    """Whether a side of the box round segment i has all of segment j beyond it."""
    ends = (np.stack([hulls.start[j], hulls.end[j]]) - hulls.start[i]) * hulls.heading[i].conj()
    across = np.maximum(ends.imag.min(axis=0), -ends.imag.max(axis=0)) - hulls.sag[i]
    along = np.maximum(ends.real.min(axis=0) - hulls.length[i], -ends.real.max(axis=0))
    return np.maximum(across, along) > hulls.sag[j] + clearance


def _opens(hulls: _Hulls, i: Ints, j: Ints) -> Bools:
    """Whether segment j, which follows i, can meet it only within the kernel's tolerance."""
    turn = np.abs(np.angle(hulls.heading[j] * hulls.heading[i].conj()))
    opening = np.pi - turn - hulls.spread[i] - hulls.spread[j]
    gap = np.abs(hulls.start[j] - hulls.end[i])
    sine = np.sin(np.minimum(opening, np.pi / 2))
    return (opening > _LEAST_OPENING) & (2 * gap < sine * KERNEL_TOLERANCE)


def _overlapping_boxes(poles: Complexes, face: Ints, clearance: float) -> tuple[Ints, Ints]:
    """The pairs of segments of one face whose boxes overlap, by a sweep along x."""
    # Complex numbers sort by their real part first, which keeps the faces apart.
    keys = face + 1j * poles.real.min(axis=0)
    order = np.argsort(keys)
    stop = np.searchsorted(keys[order], (face + 1j * (poles.real.max(axis=0) + clearance))[order])
    low, high = poles.imag.min(axis=0)[order], poles.imag.max(axis=0)[order] + clearance
    found = []
    for rows in np.array_split(np.arange(len(order)), 1 + len(order) // _SEGMENTS_AT_A_TIME):
        i, j = between(rows + 1, np.maximum(stop[rows], rows + 1))
        i = rows[i]
        found.append(np.stack([i, j])[:, (low[i] < high[j]) & (low[j] < high[i])])
    i, j = order[np.concatenate(found, axis=1)]
    return i, j


def doubted_segments(poles: Complexes, loop: Ints, face: Ints, clearance: float) -> Ints:
    """Bézier segments (8, n) that may cross, or come within `clearance` of, their face's others.

    They come loop by loop, in order, and each has its loop and its face.
    """
    number = np.arange(len(loop))
    first, stop = np.searchsorted(loop, loop), np.searchsorted(loop, loop, "right")
    following = np.where(number + 1 < stop, number + 1, first)
    hulls = _hulls(poles)
    # A segment that never turns back along its chord cannot cross itself.
    plain = (hulls.spread < np.pi / 2 - _LEAST_OPENING) & (stop - first > 2)
    plain &= 2 * np.abs(hulls.start[following] - hulls.end) < KERNEL_TOLERANCE
    doubted = [np.flatnonzero(~plain)]
    live = np.flatnonzero(~np.isin(face, face[~plain]))
    i, j = (live[k] for k in _overlapping_boxes(poles[:, live], face[live], clearance))
    apart = (following[i] != j) & (following[j] != i)
    i, j = np.append(live, i[apart]), np.append(following[live], j[apart])
    joined = np.arange(len(i)) < len(live)
    for halvings in range(_MOST_HALVINGS + 1):
        clear = np.empty(len(i), dtype=bool)
        clear[joined] = _opens(hulls, i[joined], j[joined])
        a, b = i[~joined], j[~joined]
        clear[~joined] = _beside(hulls, a, b, clearance) | _beside(hulls, b, a, clearance)
        i, j, joined = i[~clear], j[~clear], joined[~clear]
        if halvings == _MOST_HALVINGS or not len(i):
            break
        # Of the four pairs of halves, only the inner one is still joined.
        used, rank = np.unique(np.append(i, j), return_inverse=True)
        poles, number = np.hstack(HALVES @ poles[:, used]), np.tile(number[used], 2)
        hulls = _hulls(poles)
        i = (rank[: len(joined), None] + len(used) * np.array([1, 0, 0, 1])).ravel()
        j = (rank[len(joined) :, None] + len(used) * np.array([0, 0, 1, 1])).ravel()
        joined = (joined[:, None] & [True, False, False, False]).ravel()
    return np.concatenate([*doubted, number[i]])
