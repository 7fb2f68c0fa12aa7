"""One solid to fill, in the forms that the ways of cutting need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import Part

from ..arrays import Floats, Ints
from ..cutting.body import Body
from ..cutting.flat.domain import Domain, block
from ..design.parameters import Parameters
from ..design.skin import check_face_names
from .body import face_numbers, outer_box, separate_solids
from .cores import Division, divide
from .reading import read_body
from .recognition import convex_domain
from .result import Progress


@dataclass(frozen=True)
class Mould:
    """A solid within the box `low` to `high`. `domain` describes it, if it is a bare polyhedron."""

    low: Floats
    high: Floats
    volume: float
    division: Division
    domain: Domain | None

    @cached_property
    def body(self) -> Body:
        return read_body(self.division.shape)


def _bare(solid: Part.Solid, numbers: Ints) -> Division:
    sides = np.zeros((len(numbers), 2, 3), dtype=bool)
    sides[:, 0] = True
    return Division(Part.Compound(solid.Faces), sides, numbers, (0.0, 0.0), ())


def moulds_of(
    p: Parameters, body: Part.Shape | None, keep: Sequence[Part.Shape], progress: Progress
) -> list[Mould]:
    shape = Part.makeBox(*p.extent.high) if body is None else body
    check_face_names(p, shape.countElement("Face"))
    solids = [shape] if body is None else separate_solids(body)
    moulds = []
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        if p.skin or keep:
            division, domain = divide(solid, numbers, p, list(keep), progress), None
        else:
            division = _bare(solid, numbers)
            domain = block(p.extent.high) if body is None else convex_domain(solid)
        volume = p.extent.volume if len(solids) == 1 == len(shape.Solids) else solid.Volume
        moulds.append(Mould(*outer_box(solid), volume, division, domain))
    return moulds
