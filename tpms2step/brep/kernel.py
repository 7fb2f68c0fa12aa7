"""The kernel route, for bodies of any shape.

The kernel only splits the body's faces and the quads near them along their intersections. Which
pieces belong to which region then follows from how they are joined, and is checked against the
exact surface. Inner quads never enter the Boolean but keep the edges they share with those that do.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import Part

from ..arrays import Bools, Ints
from ..cutting.topology import groups
from ..cutting.tracing import Scales
from ..errors import DoubtfulCut
from ..tiling.nets import Layer
from ..tiling.regions import Region
from .adjacency import Adjacency
from .kernel_input import Boundary, WholeQuads, whole_quads
from .probes import contains
from .result import Lump, Progress
from .sampling import spread_over, triangles
from .skin import KERNEL_ERRORS, Hollow
from .solids import lumps_of
from .spheres import without_whole_spheres

# Where a face comes from. The quads of layer i have the role i.
_BARE, _COVERED, _SKIN = -1, -2, -3
_SPOT_CHECKS = 12


def cut_by_kernel(
    layers: list[Layer],
    neighbours: Ints,
    regions: list[Region],
    hollow: Hollow,
    scales: Scales,
    progress: Progress,
) -> list[list[Lump]]:
    """Each region's connected solids inside the core; the first region is joined to the skin."""
    progress("Finding the boundary", 0.0)
    cell = min(regions[0].parameters.cell_size)
    boundary = Boundary(hollow, cell)
    quads = [whole_quads(layer, neighbours, hollow, boundary, scales) for layer in layers]
    progress("Cutting with the kernel", 0.1)
    pieces = _split(hollow, quads)
    progress("Sorting the pieces", 0.7)
    mesh = Adjacency([face for faces in pieces.values() for face in faces])
    role = np.repeat(list(pieces), [len(faces) for faces in pieces.values()])
    on_core = (role == _BARE) | (role == _COVERED)
    cuts = mesh.edges_of(role >= 0) & mesh.edges_of(on_core)
    inside = _inside_pieces(mesh, role >= 0, cuts, hollow, boundary, cell)
    zone = _zones(mesh, role, on_core, inside, cuts)
    edge_error = max((mesh.edges[i].Tolerance for i in np.flatnonzero(cuts)), default=0.0)

    results = []
    for number, region in enumerate(regions):
        progress("Checking the solids", 0.8 + 0.2 * number / len(regions))
        kept, turned = np.zeros_like(inside), np.zeros_like(inside)
        for layer, inwards in region.walls:
            kept |= inside & (role == layer)
            turned |= (role == layer) & inwards
        if region.solid:
            within = _checked_share(mesh, on_core, zone, region, cell)
            if number == 0:
                # The skin is solid, so the core's covered faces remain only where they face a void.
                within = (within ^ (role == _COVERED)) | (role == _SKIN)
                turned |= role == _COVERED
            kept |= within
        lumps = lumps_of(mesh, kept, turned, wetted=role >= 0, solid=region.solid)
        results.append([replace(lump, edge_error=edge_error) for lump in lumps])
    return results


def _split(hollow: Hollow, quads: list[WholeQuads]) -> dict[int, list[Part.Face]]:
    """Split the core's faces and the near quads by each other. Returns all faces by role."""
    # The skin's own faces must stay whole, but those round an opening need its edges' pieces.
    of_skin = Part.Compound(hollow.skin).Edges
    rims = [edge for edge in Part.Compound(hollow.bare).Edges if any(map(edge.isSame, of_skin))]
    of_core = [without_whole_spheres(faces) for faces in (hollow.bare, hollow.covered)]
    sets = [of_core + [[rim] for rim in rims], [each.near for each in quads]]
    if any(sets[1]):
        # The kernel returns each compound with its members replaced by their pieces, and it does
        # not intersect members of one argument with each other.
        first, second = (Part.Compound([Part.Compound(s) for s in each if s]) for each in sets)
        try:
            images = first.generalFuse([second])[0].childShapes()
        except KERNEL_ERRORS as error:
            raise DoubtfulCut("the kernel's Boolean failed") from error
        for each, image in zip(sets, images, strict=True):
            parts = iter(image.childShapes())
            each[:] = [next(parts).childShapes() if members else [] for members in each]
    (bare, covered, *rim_pieces), near = sets
    # Replacing an edge by a compound that holds itself would recurse until the process dies.
    swaps = [
        (rim, Part.Compound(parts))
        for rim, parts in zip(rims, rim_pieces, strict=True)
        if not any(map(rim.isSame, parts))
    ]
    skin = Part.Compound(hollow.skin).replaceShape(swaps).childShapes() if swaps else hollow.skin
    layers = {number: near[number] + each.inner for number, each in enumerate(quads)}
    return {_BARE: bare, _COVERED: covered, _SKIN: skin, **layers}


