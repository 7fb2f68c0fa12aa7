"""The arguments of `make_lattice`, each declared once. Its property and its flag follow from that.

The command line and opening a document import this module, so it uses the standard library only.
"""

from __future__ import annotations

from typing import Any, NamedTuple

# Saved documents hold the position of a choice: only ever append to these.
SURFACES = (
    "gyroid", "diamond", "primitive", "iwp", "neovius", "frd", "fks", "split_p", "lidinoid",
)  # fmt: skip
REGIONS = ("sheet", "skeletal_a", "skeletal_b", "surface")
FITS = ("smooth", "bicubic")
GRADINGS = ("x", "y", "z", "radial")
SKIN_METHODS = ("auto", "exact", "faceted")
COORDINATES = ("cartesian", "cylindrical", "spherical")


def QT_TRANSLATE_NOOP(context: str, text: str) -> str:
    """Marks `text` for Qt's lupdate. FreeCAD translates a tooltip when it shows it."""
    return text


class Argument(NamedTuple):
    """One argument. `kind` chooses the type of its property and the form of its flag.

    A `default` of None means that the argument may be left unset. `since` is the document format
    that first held it.
    """

    name: str
    kind: str
    group: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    since: int = 1

    @property
    def property_name(self) -> str:
        return self.name.title().replace("_", "")

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


