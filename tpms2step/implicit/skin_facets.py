"""Holding the facets of a skin's inner face to their depths. Lengths are in skins."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..arrays.ragged import groups, sums
from ..design.skin import THICKEST
from ..meshes.clearance import Clearance
from ..meshes.crossing import crossings
from ..meshes.furthest import furthest
from ..meshes.mesh import Mesh, area_vectors, directions
from ..meshes.nearest import Nearest

# How far the triangles that are given may be from the body's true faces.
DEFLECTION = 0.015
# The depths that are allowed.
LEAST, MOST = 1 + 1.3 * DEFLECTION, THICKEST - DEFLECTION
# The least depth of a facet is measured if it is less than this.
_CLEAR = 1.04
# A facet that strays is moved back by that much and this, up to so many times.
_MARGIN, _MOVES = 0.02, 5


class FacetDepths:
    """Bounds on the depth of facets below the `skinned` triangles, of which `nearest` is made."""

    def __init__(self, skinned: Floats, nearest: Nearest) -> None:
        self._clearance, self._nearest = Clearance(skinned), nearest
        self._known: dict[bytes, tuple[float, float]] = {}

    def bounds(self, facets: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest depth of each. One that is too shallow has no greatest."""
        keys = [facet.tobytes() for facet in facets]
        if new := [i for i, key in enumerate(keys) if key not in self._known]:
            least, most = self._clearance.least(facets[new], _CLEAR), np.zeros(len(new))
            most[least >= LEAST] = furthest(facets[new][least >= LEAST], self._nearest, MOST)
            found = zip(least.tolist(), most.tolist(), strict=True)
            self._known.update(zip((keys[i] for i in new), found, strict=True))
        least, most = np.reshape([self._known[key] for key in keys], (-1, 2)).T
        return least, most

    def depth_range(self, facets: Floats) -> tuple[float, float]:
        """The least depth below the true faces, and the greatest that is found, to `_MARGIN`."""
        least, most = self.bounds(facets)
        if least.min() >= _CLEAR:
            least = self._clearance.least(facets, THICKEST)
        deepest = float(self._nearest.distance(facets.reshape(-1, 3)).max())
        ceiling, facets = float(most.max()), facets[most > deepest + _MARGIN]
        while len(facets) and deepest + _MARGIN < ceiling:
            most = furthest(facets, self._nearest, limit := deepest + _MARGIN)
            facets, deepest = facets[most > limit], float(most[most > limit].max(initial=deepest))
        return float(least.min()) - DEFLECTION, min(deepest, ceiling)

    def _strays(self, facets: Floats) -> Floats:
        """By how much each is too deep or, if negative, too shallow."""
        least, most = self.bounds(facets)
        return np.minimum(least - LEAST, 0) + np.maximum(most - MOST, 0)

    def mended(self, mesh: Mesh) -> tuple[Mesh, Ints]:
        """With facets moved back where that sets them and their neighbours right; and the others.

        The grid lets a few in a thousand stray, by very little. Undoing their collapses would take
        many others along. The border stays where it is.
        """
        points, triangles, count = mesh.points.copy(), mesh.triangles, len(mesh.points)
        strays = self._strays(mesh.corners)
        at_first, free = strays != 0, ~mesh.on_border()
        moved: Bools = np.zeros(count, bool)
        for _ in range(_MOVES):
            if not len(wrong := np.flatnonzero(strays)):
                break
            way = directions(area_vectors(points[triangles[wrong]]))
            way *= (strays[wrong] + np.copysign(_MARGIN, strays[wrong]))[:, None]
            ends = triangles[wrong].ravel()
            shares = np.bincount(ends, minlength=count)
            now = free & (shares > 0)
            points[now] += sums(ends, way.repeat(3, axis=0), count)[now] / shares[now, None]
            moved |= now
            changed = now[triangles].any(axis=1)
            strays[changed] = self._strays(points[triangles[changed]])
        failed = strays != 0
        if moved.any():
            failed[crossings(Mesh(points, triangles))[0]] = True
        # Moves that share a facet stand or fall together.
        stirred = moved[triangles].any(axis=1)
        cluster = groups(count, *Mesh(points, triangles[stirred]).half_edges)
        lost = np.isin(cluster, cluster[triangles[failed & stirred]])
        points[lost] = mesh.points[lost]
        return Mesh(points, triangles), np.flatnonzero(
            at_first & (lost[triangles[:, 0]] | ~stirred)
        )
