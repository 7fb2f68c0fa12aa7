"""Where a lattice does not behave as a material, in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats
from ..design.parameters import Parameters
from ..translation import tr
from .deck import place_text
from .model import Materials, PartModel

# Cells across a section. The method needs about three, and samples never lie quite in the middle.
_FEWEST_CELLS = 2.6
# A fault matters if the elements that have it hold this share of the strain energy.
_TELLING = 0.2
# Denser lattice is as good as solid: it has no cut walls and needs no number of cells.
_NEARLY_SOLID = 0.9
# A load lies on an open face if this share of its triangles is bare lattice.
_OPEN = 0.25
# An element that is filled less than this is cut by a hole or a header.
_WHOLE = 0.75


def _narrow(model: PartModel, p: Parameters) -> Bools:
    """The elements that no ball of the fewest cells comes near, within the mesh."""
    deep = model.contents.samples.points[model.depths_in_cells >= _FEWEST_CELLS / 2]
    # From the ball's middle to the corner of a cube of three cells.
    reach = 1.5 * 3**0.5 * p.sides[1] + model.mesh.sizes / 2
    if not len(deep):
        return np.ones(len(reach), bool)
    return cKDTree(deep).query(model.mesh.centres, distance_upper_bound=reach.max())[0] > reach


def warnings_of(
    model: PartModel, p: Parameters, materials: Materials, energies: Floats
) -> Iterator[str]:
    """`energies` are those of the elements, under the load or in the first mode."""
    contents, mesh = model.contents, model.case.deck.mesh
    porous = materials.density < _NEARLY_SOLID
    in_lattice = energies * porous * model.lattice_volumes / mesh.volumes

    def worst(weights: Floats) -> str:
        return place_text(mesh.centres[(weights / mesh.volumes).argmax()])

    if (narrow := in_lattice * _narrow(model, p)).sum() > _TELLING * energies.sum():
        yield tr(
            "The load passes through sections with fewer than about three cells across, as at "
            "{place}. There the lattice is no even material, and the figures may be off by 15 % "
            "or more. Use smaller cells, or check the part on its real tetrahedra.",
            place=worst(narrow),
        )
    loaded, hosts = model.loads.loaded_triangles, mesh.boundary[0]
    bare = loaded * contents.boundary.open * porous[hosts]
    if (bare > 1 - _OPEN).any() and bare.sum() > _OPEN * loaded.sum():
        yield tr(
            "A load acts on an open face, at {place}. It is spread evenly here, but in the part it "
            "bears on the cut edges of single walls, which bend. Give that face a skin or a "
            "collar.",
            place=place_text(mesh.points[mesh.boundary_nodes[bare.argmax()]].mean(axis=0)),
        )
    if (cut := energies * (contents.filled < _WHOLE)).sum() > _TELLING * energies.sum():
        yield tr(
            "Much of the load passes through elements that a hole or a header cuts, as at {place}, "
            "and those are too stiff. Use a finer mesh, or mesh the body with the holes cut out.",
            place=worst(cut),
        )
    if not mesh.quadratic:
        yield tr("Tetrahedra of first order are too stiff in bending. Set ElementOrder to 2nd.")
