"""Meshes and slices without a solid: beside the way through the solid, at size, and in a sweep.

    python3 benchmarks/faceted.py parts --parts FOLDER [NAME ...]  # 300 cells, both ways
    python3 benchmarks/faceted.py sizes --parts FOLDER NAME        # 1,000 and 10,000 cells
    python3 benchmarks/faceted.py sizes --parts FOLDER NAME --slices 0.04  # 100,000
    python3 benchmarks/faceted.py other --parts FOLDER NAME --python PYTHON_WITH_PYSCAFFOLDER
    python3 benchmarks/faceted.py sweep --parts FOLDER --count 200

Times are processor seconds from the request to the file, each in a fresh process and without its
imports. Memory includes that of the largest worker process. A NAME is a pattern for the parts'
file names.
"""

from __future__ import annotations

import argparse
import itertools
import json
import re
import subprocess
import sys
import tempfile
import traceback
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from cases import PART_SKIN, PART_WALL, cell_holding
from exports import Bench, Row, print_table, spent
from scipy.optimize import least_squares
from usage import peak_with_worker_mb

# As a share of the cell. Slices have half of it, the default.
DEFLECTION = 0.01
# PyScaffolder's samples along a cell.
SAMPLES = 16
SEEDS_APART = 1_000_000
NO_PART = "leaks or is empty"
PYSCAFFOLDER = """
import json, resource, sys, time, numpy as np, PyScaffolder
mesh, cell, samples = np.load(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
settings = PyScaffolder.Parameter()
settings.surface_name, settings.coff = "gyroid", 2 * np.pi / cell
settings.grid_size = round(samples * np.ptp(mesh["points"], axis=0).min() / cell)
start = time.process_time()
found = PyScaffolder.generate_scaffold(mesh["points"], mesh["triangles"], settings)
figures = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 977
np.savez(sys.argv[1], corners=np.asarray(found.v)[found.f])
print("\\n" + json.dumps(figures))
"""
MEASURED_TRIANGLES = 20_000


def measure(bench: Bench, job: dict[str, Any]) -> Row:
    """One request, in this process."""
    for name in ("brep.build", "export.triangles.writer"):
        import_module(f"tpms2step.{name}")
    body, volume = bench.read_back(Path(job["part"]))[0], _solid(bench, Path(job["part"])).Volume
    cell, path = cell_holding(volume, job["cells"]), bench.stl.with_suffix(job["suffix"])
    arguments = job.get("arguments") or {"thickness": PART_WALL * cell}
    arguments |= {"body": body, "cell_size": cell, "skin": PART_SKIN * cell * job["skin"]}
    options = {"layer": job["layer"] * cell} if job["suffix"] == ".cli" else {}
    made = []

    def request() -> None:
        made.append(bench.lattice(**arguments, solid=job["solid"]))
        with bench.muted():
            bench.package.export_mesh(made[0], path, job["share"] * cell, **options)

    row = {
        "seconds": spent(request),
        "memory, MB": peak_with_worker_mb(),
        "file, MB": path.stat().st_size / 1e6,
    }
    if job["suffix"] == ".stl":
        row["triangles"] = bench.triangles
    else:
        volume = import_module("slice_files").volume(path)
        row["slices / volume"] = volume / made[0].Volume.Value
    if "arguments" in job:
        row["error"] = _level_error(bench, bench.checks.read_stl(path), body, cell)
    return row


def _measured(part: Path, cells: int, **job: Any) -> Row:
    job = {"skin": False, "solid": False, "suffix": ".stl", "share": DEFLECTION, **job}
    text = json.dumps({"part": str(part), "cells": cells, **job})
    done = subprocess.run([sys.executable, __file__, "one", text], capture_output=True, text=True)
    if done.returncode:
        return {"seconds": np.nan, "failure": done.stderr.splitlines()[-1]}
    return json.loads(done.stdout.splitlines()[-1])


