"""Running each case in a fresh process, under its time limit."""

from __future__ import annotations

import json
import os
import pickle
import signal
import statistics
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from cases import Case, Result

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
MICROGEN_VERSION = "2.0.0b1"
MICROGEN_HOME = CHECKOUT / "build" / f"microgen-{MICROGEN_VERSION}"


@cache
def microgen_python() -> Path | None:
    """The Python of microgen's own environment, installed on first use; None if that fails."""
    python, ready = MICROGEN_HOME / "bin" / "python", MICROGEN_HOME / "ready"
    if not ready.exists():
        print(f"Installing microgen {MICROGEN_VERSION} into {MICROGEN_HOME}", file=sys.stderr)
        for command in (
            [sys.executable, "-m", "venv", MICROGEN_HOME],
            [python, "-m", "pip", "install", "--quiet", f"microgen[cad]=={MICROGEN_VERSION}"],
        ):
            if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
                return None
        ready.touch()
    return python


def _once(case: Case) -> Result:
    paths = os.pathsep.join([str(CHECKOUT), str(CHECKOUT / "tests")])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.pickle").write_bytes(pickle.dumps(case))
        child = subprocess.Popen(
            [sys.executable, HERE / "measure.py", folder],
            env={**os.environ, "PYTHONPATH": paths, "FREECAD_USER_HOME": folder, "TMPDIR": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        try:
            errors = child.communicate(timeout=case.limit)[1]
        except subprocess.TimeoutExpired:
            return Result(case, failure=f"stopped after {case.limit:g} s", timed_out=True)
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)  # The case's worker goes with it.
                child.wait()
        figures = Path(folder, "figures.json")
        if figures.exists():
            return Result(case, json.loads(figures.read_text()))
        print(errors, file=sys.stderr)
        return Result(case, failure=f"failed with status {child.returncode}")


def _median(runs: list[Result]) -> Result:
    last = runs[-1]
    if last.failure:
        return last
    figures = {key: statistics.median(run.figures[key] for run in runs) for key in last.figures}
    return Result(last.case, figures)


def run(cases: list[Case], once: bool) -> list[Result]:
    """The median of each figure. The cases take turns, since a machine's speed drifts."""
    runs: dict[Case, list[Result]] = {case: [] for case in cases}
    for turn in range(1 if once else max(case.repeats for case in cases)):
        for case, done in runs.items():
            if turn < case.repeats and not (done and done[-1].failure):
                done.append(_once(case))
                print(f"{case.name} ({case.tool}): {done[-1].failure or 'done'}", file=sys.stderr)
    return [_median(done) for done in runs.values()]
