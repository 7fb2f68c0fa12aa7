"""Make tpms2step/surfaces/data again: the minimal surfaces' series, and the named layouts.

python scripts/make_surfaces.py                      # everything; this is slow
python scripts/make_surfaces.py iwp --only layout    # one part of one surface
"""

from __future__ import annotations

import argparse
import itertools
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from relax_series import minimal_series

from tpms2step.errors import LatticeError
from tpms2step.fitting.layouts import divide
from tpms2step.fitting.level_fit import LADDER, fit_layout
from tpms2step.fitting.settling import openness, settled
from tpms2step.fitting.voronoi import Voronoi
from tpms2step.surfaces.catalog import FORMULAS, NAMES
from tpms2step.surfaces.formula import Formula
from tpms2step.surfaces.layout import QuadLayout, lobatto
from tpms2step.surfaces.level_set import LevelSet
from tpms2step.surfaces.marching import Unresolved
from tpms2step.surfaces.measures import half_wall_for
from tpms2step.surfaces.minimal import RelaxedSurface
from tpms2step.surfaces.stored import FOLDER, carried, encoded, record
from tpms2step.threads import one_blas_thread

# The longest wave of each series, which puts its zeros within about 1e-7 of a cell.
LONGEST_WAVES = {"iwp": 7, "neovius": 8, "frd": 10, "fks": 11}
# The levels of these formulas pinch so often that a stored layout would serve too short a range.
UNSTORED = ("frd", "fks")
PARTS = ("series", "layout", "levels")
# A little below what the default tolerance leaves for the fit.
TOLERANCE = 8e-4
# Quads to a cell: few enough to stop searching, and too many to keep.
AIM, MOST = 100, 200


def nothing() -> None:
    pass


def candidates(surface: LevelSet, tries: int) -> Iterator[QuadLayout]:
    """Layouts under the larger groups, from coarse to fine."""
    groups = [group for group in surface.function.group.subgroups() if len(group) >= 12][:2]
    diagrams = [Voronoi(surface, group) for group in groups]
    for radius, cells, seed in itertools.product(
        (2.4, 1.8, 1.5, 1.25, 1.0), diagrams, range(tries)
    ):
        with suppress(Unresolved):
            yield divide(surface, cells, radius, seed, nothing)


def fits(surface: LevelSet, layout: QuadLayout, offset: float, rungs: int) -> bool:
    """Whether one of the ladder's first rungs meets the default tolerance."""
    fit = fit_layout(surface, offset, layout, TOLERANCE, nothing, rungs)
    return fit is not None


def best(surface: LevelSet, serves: Callable[[QuadLayout], bool], tries: int) -> QuadLayout | None:
    """The layout with the fewest quads that serves; the search ends once it is within the aim."""
    found = None
    for layout in candidates(surface, tries):
        if found is None or layout.quads < found.quads:
            layout = settled(surface, layout, 24)
            if openness(surface, layout).min() > 0.12 and serves(layout):
                found = layout
        if found is not None and found.quads <= AIM:
            break
    return found


def minimal_layout(surface: LevelSet) -> dict[str, Any]:
    surface.stored = None
    wall = float(half_wall_for(surface, 0.3))
    cases = [(0.0, 1), (-wall, 1), (wall, 1)]
    cases += [(0.95 * offset, len(LADDER) - 1) for offset in surface.folding_offsets]
    layout = best(surface, lambda each: all(fits(surface, each, *case) for case in cases), 5)
    assert layout is not None
    print(f"{surface.name}: {layout.quads} quads from {len(layout.grids)}", flush=True)
    return encoded(layout)


def level_ranges(formula: Formula) -> Iterator[tuple[float, float]]:
    """Ranges of levels without a pinch, shorter where necks change fast."""
    low, high = (float(formula.level_for(share)) for share in (0.02, 0.98))
    spans = set()
    for level in np.linspace(low, high, 60):
        with suppress(LatticeError):
            spans.add(formula.smooth_span(level))
    for first, last in sorted(spans):
        share = float(formula.volume_below(last) - formula.volume_below(first))
        steps = np.linspace(0.25, np.pi - 0.25, 3 + round(4 * share))
        ends = np.clip(first + (last - first) * (1 - np.cos(steps)) / 2, low, high).round(3)
        if share > 0.05:
            yield from (pair for pair in itertools.pairwise(ends.tolist()) if pair[0] < pair[1])


def level_layouts(
    name: str, formula: Formula, first: float, last: float, halvings: int = 2
) -> list[dict[str, Any]]:
    """One layout for a range of levels, or those of its halves if no small one serves."""
    middle = round((first + last) / 2, 3)

    def coarse(layout: QuadLayout) -> QuadLayout:
        return QuadLayout(layout.group, layout.joints, layout.points(lobatto(6)))

    def serves(layout: QuadLayout) -> bool:
        faces = (LevelSet(name, formula, end, formula) for end in (first, last))
        return all(fits(s, carried(coarse(layout), formula, s.level), 0.0, 3) for s in faces)

    tries = 2 if name in ("split_p", "lidinoid") else 1
    layout = best(LevelSet(name, formula, middle, formula), serves, tries)
    if halvings and (layout is None or layout.quads > MOST):
        halves = itertools.pairwise((first, middle, last))
        return [e for half in halves for e in level_layouts(name, formula, *half, halvings - 1)]
    print(f"{name} {first:g} to {last:g}: {layout and layout.quads} quads", flush=True)
    return [{"from": first, "to": last, **encoded(coarse(layout))}] if layout else []


@one_blas_thread()
def remake(name: str, parts: list[str]) -> None:
    # Without its name, the formula takes nothing from the stored layouts.
    data, formula = dict(record(name)), Formula(FORMULAS[name])
    if name in LONGEST_WAVES and "series" in parts:
        data["series"] = minimal_series(formula, LONGEST_WAVES[name])
    if name in LONGEST_WAVES and "layout" in parts:
        data["layout"] = minimal_layout(RelaxedSurface(name, formula, data["series"]))
    if name not in UNSTORED and "levels" in parts:
        ranges = level_ranges(formula)
        data["levels"] = [e for ends in ranges for e in level_layouts(name, formula, *ends)]
    (FOLDER / f"{name}.json").write_text(json.dumps(data, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=NAMES, help="surfaces; by default all")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    for each in arguments.names:
        remake(each, list(arguments.only))
