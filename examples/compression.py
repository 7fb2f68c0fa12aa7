"""The stiffness of a lattice block, by FreeCAD's FEM workbench. Needs the gmsh and ccx programs."""

import re
import tempfile
from pathlib import Path
from typing import Any

from tpms2step import make_lattice

# isort: split
import FreeCAD
from femtools.ccxtools import FemToolsCcx

from examples.analyses import MODULUS, POISSON, hold, meshed

SIDE, DENSITY, STRAIN = 20.0, 0.3, 1e-3
SIDES_OF_A_BOX = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")


def hashin_shtrikman(density: float, modulus: float, poisson: float) -> float:
    """The greatest Young's modulus that an isotropic porous solid of this density can have."""
    k, g = modulus / (3 - 6 * poisson), modulus / (2 + 2 * poisson)
    bulk = density * k / (1 + (1 - density) * 3 * k / (4 * g))
    shear = density * g / (1 + (1 - density) * (6 * k + 12 * g) / (9 * k + 8 * g))
    return 9 * bulk * shear / (3 * bulk + shear)


def prescribe(analysis: Any, part: Any, name: str, side: str, **moves: float) -> None:
    """Move a side of a block, such as "zmax", along some axes; along the others it may slide."""
    if hasattr(part, "CapFaces"):
        faces = part.CapFaces[side]
    else:
        faces = [f"Face{SIDES_OF_A_BOX.index(side) + 1}"]
    hold(analysis, part, faces, name, **moves)


def force_on(analysis: Any, name: str, folder: Path) -> float:
    """Solve, and return the downward force in N that the constraint `name` exerts."""
    analysis.Document.recompute()
    solver = FemToolsCcx(analysis)
    solver.update_objects()
    solver.setup_working_dir(str(folder), create=True)
    solver.setup_ccx()
    solver.write_inp_file()
    solver.ccx_run()
    solver.load_results()
    totals = Path(solver.inp_file_name).with_suffix(".dat").read_text()
    # FreeCAD numbers the names of a document's later analyses.
    (force,) = re.findall(rf"total force.* set {name.upper()}\d* .*\s+\S+\s+\S+\s+(\S+)", totals)
    return -float(force)


def set_up(part: Any, mesh_size: float = 2.5) -> Any:
    """An analysis that squeezes the part along z, with rollers on its three low faces."""
    analysis = meshed(part, mesh_size)
    for axis in "xyz":
        prescribe(analysis, part, f"Roller{axis.upper()}", f"{axis}min", **{axis: 0.0})
    prescribe(analysis, part, "Platen", "zmax", z=-STRAIN * SIDE)
    return analysis


def modulus_of(analysis: Any, folder: Path) -> float:
    """Solve, and return the platen's force over the block's section and strain, in MPa."""
    return force_on(analysis, "Platen", folder) / SIDE**2 / STRAIN


def blocks() -> tuple[Any, Any]:
    """The lattice and a solid block of the same size, each in a document of its own."""
    doc = FreeCAD.newDocument("Lattice")
    lattice = make_lattice("primitive", cell_size=SIDE / 2, cells=2, density=DENSITY, doc=doc)
    solid = FreeCAD.newDocument("Solid").addObject("Part::Box", "Solid")
    solid.Length = solid.Width = solid.Height = SIDE
    solid.recompute()
    return lattice, solid


def main(folder: Path) -> tuple[float, float]:
    lattice, solid = (modulus_of(set_up(part), folder / part.Name) for part in blocks())
    print(f"Solid block: {solid:.0f} MPa, from a material of {MODULUS:.0f} MPa")
    bound = hashin_shtrikman(DENSITY, MODULUS, POISSON)
    print(f"Lattice: {lattice:.0f} MPa, under a bound of {bound:.0f} MPa")
    return lattice, solid


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
