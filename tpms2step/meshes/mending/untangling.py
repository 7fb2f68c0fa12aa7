"""From a closed surface to one that neither crosses nor touches itself."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...arrays import Bools, Floats, Ints, norm
from ...errors import LatticeError
from ...translation import tr
from ..crossing import crossings
from ..mesh import Mesh, area_vectors, cone_volumes, whole
from ..nearest import Nearest
from .facets import around, close_pairs, heights, merged
from .repair import NO_WIDTH, SLIVER, Repair
from .report import place
from .sheets import Sheets, parted, sheets_of, with_own_edges
from .shells import crossing_when_nudged
from .slivers import without_slivers
from .subdivision import SpecialPosition
from .union import outside
from .welding import back_to_back

# The gap that is opened where a mesh touches itself, as a share of its diagonal: wide for the
# kernel, and far below what a printer resolves.
_GAP = 1e-4
# Parts that are inside out are no small folds if they have this share of the volume.
_LARGEST_FOLDS = 0.005
# How far folds reach is measured against the facets within this share of the diagonal.
_FOLD_SEARCH = 0.05
# A shell that mending leaves with less than this share of the volume is a speck.
_SPECK = 1e-5
# Tidying may make facets cross anew. Each round takes slivers this much wider, for so many rounds.
_GROWTH, _ROUNDS = 1.5, 12


def lines_in(repair: Repair, mesh: Mesh) -> Ints:
    """The triangles whose corners are in line."""
    return mesh.triangles[heights(mesh.corners) <= NO_WIDTH * repair.precision]


def without_lines(repair: Repair, mesh: Mesh, lines: Ints) -> tuple[Mesh, Floats]:
    """Without these `lines`; and the corners of the new ones."""
    repair.report.add("empty", len(lines))
    mesh, new, _ = without_slivers(mesh, np.unique(lines), NO_WIDTH * repair.precision)
    return mesh, mesh.points[new]


def meeting(repair: Repair, mesh: Mesh) -> Ints:
    """The pairs of facets in which sound shells cross or lie on each other."""
    nudged = crossing_when_nudged(mesh, mesh.pieces(), repair.precision)
    return np.vstack([crossings(mesh)[0], nudged])


def united(repair: Repair, mesh: Mesh, pairs: Ints, carved: Bools | None = None) -> Mesh:
    """The outside of shells that meet in these pairs of facets, if in any."""
    for seed in range(_ROUNDS):
        if step := _resolved(repair, mesh, np.unique(pairs), 0, seed, carved):
            return uncrossed(repair, *step)
    raise repair.tangled(mesh.corners[pairs.max(initial=0), 0])


def uncrossed(repair: Repair, mesh: Mesh, suspects: Floats) -> Mesh:
    """A manifold mesh that neither crosses nor touches itself along a line.

    It may do either only where it has the (n, 3, 3) `suspects`, or more than two facets on an
    edge.
    """
    changed, straightened = suspects, False
    for number in range(2 * _ROUNDS):
        mesh = mesh.welded()
        twins = (mesh := repair.without(mesh, ~whole(mesh.triangles))).twins()
        if (flaps := back_to_back(mesh, twins)).any():
            twins = (mesh := repair.without(mesh, flaps)).twins()
        sheets = sheets_of(mesh, twins)
        mesh = with_own_edges(sheets)
        near = np.flatnonzero(around(mesh, suspects, repair.precision))
        pairs, places = crossings(Mesh(mesh.points, mesh.triangles[near]))
        crossed = near[np.unique(pairs)]
        if len(crossed):
            suspects = mesh.points[mesh.triangles[crossed]]
            tidy, new = _tidied(repair, mesh, mesh.triangles[crossed], number // 2)
            # Taking slivers away may be enough, and is tried in turn with dividing facets.
            if len(new) and number % 2 == 0:
                mesh, suspects = tidy, np.vstack([suspects, new])
            elif step := _resolved(repair, mesh, crossed, number // 2, number):
                mesh, suspects = step
            changed = np.vstack([changed, suspects])
        elif len(sheets.contacts):
            mesh, suspects = _parted(repair, sheets)
        elif len(lines := lines_in(repair, mesh)) and not straightened:
            (mesh, suspects), straightened = _tidied(repair, mesh, lines, 0), True
        else:
            return without_specks(repair, mesh, changed)
    raise repair.tangled([*places, suspects[0, 0]][0])


def _resolved(
    repair: Repair, mesh: Mesh, crossed: Ints, level: int, seed: int, carved: Bools | None = None
) -> tuple[Mesh, Floats] | None:
    """The mesh's outside and the corners of facets to look at again; None for a bad seed."""
    carved = np.zeros(len(mesh.triangles), bool) if carved is None else carved
    old = mesh.points[mesh.triangles[crossed]]
    with suppress(SpecialPosition):
        mesh, new, inverted = outside(mesh, crossed, repair.precision, seed, carved)
        _check_folds(repair, repair.with_facets(mesh), inverted)
        mesh = merged(mesh, close_pairs(mesh, new, NO_WIDTH * repair.precision))
        fresh = mesh.triangles[np.isin(mesh.triangles, new).any(axis=1)]
        mesh, tidy = _tidied(repair, mesh, fresh, level)
        return mesh, np.vstack([old, mesh.points[fresh], tidy])
    return None


