"""What a cell does, in the user's units."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Triple
from ..design.material import Material
from ..progress import Progress, silent, within
from ..translation import tr
from . import elasticity
from .cache import channel_figures, solid_figures
from .solving import ChannelFigures, SolidFigures
from .unit_cell import UnitCell

Pair = tuple[float | None, float | None]
# The errors of lengths and areas, which need no solver, and of a percentile of voxels' stresses.
_LENGTH_ERROR, _STRESS_ERROR = 0.01, 0.1


class Accuracy(NamedTuple):
    """Estimated errors, as shares of the figures. `geometry` is that of lengths and areas."""

    stiffness: float
    stress_factor: float
    conductivity: float
    permeability: float
    geometry: float


@dataclass(frozen=True, eq=False)
class CellProperties:
    """The linear properties of many perfect cells, along the cell's own axes.

    With a `material`, moduli are in MPa and conductivity is in W/(m K); a figure is None if the
    material lacks its constant. Without one they are shares of the solid's. Lengths are in mm.
    Pairs are for channels A and B, with None for a channel that the region does not have.

    Attributes:
        stiffness: 6 x 6, in the order xx, yy, zz, yz, xz, xy, with engineering shear.
        young: Along x, y and z.
        shear, poisson: For yz, xz and xy. The ratio is for a pull along the first of the two axes.
        bulk: Pressure over the loss of volume.
        anisotropy: Young's modulus in the stiffest direction over that in the softest.
        stress_factor: The von Mises stress that 99 % of the wall's volume stays below, over that of
            the mean stress, under tension and under shear. Each is for the worst of three axes.
        conductivity: Of the solid phase: the mean along the axes of `conductivity_tensor`.
        permeability: In mm², by the velocity over the whole section: the mean along the axes of
            each of the `permeability_tensors`.
        hydraulic_diameter: Four times the channel's volume over its wetted area.
        pore, throat: The diameters of the largest sphere that fits, and that can travel through.
        area_per_volume: The wetted area over the whole cell's volume, in 1/mm.
    """

    density: float
    cell_size: Triple
    material: Material | None
    accuracy: Accuracy
    permeability: Pair
    permeability_tensors: tuple[Floats | None, Floats | None]
    hydraulic_diameter: Pair
    pore: Pair
    throat: Pair
    area_per_volume: Pair
    stiffness: Floats | None
    young: Triple | None
    shear: Triple | None
    bulk: float | None
    conductivity: float | None
    conductivity_tensor: Floats | None
    poisson: Triple | None = None
    anisotropy: float | None = None
    stress_factor: tuple[float, float] | None = None

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, in which what is infinite is None."""
        return _plain(self)

    def rows(self, length: str = "mm", size: float = 1.0) -> Iterator[tuple[str, str]]:
        """The label and the text of each figure that there is, in a `length` unit of `size` mm."""
        pressure, heat = ("MPa", "W/(m K)") if self.material else (tr("of the solid's"),) * 2
        heats, *flows = (
            None if each is None else np.diag(each)
            for each in (self.conductivity_tensor, *self.permeability_tensors)
        )

        def plain(label: str, value: Any, unit: str = "") -> list[tuple[str, str]]:
            return [] if value is None else [(label, f"{_numbers(value)} {unit}".strip())]

        def paired(label: str, pair: Any, power: int = 1) -> list[tuple[str, str]]:
            unit = {1: length, 2: f"{length}²", -1: f"/{length}"}[power]
            a, b = (
                plain(f"{label} {side}", None if value is None else value / size**power, unit)
                for side, value in zip("AB", pair, strict=True)
            )
            return [(label, a[0][1])] if a and b and a[0][1] == b[0][1] else a + b

        tension, shear = self.stress_factor or (None, None)
        yield from (
            *plain(tr("Young's modulus"), self.young, pressure),
            *paired(tr("Pore"), self.pore),
            *paired(tr("Throat"), self.throat),
            *paired(tr("Permeability"), flows, 2),
            *plain(tr("Conductivity"), heats, heat),
            *plain(tr("Shear modulus"), self.shear, pressure),
            *plain(tr("Bulk modulus"), self.bulk, pressure),
            *plain(tr("Poisson's ratio"), self.poisson),
            *plain(tr("Anisotropy"), self.anisotropy),
            *plain(tr("Stress factor, pull"), tension),
            *plain(tr("Stress factor, shear"), shear),
            *paired(tr("Hydraulic diameter"), self.hydraulic_diameter),
            *paired(tr("Area per volume"), self.area_per_volume, -1),
        )
        errors = {name: _numbers(100 * share, 1) for name, share in self.accuracy._asdict().items()}
        text = tr("stiffness {stiffness} %, flow {permeability} %", **errors)
        yield tr("Accuracy"), text

    def as_text(self) -> str:
        """A line for each figure."""
        sides = " x ".join(f"{side:.4g}" for side in self.cell_size)
        lines = [(tr("Cell"), f"{sides} mm"), (tr("Density"), f"{self.density:.4g}")]
        lines += [(tr("Material"), self.material.name)] if self.material else []
        lines += self.rows()
        width = max(len(label) for label, _ in lines)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in lines)


