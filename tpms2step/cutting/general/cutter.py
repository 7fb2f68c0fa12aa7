"""Cutting layers to a body of any shape.

Each layer borders one channel and is cut by that channel's *core*, the room in which the channel
may be hollow. Without a skin both cores are the body.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, dot
from ...arrays.ragged import least_of
from ...errors import DoubtfulCut
from ...geometry.body import Body
from ...geometry.precision import EDGE_ERROR, KERNEL_TOLERANCE, LOOSE_EDGE
from ...geometry.surfaces import PLANE
from ...tiling.nets import Layer
from ...translation import tr
from ..model import CHANNEL_A, LATTICE, Model, core_of, sides_of
from ..patch_surface import ALONG, PatchSurface, nearest_side
from .arc_fit import fit_arcs
from .arcs import Arcs, trace_arcs
from .body_samples import BodySamples
from .fragments import Cuts, HalfEdges, SubEdges, flood, loops_of, sub_edges_of
from .intersection import ST, UV, XYZ
from .model_builder import Fragments, ModelBuilder
from .outlines import BodyFaces, Outlines, QuadFaces

# How far a cut edge may be from its faces, in cells: at most, and on a body whose own edges are
# loose, which the kernel's strict check fails anyway.
_TIGHT_ERROR, _LOOSE_ERROR = 1e-8, 1e-6
# An error is measured at samples. The tolerance has this much room for what may lie between them.
_HEADROOM = KERNEL_TOLERANCE / EDGE_ERROR
_CHECKED_SUB_EDGES = 400
_ON_QUAD, _ON_FACE = np.r_[UV, XYZ], np.r_[ST, XYZ]


@dataclass(frozen=True)
class CoredBody:
    """A body with its cores, ready to be cut.

    `sides` (faces, 2, 3) tells for the space behind and ahead of each face, as it is oriented,
    whether that is in the body, in core A and in core B. `zones` (faces, 2) is what lies there
    wherever the lattice leaves no channel. `origin` numbers the part's face that each lies on.
    `to_cells` maps mm to a space in which the lattice's cells are about unit cubes, and searches
    start from samples that are `spacing` apart there. `holds` tells which points are in a channel's
    core; it is slow, and needed only for a layer of closed bubbles.
    """

    body: Body
    sides: Bools
    zones: Ints
    origin: Ints
    to_cells: Floats
    spacing: float
    holds: Callable[[int, Floats], Bools]

    @cached_property
    def samples(self) -> BodySamples:
        return BodySamples(self.body.mapped(self.to_cells), self.spacing)

    @cached_property
    def to_mm(self) -> Floats:
        return np.linalg.inv(self.to_cells)

    @property
    def cell(self) -> float:
        """The most that a length of one cell measures in mm."""
        return float(np.linalg.norm(self.to_mm[:3, :3], 2))

    @cached_property
    def natural_sides(self) -> Bools:
        """As `sides`, along the surfaces' own normals."""
        return np.where(self.body.face_reversed[:, None, None], self.sides[:, ::-1], self.sides)

    @property
    def natural_zones(self) -> Ints:
        return np.where(self.body.face_reversed[:, None], self.zones[:, ::-1], self.zones)

    def core(self, channel: int) -> Bools:
        """(faces, 2): which of the natural sides are in a channel's core."""
        return self.natural_sides[..., core_of(channel)]


class _Cut(NamedTuple):
    """One layer's arcs, in mm, with the numbers of their first vertex and edge in the builder.

    Of their pieces, `rough` ones missed the error that was asked. The kernel takes an edge on a
    plane from its curve in space, so it sees `drifting` ones elsewhere than we do.
    """

    channel: int
    arcs: Arcs
    arc: Ints
    poles: Floats
    rough: Bools
    drifting: Bools
    vertex: int
    edge: int


