"""Meshes and STEP files beside FreeCAD's own mesher and writer, and beside microgen.

    /usr/bin/python3 benchmarks/exports.py block       # STL of 5 x 5 x 5 cells, and microgen's
    /usr/bin/python3 benchmarks/exports.py instanced   # STL and 3MF of 20 x 20 x 20 cells
    /usr/bin/python3 benchmarks/exports.py step        # STEP of 3 x 3 x 3 cells
    /usr/bin/python3 benchmarks/exports.py kinds       # other surfaces, skins, round cells
    /usr/bin/python3 benchmarks/exports.py parts --parts FOLDER    # its STEP parts, filled

Times are processor seconds, without imports and without building the lattice.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path[1:1] = [str(CHECKOUT), str(CHECKOUT / "tests")]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import formulas  # noqa: E402
import numpy as np  # noqa: E402
from cases import PART_SKIN, PART_WALL, cell_holding  # noqa: E402
from usage import peak_mb, timed  # noqa: E402

CELL, DENSITY, BLOCK = 10.0, 0.3, 5
MEASURED_TRIANGLES = 200
# The angular deflection that version 0.1 gave FreeCAD's mesher, in radians.
KERNEL_TURN = 0.5
Row = dict[str, Any]
Case = tuple[str, dict[str, Any]]


def spent(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    return timed(function, *arguments, **keywords)[1]


def print_table(rows: Iterator[Row]) -> None:
    def text(value: Any) -> str:
        if isinstance(value, (bool, np.bool_)):
            return "yes" if value else "**no**"
        if isinstance(value, str):
            return value
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    head: list[str] = []
    for row in rows:
        if len(row) > len(head):
            head = list(row)
            print(f"| {' | '.join(head)} |\n{'| --- ' * len(head)}|")
        print(f"| {' | '.join(map(text, row.values()))} |", flush=True)


class Bench:
    """FreeCAD and the package, loaded, and a folder to write to."""

    def __init__(self, folder: Path) -> None:
        os.environ["FREECAD_USER_HOME"] = str(folder)
        import_module("tpms2step.host.loading").load_freecad()
        import_module("tpms2step.document.export")
        self.package, self.checks = import_module("tpms2step"), import_module("triangle_checks")
        self.part, self.freecad = import_module("Part"), import_module("FreeCAD")
        self.muted = import_module("tpms2step.host.streams").muted_stdout
        self.stl, self.step, self.native = (folder / n for n in ("a.stl", "a.step", "b.step"))

    def lattice(self, **arguments: Any) -> Any:
        for name in self.freecad.listDocuments():
            self.freecad.closeDocument(name)
        document = self.freecad.newDocument()
        if "body" in arguments:
            body = document.addObject("Part::Feature", "Body")
            body.Shape, arguments["body"] = arguments["body"], body
        with self.muted():
            return self.package.make_lattice(**arguments)

    def kernel_mesh(self, lattice: Any) -> None:
        with self.muted():
            import_module("MeshPart").meshFromShape(
                Shape=lattice.Shape.copy(),
                LinearDeflection=min(lattice.CellSize) / 1000,
                AngularDeflection=KERNEL_TURN,
            ).write(str(self.stl))

    @property
    def triangles(self) -> int:
        return (self.stl.stat().st_size - 84) // 50

    def soundness(self) -> Row:
        closed = self.checks.is_closed(self.checks.welded(self.checks.read_stl(self.stl)))
        return {"closed": closed, "crossings": self.checks.crossings(self.stl)}

    def block_errors(self) -> Row:
        """Over every triangle but the caps'. Copies from cell to cell are measured once."""
        corners = self.checks.off_the_sides(self.checks.read_stl(self.stl))
        places = (corners.mean(axis=1) % CELL).round(3)
        corners = corners[np.unique(places, axis=0, return_index=True)[1]]
        half = CELL * import_module("oracle").offset_for("gyroid", DENSITY / 2)
        errors = self.checks.errors(corners, "gyroid", CELL, [-half, half])
        return {"median error, mm": np.median(errors), "greatest, mm": errors.max()}

    def write_native(self, lattice: Any) -> None:
        """As version 0.1 did: with curves in parameter space, which FreeCAD 1.0 leaves out."""
        settings = import_module("tpms2step.export.step.settings").writer_settings
        with self.muted(), settings("AP214", self.native.parent):
            import_module("Import").export([lattice], str(self.native))

    def read_back(self, path: Path) -> tuple[Any, float]:
        shape = self.part.Shape()
        with self.muted():
            return shape, spent(shape.read, str(path))


