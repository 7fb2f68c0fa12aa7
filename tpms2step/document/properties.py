"""From a lattice's properties to the arguments of `make_lattice`, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import FreeCAD

from ..design.arguments import ARGUMENTS, ZONE_ARGUMENTS
from .saved_field import SavedField, field_of
from .schema import INPUTS

if TYPE_CHECKING:
    from ..design.parameters import Parameters

# The value of WallBy that editing a property selects.
WALL_BY = {
    **dict.fromkeys(("Thickness", "EndThickness"), "thickness"),
    **dict.fromkeys(("Density", "EndDensity"), "density"),
    **dict.fromkeys(("LowerOffset", "UpperOffset"), "offsets"),
    "Levels": "levels",
}
# The properties whose value decides which others have an effect.
SWITCHES = (
    *("Body", "KeepSolid", "KeepMesh", "Skin", "Region", "Coordinates"),
    *("Grading", "Field", "FieldFile", "FieldFrom"),
)

# For each kind of argument: its value from the property's, and the property's when it is unset.
_KINDS: dict[str, tuple[Callable[[Any], Any], Any]] = {
    "choice": (str, "none"),
    "flag": (bool, False),
    "text": (str, ""),
    "count": (int, 0),
    "share": (float, 0.0),
    "length": (lambda quantity: quantity.Value, 0.0),
    "lengths": (tuple, (0.0, 0.0, 0.0)),
    "numbers": (tuple, (0.0, 0.0, 0.0)),
    "values": (tuple, ()),
    "faces": (tuple, ()),
}
# The arguments that have one property of their own, which holds them as `Parameters` does.
_PLAIN = [
    argument
    for argument in ARGUMENTS.values()
    if argument.kind in _KINDS and argument.property_name not in WALL_BY
]


def zone_links(obj: Any) -> dict[str, list[Any]]:
    """The solids besides the body that a lattice links to, by argument."""
    return {name: getattr(obj, ARGUMENTS[name].property_name) for name in ZONE_ARGUMENTS}


def wall_by(obj: Any) -> str:
    """WallBy, unless an expression drives another of the wall's values and would undo it."""
    driven = [WALL_BY[name] for name, _ in obj.ExpressionEngine if name in WALL_BY]
    return driven[0] if driven and obj.WallBy not in driven else obj.WallBy


def _idle(obj: Any) -> dict[str, bool]:
    """For the properties that can be without effect, whether they are so at present."""
    ungraded, no_field = obj.Grading == "none", obj.FieldFrom == "none"
    no_solids = obj.Body is None and not any(zone_links(obj).values())
    return {
        "Cells": obj.Body is not None,
        "KeepMesh": no_solids,
        "BodyTolerance": no_solids or obj.KeepMesh,
        "CellsAround": obj.Coordinates == "cartesian",
        "EndCellSize": ungraded,
        "LowerOffset": obj.Region == "skeletal_a",
        "UpperOffset": obj.Region == "skeletal_b",
        **dict.fromkeys(("OpenFaces", "SkinFaces", "PortsA", "PortsB"), not obj.Skin.Value),
        **dict.fromkeys(("EndThickness", "EndDensity"), ungraded and no_field),
        **dict.fromkeys(("FieldRange", "FieldColumn", "FieldUnit"), no_field),
    }


def hide_idle(obj: Any) -> None:
    """Take what has no effect at present out of the property editor."""
    for name, hidden in _idle(obj).items():
        obj.setPropertyStatus(name, "Hidden" if hidden else "-Hidden")


def inputs_of(obj: Any) -> dict[str, Any]:
    """The values of the properties that decide a lattice's shape, by name."""
    idle = _idle(obj)
    return {
        name: getattr(obj, name)
        for name, _, _, _, flags in INPUTS
        if not flags
        and WALL_BY.get(name, obj.WallBy) == obj.WallBy
        and not (name.startswith("End") and idle[name])
    }


