"""A lattice as closed triangles, straight from its parameters and with no solid."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import Part

from ...arrays import Bools, Floats
from ...brep.build import cut_to_target
from ...brep.fill_target import FillTarget
from ...brep.filling import Filling
from ...brep.result import ChannelShell, Figures, Piece
from ...brep.summary import figures_of
from ...brep.zones.shapes import ZoneShapes
from ...cutting.model import CHANNEL_A, CHANNEL_B, MATERIAL
from ...design.parameters import Parameters
from ...design.skin import face_name
from ...errors import DoubtfulCut, LatticeError
from ...faceted.boundary import BoundaryMesh, mesh_boundary
from ...faceted.cut import SLACK_IN_STEPS, Precision, channels_of, cut_faceted
from ...faceted.rounding import untangle
from ...faceted.shells import FacetedCut, ZoneShells
from ...progress import Progress
from ...tessellation.mesher import Chunk
from ...tiling.quads import box_corners
from ...translation import tr
from .stream import WELD_IN_STEPS, MeshStream, crossing_warning, moved, single_step, too_far

_ZONES = {"wall": MATERIAL, "channel_a": CHANNEL_A, "channel_b": CHANNEL_B}
# The moves that keep the mesh clear in single precision may use this share of the deflection.
_MOST_SLACK = 0.4
# Slices are taken in double precision. Their moves need only leave room for rounding the contours.
_STEP_FOR_SLICES = 1 / 16
# The share of the work that meshing the part's own faces ends at.
_BOUNDED = 0.15


class FacetedPart(NamedTuple):
    """A lattice in its block or `body`. `role` is "wall", "channel_a" or "channel_b".

    The homogeneous `matrix` places it, and `deflection` holds after that.
    """

    label: str
    parameters: Parameters
    body: Part.Shape | None
    zones: ZoneShapes
    role: str
    matrix: Floats
    deflection: float


class _Solid(NamedTuple):
    """One solid of the part: its cut, the role's shells, which are written, and the figures."""

    boundary: BoundaryMesh
    cut: FacetedCut
    shells: ZoneShells
    written: Bools
    filling: Filling


def _pieces(cut: FacetedCut, shells: ZoneShells) -> tuple[list[Piece], Bools]:
    """The pieces, largest first, and which shells are the first one's."""
    outer, piece = np.unique(cut.pieces(shells), return_inverse=True)
    volumes, areas, counts = (np.bincount(piece, x) for x in (shells.volume, shells.wetted, None))
    order, nothing, none = np.argsort(-volumes), Part.Shape(), np.empty(0, int)
    rows = zip(*(x[order].tolist() for x in (volumes, areas, counts)), strict=True)
    pieces = [Piece(nothing, volume, area, none, count - 1) for volume, area, count in rows]
    return pieces, piece == (order[0] if len(outer) else -1)


def _solid(
    p: Parameters, part: FacetedPart, boundary: BoundaryMesh, cut: FacetedCut, followed: set[int]
) -> _Solid:
    zones: list[list[Piece]] = [[], [], []]
    channels: tuple[list[ChannelShell], ...] = ([], [])
    for zone in followed:
        shells = cut.shells(zone)
        if zone != MATERIAL:
            found = map(ChannelShell, shells.volume.tolist(), cut.areas(shells))
            channels[zone - CHANNEL_A].extend(found)
        if zone in (MATERIAL, _ZONES[part.role]):
            zones[zone - MATERIAL], largest = _pieces(cut, shells)
        if zone == _ZONES[part.role]:
            own, written = shells, largest | (not p.drop_fragments)
    filling = Filling(zones, boundary.volume, part.deflection, "faceted", np.zeros(3), channels)
    return _Solid(boundary, cut, own, written, filling)


def _followed(p: Parameters, part: FacetedPart) -> set[int]:
    """The zones whose shells are needed. The channels tell of pockets, ports and leaks."""
    asks = p.fill_pockets or p.ports_a or p.ports_b or part.zones.headers_a or part.zones.headers_b
    return {MATERIAL, _ZONES[part.role], *(channels_of(p) if asks else ())}


def _refusal(part: FacetedPart, doubt: DoubtfulCut) -> LatticeError:
    side = min(part.parameters.cell_size)
    message = tr(
        "'{label}' could not be meshed: {doubt}. Try a deflection of {deflection:.2g} mm, "
        "origin=({x:g}, {y:g}, {z:g}), or a slightly thinner wall.",
        label=part.label,
        doubt=doubt,
        deflection=part.deflection / 2,
        x=side / 10,
        y=side / 20,
        z=side / 25,
    )
    return LatticeError(message)


