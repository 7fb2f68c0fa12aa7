"""Measure TPMS2STEP beside the plain Boolean path and FreeCAD's STEP writer.

Run it on Linux with a Python that can import FreeCAD. docs/performance.md gives the method.
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import subprocess
import sys
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import processes
from cases import CASES, GROUPS, Result, part_cases
from tables import builds_table, targets_table

PAGE = processes.CHECKOUT / "docs" / "performance.md"
PLOT = processes.CHECKOUT / "docs" / "images" / "scaling.png"
BEGIN, END = "<!-- begin benchmark -->", "<!-- end benchmark -->"
VERSIONS = """
from tpms2step import make_lattice
import FreeCAD, Part, numpy, scipy
print(f"FreeCAD {'.'.join(FreeCAD.Version()[:3])}, OpenCASCADE {Part.OCC_VERSION}, "
      f"NumPy {numpy.__version__}, SciPy {scipy.__version__}")
"""


def machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    versions = subprocess.check_output(
        [sys.executable, "-c", VERSIONS], cwd=processes.CHECKOUT, text=True
    )
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{memory:.0f} GB; Python {platform.python_version()}, {versions.splitlines()[-1]}"
    )


def write_docs(results: list[Result], text: str) -> None:
    from plot import draw

    draw(results, PLOT)
    before, rest = PAGE.read_text().split(BEGIN)
    picture = "![Time against the number of cells](images/scaling.png)"
    PAGE.write_text(f"{before}{BEGIN}\n{text}\n\n{picture}\n{END}{rest.split(END)[1]}")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    parser.add_argument("--quick", action="store_true", help="only the small cases, once each")
    parser.add_argument("--parts", type=Path, help="a folder of STEP files, for parts and growth")
    parser.add_argument(
        "--write-docs", action="store_true", help="rewrite the table and the plot in the docs"
    )
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()!r}; choose from {', '.join(GROUPS)}")
    if not options.parts and {"parts", "growth"} & set(options.groups):
        parser.error("the groups parts and growth need --parts FOLDER")
    if options.write_docs and not find_spec("matplotlib"):
        parser.error("--write-docs needs matplotlib: apt-get install python3-matplotlib")
    return options


def main() -> int:
    options, results = parse_options(), []
    heading = f"Measured on {machine()}."
    wanted = [
        case
        for case in CASES + (part_cases(options.parts) if options.parts else [])
        if case.group in (options.groups or GROUPS) and (case.quick or not options.quick)
    ]
    for _, group in groupby(wanted, lambda case: case.group):
        results += processes.run(list(group), once=options.quick)
    text = f"{heading}\n\n{builds_table(results)}"
    print(f"{text}\n\n{targets_table(results)}")
    if options.write_docs:
        write_docs(results, text)
    return int(any(result.failure and not result.timed_out for result in results))


if __name__ == "__main__":
    sys.exit(main())
