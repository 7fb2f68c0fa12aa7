"""What a build hands back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import Part

# Called with the name of a stage and the share of the whole job that is done.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True)
class Figures:
    """Measured facts about a built shape, in mm.

    `density` is the volume over the whole part's. `wetted_area` is that of the curved lattice
    faces. `fragments` counts loose pieces, whether kept or dropped, and `cavities` closed voids.
    `route` is "direct" for the package's own cutter and "kernel" for the Boolean. `nudge` is how
    far the lattice was moved to step away from a degenerate cut; `error_bound` includes it.
    """

    error_bound: float
    volume: float
    density: float
    wetted_area: float
    faces: int
    solids: int
    fragments: int
    cavities: int
    route: str
    nudge: tuple[float, float, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Built:
    """A checked shape with an identity placement, and its figures."""

    shape: Part.Shape
    figures: Figures


@dataclass(frozen=True)
class Lump:
    """One connected solid, or open shell, of a result."""

    shape: Part.Shape
    volume: float
    wetted_area: float
    faces: int
    cavities: int = 0
    edge_error: float = 0.0
