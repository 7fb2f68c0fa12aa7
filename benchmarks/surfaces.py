"""The named surfaces and users' formulas: speed beside microgen, a sweep, and the fits' figures.

    /usr/bin/python3 benchmarks/surfaces.py speed       # one cell to STEP, and blocks of 3 x 3 x 3
    /usr/bin/python3 benchmarks/surfaces.py sweep       # 100 random formulas, built and checked
    /usr/bin/python3 benchmarks/surfaces.py figures     # quads, bounds and jumps at the seams

Times are processor seconds, each from a fresh process and without imports.
"""

from __future__ import annotations

import argparse
import json
import os
import pkgutil
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

from usage import timed

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path[1:1] = [str(CHECKOUT), str(CHECKOUT / "tests")]

import formulas  # noqa: E402

CELL, DENSITY = 10.0, 0.3
NEW = list(formulas.NAMED)[3:]
# Seeds of `formulas.random_formula` that stand for a user's own in the comparison of speed.
OWN = ["2", "4", "15"]


def product() -> Any:
    """The package with FreeCAD and its own modules loaded."""
    import_module("tpms2step.host.loading").load_freecad()
    for module in ("Import", "Part", "tpms2step.document.make", "tpms2step.document.export"):
        import_module(module)
    for module in pkgutil.walk_packages([str(CHECKOUT / "tpms2step" / "brep")], "tpms2step.brep."):
        import_module(module.name)
    return import_module("tpms2step")


def request(case: str) -> dict[str, Any]:
    which = {"formula": formulas.random_formula(int(case))[0]} if case in OWN else {"surface": case}
    return {**which, "cell_size": CELL, "density": DENSITY}


def time_ours(case: str, path: str) -> list[float]:
    package = product()
    lattice, building = timed(package.make_lattice, **request(case), cells=1)
    return [building + timed(package.export_step, lattice, path)[1], len(lattice.Shape.Faces)]


def time_block(case: str, path: str) -> list[float]:
    lattice, building = timed(product().make_lattice, **request(case), cells=3)
    return [building, timed(import_module("Import").export, [lattice], path)[1]]


def time_microgen(case: str, path: str) -> list[float]:
    microgen, _ = import_module("microgen"), import_module("OCP")
    function = formulas.random_formula(int(case))[1] if case in OWN else formulas.NAMED[case]

    def make() -> None:
        lattice = microgen.Tpms(surface_function=function, cell_size=CELL, density=DENSITY)
        lattice.generate_cad(type_part="sheet").export_step(path)

    return [timed(make)[1]]


TIMERS = {"ours": time_ours, "block": time_block, "microgen": time_microgen}


def fresh(python: str | Path, timer: str, case: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [python, __file__, "once", timer, case, folder]
        environment = {**os.environ, "FREECAD_USER_HOME": folder, "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
        return json.loads(Path(folder, "figures.json").read_text())


def speed(cases: list[str], other: Path | None) -> None:
    other = other or import_module("processes").microgen_python()
    print("| surface | faces | to STEP, s | microgen, s | times faster | 3³ build / native write |")
    print("| --- " * 6 + "|")
    for case in cases or NEW + OWN:
        (ours, faces), (theirs,) = (
            fresh(sys.executable, "ours", case),
            fresh(other, "microgen", case),
        )
        build, write = fresh(sys.executable, "block", case)
        cells = f"{faces} | {ours:.2f} | {theirs:.1f} | {theirs / ours:.1f} | {build / write:.2f}"
        print(f"| {'random formula ' * (case in OWN)}{case} | {cells} |", flush=True)


def verdict(package: Any, seed: int) -> tuple[str, str]:
    """Whether a random formula's sheet is built, refused or wrong, and the particulars."""
    oracle, (text, function) = import_module("oracle"), formulas.random_formula(seed)
    try:
        lattice, spent = timed(
            package.make_lattice, formula=text, cell_size=CELL, cells=1, density=DENSITY
        )
    except package.LatticeError as error:
        return "refused", str(error)
    parameters = import_module("tpms2step.document").request_of(lattice).parameters
    shape, levels = lattice.Shape, parameters.levels
    distance = (
        CELL * formulas.distances(function, levels, oracle.sample_faces(shape, 5) / CELL).max()
    )
    sampled, bound = formulas.share_between(function, *levels), lattice.ErrorBound.Value
    right = distance <= bound <= 1e-3 * CELL and shape.isValid()
    densities = (DENSITY, lattice.RelativeDensity, shape.Volume / CELL**3)
    miss = max(abs(density / sampled - 1) for density in densities)
    return "built" if right and miss <= 5e-3 else "wrong", (
        f"{len(shape.Faces)} faces in {spent:.1f} s, {distance:.4f} mm from the levels with a "
        f"bound of {bound:.4f}, density within {miss:.2%}"
    )


def sweep(cases: list[str]) -> None:
    package, freecad, counts = product(), import_module("FreeCAD"), Counter[str]()
    for seed in map(int, cases or range(100)):
        document = freecad.newDocument()
        outcome, particulars = verdict(package, seed)
        freecad.closeDocument(document.Name)
        counts[outcome] += 1
        print(f"{seed}: {outcome}: {particulars}", flush=True)
    print(dict(counts))
    sys.exit(counts["wrong"] > 0)


def figures(cases: list[str]) -> None:
    package, oracle = product(), import_module("oracle")
    print("| surface | tolerance | quads | bound | normal jump | curvature jump | most curvature |")
    print("| --- " * 7 + "|")
    for case in cases or NEW + OWN:
        for share in (1e-3, 1e-5)[: 1 if case in OWN else 2]:
            lattice = package.make_lattice(**request(case), cells=1, tolerance=share * CELL)
            parameters = import_module("tpms2step.document").request_of(lattice).parameters
            fits = import_module("tpms2step.tiling.nets").fit_patches(parameters)
            jumps, sides = oracle.seam_jumps(lattice.Shape), oracle.seams(lattice.Shape)
            most = max(((s.net.bending(s.uv)[1] ** 2).sum(axis=(1, 2))).max() for s, _ in sides)
            print(
                f"| {case} | {share:g} | {', '.join(str(len(fit.nets)) for fit in fits)} "
                f"| {lattice.ErrorBound.Value / CELL:.1e} | {jumps.normal:.0e} "
                f"| {jumps.curvature * CELL:.2g} | {most**0.5 * CELL:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["speed", "sweep", "figures", "once"])
    parser.add_argument("cases", nargs="*", help="names or seeds; by default all")
    parser.add_argument("--microgen", type=Path, help="a Python that has it; by default installed")
    asked = parser.parse_args()
    if asked.what == "once":
        timer, name, folder = asked.cases
        measured = TIMERS[timer](name, str(Path(folder, "lattice.step")))
        Path(folder, "figures.json").write_text(json.dumps(measured))
    elif asked.what == "speed":
        speed(asked.cases, asked.microgen)
    else:
        {"sweep": sweep, "figures": figures}[asked.what](asked.cases)