def _traced(
    cored: CoredBody,
    layer: Layer,
    channel: int,
    error: float,
    builder: ModelBuilder,
    check_in: Callable[[], None],
) -> _Cut:
    turn, shift = cored.to_cells[:3, :3], cored.to_cells[:3, 3]
    patches = PatchSurface(
        replace(layer, nets=layer.nets @ turn.T + shift, shifts=layer.shifts @ turn.T)
    )
    far = np.abs(cored.body.vertices).max() * np.abs(turn).max()
    reach = far + np.abs(layer.nets).max(initial=0.0) * np.abs(turn).max()
    core = cored.core(channel)
    arcs = trace_arcs(
        cored.samples, patches, core[:, 0] != core[:, 1], 1e-12 + 4e-15 * reach, check_in
    )
    arcs, pieces = fit_arcs(arcs, error / cored.cell, check_in)
    poles = pieces.poles
    poles[..., XYZ] = poles[..., XYZ] @ cored.to_mm[:3, :3].T + cored.to_mm[:3, 3]
    deviation = cored.cell * (pieces.error + 1.05 * pieces.gap)
    deviation += (_HEADROOM - 1) * np.minimum(cored.cell * pieces.error, error)
    # An edge that follows the body's gaps is still on the lattice, to within its own error.
    first = builder.add_arcs(arcs.ends, pieces.arc, pieces.length, poles, deviation)
    builder.edge_error = max(builder.edge_error, cored.cell * float(pieces.stray.max(initial=0.0)))
    rough = cored.cell * pieces.error > error
    flat = cored.body.surfaces.kind[cored.body.face_surface[arcs.face[pieces.arc]]] == PLANE
    drifting = flat & (cored.cell * pieces.drift > KERNEL_TOLERANCE / 10)
    return _Cut(channel, arcs, pieces.arc, poles, rough, drifting, *first)


def _kept(half_edges: HalfEdges, keep: Bools) -> HalfEdges:
    """The half-edges of the kept loops, which are numbered anew."""
    some = half_edges.take(keep[half_edges.loop])
    return some._replace(loop=(np.cumsum(keep) - 1)[some.loop])


def _quad_faces(
    outlines: Outlines, layer: Layer, half_edges: HalfEdges, quad: Ints, centre: Floats
) -> tuple[Ints, Floats, Bools]:
    """As `outlines.faces`. Of the whole quads of one net, the first stands for all."""
    loops = np.arange(len(quad))
    whole = np.flatnonzero(~np.isin(quad, quad[half_edges.loop[half_edges.use < 0]]))
    _, first, which = np.unique(layer.net[quad[whole]], return_index=True, return_inverse=True)
    model = loops.copy()
    model[whole] = whole[first[which]]
    own = model == loops
    faces = outlines.faces(_kept(half_edges, own), quad[own], 0 * quad[own], centre)
    outer, measures, doubted = (column[np.cumsum(own)[model] - 1] for column in faces)
    measures[:, 1] += dot(layer.shifts[quad] - layer.shifts[quad[model]], measures[:, 2:])
    return np.where(own, loops[own][outer], loops), measures, doubted & own


def _add_quads(cored: CoredBody, layer: Layer, cut: _Cut, builder: ModelBuilder) -> None:
    """The fragments of the quads that lie in the core."""
    arcs, patches = cut.arcs, PatchSurface(layer)
    topology = patches.topology
    first, last = (
        np.searchsorted(cut.arc, np.arange(len(arcs.quad)), s) for s in ("left", "right")
    )
    uv = np.stack([cut.poles[first, 0, UV], cut.poles[last - 1, -1, UV]], axis=1).reshape(-1, 2)
    on_seam, side = arcs.on_seam[arcs.ends], nearest_side(uv)
    slots = np.where(on_seam, 4 * arcs.quad[:, None] + side.reshape(-1, 2), -1)
    leaving = np.flatnonzero(on_seam[:, 0])
    slot, vertex = slots[leaving, 0], arcs.ends[leaving, 0]
    t = dot(uv, ALONG[side])[2 * leaving] * np.where(topology.forward[slot], 1, -1)
    corner = builder.add_vertices(patches.corners())
    sub_edges = sub_edges_of(topology, corner, topology.edge[slot], t, cut.vertex + vertex)
    split = np.zeros(len(arcs.on_seam), dtype=int)
    split[vertex] = np.arange(len(vertex))
    core_ahead = cored.core(cut.channel)[arcs.face, 1]
    half_edges, quad = loops_of(
        topology, sub_edges, Cuts(arcs.quad, arcs.ends, slots, split[arcs.ends], core_ahead)
    )
    on_arcs = half_edges.take(half_edges.use < 0)
    verdict, family = flood(
        half_edges, np.ones(len(quad), dtype=bool), on_arcs.loop, on_arcs.marked
    )
    # Seams that no face crosses lead on to the layer's own end, which is outside, or form a bubble.
    inside, on_seams = verdict == 1, half_edges.take(half_edges.use >= 0)
    ending = family[on_seams.loop[layer.across.ravel()[on_seams.use] < 0]]
    bubbles = np.flatnonzero((verdict < 0) & ~np.isin(family, ending))
    if len(bubbles):
        points = patches.jet(quad[bubbles], np.ones((len(bubbles), 2)))[:, 0]
        in_cells = points @ cored.to_cells[:3, :3].T + cored.to_cells[:3, 3]
        clearest = least_of(
            family[bubbles], -cKDTree(cored.samples.surfels.point).query(in_cells)[0]
        )
        held = bubbles[clearest][cored.holds(cut.channel, points[clearest])]
        inside |= np.isin(family, family[held])
    half_edges, quad = _kept(half_edges, inside), quad[inside]
    outlines = Outlines(
        QuadFaces(patches), sub_edges, cut.arc, cut.poles[..., _ON_QUAD], cut.rough, cored.cell
    )
    outer, measures, doubted = _quad_faces(outlines, layer, half_edges, quad, builder.centre)
    sides = np.tile(sides_of(cut.channel), (len(quad), 1))
    origin = np.full(len(quad), LATTICE)
    builder.add_quads(
        patches,
        sub_edges,
        cut.edge,
        Fragments(half_edges, quad, outer, measures, doubted, sides, origin),
    )


