"""From the triangles of a file to closed, oriented shells, or to the reason why not."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, norm
from ...errors import LatticeError
from ...translation import tr
from ..crossing import crossings
from ..mesh import Mesh, area_vectors, cone_volumes, joined, whole
from ..nearest import Nearest
from .facets import around, close_pairs, heights, merged, turned_over
from .holes import holes_of
from .report import Report, place
from .sheets import Sheets, overlapping, paired, parted, sheets_of, with_own_edges
from .shells import crossing_when_nudged, disagreeing, inside_out, parents
from .slivers import without_slivers
from .subdivision import SpecialPosition
from .union import outside
from .welding import across_cracks, distinct, fins, patches, without_t_junctions

__all__ = ["Mended", "combined", "mended", "parents"]

# Files hold single precision, or seven digits: a coordinate is good to this share of the largest.
_PRECISION = 1e-6
# But however far a part is from the origin, no more than this share of its size is rounding.
_COARSEST = 2e-5
# In units of that precision: a facet this thin has no width, and one this thin is a sliver that
# need not be kept where facets cross. Text with six digits is off by up to 5 each way.
_NO_WIDTH, _SLIVER = 0.2, 10.0
# As shares of the mesh's diagonal: the widest crack that is welded, and the gap that is opened
# where it touches itself. Both are far below what a printer resolves.
_CRACK, _GAP = 1e-4, 1e-4
# Parts that are inside out are no small folds if they have this share of the volume.
_LARGEST_FOLDS = 0.005
# How far folds reach is measured against the facets within this share of the diagonal.
_FOLD_SEARCH = 0.05
# A shell that mending leaves with less than this share of the volume is a speck.
_SPECK = 1e-5
# Each pair of facets that cross takes about a millisecond. Shells that overlap have thousands.
MOST_CROSSINGS = 100_000
# Tidying may make facets cross anew. Each round takes slivers this much wider, for so many rounds.
_GROWTH, _ROUNDS = 1.5, 12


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
    mender = _Mender(mesh, label)
    mesh, twins, turned = mender.closed(*mender.welded(mesh))
    touches = bool((twins < 0).any())
    sheets = sheets_of(mesh, twins, patches(twins) if touches else None)
    overlaps, mesh = overlapping(mesh, twins), with_own_edges(sheets)
    shell, (crossed, places) = mesh.pieces(), crossings(mesh)
    if len(crossed) > MOST_CROSSINGS:
        raise mender.tangled(places[0])
    nudged = crossing_when_nudged(mesh, shell, mender.precision)
    # Shells with a corner in common may only touch, and `overlaps` has those that do more.
    one, other = mesh.points[mesh.triangles[nudged.T]]
    apart = (one[:, :, None] != other[:, None]).any(axis=3).all(axis=(1, 2))
    hidden = np.vstack([overlaps, nudged[apart]])
    wrong = inside_out(mesh, shell, np.vstack([crossed, hidden]))
    mesh = turned_over(mesh, wrong)
    mender.report.add("flipped", int((turned != wrong[: len(turned)]).sum()))
    mender.report.add("crossing", len(crossed) or len(hidden))
    # Where only slivers cross, as rounding makes them, taking those away is enough.
    widths = heights(mesh.points[mesh.triangles[crossed.ravel()]]).reshape(-1, 2)
    if len(hidden) or (widths > _SLIVER * mender.precision).all(axis=1).any():
        mesh = mender.united(mesh, np.vstack([crossed, hidden]))
    elif len(lines := mender.lines(mesh)) or touches or len(crossed):
        suspects = mesh.points[mesh.triangles[np.unique(crossed)]]
        mesh, new = mender.without_lines(mesh, lines)
        mesh = mender.uncrossed(mesh, np.vstack([suspects, new]))
    elif shell.any():
        mesh = mender.without_specks(mesh, np.empty((0, 3, 3)))
    return mender.result(mesh)


def combined(parts: Sequence[Mesh], cutters: Sequence[Mesh], label: str) -> Mended:
    """The union of `parts`, less the `cutters`. A part within another is no void."""
    each = [mended(mesh, label) for mesh in (*parts, *cutters)]
    meshes = [result.mesh for result in each]
    mesh = joined(meshes[: len(parts)])
    mender = _Mender(mesh, label)
    if len(parts) > 1:
        mesh = mender.united(mesh, mender.meeting(mesh))
    if cutters:
        both = joined([mesh, *meshes[len(parts) :]])
        carved = np.arange(len(both.triangles)) >= len(mesh.triangles)
        mesh = mender.united(turned_over(both, carved), mender.meeting(both), carved)
    result = mender.result(mesh)
    warnings = [*(text for one in each for text in one.warnings), *result.warnings]
    return result._replace(warnings=list(dict.fromkeys(warnings)))


class _Mender:
    """The steps, with the lengths that they share and the report of what they did."""

    def __init__(self, mesh: Mesh, label: str) -> None:
        self.label, self.report = label, Report(label)
        self._require_facets(mesh)
        self.size = float(norm(np.ptp(mesh.points, axis=0)))
        self.precision = min(_PRECISION * float(np.abs(mesh.points).max()), _COARSEST * self.size)

    def result(self, mesh: Mesh) -> Mended:
        turn = (mesh.triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
        triangles = np.take_along_axis(mesh.triangles, turn, axis=1)
        ordered = Mesh(mesh.points, triangles[np.lexsort(triangles.T[::-1])])
        return Mended(ordered, self.precision, self.report.warnings())

    def welded(self, mesh: Mesh) -> tuple[Mesh, Ints]:
        """With neighbours joined along their edges and no stray facets; and its twins."""
        mesh = self._distinct(mesh.welded())
        if ((twins := mesh.twins()) >= 0).all():
            return mesh, twins
        pairs, widths = across_cracks(mesh, twins, 2 * self.precision, _CRACK * self.size)
        if pairs.size:
            self.report.add("cracks", len(widths), widths.max(initial=0))
            twins = (mesh := self._distinct(merged(mesh, pairs))).twins()
        lines = (twins < 0).reshape(-1, 3).all(axis=1)
        lines[lines] = heights(mesh.points[mesh.triangles[lines]]) <= _NO_WIDTH * self.precision
        self.report.add("empty", int(lines.sum()))
        if lines.any():
            twins = (mesh := self._require_facets(mesh.only(~lines))).twins()
        split, gaps = without_t_junctions(mesh, twins, _CRACK * self.size)
        if len(gaps):
            self.report.add("junctions", len(gaps), gaps.max())
            twins = (mesh := self._distinct(split)).twins()
        if (stray := fins(mesh, twins)).any():
            self.report.add("stray", int(stray.sum()))
            twins = (mesh := self._require_facets(mesh.only(~stray))).twins()
        return mesh, twins

    def _distinct(self, mesh: Mesh) -> Mesh:
        given, (mesh, duplicates) = len(mesh.triangles), distinct(mesh)
        self.report.add("duplicate", duplicates)
        self.report.add("empty", given - duplicates - len(mesh.triangles))
        return self._require_facets(mesh)

    def closed(self, mesh: Mesh, twins: Ints) -> tuple[Mesh, Ints, Bools]:
        """With neighbours that agree and no holes; its twins; and which facets were turned."""
        turned, one_sided = disagreeing(mesh, twins)
        if one_sided.any():
            raise LatticeError(
                tr(
                    'The mesh "{label}" has no inside and outside: the surface through {place} mm '
                    "has only one side. Export it again from a solid.",
                    label=self.label,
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
                    label=self.label,
                    count=len(sides),
                    place=place([*holes.places[widest], mesh.points[0]][0]),
                ),
                "body",
            )
        self.report.add("stray", int(holes.litter.sum()))
        self.report.add("holes", len(holes.widths), holes.widths.max(initial=0))
        mesh = Mesh(mesh.points, np.vstack([mesh.triangles[~holes.litter], holes.triangles]))
        return mesh, mesh.twins(), turned[~holes.litter]

    def lines(self, mesh: Mesh) -> Ints:
        """The triangles whose corners are in line."""
        return mesh.triangles[heights(mesh.corners) <= _NO_WIDTH * self.precision]

    def without_lines(self, mesh: Mesh, lines: Ints) -> tuple[Mesh, Floats]:
        """Without these `lines`; and the corners of the new ones."""
        self.report.add("empty", len(lines))
        mesh, new, _ = without_slivers(mesh, np.unique(lines), _NO_WIDTH * self.precision)
        return mesh, mesh.points[new]

    def meeting(self, mesh: Mesh) -> Ints:
        """The pairs of facets in which sound shells cross or lie on each other."""
        nudged = crossing_when_nudged(mesh, mesh.pieces(), self.precision)
        return np.vstack([crossings(mesh)[0], nudged])

    def united(self, mesh: Mesh, pairs: Ints, carved: Bools | None = None) -> Mesh:
        """The outside of shells that meet in these pairs of facets, if in any."""
        for seed in range(_ROUNDS):
            if step := self._resolved(mesh, np.unique(pairs), 0, seed, carved):
                return self.uncrossed(*step)
        raise self.tangled(mesh.corners[pairs.max(initial=0), 0])

    def uncrossed(self, mesh: Mesh, suspects: Floats) -> Mesh:
        """A manifold mesh that neither crosses nor touches itself along a line.

        It may do either only where it has the (n, 3, 3) `suspects`, or more than two facets on an
        edge.
        """
        changed, straightened = suspects, False
        for number in range(2 * _ROUNDS):
            mesh = mesh.welded()
            mesh = self._require_facets(mesh.only(whole(mesh.triangles)))
            sheets = sheets_of(mesh, mesh.twins())
            mesh = with_own_edges(sheets)
            near = np.flatnonzero(around(mesh, suspects, self.precision))
            pairs, places = crossings(Mesh(mesh.points, mesh.triangles[near]))
            crossed = near[np.unique(pairs)]
            if len(crossed):
                suspects = mesh.points[mesh.triangles[crossed]]
                tidy, new = self._tidied(mesh, mesh.triangles[crossed], number // 2)
                # Taking slivers away may be enough, and is tried in turn with dividing facets.
                if len(new) and number % 2 == 0:
                    mesh, suspects = tidy, np.vstack([suspects, new])
                elif step := self._resolved(mesh, crossed, number // 2, number):
                    mesh, suspects = step
                changed = np.vstack([changed, suspects])
            elif len(sheets.contacts):
                mesh, suspects = self._parted(sheets)
            elif len(lines := self.lines(mesh)) and not straightened:
                (mesh, suspects), straightened = self._tidied(mesh, lines, 0), True
            else:
                return self.without_specks(mesh, changed)
        raise self.tangled([*places, suspects[0, 0]][0])

    def _resolved(
        self, mesh: Mesh, crossed: Ints, level: int, seed: int, carved: Bools | None = None
    ) -> tuple[Mesh, Floats] | None:
        """The mesh's outside and the corners of facets to look at again; None for a bad seed."""
        carved = np.zeros(len(mesh.triangles), bool) if carved is None else carved
        old = mesh.points[mesh.triangles[crossed]]
        with suppress(SpecialPosition):
            mesh, new, inverted = outside(mesh, crossed, self.precision, seed, carved)
            self._check_folds(self._require_facets(mesh), inverted)
            mesh = merged(mesh, close_pairs(mesh, new, _NO_WIDTH * self.precision))
            fresh = mesh.triangles[np.isin(mesh.triangles, new).any(axis=1)]
            mesh, tidy = self._tidied(mesh, fresh, level)
            return mesh, np.vstack([old, mesh.points[fresh], tidy])
        return None

    def _tidied(self, mesh: Mesh, triangles: Ints, level: int) -> tuple[Mesh, Floats]:
        tolerance = _SLIVER * _GROWTH**level * self.precision
        mesh, new, distance = without_slivers(mesh, np.unique(triangles), tolerance)
        self.report.add("crossing", 0, distance)
        return mesh, mesh.points[new]

    def _check_folds(self, mesh: Mesh, inverted: Floats) -> None:
        """Note how far the facets that were inside out lay from what is left, or refuse them."""
        if not len(inverted):
            return
        reach = _FOLD_SEARCH * self.size
        points = np.vstack([inverted.reshape(-1, 3), inverted.mean(axis=1)])
        near = mesh.triangles[around(mesh, inverted, reach)]
        surface = Nearest(mesh.points[near] if len(near) else mesh.corners, reach / 10)
        distances = surface.distance(points, 16)
        if -cone_volumes(inverted).sum() > _LARGEST_FOLDS * cone_volumes(mesh.corners).sum():
            raise LatticeError(
                tr(
                    'The mesh "{label}" passes through itself, so that its part at {place} mm is '
                    "inside out. Export it again from a solid.",
                    label=self.label,
                    place=place(points[distances.argmax()]),
                ),
                "body",
            )
        self.report.add("crossing", 0, distances.max())

    def _parted(self, sheets: Sheets) -> tuple[Mesh, Floats]:
        mesh, depth = parted(sheets, max(_GAP * self.size, 2 * _SLIVER * self.precision))
        self.report.add("contacts", len(sheets.contacts) // 2, depth)
        new = (mesh.triangles >= len(sheets.mesh.points)).any(axis=1)
        return mesh, mesh.points[mesh.triangles[new]]

    def without_specks(self, mesh: Mesh, changed: Floats) -> Mesh:
        """Without shells that have no thickness, nor the tiny ones by the `changed` facets."""
        shell, corners = mesh.pieces(), mesh.corners
        volumes = np.abs(np.bincount(shell, cone_volumes(corners)))
        specks = volumes < self.precision * np.bincount(shell, norm(area_vectors(corners)))
        if (tiny := volumes < _SPECK * volumes.sum()).any():
            specks |= tiny & (np.bincount(shell, around(mesh, changed, self.precision)) > 0)
        self.report.add("specks", int(specks.sum()))
        return self._require_facets(mesh.only(~specks[shell]))

    def _require_facets(self, mesh: Mesh) -> Mesh:
        if not len(mesh.triangles):
            raise LatticeError(
                tr(
                    'The mesh "{label}" has no facets with an area that enclose anything. '
                    "Pick a closed mesh.",
                    label=self.label,
                ),
                "body",
            )
        return mesh

    def tangled(self, point: Floats) -> LatticeError:
        return LatticeError(
            tr(
                'The mesh "{label}" crosses itself at {place} mm in a way that cannot be mended. '
                "Remesh it there, or export it again from a solid.",
                label=self.label,
                place=place(point),
            ),
            "body",
        )
