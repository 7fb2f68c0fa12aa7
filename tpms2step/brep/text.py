"""A model as a `Part` shape, by way of the kernel's BREP text.

Reading text in which the topology is already shared is ten times faster than sewing, and it is
the only way in from Python that keeps our own curves in parameter space.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import Part

from ..arrays import Floats
from ..cutting.geometry import Circle, Line, Patch, Plane, Round, SplineCurve
from ..cutting.topology import Model
from ..design.precision import KERNEL_TOLERANCE


def _numbers(*arrays: Floats | float) -> str:
    return " ".join(" ".join(map(repr, np.ravel(array).tolist())) for array in arrays)


def _knots(breaks: Floats, multiplicities: Any) -> str:
    pairs = zip(breaks.tolist(), multiplicities.tolist(), strict=True)
    return " ".join(f"{knot!r} {count}" for knot, count in pairs)


def _geometry(item: object) -> str:
    match item:
        case Line(point, direction):
            return f"1 {_numbers(point, direction)}"
        case Round(centre, frame, radius, ball=True):
            return f"4 {_numbers(centre, frame[[2, 0, 1]], radius)}"
        case Circle(centre, frame, radius) | Round(centre, frame, radius):
            return f"2 {_numbers(centre, frame[[2, 0, 1]], radius)}"
        case Plane(origin, frame):
            return f"1 {_numbers(origin, frame[[2, 0, 1]])}"
        case SplineCurve(degree, breaks, multiplicities, poles):
            counts = f"{degree} {len(poles)} {len(breaks)}"
            return f"7 0 0 {counts} {_numbers(poles)}\n{_knots(breaks, multiplicities)}"
        case Patch(space, poles):
            counts = " ".join(f"{n} {n}" for n in (space.degree, space.size, space.spans + 1))
            knots = _knots(space.breaks, space.multiplicities)
            return f"9 0 0 0 0 {counts} {_numbers(poles)}\n{knots}\n{knots}"
    raise TypeError(f"no BREP form for {item!r}")


def _table() -> tuple[dict[object, int], Callable[[object], int]]:
    """A numbering from 1 of the objects that are asked for."""
    numbers: dict[object, int] = {}
    return numbers, lambda item: numbers.setdefault(item, len(numbers) + 1)


def to_shapes(
    model: Model, shells: list[list[int]], solid: bool
) -> tuple[list[Part.Shape], list[Part.Shape]]:
    """One solid, or open shell, for each list of faces; and the faces that are no copies."""
    faces = [model.faces[number] for shell in shells for number in shell]
    edges = sorted({edge for face in faces for loop in face.loops for edge, _ in loop})
    vertices = sorted({vertex for edge in edges for vertex in model.edges[edge][:2]})
    wires = sum(len(face.loops) for face in faces)
    total = len(vertices) + len(edges) + wires + len(faces) + len(shells) * (1 + solid) + 3
    records: list[str] = []

    def add(record: str) -> int:
        # Shapes are referred to by their distance from the end of the list.
        records.append(record)
        return total - len(records) + 1

    def container(kind: str, flags: str, members: list[str]) -> int:
        return add(f"{kind}\n\n{flags}\n{' 0 '.join(members)}{' 0 ' * bool(members)}*")

    (curves, curve), (pcurves, pcurve), (surfaces, surface) = _table(), _table(), _table()
    vertex_at = {
        number: add(f"Ve\n{KERNEL_TOLERANCE}\n{x!r} {y!r} {z!r}\n0 0\n\n0101101\n*")
        for number, (x, y, z) in zip(vertices, model.vertices[vertices].tolist(), strict=True)
    }
    edge_at = {}
    for number in edges:
        edge = model.edges[number]
        span = f"{edge.first!r} {edge.last!r}\n"
        images = "".join(f"2 {pcurve(c)} {surface(s)} {at} {span}" for c, s, at in edge.pcurves)
        edge_at[number] = add(
            f"Ed\n{KERNEL_TOLERANCE} 1 1 0\n1 {curve(edge.curve)} {edge.place} {span}{images}0\n\n"
            f"0101000\n+{vertex_at[edge.start]} 0 -{vertex_at[edge.end]} 0 *"
        )
    results, originals = [], []
    for shell in shells:
        members = []
        for number in shell:
            face = model.faces[number]
            loops = [
                container(
                    "Wi", "0101100", [f"{'-+'[ahead]}{edge_at[edge]}" for edge, ahead in loop]
                )
                for loop in face.loops
            ]
            head = f"Fa\n0 {KERNEL_TOLERANCE} {surface(face.surface)} {face.place}"
            members.append(
                f"{'+-'[face.reversed]}{container(head, '0101000', [f'+{w}' for w in loops])}"
            )
            originals += members[-1:] * face.original
        result = container("Sh", "0101100" if solid else "0101000", members)
        results.append(f"+{container('So', '0100000', [f'+{result}']) if solid else result}")
    container("Co", "1100000", [f"+{container('Co', '0100000', m)}" for m in (results, originals)])

    lines = ["CASCADE Topology V1, (c) Matra-Datavision", f"Locations {len(model.places) - 1}"]
    lines += [f"1\n1 0 0 {x!r}\n0 1 0 {y!r}\n0 0 1 {z!r}" for x, y, z in model.places[1:].tolist()]
    lines += [f"Curve2ds {len(pcurves)}", *map(_geometry, pcurves)]
    lines += [f"Curves {len(curves)}", *map(_geometry, curves)]
    lines += ["Polygon3D 0", "PolygonOnTriangulations 0"]
    lines += [f"Surfaces {len(surfaces)}", *map(_geometry, surfaces)]
    lines += ["Triangulations 0", "", f"TShapes {total}", *records, "", "+1 0", ""]
    shape = Part.Shape()
    shape.importBrepFromString("\n".join(lines), False)
    wanted, distinct = shape.childShapes()
    return wanted.childShapes(), distinct.childShapes()
