"""Asking for a file and exporting to it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui

from ...document.channel import is_channel
from ...document.export import export_mesh, export_step
from ...document.exporting.items import items_of
from ...errors import LatticeError
from ...export.files import MESH_SUFFIXES, SLICES_SUFFIX, SOLVER_SUFFIXES, STEP_SUFFIXES
from .. import selection
from ..echo import echo_call
from ..messages import report, tell
from ..qt import QtWidgets, translate
from ..widgets.notation import file_size
from ..widgets.units import user_lengths
from .export_dialog import FORMATS, ExportDialog, Format
from .lattice import SETTINGS

# The file types of the command that asks for the file first, each with its format and STEP schema.
_TYPES = {
    **{
        f"STEP {schema} (*.step *.stp)": (FORMATS[".step"], schema)
        for schema in ("AP214", "AP242", "AP203")
    },
    **{each.name_filter: (each, "AP214") for each in FORMATS.values() if each.suffix != ".step"},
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


def _ask_for_file(first: Any, types: dict[str, tuple[Format, str]]) -> tuple[Path, str] | None:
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
        ";;".join(types),
        settings.GetString("ExportType", next(iter(types))),
        options.DontUseNativeDialog if general.GetBool("DontUseNativeDialog") else options(0),
    )
    if not text:
        return None
    path = Path(text)
    chosen, schema = types.get(kind, next(iter(types.values())))
    if not any(f"*{path.suffix}".lower() in re.findall(r"\*\.\w+", name.lower()) for name in types):
        path = path.with_name(path.name + chosen.extension)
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


def export_chosen() -> None:
    """Ask for the format and its options, and then for the file."""
    objects, settings = _chosen_objects(), FreeCAD.ParamGet(SETTINGS)
    if answer := ExportDialog(items_of(objects), settings.GetString("ExportFormat")).ask():
        chosen, options = answer
        settings.SetString("ExportFormat", chosen.suffix)
        if file := _ask_for_file(objects[0], {chosen.name_filter: (chosen, "")}):
            _export(objects, file[0], options)


def export_chosen_by_name() -> None:
    """Ask for the file first, and for options only where its format cannot do without."""
    objects = _chosen_objects()
    if (file := _ask_for_file(objects[0], _TYPES)) is None:
        return
    path, schema = file
    suffix = path.suffix.lower()
    if suffix not in (*SOLVER_SUFFIXES, SLICES_SUFFIX):
        _export(objects, path, {"schema": schema} if suffix in STEP_SUFFIXES else {})
        return
    dialog = ExportDialog(items_of(objects), suffix)
    dialog.format.setEnabled(False)
    if answer := dialog.ask():
        _export(objects, path, answer[1])


def _export(objects: list[Any], path: Path, options: dict[str, Any]) -> None:
    is_mesh = path.suffix.lower() in MESH_SUFFIXES
    function = export_mesh if is_mesh else export_step
    function(objects, str(path), **options)
    echoed = objects[0] if len(objects) == 1 else objects
    echo_call(f"tpms2step.{function.__name__}", echoed, str(path), **options)
    text = translate("TPMS2STEP", "Wrote {name}: {kind}, {size}.").format(
        name=path.name,
        kind=path.suffix[1:].upper() if is_mesh else f"STEP {options['schema']}",
        size=file_size(path.stat().st_size),
    )
    sources = [obj.getLinkedObject() for obj in objects]
    bounds = [obj.ErrorBound.Value for obj in sources if hasattr(obj, "ErrorBound")]
    if bounds and all(bounds):
        exact = translate("TPMS2STEP", "Error bound: {bound} from the exact surface.")
        meshed = translate("TPMS2STEP", "Error bound of the solid that was meshed: {bound}.")
        bound = user_lengths().format(max(bounds), 3)
        text += " " + (meshed if is_mesh else exact).format(bound=bound)
    report(text)
    tell(text)
