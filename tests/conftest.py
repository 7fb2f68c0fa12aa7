"""Loads the real FreeCAD, with a profile of its own so that no test touches the user's."""

import atexit
import os
import shutil
import tempfile
from importlib import import_module

import pytest

from tpms2step.host.loading import load_freecad
from tpms2step.worker.memory import SHARED

_profile = tempfile.mkdtemp(prefix="tpms2step-profile-")
atexit.register(shutil.rmtree, _profile, ignore_errors=True)
os.environ["FREECAD_USER_HOME"] = _profile
# Tests run side by side, where BLAS threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# FreeCAD's development build puts another package of this name first on the path.
import_module("gui")
load_freecad()

import FreeCAD  # noqa: E402


def pytest_report_header():
    return f"FreeCAD {'.'.join(FreeCAD.Version()[:3])}"


@pytest.fixture(autouse=True)
def _no_skin_from_another_test():
    SHARED.results.clear()


@pytest.fixture
def doc():
    """A new active document with undo. It is closed afterwards, with any that the test opened."""
    before = set(FreeCAD.listDocuments())
    document = FreeCAD.newDocument("Test")
    document.UndoMode = 1
    yield document
    for name in set(FreeCAD.listDocuments()) - before:
        FreeCAD.closeDocument(name)
