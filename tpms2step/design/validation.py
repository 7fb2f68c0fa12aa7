"""From the arguments of `make_lattice` to `Parameters`, or an error that says what works."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Triple
from ..errors import LatticeError
from ..surfaces.catalog import SURFACES
from ..translation import tr
from . import limits, values
from .extent import Extent
from .grading import LAWS, Gradient
from .parameters import Parameters
from .skin import BLOCK_FACES as BLOCK_FACES
from .skin import check_skin, face_names
from .values import at_least, at_most
from .wall import DEFAULT_DENSITY, SLACK, Offsets, WallRules

SURFACE_SPELLINGS = {
    prefix + short + suffix: name
    for name in SURFACES
    for short in (name, name[0])
    for prefix in ("", "schoen" if name == "gyroid" else "schwarz")
    for suffix in ("", "surface")
}
REGIONS = ("sheet", "skeletal_a", "skeletal_b", "surface")
# What other tools and papers call the regions.
REGION_ALIASES = {
    "sheet": ("matrix", "double", "walled", "shell"),
    "skeletal_a": ("skeletal", "network", "solid", "ligament"),
}
REGION_SPELLINGS = {name.replace("_", ""): name for name in REGIONS} | {
    alias: name for name, aliases in REGION_ALIASES.items() for alias in aliases
}
FITS = ("smooth", "bicubic")
GRADINGS = tuple(LAWS)
# The default tolerance, as a share of the shortest cell side.
DEFAULT_TOLERANCE = 1e-3
# How far simplifying may move a mesh body by default, as a share of the shortest cell side.
DEFAULT_BODY_TOLERANCE = 1 / 200


def parse_parameters(
    surface: Any = "gyroid",
    cell_size: Any = 10,
    cells: Any = 2,
    *,
    thickness: Any = None,
    density: Any = None,
    offsets: Any = None,
    region: Any = "sheet",
    tolerance: Any = None,
    fit: Any = "smooth",
    instanced: Any = False,
    origin: Any = None,
    rotation: Any = None,
    skin: Any = None,
    open_faces: Any = None,
    skin_faces: Any = None,
    ports_a: Any = None,
    ports_b: Any = None,
    fill_pockets: Any = False,
    body_tolerance: Any = None,
    drop_fragments: Any = False,
    grading: Any = None,
    end_thickness: Any = None,
    end_density: Any = None,
    extent: Extent | None = None,
) -> Parameters:
    """Validate everything that can be known without cutting. `extent` is the body's, if any."""
    name = values.choice(surface, "surface", SURFACE_SPELLINGS)
    size = _cell_size(cell_size)
    counts = _cells(cells)
    region = values.choice(region, "region", REGION_SPELLINGS)
    fit = _one_of(fit, "fit", FITS)
    grading = None if grading is None else _one_of(grading, "grading", ("none", *GRADINGS))
    grading = None if grading == "none" else grading
    rules = WallRules(SURFACES[name], region, min(size), max(size))
    part = extent or Extent.of_block(
        (size[0] * counts[0], size[1] * counts[1], size[2] * counts[2])
    )
    wall_by, start = _wall(thickness, density, offsets)
    end = _end_of_wall(wall_by, grading, end_thickness, end_density)
    first, last = _offsets(rules, wall_by, start, end, grading, part)
    parameters = Parameters(
        surface=name,
        cell_size=size,
        cells=counts,
        region=region,
        wall_by=wall_by,
        offsets=first,
        end_offsets=last,
        grading=grading,
        tolerance=_tolerance(tolerance, size, fit),
        fit=fit,
        instanced=values.flag(instanced, "instanced"),
        origin=_origin(origin),
        rotation=values.rotation(rotation, "rotation"),
        skin=0.0 if skin is None else values.length(skin, "skin"),
        open_faces=face_names(open_faces, "open_faces", block=extent is None),
        skin_faces=face_names(skin_faces, "skin_faces", block=extent is None),
        ports_a=face_names(ports_a, "ports_a", block=extent is None),
        ports_b=face_names(ports_b, "ports_b", block=extent is None),
        fill_pockets=values.flag(fill_pockets, "fill_pockets"),
        body_tolerance=_body_tolerance(body_tolerance, size),
        drop_fragments=values.flag(drop_fragments, "drop_fragments"),
        fills_body=extent is not None,
        extent=part,
    )
    _check_combination(parameters)
    check_skin(parameters)
    limits.check_size(parameters)
    if parameters.gradient is not None:
        parameters.gradient.check()
    return parameters


def _one_of(value: Any, name: str, names: tuple[str, ...]) -> str:
    return values.choice(value, name, {option.replace("_", ""): option for option in names})


def _cell_size(value: Any) -> Triple:
    size = values.triple(value, "cell_size", values.length)
    for side in size:
        if not limits.SMALLEST_CELL <= side <= limits.LARGEST_CELL:
            raise LatticeError(
                f"A cell size of {side:g} mm is out of range. "
                f"Use {limits.SMALLEST_CELL:g} to {limits.LARGEST_CELL:g} mm, such as 10.",
                "cell_size",
            )
    if max(size) > limits.LARGEST_STRETCH * min(size) * SLACK:
        raise LatticeError(
            f"A cell may be at most {limits.LARGEST_STRETCH:g} times as long as it is wide. "
            f"Use sides of at most {at_most(limits.LARGEST_STRETCH * min(size))} mm.",
            "cell_size",
        )
    return size


