"""What a lattice's last build reached, in words."""

from __future__ import annotations

from typing import Any

from ..qt import translate
from ..widgets.notation import PERCENT, whole
from ..widgets.units import user_lengths


def further_findings(obj: Any) -> dict[str, str]:
    """Captions and values of the results that only some lattices have."""
    lengths, found = user_lengths(), {}
    if obj.Region == "sheet" and any(obj.ThicknessRange):
        found[translate("TPMS2STEP", "Wall")] = lengths.span(obj.ThicknessRange)
    if any(obj.SkinRange):
        found[translate("TPMS2STEP", "Skin")] = lengths.span(obj.SkinRange)
    if obj.FieldFrom != "none":
        found[translate("TPMS2STEP", "Field misfit")] = lengths.format(obj.FieldMisfit.Value, 2)
    if obj.JoinedPorts:
        found[translate("TPMS2STEP", "Joined ports")] = "; ".join(obj.JoinedPorts)
    if obj.Mass.Value:
        found[translate("TPMS2STEP", "Mass")] = obj.Mass.UserString
    text = translate("TPMS2STEP", "{volume}, wetting {area}")
    for side, fluid in obj.Fluids.items():
        found[translate("TPMS2STEP", "Fluid {}").format(side)] = text.format(
            volume=lengths.power(3).format(fluid["volume"], 3),
            area=lengths.power(2).format(fluid["wetted_area"], 3),
        )
    if obj.LeastWall.Value:
        caption = translate("TPMS2STEP", "Least wall between fluids")
        found[caption] = lengths.format(obj.LeastWall.Value, 3)
    return found


def summary(obj: Any) -> str:
    text = translate(
        "TPMS2STEP",
        "{label}: density {density}, error bound {bound}, faces {faces}, "
        "loose fragments {fragments} ({fate}), closed cavities {cavities}.",
    )
    if not obj.Solid:
        text = translate("TPMS2STEP", "{label}: density {density}, weighed without a solid.")
    kept, dropped = translate("TPMS2STEP", "kept"), translate("TPMS2STEP", "dropped")
    return text.format(
        label=obj.Label,
        density=PERCENT.format(obj.RelativeDensity, 3),
        bound=user_lengths().format(obj.ErrorBound.Value, 2),
        faces=whole(obj.FaceCount),
        fragments=obj.Fragments,
        fate=dropped if obj.DropFragments else kept,
        cavities=obj.Cavities,
    ) + "".join(f" {caption} {value}." for caption, value in further_findings(obj).items())
