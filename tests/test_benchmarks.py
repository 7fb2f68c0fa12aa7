"""The benchmark command runs and reports. No verdict on speed is asserted here."""

import subprocess
import sys
from pathlib import Path

import pytest

RUN = Path(__file__).parents[1] / "benchmarks" / "run.py"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmark reads /proc")


def benchmark(*arguments):
    command = [sys.executable, str(RUN), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def test_chosen_groups_are_measured_and_held_to_their_targets():
    done = benchmark("--quick", "instanced", "refusal")
    assert done.returncode == 0, done.stderr
    lines = [line[2:-2].split(" | ") for line in done.stdout.splitlines() if line.startswith("|")]
    rows = {name: cells for name, *cells in lines}
    build = dict(zip(rows["case"], rows["instanced gyroid 20³"], strict=True))
    assert 0 < float(build["deviation, mm"]) <= 0.01
    assert rows["instanced gyroid 20³: file"][0] == f"{build['file, MB']} MB"
    assert rows["instanced gyroid 20³: file"][-1] == "met"
    assert rows["gyroid 100³: the refusal names `solid=False`"][-1] == "met"
    assert not any("50³" in name or "graded" in name for name in rows)


def test_an_unknown_group_is_refused_with_the_list():
    done = benchmark("everything")
    assert done.returncode == 2
    assert "blocks" in done.stderr
