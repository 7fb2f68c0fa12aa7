"""The time to read a damaged scan, beside that of the sound one.

python3 benchmarks/mending.py [FACETS]
"""

import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]


def main():
    import damage
    import numpy as np
    import triangle_bodies as tb

    from tpms2step.host.loading import load_freecad

    load_freecad()
    from tpms2step.brep.mesh_body import mesh_solid
    from tpms2step.meshes.io.files import read_mesh
    from tpms2step.meshes.mending import mended

    sound = spoilt = tb.scan(int(sys.argv[1]) if len(sys.argv) > 1 else 500_000)
    random = np.random.default_rng(0)
    for way in (damage.folds, damage.t_junctions, damage.holes, damage.litter):
        spoilt = way(spoilt, random, 100)
    print(
        "| Mesh | Facets | Read and check, s | To a solid, s | Volume, mm³ |\n|---|---|---|---|---|"
    )
    for name, mesh in (("sound", sound), ("damaged", spoilt)):
        rows = np.zeros(len(mesh.triangles), [("", "3<f4"), ("corners", "(3,3)<f4"), ("", "<u2")])
        rows["corners"] = mesh.corners
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "scan.stl")
            path.write_bytes(bytes(80) + len(rows).to_bytes(4, "little") + rows.tobytes())
            start = time.process_time()
            volume = tb.volume(mended(read_mesh(path), name).mesh)
            checked = time.process_time()
            mesh_solid(*read_mesh(path), name, 13, 13 / 200)
        seconds = f"{checked - start:.1f} | {time.process_time() - checked:.1f}"
        print(f"| {name} | {len(rows):,} | {seconds} | {volume:,.1f} |", flush=True)


if __name__ == "__main__":
    main()
