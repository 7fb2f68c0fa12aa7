"""The arguments of `export_mesh`: their defaults, and what is refused before any work starts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...design import values
from ...design.parameters import Parameters
from ...design.walls.offsets import SLACK
from ...errors import LatticeError
from ...export import files
from ...export.solver.gmsh import find_program
from ...export.solver.meshing import Settings
from ...faceted.estimates import check_limits, default_deflection
from ...translation import tr
from .items import Item

# The default deflection: a share of a lattice's cell or of any other solid's size. Within a quarter
# of a sheet's thickness, the meshes of its two faces cannot cross.
_DEFLECTION_SHARE = 1e-3
_DEFLECTION_PER_WALL = 0.25
# A deflection this much finer than the default gives about as many times the triangles.
_FINEST_DEFLECTION = 0.01
# The default size of tetrahedra, as such a share. A thin sheet needs this multiple of
# √(wall × cell), at which flat triangles stray from its faces by a quarter of the wall.
_SIZE_SHARE = 0.1
_SIZE_IF_THIN = 0.6
# gmsh needs about 1 GB for each million tetrahedra of the second order.
MOST_TETRAHEDRA = 20_000_000
# About this many fill a cube whose side is the size, and lie along a square of the surface.
_PER_CUBE, _PER_SQUARE = 5.0, 3.0
# For a lattice that is not built yet: the least area of a face in a unit cell.
_LEAST_AREA = 2.0


class Scale(NamedTuple):
    """The lengths that set the defaults, in mm. `wall` is infinite unless there is a sheet."""

    cell: float
    wall: float

    @classmethod
    def of_item(cls, item: Item) -> Scale:
        lattice = item.lattice
        if lattice is None:
            return cls(item.shape.BoundBox.DiagonalLength, math.inf)
        end = lattice.Thickness if lattice.Grading == "none" else lattice.EndThickness
        walls = lattice.ThicknessRange or (lattice.Thickness.Value, end.Value)
        factor = min(map(abs, getattr(item.obj, "ScaleVector", (1.0,))))
        wall = min(walls) if lattice.Region == "sheet" else math.inf
        return cls(factor * min(lattice.CellSize), factor * wall or math.inf)

    @classmethod
    def of_parameters(cls, p: Parameters) -> Scale:
        wall = min(p.thickness, p.end_thickness) if p.region == "sheet" else math.inf
        return cls(min(p.cell_size), wall or math.inf)


def default_order(items: Sequence[Item], suffix: str) -> int:
    """OpenFOAM reads only elements of order 1, which are far too stiff for a solid."""
    return 1 if suffix == ".msh" and all(item.is_fluid for item in items) else 2


def volume_and_area(items: Sequence[Item]) -> tuple[float, float]:
    volume = sum(i.source.Volume.Value if i.source else i.shape.Volume for i in items)
    return volume, sum(i.source.WettedArea.Value if i.source else i.shape.Area for i in items)


def tetrahedra_in(volume: float, area: float, size: float) -> float:
    return _PER_CUBE * abs(volume) / size**3 + _PER_SQUARE * area / size**2


class Options(NamedTuple):
    """The arguments as they were given."""

    deflection: Any = None
    size: Any = None
    order: Any = None
    periodic: Any = False
    layer: Any = None
    patches: Any = False

    def has_patches(self, suffix: str) -> bool:
        """Whether triangles are to be named by their patches. Tetrahedra's faces always are."""
        patches = values.flag(self.patches or False, "patches")
        if patches and suffix not in (".stl", *files.SOLVER_SUFFIXES):
            message = tr("Only STL has named patches. Use a name that ends in .stl.")
            raise LatticeError(message, "patches")
        return patches

    def layer_for(self, suffix: str) -> float | None:
        """The thickness of slices, if the format holds those."""
        if suffix != files.SLICES_SUFFIX:
            if self.layer is not None:
                message = tr("layer is for slices. Use a name that ends in .cli, or leave it out.")
                raise LatticeError(message, "layer")
            return None
        if self.layer is None or (layer := values.length(self.layer, "layer")) <= 0:
            raise LatticeError(tr("Slices need the printer's layer, such as layer=0.04."), "layer")
        return layer

    def are_for_solver(self, suffix: str) -> bool:
        """Whether the format holds tetrahedra. Refuses the arguments of the other kind."""
        self.layer_for(suffix)
        self.has_patches(suffix)
        periodic = values.flag(self.periodic or False, "periodic")
        if suffix in files.SOLVER_SUFFIXES:
            if self.deflection is not None:
                message = tr("deflection is for .stl, .3mf and .cli. For tetrahedra, give a size.")
                raise LatticeError(message, "deflection")
            return True
        for name, value in (("size", self.size), ("order", self.order), ("periodic", periodic)):
            if value is not None and value is not False:
                message = tr(
                    "{name} is for tetrahedra. Use a name that ends in .inp or .msh, or give a "
                    "deflection instead.",
                    name=name,
                )
                raise LatticeError(message, name)
        return False

    def deflection_for(self, scale: Scale) -> float:
        """Of a solid's mesh."""
        default = min(_DEFLECTION_SHARE * scale.cell, _DEFLECTION_PER_WALL * scale.wall)
        if self.deflection is None:
            return default
        deflection = values.length(self.deflection, "deflection")
        if deflection * SLACK < _FINEST_DEFLECTION * default:
            message = tr(
                "A deflection of {deflection:g} mm is too fine to mesh. "
                "Use at least {finest} mm; the default here is {default:.3g} mm.",
                deflection=deflection,
                finest=values.at_least(_FINEST_DEFLECTION * default),
                default=default,
            )
            raise LatticeError(message, "deflection")
        return deflection

    def faceted_deflection(self, p: Parameters, suffix: str, factor: float = 1.0) -> float:
        """Of a lattice without a solid, shown `factor` times its size. It is within the limits."""
        deflection = factor * default_deflection(p)
        if self.deflection is not None:
            deflection = values.length(self.deflection, "deflection")
            if deflection <= 0:
                message = tr(
                    "deflection must be above 0. The default here is {default:.3g} mm.",
                    default=factor * default_deflection(p),
                )
                raise LatticeError(message, "deflection")
        layer = self.layer_for(suffix)
        check_limits(p, deflection / factor, suffix, layer and layer / factor)
        return deflection

    def settings_for(self, items: Sequence[Item], suffix: str) -> Settings:
        scales = list(map(Scale.of_item, items))
        settings = self._solver_settings(scales, *volume_and_area(items))
        return (
            settings._replace(order=default_order(items, suffix))
            if self.order is None
            else settings
        )

    def _solver_settings(self, scales: Sequence[Scale], volume: float, area: float) -> Settings:
        order = 2 if self.order is None else values.number(self.order, "order")
        if order not in (1, 2):
            raise LatticeError(
                tr("order must be 1 or 2, not {order!r}.", order=self.order), "order"
            )
        size = min(min(_SIZE_SHARE * c, _SIZE_IF_THIN * math.sqrt(c * wall)) for c, wall in scales)
        if self.size is not None:
            size = values.length(self.size, "size")
        finest = max(
            (_PER_CUBE * abs(volume) / MOST_TETRAHEDRA) ** (1 / 3),
            math.sqrt(_PER_SQUARE * area / MOST_TETRAHEDRA),
        )
        if size < finest or size <= 0:
            message = tr(
                "A size of {size:g} mm is too fine: the limit is {most:,} tetrahedra. "
                "Use at least {finest} mm.",
                size=size,
                most=MOST_TETRAHEDRA,
                finest=values.at_least(finest),
            )
            raise LatticeError(message, "size")
        return Settings(find_program(), size, int(order), bool(self.periodic))

    def check(self, p: Parameters, suffix: str) -> None:
        """Refuse what can be told from a lattice's parameters alone."""
        scale = Scale.of_parameters(p)
        if self.are_for_solver(suffix):
            self._solver_settings([scale], 0.0, _LEAST_AREA * p.extent.volume / max(p.cell_size))
        elif p.solid:
            self.deflection_for(scale)
        else:
            self.faceted_deflection(p, suffix)
