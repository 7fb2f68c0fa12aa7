"""The check of an exchanger: what each fluid holds and reaches, and that the two stay apart."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..design.estimates import thickness_range
from ..design.parameters import Parameters
from ..design.skin import face_name, face_number
from ..errors import LatticeError
from ..translation import tr
from .result import ChannelShell, Fluid


def fluids_of(p: Parameters, channels: list[list[ChannelShell]]) -> dict[str, Fluid]:
    """From the shells of channels A and B. A skeletal lattice has only one fluid."""
    fluids = {}
    for name, ports, shells in zip("AB", (p.ports_a, p.ports_b), channels, strict=True):
        if p.region == f"skeletal_{name.lower()}":
            continue
        areas: dict[int, float] = defaultdict(float, dict.fromkeys(map(face_number, ports), 0.0))
        for origin, area in (item for shell in shells for item in shell.areas.items()):
            areas[origin] += float(area)
        fluids[name] = Fluid(
            volume=float(sum(shell.volume for shell in shells)),
            wetted_area=sum(area for origin, area in areas.items() if origin < 0),
            pieces=sum(bool(shell.volume > 0) for shell in shells),
            open_areas={face_name(p, n): areas[n] for n in sorted(areas) if n >= 0},
        )
    return fluids


def least_wall(p: Parameters, plug: float = np.inf) -> float:
    """The fluids are parted by the lattice's wall, and by a `plug` so deep round each header."""
    return float(min(thickness_range(p)[0], plug))


def check_leaks(
    p: Parameters,
    fluids: dict[str, Fluid],
    header_a: bool,
    header_b: bool,
    holes: Iterable[frozenset[int]] | None = None,
) -> None:
    """Refuse an exchanger, which has a port or a header for each fluid, if they meet.

    `holes` is as in a `Division`; without it, each object of `keep_empty` is one hole. With no
    headers, a face of the body that was left open to both fluids is taken to be meant.
    """
    if not ((p.ports_a or header_a) and (p.ports_b or header_b)):
        return
    a, b = ({face for face, area in fluids[name].open_areas.items() if area} for name in "AB")
    if holes is None:
        rooms = [{f for f in a | b if _hole(f) == n} for n in {_hole(f) for f in a} - {0}]
    else:
        rooms = [{face_name(p, origin) for origin in hole} for hole in holes]
    for room in (room for room in rooms if room & a and room & b):
        raise LatticeError(
            tr(
                "The fluids leak into each other through number {numbers} of keep_empty, which "
                "opens both. Surround it with a solid in keep_solid, or move it.",
                numbers=" + ".join(map(str, sorted({_hole(face) for face in room & (a | b)}))),
            ),
            "keep_empty",
        )
    if (header_a or header_b) and a & b:
        raise LatticeError(
            tr(
                "The fluids leak into each other at {face}, which is open to both. "
                "Give it a skin, or make it a port of one.",
                face=min(a & b),
            ),
            "skin_faces" if p.skin_faces else "open_faces",
        )


def _hole(face: str) -> int:
    """Which object of `keep_empty` a face belongs to, from 1; 0 for the body."""
    return int(match[1]) if (match := re.match(r"Hole(\d+)", face)) else 0


def joined_ports(
    p: Parameters, ports: Sequence[str], shells: list[ChannelShell]
) -> tuple[tuple[str, ...], ...]:
    """The groups of ports that one piece of a channel joins, but for those within a larger one."""
    numbers = set(map(face_number, ports))
    reached = {frozenset(numbers & shell.areas.keys()) for shell in shells}
    groups = (group for group in reached if group and not any(group < other for other in reached))
    return tuple(tuple(face_name(p, n) for n in group) for group in sorted(map(sorted, groups)))


def port_warnings(
    p: Parameters, channel: str, ports: Sequence[str], groups: Sequence[Sequence[str]]
) -> Iterator[str]:
    names = [face_name(p, face_number(name)) for name in ports]
    if shut := [name for name in names if not any(name in group for group in groups)]:
        yield tr(
            "Channel {channel} does not open at {ports}. Use a smaller cell, or move the origin.",
            channel=channel,
            ports=", ".join(shut),
        )
    if len(groups) > 1:
        yield tr(
            "In channel {channel}, not every port can be reached from the others. It joins "
            "{groups}. Use a smaller cell or a thinner skin.",
            channel=channel,
            groups="; ".join(" + ".join(group) for group in groups),
        )
