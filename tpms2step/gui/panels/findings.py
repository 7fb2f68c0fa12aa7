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
    return found


def summary(obj: Any) -> str:
    text = translate(
        "TPMS2STEP",
        "{label}: density {density}, error bound {bound}, faces {faces}, "
        "loose fragments {fragments} ({fate}), closed cavities {cavities}.",
    )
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
