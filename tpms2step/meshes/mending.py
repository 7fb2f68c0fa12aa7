"""From the triangles of a file to closed, oriented shells, or to the reason why not."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.ragged import groups
from ..errors import LatticeError
from ..translation import tr
from .crossing import crossings
from .inside import surrounding
from .mesh import Mesh, area_vectors, cone_volumes, side_lengths
from .simplify.collapses import whole

# Files hold single precision, or seven digits: a coordinate is good to this share of the largest.
_PRECISION = 1e-6
# But however far a part is from the origin, no more than this share of its size is rounding.
_COARSEST = 2e-5


class Mended(NamedTuple):
    """A closed manifold mesh in an order that does not depend on the file's."""

    mesh: Mesh
    precision: float
    warnings: list[str]


def mended(mesh: Mesh, label: str) -> Mended:
    """Weld the points, drop empty and duplicate facets, and turn all to face outwards."""
    mesh = mesh.only()
    if not np.isfinite(mesh.points).all():
        raise LatticeError(
            tr('The mesh "{label}" has points that are not numbers. Export it again.', label=label),
            "body",
        )
    _require_facets(mesh, label)
    size = float(norm(np.ptp(mesh.points, axis=0)))
    precision = min(_PRECISION * float(np.abs(mesh.points).max()), _COARSEST * size)
    given = len(mesh.triangles)
    mesh, duplicates = _distinct(mesh.welded())
    if (mesh.twins() < 0).any():
        mesh, more = _distinct(_without_cracks(mesh, precision))
        mesh, duplicates = _without_loose_lines(mesh, precision), duplicates + more
    empty = given - duplicates - len(mesh.triangles)
    _require_facets(mesh, label)
    _require_closed(mesh, label)
    mesh, turned = _consistent(mesh, label)
    mesh, mends = _without_lines(_unpinched(mesh), precision)
    _require_uncrossed(mesh, label)
    shell = mesh.pieces()
    volumes = np.bincount(shell, cone_volumes(mesh.corners))
    wrong = ((volumes < 0) != (parents(mesh, shell) >= 0))[shell]
    triangles = np.where(wrong[:, None], mesh.triangles[:, ::-1], mesh.triangles)
    turn = (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    triangles = np.take_along_axis(triangles, turn, axis=1)
    counts = (
        (int((turned != wrong).sum()), tr("flipped")),
        (duplicates, tr("duplicate")),
        (empty + mends, tr("empty")),
    )
    warnings = [
        tr('The mesh "{label}" had {kind} facets, now mended: {n}.', label=label, kind=kind, n=n)
        for n, kind in counts
        if n
    ]
    return Mended(Mesh(mesh.points, triangles[np.lexsort(triangles.T[::-1])]), precision, warnings)


def parents(mesh: Mesh, shell: Ints) -> Ints:
    """For each shell, the one in whose solid it is a void; -1 if it is a solid's outside."""
    count = int(shell.max()) + 1
    parent = np.full(count, -1)
    if count > 1:
        corners = mesh.corners
        point, triangle = surrounding(corners, corners[np.unique(shell, True)[1]].mean(axis=1))
        pairs, hits = np.unique(point * count + shell[triangle], return_counts=True)
        inner, outer = np.divmod(pairs[(hits % 2 == 1) & (pairs // count != pairs % count)], count)
        depth = np.bincount(inner, minlength=count)
        direct = (depth[inner] % 2 == 1) & (depth[outer] == depth[inner] - 1)
        parent[inner[direct]] = outer[direct]
    return parent


def _place(point: Floats) -> str:
    return "({:.6g}, {:.6g}, {:.6g})".format(*(point.round(9) + 0.0))


def _require_facets(mesh: Mesh, label: str) -> None:
    if not len(mesh.triangles):
        raise LatticeError(
            tr('The mesh "{label}" has no facets with an area. Pick a closed mesh.', label=label),
            "body",
        )


def _distinct(mesh: Mesh) -> tuple[Mesh, int]:
    """Without triangles that repeat a corner or each other; and how many did the latter."""
    mesh = mesh.only(whole(mesh.triangles))
    keys = np.sort(mesh.triangles, axis=1)
    order = np.lexsort(keys.T[::-1])
    first = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    single = Mesh(mesh.points, mesh.triangles[order[first]])
    if not first.all():
        # A wall between two solids, or a flap, is there twice and should not be there at all.
        doubled = np.diff(np.flatnonzero(np.append(first, True))) > 1
        twins = single.twins()
        paired = np.flatnonzero(twins >= 0)
        patch = groups(len(doubled), paired // 3, twins[paired] // 3)
        loose = np.bincount(patch.repeat(3), twins < 0) > 0
        without = single.only(~(loose & (np.bincount(patch, ~doubled) == 0))[patch])
        if len(without.triangles) and (without.twins() >= 0).all():
            single = without
    return single, len(keys) - len(single.triangles)


def _without_cracks(mesh: Mesh, precision: float) -> Mesh:
    """Weld the points on open edges that differ only by rounding."""
    rim = np.unique(np.stack(mesh.half_edges)[:, mesh.twins() < 0])
    one, other = rim[cKDTree(mesh.points[rim]).query_pairs(2 * precision, output_type="ndarray").T]
    labels = groups(len(mesh.points), one, other)
    return Mesh(mesh.points, np.unique(labels, return_index=True)[1][labels][mesh.triangles])


def _lines(mesh: Mesh, precision: float) -> Bools:
    """Which triangles have no width to speak of."""
    corners = mesh.corners
    return norm(area_vectors(corners)) <= 0.2 * precision * side_lengths(corners).max(axis=1)


def _without_loose_lines(mesh: Mesh, precision: float) -> Mesh:
    loose = (mesh.twins() < 0).reshape(-1, 3).all(axis=1)
    return mesh.only(~(loose & _lines(mesh, precision)))


def _require_closed(mesh: Mesh, label: str) -> None:
    _, first, uses = np.unique(mesh.edge_keys(), return_index=True, return_counts=True)
    if (uses == 2).all():
        return
    faults = first[uses == 1] if (uses == 1).any() else first[uses > 2]
    place = _place(mesh.points[[ends[faults[0]] for ends in mesh.half_edges]].mean(axis=0))
    if (uses == 1).any():
        message = tr(
            'The mesh "{label}" is not closed: it has {count} open edges, the first at {place} mm. '
            "Close it with Meshes > Fill holes.",
            label=label,
            count=len(faults),
            place=place,
        )
    else:
        message = tr(
            'The mesh "{label}" touches or crosses itself: it has {count} edges with more than two '
            "facets, the first at {place} mm. Mend it with Meshes > Analyze > Evaluate and repair.",
            label=label,
            count=len(faults),
            place=place,
        )
    raise LatticeError(message, "body")


def _require_uncrossed(mesh: Mesh, label: str) -> None:
    pairs, places = crossings(mesh)
    if len(pairs):
        raise LatticeError(
            tr(
                'The mesh "{label}" crosses itself: {count} pairs of facets meet, the first at '
                "{place} mm. Mend it with Meshes > Analyze > Evaluate and repair, or unite its "
                "pieces with Meshes > Boolean.",
                label=label,
                count=len(pairs),
                place=_place(places[0]),
            ),
            "body",
        )


def _consistent(mesh: Mesh, label: str) -> tuple[Mesh, Bools]:
    """Turn triangles until all neighbours agree, and say which were turned."""
    count, twins, start = len(mesh.triangles), mesh.twins(), mesh.triangles.ravel()
    opposed = start == start[twins]
    if not opposed.any():
        return mesh, np.zeros(count, bool)
    # Each triangle is there twice, as it is and turned, and is linked to the neighbours that agree.
    one, other = np.arange(3 * count) // 3, twins // 3 + count * opposed
    labels = groups(
        2 * count, np.append(one, one + count), np.append(other, (other + count) % (2 * count))
    )
    if (labels[:count] == labels[count:]).any():
        # A closed surface with only one side must pass through itself.
        _require_uncrossed(mesh, label)
        raise LatticeError(
            tr('The mesh "{label}" has no inside and outside. Export it again.', label=label),
            "body",
        )
    turned = labels[:count] > labels[count:]
    triangles = np.where(turned[:, None], mesh.triangles[:, ::-1], mesh.triangles)
    return Mesh(mesh.points, triangles), turned


def _unpinched(mesh: Mesh) -> Mesh:
    """Give each fan of triangles its own vertex where several meet in a point."""
    twins = mesh.twins()
    following: Ints = np.where(twins % 3 == 2, twins - 2, twins + 1)
    fan = groups(len(twins), np.arange(len(twins)), following)
    vertex = mesh.triangles.ravel()[np.unique(fan, return_index=True)[1]]
    order = np.argsort(vertex, kind="stable")
    return Mesh(mesh.points[vertex[order]], np.argsort(order)[fan].reshape(-1, 3))


def _without_lines(mesh: Mesh, precision: float) -> tuple[Mesh, int]:
    """Flip the long side of each triangle whose corners are in line, and count those."""
    triangles, mends = mesh.triangles.copy(), 0
    mesh = Mesh(mesh.points, triangles)
    while len(lines := np.flatnonzero(_lines(mesh, precision))):
        twins, edges, busy = mesh.twins(), np.sort(mesh.edge_keys()), set[int]()
        for line in lines.tolist():
            k = int(side_lengths(mesh.points[triangles[line : line + 1]]).argmax())
            other, j = divmod(int(twins[3 * line + k]), 3)
            (a, b, c), d = np.roll(triangles[line], -k).tolist(), int(triangles[other, j - 1])
            key = min(c, d) * len(mesh.points) + max(c, d)
            pair = Mesh(mesh.points, np.array([(c, a, d), (b, c, d)]))
            taken = c == d or edges[np.searchsorted(edges, key) % len(edges)] == key
            if taken or busy & {a, b, c, d} or _lines(pair, precision).any():
                continue
            if dot(*area_vectors(pair.corners)) > 0:
                triangles[[line, other]] = pair.triangles
                busy |= {a, b, c, d}
                mends += 1
        if not busy:
            break
    return mesh, mends
