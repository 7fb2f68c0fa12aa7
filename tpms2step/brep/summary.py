"""What follows from a cut, whichever route made it: the pieces to keep, figures and warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import norm
from ..cutting.model import CHANNEL_A, CHANNEL_B
from ..design.cohesion import cohesion_warnings
from ..design.parameters import Parameters
from ..design.skin import face_name
from ..design.values import at_most
from ..errors import LatticeError
from ..translation import tr
from .fill_target import FillTarget
from .filling import Filling
from .fluids import check_leaks, fluids_of, joined_ports, least_wall, port_warnings
from .result import Figures, Piece, cavity_warning


def _cap_faces(p: Parameters, pieces: list[Piece]) -> dict[str, tuple[int, ...]]:
    caps: dict[int, list[int]] = {}
    origins = (origin for piece in pieces for origin in piece.origins.tolist())
    for number, origin in enumerate(origins, 1):
        if origin >= 0:
            caps.setdefault(origin, []).append(number)
    return {face_name(p, origin): tuple(caps[origin]) for origin in sorted(caps)}


def nothing_inside(p: Parameters) -> LatticeError:
    if p.fills_body:
        message = tr(
            "The part is so small that no lattice falls inside it. "
            "Move the origin, or use a cell size of {size} mm or less.",
            size=at_most(min(np.subtract(p.extent.high, p.extent.low))),
        )
        return LatticeError(message, "cell_size")
    message = tr(
        "The part is so small that no lattice falls inside it. "
        "Move the origin, or use at least 1 cell each way."
    )
    return LatticeError(message, "cells")


def _warnings(
    p: Parameters, zone: int, parts: list[list[Piece]], kept: list[Piece], has_zones: bool
) -> Iterator[str]:
    if not all(parts):
        yield (
            tr("A solid of the body is too small to hold any lattice. Use a smaller cell."),
            tr("A solid of the body is too small to hold any channel A. Use a smaller cell."),
            tr("A solid of the body is too small to hold any channel B. Use a smaller cell."),
        )[zone]
    if zone == 0 and (cavities := sum(piece.cavities for piece in kept)):
        text = cavity_warning(cavities)
        if p.skin and not (p.open_faces or p.skin_faces or p.ports_a or p.ports_b):
            text += " " + tr("To let it out, name open_faces.")
        elif has_zones and not p.fill_pockets:
            text += " " + tr("To make them solid, use fill_pockets=True.")
        yield text
    whole = sum(piece.volume for pieces in parts for piece in pieces)
    loose = sum(piece.volume for pieces in parts for piece in pieces[1:]) / (whole or 1.0)
    if zone == 0 or p.drop_fragments:
        yield from cohesion_warnings(p, loose, sum(map(len, parts)))


def kept_pieces(p: Parameters, fillings: list[Filling], zone: int) -> list[Piece]:
    """One zone from every target. All but the largest piece of each target are fragments."""
    parts = [filling.zones[zone] for filling in fillings]
    fragments = [] if p.drop_fragments else [piece for pieces in parts for piece in pieces[1:]]
    return [pieces[0] for pieces in parts if pieces] + fragments


def figures_of(
    p: Parameters, targets: list[FillTarget], fillings: list[Filling], zone: int = 0
) -> Figures:
    """The figures of the material (zone 0) or of a channel. No piece's shape is looked at."""
    parts, kept = [filling.zones[zone] for filling in fillings], kept_pieces(p, fillings, zone)
    if not kept and zone == 0:
        raise nothing_inside(p)
    warnings = [filling.remark for filling in fillings if filling.remark]
    warnings += [text for target in targets for text in target.division.warnings]
    warnings += _warnings(p, zone, parts, kept, any((t.division.origin < 0).any() for t in targets))
    channels = [[shell for each in fillings for shell in each.channels[n]] for n in (0, 1)]
    header_a, header_b = (
        any(z in t.division.zones for t in targets) for z in (CHANNEL_A, CHANNEL_B)
    )
    fluids = fluids_of(p, channels) if p.ports_a or p.ports_b or header_a or header_b else {}
    check_leaks(p, fluids, header_a, header_b, [hole for t in targets for hole in t.division.holes])
    plug = min(target.division.least_plug for target in targets)
    joined = []
    for number, (channel, ports) in enumerate((("A", p.ports_a), ("B", p.ports_b))):
        joined.append(joined_ports(p, ports, channels[number]))
        warnings += port_warnings(p, channel, ports, joined[-1]) if zone in (0, number + 1) else ()
    skins = [target.division.skin_range for target in targets if target.division.skin_range[1]]
    volume = sum(piece.volume for piece in kept)
    x, y, z = max((filling.nudge for filling in fillings), key=norm).tolist()
    return Figures(
        error_bound=max(filling.error_bound for filling in fillings),
        volume=volume,
        density=volume / sum(filling.part_volume for filling in fillings),
        wetted_area=sum(piece.wetted_area for piece in kept),
        faces=sum(len(piece.origins) for piece in kept),
        solids=0 if p.region == "surface" else len(kept),
        fragments=sum(len(pieces[1:]) for pieces in parts),
        cavities=sum(piece.cavities for piece in kept),
        route="kernel" if any(filling.route == "kernel" for filling in fillings) else "direct",
        nudge=(x, y, z),
        warnings=tuple(dict.fromkeys(warnings)),
        cap_faces=_cap_faces(p, kept),
        skin_range=(min(s[0] for s in skins), max(s[1] for s in skins)) if skins else (0.0, 0.0),
        offset_skin=any(target.division.offset_skin for target in targets),
        ports=joined[zone - 1] if zone else (),
        ports_a=joined[0],
        ports_b=joined[1],
        fluids=fluids,
        least_wall=least_wall(p, plug) if len(fluids) == 2 else 0.0,
        attempts=tuple(each for filling in fillings for each in filling.attempts),
    )
