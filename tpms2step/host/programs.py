"""Running a program that comes with FreeCAD, such as gmsh or CalculiX."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Sequence

from ..errors import LatticeError
from ..translation import tr


def run_program(
    command: Sequence[str], folder: str | os.PathLike[str], **variables: str
) -> tuple[int, str]:
    """Its exit status and all that it printed. `variables` are added to its environment."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        message = tr("Cannot start {program}: {reason}.", program=command[0], reason=error.strerror)
        raise LatticeError(message) from None
    return done.returncode, done.stdout.decode(errors="replace")
