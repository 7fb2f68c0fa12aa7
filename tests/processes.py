"""Helpers for tests that start other processes."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Only a guard against a hang, never a measure of speed.
PATIENCE = 180


def environment(**changes):
    """This process's environment with the checkout importable; None removes a variable."""
    merged = {**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tests'}", **changes}
    return {name: str(value) for name, value in merged.items() if value is not None}


def run(*command, cwd=None, **changes):
    return subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=environment(**changes),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


def python(code, *arguments, **options):
    """What `code` prints in a new Python; it must succeed."""
    result = run(sys.executable, "-c", code, *arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()
