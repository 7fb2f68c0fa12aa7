"""Finding and running CalculiX, and reading the displacements that it prints."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import FreeCAD
import numpy as np

from ..arrays import Floats
from ..errors import LatticeError
from ..host.programs import run_program
from ..translation import tr

_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Fem/Ccx"
_JOB = "model"
_DISPLACEMENTS = re.compile(r"displacements \(vx,vy,vz\)[^\n]*\n\n(.*?)(?:\n\n|\Z)", re.DOTALL)
# A row of the table of eigenvalues: the mode, and four numbers of which the third is in Hz.
_MODE = re.compile(r"^ +\d+ +\S+ +\S+ +(\S+) +\S+ *$", re.MULTILINE)
# Fortran leaves out the E of an exponent with three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3})")


@dataclass(frozen=True)
class Failure:
    """Why a solve failed. It is a value, so that a worker can hand back the log and the model."""

    cause: str
    log: str
    model: str


class SolverFailed(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.cause)
        self.failure = failure


@dataclass(frozen=True)
class Calculix:
    program: str
    threads: int

    @classmethod
    def find(cls) -> Calculix:
        """The one of the FEM workbench's preferences, else FreeCAD's own, else that on the PATH."""
        preferences = FreeCAD.ParamGet(_PREFERENCES)
        chosen = preferences.GetString("ccxBinaryPath", "")
        bundled = os.path.join(FreeCAD.getHomePath(), "bin", "ccx")
        threads = preferences.GetInt("AnalysisNumCPUs", 0)
        for name in (chosen, bundled, f"{bundled}.exe", "ccx"):
            if name and (program := shutil.which(name)):
                return cls(os.path.abspath(program), threads if threads > 1 else 0)
        raise LatticeError(
            tr(
                "A simulation needs CalculiX's program ccx, which was not found. Install it (apt "
                "install calculix-ccx, conda install calculix, or from https://www.calculix.de) "
                "and put it on the PATH, or name it in FreeCAD's Preferences > FEM > CalculiX."
            )
        )

    def solve(self, model: str, point_count: int) -> tuple[Floats, list[float]]:
        """(steps, points, 3) displacements, and the frequency of each step if they are modes."""
        with tempfile.TemporaryDirectory(prefix="tpms2step-") as folder:
            Path(folder, f"{_JOB}.inp").write_text(model, encoding="utf-8")
            status, log = self._run(folder)
            printed = Path(folder, f"{_JOB}.dat")
            text = printed.read_text(errors="replace") if printed.exists() else ""
        tables = _DISPLACEMENTS.findall(text)
        if status or not tables or "*ERROR" in log:
            raise SolverFailed(Failure(_cause(status, log), log, model))
        moves = np.zeros((len(tables), point_count, 3))
        for step, table in zip(moves, tables, strict=True):
            rows = np.array(_BARE_EXPONENT.sub("E", table).split(), float).reshape(-1, 4)
            step[rows[:, 0].astype(int)] = rows[:, 1:]
        if not np.isfinite(moves).all():
            cause = tr("Its displacements are not numbers. Check the supports and the material.")
            raise SolverFailed(Failure(cause, log, model))
        eigenvalues = text.partition("E I G E N V A L U E   O U T")[2].partition("P A R T")[0]
        return moves, [float(value) for value in _MODE.findall(eigenvalues)]

    def _run(self, folder: str) -> tuple[int, str]:
        threads = self.threads or os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1
        return run_program([self.program, "-i", _JOB], folder, OMP_NUM_THREADS=str(threads))


def _cause(status: int, log: str) -> str:
    if re.search("singular|zero pivot", log, re.IGNORECASE):
        return tr("The part is free to move. Add supports.")
    if re.search("dependent side of a MPC|dependent side of two", " ".join(log.split())):
        return tr("Two constraints hold the same nodes. Put them on faces that do not touch.")
    if error := re.search(r"\*ERROR.*?(?=\n\s*\n|\n\s*\*|\Z)", log, re.DOTALL):
        return tr("It said: {error}", error=" ".join(error[0].split())[:300])
    if status:
        return tr(
            "It ended with status {status}, as when the memory runs out. Try a coarser mesh.",
            status=status,
        )
    return tr("It found no result. For frequencies, widen the solver's limits on them.")
