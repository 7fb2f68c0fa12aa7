"""Points where a quad meets a face of the body. Lengths are in cells.

A *node* is a row of numbers that describes such a point and the curve through it. The curve runs
along (quad's normal) × (face's natural normal), so side A is on its left on the face, and what lies
behind the face is on its left on the quad. Its rates are per unit length in (u, v).
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ...geometry.body import Body
from ..bezier import RATE_STEP, length_between
from ..patch_surface import PatchSurface, in_terms_of

UV, ST, XYZ, PLACE = slice(0, 2), slice(2, 4), slice(4, 7), slice(0, 7)
UV_RATE, ST_RATE, XYZ_RATE, RATE = slice(7, 9), slice(9, 11), slice(11, 14), slice(7, 14)
# From the face's point to the quad's; the cross product of the unit normals; the face's unit
# normal; and the lengths of the face's two derivatives.
GAP, SKEW, NORMAL, SPEEDS = slice(14, 17), slice(17, 20), slice(20, 23), slice(23, 25)
# The error of a point over the size of its parameters, which in some files are half a million.
ROUNDING = 1e-15

# How far from a loose edge a face is still drawn towards it, and by how many anchors.
_DRAWN = 0.06
_ANCHORS = 4


class GapField:
    """Draws each face onto its own edges, which in real parts lie off it by more than we may err.

    With that the body is watertight, and the curves on two faces meet where their common edge
    crosses the layer. The gaps known at `points` are spread by Shepard's interpolation.
    """

    def __init__(self, faces: int, face: Ints, points: Floats, gaps: Floats, least: float) -> None:
        self._loose = np.bincount(face[norm(gaps) > least], minlength=faces) > 0
        keep = self._loose[face]
        self._gaps = np.vstack([gaps[keep], np.zeros(3)])
        self._tree = cKDTree(np.column_stack([points[keep], face[keep]]), balanced_tree=False)

    def at(self, face: Ints, points: Floats) -> Floats:
        result = np.zeros_like(points)
        rows = np.flatnonzero(self._loose[face] & np.isfinite(points).all(axis=1))
        if len(rows):
            distance, anchor = self._tree.query(
                np.column_stack([points[rows], face[rows]]), _ANCHORS + 1, 0, 2, _DRAWN
            )
            # The next anchor sets the range, so that none drops out with a jump.
            distance = np.clip(distance, 1e-14, _DRAWN)
            weights = (distance[:, -1:] / distance - 1) ** 2
            fading = (distance[:, :1] / (_DRAWN + 1e-9 - distance[:, :1])) ** 2
            weights /= (weights.sum(axis=1, keepdims=True) + 1e-300) * (1 + fading)
            result[rows] = (weights[:, None] @ self._gaps.take(anchor, axis=0))[:, 0]
        return result


def _in_space(patch: Floats, way: Floats) -> Floats:
    """The image of a direction in (u, v)."""
    return np.einsum("nk,nkc->nc", way, patch[:, 1:])


def _rates(patch: Floats, face: Floats, normal: Floats) -> tuple[Floats, Floats, Floats]:
    """The curve's rates in (u, v), in (s, t) and in space."""
    heading = unit(np.stack([-dot(patch[:, 2], normal), dot(patch[:, 1], normal)], axis=1))
    rate = _in_space(patch, heading)
    return heading, in_terms_of(face, rate), rate


def _nodes(uv: Floats, st: Floats, patch: Floats, face: Floats) -> Floats:
    normal = unit(cross(face[:, 1], face[:, 2]))
    skew = cross(unit(cross(patch[:, 1], patch[:, 2])), normal)
    gap = patch[:, 0] - face[:, 0]
    columns = (uv, st, patch[:, 0], *_rates(patch, face, normal), gap, skew, normal)
    return np.concatenate([*columns, norm(face[:, 1:])], axis=1)


