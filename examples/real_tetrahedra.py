"""A block of lattice, meshed wall by wall and solved by CalculiX: the check on `simulate`.

Its side xmin is clamped, and its side xmax is moved along one axis.
"""

from __future__ import annotations

import re
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import tpms2step

# The examples' titanium, in MPa and t/mm³.
MODULUS, POISSON, DENSITY = 110_000.0, 0.3, 4.43e-9
MOVE = 0.1  # mm

_MODEL = f"""\
*INCLUDE, INPUT=mesh.inp
*MATERIAL, NAME=Titanium
*ELASTIC
{MODULUS}, {POISSON}
*DENSITY
{DENSITY}
*SOLID SECTION, ELSET=Eall, MATERIAL=Titanium
*BOUNDARY
{{clamp}}, 1, 3
"""
_FREQUENCY = "*STEP\n*FREQUENCY\n1\n*END STEP\n"
_STATIC = f"""\
*STEP
*STATIC
*BOUNDARY
{{tip}}, {{axis}}, {{axis}}, {-MOVE}
*NODE PRINT, NSET={{tip}}, TOTALS=ONLY
RF
*EL PRINT, ELSET=Eall
S, COORD, EVOL
*END STEP
"""


def _table(text: str, title: str, width: int) -> np.ndarray:
    (rows,) = re.findall(rf"{title} [^\n]*\n\n(.*?)(?:\n\n|\Z)", text, re.DOTALL)
    return np.array(rows.split(), float).reshape(-1, width)


def solve(
    lattice: Any, axis: int, size: float, folder: Path, modes: bool = False
) -> dict[str, Any]:
    """The stiffness in N/mm, with `modes` the first frequency in Hz, and von Mises in the wall."""
    folder.mkdir(parents=True, exist_ok=True)
    mesh = tpms2step.export_mesh(lattice, folder / "mesh.inp", size=size).read_text()
    clamp, tip = (re.findall(rf"\*NSET, NSET=(\w*{side})", mesh)[0] for side in ("xmin", "xmax"))
    model = _MODEL + _FREQUENCY * modes + _STATIC
    (folder / "real.inp").write_text(model.format(clamp=clamp, tip=tip, axis=axis + 1))
    subprocess.run(["ccx", "real"], cwd=folder, check=True, capture_output=True)
    text = (folder / "real.dat").read_text()
    xx, yy, zz, *shear = _table(text, "stresses", 8)[:, 2:].T
    squares = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * np.square(shear).sum(0)
    first = re.findall(r"^ +1 +\S+ +\S+ +(\S+) +\S+$", text.partition("P A R T")[0], re.MULTILINE)
    return {
        "stiffness": -_table(text, "total force", 3)[0, axis] / MOVE,
        "frequency": float(first[0]) if modes else np.nan,
        "points": _table(text, "global coordinates", 5)[:, 2:],
        "volumes": np.repeat(_table(text, "volume", 2)[:, 1] / 4, 4),
        "mises": np.sqrt(squares),
    }
