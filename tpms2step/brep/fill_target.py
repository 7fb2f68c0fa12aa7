"""One solid to fill, in the forms that the ways of cutting need."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import Part

from ..arrays import Bools, Floats, Ints, norm
from ..cutting.flat.domain import Domain, block
from ..cutting.model import MATERIAL, OUTSIDE, core_of
from ..design.parameters import Parameters
from ..design.skin import check_face_names
from ..geometry.body import Body
from ..meshes.inside import inside
from ..progress import Progress
from .body import face_numbers, outer_box, separate_solids
from .io.reading import read_body
from .recognition import convex_domain
from .sampling import triangles
from .zones.cores import Division, divide
from .zones.shapes import ZoneShapes

# A deflection, as a share of the body's diagonal.
_FINE_MESH = 3e-4


@dataclass(frozen=True)
class FillTarget:
    """A solid within the box `low` to `high`. `domain` describes it, if it is a bare polyhedron."""

    low: Floats
    high: Floats
    volume: float
    division: Division
    domain: Domain | None

    @cached_property
    def body(self) -> Body:
        return read_body(self.division.shape)

    def core_holds(self, channel: int, points: Floats) -> Bools:
        """Whether points, which are clear of its faces, lie in a channel's core."""
        behind, ahead = self.division.sides[..., core_of(channel)].T
        faces = list(compress(self.division.shape.childShapes(), behind != ahead))
        mesh = triangles(Part.Compound(faces), _FINE_MESH * float(norm(self.high - self.low)))
        return inside(mesh, points)


def _bare(solid: Part.Solid, numbers: Ints) -> Division:
    sides = np.zeros((len(numbers), 2, 3), dtype=bool)
    sides[:, 0] = True
    zones = np.tile((MATERIAL, OUTSIDE), (len(numbers), 1))
    return Division(Part.Compound(solid.Faces), sides, zones, numbers, (0.0, 0.0), ())


def fill_targets(
    p: Parameters, body: Part.Shape | None, zones: ZoneShapes, progress: Progress
) -> list[FillTarget]:
    shape = Part.makeBox(*p.extent.high) if body is None else body
    check_face_names(p, shape.countElement("Face"))
    solids = [shape] if body is None else separate_solids(body)
    # A formula may have closed bubbles, and only the general cutter follows the channels.
    seeks_bubbles = p.fill_pockets and not (p.exact.regular or p.instanced)
    targets = []
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        if p.skin or zones:
            division, domain = divide(solid, numbers, p, list(zones.keep_solid), progress), None
        elif seeks_bubbles:
            division, domain = _bare(solid, numbers), None
        else:
            division = _bare(solid, numbers)
            domain = block(p.extent.high) if body is None else convex_domain(solid)
        volume = p.extent.volume if len(solids) == 1 == len(shape.Solids) else solid.Volume
        targets.append(FillTarget(*outer_box(solid), volume, division, domain))
    return targets
