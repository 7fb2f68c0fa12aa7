"""Whether NumPy and SciPy are there, and the command that fetches them for this very FreeCAD."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..translation import tr


def missing_numerics() -> list[str]:
    """Which of NumPy and SciPy this Python lacks."""
    return [
        name for name in ("numpy", "scipy") if not sys.modules.get(name) and not find_spec(name)
    ]


def remedy(missing: list[str]) -> str:
    words = install_command(missing)
    return tr(
        "TPMS2STEP needs {names}, which this Python lacks. Run this in a terminal (on Windows, the "
        "Command Prompt), then start again:\n\n{command}",
        names=", ".join(missing),
        command=subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words),
    )


def install_command(missing: list[str]) -> list[str]:
    freecad: Any = sys.modules.get("FreeCAD")
    flatpak = os.environ.get("FLATPAK_ID")
    if "SNAP_REVISION" in os.environ and freecad:
        return ["freecad.pip", "install", *missing]
    if not flatpak and sys.prefix == "/usr" and os.path.exists("/etc/debian_version"):
        return ["sudo", "apt-get", "install", "python3-scipy"]
    # FreeCAD's own NumPy comes first on the path, so SciPy must be one that suits it.
    wanted = missing if "numpy" in missing else [*missing, _present_numpy()]
    if freecad is None or hasattr(freecad, "__file__"):
        return [sys.executable, "-m", "pip", "install", *wanted]
    python = ["flatpak", "run", "--command=python3", flatpak] if flatpak else [_python_of(freecad)]
    return [*python, "-m", "pip", "install", "--target", str(_packages_folder(freecad)), *wanted]


def _present_numpy() -> str:
    return f"numpy=={import_module('numpy').__version__}"


def _python_of(freecad: Any) -> str:
    """The Python that is bundled with the FreeCAD program, or else the system's that it uses."""
    home = Path(freecad.getHomePath())
    bundled = filter(os.path.isfile, (home / "bin" / "python.exe", home / "bin" / "python"))
    return str(next(bundled, "python{}.{}".format(*sys.version_info)))


def _packages_folder(freecad: Any) -> Path:
    """A folder that FreeCAD puts on the module path when it starts."""
    folder = Path(freecad.getUserAppDataDir(), "AdditionalPythonPackages")
    by_version = int(freecad.Version()[0]) >= 1
    return folder / "py{}{}".format(*sys.version_info) if by_version else folder
