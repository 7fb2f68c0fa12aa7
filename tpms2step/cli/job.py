"""The command's work. It runs in the worker, so FreeCAD is imported only inside the functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import LatticeError
from ..export import files


@dataclass(frozen=True)
class Order:
    """Plain values only: it travels between two versions of Python."""

    arguments: dict[str, Any]
    body: str | None
    channels: bool
    output: str
    schema: str
    deflection: str | None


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
    body = None if order.body is None else _read_body(Path(order.body), doc)
    request = prepare(body=body, **arguments)
    is_step = Path(order.output).suffix in files.STEP_SUFFIXES
    if not is_step:
        export.check_meshable(request.parameters, order.deflection)

    running.runner = build
    results = request.build_channels() if order.channels else (request.build(),)
    lattice = create(doc, request, results[0], label)
    objects = add_channels(lattice, results) if order.channels else (lattice,)
    doc.Label = lattice.Label

    running.runner = write
    if is_step:
        export.export_step(objects, order.output, order.schema)
    else:
        export.export_mesh(objects, order.output, order.deflection)
    labels = [obj.Label for obj in objects]
    facts = report.facts_of(request.parameters, labels, [built.figures for built in results])
    facts["warnings"] += export_warnings
    return {**facts, "schema": order.schema if is_step else None}


def _read_body(path: Path, doc: Any) -> Any:
    import FreeCAD
    import Part

    shape = Part.Shape()
    try:
        shape.read(str(path))
    except (FreeCAD.Base.FreeCADError, OSError):
        shape = Part.Shape()
    if shape.isNull():
        raise LatticeError(
            f"FreeCAD finds no shape in '{path}'. Export the part again as a STEP solid.", "body"
        )
    body = doc.addObject("Part::Feature", "Body")
    body.Label = path.name.encode(errors="replace").decode()
    body.Shape = shape
    return body
