"""The command line.

This process only reads the options, shows progress and prints the report, so it runs in any Python.
The work is done by a worker with FreeCAD, which Ctrl-C can stop in the middle of a kernel call.
"""

from __future__ import annotations

import json
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import LatticeError
from ..export import files
from ..translation import tr
from ..worker import Writable, run_isolated
from . import inputs, job, options, report
from .progress import ProgressLine

# Shells report an end by signal n as this plus n.
_SIGNALLED = 128
_MESHING = ("deflection", "size", "order", "periodic")


class _Stopped(BaseException):
    """A signal asked the program to end; the argument is its number."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    chosen = options.parse(argv)
    try:
        with _stopping_cleanly():
            facts = _run(chosen)
    except LatticeError as error:
        flag = options.flag_of(error.argument, chosen)
        print(f"tpms2step: {flag}: {error}" if flag else f"tpms2step: {error}", file=sys.stderr)
        return 1
    except _Stopped as stop:
        print("tpms2step:", tr("cancelled; nothing was written."), file=sys.stderr)
        return _SIGNALLED + stop.args[0]
    for warning in facts["warnings"]:
        print("tpms2step:", tr("warning: {text}", text=warning), file=sys.stderr)
    text = json.dumps(facts, indent=2) if chosen.json else report.as_text(facts)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _run(chosen: Namespace) -> dict[str, Any]:
    started = time.perf_counter()
    path = files.output_path(chosen.output, (*files.STEP_SUFFIXES, *files.MESH_SUFFIXES))
    inputs.check_against_output(chosen, path)
    read = inputs.checked_files(chosen, path)
    with files.replacing(path) as draft, ProgressLine(sys.stderr) as line:
        order = job.Order(
            arguments=options.lattice_arguments(chosen),
            files=read,
            body_unit=chosen.body_unit,
            channels=chosen.channels,
            output=Writable(draft),
            schema=chosen.schema or "AP214",
            meshing={name: value for name in _MESHING if (value := getattr(chosen, name))},
        )
        facts = run_isolated(job.carry_out, order, progress=line.update, idle=line.tick)
    seconds = round(time.perf_counter() - started, 2)
    given = {name: getattr(chosen, name) for name in (*options.FILE_ARGUMENTS, "body_unit")}
    return {"output": str(path), "bytes": path.stat().st_size, "seconds": seconds, **facts, **given}


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Turn the signals that end a program into an exception, so that drafts are removed."""

    def stop(number: int, frame: Any) -> None:
        for other in before:
            signal.signal(other, signal.SIG_IGN)
        raise _Stopped(number)

    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            # A signal that is ignored, as under nohup, stays so.
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                before[number] = signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
