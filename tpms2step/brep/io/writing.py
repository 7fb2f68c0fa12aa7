"""A model as a `Part` shape, by way of the kernel's BREP text.

Reading text in which the topology is already shared is ten times faster than sewing, and it is
the only way in from Python that keeps our own curves in parameter space.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
import Part

from ...arrays import Bools, Floats, Ints
from ...cutting.model import Model
from ...cutting.primitives import Line, Patch, Plane, SplineCurve, Verbatim
from ...geometry.precision import KERNEL_TOLERANCE

# Numbers are written as whole multiples of a power of ten, which is four times faster than
# `repr`. The largest of a record keeps so many digits, or one more.
_DIGITS = 16


def _numbers(arrays: list[Floats]) -> list[str]:
    """The text of each array, to within rounding of its largest number."""
    if not arrays:
        return []
    sizes = np.array([array.size for array in arrays])
    values, starts = np.concatenate(arrays, axis=None), np.cumsum(sizes) - sizes
    largest = np.maximum.reduceat(np.abs(values), starts)
    places = _DIGITS - np.floor(np.log10(np.maximum(largest, KERNEL_TOLERANCE))).astype(int)
    whole = np.rint(values * np.repeat(10.0**places, sizes)).astype(np.int64)
    rows = zip(starts.tolist(), sizes.tolist(), (-places).tolist(), strict=True)
    return [f"%de{e} " * size % tuple(whole[i : i + size].tolist()) for i, size, e in rows]


def _exactly(*arrays: Floats) -> str:
    return " ".join([repr(x) for array in arrays for x in array.ravel().tolist()])


def _geometry(items: Collection[object]) -> list[str]:
    poles = iter(_numbers([x.poles for x in items if isinstance(x, SplineCurve | Patch)]))
    # Curves that differ only in their poles share these arrays.
    known: dict[int, str] = {}

    def knots(breaks: Floats, multiplicities: Ints) -> str:
        if id(breaks) not in known:
            pairs = zip(breaks.tolist(), multiplicities.tolist(), strict=True)
            known[id(breaks)] = " ".join([f"{knot!r} {count}" for knot, count in pairs])
        return known[id(breaks)]

    def record(item: object) -> str:
        match item:
            case SplineCurve():
                counts = f"{item.degree} {len(item.poles)} {len(item.breaks)}"
                return f"7 0 0 {counts} {next(poles)}\n{knots(item.breaks, item.multiplicities)}"
            case Verbatim(text):
                return text
            case Line(point, direction):
                return f"1 {_exactly(point, direction)}"
            case Plane(origin, frame):
                return f"1 {_exactly(origin, frame[2], frame[:2])}"
            case Patch(space):
                counts = " ".join(f"{n} {n}" for n in (space.degree, space.size, space.spans + 1))
                both = knots(space.breaks, space.multiplicities)
                return f"9 0 0 0 0 {counts} {next(poles)}\n{both}\n{both}"
        raise TypeError(f"no BREP form for {item!r}")

    return list(map(record, items))


def _table() -> tuple[dict[object, int], Callable[[object], int]]:
    """A numbering from 1 of the objects that are asked for."""
    numbers: dict[object, int] = {}
    return numbers, lambda item: numbers.setdefault(item, len(numbers) + 1)


def to_shapes(
    model: Model, zone: int, solids: list[list[Ints]], closed: bool, marked: Bools | None = None
) -> tuple[list[Part.Shape], list[Part.Shape]]:
    """The members of `to_compounds`."""
    wanted, chosen = to_compounds(model, zone, solids, closed, marked)
    return wanted.childShapes(), chosen.childShapes()


def to_compounds(
    model: Model, zone: int, solids: list[list[Ints]], closed: bool, marked: Bools | None = None
) -> list[Part.Shape]:
    """One of a shape for each list of shells, facing out of `zone`; one of their `marked` faces.

    Unless they are `closed`, each list holds one shell, and that is the shape.
    """
    shells = [shell.tolist() for solid in solids for shell in solid]
    faces = [model.faces[number] for shell in shells for number in shell]
    (curves, curve), (pcurves, pcurve), (surfaces, surface) = _table(), _table(), _table()
    # For each edge, its curves on each surface: for the forward use first, if there are two.
    images: dict[int, dict[tuple[int, int], list[int]]] = {}
    for face in faces:
        on = surface(face.surface), face.place
        for loop in face.loops:
            for number, forward, image in loop:
                known = images.setdefault(number, {})
                if image is not None:
                    known.setdefault(on, []).insert(not forward, pcurve(image))
    edges = sorted(images)
    vertices = sorted({vertex for edge in edges for vertex in model.edges[edge][:2]})
    wires = sum(len(face.loops) for face in faces)
    total = len(vertices) + len(edges) + wires + len(faces) + len(shells) + len(solids) * closed + 3
    records: list[str] = []

    def add(record: str) -> int:
        # Shapes are referred to by their distance from the end of the list.
        records.append(record)
        return total - len(records) + 1

    def container(kind: str, flags: str, members: list[str]) -> int:
        return add(f"{kind}\n\n{flags}\n{' 0 '.join(members)}{' 0 ' * bool(members)}*")

    rows = zip(
        vertices,
        model.vertex_tolerance[vertices].tolist(),
        model.vertices[vertices].tolist(),
        strict=True,
    )
    vertex_at = {
        number: add(f"Ve\n{within!r}\n{x!r} {y!r} {z!r}\n0 0\n\n0101101\n*")
        for number, within, (x, y, z) in rows
    }
    edge_at = {}
    for number in edges:
        edge = model.edges[number]
        span = f"{edge.first!r} {edge.last!r}\n"
        own = "1\n" if edge.curve is None else f"0\n1 {curve(edge.curve)} {edge.place} {span}"
        for (sheet, at), both in images[number].items():
            own += f"2 {both[0]}" if both[0] == both[-1] else f"3 {both[0]} {both[-1]} CN"
            own += f" {sheet} {at} {span}"
        edge_at[number] = add(
            f"Ed\n{edge.tolerance!r} 1 1 {own}0\n\n"
            f"0101000\n+{vertex_at[edge.start]} 0 -{vertex_at[edge.end]} 0 *"
        )
    turned, chosen, made = (model.sides[:, 1] == zone).tolist(), [], []
    for shell in shells:
        members = []
        for number in shell:
            face = model.faces[number]
            loops = [
                container("Wi", "0101100", [f"{'-+'[on]}{edge_at[edge]}" for edge, on, _ in loop])
                for loop in face.loops
            ]
            head = f"Fa\n0 {KERNEL_TOLERANCE} {surface(face.surface)} {face.place}"
            members.append(
                f"{'+-'[turned[number]]}{container(head, '0101000', [f'+{w}' for w in loops])}"
            )
            if marked is not None and marked[number]:
                chosen.append(members[-1])
        made.append(f"+{container('Sh', '0101100' if closed else '0101000', members)}")
    if closed:
        each = iter(made)
        made = [f"+{container('So', '0100000', [next(each) for _ in solid])}" for solid in solids]
    container("Co", "1100000", [f"+{container('Co', '0100000', m)}" for m in (made, chosen)])

    lines = ["CASCADE Topology V1, (c) Matra-Datavision", f"Locations {len(model.places) - 1}"]
    lines += [f"1\n{_exactly(place)}" for place in model.places[1:]]
    lines += [f"Curve2ds {len(pcurves)}", *_geometry(pcurves)]
    lines += [f"Curves {len(curves)}", *_geometry(curves)]
    lines += ["Polygon3D 0", "PolygonOnTriangulations 0"]
    lines += [f"Surfaces {len(surfaces)}", *_geometry(surfaces)]
    lines += ["Triangulations 0", "", f"TShapes {total}", *records, "", "+1 0", ""]
    shape = Part.Shape()
    shape.importBrepFromString("\n".join(lines), False)
    return shape.childShapes()
