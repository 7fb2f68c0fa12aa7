"""Evening out the curvature across seams whose normals already agree.

Under `tangent_rule`, w = S_u + b S_v / 2 is the same direction for both nets of a seam, and their
curvature is continuous if n · (S_uu + b S_uv + b² S_vv / 4) is the same too. But for the normal n
this is linear in the poles, so least squares with the seams kept brings the two close.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, dot, unit
from ..surfaces.layout import QuadLayout, lobatto
from .projection import SeamProjector, edge_orders
from .seams import lean
from .spline import Space, both_ways

# After a move this short, the next step would divide rounding by rounding.
_NO_MOVE = 1e-9


class SeamCurvature:
    """The curvature across each edge of a layout's sources, at points along it."""

    def __init__(self, layout: QuadLayout, space: Space) -> None:
        v = space.across_spans(lobatto(space.degree + 4)).ravel()
        ends = layout.tiling.valences[: len(layout.joints), :, None]
        self._half = lean(np.roll(ends, 1, axis=1), ends, v)[..., None] / 2
        self._space, self._orders = space, edge_orders(space)[:, -3 * space.size :]
        self._rows = {
            (du, dv): np.kron(space.basis(1.0, du)[-3:], space.basis(v, dv))
            for du, dv in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
        }
        self._across = layout.joints[..., 1], layout.joints[..., 2]

    def _rims(self, poles: Floats) -> Floats:
        return poles.reshape(len(poles), -1, 3)[:, self._orders]

    def _mismatch(self, poles: Floats, normals: Floats) -> Floats:
        rims, rows, half = self._rims(poles), self._rows, self._half
        bend = rows[2, 0] @ rims + half * (2 * rows[1, 1] @ rims + half * (rows[0, 2] @ rims))
        own = dot(bend, normals)
        return own - own[self._across][..., ::-1]

    def _pull(self, mismatch: Floats, normals: Floats) -> Floats:
        """The transpose of `_mismatch`, on orthonormal coefficients."""
        force, rows, half = 2 * mismatch[..., None] * normals, self._rows, self._half
        rims = rows[2, 0].T @ force + 2 * rows[1, 1].T @ (half * force)
        rims += rows[0, 2].T @ (half**2 * force)
        size, back = self._space.size, self._space.from_orthonormal
        total = np.zeros((len(rims), size**2, 3))
        for edge, order in enumerate(self._orders):
            total[:, order] += rims[:, edge]
        return both_ways(back, back, total.reshape(-1, size, size, 3))

    def _normals(self, poles: Floats) -> Floats:
        across, along = (self._rows[order] @ self._rims(poles) for order in ((1, 0), (0, 1)))
        return unit(np.cross(across, along))

    def evened(self, poles: Floats, seams: SeamProjector, rounds: int, steps: int) -> Floats:
        """Poles after rounds of conjugate gradients, each with the normals held fixed."""
        back = self._space.from_orthonormal
        for _ in range(rounds):
            normals = self._normals(poles)
            mismatch, direction, last_size = self._mismatch(poles, normals), 0 * poles, 1.0
            for _ in range(steps):
                move = -seams(self._pull(mismatch, normals))
                size = float(np.vdot(move, move))
                if not size > _NO_MOVE**2:
                    break
                direction, last_size = move + size / last_size * direction, size
                shift = both_ways(back, back, direction)
                relief = self._mismatch(shift, normals)
                stride = size / np.vdot(relief, relief)
                poles, mismatch = poles + stride * shift, mismatch + stride * relief
        return poles
