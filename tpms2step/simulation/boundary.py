"""The faces of the plain body's mesh, and the thin skins and collars on them.

A skin that is thin beside its elements is no mixture: smeared over them, it would lose its lever
arm and its continuity. It is lifted out of them, as a *layer* of wedges of its true thickness.
Their bases are the mesh's boundary triangles, and they share nothing else with it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, dot, norm, unit
from ..arrays.ragged import matches, sums
from ..implicit.zones import ImplicitZones, Zone
from ..meshes.nearest import Nearest
from .elements import IN_TRIANGLE, Elements, Wedges, scattered

LATTICE = (Zone.LATTICE, Zone.PLUG_A, Zone.PLUG_B)
# Points on a triangle, and how many of them are tried for the nearest face.
_ON_FACE, _TRIES = 16, 3
# A skin is lifted out if it is thinner than this share of its triangle's edge, and this share of
# the triangle has lattice beneath it.
_THIN, _ON_LATTICE = 0.7, 0.2
# What lies beneath a layer is looked up this many layers deep. That clears the gap between the
# facets of the body and the faces of the mesh.
_BENEATH = 1.5
# Faces meet in a mitre, unless their normals differ by less than about 20 degrees. It reaches at
# most so many layers deep, and squeezes no wedge anywhere to less than the last share.
_MITRED, _LONGEST_MITRE, _LEAST_STRETCH = 0.03, 2.0, 0.05
# Normals with a greater cosine between them belong to the same side of the part.
_SAME_SIDE = 0.7
# The edge of a layer lies in a face if the sine between them is below this. A mitre's is 0.7.
_IN_FACE = 0.6


@dataclass(frozen=True)
class Layers:
    """`share` of each wedge is there, the rest being hole, and `host` is the element under it."""

    mesh: Wedges
    host: Ints
    share: Floats


class MeshBoundary:
    """Points on the mesh's own faces, which are curved where the body's triangles are flat.

    Of each triangle, the share `filled` is material and the share `open` is bare lattice.
    """

    def __init__(
        self, mesh: Elements, zones: ImplicitZones, zone_at: Callable[[Floats], Ints]
    ) -> None:
        self._points, vectors = mesh.on_boundary(scattered(_ON_FACE, len(mesh.boundary_nodes), 3))
        self._nodes, self._normals, self._zone_at = mesh.boundary_nodes, unit(vectors), zone_at
        self._sizes = np.sqrt(norm(vectors).mean(axis=1) * 4 / 3**0.5)
        self._tree = cKDTree(self._points.reshape(-1, 3))
        on_top = self._zones_under(np.arange(len(self._sizes)), self._sizes / 100)
        is_open, is_solid = np.isin(on_top, LATTICE), on_top == Zone.SOLID
        self.filled, self.open = (is_open | is_solid).mean(axis=1), is_open.mean(axis=1)

        self._thickness = np.zeros(len(self._sizes))
        if zones.closed.any() and mesh.quadratic:
            self._thickness = self._thin_skins(zones) * is_solid.any(axis=1)
        offsets = self._mitres(mesh)
        trial = Wedges.standing_on(mesh.points, self._bases, offsets)
        self._thickness[self._layered[trial.least_stretch < _LEAST_STRETCH]] = 0
        wedges = Wedges.standing_on(mesh.points, self._bases, offsets)
        shares = is_solid[self._layered].mean(axis=1)
        self.layers = Layers(wedges, mesh.boundary[0][self._layered], shares)

    @property
    def _layered(self) -> Ints:
        return np.flatnonzero(self._thickness)

    @property
    def _bases(self) -> Ints:
        # A mesh of first order has no layers, and triangles of three nodes.
        return self._nodes[self._layered].reshape(-1, 6)

    def _zones_under(self, which: Ints, depths: Floats) -> Ints:
        return self._zone_at(self._points[which] + self._normals[which] * depths[:, None, None])

    def _thin_skins(self, zones: ImplicitZones) -> Floats:
        facets = Nearest(zones.body.corners, float(np.median(self._sizes)) / _ON_FACE**0.5)
        thickness = zones.closed[facets.triangles_near(self._points.mean(axis=1))].min(axis=1)
        thickness[thickness > _THIN * self._sizes] = 0
        thin = np.flatnonzero(thickness)
        beneath = self._zones_under(thin, _BENEATH * thickness[thin])
        thickness[thin[np.isin(beneath, LATTICE).mean(axis=1) < _ON_LATTICE]] = 0
        return thickness

    def _mitres(self, mesh: Elements) -> Floats:
        """For each point of the mesh, the step that is a layer deep under all its triangles."""
        which, count = self._layered, len(mesh.points)
        if not len(which):
            return np.zeros((count, 3))
        nodes, depths = mesh.boundary_nodes[which].ravel(), np.repeat(self._thickness[which], 6)
        normals = unit(mesh.on_boundary(IN_TRIANGLE)[1][which]).reshape(-1, 3)
        squares = sums(nodes, (normals[:, None] * normals[..., None]).reshape(-1, 9), count)
        wanted, used = sums(nodes, normals * depths[:, None], count), np.unique(nodes)
        inverses = np.linalg.pinv(squares[used].reshape(-1, 3, 3), _MITRED, hermitian=True)
        steps, longest = np.zeros((count, 3)), np.zeros(count)
        np.maximum.at(longest, nodes, _LONGEST_MITRE * depths)
        steps[used] = dot(inverses, wanted[used, None])
        steps[used] *= (longest[used] / np.maximum(norm(steps[used]), longest[used]))[:, None]
        return steps

    def nearest(self, points: Floats, among: Ints | None = None) -> tuple[Floats, Floats, Ints]:
        """For each point: its depth, the inward normal above it, and that triangle."""
        tree = self._tree if among is None else cKDTree(self._points[among].reshape(-1, 3))
        distances, near = tree.query(points, _TRIES)
        triangles = near // _ON_FACE if among is None else among[near // _ON_FACE]
        normals = self._normals[triangles, near % _ON_FACE]
        depths = dot(points[:, None] - tree.data[near], normals)
        # Each point stands for a small disc of its face.
        aside = np.sqrt(np.maximum(distances**2 - depths**2, 0))
        aside = np.maximum(aside - self._sizes[triangles] / _ON_FACE**0.5, 0)
        distances = np.hypot(depths, aside)
        best = np.arange(len(points)), distances.argmin(axis=1)
        return distances[best], normals[best], triangles[best]

    def cut_edges(self, nodes: Ints) -> Ints:
        """The layers' own nodes that lie in the faces of these nodes, where a layer ends on one."""
        faces = np.flatnonzero(np.isin(self._nodes, nodes).all(axis=1))
        feet, tops = self.layers.mesh.columns.T
        column, place = matches(feet, self._nodes[faces].ravel())
        rises = unit(np.subtract(*self.layers.mesh.points[[tops[column], feet[column]]]))
        normals = unit(self._normals[faces].mean(axis=1))[place // self._nodes.shape[1]]
        return np.unique(tops[column[np.abs(dot(rises, normals)) < _IN_FACE]])

    def in_layers(self, points: Floats) -> Bools:
        """Which of these points, all of them in solid, the layers stand for."""
        if not (len(self._layered) and len(points)):
            return np.zeros(len(points), bool)
        depths, normals, triangles = self.nearest(points, self._layered)
        thickness, closest = self._thickness[triangles], self._tree.query(points)[1]
        # Where a face is layered only in part, the nearest point says to which part they belong.
        on_same_side = dot(self._normals.reshape(-1, 3)[closest], normals) > _SAME_SIDE
        near = ~(on_same_side & (self._thickness[closest // _ON_FACE] == 0))
        within, deeper = near & (depths < thickness), _BENEATH * thickness - depths
        doubt = np.flatnonzero(near & ~within & (deeper > 0))
        beneath = self._zone_at(points[doubt] + normals[doubt] * deeper[doubt, None])
        within[doubt] = np.isin(beneath, LATTICE)
        return within
