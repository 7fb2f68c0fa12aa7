"""FreeCAD as a Snap or a Flatpak, which see neither our /tmp nor all of our other files."""

from __future__ import annotations

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from . import installs

FLATPAK = "org.freecad.FreeCAD"
_SNAP = "freecad.cmd"


@dataclass(frozen=True)
class Sandbox:
    """`shared` is a folder that has the same path inside and outside."""

    command: list[str]
    shared: Path


def _snap(folder: str | None) -> Sandbox | None:
    path = os.pathsep.join(filter(None, [folder or os.environ.get("PATH"), "/snap/bin"]))
    program = shutil.which(_SNAP, path=path)
    return Sandbox([program], Path.home() / "snap" / "freecad" / "common") if program else None


def _flatpak() -> Sandbox | None:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    stores = data / "flatpak", Path("/var/lib/flatpak")
    program = shutil.which("flatpak")
    if program and any((store / "app" / FLATPAK).is_dir() for store in stores):
        command = [program, "run", "--die-with-parent", "--command=FreeCADCmd", FLATPAK]
        return Sandbox(command, Path.home() / ".var" / "app" / FLATPAK / "cache")
    return None


def find_sandbox() -> Sandbox | None:
    """The one that the user named; if they named no FreeCAD, any."""
    if sys.platform != "linux":
        return None
    named = installs.chosen()
    if named is None:
        return _snap(None) or _flatpak()
    if named.name == FLATPAK:
        return _flatpak()
    # Each command of a Snap is a link to the snap program.
    is_snap = named.name == _SNAP or (named.is_file() and named.resolve().name == "snap")
    return _snap(str(named.parent)) if is_snap else None
