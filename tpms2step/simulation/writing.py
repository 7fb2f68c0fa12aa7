"""FreeCAD's input file, with a material for each element in place of the solid's one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..export.rows import rows_text
from .model import Materials, PartModel

# CalculiX keeps its sets in order, and adding one is quick only at the end.
_PREFIX = "ZZ_TPMS_"
_LAYERS, _POINTS = f"{_PREFIX}A_LAYERS", f"{_PREFIX}A_POINTS"
# An anisotropic material is the upper triangle, column by column, of the order 11 22 33 12 13 23.
_COLUMNS, _ROWS = (np.array([0, 1, 2, 5, 4, 3])[each] for each in np.tril_indices(6))
_NUMBER = "%.11e"
_MATERIAL = f"*MATERIAL, NAME={_PREFIX}M%07d\n*ELASTIC, TYPE=ANISO\n" + "".join(
    f"{','.join([_NUMBER] * count)}\n" for count in (8, 8, 5)
)
_DENSITY = f"*DENSITY\n{_NUMBER}\n"
_SECTION = f"*SOLID SECTION, ELSET={_PREFIX}E%07d, MATERIAL={_PREFIX}M%07d\n"
_OF_THE_SOLID = ("MATERIAL", "ELASTIC", "DENSITY", "EXPANSION", "SOLID SECTION")
_OUTPUTS = ("NODE FILE", "EL FILE", "NODE PRINT", "EL PRINT", "SECTION PRINT", "OUTPUT")
_HEADING = """\
** TPMS2STEP: the plain body, with the stiffness and mass of what lies in each element.
** Units: mm, N, s, t. Stresses are means over wall and void.
** Wedges on the boundary, if there are any, carry thin skins and collars.
"""
# From kg/m³.
TONNES_PER_MM3 = 1e-12


def _layers(model: PartModel) -> Iterator[str]:
    deck, layers = model.case.deck, model.layers.mesh
    points, first = model.deck_points(), len(model.mesh.points)
    yield "*NODE, NSET=Nall\n"
    rows = np.column_stack([np.arange(len(points)), points])[first:]
    yield from rows_text("%d,%.13g,%.13g,%.13g\n", rows)
    yield f"*ELEMENT, TYPE=C3D{layers.nodes.shape[1]}, ELSET={_LAYERS}\n"
    elements = np.column_stack([deck.numbers[-1] + 1 + np.arange(len(layers)), layers.nodes])
    yield from rows_text("%d" + ",%d" * layers.nodes.shape[1] + "\n", elements)


def _materials(model: PartModel, materials: Materials) -> Iterator[str]:
    numbers, density = model.case.deck.numbers, model.case.material.density
    numbers = np.append(numbers, numbers[-1] + 1 + np.arange(len(model.layers.host)))
    table = model.tensors(materials)[:, _ROWS, _COLUMNS]
    if density:
        masses = np.append(materials.mass, materials.layer_mass) * density * TONNES_PER_MM3
        table = np.column_stack([table, masses])
    table, kind = np.unique(table, axis=0, return_inverse=True)
    order = np.argsort(kind.ravel(), kind="stable")
    for name, members in enumerate(
        np.split(numbers[order], np.cumsum(np.bincount(kind.ravel()))[:-1])
    ):
        yield f"*ELSET, ELSET={_PREFIX}E{name:07d}\n" + "%d,\n" * len(members) % tuple(members)
    names = np.arange(len(table))
    yield from rows_text(_MATERIAL + _DENSITY * bool(density), np.column_stack([names, table]))
    yield from rows_text(_SECTION, np.column_stack([names, names]))


def graded_deck(model: PartModel, materials: Materials, for_us: bool = False) -> str:
    """The whole input file. `for_us`, its only output is the displacement of every point."""
    pieces, has_layers = [_HEADING], bool(len(model.layers.host))
    first_after_nodes = next(model.case.deck.all("ELEMENT"))
    for card in model.loads.on_material(model.contents.boundary.filled):
        if card is first_after_nodes and has_layers:
            pieces += _layers(model)
        if card.keyword == "STEP":
            pieces += _materials(model, materials)
            if for_us:
                used = np.union1d(model.mesh.nodes, model.layers.mesh.nodes)
                pieces += [f"*NSET, NSET={_POINTS}\n", *rows_text("%d,\n", used[:, None])]
        elif card.keyword == "END STEP" and for_us:
            pieces.append(f"*NODE PRINT, NSET={_POINTS}, GLOBAL=YES\nU\n")
        if card.keyword not in _OF_THE_SOLID + _OUTPUTS * for_us:
            pieces.append(str(card))
        if card.keyword == "NSET" and has_layers:
            # Whatever holds a face holds the cut edge of a skin that ends in it.
            edges = model.contents.boundary.cut_edges(card.table(1).astype(int))
            pieces += rows_text("%d,\n", edges[:, None])
        if card.keyword == "DLOAD" and has_layers:
            on_mass = (row for row in card.rows if row[1] in ("GRAV", "CENTRIF"))
            pieces += [f"{','.join([_LAYERS, *row[1:]])}\n" for row in on_mass]
    return "".join(pieces)
