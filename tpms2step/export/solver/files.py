"""Writing tetrahedra with their named sets, for Abaqus and CalculiX or in gmsh's format 2.2."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, norm
from ...arrays.ragged import groups, least_of
from ..rows import rows_text
from .gmsh import ELEMENT_TYPES
from .patches import ANCHOR, EVERYTHING, REFERENCES
from .tetrahedra import Tetrahedra

# The corners of the sides S1 to S4 of an element.
_SIDES = np.array([(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)])
_ABAQUS_ORDER = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]
# CalculiX reads at most this many terms of an equation from a line.
_TERMS_IN_A_LINE = 4


class Sets(NamedTuple):
    """A name for each solid, and the faces that go by each other name."""

    solids: list[str]
    patches: dict[str, Ints]


class Link(NamedTuple):
    """Periodic copies: rows (model, copy) of faces and of nodes."""

    shift: Floats
    faces: Ints
    nodes: Ints


def _numbered(rows: NDArray[Any], numbers: Ints | None = None) -> NDArray[Any]:
    return np.column_stack([np.arange(len(rows)) + 1 if numbers is None else numbers + 1, rows])


def _sides_on(mesh: Tetrahedra, faces: Ints, solids: Ints) -> Ints:
    """Rows (element, side), counted from 1, of the given solids' elements along those faces."""
    wanted = np.sort(mesh.triangles[np.isin(mesh.face, faces), :3], axis=1)
    on_faces = np.zeros(len(mesh.points), bool)
    on_faces[wanted] = True
    near = on_faces[mesh.cells[:, :4]][:, _SIDES].all(axis=2) & np.isin(mesh.solid, solids)[:, None]
    cells, sides = np.nonzero(near)
    found = np.sort(mesh.cells[cells[:, None], _SIDES[sides]], axis=1)
    kinds = np.unique(np.concatenate([wanted, found]), axis=0, return_inverse=True)[1].ravel()
    return np.column_stack([cells, sides])[np.isin(kinds[len(wanted) :], kinds[: len(wanted)])] + 1


def _periodic_equations(mesh: Tetrahedra, links: Sequence[Link]) -> Iterable[str]:
    """Each copy moves as its first model does, plus the reference node of each period between.

    A node on an edge or a corner of the block is tied once, since a solver eliminates it.
    """
    count, shifts = len(mesh.points), np.array([link.shift for link in links])
    places = mesh.points @ np.linalg.inv(shifts)
    family = groups(count, *np.concatenate([link.nodes for link in links]).T)
    models = least_of(family, places.sum(axis=1))[family]
    periods = np.rint(places - places[models]).astype(int)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    for axis, name in enumerate(REFERENCES):
        x, y, z = middle @ shifts + shifts[axis] / 4
        yield f"*NODE, NSET={name}\n{count + axis + 1}, {x:.13g}, {y:.13g}, {z:.13g}\n"
    own = np.flatnonzero(models == np.arange(count))
    # In the largest solid, since a loose corner would hold the rest only through its equations.
    cells = mesh.cells[mesh.solid == np.bincount(mesh.solid).argmax(), :4]
    own = np.intersect1d(own, cells)
    yield f"*NSET, NSET={ANCHOR}\n{own[norm(places[own] - middle).argmin()] + 1},\n*EQUATION\n"
    for copy in np.flatnonzero(periods.any(axis=1)).tolist():
        terms = [(copy, 1), (models[copy], -1)]
        terms += [(count + axis, -k) for axis, k in enumerate(periods[copy].tolist()) if k]
        for freedom in (1, 2, 3):
            texts = [f"{node + 1}, {freedom}, {factor}." for node, factor in terms]
            yield f"{len(terms)}\n"
            for start in range(0, len(texts), _TERMS_IN_A_LINE):
                yield ", ".join(texts[start : start + _TERMS_IN_A_LINE]) + "\n"


