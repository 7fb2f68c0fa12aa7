"""The plain body's mesh with the stiffness and the mass of what lies in each element."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, dot, norm
from ..design.material import Material
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..homogenization.elasticity import isotropic
from ..implicit.part import ImplicitPart
from ..implicit.zones import Zone
from ..progress import Progress
from ..translation import tr
from .cells import Cells
from .contents import contents_of
from .deck import Deck, place_text
from .elements import Elements
from .loads import Loads
from .tensors import Ply, applied, axes_round, from_axes, strain_turn

# Walls that end at a free face carry less. It is as if this share of a cell carried nothing, at a
# density of 0.3, by voxel solves of free columns. The loss fades over the second distance.
_LOST, _LOST_AT, _FADING = 0.08, 0.3, 0.15
_MOST_LOST = 0.8
# Holes keep this share of the solid's stiffness, so that their nodes follow the part, and far less
# of its mass, so that they have no modes of their own among the part's.
_VOID_STIFFNESS, _VOID_MASS = 1e-7, 1e-11
# A mesh's nodes lie within this share of the body's diagonal from its facets, but for a few at
# faults of an imported body.
_FIT, _MOST_ASTRAY = 2e-3, 0.01
_LEAST_DENSITY = 1e-3
# A layer on a lattice that is itself solid keeps this share, so that its nodes stay attached.
_LEAST_LAYER = 1e-6
# With these weights on its diagonal, a stiffness has the same trace in all axes.
_TRACE = np.array([1, 1, 1, 2, 2, 2])
# The share of the void that is filled in a zone, by region.
_PLUGGED = {
    "sheet": {Zone.PLUG_A: 0.5, Zone.PLUG_B: 0.5},
    "skeletal_a": {Zone.PLUG_B: 1.0},
    "skeletal_b": {Zone.PLUG_A: 1.0},
}


@dataclass(frozen=True)
class LoadCase:
    """An analysis. `frame` (4, 4) takes its mesh into the lattice's coordinates."""

    deck: Deck
    material: Material
    frame: Floats


class Strains(NamedTuple):
    """At the Gauss points of the elements and of the layers, the former in their own axes."""

    elements: Floats
    layers: Floats


class Materials(NamedTuple):
    """The materials at one density of the lattice, as shares of the solid's, in the elements' axes.

    `lattice` and `stack` are the elements' lattice and their whole, without holes. The layers are
    isotropic, and have what the solid adds to the lattice that it displaces.
    """

    density: Floats
    lattice: Ply
    stack: Ply
    stiffness: Floats
    mass: Floats
    layer_stiffness: Floats
    layer_mass: Floats


def _check_fit(mesh: Elements, part: ImplicitPart, label: str) -> None:
    """Refuse a mesh whose boundary is not the body's. It may have the holes and headers cut out."""
    p, corners = part.parameters, mesh.points[np.unique(mesh.boundary_nodes[:, :3])]
    slack = _FIT * math.dist(p.extent.low, p.extent.high) + 2 * p.body_tolerance
    depths = part.zones.depths(corners, 2 * slack)
    at_void = np.max([depths.holes, depths.header_a, depths.header_b], axis=0) > -slack
    astray = (np.abs(depths.body) > slack) & ~at_void
    if astray.mean() > _MOST_ASTRAY:
        raise LatticeError(
            tr(
                "The mesh of '{label}' is not of the body that the lattice fills: its boundary "
                "passes through {place}, and the body's does not. Mesh the whole plain body, and "
                "mesh it again whenever it has changed.",
                label=label,
                place=place_text(corners[astray][0]),
            )
        )


