"""A cell's stiffness by CalculiX, on the periodic tetrahedra that `export_mesh` writes."""

import re
import subprocess

import numpy as np

from tpms2step import export_mesh

CELLS = {
    "gyroid sheet": {"surface": "gyroid"},
    "skeletal diamond": {"surface": "diamond", "region": "skeletal_a"},
    "unequal primitive": {"surface": "primitive", "cell_size": (10, 12, 15)},
}
# The axes of the shear that goes with a pull along x, y and z.
SHEARS = ((1, 2), (0, 2), (0, 1))


def stiffness_by_calculix(lattice, folder, size=None):
    """Of a block of whole cells with three mirror planes or half-turns, as a share of the solid's.

    In such a cell a pull and a shear do not mix, so each step applies one of each.
    """
    export_mesh(lattice, folder / "cell.inp", size=size, periodic=True)
    sides = np.multiply(tuple(lattice.CellSize), tuple(lattice.Cells))
    steps = 1 if len(set(sides)) == 1 else 3
    deck = ["*INCLUDE, INPUT=cell.inp", "*MATERIAL, NAME=M", "*ELASTIC", "1., 0.3"]
    deck += ["*SOLID SECTION, ELSET=Eall, MATERIAL=M", "*BOUNDARY", "Anchor, 1, 3"]
    deck += ["RefX, 2, 3", "RefY, 3, 3"]
    for pull, shear in enumerate(SHEARS[:steps]):
        deck += ["*STEP", "*STATIC", "*CLOAD, OP=NEW"]
        for along, side in ((pull, pull), shear):
            deck += [f"Ref{'XYZ'[side]}, {along + 1}, {sides.prod() / sides[side]:f}"]
        deck += [f"*NODE PRINT, NSET=Ref{name}\nU" for name in "XYZ"] + ["*END STEP"]
    (folder / "job.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True, timeout=1200)
    rows = re.findall(r"displacements.*\n\s*\n\s*\d+(.*)", (folder / "job.dat").read_text())
    strains = np.array([row.split() for row in rows], float).reshape(steps, 3, 3) / sides[:, None]
    compliance = np.zeros((6, 6))
    for pull in range(3):
        strain, (along, side) = strains[pull % steps], SHEARS[pull % steps]
        compliance[pull, :3] = np.roll(np.diag(strain), pull - pull % steps)
        compliance[3 + pull, 3 + pull] = strain[side, along]
    return np.linalg.inv(compliance)
