"""The last resort, where our own cutter cannot vouch for a cut.

The kernel only splits the body's faces and the quads near them along their intersections. Which
pieces belong to which zone then follows from how they are joined, and is checked against the exact
surface. Inner quads never enter the Boolean but keep the edges they share with those that do.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...arrays.ragged import groups
from ...cutting.model import CHANNEL_A, LATTICE, MATERIAL, OUTSIDE, core_of, sides_of
from ...errors import DoubtfulCut
from ...meshes.occupancy import covering
from ...progress import Progress
from ...tiling.nets import Layer
from ...translation import tr
from ..adjacency import Adjacency
from ..kernel_errors import kernel_failure_as_doubt
from ..result import Piece
from ..sampling import triangles
from ..zones.cores import Division
from .quads import Boundary, whole_quads
from .solids import pieces_of

# The Boolean takes forty times as long as our own cut, a quarter of a minute for this many.
MOST_NEAR_QUADS = 300


def cut_by_kernel(
    division: Division,
    layers: list[Layer],
    channels: tuple[int, ...],
    zones: tuple[int, ...],
    closed: bool,
    heights: Callable[[float, Floats], Floats],
    cell: float,
    progress: Progress,
) -> tuple[list[list[Piece]], float]:
    """The solids of each zone, and the largest tolerance that cutting gave an edge."""
    progress(tr("Finding the boundary"), 0.0)
    boundary = Boundary(division.shape, cell)
    quads = [whole_quads(layer, boundary, MOST_NEAR_QUADS // len(layers)) for layer in layers]
    progress(tr("Cutting with the kernel"), 0.1)
    of_body, near = _split(
        [[face] for face in division.shape.childShapes()], [q.near for q in quads]
    )
    progress(tr("Sorting the pieces"), 0.7)
    of_layers = [cut + whole.inner for cut, whole in zip(near, quads, strict=True)]
    mesh = Adjacency([face for faces in of_body + of_layers for face in faces])
    counts = [len(faces) for faces in of_body + of_layers]
    source = np.repeat(np.arange(len(counts)), counts)
    on_body = source < len(of_body)
    rooms = np.concatenate([division.sides, np.zeros((len(layers), 2, 3), dtype=bool)])[source]
    sides = np.where(rooms[..., 0] & closed, MATERIAL, OUTSIDE)
    loosest, edge_error = max(edge.Tolerance for edge in division.shape.Edges), 0.0
    for number, channel in enumerate(channels):
        core, lattice = rooms[..., core_of(channel)], source == len(of_body) + number
        bounding = core[:, 0] != core[:, 1]
        cuts = mesh.edges_of(lattice) & mesh.edges_of(bounding)
        inside = _inside_pieces(mesh, lattice, cuts)
        sides[inside] = sides_of(channel)
        if closed:
            votes = _above(mesh, bounding, core[:, 1], inside, cuts)
            above = _checked(mesh, bounding, votes, heights, number, cell)
            sides[core & (bounding & (above == (channel == CHANNEL_A)))[:, None]] = channel
        tolerances = (mesh.edges[i].Tolerance for i in np.flatnonzero(cuts))
        edge_error = max([edge_error, *(each for each in tolerances if each > 1.01 * loosest)])

    origins = np.append(division.origin, np.full(len(layers), LATTICE))[source]
    results = []
    for number, zone in enumerate(zones):
        progress(tr("Checking the solids"), 0.8 + 0.2 * number / len(zones))
        behind, ahead = (sides == zone).T
        results.append(
            pieces_of(mesh, (behind != ahead) & (closed | ~on_body), ahead, origins, closed)
        )
    return results, edge_error


def _split(*sets: list[list[Part.Face]]) -> list[list[list[Part.Face]]]:
    """Two sets of lists of faces, each with its members replaced by their pieces."""
    if not any(sets[1]):
        return list(sets)
    # The kernel does not intersect the members of one argument with each other.
    first, second = (Part.Compound([Part.Compound(s) for s in each if s]) for each in sets)
    with kernel_failure_as_doubt(tr("the kernel's Boolean failed")):
        images = first.generalFuse([second])[0].childShapes()
    return [
        [next(parts).childShapes() if members else [] for members in each]
        for each, image in zip(sets, images, strict=True)
        for parts in [iter(image.childShapes())]
    ]


def _inside_pieces(mesh: Adjacency, lattice: Bools, cuts: Bools) -> Bools:
    """Which of a layer's faces lie in its core. Each cut has one inside and one outside."""
    label, count = mesh.components(lattice, cuts), len(mesh.faces) + len(mesh.edges)
    uses = np.bincount(mesh.edge[lattice[mesh.face]], minlength=len(cuts))
    if np.any(uses[cuts] != 2):
        raise DoubtfulCut(tr("the kernel's cut does not divide the surface"))
    rows = np.flatnonzero(lattice[mesh.face] & cuts[mesh.edge])
    one, other = label[mesh.face[rows[np.argsort(mesh.edge[rows])]]].reshape(-1, 2).T
    # Node c says "component c is inside" and node count + c the opposite; cuts tie them crosswise.
    ties = groups(2 * count, np.append(one, one + count), np.append(other + count, other))
    # Where the layer ends it is outside.
    false = ties[label[mesh.face[lattice[mesh.face] & (uses == 1)[mesh.edge]]]]
    is_out, is_in = np.isin(ties[label], false), np.isin(ties[label + count], false)
    if np.any(lattice & (is_in == is_out)):
        raise DoubtfulCut(tr("the kernel's cut has a gap"))
    return lattice & is_in