def _tidied(repair: Repair, mesh: Mesh, triangles: Ints, level: int) -> tuple[Mesh, Floats]:
    tolerance = SLIVER * _GROWTH**level * repair.precision
    mesh, new, distance = without_slivers(mesh, np.unique(triangles), tolerance)
    repair.report.add("crossing", 0, distance)
    return mesh, mesh.points[new]


def _check_folds(repair: Repair, mesh: Mesh, inverted: Floats) -> None:
    """Note how far the facets that were inside out lay from what is left, or refuse them."""
    if not len(inverted):
        return
    reach = _FOLD_SEARCH * repair.size
    points = np.vstack([inverted.reshape(-1, 3), inverted.mean(axis=1)])
    near = mesh.triangles[around(mesh, inverted, reach)]
    surface = Nearest(mesh.points[near] if len(near) else mesh.corners, reach / 10)
    distances = surface.distance(points, 16)
    if -cone_volumes(inverted).sum() > _LARGEST_FOLDS * cone_volumes(mesh.corners).sum():
        raise LatticeError(
            tr(
                'The mesh "{label}" passes through itself, so that its part at {place} mm is '
                "inside out. Export it again from a solid.",
                label=repair.label,
                place=place(points[distances.argmax()]),
            ),
            "body",
        )
    repair.report.add("crossing", 0, distances.max())


def _parted(repair: Repair, sheets: Sheets) -> tuple[Mesh, Floats]:
    mesh, depth = parted(sheets, max(_GAP * repair.size, 2 * SLIVER * repair.precision))
    repair.report.add("contacts", len(sheets.contacts) // 2, depth)
    new = (mesh.triangles >= len(sheets.mesh.points)).any(axis=1)
    return mesh, mesh.points[mesh.triangles[new]]


def without_specks(repair: Repair, mesh: Mesh, changed: Floats) -> Mesh:
    """Without shells that have no thickness, nor the tiny ones by the `changed` facets."""
    shell, corners = mesh.pieces(), mesh.corners
    volumes = np.abs(np.bincount(shell, cone_volumes(corners)))
    specks = volumes < repair.precision * np.bincount(shell, norm(area_vectors(corners)))
    if (tiny := volumes < _SPECK * volumes.sum()).any():
        specks |= tiny & (np.bincount(shell, around(mesh, changed, repair.precision)) > 0)
    repair.report.add("specks", int(specks.sum()))
    return repair.without(mesh, specks[shell])
