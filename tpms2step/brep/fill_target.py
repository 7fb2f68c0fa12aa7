"""One solid to fill, in the forms that the ways of cutting need."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import Part

from ..arrays import Bools, Floats, Ints, norm
from ..cutting.flat.domain import Domain, block
from ..cutting.model import CHANNEL_A, CHANNEL_B, MATERIAL, OUTSIDE, core_of
from ..design.parameters import Parameters
from ..design.skin import HOLE_STRIDE, check_face_names, check_headers
from ..errors import LatticeError
from ..geometry.body import Body
from ..meshes.inside import inside
from ..progress import Progress
from ..translation import tr
from .body import face_numbers, outer_box, separate_solids
from .io.reading import read_body
from .recognition import convex_domain
from .sampling import triangles
from .volumes import meshed_volume
from .zones.cores import Division, divide
from .zones.partition import PART
from .zones.shapes import ZoneShapes, has_zones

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

    @cached_property
    def meshed_volume(self) -> float:
        return meshed_volume(self.division.boundary(PART))

    def core_holds(self, channel: int, points: Floats) -> Bools:
        """Whether points, which are clear of its faces, lie in a channel's core."""
        mesh = triangles(
            self.division.boundary(core_of(channel)), _FINE_MESH * float(norm(self.high - self.low))
        )
        return inside(mesh, points)


def _bare(solid: Part.Solid, numbers: Ints) -> Division:
    sides = np.zeros((len(numbers), 2, 3), dtype=bool)
    sides[:, 0] = True
    zones = np.tile((MATERIAL, OUTSIDE), (len(numbers), 1))
    return Division(Part.Compound(solid.Faces), sides, zones, numbers)


def fill_targets(
    p: Parameters, body: Part.Shape | None, zones: ZoneShapes, progress: Progress
) -> list[FillTarget]:
    shape = Part.makeBox(*p.extent.high) if body is None else body
    check_face_names(p, shape.countElement("Face"))
    check_headers(p, bool(zones.headers_a), bool(zones.headers_b))
    solids = [shape] if body is None else separate_solids(body)
    # A formula may have closed bubbles, and only the general cutter follows the channels.
    seeks_bubbles = p.fill_pockets and not (p.exact.regular or p.instanced)
    targets = []
    for solid, numbers in zip(solids, face_numbers(shape, solids), strict=True):
        volume = p.extent.volume if len(solids) == 1 == len(shape.Solids) else solid.Volume
        if not has_zones(p, zones):
            domain = block(p.extent.high) if body is None else convex_domain(solid)
            bare = _bare(solid, numbers), None if seeks_bubbles else domain
            targets.append(FillTarget(*outer_box(solid), volume, *bare))
            continue
        for division in divide(solid, numbers, p, zones, progress):
            volume = division.boundary(PART).Volume if zones.keep_empty else volume
            targets.append(FillTarget(*outer_box(solid), volume, division, None))
    if not targets:
        message = tr("The holes leave nothing of the body. Make keep_empty smaller.")
        raise LatticeError(message, "keep_empty")
    return _with_remarks(targets, [*_fused(shape, solids), *_idle(zones, targets)])


def _with_remarks(targets: list[FillTarget], remarks: list[str]) -> list[FillTarget]:
    """What concerns the whole part is told with its first solid."""
    first = targets[0].division
    division = replace(first, warnings=(*remarks, *first.warnings))
    return [replace(targets[0], division=division), *targets[1:]]


def _fused(body: Part.Shape, solids: list[Part.Solid]) -> Iterator[str]:
    if len(solids) < len(body.Solids):
        yield tr(
            "Solids of the body touch or overlap, and were fused: {before} became {after}. "
            "To keep them apart, fill each on its own.",
            before=len(body.Solids),
            after=len(solids),
        )


def _idle(zones: ZoneShapes, targets: list[FillTarget]) -> Iterator[str]:
    """Warnings of holes and headers that have left no trace."""
    divisions = [target.division for target in targets]
    cut = {hole for each in divisions for hole in np.unique(each.origin // HOLE_STRIDE).tolist()}
    if idle := [str(n) for n in range(1, len(zones.keep_empty) + 1) if n not in cut]:
        yield tr(
            "Nothing is cut by number {numbers} of keep_empty, which misses the part.",
            numbers=", ".join(idle),
        )
    for name, channel in (("headers_a", CHANNEL_A), ("headers_b", CHANNEL_B)):
        if getattr(zones, name) and not any(channel in each.zones for each in divisions):
            yield tr(
                "There is no room for {name}, which must reach deeper than the skin.", name=name
            )
