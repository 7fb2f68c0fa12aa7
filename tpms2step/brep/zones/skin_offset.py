"""Cores by the kernel's offsets.

These often fail, sometimes in silence, and may crash or never return. So they run in a process of
their own against the clock, several ways are tried, and a core is used only once it is measured.
"""

from __future__ import annotations

import faulthandler
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import FreeCAD
import Part

from ...arrays import Bools
from ...design.skin import THICKEST
from ...errors import DoubtfulCut, LatticeError
from ...geometry.precision import KERNEL_TOLERANCE
from ...progress import Progress
from ...translation import tr
from ...worker import run_isolated
from ..probes import KERNEL_ERRORS, contains, lies_at, probes
from .imprint import InnerSkin
from .skin_measure import APPROXIMATION, MOST_EXACT_FACES, SlightlyThin, measured

# How the kernel joins offset faces (rounded or mitred), and whether it intersects them all.
_STYLES = ((0, False), (2, False), (2, True))
# The processor's time for all offsets together, which is the same on a busy machine; and the
# clock's for the whole search, which is all that Windows has.
_PROCESSOR_SECONDS, _CLOCK_SECONDS = 1.5, 20 if sys.platform == "win32" else 120
# The processor's time where the skin has been an offset before, perhaps on a faster machine.
_PATIENT_SECONDS = 30.0
# On a body with no more faces than this, an offset that is likely to fail does so at little cost.
_FEW_FACES = 50


class _Hollow(NamedTuple):
    """Compounds of the core's solids, and of those of their faces that the skin covers."""

    core: Part.Shape
    inner: Part.Shape
    skin_range: tuple[float, float]


def kernel_offset(solid: Part.Solid, closed: Bools, skin: float, former: float = 0.0) -> InnerSkin:
    """The exact lining of the `closed` faces, if it is quickly had or there was a `former` one.

    That is how many skins thick the former one's corners were allowed to be.
    """
    hollow, seconds = None, _PATIENT_SECONDS if former else _PROCESSOR_SECONDS
    if (
        former
        or len(closed) <= _FEW_FACES
        or (len(closed) <= MOST_EXACT_FACES and not _has_fine_detail(solid, closed, skin))
    ):
        with suppress(LatticeError):
            hollow = run_isolated(_any_hollow, solid, closed, skin, max(former, THICKEST), seconds)
    if hollow is None:
        raise _refusal()
    holds = partial(contains, hollow.core.Solids)
    return InnerSkin(hollow.inner.Faces, holds, hollow.skin_range, offset=True)


def _has_fine_detail(solid: Part.Solid, closed: Bools, skin: float) -> bool:
    """Whether a straight edge under the skin is shorter than that is thick, which trips offsets."""
    rim = {vertex.hashCode() for face in _faces(solid, ~closed) for vertex in face.Vertexes}
    return any(
        edge.Curve.TypeId == "Part::GeomLine"
        for edge in solid.Edges
        if not edge.Degenerated and edge.Length < skin
        if not any(vertex.hashCode() in rim for vertex in edge.Vertexes)
    )


class _Allowance:
    """Ends this process once the calls made under it have used up their time together."""

    left = 0.0

    def __enter__(self) -> None:
        if sys.platform != "win32":
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_PROF, self.left)

    def __exit__(self, *_: object) -> None:
        if sys.platform != "win32":
            self.left = signal.setitimer(signal.ITIMER_PROF, 0)[0]


_allowance = _Allowance()


def _any_hollow(
    solid: Part.Solid,
    closed: Bools,
    skin: float,
    thickest: float,
    seconds: float,
    progress: Progress,
) -> _Hollow | None:
    """The worker's job. Its timers end the process, as the kernel never yields to Python."""
    faulthandler.dump_traceback_later(_CLOCK_SECONDS + 2 * seconds, exit=True, file=2)
    _allowance.left = seconds
    for way in _ways(closed, skin, thickest):
        for depth in (skin, skin * (1 + APPROXIMATION)):
            # Offsetting may alter its argument, and is surer of one that has no placement.
            own = solid.copy()
            own.Placement = FreeCAD.Placement()
            try:
                hollow = way(own, depth)
            except SlightlyThin:
                continue
            except (DoubtfulCut, *KERNEL_ERRORS):
                break
            hollow.core.Placement = hollow.inner.Placement = solid.Placement
            return hollow
    return None


