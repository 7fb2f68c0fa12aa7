"""What holes cost, and a seeded sweep of parts with holes, headers and collars.

python3 benchmarks/zones.py holes           # the same plate without and with ten holes
python3 benchmarks/zones.py sweep [COUNT]   # each part against its definition
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from pathlib import Path

from usage import timed

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

MOST_RATIO, LEAST_BUILT = 1.3, 0.98


def holes() -> bool:
    """Times are processor seconds, with those of worker processes."""
    import Part
    import sweeps
    from FreeCAD import Vector

    from tpms2step.brep.build import build
    from tpms2step.brep.zones.shapes import ZoneShapes

    box = Part.makeBox(80, 40, 20)
    plate = box.makeFillet(5, [edge for edge in box.Edges if abs(edge.tangentAt(0).z) > 0.9])
    centres = [Vector(10 + 15 * i, 11 + 18 * j, -1) for i in range(5) for j in range(2)]
    drills = ZoneShapes(keep_empty=[Part.makeCylinder(2.5, 22, at) for at in centres])
    build(sweeps.parameters_for(cells=1))
    print("| skin | without, s | with ten holes, s | ratio |\n|---|---|---|---|")
    met = True
    for name, arguments in (
        ("none", {}),
        ("exact", {"skin": 1.2}),
        ("faceted", {"skin": 1.2, "skin_method": "faceted"}),
    ):
        p = sweeps.parameters_for(plate, thickness=1, **arguments)
        plain, drilled = timed(build, p, plate)[1], timed(build, p, plate, drills)[1]
        print(f"| {name} | {plain:.1f} | {drilled:.1f} | {drilled / plain:.2f} |", flush=True)
        met &= drilled <= MOST_RATIO * plain
    return met


def sweep(count: int) -> bool:
    import zone_sweep

    from tpms2step import LatticeError

    outcomes: Counter[str] = Counter()
    for seed in range(count):
        try:
            zone_sweep.check(zone_sweep.case(seed))
            outcome, words = "built", ""
        except LatticeError as error:
            outcome, words = "refused", str(error)
        except AssertionError as error:
            outcome, words = "wrong", str(error)
        outcomes[outcome] += 1
        print(seed, outcome, words, flush=True)
    print(dict(outcomes))
    return not outcomes["wrong"] and outcomes["built"] >= LEAST_BUILT * count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("holes", "sweep"))
    parser.add_argument("count", type=int, nargs="?", default=100)
    asked = parser.parse_args()
    from tpms2step.host.loading import load_freecad

    load_freecad()
    return 0 if (holes() if asked.what == "holes" else sweep(asked.count)) else 1


if __name__ == "__main__":
    sys.exit(main())
