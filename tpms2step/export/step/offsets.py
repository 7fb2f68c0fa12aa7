"""B-splines in place of offset surfaces and curves.

A face of an advanced B-rep may not lie on an offset surface, and the kernel's writer leaves out
every face that touches an offset curve. Each spline keeps the parameters of what it replaces, so
the topology and the curves in parameter space stay as they are.
"""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import Part
from scipy.interpolate import BSpline, make_interp_spline

from ...arrays import Floats, norm
from ...brep.io.reading import read_body
from ...brep.io.reading_geometry import RecordReader
from ...errors import DoubtfulCut, LatticeError
from ...geometry.body import Body
from ...geometry.curves import AnyCurve, Curves, OffsetCurve
from ...geometry.precision import KERNEL_TOLERANCE
from ...geometry.surfaces import AnySurface, OffsetSurface, Surfaces, Swept
from ...translation import tr

_MAY_BE_OFFSET = (Part.OffsetSurface, Part.SurfaceOfExtrusion, Part.SurfaceOfRevolution)
_DEGREE = 5
# Spans are halved until the spline is this close, which keeps a tight solid tight.
_CLOSE = KERNEL_TOLERANCE / 2
# Round a crease no spline gets that close. There it stops at this size, and reports its error.
_MOST_POLES, _MOST_HALVINGS = 40_000, 24
# Shares of a span at which the error is taken.
_CHECKS = np.array([1, 3, 5, 7, 9]) / 10
# Points are taken this share of the range from its ends, as there is no normal at an apex.
_INSET = 1e-10

_Shape = Callable[[Floats], Floats]


def without_offsets(shape: Part.Shape) -> tuple[Part.Shape, float]:
    """The shape with B-splines for its offset geometry, and how far they may stray, in mm."""
    faces = [face for face in shape.Faces if isinstance(face.Surface, _MAY_BE_OFFSET)]
    if not faces:
        return shape, 0.0
    suspects = Part.Compound(faces)
    try:
        body = read_body(suspects)
    except DoubtfulCut as doubt:
        if any(isinstance(face.Surface, Part.OffsetSurface) for face in faces):
            raise _refusal(str(doubt)) from None
        return shape, 0.0
    ranges = np.reshape([face.ParameterRange for face in suspects.Faces], (-1, 2, 2))
    surfaces, curves = _surface_splines(body, ranges), _curve_splines(body)
    if not surfaces and not curves:
        return shape, 0.0
    text = shape.exportBrepToString()
    text = _with_records(text, "Surfaces", "Triangulations", RecordReader.surface, surfaces)
    text = _with_records(text, "Curves", "Polygon3D", RecordReader.curve, curves)
    result = Part.Shape()
    result.importBrepFromString(text, False)
    return result, sum(max((e for _, e in s.values()), default=0.0) for s in (surfaces, curves))


def _refusal(why: str) -> LatticeError:
    message = tr(
        "STEP does not allow an offset surface, and this one cannot be made a B-spline: {why}. "
        'Repair the body, or use skin_method="faceted" if it is a skin\'s.',
        why=why,
    )
    return LatticeError(message)


def _is_offset(item: AnySurface | AnyCurve) -> bool:
    return isinstance(item.curve if isinstance(item, Swept) else item, (OffsetSurface, OffsetCurve))


def _hull(ranges: Floats) -> Floats:
    """The least box (directions, 2) round boxes (n, directions, 2)."""
    return np.stack([ranges[..., 0].min(axis=0), ranges[..., 1].max(axis=0)], axis=-1)


def _surface_splines(body: Body, ranges: Floats) -> dict[str, tuple[str, float]]:
    """For the BREP record of each offset surface, that of its spline, and the error."""
    splines = {}
    for number in np.unique(body.face_surface).tolist():
        record = body.forms[2][number]
        if _is_offset(surface := RecordReader(f"1 {record}").surface()):
            users = [body.forms[2][other] == record for other in body.face_surface]
            splines[record] = _spline(_points_of(Surfaces([surface])), _hull(ranges[users]))
    return splines


