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
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ..errors import LatticeError
from ..export import files
from ..translation import tr
from ..worker import Writable, run_isolated
from . import inputs, job, options, report
from .progress import ProgressLine

# Shells report an end by signal n as this plus n.
_SIGNALLED = 128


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
        text = options.in_flags(str(error))
        print(f"tpms2step: {flag}: {text}" if flag else f"tpms2step: {text}", file=sys.stderr)
        return 1
    except _Stopped as stop:
        print("tpms2step:", tr("cancelled; nothing was written."), file=sys.stderr)
        return _SIGNALLED + stop.args[0]
    for warning in facts["warnings"]:
        print("tpms2step:", tr("warning: {text}", text=options.in_flags(warning)), file=sys.stderr)
    described = facts.pop("properties_text", None)
    parts = (chosen.output and report.as_text(facts), described)
    text = json.dumps(facts, indent=2) if chosen.json else "\n\n".join(filter(None, parts))
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _run(chosen: Namespace) -> dict[str, Any]:
    started = time.perf_counter()
    path = None
    if chosen.output is not None:
        path = files.output_path(chosen.output, (*files.STEP_SUFFIXES, *files.MESH_SUFFIXES))
    options.check_against_output(chosen, path)
    read = inputs.checked_files(chosen, path or Path())
    drafting = nullcontext() if path is None else files.replacing(path)
    with drafting as draft, ProgressLine(sys.stderr) as line:
        order = job.Order(
            arguments=options.lattice_arguments(chosen),
            files=read,
            body_unit=chosen.body_unit,
            body_name=chosen.body_name,
            channels=chosen.channels,
            properties=chosen.properties,
            output=None if draft is None else Writable(draft),
            schema=chosen.schema or "AP214",
            meshing={name: value for name in options.MESHING if (value := getattr(chosen, name))},
        )
        facts = run_isolated(job.carry_out, order, progress=line.update, idle=line.tick)
    seconds = round(time.perf_counter() - started, 2)
    if path is None:
        return facts
    given = {
        name: getattr(chosen, name) for name in (*options.FILE_ARGUMENTS, "body_unit", "body_name")
    }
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
