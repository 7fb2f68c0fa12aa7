"""What the steps of mending one mesh have in common."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, norm
from ...errors import LatticeError
from ...translation import tr
from ..mesh import Mesh
from .report import Report, place

# Files hold single precision, or seven digits: a coordinate is good to this share of the largest.
_PRECISION = 1e-6
# But however far a part is from the origin, no more than this share of its size is rounding.
_COARSEST = 2e-5
# In units of that precision: a facet this thin has no width, and one this thin is a sliver that
# need not be kept where facets cross. Text with six digits is off by up to 5 each way.
NO_WIDTH, SLIVER = 0.2, 10.0


class Repair:
    """The lengths that the steps go by, and the report of what they did."""

    def __init__(self, mesh: Mesh, label: str) -> None:
        self.label, self.report = label, Report(label)
        self.with_facets(mesh)
        self.size = float(norm(np.ptp(mesh.points, axis=0)))
        self.precision = min(_PRECISION * float(np.abs(mesh.points).max()), _COARSEST * self.size)

    def without(self, mesh: Mesh, facets: Bools) -> Mesh:
        return self.with_facets(mesh.only(~facets))

    def with_facets(self, mesh: Mesh) -> Mesh:
        if not len(mesh.triangles):
            raise LatticeError(
                tr(
                    'The mesh "{label}" has no facets with an area that enclose anything. '
                    "Pick a closed mesh.",
                    label=self.label,
                ),
                "body",
            )
        return mesh

    def tangled(self, point: Floats) -> LatticeError:
        return LatticeError(
            tr(
                'The mesh "{label}" crosses itself at {place} mm in a way that cannot be mended. '
                "Remesh it there, or export it again from a solid.",
                label=self.label,
                place=place(point),
            ),
            "body",
        )
