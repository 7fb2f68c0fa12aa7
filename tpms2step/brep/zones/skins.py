"""Which kinds of inner skin are tried on a body, and in what order. Only geometry decides."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal, TypeVar

import numpy as np
import Part

from ...arrays import Bools, Floats
from ...design.parameters import Parameters
from ...design.skin import THICKEST, closed_faces
from ...errors import DoubtfulCut
from ...progress import Progress
from ..probes import contains
from .imprint import InnerSkin, Region, check_clear
from .skin_closed_form import closed_form, has_closed_form
from .skin_faceted import faceted
from .skin_offset import kernel_offset, suits_offset

_FACETED_ATTEMPTS = 3
# Where a hole is exactly two skins from a wall, their skins touch. So much thicker, they cross.
_PAST_A_PINCH = 1.004

_Made = TypeVar("_Made")


def skin_variants(
    solid: Part.Solid,
    closed: Bools,
    depth: float,
    p: Parameters,
    progress: Progress,
    use: Literal["skin", "collar", "plug"] = "skin",
) -> list[Callable[[], InnerSkin]]:
    """Makers of the inner skin of the `closed` faces, best first. Each may raise `DoubtfulCut`.

    Their number does not depend on the solid.
    """
    thickest, insist = max(p.former_skin, THICKEST), p.skin_method == "exact"
    offset = partial(kernel_offset, thickest=thickest, insist=insist, progress=progress)
    local = partial(closed_form, local=True)
    # The kernel is poor at offsetting a few faces, but rounds a plug's edges as slabs do not.
    exact: dict[str, list[Callable[..., InnerSkin]]]
    exact = {"skin": [closed_form, offset], "collar": [local, offset], "plug": [offset, local]}
    variants = []
    for make in exact[use] if p.skin_method != "faceted" else ():
        asked = once(make, solid, closed, depth)
        variants += [asked, once(_thicker, asked, make, solid, closed, _PAST_A_PINCH * depth)]
    for attempt in range(0 if insist else _FACETED_ATTEMPTS):
        variants.append(once(faceted, solid, closed, depth, attempt, progress))
    return variants


def _thicker(
    asked: Callable[[], InnerSkin], make: Callable[..., InnerSkin], *arguments: Any
) -> InnerSkin:
    """Worth making only if the skin could be made as it was asked for."""
    asked()
    return make(*arguments)


def once(make: Callable[..., _Made], *arguments: Any) -> Callable[[], _Made]:
    """A call that is put off until it is needed, and whose result or doubt then stands."""

    @cache
    def outcome() -> _Made | DoubtfulCut:
        try:
            return make(*arguments)
        except DoubtfulCut as doubt:
            return doubt

    def made() -> _Made:
        if isinstance(result := outcome(), DoubtfulCut):
            raise result
        return result

    return made


def layer(effect: Bools, parts: list[tuple[Part.Solid, Callable[[], InnerSkin]]]) -> Region:
    """All that lies outside the cores which the skins leave in their solids."""
    skins = [(solid, make()) for solid, make in parts]
    for _, skin in skins:
        check_clear(skin)

    def holds(point: Floats) -> bool:
        return not any(contains([solid], point) and skin.holds(point) for solid, skin in skins)

    faces = [face.reversed() for _, skin in skins for face in skin.faces]
    depth = min((skin.skin_range[0] for _, skin in skins if skin.faces), default=np.inf)
    return Region(faces, holds, effect, depth=depth)


def expects_facets(p: Parameters, body: Part.Shape | None) -> bool:
    """Whether the skin is sure to be faceted. An exact one that fails may still turn out so."""
    if p.skin_method != "auto" or body is None:
        return p.skin_method == "faceted"
    solid = body.Solids[0]
    closed = closed_faces(p, np.arange(solid.countElement("Face"))).any(axis=1)
    return not (has_closed_form(solid, closed) or suits_offset(solid, closed, p.skin))
