"""Stresses at the nodes of a solved model.

As in CalculiX, each element's are carried out to its nodes, and averaged before they are measured.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .model import Materials, PartModel, Strains
from .tensors import applied, strain_turn, von_mises

# Lattice in series with solid takes more than the mean strain. Where it is less than this share of
# an element, as in a corner of the skin, the solid surrounds it and sets its strain instead.
_IN_SERIES = 0.6


class NodalStresses(NamedTuple):
    """`stress` and `strain` are in the deck's axes, and in lattice are means over wall and void.

    `in_lattice` is von Mises in the lattice's wall, and `in_solid` in skins and other solids; each
    is 0 where there is none.
    """

    stress: Floats
    strain: Floats
    in_lattice: Floats
    in_solid: Floats


def _in_lattice(model: PartModel, materials: Materials, strain: Floats) -> Floats:
    mesh, contents = model.mesh, model.contents
    shares = np.maximum(1 - contents.solid - contents.lifted, 0)
    own = materials.lattice.strain_within(materials.stack, strain)
    own = np.where(shares[:, None, None] < _IN_SERIES, strain, own)
    own = applied(np.linalg.inv(model.axes), own)
    weights = np.where(model.lattice_volumes > 0, shares * contents.filled, 0)[:, None]
    walls = model.cells.wall_stress(materials.density, mesh.nodal_mean(own, weights)[mesh.nodes])
    return mesh.nodal_mean(walls[..., None], weights)[:, 0]


def _in_layers(model: PartModel, strains: Strains) -> Floats:
    """The stress on the layers' outsides."""
    wedges, shares = model.layers.mesh, model.layers.share[:, None]
    stress = wedges.to_nodes(strains.layers) @ model.solid.stiffness
    return wedges.nodal_mean(stress, shares)[: len(model.mesh.points)]


def nodal_stresses(model: PartModel, materials: Materials, strains: Strains) -> NodalStresses:
    mesh, contents, solid = model.mesh, model.contents, model.solid
    own, filled = mesh.to_nodes(strains.elements), contents.filled[:, None]
    strain = mesh.nodal_mean(applied(np.linalg.inv(model.axes), own), filled)
    stress = mesh.nodal_mean(applied(materials.stiffness, own) @ model.axes, filled)
    in_solid = applied(solid.stiffness, solid.strain_within(materials.stack, own)) @ model.axes
    in_solid = von_mises(mesh.nodal_mean(in_solid, filled * contents.solid[:, None]))
    in_layers = _in_layers(model, strains)
    # What one sees of a part with a skin is the skin.
    stress = np.where(in_layers.any(axis=1, keepdims=True), in_layers, stress)
    return NodalStresses(
        model.young * stress @ strain_turn(model.turn),
        strain @ strain_turn(model.turn.T).T,
        model.young * _in_lattice(model, materials, own),
        model.young * np.maximum(in_solid, von_mises(in_layers)),
    )
