"""What the benchmark runs. Every case is a sheet."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

DENSITY = 0.3
GRADED_WALL = (0.4, 1.6)
MEMORY_CAP_MB = 2000
SURFACES = ("gyroid", "diamond", "primitive")

# A part from a file holds this many cells, or ten times as many, and has this wall and skin,
# in cells.
PART_CELLS, PART_WALL, PART_SKIN = 30, 0.1, 0.12

OURS, PLAIN, FIT, REFUSAL = "TPMS2STEP", "plain Boolean", "fit", "refusal"


@dataclass(frozen=True)
class Case:
    """One measurement. `body` is the name of a shape and its size across, in mm. `part` is a STEP
    file, which is to hold `cells` cells.

    After the build, `native` times FreeCAD's own STEP writer, `export` times `export_step`, and
    `validate` runs the kernel's check. `limit` is in seconds, for each of the `repeats`.
    """

    group: str
    name: str
    tool: str = OURS
    surface: str = "gyroid"
    cell_size: float = 10
    cells: int = 1
    body: tuple[str, float] | None = None
    part: Path | None = None
    graded: bool = False
    instanced: bool = False
    native: bool = False
    export: bool = False
    validate: bool = False
    repeats: int = 1
    limit: float = 400
    quick: bool = False

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of `make_lattice`, other than the body."""
        if self.part:
            return {"cell_size": self.cell_size, "thickness": PART_WALL * self.cell_size}
        start, end = GRADED_WALL
        graded = {"thickness": start, "end_thickness": end, "grading": "z"}
        return {
            "surface": self.surface,
            "cell_size": self.cell_size,
            "cells": self.cells,
            "instanced": self.instanced,
            **(graded if self.graded else {"density": DENSITY}),
        }


@dataclass(frozen=True)
class Result:
    """A case's figures, in seconds, MB and mm, or why it has none."""

    case: Case
    figures: dict[str, float] = field(default_factory=dict)
    failure: str = ""
    timed_out: bool = False


def _cube(group: str, cells: int, surface: str = "gyroid", **more: Any) -> Case:
    kind = f"{group} " if group in ("graded", "instanced") else ""
    size = f", {more['cell_size']} mm cells" if "cell_size" in more else ""
    return Case(group, f"{kind}{surface} {cells}³{size}", surface=surface, cells=cells, **more)


def _beside_plain(case: Case) -> list[Case]:
    return [case, replace(case, tool=PLAIN, repeats=1, limit=200, native=False)]


CASES = [
    *(Case("fit", name, FIT, name, repeats=3, quick=True) for name in SURFACES),
    *(_cube("cell", 1, name, export=True, repeats=5, quick=True) for name in SURFACES),
    *_beside_plain(_cube("boolean", 2, native=True, repeats=3, quick=True)),
    _cube("blocks", 3, cell_size=7, native=True, quick=True),
    _cube("blocks", 5, cell_size=7, native=True, validate=True),
    _cube("blocks", 10, cell_size=7, native=True),
    _cube("blocks", 3, "diamond", native=True),
    _cube("blocks", 5, "primitive", native=True),
    _cube("instanced", 20, instanced=True, export=True, quick=True),
    _cube("instanced", 50, instanced=True, export=True),
    Case("bodies", "cylinder 40 mm", cell_size=8, body=("cylinder", 40), native=True),
    *_beside_plain(Case("bodies", "cone 24 mm", cell_size=8, body=("cone", 24), native=True)),
    _cube("graded", 2, graded=True, native=True, quick=True),
    _cube("graded", 5, graded=True, native=True),
    _cube("graded", 10, graded=True),
    _cube("refusal", 100, tool=REFUSAL, quick=True),
]
GROUPS = (*dict.fromkeys(case.group for case in CASES), "parts", "growth")


def cell_holding(volume: float, cells: int = PART_CELLS) -> float:
    """The cell size, to two digits, of which a part holds so many."""
    return float(f"{(volume / cells) ** (1 / 3):.2g}")


def part_cases(folder: Path) -> list[Case]:
    """Each STEP file of a folder, and every third again with ten times the cells."""
    files = sorted(folder.resolve().glob("*.st*p"))
    cases = [Case("parts", f.stem, cells=PART_CELLS, part=f, native=True) for f in files]
    return cases + [
        Case(
            "growth",
            f"{f.stem}, {10 * PART_CELLS} cells",
            cells=10 * PART_CELLS,
            part=f,
            native=True,
        )
        for f in files[::3]
    ]
