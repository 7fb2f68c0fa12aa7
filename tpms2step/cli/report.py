"""What the command says about its result. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..brep.result import Figures
    from ..design.parameters import Parameters


def _measures(label: str, figures: Figures) -> dict[str, Any]:
    return {
        "label": label,
        "error_bound": float(figures.error_bound),
        "relative_density": float(figures.density),
        "volume": float(figures.volume),
        "wetted_area": float(figures.wetted_area),
        "faces": int(figures.faces),
        "solids": int(figures.solids),
        "fragments": int(figures.fragments),
        "cavities": int(figures.cavities),
        "route": figures.route,
        "nudge": [float(step) for step in figures.nudge],
    }


def facts_of(
    parameters: Parameters, labels: Sequence[str], figures: Sequence[Figures]
) -> dict[str, Any]:
    """The report as plain values. The first of `figures` is the lattice's, any others channels'."""
    first, *channels = map(_measures, labels, figures)
    graded = parameters.grading is not None
    return {
        "surface": parameters.surface,
        "region": parameters.region,
        "cell_size": [float(side) for side in parameters.cell_size],
        "cells": None if parameters.fills_body else [float(n) for n in parameters.cells],
        "instanced": parameters.instanced,
        "thickness": float(parameters.thickness),
        "density": float(f"{parameters.density:.13g}"),
        "offsets": [float(offset) for offset in parameters.offsets],
        "grading": parameters.grading,
        "end_thickness": float(parameters.end_thickness) if graded else None,
        "end_density": float(f"{parameters.end_density:.13g}") if graded else None,
        "tolerance": float(parameters.tolerance),
        "fit": parameters.fit,
        **first,
        "channels": channels,
        "warnings": list(dict.fromkeys(text for each in figures for text in each.warnings)),
    }


def _by(numbers: Sequence[float]) -> str:
    return " x ".join(f"{number:g}" for number in numbers)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def as_text(facts: dict[str, Any]) -> str:
    """The report for people."""
    cells = f"{_by(facts['cells'])} cells" if facts["cells"] else "filling the body with cells"
    wall, density = f"{facts['thickness']:.4g}", f"{100 * facts['density']:.4g}"
    if facts["grading"]:
        wall += f" to {facts['end_thickness']:.4g}"
        density += f" to {100 * facts['end_density']:.4g}"
    shape = f"{_count(facts['solids'], 'solid')}, {_count(facts['faces'], 'face')}"
    if facts["fragments"]:
        shape += f"; the cut left {_count(facts['fragments'], 'loose piece')}"
    is_solid = facts["region"] != "surface"
    reached = 100 * facts["relative_density"]
    rows = [
        (
            "lattice",
            f"{facts['surface']} {facts['region']}, {cells} of {_by(facts['cell_size'])} mm",
        ),
        ("wall", facts["region"] == "sheet" and f"{wall} mm"),
        ("density", is_solid and f"{density} % of a cell, {reached:.4g} % reached"),
        ("volume", is_solid and f"{facts['volume']:.6g} mm^3"),
        ("wetted area", f"{facts['wetted_area']:.6g} mm^2"),
        ("error bound", f"{facts['error_bound']:.3g} mm (tolerance {facts['tolerance']:.3g} mm)"),
        ("shape", shape),
        *(("channel", f"{each['label']}, {each['volume']:.6g} mm^3") for each in facts["channels"]),
        ("wrote", f"{facts['output']} ({facts['bytes'] / 1e6:.2f} MB) in {facts['seconds']:.1f} s"),
    ]
    return "\n".join(f"{name:<12} {text}" for name, text in rows if text)
