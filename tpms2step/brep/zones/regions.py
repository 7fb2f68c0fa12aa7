"""The regions that are imprinted after the skin: collars, kept solids, holes and headers.

A region that only touches a face, or another region, pinches the space between them to a line, and
no solid can be made of that. So each comes in variants: as given, and then a little larger.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...design.parameters import Parameters
from ...design.skin import HOLE_STRIDE, among
from ...errors import DoubtfulCut, LatticeError, Pinch
from ...progress import Progress
from ...translation import tr
from ..body import face_numbers, separate_solids
from ..kernel_errors import kernel_failure_as_doubt
from ..probes import contains
from .headers import check_apart, plug_skins
from .imprint import Region
from .partition import CORE_A, CORE_B, HEADER_A, HEADER_B, PART, SPACES
from .shapes import ZoneShapes
from .skins import layer, once, skin_variants
from .solid_region import solid_region

# In each variant of a solid, the furthest that its faces move, as a share of the tolerance.
_GROWTHS = (0.0, 0.5, 0.9)


def _effect(*kept: int, moved: tuple[int, int] | None = None) -> Bools:
    effect = np.diag(np.isin(SPACES, kept))
    if moved:
        effect[moved] = True
    return effect


_SOLID, _EMPTY = _effect(PART), _effect()
_PLUG_OF = {"a": _effect(PART, CORE_A, HEADER_A), "b": _effect(PART, CORE_B, HEADER_B)}
_HEADER_OF = {
    "a": _effect(PART, CORE_B, HEADER_A, HEADER_B, moved=(CORE_A, HEADER_A)),
    "b": _effect(PART, CORE_A, HEADER_A, HEADER_B, moved=(CORE_B, HEADER_B)),
}


@dataclass(frozen=True)
class Step:
    """The `variants` of the region that an argument asks for, best first.

    Each is made only once, however many skins it is tried with. `refusal` words a failure.
    """

    argument: str
    stage: str
    variants: list[Callable[[], Region]]
    refusal: Callable[[DoubtfulCut], str]


def steps(
    solid: Part.Solid, numbers: Ints, p: Parameters, zones: ZoneShapes, progress: Progress
) -> Iterator[Step]:
    """In the order of imprinting. What concerns only one channel comes last."""
    collared = among(numbers, p.collar_faces)
    if collared.any() and p.collar != p.skin:
        skins = skin_variants(solid, collared, p.collar, p, progress, "collar")
        variants = [once(layer, _SOLID, [(solid, make)]) for make in skins]
        yield Step("collar", tr("Making the collars"), variants, partial(_collar_refusal, p))
    if p.solid_from is not None:
        variants = [once(solid_region, p, growth * p.tolerance, _SOLID) for growth in _GROWTHS]
        name = "end_density" if p.asked[1] > p.asked[0] else "density"
        yield Step(name, tr("Keeping regions solid"), variants, _step_refusal)
    near = {name: _near(solid, shapes) for name, shapes in vars(zones).items()}
    headers = {side: [each for each, _ in near[f"headers_{side}"]] for side in "ab"}
    check_apart(solid, headers["a"], headers["b"], p.skin)

    def given(name: str, stage: str, effect: Bools) -> Iterator[Step]:
        if near[name]:
            growths = (growth * p.tolerance for growth in _GROWTHS)
            variants = [once(_united, solid, near[name], effect, each) for each in growths]
            yield Step(name, stage, variants, partial(_refusal, name, solid, p))

    yield from given("keep_solid", tr("Keeping regions solid"), _SOLID)
    yield from given("keep_empty", tr("Cutting the holes"), _EMPTY)
    stage = tr("Making the headers")
    for side, solids in headers.items():
        if solids and p.region == "sheet":
            name, plugs = f"headers_{side}", plug_skins(solids, side, p, progress)
            variants = [once(layer, _PLUG_OF[side], parts) for parts in plugs]
            yield Step(name, stage, variants, partial(_refusal, name, solid, p))
    for side in headers:
        yield from given(f"headers_{side}", stage, _HEADER_OF[side])


def _near(solid: Part.Solid, shapes: Sequence[Part.Shape]) -> list[tuple[Part.Solid, Ints]]:
    """Those solids of the shapes that may meet `solid`, and their faces' numbers as holes."""
    box = solid.BoundBox
    found: list[tuple[Part.Solid, Ints]] = []
    for number, shape in enumerate(shapes, 1):
        counts = [each.countElement("Face") for each in shape.Solids]
        faces = np.split(number * HOLE_STRIDE + np.arange(sum(counts)), np.cumsum(counts))
        found += zip(shape.Solids, faces, strict=False)
    return [(each, faces) for each, faces in found if each.BoundBox.intersect(box)]


def _united(
    body: Part.Solid, given: list[tuple[Part.Solid, Ints]], effect: Bools, growth: float
) -> Region:
    failure = tr("the kernel cannot unite them")
    with suppress(LatticeError), kernel_failure_as_doubt(failure):
        if growth:
            given = [
                (_grown(each, body.BoundBox, growth), faces)
                for each, faces in given
                if each.common(body).Solids
            ]
        whole = Part.Compound([each for each, _ in given])
        solids = separate_solids(whole) if given else []
        faces = [face for each in solids for face in each.Faces]
        if effect[PART, PART] or not solids:
            return Region(faces, _holder(solids), effect)
        origin = np.concatenate([numbers for _, numbers in given])
        return Region(
            faces, _holder(solids), effect, origin[np.hstack(face_numbers(whole, solids))]
        )
    raise DoubtfulCut(failure)


def _holder(solids: list[Part.Solid]) -> Callable[[Floats], bool]:
    boxes = [(each, each.BoundBox) for each in solids]

    def holds(point: Floats) -> bool:
        vector = FreeCAD.Vector(*point.tolist())
        return contains([each for each, box in boxes if box.isInside(vector)], point)

    return holds


def _grown(solid: Part.Solid, within: FreeCAD.BoundBox, growth: float) -> Part.Solid:
    """Scaled about its middle, which moves no point `within` the box by more than `growth`."""
    centre, box = solid.BoundBox.Center, solid.BoundBox.intersected(within)
    reach = max((box.getPoint(corner) - centre).Length for corner in range(8))
    own = solid.copy()
    own.scale(1 + growth / reach, centre)
    return own


def _refusal(argument: str, body: Part.Solid, p: Parameters, doubt: DoubtfulCut) -> str:
    text = tr(
        "The solids of {argument} could not be joined to the body: {doubt}. "
        "Make them a little larger, so that they cross its faces and do not just touch.",
        argument=argument,
        doubt=doubt,
    )
    if isinstance(doubt, Pinch) or (gap := body.getTolerance(1)) < p.tolerance:
        return text
    return f"{text} " + tr(
        "If they do, keep them clear of the body's edges, where its faces miss each other by up "
        "to {gap:.2g} mm, or export the body anew from its CAD program.",
        gap=gap,
    )


def _collar_refusal(p: Parameters, doubt: DoubtfulCut) -> str:
    if p.skin_method == "exact":
        advice = tr('Use skin_method="auto".')
    else:
        advice = tr("Try a collar of {other:.3g} mm.", other=1.05 * p.collar)
    return tr("The collar could not be made: {doubt}. {advice}", doubt=doubt, advice=advice)


def _step_refusal(doubt: DoubtfulCut) -> str:
    return tr(
        "Where the wall runs to solid, it could not be joined to the body: {doubt}. "
        "Try a slightly different density.",
        doubt=doubt,
    )
