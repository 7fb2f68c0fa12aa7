"""Where FreeCAD is installed on this machine."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..translation import tr

VARIABLE = "TPMS2STEP_FREECAD"
_CONSOLES = ("freecadcmd", "FreeCADCmd", "freecadcmd-python3", "FreeCADCmd.exe")
# Below an installation's root: plain and Windows, an unpacked AppImage, a macOS bundle.
_PREFIXES = (".", "usr", "Contents/Resources", "Contents")


def how_to_point() -> str:
    return tr(
        "Install FreeCAD 0.20 or later (on Debian or Ubuntu: apt-get install freecad "
        "python3-scipy), or set {variable} to its freecadcmd program, its AppImage or the folder "
        "it is installed in.",
        variable=VARIABLE,
    )


def chosen() -> Path | None:
    """The path that the user named in the environment, if any."""
    value = os.environ.get(VARIABLE)
    return Path(shutil.which(value) or value).expanduser().absolute() if value else None


def _usual_places() -> Iterator[Path]:
    for name in (*_CONSOLES, "freecad", "FreeCAD"):
        if program := shutil.which(name):
            yield Path(program)
    yield Path(sys.prefix)
    if sys.platform == "win32":
        for variable, pattern in (("ProgramFiles", ""), ("LOCALAPPDATA", "Programs/")):
            if folder := os.environ.get(variable):
                yield from sorted(Path(folder).glob(f"{pattern}FreeCAD*"), reverse=True)
    elif sys.platform == "darwin":
        yield from sorted(Path("/Applications").glob("FreeCAD*.app"), reverse=True)
    else:
        yield from map(Path, ("/usr/lib/freecad", "/usr/lib64/freecad", "/opt/freecad"))


def _roots(places: Iterable[Path] | None) -> Iterator[Path]:
    """The folders that may hold `bin` and `lib`, for places that are a root or lie just in one."""
    if places is None:
        named = chosen()
        places = [named] if named else _usual_places()
    for place in places:
        if os.path.isfile(place):
            yield place.resolve().parent.parent
        elif place.name in ("bin", "lib", "lib64"):
            yield place.parent
        else:
            yield from (place / prefix for prefix in _PREFIXES)


def libraries() -> Iterator[Path]:
    """FreeCAD's Python extension modules, the most likely first."""
    folders = [root / name for root in _roots(None) for name in ("lib", "lib64", "bin")]
    for folder in filter(None, [chosen(), *folders]):
        yield from filter(os.path.isfile, (folder / "FreeCAD.so", folder / "FreeCAD.pyd"))


def console(places: Iterable[Path] | None = None) -> list[str] | None:
    """The command that starts FreeCAD without a window, from `places` or from anywhere."""
    named = chosen() if places is None else None
    if named and named.is_file():
        if named.suffix.lower() == ".appimage":
            return [str(named), "freecadcmd"]
        if "cmd" in named.name.lower():
            return [str(named)]
    for root in _roots(places):
        for program in (root / folder / name for folder in ("bin", "MacOS") for name in _CONSOLES):
            if os.path.isfile(program) and os.access(program, os.X_OK):
                return [str(program)]
    return None