def _refusal() -> DoubtfulCut:
    return DoubtfulCut(tr("the kernel could not offset the body"))


def _ways(
    closed: Bools, skin: float, thickest: float
) -> Iterator[Callable[[Part.Solid, float], _Hollow]]:
    """Each takes the solid and the depth to which to offset it."""
    for style in () if closed.all() else _STYLES:
        yield partial(_by_lining, closed, skin, thickest, style)
    for sharpen in (False, True):
        for style in _STYLES:
            yield partial(_by_shrinking, closed, skin, thickest, style, sharpen)


def _faces(solid: Part.Solid, chosen: Bools) -> list[Part.Face]:
    return [face for face, wanted in zip(solid.Faces, chosen, strict=True) if wanted]


def _by_lining(
    closed: Bools,
    skin: float,
    thickest: float,
    style: tuple[int, bool],
    solid: Part.Solid,
    depth: float,
) -> _Hollow:
    """The kernel's own hollowing, which needs open faces that meet the others at an angle."""
    own, (join, intersect) = solid.copy(), style
    with _allowance:
        lining = own.makeThickness(
            _faces(own, ~closed), -depth, KERNEL_TOLERANCE, intersect, False, 0, join
        )
    core, inner = _divided(solid, lining, tool_is_core=False)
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
        with _allowance:
            source = source.defeaturing(fillets).Solids[0]

    def offset(shell: Part.Shell, by: float) -> Part.Shape:
        join, intersect = style
        with _allowance:
            moved = Part.Solid(shell).makeOffsetShape(
                by, KERNEL_TOLERANCE, intersect, False, 0, join
            )
        return Part.Compound([Part.Solid(each) for each in moved.Shells])

    # Each shell is offset alone: the kernel loses a body's voids otherwise.
    voids = [offset(s, depth) for s in source.Shells if not s.isSame(source.OuterShell)]
    shrunk = offset(source.OuterShell, -depth)
    shrunk = shrunk.cut(voids) if voids else shrunk
    core, inner = shrunk.Solids, shrunk.Faces
    if not core or not all(each.isValid() and 0 < each.Volume < solid.Volume for each in core):
        raise _refusal()
    skin_range = measured(solid, solid.Faces, core, inner, skin, thickest)
    if openings := _faces(solid, ~closed):
        plugs = [_plug(face, depth) for face in inner if lies_at(face, openings, depth)]
        if len(plugs) < len(openings):
            raise _refusal()
        core, inner = _divided(solid, shrunk.multiFuse(plugs), tool_is_core=True)
    return _Hollow(Part.Compound(core), Part.Compound(inner), skin_range)


def _is_small_fillet(face: Part.Face, skin: float) -> bool:
    """Whether the face bulges outwards with a radius of at most `skin`."""
    ((point, normal),) = probes([face], 1)
    u, v = face.Surface.parameter(FreeCAD.Vector(*point.tolist()))
    outwards = face.Surface.normal(u, v).dot(FreeCAD.Vector(*normal.tolist()))
    return max(-outwards * bend for bend in face.curvatureAt(u, v)) * skin > 0.99


def _plug(face: Part.Face, skin: float) -> Part.Shape:
    """The solid from a face of the core to just beyond the body's face above it."""
    reach = 1.1 * skin
    if face.findPlane() is not None:
        return face.extrude(face.normalAt(0, 0) * reach)
    with _allowance:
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
    if not core or not skin or not whole.isValid() or abs(whole.Volume / solid.Volume - 1) > 1e-4:
        raise _refusal()
    of_skin = Part.Compound(skin).Faces
    return core, [face for s in core for face in s.Faces if any(map(face.isSame, of_skin))]
