"""Cores by the kernel's offsets.

These often fail, sometimes in silence, and may crash or never return. So they run in a process of
their own, several ways are tried, and a core is used only once it is measured. Which bodies and
ways are tried follows from geometry alone. The clock can only end the build with an error.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import FreeCAD
import numpy as np
import Part

from ...arrays import Bools
from ...errors import DoubtfulCut, LatticeError
from ...geometry.precision import KERNEL_TOLERANCE
from ...progress import Progress
from ...translation import tr
from ...worker import run_isolated
from ...worker.memory import SHARED
from ..kernel_errors import kernel_failure_as_doubt
from ..probes import contains, distance, lies_at, probes
from ..sampling import ELEMENTARY, spans_of
from .imprint import InnerSkin, skin_key
from .partition import FaceIndex
from .skin_measure import APPROXIMATION, MOST_EXACT_FACES, SlightlyThin, measured

# How the kernel joins offset faces (rounded or mitred), and whether it intersects them all.
_STYLES = ((0, False), (2, False), (2, True))
# The offsets that succeed take a few seconds. After this many, they are taken never to return.
PATIENCE = 120.0
# On a body with no more faces than this, an offset that is likely to fail does so at little cost.
_FEW_FACES = 50
# With more free-form faces than this, or edges looser than this in mm, offsets ran on or crashed on
# every real part that was tried.
_FEW_FREE_FORM, _LOOSE = 4, 1e-3
# A spline of more spans than this has its curvature sampled: so often in a span, and along a side.
_FEW_SPANS, _PER_SPAN, _MOST_ALONG = 10, 4, 150
# The pieces into which a core splits a solid must make up its volume to within this share.
_VOLUME_ERROR = 1e-4
# A fillet counts as no wider than the skin up to this rounding.
_NEARLY = 0.99
# A stub is so many skins long, so that it crosses the open face.
_BEYOND = 1.1
# In no plane of symmetry.
_ASKEW = np.array([0.5381, 0.7129, 0.4497])


class _Hollow(NamedTuple):
    """Compounds of the core's solids, and of those of their faces that the skin covers."""

    core: Part.Shape
    inner: Part.Shape
    skin_range: tuple[float, float]


def suits_offset(solid: Part.Solid, closed: Bools, skin: float) -> bool:
    """Whether the kernel is likely to offset this body, or else to fail at it quickly."""
    if len(closed) > MOST_EXACT_FACES or max(edge.Tolerance for edge in solid.Edges) > _LOOSE:
        return False
    free_form = sum(not isinstance(face.Surface, ELEMENTARY) for face in solid.Faces)
    if len(closed) <= _FEW_FACES:
        return free_form <= _FEW_FREE_FORM and not any(
            _has_tight_ripples(face, skin) for face in _faces(solid, closed)
        )
    return not free_form and not _has_fine_detail(solid, closed, skin)


def kernel_offset(
    solid: Part.Solid, closed: Bools, skin: float, thickest: float, insist: bool, progress: Progress
) -> InnerSkin:
    """The exact inner skin of the `closed` faces, whose mitres may be `thickest` skins thick.

    If told to `insist`, it tries every way on any body.
    """
    if not (insist or suits_offset(solid, closed, skin)):
        raise _refusal()
    # Only a refusal is kept, since the kernel may alter the shapes that it is given later.
    key = "offset", skin_key(solid, closed, skin), thickest, insist
    if key in SHARED.results:
        raise _refusal()
    stage = tr("Making the skin")
    began: list[float] = []

    def watch() -> None:
        progress(stage, 0.0)
        if began and time.monotonic() - began[0] > PATIENCE:
            raise TimeoutError

    try:
        hollow = run_isolated(
            _any_hollow,
            *(solid, closed, skin, thickest, insist or len(closed) <= _FEW_FACES),
            progress=lambda *_: began.append(time.monotonic()),
            idle=watch,
        )
    except TimeoutError:
        message = tr(
            "The kernel's offset of this body had not ended after {seconds:g} s. "
            'Use skin_method="faceted".',
            seconds=PATIENCE,
        )
        raise LatticeError(message, "skin_method") from None
    except LatticeError:
        # A crash is the kernel's answer to this body, but a worker that cannot start is not.
        if not began:
            raise
        raise _refusal() from None
    if hollow is None:
        SHARED.get(key, lambda: None)
        raise _refusal()
    holds = partial(contains, hollow.core.Solids)
    # The kernel's order follows addresses in memory, and differs from process to process.
    faces = sorted(hollow.inner.Faces, key=partial(_position, skin))
    return InnerSkin(faces, holds, hollow.skin_range, offset=True)


