"""Cutting a lattice's triangles to one solid of a part, again after a shift if there is doubt."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..cutting.model import CHANNEL_A, CHANNEL_B, OUTSIDE, core_of
from ..design.parameters import Parameters
from ..errors import DoubtfulCut, HopelessCut
from ..progress import Progress
from ..tessellation.chords import Fineness
from ..translation import tr
from .accuracy import LiftedMesh, lifted_meshes
from .band import band_of
from .boundary import BoundaryMesh
from .cells import CellTable, in_core
from .intersection import MOVE_IN_GAPS, intersect
from .layer import LayerMesh
from .patches import Patches
from .rounding import MOST_STEPS
from .shells import FacetedCut, WholeTriangles

# Features of the two meshes are kept this many steps of single precision apart.
_GAP_IN_STEPS = 3
# The lattice is shifted by this many gaps, since a part's faces tend to run through its nodes.
_SHIFT_IN_GAPS = 6
# The shifts of the attempts. They lie in no plane of symmetry.
_DIRECTIONS = ((0.43, 0.57, 0.7), (-0.62, 0.35, -0.7), (0.52, -0.75, -0.4), (-0.71, -0.56, 0.42))
# All moves together, in those steps.
SLACK_IN_STEPS = _GAP_IN_STEPS * (_SHIFT_IN_GAPS + MOVE_IN_GAPS) + MOST_STEPS + 1
# The chords of a part's own faces all cut the same way, and take much of a thin part's volume. So
# they get a share of the deflection: this times its volume over its area in cells, within these.
_BOUNDARY_PER_DEPTH, _BOUNDARY_SHARES = 0.35, (0.03, 0.3)
# In cells: the sides of the part's triangles. The work of filling a loop grows with its cube.
_LONGEST = 0.4
# So many points stand for the part, where cells differ.
_SAMPLES = 20_000
# The share of the work that the intersections and the band end at.
_INTERSECTED, _DIVIDED = 0.35, 0.7


class Precision(NamedTuple):
    """The `deflection`, and the `step` between the coordinates that a file can hold, in mm."""

    deflection: float
    step: float

    @property
    def slack(self) -> float:
        return SLACK_IN_STEPS * self.step

    def of_boundary(self, p: Parameters) -> Fineness:
        depth = p.extent.volume / p.extent.area / p.smallest_cell
        share = float(np.clip(_BOUNDARY_PER_DEPTH * depth, *_BOUNDARY_SHARES))
        return Fineness(
            max(share * self.deflection, MOST_STEPS * self.step), _LONGEST * p.smallest_cell
        )


def channels_of(p: Parameters) -> tuple[int, ...]:
    """The channel beside each of the region's faces, in rising order."""
    if p.region == "sheet":
        return CHANNEL_B, CHANNEL_A
    return (CHANNEL_B if p.region == "skeletal_a" else CHANNEL_A,)


def _within(p: Parameters, boundaries: list[BoundaryMesh], tables: list[CellTable]) -> Floats:
    """Points all over the cores, in cells."""
    points = p.to_cells(np.concatenate([each.core_points for each in boundaries]))
    extremes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    deep = [table.cells[table.deep] + 0.5 for table in tables]
    return np.vstack([extremes, points[:: 1 + len(points) // _SAMPLES], *deep])


def _attempt(
    p: Parameters,
    boundary: BoundaryMesh,
    layers: list[LayerMesh],
    followed: Collection[int],
    gap: float,
    progress: Callable[[float], None],
) -> FacetedCut:
    def stage(
        start: float, stop: float, number: int = 0, count: int = 1
    ) -> Callable[[float], None]:
        return lambda done: progress(start + (stop - start) * (number + done) / count)

    curves = {
        layer.channel: intersect(p, layer, boundary, gap, stage(0, _INTERSECTED, i, len(layers)))
        for i, layer in enumerate(layers)
    }
    cuts = [(np.unique(each.triangle), each.nodes) for each in curves.values()]
    band = band_of(p, boundary, curves, followed, stage(_INTERSECTED, _DIVIDED))
    wholes, centre = [], boundary.mesh.points.mean(axis=0)
    for number, (layer, (cut, nodes)) in enumerate(zip(layers, cuts, strict=True)):

        def holds(keys: Ints, layer: LayerMesh = layer) -> Bools:
            with np.errstate(all="ignore"):
                return in_core(
                    p, boundary.core(layer.channel), layer.feet(keys), layer.points(keys)
                )

        patches, report = Patches(layer, cut, nodes), stage(_DIVIDED, 1, number, len(layers))
        present = patches.in_core(nodes, band.held[number], holds)
        wholes.append(WholeTriangles.measured(patches, present, nodes, centre, report))
    result = FacetedCut(band, wholes, centre)
    for channel in channels_of(p) if p.fill_pockets else ():
        there = boundary.sides[..., core_of(channel)] | (boundary.zones == channel)
        result.fill_pockets(channel, not (there & (boundary.zones[:, ::-1] == OUTSIDE)).any())
    return result


def cut_faceted(
    p: Parameters,
    boundaries: list[BoundaryMesh],
    followed: Collection[int],
    precision: Precision,
    progress: Progress,
) -> list[FacetedCut]:
    """A cut for each solid of the part, from which the `followed` zones can be had."""
    progress(tr("Meshing a cell"), 0.0)
    tables = {
        number: CellTable(p, cores)
        for number, boundary in enumerate(boundaries)
        if (cores := [core for c in channels_of(p) if len(core := boundary.core(c))])
    }
    meshes: list[LiftedMesh] = []
    if tables:
        within = _within(p, boundaries, list(tables.values()))
        deflection = precision.deflection - precision.slack
        meshes = lifted_meshes(p, deflection, within, lambda: progress(tr("Meshing a cell"), 0.0))
    gap, cuts = _GAP_IN_STEPS * precision.step, []
    for number, boundary in enumerate(boundaries):

        def report(done: float, number: int = number) -> None:
            progress(tr("Cutting"), (number + done) / len(boundaries))

        for direction in _DIRECTIONS:
            shift = p.turn @ direction * _SHIFT_IN_GAPS * gap
            layers = [
                LayerMesh(p, mesh, channel, tables[number], shift)
                for mesh, channel in zip(meshes, channels_of(p), strict=False)
                if boundary.outwards(channel).any()
            ]
            try:
                cuts.append(_attempt(p, boundary, layers, followed, gap, report))
                break
            except DoubtfulCut as doubt:
                if isinstance(doubt, HopelessCut) or direction == _DIRECTIONS[-1]:
                    raise
    return cuts
