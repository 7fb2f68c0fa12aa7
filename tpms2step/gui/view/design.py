"""Coin nodes for a design that has no solid, and for a section through any."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pivy import coin

from ...brep.implicit import implicit_part
from ...document.request import built_parameters, request_of
from ...implicit.part import ImplicitPart, Phase
from ...meshes.shaded import join
from ...tiling.preview import Preview
from . import colours, scene
from .colours import Colour

# The faces that cut the lattice are paler than its own, so that the wall's thickness shows.
PANEL_COLOURS = {Phase.WALL: (0.68, 0.73, 0.78), Phase.SOLID: (0.6, 0.64, 0.69)}
_SECTION_COLOURS = {
    Phase.WALL: colours.WALL,
    Phase.SOLID: colours.SOLID,
    Phase.CHANNEL_A: colours.CHANNEL_A,
    Phase.CHANNEL_B: colours.CHANNEL_B,
}
_WHITE = (1.0, 1.0, 1.0)
# A painted gap is dark, as a deep one is.
_GAP = (0.33, 0.38, 0.46)
# A section shows the lattice behind it through its channels.
_CHANNEL_TRANSPARENCY = 0.45
# A flat face glows by this share of its colour, or it would go black when seen at a slant.
_GLOW = 0.25


def design_of(lattice: Any) -> ImplicitPart:
    """That of a document's lattice, with the wall that it was built or weighed with."""
    request = request_of(lattice)
    p = built_parameters(lattice) if request.parameters.target_density else request.parameters
    return implicit_part(p, request.shape, request.zones)


def design_node(found: Preview, palette: Mapping[Phase, Colour] | None = None) -> coin.SoSeparator:
    """The curved faces take the colour that is in force, and without a `palette` all others do."""
    if palette is None:
        return scene.group(scene.mesh_node(found.mesh), *_paintings(found, {}))
    node = scene.group(scene.mesh_node(join(found.curved)))
    for phase, meshes in found.cut.items():
        is_clear = found.is_meshed and phase in (Phase.CHANNEL_A, Phase.CHANNEL_B)
        node.addChild(scene.material(palette[phase], is_clear * _CHANNEL_TRANSPARENCY, _GLOW))
        node.addChild(scene.mesh_node(join(meshes)))
    node.addChild(scene.group(scene.material(_WHITE, glow=_GLOW), *_paintings(found, palette)))
    return node


def section_node(found: Preview) -> coin.SoSeparator:
    return design_node(found, _SECTION_COLOURS)


def _paintings(found: Preview, palette: Mapping[Phase, Colour]) -> list[coin.SoNode]:
    nodes = []
    for painting in found.paintings:
        tints = [
            _GAP if phase is None else palette.get(phase, _WHITE) for phase in painting.backing
        ]
        image = painting.image(np.array(tints))
        nodes.append(scene.painted_node(painting.mesh, painting.cells, image))
    return nodes
