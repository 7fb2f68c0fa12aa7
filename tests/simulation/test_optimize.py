"""`optimize_wall` finds what mechanics says, keeps its limits, and is one undo step."""

import FreeCAD
import numpy as np
import pytest

import tpms2step
from examples.analyses import hold, meshed, solver_of
from tpms2step import LatticeError
from tpms2step.document import running
from tpms2step.document.request import built_parameters


def fill(body, **arguments):
    return tpms2step.make_lattice("gyroid", 5, body=body, solid=False, **arguments)


def densities(lattice, *points):
    return built_parameters(lattice).local_density(np.array(points, float))


def test_a_cantilever_gets_flanges_at_its_root(doc, box, cantilever, tmp_path):
    body = box(60, 15, 20)
    analysis, lattice = cantilever(body, 7), fill(body, density=0.3, min_wall=0.25)
    mass, before = lattice.RelativeDensity, tpms2step.simulate(lattice, analysis)
    steps = doc.UndoCount
    found = tpms2step.optimize_wall(lattice, analysis, density_range=(0.05, "60%"))
    assert (lattice.FieldFrom, doc.UndoCount) == ("saved", steps + 1)
    assert lattice.RelativeDensity == pytest.approx(mass, rel=2e-3)
    assert 0.25 <= lattice.ThicknessRange[0] < 0.3
    top, bottom, tip = densities(lattice, (8, 7, 19), (8, 7, 1), (58, 7, 19))
    assert 0.55 < min(top, bottom) <= max(top, bottom) <= 0.6 + 1e-4 and tip < 0.22
    after = tpms2step.simulate(lattice, analysis)
    assert found.gain > 0.4
    assert found.stiffness_before[0] == pytest.approx(100 / before.MaxDeflection, rel=0.05)
    assert found.stiffness_after[0] == pytest.approx(100 / after.MaxDeflection, rel=0.05)
    doc.undo()
    doc.undo()
    assert (lattice.FieldFrom, lattice.Density) == ("none", 0.3)
    doc.redo()
    doc.saveAs(str(tmp_path / "part.FCStd"))
    copy = tmp_path / "copy.FCStd"
    copy.write_bytes((tmp_path / "part.FCStd").read_bytes())
    opened = FreeCAD.openDocument(str(copy)).getObject(lattice.Name)
    assert densities(opened, (8, 7, 19)) == pytest.approx(top)


@pytest.mark.further
def test_a_bar_in_tension_becomes_even_along_its_length(box):
    body = box(40, 15, 15)
    analysis = meshed(body, 8)
    for axis, face in zip("xyz", ("Face1", "Face3", "Face5"), strict=True):
        hold(analysis, body, [face], **{axis: 0.0})
    hold(analysis, body, ["Face2"], x=0.1)
    lattice = fill(body, density=0.5, end_density=0.1, grading="x")
    found = tpms2step.optimize_wall(lattice, [analysis], 0.3, (0.2, 0.4))
    across = [(y, z) for y in (1.5, 4.5, 7.5, 10.5, 13.5) for z in (1.5, 4.5, 7.5, 10.5, 13.5)]
    means = [densities(lattice, *((x, *at) for at in across)).mean() for x in (8, 20, 32)]
    assert means == pytest.approx([0.3] * 3, abs=0.02)
    assert found.gain > 0.2 and lattice.Grading == "none"


@pytest.mark.further
def test_two_load_cases_are_both_served_whatever_their_sizes(box, cantilever):
    body = box(50, 20, 20)
    down, aside = cantilever(body, 9), cantilever(body, 10, (0, 5000, 0))
    lattice = fill(body, density=0.25, skin=0.2)
    found = tpms2step.optimize_wall(lattice, [down, aside], target_density=0.3)
    assert lattice.RelativeDensity == pytest.approx(0.3, rel=2e-3) and lattice.Skin.Value == 0.2
    assert found.stiffness_after[0] == pytest.approx(found.stiffness_after[1], rel=0.05)
    assert found.gain > 0.15


def test_refusals_and_an_interruption_leave_the_lattice_as_it_was(
    doc, box, cantilever, monkeypatch
):
    body = box(30, 15, 15)
    analysis, lattice = cantilever(body), fill(body, min_wall=0.3)
    state = lattice.Signature, doc.UndoCount
    for arguments, words in (
        ({"target_density": 0.5, "density_range": (0.2, 0.4)}, "target_density above 0.2"),
        ({"density_range": (0.5, 0.2)}, "two rising densities"),
        ({"density_range": (0.05, 0.1)}, "min_wall"),
        ({"target_density": 30}, "between 0 and 1"),
    ):
        with pytest.raises(LatticeError, match=words):
            tpms2step.optimize_wall(lattice, analysis, **arguments)
    with pytest.raises(LatticeError, match="Give an analysis"):
        tpms2step.optimize_wall(lattice, [])

    def interrupt(stage, done):
        if stage.startswith("Round 2: stiffness +"):
            raise KeyboardInterrupt

    monkeypatch.setattr(running, "runner", lambda job: job.run_here(interrupt))
    with pytest.raises(KeyboardInterrupt):
        tpms2step.optimize_wall(lattice, analysis)
    hold(analysis, body, ["Face6"], z=0.1)
    with pytest.raises(LatticeError, match="both moves a support and applies a load"):
        tpms2step.optimize_wall(lattice, analysis)
    solver_of(analysis).AnalysisType = "frequency"
    with pytest.raises(LatticeError, match="frequency analysis"):
        tpms2step.optimize_wall(lattice, analysis)
    assert (lattice.Signature, doc.UndoCount) == state
