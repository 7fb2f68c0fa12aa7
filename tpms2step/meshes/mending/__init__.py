"""From the triangles of a file to closed, oriented shells, or to the reason why not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import LatticeError
from ...translation import tr
from ..crossing import crossings
from ..mesh import Mesh, joined
from .closing import closed, welded
from .facets import heights, turned_over
from .repair import SLIVER, Repair
from .sheets import overlapping, sheets_of, with_own_edges
from .shells import crossing_when_nudged, inside_out, parents
from .untangling import lines_in, meeting, uncrossed, united, without_lines, without_specks
from .welding import back_to_back, patches

__all__ = ["Mended", "combined", "mended", "parents"]

# Each pair of facets that cross takes about a millisecond. Shells that overlap have thousands.
MOST_CROSSINGS = 100_000


class Mended(NamedTuple):
    """A closed manifold mesh in an order that does not depend on the file's."""

    mesh: Mesh
    precision: float
    warnings: list[str]


def mended(mesh: Mesh, label: str) -> Mended:
    """The shells that a mesh plainly means, facing outwards, and what was done to get them."""
    mesh = mesh.only()
    if not (np.abs(mesh.points) < np.finfo(np.float32).max).all():
        raise LatticeError(
            tr('The mesh "{label}" has points that are not numbers. Export it again.', label=label),
            "body",
        )
    repair = Repair(mesh, label)
    mesh, twins, turned = closed(repair, *welded(repair, mesh))
    if (flaps := back_to_back(mesh, twins)).any():
        mesh, turned = repair.without(mesh, flaps), turned[~flaps[: len(turned)]]
        twins = mesh.twins()
    touches = bool((twins < 0).any())
    sheets = sheets_of(mesh, twins, patches(twins) if touches else None)
    overlaps, mesh = overlapping(mesh, twins), with_own_edges(sheets)
    shell, (crossed, places) = mesh.pieces(), crossings(mesh)
    if len(crossed) > MOST_CROSSINGS:
        raise repair.tangled(places[0])
    nudged = crossing_when_nudged(mesh, shell, repair.precision)
    # Shells with a corner in common may only touch, and `overlaps` has those that do more.
    one, other = mesh.points[mesh.triangles[nudged.T]]
    apart = (one[:, :, None] != other[:, None]).any(axis=3).all(axis=(1, 2))
    hidden = np.vstack([overlaps, nudged[apart]])
    wrong = inside_out(mesh, shell, np.vstack([crossed, hidden]))
    mesh = turned_over(mesh, wrong)
    repair.report.add("flipped", int((turned != wrong[: len(turned)]).sum()))
    repair.report.add("crossing", len(crossed) or len(hidden))
    # Where only slivers cross, as rounding makes them, taking those away is enough.
    widths = heights(mesh.points[mesh.triangles[crossed.ravel()]]).reshape(-1, 2)
    if len(hidden) or (widths > SLIVER * repair.precision).all(axis=1).any():
        mesh = united(repair, mesh, np.vstack([crossed, hidden]))
    elif len(lines := lines_in(repair, mesh)) or touches or len(crossed):
        suspects = mesh.points[mesh.triangles[np.unique(crossed)]]
        mesh, new = without_lines(repair, mesh, lines)
        mesh = uncrossed(repair, mesh, np.vstack([suspects, new]))
    elif shell.any():
        mesh = without_specks(repair, mesh, np.empty((0, 3, 3)))
    return _result(repair, mesh)


def combined(parts: Sequence[Mesh], cutters: Sequence[Mesh], label: str) -> Mended:
    """The union of `parts`, less the `cutters`. A part within another is no void."""
    each = [mended(mesh, label) for mesh in (*parts, *cutters)]
    meshes = [result.mesh for result in each]
    mesh = joined(meshes[: len(parts)])
    repair = Repair(mesh, label)
    if len(parts) > 1:
        mesh = united(repair, mesh, meeting(repair, mesh))
    if cutters:
        both = joined([mesh, *meshes[len(parts) :]])
        carved = np.arange(len(both.triangles)) >= len(mesh.triangles)
        mesh = united(repair, turned_over(both, carved), meeting(repair, both), carved)
    result = _result(repair, mesh)
    warnings = [*(text for one in each for text in one.warnings), *result.warnings]
    return result._replace(warnings=list(dict.fromkeys(warnings)))


def _result(repair: Repair, mesh: Mesh) -> Mended:
    turn = (mesh.triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    triangles = np.take_along_axis(mesh.triangles, turn, axis=1)
    ordered = Mesh(mesh.points, triangles[np.lexsort(triangles.T[::-1])])
    return Mended(ordered, repair.precision, repair.report.warnings())
