"""A build's figures as the read-only properties of a lattice or channel."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import FreeCAD

if TYPE_CHECKING:
    from ..brep.result import Figures
    from ..design.parameters import Parameters


def store_figures(obj: Any, figures: Figures) -> None:
    obj.ErrorBound = float(figures.error_bound)
    obj.RelativeDensity = float(figures.density)
    obj.WettedArea = float(figures.wetted_area)
    obj.Volume = float(figures.volume)
    obj.FaceCount = int(figures.faces)
    obj.SolidCount = int(figures.solids)
    obj.Fragments = int(figures.fragments)
    obj.Cavities = int(figures.cavities)
    obj.Route = figures.route
    obj.Nudge = tuple(map(float, figures.nudge))
    obj.SkinRange = list(map(float, figures.skin_range))
    obj.JoinedPorts = _joined_ports(figures, getattr(obj, "Role", "wall"))
    caps = {face: list(map(int, numbers)) for face, numbers in figures.cap_faces.items()}
    obj.CapData = json.dumps(caps, separators=(",", ":"))
    obj.LeastWall = float(figures.least_wall)
    obj.FluidData = json.dumps(fluids_of(figures))
    _read_dicts(obj)
    obj.Warnings = list(figures.warnings)


def store_built_wall(obj: Any, parameters: Parameters) -> None:
    """What only a lattice reports, from the parameters that its build finally used."""
    from ..design.estimates import thickness_range

    obj.WallThickness = parameters.thickness
    obj.ScaledWall = [] if parameters.target_density is None else list(map(float, parameters.asked))
    obj.ThicknessRange = list(map(float, thickness_range(parameters)))
    obj.FieldMisfit = float(parameters.field_misfit)


def store_mass(obj: Any) -> None:
    """Of a lattice or its wall. It is 0 for a channel, and without a material's density."""
    card, mass = getattr(obj, "Lattice", obj).Material, None
    if card and getattr(obj, "Role", "wall") == "wall":
        from .materials import material_of

        material = material_of(card)
        mass = material and material.mass(obj.Volume.Value)
    obj.Mass = mass or 0.0


def restore(obj: Any) -> None:
    """Set what a document does not save."""
    obj.Mass = FreeCAD.Units.Mass
    _read_dicts(obj)


def fluids_of(figures: Figures) -> dict[str, Any]:
    """The figures of each fluid, as plain values."""
    return {
        side: {
            "volume": float(fluid.volume),
            "wetted_area": float(fluid.wetted_area),
            "pieces": int(fluid.pieces),
            "open_areas": {face: float(area) for face, area in fluid.open_areas.items()},
        }
        for side, fluid in figures.fluids.items()
    }


def _read_dicts(obj: Any) -> None:
    obj.Fluids = json.loads(obj.FluidData or "{}")
    caps = json.loads(obj.CapData or "{}")
    obj.CapFaces = {face: [f"Face{number}" for number in numbers] for face, numbers in caps.items()}


def _joined_ports(figures: Figures, role: str) -> list[str]:
    sides = {
        "wall": {"A": figures.ports_a, "B": figures.ports_b},
        "channel_a": {"A": figures.ports},
        "channel_b": {"B": figures.ports},
    }[role]
    return [f"{side}: {', '.join(group)}" for side, groups in sides.items() for group in groups]
