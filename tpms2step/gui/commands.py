"""The toolbar's commands. Each imports what it needs only when it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from ..errors import LatticeError
from . import selection
from .messages import has_numerics, refusals_told, report
from .qt import icon_path, translate


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    tooltip: str
    run: Callable[[], None]
    is_possible: Callable[[], Any]
    # An earlier release's command, kept for macros, names the one that has its place and icon.
    stands_for: str = ""

    def GetResources(self) -> dict[str, str]:
        return {
            "Pixmap": icon_path(f"{self.stands_for or self.name}.svg"),
            "MenuText": self.text,
            "ToolTip": self.tooltip,
        }

    def IsActive(self) -> bool:
        return not FreeCADGui.Control.activeDialog() and bool(self.is_possible())

    def Activated(self) -> None:
        if has_numerics():
            # A command that records nothing is recorded itself, and a macro would open its panel.
            FreeCADGui.doCommand("import tpms2step")
            with refusals_told():
                self.run()


def _the_lattice() -> Any:
    """The lattice that is meant, brought up to date."""
    from ..document.bodies import refresh

    lattice = selection.chosen_lattice()
    if lattice is None:
        raise LatticeError(translate("TPMS2STEP", "Select one lattice first."))
    refresh(lattice)
    return lattice


def _the_solid() -> Any:
    """The lattice that is meant, for a command that needs its faces."""
    lattice = _the_lattice()
    if not lattice.Solid:
        text = translate("TPMS2STEP", "'{}' has no solid yet. Set its Solid property first.")
        raise LatticeError(text.format(lattice.Label))
    return lattice


def _lattice() -> None:
    from .panels.lattice import LatticePanel

    doc = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    body = selection.chosen_body()
    FreeCADGui.Selection.clearSelection()
    LatticePanel(doc, body=body).open_panel()


def _channels() -> None:
    from ..document.make import make_channels
    from .echo import echo_call
    from .transactions import undo_step

    lattice = _the_lattice()
    with undo_step(lattice.Document, translate("TPMS2STEP", "Create channels")):
        made = make_channels(lattice)
        lattice.Visibility = False
    echo_call("tpms2step.make_channels", lattice)
    FreeCADGui.Selection.clearSelection()
    text = translate("TPMS2STEP", "Added {}, {} and {}. Select all three to export them together.")
    report(text.format(*(obj.Label for obj in made)))


def _select_caps() -> None:
    from .panels.caps import select_caps

    select_caps(_the_solid())


def _export() -> None:
    from .panels.exporting import export_chosen

    export_chosen()


def _export_by_name() -> None:
    from .panels.exporting import export_chosen_by_name

    export_chosen_by_name()


def _simulate() -> None:
    from .panels.simulation import SimulatePanel

    SimulatePanel(_the_lattice()).open_panel()


def _optimise() -> None:
    from .panels.simulation import OptimisePanel

    OptimisePanel(_the_lattice()).open_panel()


def _inspect() -> None:
    from .panels.inspection import InspectPanel

    InspectPanel(_the_solid()).open_panel()


def _section() -> None:
    from .panels.section import SectionPanel

    SectionPanel(_the_lattice()).open_panel()


def _show_patch() -> None:
    from .panels.patch import PatchPanel

    PatchPanel(_the_lattice()).open_panel()


COMMANDS = {
    command.name: command
    for command in (
        Command(
            "TPMS_Lattice",
            translate("TPMS2STEP", "Lattice…"),
            translate("TPMS2STEP", "Make a block of lattice, or fill the selected solid or mesh"),
            _lattice,
            lambda: True,
        ),
        Command(
            "TPMS_Channels",
            translate("TPMS2STEP", "Wall and channels"),
            translate("TPMS2STEP", "Add a sheet lattice's wall and both channels as three solids"),
            _channels,
            selection.lattices,
        ),
        Command(
            "TPMS_SelectCaps",
            translate("TPMS2STEP", "Select caps"),
            translate("TPMS2STEP", "Select all the lattice's faces that lie on a face of the part"),
            _select_caps,
            selection.lattices,
        ),
        Command(
            "TPMS_Simulate",
            translate("TPMS2STEP", "Simulate…"),
            translate(
                "TPMS2STEP", "Solve a FEM analysis of the plain body as if it held the lattice"
            ),
            _simulate,
            selection.lattices,
        ),
        Command(
            "TPMS_Optimise",
            translate("TPMS2STEP", "Optimise…"),
            translate("TPMS2STEP", "Find the stiffest wall for the part's mass under its loads"),
            _optimise,
            selection.lattices,
        ),
        Command(
            "TPMS_Export",
            translate("TPMS2STEP", "Export…"),
            translate(
                "TPMS2STEP", "Write the selection or the only lattice: STEP, a mesh or slices"
            ),
            _export,
            lambda: selection.lattices() or selection.selected(),
        ),
        Command(
            "TPMS_ExportStep",
            translate("TPMS2STEP", "Export by file name…"),
            translate(
                "TPMS2STEP", "Name a file, and write the format that its extension stands for"
            ),
            _export_by_name,
            lambda: selection.lattices() or selection.selected(),
            stands_for="TPMS_Export",
        ),
        Command(
            "TPMS_Inspect",
            translate("TPMS2STEP", "Inspect"),
            translate(
                "TPMS2STEP", "Measure a lattice and map its deviation from the exact surface"
            ),
            _inspect,
            selection.lattices,
        ),
        Command(
            "TPMS_Section",
            translate("TPMS2STEP", "Section"),
            translate(
                "TPMS2STEP", "Cut through a lattice in the view: its wall, skin and channels"
            ),
            _section,
            selection.lattices,
        ),
        Command(
            "TPMS_ShowPatch",
            translate("TPMS2STEP", "Show patch"),
            translate("TPMS2STEP", "Add the fitted patch and its control net, and plot the fit"),
            _show_patch,
            selection.lattices,
        ),
    )
}
