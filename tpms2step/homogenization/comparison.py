"""The named surfaces side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..design.material import Material
from ..design.validation import parse_cell
from ..progress import Progress, silent, within
from ..surfaces.catalog import NAMES
from .record import CellProperties, properties_of
from .unit_cell import cell_with_sides

# A wall that comes no nearer than this to a density cannot have it.
_REACHED = 1e-6


def compare(
    density: float,
    size: float,
    region: str = "sheet",
    formula: bool = False,
    material: Material | None = None,
    progress: Progress = silent,
) -> dict[str, CellProperties | None]:
    """In cubic cells of `size` mm. A surface whose wall would fold at that density has None."""
    found: dict[str, CellProperties | None] = dict.fromkeys(NAMES)
    steps = np.linspace(0, 1, len(NAMES) + 1).tolist()
    for number, name in enumerate(NAMES):
        p = parse_cell({"surface": name, "formula": formula, "region": region}, "density")
        cell = replace(cell_with_sides(p), size=size)
        if region != "surface":
            cell = cell.with_density(density)
        if region == "surface" or abs(cell.solid.share - density) < _REACHED:
            step = within(progress, *steps[number : number + 2])
            found[name] = properties_of(cell, material, step)
    return found
