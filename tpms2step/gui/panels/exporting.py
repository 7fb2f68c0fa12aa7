"""Asking for a file and exporting to it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui

from ...document.channel import is_channel
from ...document.export import export_mesh, export_step
from ...document.lattice import is_lattice
from ...errors import LatticeError
from ...export.files import MESH_SUFFIXES, SOLVER_SUFFIXES, STEP_SUFFIXES
from .. import selection
from ..echo import echo_call
from ..messages import report, tell
from ..qt import QtWidgets, translate
from ..widgets.notation import file_size
from ..widgets.units import user_lengths
from .lattice import SETTINGS
from .solver_dialog import SolverDialog

# Each file type of the dialog, with its extension and STEP schema.
_TYPES = {
    "STEP AP214 (*.step *.stp)": (".step", "AP214"),
    "STEP AP242 (*.step *.stp)": (".step", "AP242"),
    "STEP AP203 (*.step *.stp)": (".step", "AP203"),
    "STEP AP214, gzip (*.stpZ)": (".stpZ", "AP214"),
    "STL (*.stl)": (".stl", "AP214"),
    "3MF (*.3mf)": (".3mf", "AP214"),
    "Abaqus / CalculiX (*.inp)": (".inp", "AP214"),
    "Gmsh (*.msh)": (".msh", "AP214"),
}


def _chosen_objects() -> list[Any]:
    """The selection; else the only lattice or, if they are shown in its place, its channels."""
    if objects := selection.selected():
        return objects
    lattice = selection.chosen_lattice()
    if lattice is None:
        raise LatticeError(translate("TPMS2STEP", "Select what to export first."))
    channels = [obj for obj in lattice.Document.Objects if is_channel(obj) and obj.Visibility]
    return channels if channels and not lattice.Visibility else [lattice]


def _ask_for_file(first: Any) -> tuple[Path, str] | None:
    settings, window = FreeCAD.ParamGet(SETTINGS), FreeCADGui.getMainWindow()
    saved = first.Document.FileName
    folder = (
        Path(saved).parent if saved else Path(settings.GetString("ExportFolder") or Path.home())
    )
    name = "".join(c if c.isalnum() or c in " -_" else "_" for c in first.Label)
    general = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Dialog")
    options = QtWidgets.QFileDialog.Option
    text, kind = QtWidgets.QFileDialog.getSaveFileName(
        window,
        translate("TPMS2STEP", "Export"),
        str(folder / name),
        ";;".join(_TYPES),
        settings.GetString("ExportType", next(iter(_TYPES))),
        options.DontUseNativeDialog if general.GetBool("DontUseNativeDialog") else options(0),
    )
    if not text:
        return None
    path = Path(text)
    extension, schema = _TYPES.get(kind, (".step", "AP214"))
    if path.suffix.lower() not in (*STEP_SUFFIXES, *MESH_SUFFIXES):
        path = path.with_name(path.name + extension)
        # The dialog has asked only about the name as it was typed.
        question = translate("TPMS2STEP", "{name} exists. Replace it?").format(name=path.name)
        if path.exists() and not _confirmed(question):
            return None
    settings.SetString("ExportFolder", str(path.parent))
    settings.SetString("ExportType", kind)
    return path, schema


def _confirmed(question: str) -> bool:
    answer = QtWidgets.QMessageBox.question(FreeCADGui.getMainWindow(), "TPMS2STEP", question)
    return answer == QtWidgets.QMessageBox.StandardButton.Yes


def _ask_for_tetrahedra(objects: list[Any]) -> dict[str, Any] | None:
    sources = [obj.getLinkedObject() for obj in objects]
    lattices = list(filter(is_lattice, (getattr(obj, "Lattice", obj) for obj in sources)))
    cell = min((min(lattice.CellSize) for lattice in lattices), default=10.0)
    is_block = bool(lattices) and all(lattice.Body is None for lattice in lattices)
    return SolverDialog(cell, is_block).ask()


def export_chosen() -> None:
    objects = _chosen_objects()
    if (answer := _ask_for_file(objects[0])) is None:
        return
    path, schema = answer
    echoed = objects[0] if len(objects) == 1 else objects
    if is_mesh := path.suffix.lower() in MESH_SUFFIXES:
        options = _ask_for_tetrahedra(objects) if path.suffix.lower() in SOLVER_SUFFIXES else {}
        if options is None:
            return
        export_mesh(objects, str(path), **options)
        echo_call("tpms2step.export_mesh", echoed, str(path), **options)
    else:
        export_step(objects, str(path), schema=schema)
        echo_call("tpms2step.export_step", echoed, str(path), schema=schema)
    text = translate("TPMS2STEP", "Wrote {name}: {kind}, {size}.").format(
        name=path.name,
        kind=path.suffix[1:].upper() if is_mesh else f"STEP {schema}",
        size=file_size(path.stat().st_size),
    )
    sources = [obj.getLinkedObject() for obj in objects]
    if bounds := [obj.ErrorBound.Value for obj in sources if hasattr(obj, "ErrorBound")]:
        exact = translate("TPMS2STEP", "Error bound: {bound} from the exact surface.")
        meshed = translate("TPMS2STEP", "Error bound of the solid that was meshed: {bound}.")
        bound = user_lengths().format(max(bounds), 3)
        text += " " + (meshed if is_mesh else exact).format(bound=bound)
    report(text)
    tell(text)
