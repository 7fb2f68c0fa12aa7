"""Faces from the kernel gathered into checked shells and solids."""

from __future__ import annotations

import numpy as np
import Part

from ...arrays import Bools, Ints
from ...cutting.model import LATTICE
from ...errors import DoubtfulCut
from ...geometry.precision import KERNEL_TOLERANCE
from ...translation import tr
from ..adjacency import Adjacency
from ..result import Piece


def pieces_of(
    mesh: Adjacency, kept: Bools, turned: Bools, origins: Ints, solid: bool
) -> list[Piece]:
    """Join the `kept` faces, reversing the `turned` ones. Inward shells are cavities."""
    label, shells = mesh.components(kept), []
    for each in np.unique(label[kept]):
        members = np.flatnonzero(kept & (label == each))
        faces = [mesh.faces[i].reversed() if turned[i] else mesh.faces[i] for i in members]
        shell = Part.Shell(faces)
        # Given faces that do not fit, Part.Shell returns whatever it can make of them.
        whole = shell.ShapeType == "Shell" and len(shell.childShapes()) == len(faces)
        if not whole or (solid and not shell.isClosed()):
            raise DoubtfulCut(tr("the kernel's faces do not close up"))
        area = Part.Compound([mesh.faces[i] for i in members[origins[members] == LATTICE]]).Area
        shells.append(Piece(shell, shell.Volume if solid else 0.0, area, origins[members]))
    pieces = _with_cavities(shells) if solid else shells
    if not all(piece.shape.isValid() for piece in pieces):
        raise DoubtfulCut(tr("the kernel's result is not a valid solid"))
    return pieces


def _with_cavities(shells: list[Piece]) -> list[Piece]:
    outers = sorted((shell for shell in shells if shell.volume > 0), key=lambda shell: shell.volume)
    solids = [Part.Solid(outer.shape) for outer in outers]
    voids: list[list[Piece]] = [[] for _ in outers]
    for void in (shell for shell in shells if shell.volume <= 0):
        point = void.shape.Vertexes[0].Point
        around = (
            i
            for i, outer in enumerate(outers)
            if outer.volume > -void.volume and solids[i].isInside(point, KERNEL_TOLERANCE, False)
        )
        if (host := next(around, None)) is None:
            raise DoubtfulCut(tr("a shell is inside out"))
        voids[host].append(void)
    pieces = []
    for outer, solid, inner in zip(outers, solids, voids, strict=True):
        parts = [outer, *inner]
        pieces.append(
            Piece(
                Part.Solid(Part.Compound([part.shape for part in parts])) if inner else solid,
                sum(part.volume for part in parts),
                sum(part.wetted_area for part in parts),
                np.concatenate([part.origins for part in parts]),
                len(inner),
            )
        )
    return pieces
