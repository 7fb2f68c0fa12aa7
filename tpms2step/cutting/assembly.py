"""Trimmed pieces joined into one model, with no Boolean and no sewing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .caps import Border, add_caps
from .cutting import Copies
from .domain import Domain
from .geometry import Line, Patch
from .topology import Edge, Face, Image, Model, Step, weld
from .tracing import SEAMS, Scales
from .trimming import Use

# Two quads run along their common seam in opposite senses.
_SEAMS_BACKWARDS = tuple(Line(seam.point, -seam.direction) for seam in SEAMS)


def _uses(copies: Copies) -> list[Use]:
    return [use for loop in copies.piece.loops for use in loop]


def assemble(
    walls: list[tuple[list[Copies], bool]],
    domain: Domain,
    scales: Scales,
    clearance: Callable[[Floats], Floats] | None,
) -> Model:
    """Join layers, each given with whether its normal points into the region.

    `clearance` is positive inside the region, negative outside and zero where it cannot tell; with
    it the region is closed by faces on the part's boundary, and without it is left open.
    """
    everything = [(copies, inwards) for layer, inwards in walls for copies in layer]
    points = np.concatenate(
        [np.empty((0, 3, 3))]
        + [
            (np.array([u.stretch.points for u in _uses(c)]) + c.shifts[:, None, None]).reshape(
                -1, 3, 3
            )
            for c, _ in everything
        ]
    )
    rims = domain.rims if clearance else []
    corners = np.reshape([rim.curve(np.array([0.0, rim.last])) for rim in rims], (-1, 3))
    ends = np.concatenate([corners, points[:, ::2].reshape(-1, 3)])
    vertex, first_end = weld(ends, scales.shortest)
    shifts = np.concatenate([np.zeros((1, 3)), *(copies.shifts for copies, _ in everything)])
    place, first_shift = weld(shifts, scales.shortest)
    model = Model(ends[first_end], shifts[first_shift])

    # A use is known by its two vertices and its middle, since two edges may share both ends.
    middle = weld(points[:, 1], scales.shortest / 4)[0]
    records = iter(
        zip(vertex[len(corners) :].reshape(-1, 2).tolist(), middle.tolist(), strict=True)
    )
    places = iter(place[1:].tolist())
    numbers: dict[tuple[int, int, int], int] = {}
    borders: list[list[Border]] = [[] for _ in domain.sides]

    def step(use: Use, patch: Patch, at: int, inwards: bool) -> Step:
        (start, end), mid = next(records)
        stretch = use.stretch
        shared = numbers.get((end, start, mid))
        if shared is not None and stretch.seam >= 0:
            model.edges[shared].pcurves.append((_SEAMS_BACKWARDS[stretch.seam], patch, at))
            return shared, False
        number = numbers[start, end, mid] = len(model.edges)
        pcurves: list[Image] = [(stretch.pcurve, patch, at)]
        model.edges.append(
            Edge(start, end, stretch.curve, at, stretch.first, stretch.last, pcurves)
        )
        if use.side >= 0:
            borders[use.side].append(Border(number, use.forward == inwards, stretch))
        return number, use.forward

    seen: set[object] = set()
    for copies, inwards in everything:
        piece = copies.piece
        # Faces with the same outline in (u, v) are symmetric images, or all but so.
        outline = frozenset((u.stretch.pcurve, u.stretch.first, u.forward) for u in _uses(copies))
        new = (outline, inwards) not in seen
        seen.add((outline, inwards))
        area, flux, vector_area = float(piece.moments[0]), piece.moments[1], piece.moments[2:]
        fluxes = (flux + copies.shifts @ vector_area) * (-1 if inwards else 1)
        for copy, share in enumerate(fluxes.tolist()):
            at = next(places)
            loops = [[step(use, piece.patch, at, inwards) for use in loop] for loop in piece.loops]
            model.faces.append(
                Face(piece.patch, at, loops, inwards, area, share, new and copy == 0)
            )
    if clearance:
        rim_ends = dict(zip(rims, vertex[: len(corners)].reshape(-1, 2).tolist(), strict=True))
        add_caps(model, domain, borders, rim_ends, clearance)
    return model
