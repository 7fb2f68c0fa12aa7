"""What the command says about its result. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..design.arguments import ARGUMENTS
from .options import FILE_ARGUMENTS

if TYPE_CHECKING:
    from ..brep.result import Built, Figures
    from ..document.request import Request


def _plain(value: Any) -> Any:
    """Lists and Python's own numbers, which JSON takes and a Python without NumPy can unpickle."""
    if isinstance(value, (tuple, list)):
        return [_plain(member) for member in value]
    return value.item() if hasattr(value, "item") else value


def _measures(label: str, figures: Figures) -> dict[str, Any]:
    from ..document.results import fluids_of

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
        "skin_range": _plain(figures.skin_range),
        "fluids": fluids_of(figures),
        "least_wall": float(figures.least_wall),
        "cap_faces": {
            face: [f"Face{number}" for number in numbers]
            for face, numbers in figures.cap_faces.items()
        },
    }


def facts_of(request: Request, labels: Sequence[str], results: Sequence[Built]) -> dict[str, Any]:
    """The report as plain values. The first of `results` is the lattice, any others channels."""
    from ..design.estimates import thickness_range
    from ..design.skin import face_name, face_number

    figures = [built.figures for built in results]
    first, *channels = map(_measures, labels, figures)
    p, given = results[0].parameters or request.parameters, request.arguments
    graded = p.grading is not None or p.field is not None
    return {
        **{
            name: _plain(getattr(p, name, given.get(name)))
            for name in ARGUMENTS
            if name not in FILE_ARGUMENTS
        },
        "cells": None if p.fills_body else _plain(p.cells),
        "rotation": given.get("rotation") and _plain(p.rotation),
        "density": float(f"{p.density:.13g}"),
        "end_thickness": float(p.end_thickness) if graded else None,
        "end_density": float(f"{p.end_density:.13g}") if graded else None,
        **first,
        "porosity": float(f"{1 - p.density:.13g}"),
        "end_porosity": float(f"{1 - p.end_density:.13g}") if graded else None,
        "port_names": {face_name(p, face_number(face)): name for face, name in p.port_names},
        "material": p.material and p.material.name,
        "mass": p.material and p.material.mass(first["volume"]),
        "thickness_range": _plain(thickness_range(p)),
        "field_misfit": float(p.field_misfit),
        "joined_ports": {"a": _plain(figures[0].ports_a), "b": _plain(figures[0].ports_b)},
        "channels": channels,
        "warnings": list(dict.fromkeys(text for each in figures for text in each.warnings)),
    }


def _fluid(side: str, fluid: dict[str, Any], names: dict[str, str]) -> str:
    areas = fluid["open_areas"].items()
    openings = ", ".join(f"{names.get(face, face)} {area:.4g}" for face, area in areas)
    text = f"{side}: {fluid['volume']:.6g} mm^3, wetting {fluid['wetted_area']:.6g} mm^2"
    return f"{text}; open at {openings} mm^2" if openings else text


def _by(numbers: Sequence[float]) -> str:
    return " x ".join(f"{number:g}" for number in numbers)


def _span(numbers: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{number:.4g}" for number in numbers))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def as_text(facts: dict[str, Any]) -> str:
    """The report for people."""
    cells = f"{_by(facts['cells'])} cells" if facts["cells"] else "filling the body with cells"
    wall, density = f"{facts['thickness']:.4g}", f"{100 * facts['density']:.4g}"
    if facts["end_thickness"] is not None:
        wall += f" to {facts['end_thickness']:.4g}"
        density += f" to {100 * facts['end_density']:.4g}"
    wall += " mm"
    if facts["levels"]:
        wall = f"{_span(facts['thickness_range'])} mm, at levels {_span(facts['levels'])}"
    formula = "the usual one" if facts["formula"] is True else facts["formula"]
    ports = [
        f"channel {side.upper()} {'joins' if len(group) > 1 else 'reaches only'} {', '.join(group)}"
        for side, groups in facts["joined_ports"].items()
        for group in groups
    ]
    detail = (
        _count(facts["faces"], "face") if facts["solid"] else _count(facts["triangles"], "triangle")
    )
    shape = f"{_count(facts['solids'], 'solid')}, {detail}"
    if facts["fragments"]:
        shape += f"; the cut left {_count(facts['fragments'], 'loose piece')}"
    is_solid = facts["region"] != "surface"
    reached = 100 * facts["relative_density"]
    rows = [
        (
            "lattice",
            f"{facts['surface']} {facts['region']}, {cells} of {_by(facts['cell_size'])} mm",
        ),
        ("formula", formula),
        ("wrapped", facts["cells_around"] and f"{facts['cells_around']} cells around"),
        ("wall", facts["region"] == "sheet" and wall),
        ("field", facts["field"] and f"{_span(facts['field_range'])} in {facts['field']}"),
        ("field misfit", facts["field"] and f"{facts['field_misfit']:.3g} mm"),
        ("skin", any(facts["skin_range"]) and f"{_span(facts['skin_range'])} mm"),
        *(("ports", text) for text in ports),
        *(("fluid", _fluid(side, x, facts["port_names"])) for side, x in facts["fluids"].items()),
        ("least wall", facts["least_wall"] and f"{facts['least_wall']:.4g} mm between the fluids"),
        ("density", is_solid and f"{density} % of a cell, {reached:.4g} % reached"),
        ("volume", is_solid and f"{facts['volume']:.6g} mm^3"),
        ("mass", facts["mass"] and f"{1000 * facts['mass']:.4g} g of {facts['material']}"),
        ("wetted area", f"{facts['wetted_area']:.6g} mm^2"),
        (
            "error bound",
            facts["solid"]
            and f"{facts['error_bound']:.3g} mm (tolerance {facts['tolerance']:.3g} mm)",
        ),
        ("shape", shape),
        ("slices", facts["layers"] and _count(facts["layers"], "layer")),
        *(("channel", f"{each['label']}, {each['volume']:.6g} mm^3") for each in facts["channels"]),
        ("wrote", f"{facts['output']} ({facts['bytes'] / 1e6:.2f} MB) in {facts['seconds']:.1f} s"),
    ]
    return "\n".join(f"{name:<12} {text}" for name, text in rows if text)