def parts(files: list[Path], asked: argparse.Namespace) -> Iterator[Row]:
    for path in files:
        for skin in asked.skins:
            ours, solid = (_measured(path, 300, skin=skin, solid=solid) for solid in (False, True))
            yield {
                "part": path.stem + ", skin" * skin,
                "without a solid, s": ours["seconds"],
                "through the solid, s": solid["seconds"],
                "times faster": solid["seconds"] / ours["seconds"],
                "failure": ours.get("failure") or solid.get("failure", ""),
            }


def sizes(files: list[Path], asked: argparse.Namespace) -> Iterator[Row]:
    for skin in () if asked.slices else asked.skins:
        for cells in (1000, 10_000):
            row = _measured(files[0], cells, skin=skin)
            row["µs a triangle"] = 1e6 * row["seconds"] / row.get("triangles", np.nan)
            yield {"case": f"{cells:,} cells" + ", skin" * skin, **row}
    if asked.slices:
        row = _measured(files[0], 100_000, suffix=".cli", share=DEFLECTION / 2, layer=asked.slices)
        yield {"case": "100,000 cells, slices", **row}


def _level_error(bench: Bench, corners: Any, body: Any, cell: float) -> float:
    """In cells: the most that a seeded choice of triangles well within the part strays from the
    gyroid's level, wherever its origin is."""
    formulas, random = import_module("formulas"), np.random.default_rng(0)
    gyroid, faces = formulas.NAMED["gyroid"], import_module("samples").fine_mesh(body, 1e-3)
    chosen = corners[random.permutation(len(corners))[:MEASURED_TRIANGLES]]
    nearest = import_module("tpms2step.meshes.nearest").Nearest(faces, cell / 4)
    chosen = chosen[nearest.distance(chosen[:, 0]) > cell / 2] / cell
    fits = (
        least_squares(lambda shift: formulas.values(gyroid, chosen[:500, 0] + shift), start)
        for start in random.random((12, 3))
    )
    points = (
        np.vstack([bench.checks.PROBES, np.eye(3)]) @ chosen + min(fits, key=lambda f: f.cost).x
    )
    return float(formulas.distances(gyroid, [0.0], points).max())


