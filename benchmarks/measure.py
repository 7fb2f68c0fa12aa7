"""Measure one case in this process: `measure.py FOLDER` reads and writes files in FOLDER."""

from __future__ import annotations

import json
import pickle
import resource
import sys
from collections.abc import Collection
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import oracle
from cases import (
    DENSITY,
    FIT,
    GRADED_WALL,
    MEMORY_CAP_MB,
    OURS,
    PART_WALL,
    PLAIN,
    REFUSAL,
    Case,
    cell_holding,
)
from usage import peak_mb, timed

from tpms2step import LatticeError, export_step, make_lattice
from tpms2step.brep.body import body_extent
from tpms2step.brep.wrong_sides import with_right_sides
from tpms2step.design.validation import parse_parameters
from tpms2step.tiling.nets import fit_patches

# isort: split
import FreeCAD
import Import
import Part
import plain_boolean

Figures = dict[str, float]

SAMPLED_FACES = 200
BODIES = {
    "cylinder": lambda size: Part.makeCylinder(size / 2, size),
    "cone": lambda size: Part.makeCone(size / 2, size / 3, size),
}


def _feature(doc: Any, shape: Part.Shape) -> Any:
    feature = doc.addObject("Part::Feature", "Shape")
    feature.Shape = shape
    return feature


def _body(case: Case) -> Part.Shape | None:
    if case.part:
        return with_right_sides(Part.read(str(case.part)), case.name)[0]
    return BODIES[case.body[0]](case.body[1]) if case.body else None


def _deviation(case: Case, shape: Part.Shape, caps: Collection[str] = ()) -> float:
    """The largest distance from the exact surface, on a seeded choice of faces."""
    while case.instanced and shape.ShapeType == "Compound":
        shape = shape.childShapes()[0]
    faces = [face for n, face in enumerate(shape.Faces, 1) if f"Face{n}" not in caps]
    chosen = [faces[i] for i in np.random.default_rng(0).permutation(len(faces))[:SAMPLED_FACES]]

    def offsets(feet: np.ndarray) -> list[Any]:
        start, end = GRADED_WALL
        if case.graded:
            half = (start + (end - start) * feet[:, 2] / (case.cells * case.cell_size)) / 2
        elif case.part:
            half = PART_WALL * case.cell_size / 2
        else:
            half = case.cell_size * oracle.offset_for(case.surface, DENSITY / 2)
        return [-half, half]

    points = oracle.sample_faces(chosen, 8)
    return float(oracle.deviations(case.surface, points, case.cell_size, offsets).max())


def ours(case: Case, folder: Path) -> Figures:
    doc, shape, path = FreeCAD.newDocument(), _body(case), folder / "lattice.step"
    body = _feature(doc, shape) if shape else None
    if case.part:
        case = replace(case, cell_size=cell_holding(shape.Volume, case.cells))
    figures = {"idle_mb": peak_mb()}
    lattice, figures["build"] = timed(make_lattice, **case.arguments, body=body, doc=doc)
    figures["kernel"], figures["build_mb"] = lattice.Route == "kernel", peak_mb()
    if case.native:
        figures["native"] = timed(Import.export, [lattice], str(path), keepPlacement=True)[1]
    if case.export:
        figures["export"] = timed(export_step, lattice, path)[1]
    if path.exists():
        figures["file_mb"], figures["total_mb"] = path.stat().st_size / 1e6, peak_mb()
    if case.validate:
        _, *crumbs = sorted(lattice.Shape.Solids, key=lambda solid: -solid.countElement("Face"))
        figures["valid"] = lattice.Shape.isValid()
        figures["loose_share"] = sum(crumb.Volume for crumb in crumbs) / lattice.Volume.Value
    caps = {name for names in lattice.CapFaces.values() for name in names} if shape else ()
    figures["faces"], figures["deviation"] = (
        lattice.FaceCount,
        _deviation(case, lattice.Shape, caps),
    )
    return figures


def plain(case: Case, _: Path) -> Figures:
    body = _body(case)
    parameters = parse_parameters(**case.arguments, extent=body_extent(body) if body else None)
    pieces, seconds = timed(plain_boolean.plain_cut, parameters, body)
    figures = {"build": seconds, "build_mb": peak_mb()}
    wall = Part.Compound(plain_boolean.sorted_by_zone(parameters, pieces)[1])
    if not wall.Solids:
        raise SystemExit("the kernel returned no wall")
    return {**figures, "faces": len(wall.Faces), "deviation": _deviation(case, wall)}


def fit(case: Case, _: Path) -> Figures:
    """Both faces of a sheet, as the first fit of a process: no table has been computed yet."""
    return {"fit": timed(fit_patches, parse_parameters(**case.arguments))[1]}


def refusal(case: Case, _: Path) -> Figures:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_MB * 10**6,) * 2)

    def ask() -> str:
        try:
            make_lattice(**case.arguments)
        except LatticeError as error:
            return str(error)
        raise SystemExit("the request was not refused")

    message, seconds = timed(ask)
    return {"refusal": seconds, "points_to_no_solid": "solid=False" in message}


def main(folder: Path) -> None:
    # The package loads this on its first build, and imports are not what is being measured.
    import_module("tpms2step.brep.build")
    case = pickle.loads((folder / "case.pickle").read_bytes())
    measure = {OURS: ours, PLAIN: plain, FIT: fit, REFUSAL: refusal}[case.tool]
    (folder / "figures.json").write_text(json.dumps(measure(case, folder)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
