"""From a plain bracket to an optimised, checked and printable one. Needs gmsh and ccx."""

from pathlib import Path
from typing import Any

from tpms2step import export_mesh, make_lattice, optimize_wall, simulate

# isort: split
import FreeCAD
import Part

from examples.analyses import hold, meshed, push

WIDTH = 24
OUTLINE = [(0, 0), (12, 0), (90, 36), (90, 60), (0, 60), (0, 0)]
PIN, PIN_RADIUS = (76, 46), 6


def faces_where(body: Any, test: Any) -> list[str]:
    return [f"Face{number}" for number, face in enumerate(body.Shape.Faces, 1) if test(face)]


def set_up() -> tuple[Any, Any]:
    """A bracket on a wall, with 5 kN on its pin: the lattice, and the plain body's analysis."""
    body = FreeCAD.newDocument("Bracket").addObject("Part::Feature", "Bracket")
    side = Part.Face(Part.makePolygon([(x, 0, z) for x, z in OUTLINE]))
    along = FreeCAD.Vector(0, WIDTH, 0)
    bore = Part.makeCylinder(PIN_RADIUS, WIDTH, FreeCAD.Vector(PIN[0], 0, PIN[1]), along)
    body.Shape = side.extrude(along).cut(bore)
    wall = faces_where(body, lambda face: face.CenterOfMass.x < 1e-6)
    pin = faces_where(body, lambda face: isinstance(face.Surface, Part.Cylinder))

    analysis = meshed(body, mesh_size=6)
    hold(analysis, body, wall)
    push(analysis, body, pin, (0, 0, -5000))

    lattice = make_lattice(
        "gyroid",
        cell_size=8,
        density=0.3,
        body=body,
        collar=2,
        collar_faces=wall + pin,
        min_wall=0.35,
        drop_fragments=True,
        solid=False,
    )
    return lattice, analysis


def main(folder: Path) -> tuple[Any, Any, Any]:
    """Returns the lattice, and its results before and after."""
    lattice, analysis = set_up()
    before = simulate(lattice, analysis)
    print(optimize_wall(lattice, analysis))
    after = simulate(lattice, analysis)
    for name, result in (("Even", before), ("Optimised", after)):
        print(
            f"{name} wall: {1000 * result.Mass:.0f} g, deflection {result.MaxDeflection:.3f} mm, "
            f"wall stress {result.MaxWallStress:.0f} MPa, safety {result.SafetyFactor:.1f}"
        )
    export_mesh(lattice, folder / "bracket.stl")
    return lattice, before, after


if __name__ == "__main__":
    main(Path.cwd())
