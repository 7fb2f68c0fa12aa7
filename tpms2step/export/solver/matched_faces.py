"""Faces that must be meshed alike: those where solids touch, and opposite sides of a block."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import Part
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...errors import LatticeError
from ...translation import tr

# In mm. Matched faces come from one cut, and agree to the kernel's tolerance.
_SAME = 1e-5
# Their centres, which are integrated, agree only to this share of their outline.
_ALIKE = 1e-3


class MatchedFaces(NamedTuple):
    """In each row of `pairs`, the second face is the first one moved by `shift`."""

    shift: Floats
    pairs: Ints


class Faces:
    """The faces of a shape, each known by the mean and the box of its vertices."""

    def __init__(self, faces: Sequence[Part.Face]) -> None:
        self.faces = faces
        marks = []
        for face in faces:
            points = np.array([tuple(vertex.Point) for vertex in face.Vertexes])
            marks.append([points.mean(axis=0), points.min(axis=0), points.max(axis=0)])
        self.marks = np.array(marks)

    def _alike(self, one: int, other: int, shift: Floats) -> bool:
        a, b = self.faces[one], self.faces[other]
        if len(a.Edges) != len(b.Edges) or a.Surface.TypeId != b.Surface.TypeId:
            return False
        if len(a.Edges) > 3:
            return True
        # So few vertices also fit the face on the other side of the same edges.
        apart = np.subtract(tuple(b.CenterOfMass), tuple(a.CenterOfMass)) - shift
        return math.hypot(*apart) < _ALIKE * a.Length

    def _faces_along(self, face: int, axis: int) -> bool:
        surface = self.faces[face].Surface
        return isinstance(surface, Part.Plane) and abs(surface.Axis[axis]) > 1 - _SAME

    def twins(self, models: Ints, copies: Ints, shift: Floats) -> MatchedFaces:
        moved = cKDTree((self.marks[models] + shift).reshape(-1, 9))
        near = moved.query_ball_point(self.marks[copies].reshape(-1, 9), _SAME)
        pairs = []
        for copy, found in zip(copies.tolist(), near, strict=True):
            alike = (m for m in sorted(models[found].tolist()) if self._alike(m, copy, shift))
            pairs += [(model, copy) for model in alike][:1]
        return MatchedFaces(shift, np.array(pairs, np.int64).reshape(-1, 2))

    def touching(self, ends: Sequence[int]) -> MatchedFaces:
        """Faces that two parts have in common. Each part's faces stop at its entry in `ends`."""
        pairs = [
            self.twins(np.arange(start), np.arange(start, end), np.zeros(3)).pairs
            for start, end in itertools.pairwise(ends)
        ]
        return MatchedFaces(np.zeros(3), np.concatenate([np.empty((0, 2), np.int64), *pairs]))

    def opposite(self) -> list[MatchedFaces]:
        """The caps on opposite sides, for each axis. Refuses what is no periodic block."""
        low, high = self.marks[:, 1].min(axis=0), self.marks[:, 2].max(axis=0)
        result = []
        for axis, name in enumerate("xyz"):
            sides = []
            for level in (low[axis], high[axis]):
                within = np.flatnonzero(np.abs(self.marks[:, 1:, axis] - level).max(axis=1) < _SAME)
                flat = [self._faces_along(face, axis) for face in within.tolist()]
                sides.append(within[np.array(flat, bool)])
            result.append(self.twins(sides[0], sides[1], (high - low) * np.eye(3)[axis]))
            if not len(sides[0]) == len(sides[1]) == len(result[-1].pairs) > 0:
                raise LatticeError(
                    tr(
                        "The two {axis} sides of the part differ, so its mesh cannot be periodic. "
                        "Use a block of whole cells that is not graded or rotated and keeps its "
                        "fragments, or periodic=False.",
                        axis=name,
                    ),
                    "periodic",
                )
        return result
