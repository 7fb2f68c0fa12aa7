"""The flags. Values stay text, so that they are read by the same rules as in `make_lattice`."""

from __future__ import annotations

import re
import sys
from argparse import (
    SUPPRESS,
    ArgumentParser,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..design.arguments import ARGUMENTS, ZONE_ARGUMENTS, Argument
from ..errors import LatticeError
from ..export import files
from ..host.installs import VARIABLE
from ..translation import tr

_BODY_UNITS = ("m", "cm", "mm", "in")
# These name files, from which the worker makes the objects that `make_lattice` takes.
FILE_ARGUMENTS = ("body", *ZONE_ARGUMENTS, "field")
# These are arguments of `export_mesh`.
MESHING = ("deflection", "size", "order", "periodic", "layer", "patches")
# How each kind of argument is typed.
_FORMS: dict[str, dict[str, Any]] = {
    "choice": {"metavar": "NAME"},
    "flag": {"action": "store_const", "const": True},
    "text": {"metavar": "TEXT"},
    "formula": {"metavar": "TEXT", "nargs": "?", "const": True},
    "count": {"metavar": "N"},
    "share": {"metavar": "D"},
    "length": {"metavar": "L"},
    "lengths": {"metavar": "L", "nargs": "+"},
    "offsets": {"metavar": "L", "nargs": "+"},
    "numbers": {"metavar": "N", "nargs": "+"},
    "values": {"metavar": "V", "nargs": "+"},
    "rotation": {"metavar": "A", "nargs": "+"},
    "faces": {"metavar": "F", "nargs": "+", "action": "extend"},
    "object": {"metavar": "FILE"},
    "objects": {"metavar": "FILE", "nargs": "+", "action": "extend"},
    "field": {"metavar": "FILE"},
    "names": {"metavar": "F=NAME", "nargs": "+", "action": "extend"},
    "material": {"metavar": "CARD"},
    "modulus": {"metavar": "E"},
}
_HINTS = {
    "lengths": "one length or three",
    "numbers": "one or three",
    "rotation": "degrees about x y z, or an axis and an angle",
    "share": "as 0.3 or 30%%",
    "formula": "the usual one if no text follows",
    "object": "STEP, IGES, BREP, FCStd, STL, OBJ, PLY or 3MF",
    "field": "a table, .xlsx, .frd, .vtu or .vtk, or a shape as for --body",
    "material": "the name of one of FreeCAD's cards, or a card's file",
}
_EPILOG = f"""\
Lengths are in mm unless they carry a unit: 1cm, "0.04 in". Name the surface first.
If FreeCAD is not found, set {VARIABLE} to its freecadcmd, AppImage or folder.

examples:
  tpms2step gyroid --cell-size 10 --cells 2 2 2 --density 0.3 -o gyroid.step
  tpms2step diamond --body part.step --thickness 0.8 --skin 1 --open-faces 2 3 -o part.3mf
  tpms2step gyroid --body implant.stl --cell-size 1 --porosity 70% --layer 0.04 -o implant.cli
  tpms2step gyroid --material CalculiX-Steel --modulus 15GPa --pore-size 0.6 --properties
  tpms2step --formula "cos x + cos y + cos z" --levels -0.4 0.4 -o own.step
  tpms2step gyroid --cells 3 --skin 1 --ports-a xmin xmax --ports-b ymin ymax --channels -o hx.step
"""


def _help(argument: Argument) -> str:
    notes = [", ".join(argument.choices), _HINTS.get(argument.kind)]
    notes.append(argument.default and f"default {argument.default}")
    remarks = "; ".join(filter(None, notes))
    return f"{argument.help} [{remarks}]" if remarks else argument.help


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="tpms2step",
        usage="%(prog)s [surface] [options] -o FILE",
        description="Make a TPMS lattice as a smooth solid and write it as STEP, a mesh or slices.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    # On its own argparse takes -1e-3 and -0.5mm for flags.
    parser._negative_number_matcher = re.compile(r"-[.,]?\d")
    parser.add_argument("--version", action="version", version=f"tpms2step {__version__}")

    titles = dict.fromkeys(argument.group for argument in ARGUMENTS.values())
    groups = {title: parser.add_argument_group(title.lower()) for title in titles}
    groups["Lattice"].add_argument("first_surface", nargs="?", metavar="surface", help=SUPPRESS)
    for argument in ARGUMENTS.values():
        add = groups[argument.group].add_argument
        if argument.default is True:
            add(argument.flag, action=BooleanOptionalAction, help=argument.help)
        else:
            add(argument.flag, help=_help(argument), **_FORMS[argument.kind])
    groups["Part"].add_argument(
        "--body-unit", type=str.lower, choices=_BODY_UNITS, help="of mesh files (default mm)"
    )
    groups["Part"].add_argument(
        "--body-name", metavar="NAME", help="which body of a document or an assembly"
    )

    add = parser.add_argument_group("output").add_argument
    formats = "a .step, .stp, .stpZ, .stl, .3mf, .cli, .inp or .msh file"
    add("-o", "--output", metavar="FILE", help=formats)
    add("--properties", action="store_true", help="report what the cell does; needs no file")
    add("--channels", action="store_true", help="write the wall and both channels")
    add("--label", metavar="TEXT", help="the part's name in the file")
    add("--schema", type=str.upper, choices=files.SCHEMAS, help="for STEP (default AP214)")
    add(
        "--deflection",
        metavar="L",
        help="of triangles (default 1/1000 of the cell; 1/200 without a solid)",
    )
    add("--layer", metavar="L", help="the thickness of the slices in .cli")
    add("--patches", action="store_true", help="a text STL with a named solid for each patch")
    add("--size", metavar="L", help="of the tetrahedra in .inp and .msh")
    add("--order", choices=("1", "2"), help="of the tetrahedra (default 2; 1 for fluids in .msh)")
    add("--periodic", action="store_true", help="match a block's opposite sides node for node")
    add("--json", action="store_true", help="print the report as JSON")
    return parser


def _with_formula_joined(words: Sequence[str]) -> list[str]:
    """argparse would take a formula that starts with a minus sign for a flag."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--formula"] and re.match(r"-(?![-oh])", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def parse(argv: Sequence[str] | None) -> Namespace:
    """The options; a mistake in their use ends the program with status 2."""
    parser = _parser()
    chosen = parser.parse_args(_with_formula_joined(sys.argv[1:] if argv is None else argv))
    named = vars(chosen).pop("first_surface")
    if named is not None:
        if chosen.surface is not None:
            parser.error("name the surface only once")
        chosen.surface = named
    if chosen.output is None and not chosen.properties:
        parser.error("the following arguments are required: -o/--output, or --properties")
    if chosen.rotation and len(chosen.rotation) not in (3, 4):
        parser.error("--rotation takes three angles (0 0 45), or an axis and an angle (1 1 0 30)")
    if chosen.body is not None and chosen.cells:
        parser.error("--cells sizes a block, but --body is given; leave one of them out")
    return chosen


def lattice_arguments(chosen: Namespace) -> dict[str, Any]:
    """The keyword arguments of `make_lattice`, but for those that name files."""
    arguments = {
        name: value
        for name, value in vars(chosen).items()
        if value is not None and name in (*ARGUMENTS, "label") and name not in FILE_ARGUMENTS
    }
    if chosen.rotation and len(chosen.rotation) == 4:
        arguments["rotation"] = (chosen.rotation[:3], chosen.rotation[3])
    return arguments


def in_flags(message: str) -> str:
    """A message with the switches that it advises spelt as they are typed here."""

    def flag(found: re.Match[str]) -> str:
        argument = ARGUMENTS.get(found[1])
        if argument is None or argument.kind != "flag" or str(argument.default) == found[2]:
            return found[0]
        return argument.flag.replace("--", "--no-" if argument.default else "--")

    return re.sub(r"\b([a-z_]+)=(True|False)\b", flag, message)


def flag_of(argument: str | None, chosen: Namespace) -> str | None:
    """The flag that stands for an argument of `make_lattice`, if there is one."""
    if argument is None or argument == "surface" or argument not in chosen:
        return None
    return f"--{argument.replace('_', '-')}"


def check_against_output(chosen: Namespace, output: Path | None) -> None:
    """Refuse options that do not go with the kind of file to be written."""
    if output is None:
        for name in filter(vars(chosen).get, (*MESHING, "schema", "channels")):
            raise LatticeError(tr("That is for a file. Leave it out, or give one with -o."), name)
    elif output.suffix.lower() not in files.STEP_SUFFIXES:
        if chosen.schema:
            raise LatticeError(
                tr("Only STEP has a schema. Leave it out, or write .step."), "schema"
            )
    elif chosen.deflection is not None:
        raise LatticeError(tr("STEP holds no mesh. Use --tolerance, or write .stl."), "deflection")
    elif chosen.layer is not None:
        raise LatticeError(tr("STEP holds no slices. Leave it out, or write .cli."), "layer")
    elif chosen.patches:
        raise LatticeError(tr("STEP has no patches. Leave it out, or write .stl."), "patches")
    elif stray := next(filter(vars(chosen).get, MESHING), None):
        raise LatticeError(tr("STEP holds no mesh. Leave it out, or write .inp or .msh."), stray)
