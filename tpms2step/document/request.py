"""From arguments to a validated request, from there to a shape, and from both to an object."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import Part

from ..brep.result import Built
from ..design.limits import expected_faces
from ..design.parameters import Parameters
from ..design.validation import parse_parameters
from . import bodies, properties, running
from .feature import check_format, show
from .signature import signature_of

# Rough costs, good enough to tell work that needs a progress bar from work that does not.
_SECONDS_TO_FIT = 0.3
_SECONDS_PER_FACE = 5e-4


@dataclass(frozen=True)
class Request:
    """Everything that a build needs. `shape` is that of `body`, in the lattice's coordinates."""

    parameters: Parameters
    shape: Part.Shape | None
    arguments: dict[str, Any]

    @property
    def body(self) -> Any:
        return self.arguments.get("body")

    def _job(self, title: str, function: Any, regions: int) -> running.Job:
        from ..brep.build import needs_kernel

        seconds = _SECONDS_TO_FIT + _SECONDS_PER_FACE * regions * expected_faces(self.parameters)
        kernel = needs_kernel(self.parameters, self.shape)
        return running.Job(title, function, (self.parameters, self.shape), kernel, seconds)

    def build(self) -> Built:
        """Build the lattice through `running.runner`."""
        from ..brep.build import build

        return running.runner(self._job("Building the lattice", build, 1))

    def build_channels(self) -> tuple[Built, Built, Built]:
        """Build the wall and both channels through `running.runner`."""
        from ..brep.build import build_channels

        return running.runner(self._job("Building the channels", build_channels, 2))


def prepare(*, body: Any = None, lattice: Any = None, **arguments: Any) -> Request:
    """Validate the arguments of `make_lattice`, other than `label` and `doc`, without building.

    Pass the `lattice` that is being edited, if any: it may lie in a placed container, and it must
    not become its own body.
    """
    shape = extent = None
    if body is not None:
        from ..brep.body import body_extent, check_body

        bodies.check_object(body, lattice)
        bodies.refresh(body, "body")
        shape = bodies.shape_of(body, lattice)
        check_body(shape, body.Label)
        extent = body_extent(shape)
    parameters = parse_parameters(**arguments, extent=extent)
    return Request(parameters, shape, {**arguments, "body": body})


def request_of(obj: Any) -> Request:
    """The request that a lattice's properties describe."""
    check_format(obj)
    return prepare(lattice=obj, **properties.arguments_of(obj))


def _show(obj: Any, request: Request, built: Built) -> None:
    obj.BodyFrame = bodies.frame_between(request.body, obj)
    show(obj, built, signature_of(properties.arguments_of(obj), request.shape))


def apply(obj: Any, request: Request, built: Built) -> None:
    """Give a lattice the properties of `request` and its result; a recompute will not rebuild."""
    check_format(obj)
    if request.body is not None:
        bodies.check_object(request.body, obj)
    with obj.Proxy.own_changes():
        properties.store_inputs(obj, request.parameters, request.arguments)
        properties.hide_idle(obj)
        _show(obj, request, built)


def rebuild(obj: Any) -> None:
    """Build a lattice from its properties. If that fails, nothing has changed."""
    request = request_of(obj)
    built = request.build()
    with obj.Proxy.own_changes():
        properties.store_wall(obj, request.parameters, keep=request.parameters.wall_by)
        _show(obj, request, built)
