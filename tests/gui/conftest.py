"""A test that takes `user` is run inside a FreeCAD window, which all such tests share."""

from contextlib import ExitStack

import pytest
from gui.window import Window, WindowError


@pytest.fixture(scope="session")
def shared_window():
    """Gives the window, after starting another if a test has crashed the last."""
    with ExitStack() as stack:
        windows = []

        def current():
            if not windows or windows[-1].process.poll() is not None:
                windows.append(stack.enter_context(Window()))
            return windows[-1]

        yield current


@pytest.fixture
def user(shared_window):
    return shared_window()


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if "user" not in pyfuncitem.fixturenames:
        return None
    try:
        pyfuncitem.funcargs["user"].call(pyfuncitem.path, pyfuncitem.name)
    except WindowError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    return True
