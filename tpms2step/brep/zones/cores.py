"""Dividing a solid into what stays solid, the headers, and the cores in which the lattice is cut.

    part   = body − holes
    room A = part − (all within its skin or collar of a face closed to A) − kept solids
                  − (all within a skin of a header of B)
    core A = room A − headers of A

and B alike. A skin gives two equal cores. Under a port they differ: one channel is plugged.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import Part

from ...arrays import Bools, Ints
from ...cutting.model import CHANNEL_A, CHANNEL_B, MATERIAL, OUTSIDE
from ...design.parameters import Parameters
from ...design.skin import HOLE_STRIDE, closed_faces, face_name
from ...errors import DoubtfulCut, LatticeError, Pinch
from ...progress import Progress
from ...translation import tr
from ..adjacency import Adjacency
from ..probes import contains, inner_point
from .imprint import Locator, Skins, imprinted, region_locator, skin_locator, skinned
from .partition import CORE_A, CORE_B, HEADER_A, HEADER_B, PART, Partition
from .regions import Step, steps
from .shapes import ZoneShapes
from .skins import skin_variants

# A region that cannot be joined to so many skins will not be joined to the next one either.
_SKINS_FOR_A_REGION = 3


@dataclass(frozen=True)
class Division:
    """A flat compound of faces that share their edges, and what lies on each side of each.

    `sides` is (faces, 2, 3): behind and in front of a face; in the part, in core A, in core B.
    The inner faces of two unequal cores are not imprinted on each other, and each knows only its
    own core. `zones` is (faces, 2): what lies on each side wherever the lattice leaves no channel,
    which is OUTSIDE, MATERIAL or, in a header, its channel. `origin` is the number of the part's
    face that a face lies on, or -1.

    `skin_range` is the least and greatest thickness that was measured, and `least_plug` the least
    round the headers. `offset_skin` says whether the kernel's offset made the skin. `holes`
    lists the origins of each set of holes' faces that hang together.
    """

    shape: Part.Shape
    sides: Bools
    zones: Ints
    origin: Ints
    skin_range: tuple[float, float] = (0.0, 0.0)
    warnings: tuple[str, ...] = ()
    offset_skin: bool = False
    least_plug: float = np.inf
    holes: tuple[frozenset[int], ...] = ()

    def boundary(self, space: int) -> Part.Shape:
        """The faces round the part (0) or a core (1, 2), facing outwards."""
        rows = zip(self.shape.childShapes(), self.sides[..., space].tolist(), strict=True)
        return Part.Compound(
            [
                face.reversed() if ahead else face
                for face, (behind, ahead) in rows
                if behind != ahead
            ]
        )


def divide(
    solid: Part.Solid, face_numbers: Ints, p: Parameters, zones: ZoneShapes, progress: Progress
) -> list[Division]:
    """One division for each solid that the holes leave. `face_numbers` count from 0 in the body."""
    solid, closed = _without_scars(solid), closed_faces(p, face_numbers)
    todo = list(steps(solid, face_numbers, p, zones, progress))
    doubts, refusals = [], []
    equal = (closed[:, 0] == closed[:, 1]).all()
    groups = [(CORE_A, CORE_B)] if equal else [(CORE_A,), (CORE_B,)]
    variants = {
        cores: skin_variants(solid, faces, p.skin, p, progress)
        for cores in groups
        if (faces := closed[:, cores[0] - CORE_A]).any()
    }
    for number in range(max(map(len, variants.values()), default=1)):
        try:
            skins: Skins = {c: variants[c][number]() if c in variants else None for c in groups}
            partition = skinned(solid, face_numbers, closed, skins)
        except DoubtfulCut as doubt:
            doubts.append(doubt)
            continue
        try:
            partition, plug = _with_regions(partition, todo, skin_locator(solid, skins), progress)
        except _Unjoined as refusal:
            refusals.append(LatticeError(str(refusal), refusal.argument))
            if len(refusals) == _SKINS_FOR_A_REGION:
                break
            continue
        parts = _parted(partition) if zones.keep_empty else [partition]
        return [_division(each, skins, plug, p) for each in parts]
    raise refusals[0] if refusals else _skin_refusal(p, _most_telling(doubts))


class _Unjoined(LatticeError):
    """A region that could not be joined to this skin, and may be to another."""


def _with_regions(
    partition: Partition, todo: list[Step], locate: Locator, progress: Progress
) -> tuple[Partition, float]:
    """The partition after every step, and the least depth of the headers' plugs."""
    plug = np.inf
    for step in todo:
        progress(step.stage, 0.9)
        doubts = []
        for make in step.variants:
            try:
                partition = imprinted(partition, region := make(), locate)
                break
            except DoubtfulCut as doubt:
                doubts.append(doubt)
        else:
            raise _Unjoined(step.refusal(_most_telling(doubts)), step.argument)
        if not partition.faces:
            break
        locate = region_locator(locate, region)
        plug = plug if step.argument == "collar" else min(plug, region.depth)
    return partition, plug


