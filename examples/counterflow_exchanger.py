"""A counterflow heat exchanger of about 900 cells, with headers and four pipe stubs."""

from pathlib import Path
from typing import Any

from tpms2step import export_mesh, make_lattice

# isort: split
import FreeCAD
import Part
from FreeCAD import Vector

LENGTH, WIDTH, CELL = 96.0, 45.0, 6.0
SKIN, WALL = 1.0, 0.6
BORE_RADIUS, STUB, HEADER = 5.0, 12.0, 6.0


def shapes(length: float, width: float) -> tuple[Part.Shape, list[Part.Shape], list[Part.Shape]]:
    """The body, the hot headers over both ends, and the cold ones under the top."""
    outside, middle = BORE_RADIUS + SKIN, width / 2
    stubs, hot, cold = [], [], []
    for end, outwards in ((0, -1), (length, 1)):
        along = Vector(end, middle, middle), Vector(outwards, 0, 0)
        stubs.append(Part.makeCylinder(outside, STUB, *along))
        room = Part.makeBox(HEADER, width, width, Vector(end - HEADER * (outwards > 0), 0, 0))
        hot.append(room.fuse(stubs[-1]))

        x = end - outwards * (HEADER + 2 * SKIN + outside + SKIN)
        stubs.append(Part.makeCylinder(outside, STUB, Vector(x, middle, width)))
        reach = outside + SKIN
        room = Part.makeBox(2 * reach, width, HEADER, Vector(x - reach, 0, width - HEADER))
        cold.append(room.fuse(stubs[-1]))
    return Part.makeBox(length, width, width).fuse(stubs), hot, cold


def design(length: float = LENGTH, width: float = WIDTH, solid: bool = False) -> Any:
    doc = FreeCAD.newDocument("Counterflow")

    def added(name: str, shape: Part.Shape) -> Any:
        obj = doc.addObject("Part::Feature", name)
        obj.Shape = shape
        return obj

    body, hot, cold = shapes(length, width)
    # The ends of the stubs are the only discs.
    ends = {
        f"Face{number}": face.CenterOfMass
        for number, face in enumerate(body.Faces, 1)
        if len(face.Edges) == 1
    }
    names = {
        face: ("cold" if at.z > width else "hot")
        + ("_in" if (at.x < length / 2) != (at.z > width) else "_out")
        for face, at in ends.items()
    }
    return make_lattice(
        "gyroid",
        cell_size=CELL,
        thickness=WALL,
        body=added("Body", body),
        skin=SKIN,
        ports_a=[face for face in names if names[face].startswith("hot")],
        ports_b=[face for face in names if names[face].startswith("cold")],
        port_names=names,
        headers_a=[added("HotHeader", shape) for shape in hot],
        headers_b=[added("ColdHeader", shape) for shape in cold],
        fill_pockets=True,
        solid=solid,
        label="Exchanger",
    )


def main(folder: Path) -> Any:
    exchanger = design()
    export_mesh(exchanger, folder / "counterflow_exchanger.3mf", deflection=0.05)
    for name, fluid in exchanger.Fluids.items():
        ports = " and ".join(f"{area:.1f}" for area in fluid["open_areas"].values())
        print(
            f"{name}: {fluid['volume']:.0f} mm³, wetting {fluid['wetted_area']:.0f} mm², "
            f"open at {ports} mm²"
        )
    print(f"The least wall between them is {exchanger.LeastWall.Value:g} mm.")
    return exchanger


if __name__ == "__main__":
    main(Path.cwd())
