"""From the arguments of `make_lattice` to `Parameters`, or an error that says what works."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..arrays import Triple
from ..errors import LatticeError
from ..surfaces.catalog import surface_name
from ..translation import tr
from . import limits, values
from .arguments import ARGUMENTS, REGIONS, SURFACES, ZONE_ARGUMENTS
from .combinations import check_combination, check_ends
from .extent import Extent
from .fields import sources
from .limits import DEFAULT_TOLERANCE
from .maps import coordinates as curved
from .parameters import Parameters
from .port_names import read_port_names
from .skin import BLOCK_FACES as BLOCK_FACES
from .skin import check_skin, face_names
from .values import at_least, at_most
from .walls.offsets import DEFAULT_DENSITY, SLACK, percent_hint
from .walls.setting import with_wall

# What other tools and papers call the regions.
REGION_ALIASES = {
    "sheet": ("matrix", "double", "walled", "shell"),
    "skeletal_a": ("skeletal", "network", "solid", "ligament"),
}
_REGION_SPELLINGS = {name.replace("_", ""): name for name in REGIONS} | {
    alias: name for name, aliases in REGION_ALIASES.items() for alias in aliases
}
# How far simplifying may move a mesh body by default, as a share of the shortest cell side.
DEFAULT_BODY_TOLERANCE = 1 / 200
# These name objects and files, which `document` turns into `extent` and `field` or keeps itself.
_NOT_PARSED = ("body", *ZONE_ARGUMENTS, "field_column", "field_unit")
# `homogenization.targets` turns these into a density and a cell size beforehand.
_NOT_PARSED += ("porosity", "end_porosity", "modulus", "end_modulus", "pore_size")
_DEFAULTS = {name: each.default for name, each in ARGUMENTS.items() if name not in _NOT_PARSED}


def parse_parameters(*first: Any, extent: Extent | None = None, **named: Any) -> Parameters:
    """Validate everything that can be known without cutting. `extent` is the body's, if any.

    It takes the arguments declared in `arguments`; surface, cell_size and cells may come unnamed.
    """
    positional = dict(zip(("surface", "cell_size", "cells")[: len(first)], first, strict=True))
    if unknown := named.keys() - (_DEFAULTS.keys() - positional.keys()):
        raise TypeError(f"parse_parameters() cannot take {', '.join(sorted(unknown))}")
    given = _DEFAULTS | positional | named
    wall_by, start = _wall(given)
    p = _plain(given, wall_by, extent)
    end = check_ends(p, given)
    p = _with_cells(p, given)
    check_combination(p, graded=end is not None)
    check_skin(p)
    limits.check_position(p)
    if p.coordinates != "cartesian":
        curved.check_clearance(p, start, end)
    if p.end_cell_size is not None and p.mapped:
        curved.check_growth(p)
    if given["field"] is not None:
        source, ends = sources.source_of(given["field"]), sources.read_range(given["field_range"])
        p = replace(p, field=source.smoothed(p.extent, p.rules.shortest_side, ends))
    p = with_wall(p, start, end)
    limits.check_size(p)
    return p


def parse_cell(arguments: Mapping[str, Any], wall_by: str) -> Parameters:
    """The surface, region and cell that the arguments describe, with no wall and no part yet."""
    names = {"surface", "formula", "region", "cell_size", "coordinates", "grading"}
    given = _DEFAULTS | {name: arguments[name] for name in names & arguments.keys()}
    return _plain(given, wall_by, None)


def _plain(given: dict[str, Any], wall_by: str, extent: Extent | None) -> Parameters:
    """The lattice with straight cells and no wall yet."""
    if (surface := surface_name(str(given["surface"]))) is None:
        raise values.unknown(given["surface"], "surface", SURFACES)
    size = read_cell_size(given["cell_size"])
    counts = _cells(given["cells"])
    region = values.choice(given["region"], "region", _REGION_SPELLINGS)
    fit, grading, coordinates = (_one_of(given, name) for name in ("fit", "grading", "coordinates"))
    x, y, z = (side * count for side, count in zip(size, counts, strict=True))

    def faces(name: str) -> tuple[str, ...]:
        return face_names(given[name], name, block=extent is None)

    def length(name: str) -> float:
        return 0.0 if given[name] is None else values.length(given[name], name)

    return Parameters(
        surface=surface,
        formula=_formula(given["formula"]),
        cell_size=size,
        cells=counts,
        region=region,
        wall_by=wall_by,
        grading=None if grading == "none" else grading,
        coordinates=coordinates,
        tolerance=_tolerance(given["tolerance"], size, fit),
        fit=fit,
        instanced=values.flag(given["instanced"], "instanced"),
        origin=_origin(given["origin"]),
        rotation=values.rotation(given["rotation"], "rotation"),
        skin=length("skin"),
        skin_method=_one_of(given, "skin_method"),
        port_names=read_port_names(given["port_names"], block=extent is None),
        collar=length("collar"),
        collar_faces=faces("collar_faces"),
        solid=values.flag(given["solid"], "solid"),
        material=given["material"],
        min_wall=length("min_wall"),
        open_faces=faces("open_faces"),
        skin_faces=faces("skin_faces"),
        ports_a=faces("ports_a"),
        ports_b=faces("ports_b"),
        fill_pockets=values.flag(given["fill_pockets"], "fill_pockets"),
        body_tolerance=read_body_tolerance(given["body_tolerance"], size),
        drop_fragments=values.flag(given["drop_fragments"], "drop_fragments"),
        fills_body=extent is not None,
        extent=extent or Extent.of_block((x, y, z)),
        target_density=_target_density(given["target_density"]),
    )


def _with_cells(p: Parameters, given: dict[str, Any]) -> Parameters:
    p = replace(p, cells_around=curved.read_cells_around(given["cells_around"], p))
    if given["end_cell_size"] is None:
        return p
    end = read_cell_size(curved.end_sides(given["end_cell_size"], p), "end_cell_size")
    tolerance = _tolerance(given["tolerance"], (*p.cell_size, *end), p.fit)
    return replace(p, end_cell_size=end, tolerance=tolerance)


def _one_of(given: dict[str, Any], name: str) -> str:
    options = ARGUMENTS[name].choices
    if given[name] is None and name != "fit":
        return options[0]
    return values.choice(given[name], name, {option: option for option in options})


def _formula(value: Any) -> bool | str:
    if isinstance(value, str):
        return value if value.strip() else False
    try:
        return value is not None and values.flag(value, "formula")
    except LatticeError:
        raise LatticeError(
            tr(
                'formula must be True, or text such as "cos(x) + cos(y) + cos(z)", not {value!r}.',
                value=value,
            ),
            "formula",
        ) from None


def read_cell_size(value: Any, name: str = "cell_size") -> Triple:
    size = values.triple(value, name, values.length)
    for side in size:
        if not limits.SMALLEST_CELL <= side <= limits.LARGEST_CELL:
            raise LatticeError(
                tr(
                    "A cell size of {side:g} mm is out of range. "
                    "Use {least:g} to {most:g} mm, such as 10.",
                    side=side,
                    least=limits.SMALLEST_CELL,
                    most=limits.LARGEST_CELL,
                ),
                name,
            )
    if max(size) > limits.LARGEST_STRETCH * min(size) * SLACK:
        raise LatticeError(
            tr(
                "A cell may be at most {times:g} times as long as it is wide. "
                "Use sides of at most {most} mm.",
                times=limits.LARGEST_STRETCH,
                most=at_most(limits.LARGEST_STRETCH * min(size)),
            ),
            name,
        )
    return size


def _cells(value: Any) -> Triple:
    counts = values.triple(value, "cells", values.number)
    if min(counts) < limits.FEWEST_CELLS:
        raise LatticeError(
            tr(
                "A block cannot have {count:g} cells. Use at least {least:g} each way, such as 2.",
                count=min(counts),
                least=limits.FEWEST_CELLS,
            ),
            "cells",
        )
    if max(counts) > limits.MOST_INSTANCES:
        raise LatticeError(
            tr(
                "{count:g} cells are above every limit. Use about 10 each way, "
                "or up to {most:.0f} with solid=False.",
                count=max(counts),
                most=limits.MOST_CELLS ** (1 / 3) // 1,
            ),
            "cells",
        )
    # A count that came from dividing two lengths is often whole but for rounding.
    x, y, z = (float(round(n)) if abs(n - round(n)) < 1e-9 else n for n in counts)
    return x, y, z


def _origin(value: Any) -> Triple:
    origin = values.triple(0 if value is None else value, "origin", values.length)
    if max(map(abs, origin)) > limits.FARTHEST:
        raise LatticeError(
            tr("Keep origin within {most} mm.", most=at_most(limits.FARTHEST)), "origin"
        )
    return origin


def _tolerance(value: Any, sides: tuple[float, ...], fit: str) -> float:
    if value is None:
        return DEFAULT_TOLERANCE * min(sides)
    tolerance, finest = values.length(value, "tolerance"), limits.finest_tolerance(sides, fit)
    if tolerance * SLACK < finest:
        raise LatticeError(
            tr(
                "A tolerance of {tolerance:g} mm cannot be reached by the {fit} fit of a "
                "{side:g} mm cell. Use at least {least} mm.",
                tolerance=tolerance,
                fit=fit,
                side=max(sides),
                least=at_least(finest),
            ),
            "tolerance",
        )
    return tolerance


def read_body_tolerance(value: Any, size: Triple) -> float:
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


def _target_density(value: Any) -> float | None:
    density = None if value is None else values.share(value, "target_density")
    if density is not None and not 0 < density < 1:
        raise LatticeError(
            tr(
                "target_density must lie between 0 and 1, such as 0.3.{hint}",
                hint=percent_hint(density),
            ),
            "target_density",
        )
    return density


def _wall(given: dict[str, Any]) -> tuple[str, Any]:
    ways = ("thickness", "density", "offsets", "levels")
    names = [name for name in ways if given[name] is not None]
    if len(names) > 1:
        raise values.rival_walls(names)
    return (names[0], given[names[0]]) if names else ("density", DEFAULT_DENSITY)