def _untangled(solid: _Solid, points: Floats, step: float) -> Floats:
    """Moves the band's placed `points`, and returns where it still crosses itself."""
    band, batches = solid.cut.band, solid.cut.outward_band(solid.shells, solid.written)
    triangles = np.concatenate([band.triangles[:0], *(some for some, _ in batches)])
    places, apart = untangle(points, triangles, band.slants, band.node_starts[0], step)
    if not apart:
        raise DoubtfulCut(tr("two of its points are too close for a mesh file"))
    return places


def _chunks(solids: list[_Solid], bands: list[Floats], matrix: Floats) -> Iterator[Chunk]:
    """`bands` has the points of each solid's band, placed already."""
    first, order = 0, slice(None, None, 1 if np.linalg.det(matrix) > 0 else -1)
    for solid, band in zip(solids, bands, strict=True):
        whole = solid.cut.whole_chunks(solid.shells, solid.written)
        placed = (chunk._replace(points=moved(chunk.points, matrix)) for chunk, _ in whole)
        rest = solid.cut.band_chunks(solid.shells, solid.written, band)
        for chunk in itertools.chain(placed, rest):
            yield chunk._replace(keys=first + chunk.keys, triangles=chunk.triangles[:, order])
        first += solid.cut.key_count


def faceted_stream(
    part: FacetedPart, rounded: bool, progress: Progress
) -> tuple[MeshStream, Figures]:
    """The part's mesh and its figures before any scaling. It is to be `rounded` in the file."""
    matrix, extent = np.asarray(part.matrix, float), part.parameters.extent
    most, *_, least = np.linalg.svd(matrix[:3, :3], compute_uv=False)
    box = moved(box_corners(np.array(extent.low), np.array(extent.high)), matrix)
    step = single_step(box) * (1 if rounded else _STEP_FOR_SLICES)
    precision = Precision(part.deflection / most, step / least)
    if precision.slack > _MOST_SLACK * precision.deflection:
        raise too_far(part.label, SLACK_IN_STEPS * step * most / least / _MOST_SLACK)

    def stored(points: Floats) -> Floats:
        return moved(points, matrix).astype(np.float32 if rounded else float).astype(float)

    def cut(
        p: Parameters, targets: list[FillTarget], report: Progress
    ) -> tuple[list[_Solid], Figures]:
        boundaries, followed = [], _followed(p, part)
        for number, target in enumerate(targets):

            def meshing(done: float, number: int = number) -> None:
                report(tr("Meshing the part"), _BOUNDED * (number + done) / len(targets))

            division, fineness = target.division, precision.of_boundary(p)
            faces = target.body, division.sides, division.zones, division.origin
            boundaries.append(
                mesh_boundary(*faces, fineness, WELD_IN_STEPS * precision.step, stored, meshing)
            )
        cuts = cut_faceted(
            p,
            boundaries,
            followed,
            precision,
            lambda stage, done: report(stage, _BOUNDED + (1 - _BOUNDED) * done),
        )
        solids = [_solid(p, part, *each, followed) for each in zip(boundaries, cuts, strict=True)]
        fillings = [solid.filling for solid in solids]
        return solids, figures_of(p, targets, fillings, _ZONES[part.role] - MATERIAL)

    try:
        solids, figures = cut_to_target(
            part.parameters, part.body, part.zones, progress, cut, lambda found: found[1].density
        )
        bands = [moved(solid.cut.band.points, matrix) for solid in solids]
        crossings = [solid.boundary.crossings for solid in solids]
        if rounded:
            crossings += [_untangled(*each, step) for each in zip(solids, bands, strict=True)]
    except DoubtfulCut as doubt:
        raise _refusal(part, doubt) from None
    if not any(solid.written.any() for solid in solids):
        raise LatticeError(
            " ".join([tr("'{label}' is empty.", label=part.label), *figures.warnings])
        )
    corners = np.concatenate([moved(solid.boundary.mesh.points, matrix) for solid in solids])
    origins = {origin for solid in solids for origin in solid.boundary.origin.tolist()}
    stream = MeshStream(
        part.label,
        lambda: _chunks(solids, bands, matrix),
        sum(solid.cut.key_count for solid in solids),
        round(sum(solid.shells.triangles[solid.written].sum() for solid in solids)),
        [*figures.warnings, *crossing_warning(part.label, np.concatenate(crossings))],
        {origin: face_name(part.parameters, origin) for origin in origins if origin >= 0},
        np.array([corners.min(axis=0), corners.max(axis=0)]),
    )
    return stream, replace(figures, route="faceted")
