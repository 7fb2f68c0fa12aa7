"""Runs inside FreeCAD: calls the functions that a `Window` asks for, from the event loop."""

import faulthandler
import json
import os
import runpy
import select
import sys
import traceback
from functools import cache
from pathlib import Path

from PySide import QtCore

_requests, _answers = map(int, os.environ.pop("WINDOW_PIPES").split())
_load = cache(runpy.run_path)
faulthandler.enable(2)


def _shown(value):
    try:
        return f"{value!r:.300}"
    except (ReferenceError, RuntimeError):
        return "(deleted)"


def _failure():
    kind, error, trace = sys.exc_info()
    frame = list(traceback.walk_tb(trace))[-1][0]
    names = "".join(f"  {name} = {_shown(value)}\n" for name, value in frame.f_locals.items())
    return "".join(traceback.format_exception(kind, error, trace)) + names


def _serve():
    if select.select([_requests], [], [], 0)[0]:
        if not (line := os.read(_requests, 1 << 16)):
            os._exit(0)
        file, function, arguments, timeout = json.loads(line)
        faulthandler.dump_traceback_later(timeout, exit=True, file=2)
        try:
            with _load(str(Path(__file__).with_name("user.py")))["User"]() as user:
                answer = json.dumps([_load(file)[function](user, *arguments), None])
        except BaseException:
            answer = json.dumps([None, _failure()])
        faulthandler.cancel_dump_traceback_later()
        os.write(_answers, f"{answer}\n".encode())
    QtCore.QTimer.singleShot(20, _serve)


QtCore.QTimer.singleShot(0, _serve)
