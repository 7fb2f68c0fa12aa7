"""The properties of our objects, and how they map to the arguments of `make_lattice`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import FreeCAD

if TYPE_CHECKING:
    from ..brep.result import Figures
    from ..design.parameters import Parameters

# FreeCAD's App::PropertyType bits. Setting an output does not ask for a recompute.
READ_ONLY, HIDDEN, OUTPUT = 1, 4, 8
_RESULT, _INTERNAL = READ_ONLY | OUTPUT, HIDDEN | OUTPUT


def QT_TRANSLATE_NOOP(context: str, text: str) -> str:
    """Marks `text` for Qt's lupdate. FreeCAD translates a tooltip when it shows it."""
    return text


class Property(NamedTuple):
    name: str
    kind: str
    group: str
    tooltip: str
    flags: int = 0


# Lengths are of kind Distance: a Length would silently turn a negative value into zero.
# fmt: off
INPUTS = (
    Property("Surface", "Enumeration", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The minimal surface that the lattice follows")),
    Property("Region", "Enumeration", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The wall (sheet), the space on one side of it, or the open surface")),
    Property("CellSize", "VectorDistance", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The sides of one cell")),
    Property("Cells", "Vector", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The number of cells of a block along each axis; fractions are allowed")),
    Property("Instanced", "Bool", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Place one cell many times instead of making one solid")),
    Property("Origin", "VectorDistance", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Where the corner of a cell lies: shifts the lattice within the part")),
    Property("Rotation", "Rotation", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Turns the lattice within the part, about Origin")),
    Property("WallBy", "Enumeration", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "Which value sets the wall; the others follow it")),
    Property("Thickness", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness of the wall, centred on the minimal surface")),
    Property("Density", "Float", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The share of a whole cell that the region takes, from 0 to 1")),
    Property("LowerOffset", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The signed distance of the wall's lower face from the minimal surface")),
    Property("UpperOffset", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The signed distance of the wall's upper face from the minimal surface")),
    Property("Grading", "Enumeration", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The direction in which the wall changes")),
    Property("EndThickness", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness at the high end or outermost radius of a grading")),
    Property("EndDensity", "Float", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The density at the high end or outermost radius of a grading")),
    Property("Body", "LinkGlobal", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The solid to fill; without one the lattice is a block of cells")),
    Property("Skin", "Distance", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness of a solid outer layer inside the part; 0 for none")),
    Property("OpenFaces", "StringList", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The faces of the part that get no skin, such as Face2")),
    Property("DropFragments", "Bool", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "Remove the loose pieces that the cut leaves")),
    Property("Tolerance", "Distance", "Accuracy", QT_TRANSLATE_NOOP(
        "App::Property", "The largest distance from the exact surface; 0 for 1/1000 of the cell")),
    Property("Fit", "Enumeration", "Accuracy", QT_TRANSLATE_NOOP(
        "App::Property", "smooth is curvature-continuous everywhere; bicubic has degree 3 by 3")),
    Property("EndIsSet", "Bool", "Internal", "", _INTERNAL),
    Property("BodyFrame", "Placement", "Internal", "", _INTERNAL),
    Property("DeletedBody", "String", "Internal", "", _INTERNAL),
    Property("WallThickness", "Length", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness of the wall as built; if graded, at its start"), _RESULT),
)
CHANNEL_INPUTS = (
    Property("Lattice", "LinkGlobal", "Channel", QT_TRANSLATE_NOOP(
        "App::Property", "The sheet lattice that divides the part")),
    Property("Role", "Enumeration", "Channel", QT_TRANSLATE_NOOP(
        "App::Property", "The wall, or the space on one side of it"), READ_ONLY),
)
RESULTS = (
    Property("ErrorBound", "Length", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "No point of a lattice face is further from the exact surface"), _RESULT),
    Property("RelativeDensity", "Float", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The volume over that of the whole part"), _RESULT),
    Property("WettedArea", "Area", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The area of the curved lattice faces"), _RESULT),
    Property("Volume", "Volume", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The volume of all solids"), _RESULT),
    Property("FaceCount", "Integer", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The number of faces"), _RESULT),
    Property("SolidCount", "Integer", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The number of solids"), _RESULT),
    Property("Fragments", "Integer", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The number of loose pieces that the cut left, kept or dropped"), _RESULT),
    Property("Cavities", "Integer", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The number of closed voids, which trap powder"), _RESULT),
    Property("Route", "String", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "What made the cut: the direct cutter or the kernel's Boolean"), _RESULT),
    Property("Nudge", "VectorDistance", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "How far the lattice was moved to avoid a degenerate cut"), _RESULT),
    Property("Warnings", "StringList", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "What the last build warned of"), _RESULT),
    Property("FormatVersion", "Integer", "Internal", "", _INTERNAL),
    # A digest of what the shape was built from. It is saved and undone along with the shape.
    Property("Signature", "String", "Internal", "", _INTERNAL),
)
# fmt: on

# The value of WallBy that editing a property selects.
WALL_BY = {
    **dict.fromkeys(("Thickness", "EndThickness"), "thickness"),
    **dict.fromkeys(("Density", "EndDensity"), "density"),
    **dict.fromkeys(("LowerOffset", "UpperOffset"), "offsets"),
}


def add(obj: Any, properties: Iterable[Property], choices: Mapping[str, Iterable[str]]) -> None:
    for name, kind, group, tooltip, flags in properties:
        obj.addProperty(f"App::Property{kind}", name, group, tooltip, flags)
        if kind == "Enumeration":
            setattr(obj, name, list(choices[name]))


def wall_by(obj: Any) -> str:
    """WallBy, unless an expression drives another of the wall's values and would undo it."""
    driven = [WALL_BY[name] for name, _ in obj.ExpressionEngine if name in WALL_BY]
    return driven[0] if driven and obj.WallBy not in driven else obj.WallBy


def arguments_of(obj: Any) -> dict[str, Any]:
    """The keyword arguments of `make_lattice` that describe a lattice, as plain values.

    Properties that have no effect at present, such as OpenFaces without a Skin, are left out.
    """
    lower, upper = obj.LowerOffset.Value, obj.UpperOffset.Value
    offsets = {"skeletal_a": (min(lower, upper), upper), "skeletal_b": (lower, max(lower, upper))}
    by = wall_by(obj)
    start, end = {
        "thickness": (obj.Thickness.Value, obj.EndThickness.Value),
        "density": (obj.Density, obj.EndDensity),
        "offsets": (offsets.get(obj.Region, (lower, upper)), None),
    }[by]
    graded, turned = obj.Grading != "none", obj.Rotation
    arguments = {
        "surface": obj.Surface,
        "cell_size": tuple(obj.CellSize),
        "cells": tuple(obj.Cells),
        by: start,
        "region": obj.Region,
        "tolerance": obj.Tolerance.Value or None,
        "fit": obj.Fit,
        "instanced": obj.Instanced,
        "body": obj.Body,
        "origin": tuple(obj.Origin),
        "rotation": turned if any(turned.Q[:3]) else None,
        "skin": obj.Skin.Value or None,
        "open_faces": tuple(obj.OpenFaces) if obj.Skin.Value and obj.OpenFaces else None,
        "drop_fragments": obj.DropFragments,
        "grading": obj.Grading if graded else None,
        f"end_{by}": end if graded else None,
    }
    return {name: value for name, value in arguments.items() if value is not None}


def store_inputs(obj: Any, parameters: Parameters, body: Any, automatic_tolerance: bool) -> None:
    """Set the properties so that `arguments_of` describes `parameters`."""
    obj.Surface = parameters.surface
    obj.Region = parameters.region
    obj.CellSize = parameters.cell_size
    obj.Cells = parameters.cells
    obj.Instanced = parameters.instanced
    obj.Origin = parameters.origin
    obj.Rotation = FreeCAD.Rotation(*parameters.rotation)
    obj.WallBy = parameters.wall_by
    obj.Grading = parameters.grading or "none"
    obj.EndIsSet = parameters.grading is not None
    obj.Body = body
    obj.DeletedBody = ""
    obj.Skin = parameters.skin
    obj.OpenFaces = list(parameters.open_faces)
    obj.DropFragments = parameters.drop_fragments
    obj.Tolerance = 0.0 if automatic_tolerance else parameters.tolerance
    obj.Fit = parameters.fit
    store_wall(obj, parameters)


def store_wall(obj: Any, parameters: Parameters, keep: str | None = None) -> None:
    """Express the wall in all three ways, but for the way `keep`, which the user typed."""
    values = {
        "Thickness": parameters.thickness,
        # A density comes back from the offsets with rounding noise: 0.3 must stay 0.3.
        "Density": float(f"{parameters.density:.13g}"),
        "LowerOffset": parameters.offsets[0],
        "UpperOffset": parameters.offsets[1],
        "EndThickness": parameters.end_thickness,
        "EndDensity": float(f"{parameters.end_density:.13g}"),
    }
    for name, value in values.items():
        if name.startswith("End") and parameters.grading is None:
            # Until the user gives an end, it follows the start, so any Grading can be switched on.
            follows = not obj.EndIsSet
        else:
            follows = WALL_BY[name] != keep
        if follows:
            setattr(obj, name, value)
    obj.WallBy = parameters.wall_by
    obj.WallThickness = parameters.thickness


def store_figures(obj: Any, figures: Figures) -> None:
    obj.ErrorBound = float(figures.error_bound)
    obj.RelativeDensity = float(figures.density)
    obj.WettedArea = float(figures.wetted_area)
    obj.Volume = float(figures.volume)
    obj.FaceCount = int(figures.faces)
    obj.SolidCount = int(figures.solids)
    obj.Fragments = int(figures.fragments)
    obj.Cavities = int(figures.cavities)
    obj.Route = figures.route
    obj.Nudge = tuple(map(float, figures.nudge))
    obj.Warnings = list(figures.warnings)


def hide_idle(obj: Any) -> None:
    """Take what has no effect at present out of the property editor."""
    idle = {
        "Cells": obj.Body is not None,
        "OpenFaces": not obj.Skin.Value,
        "EndThickness": obj.Grading == "none",
        "EndDensity": obj.Grading == "none",
        "LowerOffset": obj.Region == "skeletal_a",
        "UpperOffset": obj.Region == "skeletal_b",
    }
    for name, hidden in idle.items():
        obj.setPropertyStatus(name, "Hidden" if hidden else "-Hidden")
