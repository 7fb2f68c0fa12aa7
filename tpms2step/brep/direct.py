"""From a model of the package's own cutter to checked solids."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import FreeCAD
import numpy as np
import Part

from ..arrays import Bools, Ints
from ..cutting.model import CHANNEL_A, CHANNEL_B, LATTICE, MATERIAL, OUTSIDE, Model, core_of
from ..errors import DoubtfulCut
from ..geometry.precision import KERNEL_TOLERANCE
from ..translation import tr
from .io.writing import to_shapes
from .result import ChannelShell, Piece
from .zones.cores import Division

# The integrals are good to about this share of a shell's area times the size of a cell.
_VOLUME_NOISE = 1e-5
_FACES_BETWEEN_REPORTS = 200
# The kernel's check of a solid grows with the square of its shells, and of their faces. It is given
# a second or two of work: a solid's smallest shells, which are those that it misjudges.
_MOST_CHECKED_SHELLS, _MOST_CHECKED_FACES = 60, 2000


def _is_void(model: Model, shell: Ints, zone: int, cell: float) -> bool:
    volume = model.volume(shell, zone)
    if abs(volume) > _VOLUME_NOISE * cell * model.measures[shell, 0].sum():
        return volume < 0
    # So flat a shell is a lens between a layer and a face. Under a skin, only channels are those.
    return zone == MATERIAL and not np.any(model.sides[shell] == OUTSIDE)


def _lattice_last(model: Model, void: Ints) -> Ints:
    """A cavity's faces in an order in which the kernel can tell what lies outside it.

    The kernel tries a point of each cavity against every other one, with rays at one face after
    another. It skips a face that it sees at a slant, or on whose surface the point lies, and if it
    runs out of faces it calls the solid invalid. Cavities under one skin share their planes, but
    hardly ever a patch.
    """
    return void[np.argsort(model.origins[void] == LATTICE, kind="stable")]


def _solids(model: Model, zone: int, cell: float) -> list[list[Ints]]:
    """The shells of each solid of a zone, the outer one first."""
    outers: list[tuple[float, list[Ints]]] = []
    voids = []
    for shell in model.shells(zone, closed=True):
        if _is_void(model, shell, zone, cell):
            voids.append(shell)
        else:
            outers.append((model.volume(shell, zone), [shell]))
    outers.sort(key=lambda outer: outer[0])

    @cache
    def shape(number: int) -> tuple[Part.Shape, FreeCAD.BoundBox]:
        solid = to_shapes(model, zone, [outers[number][1][:1]], closed=True)[0][0]
        return solid, solid.BoundBox

    def holds(number: int, point: FreeCAD.Vector) -> bool:
        solid, box = shape(number)
        return box.isInside(point) and solid.isInside(point, KERNEL_TOLERANCE, False)

    for void in voids:
        size, edge = -model.volume(void, zone), model.faces[void[0]].loops[0][0][0]
        point = FreeCAD.Vector(*model.vertices[model.edges[edge].start].tolist())
        larger = [n for n, (volume, _) in enumerate(outers) if volume > size]
        if not larger:
            raise DoubtfulCut(tr("a shell is inside out"))
        host = next((n for n in larger[:-1] if holds(n, point)), larger[-1])
        outers[host][1].append(_lattice_last(model, void))
    return [shells for _, shells in outers]


def fill_pockets(model: Model, cell: float, division: Division) -> None:
    """Make solid the pieces of each channel that reach no opening.

    Where the part has no opening for a channel at all, the largest piece stays.
    """
    for zone in (CHANNEL_A, CHANNEL_B):
        pieces = [np.concatenate(shells) for shells in _solids(model, zone, cell)]
        closed = [faces for faces in pieces if not np.any(model.sides[faces] == OUTSIDE)]
        hollow = division.sides[..., core_of(zone)] | (division.zones == zone)
        sealed = not np.any(hollow & (division.zones[:, ::-1] == OUTSIDE))
        for faces in closed[: -1 if sealed else None]:
            model.sides[faces] = np.where(model.sides[faces] == zone, MATERIAL, model.sides[faces])


def channel_shells(model: Model, zone: int) -> list[ChannelShell]:
    found = []
    for shell in model.shells(zone, closed=True):
        origins, which = np.unique(model.origins[shell], return_inverse=True)
        areas = np.bincount(which, model.measures[shell, 0]).tolist()
        by_origin = dict(zip(origins.tolist(), areas, strict=True))
        found.append(ChannelShell(model.volume(shell, zone), by_origin))
    return found


def _checked_together(shells: list[Ints]) -> list[Ints]:
    """Those of a solid's shells, in their order, that the kernel checks as one solid."""
    sizes = np.array([len(shell) for shell in shells])
    smallest = np.argsort(sizes, kind="stable")[:_MOST_CHECKED_SHELLS]
    chosen = np.sort(smallest[np.cumsum(sizes[smallest]) <= _MOST_CHECKED_FACES])
    return [shells[number] for number in chosen] if len(chosen) > 1 else []


def pieces_of(
    model: Model,
    zone: int,
    closed: bool,
    cell: float,
    unchecked: Bools,
    progress: Callable[[float], None],
) -> list[Piece]:
    """The solids of a zone, or its open shells. The kernel checks the `unchecked` faces once.

    It also checks cavities together, since no face can show how it takes them to lie in a solid.
    """
    solids = _solids(model, zone, cell) if closed else [[s] for s in model.shells(zone, False)]
    if together := [some for some in map(_checked_together, solids) if some]:
        if not all(shape.isValid() for shape in to_shapes(model, zone, together, closed)[0]):
            raise DoubtfulCut(tr("the kernel rejects a solid with cavities"))
        unchecked[np.concatenate([shell for some in together for shell in some])] = False
    shapes, doubted = to_shapes(model, zone, solids, closed, unchecked)
    for number, face in enumerate(doubted):
        if number % _FACES_BETWEEN_REPORTS == 0:
            progress(number / len(doubted))
        if not face.isValid():
            raise DoubtfulCut(tr("the kernel rejects a cut face"))
    found = []
    for shape, shells in zip(shapes, solids, strict=True):
        faces = np.concatenate(shells)
        unchecked[faces] = False
        origins = model.origins[faces]
        volume = model.volume(faces, zone) if closed else 0.0
        wetted = float(model.measures[faces[origins == LATTICE], 0].sum())
        found.append(Piece(shape, volume, wetted, origins, len(shells) - 1))
    return found