def _above(mesh: Adjacency, bounding: Bools, inwards: Bools, inside: Bools, cuts: Bools) -> Ints:
    """For each piece of a core's boundary, 1 above the layer, 0 below it and -1 if it is not cut.

    A piece closes the space below a layer when it runs along their common edge the other way.
    """
    rows = inside[mesh.face] & cuts[mesh.edge]
    sense = np.zeros(len(cuts), dtype=bool)
    sense[mesh.edge[rows]] = mesh.forward[rows]
    rows = bounding[mesh.face] & cuts[mesh.edge]
    votes = (mesh.forward[rows] == sense[mesh.edge[rows]]) != inwards[mesh.face[rows]]
    label = mesh.components(bounding, cuts)
    above = np.full(label.max() + 1, -1)
    above[label[mesh.face[rows]]] = votes
    if np.any(above[label[mesh.face[rows]]] != votes):
        raise DoubtfulCut(tr("the kernel did not divide a face of the body"))
    return above[label]


def _checked(
    mesh: Adjacency,
    bounding: Bools,
    above: Ints,
    heights: Callable[[float, Floats], Floats],
    layer: int,
    cell: float,
) -> Bools:
    """Which pieces of a core's boundary lie above the layer, as the exact surface confirms."""

    def signs(chosen: Bools) -> set[float]:
        faces = Part.Compound([mesh.faces[i] for i in np.flatnonzero(chosen)])
        size = min(cell, faces.BoundBox.DiagonalLength)
        points = covering(triangles(faces, 0.002 * size), 0.1 * size)[0]
        some = points[:: 1 + len(points) // 20_000]
        return set(np.sign(heights(0.005 * size, some)[layer])) - {0}

    for side, wrong in ((0, 1), (1, -1)):
        if (chosen := bounding & (above == side)).any() and wrong in signs(chosen):
            raise DoubtfulCut(tr("a face lies on the wrong side of the surface"))
    uncut = bounding & (above < 0)
    label, result = mesh.components(uncut), above > 0
    for each in np.unique(label[uncut]):
        found = signs(uncut & (label == each))
        if len(found) != 1:
            raise DoubtfulCut(tr("the kernel missed a cut"))
        result |= uncut & (label == each) & (1 in found)
    return result