def _above(
    cored: CoredBody,
    sub_edges: SubEdges,
    half_edges: HalfEdges,
    among: Bools,
    votes: tuple[Ints, Bools],
    heights: Callable[[Floats], Floats],
    layer: int,
) -> Bools:
    """Which loops lie above a layer. The exact surface decides where no arc does, and checks."""
    verdict, family = flood(half_edges, among, *votes)
    on_edges = half_edges.take((half_edges.use >= 0) & among[half_edges.loop])
    known = np.flatnonzero(verdict[on_edges.loop] >= 0)
    unknown = np.flatnonzero(verdict[on_edges.loop] < 0)
    on_edges = on_edges.take(np.append(known[:: 1 + len(known) // _CHECKED_SUB_EDGES], unknown))
    shares = np.array([0.5, 0.15, 0.85])
    first, last = sub_edges.ranges[on_edges.item].T
    t = (first[:, None] + (last - first)[:, None] * shares).ravel()
    points = cored.body.edge_jet(np.repeat(sub_edges.edge[on_edges.item], len(shares)), t)[:, 0]
    loop, height = np.repeat(on_edges.loop, len(shares)), heights(points)[layer]
    clearest = least_of(family[loop], -np.abs(height))
    of_family = np.full(family.max(initial=0) + 1, np.nan)
    of_family[family[loop[clearest]]] = height[clearest]
    if np.any(among & (verdict < 0) & ~(np.abs(of_family[family]) > 0)):
        raise DoubtfulCut(tr("it is unclear which side of the surface an edge of the part is on"))
    above = np.where(verdict < 0, of_family[family] > 0, verdict > 0)
    if np.any((height != 0) & ((height > 0) != above[loop])):
        raise DoubtfulCut(tr("a face lies on the wrong side of the surface"))
    return above


def _add_caps(
    cored: CoredBody,
    cuts: list[_Cut],
    zones: tuple[int, ...],
    heights: Callable[[Floats], Floats],
    builder: ModelBuilder,
) -> None:
    """The fragments of the body's faces that bound any of the zones."""
    body, all_arcs = cored.body, [cut.arcs for cut in cuts]
    crossings = [arcs.crossings for arcs in all_arcs]
    first_split = np.cumsum([0, *(len(each.t) for each in crossings)])
    first_arc = np.cumsum([0, *(len(arcs.quad) for arcs in all_arcs)])
    vertex = np.concatenate([cut.vertex + np.arange(len(cut.arcs.crossings.t)) for cut in cuts])
    edge = np.concatenate([each.edge for each in crossings])
    t = np.concatenate([each.t for each in crossings])
    sub_edges = sub_edges_of(body.topology, 0, edge, t, vertex)
    face = np.concatenate([arcs.face for arcs in all_arcs])
    joint = Cuts(
        face,
        np.concatenate([cut.arcs.ends + cut.vertex for cut in cuts]),
        np.concatenate([arcs.uses for arcs in all_arcs]),
        np.concatenate([arcs.ends + n for arcs, n in zip(all_arcs, first_split, strict=False)]),
        np.zeros(len(face), dtype=bool),
    )
    half_edges, face = loops_of(body.topology, sub_edges, joint)
    on_arcs = half_edges.take(half_edges.use < 0)
    layer = np.searchsorted(first_arc, on_arcs.item, "right") - 1
    sides = cored.natural_zones[face]
    kind = np.zeros(len(face), dtype=int)
    for number, cut in enumerate(cuts):
        core = cored.core(cut.channel)[face]
        among = core[:, 0] != core[:, 1]
        # An arc of a higher layer is above this one on both of its sides.
        votes = np.where(layer == number, on_arcs.marked, layer > number)[among[on_arcs.loop]]
        voters = on_arcs.loop[among[on_arcs.loop]]
        above = _above(cored, sub_edges, half_edges, among, (voters, votes), heights, number)
        hollow = among & (above == (cut.channel == CHANNEL_A))
        sides[core & hollow[:, None]], kind[hollow] = cut.channel, 1 + number
    keep = np.isin(sides, zones).any(axis=1) & (sides[:, 0] != sides[:, 1])
    half_edges, face, sides = _kept(half_edges, keep), face[keep], sides[keep]
    arc = np.concatenate([cut.arc + n for cut, n in zip(cuts, first_arc, strict=False)])
    poles = np.concatenate([cut.poles[..., _ON_FACE] for cut in cuts])
    unsure = np.concatenate([cut.rough | cut.drifting for cut in cuts])
    outlines = Outlines(BodyFaces(body, cored.samples), sub_edges, arc, poles, unsure, cored.cell)
    outer, measures, doubted = outlines.faces(half_edges, face, kind[keep], builder.centre)
    builder.add_caps(
        body,
        sub_edges,
        Fragments(half_edges, face, outer, measures, doubted, sides, cored.origin[face]),
    )


def uncut(layer: Layer) -> Model:
    """A layer's whole quads, in their order, facing away from the material."""
    patches, builder, none = (
        PatchSurface(layer),
        ModelBuilder(None, np.zeros(3)),
        np.zeros(0, dtype=int),
    )
    topology, quads = patches.topology, np.arange(len(layer.net))
    sub_edges = sub_edges_of(
        topology, builder.add_vertices(patches.corners()), none, none * 0.0, none
    )
    slots = np.arange(len(topology.face))
    half_edges = HalfEdges(topology.face, slots, topology.edge, topology.forward, slots < 0)
    sides = np.tile(sides_of(CHANNEL_A), (len(quads), 1))
    fragments = Fragments(
        half_edges, quads, quads, 0.0 * sides, quads < 0, sides, np.full(len(quads), LATTICE)
    )
    builder.add_quads(patches, sub_edges, 0, fragments)
    return builder.finished(0.0)


def cut(
    cored: CoredBody,
    layers: list[Layer],
    channels: tuple[int, ...],
    zones: tuple[int, ...],
    heights: Callable[[Floats], Floats],
    budget: float,
    progress: Callable[[float], None],
) -> Model:
    """The layers within their cores, and the caps of the given zones.

    Layers come in rising order, each with the channel that it borders. `heights` says how far
    points lie above each exact surface, with 0 where that is too close to tell. The cut edges may
    be up to `budget` mm from the lattice.
    """
    body = cored.body
    error = min(EDGE_ERROR, _TIGHT_ERROR * cored.cell)
    if body.edge_tolerance.max() > LOOSE_EDGE:
        error = max(error, min(_LOOSE_ERROR * cored.cell, budget / 4))
    builder = ModelBuilder(body, cored.to_mm[:3, 3])
    cuts = []
    for number, (layer, channel) in enumerate(zip(layers, channels, strict=True)):
        done = 0.7 * number / len(layers)
        cuts.append(_traced(cored, layer, channel, error, builder, partial(progress, done)))
    for number, (layer, each) in enumerate(zip(layers, cuts, strict=True)):
        progress(0.7 + 0.2 * number / len(layers))
        _add_quads(cored, layer, each, builder)
    if zones:
        progress(0.9)
        _add_caps(cored, cuts, zones, heights, builder)
    return builder.finished(shortest=max(5 * KERNEL_TOLERANCE, 2e-8 * cored.cell))
