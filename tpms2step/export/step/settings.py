"""The STEP writer's settings, which are global to the process and cannot be read directly."""

from __future__ import annotations

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import FreeCAD
import Part

from .failures import written_whole

_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Part/STEP"
_SCHEMA, _UNIT, _CURVES = "write.step.schema", "write.step.unit", "write.surfacecurve.mode"
_KERNEL_NAMES = {"AP203": "AP203", "AP214": "AP214IS", "AP242": "AP242DIS"}
# What a file's header holds under each setting but the default, AP214IS.
_HEADER_MARKS = {
    "CONFIG_CONTROL_DESIGN": "AP203",
    "AP242_MANAGED": "AP242DIS",
    "AUTOMOTIVE_DESIGN_CC2": "AP214CD",
    "{ 1 2 10303 214 0": "AP214DIS",
}


def author_and_company() -> tuple[str, str]:
    """As in FreeCAD's preferences for STEP, with its own defaults."""
    preferences = FreeCAD.ParamGet(_PREFERENCES)
    return preferences.GetString("Author", "Author"), preferences.GetString("Company", "")


def writes_ap203() -> bool:
    """Whether the kernel survives writing AP203.

    It puts this machine's address into the file, and crashes if the host name has none.
    """
    try:
        socket.gethostbyname(socket.gethostname())
    except (OSError, UnicodeError):
        return False
    return True


def _present_settings(probe: Path) -> dict[str, str | int]:
    """The settings in force, as a file of one face reveals them."""
    preferred = FreeCAD.ParamGet(_PREFERENCES).GetString("Scheme", "")
    unprobed = preferred == "AP203" and not writes_ap203()
    if unprobed:
        Part.setStaticValue(_SCHEMA, "AP214IS")
    with written_whole(probe):
        Part.makeCylinder(1, 1).Faces[0].exportStep(str(probe))
    text = probe.read_text(errors="replace")
    schema = next((name for mark, name in _HEADER_MARKS.items() if mark in text), "AP214IS")
    return {
        _SCHEMA: "AP203" if unprobed else schema,
        _UNIT: Part.exportUnits()[_UNIT],
        _CURVES: int("PCURVE" in text),
    }


@contextmanager
def writer_settings(schema: str, scratch: Path) -> Iterator[None]:
    """Write `schema` in mm for a while. `scratch` is a folder for one small file."""
    before = _present_settings(scratch / "probe.step")
    try:
        # Without curves in parameter space a reader projects the cut edges anew, and less well.
        for name, value in {_SCHEMA: _KERNEL_NAMES[schema], _UNIT: "MM", _CURVES: 1}.items():
            Part.setStaticValue(name, value)
        yield
    finally:
        for name, value in before.items():
            Part.setStaticValue(name, value)
