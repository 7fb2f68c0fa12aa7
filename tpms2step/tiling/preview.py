"""A light picture of a design, quick enough to follow typing. No spline is fitted for it.

Up to some hundred cells, the curved faces are meshed, and the faces that cut the lattice are
clipped to where they lie within the wall. Of more cells nobody could see into the channels, so the
lattice is only painted on those faces.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..design.walls.faces import faces_of
from ..implicit.part import PHASES, ImplicitPart, Phase, side_depths
from ..implicit.zones import Zone
from ..meshes.shaded import ShadedMesh, clip, join
from .coarse_faces import can_be_meshed, placed_face
from .outline import CutFace, DepthTable, Section, depth_table, outer_faces, section_face
from .painting import Backing, Painting, painted

MATERIAL = (Phase.SOLID, Phase.WALL)
CHANNELS = (Phase.CHANNEL_A, Phase.CHANNEL_B)
# The sides of the wall, A as 0 and B as 1, that each face of a region is wetted from.
_WETTED = {"sheet": (1, 0), "skeletal_a": (1,), "skeletal_b": (0,), "surface": (0,)}


@dataclass
class Preview:
    """The faces of what is shown, in mm, facing out of it.

    `curved` are the lattice's own, and `cut` all others, by the phase behind them. Unless the
    lattice `is_meshed` it has no curved faces, and the others are `paintings` wherever it is.
    """

    is_meshed: bool
    curved: list[ShadedMesh] = field(default_factory=list)
    cut: dict[Phase, list[ShadedMesh]] = field(default_factory=lambda: defaultdict(list))
    paintings: list[Painting] = field(default_factory=list)

    @property
    def mesh(self) -> ShadedMesh:
        """All but the paintings."""
        return join([*self.curved, *(mesh for each in self.cut.values() for mesh in each)])

    def add(self, part: ImplicitPart, mesh: ShadedMesh, backing: Backing) -> None:
        """Add a face, behind which there lies `backing`."""
        p, first = part.parameters, backing[0]
        if not len(mesh.triangles) or not any(backing):
            return
        if first is not None and len(set(backing)) == 1:
            self.cut[first].append(mesh)
        elif not self.is_meshed:
            self.paintings += painted(p, mesh, backing)
        else:
            on_a, on_b = side_depths(p, mesh.points, p.sides[1])
            for phase, fields in zip(backing, ([on_a], [-on_a, -on_b], [on_b]), strict=True):
                if phase is not None and (phase != Phase.WALL or p.region != "surface"):
                    self.cut[phase].append(clip(mesh, np.array(fields)))


def preview(part: ImplicitPart, shown: Collection[Phase] = MATERIAL) -> Preview:
    """The `MATERIAL` of a part, or one of its channels. Any target density must be reached."""
    p, found = part.parameters, Preview(can_be_meshed(part.parameters))
    for outer in outer_faces(part):
        _add_cut_face(found, part, outer, shown)
    sides = [side for side in _WETTED[p.region] if shown == MATERIAL or CHANNELS[side] in shown]
    # Behind a painted face of the material there is nothing to see, unless it is a header.
    has_headers = part.zones.headers_a or part.zones.headers_b
    if not found.is_meshed and shown == MATERIAL and not has_headers:
        return found
    table = depth_table(part)
    for side in sides:
        for mesh, backing in _channel_ends(table, side, shown == MATERIAL):
            found.add(part, mesh, backing)
    for face, side in zip(faces_of(p), _WETTED[p.region], strict=True):
        if found.is_meshed and side in sides:
            mesh, name = placed_face(p, face, table.near), "ab"[side]
            limits = table.at(mesh.points, f"core_{name}"), -table.at(mesh.points, f"header_{name}")
            mesh = clip(mesh, np.array([*limits, *table.within_part(mesh.points)]))
            found.curved.append(mesh if (side == 0) == (shown == MATERIAL) else mesh.turned_over())
    return found


def section_preview(part: ImplicitPart, section: Section) -> Preview:
    """All that a plane cuts through."""
    found = Preview(can_be_meshed(part.parameters))
    _add_cut_face(found, part, section_face(part, section), (*MATERIAL, *CHANNELS))
    return found


def _add_cut_face(
    found: Preview, part: ImplicitPart, face: CutFace, shown: Collection[Phase]
) -> None:
    body, holes, a, b, header_a, header_b = face.depths
    for zone, fields in {
        Zone.SOLID: (-a, -b),
        Zone.LATTICE: (a, b),
        Zone.PLUG_A: (-a, b, -header_b),
        Zone.PLUG_B: (a, -b, -header_a),
        Zone.HEADER_A: (a, header_a),
        Zone.HEADER_B: (b, header_b),
    }.items():
        if zone in (Zone.PLUG_A, Zone.PLUG_B) and np.array_equal(a, b):
            continue
        on_a, wall, on_b = (Phase(phase) if phase in shown else None for phase in PHASES[zone])
        if on_a or wall or on_b:
            found.add(part, clip(face.mesh, np.array([body, -holes, *fields])), (on_a, wall, on_b))


def _channel_ends(
    table: DepthTable, side: int, of_material: bool
) -> Iterator[tuple[ShadedMesh, Backing]]:
    """Where a channel ends within the part, other than on the lattice's curved face."""
    name = "ab"[side]
    wall, solid = (Phase.WALL, Phase.SOLID) if of_material else (CHANNELS[side],) * 2
    core, header = (table.boundary(f"{zone}_{name}") for zone in ("core", "header"))
    in_header = table.at(core.points, f"header_{name}")[None]
    ends: list[tuple[ShadedMesh, Backing]] = [
        (clip(core, -in_header), (solid, None, None)),
        (clip(core, in_header), (solid, solid, solid)),
        (clip(header, table.at(header.points, f"core_{name}")[None]), (None, wall, solid)),
    ]
    for mesh, backing in ends:
        yield mesh.turned_over() if of_material else mesh, backing[::-1] if side else backing
