"""Parts that fall apart, and solids that are fused."""

import re

import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step.brep.build import build
from tpms2step.brep.weighing import weigh
from tpms2step.design.cohesion import holding_cell


def test_a_thin_plate_is_told_a_cell_that_holds_together():
    plate = Part.makeBox(14, 14, 2)
    figures = build(
        sweeps.parameters_for(plate, cell_size=10, surface="primitive", origin=(0, 0, 1)), plate
    ).figures
    (warning,) = figures.warnings
    assert f"falls apart into {figures.solids} pieces" in warning
    cell = float(re.search(r"Cells of (\S+) mm", warning)[1])
    again = build(sweeps.parameters_for(plate, cell_size=cell, surface="primitive"), plate)
    assert again.figures.warnings == ()
    assert again.shape.Solids[0].Volume > 0.95 * again.figures.volume


def cut_and_weighed_warnings(body):
    p = sweeps.parameters_for(body, cell_size=10, origin=(1.3, 2.1, 0.7))
    return [way(p, body).figures.warnings for way in (build, weigh)]


def test_a_foil_without_a_solid_is_told_the_same_cell():
    (cut,), (weighed,) = cut_and_weighed_warnings(Part.makeBox(40, 40, 0.5))
    assert "would hold together" in weighed and weighed.split(". ")[-1] == cut.split(". ")[-1]
    assert cut_and_weighed_warnings(Part.makeBox(25, 25, 4)) == [(), ()]


def test_a_rod_without_a_solid_is_told_how_much_of_it_is_loose():
    warnings = cut_and_weighed_warnings(Part.makeCylinder(1.25, 40))
    cut, weighed = (int(re.search(r"(\d+)% of it is loose", text)[1]) for (text,) in warnings)
    assert weighed == pytest.approx(cut, abs=5)


def test_a_neck_decides_the_cell():
    ends = [Part.makeSphere(7, Vector(0, 0, z)) for z in (0, 30)]
    p = sweeps.parameters_for(Part.makeCylinder(1, 30).fuse(ends))
    assert holding_cell(p) == pytest.approx(2, rel=0.02)


def test_touching_solids_are_said_to_be_fused():
    pair = Part.Compound([Part.makeBox(5, 10, 10, Vector(x, 0, 0)) for x in (0, 5)])
    (warning,) = build(sweeps.parameters_for(pair, surface="primitive"), pair).figures.warnings
    assert "were fused: 2 became 1" in warning
