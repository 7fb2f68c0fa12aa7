"""Measuring an exact skin from both of its sides, before it is believed."""

from __future__ import annotations

import numpy as np
import Part

from ...design.skin import DEEPEST, THICKEST
from ...errors import DoubtfulCut
from ...translation import tr
from ..probes import contains, distance, probes

# Each face costs the kernel an offset or a Boolean. With more, the skin is faceted at once.
MOST_EXACT_FACES = 200
# Points on each boundary at which the thickness is measured.
_PROBES = 24
# In skins: what is only rounding, and how far the offset of a free-form face may be off.
_ROUNDING, APPROXIMATION = 1e-4, 0.01
# In skins: the width of a face that has none, and a depth at which all must be lattice.
_NO_WIDTH, _WELL_WITHIN = 1e-6, 1.1 * DEEPEST


class SlightlyThin(DoubtfulCut):
    """The skin is too thin by no more than the kernel's `APPROXIMATION`."""


def measured(
    solid: Part.Solid,
    closed: list[Part.Face],
    core: list[Part.Solid],
    inner: list[Part.Face],
    skin: float,
    thickest: float = THICKEST,
) -> tuple[float, float]:
    """The least and greatest distance from the `inner` faces of a core to the `closed` faces."""
    outside, doubt = Part.Compound(closed), DoubtfulCut(tr("the skin did not measure right"))
    # The offset of a fillet whose radius is the skin leaves faces without any width.
    if any(face.Area < _NO_WIDTH * skin * face.Length for face in inner):
        raise doubt
    points = [point for point, _ in probes(inner, _PROBES)] if inner else []
    if not all(contains([solid], point) for point in points):
        raise doubt
    # A mitre is thickest at its corners and along its edges.
    edges = Part.Compound(inner).Edges
    marks = [vertex.Point for vertex in Part.Compound(inner).Vertexes]
    marks += [e.valueAt((e.FirstParameter + e.LastParameter) / 2) for e in edges if e.Length > 0]
    points += [np.array(mark) for mark in marks[:: 1 + len(marks) // (6 * _PROBES)]]
    depths = []
    for point in points:
        depths.append(distance(point, outside))
        if not 1 - APPROXIMATION <= depths[-1] / skin <= thickest:
            raise doubt
    for point, normal in probes(closed, _PROBES):
        deep = point - _WELL_WITHIN * skin * normal
        if contains(core, point - skin / 2 * normal) or (
            not contains(core, deep)
            and contains([solid], deep)
            and distance(deep, outside) > DEEPEST * skin
        ):
            raise doubt
    if min(depths, default=skin) < (1 - _ROUNDING) * skin:
        raise SlightlyThin(*doubt.args)
    return (round(min(depths), 9), round(max(depths), 9)) if depths else (0.0, 0.0)
