"""The input file that FreeCAD writes for CalculiX, as a list of cards."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LatticeError
from ..translation import tr
from .elements import Elements

_WIDTHS = {"C3D4": 4, "C3D10": 10}


@dataclass(frozen=True)
class Card:
    """A line that starts with one star, and the data under it."""

    head: str
    data: str = ""

    @cached_property
    def _words(self) -> list[str]:
        return self.head[1:].upper().split(",")

    @property
    def keyword(self) -> str:
        return self._words[0].strip()

    def option(self, name: str) -> str:
        pairs = (word.partition("=") for word in self._words[1:])
        return next((value.strip() for key, _, value in pairs if key.strip() == name), "")

    @property
    def rows(self) -> list[list[str]]:
        return [line.replace(",", " ").upper().split() for line in self.data.splitlines()]

    def table(self, width: int) -> Floats:
        return np.array(self.data.replace(",", " ").split(), float).reshape(-1, width)

    def __str__(self) -> str:
        return f"{self.head}\n{self.data}"


class Deck:
    """A model of tetrahedra. `label` is what the user calls its analysis.

    A node's row in `mesh.points` is its number in the file.
    """

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        bare = re.sub(r"^(\*\*.*|\s*)\n", "", text + "\n", flags=re.MULTILINE)
        parts = re.split(r"^(\*.*)\n", bare, flags=re.MULTILINE)
        self.cards = [Card(*pair) for pair in zip(parts[1::2], parts[2::2], strict=True)]
        self.numbers, self.mesh = self._read_mesh()

    def all(self, keyword: str) -> Iterator[Card]:
        return (card for card in self.cards if card.keyword == keyword)

    def _read_mesh(self) -> tuple[Ints, Elements]:
        kinds = sorted({card.option("TYPE") for card in self.all("ELEMENT")})
        if len(kinds) != 1 or kinds[0] not in _WIDTHS:
            raise LatticeError(
                tr(
                    "The mesh of '{label}' has elements of type {kinds}. Mesh the solid body with "
                    "tetrahedra alone, best of second order.",
                    label=self.label,
                    kinds=", ".join(kinds),
                )
            )
        nodes = np.vstack([card.table(4) for card in self.all("NODE")])
        points = np.zeros((int(nodes[:, 0].max()) + 1, 3))
        points[nodes[:, 0].astype(int)] = nodes[:, 1:]
        width = 1 + _WIDTHS[kinds[0]]
        rows = np.vstack([card.table(width) for card in self.all("ELEMENT")]).astype(int)
        rows = rows[np.argsort(rows[:, 0])]
        mesh = Elements(points, rows[:, 1:])
        if len(folded := np.flatnonzero((mesh.gauss_volumes <= 0).any(axis=1))):
            raise LatticeError(
                tr(
                    "The mesh of '{label}' has {count} elements that are turned inside out, one "
                    "at {place}. Mesh it again with SecondOrderLinear set to true, or finer.",
                    label=self.label,
                    count=len(folded),
                    place=place_text(mesh.centres[folded[0]]),
                )
            )
        return rows[:, 0], mesh

    def nodes_of(self, name: str) -> Ints:
        """The nodes of a set, or the one node of that number."""
        if name.isdigit():
            return np.array([int(name)])
        sets = [card.table(1) for card in self.all("NSET") if card.option("NSET") == name]
        return np.concatenate([np.empty((0, 1)), *sets])[:, 0].astype(int)

    @property
    def vibrates(self) -> bool:
        return any(self.all("FREQUENCY"))


def place_text(point: Floats) -> str:
    return "({:.4g}, {:.4g}, {:.4g})".format(*np.round(point, 3) + 0.0)
