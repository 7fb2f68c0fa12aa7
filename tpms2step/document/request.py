"""From arguments to a validated request, from there to a shape, and from both to an object."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import Part

from ..brep.result import Built
from ..brep.zones.shapes import ZoneShapes
from ..design import values
from ..design.arguments import ARGUMENTS, ZONE_ARGUMENTS
from ..design.extent import Extent
from ..design.limits import expected_faces
from ..design.parameters import Parameters
from ..design.skin import THICKEST, check_headers
from ..design.validation import parse_parameters, read_cell_size
from ..design.walls.setting import with_wall
from ..errors import LatticeError
from ..progress import silent
from ..translation import tr
from . import bodies, fem, properties, results, running
from .faces import picked
from .feature import check_format, is_current, show
from .materials import material_of
from .saved_field import SavedField, store_field
from .signature import signature_of
from .solids import CheckedBody, solid_of
from .targets import resolve_targets

if TYPE_CHECKING:
    from .fields import FieldInput

# Rough costs, good enough to tell work that needs a progress bar from work that does not.
_SECONDS_TO_FIT = 0.3
_SECONDS_PER_FACE = 5e-4
_SECONDS_PER_FACE_OF_BODY = 0.02
_SECONDS_IF_NOT_PLAIN = 1.0
# Reading a field or a mesh needs these before the other arguments can be parsed.
_SIZE = {name: ARGUMENTS[name].default for name in ("cell_size", "cells")}


@dataclass(frozen=True)
class Request:
    """Everything that a build needs, and the `arguments` that it was made from."""

    parameters: Parameters
    arguments: dict[str, Any]
    solids: tuple[CheckedBody, ...] = ()
    field: SavedField | None = None
    warnings: tuple[str, ...] = ()

    @property
    def body(self) -> Any:
        return self.arguments.get("body")

    @property
    def shape(self) -> Part.Shape | None:
        """The body's solid, in the lattice's coordinates."""
        return None if self.body is None else self.solids[0].shape

    @property
    def zones(self) -> ZoneShapes:
        shapes = (solid.shape for solid in self.solids[self.body is not None :])
        return ZoneShapes(
            **{name: [next(shapes) for _ in self.arguments[name]] for name in ZONE_ARGUMENTS}
        )

    @property
    def solid_seconds(self) -> float:
        """Roughly how long building the solid takes, whether or not it is asked for."""
        return self._seconds(1)

    def _seconds(self, regions: int) -> float:
        p = self.parameters
        seconds = _SECONDS_TO_FIT + _SECONDS_PER_FACE * regions * expected_faces(p)
        if self.shape is not None:
            seconds += _SECONDS_PER_FACE_OF_BODY * self.shape.countElement("Face")
        if p.skin or self.zones or self.field or not (p.uniform and p.exact.regular):
            seconds += _SECONDS_IF_NOT_PLAIN
        return seconds

    def _run(self, title: str, function: Any, regions: int) -> Any:
        from ..brep.build import needs_kernel

        p = self.parameters
        kernel = needs_kernel(p, self.shape, self.zones)
        arguments = (p, self.shape, self.zones)
        return running.runner(
            running.Job(title, function, arguments, kernel, self._seconds(regions))
        )

    def _finished(self, built: Built) -> Built:
        if self.parameters.target_density is not None:
            _check_min_wall(built.parameters or self.parameters)
        warnings = (*self.warnings, *built.figures.warnings)
        return replace(built, figures=replace(built.figures, warnings=warnings))

    def build(self) -> Built:
        """Build the lattice through `running.runner` or, if no solid is asked for, weigh it."""
        if not self.parameters.solid:
            from ..brep.weighing import weigh

            return self._finished(
                weigh(self.parameters, self.shape, self.zones, silent, _in_kernel)
            )
        from ..brep.build import build

        return self._finished(self._run(tr("Building the lattice"), build, 1))

    def build_channels(self) -> tuple[Built, Built, Built]:
        """As `build`, for the wall and both channels."""
        if self.parameters.solid:
            from ..brep.build import build_channels

            wall, a, b = self._run(tr("Building the channels"), build_channels, 2)
        else:
            from ..brep.weighing import weigh_channels

            wall, a, b = weigh_channels(self.parameters, self.shape, self.zones, silent, _in_kernel)
        return self._finished(wall), a, b


def _in_kernel(title: str, function: Any, arguments: tuple[Any, ...], seconds: float) -> Any:
    return running.runner(running.Job(title, function, arguments, True, seconds))


def prepare(*, lattice: Any = None, like: Request | None = None, **given: Any) -> Request:
    """Validate the arguments of `make_lattice`, other than `label` and `doc`, without building.

    Pass the `lattice` that is being edited, if any: it may lie in a placed container, and it must
    not come to depend on itself. Objects that the earlier request `like` has checked and measured
    are taken to be unchanged.
    """
    given = _SIZE | given | {name: bodies.listed(given.get(name)) for name in ZONE_ARGUMENTS}
    if bodies.is_object(given.get("field")):
        given["field"] = fem.result_in(given["field"])
    plain = resolved(given)
    solids, known = [], () if like is None else like.solids
    for name, obj in bodies.links_in(given):
        bodies.check_link(obj, name, lattice)
        bodies.refresh(obj, name)
        if name != "field":
            solids.append(solid_of(obj, name, lattice, plain, known))
    arguments = {name: plain[name] for name in plain.keys() - {"body", *ZONE_ARGUMENTS}}
    extent = None if given.get("body") is None else solids[0].extent_for(arguments)
    source = _field_source(arguments, extent, lattice)
    parameters = parse_parameters(**arguments, extent=extent)
    if former := getattr(lattice, "FormerSkin", 0.0):
        parameters = replace(parameters, former_skin=former)
    _check_zones(parameters, given)
    if parameters.target_density is None:
        _check_min_wall(parameters)
    warnings = (*(remark for solid in solids for remark in solid.remarks), *parameters.warnings)
    if source is None or parameters.field is None:
        return Request(parameters, given, tuple(solids), None, warnings)
    field = source.saved(parameters.field)
    return Request(parameters, given, tuple(solids), field, (*warnings, *source.warnings))


def resolved(given: dict[str, Any]) -> dict[str, Any]:
    """With the material read, and a density and a cell size in place of what the cell is to do."""
    return resolve_targets(given | {"material": material_of(given.get("material"))})


def _check_min_wall(p: Parameters) -> None:
    if p.min_wall:
        from ..homogenization.min_wall import check_min_wall

        check_min_wall(p)


def _field_source(
    arguments: dict[str, Any], extent: Extent | None, lattice: Any
) -> FieldInput | None:
    """Read the field, if any, and leave in `arguments` what `parse_parameters` takes for it."""
    field, column, unit = (arguments.pop(f"field{end}", None) for end in ("", "_column", "_unit"))
    if field is None:
        if column is not None or unit is not None:
            name = "field_unit" if column is None else "field_column"
            raise LatticeError(tr("{name} needs a field. Give one too.", name=name), name)
        return None
    from .fields import source_of

    cell = read_cell_size(arguments["cell_size"])
    if extent is None:
        counts = values.triple(arguments["cells"], "cells", values.number)
        extent = Extent.of_block((cell[0] * counts[0], cell[1] * counts[1], cell[2] * counts[2]))
    source = source_of(field, column, unit, arguments.get("field_range"), cell, extent, lattice)
    arguments["field"] = source.field
    return source


def _check_zones(p: Parameters, given: dict[str, Any]) -> None:
    for name in filter(given.get, ZONE_ARGUMENTS):
        if p.instanced:
            message = tr(
                "Instanced cells are all alike, so they cannot have {name}. Use instanced=False.",
                name=name,
            )
            raise LatticeError(message, name)
        if p.region == "surface":
            message = tr('An open surface cannot have {name}. Use region="sheet".', name=name)
            raise LatticeError(message, name)
    check_headers(p, bool(given["headers_a"]), bool(given["headers_b"]))


def request_of(obj: Any) -> Request:
    """The request that a lattice's properties describe."""
    check_format(obj)
    return prepare(lattice=obj, **properties.arguments_of(obj))


