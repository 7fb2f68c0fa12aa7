import inspect

import tpms2step
from tpms2step.design.arguments import ARGUMENTS


def test_signature_of_make_lattice_is_what_is_declared():
    written = inspect.signature(tpms2step.make_lattice).parameters
    defaults = {name: each.default for name, each in written.items()}
    declared = {name: each.default for name, each in ARGUMENTS.items()}
    assert defaults == {**declared, "label": None, "doc": None}
