"""Flat faces as a `Part` shape, by way of the kernel's BREP text, with no sewing."""

from __future__ import annotations

import numpy as np
import Part

from ...arrays import Floats, Ints, dot, norm, unit
from ...geometry.precision import KERNEL_TOLERANCE
from ...meshes.flats import Polyhedron


def _rows(kind: str, *columns: Floats) -> list[str]:
    return [f"{kind} {' '.join(map(repr, row))}" for row in np.hstack(columns).tolist()]


def _runs(items: list[str], labels: Ints) -> list[str]:
    """The items of each run of equal labels, as the list of a shape's children."""
    cuts = np.flatnonzero(np.diff(labels, prepend=-1, append=-1)).tolist()
    return [f"{' '.join(items[cuts[i] : cuts[i + 1]])} *" for i in range(len(cuts) - 1)]


def flat_shape(flats: Polyhedron, solids: list[list[Ints]] | None = None) -> Part.Shape:
    """A compound of `solids`, each a list of shells of face numbers; or else of all the faces.

    A vertex or edge has the tolerance that it needs to lie on its faces.
    """
    used, ends = np.unique(np.append(flats.start, flats.end), return_inverse=True)
    points, (start, end) = flats.points[used], ends.reshape(2, -1)
    keys = np.minimum(start, end).astype(np.int64) * len(points) + np.maximum(start, end)
    keys, edge = np.unique(keys, return_inverse=True)
    low, high = np.divmod(keys, len(points))
    off = np.abs(
        dot(points[np.stack([start, end])] - flats.origins[flats.face], flats.normals[flats.face])
    )
    edge_slack, vertex_slack = (np.full(len(x), KERNEL_TOLERANCE) for x in (keys, points))
    np.maximum.at(edge_slack, edge, 1.5 * off.max(axis=0))
    np.maximum.at(vertex_slack, np.append(low, high), np.tile(edge_slack, 2))

    face_of_loop = flats.face[np.flatnonzero(np.diff(flats.loop, prepend=-1))]
    containers = 1 + sum(1 + len(solid) for solid in solids or [])
    # Shapes are referred to by their distance from the end of the list.
    counts = [len(points), len(keys), len(face_of_loop), len(flats.origins), containers]
    vertex_0, edge_0, wire_0, face_0, _ = np.cumsum(counts[::-1])[::-1].tolist()
    records = [
        f"Ve\n{slack!r}\n{x!r} {y!r} {z!r}\n0 0\n\n0101101\n*"
        for slack, (x, y, z) in zip(vertex_slack.tolist(), points.tolist(), strict=True)
    ]
    chords = points[high] - points[low]
    columns = (edge_slack, norm(chords), vertex_0 - low, vertex_0 - high)
    records += [
        f"Ed\n{slack!r} 1 1 0\n1 {number} 0 0 {length!r}\n0\n\n0101000\n+{a} 0 -{b} 0 *"
        for number, (slack, length, a, b) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True), 1
        )
    ]
    sides = [f"{n:+} 0" for n in (np.where(start < end, 1, -1) * (edge_0 - edge)).tolist()]
    records += [f"Wi\n\n0101100\n{run}" for run in _runs(sides, flats.loop)]
    wires = [f"+{wire_0 - number} 0" for number in range(len(face_of_loop))]
    records += [
        f"Fa\n0 {KERNEL_TOLERANCE} {number} 0\n\n0101000\n{run}"
        for number, run in enumerate(_runs(wires, face_of_loop), 1)
    ]

    def container(head: str, members: list[int]) -> int:
        records.append(f"{head}\n{''.join(f'+{member} 0 ' for member in members)}*")
        return vertex_0 - len(records) + 1

    members = [
        container(
            "So\n\n0100000", [container("Sh\n\n0101100", (face_0 - s).tolist()) for s in solid]
        )
        for solid in solids or []
    ]
    container("Co\n\n1100000", members or (face_0 - np.arange(len(flats.origins))).tolist())

    across = unit(np.cross(flats.normals, np.eye(3)[np.abs(flats.normals).argmin(axis=1)]))
    lines = ["CASCADE Topology V1, (c) Matra-Datavision", "Locations 0", "Curve2ds 0"]
    lines += [f"Curves {len(keys)}", *_rows("1", points[low], unit(chords))]
    lines += ["Polygon3D 0", "PolygonOnTriangulations 0", f"Surfaces {len(across)}"]
    lines += _rows("1", flats.origins, flats.normals, across, np.cross(flats.normals, across))
    lines += ["Triangulations 0", "", f"TShapes {vertex_0}", *records, "", "+1 0", ""]
    shape = Part.Shape()
    shape.importBrepFromString("\n".join(lines), False)
    return shape
