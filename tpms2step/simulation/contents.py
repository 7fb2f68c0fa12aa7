"""What lies in each element of the plain body's mesh, whatever the lattice's wall is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, norm, unit
from ..implicit.zones import ImplicitZones, Zone, ZoneDepths
from .boundary import LATTICE, MeshBoundary
from .elements import Elements, scattered

# Points in an element that a zone's boundary may cross, and in any other.
_MANY, _FEW = 32, 8
# An element under a filled face is at least this much filled, so that it can take the face's load.
_LEAST_BACKING = 0.05
# A zone needs only the signs of depths, which cost least within a small share of a cell.
_SIGNS_ONLY = 1e-3


@dataclass(frozen=True)
class Samples:
    """The points that lie in lattice, or in a layer on it.

    `depth` is from the nearest face of the mesh, which has the unit `normal` and is the boundary
    triangle `triangle`. `gap` is the distance from the nearest hole or header.
    """

    points: Floats
    element: Ints
    volume: Floats
    zone: Ints
    depth: Floats
    normal: Floats
    triangle: Ints
    gap: Floats


@dataclass(frozen=True)
class Contents:
    """`filled` is the share of each element that is neither hole nor header.

    Of that, `solid` is solid and `lifted` belongs to layers; the rest is lattice. `normals` are
    those of the face between solid and lattice.
    """

    filled: Floats
    solid: Floats
    lifted: Floats
    normals: Floats
    samples: Samples
    boundary: MeshBoundary


def _depths(zones: ImplicitZones, points: Floats, reach: float) -> ZoneDepths:
    """The mesh says where the body is, so every point counts as within it."""
    points = points.reshape(-1, 3)
    return zones.depths(points, reach, np.full(len(points), reach))


def _interface_normals(mesh: Elements, zones: ImplicitZones) -> Floats:
    points = mesh.at(mesh.gauss)
    depths = _depths(zones, points, 2 * float(mesh.sizes.max()))
    clear = np.maximum(depths.core_a, depths.core_b).reshape(-1, 4, 1)
    slopes = np.linalg.solve(points[:, 1:] - points[:, :1], clear[:, 1:] - clear[:, :1])[..., 0]
    return unit(np.where(norm(slopes)[:, None] > 0, slopes, 1.0))


def _sample(mesh: Elements, zones: ImplicitZones, near_faces: Floats) -> tuple[Floats, Ints]:
    """Points, and the element of each. `near_faces` is by how much each centre clears the faces."""
    radii = norm(mesh.points[mesh.nodes] - mesh.centres[:, None]).max(axis=1)
    clearances = np.abs(_depths(zones, mesh.centres, 2 * float(radii.max()))[1:]).min(axis=0)
    crossed = np.minimum(clearances, near_faces) < radii
    groups = (np.flatnonzero(crossed), _MANY), (np.flatnonzero(~crossed), _FEW)
    points = [mesh.only(some).at(scattered(count, len(some), 4)) for some, count in groups]
    owners = [np.repeat(some, count) for some, count in groups]
    return np.vstack([each.reshape(-1, 3) for each in points]), np.concatenate(owners)


def contents_of(mesh: Elements, zones: ImplicitZones, reach: float) -> Contents:
    """Sample a mesh that is in the lattice's coordinates. `reach` limits the samples' `gap`."""

    def zone_at(points: Floats) -> Ints:
        return _depths(zones, points, _SIGNS_ONLY * reach).zone().reshape(points.shape[:-1])

    boundary = MeshBoundary(mesh, zones, zone_at)
    points, element = _sample(mesh, zones, boundary.nearest(mesh.centres)[0])
    zone, (depth, normal, triangle) = zone_at(points), boundary.nearest(points)
    solid = np.flatnonzero(zone == Zone.SOLID)
    lifted = solid[boundary.in_layers(points[solid])]
    zone[lifted] = Zone.LATTICE

    lattice = np.isin(zone, LATTICE)
    total, in_lattice, in_solid, in_layers = (
        np.bincount(element[chosen], minlength=len(mesh))
        for chosen in (slice(None), lattice, zone == Zone.SOLID, lifted)
    )
    material = np.maximum(in_lattice + in_solid, 1)
    filled = (in_lattice + in_solid) / total
    np.maximum.at(filled, mesh.boundary[0], _LEAST_BACKING * boundary.filled)
    normals = np.tile([0.0, 0.0, 1.0], (len(mesh), 1))
    if (mixed := (in_lattice > 0) & (in_solid + in_layers > 0)).any():
        normals[mixed] = _interface_normals(mesh.only(mixed), zones)
    voids = (*zones.holes, *zones.headers_a, *zones.headers_b)
    gap = np.min([np.full(len(points), reach), *(v.distance(points, reach) for v in voids)], axis=0)
    volume = (mesh.volumes / total)[element]
    columns: list[Any] = [points, element, volume, zone, depth, normal, triangle, gap]
    return Contents(
        filled,
        1 - in_lattice / material,
        in_layers / material,
        normals,
        Samples(*(column[lattice] for column in columns)),
        boundary,
    )
