"""A lightened bracket: a gyroid core, a collar for its bearing, and three drilled bosses."""

from pathlib import Path
from typing import Any

from tpms2step import export_step, make_lattice

# isort: split
import FreeCAD
import Part

WIDTH = 8
OUTLINE = [(0, 0), (60, 0), (60, 14), (24, 48), (0, 48), (0, 0)]
BEARING, BEARING_RADIUS, COLLAR = (14, 34), 6, 3.5
BOLTS, BOLT_RADIUS, BOSS_RADIUS = [(9, 8), (30, 8), (51, 8)], 2.5, 5


def rods(doc: Any, name: str, radius: float) -> list[Any]:
    """A cylinder through the plate at each bolt."""
    made = [doc.addObject("Part::Cylinder", name) for _ in BOLTS]
    for rod, (x, y) in zip(made, BOLTS, strict=True):
        rod.Radius, rod.Height = radius, WIDTH + 2
        rod.Placement.Base = FreeCAD.Vector(x, y, -1)
    return made


def main(folder: Path) -> Any:
    doc = FreeCAD.newDocument("Bracket")
    outline = Part.makePolygon([(x, y, 0) for x, y in OUTLINE])
    bore = Part.makeCylinder(BEARING_RADIUS, WIDTH, FreeCAD.Vector(*BEARING, 0))
    blank = doc.addObject("Part::Feature", "Blank")
    blank.Shape = Part.Face(outline).extrude(FreeCAD.Vector(0, 0, WIDTH)).cut(bore)
    faces = {f"Face{number}": face for number, face in enumerate(blank.Shape.Faces, 1)}
    # Both flat sides stay open, to let powder out.
    sides = [name for name, face in faces.items() if abs(face.normalAt(0, 0).z) > 0.5]
    seat = [name for name, face in faces.items() if isinstance(face.Surface, Part.Cylinder)]
    foot = [name for name, face in faces.items() if face.normalAt(0, 0).y < -0.99]

    bracket = make_lattice(
        "gyroid",
        cell_size=12,
        thickness=1,
        body=blank,
        skin=1.2,
        open_faces=sides,
        collar=COLLAR,
        collar_faces=seat + foot,
        keep_solid=rods(doc, "Boss", BOSS_RADIUS),
        keep_empty=rods(doc, "Drill", BOLT_RADIUS),
        fill_pockets=True,
        drop_fragments=True,
        label="Bracket",
    )
    export_step(bracket, folder / "bracket.step")
    print(f"The bracket has {bracket.RelativeDensity:.0%} of the solid one's weight.")
    return bracket


if __name__ == "__main__":
    main(Path.cwd())
