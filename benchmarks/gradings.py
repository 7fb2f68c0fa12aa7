"""Fields and mapped cells: the time to build them beside FreeCAD's time to write them.

    /usr/bin/python3 benchmarks/gradings.py                   # every kind, at about 100 cells
    /usr/bin/python3 benchmarks/gradings.py field --cells 10 100    # the cost per face, by size

Times are processor seconds without imports. Every kind is a gyroid sheet with 10 mm cells, but for
the three of 2 x 2 x 1 cells of the Neovius formula, which nearly pinches at their density of 0.3.
"""

from __future__ import annotations

import argparse
import math
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from surfaces import CELL, product
from usage import timed

WALL = {"thickness": 0.05 * CELL, "end_thickness": 0.15 * CELL}
ROWS = 1_000_000
KINDS = ("graded", "field", "table", "target", "cylindrical", "spherical", "growing")
KINDS += ("neovius", "neovius-linear", "neovius-bump")


def wave(points: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y, z = points.T / CELL
    return np.sin(x) * np.cos(0.8 * y) + np.sin(0.6 * z)


def bump(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.exp(-2 * np.sum((points / CELL - (1, 1, 0.5)) ** 2, axis=1))


def round_body(kind: str, cells: float) -> Any:
    """A tube, or the zone of a hollow ball within 30 degrees of its equator, of so many cells."""
    part, size = import_module("Part"), CELL * cells ** (1 / 3)
    if kind == "cylindrical":
        inner, height = 0.4 * size, size / (math.pi * 0.4**2 * 3)
        return part.makeCylinder(2 * inner, height).cut(part.makeCylinder(inner, height))
    inner = size / (2 * math.pi / 3 * (1.5**3 - 1)) ** (1 / 3)
    vector = import_module("FreeCAD").Vector
    ends = [r * vector(math.sqrt(0.75), 0, z) for r in (inner, 1.5 * inner) for z in (-0.5, 0.5)]
    edges = [
        part.Arc(ends[0], vector(inner, 0, 0), ends[1]).toShape(),
        part.makeLine(ends[1], ends[3]),
        part.Arc(ends[3], vector(1.5 * inner, 0, 0), ends[2]).toShape(),
        part.makeLine(ends[2], ends[0]),
    ]
    return part.Face(part.Wire(edges)).revolve(vector(), vector(0, 0, 1), 360)


def request(kind: str, cells: float, document: Any, folder: Path) -> dict[str, Any]:
    side = round(cells ** (1 / 3), 1)
    if kind in ("cylindrical", "spherical"):
        body = document.addObject("Part::Feature", "Body")
        body.Shape = round_body(kind, cells)
        return {"body": body, "coordinates": kind, "thickness": 0.08 * CELL}
    if kind.startswith("neovius"):
        field = {"neovius-linear": lambda points: points[:, 0], "neovius-bump": bump}.get(kind)
        wall = {"density": 0.15, "end_density": 0.3, "field": field} if field else {"density": 0.3}
        return {"surface": "neovius", "formula": True, "cells": (2, 2, 1), **wall}
    if kind == "growing":
        sizes = {"cell_size": (CELL, CELL, 0.8 * CELL), "end_cell_size": 1.25 * CELL}
        return {"cells": (side, side, 1.25 * side), "grading": "z", "thickness": 1, **sizes}
    if kind == "table":
        points = np.random.default_rng(0).uniform(0, side * CELL, (ROWS, 3))
        np.savetxt(folder / "field.csv", np.column_stack([points, wave(points)]), "%.6g", ",")
    driver: dict[str, dict[str, Any]] = {
        "graded": {"grading": "z"},
        "field": {"field": wave},
        "table": {"field": str(folder / "field.csv")},
        "target": {"field": wave, "target_density": 0.25},
    }
    return {"cells": side, **WALL, **driver[kind]}


def measure(kind: str, cells: float) -> str:
    package, freecad = product(), import_module("FreeCAD")
    document = freecad.newDocument()
    with tempfile.TemporaryDirectory() as name:
        arguments = request(kind, cells, document, Path(name))
        lattice, build = timed(package.make_lattice, **arguments, doc=document)
        write = timed(import_module("Import").export, [lattice], f"{name}/lattice.step")[1]
    cells = 4 if kind.startswith("neovius") else cells
    faces, route = lattice.FaceCount, lattice.Route
    freecad.closeDocument(document.Name)
    figures = f"{build:.1f} | {write:.1f} | {build / write:.2f} | {1e3 * build / faces:.2f}"
    return f"| {kind} | {cells:g} | {faces} | {route} | {figures} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", help=f"of {', '.join(KINDS)}; by default all")
    parser.add_argument("--cells", type=float, nargs="+", default=[100], help="about how many")
    asked = parser.parse_args()
    if unknown := set(asked.kinds) - set(KINDS):
        parser.error(f"unknown kinds: {', '.join(sorted(unknown))}")
    # The kernel's writer prints too, so the table comes at the end.
    lines = [measure(kind, cells) for kind in asked.kinds or KINDS for cells in asked.cells]
    print("| kind | cells | faces | route | build, s | native write, s | ratio | ms per face |")
    print("| --- " * 8 + "|", *lines, sep="\n")
