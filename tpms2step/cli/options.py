"""The flags. Values stay text, so that they are read by the same rules as in `make_lattice`."""

from __future__ import annotations

import re
from argparse import SUPPRESS, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..design.arguments import ARGUMENTS, Argument
from ..errors import LatticeError
from ..export import files
from ..host.installs import VARIABLE

BODY_SUFFIXES = (*files.STEP_SUFFIXES, ".brep", ".brp")
_NOT_FOR_MAKE_LATTICE = ("body", "channels", "output", "schema", "deflection", "json")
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
}
_HINTS = {
    "lengths": "one length or three",
    "numbers": "one or three",
    "rotation": "degrees about x y z, or an axis and an angle",
}
_EPILOG = f"""\
Lengths are in mm unless they carry a unit: 1cm, "0.04 in". Name the surface first.
If FreeCAD is not found, set {VARIABLE} to its freecadcmd, AppImage or folder.

examples:
  tpms2step gyroid --cell-size 10 --cells 2 2 2 --density 0.3 -o gyroid.step
  tpms2step diamond --body part.step --thickness 0.8 --skin 1 --open-faces 2 3 -o part.3mf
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
        description="Make a TPMS lattice as a smooth solid and write it as STEP, STL or 3MF.",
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
        add(argument.flag, help=_help(argument), **_FORMS[argument.kind])

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", required=True, help="a .step, .stp, .stl or .3mf file")
    add("--channels", action="store_true", help="write the wall and both channels")
    add("--label", metavar="TEXT", help="the part's name in the file")
    add("--schema", type=str.upper, choices=files.SCHEMAS, help="for STEP (default AP214)")
    add("--deflection", metavar="L", help="for meshes (default 1/1000 of the cell)")
    add("--json", action="store_true", help="print the report as JSON")
    return parser


def parse(argv: Sequence[str] | None) -> Namespace:
    """The options; a mistake in their use ends the program with status 2."""
    parser = _parser()
    chosen = parser.parse_args(argv)
    named = vars(chosen).pop("first_surface")
    if named is not None:
        if chosen.surface is not None:
            parser.error("name the surface only once")
        chosen.surface = named
    if chosen.rotation and len(chosen.rotation) not in (3, 4):
        parser.error("--rotation takes three angles (0 0 45), or an axis and an angle (1 1 0 30)")
    if chosen.body is not None and chosen.cells:
        parser.error("--cells sizes a block, but --body is given; leave one of them out")
    return chosen


def lattice_arguments(chosen: Namespace) -> dict[str, Any]:
    """The keyword arguments of `make_lattice`, but for the body."""
    arguments = {
        name: value
        for name, value in vars(chosen).items()
        if value is not None and name not in _NOT_FOR_MAKE_LATTICE
    }
    if chosen.rotation and len(chosen.rotation) == 4:
        arguments["rotation"] = (chosen.rotation[:3], chosen.rotation[3])
    return arguments


def check_against_output(chosen: Namespace, output: Path) -> None:
    """Refuse options that do not go with the output file, and a body that cannot be read."""
    is_step = output.suffix.lower() in files.STEP_SUFFIXES
    if is_step and chosen.deflection is not None:
        raise LatticeError("STEP holds no mesh. Use --tolerance, or write .stl.", "deflection")
    if not is_step and chosen.schema:
        raise LatticeError("Only STEP has a schema. Leave it out, or write .step.", "schema")
    if chosen.body is None:
        return
    body = Path(chosen.body).expanduser()
    if body.suffix.lower() not in BODY_SUFFIXES:
        what = "a mesh, not a solid" if body.suffix.lower() in files.MESH_SUFFIXES else "unknown"
        raise LatticeError(f"The format of '{body}' is {what}. Use a .step or .brep file.", "body")
    try:
        body.open("rb").close()
    except OSError as error:
        raise LatticeError(f"Cannot read '{body}': {error.strerror}.", "body") from None
    if output.exists() and body.samefile(output):
        raise LatticeError("The output would overwrite the body. Choose another name.", "output")


def flag_of(argument: str | None, chosen: Namespace) -> str | None:
    """The flag that stands for an argument of `make_lattice`, if there is one."""
    if argument is None or argument == "surface" or argument not in chosen:
        return None
    return f"--{argument.replace('_', '-')}"
