"""Three cantilevers of the same mass: uniform, graded by the stress, and optimised.

Needs the gmsh and ccx programs.
"""

import tempfile
from pathlib import Path
from typing import Any

from examples import real_tetrahedra
from tpms2step import make_lattice, optimize_wall

# isort: split
import FreeCAD

from examples.analyses import meshed
from examples.compression import force_on, prescribe

CELL, CELLS, DENSITY = 10.0, (6, 1, 2), 0.3
DEFLECTION = 0.1  # mm, of the free end
MESH_SIZE = 3.0


def solved(beam: Any, folder: Path) -> tuple[float, Any]:
    """Clamp one end and push the other down. Returns the stiffness in N/mm, and the analysis."""
    analysis = meshed(beam, MESH_SIZE)
    prescribe(analysis, beam, "Clamp", "xmin", x=0.0, y=0.0, z=0.0)
    prescribe(analysis, beam, "Tip", "xmax", z=-DEFLECTION)
    return force_on(analysis, "Tip", folder / beam.Name) / DEFLECTION, analysis


def main(folder: Path) -> dict[str, tuple[Any, float]]:
    """The solid beam and the three lattices, each with its stiffness on real tetrahedra."""
    solid = FreeCAD.newDocument("Cantilever").addObject("Part::Box", "Solid")
    solid.Length, solid.Width, solid.Height = (CELL * count for count in CELLS)
    solid.recompute()
    solid_stiffness, analysis = solved(solid, folder)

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
    optimised = make_lattice("primitive", CELL, CELLS, density=DENSITY, label="Optimised")
    optimize_wall(optimised, analysis, density_range=(0.15, 0.6))

    print(f"Solid: {solid_stiffness:.0f} N/mm")
    found = {"solid": (solid, solid_stiffness)}
    for lattice in (uniform, graded, optimised):
        stiffness = real_tetrahedra.solve(lattice, 2, MESH_SIZE, folder / lattice.Name)["stiffness"]
        found[lattice.Label.lower()] = lattice, stiffness
        print(
            f"{lattice.Label}: {stiffness:.0f} N/mm at {lattice.RelativeDensity:.1%} density, "
            f"{stiffness / found['uniform'][1] - 1:.0%} stiffer than the uniform wall"
        )
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
