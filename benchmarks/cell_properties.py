"""The cell's solver against CalculiX on tetrahedra, and its tables against a build.

    python benchmarks/cell_properties.py [calculix] [tables] [accuracy]

Times are processor seconds, with those of gmsh and CalculiX.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from usage import timed

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from tpms2step.host.loading import load_freecad  # noqa: E402

load_freecad()

from calculix_cell import CELLS, stiffness_by_calculix  # noqa: E402

from tpms2step import cell_properties, make_lattice  # noqa: E402
from tpms2step.design.validation import parse_parameters  # noqa: E402
from tpms2step.homogenization import cache  # noqa: E402
from tpms2step.homogenization.solving import solve_channel, solve_solid  # noqa: E402
from tpms2step.homogenization.unit_cell import unit_cell  # noqa: E402
from tpms2step.surfaces.catalog import NAMES  # noqa: E402


def row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")


def head(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def largest_difference(found: np.ndarray, reference: np.ndarray) -> float:
    """In percent, over the entries that are not zero."""
    counted = np.abs(reference) > 1e-9 * np.abs(reference).max()
    return 100 * float(np.abs(found[counted] / reference[counted] - 1).max(initial=0))


def calculix() -> None:
    head("cell", "largest difference, %", "solver, s", "build, mesh and CalculiX, s", "ratio")
    for name, arguments in CELLS.items():
        ours, seconds = timed(solve_solid, unit_cell(parse_parameters(**arguments)).solid)
        lattice, building = timed(make_lattice, cells=1, **arguments)
        with tempfile.TemporaryDirectory() as folder:
            theirs, solving = timed(stiffness_by_calculix, lattice, Path(folder))
        difference = largest_difference(ours.stiffness, theirs)
        row(name, difference, seconds, building + solving, (building + solving) / seconds)


def tables() -> None:
    head("surface", "properties, ms", "one-cell build, ms", "ratio")
    for name in NAMES:
        # Both have met the surface before, and neither has met this wall.
        cell_properties(make_lattice(name, cells=1, density=0.2))
        answer = timed(cell_properties, name, density=0.23)[1]
        build = timed(make_lattice, name, cells=1, density=0.23)[1]
        row(name, 1e3 * answer, 1e3 * build, answer / build)


def accuracy() -> None:
    head("cell", "stiffness: off, %", "stated, %", "permeability: off, %", "stated, %")
    rng, finer = np.random.default_rng(0), (56, 80)
    for name in NAMES:
        region, density = rng.choice(["sheet", "skeletal_a"]), round(rng.uniform(0.1, 0.5), 2)
        p = parse_parameters(name, region=str(region), density=density, formula=True)
        wall = unit_cell(p).solid
        solid = cache.solid_figures(wall, lambda *_: None)
        flow = cache.channel_figures(wall.beyond[1], lambda *_: None)
        row(
            f"{name} {region} {density}",
            largest_difference(solid.stiffness, solve_solid(wall, grids=finer).stiffness),
            100 * solid.stiffness_error,
            largest_difference(
                flow.permeability, solve_channel(wall.beyond[1], grids=finer).permeability
            ),
            100 * flow.permeability_error,
        )


if __name__ == "__main__":
    groups = {each.__name__: each for each in (calculix, tables, accuracy)}
    for group in sys.argv[1:] or groups:
        groups[group]()