class Intersection:
    """A layer and a body. `noise` is the rounding error of a point."""

    def __init__(
        self, patches: PatchSurface, body: Body, gap_field: GapField, noise: float
    ) -> None:
        self.patches, self.body, self.gap_field, self.noise = patches, body, gap_field, noise

    def nodes(self, quad: Ints, face: Ints, uv: Floats, st: Floats) -> Floats:
        return _nodes(uv, st, self.patches.jet(quad, uv), self.body.face_jet(face, st))

    def curve_jet(self, quad: Ints, face: Ints, node: Floats) -> Floats:
        """(n, 3, 7): the nodes' places, with the curve's rates and accelerations there."""
        step = RATE_STEP * node[:, RATE][:, :4]
        at = np.concatenate([node[:, :4] + step, node[:, :4] - step])
        quad, face = np.tile(quad, 2), np.tile(face, 2)
        patch, other = self.patches.jet(quad, at[:, UV]), self.body.face_jet(face, at[:, ST])
        ahead, behind = np.split(
            np.hstack(_rates(patch, other, cross(other[:, 1], other[:, 2]))), 2
        )
        return np.stack([node[:, PLACE], node[:, RATE], (ahead - behind) / (2 * RATE_STEP)], axis=1)

    def settle(
        self, quad: Ints, face: Ints, guess: Floats, way: Floats, gap: Floats | None = None
    ) -> tuple[Floats, Bools]:
        """Nodes by Newton's method from `guess` (n, 4), and whether it converged.

        (u, v) moves only along `way`. Without a given `gap`, the gap field's is used.
        """
        at, count = guess.copy(), len(quad)
        jets, settled = np.empty((2, count, 3, 3)), np.zeros(count, dtype=bool)
        rows = np.arange(count)
        for attempt in range(9):
            here, lean = at.take(rows, axis=0), way.take(rows, axis=0)
            patch = jets[0, rows] = self.patches.jet(quad[rows], here[:, UV])
            other = jets[1, rows] = self.body.face_jet(face[rows], here[:, ST])
            wanted = self.gap_field.at(face[rows], patch[:, 0]) if gap is None else gap[rows]
            miss = other[:, 0] + wanted - patch[:, 0]
            size = norm(miss)
            noise = self.noise + ROUNDING * dot(np.abs(here[:, ST]), norm(other[:, 1:]))
            done = settled[rows] = size < noise + 1e-3 * norm(wanted)
            going = ~done & (size < 1)
            if attempt == 8 or not going.any():
                break
            rate = _in_space(patch, lean)
            normal = cross(other[:, 1], other[:, 2])
            step = np.clip(dot(miss, normal) / dot(rate, normal), -0.5, 0.5)[:, None]
            move = np.concatenate([step * lean, in_terms_of(other, step * rate - miss)], axis=1)
            rows = rows[going]
            at[rows] += move[going]
        return _nodes(at[:, UV], at[:, ST], *jets), settled

    def polish(self, quad: Ints, face: Ints, guess: Floats, way: Floats, gap: Floats) -> Floats:
        """As `settle` from a good guess, but only the places (n, 7), at half the cost."""
        at, rows = np.column_stack([guess, gap]), np.arange(len(quad))
        for _ in range(7):
            here, lean = at.take(rows, axis=0), way.take(rows, axis=0)
            patch = self.patches.jet(quad[rows], here[:, UV])
            other = self.body.face_jet(face[rows], here[:, ST])
            miss = other[:, 0] + gap[rows] - patch[:, 0]
            rate = _in_space(patch, lean)
            normal = cross(other[:, 1], other[:, 2])
            step = np.clip(dot(miss, normal) / dot(rate, normal), -0.1, 0.1)[:, None]
            here[:, UV] += step * lean
            here[:, ST] += in_terms_of(other, step * rate - miss)
            here[:, XYZ] = patch[:, 0] + step * rate
            at[rows] = here
            # What a step leaves is about its square.
            rows = rows[np.abs(step[:, 0]) + norm(miss) > 3e-6]
            if not len(rows):
                break
        return at


def sideways(vector: Floats) -> Floats:
    """Plane vectors turned a quarter to the left."""
    return vector[:, ::-1] * [-1.0, 1.0]


def hermite(a: Floats, b: Floats, length: Floats, share: Floats) -> Floats:
    """(n, k, 4): the cubic in (u, v, s, t) between nodes, at shares (k,) or (n, k) of the way."""
    x = np.broadcast_to(share, (len(a), share.shape[-1]))
    weights = np.stack([x * x * (3 - 2 * x), x * (1 - x) ** 2, x * x * (x - 1)], axis=-1)
    rates = [length[:, None] * node[:, RATE][:, :4] for node in (a, b)]
    return a[:, None, :4] + weights @ np.stack([b[:, :4] - a[:, :4], *rates], axis=1)


def arc_length(a: Floats, b: Floats) -> Floats:
    """About the length in (u, v) of the curve between nodes."""
    return length_between(b[:, UV] - a[:, UV], a[:, UV_RATE], b[:, UV_RATE])
