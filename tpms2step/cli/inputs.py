"""The files that the command reads, and the checks that need no FreeCAD."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..errors import LatticeError
from ..export import files
from ..translation import tr
from ..worker import Readable
from .options import FILE_ARGUMENTS

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".3mf")
IGES_SUFFIXES, BREP_SUFFIXES, DOCUMENT_SUFFIX = (".iges", ".igs"), (".brep", ".brp"), ".fcstd"
SHAPE_SUFFIXES = (
    *(*files.STEP_SUFFIXES, *IGES_SUFFIXES, *BREP_SUFFIXES, DOCUMENT_SUFFIX),
    *MESH_SUFFIXES,
)


def checked_files(chosen: Namespace, output: Path) -> dict[str, list[str]]:
    """For each argument that names files, their absolute paths. All can be read."""
    found: dict[str, list[str]] = {}
    for argument in FILE_ARGUMENTS:
        given = getattr(chosen, argument)
        names = [given] if isinstance(given, str) else given or []
        found[argument] = [_checked(Path(name).expanduser(), argument, output) for name in names]
    meshes = [path for paths in found.values() for path in paths if is_mesh(path)]
    if chosen.body_unit and not meshes:
        raise LatticeError(
            tr("Only an STL, OBJ, PLY or 3MF file needs a unit. Leave it out."), "body_unit"
        )
    if getattr(chosen, "body_name", None) is not None and not found["body"]:
        raise LatticeError(tr("It chooses a body in the file of --body. Give one."), "body_name")
    return found


def is_mesh(path: str) -> bool:
    return Path(path).suffix.lower() in MESH_SUFFIXES


def _checked(path: Path, argument: str, output: Path) -> str:
    if argument != "field" and path.suffix.lower() not in SHAPE_SUFFIXES:
        raise LatticeError(
            tr(
                "The format of '{path}' is unknown. "
                "Use STEP, IGES, BREP, FCStd, STL, OBJ, PLY or 3MF.",
                path=path,
            ),
            argument,
        )
    try:
        path.open("rb").close()
    except OSError as error:
        raise LatticeError(
            tr("Cannot read '{path}': {reason}.", path=path, reason=error.strerror), argument
        ) from None
    if output.exists() and path.samefile(output):
        raise LatticeError(
            tr("The output would overwrite the {input}. Choose another name.", input=argument),
            "output",
        )
    return Readable(path.absolute())