def built_parameters(obj: Any) -> Parameters:
    """The parameters of a lattice as it was built: a target density has scaled their wall."""
    return as_built(obj, request_of(obj).parameters)


def as_built(obj: Any, p: Parameters) -> Parameters:
    return with_wall(p, *obj.ScaledWall) if p.target_density and obj.ScaledWall else p


def _show(obj: Any, request: Request, built: Built) -> None:
    store_field(obj, request.field)
    properties.store_frames(obj)
    if request.parameters.solid:
        obj.FormerSkin = max(obj.FormerSkin, THICKEST) if built.figures.offset_skin else 0.0
    results.store_built_wall(obj, built.parameters or request.parameters)
    show(obj, built, signature_of(obj))


def apply(obj: Any, request: Request, built: Built) -> None:
    """Give a lattice the properties of `request` and its result; a recompute will not rebuild."""
    check_format(obj)
    for name, link in bodies.links_in(request.arguments):
        bodies.check_link(link, name, obj)
    with obj.Proxy.own_changes():
        properties.store_inputs(obj, request.parameters, request.arguments, request.field)
        properties.hide_idle(obj)
        picked.record_all(obj, request.shape)
        _show(obj, request, built)


def rebuild(obj: Any) -> None:
    """Build a lattice from its properties. If that fails, its shape stays as it is."""
    request = request_of(obj)
    with obj.Proxy.own_changes():
        idle = properties.idle_properties(obj)
        renamed = request.shape is not None and picked.follow(obj, request.shape, idle)
    if renamed:
        if is_current(obj, signature_of(obj)):
            return
        request = prepare(lattice=obj, like=request, **properties.arguments_of(obj))
    built, p = request.build(), request.parameters
    with obj.Proxy.own_changes():
        properties.store_wall(obj, p, request.arguments, keep=properties.wall_by(obj))
        picked.record_all(obj, request.shape, keep_lost=True)
        _show(obj, request, built)
