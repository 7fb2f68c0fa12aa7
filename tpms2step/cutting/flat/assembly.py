"""Trimmed pieces joined into one model, with no Boolean and no sewing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, norm
from ...arrays.ragged import groups
from ...errors import DoubtfulCut
from ...geometry.precision import EDGE_ERROR, KERNEL_TOLERANCE
from ...tiling.nets import Layer
from ...translation import tr
from ..model import LATTICE, Edge, Face, Model, Step, shifts_as_places, sides_of
from ..patch_surface import SEAMS_BACKWARDS
from .caps import Border, add_caps, split_edge
from .cutting import Copies, cut_layers
from .domain import Domain
from .tracing import Scales
from .trimming import Use


def weld(points: Floats, apart: float) -> tuple[Ints, Ints]:
    """Number points so that coincident ones agree; also return the first point of each number.

    Points must either coincide, well within the kernel's tolerance, or lie `apart` from each
    other, so no decision is a close call.
    """
    one, other = cKDTree(points, balanced_tree=False).query_pairs(apart, output_type="ndarray").T
    if norm(points[one] - points[other]).max(initial=0.0) > min(0.8 * KERNEL_TOLERANCE, apart / 20):
        raise DoubtfulCut(tr("the cut leaves an edge that is too short"))
    labels = groups(len(points), one, other)
    return labels, np.unique(labels, return_index=True)[1]


def _uses(copies: Copies) -> list[Use]:
    return [use for loop in copies.piece.loops for use in loop]


def cut_flat(
    domain: Domain,
    scales: Scales,
    layers: list[Layer],
    channels: tuple[int, ...],
    zones: tuple[int, ...],
    heights: Callable[[Floats], Floats],
    progress: Callable[[float], None],
) -> Model:
    """As the general `cut`, for a convex polyhedron."""
    pieces = cut_layers(layers, domain, scales, lambda done: progress(0.7 * done))
    everything = [(copies, number) for number, layer in enumerate(pieces) for copies in layer]
    points = np.concatenate(
        [np.empty((0, 3, 3))]
        + [
            (np.array([u.trimmed.points for u in _uses(c)]) + c.shifts[:, None, None]).reshape(
                -1, 3, 3
            )
            for c, _ in everything
        ]
    )
    edges = domain.edges if zones else []
    corners = np.reshape([edge.curve(np.array([0.0, edge.last])) for edge in edges], (-1, 3))
    ends = np.concatenate([corners, points[:, ::2].reshape(-1, 3)])
    vertex, first_end = weld(ends, scales.shortest)
    shifts = np.concatenate([np.zeros((1, 3)), *(copies.shifts for copies, _ in everything)])
    place, first_shift = weld(shifts, scales.shortest)
    tolerance = np.full(len(first_end), KERNEL_TOLERANCE)
    model = Model(ends[first_end], tolerance, shifts_as_places(shifts[first_shift]), EDGE_ERROR)

    # A use is known by its two vertices and its middle, since two edges may share both ends.
    middle = weld(points[:, 1], scales.shortest / 4)[0]
    records = iter(
        zip(vertex[len(corners) :].reshape(-1, 2).tolist(), middle.tolist(), strict=True)
    )
    places = iter(place[1:].tolist())
    numbers: dict[tuple[int, int, int], int] = {}
    # For each layer and side, the cut edges as the cap above the layer runs along them.
    borders: list[list[list[Border]]] = [[[] for _ in domain.sides] for _ in layers]

    def step(use: Use, at: int, layer: int) -> Step:
        (start, end), mid = next(records)
        trimmed = use.trimmed
        shared = numbers.get((end, start, mid))
        if shared is not None and trimmed.seam >= 0:
            return shared, False, SEAMS_BACKWARDS[trimmed.seam]
        number = numbers[start, end, mid] = len(model.edges)
        model.edges.append(Edge(start, end, trimmed.curve, at, trimmed.first, trimmed.last))
        if use.side >= 0:
            borders[layer][use.side].append(Border(number, use.forward, trimmed))
        return number, use.forward, trimmed.pcurve

    seen: set[object] = set()
    for copies, layer in everything:
        piece, sides = copies.piece, sides_of(channels[layer])
        # Faces with the same outline in (u, v) are symmetric images, or all but so.
        outline = frozenset((u.trimmed.pcurve, u.trimmed.first, u.forward) for u in _uses(copies))
        new = (outline, layer) not in seen
        seen.add((outline, layer))
        for flux in copies.fluxes.tolist():
            at = next(places)
            loops = [[step(use, at, layer) for use in loop] for loop in piece.loops]
            model.faces.append(Face(piece.patch, at, loops, sides, copies.area, flux, LATTICE, new))
            new = False

    cuts = [border for layer in borders for side in layer for border in side]
    on_sides = np.unique([model.edges[border.edge][:2] for border in cuts]).astype(int)
    edge_ends = zip(edges, vertex[: len(corners)].reshape(-1, 2).tolist(), strict=True)
    split = {edge: split_edge(model, edge, both, on_sides) for edge, both in edge_ends}
    for zone in zones:
        walls = {n: sides_of(c)[1] == zone for n, c in enumerate(channels) if zone in sides_of(c)}
        around = [
            [
                Border(edge, forward == above, trimmed)
                for layer, above in walls.items()
                for edge, forward, trimmed in borders[layer][side]
            ]
            for side in range(len(domain.sides))
        ]
        add_caps(model, domain, zone, around, split, partial(_clearance, heights, walls))
    return model


def _clearance(
    heights: Callable[[Floats], Floats], walls: dict[int, bool], points: Floats
) -> Floats:
    """Positive in the zone that lies above, or below, each of some layers; negative outside it."""
    height = heights(points)
    return np.min([height[n] if above else -height[n] for n, above in walls.items()], axis=0)
