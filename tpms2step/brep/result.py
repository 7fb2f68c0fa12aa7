"""What a build hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import Part

from ..arrays import Ints
from ..translation import tr
from .attempts import Outcome

if TYPE_CHECKING:
    from ..design.parameters import Parameters


def cavity_warning(count: int) -> str:
    return tr("Closed cavities: {count}. They will trap powder or resin.", count=count)


@dataclass(frozen=True)
class Fluid:
    """What one channel holds, in mm.

    `wetted_area` is all the material that it touches: lattice, skin and plugs. `open_areas` gives
    the area at which it is open on each face of the part, and has every port, even a shut one.
    """

    volume: float
    wetted_area: float
    pieces: int
    open_areas: dict[str, float]


@dataclass(frozen=True)
class Figures:
    """Measured facts about a built shape, in mm.

    `density` is the volume over the whole part's. `wetted_area` is that of the curved lattice
    faces. `fragments` counts loose pieces, whether kept or dropped, and `cavities` closed voids.
    `route` is "direct" for the package's own cutter and "kernel" for the Boolean. `nudge` is how
    far the lattice was moved to step away from a degenerate cut; `error_bound` includes it.
    `cap_faces` maps a face of the part to the numbers, from 1, of the shape's faces that lie on it.
    `ports_a` and `ports_b` list the groups of ports that each channel joins; `ports` is the one of
    the two that belongs to this shape, if it is a channel. `offset_skin` says whether the kernel's
    offset made the skin. `fluids` has "A" and "B" if the part has ports or headers, and
    `least_wall` is then the thinnest material between the two. `attempts` tells how each attempt at
    a cut ended, solid by solid.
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
    cap_faces: dict[str, tuple[int, ...]] = field(default_factory=dict)
    skin_range: tuple[float, float] = (0.0, 0.0)
    offset_skin: bool = False
    ports: tuple[tuple[str, ...], ...] = ()
    ports_a: tuple[tuple[str, ...], ...] = ()
    ports_b: tuple[tuple[str, ...], ...] = ()
    fluids: dict[str, Fluid] = field(default_factory=dict)
    least_wall: float = 0.0
    attempts: tuple[Outcome, ...] = ()


@dataclass(frozen=True)
class Built:
    """A checked shape with no placement, its figures, and the parameters as finally used."""

    shape: Part.Shape
    figures: Figures
    parameters: Parameters | None = None


@dataclass(frozen=True)
class Piece:
    """One connected solid, or open shell, of a result. `origins` is as in a model, by face."""

    shape: Part.Shape
    volume: float
    wetted_area: float
    origins: Ints
    cavities: int = 0


@dataclass(frozen=True)
class ChannelShell:
    """One closed boundary of a channel. Round an island of material, its `volume` is negative.

    `areas` says how much of it has each origin: the lattice, an inner face, or a face of the part.
    """

    volume: float
    areas: dict[int, float]
