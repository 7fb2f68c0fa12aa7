"""Make the tables of what the named surfaces' cells do, in tpms2step/homogenization/data.

    python scripts/make_cell_tables.py [SURFACE ...]

All nine take about eight minutes.
"""

import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tpms2step.homogenization import tables
from tpms2step.homogenization.phases import CellField, CellPhase
from tpms2step.homogenization.solving import solve_channel, solve_solid
from tpms2step.surfaces.catalog import MINIMAL, NAMES

SHEETS = (0.02, 0.05, 0.1, 0.17, 0.26, 0.36, 0.47, 0.58, 0.69, 0.8, 0.9)
SIDES = (0.06, 0.11, 0.18, 0.26, 0.35, 0.44, 0.54, 0.65, 0.77, 0.9)
# Between these shares, a gap between rows is halved while it is wider than that and too rough.
USUAL, NARROWEST = (0.1, 0.75), 0.03
FEWEST_ROWS = 5


def first_shares(phase, wanted):
    least, most = np.clip(phase.share_range, wanted[0], wanted[-1])
    shares = [least, *(share for share in wanted if 1.2 * least < share < most - 0.03), most]
    return shares if len(shares) >= FEWEST_ROWS else np.linspace(least, most, FEWEST_ROWS)


def table(phase, form, solve, wanted):
    rows, shares = [], first_shares(phase, wanted)
    while len(shares):
        for share in shares:
            row = [share, *form.row_of(solve(phase.with_share(share), grids=tables.GRIDS))]
            rows.append([round(share, 6), *(float(f"{value:.5g}") for value in row[1:])])
        rows.sort()
        known = np.array(rows)
        middles = ((known[1:, 0] + known[:-1, 0]) / 2)[np.diff(known[:, 0]) > NARROWEST]
        shares = [
            share
            for share in middles.tolist()
            if USUAL[0] < share < USUAL[1]
            and tables.interpolated(known, share, form)[1].max() > tables.LARGEST_ERROR
        ]
    return rows


def make(name):
    found = {}
    for field in (CellField(name, name not in MINIMAL, False), CellField(name, True, True)):
        sides = CellPhase(field, low=0.0), CellPhase(field, high=0.0)
        for phase, form, solve, wanted in (
            (CellPhase(field, 0.0, 0.0), tables.SOLIDS, solve_solid, SHEETS),
            *((side, tables.SOLIDS, solve_solid, SIDES) for side in sides),
            *((side, tables.CHANNELS, solve_channel, SIDES) for side in sides),
        ):
            if (key := tables.key_of(phase, form)) not in found:
                found[key] = table(phase, form, solve, wanted)
                print(name, key, len(found[key]), "rows", flush=True)
    (tables.FOLDER / f"{name}.json").write_text(json.dumps(found, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    for surface in sys.argv[1:] or NAMES:
        make(surface)
