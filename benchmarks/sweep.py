"""Run the seeded sweeps of `tests/sweeps.py` at length, and count how each case ended.

python3 benchmarks/sweep.py blocks 300
"""

from __future__ import annotations

import argparse
import sys
import traceback
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]


def main() -> int:
    from tpms2step.host.loading import load_freecad

    load_freecad()
    import sweeps

    kinds = {
        "ordinary": lambda seed: sweeps.check_block(sweeps.ordinary_case(seed)),
        "blocks": lambda seed: sweeps.check_block(sweeps.block_case(seed)),
        "strict": lambda seed: sweeps.check_block(sweeps.block_case(seed), strict=True),
        "boolean": lambda seed: sweeps.check_against_boolean(sweeps.block_case(seed)),
        "bodies": lambda seed: sweeps.check_body(*sweeps.body_case(seed)),
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        try:
            figures = kinds[options.kind](seed)
        except (AssertionError, ValueError):
            outcomes["failed"] += 1
            print(f"seed {seed}: {traceback.format_exc(limit=-1)}", flush=True)
        else:
            nudged = figures and any(figures.nudge)
            outcomes[f"{figures.route}{', nudged' * nudged}" if figures else "no reference"] += 1
    print(dict(sorted(outcomes.items())))
    return int(outcomes["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
