"""Plain boxes with analyses of the FEM workbench."""

import shutil

import pytest

from examples.analyses import hold, meshed, push


@pytest.fixture
def box(doc):
    """Makes a box. Its faces 1 to 6 are xmin, xmax, ymin, ymax, zmin and zmax."""
    if not (shutil.which("gmsh") and shutil.which("ccx")):
        pytest.skip("needs the programs gmsh and ccx")

    def make(length, width, height, at=(0, 0, 0)):
        made = doc.addObject("Part::Box", "Box")
        made.Length, made.Width, made.Height = length, width, height
        made.Placement.Base = at
        doc.recompute()
        return made

    return make


@pytest.fixture
def cantilever():
    """Makes the analysis of a box that is clamped at xmin, with a force on xmax."""

    def make(body, size=10, force=(0, 0, -100)):
        analysis = meshed(body, size)
        hold(analysis, body, ["Face1"])
        push(analysis, body, ["Face2"], force)
        return analysis

    return make
