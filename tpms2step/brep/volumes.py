"""A body's volume and area.

The kernel's integrals are exact on planes and quadrics, but have too few points for a spline of
many spans. Its volume is 1 % off on a screw's thread, and 13 % on an extruded wavy outline.
"""

from __future__ import annotations

import Part

from ..arrays import Floats
from ..meshes.mesh import cone_volumes, total_area
from .sampling import ELEMENTARY, triangles

# Chords cut off less than the area times the deflection, and on real parts under this share of it.
_USUAL_LOSS = 0.25
# Of the diagonal: good for a volume to about 1 %.
_ROUGH_DEFLECTION = 3e-4


def measures(solids: Part.Shape, boundary: Floats, deflection: float) -> tuple[float, float]:
    """The kernel's volume and area, or those of the `boundary` triangles if they contradict it."""
    volume, meshed = solids.Volume, float(cone_volumes(boundary).sum())
    area = total_area(boundary)
    apart, most = abs(volume - meshed), area * deflection
    if apart <= _USUAL_LOSS * most or (
        apart <= most and all(isinstance(face.Surface, ELEMENTARY) for face in solids.Faces)
    ):
        return volume, solids.Area
    return meshed, area


def meshed_volume(shape: Part.Shape) -> float:
    """A second opinion, for when a check against the kernel's volume fails."""
    deflection = _ROUGH_DEFLECTION * shape.BoundBox.DiagonalLength
    return float(cone_volumes(triangles(shape, deflection)).sum())
