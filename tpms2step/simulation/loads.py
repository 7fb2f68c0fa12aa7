"""The supports and loads of a deck: whether they hold the part, and where they act."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, norm, unit
from ..arrays.ragged import groups, sums
from ..errors import LatticeError
from ..translation import tr
from .deck import Card, Deck, place_text

# A rigid motion is free if the supports resist it by less than this share of the best-held one.
_FREE = 1e-6
# With these, pieces hold each other in ways that only the solver knows.
_COUPLINGS = ("TIE", "MPC", "EQUATION")


class Loads:
    """Supports, forces, pressures and the loads on mass."""

    def __init__(self, deck: Deck) -> None:
        self.deck, self.mesh = deck, deck.mesh

    @cached_property
    def _supports(self) -> list[tuple[Ints, int, float]]:
        """Nodes, the direction from 0 in which they are held, and how far they are moved."""
        return [
            (self.deck.nodes_of(name), axis, float(rest[1]) if rest[1:] else 0.0)
            for card in self.deck.all("BOUNDARY")
            for name, first, *rest in card.rows
            for axis in range(int(first) - 1, min(int((rest or [first])[0]), 3))
        ]

    @cached_property
    def _rigid(self) -> list[tuple[Ints, int, int]]:
        """The nodes of each rigid body, and the two that stand for its shift and its turn."""
        return [
            (self.deck.nodes_of(card.option("NSET")), int(shift), int(card.option("ROT NODE")))
            for card in self.deck.all("RIGID BODY")
            if (shift := card.option("REF NODE"))
        ]

    def _distributed(self) -> Iterator[list[str]]:
        return (row for card in self.deck.all("DLOAD") for row in card.rows)

    @cached_property
    def _triangles(self) -> dict[tuple[str, str], int]:
        """The boundary triangles, by the words with which a pressure names them."""
        element, side = self.mesh.boundary
        pairs = zip(self.deck.numbers[element].tolist(), side.tolist(), strict=True)
        return {(str(number), f"P{side + 1}"): k for k, (number, side) in enumerate(pairs)}

    def _triangles_with(self, nodes: list[Ints], share: float) -> Bools:
        marked = np.isin(self.mesh.boundary_nodes, np.concatenate([np.empty(0, int), *nodes]))
        return marked.mean(axis=1) >= share

    @property
    def held_triangles(self) -> Bools:
        return self._triangles_with([nodes for nodes, _, _ in (*self._supports, *self._rigid)], 1)

    @property
    def loaded_triangles(self) -> Bools:
        """Those with a pressure, and those that a force acts on or beside."""
        forces = [card.table(3) for card in self.deck.all("CLOAD")]
        loaded = np.zeros(len(self.mesh.boundary_nodes), bool)
        for rows in forces:
            nodes = [rows[rows[:, 2] != 0, 0].astype(int)]
            # A force on a face of quadratic triangles acts on three of their six nodes. One on an
            # edge or a corner has no such triangles.
            whole = self._triangles_with(nodes, 1) | self._on_middles(nodes[0])
            loaded |= whole if whole.any() else self._triangles_with(nodes, 1 / 6)
        pressed = (self._triangles.get((row[0], row[1])) for row in self._distributed())
        loaded[[each for each in pressed if each is not None]] = True
        return loaded

    def _on_middles(self, nodes: Ints) -> Bools:
        return np.isin(self.mesh.boundary_nodes[:, -3:], nodes).all(axis=1)

    @property
    def greatest_move(self) -> float:
        """The furthest that a support moves; in radians if it turns a rigid body."""
        moves = np.zeros_like(self.mesh.points)
        for nodes, axis, move in self._supports:
            moves[nodes, axis] = move
        return float(norm(moves).max())

    @property
    def has_forces(self) -> bool:
        pushes = any(card.table(3)[:, 2].any() for card in self.deck.all("CLOAD"))
        return pushes or any(float(row[2]) for row in self._distributed())

    @property
    def on_mass(self) -> bool:
        return any(row[1] in ("GRAV", "CENTRIF") for row in self._distributed())

    def total_force(self) -> float:
        """The sum of the sizes of the forces; 0 if there is any other kind of load."""
        if self._rigid or any(self._distributed()):
            return 0.0
        tables = (card.table(3) for card in self.deck.all("CLOAD"))
        totals = (sums(rows[:, 1].astype(int), rows[:, 2:], 0) for rows in tables)
        return float(np.sum([np.linalg.norm(total) for total in totals]))

    def accelerations(self, points: Floats) -> Floats:
        """The force on a unit of mass."""
        total = np.zeros_like(points)
        for _, kind, *words in self._distributed():
            size, *rest = map(float, words)
            if kind == "GRAV":
                total += size * unit(np.array(rest))
            elif kind == "CENTRIF":
                arms, axis = points - rest[:3], unit(np.array(rest[3:]))
                total += size * (arms - np.outer(arms @ axis, axis))
        return total

    def _directions(self) -> Floats:
        """(points, 3, 3): as rows, the directions in which each node's supports act."""
        points = self.mesh.points
        axes = np.tile(np.eye(3), (len(points), 1, 1))
        for card in self.deck.all("TRANSFORM"):
            nodes, (a, b) = self.deck.nodes_of(card.option("NSET")), card.table(3)
            cylindrical = card.option("TYPE") == "C"
            third = unit(b - a if cylindrical else np.cross(a, b))
            second = unit(np.cross(third, points[nodes] - a if cylindrical else a))
            axes[nodes] = np.stack(np.broadcast_arrays(np.cross(second, third), second, third), -2)
        return axes

    def check_held(self, filled: Bools) -> None:
        """Refuse a piece of the `filled` elements that can move as a whole.

        CalculiX would not: it returns huge displacements, or plausible ones with a random drift.
        """
        nodes, points = self.mesh.nodes[filled], self.mesh.points
        links = [np.column_stack([nodes[:, :1].repeat(nodes.shape[1]), nodes.ravel()])]
        for members, shift, turn in self._rigid:
            joined = np.append(members, turn)
            links.append(np.column_stack([joined, np.full(len(joined), shift)]))
        piece = groups(len(points), *np.vstack(links).T)
        coupled = any(card.keyword in _COUPLINGS for card in self.deck.cards)
        if coupled:
            piece[:] = 0
        held = np.concatenate([np.empty(0, int), *(each for each, _, _ in self._supports)])
        axis = np.repeat([s[1] for s in self._supports], [len(s[0]) for s in self._supports])
        along = self._directions()[held, axis.astype(int)]
        arms = (points[held] - points[nodes[:, 0]].mean(axis=0)) / np.ptp(
            points[nodes], (0, 1)
        ).max()
        rows = np.hstack([along, np.cross(arms, along)])
        turning = np.isin(held, [turn for _, _, turn in self._rigid])
        rows[turning] = np.hstack([0 * along, along])[turning]
        pieces = np.unique(piece[nodes[:, 0]])
        for each in pieces:
            if motion := _free_motion(rows[piece[held] == each]):
                place = place_text(points[nodes[piece[nodes[:, 0]] == each]].mean(axis=(0, 1)))
                what = (
                    tr("its piece at {place}", place=place) if len(pieces) > 1 else tr("the part")
                )
                raise LatticeError(
                    tr(
                        "In '{label}', {what} is not held: it can {motion}. Add a fixed or a "
                        "displacement constraint, on a face that has material.",
                        label=self.deck.label,
                        what=what,
                        motion=motion,
                    )
                )

    def on_material(self, filled: Floats) -> list[Card]:
        """The deck's cards, with no load left on a hole. `filled` is by boundary triangle.

        A force keeps its size, and a pressure acts on what is there.
        """
        if filled.min() == 1:
            return self.deck.cards
        nodes = self.mesh.boundary_nodes
        counts = np.bincount(nodes.ravel(), minlength=len(self.mesh.points))
        sums = np.bincount(nodes.ravel(), np.repeat(filled, nodes.shape[1]), len(counts))
        at_nodes = np.where(counts > 0, sums / np.maximum(counts, 1), 1.0)
        changes = {
            "CLOAD": lambda card: self._forces_on(card, at_nodes),
            "DLOAD": lambda card: self._pressures_on(card, filled),
        }
        return [
            replace(card, data=changes[card.keyword](card)) if card.keyword in changes else card
            for card in self.deck.cards
        ]

    def _forces_on(self, card: Card, filled: Floats) -> str:
        rows = card.table(3)
        sizes, shares = np.abs(rows[:, 2]), filled[rows[:, 0].astype(int)]
        if not sizes.any():
            return card.data
        if not sizes @ shares:
            raise LatticeError(
                tr(
                    "In '{label}', a force acts on a hole or a header at {place}, where there is "
                    "no material. Put it on another face.",
                    label=self.deck.label,
                    place=place_text(self.mesh.points[int(rows[0, 0])]),
                )
            )
        rows[:, 2] *= shares * sizes.sum() / (sizes @ shares)
        return "".join(f"{node:.0f},{axis:.0f},{force:.10e}\n" for node, axis, force in rows)

    def _pressures_on(self, card: Card, filled: Floats) -> str:
        rows = card.rows
        for row in rows:
            if (triangle := self._triangles.get((row[0], row[1]))) is not None:
                row[2] = f"{float(row[2]) * filled[triangle]:.10e}"
        return "".join(f"{','.join(row)}\n" for row in rows)


def _free_motion(resistances: Floats) -> str:
    """In words, a rigid motion that none of the rows (force, moment) resists."""
    if not len(resistances):
        return tr("move freely")
    for rows in (resistances[:, :3], resistances):
        strengths, motions = np.linalg.eigh(rows.T @ rows)
        if strengths[0] <= _FREE**2 * strengths[-1]:
            axis = np.round(unit(motions[-3:, 0]), 3)
            name = "xyz"[np.abs(axis).argmax()] if np.count_nonzero(axis) == 1 else place_text(axis)
            if rows is resistances:
                return tr("turn about {axis}", axis=name)
            return tr("slide along {axis}", axis=name)
    return ""
