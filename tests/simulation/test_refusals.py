"""What cannot be simulated is refused by its cause, and the document stays as it was."""

import re
import shutil
import sys
from pathlib import Path

import FreeCAD
import ObjectsFem
import pytest

import tpms2step
from examples.analyses import TITANIUM, hold, meshed, push, solver_of
from tpms2step import LatticeError

PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Fem/Ccx"


@pytest.fixture
def body(box):
    return box(30, 10, 10)


@pytest.fixture
def lattice(body):
    return tpms2step.make_lattice(cell_size=2, body=body, solid=False)


def refusal(lattice, analysis):
    before = lattice.Document.Objects
    with pytest.raises(LatticeError) as caught:
        tpms2step.simulate(lattice, analysis)
    assert lattice.Document.Objects == before
    return str(caught.value)


def test_other_analyses_are_refused_by_name(doc, body, lattice, cantilever):
    analysis = cantilever(body)
    solver = solver_of(analysis)
    for kind in ("buckling", "thermomech", "check"):
        solver.AnalysisType = kind
        assert kind in refusal(lattice, analysis)
    solver.AnalysisType = "static"
    analysis.addObject(ObjectsFem.makeConstraintContact(doc))
    solver.GeometricalNonlinearity = isinstance(solver.GeometricalNonlinearity, bool) or "nonlinear"
    assert re.search("GeometricalNonlinearity.*Contact", refusal(lattice, analysis))


def test_what_is_missing_is_named(doc, body, lattice, cantilever):
    assert "not 'Box'" in refusal(lattice, body)
    analysis = cantilever(body)
    assert "make_lattice" in refusal(body, analysis)
    material = analysis.Group[0]
    material.Material = {key: value for key, value in TITANIUM.items() if key != "Density"}
    analysis.addObject(ObjectsFem.makeConstraintSelfWeight(doc))
    assert "lacks Density" in refusal(lattice, analysis)
    material.Material = {}
    assert "lacks YoungsModulus" in refusal(lattice, analysis)
    analysis.removeObject(material)
    assert "material, and has 0" in refusal(lattice, analysis)


def test_a_part_that_is_not_held_or_not_loaded_is_told_so(body, lattice):
    analysis = meshed(body, 10)
    force = push(analysis, body, ["Face2"], (0, 0, -1))
    assert "move freely" in refusal(lattice, analysis)
    hold(analysis, body, ["Face1"], x=0.0, z=0.0)
    assert "slide along y" in refusal(lattice, analysis)
    analysis.removeObject(analysis.Group[-1])
    hold(analysis, body, ["Edge1"])
    assert "turn about z" in refusal(lattice, analysis)
    hold(analysis, body, ["Face1"])
    analysis.removeObject(force)
    assert "has no load" in refusal(lattice, analysis)


def test_holes_that_take_the_load_or_cut_a_piece_loose_are_refused(box, body, cantilever):
    analysis = cantilever(body, 3)
    for start, words in ((22, "force acts on a hole"), (9, "piece at .* is not held")):
        hole = box(12, 20, 20, (start, -5, -5))
        lattice = tpms2step.make_lattice(cell_size=2, body=body, keep_empty=[hole], solid=False)
        assert re.search(words, refusal(lattice, analysis))


def test_a_mesh_of_the_body_as_it_once_was_is_refused(body, lattice, cantilever):
    analysis = cantilever(body)
    body.Height = 11
    assert "mesh it again" in refusal(lattice, analysis)


@pytest.fixture
def preferences():
    group = FreeCAD.ParamGet(PREFERENCES)
    yield group
    group.RemString("ccxBinaryPath")


@pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")
def test_a_failed_solve_keeps_its_log(body, lattice, cantilever, preferences, tmp_path):
    # The real CalculiX, on an input that has lost its materials on the way.
    program = tmp_path / "ccx"
    program.write_text('#!/bin/sh\nsed -i.old "/SOLID SECTION/d" model.inp\nexec ccx "$@"\n')
    program.chmod(0o755)
    preferences.SetString("ccxBinaryPath", str(program))
    text = refusal(lattice, cantilever(body))
    log = Path(re.search("'(.*model.log)'", text)[1])
    assert "no material" in text and "no material" in log.read_text()
    assert "*ELASTIC, TYPE=ANISO" in log.with_suffix(".inp").read_text()
    shutil.rmtree(log.parent)


def test_a_missing_calculix_comes_with_how_to_install_it(body, lattice, cantilever, monkeypatch):
    if shutil.which("ccx", path=f"{FreeCAD.getHomePath()}/bin"):
        pytest.skip("this FreeCAD brings its own")
    analysis = cantilever(body)
    monkeypatch.setenv("PATH", "")
    assert "apt install calculix-ccx" in refusal(lattice, analysis)
