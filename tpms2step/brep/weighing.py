"""The figures of a design that has no solid, told from distances at points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import Part

from ..design.cohesion import cohesion_warnings, may_fall_apart
from ..design.parameters import Parameters
from ..design.skin import (
    HOLE_STRIDE,
    THICKEST,
    check_channels,
    check_face_names,
    check_headers,
    face_name,
    face_number,
)
from ..design.walls.target import reach_target
from ..implicit.openings import open_areas
from ..implicit.part import ImplicitPart
from ..implicit.weighing import Weighing
from ..implicit.zones import ImplicitZones
from ..progress import Progress, silent
from ..translation import tr
from .fluids import check_leaks, least_wall, port_warnings
from .implicit import implicit_part
from .result import Built, Figures, Fluid
from .skin_depth import Run, run_here
from .summary import nothing_inside
from .zones.headers import check_apart
from .zones.shapes import NO_ZONES, ZoneShapes, has_zones

# A part that is so many cells thick on average has only crumbs for pockets and fragments.
_STOUT = 1.3


def weigh(
    parameters: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    progress: Progress = silent,
    run: Run = run_here,
) -> Built:
    """As `build`, but with an empty shape. Faces, pieces and cavities are not counted.

    `run` makes the one slow call, for a faceted skin that has not been measured yet.
    """
    return _weighed(parameters, body, zones, progress, run)[0]


def weigh_channels(
    parameters: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    progress: Progress = silent,
    run: Run = run_here,
) -> tuple[Built, Built, Built]:
    """As `build_channels`, but with empty shapes."""
    check_channels(parameters)
    wall, weighing = _weighed(parameters, body, zones, progress, run)

    def channel(side: int) -> Built:
        kept = weighing.kept_of_channel(side)
        volume = kept * float(weighing.channel_volumes[side])
        area, density = kept * float(weighing.face_areas[side]), volume / weighing.part_volume
        figures = replace(wall.figures, volume=volume, density=density, wetted_area=area)
        return replace(wall, figures=figures)

    return wall, channel(0), channel(1)


def weighed_part(
    p: Parameters,
    body: Part.Shape | None = None,
    zones: ZoneShapes = NO_ZONES,
    run: Run | None = None,
) -> Weighing:
    """The measures alone, with the wall scaled to any target density. See `implicit_part`."""
    check_face_names(p, 6 if body is None else body.countElement("Face"))
    check_headers(p, bool(zones.headers_a), bool(zones.headers_b))
    return _on_target(p, implicit_part(p, body, zones, run).zones, has_zones(p, zones))


@lru_cache(maxsize=1)
def _on_target(p: Parameters, zones: ImplicitZones, keeps_solid: bool) -> Weighing:
    """The panel, the document and the view all ask for the same design in turn."""
    return reach_target(
        p, lambda p: Weighing(ImplicitPart(p, zones)), lambda found: found.density, keeps_solid
    )


def _weighed(
    p: Parameters, body: Part.Shape | None, zones: ZoneShapes, progress: Progress, run: Run
) -> tuple[Built, Weighing]:
    progress(tr("Weighing the part"), 0.0)
    weighing = weighed_part(p, body, zones, run)
    p, skin = weighing.part.parameters, weighing.part.zones.skin
    if not (weighing.volume or weighing.wetted_area):
        raise nothing_inside(p)
    has_headers = bool(zones.headers_a), bool(zones.headers_b)
    fluids = _fluids(weighing) if p.ports_a or p.ports_b or any(has_headers) else {}
    check_leaks(p, fluids, *has_headers)
    if all(has_headers):
        a, b = (
            [s for shape in side for s in shape.Solids]
            for side in (zones.headers_a, zones.headers_b)
        )
        check_apart(Part.makeBox(*p.extent.high) if body is None else body, a, b, p.skin)
    plug = p.skin if any(has_headers) else np.inf
    figures = Figures(
        error_bound=0.0,
        volume=weighing.volume,
        density=weighing.density,
        wetted_area=weighing.wetted_area,
        faces=0,
        solids=0,
        fragments=0,
        cavities=0,
        route="weighed",
        nudge=(0.0, 0.0, 0.0),
        warnings=(*_warnings(weighing), *_shut_ports(p, fluids)),
        skin_range=(p.skin, p.skin * (THICKEST if skin > p.skin else 1)),
        fluids=fluids,
        least_wall=least_wall(p, plug) if len(fluids) == 2 else 0.0,
    )
    return Built(Part.Shape(), figures, p), weighing


def _warnings(weighing: Weighing) -> Iterator[str]:
    p, zones = weighing.part.parameters, weighing.part.zones
    # Looking for fragments takes as long as weighing, which each edit waits for.
    if p.drop_fragments or may_fall_apart(p):
        yield from cohesion_warnings(p, weighing.loose)
    matters = (p.fill_pockets and not zones.bare) or (p.drop_fragments and not zones.closed.any())
    cell = (p.extent.volume / p.cell_count) ** (1 / 3)
    if matters and not weighing.resolves and 2 * p.extent.volume / p.extent.area <= _STOUT * cell:
        yield tr(
            "Without a solid, the figures of so many cells leave out the pockets that are filled "
            "and the fragments that are dropped. In a part this thin they may be off by more than "
            "1 %."
        )
    if p.drop_fragments and p.by_levels and p.region.startswith("skel") and not weighing.resolves:
        yield tr(
            "Without a solid, the figures of so many cells include all of a formula's networks. "
            "If it has several, as the Lidinoid does, drop_fragments keeps only one in the export."
        )


def _shut_ports(p: Parameters, fluids: dict[str, Fluid]) -> Iterator[str]:
    """Which of the open ports are joined is known only once the lattice is cut."""
    for name, fluid in fluids.items():
        opened = [face for face, area in fluid.open_areas.items() if area]
        yield from port_warnings(p, name, p.ports_a if name == "A" else p.ports_b, [opened])


def _fluids(weighing: Weighing) -> dict[str, Fluid]:
    p, fluids = weighing.part.parameters, {}
    zones = weighing.part.zones
    areas = {
        HOLE_STRIDE * number + face: pair
        for number, mesh in enumerate((zones.body, *zones.holes))
        for face, pair in open_areas(weighing.part, mesh).items()
    }
    for side, (name, ports) in enumerate((("A", p.ports_a), ("B", p.ports_b))):
        faces = {face for face, pair in areas.items() if pair[side]} | set(map(face_number, ports))
        if p.region != f"skeletal_{name.lower()}":
            volume = float(weighing.channel_volumes[side])
            opened = {
                face_name(p, n): float(areas.get(n, np.zeros(2))[side]) for n in sorted(faces)
            }
            fluids[name] = Fluid(volume, weighing.fluid_area(side), weighing.pieces(side), opened)
    return fluids
