"""Headers, the rooms that hold only one fluid: the plugs round them, and their distance apart."""

from __future__ import annotations

from collections.abc import Callable

import FreeCAD
import numpy as np
import Part

from ...design.parameters import Parameters
from ...errors import DoubtfulCut, LatticeError
from ...progress import Progress
from ...translation import tr
from ..body import separate_solids
from ..kernel_errors import kernel_failure_as_doubt
from .imprint import InnerSkin
from .partition import FaceIndex, place
from .skins import skin_variants

# Headers may be this share of the skin closer than that, which is only rounding.
_ROUNDING = 1e-6
# The block round the headers stands so many skins off them, well clear of any plug.
_CLEARANCE = 6


def plug_skins(
    headers: list[Part.Solid], side: str, p: Parameters, progress: Progress
) -> list[list[tuple[Part.Solid, Callable[[], InnerSkin]]]]:
    """All within a skin of the headers is the skin of their surroundings. List its variants."""
    box = Part.Compound(headers).BoundBox
    box.add(FreeCAD.BoundBox(*p.extent.low, *p.extent.high))
    box.enlarge(_CLEARANCE * p.skin)
    block = Part.makeBox(box.XLength, box.YLength, box.ZLength, box.getPoint(4))
    name = f"headers_{side}"
    failure = tr("The kernel cannot unite the solids of {name}. Let them overlap more.", name=name)
    try:
        with kernel_failure_as_doubt(failure):
            surroundings = block.cut(separate_solids(Part.Compound(headers))).Solids
    except (DoubtfulCut, LatticeError):
        raise LatticeError(failure, name) from None
    variants, of_block = [], FaceIndex(block.Faces)
    for solid in surroundings:
        closed = np.array([not of_block.find(face) for face in solid.Faces])
        makers = skin_variants(solid, closed, p.skin, p, progress, "plug")
        variants.append([(solid, make) for make in makers])
    return [list(parts) for parts in zip(*variants, strict=True)]


def check_apart(body: Part.Solid, a: list[Part.Solid], b: list[Part.Solid], skin: float) -> None:
    """Refuse headers of the two fluids that leave no room for a wall between them in the body."""
    least = (1 - _ROUNDING) * skin
    for one in a:
        reach = one.BoundBox
        reach.enlarge(skin)
        for other in (each for each in b if each.BoundBox.intersect(reach)):
            if one.distToShape(other)[0] >= least:
                continue
            pair = one.common(body), other.common(body)
            if not all(each.Solids for each in pair):
                continue
            if overlap := pair[0].common(pair[1]).Solids:
                fault = tr("overlap near {place}", place=place(overlap[0].CenterOfMass))
            else:
                gap, ((start, end), *_), _ = pair[0].distToShape(pair[1])
                if gap >= least:
                    continue
                middle = place((start + end) * 0.5)
                fault = tr("are only {gap:.3g} mm apart near {place}", gap=gap, place=middle)
            raise LatticeError(
                tr(
                    "Headers of A and B {fault}, so the fluids would mix. "
                    "Keep them at least the skin apart, {skin:g} mm.",
                    fault=fault,
                    skin=skin,
                ),
                "headers_b",
            )
