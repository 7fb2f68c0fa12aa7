"""The layouts and series that the package holds. scripts/make_surfaces.py makes them."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .formula import Formula
from .groups import Group
from .layout import QuadLayout

FOLDER = Path(__file__).parent / "data"
# Points are stored as whole multiples of this share of a cell.
GRAIN = 1e-5


@cache
def record(name: str) -> dict[str, Any]:
    """For a name: its minimal surface's "series" and "layout", and its formula's "levels"."""
    path = FOLDER / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def encoded(layout: QuadLayout) -> dict[str, Any]:
    group = layout.group
    return {
        "motions": np.hstack([group.rotations @ [1, 2, 3], group.quarters]).tolist(),
        "joints": layout.joints.tolist(),
        "grids": np.rint(layout.grids / GRAIN).astype(int).tolist(),
    }


def _decoded(entry: dict[str, Any]) -> QuadLayout:
    axes, quarters = np.hsplit(np.array(entry["motions"]), 2)
    rotations = np.eye(3, dtype=int)[np.abs(axes) - 1] * np.sign(axes)[..., None]
    grids = np.array(entry["grids"]) * GRAIN
    return QuadLayout(Group(rotations, quarters), np.array(entry["joints"]), grids)


def stored_layout(name: str, level: float, formula: Formula | None) -> QuadLayout | None:
    """The layout of a minimal surface, or that of a formula's nearby level moved to this one."""
    if formula is None:
        entry = record(name).get("layout")
        return _decoded(entry) if entry else None
    entries = [e for e in record(name).get("levels", ()) if e["from"] <= level <= e["to"]]
    if not entries:
        return None
    return carried(_decoded(entries[0]), formula, level)


def carried(layout: QuadLayout, formula: Formula, level: float) -> QuadLayout:
    """A layout moved along the formula's gradient to another level."""
    return QuadLayout(layout.group, layout.joints, formula.march(layout.grids, level))