def _position(skin: float, face: Part.Face) -> list[float]:
    """A key in which only concentric faces of one area tie."""
    centre = np.array(face.CenterOfMass) / skin
    return np.round([centre @ _ASKEW, face.Area / skin**2], 4).tolist()


def _has_fine_detail(solid: Part.Solid, closed: Bools, skin: float) -> bool:
    """Whether a straight edge under the skin is shorter than that is thick, which trips offsets."""
    rim = {vertex.hashCode() for face in _faces(solid, ~closed) for vertex in face.Vertexes}
    return any(
        edge.Curve.TypeId == "Part::GeomLine"
        for edge in solid.Edges
        if not edge.Degenerated and edge.Length < skin
        if not any(vertex.hashCode() in rim for vertex in edge.Vertexes)
    )


def _has_tight_ripples(face: Part.Face, skin: float) -> bool:
    """Whether a spline of many spans bulges with a radius below the skin somewhere.

    Its offset then crosses itself, and the kernel works at that for minutes before it fails.
    """
    if max(spans := spans_of(face)) <= _FEW_SPANS:
        return False
    ranges, outwards = np.reshape(face.ParameterRange, (2, 2)), face.Orientation == "Forward"
    us, vs = (
        np.linspace(low, high, min(_PER_SPAN * count, _MOST_ALONG) + 2)[1:-1].tolist()
        for (low, high), count in zip(ranges, spans, strict=True)
    )
    for u, v in itertools.product(us, vs):
        # Where a face narrows to a point, the kernel has no curvature for it.
        with suppress(RuntimeError):
            bulge = max(-bend if outwards else bend for bend in face.curvatureAt(u, v))
            if bulge * skin > 1 and face.isPartOfDomain(u, v):
                return True
    return False


def _any_hollow(
    solid: Part.Solid,
    closed: Bools,
    skin: float,
    thickest: float,
    thorough: bool,
    progress: Progress,
) -> _Hollow | None:
    """The worker's job."""
    progress("", 0.0)
    for way in _ways(solid, closed, skin, thickest, thorough):
        for depth in (skin, skin * (1 + APPROXIMATION)):
            # Offsetting may alter its argument, and is surer of one that has no placement.
            own = solid.copy()
            own.Placement = FreeCAD.Placement()
            try:
                with kernel_failure_as_doubt(str(_refusal())):
                    hollow = way(own, depth)
            except SlightlyThin:
                continue
            except DoubtfulCut:
                break
            hollow.core.Placement = hollow.inner.Placement = solid.Placement
            return hollow
    return None


def _refusal() -> DoubtfulCut:
    return DoubtfulCut(tr("the kernel could not offset the body"))


def _ways(
    solid: Part.Solid, closed: Bools, skin: float, thickest: float, thorough: bool
) -> Iterator[Callable[[Part.Solid, float], _Hollow]]:
    """Each takes the solid and the depth to which to offset it."""
    styles, outer = _STYLES if thorough else _STYLES[:2], FaceIndex(solid.OuterShell.Faces)
    if closed.tolist() == [not outer.find(face) for face in solid.Faces]:
        yield from (partial(_by_growing, closed, skin, thickest, style) for style in styles)
        return
    for style in () if closed.all() else styles:
        yield partial(_by_hollowing, closed, skin, thickest, style)
    for sharpen in (False, True) if thorough else (False,):
        for style in styles:
            yield partial(_by_shrinking, closed, skin, thickest, style, sharpen)


def _offset(shell: Part.Shell, by: float, style: tuple[int, bool]) -> Part.Shape:
    join, intersect = style
    moved = Part.Solid(shell).makeOffsetShape(by, KERNEL_TOLERANCE, intersect, False, 0, join)
    return Part.Compound([Part.Solid(each) for each in moved.Shells])


def _grown_voids(solid: Part.Solid, depth: float, style: tuple[int, bool]) -> list[Part.Shape]:
    """Each shell is offset alone: the kernel loses a body's voids otherwise."""
    return [_offset(s, depth, style) for s in solid.Shells if not s.isSame(solid.OuterShell)]


def _by_growing(
    closed: Bools,
    skin: float,
    thickest: float,
    style: tuple[int, bool],
    solid: Part.Solid,
    depth: float,
) -> _Hollow:
    """Where only the voids have a skin, as in the surroundings of headers."""
    whole = Part.Solid(solid.OuterShell)
    core, outer = whole.cut(_grown_voids(solid.copy(), depth, style)), FaceIndex(whole.Faces)
    if not core.Solids or not core.isValid():
        raise _refusal()
    inner = [face for face in core.Faces if not outer.find(face)]
    skin_range = measured(solid, _faces(solid, closed), core.Solids, inner, skin, thickest)
    return _Hollow(Part.Compound(core.Solids), Part.Compound(inner), skin_range)


