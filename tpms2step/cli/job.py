"""The command's work. It runs in the worker, so FreeCAD is imported only inside the functions."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..design.arguments import ZONE_ARGUMENTS
from ..errors import LatticeError
from ..export import files
from ..translation import tr
from . import inputs


@dataclass(frozen=True)
class Order:
    """Plain values only: it travels between two versions of Python."""

    arguments: dict[str, Any]
    files: dict[str, list[str]]
    body_unit: str | None
    channels: bool
    output: str
    schema: str
    meshing: dict[str, Any]


def carry_out(order: Order, progress: Callable[[str, float], None]) -> dict[str, Any]:
    """Build and write what `order` asks for, and return the facts for the report."""
    import FreeCAD

    from ..document import export, running
    from ..document.make import add_channels, check_label, create
    from ..document.request import prepare
    from . import report

    export_warnings: list[str] = []

    # Building takes the first half of the progress bar and writing the second.
    def build(job: running.Job) -> Any:
        return job.run_here(lambda stage, done: progress(stage, done / 2))

    def write(job: running.Job) -> Any:
        result = job.run_here(lambda stage, done: progress(stage, (1 + done) / 2))
        export_warnings.extend(result if isinstance(result, list) else ())
        return result

    arguments = dict(order.arguments)
    label = arguments.pop("label", None)
    check_label(label)
    doc = FreeCAD.newDocument("Lattice")
    running.runner = lambda job: job.run_here(lambda stage, done: progress(stage, 0.0))
    remarks: list[str] = []
    for name, paths in order.files.items():
        for path in paths:
            is_table = Path(path).suffix.lower() not in inputs.SHAPE_SUFFIXES
            source = path if is_table else _object_of(Path(path), name, order, doc, remarks)
            arguments[name] = (
                [*arguments.get(name, ()), source] if name in ZONE_ARGUMENTS else source
            )
    request = prepare(**arguments)
    request = replace(request, warnings=(*remarks, *request.warnings))
    is_step = Path(order.output).suffix in files.STEP_SUFFIXES
    if not is_step:
        options: dict[str, Any] = {"deflection": None, **order.meshing}
        export.check_meshable(request.parameters, path=Path(order.output), **options)

    running.runner = build
    results = request.build_channels() if order.channels else (request.build(),)
    lattice = create(doc, request, results[0], label)
    objects = add_channels(lattice, results) if order.channels else (lattice,)
    doc.Label = lattice.Label

    running.runner = write
    if is_step:
        export.export_step(objects, order.output, order.schema)
    else:
        export.export_mesh(objects, order.output, **order.meshing)
    labels = [obj.Label for obj in objects]
    facts = report.facts_of(request, labels, results)
    facts["warnings"] += export_warnings
    return {**facts, "schema": order.schema if is_step else None}


def _object_of(path: Path, argument: str, order: Order, doc: Any, remarks: list[str]) -> Any:
    """Add the shape in a file to `doc`, and to `remarks` what was done to make it a solid."""
    from ..document.solids import blaming, solid_of_mesh

    label = "".join(c if c.isprintable() else "?" for c in path.name)
    with blaming(argument):
        if inputs.is_mesh(path.name):
            from ..brep.mesh_body import read_mesh

            points, triangles = read_mesh(path, order.body_unit)
            solid = solid_of_mesh(points, triangles, label, order.arguments)
            shape = solid.shape
            remarks += solid.remarks
        else:
            shape = _read_shape(path)
    obj = doc.addObject("Part::Feature", "Input")
    obj.Label, obj.Shape = label, shape
    return obj


def _read_shape(path: Path) -> Any:
    import FreeCAD
    import Part

    from ..export.step.zipped import read_step

    shape = Part.Shape()
    if path.suffix.lower() in files.STEP_SUFFIXES:
        shape = read_step(path)
    else:
        with suppress(FreeCAD.Base.FreeCADError, OSError, RuntimeError):
            shape.importBrep(str(path))
    if shape.isNull():
        raise LatticeError(
            tr("FreeCAD finds no shape in '{path}'. Export the part again as STEP.", path=path)
        )
    return shape