def arguments_of(obj: Any) -> dict[str, Any]:
    """The keyword arguments of `make_lattice` that describe a lattice, as plain values.

    Properties that have no effect at present, such as OpenFaces without a Skin, are left out.
    """
    idle, turned = _idle(obj), obj.Rotation
    only_cells = any(obj.EndCellSize) and obj.FieldFrom == "none"
    arguments = {
        **_wall_of(obj, graded=not idle["EndThickness"] and (obj.EndIsSet or not only_cells)),
        "field": field_of(obj),
        "formula": (obj.Formula.strip() or True) if obj.UseFormula else None,
        "body": obj.Body,
        "body_tolerance": 0.0 if obj.KeepMesh and not idle["KeepMesh"] else None,
        **{name: tuple(links) or None for name, links in zone_links(obj).items()},
        "solid": None if obj.Solid else False,
        "rotation": turned if any(turned.Q[:3]) else None,
    }
    for argument in _PLAIN:
        read, unset = _KINDS[argument.kind]
        value = read(getattr(obj, argument.property_name))
        # The signatures that format 1 saved cover just these, and must still match.
        always = argument.since == 1 and (argument.default is not None or argument.name == "origin")
        if always or not (idle.get(argument.property_name) or value in (unset, argument.default)):
            arguments[argument.name] = value
    return {name: value for name, value in arguments.items() if value is not None}


def _wall_of(obj: Any, graded: bool) -> dict[str, Any]:
    lower, upper = obj.LowerOffset.Value, obj.UpperOffset.Value
    offsets = {"skeletal_a": (min(lower, upper), upper), "skeletal_b": (lower, max(lower, upper))}
    levels = tuple(obj.Levels)
    one_level = {"skeletal_a": levels[-1:], "skeletal_b": levels[:1]}
    by = wall_by(obj)
    start, end = {
        "thickness": (obj.Thickness.Value, obj.EndThickness.Value),
        "density": (obj.Density, obj.EndDensity),
        "offsets": (offsets.get(obj.Region, (lower, upper)), None),
        "levels": (one_level.get(obj.Region, levels), None),
    }[by]
    return {by: start, f"end_{by}": end if graded else None}


def store_inputs(
    obj: Any, parameters: Parameters, given: Mapping[str, Any], field: SavedField | None
) -> None:
    """Set the properties so that `arguments_of` describes `parameters`, made from `given`."""
    for argument in _PLAIN:
        is_set = argument.default is not None or given.get(argument.name) is not None
        value = getattr(parameters, argument.name, None) if is_set else None
        unset = _KINDS[argument.kind][1]
        setattr(obj, argument.property_name, unset if value is None else value)
    obj.Rotation = FreeCAD.Rotation(*parameters.rotation)
    obj.WallBy = parameters.wall_by
    obj.EndIsSet = _has_end(given)
    formula = parameters.formula
    # Some control characters count as spaces, and would make the saved file unreadable.
    obj.Formula = " ".join(formula.split()) if isinstance(formula, str) else ""
    obj.UseFormula = bool(formula)
    obj.Body = given.get("body")
    obj.KeepMesh = parameters.body_tolerance == 0
    for name in ZONE_ARGUMENTS:
        setattr(obj, ARGUMENTS[name].property_name, list(given[name]))
    obj.DeletedBody = obj.DeletedSolid = ""
    linked = isinstance(given.get("field"), FreeCAD.DocumentObject)
    obj.Field = given["field"] if linked else None
    obj.FieldFile = field.path if field else ""
    obj.FieldColumn, obj.FieldUnit = (field.column, field.unit) if field else ("", "")
    unlinked = "none" if field is None else "file" if field.path else "saved"
    obj.FieldFrom = "object" if linked else unlinked
    store_wall(obj, parameters, given)


def _has_end(given: Mapping[str, Any]) -> bool:
    return any(given.get(name) is not None for name in ("end_thickness", "end_density"))


def store_wall(
    obj: Any, parameters: Parameters, given: Mapping[str, Any], keep: str | None = None
) -> None:
    """Express the wall in all its ways, but for the way `keep`, which the user typed."""
    values = {
        "Thickness": parameters.thickness,
        # A density comes back from the offsets with rounding noise: 0.3 must stay 0.3.
        "Density": float(f"{parameters.density:.13g}"),
        "LowerOffset": parameters.offsets[0],
        "UpperOffset": parameters.offsets[1],
        "Levels": parameters.levels or (),
        "EndThickness": parameters.end_thickness,
        "EndDensity": float(f"{parameters.end_density:.13g}"),
    }
    for name, value in values.items():
        if name.startswith("End") and not _has_end(given):
            # Until the user gives an end, it follows the start, so any Grading can be switched on.
            follows = not obj.EndIsSet
        else:
            follows = WALL_BY[name] != keep
        if follows:
            setattr(obj, name, value)
    obj.WallBy = parameters.wall_by
