"""A cantilever whose wall follows the stress, against a uniform one of the same mass.

Needs the gmsh and ccx programs.
"""

import tempfile
from pathlib import Path
from typing import Any

from examples.compression import force_on, meshed, prescribe
from tpms2step import make_lattice

# isort: split
import FreeCAD

CELL, CELLS, DENSITY = 10.0, (6, 1, 2), 0.3
DEFLECTION = 0.1  # mm, of the free end
MESH_SIZE = 3.0


def stiffness_of(part: Any, folder: Path, load_results: bool = False) -> tuple[float, Any]:
    """Clamp one end and push the other down. Returns the stiffness in N/mm, and the analysis."""
    analysis = meshed(part, MESH_SIZE)
    prescribe(analysis, part, "Clamp", "xmin", x=0.0, y=0.0, z=0.0)
    prescribe(analysis, part, "Tip", "xmax", z=-DEFLECTION)
    return force_on(analysis, "Tip", folder / part.Name, load_results) / DEFLECTION, analysis


def main(folder: Path) -> dict[str, tuple[Any, float]]:
    """The solid beam, the uniform lattice and the graded one, each with its stiffness."""
    solid = FreeCAD.newDocument("Cantilever").addObject("Part::Box", "Solid")
    solid.Length, solid.Width, solid.Height = (CELL * count for count in CELLS)
    solid.recompute()
    solid_stiffness, analysis = stiffness_of(solid, folder, load_results=True)

    graded = make_lattice(
        "primitive",
        CELL,
        CELLS,
        field=analysis,
        density=0.15,
        end_density=0.6,
        target_density=DENSITY,
        label="Graded",
    )
    uniform = make_lattice("primitive", CELL, CELLS, density=DENSITY, label="Uniform")
    even, best = stiffness_of(uniform, folder)[0], stiffness_of(graded, folder)[0]

    print(f"Solid: {solid_stiffness:.0f} N/mm")
    for lattice, stiffness in ((uniform, even), (graded, best)):
        print(f"{lattice.Label}: {stiffness:.0f} N/mm at {lattice.RelativeDensity:.1%} density")
    print(f"The graded wall is {best / even - 1:.0%} stiffer.")
    return {"solid": (solid, solid_stiffness), "uniform": (uniform, even), "graded": (graded, best)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