def block(bench: Bench, asked: argparse.Namespace) -> Iterator[Row]:
    lattice = bench.lattice(cell_size=CELL, cells=BLOCK, density=DENSITY)
    seconds = spent(bench.package.export_mesh, lattice, bench.stl)
    ours, sound = bench.block_errors(), bench.soundness()
    yield {"by": "TPMS2STEP", "seconds": seconds, "triangles": bench.triangles, **ours}
    seconds = spent(bench.kernel_mesh, lattice)
    yield {
        "by": "FreeCAD",
        "seconds": seconds,
        "triangles": bench.triangles,
        **bench.block_errors(),
    }
    if not asked.no_microgen and (
        python := asked.microgen or import_module("processes").microgen_python()
    ):
        command = [python, __file__, "microgen", str(ours["greatest, mm"]), bench.stl]
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE)
        resolution, seconds, *errors = json.loads(done.stdout.splitlines()[-1])
        yield {
            "by": f"microgen, resolution {resolution}",
            "seconds": seconds,
            "triangles": bench.triangles,
            **dict(zip(ours, errors, strict=True)),
        }
    print(f"\nOurs: ErrorBound {lattice.ErrorBound.Value:.3g} mm, {sound}")


def microgen_block(error: float, path: str) -> None:
    """In microgen's own Python: its coarsest mesh that is within `error` of its own level sets."""
    microgen = import_module("microgen")
    gyroid = microgen.surface_functions.gyroid
    offset = microgen.Tpms.offset_from_density(gyroid, "sheet", DENSITY)
    probes = np.array([(3, 3, 0), (0, 3, 3), (3, 0, 3), (2, 2, 2)]) / 6

    def mesh(cells: int, resolution: int) -> Any:
        return microgen.Tpms(
            gyroid, offset=offset, cell_size=CELL, repeat_cell=cells, resolution=resolution
        ).generate_surface_mesh(type_part="sheet")

    for resolution in range(20, 200, 2):
        cell = mesh(1, resolution)
        corners = np.array(cell.points, float)[cell.regular_faces] / CELL
        points = probes @ corners[np.abs(corners.mean(axis=1)).max(axis=1) < 0.5 - 1e-6]
        levels = [-offset / 2, offset / 2]
        errors = CELL * formulas.distances(formulas.NAMED["gyroid"], levels, points).max(axis=1)
        if errors.max() <= error:
            break
    seconds = spent(lambda: mesh(BLOCK, resolution).save(path))
    print(json.dumps([resolution, seconds, np.median(errors), errors.max()]))


def instanced(bench: Bench, _: argparse.Namespace) -> Iterator[Row]:
    lattice = bench.lattice(cell_size=CELL, cells=20, density=DENSITY, instanced=True)
    for path in (bench.stl, bench.stl.with_suffix(".3mf")):
        seconds = spent(bench.package.export_mesh, lattice, path, CELL / 100)
        yield {
            "format": path.suffix,
            "triangles": bench.triangles,
            "seconds": seconds,
            "file, MB": path.stat().st_size / 1e6,
            "memory, MB": peak_mb(),
        }


def passes_strict_check(shape: Any) -> bool:
    try:
        shape.check(True)
    except ValueError:
        return False
    return True


def step(bench: Bench, asked: argparse.Namespace) -> Iterator[Row]:
    lattice = bench.lattice(cell_size=7, cells=3, density=DENSITY)
    packed = bench.step.with_suffix(".stpZ")
    writers: dict[Path, Callable[[], Any]] = {
        bench.native: lambda: bench.write_native(lattice),
        bench.step: lambda: bench.package.export_step(lattice, bench.step),
        packed: lambda: bench.package.export_step(lattice, packed),
    }
    times = np.median([[spent(write) for write in writers.values()] for _ in range(3)], axis=0)
    for name, path, seconds in zip(("FreeCAD", ".step", ".stpZ"), writers, times, strict=True):
        row = {"by": name, "file, MB": path.stat().st_size / 1e6, "write, s": seconds}
        row |= {"read, s": "", "strict check": ""}
        if path != packed:
            shape, row["read, s"] = bench.read_back(path)
        if path == bench.step and asked.strict:
            row["strict check"] = passes_strict_check(shape)
        yield row


