"""The faces of a part and of its cores, as one mesh of small triangles."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..cutting.model import CHANNEL_A, CHANNEL_B, OUTSIDE, core_of
from ..errors import LatticeError
from ..geometry.body import Body
from ..meshes.mesh import Mesh, area_vectors
from ..tessellation.chords import Fineness
from ..tessellation.grid import Grid
from ..tessellation.mesher import Mesher, Rooms
from ..translation import tr

# With this many crossings to a triangle, whole faces overlap, and not just their edges.
_OVERLAPPING = 0.1


@dataclass(frozen=True, eq=False)
class BoundaryMesh:
    """`face` has each triangle's face; `sides`, `zones` and `origin` are by face, as in a Division.

    `crossings` are points at which the faces themselves overlap.
    """

    mesh: Mesh
    face: Ints
    sides: Bools
    zones: Ints
    origin: Ints
    crossings: Floats

    def outwards(self, channel: int) -> Ints:
        """For each triangle: 1 if it looks out of the channel's core, -1 if into it, else 0."""
        behind, ahead = self.sides[..., core_of(channel)].T.astype(np.int8)
        return (behind - ahead)[self.face]

    def core(self, channel: int) -> Floats:
        """The corners of the triangles round a channel's core."""
        return self.mesh.points[self.mesh.triangles[self.outwards(channel) != 0]]

    @property
    def core_points(self) -> Floats:
        return self.mesh.only((self.outwards(CHANNEL_A) | self.outwards(CHANNEL_B)) != 0).points

    @property
    def volume(self) -> float:
        """The whole part's."""
        corners = self.mesh.corners - self.mesh.points[0]
        signs = np.subtract(*self.sides[..., 0].T.astype(int))[self.face]
        return float(np.einsum("n,ni,ni", signs, corners[:, 0], area_vectors(corners))) / 6


def mesh_boundary(
    body: Body,
    sides: Bools,
    zones: Ints,
    origin: Ints,
    fineness: Fineness,
    resolution: float,
    stored: Callable[[Floats], Floats],
    progress: Callable[[float], None],
) -> BoundaryMesh:
    """`resolution` and `stored` are as for a `Mesher`."""
    headers = zones[..., None] == (CHANNEL_A, CHANNEL_B)
    rooms = np.concatenate([sides, headers], axis=2).astype(np.int8)
    signs = rooms[:, 0] - rooms[:, 1]
    # An inner face of one channel alone may cross one of the other: no piece of both is kept there.
    bits = ((signs[:, 1:3] != 0) | (signs[:, 3:] != 0)) @ np.array([1, 2])
    bits[(zones == OUTSIDE).any(axis=1) | (bits == 0)] = 3
    distinct = np.unique(signs[:, signs.any(axis=0)], axis=1)
    mesher = Mesher(
        body,
        Grid.single(body),
        fineness,
        resolution,
        stored,
        io.BytesIO(),
        lambda done: progress(done / 2),
        Rooms(distinct, bits),
    )
    closed, crossings = mesher.mend(lambda done: progress((1 + done) / 2))
    if not closed:
        message = tr(
            "The part's faces leave gaps or meet four at an edge, so its mesh cannot be "
            "watertight. Look at it with Part > Check geometry, and give it some thickness or a "
            "gap wherever it touches itself."
        )
        raise LatticeError(message, "body")
    if len(crossings) > _OVERLAPPING * mesher.triangle_count:
        x, y, z = crossings[0].tolist()
        message = tr(
            "The part's faces lie on each other near ({x:.4g}, {y:.4g}, {z:.4g}), so it has no "
            "clear inside to mesh. Mend those faces, or export it anew from its CAD program.",
            x=x,
            y=y,
            z=z,
        )
        raise LatticeError(message, "body")
    return BoundaryMesh(*mesher.whole(), sides, zones, origin, crossings)
