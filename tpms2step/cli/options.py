"""The flags. Values stay text, so that they are read by the same rules as in `make_lattice`."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import LatticeError
from ..export import files
from ..host.installs import VARIABLE

BODY_SUFFIXES = (*files.STEP_SUFFIXES, ".brep", ".brp")
_NOT_FOR_MAKE_LATTICE = ("body", "channels", "output", "schema", "deflection", "json")
_EPILOG = f"""\
Lengths are in mm unless they carry a unit: 1cm, "0.04 in". Name the surface first.
If FreeCAD is not found, set {VARIABLE} to its freecadcmd, AppImage or folder.

examples:
  tpms2step gyroid --cell-size 10 --cells 2 2 2 --density 0.3 -o gyroid.step
  tpms2step diamond --body part.step --thickness 0.8 --skin 1 --open-faces 2 3 -o part.3mf
"""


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

    add = parser.add_argument_group("lattice").add_argument
    add("surface", nargs="?", help="gyroid (default), diamond or primitive")
    add("--surface", dest="named_surface", metavar="NAME", help="the same, as a flag")
    add("--cell-size", nargs="+", metavar="L", help="one side or three (default 10)")
    add("--cells", nargs="+", metavar="N", help="one count or three; may be fractions (default 2)")
    add("--region", metavar="NAME", help="sheet (default), skeletal_a, skeletal_b or surface")
    add("--instanced", action="store_true", help="one cell placed many times, as an assembly")
    add("--origin", nargs="+", metavar="L", help="shift the lattice within the part: x y z")
    add("--rotation", nargs="+", metavar="A", help="degrees about x y z, or an axis and an angle")

    add = parser.add_argument_group("wall (one of thickness, density and offsets)").add_argument
    add("--thickness", metavar="L", help="centred on the minimal surface")
    add("--density", metavar="D", help="share of a cell, as 0.3 (default) or 30%%")
    add("--offsets", nargs="+", metavar="L", help="lower and upper face, from the minimal surface")
    add("--grading", metavar="NAME", help="vary the wall along x, y, z or radial")
    add("--end-thickness", metavar="L", help="where a graded thickness ends")
    add("--end-density", metavar="D", help="where a graded density ends")

    add = parser.add_argument_group("part").add_argument
    add("--body", metavar="FILE", help="fill the solid in this STEP or BREP file, not a block")
    add("--skin", metavar="L", help="a solid outer layer this thick")
    add(
        "--open-faces",
        nargs="+",
        metavar="F",
        help="faces without skin: Face2, 2, or xmin ... zmax",
    )
    add("--drop-fragments", action="store_true", help="remove loose pieces")

    add = parser.add_argument_group("accuracy").add_argument
    add("--tolerance", metavar="L", help="from the exact surface (default 1/1000 of the cell)")
    add("--fit", metavar="NAME", help="smooth (default) or bicubic")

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
    named = vars(chosen).pop("named_surface")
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
