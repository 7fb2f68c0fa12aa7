"""How far a shape's vertices, edges and faces are from meeting."""

from __future__ import annotations

import math

import numpy as np
import Part

from ...arrays import norm
from ...brep.io.reading import read_body
from ...errors import DoubtfulCut
from ...geometry.precision import KERNEL_TOLERANCE

# Points along each edge, and what is added for a peak between two of them.
_SAMPLES, _MARGIN = 101, 1.1
# The kernel finds a tolerance from 23 points, so a gap may exceed it. A face is measured unless its
# tolerance is this many times less than a gap that is already known.
_DISTRUST = 4
# The kernel widens a tolerance by a few per cent even where nothing is loose.
_TIGHT = 1.5 * KERNEL_TOLERANCE
# The loosest faces are measured first, in batches, and mostly the first batch settles it.
_FACES_AT_ONCE = 32
# The writer gives twelve digits, so two rounded points may be this share of a coordinate apart.
_ROUNDING = 1e-11


def largest_gap(shape: Part.Shape) -> float:
    """The most by which a vertex misses its edges' curves, or an edge its faces, in mm.

    Tolerances will not do for this. They may be a thousand times the gap, and a reader that is told
    so takes short edges for points.
    """
    gap = KERNEL_TOLERANCE
    if shape.getTolerance(1) > _TIGHT:
        faces = shape.Faces
        tolerances = np.array([face.getTolerance(1) for face in faces])
        order = np.argsort(-tolerances)
        for start in range(0, len(faces), _FACES_AT_ONCE):
            batch = order[start : start + _FACES_AT_ONCE]
            if tolerances[batch[0]] <= max(gap / _DISTRUST, _TIGHT):
                break
            gap = max(gap, _measured(Part.Compound([faces[number] for number in batch])))
        if not faces:
            gap = shape.getTolerance(1)
    box = shape.BoundBox
    return max(gap, _ROUNDING * (box.Center.Length + box.DiagonalLength / 2))


def _measured(faces: Part.Shape) -> float:
    try:
        body = read_body(faces)
    except DoubtfulCut:
        # Faces that the cutter could not take are still exported, on the kernel's word.
        return _MARGIN * faces.getTolerance(1)
    topology = body.topology
    use = np.repeat(np.arange(len(topology.edge)), _SAMPLES)
    edge = topology.edge[use]
    first, last = topology.ranges[topology.edge].T
    t = np.linspace(first, last, _SAMPLES, axis=1).ravel()
    # Where a face ends in a point, its derivatives are not defined. Only positions are used.
    with np.errstate(divide="ignore", invalid="ignore"):
        on_face = body.face_jet(topology.face[use], body.use_jet(use, t)[:, 0])[:, 0]
    points = np.stack([on_face, body.curve_jet(edge, t)[:, 0]]).reshape(2, -1, _SAMPLES, 3)
    at_ends = points[:, :, [0, -1]] - body.vertices[topology.ends[topology.edge]]
    return _MARGIN * float(max(np.nanmax(norm(points[0] - points[1])), np.nanmax(norm(at_ends))))


def rounded_up(length: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(length)) - 1)
    return math.ceil(round(length / step, 6)) * step