class PartModel:
    """All of a load case that does not depend on the wall. Its mesh is in the lattice's frame."""

    def __init__(self, case: LoadCase, part: ImplicitPart, progress: Progress) -> None:
        p, material, deck = part.parameters, case.material, case.deck
        assert material.young is not None and material.poisson is not None
        self.case, self.young, self.loads = case, material.young, Loads(deck)
        self.turn, self.shift = case.frame[:3, :3], case.frame[:3, 3]
        self.mesh = Elements(deck.mesh.points @ self.turn.T + self.shift, deck.mesh.nodes)
        _check_fit(self.mesh, part, deck.label)
        self.contents = contents = contents_of(self.mesh, part.zones, p.sides[1])
        self.layers, samples = contents.boundary.layers, contents.samples
        self.cells = Cells(p, self.mesh.centres, material.poisson, progress)
        self.solid = Ply.of(isotropic(material.poisson))
        self.axes = strain_turn(axes_round(contents.normals))
        self.lattice_volumes = np.bincount(samples.element, samples.volume, len(self.mesh))
        shares = np.array([_PLUGGED[p.region].get(zone, 0.0) for zone in Zone])
        self._plugged = self.element_means(shares[samples.zone])

        rates = p.cell_map.duals(p.to_cells(samples.points))
        self.depths_in_cells = samples.depth * norm(dot(rates, samples.normal[:, None]))
        free = (contents.boundary.open * ~self.loads.held_triangles)[samples.triangle]
        gaps = samples.gap * norm(rates).mean(axis=1)
        to_faces, to_holes = np.exp(-np.array([self.depths_in_cells, gaps]) / _FADING)
        to_holes[samples.gap >= p.sides[1]] = 0
        self._exposure = self.element_means(np.maximum(free * to_faces, to_holes))

    def element_means(self, values: Floats) -> Floats:
        """From the samples in the lattice to the elements; 0 in those without lattice."""
        samples = self.contents.samples
        sums = np.bincount(samples.element, samples.volume * values, len(self.mesh))
        return sums / np.where(self.lattice_volumes > 0, self.lattice_volumes, 1)

    def densities(self, p: Parameters) -> Floats:
        return self.element_means(p.local_density(self.contents.samples.points))

    def materials(self, density: Floats) -> Materials:
        contents, layers = self.contents, self.layers
        density = np.where(self.lattice_volumes > 0, density + self._plugged * (1 - density), 1.0)
        density = density.clip(_LEAST_DENSITY, 1)
        lost = np.minimum(_LOST / _FADING * (1 - density) / (1 - _LOST_AT), _MOST_LOST)
        cells = self.cells.stiffness(density) * (1 - lost * self._exposure)[:, None, None]
        lattice = Ply.of(from_axes(cells, np.linalg.inv(self.axes)))
        # The solid of a layer still lies in series with the lattice; only its stretch is lifted.
        bonded = contents.solid + contents.lifted
        shares = (share[:, None, None] for share in (contents.solid, bonded, bonded))
        stack = Ply(*(a + f * (b - a) for a, b, f in zip(lattice, self.solid, shares, strict=True)))
        solid = self.solid.stiffness
        displaced = np.einsum("nii,i->n", cells[layers.host], _TRACE) / (solid.diagonal() @ _TRACE)
        added = layers.share * np.maximum(1 - displaced, _LEAST_LAYER)
        mass = contents.filled * (density + contents.solid * (1 - density))
        return Materials(
            density,
            lattice,
            stack,
            stack.stiffness * np.maximum(contents.filled, _VOID_STIFFNESS)[:, None, None],
            np.maximum(mass, _VOID_MASS),
            added[:, None, None] * solid,
            np.maximum(layers.share * (1 - density[layers.host]), _VOID_MASS),
        )

    def volumes(self, materials: Materials) -> Floats:
        """Of the material in each element with its layers, in mm³."""
        layers = materials.layer_mass * self.layers.mesh.volumes
        in_layers = np.bincount(self.layers.host, layers, len(self.mesh))
        return materials.mass * self.mesh.volumes + in_layers

    def tensors(self, materials: Materials) -> Floats:
        """Of the elements and then the layers, in MPa and in the deck's axes."""
        own = from_axes(materials.stiffness, self.axes @ strain_turn(self.turn))
        return self.young * np.vstack([own, materials.layer_stiffness])

    def deck_points(self) -> Floats:
        """The mesh's points and then the layers' own, in the deck's coordinates."""
        return (self.layers.mesh.points - self.shift) @ self.turn

    def strains(self, moves: Floats) -> Strains:
        """From the displacements of `deck_points`."""
        moves = moves @ self.turn.T
        return Strains(
            applied(self.axes, self.mesh.strains(moves)), self.layers.mesh.strains(moves)
        )

    def energies(self, materials: Materials, strains: Strains) -> Floats:
        """The strain energy of each element with its layers, in mJ."""
        meshes, matrices = (
            (self.mesh, self.layers.mesh),
            (materials.stiffness, materials.layer_stiffness),
        )
        own, layers = (
            dot(mesh.gauss_volumes, dot(strain, applied(matrix, strain))) * self.young / 2
            for mesh, matrix, strain in zip(meshes, matrices, strains, strict=True)
        )
        return np.add(own, np.bincount(self.layers.host, layers, len(own)), dtype=float)
