"""The properties that our objects have. Those of a lattice's inputs follow from its arguments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from ..design.arguments import ARGUMENTS, QT_TRANSLATE_NOOP, Argument

# FreeCAD's App::PropertyType bits. Setting an output does not ask for a recompute.
READ_ONLY, TRANSIENT, HIDDEN, OUTPUT = 1, 2, 4, 8
_RESULT, _INTERNAL = READ_ONLY | OUTPUT, HIDDEN | OUTPUT
ROLES = ("wall", "channel_a", "channel_b")

# The type of property for each kind of argument. A Length would silently turn a negative value
# into zero, so lengths are of type Distance.
_TYPES = {
    "choice": "Enumeration",
    "flag": "Bool",
    "text": "String",
    "formula": "String",
    "count": "Integer",
    "share": "Float",
    "length": "Distance",
    "lengths": "VectorDistance",
    "numbers": "Vector",
    "values": "FloatList",
    "rotation": "Rotation",
    "faces": "StringList",
    "object": "LinkGlobal",
    "objects": "LinkListGlobal",
    "field": "LinkGlobal",
    "names": "Map",
    "material": "Map",
    "modulus": "String",
}
_CHOICES = {
    **{argument.property_name: argument.choices for argument in ARGUMENTS.values()},
    "WallBy": ("thickness", "density", "offsets", "levels", "porosity", "modulus"),
    "FieldFrom": ("none", "object", "file", "saved"),
    "Role": ROLES,
}


class Property(NamedTuple):
    name: str
    kind: str
    group: str
    tooltip: str
    flags: int = 0


def _property_of(argument: Argument) -> Property:
    return Property(argument.property_name, _TYPES[argument.kind], argument.group, argument.help)


# fmt: off
INPUTS = (
    *(_property_of(argument) for argument in ARGUMENTS.values() if argument.kind != "offsets"),
    Property("LowerOffset", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The signed distance of the wall's lower face from the surface")),
    Property("UpperOffset", "Distance", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The signed distance of the wall's upper face from the surface")),
    Property("WallBy", "Enumeration", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "Which value sets the wall; the others follow it")),
    Property("UseFormula", "Bool", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Follow Formula, or the surface's usual formula if that is empty")),
    Property("KeepMesh", "Bool", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "Never simplify a mesh, as body_tolerance=0 asks")),
    Property("FieldFrom", "Enumeration", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "What drives the wall: nothing, Field, FieldFile or the saved field")),
    Property("FieldFile", "File", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "A table of x, y, z and a value; it is read when this is set")),
    Property("FieldFileRead", "String", "Internal", "", _INTERNAL),
    Property("FieldData", "String", "Internal", "", _INTERNAL),
    Property("EndIsSet", "Bool", "Internal", "", _INTERNAL),
    Property("BodyFrame", "Placement", "Internal", "", _INTERNAL),
    Property("DeletedBody", "String", "Internal", "", _INTERNAL),
    Property("LinkFrames", "PlacementList", "Internal", "", _INTERNAL),
    # The wall's start and end after a target density has scaled them.
    Property("ScaledWall", "FloatList", "Internal", "", _INTERNAL),
    # If the kernel's offset made the skin: how many skins thick its corners may be.
    Property("FormerSkin", "Float", "Internal", "", _INTERNAL),
    # The label of a linked solid that was deleted, and the property that listed it.
    Property("DeletedSolid", "String", "Internal", "", _INTERNAL),
    Property("DeletedFrom", "String", "Internal", "", _INTERNAL),
    Property("ThicknessRange", "FloatList", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The least and greatest thickness of the wall, in mm"), _RESULT),
    Property("FieldMisfit", "Length", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "How far smoothing the field moved the wall from the data"), _RESULT),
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
    # FreeCAD 0.20 has no property of type Mass.
    Property("Mass", "Quantity", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The mass, if the material has a density"), _RESULT),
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
    Property("SkinRange", "FloatList", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The least and greatest measured thickness of the skin, in mm"), _RESULT),
    Property("JoinedPorts", "StringList", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "Each line names a channel and ports that it joins"), _RESULT),
    Property("LeastWall", "Length", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "The thinnest material between the two fluids"), _RESULT),
    # FreeCAD 0.20 saves a Python dict as None, so these are made again from text on opening.
    Property("Fluids", "PythonObject", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "Each fluid's volume, wetted area and open areas"), _RESULT | TRANSIENT),
    Property("FluidData", "String", "Internal", "", _INTERNAL),
    Property("CapFaces", "PythonObject", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "For each face of the part, the faces on it"), _RESULT | TRANSIENT),
    Property("CapData", "String", "Internal", "", _INTERNAL),
    # What tells the body's faces that are picked or referred to from the others, as JSON.
    Property("FaceRecords", "String", "Internal", "", _INTERNAL),
    Property("Warnings", "StringList", "Result", QT_TRANSLATE_NOOP(
        "App::Property", "What the last build warned of"), _RESULT),
    Property("FormatVersion", "Integer", "Internal", "", _INTERNAL),
    # A digest of what the shape was built from. It is saved and undone along with the shape.
    Property("Signature", "String", "Internal", "", _INTERNAL),
)
# fmt: on


def complete(obj: Any, properties: Iterable[Property]) -> None:
    """Give `obj` the properties and the choices that it lacks, and keep the values that it has."""
    present = set(obj.PropertiesList)
    for name, kind, group, tooltip, flags in properties:
        if name not in present:
            obj.addProperty(f"App::Property{kind}", name, group, tooltip, flags)
        if kind == "Enumeration" and obj.getEnumerationsOfProperty(name) != list(_CHOICES[name]):
            chosen = getattr(obj, name) if name in present else _CHOICES[name][0]
            setattr(obj, name, list(_CHOICES[name]))
            setattr(obj, name, chosen)