def _numbers(value: Any, digits: int = 3) -> str:
    """One number, or those for three axes unless they agree."""
    texts = [f"{float(f'{number:.{digits}g}') + 0.0:g}" for number in np.ravel(value)]
    return (texts[0] if len(set(texts)) == 1 else " / ".join(texts)).replace("inf", "∞")


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name: _plain(each) for name, each in vars(value).items()}
    if isinstance(value, Accuracy):
        return {name: _plain(each) for name, each in value._asdict().items()}
    if isinstance(value, (tuple, np.ndarray)):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _scaled(value: Any, factor: float | None) -> Any:
    """A read-only matrix, a tuple or a float, times a constant that may be unknown."""
    if factor is None:
        return None
    result = np.multiply(value, factor)
    if result.ndim < 2:
        return tuple(result.tolist()) if result.ndim else float(result)
    result.flags.writeable = False
    return result


def poisson_of(material: Material | None) -> float:
    return elasticity.POISSON if material is None or material.poisson is None else material.poisson


def _of_solid(figures: SolidFigures | None, material: Material | None) -> dict[str, Any]:
    young, conducts = (material.young, material.conductivity) if material else (1.0, 1.0)
    stiffness = np.zeros((6, 6)) if figures is None else figures.stiffness_for(poisson_of(material))
    conductivity = np.zeros((3, 3)) if figures is None else figures.conductivity
    moduli = elasticity.modulus_under(stiffness, elasticity.STRESSES)
    found = {
        "stiffness": _scaled(stiffness, young),
        "young": _scaled(moduli[:3], young),
        "shear": _scaled(moduli[3:6], young),
        "bulk": _scaled(moduli[6], young),
        "conductivity": _scaled(np.trace(conductivity) / 3, conducts),
        "conductivity_tensor": _scaled(conductivity, conducts),
    }
    if figures is None or not stiffness.any():
        return found
    compliance, pulls, across = elasticity.compliance_of(stiffness), [1, 0, 0], [2, 2, 1]
    factors = np.where(moduli > 0, figures.stress_factors, np.inf).tolist()
    return found | {
        "poisson": _scaled(-compliance[across, pulls] * moduli[pulls], 1.0),
        "anisotropy": elasticity.anisotropy(stiffness),
        "stress_factor": (max(factors[:3]), max(factors[3:6]) / math.sqrt(3)),
    }


def _of_channel(figures: ChannelFigures, share: float, size: float) -> dict[str, Any]:
    area = figures.area_per_volume
    return {
        "permeability": _scaled(np.trace(figures.permeability) / 3, size**2),
        "permeability_tensors": _scaled(figures.permeability, size**2),
        "hydraulic_diameter": 4 * share / area * size if area else 0.0,
        "pore": figures.pore * size,
        "throat": figures.throat * size,
        "area_per_volume": area / size,
    }


def properties_of(
    cell: UnitCell, material: Material | None = None, progress: Progress = silent
) -> CellProperties:
    wall = cell.solid
    solid = None if wall.low == wall.high else solid_figures(wall, within(progress, 0, 0.6))
    names = "permeability permeability_tensors hydraulic_diameter pore throat area_per_volume"
    channels, flow_error = [dict.fromkeys(names.split())] * 2, 0.0
    for side, phase in enumerate(wall.beyond):
        if phase is not None:
            figures = channel_figures(phase, within(progress, 0.6 + side / 5, 0.8 + side / 5))
            channels[side] = _of_channel(figures, phase.share, cell.size)
            flow_error = max(flow_error, figures.permeability_error)
    accuracy = Accuracy(0.0, 0.0, 0.0, float(flow_error), _LENGTH_ERROR)
    if solid is not None:
        error = float(solid.stiffness_error + elasticity.poisson_error(poisson_of(material)))
        accuracy = Accuracy(error, _STRESS_ERROR + error, solid.conductivity_error, *accuracy[3:])
    pairs = {name: (value, channels[1][name]) for name, value in channels[0].items()}
    figures_by_name: dict[str, Any] = pairs | _of_solid(solid, material)
    return CellProperties(wall.share, cell.sides, material, accuracy, **figures_by_name)
