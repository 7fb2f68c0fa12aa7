"""The command's work. It runs in the worker, so FreeCAD is imported only inside the functions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..design.arguments import ZONE_ARGUMENTS
from ..export import files
from ..progress import Progress, within
from ..translation import tr
from . import inputs

if TYPE_CHECKING:
    from ..document.request import Request


@dataclass(frozen=True)
class Order:
    """Plain values only: it travels between two versions of Python."""

    arguments: dict[str, Any]
    files: dict[str, list[str]]
    body_unit: str | None
    body_name: str | None
    channels: bool
    properties: bool
    output: str | None
    schema: str
    meshing: dict[str, Any]


def carry_out(order: Order, progress: Progress) -> dict[str, Any]:
    """Do what `order` asks for, and return the facts for the report."""
    import FreeCAD

    from ..document import running
    from ..document.make import check_label

    arguments = dict(order.arguments)
    label = arguments.pop("label", None)
    check_label(label)
    doc = FreeCAD.newDocument("Lattice")
    running.runner = lambda job: job.run_here(within(progress, 0.0, 0.0))
    remarks: list[str] = []
    progress(tr("Reading the input"), 0.0)
    arguments |= _read_files(order, arguments, doc, remarks)
    facts: dict[str, Any] = {"warnings": remarks}
    if order.output is not None:
        has_field = arguments.get("field") is not None
        progress(tr("Smoothing the field") if has_field else tr("Checking the request"), 0.0)
        request = _request(arguments, Path(order.output).suffix, remarks)
        request = replace(request, warnings=(*remarks, *request.warnings))
        facts = _write(order, Path(order.output), request, doc, label, progress)
    if order.properties:
        from ..document.cell_properties import cell_properties

        found = cell_properties(**arguments | {"solid": False})
        facts |= {"properties": found.as_dict(), "properties_text": found.as_text()}
    return facts


def _read_files(
    order: Order, arguments: dict[str, Any], doc: Any, remarks: list[str]
) -> dict[str, Any]:
    """The arguments that name files, with the shapes among those added to `doc`."""
    from ..document.request import resolved
    from .sources import object_of

    def read(path: str, argument: str) -> Any:
        if Path(path).suffix.lower() not in inputs.SHAPE_SUFFIXES:
            return path
        name = order.body_name if argument == "body" else None
        return object_of(
            Path(path), argument, doc, resolved(arguments), remarks, order.body_unit, name
        )

    found = {
        name: [read(path, name) for path in paths] for name, paths in order.files.items() if paths
    }
    return {name: each if name in ZONE_ARGUMENTS else each[0] for name, each in found.items()}


def _request(arguments: dict[str, Any], suffix: str, remarks: list[str]) -> Request:
    """With a solid where the format needs one, and otherwise unless it is declined or too large."""
    from ..design.limits import solid_fits
    from ..document.exporting.solids import check_solid
    from ..document.request import prepare

    asked = arguments.get("solid")
    arguments = arguments | {"solid": bool(asked)}
    request = prepare(**arguments)
    p = request.parameters
    if suffix not in files.PRINTING_SUFFIXES:
        check_solid(p, may_instance=suffix in files.STEP_SUFFIXES)
    elif asked is False:
        return request
    elif not solid_fits(p):
        remarks.append(tr("A solid would be past the limit, so the triangles are cut without one."))
        return request
    return replace(request, parameters=replace(p, solid=True))


def _write(
    order: Order, path: Path, request: Request, doc: Any, label: str | None, progress: Progress
) -> dict[str, Any]:
    from ..document import export, running
    from ..document.make import add_channels, create
    from ..export.triangles.writer import Written
    from . import report

    # Building a solid takes the first half of the progress bar, and writing the rest.
    built = 0.5 if request.parameters.solid else 0.0
    outcomes = []

    def write(job: running.Job) -> Any:
        outcomes.append(job.run_here(within(progress, built, 1.0)))
        return outcomes[-1]

    is_step = path.suffix in files.STEP_SUFFIXES
    if not is_step:
        options: dict[str, Any] = {"deflection": None, **order.meshing}
        export.check_meshable(request.parameters, path=path, **options)
    running.runner = lambda job: job.run_here(within(progress, 0.0, built))
    results = list(request.build_channels()) if order.channels else [request.build()]
    lattice = create(doc, request, results[0], label)
    objects = add_channels(lattice, results) if order.channels else (lattice,)
    doc.Label = lattice.Label

    running.runner = write
    if is_step:
        export.export_step(objects, path, order.schema)
    else:
        export.export_mesh(objects, path, **order.meshing)
    # Only the writer of triangles returns more than its warnings.
    outcome = outcomes[-1]
    written = Written(outcome, 0, 0, []) if isinstance(outcome, list) else outcome
    if not request.parameters.solid:
        # The cut's figures are closer than weighing's. An empty channel is not written.
        exact = iter(written.figures)
        results = [
            replace(x, figures=next(exact) or x.figures) if x.figures.volume else x for x in results
        ]
    facts = report.facts_of(request, [obj.Label for obj in objects], results)
    return facts | {
        "warnings": list(dict.fromkeys([*request.warnings, *facts["warnings"], *written.warnings])),
        "triangles": int(written.triangles) or None,
        "layers": int(written.layers) or None,
        "schema": order.schema if is_step else None,
    }