def _inside_pieces(
    mesh: Adjacency, lattice: Bools, cuts: Bools, hollow: Hollow, boundary: Boundary, cell: float
) -> Bools:
    """Which lattice faces lie inside the core. Each cut has one inside and one outside."""
    label, count = mesh.components(lattice, cuts), len(mesh.faces)
    rows = np.flatnonzero(lattice[mesh.face] & cuts[mesh.edge])
    if np.any(np.bincount(mesh.edge[rows], minlength=len(cuts))[cuts] != 2):
        raise DoubtfulCut("the kernel's cut does not divide the surface")
    one, other = label[mesh.face[rows[np.argsort(mesh.edge[rows])]]].reshape(-1, 2).T
    # Node c says "component c is inside" and node count + c the opposite; cuts tie them crosswise.
    ties = groups(2 * count, np.append(one, one + count), np.append(other + count, other))
    if np.any(ties[one] == ties[one + count]):
        raise DoubtfulCut("the kernel's cut has a gap")
    claim, denial = ties[label], ties[label + count]
    family = np.minimum(claim, denial)
    rows = np.flatnonzero(lattice[mesh.face] & ~cuts[mesh.edge])
    inside = np.zeros(count, dtype=bool)
    for each in np.unique(family[lattice]):
        own = rows[family[mesh.face[rows]] == each]
        own = own[:: 1 + len(own) // (8 * _SPOT_CHECKS)]
        edges = (mesh.edges[i] for i in mesh.edge[own])
        points = np.array([e.valueAt((e.FirstParameter + e.LastParameter) / 2) for e in edges])
        room = boundary.distance(points, cell)
        clear = np.flatnonzero(room >= min(boundary.slack, room.max()))
        clear = clear[:: 1 + len(clear) // _SPOT_CHECKS]
        true = {
            (claim if contains(hollow.core, points[i]) else denial)[mesh.face[own[i]]]
            for i in clear
        }
        if len(true) != 1:
            raise DoubtfulCut("the kernel missed a cut")
        inside |= lattice & (claim == true.pop())
    return inside


def _zones(mesh: Adjacency, role: Ints, on_core: Bools, inside: Bools, cuts: Bools) -> Ints:
    """For each piece of the core's boundary, how many layers lie below it; -1 if none cuts it.

    A piece closes the space below a layer when it runs along their common edge the other way.
    """
    rows = inside[mesh.face] & cuts[mesh.edge]
    layer, sense = np.zeros((2, len(cuts)), dtype=int)
    layer[mesh.edge[rows]], sense[mesh.edge[rows]] = role[mesh.face[rows]], mesh.forward[rows]
    rows = on_core[mesh.face] & cuts[mesh.edge]
    votes = layer[mesh.edge[rows]] + (mesh.forward[rows] == sense[mesh.edge[rows]])
    label = mesh.components(on_core, cuts)
    zone = np.full(len(label), -1)
    zone[label[mesh.face[rows]]] = votes
    if np.any(zone[label[mesh.face[rows]]] != votes):
        raise DoubtfulCut("the kernel did not divide a face of the body")
    return zone[label]


def _checked_share(
    mesh: Adjacency, on_core: Bools, zone: Ints, region: Region, cell: float
) -> Bools:
    """The pieces of the core's boundary that lie in the region, as the exact surface confirms."""

    def clearances(chosen: Bools) -> tuple[bool, bool]:
        faces = Part.Compound([mesh.faces[i] for i in np.flatnonzero(chosen)])
        size = min(cell, faces.BoundBox.DiagonalLength)
        points = spread_over(triangles(faces, 0.002 * size), 0.1 * size)
        blur = region.blur + 0.005 * size
        room = replace(region, blur=blur).clearance(points[:: 1 + len(points) // 20_000])
        return bool(np.any(room > 0)), bool(np.any(room < 0))

    within = on_core & (zone == region.zone)
    without = on_core & (zone >= 0) & ~within
    if (within.any() and clearances(within)[1]) or (without.any() and clearances(without)[0]):
        raise DoubtfulCut("a face of the kernel's result lies on the wrong side of the surface")
    uncut = on_core & (zone < 0)
    label = mesh.components(uncut)
    for each in np.unique(label[uncut]):
        is_in, is_out = clearances(uncut & (label == each))
        if is_in == is_out:
            raise DoubtfulCut("the kernel missed a cut")
        within |= uncut & (label == each) & is_in
    return within
