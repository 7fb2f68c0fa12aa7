"""Dividing a solid into what stays solid and the cores, the room in which each channel may be.

    core A = body − (all within the skin of a face closed to A) − (regions kept solid)

and core B alike. A skin is two equal cores. Under a port they differ: one channel is plugged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...cutting.model import MATERIAL, OUTSIDE
from ...design.parameters import Parameters
from ...design.skin import closed_faces, face_name
from ...errors import DoubtfulCut, LatticeError, Pinch
from ...progress import Progress
from ...translation import tr
from ..probes import contains
from .imprint import InnerSkin, Lined, Walls, lined
from .kept_regions import Regions
from .skin_faceted import faceted
from .skin_forms import closed_form
from .skin_offset import kernel_offset

_FACETED_ATTEMPTS = 3
# Where a hole is exactly two skins from a wall, their linings touch. So much thicker, they cross.
_PAST_A_PINCH = 1.004


@dataclass(frozen=True)
class Division:
    """A flat compound of faces that share their edges, and what lies on each side of each.

    `sides` is (faces, 2, 3): behind and in front of a face; in the body, in core A, in core B.
    The inner faces of two unequal cores are not imprinted on each other, and each knows only its
    own core. `origin` is the number of the body's face that a face lies on, or -1. `skin_range` is
    the least and greatest thickness that was measured. `offset_skin` says whether the kernel's
    offset made the skin.

    `zones` is (faces, 2): what lies on each side of a face wherever the lattice leaves no channel.
    That is OUTSIDE, MATERIAL or, in a header, its channel. A header is not part of a core here.
    """

    shape: Part.Shape
    sides: Bools
    zones: Ints
    origin: Ints
    skin_range: tuple[float, float]
    warnings: tuple[str, ...]
    offset_skin: bool = False


def divide(
    solid: Part.Solid,
    face_numbers: Ints,
    parameters: Parameters,
    keep: list[Part.Shape],
    progress: Progress,
) -> Division:
    """Find both cores. `face_numbers` places the solid's faces in the user's body, from 0."""
    solid, closed = _without_scars(solid), closed_faces(parameters, face_numbers)
    regions = Regions(solid, keep, parameters.tolerance)
    doubt = DoubtfulCut(tr("no attempt was made"))
    for way in _ways(parameters.former_skin, progress) if closed.any() else [closed_form]:
        for skin in (parameters.skin, _PAST_A_PINCH * parameters.skin):
            try:
                linings = _linings(way, solid, closed, skin)
                walls = lined(solid, closed, linings)
                if regions.near:
                    progress(tr("Keeping regions solid"), 0.9)
                    walls = regions.taken_from(walls, _locator(solid, linings))
            except DoubtfulCut as latest:
                doubt = latest
                if skin and isinstance(doubt, Pinch):
                    continue
                break
            return _division(walls, np.asarray(face_numbers), linings, parameters)
    if regions.near:
        raise LatticeError(
            tr(
                "The regions to keep solid could not be joined to the body: {doubt}. "
                "Make them a little larger, so that they cross its faces and do not just touch.",
                doubt=doubt,
            ),
            "keep_solid",
        )
    raise LatticeError(
        tr(
            "The skin could not be joined to the body: {doubt}. Try a skin of {other:.3g} mm.",
            doubt=doubt,
            other=1.05 * parameters.skin,
        ),
        "skin",
    )


def _without_scars(solid: Part.Solid) -> Part.Solid:
    """Without the loose edges that a Boolean leaves within a face where it only touched it."""
    scars = [
        wire
        for wire in solid.Wires
        if all(edge.Orientation in ("Internal", "External") for edge in wire.childShapes())
    ]
    return solid.removeShape(scars).Solids[0] if scars else solid


Way = Callable[[Part.Solid, Bools, float], InnerSkin]


def _ways(former: float, progress: Progress) -> Iterator[Way]:
    """Ways to line a solid, best first. Each raises `DoubtfulCut` where it does not serve."""
    yield closed_form
    yield partial(kernel_offset, former=former)
    for attempt in range(_FACETED_ATTEMPTS):
        yield partial(faceted, attempt=attempt, progress=progress)


def _linings(way: Way, solid: Part.Solid, closed: Bools, skin: float) -> list[Lined]:
    equal = (closed[:, 0] == closed[:, 1]).all()
    return [
        (way(solid, faces, skin) if faces.any() else None, cores)
        for cores in ([(True, True)] if equal else [(True, False), (False, True)])
        for faces in [closed[:, cores.index(True)]]
    ]


def _locator(solid: Part.Solid, linings: list[Lined]) -> Callable[[Floats], list[bool]]:
    def where(point: Floats) -> list[bool]:
        if not contains([solid], point):
            return [False] * 3
        held = [lining is None or lining.holds(point) for lining, _ in linings]
        return [True, held[0], held[-1]]

    return where


def _division(walls: Walls, face_numbers: Ints, linings: list[Lined], p: Parameters) -> Division:
    ranges = [lining.skin_range for lining, _ in linings if lining and lining.faces]
    has_a, has_b = walls.sides[..., 1:].any(axis=(0, 1))
    warnings = []
    if not (has_a or has_b):
        ranges = []
        warnings.append(
            tr(
                "A solid of the body has no room for a lattice, and is left solid. "
                "Use a thinner skin, or keep less of it solid."
            )
        )
    elif not (has_a and has_b):
        warnings.append(
            tr(
                "A solid of the body has no room for channel {side}. Use a thinner skin.",
                side="B" if has_a else "A",
            )
        )
    origin = np.where(walls.origin >= 0, face_numbers[walls.origin], -1)
    covered = np.setdiff1d(face_numbers, origin[walls.sides[..., 1:].any(axis=(1, 2))]).tolist()
    if (has_a or has_b) and (shut := [n for n in covered if f"Face{n + 1}" in p.open_faces]):
        warnings.append(
            tr(
                "Nothing opens at {faces}: the part is solid behind it. "
                "Open a wider face or its neighbours too, or use a thinner skin.",
                faces=", ".join(face_name(p, n) for n in shut),
            )
        )
    return Division(
        Part.Compound(walls.faces),
        walls.sides,
        np.where(walls.sides[..., 0], MATERIAL, OUTSIDE),
        origin,
        (min(r[0] for r in ranges), max(r[1] for r in ranges)) if ranges else (0.0, 0.0),
        tuple(warnings),
        any(lining.offset for lining, _ in linings if lining),
    )