def _faces(solid: Part.Solid, chosen: Bools) -> list[Part.Face]:
    return [face for face, wanted in zip(solid.Faces, chosen, strict=True) if wanted]


def _by_hollowing(
    closed: Bools,
    skin: float,
    thickest: float,
    style: tuple[int, bool],
    solid: Part.Solid,
    depth: float,
) -> _Hollow:
    """The kernel's own hollowing, which needs open faces that meet the others at an angle."""
    own, (join, intersect) = solid.copy(), style
    shell = own.makeThickness(
        _faces(own, ~closed), -depth, KERNEL_TOLERANCE, intersect, False, 0, join
    )
    core, inner = _divided(solid, shell, tool_is_core=False)
    skin_range = measured(solid, _faces(solid, closed), core, inner, skin, thickest)
    return _Hollow(Part.Compound(core), Part.Compound(inner), skin_range)


def _by_shrinking(
    closed: Bools,
    skin: float,
    thickest: float,
    style: tuple[int, bool],
    sharpen: bool,
    solid: Part.Solid,
    depth: float,
) -> _Hollow:
    """Offset every face inwards, then push the core back out through the open ones."""
    source = solid.copy()
    if sharpen:
        # A fillet smaller than the skin leaves no trace on the core, but the kernel trips over it.
        fillets = [face for face in source.Faces if _is_small_fillet(face, skin)]
        if not fillets:
            raise _refusal()
        source = source.defeaturing(fillets).Solids[0]
    voids = _grown_voids(source, depth, style)
    shrunk = _offset(source.OuterShell, -depth, style)
    shrunk = shrunk.cut(voids) if voids else shrunk
    core, inner = shrunk.Solids, shrunk.Faces
    if not core or not all(each.isValid() and 0 < each.Volume < solid.Volume for each in core):
        raise _refusal()
    skin_range = measured(solid, solid.Faces, core, inner, skin, thickest)
    if openings := _faces(solid, ~closed):
        stubs = [_to_the_surface(face, depth) for face in inner if lies_at(face, openings, depth)]
        if len(stubs) < len(openings):
            raise _refusal()
        core, inner = _divided(solid, shrunk.fuse(stubs), tool_is_core=True)
        # Between two open faces that meet, the stubs leave a bar. Beside a step they break through.
        skinned, covered = Part.Compound(_faces(solid, closed)), FaceIndex(inner)
        bare = (face for each in core for face in each.Faces if not covered.find(face))
        if not all(lies_at(face, openings) for face in bare) or any(
            distance(np.array(vertex.Point), skinned) > thickest * skin
            for vertex in Part.Compound(inner).Vertexes
        ):
            raise _refusal()
    return _Hollow(Part.Compound(core), Part.Compound(inner), skin_range)


def _is_small_fillet(face: Part.Face, skin: float) -> bool:
    """Whether the face bulges outwards with a radius of at most `skin`."""
    ((point, normal),) = probes([face], 1)
    u, v = face.Surface.parameter(FreeCAD.Vector(*point.tolist()))
    outwards = face.Surface.normal(u, v).dot(FreeCAD.Vector(*normal.tolist()))
    return max(-outwards * bend for bend in face.curvatureAt(u, v)) * skin > _NEARLY


def _to_the_surface(face: Part.Face, skin: float) -> Part.Shape:
    """The solid from a face of the core to just beyond the body's face above it."""
    reach = _BEYOND * skin
    if face.findPlane() is not None:
        return face.extrude(face.normalAt(0, 0) * reach)
    return Part.Solid(face.makeOffsetShape(reach, KERNEL_TOLERANCE, fill=True).Shells[0])


def _divided(
    solid: Part.Solid, tool: Part.Shape, tool_is_core: bool
) -> tuple[list[Part.Solid], list[Part.Face]]:
    """Split the solid by its skin or its core. Return the core, and its faces on the skin."""
    if not tool.Solids or not tool.isValid():
        raise _refusal()
    _, (pieces, *of_tool) = solid.generalFuse(tool.Solids)
    in_tool = [any(piece.isSame(s) for images in of_tool for s in images) for piece in pieces]
    core = [piece for piece, flag in zip(pieces, in_tool, strict=True) if flag == tool_is_core]
    skin = [piece for piece, flag in zip(pieces, in_tool, strict=True) if flag != tool_is_core]
    whole = Part.Compound(pieces)
    if (
        not core
        or not skin
        or not whole.isValid()
        or abs(whole.Volume / solid.Volume - 1) > _VOLUME_ERROR
    ):
        raise _refusal()
    of_skin = Part.Compound(skin).Faces
    return core, [face for s in core for face in s.Faces if any(map(face.isSame, of_skin))]
