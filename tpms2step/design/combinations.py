"""Arguments that need each other, and those that cannot go together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import LatticeError
from ..translation import tr
from .parameters import Parameters
from .values import NO_ROTATION


def check_ends(p: Parameters, given: Mapping[str, Any]) -> Any:
    """The thickness or density at the end of the grading or field, if the wall has one."""
    ends = {by: given[f"end_{by}"] for by in ("thickness", "density")}
    has_field, grows = given["field"] is not None, given["end_cell_size"] is not None
    for by, value in ends.items():
        if value is not None and by != p.wall_by:
            raise LatticeError(
                tr(
                    "end_{by} goes with {by}, but the wall is set by {wall_by}. Give thickness "
                    "with end_thickness, or density with end_density.",
                    by=by,
                    wall_by=p.wall_by,
                ),
                f"end_{by}",
            )
        if value is not None and p.grading is None and not has_field:
            raise LatticeError(
                tr(
                    'end_{by} needs a direction. Add grading="x", "y", "z" or "radial", '
                    "or a field.",
                    by=by,
                ),
                "grading",
            )
    if given["field_range"] is not None and not has_field:
        raise LatticeError(tr("field_range needs a field. Give one too."), "field_range")
    if has_field and p.grading is not None and not grows:
        raise LatticeError(
            tr("field and grading each drive the wall. Give only one of them."), "field"
        )
    if ends.get(p.wall_by) is None and (has_field or (p.grading is not None and not grows)):
        name = "field" if has_field else "grading"
        raise LatticeError(
            tr(
                "A {name} needs both ends of the wall. Give thickness with end_thickness, "
                "or density with end_density.",
                name=name,
            ),
            name,
        )
    return ends.get(p.wall_by)


def _check_instancing(p: Parameters, graded: bool) -> None:
    if p.rotation != NO_ROTATION:
        raise LatticeError(
            tr(
                "Instanced cells are all the same, so they cannot be turned within the block. "
                "Use the Placement, or instanced=False."
            ),
            "instanced",
        )
    for refused, what in (
        (p.fills_body, tr("fill a body")),
        (graded or p.grading, tr("be graded")),
        (p.mapped, tr("wrap round an axis")),
    ):
        if refused:
            raise LatticeError(
                tr(
                    "Instanced cells are all the same, so they cannot {what}. Use instanced=False.",
                    what=what,
                ),
                "instanced",
            )
    if p.drop_fragments:
        raise LatticeError(
            tr(
                "The loose pieces of an instanced cell belong to its neighbours' walls. "
                "Use drop_fragments=False."
            ),
            "drop_fragments",
        )


def check_combination(p: Parameters, graded: bool) -> None:
    """Refuse what cannot go together. `graded` says whether the wall was given two ends."""
    if p.instanced:
        _check_instancing(p, graded)
    if p.fit == "bicubic" and (graded or p.mapped):
        raise LatticeError(
            tr(
                "The bicubic rule joins only identical patches; a graded wall, and round or "
                'growing cells, need fit="smooth".'
            ),
            "fit",
        )
    if p.fit == "bicubic" and not p.exact.regular:
        raise LatticeError(
            tr(
                "The bicubic rule serves only the minimal gyroid, diamond and primitive. "
                'Use fit="smooth".'
            ),
            "fit",
        )
    if p.region == "surface" and (graded or p.target_density is not None):
        raise LatticeError(
            tr('A surface has no wall to grade or scale. Use region="sheet" or a skeletal region.'),
            "target_density" if not graded else "grading" if p.grading else "field",
        )
    if p.target_density is not None and p.wall_by in ("offsets", "levels"):
        raise LatticeError(
            tr(
                "target_density scales a thickness or a density, but the wall is set by {wall_by}. "
                "Give one of those instead.",
                wall_by=p.wall_by,
            ),
            "target_density",
        )
