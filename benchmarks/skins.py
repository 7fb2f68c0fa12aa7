"""Fill real parts with a skinned lattice, check each result, and compare with the native write.

    python3 benchmarks/skins.py FOLDER [NAME ...] [--bare] [--scan FACETS]

FOLDER holds STEP files and meshes. Each gets a gyroid sheet whose wall is 10 % of the cell and
whose skin is 12 %, with the cell chosen so that the part holds 30. Times are CPU seconds, with
those of worker processes. Linux only.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cases import PART_SKIN, PART_WALL, cell_holding
from usage import peak_with_worker_mb, timed

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

MOST_RATIO, MOST_RATIO_OF_SCAN, MOST_MB = 6, 10, 2000
LIMIT_SECONDS = 1200
SUFFIXES = (".step", ".stp", ".stl", ".obj", ".ply", ".3mf")
HEAD = (
    *("part", "cell, mm", "faces", "route", "valid, and after STEP", "SkinRange / skin"),
    *("second method", "build, s", "native write, s", "ratio", "memory, MB"),
)


def _body(source: str, doc: Any) -> tuple[Any, Any, float]:
    """The document object, a call that gives its triangles, and its volume."""
    import Mesh
    import Part
    import triangle_bodies

    from tpms2step.brep.mesh_body import mesh_arrays
    from tpms2step.brep.sampling import face_triangles
    from tpms2step.meshes.io.files import MESH_SUFFIXES, read_mesh

    if not source.isdigit() and not source.lower().endswith(MESH_SUFFIXES):
        body = doc.addObject("Part::Feature", "Body")
        body.Shape = Part.read(source)
        return body, lambda skin: face_triangles(body.Shape, skin / 500)[0], body.Shape.Volume
    if source.isdigit():
        mesh = triangle_bodies.scan(int(source))
    else:
        mesh = read_mesh(source, "m" if "metres" in Path(source).name else None)
    body = doc.addObject("Mesh::Feature", "Body")
    body.Mesh = Mesh.Mesh(mesh.corners.reshape(-1, 3).tolist())
    return body, lambda skin: mesh_arrays(body.Mesh).corners, body.Mesh.Volume


def measure(source: str, skinned: bool, folder: Path) -> dict[str, Any]:
    """One part, in this process. `source` is its path, or the number of facets of a scan."""
    from tpms2step.host.loading import load_freecad

    load_freecad()
    import FreeCAD
    import Import
    import Part
    import skin_depths

    from tpms2step import export_step, make_lattice

    doc = FreeCAD.newDocument()
    body, triangles, volume = _body(source, doc)
    cell = cell_holding(volume)
    skin = PART_SKIN * cell * skinned
    lattice, build = timed(
        lambda: make_lattice("gyroid", cell, thickness=PART_WALL * cell, skin=skin, body=body)
    )
    memory = peak_with_worker_mb()
    if skinned and not any(lattice.SkinRange):
        sys.exit("the skin leaves no room for a lattice")
    path = str(folder / "part.step")
    native = timed(lambda: Import.export([lattice], path, keepPlacement=True))[1]
    back = Part.read(str(export_step(lattice, path)))
    same = len(back.Solids) == lattice.SolidCount
    depths = skin_depths.depth_range(lattice, triangles(skin)) if skinned else (0, 0)
    return {
        "cell": cell,
        "faces": lattice.FaceCount,
        "route": lattice.Route,
        "valid": [lattice.Shape.isValid(), same and back.isValid()],
        "reported": [depth / skin for depth in lattice.SkinRange] if skinned else [],
        "measured": [depth / skin for depth in depths] if skinned else [],
        "build": build,
        "native": native,
        "memory": memory,
    }


def _in_a_process(source: str, bare: bool) -> dict[str, Any] | str:
    """The figures, or why there are none."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, folder, "--one", source, *["--bare"] * bare]
        environment = {**os.environ, "FREECAD_USER_HOME": folder, "OPENBLAS_NUM_THREADS": "1"}
        try:
            done = subprocess.run(
                command, env=environment, capture_output=True, text=True, timeout=LIMIT_SECONDS
            )
        except subprocess.TimeoutExpired:
            return f"stopped after {LIMIT_SECONDS} s"
        if done.returncode:
            return (done.stderr.strip().splitlines() or [f"status {done.returncode}"])[-1]
        return json.loads(Path(folder, "figures.json").read_text())


def _row(figures: dict[str, Any], most_ratio: float) -> tuple[list[str], bool]:
    """The table's cells, with what misses its target in bold; and whether nothing does."""

    def span(key: str) -> tuple[str, bool]:
        # The second method measures to a mesh, which is within 0.002 skins of the body.
        fits = all(0.998 <= depth <= 1.502 for depth in figures[key])
        return " to ".join(f"{depth:.3f}" for depth in figures[key]), fits

    ratio = figures["build"] / figures["native"]
    cells = [
        (f"{figures['cell']:g}", True),
        (f"{figures['faces']:,}", True),
        (figures["route"], figures["route"] == "direct"),
        (", ".join("yes" if valid else "no" for valid in figures["valid"]), all(figures["valid"])),
        span("reported"),
        span("measured"),
        (f"{figures['build']:.1f}", True),
        (f"{figures['native']:.1f}", True),
        (f"{ratio:.1f}", ratio <= most_ratio),
        (f"{figures['memory']:,.0f}", figures["memory"] <= MOST_MB),
    ]
    return [text if met else f"**{text}**" for text, met in cells], all(met for _, met in cells)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the files whose names start so")
    parser.add_argument("--bare", action="store_true", help="without a skin")
    parser.add_argument("--scan", metavar="FACETS", type=int, help="a generated scan instead")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        figures = measure(options.one, not options.bare, options.folder)
        (options.folder / "figures.json").write_text(json.dumps(figures))
        return 0
    sources = {
        path.stem: str(path)
        for path in sorted(options.folder.glob("*"))
        if path.suffix.lower() in SUFFIXES and path.name.startswith(tuple(options.names) or "")
    }
    if options.scan:
        sources = {f"scan of {options.scan:,} facets": str(options.scan)}
    if not sources:
        parser.error(f"no such parts in {options.folder}")
    print(f"| {' | '.join(HEAD)} |\n{'| --- ' * len(HEAD)}|")
    missed = 0
    for name, source in sources.items():
        figures = _in_a_process(source, options.bare)
        most = MOST_RATIO_OF_SCAN if options.scan else MOST_RATIO
        cells, met = ([figures], False) if isinstance(figures, str) else _row(figures, most)
        print(f"| {' | '.join([name, *cells])} |", flush=True)
        missed += not met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
