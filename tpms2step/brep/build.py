"""From validated parameters to a checked shape and its figures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import Part

from ..arrays import norm
from ..cutting.domain import block
from ..design.parameters import Parameters
from ..design.values import at_most
from ..errors import LatticeError
from .body import outer_box, separate_solids
from .filling import Filling, Mould, fill
from .instances import build_instanced
from .recognition import simple_domain
from .result import Built, Figures, Progress, silent
from .skin import hollowed, named_faces

# Dropping more than this share of the material is more than sweeping up crumbs.
_NOTABLE_LOSS = 0.05


def build(
    parameters: Parameters,
    body: Part.Shape | None = None,
    keep: Sequence[Part.Shape] = (),
    progress: Progress = silent,
) -> Built:
    """The lattice in its block, or in `body`, a shape that has passed `check_body`."""
    if parameters.instanced:
        return build_instanced(parameters, build_cell, progress)
    return _build(parameters, body, False, progress)[0]


def build_cell(parameters: Parameters) -> Built | None:
    """A block that may hold no material at all, as a sliver of a cell can."""
    moulds = _moulds(parameters, None)
    filling = fill(parameters, moulds[0], False, silent)
    return _gathered(parameters, moulds, [filling], 0) if filling.regions[0] else None


def build_channels(
    parameters: Parameters,
    body: Part.Shape | None = None,
    keep: Sequence[Part.Shape] = (),
    progress: Progress = silent,
) -> tuple[Built, Built, Built]:
    """The wall and the channels on sides A and B, from one cut, so that their faces match."""
    if parameters.region != "sheet":
        raise LatticeError('Only a sheet has two channels. Use region="sheet".', "region")
    if parameters.instanced:
        raise LatticeError("Channels need one whole block. Use instanced=False.", "instanced")
    wall, side_a, side_b = _build(parameters, body, True, progress)
    return wall, side_a, side_b


def needs_kernel(parameters: Parameters, body: Part.Shape | None) -> bool:
    """Whether the build is expected to call slow Booleans, which nothing can interrupt."""
    if parameters.skin or body is None:
        return bool(parameters.skin)
    return len(body.Solids) > 1 or simple_domain(body.Solids[0]) is None


def _moulds(p: Parameters, body: Part.Shape | None) -> list[Mould]:
    shape = Part.makeBox(*p.extent.high) if body is None else body
    openings = named_faces(shape, p.open_faces)
    moulds = []
    for solid in [shape] if body is None else separate_solids(body):
        domain = None if p.skin else block(p.extent.high) if body is None else simple_domain(solid)
        hollow = partial(hollowed, solid, p.skin, openings)
        moulds.append(Mould(*outer_box(solid), solid.Volume, domain, hollow))
    return moulds


def _build(
    p: Parameters, body: Part.Shape | None, channels: bool, progress: Progress
) -> list[Built]:
    moulds = _moulds(p, body)

    def report(number: int, stage: str, done: float) -> None:
        progress(stage, (number + done) / len(moulds))

    fillings = [fill(p, mould, channels, partial(report, i)) for i, mould in enumerate(moulds)]
    return [_gathered(p, moulds, fillings, region) for region in range(3 if channels else 1)]


def _gathered(p: Parameters, moulds: list[Mould], fillings: list[Filling], region: int) -> Built:
    """One region from every mould. All but the largest lump of each mould are fragments."""
    parts = [filling.regions[region] for filling in fillings]
    fragments = [lump for lumps in parts for lump in lumps[1:]]
    kept = [lumps[0] for lumps in parts if lumps] + ([] if p.drop_fragments else fragments)
    if not kept and region == 0:
        size = min(np.subtract(p.extent.high, p.extent.low))
        opening = "The part is so small that no lattice falls inside it. Move the origin, or use"
        if p.fills_body:
            raise LatticeError(f"{opening} a cell size of {at_most(size)} mm or less.", "cell_size")
        raise LatticeError(f"{opening} at least 1 cell each way.", "cells")
    volume = sum(lump.volume for lump in kept)
    cavities = sum(lump.cavities for lump in kept)
    warnings = list(dict.fromkeys(filling.remark for filling in fillings if filling.remark))
    if not all(parts):
        what = ("lattice", "channel A", "channel B")[region]
        warnings.append(f"A solid of the body is too small to hold any {what}. Use a smaller cell.")
    if cavities and region == 0:
        warnings.append(
            f"Closed cavities: {cavities}. They will trap powder or resin"
            + ("; name open_faces to let it out." if p.skin and not p.open_faces else ".")
        )
    loss = sum(lump.volume for lump in fragments) if p.drop_fragments else 0.0
    if loss > _NOTABLE_LOSS * (volume + loss):
        warnings.append(
            f"The dropped fragments held {loss / (volume + loss):.0%} of the material. "
            "A smaller cell would keep the lattice in one piece."
        )
    x, y, z = max((filling.nudge for filling in fillings), key=norm).tolist()
    figures = Figures(
        error_bound=max(filling.error_bound for filling in fillings),
        volume=volume,
        density=volume / sum(mould.volume for mould in moulds),
        wetted_area=sum(lump.wetted_area for lump in kept),
        faces=sum(lump.faces for lump in kept),
        solids=0 if p.region == "surface" else len(kept),
        fragments=len(fragments),
        cavities=cavities,
        route="kernel" if any(filling.route == "kernel" for filling in fillings) else "direct",
        nudge=(x, y, z),
        warnings=tuple(warnings),
    )
    return Built(
        kept[0].shape if len(kept) == 1 else Part.Compound([x.shape for x in kept]), figures, p
    )
