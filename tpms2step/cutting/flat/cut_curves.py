"""Cut edges: a curve in (u, v) and one in space that agree to within the kernel's tolerance.

Between two nodes of a chain the zero set is a graph over their chord. Each such piece becomes a
polynomial, and the pieces are shortened until they are close enough.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, dot, norm, unit
from ...errors import DoubtfulCut
from ...translation import tr
from ..bezier import DEGREE, RATE_STEP, bernstein, inner_guesses, length_between, spline_of, through
from ..primitives import Patch, Plane, SplineCurve
from .level_function import LevelFunction
from .tracing import ASTRAY, CONVERGED, STEPS_TO_A_ZERO

_MOST_PIECES = 300
# Where a piece is checked: at and round the peaks of its error.
_AT_CHECKS = bernstein(
    (1 + np.array([-0.8, -0.67, -0.555, -0.44, -0.1, 0.1, 0.44, 0.555, 0.67, 0.8])) / 2
)
_AROUND = RATE_STEP * np.array([[0.0], [1.0], [-1.0]])
_TO_THE_LEFT = np.array([[0.0, 1.0], [-1.0, 0.0]])
# The cosine of the widest angle between a piece's chord and its tangent at an end.
_ALONG_CHORD = math.sqrt(0.5)


def _by_piece(at_nodes: Floats) -> Floats:
    return np.stack([at_nodes[:-1], at_nodes[1:]], axis=1)


@dataclass(frozen=True, eq=False)
class Path:
    """A part of a zero set. `jets` (nodes, 3, 2) are its points, tangents and curvature vectors.

    Each piece between two nodes has a length, and `inner` (pieces, 2, 2) points.
    """

    jets: Floats
    inner: Floats
    lengths: Floats

    @classmethod
    def through(cls, function: LevelFunction, nodes: Floats) -> Path:
        chords, gradients = np.diff(nodes, axis=0), function.at(nodes)[1]
        tangents = unit(gradients @ _TO_THE_LEFT)
        tangents *= np.sign(tangents[0] @ chords[0])
        around = function.at(nodes[:, None] + _AROUND[1:] * tangents[:, None])[1]
        bends = dot(around[:, 0] - around[:, 1], tangents) / (2 * RATE_STEP)
        curvatures = -(bends / dot(gradients, gradients))[:, None] * gradients
        jets = np.stack([nodes, tangents, curvatures], axis=1)
        lengths, ends = length_between(chords, tangents[:-1], tangents[1:]), _by_piece(jets)
        is_graph = dot(ends[:, :, 1], unit(chords)[:, None]).min() > _ALONG_CHORD
        inner, across = inner_guesses(ends, lengths), (chords @ _TO_THE_LEFT)[:, None]
        for _ in range(STEPS_TO_A_ZERO):
            values, gradients = function.at(inner)
            move = (values / dot(gradients, across))[..., None] * across
            inner = inner - move
            if not (is_graph and np.abs(inner).max() < ASTRAY):
                break
            if np.abs(move).max() < CONVERGED:
                return cls(jets, inner, lengths)
        raise DoubtfulCut(tr("a cut edge could not be fitted"))

    @property
    def nodes(self) -> Floats:
        return self.jets[:, 0]

    @cached_property
    def breaks(self) -> Floats:
        return np.append(0.0, np.cumsum(self.lengths))

    @cached_property
    def poles(self) -> Floats:
        return through(_by_piece(self.jets), self.inner, self.lengths)

    @cached_property
    def _places(self) -> Floats:
        """Each node and a step to either side of it, then the inner points."""
        around = self.jets[:, :1] + _AROUND * self.jets[:, 1:2]
        return np.vstack([around.reshape(-1, 2), self.inner.reshape(-1, 2)])

    def poles_on(self, patch: Patch) -> Floats:
        """The poles of the pieces' images in space."""
        count, jet = 3 * len(self.jets), patch.space.jet(patch.poles, self._places)
        points, along_u, along_v = jet[:, :count].reshape(3, -1, 3, 3)
        headings = self.jets[:, 1:2] + _AROUND * self.jets[:, 2:]
        rates = along_u * headings[..., :1] + along_v * headings[..., 1:]
        accelerations = (rates[:, 1] - rates[:, 2]) / (2 * RATE_STEP)
        jets = np.stack([points[:, 0], rates[:, 0], accelerations], axis=1)
        return through(_by_piece(jets), jet[0, count:].reshape(-1, 2, 3), self.lengths)

    @cached_property
    def curve(self) -> SplineCurve:
        return spline_of(self.breaks, self.poles)

    def across_pieces(self, s: Floats) -> Floats:
        """Parameters (pieces, len(s)) at the shares `s` of each piece."""
        return self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * s

    def renoded(self, function: LevelFunction, inner: Floats) -> Path:
        """The same path with its inner nodes at the parameters `inner`."""
        nodes = self.curve(inner)
        for _ in range(3):
            values, gradients = function.at(nodes)
            nodes = nodes - (values / dot(gradients, gradients))[:, None] * gradients
        return Path.through(function, np.vstack([self.nodes[0], nodes, self.nodes[-1]]))


def fit_cut(
    patch: Patch, surface: Plane, function: LevelFunction, path: Path, spaced: bool, error: float
) -> tuple[SplineCurve, Path]:
    """Refine `path`, on the zero set of the plane's level `function`, until it is within `error`.

    Unless the path is already `spaced`, its nodes are first spread to even out the error.
    """
    while len(path.lengths) <= _MOST_PIECES:
        poles = path.poles_on(patch)
        checks = _AT_CHECKS @ poles
        off_patch = norm(checks - patch.space.at(patch.poles, _AT_CHECKS @ path.poles))
        errors = np.maximum(off_patch, np.abs(surface.level(checks))).max(axis=1)
        # The error between the checks is under a fifth more than at them.
        excess = errors / (0.8 * error)
        if excess.max() <= 1 and (spaced or len(excess) == 1):
            return spline_of(path.breaks, poles), path
        if spaced:
            middles = path.across_pieces(np.array([0.5]))[excess > 1, 0]
            inner = np.sort(np.append(path.breaks[1:-1], middles))
        else:
            # The error falls with the eighth power of the length. The floor limits a piece's turn.
            need = np.append(0.0, np.cumsum(np.maximum(1.12 * excess ** (1 / (DEGREE + 1)), 0.5)))
            inner = np.interp(np.linspace(0, need[-1], math.ceil(need[-1]) + 1), need, path.breaks)[
                1:-1
            ]
        path, spaced = path.renoded(function, inner), True
    raise DoubtfulCut(tr("a cut edge would need too many pieces"))