def compared(bench: Bench, cases: Iterator[Case], asked: argparse.Namespace) -> Iterator[Row]:
    for name, arguments in cases:
        if asked.names and not any(re.search(pattern, name) for pattern in asked.names):
            continue
        try:
            lattice = bench.lattice(**arguments)
            seconds = spent(bench.package.export_mesh, lattice, bench.stl)
        except bench.package.LatticeError as error:
            yield {"case": name, "refusal": str(error)}
            continue
        row = {"case": name, "faces": lattice.FaceCount, "triangles": bench.triangles}
        row |= {"seconds": seconds, **bench.soundness()}
        corners = bench.checks.read_stl(bench.stl)
        errors = bench.checks.distances_to_faces(corners, lattice.Shape, MEASURED_TRIANGLES)
        row["error / deflection"] = errors.max() / (min(lattice.CellSize) / 1000)
        row["times faster"] = spent(bench.kernel_mesh, lattice) / seconds
        row["share of triangles"] = len(corners) / bench.triangles
        if asked.step:
            bench.package.export_step(lattice, bench.step)
            bench.write_native(lattice)
            row["share of STEP"] = bench.step.stat().st_size / bench.native.stat().st_size
            back = bench.read_back(bench.step)[0]
            row["valid after STEP"] = back.isValid() and len(back.Solids) == lattice.SolidCount
        yield row


def kinds(bench: Bench, asked: argparse.Namespace) -> Iterator[Row]:
    mapped = import_module("mapped")
    cases: dict[str, dict[str, Any]] = {
        **{name: {"surface": name, "cells": 1} for name in list(formulas.NAMED)[3:]},
        "own formula": {"formula": "cos x + cos y + cos z + 0.5 sin x sin y", "cells": 1},
        "skin": {"cells": 2, "skin": 1, "open_faces": ["zmax"]},
        "skin in a torus": {"body": bench.part.makeTorus(12, 6), "skin": 1},
        "cylindrical": {"body": mapped.tube(10, 20, 10), "coordinates": "cylindrical"},
        "spherical": {"body": mapped.shell_zone(12, 20, -5, 5), "coordinates": "spherical"},
        "growing cells": {"cells": 2, "cell_size": 6, "end_cell_size": 12, "grading": "z"},
        "graded cylinder": {
            "body": bench.part.makeCylinder(5, 4),
            "cell_size": 2,
            "density": 0.5,
            "end_density": 0.2,
            "grading": "radial",
        },
    }
    return compared(bench, iter(cases.items()), asked)


def parts(bench: Bench, asked: argparse.Namespace) -> Iterator[Row]:
    def cases() -> Iterator[Case]:
        for path in sorted(asked.parts.glob("*.[sS][tT]*[pP]")):
            body = bench.read_back(path)[0]
            cell = cell_holding(body.Volume)
            trial = {"body": body, "cell_size": cell, "thickness": PART_WALL * cell}
            yield path.stem, trial
            yield f"{path.stem}, skin", {**trial, "skin": PART_SKIN * cell}

    return compared(bench, cases(), asked)


def main() -> None:
    tables = {table.__name__: table for table in (block, instanced, step, kinds, parts)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=list(tables))
    parser.add_argument(
        "names", nargs="*", help="only the kinds or parts that match these patterns"
    )
    parser.add_argument("--parts", type=Path, help="a folder of STEP files")
    parser.add_argument("--step", action="store_true", help="also take each through STEP")
    parser.add_argument("--strict", action="store_true", help="add the kernel's slow strict check")
    parser.add_argument("--microgen", type=Path, help="a Python that has it; by default installed")
    parser.add_argument("--no-microgen", action="store_true", help="leave it out")
    asked = parser.parse_intermixed_args()
    if asked.table == "parts" and not (asked.parts and asked.parts.is_dir()):
        parser.error("give a folder of STEP files with --parts")
    with tempfile.TemporaryDirectory() as folder:
        print_table(tables[asked.table](Bench(Path(folder)), asked))


if __name__ == "__main__":
    if sys.argv[1:2] == ["microgen"]:
        microgen_block(float(sys.argv[2]), sys.argv[3])
    else:
        main()
