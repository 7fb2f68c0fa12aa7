"""Adding a lattice's fitted patches and their control nets to its document.

The worker process imports this module, so it must not need Qt.
"""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

from ..arrays import Floats
from ..design.parameters import Parameters
from ..document import bodies, running
from ..document.request import built_parameters
from ..fitting.cell import CellFit
from ..progress import Progress, silent
from ..tiling.nets import fit_patches
from ..translation import tr

_PATCH_COLOURS = ((0.55, 0.71, 0.89), (0.98, 0.78, 0.45))
_NET_COLOURS = ((0.05, 0.15, 0.45), (0.6, 0.1, 0.05))
# A tolerance below this share of the cell makes the fit slow enough for a progress bar.
_FINE = 1e-4


def _fit(parameters: Parameters, progress: Progress = silent) -> tuple[CellFit, ...]:
    progress(tr("Fitting the surface"), 0.0)
    return fit_patches(parameters)


def fits_of(parameters: Parameters) -> tuple[CellFit, ...]:
    is_fine = parameters.tolerance < _FINE * max(parameters.cell_size)
    seconds = 3.0 if is_fine or not parameters.minimal else 0.3
    return running.runner(running.Job(tr("Fitting the patch"), _fit, (parameters,), False, seconds))


def _in_mm(poles: Floats, p: Parameters) -> Floats:
    """Where the cells differ in shape, the patch is that of a plain cubic one."""
    return poles * p.rules.shortest_side if p.mapped else p.to_world(poles)


def _shapes(fit: CellFit, poles: Floats) -> tuple[Part.Shape, Part.Shape]:
    rows = [[FreeCAD.Vector(*pole) for pole in row] for row in poles.tolist()]
    repeats, knots = fit.space.multiplicities.tolist(), fit.space.breaks.tolist()
    surface, degree = Part.BSplineSurface(), fit.space.degree
    surface.buildFromPolesMultsKnots(
        rows, repeats, repeats, knots, knots, False, False, degree, degree
    )
    lines = [Part.makePolygon(list(line)) for line in (*rows, *zip(*rows, strict=True))]
    return surface.toShape(), Part.Compound(lines)


def add_patches(lattice: Any, fits: tuple[CellFit, ...] | None = None) -> Any:
    """Add a group with a patch and a net for each offset of `lattice`, in place, and return it."""
    parameters, doc = built_parameters(lattice), lattice.Document
    fits = fits or fits_of(parameters)
    placement = bodies.container_frame(lattice).multiply(lattice.Placement)
    group = doc.addObject("App::DocumentObjectGroup", "Patches")
    group.Label = f"{lattice.Label} patch"
    for index, fit in enumerate(fits):
        side = ("Lower", "Upper")[index] if len(fits) == 2 else "Fitted"
        patch, net = (group.newObject("Part::Feature", name) for name in ("Patch", "ControlNet"))
        patch.Label, net.Label = f"{side} patch", f"{side} control net"
        patch.Shape, net.Shape = _shapes(fit, _in_mm(fit.poles, parameters))
        patch.Placement = net.Placement = placement
        if FreeCAD.GuiUp:
            patch.ViewObject.ShapeColor = _PATCH_COLOURS[index]
            patch.ViewObject.AngularDeflection = 8
            patch.ViewObject.Transparency = 25
            net.ViewObject.LineColor = net.ViewObject.PointColor = _NET_COLOURS[index]
            net.ViewObject.LineWidth, net.ViewObject.PointSize = 1, 6
    doc.recompute([group, *group.Group])
    return group
