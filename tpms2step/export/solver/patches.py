"""The names that boundaries go by in files for solvers, and the STL that snappyHexMesh takes."""

from __future__ import annotations

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...arrays import Floats, cross, norm
from ..rows import rows_text

# The side of all that is no cap: the lattice's faces, and those of skins and plugs.
WALL = "wall"
# The sets of all nodes and of all elements, as FreeCAD's FEM workbench names them.
EVERYTHING = ("Nall", "Eall")
# In a periodic mesh: the node that stands for each period, and one by which to hold the rest.
REFERENCES, ANCHOR = ("RefX", "RefY", "RefZ"), "Anchor"
# Abaqus and CalculiX take 80 characters; a number may follow to keep names apart.
_LONGEST_NAME, _LONGEST_LABEL = 76, 60
_FACET = (
    "facet normal %.6g %.6g %.6g\nouter loop\n"
    + "vertex %.9g %.9g %.9g\n" * 3
    + "endloop\nendfacet\n"
)


class Naming(NamedTuple):
    """An object's label, the user's names for its sides such as Face2, and whether it is fluid."""

    label: str
    port_names: Mapping[str, str] = {}
    fluid: bool = False


def plain_name(label: str) -> str:
    """The nearest thing to `label` that solvers take: a letter, then letters, digits and _."""
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"[A-Za-z0-9]+", letters))
    return (name if name[:1].isalpha() else f"Part_{name}".rstrip("_"))[:_LONGEST_LABEL]


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with a number added to those that are taken, whatever their case."""
    taken, result = {name.lower() for name in (*EVERYTHING, *REFERENCES, ANCHOR)}, []
    for wanted in (name[:_LONGEST_NAME] for name in names):
        name, number = wanted, 1
        while name.lower() in taken:
            name = f"{wanted}_{(number := number + 1)}"
        taken.add(name.lower())
        result.append(name)
    return result


def patch_names(parts: Sequence[tuple[Naming, Collection[str]]]) -> list[dict[str, str]]:
    """For each object, the patch that each of its sides belongs to. Sides of one name share it.

    Among several objects, the label comes first, but for a user's name that only one fluid has.
    """
    given = [{n.port_names[side] for side in sides if side in n.port_names} for n, sides in parts]
    wanted: dict[tuple[bool, int, str], str] = {}
    for number, (naming, sides) in enumerate(parts):
        for side in sides:
            name = naming.port_names.get(side) or plain_name(side)
            rivals = [k for k, names in enumerate(given) if name in names]
            rivals = [k for k in rivals if parts[k][0].fluid] or rivals
            bare = len(parts) == 1 or rivals == [number]
            key = (side not in naming.port_names, number, name)
            wanted[key] = name if bare else f"{plain_name(naming.label)}_{name}"
    # The user's names come first, so that it is the others that give way.
    keys = sorted(wanted, key=lambda key: key[0])
    final = dict(zip(keys, distinct_names(wanted[key] for key in keys), strict=True))
    return [
        {
            side: final[side not in n.port_names, k, n.port_names.get(side) or plain_name(side)]
            for side in sides
        }
        for k, (n, sides) in enumerate(parts)
    ]


def write_patches(parts: Sequence[tuple[Naming, Iterable[tuple[str, Floats]]]], path: Path) -> None:
    """Write a text STL with one named solid for each patch.

    Each object gives its outward triangles (n, 3, 3) in any order and any number of batches, each
    with its side: the key of `CapFaces`, or `WALL`.
    """
    with ExitStack() as stack:
        spools: list[dict[str, IO[str]]] = [{} for _ in parts]
        for spool, (_, batches) in zip(spools, parts, strict=True):
            for side, corners in (batch for batch in batches if len(batch[1])):
                if side not in spool:
                    spool[side] = stack.enter_context(tempfile.TemporaryFile("w+", dir=path.parent))
                # In single precision, as the mesh was checked. Adding zero turns -0.0 into 0.0.
                points = corners.astype(np.float32).astype(float) + 0.0
                normals = cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
                normals /= norm(normals)[:, None] + 1e-300
                rows = np.hstack([normals, points.reshape(-1, 9)])
                spool[side].writelines(rows_text(_FACET, rows))
        named = patch_names([(part[0], spool) for part, spool in zip(parts, spools, strict=True)])
        file = stack.enter_context(path.open("w", encoding="ascii", newline="\n"))
        for names, spool in zip(named, spools, strict=True):
            for name in dict.fromkeys(names.values()):
                file.write(f"solid {name}\n")
                for side in (side for side in spool if names[side] == name):
                    spool[side].seek(0)
                    shutil.copyfileobj(spool[side], file)
                file.write(f"endsolid {name}\n")
