"""The caller's side: start a worker, watch it, and leave nothing behind."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import LatticeError
from ..host.interpreter import Interpreter, find_interpreter
from . import transport

POLL_SECONDS = 0.05
# Our matrices are small, and on a busy machine BLAS threads spend seconds waiting for each other.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_LOG = "output.log"
# The package is loaded by its location: its neighbours may be built for another Python.
_BOOT = """\
import importlib.util, pathlib, sys
sys.path[:0] = {module_path!a}
for name in [name for name in sys.modules if name.partition(".")[0] == "tpms2step"]:
    del sys.modules[name]
spec = importlib.util.spec_from_file_location("tpms2step", {package!a})
sys.modules["tpms2step"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["tpms2step"])
from tpms2step.worker.child import serve
serve(pathlib.Path({folder!a}))
"""
# Its input is a pipe from the caller, which closes however the caller ends.
_GUARD = 'read -r _; kill -s KILL -- "-$1"; command -p rm -rf -- "$2"'


def run_isolated(
    function: Callable[..., Any],
    *arguments: Any,
    progress: Callable[[str, float], None] | None = None,
    idle: Callable[[], None] | None = None,
) -> Any:
    """Return `function(*arguments, progress=...)`, called in a new process that has FreeCAD.

    `function` must be importable by name. Arguments and result may hold shapes anywhere that
    pickle reaches. `idle` is called about every 50 ms; an exception from it or from `progress`
    kills the worker and is passed on. A crash of the worker is raised as a `LatticeError`.
    """
    interpreter = find_interpreter()
    with ExitStack() as stack:
        folder = Path(tempfile.mkdtemp(prefix="tpms2step-"))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        transport.write(folder / transport.CALL, (function, arguments))
        reports = stack.enter_context((folder / transport.PROGRESS).open("w+"))
        worker = stack.enter_context(_started(interpreter, folder))
        unread, running = "", True
        while running:
            with suppress(subprocess.TimeoutExpired):
                worker.wait(POLL_SECONDS)
            running = worker.returncode is None
            *lines, unread = (unread + reports.read()).split("\n")
            if progress:
                for line in lines:
                    progress(*json.loads(line))
            if idle:
                idle()
        if not (folder / transport.OUTCOME).exists():
            raise _crash(worker.returncode, folder)
        result, error = transport.read(folder / transport.OUTCOME)
    if error:
        raise error
    return result


@contextmanager
def _started(interpreter: Interpreter, folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    script = folder / "tpms2step_job.py"
    package = str(Path(__file__).parent.with_name("__init__.py"))
    script.write_text(
        _BOOT.format(module_path=interpreter.module_path, package=package, folder=str(folder))
    )
    scratch = dict.fromkeys(("TMPDIR", "TEMP", "FREECAD_USER_TEMP"), str(folder))
    with ExitStack() as stack:
        try:
            with (folder / _LOG).open("wb") as log:
                worker = subprocess.Popen(
                    [*interpreter.command, str(script)],
                    env={**_ONE_THREAD, **interpreter.environment, **scratch},
                    stdin=subprocess.PIPE if sys.platform == "win32" else subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            raise LatticeError(
                f"Cannot start {interpreter.command[0]}: {error.strerror}."
            ) from None
        stack.callback(_stop, worker)
        if sys.platform != "win32":
            guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "tpms2step-guard", str(worker.pid), str(folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.callback(_stop, guard)
        yield worker


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        if sys.platform == "win32":
            process.kill()
        else:
            # The whole group, because FreeCAD's launchers may be wrappers round the real program.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if process.stdin:
        process.stdin.close()


def _crash(status: int, folder: Path) -> LatticeError:
    how = f"signal {-status}" if status < 0 else f"exit status {status}"
    message = (
        f"The worker process ended without a result ({how}): the geometry kernel crashed or the "
        "memory ran out. Try a slightly different origin, cell size or wall, or fewer cells."
    )
    lines = (folder / _LOG).read_text(errors="replace").strip().splitlines()
    return LatticeError(f"{message} Its last output: {lines[-1][:200]}" if lines else message)
