"""From the facets of a file to a closed surface whose neighbours agree."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...errors import LatticeError
from ...translation import tr
from ..mesh import Mesh
from .facets import heights, merged, turned_over
from .holes import holes_of
from .repair import NO_WIDTH, Repair
from .report import place
from .sheets import paired
from .shells import disagreeing
from .welding import across_cracks, distinct, fins, without_t_junctions

# The widest crack that is welded, as a share of the diagonal: far below what a printer resolves.
_CRACK = 1e-4
# So small a share of the facets can be taken out and their holes closed.
_FEW = 0.02


def welded(repair: Repair, mesh: Mesh) -> tuple[Mesh, Ints]:
    """With neighbours joined along their edges and no stray facets; and its twins."""
    mesh = _distinct(repair, mesh.welded())
    if ((twins := mesh.twins()) >= 0).all():
        return mesh, twins
    pairs, widths = across_cracks(mesh, twins, 2 * repair.precision, _CRACK * repair.size)
    if pairs.size:
        repair.report.add("cracks", len(widths), widths.max(initial=0))
        twins = (mesh := _distinct(repair, merged(mesh, pairs))).twins()
    lines = (twins < 0).reshape(-1, 3).all(axis=1)
    lines[lines] = heights(mesh.points[mesh.triangles[lines]]) <= NO_WIDTH * repair.precision
    repair.report.add("empty", int(lines.sum()))
    if lines.any():
        twins = (mesh := repair.without(mesh, lines)).twins()
    split, gaps = without_t_junctions(mesh, twins, _CRACK * repair.size)
    if len(gaps):
        repair.report.add("junctions", len(gaps), gaps.max())
        twins = (mesh := _distinct(repair, split)).twins()
    if (stray := fins(mesh, twins)).any():
        repair.report.add("stray", int(stray.sum()))
        twins = (mesh := repair.without(mesh, stray)).twins()
    return mesh, twins


def _distinct(repair: Repair, mesh: Mesh) -> Mesh:
    given, (mesh, duplicates) = len(mesh.triangles), distinct(mesh)
    repair.report.add("duplicate", duplicates)
    repair.report.add("empty", given - duplicates - len(mesh.triangles))
    return repair.with_facets(mesh)


def closed(repair: Repair, mesh: Mesh, twins: Ints) -> tuple[Mesh, Ints, Bools]:
    """With neighbours that agree and no holes; its twins; and which facets were turned."""
    turned, one_sided = disagreeing(mesh, twins)
    if one_sided.any():
        # A few facets that are joined wrongly give a whole scan one side, so they go.
        start = mesh.triangles.ravel()
        wrong = one_sided & ((twins >= 0) & (start == start[twins])).reshape(-1, 3).any(axis=1)
        if wrong.mean() < _FEW:
            repair.report.add("stray", int(wrong.sum()))
            mesh = mesh.only(~wrong)
            turned, one_sided = disagreeing(mesh, twins := mesh.twins())
    if one_sided.any():
        raise LatticeError(
            tr(
                'The mesh "{label}" has no inside and outside: the surface through {place} mm '
                "has only one side. Export it again from a solid.",
                label=repair.label,
                place=place(mesh.corners[one_sided.argmax(), 0]),
            ),
            "body",
        )
    if turned.any():
        twins = (mesh := turned_over(mesh, turned)).twins()
    if (twins >= 0).all() or not len(sides := np.flatnonzero(paired(mesh, twins) < 0)):
        return mesh, twins, turned
    holes = holes_of(mesh, sides)
    if holes.gaping.any() or holes.litter.all():
        widest = np.argsort(holes.widths * holes.gaping)[-1:]
        raise LatticeError(
            tr(
                'The mesh "{label}" is not closed: it has {count} open edges, and the opening '
                "at {place} mm is too large to tell inside from outside. Close it or give it a "
                "thickness in the program that made it.",
                label=repair.label,
                count=len(sides),
                place=place([*holes.places[widest], mesh.points[0]][0]),
            ),
            "body",
        )
    repair.report.add("stray", int(holes.litter.sum()))
    repair.report.add("holes", len(holes.widths), holes.widths.max(initial=0))
    mesh = Mesh(mesh.points, np.vstack([mesh.triangles[~holes.litter], holes.triangles]))
    return mesh, mesh.twins(), turned[~holes.litter]
