"""The command that runs a script in a new process which has FreeCAD."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from ..errors import LatticeError
from ..translation import tr
from . import installs, loading
from .numerics import missing_numerics
from .sandboxes import find_sandbox

# These would send FreeCAD's embedded Python to the libraries of the Python that started it.
_PYTHON_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "VIRTUAL_ENV", "__PYVENV_LAUNCHER__")


@dataclass(frozen=True)
class Interpreter:
    """`command` takes `-c` and code. `module_path` is what that code must add to `sys.path`.

    If it runs in a sandbox, `shared` is the one folder that both sides are sure to see.
    """

    command: list[str]
    environment: dict[str, str]
    module_path: list[str]
    shared: Path | None = None


def _console(command: list[str], environment: dict[str, str], modules: list[str]) -> Interpreter:
    # An embedded Python looks for its standard library beside the first python3 on the PATH.
    path = os.pathsep.join([os.path.dirname(command[0]), environment.get("PATH", os.defpath)])
    return Interpreter(command, {**environment, "PATH": path}, modules)


def _beside_this_freecad() -> Interpreter:
    """The FreeCAD that is loaded here, with the same modules in reach."""
    freecad = sys.modules["FreeCAD"]
    environment = dict(os.environ)
    modules = [os.path.abspath(entry) for entry in sys.path]
    if library := getattr(freecad, "__file__", None):
        environment[installs.VARIABLE] = os.path.dirname(library)
        return Interpreter([sys.executable], environment, modules)
    # FreeCAD is the program, so sys.executable is FreeCAD itself or an unrelated Python.
    home = Path(freecad.getHomePath())
    if command := installs.console([home]):
        return _console(command, environment, modules)
    for python in (home / "bin" / "python.exe", home / "bin" / "python"):
        if python.is_file():
            return Interpreter(
                [str(python)], {**environment, installs.VARIABLE: str(home)}, modules
            )
    raise LatticeError(
        tr(
            "Long work runs in a second process, but {folder} holds neither freecadcmd nor a "
            "Python. Install FreeCAD's command-line program.",
            folder=home / "bin",
        )
    )


def find_interpreter() -> Interpreter:
    """This Python if it can do the work, otherwise the installed FreeCAD's own."""
    if "FreeCAD" in sys.modules:
        return _beside_this_freecad()
    clean = {name: value for name, value in os.environ.items() if name not in _PYTHON_VARIABLES}
    named, sandbox = installs.chosen(), find_sandbox()
    if not (named and sandbox):
        if not missing_numerics() and loading.usable_library():
            return Interpreter([sys.executable], dict(os.environ), [])
        if command := installs.console():
            return _console(command, clean, [])
    if sandbox:
        return Interpreter(sandbox.command, clean, [], sandbox.shared)
    advice = installs.how_to_point()
    if named:
        raise LatticeError(
            tr(
                "{variable} is {path}, but there is no FreeCAD. {advice}",
                variable=installs.VARIABLE,
                path=named,
                advice=advice,
            )
        )
    raise LatticeError(tr("FreeCAD was not found. {advice}", advice=advice))
