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

from .. import translation
from ..errors import LatticeError
from ..host.interpreter import Interpreter, find_interpreter
from ..translation import tr
from . import transport
from .memory import SHARED
from .staging import Staging

POLL_SECONDS = 0.05
# Long enough for a first start, when a virus scanner reads every library.
START_SECONDS = 120
# Our matrices are small, and on a busy machine BLAS threads spend seconds waiting for each other.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_LOG = "output.log"
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_SCRIPT = "TPMS2STEP_JOB"
# No path goes on the command line, which FreeCAD takes for UTF-8 even where it is not.
_START = f"import os; exec(open(os.environ['{_SCRIPT}']).read())"
# The package is loaded by its location: its neighbours may be built for another Python.
_BOOT = """\
import sys
# "python -c" puts the current folder on the path, where any file could pass for a library.
sys.path[:] = {module_path!a} + [entry for entry in sys.path if entry]
import importlib.util, os, pathlib
folder = pathlib.Path(os.environ[{script!a}]).parent
for name in [name for name in sys.modules if name.partition(".")[0] == "tpms2step"]:
    del sys.modules[name]
spec = importlib.util.spec_from_file_location("tpms2step", {package!a})
sys.modules["tpms2step"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["tpms2step"])
from tpms2step.worker.child import serve
serve(folder, {parent})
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
    Paths among the arguments are marked `Readable` or `Writable`, for a worker in a sandbox.
    """
    interpreter = find_interpreter()
    with ExitStack() as stack:
        folder = _job_folder(interpreter)
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        staging = Staging(folder)
        stand_in = staging.stand_in if interpreter.shared else str
        transport.write(folder / transport.CALL, (function, arguments, SHARED.results), stand_in)
        reports = stack.enter_context((folder / transport.PROGRESS).open("w+"))
        worker = stack.enter_context(_started(interpreter, folder))
        # Polls are counted, rather than the clock read, which goes on while a laptop sleeps.
        unread, running, polls = "", True, 0
        while running:
            with suppress(subprocess.TimeoutExpired):
                worker.wait(POLL_SECONDS)
            running, polls = worker.returncode is None, polls + 1
            *lines, unread = (unread + reports.read()).split("\n")
            if progress:
                for line in lines:
                    progress(*json.loads(line))
            if idle:
                idle()
            if polls * POLL_SECONDS > START_SECONDS and not (folder / transport.STARTED).exists():
                break
        if not (folder / transport.OUTCOME).exists():
            raise _failure(interpreter.command[0], worker.returncode, folder)
        result, error, SHARED.results = transport.read(folder / transport.OUTCOME)
        if isinstance(error, LatticeError):
            raise LatticeError(staging.in_users_terms(str(error)), error.argument)
        if error:
            raise error
        staging.deliver()
    return result


def _job_folder(interpreter: Interpreter) -> Path:
    try:
        if interpreter.shared:
            interpreter.shared.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="tpms2step-", dir=interpreter.shared))
    except OSError as error:
        raise LatticeError(tr("Cannot make a temporary folder: {error}.", error=error)) from None


def _write_script(interpreter: Interpreter, folder: Path) -> Path:
    package = Path(__file__).parents[1]
    if interpreter.shared:
        caches = shutil.ignore_patterns("__pycache__")
        copy = shutil.copytree(package, folder / package.name, ignore=caches)
        if translation.CATALOGUES.is_dir():
            beside = folder / translation.CATALOGUES.relative_to(package.resolve().parent)
            shutil.copytree(translation.CATALOGUES, beside)
        package = copy
    script = folder / "job.py"
    script.write_text(
        _BOOT.format(
            script=_SCRIPT,
            module_path=interpreter.module_path,
            package=str(package / "__init__.py"),
            parent=os.getpid(),
        )
    )
    return script


@contextmanager
def _started(interpreter: Interpreter, folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    settings = dict.fromkeys(("TMPDIR", "TEMP", "FREECAD_USER_TEMP"), str(folder))
    settings[_SCRIPT] = str(_write_script(interpreter, folder))
    settings[translation.VARIABLE] = translation.language()
    with ExitStack() as stack:
        try:
            with (folder / _LOG).open("wb") as log:
                worker = subprocess.Popen(
                    [*interpreter.command, "-c", _START],
                    env={**_ONE_THREAD, **interpreter.environment, **settings},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    creationflags=_NO_WINDOW,
                )
        except OSError as error:
            program, reason = interpreter.command[0], error.strerror
            raise LatticeError(
                tr("Cannot start {program}: {reason}.", program=program, reason=reason)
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
            # With the programs that it has started, such as gmsh.
            with suppress(OSError):
                command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
                subprocess.run(command, capture_output=True, creationflags=_NO_WINDOW)
            process.kill()
        else:
            # The whole group, because FreeCAD's launchers may be wrappers round the real program.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if process.stdin:
        process.stdin.close()


def _failure(program: str, status: int | None, folder: Path) -> LatticeError:
    """Why there is no outcome. `status` is None while the worker still runs."""
    if status is None:
        message = tr(
            "{program} did not start within {seconds} s. Check that it starts by itself, and that "
            "it can import scipy.",
            program=program,
            seconds=START_SECONDS,
        )
    elif not (folder / transport.STARTED).exists():
        message = tr(
            "{program} ended before it began the work ({how}). Check that it starts by itself, "
            "and that it can read {folder}.",
            program=program,
            how=_ending(status),
            folder=folder.parent,
        )
    else:
        message = tr(
            "The worker process ended without a result ({how}): the geometry kernel crashed or the "
            "memory ran out. Try a slightly different origin, cell size or wall, or fewer cells.",
            how=_ending(status),
        )
    if lines := (folder / _LOG).read_text(errors="replace").strip().splitlines():
        message += " " + tr("Its last output: {line}", line=lines[-1][:300])
    return LatticeError(message)


def _ending(status: int) -> str:
    if status < 0:
        return tr("signal {number}", number=-status)
    return tr("exit status {number}", number=status)