def _cells(value: Any) -> Triple:
    counts = values.triple(value, "cells", values.number)
    if min(counts) < limits.FEWEST_CELLS:
        raise LatticeError(
            f"A block cannot have {min(counts):g} cells. "
            f"Use at least {limits.FEWEST_CELLS:g} each way, such as 2.",
            "cells",
        )
    if max(counts) > limits.MOST_INSTANCES:
        raise LatticeError(
            f"{max(counts):g} cells are above every limit. Use about 10 each way, "
            "or up to 50 with instanced=True.",
            "cells",
        )
    # A count that came from dividing two lengths is often whole but for rounding.
    x, y, z = (float(round(n)) if abs(n - round(n)) < 1e-9 else n for n in counts)
    return x, y, z


def _origin(value: Any) -> Triple:
    origin = values.triple(0 if value is None else value, "origin", values.length)
    if max(map(abs, origin)) > limits.FARTHEST:
        raise LatticeError(f"Keep origin within {at_most(limits.FARTHEST)} mm.", "origin")
    return origin


def _tolerance(value: Any, size: Triple, fit: str) -> float:
    if value is None:
        return DEFAULT_TOLERANCE * min(size)
    tolerance, finest = values.length(value, "tolerance"), limits.finest_tolerance(size, fit)
    if tolerance * SLACK < finest:
        raise LatticeError(
            f"A tolerance of {tolerance:g} mm cannot be reached by the {fit} fit of a "
            f"{max(size):g} mm cell. Use at least {at_least(finest)} mm.",
            "tolerance",
        )
    return tolerance


def _body_tolerance(value: Any, size: Triple) -> float:
    default = DEFAULT_BODY_TOLERANCE * min(size)
    tolerance = default if value is None else values.length(value, "body_tolerance")
    if tolerance < 0:
        raise LatticeError(
            tr(
                "body_tolerance cannot be negative. Use {default} mm, say, or 0 to keep the mesh "
                "as it is.",
                default=at_most(default),
            ),
            "body_tolerance",
        )
    return tolerance


def _wall(thickness: Any, density: Any, offsets: Any) -> tuple[str, Any]:
    given = {"thickness": thickness, "density": density, "offsets": offsets}
    names = [name for name, value in given.items() if value is not None]
    if len(names) > 1:
        raise LatticeError(
            f"{' and '.join(names)} each set the wall. Give only one of them.", names[-1]
        )
    return (names[0], given[names[0]]) if names else ("density", DEFAULT_DENSITY)


def _end_of_wall(wall_by: str, grading: str | None, end_thickness: Any, end_density: Any) -> Any:
    ends = {"thickness": end_thickness, "density": end_density}
    for by, value in ends.items():
        if value is not None and by != wall_by:
            raise LatticeError(
                f"end_{by} goes with {by}, but the wall is set by {wall_by}. Give thickness with "
                "end_thickness, or density with end_density.",
                f"end_{by}",
            )
        if value is not None and grading is None:
            raise LatticeError(
                f'end_{by} needs a direction. Add grading="x", "y", "z" or "radial".', "grading"
            )
    if grading is not None and ends.get(wall_by) is None:
        raise LatticeError(
            "A grading needs both ends of the wall. Give thickness with end_thickness, "
            "or density with end_density.",
            "grading",
        )
    return ends.get(wall_by)


def _offsets(
    rules: WallRules, wall_by: str, start: Any, end: Any, grading: str | None, part: Extent
) -> tuple[Offsets, Offsets]:
    convert = {
        "thickness": rules.from_thickness,
        "density": rules.from_density,
        "offsets": rules.from_offsets,
    }[wall_by]
    if grading is None:
        offsets = convert(start, wall_by)
        return offsets, offsets
    given = {wall_by: start, f"end_{wall_by}": end}
    read = values.length if wall_by == "thickness" else values.share
    gradient = Gradient(
        LAWS[grading](part), rules, wall_by, *(read(v, k) for k, v in given.items())
    )
    # The plain limit on a wall is too generous for a graded one, so name the graded limit.
    folds = [
        abs(half) > rules.largest_offset * SLACK
        for half in gradient.half_wall(np.array([0.0, 1.0]))
    ]
    if folds.count(True) == 1:
        sound = list(given)[folds.index(False)]
        convert(given[sound], sound)
        gradient.check()
    first, last = (convert(value, name) for name, value in given.items())
    return first, last


def _check_combination(p: Parameters) -> None:
    repeat = "Instanced cells are all the same, so they cannot"
    refusals = (
        (p.instanced and p.fills_body, "instanced", f"{repeat} fill a body. Use instanced=False."),
        (p.instanced and p.grading, "instanced", f"{repeat} be graded. Use instanced=False."),
        (
            p.instanced and p.rotation != values.NO_ROTATION,
            "instanced",
            f"{repeat} be turned within the block. Use the Placement, or instanced=False.",
        ),
        (
            p.instanced and p.drop_fragments,
            "drop_fragments",
            "The loose pieces of an instanced cell belong to its neighbours' walls. "
            "Use drop_fragments=False.",
        ),
        (
            p.grading and p.fit == "bicubic",
            "fit",
            'The bicubic rule joins only identical patches; a graded wall needs fit="smooth".',
        ),
        (
            p.grading and p.region == "surface",
            "grading",
            'A surface has no wall to grade. Use region="sheet" or a skeletal region.',
        ),
    )
    for refused, argument, message in refusals:
        if refused:
            raise LatticeError(message, argument)
