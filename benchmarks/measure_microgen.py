"""As measure.py, for microgen: run by the Python of its own environment, through its public API."""

from __future__ import annotations

import json
import sys
from importlib import import_module
from pathlib import Path

import microgen
import numpy as np
import oracle
from cases import CASES, DENSITY
from usage import peak_mb, timed


def main(number: int, folder: Path) -> None:
    import_module("OCP")  # Imports are not what is being measured.
    case, path = CASES[number], folder / "lattice.step"
    lattice, setting_up = timed(
        microgen.Tpms,
        surface_function=microgen.surface_functions.gyroid,
        cell_size=case.cell_size,
        repeat_cell=case.cells,
        density=DENSITY,
    )
    shape, building = timed(lattice.generate_cad, type_part="sheet")
    figures = {"build": setting_up + building, "build_mb": peak_mb()}
    figures["export"] = timed(shape.export_step, str(path))[1]
    figures["file_mb"], figures["total_mb"] = path.stat().st_size / 1e6, peak_mb()
    figures["faces"] = len(shape.faces())

    # Its faces are the triangles of this mesh. Its block is centred on the origin.
    centres = np.array(lattice.generate_surface_mesh(type_part="sheet").cell_centers().points)
    inner = centres[np.abs(centres).max(axis=1) < case.cells * case.cell_size / 2 - 1e-4]
    half = case.cell_size * oracle.offset_for(case.surface, DENSITY / 2)
    deviations = oracle.deviations(case.surface, inner, case.cell_size, [-half, half])
    figures["deviation"] = float(deviations.max())
    (folder / "figures.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