def other(files: list[Path], asked: argparse.Namespace) -> Iterator[Row]:
    """One side of the gyroid formula's level zero, which is what PyScaffolder makes."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        body = bench.read_back(files[0])[0]
        cell, arrays = cell_holding(body.Volume, asked.cells), Path(folder, "mesh.npz")
        corners = import_module("tpms2step.brep.sampling").triangles(body, DEFLECTION * cell)
        points, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
        np.savez(arrays, points=points, triangles=triangles.reshape(-1, 3).astype(np.int32))
        command = [asked.python, "-c", PYSCAFFOLDER, arrays, str(cell), str(SAMPLES)]
        seconds, memory = json.loads(subprocess.check_output(command).splitlines()[-1])
        corners = np.load(arrays)["corners"]
        error = _level_error(bench, corners, body, cell)
    row = {"seconds": seconds, "memory, MB": memory, "triangles": len(corners), "error": error}
    yield {"by": "PyScaffolder", **row}
    level = {"formula": True, "region": "skeletal_a", "levels": 0.0}
    ours = _measured(files[0], asked.cells, arguments=level, share=min(error, DEFLECTION))
    yield {"by": "TPMS2STEP", **{name: ours.get(name, ours.get("failure")) for name in row}}


def sweep(files: list[Path], asked: argparse.Namespace) -> Iterator[Row]:
    """A request is drawn again if its parameters rule it out, or its solid leaks or is empty."""
    with tempfile.TemporaryDirectory() as folder:
        bench, outcomes, worst = Bench(Path(folder)), Counter[str](), np.zeros(2)
        sweeps, checks = import_module("sweeps"), import_module("faceted_sweep")
        for seed in range(asked.first, asked.first + asked.count):
            path = files[seed % len(files)]
            body = _solid(bench, path)
            extent = import_module("tpms2step.brep.body").body_extent(body)
            for draw in itertools.count(seed, SEEDS_APART):
                arguments, zones, role = checks.case(draw, body, extent, skins=asked.skin_share)
                try:
                    p = sweeps.parse_parameters(**arguments, extent=extent)
                except bench.package.LatticeError:
                    continue
                outcome, figures = _outcome(bench, p, body, zones, role, not asked.no_solid)
                outcomes[outcome] += 1
                worst = np.maximum(worst, np.abs(figures))
                note = np.round(figures, 4) if outcome == "right" else f"{arguments} {role}"
                print(seed, path.stem, outcome, note, file=sys.stderr, flush=True)
                if outcome != NO_PART:
                    break
    yield {**outcomes, "greatest error / deflection": worst[0], "of the volume, %": 100 * worst[1]}


def _outcome(
    bench: Bench, p: Any, body: Any, zones: Any, role: str, against_solid: bool
) -> tuple[str, tuple[float, float]]:
    def passed(error: Exception, name: str) -> bool:
        return any(frame.name == name for frame in traceback.extract_tb(error.__traceback__))

    try:
        return "right", import_module("faceted_sweep").check(p, body, zones, role, against_solid)
    except AssertionError:
        outcome = "wrong"
        traceback.print_exc(limit=-1)
    except bench.package.LatticeError as error:
        print(error, file=sys.stderr)
        outcome = "no cores" if passed(error, "fill_targets") else "sound, but no solid"
        outcome = "refused" if passed(error, "write") else outcome
        if outcome == "refused":
            try:
                solid = import_module("faceted_sweep").solid_figures(p, body, zones, role)
                outcome = outcome if solid.volume else NO_PART
            except bench.package.LatticeError as second:
                outcome = NO_PART if passed(second, "check_leaks") else outcome
    return outcome, (0.0, 0.0)


def _solid(bench: Bench, path: Path) -> Any:
    if path.suffix.lower() != ".stl":
        mend = import_module("tpms2step.brep.wrong_sides").with_right_sides
        return mend(bench.read_back(path)[0], path.stem)[0]
    mesh = bench.freecad.newDocument().addObject("Mesh::Feature", "Body")
    mesh.Mesh = import_module("Mesh").Mesh(str(path))
    cell = cell_holding(abs(mesh.Mesh.Volume))
    return import_module("tpms2step.document.request").prepare(body=mesh, cell_size=cell).shape


def main() -> None:
    tables = {table.__name__: table for table in (parts, sizes, other, sweep)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=list(tables))
    parser.add_argument("names", nargs="*", help="only the parts that match these patterns")
    parser.add_argument("--parts", type=Path, required=True, help="a folder of STEP and STL files")
    parser.add_argument("--skin", choices=["no", "yes", "both"], default="both")
    parser.add_argument("--slices", type=float, help="sizes: 100,000 cells at this layer")
    parser.add_argument("--python", type=Path, help="other: a Python that has PyScaffolder")
    parser.add_argument("--cells", type=int, default=3000, help="other: how many")
    parser.add_argument("--count", type=int, default=200, help="sweep: how many cases")
    parser.add_argument("--first", type=int, default=0, help="sweep: the first seed")
    parser.add_argument("--skin-share", type=float, default=0.25, help="sweep: cases with a skin")
    parser.add_argument("--no-solid", action="store_true", help="sweep: compare no volumes")
    asked = parser.parse_intermixed_args()
    asked.skins = {"no": [False], "yes": [True], "both": [False, True]}[asked.skin]
    suffixes = (".step", ".stp", ".stl") if asked.table == "sweep" else (".step", ".stp")
    files = [
        path
        for path in sorted(asked.parts.iterdir())
        if path.suffix.lower() in suffixes and re.search("|".join(asked.names), path.stem)
    ]
    if not files or (asked.table == "other" and not asked.python):
        parser.error("no part matches, or the table `other` has no --python")
    print_table(tables[asked.table](files, asked))


if __name__ == "__main__":
    if sys.argv[1:2] == ["one"]:
        with tempfile.TemporaryDirectory() as scratch:
            print(json.dumps(measure(Bench(Path(scratch)), json.loads(sys.argv[2]))))
    else:
        main()
