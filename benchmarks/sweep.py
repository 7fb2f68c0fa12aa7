"""Run the seeded sweeps of the tests at length, and count how each case ended.

python3 benchmarks/sweep.py blocks 300
python3 benchmarks/sweep.py parts 300 --parts FOLDER
"""

from __future__ import annotations

import argparse
import sys
import traceback
from collections import Counter
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]
# Reading a STEP file takes five times as long as all the rest of a case.
THOROUGH_EVERY = 10


def main() -> int:
    from tpms2step.host.loading import load_freecad

    load_freecad()
    import Part
    import sweeps
    from part_sweep import Trial

    from tpms2step.brep.wrong_sides import with_right_sides

    @cache
    def trial(number: int) -> Trial:
        return Trial(with_right_sides(Part.read(str(files[number])), files[number].stem)[0])

    def in_part(seed: int) -> object:
        part = trial(seed % len(files))
        return part.check(part.case(seed), thorough=seed % THOROUGH_EVERY == 0)

    kinds = {
        "ordinary": lambda seed: sweeps.check_block(sweeps.ordinary_case(seed)),
        "blocks": lambda seed: sweeps.check_block(sweeps.block_case(seed)),
        "strict": lambda seed: sweeps.check_block(sweeps.block_case(seed), strict=True),
        "boolean": lambda seed: sweeps.check_against_boolean(sweeps.block_case(seed)),
        "bodies": lambda seed: sweeps.check_body(*sweeps.body_case(seed)),
        "thin": lambda seed: sweeps.check_thin(*sweeps.thin_case(seed)),
        "parts": in_part,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--parts", type=Path, help="a folder of STEP files, for the kind `parts`")
    parser.add_argument("--verbose", action="store_true", help="print the counts after each case")
    options = parser.parse_args()
    files = sorted(options.parts.glob("*.st*p")) if options.parts else []
    if options.kind == "parts" and not files:
        parser.error("the kind `parts` needs --parts with a folder of .step or .stp files")
    outcomes: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        try:
            figures = kinds[options.kind](seed)
        except (AssertionError, ValueError):
            outcomes["failed"] += 1
            print(f"seed {seed}: {traceback.format_exc(limit=-1)}", flush=True)
        else:
            last = figures.attempts[-1] if figures else None
            outcomes[f"{last.cutter}, attempt {last.number + 1}" if last else "no reference"] += 1
        if options.verbose:
            print(seed, dict(outcomes), flush=True)
    print(dict(sorted(outcomes.items())))
    return int(outcomes["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
