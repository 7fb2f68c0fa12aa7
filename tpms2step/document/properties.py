"""From a lattice's properties to the arguments of `make_lattice`, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import FreeCAD

from ..design.arguments import ARGUMENTS, ZONE_ARGUMENTS
from .bodies import frame_between
from .faces import picked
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
    **dict.fromkeys(("Porosity", "EndPorosity"), "porosity"),
    **dict.fromkeys(("Modulus", "EndModulus"), "modulus"),
}
ENDS = tuple(name for name in WALL_BY if name.startswith("End"))
# The property of each argument that lists solids.
ZONES = {name: ARGUMENTS[name].property_name for name in ZONE_ARGUMENTS}
# The properties whose value decides which others have an effect.
SWITCHES = (
    *("Body", "KeepMesh", "Skin", "Collar", "Region", "Coordinates"),
    *("Grading", "Field", "FieldFile", "FieldFrom", *ZONES.values()),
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
    return {name: getattr(obj, property_name) for name, property_name in ZONES.items()}


def frames_of(obj: Any) -> list[Any]:
    """How the containers of the solids and the field that a lattice follows lie relative to it."""
    links = [link for group in zone_links(obj).values() for link in group]
    return [frame_between(link, obj) for link in (*links, obj.Field)]


def store_frames(obj: Any) -> None:
    obj.BodyFrame = frame_between(obj.Body, obj)
    obj.LinkFrames = frames_of(obj)


def wall_by(obj: Any) -> str:
    """WallBy, unless an expression drives another of the wall's values and would undo it."""
    driven = [WALL_BY[name] for name, _ in obj.ExpressionEngine if name in WALL_BY]
    return driven[0] if driven and obj.WallBy not in driven else obj.WallBy


def idle_properties(obj: Any) -> dict[str, bool]:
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
        "SkinMethod": not (obj.Skin.Value or obj.Collar.Value),
        "CollarFaces": not obj.Collar.Value,
        **dict.fromkeys(ENDS, ungraded and no_field),
        **dict.fromkeys(("FieldRange", "FieldColumn", "FieldUnit"), no_field),
    }


def hide_idle(obj: Any) -> None:
    """Take what has no effect at present out of the property editor."""
    for name, hidden in idle_properties(obj).items():
        obj.setPropertyStatus(name, "Hidden" if hidden else "-Hidden")


def inputs_of(obj: Any) -> dict[str, Any]:
    """The values of the properties that decide a lattice's shape, by name."""
    idle = idle_properties(obj)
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
    idle, turned = idle_properties(obj), obj.Rotation
    only_cells = any(obj.EndCellSize) and obj.FieldFrom == "none"
    arguments = {
        **_wall_of(obj, graded=not idle["EndThickness"] and (obj.EndIsSet or not only_cells)),
        "field": field_of(obj),
        "formula": (obj.Formula.strip() or True) if obj.UseFormula else None,
        "body": obj.Body,
        "body_tolerance": 0.0 if obj.KeepMesh and not idle["KeepMesh"] else None,
        **{name: tuple(links) or None for name, links in zone_links(obj).items()},
        "solid": None if obj.Solid else False,
        "material": obj.Material or None,
        "port_names": picked.without_lost(obj, "PortNames", obj.PortNames) or None,
        "rotation": turned if any(turned.Q[:3]) else None,
    }
    for argument in _PLAIN:
        read, unset = _KINDS[argument.kind]
        value = read(getattr(obj, argument.property_name))
        if argument.kind == "faces":
            value = picked.without_lost(obj, argument.property_name, value)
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
        "porosity": (obj.Porosity, obj.EndPorosity),
        "modulus": (obj.Modulus, obj.EndModulus or obj.Modulus),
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
    obj.EndIsSet = _has_end(given)
    formula = parameters.formula
    # Some control characters count as spaces, and would make the saved file unreadable.
    obj.Formula = " ".join(formula.split()) if isinstance(formula, str) else ""
    obj.UseFormula = bool(formula)
    obj.Body = given.get("body")
    obj.KeepMesh = parameters.body_tolerance == 0
    for name, property_name in ZONES.items():
        setattr(obj, property_name, list(given[name]))
    obj.PortNames = dict(parameters.port_names)
    obj.Material = _material_map(parameters)
    obj.PoreSize = _pore_size(given)
    obj.DeletedBody = obj.DeletedSolid = ""
    linked = isinstance(given.get("field"), FreeCAD.DocumentObject)
    obj.Field = given["field"] if linked else None
    obj.FieldFile = field.path if field else ""
    obj.FieldColumn, obj.FieldUnit = (field.column, field.unit) if field else ("", "")
    unlinked = "none" if field is None else "file" if field.path else "saved"
    obj.FieldFrom = "object" if linked else unlinked
    store_wall(obj, parameters, given)


def _material_map(parameters: Parameters) -> dict[str, str]:
    if parameters.material is None:
        return {}
    from .materials import to_map

    return to_map(parameters.material)


def _pore_size(given: Mapping[str, Any]) -> float:
    from ..design.values import length

    return 0.0 if given.get("pore_size") is None else length(given["pore_size"], "pore_size")


def _modulus_text(value: Any) -> str:
    """A quantity's own text is rounded, and in FreeCAD's internal unit."""
    if isinstance(value, FreeCAD.Units.Quantity):
        is_share = value.Unit == FreeCAD.Units.Unit()
        return repr(value.Value) if is_share else f"{value.getValueAs('MPa').Value!r} MPa"
    return "" if value is None else " ".join(str(value).split())


def _has_end(given: Mapping[str, Any]) -> bool:
    return any(given.get(f"end_{WALL_BY[name]}") is not None for name in ENDS)


def asked_by(parameters: Parameters, given: Mapping[str, Any]) -> str:
    """The argument that set the wall. A porosity or a modulus reaches the build as a density."""
    targets = (by for by in ("porosity", "modulus") if given.get(by) is not None)
    return next(targets, parameters.wall_by)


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
        "Porosity": float(f"{1 - parameters.density:.13g}"),
        "EndPorosity": float(f"{1 - parameters.end_density:.13g}"),
        # Only a solver could say what modulus another way has led to.
        "Modulus": _modulus_text(given.get("modulus")),
        "EndModulus": _modulus_text(given.get("end_modulus")),
    }
    for name, value in values.items():
        if name.startswith("End") and not _has_end(given):
            # Until the user gives an end, it follows the start, so any Grading can be switched on.
            follows = not obj.EndIsSet
        else:
            follows = WALL_BY[name] != keep
        if follows:
            setattr(obj, name, value)
    obj.WallBy = asked_by(parameters, given)
    if given.get("pore_size") is not None:
        obj.CellSize = parameters.cell_size