def _most_telling(doubts: list[DoubtfulCut]) -> DoubtfulCut:
    return next((doubt for doubt in doubts if isinstance(doubt, Pinch)), doubts[-1])


def _skin_refusal(p: Parameters, doubt: DoubtfulCut) -> LatticeError:
    if p.skin_method == "exact":
        message = tr(
            'This body cannot have an exact skin: {doubt}. Use skin_method="auto".', doubt=doubt
        )
        return LatticeError(message, "skin_method")
    return LatticeError(
        tr(
            "The skin could not be joined to the body: {doubt}. Try a skin of {other:.3g} mm.",
            doubt=doubt,
            other=1.05 * p.skin,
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


def _parted(partition: Partition) -> list[Partition]:
    """The solids into which holes have cut the part, each with all that lies in it."""
    if not partition.faces:
        return []
    # The part lies behind its own faces, as in a solid.
    turned = partition.sides[:, 1, PART] & partition.bounds[:, PART]
    faces = [f.reversed() if turn else f for f, turn in zip(partition.faces, turned, strict=True)]
    sides = np.where(turned[:, None, None], partition.sides[:, ::-1], partition.sides)
    partition, adjacency = Partition(faces, sides, partition.origin), Adjacency(faces)
    outer = partition.bounds[:, PART]
    labels = adjacency.components(np.ones_like(outer))
    if len(candidates := np.unique(labels[outer])) == 1:
        return [partition]
    shells = {n: Part.Shell(partition.only(outer & (labels == n)).faces) for n in candidates}
    volumes = {n: shell.Volume for n, shell in shells.items()}
    hosts = {
        n: Part.Solid(shells[n]) for n in sorted(shells, key=volumes.__getitem__) if volumes[n] > 0
    }
    owner = labels.copy()
    for label in set(labels.tolist()) - set(hosts):
        point = inner_point(faces[np.flatnonzero(labels == label)[0]])
        around = (n for n, host in hosts.items() if contains([host], point))
        owner[labels == label] = next(around, list(hosts)[-1])
    return [partition.only(owner == n) for n in reversed(hosts)]


def _division(partition: Partition, skins: Skins, plug: float, p: Parameters) -> Division:
    sides = partition.sides
    within = [sides[..., HEADER_A], sides[..., HEADER_B], sides[..., PART]]
    ranges = [skin.skin_range for skin in skins.values() if skin and skin.faces]
    hollow = ranges and sides[..., CORE_A:].any()
    return Division(
        Part.Compound(partition.faces),
        sides[..., :HEADER_A],
        np.select(within, [CHANNEL_A, CHANNEL_B, MATERIAL], OUTSIDE),
        partition.origin,
        (min(r[0] for r in ranges), max(r[1] for r in ranges)) if hollow else (0.0, 0.0),
        tuple(_warnings(partition, p)),
        any(skin.offset for skin in skins.values() if skin),
        plug,
        _holes(partition.only(partition.origin >= HOLE_STRIDE)),
    )


def _holes(drilled: Partition) -> tuple[frozenset[int], ...]:
    if not drilled.faces:
        return ()
    labels = Adjacency(drilled.faces).components(np.ones(len(drilled.faces), bool))
    return tuple(frozenset(drilled.origin[labels == n].tolist()) for n in np.unique(labels))


def _warnings(partition: Partition, p: Parameters) -> Iterator[str]:
    has_a, has_b = partition.sides[..., [CORE_A, CORE_B]].any(axis=(0, 1))
    hollow = partition.sides[..., CORE_A:].any(axis=(1, 2))
    if not hollow.any():
        yield tr(
            "A solid of the body has no room for a lattice, and is left solid. "
            "Use a thinner skin, or keep less of it solid."
        )
        return
    if not (has_a and has_b):
        yield tr(
            "A solid of the body has no room for channel {side}. Use a thinner skin.",
            side="B" if has_a else "A",
        )
    covered = np.setdiff1d(partition.origin, partition.origin[hollow]).tolist()
    if shut := [n for n in covered if f"Face{n + 1}" in p.open_faces]:
        yield tr(
            "Nothing opens at {faces}: the part is solid behind it. "
            "Open a wider face or its neighbours too, or use a thinner skin.",
            faces=", ".join(face_name(p, n) for n in shut),
        )