def _curve_splines(body: Body) -> dict[str, tuple[str, float]]:
    splines = {}
    for record in body.forms[0]:
        if _is_offset(curve := RecordReader(f"1 {record}").curve()):
            users = [other >= 0 and body.forms[0][other] == record for other in body.edge_curve]
            box = _hull(body.topology.ranges[users, None])
            splines[record] = _spline(_points_of(Curves([curve])), box)
    return splines


def _points_of(lone: Surfaces | Curves) -> _Shape:
    """The function from parameters (..., directions) to points."""

    def points(parameters: Floats) -> Floats:
        rows = parameters.reshape(-1, 2) if isinstance(lone, Surfaces) else parameters.ravel()
        with np.errstate(divide="ignore", invalid="ignore"):
            jets = lone.jet(np.zeros(len(rows), int), rows)
        if not np.isfinite(jets[:, 0]).all():
            raise _refusal(tr("it has no normal somewhere"))
        return jets[:, 0].reshape(*parameters.shape[:-1], 3)

    return points


def _spline(points: _Shape, box: Floats) -> tuple[str, float]:
    """The BREP record of a spline through the points over a box of parameters, and its error."""
    inset = box + _INSET * np.diff(box) * [1, -1]

    def sampled(*axes: Floats) -> Floats:
        return points(np.clip(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1), *inset.T))

    breaks = list(box)
    for _ in range(_MOST_HALVINGS):
        knots = [np.pad(each, _DEGREE, mode="edge") for each in breaks]
        nodes = [np.convolve(each[1:-1], np.ones(_DEGREE), "valid") / _DEGREE for each in knots]
        nodes = [np.clip(each, *ends) for each, ends in zip(nodes, box, strict=True)]
        poles = sampled(*nodes)
        for axis in range(len(box)):
            through = make_interp_spline(nodes[axis], poles, _DEGREE, knots[axis], axis=axis)
            poles = np.moveaxis(through.c, 0, axis)
        # Each direction is checked between its own nodes and at those of the other.
        misses = []
        for axis, each in enumerate(breaks):
            places = [*nodes]
            places[axis] = (each[:-1, None] + np.diff(each)[:, None] * _CHECKS).ravel()
            values = poles
            for along, at in enumerate(places):
                values = BSpline(knots[along], values, _DEGREE, axis=along)(at)
            gaps = np.moveaxis(norm(values - sampled(*places)), axis, 0)
            misses.append(gaps.reshape(len(each) - 1, -1).max(axis=1))
        error = sum(float(miss.max()) for miss in misses)
        if error <= _CLOSE or poles[..., 0].size > _MOST_POLES:
            break
        # Far from the worst span, an error may be only its echo.
        least = max(_CLOSE / len(box), error / 100)
        breaks = [
            np.sort([*each, *(each[:-1] + np.diff(each) / 2)[miss > least]])
            for each, miss in zip(breaks, misses, strict=True)
        ]
    return _record(knots, poles), error


def _record(knots: list[Floats], poles: Floats) -> str:
    """A non-rational, non-periodic B-spline curve or surface in the kernel's BREP text."""
    distinct = [np.unique(each, return_counts=True) for each in knots]
    words = [
        "7 0 0" if len(knots) == 1 else "9 0 0 0 0",
        *[_DEGREE] * len(knots),
        *poles.shape[:-1],
    ]
    words += [*(len(breaks) for breaks, _ in distinct), *poles.ravel().tolist()]
    for breaks, counts in distinct:
        words += [word for pair in zip(breaks.tolist(), counts, strict=True) for word in pair]
    return " ".join(map(str, words))


def _with_records(
    text: str,
    section: str,
    following: str,
    read: Callable[[RecordReader], object],
    splines: dict[str, tuple[str, float]],
) -> str:
    """BREP text with the records of one section replaced."""

    def replaced(match: re.Match[str]) -> str:
        _, records = RecordReader(match[0]).read(read)
        lines = [splines[record][0] if record in splines else record for record in records]
        return "\n".join([str(len(lines)), *lines, ""])

    pattern = rf"(?s)(?<=\n{section} ).*?(?={following} )"
    return re.sub(pattern, replaced, text, count=1) if splines else text