def write_inp(
    file: TextIO, mesh: Tetrahedra, sets: Sets, solid_of_face: Ints, links: Sequence[Link]
) -> None:
    """Patches are node sets and surfaces, because a solver would take triangles for elements."""
    width = mesh.cells.shape[1]
    file.write(f"** TPMS2STEP, millimetres\n*NODE, NSET={EVERYTHING[0]}\n")
    # CalculiX reads at most 20 characters of a number.
    file.writelines(rows_text("%d, %.13g, %.13g, %.13g\n", _numbered(mesh.points)))
    for number, name in enumerate(sets.solids):
        members = np.flatnonzero(mesh.solid == number)
        rows = _numbered(mesh.cells[members][:, _ABAQUS_ORDER[:width]] + 1, members)
        file.write(f"*ELEMENT, TYPE=C3D{width}, ELSET={name}\n")
        file.writelines(rows_text("%d" + ", %d" * width + "\n", rows))
    file.write(f"*ELSET, ELSET={EVERYTHING[1]}\n")
    file.writelines(f"{name},\n" for name in sets.solids)
    for name, faces in sets.patches.items():
        file.write(f"*NSET, NSET={name}\n")
        file.writelines(rows_text("%d,\n", mesh.nodes_on(faces)[:, None] + 1))
        file.write(f"*SURFACE, NAME={name}, TYPE=ELEMENT\n")
        file.writelines(rows_text("%d, S%d\n", _sides_on(mesh, faces, solid_of_face[faces])))
    if links:
        file.writelines(_periodic_equations(mesh, links))


def _periodic_section(mesh: Tetrahedra, links: Sequence[Link]) -> Iterable[str]:
    yield f"$Periodic\n{sum(len(link.faces) for link in links)}\n"
    for shift, faces, nodes in links:
        motion = np.eye(4)
        motion[:3, 3] = shift
        affine = " ".join(map(repr, motion.ravel().tolist()))
        for model, copy in faces.tolist():
            pairs = nodes[np.isin(nodes[:, 1], mesh.triangles[mesh.face == copy])]
            yield f"2 {copy + 1} {model + 1}\nAffine {affine}\n{len(pairs)}\n"
            yield from rows_text("%d %d\n", pairs[:, ::-1] + 1)
    yield "$EndPeriodic\n"


def write_msh(file: TextIO, mesh: Tetrahedra, sets: Sets, links: Sequence[Link]) -> None:
    """Solids and patches are physical groups; the entities are FreeCAD's solids and faces."""
    order = mesh.triangles.shape[1] // 3
    triangle_type, cell_type = ELEMENT_TYPES[order]
    first_patch = len(sets.solids) + 1
    blocks = []
    for group, faces in enumerate(sets.patches.values(), first_patch):
        chosen = np.isin(mesh.face, faces)
        rows = np.column_stack([mesh.face[chosen], mesh.triangles[chosen]]) + 1
        blocks.append((f"{triangle_type} 2 {group}", rows))
    blocks.append((f"{cell_type} 2", np.column_stack([mesh.solid, mesh.solid, mesh.cells]) + 1))

    names = [f'3 {number} "{name}"\n' for number, name in enumerate(sets.solids, 1)]
    names += [f'2 {number} "{name}"\n' for number, name in enumerate(sets.patches, first_patch)]
    file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}\n")
    file.write(f"{''.join(names)}$EndPhysicalNames\n$Nodes\n{len(mesh.points)}\n")
    file.writelines(rows_text("%d %.16g %.16g %.16g\n", _numbered(mesh.points)))
    file.write(f"$EndNodes\n$Elements\n{sum(len(rows) for _, rows in blocks)}\n")
    done = 0
    for lead, rows in blocks:
        form = f"%d {lead}{' %d' * rows.shape[1]}\n"
        file.writelines(rows_text(form, _numbered(rows, done + np.arange(len(rows)))))
        done += len(rows)
    file.write("$EndElements\n")
    if links:
        file.writelines(_periodic_section(mesh, links))
