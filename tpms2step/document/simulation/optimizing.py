"""`optimize_wall`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...design import values
from ...design.fields.sources import Range
from ...design.parameters import Parameters
from ...errors import LatticeError
from ...homogenization.min_wall import least_density
from ...simulation.calculix import Calculix
from ...simulation.optimizer import gain_of, optimize
from ...translation import tr
from .. import bodies
from ..channel import is_channel
from ..feature import warn
from ..make import undo_step_in
from ..properties import arguments_of
from ..request import apply, prepare
from ..saved_field import SavedField
from .analysis import load_case
from .simulating import design_of, run

# Below the first density walls buckle and print badly; above the second, powder stays in.
_USUAL_RANGE = (0.1, 0.7)
# The default range keeps this far from the densities at which a wall folds or vanishes, and any
# range from that of the thinnest wall, since a smoothed field is held only at sample points.
_CLEAR_OF_FOLDING, _CLEAR_OF_MIN_WALL = 0.05, 0.01
_USUAL_SOLVES = 12
# Weighing foretells a built part's density to about this share.
_NOTABLE_MISS = 5e-3
# The arguments that set the wall, which the optimum replaces.
_WALL = (
    *("thickness", "density", "offsets", "levels", "porosity", "modulus", "pore_size"),
    *("end_thickness", "end_density", "end_porosity", "end_modulus", "target_density"),
    *("field", "field_range", "field_column", "field_unit"),
)


@dataclass(frozen=True)
class Optimization:
    """What `optimize_wall` did. Stiffness is in N/mm, for each analysis in turn.

    `gain` is the share by which it has grown, by the mean compliance if there are several.
    Densities are the whole part's, but `density_range` is the lattice's.
    """

    stiffness_before: tuple[float, ...]
    stiffness_after: tuple[float, ...]
    gain: float
    density_before: float
    density_after: float
    density_range: Range
    solves: int
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        before, after = (
            ", ".join(f"{each:.4g}" for each in side)
            for side in (self.stiffness_before, self.stiffness_after)
        )
        return tr(
            "The stiffness went from {before} to {after} N/mm ({gain:+.0%}), and the part's "
            "density from {old:.1%} to {new:.1%}.",
            before=before,
            after=after,
            gain=self.gain,
            old=self.density_before,
            new=self.density_after,
        )


def usual_range(p: Parameters, target: float) -> Range:
    """The densities that the lattice may take unless others are given."""
    low, high = min(_USUAL_RANGE[0], target / 3), max(_USUAL_RANGE[1], (1 + target) / 2)
    if not p.by_levels:
        least, most = p.rules.density_range
        low = max(low, least + _CLEAR_OF_FOLDING * (p.region != "sheet"))
        high = min(high, most - _CLEAR_OF_FOLDING)
    return max(low, _printable(p)), high


def _printable(p: Parameters) -> float:
    return least_density(p) * (1 + _CLEAR_OF_MIN_WALL)


def _read_range(value: Any, p: Parameters, target: float) -> Range:
    if value is None:
        low, high = usual_range(p, target)
    else:
        ends = [values.share(member, "density_range") for member in values.items(value)]
        if len(ends) != 2 or not 0 < ends[0] < ends[1] <= 1:
            raise LatticeError(
                tr(
                    "density_range takes two rising densities above 0 and up to 1, such as "
                    "(0.15, 0.6)."
                ),
                "density_range",
            )
        low, high = max(ends[0], _printable(p)), ends[1]
    if low >= high:
        raise LatticeError(
            tr(
                "A wall of min_wall, {wall:g} mm, needs a density of {low:.3g}, which leaves no "
                "room below {high:.3g}. Use larger cells, or a density_range that reaches higher.",
                wall=p.min_wall,
                low=low,
                high=high,
            ),
            "density_range",
        )
    return low, high


def _graded(lattice: Any, p: Parameters, limits: Range) -> dict[str, Any]:
    """The lattice's arguments with a wall that runs through `limits`, but for the field."""
    kept = {name: value for name, value in arguments_of(lattice).items() if name not in _WALL}
    if p.end_cell_size is None:
        kept.pop("grading", None)
    wall = {"density": limits[0], "end_density": limits[1], "field_range": limits}
    return {**kept, **wall, "cell_size": p.cell_size}


def optimize_wall(
    lattice: Any, analyses: Any, target_density: Any = None, density_range: Any = None
) -> Optimization:
    """Give a lattice the stiffest wall for its mass, as a saved field and in one undo step.

    Args:
        lattice: Its cells, skin and zones stay as they are.
        analyses: One static analysis of the plain body, as for `simulate`, or a list of them.
            Each counts alike, whatever the size of its load.
        target_density: The part's RelativeDensity afterwards; by default the one that it has.
        density_range: The least and the greatest density of the lattice; by default 0.1 to 0.7.
            The least is raised to that of the lattice's `min_wall`.

    Raises:
        LatticeError: The request cannot be served. The lattice is as it was.
    """
    design, solver = design_of(lattice), Calculix.find()
    p, before = design.parameters, lattice.RelativeDensity
    target = before if target_density is None else values.share(target_density, "target_density")
    if not 0 < target < 1:
        raise LatticeError(
            tr(
                "target_density must lie between 0 and 1, such as 0.3, not {value:g}.", value=target
            ),
            "target_density",
        )
    limits = _read_range(density_range, p, target)
    arguments = _graded(lattice, p, limits)
    # Whatever is wrong with such a wall is refused now, rather than after the solves.
    middle = sum(limits) / 2
    template = prepare(lattice=lattice, field=lambda at: np.full(len(at), middle), **arguments)
    cases = [load_case(lattice, design, each) for each in bodies.listed(analyses) or [None]]
    if vibrating := [case.deck.label for case in cases if case.deck.vibrates]:
        raise LatticeError(
            tr(
                "'{label}' is a frequency analysis. A wall is optimised for static loads; check "
                "its frequencies afterwards with simulate.",
                label=vibrating[0],
            ),
            "analyses",
        )
    job = design, template.parameters, target, cases, solver
    optimum = run(tr("Optimising the wall"), optimize, job, cases, _USUAL_SOLVES)
    field = SavedField(optimum.parameters.field.to_text())
    request = prepare(lattice=lattice, like=template, field=field, **arguments)
    built = request.build()
    with undo_step_in(lattice.Document, "Optimise wall"):
        apply(lattice, request, built)
        lattice.purgeTouched()
        if channels := list(filter(is_channel, lattice.InList)):
            lattice.Document.recompute(channels, True)
    warnings, after = optimum.warnings, lattice.RelativeDensity
    if abs(after / target - 1) > _NOTABLE_MISS:
        text = tr(
            "The part's density came to {got:.4g}, not {target:.4g}.", got=after, target=target
        )
        warnings += (text,)
    for warning in warnings:
        warn(f"{lattice.Label}: {warning}")
    return Optimization(
        optimum.before,
        optimum.after,
        gain_of(optimum.before, optimum.after),
        before,
        after,
        limits,
        optimum.solves,
        warnings,
    )