# fmt: off
_DECLARED = (
    Argument("surface", "choice", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The surface that the lattice follows"),
        default="gyroid", choices=SURFACES),
    Argument("formula", "formula", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "Your own formula in x, y and z, which run over 2 pi per cell; or the surface's usual "
        "one"), since=2),
    Argument("region", "choice", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "The wall (sheet: matrix, double, walled, shell), the space on one side of it "
        "(skeletal_a: skeletal, network, solid, ligament), or the open surface"),
        default="sheet", choices=REGIONS),
    Argument("cell_size", "lengths", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The sides of one cell"), default=10),
    Argument("cells", "numbers", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "The number of cells of a block along each axis; fractions are allowed"),
        default=2),
    Argument("instanced", "flag", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Place one cell many times instead of making one solid"), default=False),
    Argument("solid", "flag", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "Build the solid now; without it the part is still shown, weighed and exported"),
        default=True, since=3),
    Argument("pore_size", "length", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "Scales the cell until a sphere of this diameter just fits the pores"),
        since=3),
    Argument("material", "material", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "What the part is made of, for its mass, stiffness and conductivity"),
        since=3),
    Argument("origin", "lengths", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Where the corner of a cell lies: shifts the lattice within the part")),
    Argument("rotation", "rotation", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property", "Turns the lattice within the part, about its origin")),
    Argument("coordinates", "choice", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "Wraps the cells round the z axis or the origin; the cell's x is then the radius"),
        default="cartesian", choices=COORDINATES, since=2),
    Argument("cells_around", "count", "Lattice", QT_TRANSLATE_NOOP(
        "App::Property",
        "The number of cells in a full turn of cylindrical or spherical coordinates"), since=2),
    Argument("thickness", "length", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness of the wall, centred on the surface")),
    Argument("density", "share", "Wall", QT_TRANSLATE_NOOP(
        "App::Property", "The share of a whole cell that the region takes, from 0 to 1")),
    Argument("offsets", "offsets", "Wall", QT_TRANSLATE_NOOP(
        "App::Property",
        "The signed distances of the wall's lower and upper face from the surface")),
    Argument("levels", "values", "Wall", QT_TRANSLATE_NOOP(
        "App::Property",
        "The formula's values on the wall's lower and upper face; one value for a skeletal "
        "region or a surface"), since=2),
    Argument("porosity", "share", "Wall", QT_TRANSLATE_NOOP(
        "App::Property",
        "The share of a whole cell that is void, from 0 to 1"),
        since=3),
    Argument("modulus", "modulus", "Wall", QT_TRANSLATE_NOOP(
        "App::Property",
        "Young's modulus of the lattice: a share of the solid's, or such as 3 GPa"),
        since=3),
    Argument("min_wall", "length", "Wall", QT_TRANSLATE_NOOP(
        "App::Property",
        "The thinnest wall that the printer makes; a thinner one is refused"),
        since=3),
    Argument("grading", "choice", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The direction in which the wall or the cell size changes"),
        choices=("none", *GRADINGS)),
    Argument("end_thickness", "length", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness at the high end of a grading or a field")),
    Argument("end_density", "share", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The density at the high end of a grading or a field")),
    Argument("end_porosity", "share", "Grading", QT_TRANSLATE_NOOP(
        "App::Property",
        "The porosity at the high end of a grading or a field"),
        since=3),
    Argument("end_modulus", "modulus", "Grading", QT_TRANSLATE_NOOP(
        "App::Property",
        "The modulus at the high end of a grading or a field"),
        since=3),
    Argument("end_cell_size", "lengths", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The cell size at the high end of a grading"), since=2),
    Argument("field", "field", "Grading", QT_TRANSLATE_NOOP(
        "App::Property",
        "What drives the wall: a table of x, y, z and a value, a FEM result, or the distance to"
        " an object"), since=2),
    Argument("field_range", "values", "Grading", QT_TRANSLATE_NOOP(
        "App::Property",
        "The field's values where the wall starts and ends; by default its range in the part"),
        since=2),
    Argument("field_column", "text", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The name or number of the table's column, or the FEM result's quantity"),
        since=2),
    Argument("field_unit", "text", "Grading", QT_TRANSLATE_NOOP(
        "App::Property", "The unit of the table's coordinates, such as m or in; by default mm"),
        since=2),
    Argument("target_density", "share", "Grading", QT_TRANSLATE_NOOP(
        "App::Property",
        "Scales the wall so that the finished part has this relative density"), since=2),
    Argument("body", "object", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "The solid or closed mesh to fill; without one the lattice is a block of cells")),
    Argument("body_tolerance", "length", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "How far a dense mesh may move when it is simplified; by default 1/200 of the cell"),
        since=2),
    Argument("skin", "length", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The thickness of a solid outer layer inside the part")),
    Argument("skin_method", "choice", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "The skin's inner face: an exact offset, flat facets, or as the body allows"),
        default="auto", choices=SKIN_METHODS, since=3),
    Argument("open_faces", "faces", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "The faces of the part that get no skin, such as Face2, or zmax of a block")),
    Argument("skin_faces", "faces", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The only faces of the part that get a skin, such as a bore or the ends"),
        since=2),
    Argument("ports_a", "faces", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The faces where the skin is open to channel A alone"), since=2),
    Argument("ports_b", "faces", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "The faces where the skin is open to channel B alone"), since=2),
    Argument("port_names", "names", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "A name for each port in files for solvers, such as Face2: hot_in"),
        since=3),
    Argument("collar", "length", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "The thickness of a solid layer on the collar faces, with or without a skin"),
        since=3),
    Argument("collar_faces", "faces", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "The faces that get the collar, for bolts, bearings and end plates"),
        since=3),
    Argument("keep_solid", "objects", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "Solids within which the part stays solid"), since=2),
    Argument("keep_empty", "objects", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "Solids that are cut out of the part: holes, pockets and clearances"),
        since=3),
    Argument("headers_a", "objects", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "Solids within which the part holds only fluid A, and no lattice"),
        since=3),
    Argument("headers_b", "objects", "Part", QT_TRANSLATE_NOOP(
        "App::Property",
        "Solids within which the part holds only fluid B, and no lattice"),
        since=3),
    Argument("fill_pockets", "flag", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "Make solid every piece of a channel that reaches no opening"),
        default=False, since=2),
    Argument("drop_fragments", "flag", "Part", QT_TRANSLATE_NOOP(
        "App::Property", "Remove the loose pieces that the cut leaves"), default=False),
    Argument("tolerance", "length", "Accuracy", QT_TRANSLATE_NOOP(
        "App::Property",
        "The largest distance from the exact surface; by default 1/1000 of the cell")),
    Argument("fit", "choice", "Accuracy", QT_TRANSLATE_NOOP(
        "App::Property", "smooth is curvature-continuous everywhere; bicubic has degree 3 by 3"),
        default="smooth", choices=FITS),
)
# fmt: on
ARGUMENTS = {argument.name: argument for argument in _DECLARED}
# The arguments that list solids besides the body.
ZONE_ARGUMENTS = tuple(argument.name for argument in _DECLARED if argument.kind == "objects")
