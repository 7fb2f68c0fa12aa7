"""Keeping the triangles of a cut clear of each other in single precision.

Rounding can only harm a triangle that is about as thin as its step. Near those, the rounded mesh
is tested, and the corners at fault are moved by a few steps so that their triangles grow wider.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.columns import inner, outer
from ..arrays.ragged import sums
from ..meshes.crossing import STRICT, crossings
from ..meshes.mesh import Mesh, area_vectors, directions

# A triangle is at risk if it rises from its neighbour across the cut by fewer steps than this.
_THIN_IN_STEPS = 3
# No point moves further than this many steps.
MOST_STEPS = 16
_MOST_ROUNDS = 30
_TRIANGLES_AT_ONCE = 30_000


def _at_risk(points: Floats, triangles: Ints, slants: Floats, step: float) -> Bools:
    """For each point, whether it is a corner of a thin triangle."""
    found = np.zeros(len(points), bool)
    for start in range(0, len(triangles), _TRIANGLES_AT_ONCE):
        some = triangles[start : start + _TRIANGLES_AT_ONCE]
        a, b, c = np.ascontiguousarray(points.take(some, 0).transpose(1, 2, 0))
        area, longest = outer(b - a, c - a), np.max([inner(s, s) for s in (b - a, c - b, a - c)], 0)
        slant = slants.take(some.T).min(axis=0)
        found[some[inner(area, area) * slant**2 <= longest * (_THIN_IN_STEPS * step) ** 2]] = True
    return found


def _around(triangles: Ints, chosen: Bools) -> Ints:
    """The triangles that have a `chosen` corner."""
    a, b, c = chosen.take(triangles.T)
    return triangles[a | b | c]


def _faults(mesh: Mesh) -> tuple[Ints, Floats]:
    """The triangles that cross or have a corner in another's place, and where they do."""
    pairs, places = crossings(mesh, STRICT)
    numbers = mesh.welded().triangles
    # Points that are one in the file were more than one before.
    own = np.zeros(numbers.max() + 1, int)
    own[numbers] = mesh.triangles
    merged = np.flatnonzero(np.isin(numbers, numbers[own[numbers] != mesh.triangles]).any(axis=1))
    return np.union1d(pairs, merged), np.vstack([places, mesh.corners[merged, 0]])


def _widening(exact: Floats, rounded: Floats, triangles: Ints, step: float) -> Floats:
    """For each point, the way in which its thin `triangles` would grow, right side up."""
    normals, corners = directions(area_vectors(exact[triangles])), rounded[triangles]
    opposite = exact[triangles[:, [2, 0, 1]]] - exact[triangles[:, [1, 2, 0]]]
    lengths = norm(opposite)
    heights = dot(area_vectors(corners), normals)[:, None] / (lengths + 1e-300)
    pulls = directions(np.cross(normals[:, None], opposite))
    pulls *= np.clip(_THIN_IN_STEPS - heights / step, 0, _THIN_IN_STEPS)[..., None]
    return sums(triangles.ravel(), pulls.reshape(-1, 3), len(exact))


def _single(points: Floats) -> Floats:
    return points.astype(np.float32).astype(float)


def untangle(
    points: Floats, triangles: Ints, slants: Floats, movable: int, step: float
) -> tuple[Floats, bool]:
    """Move some of the first `movable` of the `points`, in place. `step` is single precision's.

    Returns where the mesh still crosses itself, and whether all its points have stayed apart.
    """
    chosen = _at_risk(points, triangles, slants, step)
    if not chosen.any():
        return np.empty((0, 3)), True
    risky, near = chosen.copy(), triangles
    # Two rings of triangles hold all that a moved corner's own can come to cross.
    for _ in range(2):
        near = _around(triangles, chosen)
        chosen[near] = True
    used, near = np.unique(near, return_inverse=True)
    near, risky, exact = near.reshape(-1, 3), risky[used], points[used]
    free, moves = risky & (used < movable), np.zeros((len(used), 3))
    tested, random = _around(near, risky), np.random.default_rng(0)
    for left in range(_MOST_ROUNDS, -1, -1):
        rounded = _single(exact + moves)
        faulty, places = _faults(Mesh(rounded, tested).only())
        # One that is flat or upside down lets its neighbours touch, which the test lets pass.
        turned = dot(area_vectors(rounded[tested]), area_vectors(exact[tested])) <= 0
        blamed = np.isin(np.arange(len(used)), np.vstack([tested[faulty], tested[turned]]))
        if not (left and (blamed & free).any()):
            break
        moving = blamed & free
        pulls = _widening(exact, rounded, _around(tested, moving), step)[moving]
        pulls /= np.maximum(norm(pulls) / 2, 1)[:, None]
        moved = moves[moving] + step * (pulls + random.uniform(-0.5, 0.5, pulls.shape))
        moves[moving] = moved / np.maximum(norm(moved) / (MOST_STEPS * step), 1)[:, None]
        blamed[_around(near, moving)] = True
        tested = _around(near, blamed)
    points[used[free]] += moves[free]
    return places, len(Mesh(rounded, near).welded().points) == len(used)
