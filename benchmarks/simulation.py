"""How right and how quick `simulate` is, and real parts from STEP to an optimised STL.

    python benchmarks/simulation.py accuracy FOLDER   # keeps the real lattices' solves in FOLDER
    python benchmarks/simulation.py speed
    python benchmarks/simulation.py parts FILE.step ...

Times are processor times, with those of CalculiX. Needs the gmsh and ccx programs.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from usage import timed

from tpms2step import export_mesh, make_lattice, optimize_wall, simulate

# isort: split
import FreeCAD
import Part

from examples import real_tetrahedra
from examples.analyses import hold, meshed, push, solver_of
from examples.compression import force_on

CELL, REAL_SIZE = 10.0, 3.0
ENDS = ["xmin", "xmax"]
# Each block is clamped at xmin, and its end is moved along the axis that comes last here.
CASES: dict[str, tuple[str, tuple[int, int, int], dict[str, Any], int]] = {
    "column": ("gyroid", (4, 3, 3), {"density": 0.3}, 0),
    "cantilever": ("primitive", (7, 3, 3), {"density": 0.3}, 2),
    "skin": ("gyroid", (5, 3, 3), {"density": 0.25, "skin": 1, "open_faces": ENDS}, 2),
    "graded": ("gyroid", (5, 3, 3), {"density": 0.5, "end_density": 0.2, "grading": "x"}, 2),
}
# Stresses are compared in the second layer of cells, clear of the clamp's singular edges.
SLAB = (CELL, 2 * CELL)
PART_CELLS = 300


def plain_box(size: Any) -> Any:
    box = FreeCAD.newDocument().addObject("Part::Box", "Box")
    box.Length, box.Width, box.Height = size
    box.recompute()
    return box


def real_figures(name: str, folder: Path) -> Any:
    surface, cells, wall, axis = CASES[name]
    if not (kept := folder / f"{name}.npz").exists():
        lattice = make_lattice(surface, CELL, cells, drop_fragments=True, **wall)
        np.savez(kept, **real_tetrahedra.solve(lattice, axis, REAL_SIZE, folder / name, modes=True))
    return np.load(kept)


def simulated_figures(name: str, size: float) -> tuple[float, float, float]:
    """The stiffness in N/mm, the first frequency, and the greatest wall stress in the slab."""
    from tpms2step.document.simulation.analysis import load_case
    from tpms2step.document.simulation.simulating import design_of
    from tpms2step.progress import silent
    from tpms2step.simulation.calculix import Calculix
    from tpms2step.simulation.solving import displacements

    surface, cells, wall, axis = CASES[name]
    box = plain_box(np.multiply(cells, CELL).tolist())
    lattice = make_lattice(surface, CELL, cells, solid=False, doc=box.Document, **wall)
    analysis = meshed(box, size)
    hold(analysis, box, ["Face1"])
    solver_of(analysis).AnalysisType, solver_of(analysis).EigenmodesCount = "frequency", 1
    (frequency,) = simulate(lattice, analysis).Frequencies
    solver_of(analysis).AnalysisType = "static"
    hold(analysis, box, ["Face2"], **{"xyz"[axis]: -real_tetrahedra.MOVE})
    result = simulate(lattice, analysis)
    x = np.array([point.x for _, point in sorted(result.Mesh.FemMesh.Nodes.items())])
    stress = np.array(result.WallStress)[(x >= SLAB[0]) & (x <= SLAB[1])].max()
    # A result holds no reactions; the strain energy is their work.
    design = design_of(lattice)
    model = design.model(load_case(lattice, design, analysis), silent)
    materials = model.materials(model.densities(design.parameters))
    strains = model.strains(displacements(model, materials, Calculix.find())[0][-1])
    return 2 * model.energies(materials, strains).sum() / real_tetrahedra.MOVE**2, frequency, stress


def accuracy(folder: Path, sizes: list[float], names: list[str]) -> None:
    print("| case | real tetrahedra | element size | deflection | first frequency |", end="")
    print(" wall stress, to the 99th percentile | to the greatest |\n" + "|---" * 7 + "|")
    for name in names:
        real = real_figures(name, folder)
        inside = (real["points"][:, 0] >= SLAB[0]) & (real["points"][:, 0] <= SLAB[1])
        order = np.argsort(real["mises"][inside])
        mises, shares = real["mises"][inside][order], np.cumsum(real["volumes"][inside][order])
        percentile = np.interp(0.99 * shares[-1], shares, mises)
        for size in sizes:
            stiffness, frequency, stress = simulated_figures(name, size)
            ratios = real["stiffness"] / stiffness, frequency / real["frequency"]
            errors = (
                f"{each - 1:+.1%}" for each in (*ratios, stress / percentile, stress / mises[-1])
            )
            print(f"| {name} | {len(real['mises']) // 4:,} | {size:g} mm | {' | '.join(errors)} |")


def speed(size: float) -> None:
    """The plain solve is FreeCAD's own: writing, CalculiX, and reading the result."""
    box = plain_box((100, 60, 50))
    analysis = meshed(box, size)
    hold(analysis, box, ["Face1"], "Clamp")
    push(analysis, box, ["Face2"], (0, 0, -1000))
    with tempfile.TemporaryDirectory() as folder:
        plain = timed(force_on, analysis, "Clamp", Path(folder))[1]
    count = next(each for each in analysis.Group if hasattr(each, "FemMesh")).FemMesh.VolumeCount
    print(f"The plain body, {count:,} tetrahedra: {plain:.1f} s")
    print("| cells | lattice | seconds | over the plain solve |\n" + "|---" * 4 + "|")
    for cells in (300, 30_000):
        cell = (box.Shape.Volume / cells) ** (1 / 3)
        graded = {"density": 0.5, "end_density": 0.2, "grading": "x", "skin": 0.12 * cell}
        for name, wall in (("even, bare", {}), ("graded, with a skin", graded)):
            lattice = make_lattice("gyroid", cell, body=box, solid=False, **wall)
            seconds = timed(simulate, lattice, analysis)[1]
            print(f"| {cells:,} | {name} | {seconds:.1f} | {seconds / plain:.2f} |")


