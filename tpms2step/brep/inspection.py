"""Measuring a finished shape afresh, from its own faces and the exact surface alone."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import Part

from ..arrays import Floats, dot, norm, unit
from ..design.parameters import Parameters
from ..implicit.heights import distances
from ..meshes.shaded import ShadedMesh, join
from ..progress import Progress, silent
from ..translation import tr
from .facets import Net, kernel_mesh, net_mesh, net_of, trimmed_square
from .repeats import distinct_cells

# About how many points are mapped. As many again are taken at random between them.
_POINTS = 80_000
_FEWEST_STEPS, _MOST_STEPS = 2, 32
_BATCH = 4000
# Where a seam is compared, corners included.
_ALONG = np.linspace(-1, 1, 9)
_SIDES = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])[:, None] + (
    np.array([(0, 1), (-1, 0), (0, -1), (1, 0)])[:, None] * _ALONG[:, None]
)


class Jumps(NamedTuple):
    """The greatest differences across seams: in mm, radians and 1/mm."""

    gap: float
    angle: float
    curvature: float


@dataclass(frozen=True)
class Inspection:
    """Measurements in mm.

    `curved` has the lattice's own faces, with a signed distance from the exact surface for each
    point in `deviations`, positive where there is too much material. `other` has the cut faces and
    the skin. Of instanced cells they hold one of each kind; volume and area count all.
    """

    deviation: float
    samples: int
    seams: int
    jumps: Jumps
    volume: float
    area: float
    valid: bool
    closed: bool
    curved: ShadedMesh
    deviations: Floats
    other: ShadedMesh


def inspect(shape: Part.Shape, parameters: Parameters, progress: Progress = silent) -> Inspection:
    """Measure a shape that has no placement of its own against the lattice it should be."""
    pieces = distinct_cells(shape)
    groups = [piece.Faces for piece, _ in pieces]
    total = sum(map(len, groups))
    steps = min(max(round(math.sqrt(_POINTS / total)) - 1, _FEWEST_STEPS), _MOST_STEPS)
    random = np.random.default_rng(0)
    curved: list[ShadedMesh] = []
    other: list[ShadedMesh] = []
    between, jumps = [], []
    for faces in groups:
        sides = {}
        for index, face in enumerate(faces):
            if index % 100 == 0:
                progress(tr("Sampling the faces"), 0.3 * (len(curved) + len(other)) / total)
            if (net := net_of(face)) is None:
                other.append(kernel_mesh(face, parameters.smallest_cell / 500))
                continue
            nodes, corners = trimmed_square(face, steps)
            curved.append(net_mesh(face, net, nodes, corners))
            # Copies of a face are sampled at different places, so large blocks miss no peak.
            chosen = corners[random.permutation(len(corners))[: len(nodes)]]
            weights = random.dirichlet(np.ones(3), len(chosen))
            between.append(net.at(np.einsum("tk,tki->ti", weights, nodes[chosen])))
            sides[index] = _along_sides(net)
        jumps += [_jumps(sides[a], sides[b]) for a, b in _neighbours(faces, list(sides))]

    mesh = join(curved)
    points = np.concatenate([mesh.points, *between])
    found = [np.empty(0)]
    for start in range(0, len(points), _BATCH):
        progress(tr("Measuring the deviation"), 0.3 + 0.3 * start / len(points))
        found.append(deviation_at(parameters, points[start : start + _BATCH]))
    deviations = np.concatenate(found)

    progress(tr("Integrating volume and area"), 0.6)
    solid = parameters.region != "surface"
    volume = sum(piece.Volume * count for piece, count in pieces) if solid else 0.0
    area = sum(piece.Area * count for piece, count in pieces)
    progress(tr("Checking validity"), 0.8)
    return Inspection(
        deviation=float(np.abs(deviations).max(initial=0.0)),
        samples=len(points),
        seams=len(jumps),
        jumps=Jumps(*np.max([(0.0, 0.0, 0.0), *jumps], axis=0).tolist()),
        volume=volume,
        area=area,
        valid=all(piece.isValid() for piece, _ in pieces),
        closed=all(shell.isClosed() for piece, _ in pieces for shell in piece.Shells),
        curved=mesh,
        deviations=deviations[: len(mesh.points)],
        other=join(other),
    )


def deviation_at(parameters: Parameters, points: Floats) -> Floats:
    """Signed distances in mm from the nearest exact face, positive out of the material."""
    heights = distances(parameters, points)
    nearest = np.abs(heights).argmin(axis=0)
    outward = {"sheet": 2 * nearest - 1, "skeletal_a": -1}.get(parameters.region, 1)
    return outward * heights[nearest, np.arange(len(points))]


def _along_sides(net: Net) -> Floats:
    """(4, samples, 15): point, normal and curvature tensor along each side of a net."""
    uv = _SIDES.reshape(-1, 2)
    su, sv, suu, suv, svv = (net.at(uv, *d) for d in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2)))
    cross = np.cross(su, sv)
    normal, area = unit(cross), norm(cross)[:, None]
    dual = np.stack([np.cross(sv, normal) / area, np.cross(normal, su) / area], axis=1)
    form = dot(np.array([[suu, suv], [suv, svv]]), normal)
    tensor = np.einsum("abn,nai,nbj->nij", form, dual, dual).reshape(-1, 9)
    return np.concatenate([net.at(uv), normal, tensor], axis=1).reshape(4, len(_ALONG), -1)


def _jumps(ours: Floats, theirs: Floats) -> Jumps:
    """Compare two nets along the sides that meet."""
    middle = len(_ALONG) // 2
    apart = norm(ours[:, None, middle, :3] - theirs[None, :, middle, :3])
    mine, yours = divmod(int(apart.argmin()), 4)
    a, b = ours[mine], theirs[yours]
    if norm(a[0, :3] - b[-1, :3]) < norm(a[0, :3] - b[0, :3]):
        b = b[::-1]
    # A net may be stored either way up; the face's orientation makes up for it.
    sign = math.copysign(1, a[middle, 3:6] @ b[middle, 3:6])
    turn = norm(a[:, 3:6] - sign * b[:, 3:6]).max()
    bend = np.linalg.eigvalsh((a[:, 6:] - sign * b[:, 6:]).reshape(-1, 3, 3))
    return Jumps(norm(a[:, :3] - b[:, :3]).max(), 2 * math.asin(turn / 2), np.abs(bend).max())


def _neighbours(faces: list[Part.Face], among: list[int]) -> Iterator[tuple[int, int]]:
    """The pairs of faces, of those numbered in `among`, that share an edge."""
    seen: dict[int, list[tuple[Part.Edge, int]]] = defaultdict(list)
    for index in among:
        for edge in faces[index].Edges:
            alike = seen[edge.hashCode()]
            yield from ((first, index) for known, first in alike if known.isSame(edge))
            alike.append((edge, index))
