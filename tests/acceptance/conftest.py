import Part
import pytest

import tpms2step


@pytest.fixture
def through_step(doc, tmp_path):
    """Make a lattice through the public API; returns it and the shape read back from its file."""

    def make(*arguments, **keywords):
        lattice = tpms2step.make_lattice(*arguments, **keywords, doc=doc)
        return lattice, Part.read(str(tpms2step.export_step(lattice, tmp_path / "lattice.step")))

    return make
