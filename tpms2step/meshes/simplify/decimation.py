"""Simplifying a mesh: collapse edges on cheap evidence, then undo those that a strict test faults.

A collapse depends only on the earlier ones next to it, so undoing one leaves the rest in place.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from ...arrays.ragged import sums
from ..crossing import crossings
from ..mesh import Mesh, whole
from .collapses import CollapseBatch, Planes, Rules, rounds

# Undoing leaves fine triangles behind, so the collapses start afresh, up to this many times.
_PASSES = 4
# But not for fewer vertices than this share of the triangles.
_WORTH_A_PASS = 0.01


class Decimated(NamedTuple):
    """A simplified mesh, numbered as the original is. Vertex i has gone into vertex `heir[i]`.

    The triangles that are not `fresh` have been judged before.
    """

    mesh: Mesh
    fresh: Bools
    heir: Ints


def simplified(
    mesh: Mesh,
    rules: Rules,
    faulty: Callable[[Decimated], Ints],
    progress: Callable[[float], None],
    firm: Bools | None = None,
) -> Mesh:
    """A mesh of the same topology that crosses itself nowhere that `mesh` does not.

    `faulty` names the vertices of a draft near which it will not do. The border, if there is one,
    stays as it is, and the `firm` triangles keep their planes.
    """
    count, planes = len(mesh.points), Planes.of(mesh, firm)
    border, history = mesh.on_border(), _History(mesh)
    draft, locked, pinned, left = history.draft(), border, border.copy(), count
    for _ in range(_PASSES):
        merged = planes._replace(terms=sums(draft.heir, planes.terms, count))
        for step in rounds(draft.mesh, merged, locked, rules):
            history.rounds.append(step)
            left -= len(step.gone)
            progress(0.9 * min(1, 1 - left / count) ** 4)
        stirred = np.zeros(count, bool)
        while True:
            draft = history.draft()
            crossed = draft.mesh.triangles[crossings(draft.mesh)[0]].ravel()
            culprits, undone = history.undo(np.append(faulty(draft), crossed))
            if not culprits.any():
                break
            pinned |= culprits
            stirred |= undone
            progress(0.9)
        if stirred.sum() < _WORTH_A_PASS * len(draft.mesh.triangles):
            break
        locked = pinned | ~stirred
    return draft.mesh.only()


class _History:
    """The collapses that stand."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.rounds: list[CollapseBatch] = []
        self._judged = np.full(mesh.triangles.shape, np.nan)

    def draft(self) -> Decimated:
        points, heir = self.mesh.points.copy(), np.arange(len(self.mesh.points))
        for step in self.rounds:
            points[step.kept] = step.places
        for step in reversed(self.rounds):
            heir[step.gone] = heir[step.kept]
        alive = np.flatnonzero(whole(heir[self.mesh.triangles]))
        triangles = heir[self.mesh.triangles[alive]]
        marks = (points @ [1, np.e, np.pi])[triangles]
        fresh = (marks != self._judged[alive]).any(axis=1)
        self._judged[:] = np.nan
        if self.rounds:
            self._judged[alive] = marks
        return Decimated(Mesh(points, triangles), fresh, heir)

    def undo(self, vertices: Ints) -> tuple[Bools, Bools]:
        """Strike out the last collapse into each vertex, and all that depend on those.

        Return the vertices of the first kind of collapse, and those of both kinds.
        """
        blamed, culprits, astray = (np.zeros(len(self.mesh.points), bool) for _ in range(3))
        blamed[vertices] = True
        bans = []
        for step in reversed(self.rounds):
            bans.append(ban := blamed[step.kept])
            blamed[step.kept] = False
            culprits[step.kept[ban]] = culprits[step.gone[ban]] = True
        for number, ban in enumerate(reversed(bans)):
            kept, gone, places, owner, ring = self.rounds[number]
            stays = ~ban & (np.bincount(owner, astray[ring], len(kept)) == 0)
            if not stays.all():
                astray[kept[~stays]] = astray[gone[~stays]] = True
                rows = stays[owner]
                owner = (np.cumsum(stays) - 1)[owner[rows]]
                self.rounds[number] = CollapseBatch(
                    kept[stays], gone[stays], places[stays], owner, ring[rows]
                )
        return culprits, astray