def end_faces(shape: Part.Shape) -> tuple[list[str], list[str], int]:
    """The faces that lie wholly within the first and the last fifth of a part, and that axis."""

    def box_of(each: Part.Shape) -> np.ndarray:
        points = np.array([tuple(point) for point in each.tessellate(0.1)[0]])
        return np.array([points.min(axis=0), points.max(axis=0)])

    whole = box_of(shape)
    axis = int(np.ptp(whole, axis=0).argmax())
    low, high = whole[:, axis]
    spans = [(box_of(face)[:, axis] - low) / (high - low) for face in shape.Faces]
    first = [f"Face{number}" for number, span in enumerate(spans, 1) if span[1] < 0.2]
    return first, [f"Face{number}" for number, span in enumerate(spans, 1) if span[0] > 0.8], axis


def optimised(path: Path, folder: Path) -> str:
    body = FreeCAD.newDocument().addObject("Part::Feature", "Body")
    body.Shape = Part.read(str(path))
    held, loaded, axis = end_faces(body.Shape.copy())
    cell = (body.Shape.Volume / PART_CELLS) ** (1 / 3)
    analysis = meshed(body, 2 * cell, straight=True)
    hold(analysis, body, held)
    push(analysis, body, loaded, (100 * np.eye(3)[axis - 1]).tolist())
    collars = {"collar": 0.15 * cell, "collar_faces": held + loaded}
    lattice = make_lattice("gyroid", cell, body=body, density=0.3, solid=False, **collars)
    found, seconds = timed(optimize_wall, lattice, analysis)
    stl, writing = timed(export_mesh, lattice, folder / f"{path.stem}.stl", cell / 100)
    mass = found.density_after / found.density_before - 1
    return (
        f"| {path.stem} | {found.gain:+.0%} | {mass:+.2%} "
        f"| {found.solves} | {seconds:.0f} | {stl.stat().st_size / 1e6:.0f} MB in {writing:.0f} s |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    commands = parser.add_subparsers(dest="command", required=True)
    checked = commands.add_parser("accuracy")
    checked.add_argument("folder", type=Path)
    checked.add_argument("--sizes", type=float, nargs="+", default=[10.0, 6.0])
    checked.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    commands.add_parser("speed").add_argument("--size", type=float, default=7.0)
    parts = commands.add_parser("parts")
    parts.add_argument("files", type=Path, nargs="+")
    parts.add_argument("--keep", type=Path, help="a folder for the STL files")
    options = parser.parse_args()
    if options.command == "accuracy":
        accuracy(options.folder, options.sizes, options.cases)
    elif options.command == "speed":
        speed(options.size)
    else:
        print("| part | stiffness | mass | solves | seconds | STL |\n" + "|---" * 6 + "|")
        with tempfile.TemporaryDirectory() as folder:
            for path in options.files:
                print(optimised(path, options.keep or Path(folder)), flush=True)


if __name__ == "__main__":
    main()
