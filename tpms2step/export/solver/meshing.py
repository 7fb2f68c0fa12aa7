"""Solids as one mesh of tetrahedra, with named sets, in a file for a solver."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import Part

from ...arrays.ragged import groups
from ...brep.repeats import unplaced
from ...errors import LatticeError
from ...progress import Progress, silent
from ...translation import tr
from . import gmsh
from .files import Link, Sets, write_inp, write_msh
from .matched_faces import Faces, MatchedFaces
from .patches import WALL, Naming, distinct_names, patch_names, plain_name
from .tetrahedra import Tetrahedra

# Shares of the size to try. Where a wall is thin, coarse triangles on its two faces may cross.
_ATTEMPTS = (1.0, 0.7)
# Twin nodes are made to agree exactly if they are within this share of the size.
_REACH = 0.01


class PlacedShape(NamedTuple):
    """A placed shape. `caps` maps a face of its body to its own faces there, counted from 1.

    The rest is as in `Naming`.
    """

    label: str
    shape: Part.Shape
    caps: Mapping[str, Sequence[int]]
    port_names: Mapping[str, str] = {}
    fluid: bool = False


class Settings(NamedTuple):
    program: str
    size: float
    order: int
    periodic: bool


def _sides(
    pieces: Sequence[PlacedShape], owner: list[int], twins: Sequence[MatchedFaces], once: bool
) -> list[dict[str, list[int]]]:
    """For each piece, its faces by the side that they are on. `owner` is the piece of each face.

    What a solid shares with another piece is called after that. With `once`, a shared face is left
    to the fluid, or else to the earlier piece.
    """
    side_of: list[str | None] = [WALL] * len(owner)
    for pair in twins[0].pairs.tolist():
        first, second = sorted(pair, key=lambda face: not pieces[owner[face]].fluid)
        for face, other in ((first, second), (second, first)):
            if not pieces[owner[face]].fluid:
                side_of[face] = pieces[owner[other]].label
        if once:
            side_of[second] = None
    for axis, (_, pairs) in zip("xyz", twins[1:], strict=False):
        for low, high in pairs.tolist():
            side_of[low], side_of[high] = f"{axis}min", f"{axis}max"
    for number, piece in enumerate(pieces):
        start = owner.index(number)
        for name, faces in piece.caps.items():
            for face in faces:
                side_of[start + face - 1] = name
    sides: list[dict[str, list[int]]] = [{name: [] for name in piece.caps} for piece in pieces]
    for face, side in enumerate(side_of):
        if side is not None:
            sides[owner[face]].setdefault(side, []).append(face)
    return [{side: faces for side, faces in each.items() if faces} for each in sides]


def _sets(pieces: Sequence[PlacedShape], sides: Sequence[Mapping[str, list[int]]]) -> Sets:
    namings = [Naming(piece.label, piece.port_names, piece.fluid) for piece in pieces]
    patches: dict[str, list[int]] = {}
    for names, faces in zip(
        patch_names(list(zip(namings, sides, strict=True))), sides, strict=True
    ):
        for side, name in names.items():
            patches.setdefault(name, []).extend(faces[side])
    solids: list[str] = []
    for piece in pieces:
        name, count = plain_name(piece.label), piece.shape.countElement("Solid")
        solids += [name] if count == 1 else [f"{name}_{n + 1}" for n in range(count)]
    return Sets(
        distinct_names([*patches, *solids])[len(patches) :],
        {name: np.array(faces) for name, faces in patches.items()},
    )


def _joined(mesh: Tetrahedra, twins: Sequence[MatchedFaces], size: float) -> list[Link] | None:
    """Give touching faces, the first of `twins`, the same nodes, and pair those of the others."""
    pairs = []
    for shift, faces in twins:
        if (found := mesh.partners(faces, shift, _REACH * size)) is None:
            return None
        pairs.append(found)
    labels = groups(len(mesh.points), *pairs[0].T)
    numbers = mesh.renumber(np.unique(labels, return_index=True)[1][labels])
    links = []
    for (shift, faces), found in zip(twins[1:], pairs[1:], strict=True):
        nodes = np.unique(numbers[found], axis=0)
        mesh.points[nodes[:, 1]] = mesh.points[nodes[:, 0]] + shift
        links.append(Link(shift, faces, nodes))
    return links


def _meshed(
    shape: Part.Shape, twins: Sequence[MatchedFaces], settings: Settings, folder: Path
) -> tuple[Tetrahedra, list[Link], float]:
    counts = shape.countElement("Solid"), shape.countElement("Face")
    for share in _ATTEMPTS:
        size = share * settings.size
        mesh, reason = gmsh.mesh_shape(settings.program, shape, size, settings.order, twins, folder)
        if mesh is None or (len(np.unique(mesh.solid)), len(np.unique(mesh.face))) != counts:
            reason = reason or tr("it left out a solid or a face")
        elif (links := _joined(mesh, twins, size)) is None:
            reason = tr("faces that should match do not")
        elif mesh.volumes().min() <= 0:
            reason = tr("an element is flat")
        else:
            return mesh, links, size
    raise LatticeError(
        tr(
            "gmsh cannot mesh the part at a size of {size:.3g} mm: {reason}. "
            "Try a size of {smaller:.2g} mm, or a slightly different origin.",
            size=settings.size,
            reason=reason,
            smaller=settings.size / 2,
        ),
        "size",
    )


def write_solver_mesh(
    pieces: Sequence[PlacedShape], path: Path, settings: Settings, progress: Progress = silent
) -> list[str]:
    """Write `.inp` or `.msh` to `path`, whose folder takes scratch files. Returns warnings."""
    progress(tr("Matching faces"), 0.0)
    # In the first piece's own frame, the sides of a block face along the axes.
    frame = pieces[0].shape.Placement
    shapes = [unplaced(piece.shape) for piece in pieces]
    for local, piece in zip(shapes, pieces, strict=True):
        if piece.shape.Placement != frame:
            local.Placement = frame.inverse().multiply(piece.shape.Placement)
    # Copies, since the kernel takes a shape that is shown twice in one place for one.
    shape = Part.Compound([local.copy(False) for local in shapes])
    ends = list(itertools.accumulate(local.countElement("Face") for local in shapes))
    twins = [MatchedFaces(np.zeros(3), np.empty((0, 2), np.int64))]
    if settings.periodic or len(pieces) > 1:
        faces = Faces(shape.Faces)
        twins = [faces.touching(ends), *(faces.opposite() if settings.periodic else [])]

    progress(tr("Meshing with gmsh"), 0.1)
    mesh, links, size = _meshed(shape, twins, settings, path.parent)
    warnings = []
    if size != settings.size:
        warnings.append(
            tr("gmsh failed at the size asked for, so the size is {size:.3g} mm.", size=size)
        )
    progress(tr("Writing the mesh"), 0.9)
    if settings.order == 2:
        copies = np.concatenate([np.empty((0, 2), np.int64), *(link.nodes for link in links)])
        mesh.untangle(groups(len(mesh.points), *copies.T))
    matrix = np.reshape(frame.toMatrix().A, (4, 4))[:3]
    mesh.points = mesh.points @ matrix[:, :3].T + matrix[:, 3]
    links = [link._replace(shift=matrix[:, :3] @ link.shift) for link in links]
    owner = np.repeat(np.arange(len(ends)), np.diff([0, *ends])).tolist()
    sets = _sets(pieces, _sides(pieces, owner, twins, once=path.suffix != ".inp"))
    with path.open("w", encoding="ascii", newline="\n") as file:
        if path.suffix == ".inp":
            counts = [solid.countElement("Face") for solid in shape.Solids]
            write_inp(file, mesh, sets, np.repeat(np.arange(len(counts)), counts), links)
        else:
            write_msh(file, mesh, sets, links)
    return warnings
