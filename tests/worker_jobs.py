"""Functions for the worker to run. It imports them by name, which test modules do not allow."""

import os
import signal
import stat

from tpms2step import LatticeError
from tpms2step.translation import language
from tpms2step.worker.memory import SHARED


def echo(value, progress):
    print("noise on standard output")
    progress("first", 0.25)
    progress("zweite Stüfe", 1.0)
    return os.getpid(), value


def surroundings(progress):
    return {"language": language(), "piped_input": stat.S_ISFIFO(os.fstat(0).st_mode)}


def refuse(progress):
    raise LatticeError("Use less.", "thickness")


def divide_by_zero(progress):
    return 1 / 0


def die(progress):
    os.kill(os.getpid(), signal.SIGKILL)


def hold_the_gil(progress):
    """Like a kernel call, this lets no other thread and no signal handler run."""
    import ctypes

    progress(str(os.getpid()), 0.0)
    ctypes.PyDLL(None).sleep(120)


def keep_process(key, progress):
    return SHARED.get(key, os.getpid)
