"""The direct route: our own cutter, for convex polyhedra, cylinders, tubes and spheres."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..cutting.assembly import assemble
from ..cutting.cutting import cut_layers
from ..cutting.domain import Domain
from ..cutting.geometry import Patch
from ..cutting.topology import Model
from ..cutting.tracing import Scales
from ..errors import DoubtfulCut
from ..tiling.nets import Layer
from ..tiling.regions import Region
from .result import Lump, Progress
from .text import to_shapes


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """A model is a great many small containers, which Python's collector would scan in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_cycle_collection()
def cut_directly(
    layers: list[Layer], regions: list[Region], domain: Domain, scales: Scales, progress: Progress
) -> list[list[Lump]]:
    """Each region's connected solids inside the domain."""
    # Division by zero and the like mark a degenerate cut, which is to be nudged, not reported.
    with np.errstate(all="ignore"):
        pieces = cut_layers(layers, domain, scales, lambda done: progress("Cutting", 0.5 * done))
    results = []
    for number, region in enumerate(regions):
        progress("Assembling", 0.5 + 0.5 * number / len(regions))
        walls = [(pieces[layer], inwards) for layer, inwards in region.walls]
        model = assemble(walls, domain, scales, region.clearance if region.solid else None)
        results.append(_lumps(model, region.solid))
    return results


def _lumps(model: Model, solid: bool) -> list[Lump]:
    shells = model.shells(closed=solid)
    shapes, distinct = to_shapes(model, shells, solid)
    if not all(face.isValid() for face in distinct):
        raise DoubtfulCut("the kernel rejects a cut face")
    lumps = []
    for shape, shell in zip(shapes, shells, strict=True):
        faces = [model.faces[number] for number in shell]
        volume = sum(face.flux for face in faces) / 3 if solid else 0.0
        # Both labyrinths reach the boundary of these domains everywhere, so there are no voids.
        if solid and volume < -1e-6 * sum(abs(face.flux) for face in faces):
            raise DoubtfulCut("a shell is inside out")
        wetted = sum(face.area for face in faces if isinstance(face.surface, Patch))
        lumps.append(Lump(shape, volume, wetted, len(faces)))
    return lumps
